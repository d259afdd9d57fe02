"""A tree towards the sinks, grown afresh each epoch by a flood of labels.

This is the frame of OMFR: NEWEPOCH and BESTPATH in Seraghiti and Bogliolo, "Self-Adapting Maxflow
Routing for Autonomous Wireless Sensor Networks". A subclass says what a label is.

No loop can form, whatever is lost. Within an epoch a node's label only improves, and it is always
worse than the one it was made from, so (epoch, label) gets strictly better with each best hop. A
node that restarts has forgotten its label while its children still point at it, so it sits out
the epochs that began before it woke.

Where adverts get lost, a tree grown from those that happened to be heard is a poor one. So there
a node remembers its neighbours, and stays in its epoch until the best of them has a newer one, as
Babel (RFC 8966) keeps to feasible routes. Meanwhile it repeats itself, to show that it is alive.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Generic, TypeAlias, TypeVar
from typing import Protocol as Shape

from moteswarm.agents.neighbour_table import NeighbourTable
from moteswarm.agents.protocol import Layer, Protocol
from moteswarm.agents.protocols.jitter import flood_jitter
from moteswarm.agents.protocols.pacer import Pacer
from moteswarm.model.frames import Frame, Packets
from moteswarm.model.node import Link, NodeId
from moteswarm.model.timer import Timer

Label: TypeAlias = tuple[float, ...]
"""How good a path is. The least wins."""


class Advert(Shape):
    @property
    def epoch(self) -> int: ...


A = TypeVar("A", bound=Advert)

BEST_HOP = Layer("besthop", "arrow", "best hop")

_SETTLING = 0.25
"""The share of an epoch for which a node expects better routes to follow its first."""
_REMINDING = 1.25
"""The epochs after which a node with nothing new to say repeats its advert."""
_LONGEST_JITTER = 0.04
"""Of an epoch, so that a flood of several hops settles in time."""


@dataclass(frozen=True, slots=True)
class Reminder:
    advert: Any


@dataclass(frozen=True, slots=True)
class Route:
    epoch: int
    besthop: NodeId


class EpochTree(Protocol, ABC, Generic[A]):
    shows: ClassVar[tuple[Layer, ...]] = (BEST_HOP,)

    @abstractmethod
    def sink_advert(self, epoch: int) -> A:
        """What a sink says to start an epoch."""

    @abstractmethod
    def label_through(self, advert: A, link: Link) -> Label:
        """This node's label if it sent over `link` to the neighbour that advertised."""

    @abstractmethod
    def advert(self, label: Label) -> A:
        """What this node tells its neighbours about its label."""

    def start(self) -> None:
        self.first_epoch = math.ceil(self.mote.now / self.settings.epoch - 1e-9)
        self.epoch = -1
        self.label: Label | None = None
        self.current: Route | None = None
        self.previous: Route | None = None
        self.epoch_began = 0.0
        self.announcing = False
        self.via: A
        """The advert that the label was made from."""
        self.table: NeighbourTable[A] | None = None
        """None until there is a sign that adverts get lost."""
        self.reminder: Timer | None = None
        self.pacer = Pacer(self.mote)
        if self.mote.is_sink:
            self.mote.every(self.settings.epoch, self.launch)

    def launch(self) -> None:
        # Numbering epochs by the clock keeps several sinks, and one that restarts, in step.
        self.mote.broadcast(self.sink_advert(round(self.mote.now / self.settings.epoch)))

    def receive(self, sender: NodeId, frame: Any) -> None:
        link = self.mote.neighbours.get(sender)
        advert: A = frame.advert if type(frame) is Reminder else frame
        if self.mote.is_sink or link is None or advert.epoch < self.first_epoch:
            return
        if self.table is None and (
            advert is not frame or link.reverse < 1 or link.delivery < 1 or self.mote.powers
        ):
            self.begin_remembering()
        if self.table is not None:
            self.table.hear(sender, advert)
        if advert.epoch > self.epoch:
            if self.table is not None and self.label is not None:
                if sender == self.besthop or self.label_through(advert, link) <= self.label:
                    self.reconsider(self.table)
                return
            self.newepoch(advert.epoch)
        if advert.epoch == self.epoch:
            self.bestpath(sender, advert, link)

    @property
    def besthop(self) -> NodeId | None:
        return self.current.besthop if self.current else None

    def newepoch(self, epoch: int) -> None:
        self.epoch, self.epoch_began = epoch, self.mote.now
        self.previous = self.current
        self.label = None

    def bestpath(self, hop: NodeId, advert: A, link: Link) -> None:
        label = self.label_through(advert, link)
        if self.label is None or label < self.label:
            self.label, self.current, self.via = label, Route(self.epoch, hop), advert
            if not self.announcing:
                # One broadcast covers every improvement that arrives before it.
                self.announcing = True
                wait = flood_jitter(self.mote, _LONGEST_JITTER * self.settings.epoch)
                self.mote.after(wait, self.announce)

    def announce(self) -> None:
        assert self.label is not None
        self.announcing = False
        self.mote.broadcast(self.advert(self.label))
        self.mote.record("besthop", self.besthop)
        if self.table is not None:
            self.remind_later()
        if self.previous is None:
            self.pacer.flush()

    # Where adverts get lost.

    def begin_remembering(self) -> None:
        self.table = NeighbourTable(self.mote, _REMINDING * self.settings.epoch)
        if self.current:
            self.table.hear(self.current.besthop, self.via)
            self.remind_later()

    def reconsider(self, table: NeighbourTable[A]) -> None:
        """Enters the best neighbour's epoch, if that is newer.

        A node waits only for its best hop, or for one with a better label than its own. Labels
        fall along any chain of waits, so none is a circle.
        """
        assert self.label is not None
        table.expire()
        links, besthop = self.mote.neighbours, self.besthop
        can_wait, choices = besthop in table.adverts, []
        for hop, advert in table.adverts.items():
            label = self.label_through(advert, links[hop])
            if advert.epoch > self.epoch or (can_wait and (hop == besthop or label < self.label)):
                choices.append((label, -advert.epoch, hop != besthop, hop))
        if choices and (epoch := -min(choices)[1]) > self.epoch:
            self.newepoch(epoch)
            for *_, hop in sorted(choices):
                if (advert := table.adverts[hop]).epoch >= epoch:
                    self.bestpath(hop, advert, links[hop])

    def remind_later(self) -> None:
        if self.reminder:
            self.reminder.cancel()
        self.reminder = self.mote.after(_REMINDING * self.settings.epoch, self.remind)

    def remind(self) -> None:
        """A node that has lost its best hop falls silent, so that its children give it up."""
        assert self.table is not None and self.label is not None
        self.reconsider(self.table)
        if not self.announcing and self.besthop in self.table.adverts:
            self.mote.broadcast(Reminder(self.advert(self.label)))
        self.remind_later()

    def unacknowledged(self, neighbour: NodeId, frame: Frame) -> None:
        if self.table is None or not self.label:
            return
        if self.table.unacknowledged(neighbour, frame) or self.mote.powers:
            self.reconsider(self.table)
        if self.mote.powers:
            self.sidestep(self.table, neighbour)

    def sidestep(self, table: NeighbourTable[A], failed: NodeId) -> None:
        """Leaves a failing link now, since on an 802.15.4 radio the next epoch may be minutes away.

        The node keeps its epoch and label, and takes only a neighbour with a better label. It has
        one, if a perfect link to it would do as well as that label.
        """
        assert self.label is not None
        links, choices = self.mote.neighbours, []
        for hop, advert in table.adverts.items():
            perfect = replace(links[hop], delivery=1.0, reverse=1.0, success=1.0, etx=1.0)
            if advert.epoch == self.epoch and self.label_through(advert, perfect) <= self.label:
                choices.append((self.label_through(advert, links[hop]), hop != failed, hop))
        if not choices or (hop := min(choices)[2]) == failed:
            return
        if self.previous and self.previous.besthop == failed:
            self.previous = None
        if self.besthop == failed:
            self.current, self.via = Route(self.epoch, hop), table.adverts[hop]
            self.mote.record("besthop", hop)

    # Data.

    def route(self, packets: Packets) -> None:
        if (route := self.route_for(packets)) and self.pacer.admits(packets):
            self.mote.forward(route.besthop, packets, tag=route.epoch)

    def route_for(self, packets: Packets) -> Route | None:
        """The first route that a flood brings is the shortest, not the best.

        So a source keeps to the last epoch's tree while the new one settles. Packets are tagged
        with their tree's epoch. They never move to an older tree, so they cannot circle.
        """
        if self.previous is None:
            return self.current
        if packets.hops:
            return self.previous if packets.tag <= self.previous.epoch else self.current
        settled = self.mote.now >= self.epoch_began + self.settings.epoch * _SETTLING
        return self.current if settled else self.previous
