"""A simulated arm whose control step can be timed alone, and the floor beneath that step."""

from typing import Any

import pinocchio as pin
import quadprog

from impact_control.common.errors import RunError
from impact_control.configuration.loading import configure
from impact_control.control.modes.torque_mode import TorqueMode
from impact_control.control.supervisor import Word
from impact_control.model.records import Command, JointState
from impact_control.scenarios.direct import DirectRun

_ALIGNED = pin.ReferenceFrame.LOCAL_WORLD_ALIGNED
_LONGEST_WAIT = 5.0  # s of robot time


class Rig:
    """Runs a scenario up to a mode, and then lets the benchmark step it, on real states.

    As in the composed node, `run.loop.step` neither plans nor runs the particle filter.
    """

    def __init__(self, task: str, mode: str, values: dict[str, Any], extra_time: float = 0) -> None:
        configuration = configure("fr3", {"qp_controller.composed": True, **values}, task)
        self.arm = configuration.arm
        self.run = run = DirectRun(configuration)
        self.controller, self.simulator = run.controller, run.robot.simulator
        while run.controller.mode != mode:
            if run.step() > _LONGEST_WAIT:
                raise RunError(f"{task} did not reach the mode '{mode}'")
        for _ in range(round(extra_time / self.simulator.period)):
            run.step()
        self.planner, run.loop.planner = run.loop.planner, None
        for sensing in run.loop.sensing:
            sensing.locates = False

    @property
    def states(self) -> list[JointState]:
        """Each arm's present one."""
        return [own.state for own in self.simulator.arms]

    def sense(self, state: JointState) -> None:
        """Do the sensing alone, and leave the controller none of Pinocchio's work from it."""
        residual, _, events = self.run.loop.sensing[0].step(state, self.controller.mode)
        self.controller.feel(residual, events)
        self.arm.terms(-state.position, state.velocity)

    def advance(self, *commands: Command | None) -> None:
        """Do all that is off the control path: the particle filters, and the plant."""
        controller, sensors = self.controller, self.run.loop.sensing
        if controller.fault:
            raise RunError(f"the benchmark's arm has a fault: {controller.fault}")
        self.simulator.step(*commands)
        for index, (envelope, own) in enumerate(zip(controller.envelopes, sensors, strict=True)):
            assert envelope.residual is not None
            envelope.contacts = own.filter.step(envelope.residual) or envelope.contacts
            controller.hear(Word(self.simulator.state.time, "watching", None), index)


class Floor:
    """The calls that no torque step can do without, on arrays that are ready for them."""

    def __init__(self, rig: Rig) -> None:
        self._rig, self._data = rig, rig.arm.model.createData()

    def prepare(self, state: JointState) -> None:
        """Take the state and the QP of the step that the rig has just made."""
        mode = self._rig.controller.active_mode
        assert isinstance(mode, TorqueMode)
        self._state, self._form = state, mode.problem.build()

    def __call__(self) -> None:
        """Compute the dynamics, the tool's Jacobian and its drift, and solve."""
        arm, data, state = self._rig.arm, self._data, self._state
        pin.computeAllTerms(arm.model, data, state.position, state.velocity)
        pin.computeCoriolisMatrix(arm.model, data, state.position, state.velocity)
        pin.getFrameJacobian(arm.model, data, arm.dof, arm.tool, _ALIGNED)
        pin.getFrameClassicalAcceleration(arm.model, data, arm.dof, arm.tool, _ALIGNED)
        quadprog.solve_qp(*self._form)


def pressing_rig() -> Rig:
    """Return an arm that presses on a wall. Its QP is that of `step_over_floor`."""
    return Rig("wall-strike", "press", {"scene.elastic": False}, extra_time=0.3)
