# ICube's iiwa_ros2 with command_interface:=effort, where the cabinet's stiffness is zero.
/**:
  ros__parameters:
    format_version: 1
    driver:
      adapter: effort
      command_topics: [forward_effort_controller/commands]
      activate_at_start: true
      robots: [iiwa7, iiwa14]
      joint_names: [joint_a1, joint_a2, joint_a3, joint_a4, joint_a5, joint_a6, joint_a7]
      external_torque_topic: ets_state_broadcaster/external_torques
      external_torque_type: std_msgs/msg/Float64MultiArray
      external_torque_field: data
      torque_sign: -1.0  # As users report. KUKA does not say, so run: impact-control check --live
    scene:
      torque_sign: -1.0
      torque_filter_time: 0.004
      velocity_source: difference
      velocity_filter_time: 0.004
      joint_order: hashed

/**/contact_estimator:
  ros__parameters:
    source: robot

/**/watchdog:
  ros__parameters:
    stop_controllers: [forward_effort_controller]
