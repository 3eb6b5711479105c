"""Follow a trajectory through a table with the plain library, without ROS.

Put your own robot where the simulator stands, and this is a complete control loop.
"""

import numpy as np

from impact_control.configuration.layers import make_layer
from impact_control.configuration.loading import load_configuration
from impact_control.control.controller import Controller
from impact_control.reference.generator import ReferenceGenerator
from impact_control.reference.waypoints import PoseWaypoints
from impact_control.sensing.particle_filter import ContactFilter
from impact_control.sensing.residual import ResidualEstimator
from impact_control.sim.simulator import Simulator

mine = make_layer("example", {"arm.robot": "fr3", "qp_controller.force_limit": 20.0})
configuration = load_configuration([mine], task="mug-placement")
arm, settings = configuration.arm, configuration.settings

robot = Simulator(arm, settings)
estimator, locator = ResidualEstimator(arm, settings), ContactFilter(arm, settings)
controller = Controller(arm, settings)
down = PoseWaypoints(times=np.array([3.0]), positions=np.array([[0.0, 0.0, -0.18]]), relative=True)

state = robot.state
while state.time < 4.0:
    controller.residual = estimator.step(state)
    controller.contacts = locator.step(controller.residual) or controller.contacts
    command = controller.step(state)
    if state.time >= 0.5 and not controller.running:
        controller.start()
        controller.follow(ReferenceGenerator(arm, settings).plan(down, state.time, state.position))
    state = robot.step(command)

for contact in robot.truth.contacts:
    print(f"link {contact.link} presses with {np.linalg.norm(contact.force):.1f} N")
