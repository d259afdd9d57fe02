"""`route-energy`."""

import math
from dataclasses import replace
from statistics import fmean

from moteswarm.model.clock import Ticks
from moteswarm.optima import route_energy
from moteswarm.optima.best_case import AT_BEST
from moteswarm.recording.reader import Window
from moteswarm.scenario.radio import Radio
from moteswarm.scoring.arrivals import due_by_source, is_counted, packets_due
from moteswarm.scoring.conditions import Conditions
from moteswarm.scoring.gap import Reference
from moteswarm.scoring.objectives.base import Objective, by_pair
from moteswarm.topologies.network import Network

_TYPICAL = "a typical attempt's cost for each hop, with no collisions"


class RouteEnergy(Objective):
    name, unit = route_energy.NAME, route_energy.UNIT
    serves_pairs = has_fine_grain = needs_fixed_links = True

    def field(self, network: Network, radio: Radio) -> Network:
        """A route's count is made of the costs that motes are told, whatever they then pay."""
        return network.at_best

    def solve(self, conditions: Conditions, deadline: float, to_play: bool) -> Reference:
        network = conditions.network
        best, routing = route_energy.cheapest_routes(network, conditions.start, conditions.end)
        if network.links_change:
            best = replace(best, is_bound=True, optimum_is_bound=True)
        assumed = [_TYPICAL] * network.has_signals + [AT_BEST] * network.links_change
        best = replace(best, assumes=", and ".join(assumed) or None)
        return Reference(conditions, best, routing=routing)

    def measure(self, window: Window, reference: Reference, interval: Ticks) -> float | None:
        if reference.conditions.network.links_change:
            return None
        pairs = route_energy.routable(reference.conditions.network)
        packets = by_pair(window.delivery_rates(), pairs)
        counts = by_pair(window.delivery_rates("energy_count"), pairs)
        if not pairs or not all(packets):
            return None
        mean = fmean(count / delivered for count, delivered in zip(counts, packets, strict=True))
        return mean if math.isfinite(mean) else None

    def proven_gap(self, window: Window, reference: Reference, interval: Ticks) -> float | None:
        """Where links lose nothing, a source that was due to deliver and did not had no route."""
        achieved, network = self.measure(window, reference, interval), reference.conditions.network
        if achieved is None and not network.is_lossy:
            if is_counted(window.recording, window.end):
                # A source's only reading may be on its way, but not two.
                due = due_by_source(window, network, interval)
                delivered = window.growth("delivered")
                return float(any(due[name] > 1 and not delivered[name] for name in due))
            return float(all(packets_due(window, rate, interval) for rate in network.rates))
        return reference.gap(achieved)
