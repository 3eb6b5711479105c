"""Run the sensing over recorded states, and list the contacts and impacts that it finds."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from impact_control.analysis.baseline import find_baseline
from impact_control.analysis.blows import Blow, BlowFinder
from impact_control.analysis.episode import Episode, describe_blow, rounded
from impact_control.analysis.link_odds import LinkOdds
from impact_control.analysis.overview import Overview
from impact_control.common.parameters import Array, Settings
from impact_control.model.arm import Arm
from impact_control.model.records import JointState
from impact_control.sensing.parameters import ResidualParameters
from impact_control.sensing.suite import Sensing

_AT_ONCE = 0.03  # s. A contact that is felt this soon was there before the log began.
_START_UP = 0.05  # s. The first rows of a real log are often stale.


@dataclass(frozen=True)
class Findings:
    """What a recording holds.

    Attributes:
        overview: The residual of each joint, then the level, then the force in N.
        tool_mass: In kg, of a tool that the model lacks, or 0.
        doubts: Sentences on what was assumed, and on what could not be judged.
    """

    contacts: list[dict[str, Any]]
    impacts: list[dict[str, Any]]
    samples: int
    duration: float
    residual_rms: Array
    overview: Overview
    tool_mass: float
    doubts: list[str]

    @property
    def zeroing_problem(self) -> str:
        """The doubts as one text, for programs that were written for the first release."""
        return "; ".join(self.doubts)

    def summary(self) -> dict[str, Any]:
        """Return the figures of the whole recording."""
        return {
            "samples": self.samples,
            "duration_s": round(self.duration, 6),
            "residual_rms_nm": rounded(np.sqrt(np.mean(self.residual_rms**2))),
            "joint_residual_rms_nm": rounded(self.residual_rms),
            "unknown_tool_kg": round(self.tool_mass, 2),
        }


def find_contacts(
    states: Iterable[JointState], arm: Arm, settings: Settings, odds: LinkOdds | None = None
) -> Findings:
    """Read the states once for their baseline, and then feed them to the nodes' own components.

    Only the contacts take memory, unless the states can be read only once.
    """
    states = list(states) if isinstance(states, Iterator) else states
    baseline = find_baseline(states, arm, settings)
    sensing = Sensing(arm, baseline.settings, is_corrected=baseline.is_corrected)
    sensing.estimator.gate.activity = float(not baseline.begins_at_rest)
    finder, odds = BlowFinder(arm, settings), odds or LinkOdds(arm, settings)
    overview = Overview()
    episodes: list[Episode] = []
    squares = np.zeros((2, arm.dof + 1))  # With their count: within the zeroing time, and after it.
    samples, start, time, force, is_open = 0, np.inf, 0.0, 0.0, False
    zeroing_time = settings[ResidualParameters].zeroing_time
    for state in states:
        residual, found, events = sensing.step(state)
        finder.add(state, residual)
        for event in events:
            if event.name == "onset":
                episodes.append(Episode(event, state.time, arm, odds))
            else:
                episodes[-1].note_event(event)
            if not (is_open := event.name != "release"):
                episodes[-1].close()
        if is_open:
            episodes[-1].note_sample(residual, found.contacts if found else ())
        if found is not None:
            force = max((float(np.linalg.norm(c.force)) for c in found.contacts), default=0.0)
        start, time, samples = min(start, state.time), state.time, samples + 1
        squares[int(time > start + zeroing_time + 1e-9)] += np.append(residual.torque**2, 1.0)
        level = residual.evidence.level if residual.evidence else 0.0
        overview.add(time, [*residual.torque.tolist(), level, force])
    finder.finish()
    doubts = list(baseline.doubts)
    if is_open:
        episodes[-1].end = time
        episodes[-1].close()
    first_blow = min((blow.time for blow in finder.blows), default=np.inf)
    if episodes[: len(episodes) - is_open] and episodes[0].end < start + _START_UP < first_blow:
        del episodes[0]
        doubts.append(f"a jolt in its first {1e3 * _START_UP:g} ms may be its start-up; not judged")
    contacts, impacts = _entries(episodes, finder.blows, odds)
    if contacts and contacts[0]["kind"] == "push" and contacts[0]["start_s"] < start + _AT_ONCE:
        doubts.append("it begins in contact, so how and when that began cannot be judged")
    counted = squares[int(squares[1, -1] > 0)]
    rms, tool = np.sqrt(counted[:-1] / counted[-1]), baseline.tool_mass
    return Findings(contacts, impacts, samples, time - start, rms, overview, tool, doubts)


def _entries(
    episodes: list[Episode], blows: list[Blow], odds: LinkOdds
) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """Give each blow to the first contact that has not ended before it."""
    ends = [episode.end for episode in episodes]
    own: list[list[Blow]] = [[] for _ in episodes]
    for blow in blows:
        own[min(bisect_left(ends, blow.time), len(ends) - 1)].append(blow)
    kept = [(one, its) for one, its in zip(episodes, own, strict=True) if its or not one.is_a_blip]
    impacts = [describe_blow(blow, i, odds) for i, (_, its) in enumerate(kept) for blow in its]
    return [episode.describe(its) for episode, its in kept], impacts


def contact_table(contacts: Iterable[dict[str, Any]]) -> list[list[str]]:
    """Return a row of headings, and a row for each entry. Points are in the base frame."""
    headings = ["start (s)", "end (s)", "kind", "link", "force (N)", "point (m)", "spread (cm)"]
    return [[*headings, "ambiguous", "likely links"]] + [
        [
            f"{entry['start_s']:.3f}",
            f"{entry['end_s']:.3f}",
            entry["kind"],
            " and ".join(str(one["link"]) for one in (entry, entry["second_contact"]) if one),
            f"{np.linalg.norm(entry['force_n']):.1f}",
            ", ".join(f"{value:.3f}" for value in entry["point_m"]),
            f"{100 * entry['spread_m']:.0f}",
            "yes" if entry["ambiguous"] else "no",
            _likely(entry),
        ]
        for entry in contacts
    ]


def impact_table(impacts: Iterable[dict[str, Any]]) -> list[list[str]]:
    """Return the same for impacts."""
    return [["impact at (s)", "link", "impulse (Ns)", "over (ms)", "likely links"]] + [
        [
            f"{entry['time_s']:.3f}",
            str(entry["link"]),
            f"{np.linalg.norm(entry['impulse_ns']):.2f}",
            f"{1e3 * entry['duration_s']:.0f}",
            _likely(entry),
        ]
        for entry in impacts
    ]


def _likely(entry: dict[str, Any]) -> str:
    odds = entry["link_probabilities"]
    return ", ".join(f"{link} ({odds[link - 1]:.0%})" for link in entry["links_95"])
