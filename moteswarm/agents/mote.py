"""All that a protocol can see and do."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from random import Random
from typing import TypeAlias

from moteswarm.model.frames import Frame, Packets
from moteswarm.model.node import Link, NodeId, Position
from moteswarm.model.timer import Timer


@dataclass(frozen=True, slots=True)
class Energy:
    """A reading of the mote's energy meter, in joules and watts. A sink's is all zeros."""

    stored: float
    capacity: float
    harvest: float
    """The power reaching the store now."""
    idle: float
    """The power that staying awake takes, with what the store leaks."""
    receive: float
    """The cost of hearing one data packet. The cost of sending one is on each link."""
    harvested: float
    """All that has come in since the run began, whether or not the store had room."""
    consumed: float
    """All that has been spent since the run began."""


@dataclass(frozen=True, slots=True)
class Outcome:
    """What a sender knows of a frame to one neighbour, once its retries are over."""

    neighbour: NodeId
    count: int
    """The packets that were sent. A control frame counts as one."""
    attempts: int
    """Transmissions, over all of them."""
    acknowledged: int
    """The others may have arrived too, and only their acknowledgements have been lost."""


Done: TypeAlias = Callable[[Outcome], object]


class Mote(ABC):
    """One node's id, clock, random stream, energy, neighbours and radio. Times are in seconds."""

    id: NodeId
    is_sink: bool
    neighbours: Mapping[NodeId, Link]
    """The nodes in radio range of this one, alive or not, in a fixed order.

    Where links are estimated, it has only those that have been heard, and their figures change.
    Where nodes move, it changes only when a frame is heard or acknowledged."""
    delay: float
    """The time that one attempt at a hop takes."""
    rate: float
    """The packets a second that this node senses."""
    packet_size: float
    """Of a data packet, in bytes."""
    powers: tuple[float, ...] = ()
    """The dBm at which its chip can send, the highest first. The ideal radio has none."""

    # What has a body here came after the first release, whose subclasses must go on working.

    @property
    def position(self) -> Position | None:
        """Its own, in metres, if the field has positions."""
        return None

    @property
    def check_interval(self) -> float | None:
        """Under `lpl`, the time between checks of the channel. Otherwise None.

        A protocol may set it, to 0 for a radio that never sleeps. Other MACs ignore that.
        """
        return None

    @check_interval.setter
    def check_interval(self, seconds: float) -> None:
        return None

    @property
    def queued(self) -> int:
        """The packets that wait for `flush`."""
        return 0

    @property
    def rssi(self) -> float | None:
        """The signal strength of the last frame heard, in dBm. None if it is not known."""
        return None

    def resend(self) -> None:  # noqa: B027
        """From within the `done` of `forward`, hands the unacknowledged packets to `route`."""

    def merge(self) -> int:
        """Merges the queued packets into one for each destination. Returns how many there were."""
        return 0

    def compute(self, joules: float) -> None:  # noqa: B027
        """Spends energy on computation."""

    @property
    @abstractmethod
    def now(self) -> float:
        """The time since the run began."""

    @property
    @abstractmethod
    def random(self) -> Random:
        """This node's own stream, derived from the run's seed. Any other makes runs differ."""

    @property
    @abstractmethod
    def energy(self) -> Energy:
        """The energy meter, read now."""

    @abstractmethod
    def energy_count(self, neighbour: NodeId) -> float:
        """What `route-energy` charges for a packet sent to that neighbour now, in joules."""

    @abstractmethod
    def broadcast(
        self,
        frame: Frame,
        *,
        size: float | None = None,
        reach: float | None = None,
        power: float | None = None,
    ) -> None:
        """Sends a control frame once, to every neighbour that happens to hear it.

        With a `size` in bytes, it costs that share of a data packet, unless control is free. With
        a `reach` in metres, only neighbours that near hear it, and only they are paid for.

        On an 802.15.4 radio, `size` sets its airtime, and is by default that of its values. It is
        sent at `power`, one of `powers`, or at the least that carries as far as `reach`.
        """

    @abstractmethod
    def send(
        self,
        neighbour: NodeId,
        frame: Frame,
        *,
        size: float | None = None,
        done: Done | None = None,
        power: float | None = None,
    ) -> None:
        """Sends a control frame to one neighbour, and retries until it is acknowledged."""

    @abstractmethod
    def forward(
        self,
        neighbour: NodeId,
        packets: Packets,
        *,
        count: int | None = None,
        tag: int = 0,
        done: Done | None = None,
        power: float | None = None,
    ) -> None:
        """From within `Protocol.route`, sends on the packets in hand, or `count` of them.

        The neighbour finds `tag` on the packets that it is handed. `done` is told the outcome.
        """

    @abstractmethod
    def drop(self, packets: Packets, reason: str) -> None:
        """From within `Protocol.route`, gives up the packets in hand. The summary counts them."""

    @abstractmethod
    def flush(self) -> None:
        """Hands the queued packets to `Protocol.route` again, because a route has appeared."""

    @abstractmethod
    def after(self, delay: float, action: Callable[[], object]) -> Timer:
        """Calls `action` once. With no delay, it follows the frames that arrive at this instant."""

    @abstractmethod
    def every(self, period: float, action: Callable[[], object]) -> Timer:
        """Calls `action` whenever the clock reads a multiple of `period`, from now on."""

    @abstractmethod
    def record(self, name: str, value: float | str | None) -> None:
        """Sets a measurement. The recording keeps its latest value at each checkpoint."""
