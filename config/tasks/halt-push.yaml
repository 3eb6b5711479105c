# The arm halts a 20 kg box, and then pushes it back to a goal (Stouraitis et al.).
/**:
  ros__parameters:
    format_version: 1
    arm:
      tool_offset: [0.0, 0.0, 0.15]
      tool_radius: 0.03
    driver:
      name: ros2_control_effort
    scene:
      rate: 1000.0
      duration: 10.0
      start_position: [0.66, -0.26, 0.16]
      start_axis: [0.0, 0.0, -1.0]
      object_speed: 0.4

/**/contact_estimator:
  ros__parameters:
    gain: 150.0

/**/qp_controller:
  ros__parameters:
    behaviour: catch

/**/reference_generator:
  ros__parameters:
    object_rolling_friction: 0.005
    workspace_lower: [0.56, -0.275]
    workspace_upper: [0.72, 0.275]
    hand_jerk_limit: 50.0  # Within the torque-rate limit of the heaviest arm.
    halting_task: halt-push
    object_goal: [0.66, -0.3]

/**/franka:  # A Franka's reflexes must let the halt pass.
  ros__parameters:
    collision_torque: [60.0, 60.0, 60.0, 60.0, 30.0, 30.0, 30.0]
    collision_wrench: [100.0, 100.0, 100.0, 50.0, 50.0, 50.0]
