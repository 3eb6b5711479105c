"""The client on a simulated arm. It needs no ROS, and time passes only in its calls."""

from collections.abc import Callable, Mapping
from typing import Any

from impact_control.client.robot import Robot
from impact_control.common.errors import InputError, RunError
from impact_control.common.extras import require
from impact_control.configuration.layers import make_layer
from impact_control.configuration.loading import Configuration, load_configuration, with_a_driver
from impact_control.control.goals import Goal
from impact_control.model.load import Payload
from impact_control.model.records import Contact, Residual
from impact_control.reference.targets import Target
from impact_control.reference.waypoints import Waypoints
from impact_control.scenarios.operator import START_TIME


def simulate(
    robot: str | Configuration, settings: Mapping[str, Any] | None = None, task: str = ""
) -> "SimulatedClient":
    """Return a shipped robot in simulation, with settings by key on top of a task's.

    The task may be the path of your own parameter file.
    """
    require("mujoco")
    if isinstance(robot, Configuration):
        if settings or task:
            raise InputError("a Configuration is complete; give settings and task to configure()")
        return SimulatedClient(robot)
    layer = make_layer("settings", {"arm.robot": robot, **(settings or {})})
    return SimulatedClient(load_configuration(with_a_driver([layer], task), task))


class SimulatedClient(Robot):
    """Runs the nodes' components and the simulator in this process.

    Attributes:
        run: Has the simulator with its ground truth, and the trace.
        kept_samples: The least that the trace keeps. Raise it to look back further.
    """

    kept_samples = 5000

    def __init__(self, configuration: Configuration) -> None:
        from impact_control.scenarios.direct import DirectRun

        if configuration.is_cell:
            raise InputError("the client serves one arm; run a cell with run_scenario")
        self.arm, self.run = configuration.arm, DirectRun(configuration, autostart=False)
        self._loop, self._controller = self.run.loop, self.run.controller
        self._overshoot = 0.0
        while self._controller.residual is None:
            self._step()

    def start(self) -> str:
        """Wait for the estimator's offsets, take command of the arm, and say what will move."""
        while self.time < START_TIME or self._sample().zeroing:
            self._step()
        if self.run.robot.tripped:
            raise RunError(self.run.robot.tripped)
        return self._take_effect(self._loop.start())

    def stop(self) -> str:
        """Brake and hold, and refuse all moves until the next start."""
        self._controller.stop()
        return self._take_effect("holding until the next start")

    def begin(self) -> str:
        """Begin the configured behaviour again, such as another strike."""
        self._controller.begin()
        return self._take_effect("beginning, if in hold")

    def reset(self) -> str:
        """End a takeover by the watchdog. A start must follow."""
        self.run.watchdogs[0].reset()
        return self._take_effect("reset; the arm stays held until the next start")

    def weigh(self) -> float:
        """Measure the payload at rest, adopt it, and return its mass."""
        self._loop.carrying.begin_weighing()
        while (payload := self._loop.carrying.weighed()) is None:
            self._step()
        self._step()
        return payload.mass

    @property
    def mode(self) -> str:
        """The controller's mode."""
        return self._controller.mode

    @property
    def status(self) -> str:
        """`running`, `stopped`, or `fault: ` and its cause."""
        return self._controller.status

    @property
    def contacts(self) -> tuple[Contact, ...]:
        """What touches the arm, each with its link, point and force."""
        return self._controller.contacts.contacts if self._controller.contacts else ()

    def _sample(self) -> Residual:
        assert self._controller.residual is not None
        return self._controller.residual

    def _submit(self, waypoints: Waypoints) -> Goal:
        return self._loop.follow(waypoints)

    def _stream(self, target: Target) -> Goal:
        return self._loop.stream(target)

    def _announce(self, payload: Payload) -> None:
        self._loop.carrying.announce(payload)

    def _brake(self) -> None:
        self._loop.brake()

    def _pass(self, duration: float, is_cut_short: Callable[[], bool]) -> None:
        """Time passes in whole samples. The excess counts for the next call, so rates are true."""
        self._overshoot -= duration
        while self._overshoot < -1e-9 and not is_cut_short():
            self._step()
            self._overshoot += self.run.robot.simulator.period
        self._overshoot = max(self._overshoot, 0.0)

    def _take_effect(self, answer: str) -> str:
        self._step()
        self._step()
        return answer

    def _step(self) -> None:
        self.run.step()
        self.run.trace.forget_all_but(self.kept_samples)
        if self.run.robot.tripped:
            self._controller.fail(self.run.robot.tripped)
