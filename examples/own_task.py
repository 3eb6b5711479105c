"""Add a task and a mode: swing the elbow out while the tool stays put."""

import numpy as np

import impact_control as ic

ELBOW, SIDEWAYS = 4, 1


def elbow_task(dynamics: ic.Dynamics, goal: float) -> ic.Objective:
    """A task is a cost `|A a - b|^2` on the joint acceleration a. This one moves the elbow in y."""
    elbow = dynamics.point(ELBOW, np.zeros(3))
    wanted: ic.Array = 25.0 * (goal - elbow.position) - 10.0 * elbow.twist[:3] - elbow.drift[:3]
    return ic.Objective(elbow.jacobian[[SIDEWAYS]], wanted[[SIDEWAYS]])


class SwingElbow(ic.TorqueMode):
    """A mode lists its tasks. The controller adds the arm's limits and the force bound."""

    def demand(self, situation: ic.Situation, dynamics: ic.Dynamics) -> ic.Demand:
        """Keep the tool's pose, and give the elbow a tenth of the weight."""
        tool = ic.position_task(dynamics.tool, self.pose.translation, stiffness=400.0)
        return ic.Demand([tool, self.keep_orientation(), elbow_task(dynamics, 0.1).weighted(0.1)])


configuration = ic.configure("iiwa14", {"scene.rate": 1000})
arm, settings = configuration.arm, configuration.settings
table = ic.make_table([("hold", "begin", "swing")], swing=SwingElbow)
robot, loop = ic.Simulator(arm, settings), ic.ControlLoop(arm, settings, ic.TORQUE_INTERFACE, table)

first = robot.state
while robot.state.time < 0.5:  # At rest, the loop measures the torque offsets.
    robot.step(loop.step(robot.state))
loop.start()
while robot.state.time < 2.0:
    robot.step(loop.step(robot.state))

position = robot.state.position
drift = arm.tool_pose(position).translation - arm.tool_pose(first.position).translation
print(f"the elbow is at y = {arm.link_pose(position, ELBOW).translation[SIDEWAYS]:.2f} m")
print(f"the tool moved by {1e3 * np.linalg.norm(drift):.1f} mm")
