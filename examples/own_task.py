"""Add a task and a mode: swing the elbow out while the tool stays put."""

import numpy as np

from impact_control.common.parameters import Array
from impact_control.configuration.layers import make_layer
from impact_control.configuration.loading import load_configuration
from impact_control.control.controller import Controller
from impact_control.control.modes.torque_mode import Demand, TorqueMode
from impact_control.control.situation import Situation
from impact_control.control.transitions import make_table
from impact_control.model.dynamics import Dynamics
from impact_control.model.records import TORQUE_INTERFACE
from impact_control.qp.problem import Objective
from impact_control.qp.tasks.position import position_task
from impact_control.sensing.suite import Sensing
from impact_control.sim.simulator import Simulator

ELBOW, SIDEWAYS = 4, 1


def elbow_task(dynamics: Dynamics, goal: float) -> Objective:
    """A task is a cost `|A a - b|^2` on the joint acceleration a. This one moves the elbow in y."""
    elbow = dynamics.point(ELBOW, np.zeros(3))
    wanted: Array = 25.0 * (goal - elbow.position) - 10.0 * elbow.twist[:3] - elbow.drift[:3]
    return Objective(elbow.jacobian[[SIDEWAYS]], wanted[[SIDEWAYS]])


class SwingElbow(TorqueMode):
    """A mode lists its tasks. The joint, torque and distance limits are added for it."""

    def demand(self, situation: Situation, dynamics: Dynamics) -> Demand:
        """Keep the tool's pose, and give the elbow a tenth of the weight."""
        tool = position_task(dynamics.tool, self.pose.translation, stiffness=400.0)
        return Demand([tool, self.keep_orientation(), elbow_task(dynamics, 0.1).weighted(0.1)])


configuration = load_configuration([make_layer("example", {"scene.rate": 1000})])
arm, settings = configuration.arm, configuration.settings
table = make_table([("hold", "begin", "swing")], swing=SwingElbow)
controller = Controller(arm, settings, TORQUE_INTERFACE, table)
robot, sensing = Simulator(arm, settings), Sensing(arm, settings)

state = first = robot.state
while state.time < 2.0:
    controller.residual, contacts, _ = sensing.step(state)
    controller.contacts = contacts or controller.contacts
    command = controller.step(state)
    if state.time >= 0.5 and not controller.running:
        controller.start()
    state = robot.step(command)

drift = arm.tool_pose(state.position).translation - arm.tool_pose(first.position).translation
print(f"the elbow is at y = {arm.link_pose(state.position, ELBOW).translation[SIDEWAYS]:.2f} m")
print(f"the tool moved by {1e3 * np.linalg.norm(drift):.1f} mm")
