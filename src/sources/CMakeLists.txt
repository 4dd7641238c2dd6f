solenoid_layer(sources solenoid_scheme solenoid_dep::fftw)
set_property(SOURCE self_gravity/line_transform.cpp PROPERTY COMPILE_DEFINITIONS ${fftw_definitions})
