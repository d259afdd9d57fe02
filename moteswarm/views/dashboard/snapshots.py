"""All that the page shows at one moment of a run."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping
from dataclasses import replace
from textwrap import shorten
from typing import Any, Literal

from pydantic import BaseModel

from moteswarm.model.clock import to_seconds, to_ticks
from moteswarm.model.frames import ACK_TIMEOUT
from moteswarm.model.node import Arc, NodeId
from moteswarm.recording.changes import ChangingField
from moteswarm.recording.reader import Window
from moteswarm.recording.replay import Replay
from moteswarm.views.export.graphml import flows_as_graphml
from moteswarm.views.plots.field import CHARGE, Field, routing_caption
from moteswarm.views.plots.figures import BLUE, GREEN, VERMILION, Figure, Timeline
from moteswarm.views.plots.overlays import Overlays
from moteswarm.views.plots.radio import TITLES, radio_marks, spelled
from moteswarm.views.plots.tracks import trails
from moteswarm.views.text.quantities import amount, percent, span

_RECENT_MOMENTS = 12
_TRAIL_MOMENTS = 8
_MOST_FRAMES = 10
_LONGEST_FRAME = 160
_NOTICE = "the MAC's notice of a new check interval"
_NOTABLE = 0.01
"""The share of the heaviest flow below which a difference is not drawn."""


class Query(BaseModel):
    """What a page asks to see."""

    time: float = float("inf")
    over: Literal["step", "recent", "half"] = "recent"
    beside: Literal["optimum", "difference", "workings"] = "optimum"
    colour: Literal["stored", "duty_cycle", "collisions", "access_failures"] = "stored"
    node: NodeId | None = None


class Snapshot:
    def __init__(self, replay: Replay, field: Field, query: Query) -> None:
        self._replay, self._field, self._query = replay, field, query
        self._about, self._moments = replay.about(), replay.moments()
        index = max(0, bisect_right(self._moments, query.time) - 1)
        self._now, self._before = self._moments[index], self._moments[max(0, index - 1)]
        first = {
            "step": index - 1,
            "recent": index - _RECENT_MOMENTS,
            "half": bisect_right(self._moments, self._now / 2) - 1,
        }[query.over]
        self._window = Window(replay, self._moments[max(0, first)], self._now)
        self._network = replace(field.network, faults=replay.faults())
        self._radios = replay.radio_use(self._now)
        self._instant, self._trails, self._moves = None, [], False
        if changes := ChangingField.of(replay, field.network):
            self._instant, self._moves = changes.at(self._now), bool(changes.area)
            self._field = field.at(self._instant, changes.area)
            self._network = replace(self._network, positions=self._instant.positions)
            since = self._moments[max(0, index - _TRAIL_MOMENTS)]
            self._trails = [trails(self._field, changes.tracks(since, self._now))]
        self._chosen = query.node if query.node in self._network.nodes else None
        self._scores = replay.scores()
        self._score = next((s for s in reversed(self._scores) if s.time <= self._now), None)
        self._down, self._cut = self._network.damage_before(to_ticks(self._now))
        faults = [to_seconds(fault.at) for fault in self._network.faults]
        self._timeline = Timeline(self._about["duration"], faults, self._now)

    def to_dict(self) -> dict[str, Any]:
        about, gap = self._about, self._score and self._score.gap
        is_bound = bool(about.get("is_bound") or about.get("optimum_is_bound"))
        clock = f"{self._now:.10g} s" if self._now < 60 else span(self._now, 3)
        return {
            "headline": about.get("verdict", "").partition("\n")[0]
            or f"{about['protocol']} on {len(self._network.nodes):,} nodes",
            "objective": about["objective"] or "No objective",
            "state": about.get("state", ""),
            "clock": f"{clock} of {span(about['duration'])}, gap {percent(gap)}",
            "window": f"over {span(self._window.end - self._window.start)}",
            "time": self._now,
            "moments": self._moments,
            "hop": about["delay"],
            "epoch": about["epoch"],
            "has_radio": bool(self._radios),
            "besides": {
                "optimum": routing_caption(is_bound),
                "difference": f"The swarm less the {'bound' if is_bound else 'optimum'}",
            },
            "figures": {**self._fields(), **self._curves()},
            "node": self._chosen and self._node(self._chosen),
        }

    def graphml(self) -> str:
        rates = self._window.link_rates()
        return flows_as_graphml(self._network, rates, self._optimum()[0], self._radios)

    def _optimum(self) -> tuple[dict[Arc, float], list[NodeId]]:
        """Its flows are scaled down to a light load, so that they can be set beside the swarm's."""
        (flows, bottleneck), score = self._replay.optimum(self._now), self._score
        if score and score.offered and score.optimum and score.offered < score.optimum:
            flows = {arc: rate * score.offered / score.optimum for arc, rate in flows.items()}
        return flows, bottleneck

    def _fields(self) -> dict[str, Figure]:
        field, replay = self._field, self._replay
        flows, (optimal, bottleneck) = self._window.link_rates(), self._optimum()
        heaviest = max([*flows.values(), *optimal.values()], default=0.0)
        marks = list(self._marks())
        under = *field.traffic(flows, heaviest), *self._trails
        swarm = field.figure(*under, *self._coloured(), *marks)
        if self._query.beside == "workings":
            overlays = Overlays(field, *map(replay.measurements, (self._now, self._before)))
            return {
                "swarm": swarm,
                "beside": overlays.figure(replay.layers(), self._chosen, *marks),
            }
        if self._query.beside == "optimum":
            links = field.traffic(optimal, heaviest)
        else:
            more, less = (_excess(a, b, heaviest) for a, b in ((flows, optimal), (optimal, flows)))
            links = field.flows(less, heaviest, BLUE, "up to {:.3g} packets/s fewer")
            links += field.flows(more, heaviest, VERMILION, "up to {:.3g} more")
        rings = field.rings("bottleneck", bottleneck, VERMILION)
        beside = field.figure(*links, field.plain(), field.sinks(), rings, *marks)
        return {"swarm": swarm, "beside": beside}

    def _coloured(self) -> list[Figure]:
        field, nodes = self._field, self._network.nodes
        if self._radios and self._query.colour in TITLES:
            return radio_marks(field, self._radios, self._query.colour)
        charge = {
            name: round(100 * joules / nodes[name].supply.storage, 2)
            for name, joules in self._replay.column("stored", self._now).items()
            if not nodes[name].is_mains
        }
        return [field.coloured(charge, CHARGE), field.sinks()]

    def _marks(self) -> Iterator[Figure]:
        field, awake = self._field, self._replay.column("awake", self._now)
        dark = [name for name in awake if self._now and not awake[name] and name not in self._down]
        cross = {"symbol": "x-thin-open", "size": field.size + 5, "line": {"width": 2.5}}
        yield field.marks("crashed", sorted(self._down), cross | {"color": VERMILION})
        yield field.marks("dark", dark, cross | {"symbol": "cross-thin-open", "color": "#666"})
        cloud = {"symbol": "square-open", "size": field.size + 8, "color": "#666"}
        yield field.marks("shaded", list(self._shaded()), cloud)
        instant = self._instant
        severed = ((a, b) for a, b in self._cut if a < b and (not instant or instant.joins(a, b)))
        cuts = field.lines("cut", severed, VERMILION, 2)
        yield cuts | {"line": cuts["line"] | {"dash": "dot"}}
        yield field.rings("chosen", [self._chosen] if self._chosen else [], GREEN, by=14)

    def _shaded(self) -> dict[NodeId, float]:
        factors = {
            name: fault.factor
            for fault in self._network.faults
            if fault.kind == "shade" and fault.at < to_ticks(self._now)
            for name in fault.nodes
        }
        return {name: factor for name, factor in factors.items() if factor < 1}

    def _curves(self) -> dict[str, Figure]:
        about, traffic = self._about, self._timeline.traffic(self._replay.checkpoints())
        is_bound = bool(about.get("is_bound", about.get("optimum_is_bound")))
        achieved = self._timeline.achieved(self._scores, about["unit"] or "", is_bound)
        return dict(zip(("delivery", "latency", "control"), traffic.values(), strict=True)) | {
            "achieved": achieved
        }

    def _node(self, name: NodeId) -> dict[str, Any]:
        replay, node = self._replay, self._network.nodes[name]
        stored = replay.history(name, "stored")
        awake = "awake" if replay.history(name, "awake")[self._now] else "dark"
        facts = {
            "state": "crashed" if name in self._down else awake,
            "stored": "mains powered" if node.is_mains else amount(stored[self._now], "J"),
            "light": percent(self._shaded().get(name, 1)),
            "queued": f"{replay.history(name, 'queued')[self._now]:,} packets",
        }
        if radio := self._radios.get(name):
            facts |= zip(TITLES.values(), spelled(radio), strict=True)
        heard, neighbours = set(node.hears), list({**node.links, **node.hears})
        if instant := self._instant:
            neighbours = [other for other in self._network.nodes if instant.joins(name, other)]
            heard = {other for other in neighbours if instant.delivery((other, name))}
            # A link that was cut can be healed, wherever its ends have gone.
            neighbours += sorted({b for a, b in self._cut if a == name}.difference(neighbours))
            if self._moves:
                facts["position"] = f"{', '.join(f'{at:.1f}' for at in instant.positions[name])} m"
        frames = [
            sent
            for sent in replay.frames(self._now, (name, *sorted(heard)))
            if (name in (sent.sender, sent.to) or sent.to is None)
            and not (isinstance(sent.frame, dict) and sent.frame.get("_type") == ACK_TIMEOUT)
        ]
        frames.sort(key=lambda sent: -sent.time)
        measured = replay.measurements(self._now)[name]
        return {
            "id": name,
            "neighbours": neighbours,
            "state": [*facts.items(), *((key, _spelled(value)) for key, value in measured.items())],
            "frames": [
                (
                    f"{at:.10g}",
                    f"{sender} → {to or 'all'}",
                    _NOTICE
                    if frame is None
                    else shorten(_spelled(frame), _LONGEST_FRAME, placeholder="…"),
                )
                for at, sender, to, frame in frames[:_MOST_FRAMES]
            ],
            "energy": self._timeline.single("stored (J)", stored, showlegend=False),
        }


def _excess(
    flows: Mapping[Arc, float], others: Mapping[Arc, float], heaviest: float
) -> dict[Arc, float]:
    excess = {arc: rate - others.get(arc, 0) for arc, rate in flows.items()}
    return {arc: rate for arc, rate in excess.items() if rate > _NOTABLE * heaviest}


def _spelled(value: object) -> str:
    if isinstance(value, dict):
        fields = (f"{key}={_spelled(each)}" for key, each in value.items() if key != "_type")
        return f"{value.get('_type', '')}({', '.join(fields)})"
    if isinstance(value, tuple):
        return f"[{', '.join(map(_spelled, value))}]"
    return f"{value:.4g}" if isinstance(value, float) else str(value)
