"""What AODV makes of its links: sections 6.8 and 6.10 of RFC 3561."""

from moteswarm.agents.mote import Mote, Outcome
from moteswarm.model.node import Link, NodeId

FALSE_ALARM = 1e-4
"""A link is broken once a live one would have been silent for so long less often than this."""

LEAST_SUCCESS = 0.75
"""A link in use is kept while it gets this share of packets across, as a search loses some too."""


def quality(link: Link) -> float:
    """Data and requests cross one way, and replies and acknowledgements the other."""
    return min(link.delivery, link.reverse)


class LinkMonitor:
    """Tells a break from a weak link's bad luck, and keeps the blacklist."""

    def __init__(self, mote: Mote, blacklist_timeout: float) -> None:
        self._mote = mote
        self._blacklist_timeout = blacklist_timeout
        self._blacklist: dict[NodeId, float] = {}
        self._silences: dict[NodeId, tuple[float, int]] = {}
        """The chance that an attempt fails, as it stood when they began to, and how many have."""

    def has_broken(self, link: Link, outcome: Outcome) -> bool:
        """Takes each outcome, with its link as it was before: an estimate explains failure away."""
        neighbour = outcome.neighbour
        failure, attempts = self._silences.pop(neighbour, (1 - link.delivery * link.reverse, 0))
        if outcome.acknowledged:
            self._blacklist.pop(neighbour, None)
            return False
        attempts += outcome.attempts
        # A busy channel or a full buffer ends even unlimited retries, through no fault of the link.
        is_cut_short = self._mote.powers and attempts < link.tries
        if (link.unlimited and not is_cut_short) or failure**attempts < FALSE_ALARM:
            return True
        self._silences[neighbour] = failure, attempts
        return False

    def blacklist(self, neighbour: NodeId) -> None:
        self._blacklist[neighbour] = self._mote.now + self._blacklist_timeout

    def is_blacklisted(self, neighbour: NodeId) -> bool:
        return neighbour in self._blacklist and self._mote.now < self._blacklist[neighbour]
