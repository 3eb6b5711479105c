# The same as the default: the arm alone finds the touched point.
/**:
  ros__parameters:
    scene:
      camera: false
