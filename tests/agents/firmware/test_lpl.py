"""Low-power listening against ContikiMAC's figures, and arithmetic."""

from statistics import fmean

import pytest
from support import direct
from support.radios import LISTENING, SLEEPING, Direct, Field, Note, Silent, line

CHECK = 640e-6
PERIOD = 67 * 32e-6 + 400e-6
"""Of the copies of a packet of 50 bytes."""


def seconds(train):
    return (train.end - train.start) / 1e9


def test_an_idle_radio_is_on_for_its_checks_alone_and_takes_no_events():
    field = Field(line("lpl", 0, 10)).run(86_400)
    counters, share = field.counters[1], CHECK / 0.125
    assert 0.004 < counters.radio.on_time / 86_400 == pytest.approx(share) != 0
    assert share < 0.008
    watts = share * LISTENING + (1 - share) * SLEEPING
    assert counters.totals.consumed == pytest.approx(86_400 * watts)
    assert field._swarm.scheduler.next_due > 10**18


def test_a_first_frame_takes_half_an_interval_and_later_ones_are_locked():
    first, later = [], []
    for seed in range(60):
        field = Field(line("lpl", 0, 10), Direct, seed=seed, traffic__period=2).run(6.5)
        assert field.delivered >= 3
        trains = list(map(seconds, field.sent()))
        first.append(trains[0])
        later += trains[1:3]
    assert fmean(first) == pytest.approx(0.125 / 2 + 1.5 * PERIOD, abs=0.012)
    assert max(first) < 0.125 + 2 * PERIOD
    assert max(later) <= 1 / 60


def test_a_broadcast_fills_an_interval_and_every_neighbour_gets_it_once():
    field = Field(line("lpl", *range(0, 60, 3)))
    field[1].mote.broadcast(Note(), size=50)
    (train,) = field.run(2).sent()
    assert 0.125 < seconds(train) < 0.125 + 2 * PERIOD
    assert all(field[node].heard == [("1", Note())] for node in range(20) if node != 1)
    assert field.counters[1].totals.spent_on_control == pytest.approx(0.128 * 52.9e-3, rel=0.02)
    assert field.counters[1].totals.frames_sent == round((seconds(train) + 400e-6) / PERIOD)


def test_overhearing_a_train_costs_the_wait_for_one_copy():
    field = Field(
        line("lpl", *range(200), retries=0), faults=[{"at": 0, "kind": "crash", "node": 0}]
    )
    field[1].mote.send("0", Note(), size=50)
    near = field.run(2).counters[2:100]
    waits = [counters.totals.spent_receiving / LISTENING for counters in near]
    assert fmean(waits) == pytest.approx(PERIOD / 2 + 67 * 32e-6, rel=0.1)
    assert not any(field[node].heard for node in range(2, 100))


def test_frames_for_one_neighbour_follow_each_other_in_a_burst():
    traffic = {"rate": 10, "interval": 1, "arrivals": "synchronous", "size": 50}
    field = Field(line("lpl", 0, 10) | {"traffic": traffic}, Direct).run(0.5 + 0.125 + 0.08)
    assert field.delivered == 10


def test_a_sink_that_never_sleeps_answers_at_once():
    summary = direct(line("lpl", 0, 10, sinks_sleep=False), protocol__name=Direct, duration=20)
    assert summary.latency.max < 0.006
    assert summary.radio.duty_cycle < 0.015


def test_a_sender_finds_a_neighbour_again_after_its_phase_has_changed():
    restart = {"at": 20, "kind": "restart", "node": 0}
    field = Field(line("lpl", 0, 10), Direct, traffic__rate=1, faults=[restart]).run(30)
    before = field.delivered
    assert before < 29
    assert field.run(20).delivered - before in (19, 20, 21)


def test_a_protocol_can_set_its_interval_and_its_neighbours_follow():
    field = Field(line("lpl", 0, 10, 20))
    field[1].mote.check_interval = 1
    idle = field.run(2).counters[1].radio.on_time
    assert field[1].mote.check_interval == 1
    assert field.run(100).counters[1].radio.on_time - idle == pytest.approx(100 * CHECK)
    assert field[1].mote.energy.idle == pytest.approx(SLEEPING + CHECK * (LISTENING - SLEEPING))
    for _ in range(5):
        field[0].mote.broadcast(Note())
        field.run(3)
        field[2].mote.send("1", Note())
        field.run(3)
    assert len(field[1].heard) == 10
    with pytest.raises(ValueError, match="cannot be checked every"):
        field[1].mote.check_interval = 0.001


@pytest.mark.parametrize("seed", range(5))
def test_nodes_that_all_lengthen_their_intervals_at_once_still_find_each_other(seed):
    class Drowsy(Direct):
        def start(self):
            self.mote.check_interval = 2

    field = Field(line("lpl", 0, 10), Drowsy, seed=seed, traffic__period=10).run(105)
    assert field.delivered >= 10


def test_other_macs_ignore_the_interval():
    mote = Field(line("csma", 0, 10))[1].mote
    mote.check_interval = 1
    assert mote.check_interval is None


@pytest.mark.parametrize(
    "energy",
    [
        {"harvest": "0.2 mW", "storage": "2 J"},
        {"harvest": {"daylight": "2 mW"}, "storage": "10 J"},
    ],
    ids=["dim", "night"],
)
def test_an_adaptive_node_stays_alive_where_a_fixed_one_goes_dark(energy):
    """Checks every 125 ms take 0.35 mW, which is 15 J in a night. Every second, 0.1 mW."""
    field = line("lpl", 0, 10) | {"energy": energy, "duration": "3 d", "traffic": {"period": 600}}
    fixed = direct(field, protocol__name=Direct)
    adaptive = direct(field, protocol__name=Direct, radio__adaptive=True)
    assert fixed.lifetime.first_dark and fixed.readings.yield_ < 0.9
    assert adaptive.lifetime.first_dark is None
    assert adaptive.readings.yield_ > 0.99
    assert adaptive.radio.duty_cycle > 1.5 * CHECK


def test_with_light_to_spare_it_keeps_the_shortest_interval():
    summary = direct(line("lpl", 0, 10, adaptive=True), protocol__name=Silent, duration="1 h")
    assert summary.radio.duty_cycle == pytest.approx(CHECK / 0.125)
