"""Bound the force that a mode does not intend, where the mode commands torques."""

import math

from impact_control.common.parameters import Array, Settings
from impact_control.control.contact_forces import Unintended
from impact_control.control.parameters import ControllerParameters, force_aim
from impact_control.model.dynamics import Dynamics
from impact_control.qp.limits.contact_force import push_limit
from impact_control.qp.problem import Affine, Constraint

_ENGAGING = 0.75  # Of the aim. A weaker force may be an error of the model, and has no direction.
_RINGING_TIME = 0.03  # s
_MEMORY = 0.05  # s for which the limit outlasts the force, in case that is a bounce.
_PATIENCE = 0.12  # s of straining at the limit, after which the mode is blocked.
_FORGIVING = 0.3  # The share of its time that a pause takes off the strain.
_UNFORCED = 0.4  # How much time counts in which the force is too high without the mode's doing.


class ForceBound:
    """Limits how hard the arm pushes against an unintended contact, and ends the pushing.

    A limit alone would let the mode's error grow, and the arm would rush once it came free.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.reset()

    def reset(self) -> None:
        """Forget the contact and the strain, for another mode."""
        self._engaged: Unintended | None = None
        self._limit: Constraint | None = None
        self._steady: tuple[float, Array] | None = None
        self._last_felt, self._force, self._strain = -math.inf, 0.0, 0.0

    @property
    def is_blocked(self) -> bool:
        """Whether the mode has strained against the bound for too long."""
        return self._strain > _PATIENCE

    @property
    def is_foreign(self) -> bool:
        """Whether it acts against a force that has nothing to do with the intended contact."""
        return self._engaged is not None and self._engaged.is_foreign

    def limits(
        self, time: float, felt: Unintended | None, dynamics: Dynamics, torque: Affine
    ) -> list[Constraint]:
        """Return the limit on the QP's variables, which give this torque, if one is needed."""
        self._limit, self._force = None, 0.0
        if felt is None and self._engaged is None:
            self._steady = None
            return []
        aim = force_aim(self._settings)
        if felt is None or felt.size < _ENGAGING * aim:
            self._steady = None
        elif self._has_lasted(time, felt):
            self._engaged, self._last_felt, self._force = felt, time, felt.size
        if self._engaged is None or abs(time - self._last_felt) > _MEMORY:
            self._engaged = None
            return []
        engaged = self._engaged
        self._limit = push_limit(dynamics, torque, engaged.row, engaged.intended_torque, aim)
        return [self._limit]

    def _has_lasted(self, time: float, felt: Unintended) -> bool:
        """An intended impact leaves an excess too, and the ringing after it changes direction."""
        row = felt.row
        if self._steady is None or self._steady[1] @ row <= 0:
            self._steady = time, row
        return time - self._steady[0] >= _RINGING_TIME

    def note(self, solution: Array, period: float) -> None:
        """Count the strain of a step, from the solution of its QP."""
        limit, share = self._limit, -_FORGIVING
        if limit is not None and self._force:
            if (limit.matrix @ solution[: limit.matrix.shape[1]] > limit.bound - 1e-4).any():
                share = 1.0
            elif self._force > self._settings[ControllerParameters].force_limit:
                share = _UNFORCED
        self._strain = max(self._strain + share * period, 0.0)
