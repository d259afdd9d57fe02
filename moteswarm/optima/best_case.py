"""A field as good as it could ever be, for when frames collide or links change.

No optimum can be worked out for such a field. That of its best case is a bound on it.
"""

import math
from dataclasses import dataclass, fields, replace
from functools import cache

from moteswarm.agents.firmware.mac.ieee802154 import Ieee802154Config
from moteswarm.model.node import Link, Node
from moteswarm.optima.least_costs import Airtimes, Cost, LeastCosts, least_costs
from moteswarm.scenario.radio import Radio
from moteswarm.topologies.network import Network

AT_BEST = "each link at its best"
_LEAST_COSTS = "the MAC's least costs, with no collisions"


@dataclass(frozen=True)
class BestCase(Network):
    """Its links lose no ACK. Each one's cost, over 1 ÷ delivery attempts, is the least there is."""

    airtimes: Airtimes | None = None
    """None under the ideal MAC, which carries any amount."""

    @property
    def assumes(self) -> str:
        """Why its optimum is only a bound, in words."""
        parts = [_LEAST_COSTS] * self.has_signals + [AT_BEST] * self.is_at_best
        return ", and ".join(parts)


def assumed_by(network: Network) -> str | None:
    return network.assumes if isinstance(network, BestCase) else None


def airtimes_of(network: Network) -> Airtimes | None:
    return network.airtimes if isinstance(network, BestCase) else None


def without_airtime(network: Network) -> Network:
    return replace(network, airtimes=None) if isinstance(network, BestCase) else network


def best_case(network: Network, radio: Radio, *, is_gross: bool = False) -> Network:
    """A fixed field under the ideal MAC is its own. `is_gross` is as in `least_costs`."""
    if not (network.has_signals or network.links_change):
        return network
    network, mac = network.at_best, radio.config()
    least: LeastCosts | None = None
    tries = None if radio.retries == "unlimited" else 1 + radio.retries
    if isinstance(mac, Ieee802154Config):
        least = least_costs(mac, math.ceil(network.channel.packet_bits / 8), is_gross=is_gross)
        tries = least.tries

    @cache
    def cheapest(delivery: float, reverse: float, cost: Cost) -> Link:
        success = 1 - (1 - delivery) ** tries if tries else 1.0
        transmit = cost.across(delivery) * delivery
        return Link(delivery, reverse, tries or 1, transmit, success, 1 / delivery, not tries)

    def at_least_cost(node: Node) -> Node:
        supply, send = node.supply, None
        if least and not node.is_mains:
            supply = replace(supply, idle=supply.idle - least.saving, receive=least.receive)
            send = least.send
        links = {
            to: cheapest(link.delivery, link.reverse, send or Cost(link.transmit))
            for to, link in node.links.items()
        }
        return replace(node, supply=supply, links=links)

    network = network.changing(map(at_least_cost, network.nodes.values()))
    parts = {part.name: getattr(network, part.name) for part in fields(Network)}
    return BestCase(**parts, airtimes=least.airtimes if least else None)
