"""From a scenario to what is flashed onto its nodes."""

from moteswarm.agents.firmware.config import NodeConfig
from moteswarm.agents.protocol import CentrallyPlanned
from moteswarm.model.clock import to_ticks
from moteswarm.scenario.protocols import find_protocol, settings_of
from moteswarm.scenario.schema import Scenario
from moteswarm.topologies.network import Network


def node_config_for(scenario: Scenario, network: Network) -> NodeConfig:
    protocol, settings = find_protocol(scenario.protocol.name), settings_of(scenario.protocol)
    radio, traffic = scenario.radio, scenario.traffic
    mac = radio.config()
    # With no batches to hand over, the interval is only the grain at which a run is scored.
    usual_interval = max(traffic.period or 0, 1.0) if radio.has_signals else settings.epoch
    is_batched = traffic.arrivals == "synchronous" and (traffic.interval or not radio.has_signals)
    return NodeConfig(
        protocol=protocol,
        settings=settings,
        mac=mac,
        seed=scenario.seed,
        boot_time=mac.hop_time,
        airtime=network.channel.airtime,
        interval=to_ticks(traffic.interval or usual_interval),
        queue=traffic.queue,
        hop_limit=64 + 3 * len(network.nodes),
        packet_size=traffic.size,
        retries=None if radio.retries == "unlimited" else radio.retries,
        # A planner knows every link, and its routes use ones that no frame would have shown.
        estimates_links=radio.link_quality == "estimated"
        and not issubclass(protocol, CentrallyPlanned),
        arrivals="batched" if is_batched else traffic.arrivals,
    )
