"""Notice that another part of the arm has landed on an obstacle along which it slides."""

import math

import numpy as np

from impact_control.common.parameters import Array
from impact_control.sensing.momentum import smoothed

_USUAL_TIME = 0.15  # s over which the torque is averaged.
# A torque has jumped, or been struck, if it turns by so many rad at this share of its usual size.
_JUMP, _BLOW = (0.25, 0.7), (0.15, 1.2)
_CALM = 1.05  # Of its usual size.
_RINGING_TIME = 0.4  # s after a touch, in which the torque turns by itself.
_PRESENT_TIME, _FALL_TIME, _RISE_TIME = 0.06, 0.3, 5.0  # s, of the misfit and of its usual level.
_MISFIT_RISE = 2.0, 6.0  # As chi-square: where a second touch begins to show, and is sure.
_WORST_MISFIT, _SUSPICION_TIME = 40.0, 3.0


class SecondTouch:
    """Watches a contact's torque, which sliding turns slowly and a second touch at once.

    What was known of the place is then void. And if the first touch has stayed, the obstacle may be
    between two links. Their forces partly cancel, so that each is larger than the torques show.
    A gentle second touch turns nothing at once, but one place then fits worse than it used to.

    Attributes:
        suspicion: From 0 to 1, how plainly the fit has lately become worse.
    """

    def __init__(self) -> None:
        self.suspicion = 0.0
        self.forget()

    def forget(self) -> None:
        """Begin again, for a new contact."""
        self._usual: Array | float = 0.0
        self._age, self._calm_link, self._first_link = 0.0, 0, 0
        self._misfit = self._usual_misfit = 0.0

    def step(self, torque: Array, link: int, period: float) -> bool:
        """Take the torque in Nm and the link last located, and say whether it has just turned."""
        self._age += period
        self._usual -= math.expm1(-period / _USUAL_TIME) * (torque - self._usual)
        load, usual = math.hypot(*torque), float(np.linalg.norm(self._usual))
        if self._age < _RINGING_TIME:
            return False
        along = float(np.dot(torque, self._usual))
        has_jumped, was_struck = (
            along < math.cos(turn) * load * usual and load > share * usual
            for turn, share in (_JUMP, _BLOW)
        )
        if was_struck:
            self._first_link = self._first_link or self._calm_link
        elif load < _CALM * usual:
            self._calm_link = link
        return has_jumped or was_struck

    def note_misfit(self, misfit: float, period: float) -> None:
        """Take the misfit of the best single place, as chi-square."""
        misfit = min(misfit, _WORST_MISFIT)
        self.suspicion = max(self.suspicion - period / _SUSPICION_TIME, 0.0)
        if self._age < _RINGING_TIME:
            self._misfit = self._usual_misfit = misfit
            return
        self._misfit = smoothed(misfit, self._misfit, period, _PRESENT_TIME)
        rise = self._misfit - self._usual_misfit
        time_constant = _RISE_TIME if rise > 0 else _FALL_TIME
        self._usual_misfit = smoothed(self._misfit, self._usual_misfit, period, time_constant)
        present = float(np.interp(rise, _MISFIT_RISE, (0.0, 1.0)))
        self.suspicion = max(present, self.suspicion)

    def may_pinch(self, link: int) -> bool:
        """Say whether a blow has brought the contact to this link from another."""
        return self._first_link not in (0, link)
