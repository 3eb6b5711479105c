"""Halt a heavy moving object softly. `docs/methods.md` introduces the method.

The paper is Stouraitis, Yan, Moura, Gienger and Vijayakumar, "Multi-mode Trajectory Optimization
for Impact-aware Manipulation". We add an estimator and replanning. The planner needs CasADi, but
neither ROS nor a simulator:

    estimator = ObjectEstimator(settings[ObjectParameters])
    planner = HaltingPlanner(settings)  # One for each catch.

    estimator.update(stamp, (x, y, yaw), force, hand)  # For each pose.
    status, plan, reason = planner.replan(now, estimator.state(now), hand)  # 20 times a second.
    reference = plan.sample(now)  # In each control step, once there is a plan.

Vectors are x and y in the base frame, and forces act on the hand. The hand must rest inside the
workspace until the first plan. A replan that is late, fails or has lost the object leaves the last
plan in force, which ends at rest.

A plan passes through these stages, each with a free duration and one alpha:

- APPROACH keeps clear of the object, within the limits of speed, acceleration and jerk.
- CLOSE closes `closing_gap` at `closing_speed`. The hand's velocity jumps by that at the touch.
- HALT sticks softly to one point of the outline until the normal velocity is zero.
- PUSH pushes stiffly, so that the object coasts to the goal.
- RELEASE comes to rest.

The paper gives no cost and no knot count. Here a stage has 1 to 8 intervals, and the cost is mainly
the squared peak force. It also charges for a high halting alpha, a low pushing alpha, time, use of
`travel_reserve`, and what is left of the task at the end. With `impact_aware` false there is no
CLOSE and no force model, so the force and the hand's velocity may jump freely.

The paper's equations, with their tests in `test_halting_maths.py`:

- (3): `program.py`, `solver.py`. Multiple shooting, solved by Fatrop; IPOPT is the fallback for a
  first plan.
- (10), (21): `dynamics.py`. They are integrated exactly, with a desired force for each interval.
  Such a step settles to 5 % in 4.74 / alpha; at the paper's 3 / alpha it has reached 80 %.
- (13), (14): `solver.py`, `plan.py`. `K = M alpha^2` within `stiffness_range`, stiffest when free,
  and `D = 2 sqrt(M K)`.
- (18) to (20): `dynamics.py`. Planar, with rolling friction `mu g` and none against spin.
- The spline outline: `outline.py` has an exact box or circle instead.

A replan starts from the reference in force, one deadline ahead. In CLOSE it retimes the touch. In
contact it keeps alpha, takes up the estimated mass, and steers the object. Errors up to 20 mm and
0.05 m/s are left to the impedance, and within them the end of the stage is not put off. The
estimator learns the mass only from a measured force. The planned force stands in while it is under
70 % of its peak, where the residual's error would pass for mass.

The bare defaults need a camera without bias. The task `halt` sets four things to bear 3 mm:

- `closing_depth` puts part of a longer gap beyond the object as it is seen. So the touch always
  comes while the hand closes in steadily. The plan then takes that speed off the object, and the
  hand's velocity does not jump.
- With `touch_hardness`, the hand closes as fast as keeps the touch's peak below the halting force.
  Closing faster makes the touch harder, and closing more slowly leaves less room to halt.
- `alpha_range` reaches higher, so that the force rises in the room that is left.
- `stiffness_range` reaches higher, because a hand that lags its plan errs just as the camera does.
"""
