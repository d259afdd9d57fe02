"""Where moving nodes have been. Recorded positions are joined by straight lines."""

import math
from collections.abc import Iterable, Mapping
from itertools import accumulate, cycle, pairwise

from moteswarm.model.node import NodeId, Position
from moteswarm.views.plots.field import Field, paths
from moteswarm.views.plots.figures import PALETTE, PURPLE, Figure

Tracks = Mapping[NodeId, Mapping[float, Position]]

_LONGEST_TRAIL = 0.08
_MOST_INK = 12
"""Both in diagonals of the field."""


def trails(field: Field, tracks: Tracks) -> Figure:
    """In a crowd they are shorter."""
    longest = field.diagonal * min(_LONGEST_TRAIL, 0.5 / math.sqrt(len(tracks) or 1))
    cut = (_first_metres([*track.values()][::-1], longest) for track in tracks.values())
    return paths("trail", cut, PURPLE, max(1.5, field.size / 5))


def legible_since(field: Field, tracks: Tracks) -> float:
    """The earliest time from which all the tracks can be drawn and still be told apart."""
    legs = list(pairwise(reversed([*next(iter(tracks.values()))])))
    lengths = (sum(math.dist(at[a], at[b]) for at in tracks.values()) for a, b in legs)
    fitting = sum(ink <= _MOST_INK * field.diagonal for ink in accumulate(lengths))
    return legs[max(0, fitting - 1)][1] if legs else 0.0


def whole_tracks(tracks: Tracks, since: float) -> list[Figure]:
    shown = [[at for time, at in track.items() if time >= since] for track in tracks.values()]
    count = min(len(shown), len(PALETTE))
    return [
        paths("track", shown[first::count], colour, 1.5) | {"showlegend": False, "opacity": 0.8}
        for first, colour in zip(range(count), cycle(PALETTE))
    ]


def _first_metres(places: list[Position], metres: float) -> Iterable[Position]:
    yield from places[:1]
    for here, there in pairwise(places):
        if (leg := math.dist(here, there)) > metres:
            yield tuple(a + (b - a) * metres / leg for a, b in zip(here, there, strict=True))
            return
        metres -= leg
        yield there
