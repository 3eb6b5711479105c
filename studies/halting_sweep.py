"""Sweep workspace and goal as in section V-C of the halting paper, and time the solvers.

Run it from the top of a checkout: `python studies/halting_sweep.py`.
"""

from collections import defaultdict
from dataclasses import replace
from time import process_time

import numpy as np

from impact_control.common.parameters import Settings
from impact_control.reference.halting.estimator import ObjectState
from impact_control.reference.halting.parameters import HaltingParameters
from impact_control.reference.halting.plan import FORCE, OBJECT, STAGE, TIME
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


def print_solve_times(speed: float) -> None:
    """Solve each replan of a halt both warm and cold, with noise on the state."""
    planner, random = HaltingPlanner(Settings(), clock=lambda: 0.0), np.random.default_rng(0)
    hand, first = (0.55, -0.26), incoming(speed)
    plan = planner.replan(0.0, replace(first, pose=first.pose - (0, 0.275, 0)), hand).plan
    seconds = defaultdict(list)
    time = 0.1
    while plan and time < plan.end_time:
        pose, velocity = plan.row(time)[OBJECT].reshape(2, 3)
        noise = random.normal(0, [[2e-4], [1e-3]], (2, 3))
        state = ObjectState(time, pose + noise[0], velocity + noise[1], FRICTION, 20.0)
        if problem := planner.pose_problem(time, state, hand):
            start, warm = process_time(), planner.solve_warm(problem)
            middle, cold = process_time(), planner.solve_cold(problem)
            if warm and cold:
                seconds[problem.stages[0]].append((middle - start, process_time() - middle))
        plan = planner.replan(time, state, hand).plan
        time += 0.05
    for stage, pairs in seconds.items():
        warm_ms, cold_ms = 1e3 * np.median(pairs, axis=0)
        print(
            f"{speed} m/s, {stage.name}, median CPU time of {len(pairs)}: warm {warm_ms:.1f} ms, "
            f"cold IPOPT {cold_ms:.1f} ms, ratio {cold_ms / warm_ms:.1f}"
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
        print_solve_times(speed)


if __name__ == "__main__":
    main()
