"""AODV's messages: section 5 of RFC 3561."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

from moteswarm.model.node import NodeId

Address: TypeAlias = NodeId | None
"""A node, or None for the address that all sinks share."""

Metric: TypeAlias = tuple[float, int]
"""A route's energy count, which is 0 in plain AODV, and its hop count. The least wins."""


@dataclass(frozen=True, slots=True)
class RouteRequest:
    originator: NodeId
    originator_sequence: int
    """It rises with each request, so it serves as the RREQ ID too."""
    destination: Address
    destination_sequence: int
    """The least that the answer must have."""
    ttl: int
    metric: Metric
    """From the originator to the sender."""
    next_counts: Mapping[NodeId, float]
    """The energy count of the hop from the sender to each neighbour. Empty in plain AODV.

    On an 802.15.4 radio it has only that of a perfect link, under the sender's own id."""
    least_quality: float = 0.0
    """A node that hears it over a weaker link ignores it."""


@dataclass(frozen=True, slots=True)
class RouteReply:
    originator: NodeId
    destination: Address
    destination_sequence: int
    metric: Metric
    """From the sender to the destination."""
    lifetime: float


@dataclass(frozen=True, slots=True)
class RouteError:
    unreachable: tuple[tuple[Address, int], ...]
    """Destinations, each with its sequence number."""
