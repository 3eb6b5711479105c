"""A controller in closed loop with the simulator, so that timed steps see real states."""

from typing import Any

from impact_control.common.errors import RunError
from impact_control.configuration.layers import make_layer
from impact_control.configuration.loading import load_configuration
from impact_control.control.supervisor import Word
from impact_control.model.records import Command, JointState
from impact_control.scenarios.direct import DirectRun


class Rig:
    """Runs a scenario up to a mode, and then lets the benchmark do the control steps."""

    def __init__(
        self, task: str, mode: str, values: dict[str, Any], extra_time: float = 0.0
    ) -> None:
        layer = make_layer("bench", {"arm.robot": "fr3", "qp_controller.composed": True, **values})
        self.configuration = load_configuration([layer], task)
        self.arm = self.configuration.arm
        self.run = run = DirectRun(self.configuration)
        self.controller, self.simulator = run.controller, run.robot.simulator
        run.run(until=lambda: run.controller.mode == mode)
        if run.controller.mode != mode:
            raise RunError(f"{task} did not reach the mode '{mode}'")
        for _ in range(round(extra_time / self.simulator.period)):
            run.step()
        self._sensing, run.loop.planner = run.loop.sensing[0], None  # As in the composed node.
        self._sensing.locates = False

    def sense(self, state: JointState) -> None:
        """Do the sensing alone, and leave the controller none of Pinocchio's work from it."""
        residual, _, events = self._sensing.step(state, self.controller.mode)
        self.controller.feel(residual, events)
        self.arm.terms(-state.position, state.velocity)

    def sense_and_control(self, state: JointState) -> Command | None:
        """Do the whole step of the composed controller."""
        return self.run.loop.step(state)

    def advance(self, command: Command | None) -> None:
        """Do all that is off the control path: the particle filter, and the plant."""
        assert self.controller.residual is not None and not self.controller.fault
        self.controller.contacts = (
            self._sensing.filter.step(self.controller.residual) or self.controller.contacts
        )
        self.simulator.step(command)
        self.controller.hear(Word(self.simulator.state.time, "watching", None))
