"""Where links change: every one that is ever there, as it is at its best."""

import math
from collections.abc import Mapping
from functools import cache
from weakref import WeakKeyDictionary

from moteswarm.model.node import Link, Node, NodeId
from moteswarm.radio.propagation import ByDistance, Propagation

Links = Mapping[NodeId, Mapping[NodeId, Link]]

_known: WeakKeyDictionary[Propagation, Links] = WeakKeyDictionary()
"""A run asks several times, and a hundred moving nodes have ten thousand links."""


def best_links(world: Propagation, nodes: Mapping[NodeId, Node]) -> Links:
    """Each has its highest delivery probability, the cost of its least length, and one try."""
    if world not in _known:
        floor = world.link_floor
        best = {
            sender: {to: p for to in heard if (p := world.best_delivery(sender, to)) > floor}
            for sender, heard in world.reach.items()
        }
        link = cache(Link.of)
        _known[world] = {
            sender: {
                to: link(p, best[to].get(sender, 0.0), 0, _least_cost(world, nodes[sender], to))
                for to, p in heard.items()
            }
            for sender, heard in best.items()
        }
    return _known[world]


def _least_cost(world: Propagation, sender: Node, to: NodeId) -> float:
    cost = sender.supply.transmit
    if not (cost.per_m2 or cost.per_m4):
        return cost.fixed
    if isinstance(world, ByDistance):
        return cost.over(world.least_distance(sender.id, to))
    here, there = world.places.get(sender.id), world.places.get(to)
    return cost.over(math.dist(here, there) if here and there else 0.0)
