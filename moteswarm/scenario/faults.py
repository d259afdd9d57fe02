"""From `[[faults]]` to the nodes and links that each one strikes."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping

from moteswarm.errors import KeyProblem, listing
from moteswarm.model.clock import to_ticks
from moteswarm.model.node import Arc, Fault, NodeId
from moteswarm.scenario.inline import FaultRow
from moteswarm.scenario.layout import require_known
from moteswarm.scenario.schema import Scenario

Reach = Mapping[NodeId, Collection[NodeId]]

_USUAL_SHADE = 0.1


def faults_of(scenario: Scenario, reach: Reach) -> Iterator[Fault]:
    """In order of time and, within one instant, of the file."""
    ever_cut: set[Arc] = set()
    for index, row in sorted(enumerate(scenario.faults), key=lambda entry: entry[1].at):
        fault = resolve(row, f"faults[{index}]", reach, frozenset(ever_cut))
        ever_cut |= fault.links
        yield fault


def by_node(faults: Iterable[Fault]) -> defaultdict[NodeId, tuple[Fault, ...]]:
    struck: defaultdict[NodeId, tuple[Fault, ...]] = defaultdict(tuple)
    for fault in faults:
        for name in fault.nodes | {end for end, _ in fault.links}:
            struck[name] += (fault,)
    return struck


def resolve(row: FaultRow, key: str, reach: Reach, cut: frozenset[Arc]) -> Fault:
    group = row.nodes or (() if row.node is None else (row.node,))
    require_known(f"{key}.{'nodes' if row.nodes else 'node'}", group, reach)
    target = "–".join(row.link) if row.link else listing(group) or "all"
    at = to_ticks(row.at)
    if row.kind in ("crash", "restart"):
        return Fault(at, row.kind, target, nodes=frozenset(group))
    if row.kind == "shade":
        factor = _USUAL_SHADE if row.factor is None else row.factor
        return Fault(at, row.kind, target, nodes=frozenset(group or reach), factor=factor)

    if row.link:
        require_known(f"{key}.link", row.link, reach)
        a, b = row.link
        if b not in reach[a] and a not in reach[b]:
            fix = f"Node {a} reaches {listing(reach[a]) or 'no node'}."
            raise KeyProblem(f"{key}.link", f"there is no link between {a} and {b}. {fix}")
        arcs = [row.link]
    else:
        inside = set(group)
        arcs = [(a, b) for a in reach for b in reach[a] if (a in inside) != (b in inside)]
    links = frozenset(arcs) | {(b, a) for a, b in arcs} if group or row.link else cut
    return Fault(at, row.kind, target, links=links)
