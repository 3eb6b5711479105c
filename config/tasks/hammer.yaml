# The tool strikes a table with the largest momentum that the impact limits allow.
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
      duration: 1.6
      start_position: [0.6, 0.0, 0.3]
      start_axis: [0.0, 0.0, -1.0]
      anchor: tool
      boxes: [0.0, 0.0, -0.2,  0.4, 0.8, 0.1,  0.0, 0.0, 0.0]  # 0.12 m below the ball.
      obstacle_scatter: [0.0, 0.0, 0.02]
      elastic: true
      restitution: 0.5

/**/contact_estimator:
  ros__parameters:
    gain: 150.0

/**/qp_controller:
  ros__parameters:
    behaviour: strike
    surface_normal: [0.0, 0.0, 1.0]
    impact_guard: surface
    strike_momentum: 50.0
    restitution_bound: 0.55
    desired_force: 20.0
    press_integral_gain: 9.0  # The force must have settled half a second after the blow.

/**/franka:  # A Franka's reflexes must let the blow pass.
  ros__parameters:
    collision_torque: 200.0
    collision_wrench: [500.0, 500.0, 500.0, 500.0, 500.0, 500.0]
