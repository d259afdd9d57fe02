"""Saying what a layout or a record of light holds."""

import re
from collections.abc import Sequence
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Literal

import networkx as nx

from moteswarm.errors import InputError, KeyProblem
from moteswarm.model.units import LENGTH, above_zero
from moteswarm.scenario.readers.changes.ns2 import read_movements
from moteswarm.scenario.readers.document import Document, Hints
from moteswarm.scenario.readers.layouts.formats import read_structured
from moteswarm.scenario.readers.layouts.site import Site
from moteswarm.scenario.readers.layouts.tabular import is_layout, read_layout_table
from moteswarm.scenario.readers.light.tabular import is_light, read_light_table
from moteswarm.scenario.readers.light.trace import Trace
from moteswarm.scenario.readers.light.weather import read_weather
from moteswarm.scenario.readers.tables import read_table
from moteswarm.scoring.results.inspection import LayoutInspection, LightInspection
from moteswarm.topologies.geometry import levelled
from moteswarm.topologies.proximity import least_connecting_range, pairs_in_range


def inspect(
    file: str | PathLike[str],
    *,
    reach: str | float | None = None,
    columns: Sequence[str] | None = None,
    directed: bool | None = None,
    column: str | None = None,
    unit: str | None = None,
    dates: Literal["day-first", "month-first"] | None = None,
    decimal: Literal[".", ","] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> LayoutInspection | LightInspection:
    """What a file holds, what was assumed and what was skipped.

    `reach` is a range at which to count links. The other keywords are the scenario's keys. Where a
    scenario would be refused for want of one, this warns and takes the likelier reading.
    """
    try:
        metres = None if reach is None else above_zero(LENGTH.parse(reach))
    except ValueError as error:
        raise InputError(f"--range: {error}") from None
    if Path(file).suffix.lower() == ".toml":
        raise InputError(f"{file} is a scenario. Inspect the layout or the light that it names.")
    hints = Hints(encoding, sheet, decimal, columns, directed, column, unit, dates)
    document = Document(Path(file), hints, guesses=True)
    found = _read(document)
    if found.format == "K7 trace":
        document.assume(
            "The whole trace is taken as one fixed field. As mobility.file, it is replayed in time."
        )
    notes = tuple(document.assumed), tuple(document.warnings)
    if isinstance(found, Site):
        return _layout(found, metres, *notes)
    first = found.first.isoformat(" ") if found.first else None
    figures = found.samples, found.mean, float(found.values.max()), found.unit
    return LightInspection(found.format, *figures, first, found.length, found.step, *notes)


def _read(document: Document) -> Site | Trace:
    hints, _ = document.hints, document.head  # Decodes it, while any warning names [topology].
    document.table = "energy.harvest"
    if trace := read_weather(document):
        return trace
    document.table = "topology"
    if site := read_structured(document):
        return site
    if re.search(r"^[^#\n]*\$node_?\(", document.head, re.MULTILINE):
        return _before_moving(document)
    table = read_table(document)
    has_places = hints.columns or is_layout(table.header or ())
    if hints.column or hints.unit or (not has_places and is_light(table)):
        document.table = "energy.harvest"
        return read_light_table(table)
    return read_layout_table(table)


def _before_moving(document: Document) -> Site:
    scripts = read_movements(document)
    document.assume("This is the field at its start. As mobility.file, it moves the nodes.")
    places = {
        name: script.track((0.0, 0.0)).at(0) if {0, 1} <= script.start.keys() else None
        for name, script in scripts.items()
    }
    return Site("ns-2 movements", places)


def _layout(
    site: Site, reach: float | None, assumed: tuple[str, ...], warnings: tuple[str, ...]
) -> LayoutInspection:
    placed = levelled({name: place for name, place in site.places.items() if place})
    names, points = list(placed), list(placed.values())
    links, directed = None if site.links is None else list(site.links), site.directed
    if points and (reach or (links is None and site.range)):
        pairs = pairs_in_range(points, reach or site.range or 0).tolist()
        links, directed = [(names[i], names[j]) for i, j in pairs], False
    graph = nx.empty_graph(site.places)
    graph.add_edges_from(links or ())
    sizes = sorted(map(len, nx.connected_components(graph)), reverse=True)
    least = None
    with suppress(KeyProblem):  # A range that long would give too many links.
        least = least_connecting_range(points) if len(points) > 1 else None
    return LayoutInspection(
        format=site.format,
        nodes=len(site.places),
        links=len(links or ()),
        directed=directed,
        range=reach or site.range,
        placed=len(points),
        extent=tuple(max(axis) - min(axis) for axis in zip(*points, strict=True)),
        components=None if links is None else len(sizes),
        largest_component=None if links is None else sizes[0],
        least_range=least,
        sinks=tuple(site.sinks),
        node_keys=tuple(sorted({key for keys in site.energy.values() for key in keys})),
        assumed=assumed,
        warnings=warnings,
    )
