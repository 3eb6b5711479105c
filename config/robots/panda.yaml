# Franka Emika Panda with its hand. urdf/README.md gives the sources.
/**:
  ros__parameters:
    format_version: 1
    arm:
      rotor_inertia: [0.6057, 0.6057, 0.4625, 0.4625, 0.2055, 0.2055, 0.2055]
      acceleration_limit: [15.0, 7.5, 10.0, 12.5, 15.0, 20.0, 20.0]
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
