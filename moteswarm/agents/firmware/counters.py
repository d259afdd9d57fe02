"""What a node counts about itself. A run's results are sums and differences of these counts."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field, fields
from functools import lru_cache
from operator import attrgetter

from moteswarm.model.clock import Ticks, to_seconds
from moteswarm.model.frames import Packets
from moteswarm.model.node import NodeId


@dataclass(slots=True)
class Totals:
    """One node's counts since the run began. Energy is in joules, and time in seconds."""

    stored: float = 0.0
    harvested: float = 0.0
    wasted: float = 0.0
    spent_sending: float = 0.0
    spent_receiving: float = 0.0
    spent_on_control: float = 0.0
    """On control frames, and on a protocol's computing."""
    spent_idling: float = 0.0
    generated: int = 0
    queued: int = 0
    inbound: int = 0
    """Packets in flight towards this node."""
    frames_sent: int = 0
    frames_received: int = 0
    control_sent: int = 0
    radio_uses: float = 0.0
    """Attempts sent and copies heard, counted in data packets."""
    dark_time: float = 0.0
    first_dark: float | None = None
    awake: bool = False

    @property
    def consumed(self) -> float:
        return self.spent_sending + self.spent_receiving + self.spent_on_control + self.spent_idling


TOTALS = tuple(column.name for column in fields(Totals))
totals_row = attrgetter(*TOTALS)


@lru_cache(maxsize=1024)
def _three_digits(seconds: float) -> float:
    return float(f"{seconds:.3g}")


@dataclass(slots=True)
class Deliveries:
    """What a sink has received."""

    by_source: Counter[NodeId] = field(default_factory=Counter)
    energy_counts: defaultdict[NodeId, float] = field(default_factory=lambda: defaultdict(float))
    """By source, summed over its packets."""
    by_latency: Counter[float] = field(default_factory=Counter)
    """Latencies keep three digits, so that a longer run needs no more memory."""
    total_latency: float = 0.0
    longest_latency: float = 0.0
    total_hops: int = 0
    merged: int = 0
    """Those of all these readings that came merged into another's packet."""

    def add(self, packets: Packets, now: Ticks) -> None:
        self._add(packets, packets.source, to_seconds(now - packets.created), packets.count)
        for source, created, count in packets.merged:
            self._add(packets, source, to_seconds(now - created), count)
            self.merged += count

    def _add(self, packets: Packets, source: NodeId, latency: float, count: int) -> None:
        self.by_source[source] += count
        self.energy_counts[source] += count * packets.energy_count
        self.by_latency[_three_digits(latency)] += count
        self.total_latency += count * latency
        self.longest_latency = max(self.longest_latency, latency)
        self.total_hops += count * packets.hops


@dataclass(slots=True)
class RadioCounts:
    """What an 802.15.4 radio adds. Times are in seconds."""

    on_time: float = 0.0
    sending_time: float = 0.0
    acks: int = 0
    """Those of the frames sent that were acknowledgements."""
    collisions: int = 0
    """Frames for this node that it would have received, had nothing else been on the air."""
    access_failures: int = 0
    """Frames that it gave up because the channel stayed busy."""
    retuned: bool = False
    """Whether its protocol chose another power, or a longer check interval, than the scenario."""


@dataclass(slots=True)
class Counters:
    node: NodeId
    totals: Totals = field(default_factory=Totals)
    forwarded: Counter[NodeId] = field(default_factory=Counter)
    """Data packets sent to each neighbour, not counting retries."""
    spent_towards: defaultdict[NodeId, float] = field(default_factory=lambda: defaultdict(float))
    """Joules spent on those packets, retries and all."""
    dropped: Counter[str] = field(default_factory=Counter)
    measurements: dict[str, float | str | None] = field(default_factory=dict)
    deliveries: Deliveries | None = None
    merged_dropped: Counter[str] = field(default_factory=Counter)
    """The further readings that dropped packets carried."""
    resent: int = 0
    aggregated: int = 0
    """Packets that this node merged into others."""
    least_charge: float = 0.0
    """The fewest joules that its store has held. Unlike the totals, it is not in the digest."""
    digest: str = ""
    """A hash of every frame that the node has sent, and of its totals."""
    recent: bytes = b"\x90"
    """The last frames that it sent: a msgpack list of [time, receiver, frame]."""
    due: int | None = None
    """Readings, with those missed while dark. None where they are handed over in batches."""
    traced: bytes = b""
    """The frames since it was last read, if they are wanted: a msgpack list of `Traced`."""
    radio: RadioCounts | None = None
