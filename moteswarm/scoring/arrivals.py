"""How many readings were due. Batches follow from arithmetic, and any others are counted."""

import math
from typing import NamedTuple

from moteswarm.agents.firmware.config import sensed
from moteswarm.model.clock import Ticks, to_ticks
from moteswarm.model.node import NodeId
from moteswarm.recording.reader import Recording, Window
from moteswarm.topologies.network import Network

_DEVIATIONS = 3


class Tally(NamedTuple):
    """One source's packets in a window, or those of several together."""

    delivered: float
    due: float
    seconds: float
    """Of the traffic that those due stand for."""

    @property
    def rate(self) -> float:
        return self.delivered / self.seconds


def is_counted(recording: Recording, time: float) -> bool:
    """Whether readings come one at a time, so that each node has counted its own."""
    return any(count is not None for count in recording.column("due", time).values())


def readings_due(
    recording: Recording, time: float, network: Network, interval: Ticks
) -> dict[NodeId, int]:
    if is_counted(recording, time):
        counts = recording.column("due", time)
        return {name: counts[name] or 0 for name in network.sources}
    by_rate = {rate: sensed(rate, interval, to_ticks(time)) for rate in network.rates}
    sources = (network.nodes[name] for name in network.sources)
    return {node.id: sum(map(by_rate.__getitem__, node.sends.values())) for node in sources}


def packets_due(window: Window, rate: float, interval: Ticks) -> int:
    """In batches."""
    before, after = (sensed(rate, interval, to_ticks(at)) for at in (window.start, window.end))
    return after - before


def due_by_source(window: Window, network: Network, interval: Ticks) -> dict[NodeId, int]:
    """Of the sources that can reach a sink."""
    if not is_counted(window.recording, window.end):
        return {name: packets_due(window, rate, interval) for name, rate in network.offers.items()}
    before, after = (window.recording.column("due", at) for at in (window.start, window.end))
    return {name: (after[name] or 0) - (before[name] or 0) for name in network.offers}


def share_due(window: Window, network: Network, interval: Ticks) -> float:
    """Packets come whole, or at random, so a window is due more or less than rate × time."""
    if is_counted(window.recording, window.end):
        due, rate = sum(due_by_source(window, network, interval).values()), network.offers.values()
        return due and due / (math.fsum(rate) * window.seconds)
    due = sum(packets_due(window, rate, interval) for rate in network.rates)
    return due and due / (math.fsum(network.rates) * window.seconds)


def most_on_their_way(recording: Recording, time: float) -> int:
    """How many packets may be in the MACs' buffers at an instant, with nothing amiss.

    By Little's law their mean is the packets delivered a second, times the seconds that each took.
    """
    last = recording.last_checkpoint(by=time)
    if not (last.time and last.delivered and is_counted(recording, last.time)):
        return 0
    mean = last.total_latency / last.time
    return 1 + math.ceil(mean + _DEVIATIONS * math.sqrt(mean))
