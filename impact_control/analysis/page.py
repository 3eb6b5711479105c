"""A report as one HTML file that needs no network. Every text is escaped here."""

import json
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path
from typing import Any

from impact_control.analysis.figure_names import figure_name, named_figures, show_figure
from impact_control.analysis.formatting import show
from impact_control.analysis.plots import LEFT, RIGHT, Plot, Span, render, shades
from impact_control.analysis.verdict import Verdict

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2530; max-width: 1100px;
       margin: 2em auto; padding: 0 1em; }
h1 { font-size: 1.5em; margin-bottom: 0.2em; } h2 { font-size: 1.05em; margin: 1.3em 0 0.2em; }
svg { width: 100%; height: auto; display: block; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 0.15em 1.2em 0.15em 0; text-align: left; border-bottom: 1px solid #e3e6ea; }
dl { columns: 28em; column-gap: 3em; }
dl div { display: flex; justify-content: space-between; gap: 1em; break-inside: avoid;
         padding: 0.15em 0; border-bottom: 1px solid #e3e6ea; }
dt { flex: none; } dd { margin: 0; text-align: right; font-weight: 600; }
.key { display: block; font-size: 0.75em; color: #66717e; }
.headline { font-size: 1.15em; font-weight: 600; margin: 0.8em 0 0.4em; padding: 0.5em 0.8em;
            background: #fdf3dc; border-left: 4px solid #b7791f; }
.headline.good { background: #e4f3e6; border-color: #24753a; }
.headline.bad { background: #fde7e5; border-color: #c0392b; }
.verdict { width: 100%; } .verdict :is(th, td) { vertical-align: top; padding-block: 0.3em; }
.verdict :is(th, .outcome) { white-space: nowrap; font-weight: 600; width: 1%; }
.held, .none { color: #24753a; } .broken, .failed { color: #c0392b; }
.exceeded, .untested, .unbounded { color: #8a5a12; }
.shade { padding: 0.1em 0.7em; margin-right: 0.4em; border: 1px solid #c9ced4; border-radius: 3px; }
.warning { background: #fde7e5; border-left: 4px solid #c0392b; padding: 0.4em 0.8em; }
pre { background: #f6f7f9; padding: 1em; overflow-x: auto; } details { margin-top: 1.5em; }
#view { width: 100%; height: 380px; background: #f6f7f9; cursor: grab; touch-action: none; }
#controls { display: flex; gap: 1em; align-items: center; } #time { flex: 1; }
#clock { min-width: 17em; font-variant-numeric: tabular-nums; }
.plot { position: relative; }
.cursor { position: absolute; top: 4%; height: 78%; border-left: 1px solid #c0392b;
  pointer-events: none; }
"""
_PLAYER = """
<h2>Playback</h2>
<canvas id="view" aria-label="The arm and its scene. Drag to turn the view."></canvas>
<div id="controls"><button id="play">Play</button>
<input id="time" type="range" step="any" aria-label="Time"><output id="clock"></output></div>
<p>Arrows are forces on the arm: blue if true, and orange where a contact was located.
Drag to turn the view, or click a plot.</p>
"""


def _name_and_key(key: str) -> str:
    return f'{escape(figure_name(key).name)} <code class="key">{escape(key)}</code>'


class Page:
    """Collects the parts of a report, top to bottom."""

    def __init__(self, title: str) -> None:
        self._title = escape(title)
        self._parts = [f"<h1>{self._title}</h1>"]
        self._scripts: list[str] = []

    def paragraph(self, text: str, warning: bool = False) -> None:
        """Add a line of text."""
        self._parts.append(f'<p class="{"warning" if warning else ""}">{escape(text)}</p>')

    def heading(self, title: str) -> None:
        """Begin a section."""
        self._parts.append(f"<h2>{escape(title)}</h2>")

    def verdict(self, verdict: Verdict) -> None:
        """Add the headline of a verdict, and a row for each of its checks."""
        tone = "bad" if verdict.is_bad else "good" if verdict.is_good else ""
        rows = "".join(
            f'<tr><th>{escape(subject)}</th><td class="outcome {outcome.name.lower()}">'
            f"{outcome.value}</td><td>{escape(detail)}</td></tr>"
            for subject, outcome, detail in verdict.checks
        )
        self._parts.append(f'<p class="headline {tone}">{escape(verdict.headline)}</p>')
        self._parts.append(f'<table class="verdict">{rows}</table>')

    def figures(self, values: dict[str, Any]) -> None:
        """Add the figures that apply, in columns, by their plain names and their keys."""
        cells = (
            f"<dt>{_name_and_key(key)}</dt><dd>{escape(text)}</dd>"
            for key, _, text in named_figures(values)
        )
        self._parts.append(f"<dl><div>{'</div><div>'.join(cells)}</div></dl>")

    def compared_figures(self, runs: Sequence[str], *rows: Sequence[Any]) -> None:
        """Add a table of figures. A row is a key, and its value in each run."""
        lines = (
            [_name_and_key(key), *(escape(show_figure(key, value)) for value in values)]
            for key, *values in rows
        )
        self._table(["figure", *runs], lines)

    def table(self, headings: Sequence[str], *rows: Sequence[Any]) -> None:
        """Add a table."""
        self._table(headings, ([escape(show(cell)) for cell in row] for row in rows))

    def _table(self, headings: Sequence[str], escaped_rows: Iterable[Sequence[str]]) -> None:
        lines = ["".join(f"<th>{escape(heading)}</th>" for heading in headings)]
        lines += ["".join(f"<td>{cell}</td>" for cell in row) for row in escaped_rows]
        self._parts.append(f"<table><tr>{'</tr><tr>'.join(lines)}</tr></table>")

    def plots(
        self, plots: Sequence[Plot], spans: Sequence[Span], shown: Span, kind: str = "plot"
    ) -> None:
        """Add plots over one stretch of time, with a key to their shading."""
        key = "".join(
            f'<span class="shade" style="background: {colour}">{escape(name)}</span>'
            for name, colour in shades(spans).items()
        )
        self._parts.append(f"<p>{key}</p>")
        for plot in plots:
            picture = render(plot, spans, shown.start, shown.end)
            self._parts.append(f'<h2>{escape(plot.title)}</h2><div class="{kind}">{picture}</div>')

    def enlarged(self, plots: Sequence[Plot], spans: Sequence[Span], shown: Span) -> None:
        """Add a short stretch of plots. With a time axis of their own, they have no cursor."""
        self.plots([plot.during(shown) for plot in plots], spans, shown, "enlarged")

    def picture(self, title: str, svg: str) -> None:
        """Add a picture that has no time axis."""
        self.heading(title)
        self._parts.append(svg)

    def playback(self, scene: dict[str, Any]) -> None:
        """Add the 3D playback of `playback.playback_scene`. It shares a cursor with the plots."""
        data = json.dumps(scene | {"axis": [LEFT, RIGHT]}, separators=(",", ":"))
        data = data.replace("<", "\\u003c")
        script = Path(__file__).with_name("playback.js").read_text(encoding="utf-8")
        self._parts.append(f'{_PLAYER}<script id="scene" type="application/json">{data}</script>')
        self._scripts.append(f"<script>{script}</script>")

    def listing(self, title: str, text: str) -> None:
        """Add a long text, folded away."""
        summary = f"<summary>{escape(title)}</summary>"
        self._parts.append(f"<details>{summary}<pre>{escape(text)}</pre></details>")

    def write(self, path: Path) -> None:
        """Save the page."""
        head = f'<meta charset="utf-8"><title>{self._title}</title><style>{_STYLE}</style>'
        body = "\n".join(self._parts + self._scripts)
        page = f'<html lang="en"><head>{head}</head><body>\n{body}\n</body></html>'
        path.write_text(f"<!DOCTYPE html>\n{page}\n", encoding="utf-8")
