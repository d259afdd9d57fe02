"""AODV's constants and times: section 10 of RFC 3561."""

from typing import Annotated

from pydantic import Field

from moteswarm.agents.mote import Mote
from moteswarm.agents.protocol import Settings
from moteswarm.model.node import MOST_RETRIES
from moteswarm.model.units import Period, whole

TTL_START = 1
TTL_INCREMENT = 2
TTL_THRESHOLD = 7
TIMEOUT_BUFFER = 2
RREQ_RETRIES = 2


class AodvSettings(Settings):
    active_route_timeout: Period = Field(10.0, description="How long an unused route lasts.")
    net_diameter: Annotated[int, whole(1, 10_000)] = Field(
        35, description="The most hops that a request travels."
    )


class Times:
    """In seconds. They rest on no link's figures, so every node has the same."""

    def __init__(self, settings: AodvSettings, mote: Mote) -> None:
        delay = mote.delay
        self.node_traversal = 4 * delay
        self.net_traversal = 2 * self.node_traversal * settings.net_diameter
        # On a very slow radio, a route must still outlast its reply and its first packet.
        self.my_route_timeout = max(2 * settings.active_route_timeout, self.net_traversal / 2)
        self.active_route_timeout = settings.active_route_timeout
        if mote.check_interval is not None:  # A search takes longer there than the usual timeout.
            self.active_route_timeout = self.my_route_timeout / 2
        # No route outlives its next hop's last word by more, even if that was still in the air.
        self.delete_period = self.my_route_timeout + (1 + MOST_RETRIES) * delay
        rings = (TTL_THRESHOLD - TTL_START) // TTL_INCREMENT + 1
        self.blacklist_timeout = (rings + RREQ_RETRIES) * self.net_traversal

    def ring_traversal(self, ttl: int) -> float:
        return 2 * self.node_traversal * (ttl + TIMEOUT_BUFFER)
