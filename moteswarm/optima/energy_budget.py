"""What each node can spend on its radio and stay awake, in light that repeats for ever.

A store of capacity C never empties if, and only if,

    use ≤ harvest − upkeep          over the whole cycle, and
    use ≤ harvest − upkeep + C      over every stretch of it.

This is the same as a charge that stays between 0 and C, and ends no lower than it began.
"""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from moteswarm.lp import Vector
from moteswarm.model.clock import SECOND, Ticks, to_seconds
from moteswarm.model.node import NodeId
from moteswarm.optima.answer import Stretch
from moteswarm.optima.like_light import light_of
from moteswarm.topologies.network import Network

_ROUNDING = 1e-9
"""A surplus below this share of the upkeep is none: 1 mW × (1 − 0.7) only covers 0.3 mW."""


class Cumulative(NamedTuple):
    """An amount since the cycle began, at each of some times. In between, it grows steadily."""

    times: Vector
    amounts: Vector

    def at(self, times: Vector) -> Vector:
        cycles, within = np.divmod(times, self.times[-1])
        return np.asarray(cycles * self.amounts[-1] + np.interp(within, self.times, self.amounts))


class Limit(NamedTuple):
    factor: float
    """How many times some use a node can afford. Below zero, it cannot even stay awake."""
    stretch: Stretch | None
    """Where its store runs from full to empty. None if the mean harvest is the limit."""


class EnergyBudget:
    def __init__(self, network: Network, start: Ticks, end: Ticks) -> None:
        """The cycle is the light from `start` to `end`."""
        self.start, self.cycle = start, end - start
        self.seconds = to_seconds(self.cycle)
        self._nodes = network.nodes
        self._harvests: dict[Hashable, Cumulative] = {}
        self.steady: dict[NodeId, Limit] = {}
        """The most watts that each radio can draw all the time."""
        one_watt = Cumulative(np.array([0, self.seconds]), np.array([0, self.seconds]))
        alike: dict[Hashable, Limit] = {}
        for name, node in network.nodes.items():
            watts, until = node.harvest_at(start)
            if until >= end:
                limit = Limit(watts - node.supply.upkeep, None)
            else:
                supply = node.supply
                key = light_of(node), supply.storage, supply.upkeep
                limit = alike[key] = alike.get(key) or self.limit(name, one_watt)
            is_nil = abs(limit.factor) <= _ROUNDING * node.supply.upkeep
            self.steady[name] = limit._replace(factor=0.0) if is_nil else limit

    def spare(self, name: NodeId, stretch: Stretch | None) -> float:
        """The most joules that a radio can use in that stretch, or in the whole cycle."""
        start, end = stretch or (0, self.seconds)
        before, after = self._harvest(name).at(np.array([start, end]))
        supply = self._nodes[name].supply
        stored = supply.storage if stretch else 0.0
        return float(after - before) - supply.upkeep * (end - start) + stored

    def limit(self, name: NodeId, use: Cumulative) -> Limit:
        """By Dinkelbach's method: fit the use to the deepest stretch, until none is too deep."""
        supply, harvest = self._nodes[name].supply, self._harvest(name)
        times = np.union1d(harvest.times, use.times)
        times = np.append(times, times[1:] + self.seconds)  # A night may span the cycle's end.
        used, gained = use.at(times), harvest.at(times) - supply.upkeep * times
        limit = Limit(float(gained[-1] / used[-1]), None)
        while True:
            drained = limit.factor * used - gained
            depth = drained - np.minimum.accumulate(drained)
            # Of equally deep stretches the first, so that like nodes name the same one.
            last = int(np.argmax(depth >= depth.max() * (1 - _ROUNDING)))
            first = last - int(np.argmin(drained[last::-1]))
            if depth[last] <= supply.storage:
                return limit
            with np.errstate(divide="ignore", invalid="ignore"):
                spare = supply.storage + gained[last] - gained[first]
                factor = float(spare / (used[last] - used[first]))
            if not factor < limit.factor:
                return limit
            start = float(times[first]) % self.seconds
            limit = Limit(factor, Stretch(start, start + float(times[last] - times[first])))
            if factor == -np.inf:
                return limit

    def _harvest(self, name: NodeId) -> Cumulative:
        node = self._nodes[name]
        if (key := light_of(node)) not in self._harvests:
            times, powers, end = [self.start], [], self.start + self.cycle
            while times[-1] < end:
                watts, until = node.harvest_at(times[-1])
                powers.append(watts)
                times.append(min(until, end))
            seconds = (np.array(times) - self.start) / SECOND
            seconds[-1] = self.seconds
            self._harvests[key] = Cumulative(
                seconds, np.append(0, np.cumsum(np.diff(seconds) * powers))
            )
        return self._harvests[key]
