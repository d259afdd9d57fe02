"""A sweep's results.csv and report.html."""

from collections.abc import Iterator
from html import escape
from itertools import cycle
from pathlib import Path

from moteswarm.scoring.results.study import Mean, Point, Study
from moteswarm.views.export.csv_tables import write_csv
from moteswarm.views.plots.figures import LAYOUT, PALETTE, Figure, curve
from moteswarm.views.reports.page import Plot, gallery, paragraph, section, table, write_page
from moteswarm.views.text.sweep import (
    SHOWN,
    about_figures,
    grid,
    label_of,
    title_of,
    troubles,
    value_of,
    verdict,
)

_MOST_SERIES = 14


def write_study(folder: Path, study: Study) -> None:
    if not study.rows:
        return
    write_csv(folder / "results.csv", [list(study.rows[0]), *(row.values() for row in study.rows)])
    tone = "converged" if study.complete and not study.failed else "running"
    write_page(
        folder / "report.html",
        *(verdict(study), tone, troubles(study)),
        paragraph(f"{about_figures(study)} The time to converge is over the runs that did."),
        gallery(_plots(study)),
        section("Means", table(*grid(study, *SHOWN))),
    )


def _plots(study: Study) -> Iterator[Plot]:
    """The key with the most values runs along the axis, and each mix of the others is a line."""
    sizes = {key: len({point.values[key] for point in study.points}) for key in study.varied}
    along = max(sizes, key=lambda key: (key != "protocol.name", sizes[key]), default="")
    series: dict[str, list[Point]] = {}
    for point in study.points:
        others = tuple(key for key in study.varied if key != along)
        series.setdefault(label_of(study, point, others), []).append(point)
    is_numeric = all(type(point.values.get(along)) in (int, float) for point in study.points)
    axis = {"title": {"text": escape(along)}, "type": "linear" if is_numeric else "category"}
    for name, (_, scale) in SHOWN.items():
        traces = []
        for (label, points), colour in zip(list(series.items())[:_MOST_SERIES], cycle(PALETTE)):
            points = [point for point in points if name in point.means]
            if is_numeric:
                points.sort(key=lambda point: point.values[along])
            x = [
                point.values[along] if is_numeric else escape(value_of(study, point, along))
                for point in points
            ]
            traces += [_bars(label, x, [point.means[name] for point in points], scale, colour)]
        if any(trace["x"] for trace in traces):
            title = title_of(study, name)
            y_axis = {"title": {"text": escape(title)}, "rangemode": "tozero", "automargin": True}
            layout = LAYOUT | {"xaxis": axis | {"automargin": True}, "yaxis": y_axis}
            layout |= {"scattermode": "group", "scattergap": 0.8}  # Keeps the bars apart.
            yield Plot(title[0].upper() + title[1:], "curve", {"data": traces, "layout": layout})


def _bars(label: str, x: list[object], means: list[Mean], scale: float, colour: str) -> Figure:
    margins = {
        "array": [scale * (each.margin or 0) for each in means],
        # No measure can be negative.
        "arrayminus": [scale * min(each.margin or 0, each.mean) for each in means],
        "thickness": 1.5,
    }
    trace = curve(escape(label), x, [scale * each.mean for each in means], colour)
    return trace | {"mode": "lines+markers", "error_y": margins, "offsetgroup": label}
