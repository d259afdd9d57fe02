"""What is flashed onto every node alike."""

import math
from dataclasses import dataclass
from functools import cached_property

from moteswarm.agents.firmware.mac.interface import MacConfig
from moteswarm.agents.protocol import Protocol, Settings
from moteswarm.model.clock import SECOND, Ticks
from moteswarm.model.frames import Codec
from moteswarm.model.node import NodeId


@dataclass(frozen=True)
class NodeConfig:
    protocol: type[Protocol]
    settings: Settings
    mac: MacConfig
    seed: int
    boot_time: Ticks
    """The least time for which a node stays dark."""
    airtime: float
    """Of one data packet, in seconds."""
    interval: Ticks
    """How often a source hands over what it has sensed."""
    queue: int
    hop_limit: int
    packet_size: float
    """In bytes."""
    retries: int | None
    """None if they are unlimited."""
    estimates_links: bool
    arrivals: str
    """When a source senses: "batched" once an interval, or as `traffic.arrivals` names."""
    recent_frames: int = 0
    """How many of its last frames a node keeps, for people to look at."""
    traces: bool = False
    """Whether it hands over every frame that it has sent, whenever it is read."""

    @cached_property
    def codec(self) -> Codec:
        return Codec.for_protocol(self.protocol)

    def seed_for(self, node: NodeId, purpose: str) -> str:
        """Random hashes a text seed with SHA-512, so PYTHONHASHSEED plays no part."""
        return f"{self.seed}/{purpose}/{node}"


def sensed(rate: float, interval: Ticks, before: Ticks) -> int:
    """Packets due by then. A source hands them over mid-interval, and fractions carry over."""
    turns = -((interval // 2 - before) // interval)
    return math.floor(rate * interval / SECOND * (1 + 1e-12) * turns)
