# The same optimisation, without the force model and the gentle closing of the gap.
/**/reference_generator:
  ros__parameters:
    impact_aware: false
