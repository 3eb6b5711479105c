# The arm carries a mug sideways. Its wrist lands on a table, slides over the top, and may come
# off at the side. The seed moves the table, and on a Franka or an LWR the wrist often stays on it.
/**:
  ros__parameters:
    format_version: 1
    arm:
      tool_offset: [0.0, 0.0, 0.2]  # The mug, in a gripper.
    scene:
      anchor: wrist
      boxes: [-0.09, -0.1, -0.115,  0.2, 0.4, 0.04,  0.0, 0.0, 0.0]
      obstacle_scatter: [0.01, 0.02, 0.005]

/**/reference_generator:
  ros__parameters:
    trajectory: ../trajectories/mug-moving.yaml

/**/qp_controller:
  ros__parameters:
    tracking: joints
