# kroshu's kuka_sunrise_fri_driver with control_mode 2 (joint impedance) and a cycle_time of 5.
# Its joint_stiffness must equal qp_controller.stiffness.
/**:
  ros__parameters:
    format_version: 1
    driver:
      adapter: position
      command_topics: [forward_position_controller/commands]
      robots: [iiwa7, iiwa14]
      joint_names: [joint_1, joint_2, joint_3, joint_4, joint_5, joint_6, joint_7]
      external_torque_topic: external_torque_broadcaster/joint_states
      torque_sign: -1.0  # As users report. KUKA does not say, so run: impact-control check --live
    scene:
      torque_sign: -1.0
      velocity_source: none
      joint_order: hashed

/**/contact_estimator:
  ros__parameters:
    source: robot
