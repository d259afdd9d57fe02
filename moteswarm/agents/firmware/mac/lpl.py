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
from moteswarm.agents.firmware.radio import Radio
from moteswarm.agents.firmware.transceiver import Cause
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
    def __init__(
        self, radio: Radio, timers: Timers, forwarder: Forwarder, config: LplConfig
    ) -> None:
        super().__init__(radio, timers, forwarder, config)
        self._settings = config
        self._usual = to_ticks(config.check_interval)
        self._own = DutyCycle(self._usual)
        self._watts_on = config.hardware.listening - config.hardware.sleeping
        self._neighbours: dict[NodeId, DutyCycle] = {}
        self._train: Signal | None = None
        self._answered: Signal | None = None
        """The train whose ACK is being received."""
        self._train_drain = 0.0
        """Joules a tick."""
        self._still_awake: NodeId | None = None
        """The neighbour that has just been told of a further frame."""
        self._awake_until: Ticks = 0
        self._awake_for: NodeId | None = None
        self._paid_until: Ticks = 0
        """Of listening."""
        self._booted: Ticks = 0
        self._interval_set: Ticks = 0
        self._on_before = 0.0
        """Ticks, but for the checks since then."""
        self._adapter: EnergyNeutral | None = None

    # Power and the check interval.

    def start(self, protocol: Protocol) -> None:
        super().start(protocol)
        node, settings, now = self.radio.node, self._settings, self._clock.now
        self._booted = self._interval_set = now
        self._ready = self._receiver.listening_since = max(self._receiver.listening_since, now)
        interval = self._usual if settings.sinks_sleep or not node.is_sink else 0
        self._own = DutyCycle(interval, now + int(self._usual * self._rng.random()))
        if settings.adaptive and not node.is_mains:
            check, checks = CHECK * self._transceiver.listening, share_on(interval) * SECOND / CHECK
            others = node.supply.upkeep - check * checks
            self._adapter = EnergyNeutral(
                interval, to_ticks(settings.longest_interval), check, others
            )
            self.timers.repeating(now + int(REVIEW * self._rng.random()), REVIEW, self._review)

    def stop(self) -> None:
        now = self._clock.now
        self._on_before += (now - self._interval_set) * share_on(self._own.interval)
        if self._train:
            self._transceiver.cut_off(self._train, now)
            self._end_train(self._train)
        self._answered = self._still_awake = None
        self._awake_until = 0
        self._neighbours.clear()
        super().stop()

    def settle(self, now: Ticks) -> None:
        super().settle(now)
        checks = (now - self._interval_set) * share_on(self._own.interval) * self.radio.listening
        self._transceiver.counts.on_time = (self._on_before + checks) / SECOND

    @property
    def check_interval(self) -> float | None:
        return to_seconds(self._own.interval)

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
            self._retime(self._adapter.choose(self._own.interval, *meter))

    def _retime(self, interval: Ticks) -> None:
        own, now = self._own, self._clock.now
        if interval == own.interval:
            return
        self._on_before += (now - self._interval_set) * share_on(own.interval)
        self._interval_set, self._own = now, DutyCycle(interval, own.next_check(now))
        if not own.interval:
            self._paid_until = now
        elif not interval:
            self._receiver.listening_since = max(self._receiver.listening_since, now)
        self._set_drain()
        if interval and not 0 < interval < own.interval:
            self.broadcast(None, 1, None, None)  # Every frame tells its sender's interval.

    def _set_drain(self) -> None:
        if self.radio.listening and not self.radio.node.is_mains:
            change = self._watts_on * (share_on(self._own.interval) - share_on(self._usual))
            spared = self._transceiver.listening if self._train and not self._own.interval else 0
            self.radio.power.adjust(change, (self._train_drain - spared) * SECOND)

    def _listen(self, since: Ticks, until: Ticks, cause: Cause) -> None:
        """Pays for the part of that time which has not been paid for."""
        ticks = until - (since if since > self._paid_until else self._paid_until)
        if ticks > 0 and self._own.interval:
            self._paid_until = until
            self._on_before += ticks
            self._transceiver.pay(ticks * self._transceiver.listening, 0.0, cause)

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
        self._listen(now - CHECK, now, "sending" if type(job.frame) is Packets else "control")
        if turn != self._turn:
            return
        if not self._receiver.senses_nothing(now - _SENSING, now):
            self._still_awake = None
            self._found_busy()
            return
        self._train = signal = self._next_signal(job, now + TURNAROUND)
        chip, period = self._transceiver, signal.airtime + TRAIN_GAP
        signal.end += (self._copies(job, period) - 1) * period
        signal.check_interval, self._still_awake = self._own.interval, None
        signal.is_pending = job.to is not None and (
            job.done + 1 < job.frames or (len(self._jobs) > 1 and self._jobs[1].to == job.to)
        )
        chip.announce(signal, job.frame, signal.start, None)
        sending = chip.sending[signal.power] * signal.airtime
        self._train_drain = (sending + chip.listening * TRAIN_GAP) / period
        self._set_drain()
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
            intervals.append(self._own.interval)
        return math.ceil(max(intervals) / period) + 1

    def _run_out(self, turn: int) -> None:
        if turn == self._turn and (train := self._train):
            self._end_train(train)
            if turn == self._turn:
                self._end_attempt(train, None)

    def _hear_ack(self, ack: Signal) -> None:
        """At its first bit, which falls in a gap of the train. The sender stops to receive it."""
        train, receiver = self._train, self._receiver
        if train and train.number == ack.number and receiver.strength(ack) > receiver.faintest:
            self._transceiver.cut_off(train, ack.start)
            receiver.listening_since = ack.start
            self._turn += 1
            self._answered = ack
            self.timers.at(ack.end, self._decode_ack, self._turn)

    def _decode_ack(self, turn: int) -> None:
        if turn == self._turn and (train := self._train) and (ack := self._answered):
            is_heard = self._decodes(ack, ack.start, self._receiver.strength(ack))
            self._end_train(train)
            if turn == self._turn:
                self._end_attempt(train, ack if is_heard else None)

    def _end_train(self, train: Signal) -> None:
        """The store has been drained for it all along."""
        now, frame = self._clock.now, self._jobs[0].frame
        ticks = now - train.start + TURNAROUND
        joules, self._train, self._train_drain = ticks * self._train_drain, None, 0.0
        self._set_drain()
        self._on_before += ticks * (1 - share_on(self._own.interval))
        self._paid_until, self._ready = now, now + TURNAROUND
        self._transceiver.account(train, frame, joules, joules)

    def _end_attempt(self, train: Signal, ack: Signal | None) -> None:
        if train.to is None:
            self._end_frame(None)
        elif ack:
            self._neighbours[train.to] = DutyCycle(ack.check_interval, ack.next_check, True)
            self._still_awake = train.to if train.is_pending else None
            self._end_frame(None)
        else:
            if (cycle := self._neighbours.get(train.to)) and cycle.is_stale_after_miss(
                self._clock.now
            ):
                del self._neighbours[train.to]
            self._went_unanswered()

    # Receiving.

    def receive(self, incoming: Transmission) -> None:
        """At the start of a train, whoever it is for, or of an ACK for this node."""
        signal = incoming.signal
        if signal is None or not self.radio.listening:
            return
        own, start = self._own, signal.start
        if signal.kind == "ack":
            self._hear_ack(signal)
        elif not own.interval or start < self._awake_until:
            self._stay_on_for(signal, incoming.frame, start)
        elif (check := start + (own.phase - start) % own.interval) < signal.end:
            self._await_copy(self._wake, signal, incoming.frame, check)

    def _stay_on_for(self, signal: Signal, frame: Frame, since: Ticks) -> None:
        if signal.to is None or signal.to == self._id:
            self._await_copy(self._hear_copy, signal, frame, since)

    def _await_copy(
        self, action: Callable[[_Waking], None], signal: Signal, frame: Frame, since: Ticks
    ) -> None:
        """Acts at the end of the first copy that begins after then."""
        ends = since + (signal.start - since) % (signal.airtime + TRAIN_GAP) + signal.airtime
        self.timers.at(ends, action, (signal, frame, since, self._booted))

    def _await_next_chance(self, signal: Signal, frame: Frame) -> None:
        since = max(self._clock.now, self._receiver.listening_since)
        if since < signal.end and (not self._own.interval or since < self._awake_until):
            self._stay_on_for(signal, frame, since)
        elif (check := self._own.next_check(since)) < signal.end:
            self._await_copy(self._wake, signal, frame, check)

    def _wake(self, waking: _Waking) -> None:
        """A check has found a train, unless that was cut short first."""
        signal, frame, check, booted = waking
        receiver = self._receiver
        if check >= signal.end or booted != self._booted or not self.radio.listening:
            return
        if receiver.strength(signal) <= receiver.faintest:
            return
        if self._train is None:
            if check > receiver.listening_since:
                receiver.listening_since = check
            self._listen(
                check, self._clock.now, "receiving" if type(frame) is Packets else "control"
            )
        if signal.to is None or signal.to == self._id:
            self._hear_copy(waking)
        elif check + self._own.interval < signal.end:
            self._await_next_chance(signal, frame)

    def _hear_copy(self, waking: _Waking) -> None:
        signal, frame, since, booted = waking
        if since >= signal.end or booted != self._booted or not self.radio.listening:
            return
        strength, began = self._receiver.strength(signal), self._clock.now - signal.airtime
        is_wanted = signal.to is not None or not self._has(signal)
        is_heard = is_wanted and self._train is None and self._decodes(signal, began, strength)
        if is_heard and signal.to is not None:
            self._acknowledge(signal, "receiving" if type(frame) is Packets else "control")
        if (is_wanted or self._own.interval) and strength > self._receiver.faintest:
            self._await_next_chance(signal, frame)
        if is_heard:
            cycle = self._neighbours.get(signal.sender)
            if self.radio.listening and not (cycle and cycle.interval == signal.check_interval):
                self._neighbours[signal.sender] = DutyCycle(signal.check_interval)
            self._take(signal, frame, strength)

    def _acknowledge(self, signal: Signal, cause: Cause) -> None:
        ack, own, now, chip = self._ack(signal), self._own, self._clock.now, self._transceiver
        ack.check_interval, ack.next_check = own.interval, own.next_check(now)
        chip.acknowledge(ack, signal.sender)
        since = self._paid_until if now <= self._awake_until else now
        if signal.is_pending and own.interval:
            self._awake_until, self._awake_for = now + _BURST_WAIT, signal.sender
            self.timers.volatile(self._awake_until, self._give_up_waiting)
        elif signal.sender == self._awake_for:
            self._awake_until = 0
        self._listen(since, ack.end, cause)
        if self.radio.listening:
            drained = 0.0 if own.interval else chip.listening * signal.airtime
            chip.pay(drained + self._ack_costs, drained, cause)

    def _give_up_waiting(self) -> None:
        if (now := self._clock.now) == self._awake_until:
            self._listen(self._paid_until, now, "receiving")
