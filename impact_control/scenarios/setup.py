"""Build a run's simulated robot, and refuse what cannot work before anything moves."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from impact_control.common.errors import InputError
from impact_control.common.extras import require
from impact_control.configuration.loading import Configuration
from impact_control.control.controller import Controller
from impact_control.control.parameters import ControllerParameters
from impact_control.drivers.franka_loop import FrankaParameters
from impact_control.drivers.parameters import DriverParameters
from impact_control.drivers.reflexes import tripped_guard
from impact_control.drivers.registry import ADAPTERS
from impact_control.messages.factory import Factory
from impact_control.messages.topics import JOINT_STATE
from impact_control.model.load import Payload
from impact_control.reference.parameters import GeneratorParameters
from impact_control.scenarios.preflight import first_posture, plan_duration, plan_from_start
from impact_control.sim.dialect import EmulatedDriver
from impact_control.sim.layout import start_postures
from impact_control.sim.parameters import (
    BoxSceneParameters,
    DialectParameters,
    PlantParameters,
    SceneParameters,
)
from impact_control.sim.simulator import Simulator

_CYCLE_TIME = 3.0  # s


class SimulatedRobot:
    """The simulator, with each arm behind the configured driver's dialect.

    Attributes:
        plan_duration: About how long the configured trajectory or a cell's cycle takes, in s.
        tripped: The guard that has stopped a realistic robot for good, or ''.
    """

    def __init__(self, configuration: Configuration) -> None:
        arm, settings = configuration.arm, configuration.settings
        self._driver = settings[DriverParameters]
        self._arm, self._franka, self.tripped = arm, settings[FrankaParameters], ""
        self._is_guarded = settings[PlantParameters].plant == "realistic"
        scene = settings[SceneParameters]
        self._unannounced = scene.pickup if scene.pickup_announced else ()
        self._names = self._driver.joint_names_or(arm.joint_names)
        if configuration.is_cell and settings[GeneratorParameters].trajectory:
            raise InputError(
                "reference_generator.trajectory: a grab or a push follows no waypoints"
            )
        start = start_postures(arm, settings)
        if (start < arm.limits.lower - 0.1).any() or (start > arm.limits.upper + 0.1).any():
            raise InputError("scene.start: the posture is outside the joint limits")
        self.simulator = Simulator(arm, settings, start)
        plan = plan_from_start(configuration)
        if (first := first_posture(configuration)) is not None:
            with suppress(InputError):  # If an obstacle is there, the arm approaches it instead.
                self.simulator = Simulator(arm, settings, first)
                plan = plan_from_start(configuration, first)
        unplanned = _CYCLE_TIME if configuration.is_cell else 0.0
        self.plan_duration = unplanned if plan is None else plan_duration(configuration, plan)
        if configuration.is_cell:
            from impact_control.scenarios.impact_mapping import provide_impact_map  # It simulates.

            provide_impact_map(configuration)
        interface = ADAPTERS[self._driver.adapter].interface
        Controller(arm, settings, interface, whole_cell=True).check(self.simulator.state.position)
        if settings[ControllerParameters].behaviour == "catch":
            require("casadi")
        dialect = settings[DialectParameters]
        if dialect.stiffness == 0:
            dialect = replace(dialect, stiffness=settings[ControllerParameters].stiffness)
        lags = [0] * (len(start) - 1) + [settings[BoxSceneParameters].state_lag_samples]
        self.drivers = [
            EmulatedDriver(arm, own, dialect, self._driver.adapter, self._names, lag)
            for own, lag in zip(self.simulator.arms, lags, strict=True)
        ]

    def step(self) -> None:
        """Advance by one sample under each driver's last command."""
        self.simulator.step(*(driver.command() for driver in self.drivers))
        for driver in self.drivers:
            driver.read_sensors()
        for own in self.simulator.arms if self._is_guarded and not self.tripped else ():
            if cause := tripped_guard(self._arm, self._franka, own.state, own.sent.set_point):
                self.tripped = cause
                own.halt()

    def announcement(self) -> Payload | None:
        """Return the new payload once, when an announced load begins to come onto the tool."""
        if not self._unannounced or self.simulator.truth.time < self._unannounced[0] - 1e-9:
            return None
        (_, mass), self._unannounced = self._unannounced, ()
        return Payload.gripped(self._arm, self._arm.parameters.payload_mass + mass)

    def state_message(self, factory: Factory, index: int = 0) -> Any | None:
        """Return the state that arrives from an arm now, or None while its first is under way."""
        if (report := self.drivers[index].report) is None:
            return None
        fields = {"position": report.position, "velocity": report.velocity, "effort": report.effort}
        return factory.joint_state(report.time, "", report.names, **fields)

    def external_message(self, factory: Factory, index: int = 0) -> Any | None:
        """Return the robot's own external torque for that state, in the driver's message."""
        driver, report = self._driver, self.drivers[index].report
        if report is None:
            return None
        is_standard = driver.external_torque_type.startswith(("std_msgs/", "sensor_msgs/"))
        values = factory.floats(report.external) if is_standard else report.external
        fields = {driver.external_torque_field: values}
        if driver.external_torque_type == JOINT_STATE:
            fields.update(header=factory.header(report.time), name=self._names)
        return factory.make(driver.external_torque_type, **fields)
