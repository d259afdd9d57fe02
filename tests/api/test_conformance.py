"""Every protocol under seeded loss, crashes and restarts, and the suite's own power to fail."""

import itertools
from dataclasses import dataclass

import networkx as nx
import pytest
from support import swarm_of

import moteswarm
from moteswarm.agents.protocols import BUILT_IN
from moteswarm.agents.protocols.shortest_path import ShortestPath
from moteswarm.api.testing.conformance import rough_field
from moteswarm.model.clock import SECOND, to_ticks


def broken_rules(protocol, **options):
    result = moteswarm.check(protocol, **options)
    broken = {finding.rule for finding in result.findings if not finding.passed}
    assert result.passed == (not broken)
    return broken


@pytest.mark.parametrize("name", BUILT_IN)
def test_every_built_in_protocol_conforms(name):
    assert not broken_rules(name, seeds=2)


def next_hops_of_aodv(protocol):
    return [(destination, route.next_hop) for destination, route in protocol.table]


def parent_in_tie_sets(protocol):
    return [(None, protocol.tree.parent)] if protocol.tree.parent else []


@pytest.mark.parametrize("seed", range(1, 9))
@pytest.mark.parametrize(
    ("name", "next_hops"),
    [
        ("aodv", next_hops_of_aodv),
        ("aodv-eha", next_hops_of_aodv),
        ("tie-sets", parent_in_tie_sets),
    ],
)
def test_tables_never_hold_a_loop(name, next_hops, seed):
    harsher = {"radio.retries": seed % 2, "traffic.rate": [0.3, 1, 5][seed % 3]}
    swarm, most = swarm_of(rough_field(seed), {"protocol.name": name} | harsher), 0
    for until in range(1, 70 * SECOND, to_ticks(0.01)):
        if swarm.scheduler.next_due < until:
            swarm.scheduler.run(until)
            routes = nx.DiGraph(
                ((node, destination), (hop, destination))
                for node, device in swarm.devices.items()
                if device.powered
                for destination, hop in next_hops(device.protocol)
            )
            assert nx.is_directed_acyclic_graph(routes)
            most = max(most, len(routes.edges))
    assert most >= 8


class Hoarder(moteswarm.Protocol):
    """Never sends anything on."""


class Bouncer(moteswarm.Protocol):
    def route(self, packets):
        self.mote.forward(max(self.mote.neighbours), packets)


class Telepath(ShortestPath):
    shared = itertools.count()

    def start(self):
        super().start()
        self.mote.after(next(self.shared) / 1000, lambda: self.mote.broadcast(self.sink_advert(-1)))


class Stubborn(ShortestPath):
    def start(self):
        super().start()
        if self.mote.now:
            self.route = lambda packets: None


class HopCounter(moteswarm.Protocol):
    """Takes whichever neighbour is fewest hops from a sink, however poor the link."""

    def start(self):
        self.hops, self.parent = 0 if self.mote.is_sink else 99, None
        self.advertise()

    def advertise(self):
        self.mote.broadcast(Hops(self.hops))
        self.mote.after(1, self.advertise)

    def receive(self, sender, advert):
        if advert.count + 1 < self.hops and sender in self.mote.neighbours:
            self.hops, self.parent = advert.count + 1, sender

    def route(self, packets):
        if self.parent is not None:
            self.mote.forward(self.parent, packets)


class Statistician(ShortestPath):
    """Takes it that every frame is attempted, which a full buffer belies."""

    def start(self):
        super().start()
        self.mote.after(5, self.probe)

    def probe(self):
        for _ in range(20 if self.besthop else 0):
            self.mote.send(self.besthop, self.sink_advert(-1), done=self.note)

    def note(self, outcome):
        self.mote.record("answered", outcome.acknowledged / outcome.attempts)


@dataclass(frozen=True)
class Hops:
    count: int


@pytest.mark.parametrize(
    ("protocol", "rule"),
    [
        (Hoarder, "delivers on a calm field"),
        (Bouncer, "lets no packet circle"),
        (Telepath, "gives the same digest over MQTT"),
        (Stubborn, "delivers again after faults"),
        (HopCounter, "delivers among weak and one-way links, known"),
        (Statistician, "runs under csma"),
    ],
)
def test_the_suite_catches_a_bad_protocol(protocol, rule):
    assert rule in broken_rules(protocol, seeds=1)


def test_a_protocol_that_needs_to_be_told_its_neighbours_fails_a_rule_with_the_cause():
    findings = moteswarm.check(Bouncer, seeds=1, broker="none").findings
    (finding,) = (each for each in findings if each.rule.endswith("estimated"))
    assert not finding.passed and "test_conformance.py, line" in finding.seen
