"""Curves over simulated time, as the plain data that plotly.js draws."""

from collections.abc import Callable, Mapping, Sequence
from html import escape
from itertools import cycle, pairwise
from typing import Any

from moteswarm.recording.reader import Checkpoint, Score
from moteswarm.views.text.quantities import number

Figure = dict[str, Any]

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, VERMILION, GREEN, PURPLE = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
ORANGE, SKY, YELLOW = "#E69F00", "#56B4E9", "#F0E442"
PALETTE = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, "#000000")
LAYOUT = {
    "font": {"family": "system-ui, sans-serif", "size": 13},
    "margin": {"l": 60, "r": 20, "t": 10, "b": 45},
    "legend": {
        "orientation": "h",
        "y": 1,
        "yanchor": "bottom",
        "font": {"size": 11},
        "bgcolor": "rgba(0, 0, 0, 0)",
    },
    "hovermode": "closest",
}
_MOST_SPANS = 100
_MOST_MARKED = 100


def curve(
    name: str, x: Sequence[object], y: Sequence[object], colour: str, dash: str = "solid"
) -> Figure:
    return {"name": name, "x": x, "y": y, "mode": "lines", "line": {"color": colour, "dash": dash}}


class Timeline:
    """Draws against one axis of time, in a handy unit, with a line at each fault."""

    def __init__(self, end: float, faults: Sequence[float], now: float | None = None) -> None:
        unit, self._size = ("h", 3600) if end > 4 * 3600 else ("min", 60) if end > 240 else ("s", 1)
        axis = {"title": {"text": f"time ({unit})"}, "range": [0, end / self._size or 1]}
        lines = [
            self._upright(at, {"width": 1, "dash": "dash"}) | {"name": "fault", "showlegend": not n}
            for n, at in enumerate(sorted(set(faults))[:_MOST_MARKED])
        ]
        lines += [] if now is None else [self._upright(now, {"width": 2, "color": ORANGE})]
        self._layout = LAYOUT | {"xaxis": axis, "shapes": lines}

    def gaps(self, scores: Mapping[str, Sequence[Score]], tolerance: float) -> Figure:
        dashes = (dash for dash in cycle(("solid", "dashdot")) for _ in PALETTE)
        traces = [
            self._curve(name, {s.time: _percent(s.gap) for s in each}, colour, dash)
            for (name, each), colour, dash in zip(scores.items(), cycle(PALETTE), dashes)
        ]
        times = sorted(score.time for each in scores.values() for score in each)
        level = dict.fromkeys(times[:1] + times[-1:], 100 * tolerance)
        return self._figure("gap (%)", *traces, self._curve("tolerance", level, "#555", "dot"))

    def achieved(self, scores: Sequence[Score], title: str, is_bound: bool) -> Figure:
        best = "target (a bound)" if is_bound else "target", {s.time: s.target for s in scores}
        if any(s.optimum for s in scores) and all(s.target is None for s in scores):  # Format 1.
            best = "optimum", {s.time: s.optimum for s in scores}
        traces = [
            self._curve("achieved", {s.time: s.achieved for s in scores}, BLUE),
            self._curve(*best, VERMILION, "dash"),
        ]
        if any(number(s.offered) not in (number(best[1][s.time]), number(None)) for s in scores):
            traces.append(self._curve("offered", {s.time: s.offered for s in scores}, GREEN, "dot"))
        return self._figure(title, *traces)

    def traffic(self, checkpoints: Sequence[Checkpoint]) -> dict[str, Figure]:
        """By caption. Each point is a mean since the point before."""
        spans = list(pairwise(checkpoints[:: 1 + len(checkpoints) // _MOST_SPANS]))

        def ratio(title: str, above: str, below: str, scale: Callable[[Any], Any]) -> Figure:
            def grown(name: str, a: Checkpoint, b: Checkpoint) -> Any:
                return getattr(b, name) - getattr(a, name)

            points = {
                b.time: scale(grown(above, a, b) / whole) if (whole := grown(below, a, b)) else None
                for a, b in spans
            }
            return self.single(title, points, showlegend=False)

        return {
            "Delivery": ratio("delivered (%)", "delivered", "generated", _percent),
            "Latency": ratio("mean latency (ms)", "total_latency", "delivered", lambda s: 1e3 * s),
            "Control cost": ratio("control frames/s", "control_sent", "time", float),
        }

    def single(self, title: str, points: Mapping[float, Any], **layout: object) -> Figure:
        figure = self._figure(title, self._curve(title, points, BLUE))
        return figure | {"layout": figure["layout"] | layout}

    def _curve(
        self, name: str, points: Mapping[float, Any], colour: str, dash: str = "solid"
    ) -> Figure:
        times = [time / self._size for time in points]
        trace = curve(escape(name), times, list(points.values()), colour, dash)
        return trace | {"connectgaps": True}

    def _figure(self, title: str, *traces: Figure) -> Figure:
        axis = {"title": {"text": escape(title)}, "rangemode": "tozero", "exponentformat": "power"}
        return {"data": traces, "layout": self._layout | {"yaxis": axis | {"automargin": True}}}

    def _upright(self, at: float, line: Mapping[str, object]) -> Figure:
        x = at / self._size
        return {"type": "line", "yref": "paper", "y0": 0, "y1": 1, "x0": x, "x1": x, "line": line}


def _percent(share: float | None) -> float | None:
    return None if share is None else 100 * share
