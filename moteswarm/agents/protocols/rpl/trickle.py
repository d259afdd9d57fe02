"""The Trickle timer. The rules are numbered as in section 4.2 of RFC 6206."""

from collections.abc import Callable

from moteswarm.agents.mote import Mote
from moteswarm.model.timer import Timer


class Trickle:
    """Transmits often after a change, and ever more rarely while there is none."""

    def __init__(
        self, mote: Mote, transmit: Callable[[], object], i_min: float, doublings: int, k: int
    ) -> None:
        """It is silent until it is first reset. A `k` of 0 stands for infinity."""
        self._mote = mote
        self._transmit = transmit
        self._i_min = i_min
        self._i_max = i_min * 2.0**doublings
        self._k = k
        self._interval: float | None = None
        self._counter = 0
        self._timers: tuple[Timer, ...] = ()

    def hear_consistent(self) -> None:
        self._counter += 1  # Rule 3.

    def reset(self, doublings: int = 0) -> None:
        """Rule 6. At Imin it does nothing, or a stream of resets would keep the node silent.

        With `doublings`, it goes back only to Imin doubled so often.
        """
        shortest = min(self._i_min * 2**doublings, self._i_max)
        if self._interval is None or self._interval > shortest:
            for timer in self._timers:
                timer.cancel()
            self._begin(shortest)

    def _begin(self, interval: float) -> None:
        self._interval, self._counter = interval, 0
        t = interval * (1 + self._mote.random.random()) / 2  # Rule 2.
        doubled = min(2 * interval, self._i_max)  # Rule 5.
        self._timers = (
            self._mote.after(t, self._fire),
            self._mote.after(interval, lambda: self._begin(doubled)),
        )

    def _fire(self) -> None:
        if not self._k or self._counter < self._k:  # Rule 4.
            self._transmit()
