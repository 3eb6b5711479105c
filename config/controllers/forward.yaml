# Forward controllers for any ros2_control driver. The launch files fill in the joints, and load
# the one that the driver profile commands.
/**/forward_position_controller:
  ros__parameters:
    type: forward_command_controller/ForwardCommandController
    interface_name: position

/**/forward_effort_controller:
  ros__parameters:
    type: forward_command_controller/ForwardCommandController
    interface_name: effort

# With the effort controller, these three feed the LWR's joint impedance.
/**/set_point_controller:
  ros__parameters:
    type: forward_command_controller/ForwardCommandController
    interface_name: set_point

/**/stiffness_controller:
  ros__parameters:
    type: forward_command_controller/ForwardCommandController
    interface_name: stiffness

/**/damping_controller:
  ros__parameters:
    type: forward_command_controller/ForwardCommandController
    interface_name: damping
