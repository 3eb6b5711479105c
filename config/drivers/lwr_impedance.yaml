# The ROS 2 port of the LWR 4+ driver, in joint impedance control. Its /est_ext_torque is not
# used: its sign is unknown, and a subscriber slows the driver's loop.
/**:
  ros__parameters:
    format_version: 1
    driver:
      adapter: lwr_impedance
      command_topics:
        - set_point_controller/commands
        - stiffness_controller/commands
        - damping_controller/commands
        - forward_effort_controller/commands
      robots: [lwr4]
      description_topic: /robot_description
      joint_names:
        [lwr_a1_joint, lwr_a2_joint, lwr_e1_joint, lwr_a3_joint, lwr_a4_joint, lwr_a5_joint, lwr_a6_joint]
    scene:
      velocity_source: difference
      velocity_filter_time: 0.008
      joint_order: alphabetical
