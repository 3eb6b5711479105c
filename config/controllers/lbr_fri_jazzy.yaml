# For lbr_bringup's hardware.launch.py on Jazzy and later, in place of its own file and its 100 Hz:
#   ctrl_cfg_pkg:=impact_control ctrl_cfg:=config/controllers/lbr_fri_jazzy.yaml
# One spawner loads all of these, and quits before our controller if any of them fails.
/**/controller_manager:
  ros__parameters:
    update_rate: 500  # At least the rate of FRI.
    enforce_command_limits: true
    joint_state_broadcaster:
      type: joint_state_broadcaster/JointStateBroadcaster
    estimated_wrench_interface:
      type: lbr_ros2_control/EstimatedWrenchInterface
    force_torque_broadcaster:
      type: force_torque_sensor_broadcaster/ForceTorqueSensorBroadcaster
    lbr_state_broadcaster:
      type: lbr_ros2_control/LBRStateBroadcaster
    lbr_joint_position_command_controller:
      type: lbr_ros2_control/LBRJointPositionCommandController
    lbr_torque_command_controller:
      type: lbr_ros2_control/LBRTorqueCommandController

/**/estimated_wrench_interface:
  ros__parameters:
    robot_name: lbr

/**/force_torque_broadcaster:
  ros__parameters:
    frame_id: lbr_link_ee
    sensor_name: estimated_wrench_interface  # On Humble the hardware has this sensor itself.

/**/lbr_state_broadcaster:
  ros__parameters:
    robot_name: lbr

/**/lbr_joint_position_command_controller:
  ros__parameters:
    robot_name: lbr

/**/lbr_torque_command_controller:
  ros__parameters:
    robot_name: lbr
