"""Unslotted CSMA/CA, as in IEEE 802.15.4. The radio listens whenever it is not sending.

    backoff → CCA → turnaround → frame → ACK → gap → the next frame's backoff
      ↑  ↑─ busy ─┘                       │
      └────────────── no ACK ─────────────┘

A hop takes three events: the end of the CCA, the end of the frame and the end of the ACK.
"""

from dataclasses import dataclass
from functools import partial

from moteswarm.agents.firmware.forwarder import Forwarder
from moteswarm.agents.firmware.mac.ieee802154 import (
    ACK_ENDS,
    ACK_WAIT,
    BACKOFF_PERIOD,
    FIRST_EXPONENT,
    MOST_BUSY_CCAS,
    Costs,
    Ieee802154Config,
    Ieee802154Mac,
)
from moteswarm.agents.firmware.mac.interface import Mac
from moteswarm.agents.firmware.radio import Radio
from moteswarm.agents.firmware.transceiver import cause_of_hearing
from moteswarm.agents.protocol import Protocol
from moteswarm.model.clock import Ticks, to_seconds
from moteswarm.model.frames import Signal, Transmission
from moteswarm.model.scheduler import Timers
from moteswarm.radio.phy import CCA, MAC_BYTES, MOST_PAYLOAD, TURNAROUND, airtime

_WINDOWS = [1 << min(FIRST_EXPONENT + busy, 5) for busy in range(MOST_BUSY_CCAS)]
"""In backoff periods, by the busy CCAs so far."""
_LONG_GAP: Ticks = 640_000
_SHORT_FRAME = airtime(18 - MAC_BYTES)
"""After one no longer than this, the gap is only a turnaround."""
MEAN_BACKOFF = ((1 << FIRST_EXPONENT) - 1) * BACKOFF_PERIOD // 2


def gap_after(frame_airtime: Ticks) -> Ticks:
    return _LONG_GAP if frame_airtime > _SHORT_FRAME else TURNAROUND


@dataclass(frozen=True)
class CsmaConfig(Ieee802154Config):
    @property
    def usual_jitter(self) -> Ticks:
        return 20_000_000

    @property
    def hop_time(self) -> Ticks:
        attempt = MEAN_BACKOFF + CCA + TURNAROUND + airtime(MOST_PAYLOAD) + ACK_WAIT
        return self.longest_jitter + attempt

    def costs(self, payload: int) -> Costs:
        chip, seconds = self.hardware, to_seconds(airtime(payload))
        return Costs(chip.listening, chip.sending(self.power) * seconds, chip.listening * seconds)

    def build(self, radio: Radio, timers: Timers, forwarder: Forwarder) -> Mac:
        return CsmaMac(radio, timers, forwarder, self)


class CsmaMac(Ieee802154Mac):
    def __init__(
        self, radio: Radio, timers: Timers, forwarder: Forwarder, config: CsmaConfig
    ) -> None:
        super().__init__(radio, timers, forwarder, config)
        self._sent: Signal | None = None
        """This node's frame, from its announcement until its fate is known."""
        self._is_paid = True
        self._booted: Ticks = 0
        self._on_before: Ticks = 0

    def start(self, protocol: Protocol) -> None:
        super().start(protocol)
        self._booted = now = self._clock.now
        self._receiver.listening_since = max(self._receiver.listening_since, now)
        self._ready = self._receiver.listening_since

    def stop(self) -> None:
        now, signal, chip, self._sent = self._clock.now, self._sent, self._transceiver, None
        self._on_before += now - self._booted
        if signal and not self._is_paid:
            chip.cut_off(signal, now)
            joules = chip.listening * max(0, min(now, signal.end) - signal.start)
            chip.account(signal, self._jobs[0].frame, joules, joules)
        super().stop()

    def settle(self, now: Ticks) -> None:
        super().settle(now)
        this_life = now - self._booted if self.radio.listening else 0
        self._transceiver.counts.on_time = to_seconds(self._on_before + this_life)

    # Sending.

    def _contend(self) -> None:
        self._turn = turn = self._turn + 1
        backoff = int(self._rng.random() * _WINDOWS[self._busy_ccas]) * BACKOFF_PERIOD
        now, ready = self._clock.now, self._ready
        self.timers.at((now if now > ready else ready) + backoff + CCA, self._assess, turn)

    def _assess(self, turn: int) -> None:
        if turn != self._turn:
            return
        now = self._clock.now
        if not self._receiver.is_clear(now):
            self._found_busy()
            return
        job = self._jobs[0]
        self._sent = signal = self._next_signal(job, now + TURNAROUND)
        self._is_paid = False
        self._transceiver.announce(signal, job.frame, signal.end, job.to)
        self.timers.at(signal.end + (0 if job.to is None else ACK_ENDS), self._conclude, turn)

    def _conclude(self, turn: int) -> None:
        """At a broadcast's end, or when an ACK would have ended."""
        if turn != self._turn or (signal := self._sent) is None:
            return
        # The store has been drained as if for listening all along, so it pays the difference.
        chip, frame, self._is_paid = self._transceiver, self._jobs[0].frame, True
        joules = chip.sending[signal.power] * signal.airtime
        chip.account(signal, frame, joules, chip.listening * signal.airtime)
        if turn != self._turn:
            return
        ack = self._antenna.answer
        if ack is None or ack.start != signal.end + TURNAROUND:
            ack = None
        if signal.to is None or (ack and self._hears(ack)):
            self._succeed(signal)
        else:
            self._await_other_ack(signal, ack)

    def _await_other_ack(self, signal: Signal, missed: Signal | None) -> None:
        """An ACK names no node, so one for another node can end the attempt, or even pass it."""
        other, end = self._receiver.locked_on(self._clock.now) or (None, 0)
        deadline = signal.end + ACK_WAIT
        if other and other.kind == "ack" and other is not missed and end <= deadline:
            self.timers.at(end, partial(self._heed_other_ack, signal, other), self._turn)
        self.timers.at(deadline, self._time_out, self._turn)

    def _heed_other_ack(self, signal: Signal, ack: Signal, turn: int) -> None:
        if turn == self._turn and self._hears(ack):
            if (ack.number - signal.number) % 256:
                self._fail()
            else:
                self._succeed(signal)

    def _hears(self, ack: Signal) -> bool:
        return self._decodes(ack, ack.start, self._receiver.strength(ack))

    def _time_out(self, turn: int) -> None:
        if turn == self._turn:
            self._fail()

    def _succeed(self, signal: Signal) -> None:
        self._sent, self._ready = None, self._clock.now + gap_after(signal.airtime)
        self._end_frame(None)

    def _fail(self) -> None:
        self._sent = None
        self._went_unanswered()

    # Receiving.

    def receive(self, incoming: Transmission) -> None:
        """At the end of a frame that is for this node, or for all."""
        signal, frame, chip = incoming.signal, incoming.frame, self._transceiver
        if signal is None or not self.radio.listening:
            return
        strength = self._receiver.strength(signal)
        if not self._decodes(signal, signal.start, strength):
            return
        drained, is_for_me = chip.listening * signal.airtime, signal.to is not None
        chip.pay(drained + is_for_me * self._ack_costs, drained, cause_of_hearing(frame))
        if not self.radio.listening:
            return
        if is_for_me:
            ack = self._ack(signal)
            chip.acknowledge(ack, None)
            if self._jobs:
                self._make_way()
        self._take(signal, frame, strength)

    def _make_way(self) -> None:
        """Sending an ACK ends the wait for one, or restarts a backoff."""
        if self._sent:
            self._fail()
        else:
            self._busy_ccas = 0
            self._contend()
