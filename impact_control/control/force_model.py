"""Predict the contact forces from the set-point, and keep that prediction honest."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from impact_control.common.parameters import Array, Parameters, Settings, parameter
from impact_control.control.parameters import ControllerParameters
from impact_control.control.situation import Situation
from impact_control.qp.problem import Affine
from impact_control.qp.quasistatic import next_equilibrium

_LARGEST_SURPRISE = 0.2  # Of the force limit. The spike of an impact must not wind the model up.


@dataclass(frozen=True)
class ForceModelParameters(Parameters, section="qp_controller"):
    """How the quasistatic model meets friction, damping and noise."""

    force_horizon: float = parameter(
        0.03, "Time constant with which a force may approach its bound.", "s", (0, 2)
    )
    direction_time: float = parameter(
        0.15, "Time constant of the filter on each force's direction.", "s", (0, 2)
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
    """J_u, the next equilibrium in rad, and the forces in N one horizon ahead."""

    directions: Array
    position: Affine
    force: Affine


def discrepancy(predicted: Array, measured: Array, scale: float) -> float:
    """Return (28), `1 - exp(-|predicted - measured|_inf / a)`, which lies in [0, 1]."""
    return -math.expm1(-np.abs(predicted - measured).max() / scale)


def _blend(period: float, time_constant: float) -> float:
    return -math.expm1(-period / time_constant) if time_constant > 0 else 1.0


class ForceModel:
    """The quasistatic prediction (9a), plus the slowly filtered error that it has been making.

    The model knows springs only. A sliding arm also spends force on its joint damping, about
    as much as the bound itself, and the correction accounts for that.

    Attributes:
        discrepancy: The filtered (28), so that `w = w_max * discrepancy` is (29).
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._directions = np.zeros((0, 0))
        self._correction = np.zeros(0)
        self._last_contact = -math.inf
        self.discrepancy = 0.0

    def step(self, situation: Situation, stiffness: Array) -> Prediction | None:
        """Return the prediction for this step, or None while the arm is free."""
        parameters, period = self._settings[ForceModelParameters], situation.period
        damping_blend = _blend(period, parameters.damping_time)
        if abs(situation.state.time - self._last_contact) > max(
            parameters.contact_memory, 2 * period
        ):
            self._directions, self._correction = np.zeros((0, 0)), np.zeros(0)
        measured = self._measure(situation) if situation.contacts else 0.0 * self._correction
        if not len(measured):
            self.discrepancy -= damping_blend * self.discrepancy
            return None

        position, force = next_equilibrium(
            self._directions,
            stiffness,
            situation.state.position,
            situation.previous.set_point,
            period,
        )
        error = discrepancy(force.offset, measured, parameters.damping_force_scale)
        self.discrepancy += damping_blend * (error - self.discrepancy)
        limit = self._settings[ControllerParameters].force_limit
        surprise = measured - force.offset - self._correction
        surprise = surprise.clip(-_LARGEST_SURPRISE * limit, _LARGEST_SURPRISE * limit)
        self._correction += _blend(period, parameters.force_correction_time) * surprise
        self._correction = np.maximum(self._correction, -limit)
        steps_ahead = max(parameters.force_horizon / period, 1.0)
        force = Affine(steps_ahead * force.matrix, force.offset + self._correction)
        return Prediction(self._directions, position, force)

    def _measure(self, situation: Situation) -> Array:
        """Update J_u of (4c), and return each force at the top of its plausible range."""
        contacts = situation.contacts
        forces = np.array([contact.doubt * math.hypot(*contact.force) for contact in contacts])
        directions = np.array([c.force @ c.jacobian for c in contacts]) / forces[:, None]
        if directions.shape == self._directions.shape:
            blend = _blend(situation.period, self._settings[ForceModelParameters].direction_time)
            directions = self._directions + blend * (directions - self._directions)
        else:
            self._correction = np.zeros(len(contacts))
        self._directions, self._last_contact = directions, situation.state.time
        return forces
