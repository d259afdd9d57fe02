"""What the two 802.15.4 MACs share: frames, fragments, acknowledgements and retries.

A subclass decides when the radio sends and when it listens.
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from random import Random
from typing import ClassVar, NamedTuple

from moteswarm.agents.firmware.forwarder import Forwarder
from moteswarm.agents.firmware.mac.buffer import Buffer, Job
from moteswarm.agents.firmware.mac.interface import Mac, MacConfig, Receipt
from moteswarm.agents.firmware.radio import Radio
from moteswarm.agents.firmware.transceiver import Transceiver
from moteswarm.model.clock import Ticks, to_ticks
from moteswarm.model.frames import Frame, Packets, Signal
from moteswarm.model.node import MOST_RETRIES, NodeId
from moteswarm.model.scheduler import Timers
from moteswarm.radio.chips import Chip, chip_named
from moteswarm.radio.phy import (
    ACK_AIRTIME,
    FLAWLESS_SINR,
    MOST_PAYLOAD,
    TURNAROUND,
    airtime,
    from_db,
)
from moteswarm.radio.propagation import ByDistance

BACKOFF_PERIOD: Ticks = 320_000
FIRST_EXPONENT = 3
MOST_BUSY_CCAS = 5
ACK_WAIT: Ticks = 864_000
ACK_ENDS: Ticks = TURNAROUND + ACK_AIRTIME
"""After the frame that it answers."""
FRAGMENT_HEADER = 5
"""Bytes, as in 6LoWPAN."""
_A_FRAGMENT = MOST_PAYLOAD - FRAGMENT_HEADER
_AIRTIMES = [airtime(payload) for payload in range(MOST_PAYLOAD + 1)]


class Costs(NamedTuple):
    """What a mote is told of its radio. What it pays follows from its time in each state."""

    upkeep: float
    """Watts, with no traffic."""
    transmit: float
    """Joules for a typical attempt at a data packet."""
    receive: float


@dataclass(frozen=True)
class Ieee802154Config(MacConfig):
    retries: int | str
    chip: str | None
    power: float
    buffer: int
    jitter: float | None

    further_keys: ClassVar = ("path_loss", "capture")

    @property
    def lookahead(self) -> Ticks:
        return TURNAROUND

    @property
    def hardware(self) -> Chip:
        return chip_named(self.chip)

    @property
    def tries(self) -> int:
        """A real sender cannot know that a neighbour is alive, so "unlimited" has a limit."""
        return 1 + (self.retries if isinstance(self.retries, int) else MOST_RETRIES)

    @property
    def longest_jitter(self) -> Ticks:
        return self.usual_jitter if self.jitter is None else to_ticks(self.jitter)

    @property
    @abstractmethod
    def usual_jitter(self) -> Ticks:
        """Long enough for the broadcasts of several neighbours to follow each other."""

    @abstractmethod
    def costs(self, payload: int) -> Costs: ...


class Ieee802154Mac(Mac):
    feeds_estimator = True

    def __init__(
        self, radio: Radio, timers: Timers, forwarder: Forwarder, config: Ieee802154Config
    ) -> None:
        super().__init__(radio, timers, forwarder)
        assert radio.antenna is not None
        self.powers = tuple(config.hardware.sending_ma)
        self._id, self._clock, self._rng = radio.node.id, timers.scheduler, Random(radio.seed)
        self._config = config
        self._usual_power, self._antenna = from_db(config.power), radio.antenna
        self._payload = math.ceil(radio.packet_size)
        self._totals = radio.counters.totals
        self._transceiver = Transceiver(radio, config.hardware)
        self._receiver = self._transceiver.receiver
        sending, listening = (
            self._transceiver.sending[self._usual_power],
            self._transceiver.listening,
        )
        self._ack_costs = (sending - listening) * ACK_AIRTIME
        """More than listening for as long."""
        self._buffer = Buffer(config.buffer, radio.antenna, forwarder, self._totals)
        self._jobs = self._buffer.jobs
        self._turn = 0
        """Each timer of the frame in service carries this, and lapses if it has since changed."""
        self._busy_ccas = self._attempts = 0
        """Of the frame in service."""
        self._ready: Ticks = 0
        """No backoff starts before then."""
        self._last_release: Ticks = 0
        self._number = int(256 * self._rng.random())
        self._last_taken: dict[NodeId, tuple[int, int]] = {}
        """By sender: the number of its last frame, and the fragments in a row that it ended."""

    @abstractmethod
    def _contend(self) -> None:
        """Waits for a chance to send the frame in service."""

    # What the node calls.

    def stop(self) -> None:
        self._turn += 1
        self._busy_ccas = self._attempts = 0
        if jobs := self._buffer.abandon():
            # A frame can end a turnaround from now, and word that it was taken needs another.
            self.timers.at(self._clock.now + 2 * TURNAROUND, self._buffer.bury, jobs)

    def settle(self, now: Ticks) -> None:
        self._buffer.settle()

    def broadcast(
        self, frame: Frame, size: float | None, reach: float | None, power: float | None
    ) -> None:
        """After a random wait, as RFC 5148 advises, since neighbours often broadcast together."""
        job = self._job(None, frame, size, self._power_for(reach) if power is None else power)
        job.is_numbered = job.power == self._usual_power
        wait = int(self._config.longest_jitter * self._rng.random())
        self._last_release = max(self._last_release, self._clock.now + wait)
        self.timers.volatile(self._last_release, partial(self._enqueue, job))

    def send(
        self,
        to: NodeId,
        frame: Frame,
        size: float | None,
        power: float | None,
        report: Callable[[Receipt], None] | None,
    ) -> None:
        job = self._job(to, frame, size, power)
        job.report = report
        self._enqueue(job)

    def _job(self, to: NodeId | None, frame: Frame, size: float | None, dbm: float | None) -> Job:
        power = self._usual_power
        if dbm is not None and dbm != self._config.power:
            self._config.hardware.sending(dbm)
            power, self._transceiver.counts.retuned = from_db(dbm), True
        if type(frame) is Packets:
            packet = frame if frame.count == 1 else frame.with_count(1)
            return Job(to, packet, self._payload, frame.count, power)
        whole = math.ceil(size) if size else len(self.radio.codec.compact(frame))
        return Job(to, frame, whole, -(-whole // _A_FRAGMENT) if whole > MOST_PAYLOAD else 1, power)

    def _power_for(self, reach: float | None) -> float | None:
        """The least that is sure to carry that far, shadows apart."""
        world = self._antenna.propagation
        if reach is None or not (isinstance(world, ByDistance) and world.budget):
            return None
        needed = FLAWLESS_SINR * world.budget.noise * from_db(world.path_loss.over(reach))
        enough = (dbm for dbm in self.powers if from_db(dbm) >= needed)
        return min([self._config.power, *enough])

    # Sending.

    def _enqueue(self, job: Job) -> None:
        if self._buffer.admit(job):
            if len(self._jobs) == 1:
                self._contend()
            return
        if report := job.report:
            # Not at once, or a protocol that sends again would never let the buffer drain.
            later = self._clock.now + self._config.hop_time
            self.timers.volatile(later, partial(report, self._buffer.receipt(job)))
        else:
            self._buffer.write_off(job)

    def _next_signal(self, job: Job, start: Ticks) -> Signal:
        """One copy of the frame in service."""
        if job.number is None:
            job.number = self._number = self._number + 1
        job.attempts += 1
        self._attempts += 1
        size, is_fragment = job.size, job.size > MOST_PAYLOAD
        if is_fragment:
            size = FRAGMENT_HEADER + min(size - job.done * _A_FRAGMENT, _A_FRAGMENT)
        lasts = _AIRTIMES[size]
        signal = Signal(
            "frame", self._id, job.to, start, start + lasts, lasts, job.power, job.number
        )
        if is_fragment:
            signal.fragment, signal.fragments = job.done, job.frames
        if job.is_numbered and job.done + 1 == job.frames and (links := self.radio.estimator):
            signal.sequence = links.sequence = links.sequence + 1
        return signal

    def _found_busy(self) -> None:
        self._busy_ccas += 1
        if self._busy_ccas < MOST_BUSY_CCAS:
            self._contend()
        else:
            self._fail_to_get_access()

    def _fail_to_get_access(self) -> None:
        self._transceiver.counts.access_failures += 1
        self._end_frame("channel busy")

    def _went_unanswered(self) -> None:
        self._busy_ccas = 0
        if self._attempts < self._config.tries:
            self._contend()
        else:
            self._jobs[0].went_unanswered = True
            self._end_frame("link loss")

    def _end_frame(self, failure: str | None) -> None:
        """The protocol is told last, since it may send again, or spend its node's last joule."""
        self._turn += 1
        self._busy_ccas = self._attempts = 0
        job = self._buffer.end_frame(failure)
        if self._jobs:
            self._contend()
        if job is None or job.to is None:
            return
        if (links := self.radio.estimator) and job.attempts:
            links.sent(job.to, job.attempts, job.acknowledged)
        if job.report:
            job.report(self._buffer.receipt(job))
        elif job.missing:
            self._buffer.write_off(job)
        if job.went_unanswered and not job.arrived and self.radio.listening:
            frame = job.frame
            all_of_it = frame.with_count(job.frames) if isinstance(frame, Packets) else frame
            self.protocol.unacknowledged(job.to, all_of_it)

    # Receiving.

    def _decodes(self, signal: Signal, start: Ticks, strength: float) -> bool:
        """Draws the fate of a frame for this node. One draw also says if it was a collision."""
        chance, alone = self._receiver.chances(signal, start, strength)
        if chance == 1:
            return True
        draw = self._rng.random()
        if chance <= draw < alone and signal.kind == "frame" and not self._has(signal):
            self._transceiver.counts.collisions += 1
        return draw < chance

    def _has(self, signal: Signal) -> bool:
        return self._last_taken.get(signal.sender, (None,))[0] == signal.number

    def _ack(self, signal: Signal) -> Signal:
        """It starts a turnaround from now, with no CCA."""
        now, power = self._clock.now, self._usual_power
        start, end = now + TURNAROUND, now + ACK_ENDS
        self._ready = end + TURNAROUND
        return Signal("ack", self._id, signal.sender, start, end, ACK_AIRTIME, power, signal.number)

    def _take(self, signal: Signal, frame: Frame, strength: float) -> None:
        """Passes it up, unless it is a duplicate or only a part."""
        sender, radio = signal.sender, self.radio
        last, in_a_row = self._last_taken.get(sender, (0, 0))
        if last == signal.number:
            return
        in_a_row = in_a_row + 1 if signal.fragment and last + 1 == signal.number else 1
        self._last_taken[sender] = signal.number, in_a_row
        self._totals.frames_received += 1
        if in_a_row < signal.fragments:
            return
        radio.last_strength = strength
        if radio.estimator is not None and radio.listening:
            radio.estimator.heard(sender, signal.sequence)
        if type(frame) is Packets:
            self.forwarder.accept(frame)
        elif radio.listening and frame is not None:
            self.protocol.receive(sender, frame)
