"""Leave a wedge by the way that led into it."""

import numpy as np

from impact_control.common.kernels import Matrix, kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import clamp, distance, segment_of, towards
from impact_control.control.brake import Brake
from impact_control.control.modes.base import Mode
from impact_control.control.situation import Situation
from impact_control.model.records import Command

_SPEED = 0.6  # rad/s
_LONGEST = 3.0  # s
_LEAD = 0.05  # rad by which the set-point may trail its target.
# In rad, of the joints that carry the contact. They may feel nothing while the wedge still holds.
_CLEAR, _FARTHEST = 0.02, 0.12


@kernel
def _lengths(postures: Matrix) -> Array:
    """Return the length in rad of the way from the first posture to each."""
    ways = np.zeros(len(postures))
    for index in range(1, len(postures)):
        ways[index] = ways[index - 1] + distance(postures[index - 1], postures[index])
    return ways


class BackOut(Mode):
    """Retraces the arm's last postures until it is free. That way is known to be clear."""

    entered_by = "wedged"

    _postures: Matrix
    _ways: Array
    _end: float

    def enter(self, situation: Situation) -> None:
        """Take the way from the envelope. In a cell, an arm that is not wedged stays."""
        way_back, self._brake = self.envelope.way_back, Brake(self.arm, situation.state)
        retraced = list(way_back.postures)[::-1] if way_back.is_wedged else []
        self._postures = np.array(retraced or [situation.state.position])
        self._ways, self._freed = (_lengths(self._postures[:, :n]) for n in (None, way_back.link))
        self._gone, self._end = 0.0, self._way_beyond(0.0)
        self._deadline = situation.state.time + _LONGEST
        way_back.forget()

    def step(self, situation: Situation) -> Command:
        """Return the command that leads back."""
        if situation.contacts:
            self._end = self._way_beyond(self._gone)
        here, period = self._at(self._gone), situation.period
        heading = self._at(self._gone + _LEAD) - situation.state.position
        self.envelope.way_back.heading = heading
        if distance(here, situation.previous.set_point) < _LEAD:
            self._gone += _SPEED * period
        return self.spring_to(self._brake.set_point(situation, here), situation)

    def outcome(self, situation: Situation) -> str | None:
        """Return `done` where the set-point has arrived, or is kept from that."""
        gap = distance(self._at(self._end), situation.previous.set_point)
        has_arrived = self._gone > self._end and gap < 0.1 * _LEAD
        return "done" if has_arrived or situation.state.time > self._deadline else None

    def _way_beyond(self, way: float) -> float:
        freed = min(np.interp(way, self._ways, self._freed) + _CLEAR, _FARTHEST)
        return float(np.interp(freed, self._freed, self._ways))

    @kernel
    def _at(self, way: float) -> Array:
        way, ways, postures = min(way, self._end), self._ways, self._postures
        first = segment_of(ways, way)
        last = min(first + 1, len(ways) - 1)
        share = (way - ways[first]) / max(ways[last] - ways[first], 1e-12)
        return towards(postures[first], postures[last], clamp(share, 0.0, 1.0))
