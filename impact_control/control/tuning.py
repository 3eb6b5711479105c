"""Change parameters while the arm runs: checked, all or nothing, and ramped."""

import copy
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from impact_control.common.errors import InputError, blame
from impact_control.common.parameters import Array, Parameters, Settings, per_joint
from impact_control.control.modes.box_parameters import GrabParameters
from impact_control.control.parameters import ControllerParameters, TrackingParameters
from impact_control.control.peak_bound import PeakParameters
from impact_control.control.pressing import ForceParameters
from impact_control.control.touched_point import TouchParameters
from impact_control.model.records import Interface

Live = dict[str, type[Parameters]]
"""The names that a controller lets change, each with its group."""


def _live(names: dict[type[Parameters], str]) -> Live:
    return {name: group for group, text in names.items() for name in text.split()}


LIVE_IN_HOLD = _live(
    {
        ControllerParameters: "stiffness damping_ratio force_limit force_threshold",
        TrackingParameters: "orientation_weight posture_weight set_point_weight damping_weight "
        "force_margin recovery_time recovery_speed",
        PeakParameters: "peak_force_limit",
    }
)
LIVE_IN_AN_ARM = LIVE_IN_HOLD | _live(
    {
        ForceParameters: "desired_force press_damping press_gain press_integral_gain",
        TouchParameters: "contact_stiffness contact_damping null_space_damping admittance_damping "
        "force_gain force_damping_ratio",
    }
)
LIVE_IN_A_CELL = LIVE_IN_HOLD | _live(
    {
        GrabParameters: "approach_gain approach_weights sync_weight sync_stiffness "
        "intermediate_stiffness intermediate_damping intermediate_weights carry_gain "
        "carry_weights grip_force grip_friction",
    }
)
LIVE_KEYS = frozenset(f"qp_controller.{name}" for name in (*LIVE_IN_AN_ARM, *LIVE_IN_A_CELL))


class _Ramp(NamedTuple):
    start: Array
    goal: Any
    elapsed: float


class Tuner:
    """Moves the settings that the modes read towards new values.

    Attributes:
        changed: The latest value that was asked for, of each key that was ever changed.
    """

    def __init__(
        self, settings: Settings, dof: int, interface: Interface, live: Live = LIVE_IN_AN_ARM
    ) -> None:
        self._settings = settings
        self._live = live
        self._dof = dof
        self._interface = interface
        self._ramps: dict[str, _Ramp] = {}
        self._first = {name: getattr(settings[group], name) for name, group in live.items()}
        self.changed: dict[str, Any] = {}

    def request(self, values: Mapping[str, Any], commanding: bool) -> None:
        """Begin to ramp to these values, or raise an InputError and change nothing."""
        goals = {name: self._checked(name, value, commanding) for name, value in values.items()}
        lasting, peak = (
            goals.get(name, self.changed.get(f"qp_controller.{name}", self._first[name]))
            for name in ("force_limit", "peak_force_limit")
        )
        PeakParameters(peak_force_limit=peak).check_headroom(lasting)
        self._begin(goals, commanding)

    def _begin(self, goals: Mapping[str, Any], commanding: bool) -> None:
        for name, goal in goals.items():
            present = np.array(getattr(self._settings[self._live[name]], name))
            self._ramps[name] = _Ramp(present, goal, 0.0 if commanding else np.inf)
            self.changed[f"qp_controller.{name}"] = goal
        self.step(0.0)

    def mirror(self, changed: Mapping[str, Any], commanding: bool) -> None:
        """Follow another tuner's `changed`. What that lacks goes back to its first value."""
        goals = {}
        for name, first in self._first.items():
            key = f"qp_controller.{name}"
            if not np.array_equal(goal := changed.get(key, first), self.changed.get(key, first)):
                goals[name] = self._checked(name, goal, commanding)
        self._begin(goals, commanding)

    def step(self, period: float) -> None:
        """Advance the ramps by one control period."""
        if not self._ramps:
            return
        for name, ramp in list(self._ramps.items()):
            self._ramps[name] = ramp = ramp._replace(elapsed=ramp.elapsed + period)
            share = min(ramp.elapsed / self._settings[ControllerParameters].ramp_time, 1.0)
            value = (
                ramp.start + share * share * (3 - 2 * share) * (ramp.goal - ramp.start)
            ).tolist()
            if share == 1.0:
                value = self._ramps.pop(name).goal
            # Both ends of the ramp are checked, so the values between need not be.
            group = copy.copy(self._settings[self._live[name]])
            object.__setattr__(group, name, tuple(value) if isinstance(value, list) else value)
            self._settings.put(group)

    def _checked(self, name: str, value: Any, commanding: bool) -> Any:
        with blame(name):
            if f"qp_controller.{name}" not in LIVE_KEYS:
                raise InputError("cannot change while the node runs; set it in a file and restart")
            if name not in self._live:
                reader = "a cell" if name in LIVE_IN_A_CELL else "a single arm"
                raise InputError(f"has no effect here; only the controller of {reader} reads it")
            definition = self._live[name].definitions()[name]
            goal = definition.convert(value)
            if definition.shape == "per_joint":
                per_joint(goal, self._dof)
            if name == "stiffness" and commanding and not self._interface.takes_torque:
                raise InputError(
                    "on a position interface this is the robot's own setting, which we cannot "
                    "change; set both before the start"
                )
            if name == "peak_force_limit" and bool(goal) != bool(self._first[name]):
                raise InputError("cannot be turned on or off now; set it in a file and restart")
            shaped = any(self._settings[TouchParameters].contact_inertia)
            if shaped and name in ("contact_stiffness", "contact_damping"):
                raise InputError("contact_inertia was found stable for the present value only")
        return goal
