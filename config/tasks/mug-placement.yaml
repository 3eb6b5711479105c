# The arm reaches over a table that it knows nothing of, and lowers a mug beyond its far edge.
# The plan would take the wrist about 0.12 m through that edge.
/**:
  ros__parameters:
    format_version: 1
    arm:
      tool_offset: [0.0, 0.0, 0.2]  # The mug, in a gripper.
    scene:
      anchor: wrist
      boxes: [-0.11, 0.0, -0.18,  0.2, 0.8, 0.04,  0.0, 0.0, 0.0]

/**/reference_generator:
  ros__parameters:
    trajectory: ../trajectories/mug-placement.yaml
