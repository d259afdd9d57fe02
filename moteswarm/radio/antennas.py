"""What arrives at each node of one host: every recent signal, and how strong it is there.

A signal is only logged when it is announced. No node does any work for it unless that node assesses
the channel or receives a frame while it is on the air.
"""

from bisect import bisect_left
from collections.abc import Iterable, Mapping
from operator import attrgetter

from moteswarm.model.clock import Ticks
from moteswarm.model.frames import Signal, Transmission
from moteswarm.model.node import NodeId
from moteswarm.radio.propagation import Propagation

MEMORY: Ticks = 40_000_000
"""How long a signal is remembered after it ends."""
_SIGNALS_A_LOG = 32
"""Are announced between one tidying of the logs and the next."""
_MOST_GAINS_KEPT = 4096
_DENSE = 4
"""A field is dense if a node reaches one in this many of the others."""

_start = attrgetter("start")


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
    def __init__(self, node: NodeId, host: "Antennas", log: list[Signal]) -> None:
        self.node, self.host, self.propagation = node, host, host.propagation
        self.log = log
        """In order of start. It may also hold signals whose gain here is zero."""
        self.gains: Mapping[NodeId, float] = _Gains(node, host.propagation)
        """At the start. Where links change, ask `propagation`."""
        self.answer: Signal | None = None
        """The last ACK that was sent to this node. Only its receiver can say if it was heard."""


class Antennas:
    def __init__(self, nodes: Iterable[NodeId], propagation: Propagation) -> None:
        self.propagation, reach = propagation, propagation.reach
        is_dense = _DENSE * sum(map(len, reach.values())) > len(reach) ** 2
        shares = is_dense or propagation.interferes_beyond_reach
        shared: list[Signal] = []
        self.of = {name: Antenna(name, self, shared if shares else []) for name in nodes}
        self.longest: Ticks = 0
        """No logged signal lasts longer, which tells a search where to stop."""
        self._logs = [shared] if shares else [antenna.log for antenna in self.of.values()]
        self._logs_of = {
            sender: self._logs if shares else [self.of[to].log for to in heard if to in self.of]
            for sender, heard in reach.items()
        }
        self._latest: dict[NodeId, Signal] = {}
        self._until_tidying = 0

    def announce(self, transmission: Transmission) -> bool:
        """Logs its signal, if it has one. Returns whether any MAC is to be handed it.

        Transmissions must come in the order in which they were sent.
        """
        if (signal := transmission.signal) is None:
            return True
        if signal.kind == "cutoff":
            if latest := self._latest.get(signal.sender):
                latest.end = signal.end
            return False
        if not self._until_tidying:
            self._tidy(signal.start - MEMORY)
        self._until_tidying -= 1
        if signal.end - signal.start > self.longest:
            self.longest = signal.end - signal.start
        for log in self._logs_of.get(signal.sender, ()):
            log.append(signal)
        if signal.kind == "frame":
            self._latest[signal.sender] = signal
            return True
        if signal.to in self.of:
            self.of[signal.to].answer = signal
        return transmission.to is not None

    def _tidy(self, before: Ticks) -> None:
        for log in self._logs:
            del log[: bisect_left(log, before - self.longest, key=_start)]
            log[:] = [signal for signal in log if signal.end > before]
        self.longest = max([each.end - each.start for log in self._logs for each in log], default=0)
        self._until_tidying = _SIGNALS_A_LOG * (len(self._logs) + 4)
