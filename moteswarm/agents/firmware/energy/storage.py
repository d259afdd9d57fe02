"""A node's energy store. Always, initial + harvested = idled + drawn + wasted + stored."""

import math
from collections.abc import Callable

from moteswarm.model.clock import NEVER, SECOND, Ticks
from moteswarm.model.node import Supply
from moteswarm.model.scheduler import Scheduler


class EnergyStorage:
    """Integrated when it is drawn on, not ticked. Reading it changes nothing, not even rounding."""

    __slots__ = (
        *("_harvested", "_leaks", "_level", "_on_strain", "_powers_set", "_scheduler"),
        *("_touched", "_wasted", "capacity", "harvest", "idle", "idled", "least", "slope"),
    )

    def __init__(
        self, supply: Supply, scheduler: Scheduler, on_strain: Callable[[bool], None]
    ) -> None:
        """`on_strain` follows a draw on a store that is draining, and is told if it fell short."""
        self._scheduler, self._on_strain = scheduler, on_strain
        self.capacity = supply.storage
        self.least = supply.initial
        """The lowest that the level has been, up to the last draw or change of power."""
        self._leaks = supply.leakage > 0
        self.harvest = 0.0
        self.idle = 0.0
        self.slope = 0.0
        """Joules gained in a tick."""
        self._level = supply.initial
        self._wasted = 0.0
        self._touched: Ticks = 0
        self._harvested = 0.0
        self.idled = 0.0
        """Up to the last change of power, less what a radio has counted under another cause."""
        self._powers_set: Ticks = 0

    def draw(self, joules: float) -> float:
        """Takes that much, or all there is. Returns what it took."""
        now = self._scheduler.now
        level = self._level + self.slope * (now - self._touched)
        self._touched = now
        if level > self.capacity:
            self._wasted += level - self.capacity
            level = self.capacity
        if joules > level:
            self._level = self.least = 0.0
            self._on_strain(True)
            return max(level, 0.0)
        self._level = level = level - joules
        if level < self.least:
            self.least = level
        if self.slope < 0.0:
            self._on_strain(False)
        return joules

    def set_powers(self, now: Ticks, harvest: float, idle: float) -> None:
        self._level, self._harvested, self.idled, self._wasted = self.balance(now)
        self.least = min(self.least, self._level)
        self._touched = self._powers_set = now
        self.harvest, self.idle = harvest, idle
        self.slope = (harvest - idle) / SECOND

    def balance(self, now: Ticks) -> tuple[float, float, float, float]:
        """The joules that are stored, and all that have been harvested, idled and wasted."""
        level = self._level + self.slope * (now - self._touched)
        seconds = (now - self._powers_set) / SECOND
        harvested = self._harvested + self.harvest * seconds
        idled = self.idled + self.idle * seconds
        if level > self.capacity:
            return self.capacity, harvested, idled, self._wasted + (level - self.capacity)
        if level < 0 and self._leaks:
            idled += level  # An empty store leaks only what comes in.
        return level if level > 0 else 0.0, harvested, idled, self._wasted

    def empty_at(self) -> Ticks:
        """The last tick with any charge, if nothing more is drawn."""
        if self.slope >= 0:
            return NEVER
        return min(NEVER, self._touched + math.floor(self._level / -self.slope))

    def charged_at(self, joules: float) -> Ticks:
        """The first tick with that much charge, if nothing is drawn."""
        if self._level >= joules:
            return self._touched
        if self.slope <= 0:
            return NEVER
        return min(NEVER, self._touched + math.ceil((joules - self._level) / self.slope))
