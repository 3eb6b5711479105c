# The arm carries a mug sideways. Its wrist lands on a table, slides over the top, and comes
# off at the side.
/**:
  ros__parameters:
    format_version: 1
    arm:
      tool_offset: [0.0, 0.0, 0.2]  # The mug, in a gripper.
    scene:
      anchor: wrist
      boxes: [-0.09, -0.07, -0.12,  0.2, 0.4, 0.04,  0.0, 0.0, 0.0]

/**/reference_generator:
  ros__parameters:
    trajectory: ../trajectories/mug-moving.yaml

/**/qp_controller:
  ros__parameters:
    tracking: joints
    # The paper's objective as it stands, for all variants alike. The return filter would hide
    # the difference between them.
    recovery_time: 0.0
    recovery_speed: 1.0
