# For lbr_bringup's hardware.launch.py on Humble, in place of its own file and its 100 Hz:
#   ctrl_cfg_pkg:=impact_control ctrl_cfg:=config/controllers/lbr_fri.yaml
/**/controller_manager:
  ros__parameters:
    update_rate: 500  # At least the rate of FRI.
    joint_state_broadcaster:
      type: joint_state_broadcaster/JointStateBroadcaster
    force_torque_broadcaster:
      type: force_torque_sensor_broadcaster/ForceTorqueSensorBroadcaster
    lbr_state_broadcaster:
      type: lbr_ros2_control/LBRStateBroadcaster
    lbr_joint_position_command_controller:
      type: lbr_ros2_control/LBRJointPositionCommandController
    lbr_torque_command_controller:
      type: lbr_ros2_control/LBRTorqueCommandController

/**/force_torque_broadcaster:
  ros__parameters:
    frame_id: lbr_link_ee
    sensor_name: estimated_ft_sensor

/**/lbr_state_broadcaster:
  ros__parameters:
    robot_name: lbr

/**/lbr_joint_position_command_controller:
  ros__parameters:
    robot_name: lbr

/**/lbr_torque_command_controller:
  ros__parameters:
    robot_name: lbr
