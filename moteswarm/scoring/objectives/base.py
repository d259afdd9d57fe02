"""What every objective offers the scorer."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Mapping

from moteswarm.model.clock import Ticks
from moteswarm.model.node import Arc, NodeId
from moteswarm.optima.best_case import best_case
from moteswarm.recording.reader import Window
from moteswarm.scenario.radio import Radio
from moteswarm.scoring.conditions import Conditions
from moteswarm.scoring.gap import Reference
from moteswarm.topologies.network import Network, Pair


class Objective(ABC):
    name: str
    unit: str
    serves_pairs = False
    """Whether it knows that a packet may be for one sink and not another."""
    uses_stores = False
    """Whether its optimum depends on the stores' charge, and not on the harvest."""
    counts_from_start = False
    """Whether it is a total over the whole run, and not a rate in a window."""
    has_fine_grain = False
    """Whether `proven_gap` means something in a window of a few traffic intervals."""
    needs_fixed_links = False
    """Whether a run can measure it only on links that do not change."""

    def field(self, network: Network, radio: Radio) -> Network:
        """What its optimum is solved on: the network, or its best case where that gives a bound."""
        return best_case(network, radio, is_gross=True)

    @abstractmethod
    def solve(self, conditions: Conditions, deadline: float, to_play: bool) -> Reference:
        """Raises TimeoutError at the deadline. With `to_play`, it also finds the routing."""

    @abstractmethod
    def measure(self, window: Window, reference: Reference, interval: Ticks) -> float | None:
        """What the agents achieved. None if they did too little to tell."""

    def measure_whole(self, window: Window, reference: Reference, interval: Ticks) -> float | None:
        """The same, for the window that the reference was solved for."""
        return self.measure(window, reference, interval)

    def proven_gap(self, window: Window, reference: Reference, interval: Ticks) -> float | None:
        """The part of the gap that chance cannot explain."""
        return reference.gap(self.measure(window, reference, interval))

    def proven_shortfall(
        self, window: Window, reference: Reference, interval: Ticks
    ) -> float | None:
        """The part of that which comes of packets that did not arrive."""
        return None

    def margin(self, window: Window, reference: Reference, interval: Ticks) -> float | None:
        """How far chance alone could move the gap, 19 times in 20."""
        return None

    def effort(self, network: Network) -> float:
        """Roughly the seconds that solving takes, where that is known to grow steeply."""
        return 0.0

    def offered(self, network: Network) -> float | None:
        """The most that the sources' own rates allow."""
        return None


def by_pair(delivered: Mapping[Arc, float], pairs: Iterable[Pair]) -> list[float]:
    to_any_sink: Counter[NodeId] = Counter()
    for (source, _), amount in delivered.items():
        to_any_sink.update({source: amount})
    return [
        to_any_sink[source] if sink is None else delivered.get((source, sink), 0)
        for source, sink, _ in pairs
    ]
