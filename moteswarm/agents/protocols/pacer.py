"""Empties a long queue a little at a time. All at once, it would overflow the MAC's buffer."""

from moteswarm.agents.mote import Mote
from moteswarm.agents.protocols.jitter import jitter
from moteswarm.model.frames import Packets

_PORTION = 4
"""Packets."""
_LONGEST_PAUSE = 4
"""Between portions, in units of `mote.delay`."""


class Pacer:
    """Call its `flush` in place of the mote's, and forward only the packets that it `admits`.

    New packets never wait for it. The ideal radio has no buffer, so there nothing does.
    """

    def __init__(self, mote: Mote) -> None:
        self._mote = mote
        self.is_flushing = False
        """Whether the packets in hand come from the queue."""
        self._room = 0
        self._is_pausing = False

    def flush(self) -> None:
        if not self._is_pausing:
            self._room, self.is_flushing = _PORTION, True
            self._mote.flush()
            self.is_flushing = False

    def admits(self, packets: Packets) -> bool:
        if not (self.is_flushing and self._mote.powers):
            return True
        if self._room > 0:
            self._room -= packets.count
            return True
        if not self._is_pausing:
            self._is_pausing = True
            self._mote.after(jitter(self._mote, _LONGEST_PAUSE * self._mote.delay), self._resume)
        return False

    def _resume(self) -> None:
        self._is_pausing = False
        self.flush()
