"""Each node's duty cycle, collisions and access failures, as colours on the field."""

from collections.abc import Mapping

from moteswarm.model.node import NodeId
from moteswarm.recording.reader import NodeRadio
from moteswarm.views.plots.field import HEAT, Field, Scale
from moteswarm.views.plots.figures import Figure
from moteswarm.views.text.quantities import percent

TITLES = {
    "duty_cycle": "duty cycle",
    "collisions": "collisions",
    "access_failures": "access failures",
}


def spelled(radio: NodeRadio) -> tuple[str, str, str]:
    return percent(radio.duty_cycle), f"{radio.collisions:,}", f"{radio.access_failures:,}"


def radio_marks(field: Field, radios: Mapping[NodeId, NodeRadio], column: str) -> list[Figure]:
    """Sinks are coloured too, for they see the most collisions."""
    nodes, is_share = field.network.nodes, column == "duty_cycle"
    values = {name: getattr(radios[name], column) * (100 if is_share else 1) for name in nodes}
    # A node on the mains may never sleep, and would leave all others one colour.
    scaled = [value for name, value in values.items() if not (is_share and nodes[name].is_mains)]
    scale = Scale(TITLES[column] + " (%)" * is_share, HEAT, max(scaled, default=100) or 1)
    marks = field.coloured(values, scale, names=list(nodes))
    marks["marker"]["symbol"] = ["square" if node.is_sink else "circle" for node in nodes.values()]
    frame = {"symbol": "square-open", "color": "black", "size": field.size + 3}
    return [marks, field.marks("sink", field.network.sinks, frame | {"line": {"width": 2}})]
