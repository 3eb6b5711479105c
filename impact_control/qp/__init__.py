"""Quadratic programs: tasks give costs, limits give constraints, and one function solves.

Below are the papers' equations, each with its file (here, or in `control/`), its test, and how we
depart from the print.

Pang and Tedrake, the contact-aware QP. The tests are in `test_qp.py` unless named.

- (6) to (9), (22b), (22c): `quasistatic.py`; test of the equilibrium. They are solved in closed
  form, so the QP has no equalities.
- (22a), (24a): `control/bounded_tracking.py`, `tasks/tracking.py`; test of the reduced QP. Errors
  close over `recovery_time`, not in one step.
- (22d): `limits/contact_force.py`; test of a force above the bound. It conflicts with (22e) when an
  impact starts above the bound, so it has a slack, and asks for no more than a calm retreat.
- (22e): `limits/set_point.py`; test of no demand. Acceleration and braking distance are added.
- (28), (29): `control/force_model.py`; tests of the discrepancy and the damping. The exponent needs
  a minus sign. The filter is recursive, as the text describes.
- (30): `control/bounded_tracking.py`; test of the release in `test_mug_scenarios.py`. With u the
  force on the robot, the reference separates when the product is positive.

That paper's model knows only springs and a rigid obstacle, and holds each force's direction fixed.
With friction the direction turns as the set-point moves, and the force swings. A sliding arm also
spends about as much force on joint damping as the bound itself. So by default
`control/force_model.py` applies (9a) to whole force vectors, on a compliant obstacle. The measured
force corrects it, and a lost contact stays in the QP for a moment. `force_model: paper` gives (9a).

Wang and Kheddar, the impact-robust QP. The tests are in `test_torque_qp.py`.

- (7) to (10), (21), (23): `acceleration.py`; tests that the QP answers and that joints brake.
  Limits are approached over 40 ms, and the impact limit over 80 ms, since one step would break the
  torque-rate limit.
- (4) to (6), (22): `impact_models.py`; test of an impact model. (19) and (22) use one symbol for
  two matrices. (5) keeps the tangential velocity, which takes friction, so the model is a choice.
- (12) to (20): `limits/impact.py`; test of the fastest allowed approach. (12), (15) and (16) have
  sign slips, and (20) drops the period. We bound (13) and (19) directly.
- Section IV-C: `control/pressing.py`, `limits/friction_cone.py`; test of the friction cone, and
  `test_torque_scenarios.py`. The force that is asked for stays just above the measured one, and the
  force's quick part damps elastic joints.
- (24): `tasks/velocity.py`; test of the momentum task. The normal velocity is differentiated once,
  not twice.

Magrini, Flacco and De Luca, contact at any point. The tests are in `test_torque_scenarios.py`
unless named. `sensing/` has their (5).

- (7): `control/touched_point.py`; tests of the hand. The arm's motion under the hand gives the
  point, or else a hint does. The residual is smoothed.
- (12), (13), (20) to (24): `tasks/impedance.py`, `control/modes/contact_impedance.py`; test of the
  inertia in `test_torque_qp.py`. In (12) the reference acceleration is multiplied by m, not by
  m / m_d. Ours is zero.
- (25) to (27): `control/modes/contact_force.py`; test that the arm pushes back. The printed error
  pushes harder into too strong a contact, so its sign is reversed.
- Hybrid control, which they leave open: `control/modes/hybrid.py`; test of wiping.
"""
