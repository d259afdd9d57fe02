"""What each radio used of the budget that a rate's optimum gives it."""

from moteswarm.model.clock import to_seconds, to_ticks
from moteswarm.model.node import ROUNDING, NodeId
from moteswarm.recording.reader import ON_RADIO, Recording
from moteswarm.topologies.network import Network


def radio_use(recording: Recording, time: float, network: Network) -> dict[NodeId, float]:
    """Joules since the start. On an 802.15.4 radio, all beyond the upkeep that `network` has.

    There a frame's own joules are no measure, since under `csma` they displace as much listening.
    """
    if not network.has_signals:
        return recording.column(ON_RADIO, time)
    consumed, dark = recording.column("consumed", time), recording.column("dark_time", time)
    use = {}
    for name, node in network.nodes.items():
        crashed = to_seconds(node.time_crashed(to_ticks(time))) if node.faults else 0.0
        awake = time - dark[name] - crashed
        upkeep = node.supply.idle * awake + node.supply.leakage * time
        use[name] = consumed[name] - upkeep * ROUNDING
    return use
