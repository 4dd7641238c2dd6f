find_package(Iconv REQUIRED)
solenoid_layer(setup solenoid_solver solenoid_dep::yaml solenoid_dep::muparser Iconv::Iconv)
