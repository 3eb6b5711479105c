# A forward effort controller of ros2_control, on a robot that adds gravity itself.
/**:
  ros__parameters:
    format_version: 1
    driver:
      adapter: effort
      command_topics: [forward_effort_controller/commands]
      activate_at_start: true

/**/watchdog:
  ros__parameters:
    stop_controllers: [forward_effort_controller]
