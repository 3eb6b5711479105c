# Wait for the contact, then wipe 0.24 m along y and come back on a parallel line. It is level.
format_version: 1
relative: true
waypoints:
  - {time: 1.0, position: [0.0, 0.0, 0.0]}
  - {time: 4.0, position: [0.0, 0.24, 0.0]}
  - {time: 5.0, position: [0.05, 0.24, 0.0]}
  - {time: 8.0, position: [0.05, 0.0, 0.0]}
