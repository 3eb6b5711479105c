# The paper's chosen inertia, with a push on link 6 along each axis.
/**:
  ros__parameters:
    scene:
      rate: 1000.0
      duration: 14.5
      pushes: [
        6.0,  1.5,  3.0,  -1.0, 0.0,  0.0,  0.06,
        6.0,  6.0,  7.5,   0.0, 1.0,  0.0,  0.06,
        6.0, 10.5, 12.0,   0.0, 0.0, -1.0,  0.06]

/**/contact_estimator:
  ros__parameters:
    gain: 200.0

/**/qp_controller:
  ros__parameters:
    contact_damping: 80.0
    contact_inertia: [20.0, 3.0, 10.0]
