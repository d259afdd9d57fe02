"""Unslotted CSMA/CA, as in IEEE 802.15.4. The radio listens whenever it is not sending.

    backoff → CCA → turnaround → frame → ACK → gap → the next frame's backoff
      ↑  ↑─ busy ─┘                       │
      └────────────── no ACK ─────────────┘

A hop takes three events: the end of the CCA, the end of the frame and the end of the ACK.
"""

from dataclasses import dataclass

from moteswarm.agents.firmware.forwarder import Forwarder
from moteswarm.agents.firmware.mac.ieee802154 import (
    ACK_ENDS,
    ACK_WAIT,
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
from moteswarm.model.clock import Ticks, to_seconds
from moteswarm.model.frames import Packets, Signal, Transmission
from moteswarm.model.scheduler import Timers
from moteswarm.radio.phy import ACK_AIRTIME, CCA, MAC_BYTES, MOST_PAYLOAD, TURNAROUND, airtime

_LAST_EXPONENT = 5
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
        self._unpaid: Signal | None = None
        """This node's frame, from its announcement until its ACK is due."""
        self._sent: Signal | None = None
        """The same, until its fate is known."""
        self._booted: Ticks = 0
        self._on_before: Ticks = 0
        chip = self._transceiver
        self._ack_costs = (chip.sending[self._usual_power] - chip.listening) * ACK_AIRTIME
        """More than listening for as long."""

    def start(self, protocol: Protocol) -> None:
        super().start(protocol)
        self._booted = now = self._clock.now
        self._receiver.listening_since = max(self._receiver.listening_since, now)
        self._ready = self._receiver.listening_since

    def stop(self) -> None:
        now, self._sent = self._clock.now, None
        self._on_before += now - self._booted
        if signal := self._unpaid:
            self._transceiver.cut_off(signal, now)
            self._unpaid, job = None, self._jobs[0]
            self._transceiver.count_sent(signal, job.frame)
            joules = self._transceiver.listening * max(0, min(now, signal.end) - signal.start)
            self._transceiver.pay_to_send(joules, joules, job.to, job.frame)
        super().stop()

    def settle(self, now: Ticks) -> None:
        super().settle(now)
        this_life = now - self._booted if self.radio.listening else 0
        self._counts.on_time = to_seconds(self._on_before + this_life)

    # Sending.

    def _contend(self) -> None:
        self._turn += 1
        periods = int(
            self._rng.random() * (1 << min(FIRST_EXPONENT + self._busy_ccas, _LAST_EXPONENT))
        )
        begins = max(self._clock.now, self._ready)
        self.timers.at(begins + periods * BACKOFF_PERIOD + CCA, self._assess, self._turn)

    def _assess(self, turn: int) -> None:
        if turn != self._turn:
            return
        now = self._clock.now
        if not self._receiver.is_clear(now):
            self._found_busy()
            return
        job = self._jobs[0]
        self._sent = self._unpaid = signal = self._next_signal(job, now + TURNAROUND)
        self._transceiver.announce(signal, job.frame, signal.end, job.to)
        self.timers.at(signal.end + (0 if job.to is None else ACK_ENDS), self._conclude, turn)

    def _conclude(self, turn: int) -> None:
        """At a broadcast's end, and wherever an ACK might end."""
        if turn != self._turn or (signal := self._sent) is None:
            return
        if self._unpaid:
            self._pay_for(signal)
            if turn != self._turn:
                return
        now, deadline = self._clock.now, signal.end + ACK_WAIT
        if signal.to is None:
            self._succeed(signal)
            return
        # An ACK names no node, so any that the receiver has locked on to decides the attempt.
        if (burst := self._receiver.locked_on(now)) and burst[3].kind == "ack":
            start, end, strength, ack = burst
            if now < end <= deadline:
                self.timers.at(end, self._conclude, turn)
                return
            if end == now and self._decodes(ack, start, strength):
                if (ack.number - signal.number) % 256:
                    self._fail()
                else:
                    self._succeed(signal)
                return
        self.timers.at(deadline, self._time_out, turn)

    def _time_out(self, turn: int) -> None:
        if turn == self._turn:
            self._fail()

    def _succeed(self, signal: Signal) -> None:
        self._sent, self._ready = None, self._clock.now + gap_after(signal.airtime)
        self._end_frame(None)

    def _fail(self) -> None:
        self._sent = None
        self._went_unanswered()

    def _pay_for(self, signal: Signal) -> None:
        """The store has been drained as if for listening all along, so this is the difference."""
        chip, frame, self._unpaid = self._transceiver, self._jobs[0].frame, None
        chip.count_sent(signal, frame)
        joules, drained = (
            chip.sending[signal.power] * signal.airtime,
            chip.listening * signal.airtime,
        )
        chip.pay_to_send(joules, drained, signal.to, frame)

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
        cause: Cause = "receiving" if type(frame) is Packets else "control"
        chip.pay(drained + is_for_me * self._ack_costs, drained, cause)
        if not self.radio.listening:
            return
        if is_for_me:
            ack = self._ack(signal)
            chip.announce(ack, None, ack.end, None)
            chip.count_sent(ack, None)
            self._make_way()
        self._take(signal, frame, strength)

    def _make_way(self) -> None:
        """Sending an ACK ends the wait for one, or restarts a backoff."""
        if self._sent:
            self._fail()
        elif self._jobs:
            self._busy_ccas = 0
            self._contend()
