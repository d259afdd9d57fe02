"""The frames that wait for an 802.15.4 radio, and the account of the packets among them.

A sender cannot tell a lost frame from a lost ACK, but the conservation law must. So the account
goes by whether an ACK was sent, while the MAC goes by whether one was heard.
"""

from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass

from moteswarm.agents.firmware.counters import Totals
from moteswarm.agents.firmware.forwarder import Forwarder
from moteswarm.agents.firmware.mac.interface import Receipt
from moteswarm.model.frames import Frame, Packets
from moteswarm.model.node import NodeId
from moteswarm.radio.antennas import Antenna


@dataclass(slots=True, eq=False)
class Job:
    """What a protocol asked for in one call: some packets, or a control frame in its fragments."""

    to: NodeId | None
    frame: Frame
    """A control frame, or one of the packets."""
    size: int
    """Its bytes."""
    frames: int
    """On the air, not counting retries."""
    power: float
    """In milliwatts."""
    report: Callable[[Receipt], None] | None = None
    is_numbered: bool = False
    """Whether neighbours may estimate their links from it."""
    done: int = 0
    """Of those frames."""
    attempts: int = 0
    acknowledged: int = 0
    """Frames."""
    went_unanswered: bool = False
    """Whether some frame used up its tries."""
    number: int | None = None
    """That of the frame in service, once it has been sent."""
    was_taken: bool = False
    """Whether that frame's packet has become its receiver's."""
    missing: Counter[str] | None = None
    """Packets that did not arrive, by the reason."""

    @property
    def arrived(self) -> int:
        """The packets, or the one control frame, that the sender knows to have got across."""
        is_data = type(self.frame) is Packets
        return self.acknowledged if is_data else int(self.acknowledged == self.frames)


class Buffer:
    def __init__(self, size: int, antenna: Antenna, forwarder: Forwarder, totals: Totals) -> None:
        self.jobs: deque[Job] = deque()
        """The first is in service."""
        self._room = size
        self._antenna = antenna
        self._forwarder = forwarder
        self._totals = totals
        self._orphans: list[Job] = []

    def admit(self, job: Job) -> bool:
        """Each packet takes a place, and a control frame one. Returns whether any of it fitted."""
        if type(packet := job.frame) is not Packets:
            if not self._room:
                return False
            self._room -= 1
        else:
            self._totals.queued += job.frames * packet.originals
            if job.frames > self._room:
                self._miss(job, job.frames - self._room, "buffer full")
                job.frames = self._room
                if not job.frames:
                    return False
            self._room -= job.frames
        self.jobs.append(job)
        return True

    def end_frame(self, failure: str | None) -> Job | None:
        """The frame in service is over. Returns its job, if that is over too."""
        job = self.jobs[0]
        job.done += 1
        job.acknowledged += not failure
        if type(packet := job.frame) is Packets:
            self._room += 1
            if not self._is_taken(job):
                if failure:
                    self._miss(job, 1, failure)
                else:  # Another frame's ACK had the same sequence number.
                    self._totals.queued -= packet.originals
                    self._forwarder.count_lost(packet, 1, "link loss")
        elif failure or job.done == job.frames:  # With one fragment lost, the rest are no use.
            self._room += 1
            job.done = job.frames
        job.number, job.was_taken = None, False
        return self.jobs.popleft() if job.done == job.frames else None

    def receipt(self, job: Job) -> Receipt:
        """Hands the missing packets to the forwarder, which holds them for the report."""
        receipt = Receipt(job.attempts, job.arrived)
        if job.missing and isinstance(packet := job.frame, Packets):
            for reason, count in job.missing.items():
                self._totals.queued -= count * packet.originals
                receipt.missing[reason] = packet.with_count(count)
                self._forwarder.hold(receipt.missing[reason])
        return receipt

    def write_off(self, job: Job) -> None:
        """Counts its missing packets as lost."""
        if job.missing and isinstance(packet := job.frame, Packets):
            for reason, count in job.missing.items():
                self._totals.queued -= count * packet.originals
                self._forwarder.count_lost(packet.with_count(count), count, reason)

    def abandon(self) -> list[Job]:
        """The node has gone dark. Its last frame may yet get across, so call `bury` later."""
        jobs = [*self.jobs]
        self.jobs.clear()
        self._room += sum(
            job.frames - job.done if type(job.frame) is Packets else 1 for job in jobs
        )
        self._orphans += jobs
        return jobs

    def bury(self, jobs: list[Job]) -> None:
        for job in jobs:
            self._orphans.remove(job)
            if type(job.frame) is Packets:
                self._miss(job, job.frames - job.done - self._is_taken(job), "node dark")
                self.write_off(job)

    def settle(self) -> None:
        """Before the counts are read, so that no packet is in two places."""
        for job in (*self._orphans, *self.jobs):
            self._is_taken(job)

    def _is_taken(self, job: Job) -> bool:
        answer = self._antenna.answer
        if answer and answer.number == job.number and not job.was_taken:
            job.was_taken = True
            if type(job.frame) is Packets:
                self._totals.queued -= job.frame.originals
        return job.was_taken

    def _miss(self, job: Job, count: int, reason: str) -> None:
        job.missing = job.missing or Counter()
        job.missing[reason] += count
