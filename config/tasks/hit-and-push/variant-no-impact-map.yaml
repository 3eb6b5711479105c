# The box follows the attractor alone, whatever its velocity after the impact.
/**/reference_generator:
  ros__parameters:
    impact_map: ""
