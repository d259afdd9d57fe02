"""AODV-EHA, after the outline of Gong, Xu and Chen's protocol in Basabaa's thesis."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from pydantic import Field

from moteswarm.agents.protocols.aodv.messages import Address, Metric, RouteReply, RouteRequest
from moteswarm.agents.protocols.aodv.parameters import TIMEOUT_BUFFER, AodvSettings
from moteswarm.agents.protocols.aodv.plain import Aodv
from moteswarm.agents.protocols.jitter import flood_jitter, jitter
from moteswarm.model.frames import Packets
from moteswarm.model.node import NodeId
from moteswarm.model.units import Period

MOST_PASSES = 4
"""How often one node passes on one request, however many cheaper copies it hears."""
_LEAST_REFRESH = 4
"""Under low-power listening, in units of NET_TRAVERSAL_TIME. Each node's part in a flood fills a
check interval, so with a few dozen sources, searches each minute would never leave the channel."""


class EhaSettings(AodvSettings):
    refresh: Period = Field(60.0, description="How often a source looks for a cheaper route.")


@dataclass(slots=True)
class Relay:
    """A node's part in the flood of one request."""

    sequence: int
    passes: int = 0
    waiting: tuple[RouteRequest, Metric] | None = None
    """The cheapest copy, until it has been passed on."""


class AodvEha(Aodv):
    """AODV with the energy count before the hop count, so a later but cheaper message wins."""

    Settings = EhaSettings

    def start(self) -> None:
        super().start()
        self.refresh: float = self.settings.refresh
        if self.mote.check_interval is not None:
            self.refresh = max(self.refresh, _LEAST_REFRESH * self.times.net_traversal)
        self.refresh_at: dict[Address, float] = {}
        self.answering: set[tuple[NodeId, Address]] = set()
        self.relays: dict[tuple[NodeId, Address], Relay] = {}

    def count_to(self, neighbour: NodeId) -> float:
        return self.mote.energy_count(neighbour)

    def count_from(self, sender: NodeId, request: RouteRequest) -> float:
        """If the sender has never heard this node, the link may be one-way, so its ETX decides."""
        counts = request.next_counts
        if (count := counts.get(self.mote.id)) is not None:
            return count
        if not counts:
            return self.count_to(sender)
        return min(counts.values()) * self.mote.neighbours[sender].length

    def next_counts(self) -> dict[NodeId, float]:
        """A list would fill several 802.15.4 frames, so there it is the count of a perfect link."""
        links = self.mote.neighbours
        two_way = (to for to, link in links.items() if link.reverse)
        if not self.mote.powers:
            return {to: self.count_to(to) for to in two_way}
        to = next(two_way, None)
        return {} if to is None else {self.mote.id: self.count_to(to) / links[to].length}

    def rings(self, destination: Address) -> Iterator[tuple[int, float]]:
        """The cheapest route may lie outside the first ring that holds any route."""
        self.put_off_refresh(destination)
        return self.whole_network(destination)

    def put_off_refresh(self, destination: Address) -> None:
        """With jitter, or sources that began together would flood together ever after."""
        wait = self.refresh - jitter(self.mote, self.refresh / 2)
        self.refresh_at[destination] = self.mote.now + wait

    def handle_reply(self, sender: NodeId, reply: RouteReply) -> None:
        """The rest of a cheapest route is a cheapest route, so a relay can spare the channel."""
        if self.mote.powers:
            self.put_off_refresh(reply.destination)
        super().handle_reply(sender, reply)

    def good_enough(self) -> float:
        """The energy count already weighs a weak link."""
        return 0.0

    def pass_on(self, request: RouteRequest, metric: Metric) -> None:
        """Gathers copies and sends only the cheapest: at once, and then after ever longer waits."""
        asking = request.originator, request.destination
        relay = self.relays.get(asking)
        if relay is None or relay.sequence != request.originator_sequence:
            relay = self.relays[asking] = Relay(request.originator_sequence)
        if relay.passes < MOST_PASSES:
            if relay.waiting is None:
                wait = (2**relay.passes - 1) * self.mote.delay
                wait += flood_jitter(self.mote, self.times.node_traversal / 2)
                self.mote.after(wait, partial(self.pass_on_now, relay))
            relay.waiting = request, metric

    def pass_on_now(self, relay: Relay) -> None:
        assert relay.waiting
        self.rebroadcast(*relay.waiting)
        relay.passes, relay.waiting = relay.passes + 1, None

    def can_answer(self, sender: NodeId, request: RouteRequest) -> bool:
        """Another node's route may have been counted in other light."""
        return False

    def answer(self, request: RouteRequest) -> None:
        """Waits for cheaper copies. A hasty reply would leave dear routes along its way."""
        if (asking := (request.originator, request.destination)) not in self.answering:
            self.answering.add(asking)
            wait = (request.metric[1] + TIMEOUT_BUFFER) * self.times.node_traversal
            wait = min(wait, self.times.my_route_timeout / 4)  # The way back must outlast it.
            self.mote.after(wait, partial(self.answer_now, *asking))

    def answer_now(self, originator: NodeId, destination: Address) -> None:
        self.answering.remove((originator, destination))
        self.reply(originator, destination)

    def route(self, packets: Packets) -> None:
        destination = packets.destination
        is_stale = self.mote.now >= self.refresh_at.get(destination, 0.0)
        is_due = is_stale and not packets.hops and destination not in self.searches
        if is_due and self.table.active(destination):
            self.discover(destination)
        super().route(packets)

    def wanted_sequence(self, destination: Address) -> int:
        """Only a newer route can replace one whose count has risen."""
        return self.table.sequence(destination) + bool(self.table.active(destination))
