"""One contact of a recording, and its entries in the output of `analyze`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from impact_control.analysis.blows import Blow
from impact_control.analysis.link_odds import LinkOdds, Stretch, likely_links
from impact_control.common.parameters import Array
from impact_control.model.arm import Arm
from impact_control.model.records import Contact, ContactEvent, Residual

_IMPACT_RISE = 0.01  # s. A blow this soon after a push's onset is how that contact began.
_CLEAR_MAJORITY = 0.7  # A link that is less likely than this is ambiguous.


class Episode:
    """One contact from its onset to its release.

    Each stretch gives every link a probability, and counts by its squared residual. The point and
    the force are those of the filter's strongest update on the likeliest link.
    """

    def __init__(self, onset: ContactEvent, detected: float, arm: Arm, odds: LinkOdds) -> None:
        self.onset, self._impulse = onset, onset.impulse
        self.end = self._detected = detected
        self._arm, self._odds, self._settled = arm, odds, np.nan
        self._stretch: Stretch | None = None
        self._is_released = False
        self._weights, self._strongest = np.zeros(arm.dof), 0.0
        self._fallbacks: dict[int, tuple[float, Array, tuple[Contact, ...]]] = {}
        self._peaks: dict[int, tuple[float, Array, tuple[Contact, ...]]] = {}

    @property
    def is_a_blip(self) -> bool:
        """Whether it was over its threshold for one sample only, and has ended."""
        return self._is_released and self.end <= self._detected

    def note_event(self, event: ContactEvent) -> None:
        """Take an event after the onset."""
        self.end, self._impulse = event.time, event.impulse
        self._is_released = event.name == "release"
        if event.name in ("settled", "impact"):
            self._settled = event.time if event.name == "settled" else np.nan

    def note_sample(self, residual: Residual, contacts: tuple[Contact, ...]) -> None:
        """Take a residual, and the filter's contacts if it has just been updated."""
        if self._stretch is not None and self._stretch.has_ended(residual):
            self.close()
        self._stretch = self._stretch or Stretch(residual)
        self._stretch.add(residual)
        strength = float(residual.torque @ residual.torque)
        if contacts and strength > self._peaks.get(contacts[0].link, (-1.0,))[0]:
            self._peaks[contacts[0].link] = (strength, residual.position, contacts)

    def close(self) -> None:
        """Judge the stretch that is under way."""
        if (stretch := self._stretch) is None:
            return
        position, torque, activity = stretch.mean()
        odds, contacts = self._odds.judge(position, torque, activity)
        self._weights += stretch.weight * odds
        if stretch.weight > self._strongest:
            self._strongest = stretch.weight
            self._fallbacks = {
                own.link: (float(torque @ torque), position, (own,)) for own in contacts
            }
        self._stretch = None

    def describe(self, blows: Sequence[Blow]) -> dict[str, Any]:
        """Return the entry of `analyze --json`, once it is closed."""
        odds = self._weights / self._weights.sum()
        strongest = max(self._peaks.values(), key=lambda peak: peak[0], default=None)
        if strongest and len(strongest[2]) > 1:  # No one place fits, so the filter's pair counts.
            odds = (odds + 2 * np.eye(len(odds))[strongest[2][0].link - 1]) / 3
        link = int(odds.argmax()) + 1
        peak, fallback = self._peaks.get(link), self._fallbacks[link]
        _, position, contacts = peak if peak and peak[0] > fallback[0] / 2 else fallback
        first, *others = (_place(contact, self._arm, position) for contact in contacts)
        first["ambiguous"] |= bool(odds.max() < _CLEAR_MAJORITY)
        is_struck = bool(blows) and blows[0].time <= self._detected + _IMPACT_RISE
        start = min(self.onset.time, blows[0].time) if is_struck else self.onset.time
        return {
            "start_s": round(start, 6),
            "end_s": round(self.end, 6),
            **first,
            **_link_odds(odds),
            "kind": "impact" if is_struck else "push",
            "detected_s": round(self._detected, 6),
            "impacts": len(blows),
            "settled_s": None if np.isnan(self._settled) else round(self._settled, 6),
            "impulse_nms": rounded(self._impulse),
            "second_contact": others[0] if others else None,
        }


def describe_blow(blow: Blow, contact: int, odds: LinkOdds) -> dict[str, Any]:
    """Return an impact's entry. Its place follows from its own impulse, whatever else presses."""
    chances, places = odds.judge(blow.position, blow.impulse / blow.duration, 1.0)
    place = places[int(chances.argmax())]
    return {
        "time_s": round(blow.time, 4),
        "contact": contact,
        "link": place.link,
        **_link_odds(chances),
        "duration_s": round(blow.duration, 4),
        "impulse_ns": rounded(blow.duration * place.force),
        "impulse_nms": rounded(blow.impulse),
    }


def rounded(values: Any) -> Any:
    """Return numbers as JSON shows them."""
    return (np.round(values, 4) + 0.0).tolist()


def _link_odds(odds: Array) -> dict[str, Any]:
    return {"link_probabilities": rounded(odds), "links_95": likely_links(odds)}


def _place(contact: Contact, arm: Arm, position: Array) -> dict[str, Any]:
    return {
        "link": contact.link,
        "point_m": rounded(arm.link_pose(position, contact.link).act(contact.point)),
        "point_in_link_m": rounded(contact.point),
        "force_n": rounded(contact.force),
        "spread_m": rounded(contact.spread),
        "ambiguous": bool(contact.ambiguous),
    }
