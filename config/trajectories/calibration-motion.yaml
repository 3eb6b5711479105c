# Offsets in rad from the starting posture. Each joint turns both ways, slowly and then faster, so
# that offset, dry friction and viscous friction can be told apart. The wrist swings furthest, to
# show the payload. The arm rests first, for zeroing, and ends where it began.
format_version: 1
relative: true
waypoints:
  - {time: 1.0, joints: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]}
  - {time: 5.0, joints: [0.3, -0.2, -0.3, 0.25, 0.8, 0.6, -0.8]}
  - {time: 10.0, joints: [-0.3, 0.2, -0.1, 0.1, -0.8, 0.3, 0.2]}
  - {time: 15.0, joints: [-0.1, -0.25, 0.3, -0.25, -0.2, -0.6, 0.8]}
  - {time: 19.0, joints: [0.3, 0.1, 0.2, 0.25, 0.8, -0.4, -0.3]}
  - {time: 21.5, joints: [-0.3, -0.2, -0.3, -0.2, 0.0, 0.6, -0.8]}
  - {time: 24.0, joints: [0.3, 0.2, 0.1, 0.25, -0.8, -0.3, 0.4]}
  - {time: 26.0, joints: [-0.2, -0.25, 0.3, -0.1, 0.1, 0.5, 0.8]}
  - {time: 28.0, joints: [0.2, 0.1, -0.3, 0.25, 0.7, -0.4, -0.1]}
  - {time: 31.0, joints: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]}
