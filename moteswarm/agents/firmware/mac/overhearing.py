"""The time for which a low-power radio is woken by trains that are for other nodes.

In a dense field most wakings are these, and they change nothing but the store. So they are only
noted as they are announced, and paid for together once a second.
"""

from moteswarm.model.clock import SECOND, Ticks
from moteswarm.model.frames import Signal
from moteswarm.radio.phy import TRAIN_GAP
from moteswarm.radio.receiver import Receiver

RECKONING: Ticks = SECOND


def copy_end(train: Signal, since: Ticks) -> Ticks:
    """Of the first copy that begins after then."""
    return since + (train.start - since) % (train.airtime + TRAIN_GAP) + train.airtime


class Overhearing:
    def __init__(self, receiver: Receiver) -> None:
        self.trains: list[tuple[Signal, Ticks, Ticks]] = []
        """Each with the next check that may find it, and the interval between checks."""
        self._receiver = receiver
        self._busy: list[tuple[Ticks, Ticks]] = []

    def was_on(self, since: Ticks, until: Ticks) -> None:
        """For the node's own frames. A check within that time costs nothing more."""
        if self.trains:
            self._busy.append((since, until))

    def reckon(self, now: Ticks) -> Ticks:
        """The time for which the radio has been on since it was last asked."""
        receiver, trains, self.trains = self._receiver, self.trains, []
        on_until: dict[Ticks, Ticks] = {}
        for train, check, interval in trains:
            while check < train.end:
                if (end := copy_end(train, check)) > now:
                    self.trains.append((train, check, interval))
                    break
                if end > on_until.get(check, 0) and receiver.strength(train) > receiver.faintest:
                    on_until[check] = end
                check += interval
        ticks = 0
        for check, end in on_until.items():
            for since, until in self._busy:
                if since <= check < until:
                    break
            else:
                ticks += end - check
        self._busy.clear()
        return ticks

    def forget(self) -> None:
        self.trains.clear()
        self._busy.clear()
