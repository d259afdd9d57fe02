"""Estimated links approach the true ones, from nothing but what a node hears."""

from dataclasses import dataclass

import pytest

from moteswarm import Bench, NeighbourTable, Protocol
from moteswarm.agents.firmware.link_estimator import LinkEstimator

ESTIMATED = {"radio.link_quality": "estimated", "topology.directed": True}


@dataclass(frozen=True)
class Hello:
    pass


class Chatty(Protocol):
    def start(self):
        self.table = NeighbourTable(self.mote, period=1)
        self.lost = []
        self.mote.every(1, self.tick)

    def tick(self):
        self.mote.broadcast(Hello())
        self.lost += self.table.expire()

    def receive(self, sender, hello):
        self.table.hear(sender, hello)

    def route(self, packets):
        if "T" in self.mote.neighbours:
            self.mote.forward("T", packets)


def link_after(seconds, links, rate=0, **keys):
    bench = Bench(Chatty, links, ESTIMATED | {"traffic.rate": rate} | keys)
    bench.run(seconds)
    return bench["a"].mote.neighbours.get("T")


@pytest.mark.parametrize(("out", "back"), [(0.9, 0.3), (0.3, 0.9), (0.6, 0.6), (1, 1)])
def test_both_ways_are_learnt(out, back):
    link = link_after(300, [("T", "a", back), ("a", "T", out)], rate=5)
    assert link.reverse == pytest.approx(back, abs=0.1)
    assert link.delivery * link.reverse == pytest.approx(out * back, abs=0.05)


def test_with_nothing_sent_a_link_is_taken_to_be_symmetric():
    link = link_after(300, [("T", "a", 0.9), ("a", "T", 0.1)])
    assert link.delivery == link.reverse == pytest.approx(0.9, abs=0.06)


def test_a_neighbour_that_was_never_heard_is_unknown():
    assert link_after(20, [("T", "b"), ("a", "T")]) is None


def test_a_neighbour_that_cannot_hear_is_found_out():
    links = [("T", "a"), ("a", "b"), ("b", "T")]
    assert link_after(20, links).etx < 1.3
    assert link_after(20, links, rate=2).etx > 20


def test_a_restart_clears_the_failures_of_a_crash():
    faults = [{"at": 20, "kind": "crash", "node": "T"}, {"at": 40, "kind": "restart", "node": "T"}]
    assert link_after(39, [("T", "a"), ("a", "T")], rate=2, faults=faults).etx > 3
    assert link_after(42, [("T", "a"), ("a", "T")], rate=2, faults=faults).etx < 1.2


@pytest.mark.parametrize(("delivery", "patience"), [(1, 2), (0.3, 21)])
def test_the_table_forgives_what_its_link_would_lose(delivery, patience):
    crash = [{"at": 100.5, "kind": "crash", "node": "T"}]
    bench = Bench(Chatty, [("T", "a", delivery)], {"faults": crash})
    bench.run(101.5)
    assert not bench["a"].lost and "T" in bench["a"].table.adverts
    bench.run(patience)
    assert bench["a"].lost == ["T"] and not bench["a"].table.adverts


@pytest.mark.parametrize(("nodes_move", "least", "most"), [(False, 1, 1.1), (True, 2, 4)])
def test_where_nodes_move_three_lost_packets_outweigh_a_long_record(nodes_move, least, most):
    estimator = LinkEstimator(3, lambda _: 0.0, nodes_move=nodes_move)
    for number in range(1, 200):
        estimator.heard("T", number)
        estimator.sent("T", 10, 10)
    for _ in range(3):
        estimator.sent("T", 4, 0)
    assert least <= estimator.links["T"].length <= most
