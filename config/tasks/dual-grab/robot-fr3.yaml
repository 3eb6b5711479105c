# A Franka's flange lies 88 mm beside joint 6, so a blow on it kicks the wrist and tips the pad. The
# pad is therefore mounted to that side, near the centre of percussion, with joint 7 near zero.
/**:
  ros__parameters:
    arm:
      tool_offset: [-0.1, 0.0, 0.135]
    scene:
      hand_rolls: [-2.15, 0.58]
