# The same tasks without the impact limits: QP (10) in place of (23).
/**/qp_controller:
  ros__parameters:
    impact_guard: none
