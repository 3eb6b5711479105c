# Down into the box, along it, and back up.
format_version: 1
relative: true
waypoints:
  - {time: 2.5, position: [0.0, 0.0, -0.1]}
  - {time: 4.5, position: [0.0, 0.06, -0.1]}
  - {time: 7.0, position: [0.0, 0.06, 0.0]}
