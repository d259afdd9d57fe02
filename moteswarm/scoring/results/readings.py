"""What became of the readings that were due, and which nodes fared worst."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

from moteswarm.agents.protocols.optimal import UNSENT
from moteswarm.model.clock import to_seconds, to_ticks
from moteswarm.model.harvest import DayAndNight
from moteswarm.model.node import Node, NodeId
from moteswarm.recording.reader import Recording
from moteswarm.scoring.arrivals import most_on_their_way
from moteswarm.scoring.results.link_loss import cause_of_link_loss
from moteswarm.topologies.network import Network

_MOST_RANKED = 10
_DAY = to_ticks(86_400)


@dataclass(frozen=True)
class Readings:
    due: int
    """All that the sources should have sensed, whether or not they had power."""
    received: int
    yield_: float | None
    """received ÷ due. In JSON it is `yield`."""
    worst_node: NodeId | None
    worst_yield: float | None
    missed: dict[str, int]
    """By cause, the commonest first. Those still in flight are neither received nor missed."""

    @classmethod
    def read(
        cls, recording: Recording, time: float, network: Network, due: Mapping[NodeId, int]
    ) -> "Readings":
        yields = yields_of(recording, time, due)
        worst = min(yields, key=yields.__getitem__, default=None)
        total, delivered = sum(due.values()), recording.column("delivered", time)
        received = sum(delivered[name] for name in due)
        share = received / total if total else None
        worst_yield = None if worst is None else yields[worst]
        return cls(
            total, received, share, worst, worst_yield, _missed(recording, time, network, due)
        )


@dataclass(frozen=True)
class WeakNode:
    node: NodeId
    least_charge: float
    """The fewest joules that its store held at any moment."""
    dark_time: float
    yield_: float | None
    """The share of its own readings that arrived. In JSON it is `yield`."""


def yields_of(recording: Recording, time: float, due: Mapping[NodeId, int]) -> dict[NodeId, float]:
    delivered = recording.column("delivered", time)
    return {name: delivered[name] / count for name, count in due.items() if count}


def weakest(
    recording: Recording, time: float, network: Network, due: Mapping[NodeId, int]
) -> tuple[WeakNode, ...]:
    """The longest dark come first, then those whose store or yield fell lowest."""
    yields = yields_of(recording, time, due)
    least, dark = (recording.column(name, time) for name in ("least_charge", "dark_time"))

    def rank(node: Node) -> tuple[float, ...]:
        shares = least[node.id] / node.supply.storage, yields.get(node.id, 1.0)
        return -dark[node.id], *sorted(shares)

    motes = sorted((node for node in network.nodes.values() if not node.is_mains), key=rank)
    names = (node.id for node in motes[:_MOST_RANKED])
    return tuple(WeakNode(name, least[name], dark[name], yields.get(name)) for name in names)


def darkness(recording: Recording, time: float, network: Network) -> str | None:
    """Why nodes were dark for most of the time that they were. See `Lifetime.cause`."""
    columns = ("dark_time", "harvested", "consumed")
    dark, harvested, consumed = (recording.column(name, time) for name in columns)

    def cause(node: Node) -> str:
        awake = time - dark[node.id]
        if not harvested[node.id]:
            return "no harvest"
        if awake > 0 and not node.supply.initial:
            stop = recording.last_stop(by=dark[node.id])
            if recording.column("dark_time", stop)[node.id] == stop:  # It has had one dark spell.
                return "empty start"
        if harvested[node.id] / time < (
            consumed[node.id] / awake if awake > 0 else node.supply.upkeep
        ):
            return "low harvest"
        return "night" if node.has_days else "small stores"

    causes: Counter[str] = Counter()
    for node in network.nodes.values():
        if dark[node.id]:
            causes.update({cause(node): dark[node.id]})
    commonest = max(causes, key=causes.__getitem__, default=None)
    if commonest == "night" and _is_dark_every_day(recording, time, network):
        return "each night"
    return commonest


def _is_dark_every_day(recording: Recording, time: float, network: Network) -> bool:
    lights = (node.supply.light for node in network.nodes.values())
    day = max((light.period for light in lights if isinstance(light, DayAndNight)), default=_DAY)
    days = range(0, to_ticks(time) + 1, day)
    if not 2 < len(days) <= len(recording.times()):
        return False
    stops = (recording.last_stop(by=to_seconds(start)) for start in days)
    totals = (sum(recording.column("dark_time", stop).values()) for stop in stops)
    return all(after > before for before, after in pairwise(totals))


def _missed(
    recording: Recording, time: float, network: Network, due: Mapping[NodeId, int]
) -> dict[str, int]:
    columns = ("generated", "dark_time", "queued")
    generated, dark_time, queued = (recording.column(name, time) for name in columns)
    dark = "dark" if any(dark_time.values()) else "faults"
    is_whole = len(network.connected_demands) == len(network.demands) and not network.links_change
    is_struck = any(f.kind in ("crash", "cut", "partition") for f in network.faults)
    outage = dark if dark == "dark" or is_struck else None
    # In a field that is whole and loses nothing, it is darkness or a fault that takes routes away.
    is_sound = is_whole and not (network.has_weak_links if dark == "dark" else network.is_lossy)
    no_route = dark if is_sound and (dark == "dark" or network.faults) else "no route"
    is_calm = is_whole and dark != "dark" and not network.faults
    waiting = "waiting" if is_calm else no_route
    causes = {
        "no route": no_route,
        "link loss": cause_of_link_loss(recording, time, network, outage),
        "node dark": dark,
        "queue full": waiting,
        "hop limit": "no route",
        "rank error": "no route",
        UNSENT: "overload",
        "held back": "overload",
    }
    # An 802.15.4 radio's buffer counts as a queue, so some are there at any instant.
    held, usual = sum(queued.values()), most_on_their_way(recording, time) * network.has_signals
    missed = Counter({waiting: held if held > usual else 0})
    for name, count in due.items():
        # A node that was both dark and crashed missed its readings in proportion.
        crashed = to_seconds(network.nodes[name].time_crashed(to_ticks(time)))
        unsensed = count - generated[name]
        by_faults = round(unsensed * crashed / (crashed + dark_time[name])) if crashed else 0
        missed.update({"faults": by_faults})
        missed.update({dark: unsensed - by_faults})
    for reason, count in (*recording.drops(time).items(), *recording.merged_drops(time).items()):
        missed[causes.get(reason, reason)] += count
    return dict((+missed).most_common())
