"""What every MAC offers the node above it, and the swarm that runs it."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import ClassVar

from moteswarm.agents.firmware.forwarder import Forwarder
from moteswarm.agents.firmware.radio import Radio
from moteswarm.agents.protocol import Protocol
from moteswarm.model.clock import Ticks
from moteswarm.model.frames import Frame, Packets, Transmission
from moteswarm.model.node import NodeId
from moteswarm.model.scheduler import Timers


@dataclass(slots=True)
class Receipt:
    """What became of a frame to one neighbour. Its sender could know only the first two."""

    attempts: int
    acknowledged: int
    missing: dict[str, Packets] = field(default_factory=dict)
    """Packets that did not arrive, by the reason. The forwarder holds them."""


class Mac(ABC):
    """One node's link layer. It decides when to send, when to retry and when to listen.

    A control frame that arrives goes to `protocol.receive`, and data to `forwarder.accept`. Data
    that will never arrive goes to `forwarder.count_lost`, so that every packet is accounted for.
    """

    protocol: Protocol
    """The running instance. Absent until the node first has power."""
    powers: tuple[float, ...] = ()
    """At which it can send, in dBm."""
    feeds_estimator = False
    """Whether it tells the link estimator of each outcome. If not, it always gets a `report`."""

    def __init__(self, radio: Radio, timers: Timers, forwarder: Forwarder) -> None:
        self.radio = radio
        self.timers = timers
        self.forwarder = forwarder

    def start(self, protocol: Protocol) -> None:
        """The node has booted. When it loses power, its radio and volatile timers stop."""
        self.protocol = protocol
        self.radio.listen()

    def stop(self) -> None:  # noqa: B027
        """The node has lost its power."""

    def settle(self, now: Ticks) -> None:  # noqa: B027
        """Brings the node's counts up to date, and changes nothing else."""

    @property
    def check_interval(self) -> float | None:
        """None for a MAC that never sleeps."""
        return None

    def set_check_interval(self, seconds: float) -> None:  # noqa: B027
        """Does nothing in such a MAC."""

    @abstractmethod
    def broadcast(
        self, frame: Frame, size: float | None, reach: float | None, power: float | None
    ) -> None:
        """Sends a control frame to whichever neighbours hear it. See `Mote` for the rest."""

    @abstractmethod
    def send(
        self,
        to: NodeId,
        frame: Frame,
        size: float | None,
        power: float | None,
        report: Callable[[Receipt], None] | None,
    ) -> None:
        """Sends data or a control frame to one neighbour, or calls `protocol.unacknowledged`.

        With `report`, packets that do not arrive go to `forwarder.hold`, and are not yet lost.
        """

    @abstractmethod
    def receive(self, incoming: Transmission) -> None:
        """A transmission has reached the node, whether or not its radio is listening."""


@dataclass(frozen=True)
class MacConfig(ABC):
    """A kind of MAC. A subclass's fields are the keys of `[radio]` that it uses, in SI units."""

    further_keys: ClassVar[tuple[str, ...]] = ()
    """Those that shape the field under this MAC, and that no node needs."""

    @classmethod
    def own_keys(cls) -> set[str]:
        return {*(key.name for key in fields(cls)), *cls.further_keys}

    @property
    @abstractmethod
    def lookahead(self) -> Ticks:
        """The least time from a node's decision to its effect on another node. It is above zero.

        It is the width of a step in lockstep: the longer it is, the less often hosts must meet.
        """

    @property
    @abstractmethod
    def hop_time(self) -> Ticks:
        """How long one attempt at a hop takes. Protocols count their timeouts in these."""

    @abstractmethod
    def build(self, radio: Radio, timers: Timers, forwarder: Forwarder) -> Mac:
        """The MAC of one node."""
