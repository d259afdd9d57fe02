"""The protocols where frames collide, radios sleep, buffers fill and nodes move."""

from collections import Counter
from itertools import combinations, cycle

import networkx as nx
import pytest
from support import assert_conserved, direct

from moteswarm import Bench
from moteswarm.agents.mote import Outcome
from moteswarm.agents.protocols import BUILT_IN
from moteswarm.agents.protocols.aodv.messages import RouteRequest
from moteswarm.agents.protocols.rpl.messages import Dis
from moteswarm.agents.protocols.tie_sets.messages import Hello, TieSetAgent

FIELD = {
    "topology": {"grid": [3, 2], "spacing": "20 m", "range": "25 m"},
    "energy": {"harvest": "100 mW"},
}
PERIOD = {"ideal": 1, "csma": 1, "lpl": 10}
ROAMING = {"random_waypoint": {"speed": ["1 m/s", "3 m/s"], "pause": "1 s"}, "nodes": [2, 4]}
CARRIERS = [name for name, protocol in BUILT_IN.items() if protocol.objective]
CSMA = {"radio.mac": "csma", "energy.harvest": "100 mW"}
DIAMOND = [("T", "a"), ("T", "b"), ("a", "c"), ("b", "c")]


def forty_readings(name, mac, **keys):
    keys |= {"protocol__name": name, "protocol__objective": "sustained-rate", "radio__mac": mac}
    summary = direct(FIELD, duration=40 * PERIOD[mac], traffic__period=PERIOD[mac], **keys)
    assert_conserved(summary)
    assert "hop limit" not in summary.packets.dropped
    return summary


@pytest.mark.parametrize("mac", ["csma", "lpl"])
@pytest.mark.parametrize("name", CARRIERS)
def test_every_protocol_delivers_on_both_macs(name, mac):
    summary = forty_readings(name, mac)
    assert sum(summary.packets.dropped.values()) <= 4
    # Backpressure's slope is made of packets, and is steep until its links are known.
    assert summary.readings.received >= (140 if name == "backpressure" else 185)


@pytest.mark.parametrize(("name", "mac"), list(zip(CARRIERS, cycle(PERIOD))))
def test_every_protocol_survives_movement(name, mac):
    """Nodes 1 and 3 stay beside the sink, and have 80 of the 200 readings."""
    assert forty_readings(name, mac, mobility=ROAMING).readings.received > 80


@pytest.mark.parametrize("name", ["rpl", "aodv", "shortest-path", "tie-sets", "marginal-cost"])
def test_a_queue_longer_than_the_buffer_gets_across(name):
    off = [{"at": 0, "kind": "crash", "node": "T"}, {"at": 4, "kind": "restart", "node": "T"}]
    bench = Bench(name, [("T", "a")], CSMA | {"traffic.rate": 10, "faults": off})
    bench.run(4)
    assert bench["a"].mote.queued > 2 * 16
    bench.run(36)
    assert not bench.dropped and bench.delivered["a"] >= 399


@pytest.mark.parametrize("name", ["shortest-path", "tie-sets"])
def test_a_dead_parent_is_left_before_the_next_epoch(name):
    """The other relay was heard once, so its link counts as 16 attempts. With six acknowledged,
    the dead link is as long after 96 attempts. That is 24 packets, of the 55 that are left."""
    keys = CSMA | {"traffic.rate": 1, "protocol.epoch": 100, "radio.link_quality": "estimated"}
    lost = []
    for relay in "ab":
        bench = Bench(name, DIAMOND, keys | {"faults": [{"at": 5, "kind": "crash", "node": relay}]})
        bench.run(60)
        lost.append(60 - bench.delivered["c"])
    assert 1 <= max(lost) <= 24


@pytest.mark.parametrize(
    ("name", "next_hop"),
    [("omfr", lambda node: node.besthop), ("tie-sets", lambda node: node.tree.parent)],
)
def test_leaving_a_failing_link_makes_no_loop(name, next_hop):
    links = [(a, b, 0.5) for a, b in combinations(range(8), 2) if b - a <= 3]
    keys = CSMA | {"traffic.rate": 2, "protocol.epoch": 1, "radio.retries": 1}
    bench, trees = Bench(name, links, keys), set()
    for _ in range(400):
        bench.run(0.05)
        trees.add(tuple((str(node), next_hop(bench[node])) for node in range(1, 8)))
    assert len(trees) > 10
    for tree in trees:
        assert nx.is_directed_acyclic_graph(nx.DiGraph(arc for arc in tree if arc[1]))


def test_a_request_of_aodv_eha_does_not_grow_with_the_neighbours():
    bench = Bench("aodv-eha", combinations(range(10), 2), CSMA | {"traffic.rate": 1})
    bench.run(3)
    requests = [sent.frame for sent in bench.sent if isinstance(sent.frame, RouteRequest)]
    assert len(bench[1].mote.neighbours) > 5
    assert max(len(request.next_counts) for request in requests) == 1


def test_tie_sets_spreads_its_hellos_and_sends_one_survey_a_round():
    bench = Bench("tie-sets", combinations(range(7), 2), CSMA | {"traffic.rate": 1})
    bench.run(20)
    phases = [sent.time % 1 for sent in bench.sent if isinstance(sent.frame, Hello)]
    assert sum(phase > 0.1 for phase in phases) > len(phases) / 2
    agents = (sent.frame for sent in bench.sent if isinstance(sent.frame, TieSetAgent))
    surveys = {(agent.near[0], agent.began, agent.far[0]) for agent in agents}
    assert max(Counter(survey[:2] for survey in surveys).values()) == 1
    assert len({far for leader, _, far in surveys if leader == "1"}) > 2


@pytest.mark.parametrize(("attempts", "dios"), [(4, 4), (0, 0)])
def test_rpl_holds_back_its_dios_when_a_frame_found_no_room_on_the_channel(attempts, dios):
    """Trickle's first four intervals end after 61 s. Restrained, its first DIO is after 65 s."""
    bench = Bench("rpl", [("T", "a")], {"radio.mac": "lpl", "traffic.period": 30})
    bench.run(1100)  # It is early in an interval of 17 min, whose DIO is in the second half.
    node = bench["a"]
    before = node.dios
    node.learn(Outcome("T", count=1, attempts=attempts, acknowledged=0))
    node.receive("T", Dis())
    bench.run(62)
    assert node.dios - before == dios
