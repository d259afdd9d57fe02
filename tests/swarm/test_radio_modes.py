"""One seed gives one digest in every mode, with movement and stores that empty in mid-frame."""

import pytest
from support import assert_conserved, direct
from support.radios import Field, harsh

import moteswarm


@pytest.mark.parametrize("mac", ["csma", "lpl"])
def test_the_field_is_as_harsh_as_it_is_meant_to_be(mac):
    scenario = harsh(mac)
    field = Field(scenario, None).run(scenario["duration"])
    ends = {(signal.sender, signal.end) for signal in field.sent("cutoff")}
    cut = [signal for signal in field.sent() if (signal.sender, signal.end) in ends]
    assert any((s.end - s.start) % (s.airtime + 400_000) < s.airtime for s in cut)
    assert field.delivered > 10
    assert sum(each.radio.collisions for each in field.counters) > 0


@pytest.mark.parametrize(
    ("mac", "hosts", "wire"),
    [
        *[("csma", 1, "node"), ("csma", 4, "batch")],
        *[("lpl", 2, "node"), ("lpl", 4, "batch")],
        ("ideal", 2, "batch"),
    ],
)
def test_hosts_give_direct_modes_result(mac, hosts, wire):
    alone = direct(harsh(mac))
    spread = moteswarm.run(harsh(mac), hosts=hosts, wire=wire)
    assert (spread.digest, spread.radio, spread.packets) == (
        alone.digest,
        alone.radio,
        alone.packets,
    )
    assert_conserved(spread)


def test_one_way_links_and_faults_give_one_digest_and_one_trace_on_two_hosts(tmp_path):
    links = [[0, 1, 0.7], [1, 0, "-90 dBm"], [2, 1, 1], [1, 2, 0.4], [3, 2, 0.9], [0, 3, 0.5]]
    scenario = {
        "duration": 3,
        "topology": {"links": links, "directed": True},
        "radio": {"mac": "csma"},
        "energy": {"harvest": 1},
        "traffic": {"rate": 20},
        "protocol": {"name": "optimal"},
        "faults": [{"at": 1, "kind": "cut", "link": [1, 2]}, {"at": 2, "kind": "heal"}],
    }
    alone = moteswarm.run(scenario, broker="none", trace="alone.csv")
    spread = moteswarm.run(scenario, hosts=2, wire="batch", trace="spread.csv")
    assert spread.digest == alone.digest
    assert (tmp_path / "spread.csv").read_bytes() == (tmp_path / "alone.csv").read_bytes()
