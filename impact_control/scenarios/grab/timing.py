"""One control step of two arms, to be timed."""

from collections.abc import Callable

from impact_control.common.errors import RunError
from impact_control.model.records import Command
from impact_control.scenarios.grab.direct import DirectCellRun
from impact_control.scenarios.kinds import load_scenario


def control_step(mode: str = "carry") -> Callable[[], list[Command] | None]:
    """Simulate `dual-grab` into a mode, and return a call that answers the states found there.

    `carry` is the dearest mode: both QPs, with 12 and 26 variables, and both arms' limiters.
    `intermediate` cannot be repeated for long, because its reference moves on with each step.
    """
    run = DirectCellRun(load_scenario([], "dual-grab"))
    controller = run.controller
    run.run(until=lambda: controller.mode == mode)
    if controller.mode != mode:
        raise RunError(f"dual-grab did not reach the mode '{mode}'")
    states = [own.states[-1] for own in run.trace.arms]
    return lambda: controller.step(states)
