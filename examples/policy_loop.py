"""A policy at 30 Hz, with a gripper that picks up 1.2 kg. It runs in simulation, without ROS."""

import numpy as np

import impact_control as ic

SCENE = {"scene.pickup": [2.5, 1.2]}  # The load comes onto the tool at 2.5 s of robot time.


def policy(time: float, home: ic.Array) -> ic.Array:
    """Stand in for a network: dip by 5 cm, and come up again."""
    return home - [0.0, 0.0, 0.025 * (1 - np.cos(np.pi * time / 2))]


with ic.simulate("fr3", SCENE) as robot:  # On an arm: ic.connect(namespace="NAME")
    robot.start()
    home, began, is_gripping = robot.tool_position, robot.time, False
    while (time := robot.time - began) < 4.0:
        if time >= 2.0 and not is_gripping:
            is_gripping = True
            robot.set_payload(1.2)  # Say so as the gripper takes the weight.
        goal = robot.stream_pose(policy(time, home))
        robot.sleep(1 / 30)
    robot.sleep(1.0)
    print(f"{goal}; {1e3 * np.linalg.norm(robot.tool_position - home):.1f} mm from home")
