# The tool wipes a table with 10 N. The table is tilted 5 degrees from the plan.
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
      start_position: [0.58, -0.12, 0.3]
      start_axis: [0.0, 0.0, -1.0]
      anchor: tool
      boxes: [0.0, 0.12, -0.08,  0.4, 0.6, 0.1,  0.08727, 0.0, 0.0]
      friction: 0.3

/**/reference_generator:
  ros__parameters:
    trajectory: ../trajectories/wipe.yaml

/**/contact_estimator:
  ros__parameters:
    gain: 100.0

/**/qp_controller:
  ros__parameters:
    behaviour: hybrid
    surface_normal: [0.0, 0.0, 1.0]
    desired_force: 10.0
    follow_speed: 0.03
    # Where the path turns, higher gains would disturb the force.
    press_damping: 20.0
    press_integral_gain: 2.0
