# As fast as ever until the box may be near, and then straight onto it at under 0.05 m/s.
/**/reference_generator:
  ros__parameters:
    cruise_speed: 0.6
    impact_speed: 0.04  # The second hand lands up to a fifth faster.
    impact_angle: 0.0
    impact_map: ""
