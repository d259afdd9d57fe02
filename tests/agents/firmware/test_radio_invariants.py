"""Both conservation laws hold at every instant, on any 802.15.4 field, whatever a protocol does."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.radios import Field, Note

import moteswarm


class Erratic(moteswarm.Protocol):
    def start(self):
        self.mote.after(0.3 * self.mote.random.random(), self.act)

    def act(self):
        mote, rng = self.mote, self.mote.random
        how = {"size": rng.choice([None, 1, 116, 400]), "power": rng.choice([None, *mote.powers])}
        if mote.neighbours and rng.random() < 0.5:
            mote.send(rng.choice([*mote.neighbours]), Note(), **how)
        else:
            mote.broadcast(Note(), **how)
        if rng.random() < 0.2:
            mote.check_interval = rng.choice([0, 0.01, 0.125, 0.3])
        mote.flush()
        mote.after(0.6 * rng.random(), self.act)

    def route(self, packets):
        mote, rng = self.mote, self.mote.random
        if packets.hops > 5 or packets.resent > 1:
            mote.drop(packets, "tired")
        elif mote.neighbours:
            hop = min(mote.neighbours) if rng.random() < 0.7 else rng.choice([*mote.neighbours])
            mote.forward(hop, packets, done=rng.choice([None, lambda _: mote.resend()]))

    def unacknowledged(self, neighbour, frame):
        self.mote.compute(5e-4)


@st.composite
def fields(draw):
    def one_of(*choices):
        return draw(st.sampled_from(choices))

    mac, nodes = one_of("csma", "lpl"), one_of(2, 4, 6)
    fault = st.fixed_dictionaries(
        {
            "at": st.integers(1, 4000).map(lambda ms: ms / 1000),
            "kind": st.sampled_from(["crash", "restart", "restart"]),
            "node": st.integers(0, nodes - 1),
        }
    )
    radio = {"retries": one_of(0, 3), "buffer": one_of(1, 16), "jitter": one_of(0, 0.02)}
    harvest = ["30 mW", "62 mW"] if mac == "csma" else ["3 mW", "40 mW"]
    batches = {"arrivals": "synchronous", "interval": 0.5}
    return {
        "seed": draw(st.integers(0, 1000)),
        "topology": {"grid": [nodes // 2, 2], "spacing": one_of(10, 70, 100)},
        "radio": {"mac": mac, **radio, "link_quality": one_of("known", "estimated")},
        "energy": {
            "harvest": {"uniform": harvest},
            "storage": one_of(1e-3, 5e-3),
            "restart": "60%",
        },
        "traffic": {"rate": one_of(3, 40), "size": one_of(1, 116), **one_of({}, batches)},
        "faults": draw(st.lists(fault, max_size=6)),
        **one_of({}, {"mobility": {"random_waypoint": {"speed": [5, 30]}}}),
    }


@settings(max_examples=40)
@given(fields())
def test_packets_and_joules_are_conserved_at_every_instant(scenario):
    field = Field(scenario, Erratic)
    for _ in range(60):
        counters = field.run(0.0667).counters
        held = sum(each.totals.queued + each.dropped.total() for each in counters)
        assert sum(each.totals.generated for each in counters) == held + field.delivered
        for each in counters:
            totals, initial = each.totals, field.network.nodes[each.node].supply.initial
            ends = totals.consumed + totals.wasted + totals.stored
            assert initial + totals.harvested == pytest.approx(ends, rel=1e-9)
            causes = totals.spent_sending, totals.spent_receiving, totals.spent_idling
            assert min(totals.queued, *causes, *each.dropped.values()) > -1e-12


@pytest.mark.parametrize("mac", ["ideal", "csma"])
def test_sources_sense_as_their_arrivals_say(mac):
    class Noting(moteswarm.Protocol):
        def start(self):
            self.times = []

        def route(self, packets):
            self.times.append(self.mote.now)
            self.mote.drop(packets, "noted")

    def times(arrivals):
        scenario = {"topology": {"grid": [2, 1]}, "energy": {"harvest": 1}, "radio": {"mac": mac}}
        field = Field(scenario, Noting, traffic={"period": 2, "arrivals": arrivals})
        return field.run(4000)[1].times

    assert times("synchronous") == list(range(1, 4000, 2))
    jittered = times("jittered")
    assert [time // 2 for time in jittered] == list(range(2000))
    assert sum(time % 2 < 0.5 for time in jittered) == pytest.approx(500, abs=60)
    poisson = times("poisson")
    assert len(poisson) == pytest.approx(2000, abs=140)
    empty_periods = 2000 - len({time // 2 for time in poisson})
    assert empty_periods == pytest.approx(2000 / 2.71828, abs=70)
