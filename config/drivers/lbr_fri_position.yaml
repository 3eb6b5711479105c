# lbr_fri_ros2_stack: set-points for the cabinet's joint impedance, whose stiffness must equal
# qp_controller.stiffness. The driver needs open_loop: false.
/**:
  ros__parameters:
    format_version: 1
    driver:
      adapter: lbr_position
      command_topics: [command/joint_position]
      renamed_topics: [command/joint_position command/lbr_joint_position_command, state lbr_state]
      set_point_filter_time: 0.04  # The driver's joint_position_tau.
      robots: [iiwa7, iiwa14]
      joint_names: [lbr_A1, lbr_A2, lbr_A3, lbr_A4, lbr_A5, lbr_A6, lbr_A7]
      external_torque_topic: state
      external_torque_type: lbr_fri_idl/msg/LBRState
      external_torque_field: external_torque
      torque_sign: -1.0  # As users report. KUKA does not say, so run: impact-control check --live
    scene:
      velocity_source: difference
      torque_sign: -1.0
      torque_filter_time: 0.04
      external_filter_time: 0.04
      set_point_filter_time: 0.04
      joint_order: hashed

/**/contact_estimator:
  ros__parameters:
    source: robot

/**/qp_controller:
  ros__parameters:
    reaction_time: 0.16  # The driver filters both the torques and the set-point, by 40 ms each.
