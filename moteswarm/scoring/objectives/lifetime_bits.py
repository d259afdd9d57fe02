"""`lifetime-bits`."""

import math
from dataclasses import replace

from moteswarm.model.clock import Ticks, to_seconds
from moteswarm.optima.best_case import assumed_by
from moteswarm.recording.reader import Window
from moteswarm.scoring.conditions import Conditions
from moteswarm.scoring.gap import Reference
from moteswarm.scoring.objectives.base import Objective, by_pair


class LifetimeBits(Objective):
    name, unit = "lifetime-bits", "bits"
    serves_pairs = counts_from_start = True

    def solve(self, conditions: Conditions, deadline: float, to_play: bool) -> Reference:
        """With `to_play`, it also finds the partition time, the rates and the flows."""
        from moteswarm.optima.contention import equal_turns
        from moteswarm.optima.lifetime import lifetime_bits

        # Each store starts with all that the run will harvest, too. No routing can spend more.
        lit, seconds = conditions.in_mean_light, to_seconds(conditions.end)
        supplies = {name: node.supply for name, node in lit.nodes.items()}
        joules = {name: each.initial + each.harvest * seconds for name, each in supplies.items()}
        turns = equal_turns(lit) if to_play else None
        best, routing = lifetime_bits(lit.supplied("initial", joules), turns, deadline)
        is_bound = bool(lit.is_lossy or lit.faults) or any(
            each.harvest or each.upkeep for each in supplies.values()
        )
        best = replace(best, target=best.optimum, is_bound=is_bound, optimum_is_bound=is_bound)
        return Reference(conditions, replace(best, assumes=assumed_by(lit)), routing=routing)

    def measure(self, window: Window, reference: Reference, interval: Ticks) -> float:
        network = reference.conditions.network
        end = min(window.end, window.recording.milestones().get("partition", math.inf))
        packets = by_pair(window.recording.deliveries(end), network.demands)
        weighted = (
            pair.weight * count for pair, count in zip(network.demands, packets, strict=True)
        )
        return math.fsum(weighted) * network.channel.packet_bits
