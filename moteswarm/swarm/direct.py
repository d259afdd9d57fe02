"""Direct mode: one scheduler for all nodes, and frames handed over in memory."""

from collections.abc import Callable

from moteswarm.agents.firmware.config import NodeConfig
from moteswarm.agents.firmware.counters import Counters
from moteswarm.agents.firmware.device import Device
from moteswarm.model.clock import Ticks
from moteswarm.model.frames import Transmission
from moteswarm.model.node import Amendments, Fault
from moteswarm.model.scheduler import Scheduler
from moteswarm.radio.antennas import Antennas
from moteswarm.radio.medium import Medium, packets_in_flight
from moteswarm.swarm.transport_stats import TransportStats
from moteswarm.topologies.network import Network


class DirectSwarm:
    def __init__(
        self,
        network: Network,
        config: NodeConfig,
        tap: Callable[[Transmission], bool] | None = None,
    ) -> None:
        """`tap` sees each frame as it is sent, and says whether it goes on."""
        self.stats: TransportStats = {}
        self.crashes: tuple[Fault, ...] = ()
        self._tap = tap
        self.scheduler = Scheduler()
        world = network.propagation
        self._antennas = antennas = Antennas(network.nodes, world) if world else None
        self.devices = {
            name: Device(
                node,
                config,
                self.scheduler,
                self._transmit,
                antennas.of[name] if antennas else None,
            )
            for name, node in network.nodes.items()
        }
        macs = {name: device.mac for name, device in self.devices.items()}
        self._medium = Medium(network.nodes.values(), macs, world)

    def advance(self, until: Ticks) -> list[Counters]:
        self.scheduler.run(until)
        inbound = packets_in_flight(self.scheduler.frames())
        return [device.read(until, inbound.get(name, 0)) for name, device in self.devices.items()]

    def amend(self, now: Ticks, faults: Amendments) -> None:
        for name, coming in faults.items():
            self.devices[name].expect(coming)

    def _transmit(self, transmission: Transmission) -> None:
        if self._tap and not self._tap(transmission):
            return
        if not self._antennas or self._antennas.announce(transmission):
            self.scheduler.add_frame(transmission, self._deliver)

    def _deliver(self, transmission: Transmission) -> None:
        for mac in self._medium.reached_by(transmission):
            mac.receive(transmission)
