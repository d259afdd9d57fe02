"""The ideal MAC: each attempt takes a fixed time and is lost at random, and nothing collides.

The sender draws the fate of all its attempts at once, in `arq`, and transmits only what gets
across. The draw assumes that the receiver is listening. One that is not answers with `AckTimeout`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import ClassVar

from moteswarm.agents.firmware.forwarder import Forwarder
from moteswarm.agents.firmware.mac.arq import send_with_retries
from moteswarm.agents.firmware.mac.interface import Mac, MacConfig, Receipt
from moteswarm.agents.firmware.radio import Radio
from moteswarm.agents.protocol import Protocol
from moteswarm.model.clock import Ticks, to_ticks
from moteswarm.model.frames import AckTimeout, Frame, Header, Packets, Traced, Transmission
from moteswarm.model.node import MOST_RETRIES, NodeId
from moteswarm.model.scheduler import Timers


@dataclass(frozen=True)
class IdealConfig(MacConfig):
    delay: float
    retries: int | str

    further_keys: ClassVar = ("bitrate",)

    @cached_property
    def hop_time(self) -> Ticks:
        return to_ticks(self.delay)

    @property
    def lookahead(self) -> Ticks:
        return self.hop_time

    def build(self, radio: Radio, timers: Timers, forwarder: Forwarder) -> Mac:
        return IdealMac(radio, timers, forwarder, self)


class IdealMac(Mac):
    def __init__(
        self, radio: Radio, timers: Timers, forwarder: Forwarder, config: IdealConfig
    ) -> None:
        super().__init__(radio, timers, forwarder)
        self._hop_time = config.hop_time
        self._tries = 1 + (config.retries if isinstance(config.retries, int) else MOST_RETRIES)
        hears_all = all(chance == 1 for chance in radio.node.hears.values())
        self._is_plain = hears_all and radio.estimator is None
        self._totals = radio.counters.totals
        self._booted: Ticks = 0
        self._receipts = 0
        self._awaited: dict[int, Receipt] = {}

    def start(self, protocol: Protocol) -> None:
        super().start(protocol)
        self._booted = self.timers.scheduler.now
        self._awaited.clear()

    def broadcast(
        self, frame: Frame, size: float | None, reach: float | None, power: float | None
    ) -> None:
        radio, sequence = self.radio, None
        size = size and size / radio.packet_size
        self._totals.frames_sent += 1
        if radio.traced is not None:
            radio.traced.append(Traced(self.timers.scheduler.now, radio.node.id, None, frame))
        if radio.estimator is not None and reach is None:
            sequence = radio.estimator.sequence = radio.estimator.sequence + 1
        if radio.pay_for_broadcast(size, reach):
            header = Header(size, reach, sequence) if size or reach or sequence else None
            radio.transmit(frame, self._hop_time, header=header)

    def send(
        self,
        to: NodeId,
        frame: Frame,
        size: float | None,
        power: float | None,
        report: Callable[[Receipt], None] | None,
    ) -> None:
        radio, now = self.radio, self.timers.scheduler.now
        size = size and size / radio.packet_size
        self._totals.frames_sent += 1
        if radio.traced is not None:
            radio.traced.append(Traced(now, radio.node.id, to, frame))
        link = radio.link_to(to, self._tries)
        packets = frame if isinstance(frame, Packets) else None
        count = packets.count if packets else 1
        if to in radio.cut or not link.delivery:
            attempts, copies, arrived, acknowledged, rounds = count * link.tries, 0, 0, 0, 1
        elif link.delivery == link.reverse == 1:
            attempts, copies, arrived, acknowledged, rounds = count, count, count, count, 1
        else:
            outcome = send_with_retries(link, count, radio.rng)
            attempts, copies, arrived, acknowledged, rounds = outcome
        if (afforded := radio.pay_for_attempts(to, attempts, packets is not None, size)) < 1:
            arrived, copies, report = int(arrived * afforded), int(copies * afforded), None
        elif link.reverse and not acknowledged:
            timeout = now + (link.tries + 1) * self._hop_time
            self.timers.volatile(timeout, lambda: self.protocol.unacknowledged(to, frame))
        self._receipts += 1
        if arrived:
            across = packets.with_count(arrived) if packets and arrived < count else frame
            retries_left = max(0, count * link.tries - attempts) if acknowledged else None
            number = self._receipts if report and link.reverse else None
            header = Header(size, receipt=number) if size or number else None
            radio.transmit(across, rounds * self._hop_time, to, copies, retries_left, header)
        if report:
            receipt = self._awaited[self._receipts] = Receipt(attempts, acknowledged)
            if packets and arrived < count:
                self._hold(receipt, packets.with_count(count - arrived), "link loss")
            # Only by then is it sure that the receiver was listening.
            known = now + (max(1, rounds) + link.tries) * self._hop_time
            self.timers.volatile(known, partial(self._close, self._receipts, report))
        elif packets and arrived < count:
            reason = "link loss" if radio.powered else "node dark"
            self.forwarder.count_lost(packets, count - arrived, reason)

    def receive(self, incoming: Transmission) -> None:
        radio, sender, frame = self.radio, incoming.sender, incoming.frame
        if incoming.to is None:
            if self._is_plain and not (radio.cut or incoming.header):
                if radio.hears_plain_broadcast(sender):
                    self.protocol.receive(sender, frame)
            elif self._gets_across(incoming) and radio.hears(incoming, is_data=False):
                self.protocol.receive(sender, frame)
        elif isinstance(frame, AckTimeout):
            self._give_up(sender, frame, incoming.header)
        elif not radio.hears(incoming, type(frame) is Packets):
            self._miss(incoming)
        elif type(frame) is Packets:
            self.forwarder.accept(frame)
        else:
            self.protocol.receive(sender, frame)

    def _gets_across(self, broadcast: Transmission) -> bool:
        radio, sender, header = self.radio, broadcast.sender, broadcast.header
        chance = radio.chance_of_hearing(sender, broadcast.sent)
        if sender in radio.cut or not chance or (chance < 1 and radio.rng.random() >= chance):
            return False
        return not (header and header.reach) or radio.is_within(header.reach, sender)

    def _hold(self, receipt: Receipt, packets: Packets, reason: str) -> None:
        receipt.missing[reason] = packets
        self.forwarder.hold(packets)

    def _close(self, number: int, report: Callable[[Receipt], None]) -> None:
        report(self._awaited.pop(number))

    def _miss(self, incoming: Transmission) -> None:
        frame, header = incoming.frame, incoming.header
        is_awaited = header and header.receipt
        if isinstance(frame, Packets) and not is_awaited:
            self.forwarder.count_lost(frame, frame.count, "node dark")
        if incoming.retries_left is not None or is_awaited:
            timeout = AckTimeout(frame, incoming.sent, incoming.retries_left or 0)
            delay = self.radio.link_to(incoming.sender, self._tries).tries * self._hop_time
            self.radio.transmit(timeout, delay, incoming.sender, header=header)

    def _give_up(self, neighbour: NodeId, timeout: AckTimeout, header: Header | None) -> None:
        """Pays for the retries that were counted as spared, unless the node has since restarted."""
        radio, frame = self.radio, timeout.frame
        is_news = radio.powered and self._booted <= timeout.sent
        if header and header.receipt:
            receipt = self._awaited.get(header.receipt) if is_news else None
            if receipt:
                is_news, receipt.acknowledged = receipt.acknowledged > 0, 0
                receipt.attempts += timeout.retries_left
            if receipt and isinstance(frame, Packets):
                self._hold(receipt, frame, "node dark")
            elif isinstance(frame, Packets):
                self.forwarder.count_lost(frame, frame.count, "node dark")
        if is_news:
            is_data, size = type(frame) is Packets, header.size if header else None
            if radio.pay_for_attempts(neighbour, timeout.retries_left, is_data, size) == 1:
                self.protocol.unacknowledged(neighbour, frame)
