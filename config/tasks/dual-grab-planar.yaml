# The planar system of the reference-spreading thesis, with the values of its appendices A and C, in
# the untracked case of its Table 4.5. Its x-y plane is the cell's x-z plane.
/**:
  ros__parameters:
    format_version: 1
    arm:
      rotor_inertia: 0.001
      torque_rate_limit: 3000.0  # The thesis has none, and detects contact from the truth.
      acceleration_limit: 20.0
    driver:
      name: ros2_control_effort
    scene:
      physics: planar
      rate: 500.0
      friction: 0.8
      table_size: [1.0, 0.2]
      hand_starts: [-0.45, 0.0, 0.25,  0.7071, 0.0, -0.7071,
                    0.55, 0.0, 0.35,  -0.866, 0.0, 0.5]
      box_offset: [-0.03, 0.0, 0.005]
      box_yaw: 0.0436
      box_size_error: [-0.02, 0.0, -0.04]

/**/contact_estimator:
  ros__parameters:
    gain: 150.0
    roughness_share: 0.0  # With no rotors to resist it, a blow looks like a glitch of the velocity.
    torque_threshold: 4.0
    impact_threshold: 10.0

/**/impact_detector:
  ros__parameters:
    settle_time: 0.01
    expected_in: [approach, intermediate, carry, set_down]

/**/reference_generator:
  ros__parameters:
    box_position: [0.0, 0.0, 0.295]
    box_size: [0.32, 0.2, 0.24]
    box_mass: 4.0
    box_goal: [0.2, 0.0, 0.4]
    approach_radii: [0.18, 0.27]
    carry_speed: 5.0  # The thesis has no bound.
    impact_map: dual-grab-planar

/**/qp_controller:
  ros__parameters:
    arm_names: [left, right]
    arm_bases: [-0.35, 0.0, 0.0, 0.0,  0.35, 0.0, 0.0, 3.141592653589793]  # Not in the thesis.
    avoid_self: false
    clearance: 0.0
    approach_weights: [7.5, 5.0]
    intermediate_stiffness: [64.0, 25.0]
    intermediate_damping: [1.6, 2.5]
    intermediate_weights: [15.0, 4.0]
    carry_gain: 50.0
    carry_weights: [30.0, 30.0, 15.0]
    grip_force: 40.0
    grip_friction: 0.7
