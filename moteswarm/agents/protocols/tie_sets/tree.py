"""One node's view of the spanning tree, and of the flows on its links.

The only free values are the flows on links outside the tree, which the end with the lesser id
keeps. A node's flow to its parent is whatever balances its others. So any tree gives a feasible
flow, the first one included, and hellos repair whatever a lost frame left uneven.

No loop can form: a node's (stamp, hops) only improves, and is always worse than its parent's.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from moteswarm.agents.mote import Mote
from moteswarm.agents.protocols.tie_sets.loop import TieSet, tie_set_between
from moteswarm.agents.protocols.tie_sets.messages import Hello
from moteswarm.model.node import Link, NodeId

_FALSE_ALARM = 1e-5
"""The chance that a living neighbour's hellos are all lost for long enough to be given up."""
_WORTH_MOVING = 0.5
_SHARING = 4
"""The neighbours whose agents can each make a hop within one `mote.delay` of CSMA.

That of low-power listening has room for a whole neighbourhood's."""


@dataclass(slots=True)
class Neighbour:
    hello: Hello
    heard: float
    outflow: float = 0.0
    committed: float = -math.inf


class Tree:
    def __init__(self, mote: Mote, epoch: float, etx_ratio: float) -> None:
        self._mote = mote
        self._etx_ratio = etx_ratio
        self._epoch = epoch
        self.neighbours: dict[NodeId, Neighbour] = {}
        """Those that are alive and in the tree."""
        self.path: tuple[NodeId, ...] = (mote.id,) if mote.is_sink else ()
        self.parent: NodeId | None = None
        self.longest_trip = 0.0
        self._weak: set[NodeId] = set()
        # A restarted node's old children cannot know of an epoch that began after it woke.
        self._stamp = math.ceil(mote.now / epoch - 1e-9)
        self._hops = 0.0 if mote.is_sink else math.inf

    def hello(self) -> Hello:
        if self._mote.is_sink:
            self._stamp = math.floor(self._mote.now / self._epoch + 1e-9)
        flows = {name: flow for name, flow in self.outflows().items() if self.keeps(name)}
        if self._mote.powers:  # Bytes take airtime, and a flow that is not listed is zero.
            flows = {name: flow for name, flow in flows.items() if flow}
        return Hello(self._stamp, self._hops, self.path, flows, self.longest_trip)

    def outflows(self) -> dict[NodeId, float]:
        return {name: neighbour.outflow for name, neighbour in self.neighbours.items()}

    def keeps(self, name: NodeId) -> bool:
        """Whether this end's word counts for the flow on the link to that neighbour."""
        return name == self.parent or (not self._is_child(name) and self._mote.id < name)

    def carries(self, name: NodeId) -> bool:
        """Whether flow may take the link to that neighbour: a weak one only as part of the tree."""
        return name not in self._weak or name == self.parent or self._is_child(name)

    def judge_links(self) -> None:
        """Flow on a weak link is lost, and so are the agents that could take it off again."""
        lengths = {name: self._mote.neighbours[name].length for name in self.neighbours}
        longest = self._etx_ratio * min(lengths.values(), default=0.0)
        self._weak = {name for name, length in lengths.items() if length > longest}

    def tie_sets(self) -> Iterator[TieSet]:
        """Those that this node leads. A link between two sinks closes no loop."""
        for name, neighbour in self.neighbours.items():
            far = neighbour.hello.path
            is_closing = name != self.parent and self.keeps(name) and self.carries(name)
            if self.path and is_closing and len(self.path + far) > 2:
                yield tie_set_between(self.path, far)

    def note_trip(self, tie_set: TieSet) -> None:
        """It takes the loop's links to need as many tries as those of this node's own path."""
        attempts = 1.0
        if self.parent:
            tries = self._mote.neighbours[self.parent].tries
            attempts = min(self._hops / (len(self.path) - 1), tries)
        if self._mote.powers and self._mote.check_interval is None:
            attempts *= max(1, len(self.neighbours) / _SHARING)
        self.longest_trip = max(self.longest_trip, len(tie_set.itinerary) * attempts)

    def hear(self, sender: NodeId, hello: Hello) -> None:
        now = self._mote.now
        self.longest_trip = max(self.longest_trip, hello.longest_trip)
        if not hello.path:
            self._forget(sender)
            return
        is_new = sender not in self.neighbours
        neighbour = self.neighbours.setdefault(sender, Neighbour(hello, now))
        if is_new:
            self.judge_links()
        neighbour.hello, neighbour.heard = hello, now
        self._consider(sender, hello)
        # A hello that crossed a commit on the link is out of date.
        is_fresh = now - neighbour.committed > 2.5 * self._mote.delay
        if self.path and not self.keeps(sender) and is_fresh:
            neighbour.outflow = -hello.flows.get(self._mote.id, 0.0)
        self.balance()

    def set_outflow(self, name: NodeId, flow: float) -> None:
        neighbour = self.neighbours[name]
        neighbour.outflow, neighbour.committed = flow, self._mote.now

    def balance(self) -> None:
        for name in self._weak:
            if name in self.neighbours and not self.carries(name):
                self.neighbours[name].outflow = 0.0
        if self.parent is not None:
            parent = self.neighbours[self.parent]
            parent.outflow = 0.0
            parent.outflow = self._mote.rate - sum(n.outflow for n in self.neighbours.values())

    def forget_the_silent(self) -> None:
        for name, neighbour in list(self.neighbours.items()):
            silence = (self._mote.now - neighbour.heard) / self._epoch
            if silence > _patience(self._mote.neighbours[name]):
                self._forget(name)

    def doubt(self, name: NodeId) -> None:
        """A frame for that neighbour has failed, so the link may be worse than it was taken for.

        The node keeps its (stamp, hops), and takes only a parent whose own are better.
        """
        self.judge_links()
        if name == self.parent:
            links, mine = self._mote.neighbours, (self._stamp, -self._hops)
            hops = {
                other: each.hello.hops + links[other].length - _WORTH_MOVING * (other == name)
                for other, each in self.neighbours.items()
                if (each.hello.stamp, -each.hello.hops) > mine
                and self._mote.id not in each.hello.path
            }
            if (best := min(hops, key=hops.__getitem__, default=name)) != name:
                self.neighbours[name].outflow = 0.0
                self.parent, self.path = best, (self._mote.id, *self.neighbours[best].hello.path)
        self.balance()

    def _forget(self, name: NodeId) -> None:
        self.neighbours.pop(name, None)
        if name == self.parent:
            self.parent, self.path = None, ()
            nearest_first = sorted(self.neighbours.items(), key=lambda entry: entry[1].hello.hops)
            for other, neighbour in nearest_first:
                self._consider(other, neighbour.hello)
        if not self.path:
            for neighbour in self.neighbours.values():
                neighbour.outflow = 0.0
        self.balance()

    def _consider(self, name: NodeId, hello: Hello) -> None:
        hops = hello.hops + self._mote.neighbours[name].length
        if self._mote.is_sink or self._mote.id in hello.path:
            if name == self.parent:
                self._forget(name)
            return
        is_safe = (hello.stamp, -hops) >= (self._stamp, -self._hops)
        if is_safe and (self.parent in (name, None) or hops < self._hops - _WORTH_MOVING):
            if name != self.parent or not self._awaits_better_parent():
                self._stamp, self._hops = hello.stamp, hops
            self.parent, self.path = name, (self._mote.id, *hello.path)

    def _awaits_better_parent(self) -> bool:
        """Stamps come later by many good hops than by one bad one, so a node lets them catch up."""
        links = self._mote.neighbours
        return any(
            name != self.parent
            and other.hello.hops + links[name].length < self._hops - _WORTH_MOVING
            and self._mote.id not in other.hello.path
            for name, other in self.neighbours.items()
        )

    def _is_child(self, name: NodeId) -> bool:
        return self.neighbours[name].hello.path[1:2] == (self._mote.id,)


def _patience(link: Link) -> float:
    """Epochs of silence after which a neighbour is taken for dead."""
    missed = 1 - link.reverse
    return 1.5 + (math.log(_FALSE_ALARM) / math.log(missed) if 0 < missed < 1 else 0)
