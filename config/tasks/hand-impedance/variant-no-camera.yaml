# The particle filter alone finds the touched point.
/**:
  ros__parameters:
    scene:
      camera: false
