# A scenario of your own: an arm, obstacles, a trajectory and modes. Paths start from this file.
/**:
  ros__parameters:
    format_version: 1
    arm:
      urdf: arm.urdf
      rotor_inertia: [1.5, 1.5, 0.8, 0.3, 0.3, 0.2]
    scene:
      start: [0.0, 0.4, 1.3, 0.0, 1.0, 0.0]
      anchor: tool  # The boxes' positions count from where the tool starts.
      boxes: [0.0, 0.0, -0.1,  0.4, 0.6, 0.06,  0.0, 0.0, 0.0]  # centre, size, roll, pitch, yaw

/**/reference_generator:
  ros__parameters:
    trajectory: waypoints.yaml

/**/qp_controller:
  ros__parameters:
    behaviour: track
    impact_reaction: continue  # Or hold, or retract.
    stiffness: [600.0, 600.0, 400.0, 150.0, 150.0, 80.0]
    force_limit: 20.0
