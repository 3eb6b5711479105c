# The tracked case of Table 4.3, with the box and the map of Table 4.1.
/**:
  ros__parameters:
    scene:
      box_offset: [-0.05, 0.0, 0.045]
      box_yaw: 0.09
      box_size_error: [0.0, 0.0, 0.0]

/**/reference_generator:
  ros__parameters:
    box_position: [0.0, 0.0, 0.275]
    box_size: [0.3, 0.2, 0.2]
    box_tracked: true
    impact_map: dual-grab-planar-ideal
