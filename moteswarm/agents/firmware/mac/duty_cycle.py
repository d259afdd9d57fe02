"""When a low-power radio checks the channel, and what it knows of when its neighbours do."""

from dataclasses import dataclass

from moteswarm.model.clock import SECOND, Ticks
from moteswarm.radio.phy import CCA, TURNAROUND

CHECK: Ticks = 2 * (TURNAROUND + CCA)
"""The time for which one check has the radio on: it is started twice, for a CCA each time."""
_MOST_MISSES = 16
_LONGEST_SILENCE: Ticks = 30 * SECOND
"""After either, ContikiMAC takes a neighbour's phase to have changed."""


def share_on(interval: Ticks) -> float:
    """Of an idle radio's time. An interval of zero stands for never sleeping."""
    return CHECK / interval if interval else 1.0


@dataclass(slots=True)
class DutyCycle:
    interval: Ticks
    phase: Ticks = 0
    """The time of some check."""
    is_locked: bool = False
    """Of a neighbour, whether that is known. It is once the neighbour has acknowledged a frame."""
    misses: int = 0
    first_miss: Ticks = 0

    def next_check(self, time: Ticks) -> Ticks:
        """The first at or after that time."""
        return time + (self.phase - time) % self.interval if self.interval else time

    def is_stale_after_miss(self, now: Ticks) -> bool:
        """Counts a train that went unanswered."""
        if not self.misses:
            self.first_miss = now
        self.misses += 1
        return self.misses >= _MOST_MISSES or now - self.first_miss > _LONGEST_SILENCE
