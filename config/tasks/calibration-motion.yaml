# Slow motion around the starting posture, for `impact-control calibrate`. Nothing may touch the arm.
/**:
  ros__parameters:
    format_version: 1

/**/reference_generator:
  ros__parameters:
    trajectory: ../trajectories/calibration-motion.yaml
