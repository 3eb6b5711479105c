# Franka Research 3 with its hand. urdf/README.md gives the sources.
/**:
  ros__parameters:
    format_version: 1
    arm:
      rotor_inertia: [0.6057, 0.6057, 0.4625, 0.4625, 0.2055, 0.2055, 0.2055]
      acceleration_limit: 10.0
      # libfranka's speed limit near a stop. Its distances count from just beyond the URDF's
      # stops, so ours is slightly tighter. The margin keeps clear of where it reaches zero.
      speed_envelope_gain: [12.0, 5.17, 7.0, 8.0, 34.0, 11.0, 34.0]
      speed_envelope_offset: [0.3, 0.2, 0.2, 0.3, 0.35, 0.35, 0.35]
      position_margin: 0.03
    scene:
      # Reaching forward, with the forearm sloping down and the tool tilted beyond it.
      start: [0.0, 0.0, 0.0, -1.6, 0.0, 2.4, 0.785]

/**/contact_estimator:
  ros__parameters:
    motion_threshold: [0.4, 0.4, 0.4, 0.4, 0.5, 0.5, 0.5]
    impact_threshold: [2.0, 2.0, 2.0, 2.0, 1.0, 1.0, 1.0]
    torque_uncertainty: [0.2, 0.2, 0.2, 0.2, 0.12, 0.12, 0.12]

/**/qp_controller:
  ros__parameters:
    # The joint gains of franka_ros2's trajectory controller.
    stiffness: [600.0, 600.0, 600.0, 600.0, 250.0, 150.0, 50.0]
    # Its light rotors ring if these gains act several ms late. Franka's drivers run at 1 kHz.
    full_gain_period: 0.001
