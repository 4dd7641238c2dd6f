find_package(Iconv REQUIRED)
solenoid_layer(setup solenoid_sources solenoid_dep::yaml solenoid_dep::muparser Iconv::Iconv)
