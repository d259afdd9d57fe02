"""Noticing when a pair is first cut off, which is when `lifetime-bits` stops counting."""

from collections.abc import Iterable

from moteswarm.agents.firmware.counters import Counters
from moteswarm.model.clock import Ticks
from moteswarm.topologies.network import Network


class PartitionWatch:
    def __init__(self, network: Network) -> None:
        self._network = network.at_best
        self._harmless: object = None

    def finds_cut(self, now: Ticks, readings: Iterable[Counters]) -> bool:
        network = self._network
        dark = frozenset(counters.node for counters in readings if not counters.totals.awake)
        damage = dark, network.damage_before(now)[1]
        if damage == self._harmless:
            return False
        self._harmless = damage
        return len(network.without(*damage).connected_demands) < len(network.connected_demands)
