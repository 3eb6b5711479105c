# A noisy, late tracker reports the box's pose.
/**/reference_generator:
  ros__parameters:
    box_tracked: true
