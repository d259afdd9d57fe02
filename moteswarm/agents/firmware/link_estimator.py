"""What a node learns of its links, after Fonseca et al., "Four-Bit Wireless Link Estimation".

Gaps in the numbers of a neighbour's broadcasts give the way back. Acknowledgements give the product
of both ways. Until there are some, the way out is taken to be as good as the way back.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from moteswarm.model.node import Link, NodeId


class _Memory(NamedTuple):
    """The weight that the past keeps."""

    broadcasts: float
    """At each broadcast that the neighbour sends."""
    attempts: float
    """At each attempt."""
    fading: float
    """Of the attempts, at each broadcast heard. So a link that was given up is tried again."""


_LONG = _Memory(1 - 1 / 128, 1 - 1 / 512, 1 - 1 / 64)
_SHORT = _Memory(1 - 1 / 16, 1 - 1 / 8, 1 - 1 / 8)
"""Where nodes move, a long record of success would hide a neighbour's leaving."""
_GUESS_WORTH = 3
"""Attempts. The guess that a link is symmetric weighs as much as these."""
_WEAKEST = 0.01

cached_link = lru_cache(maxsize=65_536)(Link.of)


@dataclass(slots=True)
class _Tally:
    sequence: int | None = None
    # Of the many weak neighbours, some will be heard once by luck. So a new one counts as weak.
    broadcasts: float = 2.0
    heard: float = 0.5
    attempts: float = 0.0
    acknowledged: float = 0.0


class LinkKnowledge(ABC):
    """What is behind `mote.neighbours`, where that can change."""

    def __init__(self) -> None:
        self.links: dict[NodeId, Link] = {}
        self.sequence = 0
        """Of this node's last broadcast."""

    def forget(self) -> None:
        self.links.clear()
        self.sequence = 0

    @abstractmethod
    def heard(self, sender: NodeId, sequence: int | None) -> None:
        """A frame has arrived. Only broadcasts at the usual power are numbered."""

    @abstractmethod
    def sent(self, neighbour: NodeId, attempts: int, acknowledged: int) -> None: ...

    @abstractmethod
    def guess(self, neighbour: NodeId) -> Link:
        """For one that has not been heard."""


class LastHeard(LinkKnowledge):
    """Known links that change. Each is as it was at the start, or when a frame last crossed it."""

    def __init__(self, at_start: Mapping[NodeId, Link], truth: Callable[[NodeId], Link]) -> None:
        super().__init__()
        self._at_start, self._truth = at_start, truth
        self.links |= at_start

    def forget(self) -> None:
        super().forget()
        self.links |= self._at_start

    def heard(self, sender: NodeId, sequence: int | None) -> None:
        if (link := self._truth(sender)).delivery >= _WEAKEST:
            self.links[sender] = link

    def sent(self, neighbour: NodeId, attempts: int, acknowledged: int) -> None:
        if acknowledged:
            self.heard(neighbour, None)

    def guess(self, neighbour: NodeId) -> Link:
        return self._truth(neighbour)


class LinkEstimator(LinkKnowledge):
    """Its links are to the neighbours that the node has heard since it booted, in that order."""

    def __init__(
        self,
        retries: int | None,
        transmit: Callable[[NodeId], float],
        *,
        nodes_move: bool = False,
    ) -> None:
        super().__init__()
        self._memory = _SHORT if nodes_move else _LONG
        self._retries = retries
        self._transmit = transmit
        self._tallies: dict[NodeId, _Tally] = {}

    def forget(self) -> None:
        super().forget()
        self._tallies.clear()

    def heard(self, sender: NodeId, sequence: int | None) -> None:
        tally = self._tallies.get(sender)
        if tally is None:
            tally = self._tallies[sender] = _Tally(sequence)
        elif sequence is None:
            return
        elif tally.sequence is None:
            tally.sequence = sequence
        elif sequence <= tally.sequence:  # It has restarted, which is why it did not acknowledge.
            tally.sequence, tally.attempts, tally.acknowledged = sequence, 0.0, 0.0
        else:
            sent, tally.sequence = sequence - tally.sequence, sequence
            kept = self._memory.broadcasts**sent
            tally.broadcasts, tally.heard = tally.broadcasts * kept + sent, tally.heard * kept + 1
            tally.attempts *= self._memory.fading
            tally.acknowledged *= self._memory.fading
        self.links[sender] = self._estimate(sender, tally)

    def sent(self, neighbour: NodeId, attempts: int, acknowledged: int) -> None:
        tally = self._tallies.get(neighbour) or self._tallies.setdefault(neighbour, _Tally())
        kept = self._memory.attempts**attempts
        tally.attempts = tally.attempts * kept + attempts
        tally.acknowledged = tally.acknowledged * kept + acknowledged
        self.links[neighbour] = self._estimate(neighbour, tally)

    def guess(self, neighbour: NodeId) -> Link:
        return self._estimate(neighbour, _Tally())

    def _estimate(self, neighbour: NodeId, tally: _Tally) -> Link:
        back = tally.heard / tally.broadcasts
        both = (tally.acknowledged + _GUESS_WORTH * back**2) / (tally.attempts + _GUESS_WORTH)
        # Where few broadcasts were sent, acknowledgements say more of the way back than they do.
        trust = tally.broadcasts / (tally.broadcasts + _GUESS_WORTH * (tally.attempts > 0))
        back = trust * back + (1 - trust) * both**0.5
        if back < both:
            back = both
        delivery, reverse = _in_hundredths(both / back), _in_hundredths(back)
        return cached_link(delivery, reverse, self._retries, self._transmit(neighbour))


def _in_hundredths(chance: float) -> float:
    """As `round(chance, 2)`, which is slow, and is needed only near a tie. It is never zero."""
    whole = int(scaled := 100 * chance + 0.5)
    return (whole / 100 if 1e-6 < scaled - whole < 0.999999 else round(chance, 2)) or _WEAKEST
