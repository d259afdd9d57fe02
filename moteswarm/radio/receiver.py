"""What one radio makes of the signals that arrive at it.

A listening receiver locks on to a frame at its first bit, whoever it is for, and stays locked to
its end. Every other signal only adds to the noise. Each question is answered by looking back
through the antenna's log, so a receiver needs no event for a frame that does not concern it.
"""

from collections.abc import Set
from itertools import pairwise
from typing import TypeAlias

from moteswarm.model.clock import Ticks
from moteswarm.model.frames import Signal
from moteswarm.model.node import NodeId
from moteswarm.radio.antennas import MEMORY, Antenna
from moteswarm.radio.phy import CCA, FLAWLESS_SINR, LOCKING_SINR, TRAIN_GAP

Burst: TypeAlias = tuple[Ticks, float, NodeId, Ticks, Signal]
"""One frame as it arrives: its start, strength, sender and end, and the signal that it is part of.

The first three put bursts in one order on every host, and with them the sums of their strengths."""

_LOOK_BACK = MEMORY // 2
"""A lock can hang on an earlier one, and that on another. The chain is followed this far."""


class Receiver:
    def __init__(self, antenna: Antenna, cut: Set[NodeId]) -> None:
        """`cut` holds the senders from which a fault lets nothing through."""
        assert antenna.propagation.budget is not None
        self.listening_since: Ticks = 0
        """It locks on to no frame that began before then. While it sends, that is in the future."""
        self._antenna, self._host, self._log, self._cut = antenna, antenna.host, antenna.log, cut
        self._gains = None if antenna.propagation.changes else antenna.gains
        self._budget = budget = antenna.propagation.budget
        self._noise, self._cca_threshold = budget.noise, budget.cca_threshold
        self.faintest = LOCKING_SINR * budget.noise
        """It cannot lock on to a weaker signal."""
        self._flawless = max(FLAWLESS_SINR, budget.capture or 0)

    def strength(self, signal: Signal) -> float:
        """In milliwatts. It holds for the whole signal, however its ends move meanwhile."""
        if (sender := signal.sender) in self._cut:
            return 0.0
        if self._gains is not None:
            return signal.power * self._gains[sender]
        node, world = self._antenna.node, self._antenna.propagation
        return 0.0 if sender == node else signal.power * world.gain(sender, node, signal.start)

    def is_clear(self, now: Ticks) -> bool:
        """The outcome of a clear channel assessment that ends now."""
        if not (bursts := self._bursts(now - CCA, now)):
            return True
        strengths = [burst[1] for burst in bursts]
        strongest = max(strengths)
        if strongest >= self._cca_threshold:
            return False
        if sum(strengths) >= self._cca_threshold and any(
            _power_at(max(burst[0], now - CCA), bursts) >= self._cca_threshold for burst in bursts
        ):
            return False
        return strongest <= self.faintest or self.locked_on(now) is None

    def senses_nothing(self, since: Ticks, now: Ticks) -> bool:
        """The outcome of assessments that span a train's gaps, and so notice it at any moment."""
        strengths = [burst[1] for burst in self._bursts(since, now)]
        return max(strengths, default=0) <= self.faintest and sum(strengths) < self._cca_threshold

    def chances(self, signal: Signal, start: Ticks, strength: float) -> tuple[float, float]:
        """Of receiving the frame that began then: as things were, and had it been alone."""
        end, noise = start + signal.airtime, self._noise
        if strength <= self.faintest or signal.end < end:
            return 0.0, 0.0
        is_strong = strength > self._flawless * noise
        alone = 1.0 if is_strong else self._budget.survival(strength, 0.0, signal.airtime)
        if start < self.listening_since:
            return 0.0, alone
        if not (others := self._bursts(start, end, signal)):
            return alone, alone
        interference = at_start = 0.0
        is_contested = False
        for began, power, _, _, _ in others:
            interference += power
            if began <= start:
                at_start += power
                is_contested |= power > self.faintest and began >= self.listening_since
        if strength <= LOCKING_SINR * (noise + at_start):
            return 0.0, alone
        if is_contested and (
            (locked := self.locked_on(start + 1)) is None or locked[0] is not signal
        ):
            return 0.0, alone
        if strength > self._flawless * (noise + interference):
            return alone, alone
        edges = {at for other in others for at in (other[0], other[3]) if start < at < end}
        chance = 1.0
        for begin, finish in pairwise([start, *sorted(edges), end]):
            chance *= self._budget.survival(strength, _power_at(begin, others), finish - begin)
        return chance, alone

    def locked_on(self, time: Ticks) -> tuple[Signal, Ticks] | None:
        """The frame that it began to receive before that time and has not finished, and its end."""
        earliest, since = max(self.listening_since, time - _LOOK_BACK), time
        for signal in reversed(self._log):
            if signal.start + self._host.longest < since:
                break
            if signal.start < since <= signal.end and self.strength(signal) > self.faintest:
                since = max(signal.start, earliest)
        locked, locked_at, free_at = None, since, since
        for start, strength, _, end, signal in (bursts := self._bursts(since, time)):
            # Of frames that begin together, the strongest is the nearest, and so arrives first.
            is_free = start >= free_at or (locked is not None and start == locked_at)
            if is_free and strength > self.faintest:
                interference = _power_at(start, bursts) - strength
                if strength > LOCKING_SINR * (self._noise + interference):
                    locked, locked_at, free_at = signal, start, end
        return (locked, free_at) if locked and free_at >= time else None

    def _bursts(self, since: Ticks, until: Ticks, but: Signal | None = None) -> list[Burst]:
        """The frames that arrive at some moment between those times, in order."""
        found: list[Burst] = []
        too_early = since - self._host.longest
        for signal in reversed(self._log):
            if (start := signal.start) <= too_early:
                break
            if (end := signal.end) <= since or signal is but or start >= until:
                continue
            if not (strength := self.strength(signal)):
                continue
            if end - start <= signal.airtime:
                found.append((start, strength, signal.sender, end, signal))
            else:
                found += _copies(signal, strength, since, until)
        if found:
            found.sort()
        return found


def _copies(train: Signal, strength: float, since: Ticks, until: Ticks) -> list[Burst]:
    period = train.airtime + TRAIN_GAP
    first = train.start + max(0, (since - train.start + TRAIN_GAP) // period) * period
    return [
        (start, strength, train.sender, min(start + train.airtime, train.end), train)
        for start in range(first, min(until, train.end), period)
    ]


def _power_at(time: Ticks, bursts: list[Burst]) -> float:
    total = 0.0
    for start, strength, _, end, _ in bursts:
        if start <= time < end:
            total += strength
    return total
