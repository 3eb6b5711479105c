"""Predict the contact forces from the set-point, and keep that prediction honest."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from impact_control.common.kernels import Matrix, helper, kernel
from impact_control.common.parameters import Array, Parameters, Settings, parameter
from impact_control.common.small_matrices import (
    apply,
    inner,
    largest,
    norm,
    product,
    scaled_rows,
    towards,
)
from impact_control.control.held_contacts import HeldContacts
from impact_control.control.parameters import ControllerParameters
from impact_control.control.situation import LoadedContact, Situation
from impact_control.qp.problem import Affine
from impact_control.qp.quasistatic import next_equilibrium

_LARGEST_SURPRISE = 0.2  # Of the force limit. The spike of an impact must not wind the model up.
_SLOWER = 2.5  # For what concerns the joints' damping. To follow it faster would cancel it.
_PLACE_TIME = 0.03  # s. It smooths the filter's jitter. More lag would make the force swing.


@dataclass(frozen=True)
class ForceModelParameters(Parameters, section="qp_controller"):
    """How the quasistatic model meets friction, damping and noise."""

    force_model: str = parameter(
        "whole",
        "`whole` predicts each force as a vector, and corrects itself. For comparison, `paper` is "
        "(9a) alone.",
        choices=("whole", "paper"),
    )
    force_horizon: float = parameter(
        0.03, "Time constant with which a force may approach its bound.", "s", (0, 2)
    )
    direction_time: float = parameter(
        0.15, "Time constant of the filters on a contact's doubt, retreat and excess.", "s", (0, 2)
    )
    force_correction_time: float = parameter(
        0.1, "Time constant with which the measured force corrects the model.", "s", (0.02, 1000)
    )
    contact_memory: float = parameter(
        0.3, "A lost contact stays in the QP this long, in case it returns.", "s", (0, 5)
    )
    damping_force_scale: float = parameter(
        10.0, "a in (28): the force error that brings 63 % of `damping_weight`.", "N", (0.1, 1000)
    )
    damping_time: float = parameter(0.1, "Time constant of the filter in (29).", "s", (0, 10))

    @property
    def is_whole(self) -> bool:
        """Whether each force is predicted as a vector."""
        return self.force_model == "whole"


class Prediction(NamedTuple):
    """J_u, the next equilibrium in rad, and the forces in N that are a horizon in s ahead."""

    directions: Matrix
    position: Affine
    force: Affine
    horizon: float


@helper
def discrepancy(predicted: Array, measured: Array, scale: float) -> float:
    """Return (28), `1 - exp(-|predicted - measured|_inf / a)`, which lies in [0, 1]."""
    return -math.expm1(-largest(predicted - measured) / scale)


@helper
def _blend(period: float, time_constant: float) -> float:
    return -math.expm1(-period / time_constant) if time_constant > 0 else 1.0


class ForceModel:
    """The measured forces, plus what the springs have begun to add since.

    With the points held by the obstacle, a stretch `s = q_set - q` of the springs gives the forces

        G s,  G = -(J K^-1 J^T + c I)^-1 J

    This is (9a) for whole forces, on an obstacle of compliance c. Their directions follow the
    set-point without lag, so friction cannot make the bound swing. A moving arm spends part of
    its stretch on damping and inertia. That part is learnt for each joint, and left out. Where a
    soft obstacle drives the arm back against its damping, the set-point must outrun it.

    Attributes:
        discrepancy: The filtered (28), so that `w = w_max * discrepancy` is (29).
    """

    discrepancy: float
    _settings: Settings
    _held: HeldContacts
    _spent: Array
    _last_contact: float

    def __init__(self, settings: Settings) -> None:
        self._settings, self._held = settings, HeldContacts()
        self._last_contact, self.discrepancy = -math.inf, 0.0

    @kernel
    def step(
        self, now: Situation, stiffness: Array, position: Array, contacts: Sequence[LoadedContact]
    ) -> Prediction | None:
        """Return the prediction for these contacts at a position, or None while the arm is free."""
        parameters, period, held = self._settings[ForceModelParameters], now.period, self._held
        limit = self._settings[ControllerParameters].force_limit
        damping_blend = _blend(period, parameters.damping_time)
        if not self._remember(now, contacts, limit, parameters.contact_memory):
            self.discrepancy -= damping_blend * self.discrepancy
            return None

        set_point, horizon = now.previous.set_point, max(parameters.force_horizon, period)
        gains, stretch = held.gains(stiffness), set_point - position
        blend = _blend(period, parameters.direction_time)
        learning = _blend(period, _SLOWER * parameters.force_correction_time)
        forces = held.measure(gains, stiffness, blend)
        forces += self._coming(stretch + held.torque / stiffness, gains, limit, learning)

        # How each force at its ceiling grows with the set-point in N/rad, and its size in N.
        ways, doubts = held.pressing_ways(forces, 0.5 * limit), held.doubts
        rows = scaled_rows(doubts, product(ways, gains))
        sizes = np.maximum(doubts * apply(ways, forces), apply(rows, stretch) - limit)
        held.note_miss(sizes, limit, blend)
        held.velocity = towards(held.velocity, now.state.velocity, blend / _SLOWER)
        # Add what has been missed, and what the arm's own retreat will add within the horizon.
        sizes = sizes + held.miss + np.maximum(-horizon * apply(rows, held.velocity), 0.0)

        directions = product(ways, held.jacobian)
        moved, rigid = next_equilibrium(directions, stiffness, position, set_point, period)
        error = discrepancy(rigid.offset, held.ceilings, parameters.damping_force_scale)
        self.discrepancy += damping_blend * (error - self.discrepancy)
        if not parameters.is_whole:
            rows, sizes = rigid.matrix / period, rigid.offset
        return Prediction(directions, moved, Affine(horizon * rows, sizes), horizon)

    @helper
    def _remember(
        self, now: Situation, contacts: Sequence[LoadedContact], limit: float, memory: float
    ) -> bool:
        """Hold the present contacts, or those lost a moment ago. Say whether there are any."""
        time, held = now.state.time, self._held
        is_recent = abs(time - self._last_contact) <= max(memory, 2 * now.period)
        if len(contacts):
            if not is_recent:
                held.forget()
                self._spent = np.zeros(len(now.residual))
            held.feel(contacts, limit, _blend(now.period, _PLACE_TIME))
            self._last_contact = time
        elif is_recent:
            held.release()
        else:
            self._last_contact = -math.inf
        return is_recent or len(contacts) > 0

    @helper
    def _coming(self, unfelt: Array, gains: Matrix, limit: float, blend: float) -> Array:
        """Return the forces that a stretch will add, and learn the part that goes into motion."""
        spent = self._spent
        surprise = unfelt - spent
        change = apply(gains, surprise)
        # What was spent on a motion that has ended may be forgotten at once.
        stale = norm(apply(gains, spent)) if inner(surprise, spent) < 0 else 0.0
        believed = min((_LARGEST_SURPRISE * limit + stale) / max(norm(change), 1e-9), 1.0)
        self._spent = towards(spent, unfelt, blend * believed)
        return change
