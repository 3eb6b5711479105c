"""The controller: modes, the table that switches them, and the limits that outlive them.

Some reasons of the design span several modules:

- On a set-point, the force bound is a constraint of the mode's QP. That is the method of Pang and
  Tedrake, and it lets the arm slide along an obstacle. On torques it acts after the QP.
- The peak bound stretches each plan's time, since a limit inside the QP would bend the path. The
  envelope checks each command again, which covers every mode and plans that no planner has seen.
  It slows all joints of a set-point alike, except where they give way to a force. It bounds the
  velocity that a torque leads to within 40 ms, but does not hold back an arm that is pushed along.
  Gains that `full_gain_period` has lowered get a gentle brake on the measured speed, since such
  soft springs snap when the arm slips off an obstacle.
- A contact that may hide its force ends the goal. No estimate can bound such a force, but the way
  that the arm came is known to be free.
- A stream's poses are solved in the generator, and smoothed here. So inverse kinematics blocks no
  step, and the arm comes to rest even if the generator dies.
- The controller samples the plan and takes its forces from the latest residual. So neither the
  planner nor the particle filter has to keep up with the steps.
- A protection is dropped only when its own input has failed.
"""
