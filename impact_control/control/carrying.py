"""Decide what the arm carries: as it is told, as it weighs, or as it finds unannounced."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from impact_control.common.errors import InputError, RunError
from impact_control.common.memory import Memory
from impact_control.common.parameters import Array, Settings, per_joint
from impact_control.control.controller import Controller
from impact_control.control.parameters import ControllerParameters
from impact_control.control.unannounced_loads import Weights
from impact_control.control.weighing import as_parameters, read_weight
from impact_control.drivers.reflexes import AXIS_DELTA, IIWAS
from impact_control.model.load import Load, Payload
from impact_control.model.records import Residual
from impact_control.sensing.offset import REST_SPEED
from impact_control.sensing.parameters import ResidualParameters

_WEIGHING_TIME, _RESTING_WAIT = 0.5, 4.0  # s
_DROPPING_TIME = 0.1  # s in which a disproved weight leaves the model.
_SAMPLE_TIME = 0.005  # s
_NOTEWORTHY, _TRIM = 0.25, 1.0  # kg. A larger rest after a trial is a contact, and no error.


class Carrying:
    """The controller's part in a changing payload. The other nodes follow the launch's memory."""

    def __init__(
        self, load: Load, settings: Settings, controller: Controller, memory: Callable[[], Memory]
    ) -> None:
        self._load, self._settings = load, settings
        self._controller, self._memory = controller, memory
        self._arm = load.arm
        self._weights = Weights(load.arm, 1 / settings[ResidualParameters].gain + _SAMPLE_TIME)
        self._before_trial = np.zeros(10)
        self._resting: list[Residual] | None = None
        self._time = self._weighing_until = 0.0

    @property
    def payload(self) -> Payload:
        """The payload in force, or the one that it is changing to."""
        return self._load.payload(self._goal)

    @property
    def told_at(self) -> float:
        """The wall time of the last announcement or weighing."""
        return float(self._note("told_at", -np.inf))

    def announce(self, payload: Payload, sent: float | None = None) -> None:
        """Take a payload over the next 0.3 s, or raise an InputError. `sent` is a wall time."""
        if self._controller.job is not None:
            raise InputError("a cell knows its load as box_mass")
        payload.check(self._arm)
        self._check_stretch(extra := payload.beyond_configured(self._arm))
        self._weights.forget()
        notes = {"told": extra[0], "told_at": sent or time.time()}
        self._load.change(self._memory(), self._time, extra, **notes)

    def begin_weighing(self) -> None:
        """Begin to average what the arm feels at rest, or raise why that cannot be done."""
        if self._controller.job is not None or self._settings[ResidualParameters].source == "none":
            raise RunError("nothing can be weighed in a cell, or without contact sensing")
        if self._controller.mode not in ("hold", "idle"):
            raise RunError(
                f"the arm must rest to weigh, but is in the mode {self._controller.mode}"
            )
        self._resting, self._weighing_until = [], self._time + _RESTING_WAIT

    def weighed(self) -> Payload | None:
        """Adopt the payload and return it, or None while that takes more time. It may raise."""
        resting = self._resting or []
        if not resting or resting[-1].time - resting[0].time < _WEIGHING_TIME:
            if self._resting is not None and self._time < self._weighing_until:
                return None
            self._resting = None
            raise RunError("the arm has not come to rest, so nothing was weighed")
        self._resting, position = None, resting[-1].position
        reading = read_weight(self._arm, position, np.mean([own.torque for own in resting], axis=0))
        if not reading.is_weight:
            raise RunError("what the arm feels is no weight at its tool; is something touching it?")
        extra = self._load.extra + as_parameters(self._arm, position, reading)
        if extra[0] < -self._arm.parameters.payload_mass - _NOTEWORTHY:
            raise RunError("something pushes the tool up, so nothing was weighed")
        self.announce(payload := self._load.payload(extra))
        return payload

    def step(self, now: float) -> None:
        """After a step of the controller, go on weighing, and watch for a weight."""
        self._time, controller = now, self._controller
        if (residual := controller.residual) is None or controller.job is not None:
            return
        if self._resting is not None:
            is_still = np.abs(residual.velocity).max() < REST_SPEED / 2 and not residual.zeroing
            is_settled = np.array_equal(self._load.extra, self._goal) or not self._load.is_known
            self._resting = [*self._resting, residual] if is_still and is_settled else []
        envelope = controller.envelopes[0]
        is_watching = controller.mode in ("hold", "track") and not controller.intents[0]
        is_watching &= self._settings[ControllerParameters].recognise_loads
        is_felt = envelope.unintended is not None or self._weights.is_on_trial
        if is_watching and is_felt:
            self._watch(residual)
        envelope.may_bear_a_weight = is_watching and is_felt and self._weights.is_suspected
        if self._load.is_known:
            controller.remark = self._remark()

    @property
    def _goal(self) -> Array:
        return np.array(self._note("to", np.zeros(10)))

    def _note(self, name: str, otherwise: Any) -> Any:
        return (self._memory().get("load") or {}).get(name, otherwise)

    def _watch(self, residual: Residual) -> None:
        load, weights, own = self._load, self._weights, self._arm.parameters
        room = -own.payload_mass, own.rated_payload - own.payload_mass
        verdict = weights.step(residual, load.extra[0], room)
        if not verdict:
            return
        notes = {"told": self._note("told", 0.0), "told_at": self._note("told_at", 0.0)}
        if verdict == "disproved":
            load.change(self._memory(), self._time, self._before_trial, _DROPPING_TIME, **notes)
        elif verdict == "found" or (
            weights.reading.is_weight and abs(weights.reading.mass) < _TRIM
        ):
            self._before_trial = self._goal
            extra = load.extra + as_parameters(self._arm, residual.position, weights.reading)
            found = (
                load.payload(extra)
                if abs(extra[0]) > _NOTEWORTHY
                else Payload.configured(self._arm)
            )
            load.change(self._memory(), self._time, found.beyond_configured(self._arm), **notes)

    def _remark(self) -> str:
        untold = float(self._note("to", [0.0])[0] - self._note("told", 0.0))
        if abs(untold) < _NOTEWORTHY:
            return ""
        what = "carrying an unannounced load of" if untold > 0 else "the load is lighter by"
        return f"{what} {abs(untold):.1f} kg; announce or weigh the payload"

    def _check_stretch(self, extra: Array) -> None:
        """On positions the joints' springs bear the load, and an iiwa limits their stretch."""
        envelope, residual = self._controller.envelopes[0], self._controller.residual
        if (
            envelope.interface.takes_torque
            or self._arm.parameters.robot not in IIWAS
            or not residual
        ):
            return
        levers = self._arm.model.gravity.linear @ self._arm.tool_jacobian(residual.position)[:3]
        stiffness = per_joint(self._settings[ControllerParameters].stiffness, self._arm.dof)
        if (stretch := np.abs(extra[0] * levers / stiffness).max()) > AXIS_DELTA:
            raise InputError(
                f"that load would stretch a joint by {np.degrees(stretch):.0f} degrees, at which "
                "the cabinet may stop; raise the stiffness, or use a torque profile"
            )
