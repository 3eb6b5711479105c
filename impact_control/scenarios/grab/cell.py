"""The simulated cell behind one emulated driver for each arm."""

from collections import deque
from dataclasses import replace
from typing import Any, cast

from impact_control.common.errors import InputError
from impact_control.configuration.loading import Configuration
from impact_control.control.parameters import ControllerParameters
from impact_control.drivers.parameters import DriverParameters
from impact_control.messages.factory import Factory
from impact_control.model.records import Command, JointState
from impact_control.reference.generator import GeneratorParameters
from impact_control.scenarios.setup import state_message
from impact_control.sensing.parameters import ResidualParameters
from impact_control.sim.dialect import DialectParameters, EmulatedDriver, Plant
from impact_control.sim.grab.parameters import BoxSceneParameters
from impact_control.sim.grab.simulator import CellSimulator

CYCLE_TIME = 3.0
"""About how long a cycle takes, in s, for the progress bar."""


class SharedDriver(EmulatedDriver):
    """A driver whose plant advances together with another's, so that its step has two halves."""

    def pending(self) -> Command | None:
        """Return the command in force."""
        return self._command(self._plant.state.position) if self._received else None

    def refresh(self, before: JointState) -> None:
        """Report the plant's new state."""
        self.report = self._report(before, self._plant.state)


class SimulatedCell:
    """Takes each driver's command messages, and gives its state messages."""

    def __init__(self, configuration: Configuration) -> None:
        arm, settings = configuration.arm, configuration.settings
        driver, dialect = settings[DriverParameters], settings[DialectParameters]
        if settings[ResidualParameters].source == "robot":
            raise InputError("contact_estimator.source: a simulated cell serves only `momentum`")
        if settings[GeneratorParameters].trajectory:
            raise InputError(
                "reference_generator.trajectory: a grab or a push follows no waypoints"
            )
        if dialect.stiffness == 0:
            dialect = replace(dialect, stiffness=settings[ControllerParameters].stiffness)
        self.simulator = CellSimulator(arm, settings)
        names = list(driver.joint_names) or arm.joint_names
        self.drivers = [
            SharedDriver(arm, cast(Plant, robot), dialect, driver.adapter, names)
            for robot in self.simulator.arms
        ]
        lags = [0] * (len(self.drivers) - 1) + [settings[BoxSceneParameters].state_lag_samples]
        self._reports = [
            deque([own.report], maxlen=lag + 1) for own, lag in zip(self.drivers, lags, strict=True)
        ]

    def state_message(self, index: int, factory: Factory) -> Any | None:
        """Return the state that arrives from an arm now, or None while its first is under way."""
        reports = self._reports[index]
        if len(reports) != reports.maxlen:
            return None
        return state_message(reports[0], factory)

    def state_time(self, index: int) -> float:
        """Return the stamp of that state."""
        return self._reports[index][0].time

    def step(self) -> None:
        """Advance by one sample under the last commands."""
        before = [robot.state for robot in self.simulator.arms]
        self.simulator.step([driver.pending() for driver in self.drivers])
        for driver, state, reports in zip(self.drivers, before, self._reports, strict=True):
            driver.refresh(state)
            reports.append(driver.report)
