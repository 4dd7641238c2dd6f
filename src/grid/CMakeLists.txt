solenoid_layer(grid solenoid_simd)
