"""Speed beside the peers. Each figure is a ratio of two things that were timed in turns.

- Each mode runs in a short scene, with sensing, the envelope and the peak bound on. The particle
  filter and the planner are left out, as in the composed node. The floor of `step_over_floor` is
  timed after each step, and calls quadprog directly. The key `modes` of the output lists each mode.
- For the loop, a probe sends joint states at 1 kHz and waits for each command, in turns to the
  composed graph and to a node that only answers. The arm presses with 12 N on a stream's target, so
  the particle filter runs beside it. Every 2 s it lets go and holds, which is not timed. The probe
  asks for priority 50, as ros2_control does, and all processes share the machine's cores.
- A rate is served if 99 % of the commands come within its period. A driver is served if its
  profile's rate is.
- The rate of separate nodes is how fast they get through `mug-placement` when the simulator waits
  for all of them.
- Memory is that of the node that grew most, after the first tenth of the run.
"""
