# Lower the mug by 0.22 m in 4 s, wait 2 s for the gripper, and come back up (Pang and Tedrake).
format_version: 1
relative: true
waypoints:
  - {time: 4.0, position: [0.0, 0.0, -0.22]}
  - {time: 6.0, position: [0.0, 0.0, -0.22]}
  - {time: 10.0, position: [0.0, 0.0, 0.0]}
