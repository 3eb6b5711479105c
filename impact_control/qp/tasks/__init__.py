"""Tasks. Each is a function that returns an `Objective`, so a new one needs no registration.

`tracking` concerns the set-point's velocity. All others concern the joint acceleration, or a
contact force. A `stiffness` is per unit of mass, in 1/s^2, and comes with critical damping.
"""
