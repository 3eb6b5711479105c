# A camera names the touched point, as in the paper.
/**:
  ros__parameters:
    scene:
      camera: true
