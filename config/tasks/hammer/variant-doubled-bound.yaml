# An assumption, for simulation: the gears bear twice the torque limit for 10 ms. Ask the maker
# before you use more than 1.0 on an arm.
/**/qp_controller:
  ros__parameters:
    impulsive_torque_scale: 2.0
