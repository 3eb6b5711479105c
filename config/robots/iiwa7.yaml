# KUKA LBR iiwa 7 R800. urdf/README.md gives the sources.
/**:
  ros__parameters:
    format_version: 1
    arm:
      rated_payload: 7.0
      rotor_inertia: [1.836, 4.447, 3.242, 1.817, 1.392, 1.402, 1.392]
      acceleration_limit: [8.57, 8.57, 8.74, 11.36, 12.23, 15.72, 15.72]
      # KUKA's figures. They also cap the placeholders in other descriptions.
      torque_limit: [176.0, 176.0, 110.0, 110.0, 110.0, 40.0, 40.0]
    scene:
      # Reaching forward, with the forearm sloping down and the tool tilted beyond it.
      start: [0.0, 0.3, 0.0, -1.5, 0.0, 0.6, 0.0]

/**/contact_estimator:
  ros__parameters:
    torque_threshold: [0.5, 0.5, 0.5, 0.5, 0.35, 0.35, 0.35]
    motion_threshold: [0.4, 0.4, 0.4, 0.4, 0.5, 0.5, 0.5]
    impact_threshold: [2.0, 2.0, 2.0, 2.0, 1.0, 1.0, 1.0]
    torque_uncertainty: [0.2, 0.2, 0.2, 0.2, 0.12, 0.12, 0.12]

/**/qp_controller:
  ros__parameters:
    # As in Pang and Tedrake's experiments. Set the same on the robot.
    stiffness: [800.0, 600.0, 600.0, 600.0, 400.0, 200.0, 200.0]
