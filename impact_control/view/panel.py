"""What the side panel shows: the mode, the contacts in words, and the plot of force."""

import html
import math
import time

import numpy as np
import viser

from impact_control.view.picture import AMBIGUOUS, ESTIMATED, PARTICLES, TRUE
from impact_control.view.snapshot import PLOTTED_TIME, Forces, Snapshot, Touch

_REFRESH_TIME = 0.2  # s. Text that changes faster cannot be read.
_LIMIT, _GREY = (40, 40, 40), (120, 120, 120)


def _css(colour: tuple[int, int, int]) -> str:
    return "rgb({}, {}, {})".format(*colour)


def _line(text: str, colour: tuple[int, int, int] = _LIMIT, style: str = "") -> str:
    return f'<div style="color: {_css(colour)}; {style}">{html.escape(text)}</div>'


def block(lines: list[str], style: str = "") -> str:
    """Return lines of HTML with the panel's margins."""
    return f'<div style="padding: 0 0.9em 0.6em; font-size: 0.85em; {style}">{"".join(lines)}</div>'


def _in_words(touches: list[Touch]) -> str:
    def describe(touch: Touch) -> str:
        doubt = ", ambiguous" if touch.ambiguous else ""
        return f"{math.hypot(*touch.force):.1f} N on link {touch.link}{doubt}"

    return " and ".join(map(describe, touches)) or "none"


def summary(snapshot: Snapshot) -> list[str]:
    """Return the lines of HTML above the plot."""
    bold, is_fault = "font-weight: 600", snapshot.status.startswith("fault")
    heading = f"Mode: {snapshot.mode} ({snapshot.status})"
    lines = [_line(warning, ESTIMATED, bold) for warning in snapshot.warnings]
    lines.append(_line(heading, ESTIMATED if is_fault else _LIMIT, bold))
    if snapshot.true is not None:
        lines.append(_line(f"True contact: {_in_words(snapshot.true)}", TRUE))
    colour = AMBIGUOUS if any(touch.ambiguous for touch in snapshot.estimated) else ESTIMATED
    lines.append(_line(f"Estimated contact: {_in_words(snapshot.estimated)}", colour))
    lines.append(_line(f"Particles: {len(snapshot.particles)} likely places", PARTICLES))
    if points := snapshot.forces:
        kind = "estimated" if snapshot.true is None else "true"
        highest, limit = max(getattr(own, kind) for own in points), points[-1].peak_force_limit
        bound = f"the peak limit is {limit:.0f} N" if limit else "no peak limit is set"
        lines.append(_line(f"Highest {kind} force in the plot: {highest:.0f} N; {bound}"))
    return lines


class Panel:
    """Shows snapshots. It has nothing to press."""

    def __init__(self, server: viser.ViserServer) -> None:
        def series(label: str, colour: tuple[int, int, int], *dash: int) -> viser.uplot.Series:
            return {"label": label, "stroke": _css(colour), "width": 1.5, "dash": dash}

        self._summary = server.gui.add_html("")
        self._plot = server.gui.add_uplot(
            tuple(np.zeros((len(Forces._fields), 1))),
            (
                {"label": "time, s"},
                series("true", TRUE),
                series("estimated", ESTIMATED),
                series("force limit", _LIMIT, 6, 4),
                series("peak limit", _GREY, 2, 3),
            ),
            scales={"x": {"time": False, "range": (-PLOTTED_TIME, 0.0)}},
            axes=({"size": 44}, {"label": "force, N", "size": 44, "labelSize": 18}),
            legend={"live": False},
            height=230,
        )
        self._details = server.gui.add_html("", order=1e6)
        self._shown = -math.inf

    def draw(self, snapshot: Snapshot) -> None:
        """Show a snapshot, unless the last one has only just been shown."""
        if (now := time.monotonic()) - self._shown < _REFRESH_TIME:
            return
        self._shown = now
        self._summary.content = block(summary(snapshot), "min-height: 8.5em")
        style = "white-space: pre-wrap; font-family: monospace; font-size: 0.9em"
        self._details.content = block(
            [_line(text or " ", style=style) for text in snapshot.details]
        )
        if snapshot.forces:
            times, true, estimated, limit, peak = np.array(snapshot.forces).T
            unknown = np.full_like(times, np.nan)
            true, peak = unknown if snapshot.true is None else true, np.where(peak, peak, unknown)
            self._plot.data = times - times[-1], true, estimated, limit, peak
