# The motion of mug-placement with nothing in the way: a start for your own trajectories.
/**:
  ros__parameters:
    format_version: 1

/**/reference_generator:
  ros__parameters:
    trajectory: ../trajectories/mug-placement.yaml
