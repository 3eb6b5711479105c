# Joint positions in rad, for an iiwa. In mug-placement the wrist meets the table on the way down.
format_version: 1
waypoints:
  - {time: 0.0, joints: [0.0, 0.3, 0.0, -1.5, 0.0, 0.6, 0.0]}
  - {time: 4.0, joints: [0.1, 0.55, 0.0, -1.55, 0.0, 0.5, 0.0]}
  - {time: 5.0, joints: [0.1, 0.55, 0.0, -1.55, 0.0, 0.5, 0.0]}
  - {time: 9.0, joints: [0.0, 0.3, 0.0, -1.5, 0.0, 0.6, 0.0]}
