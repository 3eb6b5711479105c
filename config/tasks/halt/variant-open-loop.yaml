# As in the paper: one plan, and no replanning.
/**/reference_generator:
  ros__parameters:
    replan_rate: 0.0
