"""Predict the contact forces from the set-point, and keep that prediction honest."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from impact_control.common.kernels import Matrix, Vector, kernel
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
from impact_control.control.situation import Situation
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


class Prediction(NamedTuple):
    """J_u, the next equilibrium in rad, and the forces in N that are a horizon in s ahead."""

    directions: Array
    position: Affine
    force: Affine
    horizon: float


def discrepancy(predicted: Array, measured: Array, scale: float) -> float:
    """Return (28), `1 - exp(-|predicted - measured|_inf / a)`, which lies in [0, 1]."""
    return -math.expm1(-largest(predicted - measured) / scale)


@kernel
def _coming(
    unfelt: Vector, spent: Vector, gains: Matrix, limit: float, blend: float
) -> tuple[Array, Array]:
    """Return the forces that a stretch will add, and the part that has lately gone into motion."""
    surprise = unfelt - spent
    change = apply(gains, surprise)
    # What was spent on a motion that has ended may be forgotten at once.
    stale = norm(apply(gains, spent)) if inner(surprise, spent) < 0 else 0.0
    believed = min((_LARGEST_SURPRISE * limit + stale) / max(norm(change), 1e-9), 1.0)
    return change, towards(spent, unfelt, blend * believed)


@kernel
def _pressing(
    ways: Matrix, doubts: Vector, gains: Matrix, forces: Vector, stretch: Vector, limit: float
) -> tuple[Array, Array]:
    """Return how each force at its ceiling grows with the set-point in N/rad, and its size in N."""
    rows = scaled_rows(doubts, product(ways, gains))
    return rows, np.maximum(doubts * apply(ways, forces), apply(rows, stretch) - limit)


@kernel
def _ahead(sizes: Vector, miss: Vector, rows: Matrix, velocity: Vector, horizon: float) -> Array:
    """Add what has been missed, and what the arm's own retreat will add within the horizon."""
    return sizes + miss + np.maximum(-horizon * apply(rows, velocity), 0.0)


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

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._contacts: HeldContacts | None = None
        self._spent = np.zeros(0)
        self._last_contact = -math.inf
        self.discrepancy = 0.0

    def step(self, situation: Situation, stiffness: Array) -> Prediction | None:
        """Return the prediction for this step, or None while the arm is free."""
        parameters, period = self._settings[ForceModelParameters], situation.period
        limit, state = self._settings[ControllerParameters].force_limit, situation.state
        damping_blend = _blend(period, parameters.damping_time)
        if (contacts := self._remember(situation, limit)) is None:
            self.discrepancy -= damping_blend * self.discrepancy
            return None

        set_point, horizon = situation.previous.set_point, max(parameters.force_horizon, period)
        gains, stretch = contacts.gains(stiffness), set_point - state.position
        blend = _blend(period, parameters.direction_time)
        forces = contacts.measure(gains, stiffness, blend)
        learning = _blend(period, _SLOWER * parameters.force_correction_time)
        unfelt = stretch + contacts.torque / stiffness
        coming, self._spent = _coming(unfelt, self._spent, gains, limit, learning)
        forces += coming
        ways = contacts.pressing_ways(forces, 0.5 * limit)
        rows, sizes = _pressing(ways, contacts.doubts, gains, forces, stretch, limit)
        contacts.note_miss(sizes, limit, blend)
        contacts.velocity = towards(contacts.velocity, state.velocity, blend / _SLOWER)
        sizes = _ahead(sizes, contacts.miss, rows, contacts.velocity, horizon)

        directions = product(ways, contacts.jacobian)
        position, rigid = next_equilibrium(directions, stiffness, state.position, set_point, period)
        error = discrepancy(rigid.offset, contacts.ceilings, parameters.damping_force_scale)
        self.discrepancy += damping_blend * (error - self.discrepancy)
        if parameters.force_model == "paper":
            rows, sizes = rigid.matrix / period, rigid.offset
        return Prediction(directions, position, Affine(horizon * rows, sizes), horizon)

    def _remember(self, situation: Situation, limit: float) -> HeldContacts | None:
        """Return the present contacts, or else those that were lost a moment ago."""
        time, period, earlier = situation.state.time, situation.period, self._contacts
        memory = max(self._settings[ForceModelParameters].contact_memory, 2 * period)
        if abs(time - self._last_contact) > memory:
            self._contacts, earlier, self._spent = None, None, np.zeros(len(situation.residual))
        if situation.contacts:
            self._contacts, self._last_contact = HeldContacts.felt(situation.contacts, limit), time
            if earlier is not None:
                self._contacts.follow(earlier, _blend(period, _PLACE_TIME))
        elif earlier is not None:
            earlier.release()
        return self._contacts
