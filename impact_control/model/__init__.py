"""The arm: kinematics, dynamics, limits and surface, and the records between the parts."""
