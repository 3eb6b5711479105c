"""Bound the force that a mode does not intend, where the mode commands torques."""

import math

from impact_control.common.parameters import Array, Settings
from impact_control.common.small_matrices import inner
from impact_control.control.contact_forces import Unintended
from impact_control.control.parameters import ControllerParameters, force_aim

_ENGAGING = 0.75  # Of the aim. A weaker force may be an error of the model, and has no direction.
_RINGING_TIME = 0.03  # s
_FADED = 0.25  # Of its peak.
_MEMORY = 0.05  # s for which the limit outlasts the force, in case that is a bounce.
_PATIENCE = 0.12  # s of straining at the limit, after which the mode is blocked.
_MOST_HASTE = 10.0  # How many times as fast a hard collision uses that patience up.
_FORGIVING = 0.3  # The share of its time that a pause takes off the strain.
_UNFORCED = 0.4  # How much time counts in which the force is too high without the mode's doing.


class ForceBound:
    """Says which unintended force the arm must not push against, and when to end the pushing.

    A limit alone would let the mode's error grow, and the arm would rush once it came free.

    Attributes:
        engaged: The force that the limit acts against at present, if any.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.reset()

    def reset(self) -> None:
        """Forget the contact and the strain, for another mode."""
        self.engaged: Unintended | None = None
        self._steady: tuple[float, Array, float] | None = None
        self._last_felt, self._force, self._strain = -math.inf, 0.0, 0.0

    @property
    def is_blocked(self) -> bool:
        """Whether the mode has strained against the bound for too long."""
        return self._strain > _PATIENCE

    def feel(self, time: float, felt: Unintended | None) -> None:
        """Take what the arm feels in this step."""
        self._force = 0.0
        if felt is None or felt.size < _ENGAGING * force_aim(self._settings):
            self._steady = None
        elif self._has_lasted(time, felt) or (self.engaged and felt.is_foreign):
            self.engaged, self._last_felt, self._force = felt, time, felt.size
        if abs(time - self._last_felt) > _MEMORY:
            self.engaged = None

    def note(self, is_straining: bool, period: float) -> None:
        """Count a step, in which the mode may have asked to push harder than the limit allows."""
        share = -_FORGIVING
        if self.engaged is not None and self._force:
            excess = self._force / self._settings[ControllerParameters].force_limit
            share = 1.0 if is_straining else _UNFORCED if excess > 1 else share
            if is_straining or self.engaged.is_foreign:
                share *= min(max(excess, 1.0), _MOST_HASTE)
        self._strain = max(self._strain + share * period, 0.0)

    def _has_lasted(self, time: float, felt: Unintended) -> bool:
        """An intended impact leaves an excess too, which fades, or rings and changes direction."""
        row = felt.row
        since, first_row, peak = self._steady or (time, row, 0.0)
        if inner(first_row, row) <= 0 or (felt.size < _FADED * peak and not felt.is_foreign):
            since, first_row, peak = time, row, 0.0
        self._steady = since, first_row, max(peak, felt.size)
        return time - since >= _RINGING_TIME
