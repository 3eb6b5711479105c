# A trajectory controller as a joint impedance on the effort interface. The launch files fill in
# the joints, and the gains: p from qp_controller.stiffness and d from scene.damping.
/**/impedance_trajectory_controller:
  ros__parameters:
    type: joint_trajectory_controller/JointTrajectoryController
    command_interfaces: [effort]
    state_interfaces: [position, velocity]
