# For iiwa_bringup's iiwa.launch.py, which spawns the controller that robot_controller names:
#   runtime_config_package:=impact_control controllers_file:=controllers/icube.yaml
/**/controller_manager:
  ros__parameters:
    update_rate: 225
    joint_state_broadcaster:
      type: joint_state_broadcaster/JointStateBroadcaster
    ets_state_broadcaster:
      type: external_torque_sensor_broadcaster/ExternalTorqueSensorBroadcaster
    forward_position_controller:
      type: forward_command_controller/ForwardCommandController
    forward_effort_controller:
      type: forward_command_controller/ForwardCommandController

/**/ets_state_broadcaster:
  ros__parameters:
    sensor_name: external_torque_sensor

/**/forward_position_controller:
  ros__parameters:
    interface_name: position
    joints: [joint_a1, joint_a2, joint_a3, joint_a4, joint_a5, joint_a6, joint_a7]

/**/forward_effort_controller:
  ros__parameters:
    interface_name: effort
    joints: [joint_a1, joint_a2, joint_a3, joint_a4, joint_a5, joint_a6, joint_a7]
