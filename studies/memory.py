"""Memory over an hour at 1 kHz, in one process: python studies/memory.py [SECONDS].

The arm presses on a table under a stream, holds, and rises again by a plan, without end.
"""

import os
import sys
from pathlib import Path

import numpy as np

import impact_control as ic
from impact_control.common.threads import use_one_thread

SETTINGS = {
    "driver.name": "ros2_control_effort",
    "qp_controller.peak_force_limit": 140,
    "scene.rate": 1000,
    "scene.anchor": "tool",
    "scene.boxes": [0, 0, -0.1, 0.3, 0.3, 0.1, 0, 0, 0],
    "scene.obstacle_stiffness": 25000,
}


def resident_megabytes() -> float:
    """Return the memory that this process holds."""
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def main(duration: float) -> None:
    """Print the growth after the first minute, once a minute of robot time."""
    with ic.simulate("iiwa14", SETTINGS) as robot:
        robot.start()
        top, first, presses, minutes = robot.tool_position, 0.0, 0, 0
        while robot.time < duration:
            for depth in np.minimum(np.arange(75) * 0.002, 0.08):
                robot.stream_pose(top - [0, 0, depth])
                robot.sleep(1 / 30)
            presses += bool(robot.contacts)
            robot.sleep(1.0)
            robot.move_tool(top)
            if robot.time // 60 > minutes:
                minutes, first = minutes + 1, first or resident_megabytes()
                growth = resident_megabytes() - first
                print(f"{robot.time:.0f} s, {presses} presses: {growth:+.1f} MB", flush=True)


if __name__ == "__main__":
    use_one_thread()
    main(float(sys.argv[1]) if sys.argv[1:] else 3600.0)
