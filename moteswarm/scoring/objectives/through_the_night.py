"""The rate that a run could keep up, in light that changes."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from moteswarm.model.clock import to_ticks
from moteswarm.model.node import NodeId
from moteswarm.optima.energy_budget import Cumulative, EnergyBudget
from moteswarm.recording.reader import ON_DATA, Window
from moteswarm.scoring.gap import Reference
from moteswarm.scoring.objectives.radio_use import radio_use
from moteswarm.topologies.network import Network

_TRIFLE = 1e-15
"""Watts."""


def affordable(window: Window, reference: Reference) -> float:
    """The share of its radios' use with which no store would empty, cycle after cycle."""
    budget = reference.conditions.budget
    start, end = to_ticks(window.start), to_ticks(window.end)
    if (start, end) != (budget.start, budget.start + budget.cycle):
        budget = EnergyBudget(reference.conditions.network, start, end)
    on_data, on_radio = window.growth(ON_DATA), _use(window, reference.conditions.network)
    shares = (budget.limit(name, on_radio[name]).factor for name in on_data if on_data[name])
    return max(0.0, min(1.0, min(shares, default=1.0)))


def rate_in_the_pinch(
    window: Window, reference: Reference, combine: Callable[[Iterable[float]], float]
) -> float:
    """What arrived while the stores were the limit. A busy day does not make up for the night."""
    if not reference.pinch:
        return math.inf
    cycle, delivered = reference.conditions.budget.seconds, _cumulative(window, "delivered")
    laps = cycle * np.arange(max(1, round(window.seconds / cycle)))
    return math.fsum(
        weight
        * combine(
            float(np.mean(counts.at(laps + end) - counts.at(laps + start))) / (end - start)
            for counts in map(delivered.__getitem__, reference.conditions.network.offers)
        )
        for (start, end), weight in reference.pinch.items()
    )


def _use(window: Window, network: Network) -> dict[NodeId, Cumulative]:
    times = window.recording.stops(window.start, window.end)
    columns = [radio_use(window.recording, time, network) for time in times]
    seconds, use = np.array(times) - window.start, {}
    for name in columns[0]:
        joules = np.array([each[name] for each in columns]) - columns[0][name]
        if network.has_signals:  # Nothing beyond the upkeep, or less by rounding, is a trifle.
            joules = np.maximum.accumulate(joules) + _TRIFLE * seconds
        use[name] = Cumulative(seconds, joules)
    return use


def _cumulative(window: Window, column: str) -> dict[NodeId, Cumulative]:
    times, by_node = window.series(column)
    seconds = np.array(times) - window.start
    return {name: Cumulative(seconds, np.array(row) - row[0]) for name, row in by_node.items()}
