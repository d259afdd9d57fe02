"""Fields on which an IEEE 802.15.4 radio is checked, and the figures that it should give.

Routes are fixed and there are no control frames. Node 0 is the sink. Each figure is a mean over
`SEEDS`. The single link's figures follow from the standard's timings and the lone frame's from the
error curve. The others come from simulating the rules of ns-3 3.37's `lr-wpan`, less two defects:
stock ns-3 misses a frame that ends during a CCA, and forgets interference that ends before the
wanted frame does. None was compared with hardware.
"""

import math
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Any, Literal

from fixed_routes import FixedRoutes
from rivals.ns3 import Field, Tally

import moteswarm

SEEDS = range(1, 6)
NOISE_DBM = -106.99


@dataclass(frozen=True, slots=True)
class Figure:
    measure: Literal["delivery", "throughput", "delay"]
    """The share of packets delivered, those delivered a second, or their mean delay in seconds."""
    value: float
    tolerance: float
    """Either way, in the value's unit."""
    source: int | None = None
    """The node whose packets count, if not all do."""

    def admits(self, measured: float) -> bool:
        return abs(measured - self.value) <= self.tolerance


@dataclass(frozen=True, slots=True)
class Case:
    name: str
    title: str
    field: Field
    duration: float
    """In seconds: enough that each tolerance is about four standard errors of the mean, or more."""
    figures: tuple[Figure, ...]


def scenario_of(field: Field, duration: float, seed: int) -> dict[str, Any]:
    """It is for the protocol `FixedRoutes`."""
    (rate,) = set(field.rates.values())
    topology = {
        "positions": [[node, *place] for node, place in enumerate(field.positions)],
        "sinks": [node for node in range(len(field.positions)) if node not in field.next_hops],
    }
    hops = [str(field.next_hops.get(node, node)) for node in range(len(field.positions))]
    return {
        "seed": seed,
        "duration": duration,
        "topology": topology | ({"range": field.range} if field.range else {}),
        "radio": {"mac": "csma", "retries": 3 if field.acknowledged else 0},
        "energy": {"harvest": "1 W"},
        "traffic": {
            "sources": list(field.rates),
            "size": field.payload,
            "arrivals": field.arrivals,
            **({"rate": rate} if rate >= 1 else {"period": 1 / rate}),
        },
        "protocol": {"next_hops": hops},
    }


def emulate(field: Field, duration: float, seed: int) -> dict[int | None, Tally]:
    """By source, as far as a summary names them, and under None for all together."""
    summary = moteswarm.run(scenario_of(field, duration, seed), protocol=FixedRoutes, broker="none")
    packets = summary.packets
    each = {int(weak.node): Tally(1, weak.yield_, None) for weak in summary.weakest}
    return {None: Tally(packets.generated, packets.delivered, summary.latency.mean), **each}


def mean_of(figure: Figure, runs: list[dict[int | None, Tally]], duration: float) -> float:
    tallies = [run[figure.source] for run in runs]
    if figure.measure == "delay":
        return fmean(tally.delay for tally in tallies)
    if figure.measure == "throughput":
        return fmean(tally.delivered / duration for tally in tallies)
    return fmean(tally.delivered / tally.generated for tally in tallies)


def link(metres: float, rate: float, payload: int) -> Field:
    return Field(((0, 0), (metres, 0)), {1: 0}, {1: rate}, payload)


def lone_frames(snr_db: float) -> Field:
    """Unacknowledged frames of 127 bytes, from the distance at which 0 dBm falls to this SNR."""
    metres = 10 ** ((-NOISE_DBM - snr_db - 46.6777) / 30)
    return replace(link(metres, 50, 116), acknowledged=False)


def star(senders: int, total_rate: float) -> Field:
    """Senders spaced evenly on a circle of radius 10 m."""
    angles = [math.tau * k / senders for k in range(senders)]
    positions = (0, 0), *((10 * math.cos(angle), 10 * math.sin(angle)) for angle in angles)
    nodes = range(1, senders + 1)
    return Field(positions, dict.fromkeys(nodes, 0), dict.fromkeys(nodes, total_rate / senders))


def hidden(metres: float, rate: float) -> Field:
    """Node 1 is 20 m to one side of the sink, and cannot hear node 2, `metres` to the other."""
    return Field(((0, 0), (-20, 0), (metres, 0)), {1: 0, 2: 0}, {1: rate, 2: rate}, range=25)


def chain(hops: int, rate: float) -> Field:
    """Only the far end is a source, and each node hears only its neighbours."""
    positions = tuple((20 * node, 0) for node in range(hops + 1))
    return Field(positions, {n: n - 1 for n in range(1, hops + 1)}, {hops: rate}, range=25)


def grid(spacing: float, reach: float | None, tiles: int = 1) -> Field:
    """10×10 nodes. Each sends a packet every 5 s, down its column and then left to the corner.

    Further tiles adjoin the first, each with a sink of its own.
    """
    nodes = range(100 * tiles)
    positions = tuple((spacing * (node % 10), spacing * (node // 10)) for node in nodes)
    next_hops = {node: node - 10 if node % 100 >= 10 else node - 1 for node in nodes if node % 100}
    rates = dict.fromkeys(next_hops, 0.2)
    return Field(positions, next_hops, rates, range=reach, arrivals="jittered")


def within(share: float, measure: Literal["throughput", "delay"], value: float) -> Figure:
    return Figure(measure, value, share * value)


def light(delivery: float, delay_ms: float) -> tuple[Figure, ...]:
    """The figures of a field that delivers 99% or more."""
    return Figure("delivery", delivery, 0.005), within(0.06, "delay", delay_ms / 1000)


def heavy(delivery: float, delay_ms: float, throughput: float | None = None) -> tuple[Figure, ...]:
    """The figures of a field that delivers less."""
    figures = Figure("delivery", delivery, 0.02), within(0.15, "delay", delay_ms / 1000)
    return figures if throughput is None else (*figures, within(0.03, "throughput", throughput))


def unequal(
    far: float, near: float, delay_ms: float, throughput: float | None = None
) -> tuple[Figure, ...]:
    """The figures of two hidden senders, with each one's own delivery."""
    shares = Figure("delivery", far, 0.035, source=1), Figure("delivery", near, 0.035, source=2)
    figures = *shares, within(0.15, "delay", delay_ms / 1000)
    return figures if throughput is None else (*figures, within(0.03, "throughput", throughput))


SATURATING = 500
"""Packets a second: about twice what a link carries, so that the buffer never empties."""
TEN_DB_NEARER = 9.283
"""In metres, beside a sender at 20 m."""

CASES = (
    Case(
        "link-20B",
        "One saturated link, 20 bytes",
        link(10, SATURATING, 20),
        30,
        (within(0.005, "throughput", 262.6),),
    ),
    Case(
        "link-50B",
        "The same, 50 bytes",
        link(10, SATURATING, 50),
        30,
        (within(0.005, "throughput", 209.7),),
    ),
    Case(
        "link-100B",
        "The same, 100 bytes",
        link(10, SATURATING, 100),
        30,
        (within(0.005, "throughput", 157.0),),
    ),
    Case("star5-50", "A star of 5, offered 50/s in all", star(5, 50), 10, light(0.999, 4.38)),
    Case("star5-200", "The same, 200/s", star(5, 200), 20, heavy(0.947, 11.6)),
    Case("star5-400", "The same, 400/s", star(5, 400), 20, heavy(0.629, 183, 249.6)),
    Case("star20-100", "A star of 20, 100/s", star(20, 100), 20, light(0.992, 5.55)),
    Case("star20-400", "The same, 400/s", star(20, 400), 15, heavy(0.621, 19.0, 249.0)),
    Case(
        "star20-800",
        "The same, 800/s",
        star(20, 800),
        15,
        (
            Figure("delivery", 0.290, 0.02),
            Figure("delay", 0.101, 0.022),
            within(0.03, "throughput", 229.6),
        ),
    ),
    Case(
        "hidden-equal-50", "Two hidden senders, 50/s each", hidden(20, 50), 20, light(0.997, 5.90)
    ),
    Case("hidden-equal-200", "The same, 200/s each", hidden(20, 200), 20, heavy(0.532, 121, 212.6)),
    Case(
        "hidden-unequal-50",
        "With node 2 10 dB stronger, 50/s each",
        hidden(TEN_DB_NEARER, 50),
        15,
        unequal(0.903, 0.959, 7.62),
    ),
    Case(
        "hidden-unequal-200",
        "The same, 200/s each",
        hidden(TEN_DB_NEARER, 200),
        30,
        unequal(0.075, 0.550, 133, 124.7),
    ),
    Case("chain2-10", "A chain of 2 hops, 10/s", chain(2, 10), 20, light(1.000, 8.38)),
    Case("chain2-200", "The same, 200/s", chain(2, 200), 30, heavy(0.565, 143, 112.4)),
    Case("chain4-25", "A chain of 4 hops, 25/s", chain(4, 25), 30, light(0.999, 19.9)),
    Case("chain4-200", "The same, 200/s", chain(4, 200), 30, heavy(0.416, 285, 82.3)),
    Case(
        "frame-minus-1dB",
        "A lone 127-byte frame, at an SNR of −1 dB",
        lone_frames(-1),
        60,
        (Figure("delivery", 0.294, 0.015),),
    ),
    Case("frame-0dB", "The same, at 0 dB", lone_frames(0), 40, (Figure("delivery", 0.842, 0.015),)),
    Case(
        "frame-plus-1dB",
        "The same, at 1 dB",
        lone_frames(1),
        10,
        (Figure("delivery", 0.986, 0.015),),
    ),
    Case(
        "grid", "A 10×10 grid, 20 m apart, jittered every 5 s", grid(20, 25), 60, light(0.999, 40.6)
    ),
    Case(
        "grid-synchronous",
        "The same, all at one instant",
        replace(grid(20, 25), arrivals="synchronous"),
        120,
        heavy(0.516, 219),
    ),
    Case(
        "grid-40m-no-range",
        "The same jittered, 40 m apart with no range",
        grid(40, None),
        60,
        heavy(0.956, 47.2),
    ),
)
