"""A radio that sleeps: for how long it is on, and what that takes from the store.

Its checks are a steady drain, and so is a train while it lasts. Other listening is paid in arrears.
"""

from random import Random

from moteswarm.agents.firmware.mac.duty_cycle import DutyCycle, share_on
from moteswarm.agents.firmware.mac.overhearing import RECKONING, Overhearing
from moteswarm.agents.firmware.radio import Radio
from moteswarm.agents.firmware.transceiver import Cause, Transceiver
from moteswarm.model.clock import SECOND, Ticks
from moteswarm.model.frames import Signal
from moteswarm.model.scheduler import Timers
from moteswarm.radio.chips import Chip
from moteswarm.radio.phy import TRAIN_GAP, TURNAROUND


class Sleeper:
    def __init__(
        self, radio: Radio, timers: Timers, transceiver: Transceiver, chip: Chip, usual: Ticks
    ) -> None:
        """`usual` is the check interval that the node's supply allows for."""
        self.cycle = DutyCycle(usual)
        self.train: Signal | None = None
        """Its own, while it sends."""
        self.paid_until: Ticks = 0
        self._radio, self._timers, self._clock = radio, timers, timers.scheduler
        self._transceiver, self._usual = transceiver, usual
        self._watts_on = chip.listening - chip.sleeping
        self._train_drain = 0.0
        """Joules a tick."""
        self._interval_set: Ticks = 0
        self._on_before = 0.0
        """Ticks, but for the checks since then."""
        self._overhearing = Overhearing(transceiver.receiver)
        self._reckons_at = int(RECKONING * Random(f"{radio.seed}/reckoning").random())

    def boot(self, cycle: DutyCycle) -> None:
        self.cycle, self._interval_set = cycle, self._clock.now

    def shut_down(self) -> None:
        self._count_checks()
        self._overhearing.forget()

    def on_time(self, now: Ticks) -> float:
        checks = (now - self._interval_set) * share_on(self.cycle.interval) * self._radio.listening
        return (self._on_before + checks) / SECOND

    def retime(self, interval: Ticks) -> None:
        """Its next check stays where it was."""
        now, receiver = self._clock.now, self._transceiver.receiver
        self._count_checks()
        if not self.cycle.interval:
            self.paid_until = now
        elif not interval:
            receiver.listening_since = max(receiver.listening_since, now)
        self.cycle = DutyCycle(interval, self.cycle.next_check(now))
        self._set_drain()

    def listen(self, since: Ticks, until: Ticks, cause: Cause) -> None:
        """Pays for the part of that time which has not been paid for."""
        ticks = until - (since if since > self.paid_until else self.paid_until)
        if ticks > 0 and self.cycle.interval:
            self.paid_until = until
            self._on_before += ticks
            self._overhearing.was_on(since, until)
            self._transceiver.pay(ticks * self._transceiver.listening, 0.0, cause)

    def begin_train(self, train: Signal) -> None:
        chip, self.train = self._transceiver, train
        a_copy = chip.sending[train.power] * train.airtime + chip.listening * TRAIN_GAP
        self._train_drain = a_copy / (train.airtime + TRAIN_GAP)
        self._set_drain()

    def end_train(self, train: Signal) -> float:
        """Returns the joules that it has drained."""
        now = self.paid_until = self._clock.now
        ticks = now - train.start + TURNAROUND
        joules, self.train, self._train_drain = ticks * self._train_drain, None, 0.0
        self._set_drain()
        self._on_before += ticks * (1 - share_on(self.cycle.interval))
        self._overhearing.was_on(now - ticks, now)
        return joules

    def overhear(self, train: Signal, check: Ticks) -> None:
        if not self._overhearing.trains:
            self._reckon_later()
        self._overhearing.trains.append((train, check, self.cycle.interval))

    def _reckon_later(self) -> None:
        """At fixed times, which do not depend on whether this host knows yet of a train's end."""
        now = self._clock.now
        self._timers.volatile(now + RECKONING - (now - self._reckons_at) % RECKONING, self._reckon)

    def _reckon(self) -> None:
        now, overhearing = self._clock.now, self._overhearing
        if self.train:
            overhearing.was_on(self.train.start, now)
        ticks = overhearing.reckon(now)
        if overhearing.trains:
            self._reckon_later()
        self._on_before += ticks
        self._transceiver.pay(ticks * self._transceiver.listening, 0.0, "receiving")

    def _count_checks(self) -> None:
        now = self._clock.now
        self._on_before += (now - self._interval_set) * share_on(self.cycle.interval)
        self._interval_set = now

    def _set_drain(self) -> None:
        if self._radio.listening and not self._radio.node.is_mains:
            interval = self.cycle.interval
            change = self._watts_on * (share_on(interval) - share_on(self._usual))
            spared = self._transceiver.listening if self.train and not interval else 0
            self._radio.power.adjust(change, (self._train_drain - spared) * SECOND)
