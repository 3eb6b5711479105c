# A 20 kg box rolls at the arm, which runs ahead of it and halts it softly (Stouraitis et al.).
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
      duration: 4.2
      start_position: [0.66, -0.26, 0.16]
      start_axis: [0.0, 0.0, -1.0]
      object_speed: 0.66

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
    # For a camera that may be 3 mm off, either way. docs/results.md has the peaks.
    closing_gap: 0.0075
    closing_depth: 0.0035
    closing_speed: 0.033
    touch_hardness: 480.0
    alpha_range: [1.0, 40.0]
    stiffness_range: [500.0, 4000.0]  # A hand that lags its plan errs as a camera does.

/**/franka:  # A Franka's reflexes must let the halt pass.
  ros__parameters:
    collision_torque: [60.0, 60.0, 60.0, 60.0, 30.0, 30.0, 30.0]
    collision_wrench: [100.0, 100.0, 100.0, 50.0, 50.0, 50.0]
