"""Run the live sensing over recorded states, causally, and list what it finds."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from impact_control.common.parameters import Array, Settings
from impact_control.model.arm import Arm
from impact_control.model.records import Contact, ContactEvent, JointState, Residual
from impact_control.sensing.suite import Sensing

_IMPACT_RISE = 0.01  # s. A blow this soon after a push's onset is how that contact began.
_CLEAR_MAJORITY = 0.7  # Of the votes. A link with fewer is ambiguous.
_CAPACITY = 8192  # Rows.
_MERGED = 4


class Overview:
    """Signals of any length in bounded memory, for plotting. Each stretch keeps its extremes."""

    def __init__(self) -> None:
        self._rows: list[list[float]] = []
        self._pending: list[list[float]] = []
        self._stretch = 2  # Samples for each two rows.

    def add(self, time: float, values: Sequence[float]) -> None:
        """Take one sample of all signals."""
        self._pending.append([time, *values])
        if len(self._pending) < self._stretch:
            return
        self._rows += self._pending if self._stretch == 2 else _extremes(np.array([self._pending]))
        self._pending = []
        if len(self._rows) == _CAPACITY:
            self._rows = _extremes(np.reshape(self._rows, (_CAPACITY // _MERGED, _MERGED, -1)))
            self._stretch *= 2

    def arrays(self) -> tuple[Array, Array]:
        """Return the times, and a column for each signal."""
        rows = np.array(self._rows + self._pending)
        return rows[:, 0], rows[:, 1:]


def _extremes(stretches: Array) -> list[list[float]]:
    """Reduce (stretches, rows, columns) to a row of minima and a row of maxima for each."""
    pairs = np.stack([stretches.min(axis=1), stretches.max(axis=1)], axis=1)
    return pairs.reshape(-1, stretches.shape[2]).tolist()


@dataclass
class Episode:
    """One contact from its onset to its release.

    Each update of the filter votes for its link, with the squared residual as its weight. The
    point and the force are those at the strongest update that voted for the winner.
    """

    onset: ContactEvent
    detected: float
    end: float
    kind: str
    impacts: int
    impulse: tuple[float, ...]
    settled: float | None = None
    _votes: dict[int, float] = field(default_factory=lambda: defaultdict(float))
    _peaks: dict[int, tuple[float, Array, tuple[Contact, ...]]] = field(default_factory=dict)

    def note_event(self, event: ContactEvent) -> None:
        """Take an event after the onset."""
        self.end, self.impulse = event.time, event.impulse
        if event.name == "settled":
            self.settled = event.time
        elif event.name == "impact":
            self.impacts, self.settled = self.impacts + 1, None
            if event.time - self.detected <= _IMPACT_RISE:
                self.kind = "impact"

    def note_contacts(self, residual: Residual, contacts: tuple[Contact, ...]) -> None:
        """Take an update of the filter."""
        link, strength = contacts[0].link, float(residual.torque @ residual.torque)
        self._votes[link] += strength
        if link not in self._peaks or strength > self._peaks[link][0]:
            self._peaks[link] = (strength, residual.position, contacts)

    def describe(self, arm: Arm) -> dict[str, Any]:
        """Return the entry of `analyze --json`."""
        link = max(self._votes, key=self._votes.__getitem__)
        _, position, contacts = self._peaks[link]
        first, *others = (_place(contact, arm, position) for contact in contacts)
        first["ambiguous"] |= self._votes[link] < _CLEAR_MAJORITY * sum(self._votes.values())
        return {
            "start_s": round(self.onset.time, 6),
            "end_s": round(self.end, 6),
            **first,
            "kind": self.kind,
            "detected_s": round(self.detected, 6),
            "impacts": self.impacts,
            "settled_s": None if self.settled is None else round(self.settled, 6),
            "impulse_nms": _rounded(self.impulse),
            "second_contact": others[0] if others else None,
        }


def _rounded(values: Any) -> Any:
    return (np.round(values, 4) + 0.0).tolist()


def _place(contact: Contact, arm: Arm, position: Array) -> dict[str, Any]:
    return {
        "link": contact.link,
        "point_m": _rounded(arm.link_pose(position, contact.link).act(contact.point)),
        "point_in_link_m": _rounded(contact.point),
        "force_n": _rounded(contact.force),
        "spread_m": _rounded(contact.spread),
        "ambiguous": bool(contact.ambiguous),
    }


@dataclass(frozen=True)
class Findings:
    """What a recording holds.

    Attributes:
        overview: The residual of each joint, then the level, then the force in N.
        zeroing_problem: Why the residual was not zeroed at the start, or ''.
    """

    contacts: list[dict[str, Any]]
    samples: int
    duration: float
    residual_rms: Array
    overview: Overview
    zeroing_problem: str

    def summary(self) -> dict[str, Any]:
        """Return the figures of the whole recording."""
        return {
            "samples": self.samples,
            "duration_s": round(self.duration, 6),
            "residual_rms_nm": _rounded(np.sqrt(np.mean(self.residual_rms**2))),
            "joint_residual_rms_nm": _rounded(self.residual_rms),
        }


def find_contacts(states: Iterable[JointState], arm: Arm, settings: Settings) -> Findings:
    """Feed the states to the same components as the nodes run. Only the contacts take memory."""
    sensing, overview = Sensing(arm, settings), Overview()
    entries: list[dict[str, Any]] = []
    episode: Episode | None = None
    squares, samples, judged, time, force = np.zeros(arm.dof), 0, 0, 0.0, 0.0
    for state in states:
        residual, found, events = sensing.step(state)
        for event in events:
            if episode is None:
                impacts = int(event.kind == "impact")
                episode = Episode(event, state.time, state.time, event.kind, impacts, event.impulse)
                continue
            episode.note_event(event)
            if event.name == "release":
                entries.append(episode.describe(arm))
                episode = None
        if found is not None:
            force = max((float(np.linalg.norm(c.force)) for c in found.contacts), default=0.0)
            if episode is not None and found.contacts:
                episode.note_contacts(residual, found.contacts)
        time, samples, judged = state.time, samples + 1, judged + (not residual.zeroing)
        squares += residual.torque**2
        level = residual.evidence.level if residual.evidence else 0.0
        overview.add(time, [*residual.torque.tolist(), level, force])
    if episode is not None:
        episode.end = time
        entries.append(episode.describe(arm))
    rms = np.sqrt(squares / max(judged, 1))
    duration = time - float(overview.arrays()[0][0])
    return Findings(entries, samples, duration, rms, overview, sensing.estimator.offsets.problem)


def contact_table(contacts: Iterable[dict[str, Any]]) -> list[list[str]]:
    """Return a row of headings, and a row for each entry. Points are in the base frame."""
    headings = ["start (s)", "end (s)", "kind", "link", "force (N)", "point (m)", "spread (cm)"]
    return [[*headings, "ambiguous"]] + [
        [
            f"{entry['start_s']:.3f}",
            f"{entry['end_s']:.3f}",
            entry["kind"],
            " and ".join(str(one["link"]) for one in (entry, entry["second_contact"]) if one),
            f"{np.linalg.norm(entry['force_n']):.1f}",
            ", ".join(f"{value:.3f}" for value in entry["point_m"]),
            f"{100 * entry['spread_m']:.0f}",
            "yes" if entry["ambiguous"] else "no",
        ]
        for entry in contacts
    ]
