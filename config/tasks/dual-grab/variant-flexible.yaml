# A spring between each motor and its link, of which the controller knows nothing.
/**:
  ros__parameters:
    scene:
      joint_flexibility: [14000.0, 14000.0, 14000.0, 14000.0, 6000.0, 6000.0, 6000.0]
