# Lower the mug a little, carry it sideways, and ease it into place: 16 s, as in Pang and Tedrake.
format_version: 1
relative: true
waypoints:
  - {time: 2.0, position: [0.0, 0.03, -0.06]}
  - {time: 7.0, position: [0.0, 0.13, -0.06]}
  - {time: 9.0, position: [0.0, 0.142, -0.06]}
  - {time: 16.0, position: [0.0, 0.162, -0.06]}
