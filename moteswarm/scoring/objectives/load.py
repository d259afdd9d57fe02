"""`load`."""

import math
from dataclasses import replace

from moteswarm.model.clock import Ticks
from moteswarm.model.node import Arc, load_factor
from moteswarm.optima.answer import Route, Routing
from moteswarm.optima.best_case import assumed_by
from moteswarm.recording.reader import Window
from moteswarm.scoring.arrivals import due_by_source, share_due
from moteswarm.scoring.conditions import Conditions
from moteswarm.scoring.gap import Reference
from moteswarm.scoring.objectives.base import Objective
from moteswarm.topologies.network import Network


class Load(Objective):
    name, unit = "load", "1/s²"
    uses_stores = True

    def solve(self, conditions: Conditions, deadline: float, to_play: bool) -> Reference:
        from moteswarm.optima.load import least_load

        network = conditions.network
        best, is_bound = least_load(network, deadline), network.is_lossy
        best = replace(best, target=best.optimum, is_bound=is_bound, optimum_is_bound=is_bound)
        best = replace(best, assumes=assumed_by(network))
        route = Route(network.sent(network.connected_demands), best.flows)
        return Reference(conditions, best, routing=Routing({0: [route]}))

    def measure(self, window: Window, reference: Reference, interval: Ticks) -> float | None:
        """Losing packets earns nothing: it is scaled up to a delivery of all that were due."""
        network = reference.conditions.network
        share = share_due(window, network, interval) * _worst_yield(window, network, interval)
        factors = link_load_factors(window, network).values()
        return math.fsum(factor**2 for factor in factors) / share**2 if share else None


def _worst_yield(window: Window, network: Network, interval: Ticks) -> float:
    """Packets that are still on their way count as delivered."""
    delivered, column = window.growth("delivered"), window.recording.column
    pending = sum(column("inbound + queued", window.end).values())
    due = due_by_source(window, network, interval)
    return min([1.0, *((delivered[name] + pending) / due[name] for name in due if due[name])])


def link_load_factors(window: Window, network: Network) -> dict[Arc, float]:
    """The energy that each link sent a second, as a share of its sender's mean charge."""
    stored = window.stored()
    return {
        (sender, to): load_factor(watts, stored[sender], network.nodes[sender].supply.storage)
        for (sender, to), watts in window.link_rates("joules").items()
    }
