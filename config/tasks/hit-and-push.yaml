# One arm hits a box at 0.4 m/s and pushes it on to a goal, with the three modes of `dual-grab`.
# The box is not tracked. The seed puts it up to 2 cm and 2.5 degrees off.
/**:
  ros__parameters:
    format_version: 1
    arm:
      tool_offset: [0.0, 0.0, 0.125]
    driver:
      name: ros2_control_effort
    scene:
      rate: 500.0
      friction: 0.5
      table_size: [0.9, 0.3]
      hand_starts: [-0.34, 0.03, 0.5,  1.0, 0.1, -0.2]
      box_scatter: 0.02
      box_yaw: [-0.0436, 0.0436]

/**/contact_estimator:
  ros__parameters:
    gain: 150.0
    torque_threshold: 1.0  # A false onset ends the cycle, and a box weighs far more.
    impact_threshold: 4.0

/**/impact_detector:
  ros__parameters:
    settle_time: 0.015
    expected_in: [approach, intermediate, carry]

/**/reference_generator:
  ros__parameters:
    box_size: [0.3, 0.28, 0.3]
    box_mass: 3.0
    box_goal: [0.25, 0.0, 0.45]
    impact_speed: 0.4
    impact_angle: 0.0
    impact_heights: [-0.01, 0.0]
    carry_speed: 0.4
    impact_map: auto

/**/qp_controller:
  ros__parameters:
    arm_names: [arm]
    arm_bases: [-0.25, -0.5, 0.0, 1.5708]
    obstacles: [0.0, 0.0, -0.05,  4.0, 4.0, 0.1,  0.0, 0.0, 0.0]  # The floor.
    grip_force: 5.0
    overreach: 0.1

/**/franka:  # A Franka's reflexes must let the blow pass.
  ros__parameters:
    collision_torque: 400.0
    collision_wrench: [1000.0, 1000.0, 1000.0, 400.0, 400.0, 400.0]
