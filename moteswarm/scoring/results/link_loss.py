"""Why packets went unacknowledged. A sender cannot tell, so it is worked out from the whole run."""

import math

from moteswarm.recording.reader import Recording
from moteswarm.topologies.network import Network

_SOME, _MOST = 0.1, 0.75
"""Shares of the packets lost."""


def cause_of_link_loss(
    recording: Recording, time: float, network: Network, outage: str | None
) -> str:
    """`outage` is the cause by which receivers were off, if any were."""
    if not (network.has_signals or network.links_change):
        return "weak links" if network.is_lossy else "faults"
    lost = recording.drops(time).get("link loss", 0)
    # A packet that collisions took had one at every try.
    has_collided = sum(recording.radios("collisions", time).values()) >= max(1, lost / 2)
    if network.links_change:
        if outage:
            return "unanswered"
        return "collisions or changing links" if has_collided else "changing links"
    by_noise = math.fsum(
        packets * (1 - link.success) if (link := network.nodes[sender].links.get(to)) else packets
        for (sender, to), packets in recording.flows(time).items()
    )
    if by_noise >= _MOST * lost:
        return "weak links"
    is_weak = by_noise >= _SOME * lost
    if outage:
        return "unanswered" if has_collided or is_weak else outage
    if has_collided:
        return "collisions or weak links" if is_weak else "collisions"
    return "weak links" if is_weak else "unanswered"
