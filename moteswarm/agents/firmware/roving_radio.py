"""The radio of a node whose links change, because it or its neighbours move or a trace says so."""

import math

from moteswarm.agents.firmware.link_estimator import cached_link
from moteswarm.agents.firmware.radio import Radio
from moteswarm.model.clock import Ticks
from moteswarm.model.node import Link, NodeId, Position
from moteswarm.radio.propagation import ByDistance, Propagation


class RovingRadio(Radio):
    @property
    def _world(self) -> Propagation:
        assert self.antenna is not None
        return self.antenna.propagation

    def _cost_of_reaching_all(self) -> float:
        """It cannot know where its neighbours are, so it pays for its whole range."""
        world = self._world
        return self.node.supply.transmit.over(world.range if isinstance(world, ByDistance) else 0)

    def link_to(self, neighbour: NodeId, tries: int) -> Link:
        ends, now = (self.node.id, neighbour), self._scheduler.now
        cost = self.transmit_cost(neighbour)
        if not (delivery := self._world.delivery(*ends, now)):
            return Link(0.0, 1.0, tries, cost, success=0.0, etx=math.inf)
        return cached_link(
            delivery, self._world.delivery(neighbour, self.node.id, now), self.retries, cost
        )

    def transmit_cost(self, neighbour: NodeId) -> float:
        return self._cost_within(self.distance_to(neighbour) or 0.0)

    def chance_of_hearing(self, sender: NodeId, sent: Ticks) -> float:
        return self._world.delivery(sender, self.node.id, sent)

    def position_of(self, node: NodeId) -> Position | None:
        return self._world.position(node, self._scheduler.now)

    def _cost_within(self, reach: float) -> float:
        return min(self._broadcast_cost, self.node.supply.transmit.over(reach))
