# Two arms side by side grab a box at 0.6 m/s and 45 degrees, lift it, set it down and let go.
# The box is not tracked. The seed puts it up to 3 cm and 2.5 degrees off, with each edge 2 cm off.
/**:
  ros__parameters:
    format_version: 1
    arm:
      tool_offset: [0.0, 0.0, 0.125]  # The pad, just beyond a Franka's closed fingers.
    driver:
      name: ros2_control_effort
    scene:
      rate: 500.0
      friction: 0.5
      hand_starts: [-0.36, 0.03, 0.28,  1.0, 0.1, -0.2,
                    0.30, -0.04, 0.32,  -1.0, 0.1, -0.3]
      box_scatter: 0.03
      box_yaw: [-0.0436, 0.0436]
      box_size_scatter: 0.02

/**/contact_estimator:
  ros__parameters:
    gain: 150.0
    torque_threshold: 1.0  # A false onset ends the cycle, and a box weighs far more.
    impact_threshold: 4.0  # A pad that rocks on the box is no new impact.

/**/impact_detector:
  ros__parameters:
    settle_time: 0.05
    expected_in: [approach, intermediate, carry, set_down]

/**/reference_generator:
  ros__parameters:
    impact_heights: [0.02, 0.02]
    impact_map: auto

/**/qp_controller:
  ros__parameters:
    arm_names: [left, right]
    arm_bases: [-0.35, -0.5, 0.0, 1.5708,  0.35, -0.5, 0.0, 1.5708]
    obstacles: [0.0, 0.0, -0.05,  4.0, 4.0, 0.1,  0.0, 0.0, 0.0]  # The floor.

/**/franka:  # A Franka's reflexes must let the blow pass.
  ros__parameters:
    collision_torque: 400.0
    collision_wrench: [1000.0, 1000.0, 1000.0, 400.0, 400.0, 400.0]
