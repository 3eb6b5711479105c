# A forward position controller of ros2_control. The robot must run a joint impedance of its own,
# with the stiffness of qp_controller.stiffness. In stiff position control no force is bounded.
/**:
  ros__parameters:
    format_version: 1
    driver:
      adapter: position
      command_topics: [forward_position_controller/commands]
