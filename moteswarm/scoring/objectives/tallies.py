"""What the two rates count in a window, with the luck of arrivals taken out."""

from moteswarm.model.clock import Ticks
from moteswarm.recording.reader import Window
from moteswarm.scoring.arrivals import Tally, due_by_source
from moteswarm.scoring.gap import Reference


def counted_tallies(
    window: Window, reference: Reference, interval: Ticks, is_total: bool
) -> list[Tally]:
    """One for each source that was due a reading or, with `is_total`, one for all together."""
    network, best = reference.conditions.network, reference.best
    due, delivered = due_by_source(window, network, interval), window.growth("delivered")
    counts = [(delivered[name], due[name], rate) for name, rate in network.offers.items() if rate]
    if is_total:
        counts = [(sum(c[0] for c in counts), sum(c[1] for c in counts), sum(c[2] for c in counts))]
    if best.target and best.target >= best.optimum * (1 - 1e-6):
        # The field is the limit, so a few readings more or less change nothing, unless too few.
        return [
            Tally(arrived, owed, min(window.seconds, max(owed, arrived) / best.target))
            for arrived, owed, _ in counts
            if owed
        ]

    pending = sum(window.recording.column("inbound + queued", window.end).values())
    earlier = sum(window.recording.column("inbound + queued", window.start).values())
    lost = max(0, sum(count[1] - count[0] for count in counts) - pending + earlier)
    most = min(pending, sum(map(bool, delivered.values())) if is_total else 1)

    def tally(arrived: float, owed: float, rate: float) -> Tally:
        # The last reading of a source that is delivering may still be on its way.
        late = min(most, owed - arrived - lost) if arrived else 0
        return Tally(min(owed, arrived + max(0, late)), owed, owed / rate)

    return [tally(*count) for count in counts if count[1]]
