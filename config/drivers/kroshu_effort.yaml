# kroshu's kuka_sunrise_fri_driver with control_mode 4 (torque) and a cycle_time of at most 5.
/**:
  ros__parameters:
    format_version: 1
    driver:
      adapter: effort
      command_topics: [effort_controller/commands]
      activate_at_start: true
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

/**/watchdog:
  ros__parameters:
    stop_controllers: [effort_controller]
