"""ns-2 movement files, as setdest, BonnMotion and SUMO write them. They are read, never run.

$node_(0) set X_ 150.0
$ns_ at 2.0 "$node_(0) setdest 40.0 93.5 1.5"
"""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, field
from operator import itemgetter

from moteswarm.errors import listing
from moteswarm.model.clock import Ticks, to_ticks
from moteswarm.model.node import NodeId, Position
from moteswarm.model.units import LARGEST, LONGEST_TIME, show
from moteswarm.radio.movement import Waypoints
from moteswarm.scenario.readers.document import Document

_ORDER = re.compile(
    r"""(?:\$ns_?\s+at\s+(?P<time>\S+)\s+["{]\s*)?\\?\$node_?\((?P<node>[^)]{1,128})\)\s+"""
    r"""(?:set\s+(?P<axis>[XYZ])_|setdest)\s(?P<values>[^"};#]*)["}]?\s*(?:;.*|#.*)?"""
)
_OF_NO_CONCERN = re.compile(r"#|$|.*\$god_")
"""Comments, and the hop counts that setdest works out for ns-2's own use."""


@dataclass
class Script:
    """One node's orders."""

    start: dict[int, float] = field(default_factory=dict)
    """By axis."""
    orders: list[tuple[Ticks, dict[int, float], float]] = field(default_factory=list)
    """From when, to where, and at what speed. An infinite one is a jump."""

    def track(self, usual: Position) -> Waypoints:
        """`usual` has the coordinates that it does not give. A new order ends the one before."""
        times, places = [0], [_changed(usual, self.start)]
        for time, goal, speed in sorted(self.orders, key=itemgetter(0)):
            here = Waypoints(times[-2:], places[-2:]).at(time)
            if times[-1] > time:
                del times[-1], places[-1]
            times.append(time)
            places.append(here)
            if speed:
                there = _changed(here, goal)
                times.append(time + to_ticks(min(math.dist(here, there) / speed, LONGEST_TIME)))
                places.append(there)
        return Waypoints(tuple(times), tuple(places))


def read_movements(document: Document) -> dict[NodeId, Script]:
    scripts: defaultdict[NodeId, Script] = defaultdict(Script)
    unread = []
    for number, line in enumerate(map(str.strip, document.text.split("\n")), start=1):
        if found := _ORDER.fullmatch(line[:1000]):
            with document.at(number):
                _add(found, scripts[found["node"].strip()])
        elif not _OF_NO_CONCERN.match(line):
            if re.search(r"setdest|set\s+[XYZ]_", line):
                raise document.problem(
                    f"{show(line)} is not a plain order. Write it like "
                    '$ns_ at 2.0 "$node_(0) setdest 40 90 1.5".',
                    number,
                )
            unread.append(str(number))
    if not scripts:
        raise document.problem(
            "it is neither an ns-2 movement file, with lines like $node_(0) set X_ 150.0, nor a "
            "K7 trace. Name one of those."
        )
    if unread:
        document.warn(f"what is not about movement was skipped: line {listing(unread, 5)}.")
    return scripts


def _add(order: re.Match[str], script: Script) -> None:
    values = [_number(text) for text in order["values"].split()]
    if len(values) != (1 if order["axis"] else 3):
        raise ValueError("set takes one coordinate, and setdest takes x, y and a speed. Mend it.")
    time = _number(order["time"] or "0")
    if not 0 <= time <= LONGEST_TIME or (not order["axis"] and values[2] < 0):
        raise ValueError("its time or its speed is out of range. Give zero or more.")
    if not order["axis"]:
        script.orders.append((to_ticks(time), dict(enumerate(values[:2])), values[2]))
    elif order["time"]:
        script.orders.append((to_ticks(time), {"XYZ".index(order["axis"]): values[0]}, math.inf))
    else:
        script.start["XYZ".index(order["axis"])] = values[0]


def _number(text: str) -> float:
    if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text):
        raise ValueError(f"{show(text)} is not a number. Tcl is not run here, so write its value.")
    if abs(value := float(text)) > LARGEST:
        raise ValueError(f"{show(text)} is out of range. Keep it below {LARGEST:g}.")
    return value


def _changed(place: Position, axes: dict[int, float]) -> Position:
    """A flat field stays flat."""
    return tuple(axes.get(axis, value) for axis, value in enumerate(place))
