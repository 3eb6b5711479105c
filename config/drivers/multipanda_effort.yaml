# multipanda_ros2, the community's driver for the Panda, with a forward effort controller.
# Its own external torque comes at 30 Hz by default, so the momentum residual is used.
/**:
  ros__parameters:
    format_version: 1
    driver:
      adapter: effort
      command_topics: [forward_effort_controller/commands]
      activate_at_start: true
      robots: [panda]
      state_topic: franka/joint_states  # joint_states is a copy at 30 Hz.
    scene:
      rate: 1000.0
      joint_order: hashed

/**/watchdog:
  ros__parameters:
    stop_controllers: [forward_effort_controller]
