"""What arrives at each node of one host: every recent signal, and how strong it is there.

A signal is only noted when it is announced. No node does any work for it unless that node assesses
the channel or receives a frame while it is on the air.
"""

from bisect import insort
from collections.abc import Iterable, Mapping, Sequence
from operator import attrgetter

from moteswarm.model.clock import Ticks
from moteswarm.model.frames import Signal, Transmission
from moteswarm.model.node import NodeId
from moteswarm.radio.propagation import Propagation

MEMORY: Ticks = 40_000_000
"""How long a signal is remembered after it ends."""
_TIDIED_FROM = 32
_MOST_GAINS_KEPT = 4096
_DENSE = 4
"""A field is dense if a node reaches one in this many of the others."""

_in_order = attrgetter("start", "sender")


class SignalLog:
    """In order of start and then of sender, so that every host adds up powers in one order."""

    __slots__ = ("_tidy_at", "longest", "signals")

    def __init__(self) -> None:
        self.signals: list[Signal] = []
        self.longest: Ticks = 0
        """No signal here lasts longer, which tells a search where to stop."""
        self._tidy_at = _TIDIED_FROM

    def add(self, signal: Signal) -> None:
        signals = self.signals
        if signals and signals[-1].start >= signal.start:
            insort(signals, signal, key=_in_order)
        else:
            signals.append(signal)
        if signal.end - signal.start > self.longest:
            self.longest = signal.end - signal.start
        if len(signals) > self._tidy_at:
            forgotten = signal.start - MEMORY
            signals[:] = [each for each in signals if each.end > forgotten]
            self.longest = max(each.end - each.start for each in signals)
            self._tidy_at = _TIDIED_FROM + 2 * len(signals)


class _Gains(dict[NodeId, float]):
    """By sender, worked out when first needed."""

    def __init__(self, receiver: NodeId, propagation: Propagation) -> None:
        self._receiver, self._propagation = receiver, propagation

    def __missing__(self, sender: NodeId) -> float:
        if len(self) > _MOST_GAINS_KEPT:
            self.clear()
        is_own = sender == self._receiver
        self[sender] = 0.0 if is_own else self._propagation.gain(sender, self._receiver, 0)
        return self[sender]


class Antenna:
    def __init__(self, node: NodeId, propagation: Propagation, log: SignalLog) -> None:
        self.node, self.propagation, self.log = node, propagation, log
        self.gains: Mapping[NodeId, float] = _Gains(node, propagation)
        """At the start. Where links change, ask `propagation`."""
        self.taken = -1
        """The number of this node's last frame that got across, whether or not its ACK did.

        It is only for counting packets. A MAC must not act on it."""


class Antennas:
    def __init__(self, nodes: Iterable[NodeId], propagation: Propagation) -> None:
        reach = propagation.reach
        is_dense = _DENSE * sum(map(len, reach.values())) > len(reach) ** 2
        shared = SignalLog() if is_dense or propagation.interferes_beyond_reach else None
        self.of = {name: Antenna(name, propagation, shared or SignalLog()) for name in nodes}
        self._logs: dict[NodeId, Sequence[SignalLog]] = {
            sender: [shared] if shared else [self.of[to].log for to in heard if to in self.of]
            for sender, heard in reach.items()
        }
        self._latest: dict[NodeId, Signal] = {}

    def announce(self, transmission: Transmission) -> bool:
        """Notes its signal, if it has one. Returns whether any MAC is to be handed it."""
        if (signal := transmission.signal) is None:
            return True
        if signal.kind == "cutoff":
            if latest := self._latest.get(signal.sender):
                latest.end = signal.end
            return False
        for log in self._logs.get(signal.sender, ()):
            log.add(signal)
        if signal.kind == "frame":
            self._latest[signal.sender] = signal
            return True
        if signal.to in self.of:
            self.of[signal.to].taken = signal.number
        return transmission.to is not None
