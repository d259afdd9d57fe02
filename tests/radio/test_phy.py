"""The error curve, path loss and chips, against arithmetic and the data sheets."""

import math
from decimal import Decimal
from statistics import fmean, stdev

import pytest
from support import network_of
from support.radios import line

from moteswarm.radio.chips import CHIPS
from moteswarm.radio.phy import FLAWLESS_SINR, airtime, bit_error_rate, from_db, survival, to_db


@pytest.mark.parametrize("sinr", [0, 0.1, 0.5, 1, 2, 4])
def test_the_error_rate_is_the_standards_formula_in_exact_arithmetic(sinr):
    terms = (
        (-1) ** k * math.comb(16, k) * (20 * Decimal(sinr) * (Decimal(1) / k - 1)).exp()
        for k in range(2, 17)
    )
    assert bit_error_rate(sinr) == pytest.approx(float(sum(terms) / 30), rel=1e-9)


@pytest.mark.parametrize(("snr_db", "share"), [(-1, 0.294), (0, 0.842), (1, 0.986)])
def test_a_full_frame_survives_as_in_ns3(snr_db, share):
    assert survival(from_db(snr_db), airtime(116)) == pytest.approx(share, abs=1e-3)


def test_the_shortcut_for_strong_signals_changes_no_bit():
    assert (1 - bit_error_rate(FLAWLESS_SINR)) ** (8 * 133) == 1


@pytest.mark.parametrize("chip", [None, *CHIPS])
def test_at_its_sensitivity_a_chip_loses_one_short_frame_in_a_hundred(chip):
    """The standard defines it for a frame of 20 bytes."""
    sensitivity = {None: -106.58, "cc2420": -95, "cc2538": -97, "nrf52840": -100}[chip]
    metres = 10 ** ((-sensitivity - 46.6777) / 30)
    field = line("csma", 0, metres, **({"chip": chip} if chip else {}))
    network = network_of(field, {"traffic.size": 9})
    assert network.nodes["1"].links["0"].delivery == pytest.approx(0.987, abs=0.004)


def test_shadowing_is_normal_the_same_both_ways_and_drawn_by_the_seed():
    def shadows(seed):
        radio = {"mac": "csma", "path_loss": {"exponent": 2, "at_1m": 40, "shadowing": "6 dB"}}
        network = network_of({"seed": seed, "topology": {"grid": [8, 8]}, "radio": radio})
        gain, places = network.propagation.gain, network.positions
        pairs = [(a, b) for a in places for b in places if a < b]
        assert all(gain(a, b, 0) == gain(b, a, 10**12) for a, b in pairs)
        distances = (math.dist(places[a], places[b]) for a, b in pairs)
        losses = (40 + 20 * math.log10(metres) for metres in distances)
        return [-to_db(gain(*pair, 0)) - loss for pair, loss in zip(pairs, losses, strict=True)]

    drawn = shadows(1)
    assert (fmean(drawn), stdev(drawn)) == pytest.approx((0, 6), abs=0.4)
    assert drawn == shadows(1) != shadows(2)


def test_nothing_arrives_from_beyond_the_range_and_without_one_something_always_does():
    field = line("csma", 0, 25, 5000)
    bounded = network_of(field, {"topology.range": 25}).propagation
    assert to_db(bounded.gain("0", "1", 0)) == pytest.approx(-46.6777 - 30 * math.log10(25))
    assert bounded.gain("0", "2", 0) == 0 < network_of(field).propagation.gain("0", "2", 0)
