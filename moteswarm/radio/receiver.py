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

Burst: TypeAlias = tuple[Ticks, Ticks, float, Signal]
"""One frame as it arrives: its start, its end, its strength, and the signal that it is part of."""

_LOOK_BACK = MEMORY // 2
"""A lock can hang on an earlier one, and that on another. The chain is followed this far."""


class Receiver:
    def __init__(self, antenna: Antenna, cut: Set[NodeId]) -> None:
        """`cut` holds the senders from which a fault lets nothing through."""
        assert antenna.propagation.budget is not None
        self.listening_since: Ticks = 0
        """It locks on to no frame that began before then. While it sends, that is in the future."""
        self._antenna, self._log, self._cut = antenna, antenna.log, cut
        self._changes = antenna.propagation.changes
        self._budget = budget = antenna.propagation.budget
        self._noise, self._cca_threshold = budget.noise, budget.cca_threshold
        self.faintest = LOCKING_SINR * budget.noise
        """It cannot lock on to a weaker signal."""
        self._flawless = max(FLAWLESS_SINR, budget.capture or 0)

    def strength(self, signal: Signal) -> float:
        """In milliwatts. It holds for the whole signal, however its ends move meanwhile."""
        sender, antenna = signal.sender, self._antenna
        if sender in self._cut:
            return 0.0
        if self._changes and sender != antenna.node:
            return signal.power * antenna.propagation.gain(sender, antenna.node, signal.start)
        return signal.power * antenna.gains[sender]

    def is_clear(self, now: Ticks) -> bool:
        """The outcome of a clear channel assessment that ends now."""
        if not (bursts := self.bursts(now - CCA, now)):
            return True
        strengths = [burst[2] for burst in bursts]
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
        strengths = [burst[2] for burst in self.bursts(since, now)]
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
        if not (others := self.bursts(start, end, signal)):
            return alone, alone
        interference = at_start = 0.0
        is_contested = False
        for began, _, power, _ in others:
            interference += power
            if began <= start:
                at_start += power
                is_contested = is_contested or power > self.faintest
        if strength <= LOCKING_SINR * (noise + at_start):
            return 0.0, alone
        if is_contested:
            locked = self.locked_on(start + 1)
            if not locked or locked[3] is not signal:
                return 0.0, alone
        if strength > self._flawless * (noise + interference):
            return alone, alone
        edges = sorted({start, end, *(at for o in others for at in o[:2] if start < at < end)})
        chance = 1.0
        for begin, finish in pairwise(edges):
            chance *= self._budget.survival(strength, _power_at(begin, others), finish - begin)
        return chance, alone

    def locked_on(self, time: Ticks) -> Burst | None:
        """The frame that it began to receive before that time, and has not finished."""
        earliest, since = max(self.listening_since, time - _LOOK_BACK), time
        for signal in reversed(self._log.signals):
            if signal.start + self._log.longest < since:
                break
            if signal.start < since <= signal.end and self.strength(signal) > self.faintest:
                since = max(signal.start, earliest)
        locked = None
        bursts = self.bursts(since, time)
        # Of frames that begin together, the strongest is the nearest, and so arrives first.
        for burst in sorted(bursts, key=lambda burst: (burst[0], -burst[2])):
            start, _, strength, _ = burst
            is_free = start >= since and (locked is None or locked[1] <= start)
            others = _power_at(start, bursts) - strength if is_free else 0.0
            if is_free and strength > LOCKING_SINR * (self._noise + others):
                locked = burst
        return locked if locked and locked[1] >= time else None

    def bursts(self, since: Ticks, until: Ticks, but: Signal | None = None) -> list[Burst]:
        """The frames that arrive at some moment between those times, the latest signal first."""
        found: list[Burst] = []
        too_early = since - self._log.longest
        for signal in reversed(self._log.signals):
            start = signal.start
            if start <= too_early:
                break
            end = signal.end
            if start >= until or end <= since or signal is but:
                continue
            if not (strength := self.strength(signal)):
                continue
            if end - start <= signal.airtime:
                found.append((start, end, strength, signal))
                continue
            period = signal.airtime + TRAIN_GAP
            start += max(0, (since - start + TRAIN_GAP) // period) * period
            found += [
                (copy, min(copy + signal.airtime, end), strength, signal)
                for copy in range(start, min(until, end), period)
            ]
        return found


def _power_at(time: Ticks, bursts: list[Burst]) -> float:
    return sum([strength for start, end, strength, _ in bursts if start <= time < end])
