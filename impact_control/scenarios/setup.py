"""Build a run's simulated robot, and refuse what cannot work before anything moves."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from impact_control.common.errors import InputError
from impact_control.common.extras import require
from impact_control.configuration.loading import Configuration
from impact_control.control.controller import Controller
from impact_control.control.parameters import ControllerParameters
from impact_control.drivers.parameters import DriverParameters
from impact_control.drivers.registry import ADAPTERS
from impact_control.messages.factory import Factory
from impact_control.messages.topics import JOINT_STATE
from impact_control.scenarios.preflight import first_posture, plan_from_start
from impact_control.sim.dialect import DialectParameters, EmulatedDriver, Report
from impact_control.sim.parameters import SceneParameters
from impact_control.sim.simulator import Simulator


def state_message(report: Report, factory: Factory) -> Any:
    """Return a driver's report as a `JointState`."""
    fields = {"position": report.position, "velocity": report.velocity, "effort": report.effort}
    return factory.joint_state(report.time, "", report.names, **fields)


class SimulatedRobot:
    """The simulator behind the configured driver's dialect.

    Attributes:
        plan_duration: How long the configured trajectory takes, in s; 0 without one.
    """

    def __init__(self, configuration: Configuration) -> None:
        arm, settings = configuration.arm, configuration.settings
        self._driver = settings[DriverParameters]
        self._names = list(self._driver.joint_names) or arm.joint_names
        start = settings[SceneParameters].start_posture(arm)
        if (start < arm.limits.lower - 0.1).any() or (start > arm.limits.upper + 0.1).any():
            raise InputError("scene.start: the posture is outside the joint limits")
        self.simulator = Simulator(arm, settings)
        plan = plan_from_start(configuration)
        if (first := first_posture(configuration)) is not None:
            with suppress(InputError):  # If an obstacle is there, the arm approaches it instead.
                self.simulator = Simulator(arm, settings, first)
                plan = plan_from_start(configuration, first)
        self.plan_duration = 0.0 if plan is None else plan.end_time
        interface = ADAPTERS[self._driver.adapter].interface
        Controller(arm, settings, interface).check(self.simulator.state.position)
        if settings[ControllerParameters].behaviour == "catch":
            require("casadi")
        dialect = settings[DialectParameters]
        if dialect.stiffness == 0:
            dialect = replace(dialect, stiffness=settings[ControllerParameters].stiffness)
        self.driver = EmulatedDriver(
            arm, self.simulator, dialect, self._driver.adapter, self._names
        )

    def state_message(self, factory: Factory) -> Any:
        """Return the present sample as the driver would publish it."""
        return state_message(self.driver.report, factory)

    def external_message(self, factory: Factory) -> Any:
        """Return the robot's own external torque, in the driver's message for it."""
        driver, report = self._driver, self.driver.report
        is_standard = driver.external_torque_type.startswith(("std_msgs/", "sensor_msgs/"))
        values = factory.floats(report.external) if is_standard else report.external
        fields = {driver.external_torque_field: values}
        if driver.external_torque_type == JOINT_STATE:
            fields.update(header=factory.header(report.time), name=self._names)
        return factory.make(driver.external_torque_type, **fields)
