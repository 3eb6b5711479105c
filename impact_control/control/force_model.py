"""Predict the contact forces from the set-point, and keep that prediction honest."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from impact_control.common.parameters import Array, Parameters, Settings, parameter
from impact_control.common.small_matrices import identity, solve_positive
from impact_control.control.parameters import ControllerParameters
from impact_control.control.situation import Situation
from impact_control.qp.problem import Affine
from impact_control.qp.quasistatic import next_equilibrium

_LARGEST_SURPRISE = 0.2  # Of the force limit. The spike of an impact must not wind the model up.
_LARGEST_DOUBT = 3.0  # More comes from the fading end of a contact, or else from a wedge.
_NOISE, _LARGEST_MISS = 0.08, 0.6  # Of the force limit.
_RISING = 3.0  # How many times as fast a miss is learnt, and as slowly forgotten.
_SPENDING = 2.5  # Correction times. Learning the damping faster would cancel it, and make it swing.
_HARD_BLOW = 2.5  # Of the force limit.
_COMPLIANCE = 2e-5  # m/N, of the obstacle.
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
    return -math.expm1(-np.abs(predicted - measured).max() / scale)


def _size(forces: Array) -> float:
    return math.hypot(*forces.ravel())


def _blend(period: float, time_constant: float) -> float:
    return -math.expm1(-period / time_constant) if time_constant > 0 else 1.0


@dataclass
class _Contacts:
    """The contacts as the model holds them, a row each. All but the torque are smoothed.

    Attributes:
        torque: What they cause together, in Nm. It is zero once they are only remembered.
        ceilings: The top of each force's plausible range in N, and `doubts` that over the force.
        velocity: Of the joints.
        miss: By how many N the prediction has lately been below each ceiling.
    """

    jacobians: Array
    forces: Array
    torque: Array
    ceilings: Array
    doubts: Array
    velocity: Array
    is_hard: bool
    miss: Array | float = 0.0

    @staticmethod
    def felt(situation: Situation, limit: float) -> "_Contacts":
        """A hard blow rings, and misleads the filter. Then only its torques are believed."""
        contacts = situation.contacts
        torque = np.sum([contact.force @ contact.jacobian for contact in contacts], axis=0)
        strongest = max(contacts, key=lambda contact: contact.force @ contact.force)
        if is_hard := math.hypot(*(force := strongest.force)) > _HARD_BLOW * limit:
            contacts = (strongest._replace(jacobian=np.outer(force, torque) / (force @ force)),)
        jacobians = np.array([contact.jacobian for contact in contacts])
        forces = np.array([contact.force for contact in contacts])
        doubts = np.minimum([contact.doubt for contact in contacts], _LARGEST_DOUBT)
        sizes = np.linalg.norm(forces, axis=1)
        doubts *= max(math.hypot(*forces.sum(axis=0)) / sizes.max(), 1.0)  # One body may bear both.
        ceilings = doubts * sizes
        return _Contacts(jacobians, forces, torque, ceilings, doubts, 0.0 * torque, is_hard)

    def follow(self, earlier: "_Contacts", blend: float) -> None:
        """Continue from earlier values, if they are of the same contacts."""
        if len(earlier.forces) == len(self.forces) and not (self.is_hard or earlier.is_hard):
            self.jacobians = earlier.jacobians + blend * (self.jacobians - earlier.jacobians)
            self.forces = earlier.forces + blend * (self.forces - earlier.forces)
            self.doubts, self.velocity = earlier.doubts, earlier.velocity
        self.miss = (
            np.max(earlier.miss) if len(earlier.forces) != len(self.forces) else earlier.miss
        )

    def gains(self, stiffness: Array) -> Array:
        """Return G in N/rad, shaped like the Jacobians."""
        stacked = np.concatenate(self.jacobians)
        compliance = stacked / stiffness @ stacked.T + identity(len(stacked), _COMPLIANCE)
        return -solve_positive(compliance, stacked).reshape(self.jacobians.shape)

    def pressing_ways(self, forces: Array, least: float) -> Array:
        """Return unit directions. A force below `least` N, or a pull, leans to the one seen."""
        seen = self.forces / np.linalg.norm(self.forces, axis=1, keepdims=True)
        ways = forces + seen * np.maximum(least - (seen * forces).sum(axis=1, keepdims=True), 0.0)
        return ways / np.linalg.norm(ways, axis=1, keepdims=True)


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
        self._contacts: _Contacts | None = None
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

        gains, set_point = contacts.gains(stiffness), situation.previous.set_point
        stretch = set_point - state.position
        measured = self._measure(situation, contacts, gains, stiffness)
        surprise = stretch + contacts.torque / stiffness - self._spent
        change = gains @ surprise
        # What was spent on a motion that has ended may be forgotten at once.
        stale = _size(gains @ self._spent) if surprise.dot(self._spent) < 0 else 0.0
        largest = _LARGEST_SURPRISE * limit + stale
        believed = min(largest / max(_size(change), 1e-9), 1.0)
        self._spent += (
            _blend(period, _SPENDING * parameters.force_correction_time) * believed * surprise
        )

        forces, horizon = measured + change, max(parameters.force_horizon, period)
        ways = contacts.pressing_ways(forces, 0.5 * limit)
        rows = contacts.doubts[:, None] * np.einsum("ci,cin->cn", ways, gains)
        sizes = np.maximum(contacts.doubts * (ways * forces).sum(axis=1), rows @ stretch - limit)
        missed = contacts.ceilings - sizes - _NOISE * limit
        missed = np.clip(missed, 0.0, _LARGEST_MISS * limit) - contacts.miss
        haste = np.where(missed > 0, _RISING, 1 / _RISING)  # A bouncing force counts by its peaks.
        contacts.miss += np.minimum(haste * _blend(period, parameters.direction_time), 1.0) * missed
        sizes += contacts.miss + np.maximum(-horizon * rows @ contacts.velocity, 0.0)

        directions = np.einsum("ci,cin->cn", ways, contacts.jacobians)
        position, rigid = next_equilibrium(directions, stiffness, state.position, set_point, period)
        error = discrepancy(rigid.offset, contacts.ceilings, parameters.damping_force_scale)
        self.discrepancy += damping_blend * (error - self.discrepancy)
        if parameters.force_model == "paper":
            rows, sizes = rigid.matrix / period, rigid.offset
        return Prediction(directions, position, Affine(horizon * rows, sizes), horizon)

    def _remember(self, situation: Situation, limit: float) -> _Contacts | None:
        """Return the present contacts, or else those that were lost a moment ago."""
        time, period, earlier = situation.state.time, situation.period, self._contacts
        memory = max(self._settings[ForceModelParameters].contact_memory, 2 * period)
        if abs(time - self._last_contact) > memory:
            self._contacts, earlier, self._spent = None, None, 0.0 * situation.residual
        if situation.contacts:
            self._contacts, self._last_contact = _Contacts.felt(situation, limit), time
            if earlier is not None:
                self._contacts.follow(earlier, _blend(period, _PLACE_TIME))
        elif earlier is not None:
            earlier.torque, earlier.ceilings = 0.0 * earlier.torque, 0.0 * earlier.ceilings
        return self._contacts

    def _measure(
        self, situation: Situation, contacts: _Contacts, gains: Array, stiffness: Array
    ) -> Array:
        """Return the forces that cause the torque, and update the slow doubt and velocity."""
        blend = _blend(situation.period, self._settings[ForceModelParameters].direction_time)
        change = situation.state.velocity - contacts.velocity
        contacts.velocity = contacts.velocity + blend / _SPENDING * change
        if not situation.contacts:
            return 0.0 * contacts.forces
        unexplained = contacts.torque - np.einsum("ci,cin->n", contacts.forces, contacts.jacobians)
        measured = contacts.forces - gains @ (unexplained / stiffness)
        doubts = contacts.ceilings / np.maximum(np.linalg.norm(measured, axis=1), 1e-9)
        contacts.doubts = contacts.doubts + blend * (
            doubts.clip(0.5, _LARGEST_DOUBT) - contacts.doubts
        )
        return measured
