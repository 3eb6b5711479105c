# As fast as ever until the box may be near, and then straight onto it at under 0.05 m/s.
/**/reference_generator:
  ros__parameters:
    cruise_speed: 0.6
    impact_speed: 0.045
    impact_angle: 0.0
    impact_map: ""

/**/qp_controller:
  ros__parameters:
    intermediate_damping: [12.0, 0.0]  # Undamped, the second hand would swing past 0.05 m/s.
