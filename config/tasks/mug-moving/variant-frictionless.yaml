# Objective (22) in place of (24).
/**/qp_controller:
  ros__parameters:
    objective: frictionless
