"""A node's radio: whether it is listening, what using it costs, and what it has put on the air.

The ideal MAC pays it by the frame. An 802.15.4 MAC puts a `Transceiver` on it, and pays by time.
"""

import math
from collections import deque
from collections.abc import Callable
from functools import cached_property
from hashlib import blake2b
from random import Random

from moteswarm.agents.firmware.counters import Counters
from moteswarm.agents.firmware.energy.power import Power
from moteswarm.agents.firmware.link_estimator import LinkKnowledge
from moteswarm.model.clock import Ticks
from moteswarm.model.frames import Codec, Frame, Header, Traced, Transmission
from moteswarm.model.node import ROUNDING, Link, Node, NodeId, Position
from moteswarm.model.scheduler import Scheduler
from moteswarm.radio.antennas import Antenna
from moteswarm.radio.phy import to_db
from moteswarm.radio.propagation import PathLoss

Air = Callable[[Transmission], None]
"""Takes a frame to whoever may hear it. It is all that a node knows of the world outside."""


class Radio:
    def __init__(
        self,
        node: Node,
        scheduler: Scheduler,
        power: Power,
        counters: Counters,
        air: Air,
        antenna: Antenna | None,
        *,
        packet_size: float,
        retries: int | None,
        codec: Codec,
        lookahead: Ticks,
        recent_frames: int,
        seed: str,
    ) -> None:
        self.node, self.power, self.counters = node, power, counters
        self.air, self.antenna, self.codec = air, antenna, codec
        self.packet_size, self.retries = packet_size, retries
        self.listening = False
        """Apart from whether the node has power: a MAC may let the radio of a live node sleep."""
        self.cut: set[NodeId] = set()
        """The neighbours that a fault has cut off. Only the silence tells the protocol."""
        self.estimator: LinkKnowledge | None = None
        self.last_heard: NodeId | None = None
        self.last_strength: float | None = None
        """In milliwatts, under a MAC that has signals."""
        self.history = blake2b(digest_size=16)
        self.recent: deque[tuple[Ticks, NodeId | None, Frame]] = deque(maxlen=recent_frames)
        self.traced: list[Traced] | None = None
        self._scheduler = scheduler
        self._storage = power.storage
        self._totals = counters.totals
        self._pack = codec.pack
        self._lookahead = lookahead
        self.seed = seed
        self._serial = 0
        self._control = node.supply.control
        self._control_cost = node.supply.receive * node.supply.control
        self._broadcast_cost = self._cost_of_reaching_all()

    def _cost_of_reaching_all(self) -> float:
        return max((link.transmit for link in self.node.links.values()), default=0.0)

    @cached_property
    def rng(self) -> Random:
        """For losses and backoffs. It is apart from the protocol's, and made only if needed."""
        return Random(self.seed)

    @property
    def powered(self) -> bool:
        return self.power.powered

    def listen(self) -> None:
        self.listening = self.power.powered

    def sleep(self) -> None:
        self.listening = False

    def link_to(self, neighbour: NodeId, tries: int) -> Link:
        """As it really is. One that does not hear this node is tried, in vain, at full power."""
        link = self.node.links.get(neighbour)
        return link or Link(0.0, 1.0, tries, self._broadcast_cost, success=0.0, etx=math.inf)

    def transmit_cost(self, neighbour: NodeId) -> float:
        link = self.node.links.get(neighbour)
        return link.transmit if link else self._broadcast_cost

    def chance_of_hearing(self, sender: NodeId, sent: Ticks) -> float:
        return self.node.hears[sender]

    def may_reach(self, neighbour: NodeId) -> bool:
        """Whether a frame for it could ever get there."""
        if neighbour in self.node.links:
            return True
        return (
            self.antenna is not None and neighbour in self.antenna.propagation.reach[self.node.id]
        )

    def position_of(self, node: NodeId) -> Position | None:
        return self.node.places.get(node)

    def distance_to(self, neighbour: NodeId) -> float | None:
        here, there = self.position_of(self.node.id), self.position_of(neighbour)
        return math.dist(here, there) if here and there else None

    def is_within(self, reach: float, neighbour: NodeId) -> bool:
        """A neighbour at an unknown distance is within any reach."""
        return (self.distance_to(neighbour) or 0) <= reach * ROUNDING

    @property
    def rssi(self) -> float | None:
        """In dBm. The ideal MAC has no signals, so there it is that of 0 dBm over the distance."""
        if self.last_strength:
            return to_db(self.last_strength)
        metres = None if self.last_heard is None else self.distance_to(self.last_heard)
        return None if metres is None else -PathLoss().over(metres)

    def pay_for_broadcast(self, size: float | None = None, reach: float | None = None) -> bool:
        """Whether the store could pay to reach the costliest neighbour that is to hear it."""
        each = self._broadcast_cost if reach is None else self._cost_within(reach)
        return self._pay(each, 1, False, True, size) == 1

    def _cost_within(self, reach: float) -> float:
        costs = {to: link.transmit for to, link in self.node.links.items()}
        within = (cost for to, cost in costs.items() if self.is_within(reach, to))
        return max(within, default=min(costs.values(), default=0.0))

    def pay_for_attempts(
        self, to: NodeId, attempts: int, is_data: bool, size: float | None = None
    ) -> float:
        """Returns the share of them that the store could pay for."""
        each = self.transmit_cost(to)
        afforded = self._pay(each, attempts, is_data, True, size)
        if is_data:
            self.counters.spent_towards[to] += afforded * attempts * each
        return afforded

    def hears(self, incoming: Transmission, is_data: bool) -> bool:
        """Whether the radio was listening, and could pay for every copy of the frame."""
        each, header = self.node.supply.receive, incoming.header
        size = header.size if header else None
        if not self.listening or self._pay(each, incoming.copies, is_data, False, size) < 1:
            return False
        self._totals.frames_received += 1
        self.last_heard = incoming.sender
        if self.estimator is not None:
            self.estimator.heard(incoming.sender, header.sequence if header else None)
        return True

    def hears_plain_broadcast(self, sender: NodeId) -> bool:
        """The same with no header and no estimator. Most events are these, so it is written out."""
        if not self.listening:
            return False
        totals, cost = self._totals, self._control_cost
        totals.radio_uses += self._control
        if cost:
            paid = self._storage.draw(cost)
            totals.spent_on_control += paid
            if paid < cost:
                return False
        totals.frames_received += 1
        self.last_heard = sender
        return True

    def transmit(
        self,
        frame: Frame,
        delay: Ticks,
        to: NodeId | None = None,
        copies: int = 1,
        retries_left: int | None = None,
        header: Header | None = None,
    ) -> None:
        """Puts a frame on the air, to arrive after `delay`. It has been paid for."""
        assert delay >= self._lookahead, "in lockstep, the receiver may already be past that time"
        now = self._scheduler.now
        arrives = now + delay
        self._serial += 1
        self.history.update(self._pack((now, arrives, to, copies)))
        self.recent.append((now, to, frame))
        name, serial = self.node.id, self._serial
        fields = arrives, name, serial, now, frame, to, copies, retries_left, header, None
        self.air(tuple.__new__(Transmission, fields))  # At a third of the constructor's cost.

    def _pay(
        self, each: float, uses: float, is_data: bool, sending: bool, size: float | None
    ) -> float:
        """Pays for using the radio that many times. Returns the share that the store afforded."""
        totals = self._totals
        if not is_data:
            uses *= size if size and self._control else self._control
        cost = each * uses
        paid = self._storage.draw(cost) if cost else 0.0
        if not is_data:
            totals.spent_on_control += paid
        elif sending:
            totals.spent_sending += paid
        else:
            totals.spent_receiving += paid
        totals.radio_uses += uses
        return 1 if paid == cost else paid / cost
