"""Time-invariant references before and after an impact, and the map that joins them.

The method is from an MSc thesis of the I.AM. project, and `docs/methods.md` introduces it. These
are the thesis's equations, with their files and tests (in `test_spreading.py` unless named):

- (2.4) to (2.6): `sim/compliant_contact.py`; the implicit step matches a stiff solver.
- (2.7) to (2.11), (3.23): `impact_map.py`; `test_impact_map.py`.
- (3.1) to (3.4): `control/modes/box_job.py`; a hand's Jacobian is the slope of its position.
- (3.10), (3.11): `sim/planar.py`; Table 4.1 in `test_grab_scenarios.py`.
- (3.13) to (3.17): `fields.py`; the approach field far away, and a hand on a turned box.
- (3.18), (3.28) to (3.30), (3.39): `control/modes/approach.py`; the feed-forward.
- (3.22) to (3.27): `fields.py`; the box reaches its goal, and the turn starts at the prediction.
- (3.31) to (3.36): `qp/tasks/synchronisation.py`; the synchronisation error.
- (3.40) to (3.50): `control/modes/intermediate.py`; no measured velocity, in
  `test_grab_scenarios.py`.
- (3.54) to (3.58): `control/modes/grasp.py`, `qp/limits/friction_cone.py`; the grasp, the pad.
- (3.51), (3.52), (3.59) to (3.63): `control/modes/carry.py`; `test_grab_scenarios.py`.
- (4.3) to (4.6): `control/modes/box_estimate.py`; Table 4.5 in `test_grab_scenarios.py`.

We correct these places:

- In (3.2) the Jacobians carry a stray joint velocity.
- In (3.27) the two weights are swapped. We follow (3.24).
- In (3.24) a prediction of zero never moves the box. Our beta starts above 0 when the predicted
  progress is under 0.1 m/s, and at 1 when there is none.
- Section 3.3.2 calls a small indentation full contact, where section 4.1 means its rate. Here it is
  every detector's `settled`, or 0.35 s of pressing.
- Section 4.1.1 has 52 simulations for 5^2, and 4.1.3 has beta = 0 without a map, where it is 1.
- The goal's height is 0.4 m in the text and 0.45 m in Table C.2. We take 0.4 m.

And we depart from it in these ways:

- The approach fades in over 0.25 s. A step would leave the detector's thresholds raised at the
  impact. It ends at any arm's `onset`, or when a pad near the box feels 15 N.
- In (3.42) the feedback along the normal acts as a pure force, and the squeeze of `grip_force` is
  added. Its active damping needs a measured velocity, so only the variant `slow-contact` has it,
  and the planar task with the values of Table C.3.
- The map's inputs are the heights at which the hands land, not those at full contact. It knows
  nothing of a box that one hand has already set moving.
- The grasp-force QP is given the whole wanted acceleration, feedback included, so that the force
  task does not fight the velocity task. The equalities (3.55) and (3.61) are heavy tasks, so that
  the QP always has an answer. The hands weigh the box, and at first squeeze twice as hard.
- At most 4 cm of the intermediate mode's error along the normal count, and the carry asks for at
  most 2.5 m/s^2 and 8 rad/s^2. A heavy arm would otherwise meet its torque-rate limit. Near the
  goal the carry also integrates its error.
- In 3D the attractor's speed is bounded by `carry_speed`.
- The planar arms have our sensor errors and delay, and a torque-rate limit of 3000 Nm/s. They
  switch on the detector, where the thesis reads the true indentation.

A shorter `impact_detector.settle_time` starts the carry on a rocking grasp, and a longer one winds
up the intermediate mode. The shipped planar maps were made with `--reach 0.1`, and that of
`hit-and-push` with 0.04.
"""
