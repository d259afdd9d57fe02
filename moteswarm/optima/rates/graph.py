"""The part of a network that can carry data, as arrays."""

import math
from collections.abc import Mapping

import numpy as np

from moteswarm.lp import Indices, Vector
from moteswarm.model.node import LOSSLESS, Arc, NodeId
from moteswarm.optima.best_case import BestCase, airtimes_of
from moteswarm.optima.widest_path import widest
from moteswarm.topologies.network import Network

_NEGLIGIBLE = 1e-8
"""An arc that can carry only this share of the answer would just upset the solver."""
_SHORTER = 1 - 1e-10
"""Makes the shorter of two equal paths the better, so that none has a loop."""
_LONGEST = 100.0
"""An ETX past which links are all as bad, which keeps the solver's costs in range."""


class Graph:
    """Arcs are in the order of their tails. Their costs are shares of a node's steady budget."""

    def __init__(
        self, network: Network, watts: Mapping[NodeId, float], is_total: bool, most: float
    ) -> None:
        """`watts` is each radio's budget, and `most` the highest rate that is of interest."""
        self.names = names = list(network.nodes)
        number = {name: index for index, name in enumerate(names)}
        self.sources = np.array([number[name] for name in network.connected_sources])
        self.sinks = np.array([number[name] for name in network.sinks])
        rows = [
            (number[name], number[to], link.success, link.attempts, link.transmit, link.delivery)
            for name, node in network.nodes.items()
            if not node.is_sink
            for to, link in node.links.items()
        ]
        ends, (success, attempts, transmit, delivery) = np.split(np.array(rows).T, [2])
        tail, head = ends.astype(np.intp)
        receive = np.array([node.supply.receive for node in network.nodes.values()])
        self.watts = budget = np.array([watts[name] for name in names])
        send = _share(attempts * transmit, budget[tail])
        hear = _share(attempts * delivery * receive[head], budget[head])
        airtimes = np.zeros((0, len(tail)))
        if costs := airtimes_of(network):
            airtimes = success * np.array([[*map(c.across, delivery.tolist())] for c in costs])
        with np.errstate(divide="ignore"):
            capacity = 1 / np.max([send, hear, *airtimes], axis=0)
        arcs = zip(tail.tolist(), head.tolist(), capacity.tolist(), strict=True)
        widths = map(widest(self.sinks.tolist(), arcs).__getitem__, self.sources.tolist())
        self.width = min(most, max(widths) if is_total else min(widths))
        """What the widest path of the deciding source could carry. It gives the answer's scale."""
        kept = capacity > _NEGLIGIBLE * self.width if self.width < math.inf else capacity > 0
        self.tail, self.head, self.success = tail[kept], head[kept], success[kept]
        self.attempts, self.send, self.hear = attempts[kept], send[kept], hear[kept]
        """For each packet that is sent, with its retries."""
        self.airtimes = airtimes[:, kept]
        """The same in seconds: a row for each of `Airtimes`, or none where time is no limit."""
        self.effort = self.attempts
        """Of routings that are equally good, the one with the least of this is chosen."""
        if isinstance(network, BestCase):
            # The bound charges too little for a weak link, so a routing should shun it.
            senders = (node for node in network.nodes.values() if not node.is_sink)
            lengths = np.array([link.length for node in senders for link in node.links.values()])
            self.effort = self.success * np.minimum(lengths[kept], _LONGEST) ** 2
        self._senders, self._first = np.unique(self.tail, return_index=True)

    @property
    def is_lossy(self) -> bool:
        return bool(self.success.min() < LOSSLESS)

    def arc(self, index: int) -> Arc:
        return self.names[self.tail[index]], self.names[self.head[index]]

    def best_trees(self, prices: Vector, worths: Vector) -> tuple[Vector, Indices]:
        """By Bellman and Ford: V(u) = max over arcs of success × V(head) − price ÷ worth.

        A packet at a sink has V = 1. For each node and each worth, gives V and the arc to take.
        """
        values = np.zeros((len(self.names), len(worths)))
        values[self.sinks] = 1
        kept, costs = _SHORTER * self.success[:, None], prices[:, None] / worths
        while True:
            through = kept * values[self.head] - costs
            best = np.maximum(np.maximum.reduceat(through, self._first), 0)
            if np.array_equal(best, values[self._senders]):
                break
            values[self._senders] = best
        arcs = np.where(through == values[self.tail], np.arange(len(self.tail))[:, None], -1)
        choices = np.full(values.shape, -1)
        choices[self._senders] = np.maximum.reduceat(arcs, self._first)
        return values, choices

    def likeliest(self) -> Vector:
        """Each source's best chance of getting a packet to a sink."""
        chances, _ = self.best_trees(np.zeros(len(self.tail)), np.ones(1))
        return np.asarray(chances[self.sources, 0])


def _share(joules: Vector, watts: Vector) -> Vector:
    """Infinite at a node that cannot pay, or cannot stay awake."""
    shares = np.where((joules > 0) | (watts < 0), np.inf, 0.0)
    return np.divide(joules, watts, out=shares, where=watts > 0)
