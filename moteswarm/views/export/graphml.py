"""Flows as GraphML, for Gephi, yEd or NetworkX."""

from collections.abc import Mapping
from html import escape

from moteswarm.errors import printable
from moteswarm.model.node import Arc, NodeId
from moteswarm.recording.reader import NodeRadio
from moteswarm.topologies.network import Network

_KEYS = {"node": ("sink", "x", "y", "z", *NodeRadio._fields), "edge": ("rate", "optimal_rate")}
_KINDS = {"sink": "boolean", "collisions": "long", "access_failures": "long"}


def flows_as_graphml(
    network: Network,
    rates: Mapping[Arc, float],
    optimal: Mapping[Arc, float],
    radios: Mapping[NodeId, NodeRadio],
) -> str:
    """Written directly, because loading NetworkX would add a third to a short run."""
    lines = ['<graphml xmlns="http://graphml.graphdrawing.org/xmlns">']
    for owner, keys in _KEYS.items():
        for key in keys:
            kind = _KINDS.get(key, "double")
            lines.append(f'<key id="{key}" for="{owner}" attr.name="{key}" attr.type="{kind}"/>')
    lines.append('<graph edgedefault="directed">')
    for name, node in network.nodes.items():
        is_sink = str(bool(node.is_sink)).lower()
        data = _data("node", is_sink, *network.coordinates(name), *radios.get(name, ()))
        lines.append(f"<node id={_quoted(name)}>{data}</node>")
    for a, b in {**rates, **optimal}:
        if any(both := (rates.get((a, b), 0), optimal.get((a, b), 0))):
            data = _data("edge", *both)
            lines.append(f"<edge source={_quoted(a)} target={_quoted(b)}>{data}</edge>")
    return "\n".join([*lines, "</graph>", "</graphml>\n"])


def _data(owner: str, *values: object) -> str:
    pairs = zip(_KEYS[owner], values, strict=False)
    return "".join(f'<data key="{key}">{value}</data>' for key, value in pairs if value is not None)


def _quoted(name: NodeId) -> str:
    """XML can hold no control characters, so an id has "?" for each."""
    return f'"{escape(printable(name))}"'
