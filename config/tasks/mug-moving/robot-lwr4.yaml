# The table's top is 18 mm in the way of this wrist, and its side is passed after about 12 s.
/**:
  ros__parameters:
    scene:
      boxes: [-0.09, -0.092, -0.110,  0.2, 0.4, 0.04,  0.0, 0.0, 0.0]
