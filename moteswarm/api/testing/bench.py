"""A few motes wired together, for testing a protocol frame by frame."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from moteswarm.model.clock import to_seconds, to_ticks
from moteswarm.model.frames import AckTimeout, Packets, Transmission
from moteswarm.model.node import NodeId
from moteswarm.model.units import TIME
from moteswarm.runner.plan import prepare
from moteswarm.scenario.files import load_scenario
from moteswarm.scenario.schema import ProtocolChoice
from moteswarm.swarm.direct import DirectSwarm


class Sent(NamedTuple):
    time: float
    sender: NodeId
    to: NodeId | None
    """None for a broadcast."""
    frame: Any


class Bench:
    """Runs a protocol on the given links, in memory, with no scoring. The first node is the sink.

    `overrides` sets any other key of a scenario, faults included. An exception in the protocol
    comes through as it is.
    """

    def __init__(
        self,
        protocol: ProtocolChoice,
        links: Iterable[Sequence[object]],
        overrides: Mapping[str, object] | None = None,
    ) -> None:
        tables = {"topology": {"links": list(links)}, "protocol": {"name": protocol}}
        planned = prepare(load_scenario(tables, overrides))
        self.sent: list[Sent] = []
        """Every broadcast so far, and every other frame that got across."""
        self.lose: Callable[[Sent], object] = lambda _: False
        """Set it to choose control frames that vanish, with no word to their sender."""
        self._swarm = DirectSwarm(planned.network, planned.config, tap=self._lets_through)
        self._readings = self._swarm.advance(0)
        self.now = 0.0

    def run(self, seconds: float | str) -> None:
        """Handles every event of the next `seconds`."""
        until = to_ticks(self.now) + to_ticks(TIME.parse(seconds))
        self._readings, self.now = self._swarm.advance(until), to_seconds(until)
        self._swarm.scheduler.now = until

    def __getitem__(self, node: NodeId | int) -> Any:
        """That node's protocol, or None while it is off. Call its methods to hand it a frame."""
        device = self._swarm.devices[str(node)]
        return device.protocol if device.powered else None

    @property
    def delivered(self) -> Counter[NodeId]:
        """Packets that have reached a sink, by source."""
        sinks = (counters.deliveries for counters in self._readings if counters.deliveries)
        return sum((sink.by_source for sink in sinks), Counter())

    @property
    def dropped(self) -> Counter[str]:
        """Packets given up, by reason."""
        return sum((counters.dropped for counters in self._readings), Counter())

    def _lets_through(self, transmission: Transmission) -> bool:
        frame, signal = transmission.frame, transmission.signal
        if frame is None or isinstance(frame, AckTimeout):
            return True
        to = signal.to if signal else transmission.to
        sent = Sent(to_seconds(transmission.sent), transmission.sender, to, frame)
        self.sent.append(sent)
        return isinstance(frame, Packets) or not self.lose(sent)
