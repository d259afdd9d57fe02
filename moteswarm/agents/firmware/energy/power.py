"""Whether a node has power. An empty store is a normal state, not an error."""

from collections.abc import Callable

from moteswarm.agents.firmware.counters import Totals
from moteswarm.agents.firmware.energy.storage import EnergyStorage
from moteswarm.model.clock import NEVER, Ticks, to_seconds
from moteswarm.model.node import Node
from moteswarm.model.scheduler import Timers


class Power:
    """Goes dark when the store cannot pay, and wakes when it has charged to the restart level."""

    def __init__(
        self,
        node: Node,
        timers: Timers,
        *,
        boot_time: Ticks,
        on_wake: Callable[[], None],
        on_dark: Callable[[], None],
    ) -> None:
        self._supply = supply = node.supply
        self._scheduler = scheduler = timers.scheduler
        self._timers = timers
        self._boot_time = boot_time
        self._on_wake = on_wake
        self._on_dark = on_dark
        self._alarm: Ticks = NEVER
        self._dark_ticks: Ticks = 0
        self._first_dark: Ticks | None = None
        self._crashed = False
        self._unshaded = 1.0
        self._earliest_wake: Ticks = 0
        self._wake_level = 0.0
        self.powered = False
        self.upkeep = supply.upkeep
        """The watts that staying awake takes now."""
        self._since: Ticks = 0
        """When the node last woke, went dark, crashed or was restarted."""
        self.storage = EnergyStorage(supply, scheduler, self._heed_strain)
        self._follow_light(0)
        if not (supply.initial or node.is_mains):
            self._go_dark()

    def crash(self) -> None:
        """Keeps the node off until `restart`. Its store goes on charging."""
        self._switch(powered=False)
        self._crashed, self._alarm = True, NEVER

    def restart(self) -> None:
        """Boots the node afresh, whether or not it had crashed."""
        self._switch(powered=False)
        self._crashed = False
        self._plan_alarm()

    def shade(self, factor: float) -> None:
        now, self._unshaded = self._scheduler.now, factor
        self.storage.set_powers(now, self._supply.harvest_at(now, factor)[0], self.storage.idle)
        self._plan_alarm()

    def adjust(self, change: float, passing: float) -> None:
        """Drains more than the supply's upkeep: by a lasting `change`, and `passing` watts."""
        self.upkeep = self._supply.upkeep + change
        self.storage.set_powers(self._scheduler.now, self.storage.harvest, self.upkeep + passing)
        self._heed_strain(fell_short=False)

    def report(self, now: Ticks, totals: Totals) -> None:
        balance = self.storage.balance(now)
        totals.stored, totals.harvested, totals.spent_idling, totals.wasted = balance
        totals.awake = self.powered
        totals.dark_time = to_seconds(self._dark_until(now))
        totals.first_dark = None if self._first_dark is None else to_seconds(self._first_dark)

    def _heed_strain(self, fell_short: bool) -> None:
        if fell_short:
            self._go_dark()
        elif (empty := self.storage.empty_at()) < self._alarm:
            # Looking again halfway there saves setting a new alarm for every frame.
            self._set_alarm((self._scheduler.now + empty) // 2)

    def _dark_until(self, now: Ticks) -> Ticks:
        return self._dark_ticks + (0 if self.powered or self._crashed else now - self._since)

    def _follow_light(self, now: Ticks) -> None:
        harvest, self._light_changes = self._supply.harvest_at(now, self._unshaded)
        self.storage.set_powers(now, harvest, self.storage.idle)
        if self._light_changes < NEVER:
            self._timers.at(self._light_changes, self._follow_light, self._light_changes)
        self._plan_alarm()

    def _plan_alarm(self) -> None:
        if self.powered:
            self._set_alarm(self.storage.empty_at())
        elif not self._crashed:
            charged = self.storage.charged_at(self._wake_level)
            self._set_alarm(max(self._earliest_wake, charged))

    def _set_alarm(self, due: Ticks) -> None:
        self._alarm = due
        if due < self._light_changes:  # A later one is planned again then.
            self._timers.at(due, self._ring, due)

    def _ring(self, due: Ticks) -> None:
        if due != self._alarm:
            return
        if not self.powered:
            self._wake_level = 0.0
            self._switch(powered=True)
            self._plan_alarm()
            self._on_wake()
        elif self.storage.empty_at() <= due:
            self._go_dark()
        else:
            self._plan_alarm()

    def _go_dark(self) -> None:
        now = self._scheduler.now
        if self._first_dark is None:
            self._first_dark, self.storage.least = now, 0.0
        self._earliest_wake, self._wake_level = now + self._boot_time, self._supply.restart
        self._switch(powered=False)
        self._plan_alarm()

    def _switch(self, *, powered: bool) -> None:
        now, was_powered = self._scheduler.now, self.powered
        self._dark_ticks = self._dark_until(now)
        self.powered, self._since, self.upkeep = powered, now, self._supply.upkeep
        drain = self._supply.upkeep if powered else self._supply.leakage
        self.storage.set_powers(now, self.storage.harvest, drain)
        if was_powered:
            self._on_dark()
