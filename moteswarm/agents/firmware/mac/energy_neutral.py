"""Chooses a check interval that a node can keep up, from its own harvest and store.

A node may use what it harvests now, and its charge above a reserve spread over a night. In steady
light its store then settles where use equals harvest, which is Kansal's energy neutrality. In the
dark the store falls ever more slowly towards the reserve.
"""

from moteswarm.model.clock import SECOND, Ticks, to_seconds

REVIEW: Ticks = 60 * SECOND
_RESERVE = 0.25
"""Of the store's capacity."""
_NIGHT = 12 * 3600
"""In seconds."""
_SMOOTHING = 1 / 30
"""The weight of one review's traffic in the mean."""
_MARGIN = 1.5
"""A shorter interval needs this much to spare, since each lengthening costs a broadcast."""


class EnergyNeutral:
    def __init__(self, shortest: Ticks, longest: Ticks, check: float, other_use: float) -> None:
        """`check` is the joules of one check, and `other_use` the watts that all else takes."""
        self._shortest, self._longest, self._check = shortest, longest, check
        self._other_use = other_use
        self._consumed: float | None = None

    def choose(
        self, interval: Ticks, stored: float, capacity: float, harvest: float, consumed: float
    ) -> Ticks:
        """Intervals are doublings of the shortest, so that a neighbour's phase lock stays good."""
        if self._consumed is not None:
            used = (consumed - self._consumed) / to_seconds(REVIEW) - self._watts(interval)
            self._other_use += _SMOOTHING * (used - self._other_use)
        self._consumed = consumed
        allowed = harvest + (stored - _RESERVE * capacity) / _NIGHT - self._other_use
        chosen = self._shortest
        while 2 * chosen <= self._longest and (
            self._watts(chosen) * (_MARGIN if chosen < interval else 1) > allowed
        ):
            chosen *= 2
        return chosen

    def _watts(self, interval: Ticks) -> float:
        return self._check / to_seconds(interval) if interval else 0.0
