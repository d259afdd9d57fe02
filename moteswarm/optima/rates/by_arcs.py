"""The program with a flow on each arc, which is exact where no packet is lost.

    out(v) − in(v) = what v sends of its own          at each node but the sinks

A flow counts the packets that get across, at the expected cost of each. On lossy links that gives
an upper bound, since it charges nothing for the earlier hops of a packet that is lost later.

Where the rate is of packets sent, whose they are does not matter. Then a flow counts the packets
that are sent, in(v) counts those of them that get across, and it is exact with loss too.

On an 802.15.4 radio each node, sinks too, has two more rows: the share of its time that it spends
sending or receiving is at most 1, and so is the share that the MAC's cycle for its frames takes.
Neighbours may both send at once, since a receiver can capture one of two frames.
"""

from collections.abc import Iterator

import numpy as np

from moteswarm.lp import Vector
from moteswarm.optima.rates.program import TOLERANCE, Flow, Problem, RateProgram


class ArcProgram(RateProgram):
    """A slot's rows are each node's balance, the total, and any limits on airtime. Its columns are
    the arcs, then for `total-rate` what each source delivers. For `sustained-rate`, r takes the
    place of those.
    """

    def __init__(self, problem: Problem, slots: int) -> None:
        graph, nodes = problem.graph, len(problem.graph.names)
        sources, arcs = graph.sources, np.arange(len(graph.tail))
        lower, upper = np.zeros(nodes + 1), np.zeros(nodes + 1)
        lower[graph.sinks] = -np.inf
        self._timed = nodes + 1 + np.arange(2 * nodes if len(graph.airtimes) else 0)
        lower = np.append(lower, np.full(len(self._timed), -np.inf))
        upper = np.append(upper, np.ones(len(self._timed)))
        unit = graph.width if problem.is_total else graph.width / len(sources)
        goals = np.array([nodes]) if problem.is_total else sources
        super().__init__(problem, slots, unit, (lower, upper), goals)

        is_bound = graph.is_lossy and not problem.counts_sent
        self._sent = 1 / graph.success if is_bound else np.ones(len(arcs))
        """On each arc, for a unit of its flow."""
        most = np.full(len(sources), np.inf)
        self._chances = np.ones(len(sources))
        if problem.offers is not None:
            self._chances = graph.likeliest() if is_bound else self._chances
            most = problem.offers / unit * self._chances
        self._most = np.inf if problem.is_total else float(most.min())
        ends, both = np.append(graph.tail, graph.head), np.tile(arcs, 2)
        uses = ends, both, np.append(graph.send, graph.hear) * np.tile(self._sent, 2)
        balance = (
            ends,
            both,
            np.append(
                np.ones(len(arcs)), -graph.success if problem.counts_sent else -np.ones(len(arcs))
            ),
        )
        if len(self._timed):
            rows = self._timed[np.concatenate([graph.tail, graph.head, nodes + graph.tail])]
            balance = (
                np.append(balance[0], rows),
                np.append(balance[1], np.tile(arcs, 3)),
                np.append(balance[2], graph.airtimes * self._sent * unit),
            )
        each, ones = np.arange(len(sources)), np.ones(len(sources))
        supplies = (
            np.append(sources, np.full(len(sources), nodes)),
            np.tile(each, 2),
            np.append(-ones, ones),
        )
        for slot in range(slots):
            self._add(slot, uses, balance, graph.effort * self._sent, np.zeros(len(arcs)))
            if problem.is_total:
                first = self._shape[1] + len(self._attempts)
                self._add(slot, (each[:0], each[:0], ones[:0]), supplies, 0 * ones, ones)
                for column, limit in enumerate(most.tolist(), start=first):
                    self._program.bound(column, upper=limit)
        if self._most < np.inf:
            self._program.add_limit(np.zeros(1, int), np.ones(1), self._most)

    def airtime_prices(self) -> Vector:
        if not len(self._timed):
            return super().airtime_prices()
        prices = np.array([self._best_duals[self._rows(s, self._timed)] for s in range(self.slots)])
        return np.asarray(prices.reshape(-1, self._nodes).sum(axis=0) / (self._best or 1))

    def flows(self, slot: int) -> Iterator[Flow]:
        values = self._values.reshape(self.slots, -1)[slot]
        across, own = np.split(values, [len(self.graph.tail)])
        if not self.problem.is_total:
            own = np.full(len(self.graph.sources), self._rate)
        # A source must send more than it is to deliver.
        own = np.divide(own, self._chances, out=np.zeros(len(own)), where=self._chances > 0)
        sent = across * self._sent
        yield Flow(
            {int(at): float(own[at] * self.unit) for at in np.flatnonzero(own > TOLERANCE)},
            {int(at): float(sent[at] * self.unit) for at in np.flatnonzero(across > TOLERANCE)},
        )
