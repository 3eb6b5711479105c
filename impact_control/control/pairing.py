"""Join the states of arms whose drivers are out of step."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

from impact_control.model.records import JointState


class StatePairing:
    """Says when a step is due: once every arm has a new state, or one arm has two.

    So the arms are commanded once a cycle whatever their phase. An arm that has missed a step is
    not waited for again, so the other is stopped at its own rate.
    """

    def __init__(self, count: int) -> None:
        self._latest: dict[int, JointState] = {}
        self._fresh, self._before = [0] * count, [1] * count

    def take(self, arrived: Sequence[Sequence[JointState]]) -> list[JointState] | None:
        """Take the states that have arrived from each arm. Return each one's latest, if due."""
        for index, states in enumerate(arrived):
            if states:
                self._latest[index] = states[-1]
                self._fresh[index] += len(states)
        fresh = self._fresh
        is_awaited = 0 in compress(fresh, self._before)
        if len(self._latest) < len(fresh) or max(fresh) <= is_awaited:
            return None
        self._fresh, self._before = [0] * len(fresh), fresh
        return [self._latest[index] for index in range(len(fresh))]


def aligned(states: Sequence[JointState], limit: float) -> list[JointState]:
    """Carry each state forward to the newest stamp, at its velocity, by at most `limit` s."""
    now = max(state.time for state in states)
    return [
        state
        if state.time == now
        else replace(state, position=state.position + min(now - state.time, limit) * state.velocity)
        for state in states
    ]
