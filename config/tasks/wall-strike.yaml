# The tool strikes a wall as fast as the impact limits allow, then presses on it. The controller
# knows the wall's normal, but neither its distance nor its restitution (Wang and Kheddar).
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
      duration: 1.8
      start_position: [0.74, 0.0, 0.5]
      start_axis: [1.0, 0.0, -0.3]
      anchor: tool
      boxes: [0.135, 0.0, 0.0,  0.1, 0.8, 0.8,  0.0, 0.0, 0.0]  # 0.055 m from the ball.
      obstacle_scatter: [0.02, 0.0, 0.0]
      elastic: true
      restitution: [0.0, 0.8]

/**/contact_estimator:
  ros__parameters:
    gain: 150.0

/**/qp_controller:
  ros__parameters:
    behaviour: strike
    surface_normal: [-1.0, 0.0, 0.0]
    impact_guard: surface
    strike_speed: 0.7
    press_integral_gain: 9.0  # The force must have settled half a second after the blow.

/**/franka:  # A Franka's reflexes must let the blow pass.
  ros__parameters:
    collision_torque: 200.0
    collision_wrench: [500.0, 500.0, 500.0, 500.0, 500.0, 500.0]
