"""Random waits, so that neighbours who act on one cue do not send together (RFC 5148).

The ideal radio has no collisions, so there each wait is zero and draws no random number.
"""

from moteswarm.agents.mote import Mote

_BROADCASTS_A_DELAY = 4
"""As many as can share `mote.delay` and seldom meet."""


def jitter(mote: Mote, longest: float) -> float:
    """In seconds."""
    return longest * mote.random.random() if mote.powers else 0.0


def flood_jitter(mote: Mote, longest: float) -> float:
    """For a broadcast that every neighbour is about to make. The MAC's own jitter suits only a few.

    Whatever the node learns while it waits can go in the same frame.
    """
    return jitter(mote, min(longest, mote.delay * len(mote.neighbours) / _BROADCASTS_A_DELAY))
