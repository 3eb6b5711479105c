# Section V-C: the force is wanted along y. A push along y is regulated. One across it gives no
# reaction, so the arm drifts until follow_distance stops it.
/**:
  ros__parameters:
    scene:
      duration: 9.5
      pushes: [
        6.0, 1.5, 3.5,  0.0, 1.0,  0.0,  0.05,
        6.0, 6.0, 8.0,  0.0, 0.0, -1.0,  0.02]

/**/qp_controller:
  ros__parameters:
    force_direction: [0.0, 1.0, 0.0]
