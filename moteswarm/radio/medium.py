"""The radio medium: which nodes are handed a frame."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Generic, TypeVar

from moteswarm.model.frames import AckTimeout, Packets, Transmission
from moteswarm.model.node import Node, NodeId
from moteswarm.radio.propagation import Propagation

T = TypeVar("T")


class Medium(Generic[T]):
    """Knows only the nodes of one host. `T` is whatever that host delivers frames to."""

    def __init__(
        self, nodes: Iterable[Node], receivers: Mapping[NodeId, T], propagation: Propagation | None
    ) -> None:
        self._addressed = {name: (receiver,) for name, receiver in receivers.items()}
        self._listeners: defaultdict[NodeId, list[T]] = defaultdict(list)
        if propagation:
            for sender, heard in propagation.reach.items():
                self._listeners[sender] = [receivers[name] for name in heard if name in receivers]
        else:
            for node in nodes:
                for sender in node.hears:
                    self._listeners[sender].append(receivers[node.id])

    def reached_by(self, transmission: Transmission) -> Sequence[T]:
        if transmission.to is None:
            return self._listeners.get(transmission.sender, ())
        return self._addressed.get(transmission.to, ())


def packets_in_flight(transmissions: Iterable[Transmission]) -> Counter[NodeId | None]:
    """By the node that they are going to. One in a signal is still in its sender's buffer."""
    inbound: Counter[NodeId | None] = Counter()
    for transmission in transmissions:
        frame, header = transmission.frame, transmission.header
        if transmission.signal:
            continue
        if isinstance(frame, AckTimeout) and header and header.receipt:
            frame = frame.frame
        if isinstance(frame, Packets):
            inbound[transmission.to] += frame.originals
    return inbound
