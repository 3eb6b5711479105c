# franka_ros2 with a forward effort controller. The robot adds gravity.
/**:
  ros__parameters:
    format_version: 1
    driver:
      adapter: effort
      command_topics: [forward_effort_controller/commands]
      activate_at_start: true
      robots: [fr3]
      state_topic: franka/joint_states  # joint_states is a copy at 30 Hz.
      external_torque_topic: franka_robot_state_broadcaster/external_joint_torques
      external_torque_sign: -1.0  # Franka's is the robot's torque on the world.
    scene:
      rate: 1000.0
      external_torque_sign: -1.0
      external_filter_time: 0.01
      joint_order: hashed

/**/watchdog:
  ros__parameters:
    stop_controllers: [forward_effort_controller]
