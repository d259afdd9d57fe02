"""Low-power listening, after Dunkels, "The ContikiMAC Radio Duty Cycling Protocol".

The radio sleeps, and checks the channel once an interval. A sender repeats its frame as a train
until it is acknowledged. A check that finds a train stays on for the next whole copy.

    sender    ▇▇▇ ▇▇▇ ▇▇▇ ▇▇▇ ▇▇▇ ·
    receiver   ¦¦            ¦═════▃      ¦¦      ¦ a CCA   ═ listening   ▃ its ACK

An ACK says when its sender checks, so later trains start just before then: the phase lock. Checks
that find nothing are a steady drain and no events, and a train is one announcement.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

from moteswarm.agents.firmware.forwarder import Forwarder
from moteswarm.agents.firmware.mac.buffer import Job
from moteswarm.agents.firmware.mac.duty_cycle import CHECK, DutyCycle, share_on
from moteswarm.agents.firmware.mac.energy_neutral import REVIEW, EnergyNeutral
from moteswarm.agents.firmware.mac.ieee802154 import (
    ACK_ENDS,
    BACKOFF_PERIOD,
    FIRST_EXPONENT,
    Costs,
    Ieee802154Config,
    Ieee802154Mac,
)
from moteswarm.agents.firmware.mac.interface import Mac
from moteswarm.agents.firmware.mac.overhearing import copy_end
from moteswarm.agents.firmware.mac.sleeper import Sleeper
from moteswarm.agents.firmware.radio import Radio
from moteswarm.agents.firmware.transceiver import Cause, cause_of_hearing
from moteswarm.agents.protocol import Protocol
from moteswarm.model.clock import SECOND, Ticks, to_seconds, to_ticks
from moteswarm.model.frames import Frame, Packets, Signal, Transmission
from moteswarm.model.node import NodeId
from moteswarm.model.scheduler import Timers
from moteswarm.radio.phy import CCA, TRAIN_GAP, TURNAROUND, airtime

SHORTEST_INTERVAL, LONGEST_INTERVAL = 0.01, 60.0
_SENSING: Ticks = 500_000 + CCA
"""Two CCAs half a millisecond apart. They cannot both fall in a train's gap."""
_GUARD: Ticks = 2_000_000
"""How early a locked train starts, besides its backoff. On real motes it allows for drift."""
_LOCKED_TRAIN: Ticks = SECOND // 60
_BURST_WAIT: Ticks = SECOND // 32
"""For which a receiver stays awake when it is told that another frame follows."""
_WIDEST_AFTER_BUSY, _WIDEST_AFTER_SILENCE = 8, 3
"""Of the window for a further try, in check intervals."""


@dataclass(frozen=True)
class LplConfig(Ieee802154Config):
    check_interval: float
    adaptive: bool
    longest_interval: float
    sinks_sleep: bool

    @property
    def usual_jitter(self) -> Ticks:
        return 8 * to_ticks(self.check_interval)

    @property
    def hop_time(self) -> Ticks:
        return self.longest_jitter + to_ticks(self.check_interval)

    def upkeep(self, interval: Ticks) -> float:
        on, chip = share_on(interval), self.hardware
        return on * chip.listening + (1 - on) * chip.sleeping

    def costs(self, payload: int) -> Costs:
        chip, frame = self.hardware, airtime(payload)
        listens = (frame + TRAIN_GAP) // 2 + frame + ACK_ENDS
        train = _GUARD + 2 ** (FIRST_EXPONENT - 1) * BACKOFF_PERIOD + listens
        return Costs(
            self.upkeep(to_ticks(self.check_interval)),
            chip.sending(self.power) * to_seconds(train) + chip.listening * to_seconds(CHECK),
            chip.listening * to_seconds(listens),
        )

    def build(self, radio: Radio, timers: Timers, forwarder: Forwarder) -> Mac:
        return LplMac(radio, timers, forwarder, self)


_Waking: TypeAlias = tuple[Signal, Frame, Ticks, Ticks]
"""A train, its frame, the time from which the radio will be on for it, and when the node booted."""


class LplMac(Ieee802154Mac):
    # CPython reads an object's attributes more slowly once more than 30 are outside slots.
    __slots__ = (
        *("_adapter", "_awake_for", "_awake_until", "_booted", "_neighbours", "_settings"),
        *("_sleeper", "_still_awake", "_usual"),
    )

    def __init__(
        self, radio: Radio, timers: Timers, forwarder: Forwarder, config: LplConfig
    ) -> None:
        super().__init__(radio, timers, forwarder, config)
        self._settings = config
        self._usual = to_ticks(config.check_interval)
        self._sleeper = Sleeper(radio, timers, self._transceiver, config.hardware, self._usual)
        self._neighbours: dict[NodeId, DutyCycle] = {}
        self._still_awake: NodeId | None = None
        """The neighbour that has just been told of a further frame."""
        self._awake_until: Ticks = 0
        self._awake_for: NodeId | None = None
        self._booted: Ticks = 0
        self._adapter: EnergyNeutral | None = None

    # Power and the check interval.

    def start(self, protocol: Protocol) -> None:
        super().start(protocol)
        node, settings, now = self.radio.node, self._settings, self._clock.now
        self._booted = now
        self._ready = self._receiver.listening_since = max(self._receiver.listening_since, now)
        interval = self._usual if settings.sinks_sleep or not node.is_sink else 0
        self._sleeper.boot(DutyCycle(interval, now + int(self._usual * self._rng.random())))
        if settings.adaptive and not node.is_mains:
            check, longest = (
                CHECK * self._transceiver.listening,
                to_ticks(settings.longest_interval),
            )
            other_use = node.supply.upkeep - check / settings.check_interval
            self._adapter = EnergyNeutral(interval, longest, check, other_use)
            self.timers.repeating(now + int(REVIEW * self._rng.random()), REVIEW, self._review)

    def stop(self) -> None:
        if train := self._sleeper.train:
            self._transceiver.cut_off(train, self._clock.now)
            self._end_train(train)
        self._sleeper.shut_down()
        self._still_awake, self._awake_until = None, 0
        self._neighbours.clear()
        super().stop()

    def settle(self, now: Ticks) -> None:
        super().settle(now)
        self._transceiver.counts.on_time = self._sleeper.on_time(now)

    @property
    def check_interval(self) -> float | None:
        return to_seconds(self._sleeper.cycle.interval)

    def set_check_interval(self, seconds: float) -> None:
        if seconds and not SHORTEST_INTERVAL <= seconds <= LONGEST_INTERVAL:
            raise ValueError(
                f"the channel cannot be checked every {seconds} s; give {SHORTEST_INTERVAL:g} to "
                f"{LONGEST_INTERVAL:g}, or 0 for a radio that never sleeps."
            )
        settings, self._adapter = self._settings, None
        longest = settings.longest_interval if settings.adaptive else settings.check_interval
        self._transceiver.counts.retuned |= seconds > longest and not self.radio.node.is_mains
        self._retime(to_ticks(seconds))

    def _review(self) -> None:
        if self._adapter:
            storage, now = self.radio.power.storage, self._clock.now
            stored, _, self._totals.spent_idling, _ = storage.balance(now)
            meter = stored, storage.capacity, storage.harvest, self._totals.consumed
            self._retime(self._adapter.choose(self._sleeper.cycle.interval, *meter))

    def _retime(self, interval: Ticks) -> None:
        if interval != (before := self._sleeper.cycle.interval):
            self._sleeper.retime(interval)
            if interval and not interval < before:
                self.broadcast(None, 1, None, None)  # Every frame tells its sender's interval.

    # Sending.

    def _contend(self) -> None:
        self._turn += 1
        to, random = self._jobs[0].to, self._rng.random
        start = max(self._clock.now, self._ready) + _SENSING + TURNAROUND
        if self._busy_ccas:
            start += int(random() * self._usual * min(2**self._busy_ccas, _WIDEST_AFTER_BUSY))
        elif self._attempts:
            start += int(random() * self._usual * min(1 + self._attempts, _WIDEST_AFTER_SILENCE))
        backoff = int(random() * 2**FIRST_EXPONENT) * BACKOFF_PERIOD
        cycle = self._neighbours.get(to) if to is not None and to != self._still_awake else None
        if cycle and cycle.interval and cycle.is_locked:
            start = cycle.next_check(start + _GUARD + backoff) - _GUARD - backoff
        else:
            start += backoff
        self.timers.at(start - TURNAROUND, self._assess, self._turn)

    def _assess(self, turn: int) -> None:
        if turn != self._turn:
            return
        now, job = self._clock.now, self._jobs[0]
        if now < (free := max(self._ready, self._awake_until)):
            self._ready = free
            self._contend()
            return
        cause: Cause = "sending" if type(job.frame) is Packets else "control"
        self._sleeper.listen(now - CHECK, now, cause)
        if turn != self._turn:
            return
        if not self._receiver.senses_nothing(now - _SENSING, now):
            self._still_awake = None
            self._found_busy()
            return
        signal = self._next_signal(job, now + TURNAROUND)
        period = signal.airtime + TRAIN_GAP
        signal.end += (self._copies(job, period) - 1) * period
        own, self._still_awake = self._sleeper.cycle, None
        signal.check_interval = own.interval
        signal.next_check = own.next_check(now) if job.frame is None else 0
        signal.is_pending = job.to is not None and (
            job.done + 1 < job.frames or (len(self._jobs) > 1 and self._jobs[1].to == job.to)
        )
        self._transceiver.announce(signal, job.frame, signal.start, None)
        self._sleeper.begin_train(signal)
        self.timers.at(signal.end + (0 if job.to is None else TRAIN_GAP), self._run_out, turn)

    def _fail_to_get_access(self) -> None:
        """Trains keep the channel busy for long, so as in Contiki this only uses up one try."""
        self._attempts, self._busy_ccas = self._attempts + 1, 0
        if self._attempts < self._config.tries:
            self._contend()
        else:
            super()._fail_to_get_access()

    def _copies(self, job: Job, period: Ticks) -> int:
        """Enough for a whole one to follow the receiver's next check."""
        if job.to is not None and (cycle := self._neighbours.get(job.to)):
            if job.to == self._still_awake or cycle.is_locked or not cycle.interval:
                return (_LOCKED_TRAIN + TRAIN_GAP) // period
            return math.ceil(cycle.interval / period) + 1
        intervals = [self._usual, *(each.interval for each in self._neighbours.values())]
        # What made this node sleep longer may have done the same to those that it has not heard.
        if job.to is not None or job.frame is None:
            intervals.append(self._sleeper.cycle.interval)
        return math.ceil(max(intervals) / period) + 1

    def _run_out(self, turn: int) -> None:
        if turn == self._turn and (train := self._sleeper.train):
            self._end_train(train)
            if turn == self._turn:
                self._end_attempt(train, None)

    def _hear_ack(self, ack: Signal) -> None:
        """At its first bit, which falls in a gap of the train. The sender stops to receive it."""
        train, receiver = self._sleeper.train, self._receiver
        if train and train.number == ack.number and receiver.strength(ack) > receiver.faintest:
            self._transceiver.cut_off(train, ack.start)
            receiver.listening_since = ack.start
            self._turn += 1
            self.timers.at(ack.end, partial(self._decode_ack, train, ack), self._turn)

    def _decode_ack(self, train: Signal, ack: Signal, turn: int) -> None:
        if turn == self._turn:
            is_heard = self._decodes(ack, ack.start, self._receiver.strength(ack))
            self._end_train(train)
            if turn == self._turn:
                self._end_attempt(train, ack if is_heard else None)

    def _end_train(self, train: Signal) -> None:
        joules, self._ready = self._sleeper.end_train(train), self._clock.now + TURNAROUND
        self._transceiver.account(train, self._jobs[0].frame, joules, drained=joules)

    def _end_attempt(self, train: Signal, ack: Signal | None) -> None:
        if train.to is None:
            self._end_frame(None)
        elif ack:
            self._neighbours[train.to] = DutyCycle(ack.check_interval, ack.next_check, True)
            self._still_awake = train.to if train.is_pending else None
            self._end_frame(None)
        else:
            cycle = self._neighbours.get(train.to)
            if cycle and cycle.is_stale_after_miss(self._clock.now):
                del self._neighbours[train.to]
            self._went_unanswered()

    # Receiving.

    def receive(self, incoming: Transmission) -> None:
        """At the start of a train, whoever it is for, or of an ACK for this node."""
        signal, cycle = incoming.signal, self._sleeper.cycle
        if signal is None:
            return
        start = signal.start
        if signal.kind == "ack":
            self._hear_ack(signal)
        elif not cycle.interval or start < self._awake_until:
            self._stay_on_for(signal, incoming.frame, start)
        elif (check := start + (cycle.phase - start) % cycle.interval) >= signal.end:
            return
        elif signal.to is None or signal.to == self._id:
            self._await_copy(self._wake, signal, incoming.frame, check)
        elif self.radio.listening:
            self._sleeper.overhear(signal, check)

    def _stay_on_for(self, signal: Signal, frame: Frame, since: Ticks) -> None:
        if signal.to is None or signal.to == self._id:
            self._await_copy(self._hear_copy, signal, frame, since)

    def _await_copy(
        self, action: Callable[[_Waking], None], signal: Signal, frame: Frame, since: Ticks
    ) -> None:
        self.timers.at(copy_end(signal, since), action, (signal, frame, since, self._booted))

    def _await_next_chance(self, signal: Signal, frame: Frame) -> None:
        since = max(self._clock.now, self._receiver.listening_since)
        if since < signal.end and (not self._sleeper.cycle.interval or since < self._awake_until):
            self._stay_on_for(signal, frame, since)
        elif (check := self._sleeper.cycle.next_check(since)) < signal.end:
            self._await_copy(self._wake, signal, frame, check)

    def _wake(self, waking: _Waking) -> None:
        """A check has found a train, unless that was cut short first."""
        signal, frame, check, booted = waking
        receiver = self._receiver
        if check >= signal.end or booted != self._booted or not self.radio.listening:
            return
        if receiver.strength(signal) <= receiver.faintest:
            return
        if self._sleeper.train is None:
            if check > receiver.listening_since:
                receiver.listening_since = check
            self._sleeper.listen(check, self._clock.now, cause_of_hearing(frame))
        self._hear_copy(waking)

    def _hear_copy(self, waking: _Waking) -> None:
        signal, frame, since, booted = waking
        if since >= signal.end or booted != self._booted or not self.radio.listening:
            return
        strength, began = self._receiver.strength(signal), self._clock.now - signal.airtime
        is_wanted = signal.to is not None or not self._has(signal)
        is_heard = is_wanted and self._decodes(signal, began, strength)
        if is_heard and signal.to is not None:
            self._acknowledge(signal, cause_of_hearing(frame))
        if (is_wanted or self._sleeper.cycle.interval) and strength > self._receiver.faintest:
            self._await_next_chance(signal, frame)
        if is_heard:
            if self.radio.listening:
                self._learn_cycle(signal)
            self._take(signal, frame, strength)

    def _learn_cycle(self, signal: Signal) -> None:
        """A lock outlives a change of interval if a notice renews it, or the old checks remain."""
        interval, known = signal.check_interval, self._neighbours.get(signal.sender)
        if signal.next_check:
            self._neighbours[signal.sender] = DutyCycle(interval, signal.next_check, True)
        elif known and interval and known.interval and not known.interval % interval:
            known.interval = interval
        else:
            self._neighbours[signal.sender] = DutyCycle(interval)

    def _acknowledge(self, signal: Signal, cause: Cause) -> None:
        own, now, chip = self._sleeper.cycle, self._clock.now, self._transceiver
        ack = self._ack(signal)
        ack.check_interval, ack.next_check = own.interval, own.next_check(now)
        chip.acknowledge(ack, signal.sender)
        since = self._sleeper.paid_until if now <= self._awake_until else now
        if signal.is_pending and own.interval:
            self._awake_until, self._awake_for = now + _BURST_WAIT, signal.sender
            self.timers.volatile(self._awake_until, self._give_up_waiting)
        elif signal.sender == self._awake_for:
            self._awake_until = 0
        self._sleeper.listen(since, ack.end, cause)
        if self.radio.listening:
            drained = 0.0 if own.interval else chip.listening * signal.airtime
            chip.pay(drained + self._ack_costs, drained, cause)

    def _give_up_waiting(self) -> None:
        if (now := self._clock.now) == self._awake_until:
            self._sleeper.listen(self._sleeper.paid_until, now, "receiving")
