"""A field whose links change, into a recording and back out of it.

Asking about every pair of moving nodes at every checkpoint would cost more than the run. So their
positions are kept, with the rule that turns a distance into a link, and links are worked out for
the instant that someone looks at. Of a trace, only the changes are kept.
"""

import json
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from itertools import combinations

from moteswarm.model.clock import to_ticks
from moteswarm.model.node import ROUNDING, Arc, NodeId, Position
from moteswarm.radio.movement import Box, box_around
from moteswarm.radio.phy import LinkBudget
from moteswarm.radio.propagation import ByDistance, Measured, PathLoss, Propagation
from moteswarm.recording.reader import Recording
from moteswarm.topologies.network import Network

Row = tuple[object, ...]

_FEW = 150
"""Nodes whose every pair is tried in less time than SciPy takes to load."""
_NEAREST = 24
"""Past that, a node's links are looked for among this many."""


class ChangeLog:
    """Gives the rows of three tables. Ask in order of time."""

    def __init__(self, propagation: Propagation) -> None:
        self._world = propagation
        histories = propagation.deliveries if isinstance(propagation, Measured) else {}
        changes = ((at, arc) for arc, steps in histories.items() for at in steps.times[1:])
        self._coming = sorted(changes, reverse=True)

    def movement(self) -> list[Row]:
        if not isinstance(world := self._world, ByDistance):
            return []
        corners = [corner for track in world.tracks.values() for corner in track.box]
        facts = {
            "area": box_around([*corners, *world.places.values()]),
            "range": world.range if world.range < math.inf else None,
            "most_delivery": world.most_delivery,
            "path_loss": world.path_loss._asdict(),
            "stream": world.stream,
            "budget": world.budget and asdict(world.budget),
        }
        return [(key, json.dumps(value)) for key, value in facts.items()]

    def positions(self, time: float) -> list[Row]:
        ticks, tracks = to_ticks(time), self._world.tracks
        return [(time, name, *(*track.at(ticks), None)[:3]) for name, track in tracks.items()]

    def link_changes(self, time: float) -> list[Row]:
        """Since it was last asked."""
        ticks, changed = to_ticks(time), set[Arc]()
        while self._coming and self._coming[-1][0] <= ticks:
            changed.add(self._coming.pop()[1])
        return [(time, *arc, self._world.delivery(*arc, ticks)) for arc in sorted(changed)]


@dataclass(frozen=True, eq=False)
class Instant:
    """A changing field at one time."""

    positions: Mapping[NodeId, Position]
    delivery: Callable[[Arc], float]
    """Zero where there is no link."""
    candidates: Callable[[], Iterable[Arc]]

    @cached_property
    def links(self) -> dict[Arc, float]:
        """In a large field that moves, only those between each node and its nearest."""
        return {arc: chance for arc in self.candidates() if (chance := self.delivery(arc))}

    def joins(self, one: NodeId, other: NodeId) -> bool:
        return one != other and bool(self.delivery((one, other)) or self.delivery((other, one)))


class ChangingField:
    """`network` is the field at the start. Times are those of checkpoints or samples."""

    def __init__(self, recording: Recording, network: Network) -> None:
        self._rows, self._network = recording.rows, network
        self._rule = {key: json.loads(text) for key, text in self._rows("SELECT * FROM movement")}

    @classmethod
    def of(cls, recording: Recording, network: Network) -> "ChangingField | None":
        """None while nothing is known to change."""
        found = cls(recording, network)
        return found if found.area or recording.rows("SELECT 1 FROM link_changes LIMIT 1") else None

    @property
    def area(self) -> Box | None:
        """That no node ever leaves. None unless nodes move."""
        corners = self._rule.get("area")
        return (tuple(corners[0]), tuple(corners[1])) if corners else None

    def tracks(self, start: float, end: float) -> dict[NodeId, dict[float, Position]]:
        """Of the nodes that move, in order of time."""
        found: defaultdict[NodeId, dict[float, Position]] = defaultdict(dict)
        query = "SELECT * FROM positions WHERE time BETWEEN ? AND ? ORDER BY time"
        for time, node, x, y, z in self._rows(query, start, end):
            found[node][time] = (x, y) if z is None else (x, y, z)
        return found

    def at(self, time: float) -> Instant:
        return self._moved(time) if self.area else self._replayed(time)

    def _moved(self, time: float) -> Instant:
        rule, positions = self._rule, dict(self._network.positions)
        for name, track in self.tracks(time, time).items():
            positions[name] = track[time]
        world = ByDistance(
            reach={},
            places=positions,
            tracks={},
            budget=rule["budget"] and LinkBudget(**rule["budget"]),
            range=rule["range"] or math.inf,
            most_delivery=rule["most_delivery"],
            path_loss=PathLoss(**rule["path_loss"]),
            stream=rule["stream"],
            is_cut_by_range=True,
        )

        def delivery(arc: Arc) -> float:
            chance = world.delivery(*arc, 0)
            return chance if chance > world.link_floor else 0.0

        return Instant(positions, delivery, lambda: _near(positions, world.range))

    def _replayed(self, time: float) -> Instant:
        links = defaultdict[Arc, float](float)
        for name, node in self._network.nodes.items():
            links.update(((name, to), link.delivery) for to, link in node.links.items())
        # With max(), SQLite takes the other columns from the row that has it.
        latest = "SELECT sender, receiver, delivery, max(time) FROM link_changes WHERE time <= ?"
        links.update(((a, b), p) for a, b, p, _ in self._rows(f"{latest} GROUP BY 1, 2", time))
        return Instant(self._network.positions, lambda arc: links.get(arc, 0.0), links.keys)


def _near(positions: Mapping[NodeId, Position], metres: float) -> Iterator[Arc]:
    names = list(positions)
    pairs: Iterable[Sequence[int]] = combinations(range(len(names)), 2)
    if len(names) > _FEW:
        from scipy.spatial import KDTree

        tree = KDTree(list(positions.values()))
        _, nearest = tree.query(tree.data, _NEAREST + 1, distance_upper_bound=metres * ROUNDING)
        found = ((i, j) for i, row in enumerate(nearest.tolist()) for j in row)
        pairs = sorted({(min(i, j), max(i, j)) for i, j in found if i != j < len(names)})
    for i, j in pairs:
        yield from ((names[i], names[j]), (names[j], names[i]))
