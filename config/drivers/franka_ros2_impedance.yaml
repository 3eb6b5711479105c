# franka_ros2 with a trajectory controller on the effort interface, as a joint impedance. Streamed
# positions would trip the robot's reflexes. franka.launch.py sets the controller's P gains to
# qp_controller.stiffness, and its D gains to scene.damping.
/**:
  ros__parameters:
    format_version: 1
    driver:
      adapter: trajectory
      command_topics: [impedance_trajectory_controller/joint_trajectory]
      activate_at_start: true
      damping: [30.0, 30.0, 30.0, 30.0, 10.0, 10.0, 5.0]  # Keep it equal to scene.damping.
      robots: [fr3]
      state_topic: franka/joint_states  # joint_states is a copy at 30 Hz.
      external_torque_topic: franka_robot_state_broadcaster/external_joint_torques
      external_torque_sign: -1.0  # Franka's is the robot's torque on the world.
    scene:
      rate: 1000.0
      external_torque_sign: -1.0
      external_filter_time: 0.01
      joint_order: hashed
      damping: [30.0, 30.0, 30.0, 30.0, 10.0, 10.0, 5.0]
