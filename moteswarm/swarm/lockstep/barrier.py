"""Where hosts wait for each other. Each gets a step's messages once, whatever the broker does.

A host numbers the messages that it publishes in a step. Then it says `done`, with how many it sent
to each host and when its next event is due. A host goes on when it holds every host's `done` and
all that those count. So no host is ever more than one step ahead of another, and keeping two
steps' messages is enough to answer any request to send one again.
"""

import asyncio
import time
from collections import Counter, defaultdict
from collections.abc import AsyncIterator, Callable, Mapping, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from moteswarm.broker import connect
from moteswarm.broker.address import Address
from moteswarm.broker.client import Client
from moteswarm.errors import SwarmError
from moteswarm.swarm.topics import Topics
from moteswarm.swarm.transport_stats import TransportStats

T = TypeVar("T")

REPAIR_AFTER = 0.25
"""Seconds of silence after which a host asks for what it lacks."""
_MOST_ASKED = 500
"""Fewer than a stock Mosquitto queues, so that a repair is not itself dropped."""


@dataclass
class _Arrivals(Generic[T]):
    """What has come from one host in one step."""

    parts: dict[int, list[T]] = field(default_factory=dict)
    expected: int | None = None
    next_due: int = 0

    @property
    def is_whole(self) -> bool:
        if self.expected is None or len(self.parts) < self.expected:
            return False
        return all(part in self.parts for part in range(self.expected))


@dataclass(frozen=True)
class Format(Generic[T]):
    """How messages become bytes, and how the items in them are checked."""

    pack: Callable[[object], bytes]
    unpack: Callable[[bytes], Any]
    read_item: Callable[[Any], T]


class StepBarrier(Generic[T]):
    def __init__(
        self, address: Address, topics: Topics, host: int, hosts: int, wire: Format[T]
    ) -> None:
        self.topics = topics
        self.host = host
        self.hosts = range(hosts)
        self.step = 0
        self._counts: Counter[str] = Counter()
        self._wire = wire
        self._client = Client(address, topics.heard_by(host), self._receive)
        self._parts_sent: defaultdict[tuple[int, int], list[tuple[str, bytes]]] = defaultdict(list)
        self._done_sent: dict[int, bytes] = {}
        self._arrivals: defaultdict[tuple[int, int], _Arrivals[T]] = defaultdict(_Arrivals)
        self._waiting: asyncio.Future[None] | None = None
        self._progress = 0

    @property
    def stats(self) -> TransportStats:
        return {**self._counts, "reconnections": self._client.reconnections}

    @asynccontextmanager
    async def opened(self) -> AsyncIterator[None]:
        # Where there are several hosts the broker has just been reached, so it is worth a wait.
        async with self._client.session(connect.GIVE_UP_AFTER * (len(self.hosts) > 1)):
            repairs = asyncio.create_task(self._watch())
            try:
                yield
            finally:
                repairs.cancel()
                await asyncio.wait([repairs])

    def publish(self, topic: str, receivers: Sequence[int], items: Sequence[object]) -> None:
        """A run sends either all of its messages to every host, or each to one."""
        part = len(self._parts_sent[self.step, receivers[0]])
        payload = self._pack(part=part, frames=items)
        if len(payload) > connect.MAX_MESSAGE:
            limit = f"{connect.MAX_MESSAGE >> 20} MiB"
            raise SwarmError(
                f"A message on {topic} is past the limit of {limit}. Send less at once."
            )
        self._counts["messages"] += 1
        for receiver in receivers:
            self._parts_sent[self.step, receiver].append((topic, payload))
        self._client.publish(topic, payload)

    async def finish_step(self, next_due: int) -> tuple[list[T], int]:
        """Returns all that was sent to this host, and the earliest event due on any host."""
        step = self.step
        counts = [len(self._parts_sent[step, receiver]) for receiver in self.hosts]
        if counts == [0]:  # A lone host that has sent nothing has nothing to wait for.
            return [], next_due
        self._done_sent[step] = done = self._pack(counts=counts, next=next_due)
        self._client.publish(self.topics.done(self.host), done)
        self._waiting = asyncio.get_running_loop().create_future()
        try:
            await self._waiting
        finally:
            self._waiting = None

        self.step += 1
        self._counts.update(steps=1, messages=1)
        self._done_sent.pop(step - 1, None)
        for receiver in self.hosts:
            self._parts_sent.pop((step - 1, receiver), None)
        arrived = [self._arrivals.pop((step, sender)) for sender in self.hosts]
        items = [
            item for each in arrived for n in range(each.expected or 0) for item in each.parts[n]
        ]
        return items, min(each.next_due for each in arrived)

    def _pack(self, **fields: object) -> bytes:
        return self._wire.pack({"step": self.step, "host": self.host, **fields})

    def _receive(self, payload: bytes) -> None:
        try:
            self._file(self._wire.unpack(payload[: connect.MAX_MESSAGE]))
        except Exception:  # Anyone can publish anything on a shared broker.
            self._counts["ignored"] += 1
        if self._waiting and not self._waiting.done() and not self._lagging():
            self._waiting.set_result(None)

    def _file(self, message: Mapping[str, Any]) -> None:
        step, sender = message["step"], self.hosts.index(message["host"])
        if "missing" in message:
            self._send_again(step, sender, message["missing"])
        elif step in (self.step, self.step + 1):
            arrivals = self._arrivals[step, sender]
            if "counts" in message:
                count, next_due = int(message["counts"][self.host]), int(message["next"])
                self._progress += arrivals.expected is None
                arrivals.expected, arrivals.next_due = count, next_due
            elif (part := int(message["part"])) not in arrivals.parts:
                arrivals.parts[part] = [self._wire.read_item(item) for item in message["frames"]]
                self._progress += 1

    def _lagging(self) -> list[int]:
        """The hosts from which something of this step has yet to come."""
        return [sender for sender in self.hosts if not self._arrivals[self.step, sender].is_whole]

    def _ask_again(self) -> None:
        for sender in self._lagging():
            got = self._arrivals[self.step, sender]
            missing = [part for part in range(got.expected or 0) if part not in got.parts]
            self._counts["repairs"] += sender == self.host or bool(missing)
            request = self._pack(missing=missing[:_MOST_ASKED])
            self._client.publish(self.topics.resend(sender), request)

    def _send_again(self, step: int, asker: int, missing: Sequence[int]) -> None:
        if done := self._done_sent.get(step):
            for part in missing[:_MOST_ASKED]:
                self._client.publish(*self._parts_sent[step, asker][part])
            self._client.publish(self.topics.done(self.host), done)

    async def _watch(self) -> None:
        seen, stuck_since = self._progress, time.monotonic()
        while True:
            await asyncio.sleep(REPAIR_AFTER)
            if not self._waiting or seen != self._progress:
                seen, stuck_since = self._progress, time.monotonic()
            elif time.monotonic() - stuck_since > connect.GIVE_UP_AFTER:
                self._give_up()
            elif self._client.connected:
                self._ask_again()
                if self.host not in self._lagging():
                    stuck_since = time.monotonic()  # Another host is slow, but the broker works.

    def _give_up(self) -> None:
        problem = "has passed on nothing" if self._client.connected else "has been gone"
        if self._waiting and not self._waiting.done():
            self._waiting.set_exception(connect.gone(self._client.address, problem))
