"""Notice that the force bound fails to settle a contact."""

import math

from impact_control.common.small_matrices import norm
from impact_control.control.bounces import Bounces
from impact_control.control.contact_forces import Unintended

_FIRST_BLOW = 0.5  # s that a collision may take to be unloaded.
_NEW_BLOW = 5.0  # s after which another may take that long.
_PATIENCE, _FORGIVING = 0.15, 0.02  # s of further excess that are too much, and its decay in s/s.
_SWING, _TOP = 0.4, 0.9  # Of the limit: by how much a bounce's force rises and falls, and how high.
_BOUNCES, _CHATTER_TIME = 8, 1.5  # So many bounces within so many s are chatter.
_LEVER_TIME = 1.0  # s for which a contact's lever is remembered.
_SHORTEST_LEVER = 0.12  # m. On a shorter one, the residual's noise would pass for bounces.


class Knocks:
    """Counts how long a set-point's force has been over its bound, and how often it has bounced.

    A wall that is felt late is left at each retreat, and the plan leads back into it. And on late
    torques an arm can chatter on a hard spring. The residual smooths those peaks to under the
    bound and the filter loses them, so bounces are counted on the residual's swings.
    """

    def __init__(self) -> None:
        self._load = self._lever = 0.0
        self._last_felt = -math.inf
        self._bounces = Bounces(_BOUNCES, _CHATTER_TIME, _SWING, _TOP)
        self.reset()

    def reset(self) -> None:
        """Forget what was counted, because it has been answered."""
        self._excess, self._struck = 0.0, -math.inf
        self._bounces.forget()

    @property
    def is_chattering(self) -> bool:
        """Whether the arm bounces faster and longer than a person would push it."""
        return self._bounces.is_chatter

    @property
    def are_too_many(self) -> bool:
        """Whether the arm chatters, or has been over the bound for too long after a first blow."""
        return self._excess > _PATIENCE or self._bounces.is_chatter

    def step(
        self, time: float, period: float, load: float, felt: Unintended | None, limit: float
    ) -> None:
        """Take the size of the residual in Nm, what the arm feels, and `force_limit` in N."""
        if felt is None or norm(felt.strongest.force) <= limit:
            self._excess = max(self._excess - _FORGIVING * period, 0.0)
        elif abs(time - self._struck) > _NEW_BLOW and not self._excess:
            self._struck = time
        elif time - self._struck > _FIRST_BLOW:
            self._excess += period
        is_known = abs(time - self._last_felt) < _LEVER_TIME
        if felt is not None and (load > self._load or not is_known):
            self._load, self._last_felt = load, time
            self._lever = max(load / felt.size, _SHORTEST_LEVER)
        elif not is_known:
            self._bounces.rest()
            return
        self._bounces.step(time, load / self._lever / limit)
