"""Contact from joint signals: how much, where and when.

A sample passes these steps, in the nodes, in `run --direct` and in `analyze` alike:

1. `momentum.py` and `corrections.py` give the residual, with the calibrated model. It is (5) of
   Magrini, Flacco and De Luca, less the initial momentum (`test_momentum.py`). Before that,
   `velocity_lag.py` undoes a driver's smoothing, which would make a blow look like a slow push. It
   needs some motion to be certain, so the first move after a launch still lags.
2. `offset.py` zeroes the residual at rest, and follows its drift.
3. `gate.py` and `transients.py` decide whether it is contact, and whether it came as a shock. An
   impact is a change by `impact_threshold` within about 5 ms, of which the torque sensors confirm
   at least half. A glitch in the velocities fails that test.
4. `detector.py` gives the events. A push's onset is dated back by at most 0.1 s.
5. `particle_filter.py` gives link, point and force. It follows Manuelli and Tedrake, but solves
   each cone's QP in closed form (`test_cone_fit.py`, `test_particle_filter.py`).

The force ceiling is at least 1.1 times the likeliest force. Beyond the elbow it also covers a place
4 cm nearer to that joint, and two standard deviations of the force. It is up to 1.5 times more
where one contact fits poorly. After a sudden second touch on another link the obstacle may be
pinched, so the ceiling is a quarter higher while the contact stays off the first link. A gentle
second touch shows only as a worse fit, which raises the ceiling by up to 80 %, fading over 3 s.
"""
