"""TADiC, at the leader of one tie-set. In each round its agent makes up to four trips.

    survey   gathers measurements, which give the TEF
    claim    leaves that TEF on each link
    lock     from halfway through the round, takes each link on which its TEF is the largest
    commit   brings DAFOP's new flows, and frees the links

An agent that is lost, or that meets a larger TEF, simply does not come home.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from moteswarm.agents.mote import Mote
from moteswarm.agents.protocols.jitter import jitter
from moteswarm.agents.protocols.tie_sets import dafop
from moteswarm.agents.protocols.tie_sets.loop import TieSet
from moteswarm.agents.protocols.tie_sets.messages import TieSetAgent

_NEGLIGIBLE = 1e-6
"""A tie-set that could save less than this share of its load lets the others go first."""
_LONGEST_REST = 15
"""Rounds. A tie-set with nothing to gain surveys less and less often, up to this."""
_SPREAD = 0.3
"""Of a round. Where frames can collide, surveys and locks set out up to this much later."""


class Leader:
    def __init__(
        self, tie_set: TieSet, mote: Mote, dispatch: Callable[[TieSetAgent], None]
    ) -> None:
        self.tie_set = tie_set
        self.surveyed = -math.inf
        """When it last did."""
        self._mote = mote
        self._dispatch = dispatch
        self._began = self._length = 0.0
        self._rest = self._resting = 0

    def begin_round(self, length: float, may_survey: bool) -> bool:
        """Returns whether it sends a survey."""
        self._began, self._length = self._mote.now, length
        if self._resting or not may_survey:
            self._resting = max(0, self._resting - 1)
            return False
        self.surveyed = self._began
        survey = TieSetAgent("survey", *self.tie_set.paths, began=self._began)
        if wait := jitter(self._mote, _SPREAD * length):
            self._rest_longer()  # Unless it comes home: a crowded channel needs fewer agents.
            self._mote.after(wait, partial(self._dispatch, survey))
        else:
            self._dispatch(survey)
        return True

    def _rest_longer(self) -> None:
        self._resting, self._rest = self._rest, min(2 * self._rest + 1, _LONGEST_REST)

    def welcome(self, agent: TieSetAgent) -> None:
        if agent.began != self._began or (agent.near, agent.far) != self.tie_set.paths:
            return
        if agent.errand == "survey":
            self._claim(agent)
        elif agent.errand == "claim":
            lock = replace(agent, errand="lock", lease=self._began + 1.45 * self._length)
            wait = max(0.0, self._began + self._length / 2 - self._mote.now)
            wait += jitter(self._mote, _SPREAD * self._length)
            self._mote.after(wait, partial(self._dispatch, lock))
        elif agent.errand == "lock":
            self._commit(agent)

    def _claim(self, survey: TieSetAgent) -> None:
        edges = self._edges(survey)
        tef = abs(dafop.slope(edges))
        self._mote.record(f"tef {self.tie_set.far[0]}", tef)
        if dafop.load(edges, dafop.best_step(edges)) < (1 - _NEGLIGIBLE) * dafop.load(edges):
            self._rest = self._resting = 0
            self._dispatch(replace(survey, errand="claim", readings=(), tef=tef))
        elif not self._mote.powers:
            self._rest_longer()

    def _commit(self, lock: TieSetAgent) -> None:
        """Uses what was measured under the lock, which no other tie-set can have changed."""
        edges = self._edges(lock)
        x = dafop.best_step(edges)
        flows = tuple(edge.flow + x for edge in edges)
        self._dispatch(replace(lock, errand="commit", readings=(), flows=flows))

    def _edges(self, agent: TieSetAgent) -> list[dafop.Edge]:
        readings = {(sender, to): values for sender, to, *values in agent.readings}
        edges = []
        for index, (a, b) in enumerate(self.tie_set.arcs):
            flow, weight_ahead, room_ahead = readings[a, b]
            back, weight_back, room_back = readings[b, a]
            # On the way down the near path, it is the link's far end that keeps its flow.
            kept = flow if index < len(self.tie_set.far) else -back
            edges.append(dafop.Edge(kept, weight_ahead, weight_back, room_ahead, room_back))
        return edges
