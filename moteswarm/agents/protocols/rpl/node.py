"""An RPL router. Section numbers are those of RFC 6550.

All sinks advertise the root's rank, as one virtual root. Ranks are only as true as the last DIO, so
a loop can form. No packet goes round one twice: each lap has a hop on which the rank does not fall,
and the second such hop drops the packet.
"""

from collections import defaultdict
from collections.abc import Callable

from moteswarm.agents.mote import Outcome
from moteswarm.agents.protocol import Layer, Protocol
from moteswarm.agents.protocols.pacer import Pacer
from moteswarm.agents.protocols.rpl.link_stats import LinkStats
from moteswarm.agents.protocols.rpl.messages import (
    INFINITE_RANK,
    MIN_HOP_RANK_INCREASE,
    ROOT_RANK,
    Dio,
    Dis,
    PacketInformation,
    Rank,
)
from moteswarm.agents.protocols.rpl.mrhof import Mrhof
from moteswarm.agents.protocols.rpl.settings import RplSettings
from moteswarm.agents.protocols.rpl.trickle import Trickle
from moteswarm.model.frames import Packets
from moteswarm.model.node import NodeId
from moteswarm.model.timer import Timer

_URGENT = 0.05
"""The mean wait before an urgent probe, as a share of Trickle's shortest interval."""
_RESTRAINT, _CROWDED_FOR = 5, 300.0
"""Doublings of the waits before DIOs and probes, and the seconds for which they apply."""


class Rpl(Protocol):
    """Sends data to its preferred parent, in a tree of least ETX that is kept up by Trickle."""

    Settings = RplSettings
    settings: RplSettings
    shows = (
        Layer("parent", "arrow", "preferred parent"),
        Layer("rank", "number"),
        Layer("DIOs", "count", "new DIOs"),
    )

    def start(self) -> None:
        mote, settings = self.mote, self.settings
        self.parent: NodeId | None = None
        self.rank = ROOT_RANK if mote.is_sink else INFINITE_RANK
        self.advertised = INFINITE_RANK
        self.lowest = INFINITE_RANK
        """The lowest rank that it has advertised since it last joined."""
        self.ranks: dict[NodeId, Rank] = {}
        """Of its neighbours."""
        self.stats = defaultdict[NodeId, LinkStats](LinkStats)
        self.urgent_probe: Timer | None = None
        self.pacer = Pacer(mote)
        self.probes_pending = 0
        self.crowded_until = 0.0
        self.dios = 0
        self.mrhof = Mrhof(settings)
        self.trickle = Trickle(
            mote,
            self.advertise,
            settings.dio_interval_min,
            settings.dio_interval_doublings,
            settings.dio_redundancy,
        )
        if mote.is_sink:
            self.trickle.reset(self.restraint)
        else:
            self.after_about(settings.dis_interval, self.solicit)
            self.after_about(settings.probing_interval, self.probe_routinely)

    def after_about(self, delay: float, action: Callable[[], object]) -> Timer:
        return self.mote.after(delay * (0.5 + self.mote.random.random()), action)

    @property
    def restraint(self) -> int:
        """On a full channel, DIOs and probes crowd out the frames that would settle the ranks."""
        return _RESTRAINT if self.mote.now < self.crowded_until else 0

    # DIO and DIS (8.3).

    def advertise(self) -> None:
        self.advertised, self.lowest = self.rank, min(self.lowest, self.rank)
        self.mote.broadcast(Dio(self.rank), size=Dio.size)
        self.dios += 1
        self.mote.record("DIOs", self.dios)

    def solicit(self) -> None:
        if self.parent is None:
            self.mote.broadcast(Dis(), size=Dis.size)
        self.after_about(self.settings.dis_interval, self.solicit)

    def receive(self, sender: NodeId, frame: Dio | Dis) -> None:
        if isinstance(frame, Dis):
            if self.rank < INFINITE_RANK:
                self.trickle.reset(self.restraint)
        elif not self.mote.is_sink and sender in self.mote.neighbours:
            before = self.parent, self.rank
            self.ranks[sender] = frame.rank
            self.select_parent()
            if frame.rank < self.rank and (self.parent, self.rank) == before:
                self.trickle.hear_consistent()

    # Parents (8.2).

    def path_cost(self, neighbour: NodeId) -> Rank:
        return self.ranks[neighbour] + self.mrhof.link_cost(self.mote.neighbours[neighbour].length)

    def select_parent(self) -> None:
        settings = self.settings
        limit = settings.max_path_cost
        if settings.max_rank_increase:  # 8.2.2.4: this ends a count to infinity.
            limit = min(limit, self.lowest + settings.max_rank_increase)
        costs = {
            name: cost
            for name in self.ranks
            if self.stats[name].is_verified and (cost := self.path_cost(name)) <= limit
        }
        if (parent := self.mrhof.select(costs, self.parent, self.mote.now)) is not None:
            self.attach(parent, costs[parent])
        elif self.parent is not None:
            self.detach()
        self.plan_probe()

    def attach(self, parent: NodeId, rank: Rank) -> None:
        is_joining = self.parent is None
        self.move(parent, rank)
        if is_joining or abs(rank - self.advertised) > self.settings.significant_change:
            self.trickle.reset(self.restraint)
        if is_joining:
            self.pacer.flush()

    def detach(self) -> None:
        """Local repair (8.2.2.5): poisons the routes through this node, and starts afresh."""
        # A neighbour that is deeper than this node ever was may be its own descendant.
        self.ranks = {name: rank for name, rank in self.ranks.items() if rank <= self.lowest}
        self.lowest = INFINITE_RANK
        self.move(None, INFINITE_RANK)
        self.advertise()
        self.trickle.reset(self.restraint)

    def move(self, parent: NodeId | None, rank: Rank) -> None:
        self.parent, self.rank = parent, rank
        self.mote.record("parent", parent)
        self.mote.record("rank", None if parent is None else rank)

    # Probing, which the RFC leaves to implementations.

    def possible_parents(self) -> list[NodeId]:
        """Those that would be no worse than the parent if their links turned out perfect."""
        worst = min(self.rank, self.settings.max_path_cost) - MIN_HOP_RANK_INCREASE
        return [name for name, rank in self.ranks.items() if rank <= worst]

    def urgent_target(self) -> NodeId | None:
        if self.parent is not None and self.stats[self.parent].is_doubtful:
            return self.parent
        hopes = {
            name: self.ranks[name] + self.mrhof.link_cost(stats.hoped_etx)
            for name in self.possible_parents()
            if name != self.parent and not (stats := self.stats[name]).is_well_known
        }
        worth_a_change = self.rank - self.settings.parent_switch_threshold
        promising = (name for name, cost in hopes.items() if cost <= worth_a_change)
        return min(promising, key=hopes.__getitem__, default=None)

    def plan_probe(self) -> None:
        if self.urgent_probe is None and self.urgent_target() is not None:
            wait = _URGENT * self.settings.dio_interval_min * 2**self.restraint
            self.urgent_probe = self.after_about(wait, self.probe_urgently)

    def probe_urgently(self) -> None:
        self.urgent_probe = None
        if self.probes_pending and self.mote.check_interval is not None:
            return  # A probe can take seconds there, and its outcome will prompt the next.
        if (target := self.urgent_target()) is not None:
            self.tell(target)

    def probe_routinely(self) -> None:
        now, stats = self.mote.now, self.stats
        if stale := [name for name in self.possible_parents() if not stats[name].is_fresh(now)]:
            if self.parent in stale:
                self.tell(self.parent)
            elif self.mote.random.random() < 2 / 3:
                self.tell(min(stale, key=self.path_cost))
            else:
                self.tell(min(stale, key=lambda name: stats[name].last_used))
        self.after_about(self.settings.probing_interval, self.probe_routinely)

    def tell(self, neighbour: NodeId) -> None:
        self.lowest = min(self.lowest, self.rank)
        self.probes_pending += 1
        self.mote.send(neighbour, Dio(self.rank), size=Dio.size, done=self.probed)

    def probed(self, outcome: Outcome) -> None:
        self.probes_pending -= 1
        self.learn(outcome)
        if self.mote.check_interval is not None:
            self.plan_probe()

    def learn(self, outcome: Outcome) -> None:
        name, stats = outcome.neighbour, self.stats[outcome.neighbour]
        link = self.mote.neighbours[name]
        stats.add(outcome, link.length, self.mote.now)
        is_cut_short = not outcome.acknowledged and outcome.attempts < link.tries
        if is_cut_short and self.mote.check_interval is not None:
            self.crowded_until = self.mote.now + _CROWDED_FOR
        if stats.is_unreachable:
            del self.stats[name]
            self.ranks.pop(name, None)
        elif name == self.parent and self.path_cost(name) == self.rank and not stats.is_doubtful:
            return  # Most outcomes change nothing.
        self.select_parent()

    # Data (11.2).

    def route(self, packets: Packets) -> None:
        rank_error = False
        if (sender := packets.previous_hop) is not None:
            sender_rank, had_error = PacketInformation.of(packets.tag)
            if not self.pacer.is_flushing:  # The rank on a packet that has waited is old news.
                self.validate(sender, sender_rank)
            is_inconsistent = sender_rank <= self.rank
            if is_inconsistent and had_error:
                self.mote.drop(packets, "rank error")
                return
            rank_error = is_inconsistent or had_error
        if self.parent is not None and self.pacer.admits(packets):
            tag = PacketInformation(self.rank, rank_error).tag
            self.mote.forward(self.parent, packets, tag=tag, done=self.learn)

    def validate(self, sender: NodeId, sender_rank: Rank) -> None:
        """Data from a node that is no deeper shows that it has an old rank for this one."""
        if sender in self.ranks:
            self.ranks[sender] = sender_rank
            if sender == self.parent:
                self.select_parent()
        if sender_rank <= self.rank:
            self.trickle.reset(self.restraint)  # 8.3.
            if sender in self.mote.neighbours:
                self.tell(sender)
