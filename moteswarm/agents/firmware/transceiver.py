"""An 802.15.4 chip on a node: it announces signals, and pays for its time in each state."""

from typing import Literal

from moteswarm.agents.firmware.counters import RadioCounts
from moteswarm.agents.firmware.radio import Radio
from moteswarm.model.clock import SECOND, Ticks
from moteswarm.model.frames import Frame, Packets, Signal, Traced, Transmission
from moteswarm.model.node import NodeId
from moteswarm.radio.chips import Chip
from moteswarm.radio.phy import ACK_AIRTIME, TURNAROUND, from_db, whole_copies
from moteswarm.radio.receiver import Receiver

Cause = Literal["sending", "receiving", "control"]

_ACK_SECONDS = ACK_AIRTIME / SECOND
_new_tuple = tuple.__new__  # At a third of the cost of a named tuple's own constructor.


def cause_of_hearing(frame: Frame) -> Cause:
    return "receiving" if type(frame) is Packets else "control"


class Transceiver:
    def __init__(self, radio: Radio, chip: Chip) -> None:
        assert radio.antenna is not None
        self.receiver = Receiver(radio.antenna, radio.cut)
        self.counts = radio.counters.radio = RadioCounts()
        self.listening = chip.listening / SECOND
        """Joules in a tick."""
        self.sending = {from_db(dbm): chip.sending(dbm) / SECOND for dbm in chip.sending_ma}
        """The same, by the milliwatts that are sent."""
        self._radio = radio
        self._totals, self._spent_towards = radio.counters.totals, radio.counters.spent_towards
        self._storage = None if radio.node.is_mains else radio.power.storage
        self._traced = radio.traced
        self._serial = 0

    def announce(self, signal: Signal, frame: Frame, arrives: Ticks, to: NodeId | None) -> None:
        """It starts a turnaround from now. Whoever is `to` is handed it when it `arrives`."""
        radio, now = self._radio, signal.start - TURNAROUND
        self.receiver.listening_since = signal.end + TURNAROUND
        self._serial = serial = self._serial + 1
        radio.history.update(now.to_bytes(8))
        radio.recent.append((now, signal.to, frame))
        fields = arrives, signal.sender, serial, now, frame, to, 1, None, None, signal
        radio.air(_new_tuple(Transmission, fields))

    def acknowledge(self, ack: Signal, to: NodeId | None) -> None:
        """The same for an ACK, which is always sent whole. With no `to`, nobody is handed it."""
        self.receiver.listening_since = ack.end + TURNAROUND
        self._serial = serial = self._serial + 1
        self._totals.frames_sent += 1
        self.counts.acks += 1
        self.counts.sending_time += _ACK_SECONDS
        start = ack.start
        if self._traced is not None:
            self._traced.append(Traced(start, ack.sender, ack.to, None, ack))
        fields = start, ack.sender, serial, start - TURNAROUND, None, to, 1, None, None, ack
        self._radio.air(_new_tuple(Transmission, fields))

    def cut_off(self, signal: Signal, now: Ticks) -> None:
        """Ends it a turnaround from now, which is as soon as any other node can be told."""
        if (end := now + TURNAROUND) < signal.end:
            signal.end, self.receiver.listening_since = end, end + TURNAROUND
            self._serial += 1
            cutoff = Signal("cutoff", signal.sender, None, signal.start, end, 0, 0.0, signal.number)
            self._radio.air(
                Transmission(end, signal.sender, self._serial, now, None, signal=cutoff)
            )

    def account(self, signal: Signal, frame: Frame, joules: float, drained: float) -> None:
        """Counts and pays for a signal whose end is final. Only whole frames count."""
        copies = whole_copies(signal.end - signal.start, signal.airtime)
        self._totals.frames_sent += copies
        self.counts.sending_time += copies * signal.airtime / SECOND
        if self._traced is not None and copies:
            self._traced.append(Traced(signal.start, signal.sender, signal.to, frame, signal))
        if signal.to is not None and type(frame) is Packets:
            self._spent_towards[signal.to] += self.pay(joules, drained, "sending")
        else:
            self.pay(joules, drained, "control")

    def pay(self, joules: float, drained: float, cause: Cause) -> float:
        """`drained` is the part that a steady drain has already taken. Returns what was paid.

        If the store falls short, the node is dark by the time that this returns.
        """
        if (storage := self._storage) is None:
            return 0.0
        storage.idled -= drained
        paid = drained + storage.draw(joules - drained) if joules != drained else joules
        if cause == "sending":
            self._totals.spent_sending += paid
        elif cause == "receiving":
            self._totals.spent_receiving += paid
        else:
            self._totals.spent_on_control += paid
        return paid
