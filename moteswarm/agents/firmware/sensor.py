"""When a source has a reading to send. A dark node senses nothing."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count
from random import Random

from moteswarm.agents.firmware.config import NodeConfig, sensed
from moteswarm.agents.firmware.counters import Counters
from moteswarm.agents.firmware.energy.power import Power
from moteswarm.model.clock import NEVER, SECOND, Ticks
from moteswarm.model.frames import Packets
from moteswarm.model.node import Node, NodeId
from moteswarm.model.scheduler import Timers


class Sensor:
    def __init__(
        self,
        node: Node,
        config: NodeConfig,
        timers: Timers,
        power: Power,
        counters: Counters,
        accept: Callable[[Packets], None],
    ) -> None:
        self._node, self._interval = node, config.interval
        self._timers, self._power, self._counters, self._accept = timers, power, counters, accept
        sends = {sink: rate for sink, rate in node.sends.items() if rate}
        if config.arrivals == "batched":
            if sends:
                self._timers.at(self._interval // 2, self._sense_batch, self._interval // 2)
            return
        self._counters.due = 0
        for sink, rate in sends.items():
            stream = Random(config.seed_for(node.id, f"arrivals/{sink}"))
            self._expect(sink, _arrivals(config.arrivals, rate, stream))

    def _sense_batch(self, now: Ticks) -> None:
        interval = self._interval
        self._timers.at(now + interval, self._sense_batch, now + interval)
        for sink, rate in self._node.sends.items():
            if due := sensed(rate, interval, now + 1) - sensed(rate, interval, now):
                self._hand_over(sink, due)

    def _expect(self, sink: NodeId | None, times: Iterator[float]) -> None:
        due = min(NEVER, int(next(times) * SECOND))
        self._timers.at(due, partial(self._sense_one, sink), times)

    def _sense_one(self, sink: NodeId | None, times: Iterator[float]) -> None:
        self._expect(sink, times)
        self._counters.due = (self._counters.due or 0) + 1
        self._hand_over(sink, 1)

    def _hand_over(self, sink: NodeId | None, packets: int) -> None:
        if self._power.powered:
            now = self._timers.scheduler.now
            self._counters.totals.generated += packets
            self._accept(Packets(self._node.id, now, packets, destination=sink))


def _arrivals(kind: str, rate: float, stream: Random) -> Iterator[float]:
    """In seconds. Unless they are Poisson, each period has one: at its middle, or at random."""
    time = 0.0
    for period in count():
        if kind == "poisson":
            yield (time := time - math.log(1 - stream.random()) / rate)
        else:
            yield (period + (stream.random() if kind == "jittered" else 0.5)) / rate
