"""How well each node reaches each other one, at any time.

This is the world, and no protocol may look at it. A fixed field under the ideal MAC needs none of
it: there, each node's links say everything.
"""

import math
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from statistics import NormalDist
from typing import NamedTuple

from moteswarm.model.clock import Ticks
from moteswarm.model.harvest import drawn
from moteswarm.model.node import ROUNDING, Arc, NodeId, Position
from moteswarm.radio.movement import Box, Track, gap_between
from moteswarm.radio.phy import LOCKING_SINR, LinkBudget, from_db, to_db

_DEEPEST_SHADOW = 4
"""In standard deviations, either way. With no limit, any two nodes could be linked."""
_WEAKEST_LINK = 1e-4
"""Path loss gives any two nodes some chance. Below this, they are not called neighbours."""


class PathLoss(NamedTuple):
    """Log-distance loss with log-normal shadowing, in dB. Within a metre it is that of one."""

    exponent: float = 3.0
    at_1m: float = 46.6777
    shadowing: float = 0.0

    def over(self, metres: float) -> float:
        return self.at_1m + 10 * self.exponent * math.log10(max(1.0, metres))

    def horizon(self, dbm: float, noise: float) -> float:
        """The metres beyond which no receiver can lock on to a frame of that power."""
        spare = dbm - to_db(LOCKING_SINR * noise) + _DEEPEST_SHADOW * self.shadowing - self.at_1m
        return float(10 ** min(12, spare / (10 * self.exponent)))


class Steps(NamedTuple):
    """Each value holds from its time to the next. The first time is 0."""

    times: Sequence[Ticks]
    values: Sequence[float]

    def at(self, time: Ticks) -> float:
        return self.values[bisect_right(self.times, time) - 1]


@dataclass(frozen=True, eq=False)
class Propagation(ABC):
    reach: Mapping[NodeId, Sequence[NodeId]]
    """For every node, those that might at some time receive a frame from it."""
    places: Mapping[NodeId, Position]
    """At the start."""
    tracks: Mapping[NodeId, Track]
    """Of the nodes that move."""
    budget: LinkBudget | None
    """None under the ideal MAC, which has no signals."""

    @property
    def changes(self) -> bool:
        return bool(self.tracks)

    @property
    def interferes_beyond_reach(self) -> bool:
        """Whether a signal that is too weak to receive still arrives."""
        return False

    @property
    def link_floor(self) -> float:
        """Two nodes have a link if its delivery probability is above this."""
        return 0.0

    def position(self, node: NodeId, time: Ticks) -> Position | None:
        return self.tracks[node].at(time) if node in self.tracks else self.places.get(node)

    @abstractmethod
    def gain(self, sender: NodeId, receiver: NodeId, time: Ticks) -> float:
        """The share of the sent power that arrives."""

    @abstractmethod
    def delivery(self, sender: NodeId, receiver: NodeId, time: Ticks) -> float:
        """The chance that one data frame is heard, with no other on the air."""

    @abstractmethod
    def best_delivery(self, sender: NodeId, receiver: NodeId) -> float:
        """No lower than it is at any time."""


@dataclass(frozen=True, eq=False)
class ByDistance(Propagation):
    range: float
    """Nothing arrives from farther. It may be infinite."""
    most_delivery: float
    path_loss: PathLoss
    stream: str
    is_cut_by_range: bool
    """Whether the range, and not the path loss, is what ends each node's reach."""

    @property
    def interferes_beyond_reach(self) -> bool:
        return not self.is_cut_by_range

    @property
    def link_floor(self) -> float:
        return _WEAKEST_LINK if self.budget else 0.0

    def gain(self, sender: NodeId, receiver: NodeId, time: Ticks) -> float:
        return self._gain(sender, receiver, self._distance(sender, receiver, time))

    def delivery(self, sender: NodeId, receiver: NodeId, time: Ticks) -> float:
        return self._delivery(sender, receiver, self._distance(sender, receiver, time))

    def best_delivery(self, sender: NodeId, receiver: NodeId) -> float:
        return self._delivery(sender, receiver, self.least_distance(sender, receiver))

    def least_distance(self, one: NodeId, other: NodeId) -> float:
        """No more than it is at any time."""
        return gap_between(self._box(one), self._box(other))

    def _box(self, node: NodeId) -> Box:
        return self.tracks[node].box if node in self.tracks else (self.places[node],) * 2

    def _distance(self, one: NodeId, other: NodeId, time: Ticks) -> float:
        return math.dist(self.position(one, time) or (), self.position(other, time) or ())

    def _delivery(self, sender: NodeId, receiver: NodeId, metres: float) -> float:
        if self.budget:
            return self.budget.delivery(self._gain(sender, receiver, metres))
        return self.most_delivery if metres <= self.range * ROUNDING else 0.0

    def _gain(self, sender: NodeId, receiver: NodeId, metres: float) -> float:
        if metres > self.range * ROUNDING:
            return 0.0
        loss = self.path_loss.over(metres)
        if deviation := self.path_loss.shadowing:
            loss += deviation * _shadow(self.stream, min(sender, receiver), max(sender, receiver))
        return min(from_db(-loss), self._most_gain)

    @cached_property
    def _most_gain(self) -> float:
        is_capped = self.most_delivery < 1
        return self.budget.gain(self.most_delivery) if self.budget and is_capped else 1.0


@dataclass(frozen=True, eq=False)
class Measured(Propagation):
    deliveries: Mapping[Arc, Steps]
    """At 0 dBm."""
    gains: Mapping[Arc, float]
    """Of those that were listed with a signal strength."""

    @cached_property
    def changes(self) -> bool:
        return any(len(steps.times) > 1 for steps in self.deliveries.values())

    def gain(self, sender: NodeId, receiver: NodeId, time: Ticks) -> float:
        steps = self.deliveries.get((sender, receiver))
        return self._gain((sender, receiver), steps.at(time)) if steps else 0.0

    def delivery(self, sender: NodeId, receiver: NodeId, time: Ticks) -> float:
        steps = self.deliveries.get((sender, receiver))
        return self._as_sent((sender, receiver), steps.at(time)) if steps else 0.0

    def best_delivery(self, sender: NodeId, receiver: NodeId) -> float:
        steps = self.deliveries.get((sender, receiver))
        return self._as_sent((sender, receiver), max(steps.values)) if steps else 0.0

    def _gain(self, arc: Arc, listed: float) -> float:
        return self.gains.get(arc) or (self.budget.gain(listed) if self.budget else 0.0)

    def _as_sent(self, arc: Arc, listed: float) -> float:
        if self.budget and self.budget.power_dbm:
            return self.budget.delivery(self._gain(arc, listed))
        return listed


@lru_cache(maxsize=2**18)
def _shadow(stream: str, one: NodeId, other: NodeId) -> float:
    """In standard deviations. It is the same both ways, and at all times."""
    tail = NormalDist().cdf(-_DEEPEST_SHADOW)
    return NormalDist().inv_cdf(drawn(tail, 1 - tail, f"{stream}/{one}/{other}"))
