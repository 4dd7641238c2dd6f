solenoid_layer(method solenoid_grid)
