"""Where a moving node is at any time. Every host works it out alike, so no move is ever sent."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeAlias

from moteswarm.model.clock import Ticks, to_ticks
from moteswarm.model.harvest import drawn
from moteswarm.model.node import Position
from moteswarm.model.units import LONGEST_TIME

Box: TypeAlias = tuple[Position, Position]
"""Its least and its greatest corner."""

_WAYPOINTS_KEPT = 256


@dataclass(frozen=True)
class Waypoints:
    """Straight lines from each place to the next. The first time is 0, and a jump repeats one."""

    times: Sequence[Ticks]
    places: Sequence[Position]

    @cached_property
    def box(self) -> Box:
        return box_around(self.places)

    def at(self, time: Ticks) -> Position:
        return _along(self.times, self.places, time)


@dataclass
class RandomWaypoints:
    """Johnson and Maltz's model: go straight to a random place at a random speed, and pause.

    Legs are drawn as they are needed and then forgotten, so a longer run needs no more memory.
    """

    start: Position
    area: Box
    speeds: tuple[float, float]
    pause: Ticks
    stream: str
    _legs: int = field(default=0, init=False, compare=False)
    _times: list[Ticks] = field(default_factory=list, init=False, compare=False)
    _places: list[Position] = field(default_factory=list, init=False, compare=False)

    @cached_property
    def box(self) -> Box:
        return box_around([self.start, *((*at[:2], *self.start[2:]) for at in self.area)])

    def at(self, time: Ticks) -> Position:
        if not self._times or time < self._times[0]:
            self._legs, self._times, self._places = 0, [0], [self.start]
        while self._times[-1] <= time:
            self._draw_leg()
        return _along(self._times, self._places, time)

    def _draw_leg(self) -> None:
        self._legs += 1
        name, (least, greatest) = f"{self.stream}/{self._legs}", self.area
        x, y = (drawn(least[axis], greatest[axis], f"{name}/{axis}") for axis in (0, 1))
        goal = (x, y, *self.start[2:])
        seconds = math.dist(self._places[-1], goal) / drawn(*self.speeds, f"{name}/speed")
        arrives = self._times[-1] + max(1, to_ticks(min(seconds, LONGEST_TIME)))
        self._times += arrives, arrives + self.pause
        self._places += goal, goal
        del self._times[:-_WAYPOINTS_KEPT], self._places[:-_WAYPOINTS_KEPT]


Track: TypeAlias = Waypoints | RandomWaypoints


def box_around(places: Sequence[Position]) -> Box:
    axes = list(zip(*places, strict=True))
    return tuple(map(min, axes)), tuple(map(max, axes))


def gap_between(one: Box, other: Box) -> float:
    """The least distance from a place in one to a place in the other."""
    sides = zip(*one, *other, strict=True)
    return math.hypot(*(max(0.0, low - top, bottom - high) for low, high, bottom, top in sides))


def _along(times: Sequence[Ticks], places: Sequence[Position], time: Ticks) -> Position:
    leg = bisect_right(times, time)
    if leg == len(times):
        return places[-1]
    share = (time - times[leg - 1]) / (times[leg] - times[leg - 1])
    return tuple([a + (b - a) * share for a, b in zip(places[leg - 1], places[leg], strict=True)])
