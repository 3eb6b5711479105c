"""Follow a trajectory through a table with the plain library, without ROS.

Put your own robot where the simulator stands, and this is a complete control loop.
"""

import numpy as np

import impact_control as ic

mine = {"qp_controller.force_limit": 20.0, "reference_generator.trajectory": ""}
configuration = ic.configure("fr3", mine, task="mug-placement")  # Its table, but not its waypoints.
arm, settings = configuration.arm, configuration.settings
robot, loop = ic.Simulator(arm, settings), ic.ControlLoop(arm, settings)

while robot.state.time < 0.5:  # At rest, the loop measures the torque offsets.
    robot.step(loop.step(robot.state))
loop.start()
down = ic.PoseWaypoints(np.array([3.0]), np.array([[0.0, 0.0, -0.18]]), relative=True)
goal = loop.follow(down)
while goal.is_open:
    robot.step(loop.step(robot.state))

print(f"goal {goal}")  # Its `state` is now done, blocked, replaced or failed.
for contact in robot.truth.contacts:
    print(f"link {contact.link} presses with {np.linalg.norm(contact.force):.1f} N")
