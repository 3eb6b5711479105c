"""Sweep workspace and goal as in section V-C of the halting paper, and time the solvers.

Run it from the top of a checkout: `python studies/halting_sweep.py`.
"""

from time import process_time

import numpy as np

from impact_control.common.parameters import Settings
from impact_control.reference.halting.estimator import ObjectState
from impact_control.reference.halting.parameters import HaltingParameters
from impact_control.reference.halting.plan import FORCE, STAGE, TIME
from impact_control.reference.halting.planner import HaltingPlanner
from impact_control.reference.halting.stages import Stage

HAND = (0.55, 0.01)  # The workspace starts at y = 0, and the object comes along y.
FRICTION = 0.005


def incoming(speed: float) -> ObjectState:
    """Return a 20 kg box that is 0.7 s from the workspace."""
    pose = np.array([0.55, -0.18 - 0.7 * speed, 0.0])
    return ObjectState(0.0, pose, np.array([0.0, speed, 0.0]), FRICTION, 20.0)


def halt_push(length: float, goal: float) -> str:
    """Plan with a workspace of this length and a goal this far back from its far end."""
    task = HaltingParameters(
        halting_task="halt-push",
        workspace_lower=(0.4, 0.0),
        workspace_upper=(0.7, length),
        object_goal=(0.55, length - 0.18 - goal),
        push_speed=0.5,
    )
    outcome = HaltingPlanner(Settings(task), clock=lambda: 0.0).replan(0.0, incoming(0.4), HAND)
    if outcome.plan is None:
        return f"{length:9.2f} {goal:6.2f}  {outcome.reason}"
    table, alphas = outcome.plan.table, outcome.plan.alphas
    halt = table[table[:, STAGE] == Stage.HALT]
    return (
        f"{length:9.2f} {goal:6.2f} {alphas[Stage.HALT]:11.2f} {alphas[Stage.PUSH]:11.2f} "
        f"{np.linalg.norm(halt[:, FORCE], axis=1).max():12.1f} {np.ptp(halt[:, TIME]):9.2f}"
    )


def solve_times(speed: float) -> str:
    """Solve each replan of an approach both warm and cold, with noise on the state."""
    planner, random = HaltingPlanner(Settings(), clock=lambda: 0.0), np.random.default_rng(0)
    seconds = []
    for time in np.arange(0.0, 0.6, 0.05):
        true = incoming(speed).coast(time)
        noise = random.normal(0, [[3e-4], [2e-3]], (2, 3))
        pose = true.pose + noise[0] + (0, -0.275, 0)
        state = ObjectState(time, pose, true.velocity + noise[1], FRICTION, 20.0)
        problem = planner.pose_problem(time, state, (0.55, -0.26))
        if problem and planner.plan:
            start, warm = process_time(), planner.solve_warm(problem)
            middle, cold = process_time(), planner.solve_cold(problem)
            if warm and cold:
                seconds.append((middle - start, process_time() - middle))
        planner.replan(time, state, (0.55, -0.26))
    warm_ms, cold_ms = 1e3 * np.median(seconds, axis=0)
    return (
        f"{speed} m/s, median of {len(seconds)}: warm {warm_ms:.1f} ms, cold IPOPT "
        f"{cold_ms:.1f} ms of CPU, ratio {cold_ms / warm_ms:.1f}"
    )


def main() -> None:
    """Print the two sweeps under the paper's findings, and the solve times."""
    heading = "workspace   goal  halt alpha  push alpha  halt peak N  halt in s"
    print("Paper: in a larger workspace the halting alpha falls from 7.72 to 2.23, the force")
    print(f"falls and the contact lasts longer. The pushing alpha stays at 20.\n{heading}")
    for length in (0.2, 0.3, 0.4, 0.5):
        print(halt_push(length, 0.8))
    print("\nPaper: with the goal from 0.8 to 0.4 m, the halting alpha falls from 2.23 to 1.75")
    print(f"and the force falls. The pushing alpha stays at 20.\n{heading}")
    for goal in (0.8, 0.6, 0.4):
        print(halt_push(0.5, goal))
    print("\nPaper: 141 ms for one plan.")
    for speed in (0.66, 0.88):
        print(solve_times(speed))


if __name__ == "__main__":
    main()
