"""A worker: a host in a process of its own, which knows only what its coordinator sends it."""

import secrets
from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from moteswarm.agents.firmware.counters import Counters
from moteswarm.broker.address import Address
from moteswarm.errors import MoteswarmError, SwarmError
from moteswarm.swarm.distributed.control_channel import (
    COORDINATOR,
    SILENCE,
    ControlChannel,
    control_channel,
)
from moteswarm.swarm.distributed.messages import (
    pack_counters,
    unpack_config,
    unpack_faults,
    unpack_nodes,
    unpack_propagation,
)
from moteswarm.swarm.garbage import seldom_collecting
from moteswarm.swarm.lockstep.host import open_host
from moteswarm.swarm.protocol_errors import locating_protocol_errors
from moteswarm.swarm.realtime import open_realtime_host
from moteswarm.swarm.threaded import Opening, ThreadedSwarm, in_thread
from moteswarm.swarm.topics import Topics
from moteswarm.version import VERSION

USUAL_WAIT = 120.0


class _Dismissed(Exception):
    """The run is over."""


def serve(address: Address, name: str, protocol: str | None, wait: float | None) -> None:
    topics = Topics(str(address.run))
    with (
        seldom_collecting(),
        control_channel(address, topics, f"{name}.{secrets.token_hex(4)}", wait or 0) as channel,
    ):
        worker = _Worker(channel, address, topics)
        try:
            with suppress(_Dismissed):
                worker.work(worker.join(name, wait or USUAL_WAIT), protocol)
        except MoteswarmError as error:
            channel.send(COORDINATOR, {"say": "failed", "error": str(error)})
            raise


class _Worker:
    def __init__(self, channel: ControlChannel, address: Address, topics: Topics) -> None:
        self._channel, self._address, self._topics = channel, address, topics
        self._commands: deque[Mapping[str, Any]] = deque()
        self._patience = USUAL_WAIT
        self._swarm: ThreadedSwarm | None = None

    def join(self, name: str, wait: float) -> Mapping[str, Any]:
        self._channel.send(COORDINATOR, {"say": "hello", "name": name, "version": VERSION})
        self._patience = wait
        self._next_command()  # A welcome. From then on the coordinator keeps in touch.
        self._patience = SILENCE
        return self._next_command()

    def work(self, part: Mapping[str, Any], protocol: str | None) -> None:
        config = unpack_config(part["config"], protocol)
        field = unpack_nodes(part), unpack_propagation(part["propagation"])
        place = self._address, self._topics
        opening: Opening
        if part["speed"]:
            opening = open_realtime_host(*field, config, *place, part["speed"], part["outside"])
        else:
            opening = open_host(
                part["number"], part["hosts"], *field, part["host_of"], config, *place, part["wire"]
            )
        with in_thread(opening, self._listen) as swarm, locating_protocol_errors(config.protocol):
            self._swarm = swarm
            while True:
                match self._next_command():
                    case {"say": "advance", "times": times}:
                        for until in times:
                            self._report(swarm, swarm.advance(until))
                            self._listen()

    def _report(self, swarm: ThreadedSwarm, readings: list[Counters]) -> None:
        stats = dict(swarm.stats) | {
            "ignored": swarm.stats.get("ignored", 0) + self._channel.ignored
        }
        rows = [pack_counters(counters) for counters in readings]
        self._channel.send(COORDINATOR, {"say": "counters", "rows": rows, "stats": stats})

    def _next_command(self) -> Mapping[str, Any]:
        while not self._commands:
            self._listen(0.1)
        return self._commands.popleft()

    def _listen(self, timeout: float = 0) -> None:
        match self._channel.receive(timeout):
            case _, {"say": "stop"}:
                raise _Dismissed
            case _, {"say": "refused", "reason": reason}:
                raise SwarmError(f"The coordinator refused this host: {reason}")
            case _, {"say": "crashed", "nodes": nodes} if self._swarm:
                self._swarm.lose(nodes)
            case _, {"say": "amend", "now": now, "faults": faults} if self._swarm:
                self._swarm.amend(now, {name: unpack_faults(rows) for name, rows in faults.items()})
            case _, dict(command):
                self._commands.append(command)
            case None if self._channel.silence_of(COORDINATOR) > self._patience:
                raise SwarmError(
                    f"The coordinator of {self._address}/{self._topics.run} has not been heard for "
                    f"{self._patience:g} s. Check that the run is going, and its URL."
                )
