"""Closed-form checks of a catch. Each is necessary, so a catch that fails one cannot succeed."""

import math
from typing import NamedTuple

import numpy as np

from impact_control.common.errors import ImpactControlError
from impact_control.common.parameters import Array
from impact_control.reference.halting.estimator import GRAVITY, ObjectState
from impact_control.reference.halting.outline import support
from impact_control.reference.halting.parameters import HaltingParameters, ObjectParameters

_FRICTION_KNOWN = 0.005  # m/s of error in the speed, by when the friction can be trusted too.


class CatchRefusedError(ImpactControlError):
    """The catch cannot succeed, for the reason in the message."""


class Encounter(NamedTuple):
    """Seconds until the object reaches the workspace and the touch, and metres left to brake."""

    time_to_workspace: float
    time_to_touch: float
    braking_distance: float


def force_floor(mass: float, speed: float, distance: float) -> float:
    """Return `m v^2 / (2 d)`: without friction, no halt within d has a lower peak force."""
    return mass * speed**2 / (2 * distance)


def check_catch(
    body: ObjectParameters, task: HaltingParameters, state: ObjectState, hand: Array
) -> Encounter:
    """Follow the point ahead of the moving object through the workspace, or refuse the catch."""
    heading, slowing = state.velocity[:2] / state.speed, state.friction * GRAVITY
    lead = state.pose[:2] + heading * (support(body, state.pose[2], heading) + task.hand_radius)
    corners = np.array([task.workspace_lower, task.workspace_upper]) - lead
    crossings = np.sort(corners / np.where(np.abs(heading) < 1e-9, 1e-9, heading), axis=0)
    enters, leaves = max(crossings[0].max(), 0.0), crossings[1].min()
    if leaves <= enters:
        raise CatchRefusedError("out of reach: the object's path misses the workspace")

    def speed_after(distance: float) -> float:
        return math.sqrt(max(state.speed**2 - 2 * slowing * distance, 0.0))

    def time_after(distance: float) -> float:
        return 2 * distance / (state.speed + speed_after(distance))

    if not speed_after(enters):
        if state.speed_error > _FRICTION_KNOWN:
            return Encounter(math.inf, math.inf, 0.0)
        raise CatchRefusedError("out of reach: the object stops before the workspace")
    ahead = float((hand - lead) @ heading)
    if ahead < 0:
        raise CatchRefusedError("out of reach: the object has passed the hand")
    last_speed = speed_after(leaves)
    run_up = last_speed**2 / (2 * task.hand_acceleration_limit) if task.impact_aware else 0.0
    if last_speed > task.hand_speed_limit or run_up >= leaves - enters:
        raise CatchRefusedError(
            f"too fast: the hand cannot match {last_speed:.2f} m/s within {leaves - enters:.2f} m "
            f"at {task.hand_speed_limit:g} m/s and {task.hand_acceleration_limit:g} m/s^2"
        )
    distance = leaves - enters - run_up
    floor = force_floor(state.mass, last_speed, distance)
    if floor > task.halting_force_limit * math.hypot(1, task.hand_friction):
        raise CatchRefusedError(
            f"too heavy: halting {state.mass:.3g} kg within {distance:.2f} m takes {floor:.0f} N "
            f"or more, and the limit is {task.halting_force_limit:g} N"
        )
    aside = float(np.linalg.norm(hand - lead - ahead * heading)) - max(body.object_size) / 2
    if aside > task.hand_acceleration_limit * time_after(leaves) ** 2 / 2:
        raise CatchRefusedError("out of reach: the hand cannot get to the object's path in time")
    # A first guess leaves a fifth of the distance to the closing, and a tenth to the reserve.
    touch = time_after(enters + run_up + 0.2 * distance)
    return Encounter(time_after(enters), touch, 0.7 * distance)
