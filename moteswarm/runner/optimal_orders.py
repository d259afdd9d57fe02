"""The central plan behind `optimal`: each phase's optimal routing, cut up by node."""

from collections import defaultdict
from dataclasses import replace
from itertools import count

from moteswarm.agents.protocols.optimal import UNROUTED, Orders, Phase
from moteswarm.model.clock import to_seconds
from moteswarm.model.node import Node, NodeId
from moteswarm.optima.answer import Routing
from moteswarm.scoring.scorer import Scorer
from moteswarm.topologies.network import Network

Rates = dict[NodeId | None, dict[int, float]]
"""For each destination of a source, the packets a second that take each route."""

_NONE = Routing({0: []})


def with_optimal_orders(network: Network, scorer: Scorer) -> Network:
    schedule, tags = scorer.schedule, count()
    if scorer.objective.counts_from_start:
        network = _at_the_planned_rates(network, scorer.latest.routing or _NONE)
    phases: dict[NodeId, list[Phase]] = {name: [] for name in network.nodes}
    next_hops: defaultdict[NodeId, dict[int, dict[NodeId, float]]] = defaultdict(dict)
    for since, until in schedule.phases(schedule.duration):
        routing = scorer.of_phase(since, until).routing or _NONE
        by_slot: list[defaultdict[NodeId, Rates]] = []
        for routes in routing.slots.values():
            rates: defaultdict[NodeId, Rates] = defaultdict(dict)
            by_slot.append(rates)
            for route, tag in zip(routes, tags, strict=False):
                for (source, sink), rate in route.sent.items():
                    rates[source].setdefault(sink, {})[tag] = rate
                for (sender, to), flow in route.flows.items():
                    next_hops[sender].setdefault(tag, {})[to] = flow
        starts = [to_seconds(start) for start in routing.slots]
        for name in network.sources:
            shares = [_with_rest(network.nodes[name], rates[name]) for rates in by_slot]
            phases[name].append(Phase(to_seconds(since), to_seconds(routing.cycle), starts, shares))
    return network.changing(
        replace(node, orders=Orders(phases[name], next_hops[name]))
        for name, node in network.nodes.items()
    )


def _with_rest(node: Node, rates: Rates) -> Rates:
    """Adds what the source senses but is not to send."""
    shares = {}
    for sink, by_route in rates.items():
        rest = node.sends[sink] - sum(by_route.values())
        shares[sink] = by_route | ({UNROUTED: rest} if rest > 1e-6 * node.sends[sink] else {})
    return {sink: by_route for sink, by_route in shares.items() if node.sends[sink]}


def _at_the_planned_rates(network: Network, routing: Routing) -> Network:
    """As under `ndp`, the source of a pair sends what the plan says, and not `traffic.rate`."""
    sends: dict[NodeId, dict[NodeId | None, float]] = {pair.source: {} for pair in network.pairs}
    for route in (route for routes in routing.slots.values() for route in routes if sends):
        for (source, sink), rate in route.sent.items():
            sends[source][sink] = rate
    return network.changing(replace(network.nodes[name], sends=sends[name]) for name in sends)
