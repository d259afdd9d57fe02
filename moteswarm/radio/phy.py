"""The physical layer (PHY) of IEEE 802.15.4 at 2.4 GHz: its sizes, its times and its errors.

Powers are in milliwatts, and ratios are plain ratios, unless a name says dB.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

from moteswarm.model.clock import Ticks

BYTE: Ticks = 32_000
TURNAROUND: Ticks = 192_000
"""From listening to sending, or back. No node can affect another sooner than this."""
CCA: Ticks = 128_000
"""A clear channel assessment: listening for other senders."""
TRAIN_GAP: Ticks = 400_000
"""Between the copies of a frame, in low-power listening."""

PHY_BYTES = 6
MAC_BYTES = 11
"""A header of 9, with short addresses, and a checksum of 2."""
MOST_PAYLOAD = 127 - MAC_BYTES
ACK_AIRTIME: Ticks = 11 * BYTE

LOCKING_SINR = 10 ** (-5 / 10)
"""A receiver locks on to a frame whose signal to interference and noise ratio is above this."""
FLAWLESS_SINR = 5.0
"""Above this, the chance of an error is too small for a float to show."""
SENSITIVITY_DBM = -106.58
"""At which the error curve loses 1% of short frames, where there is only thermal noise."""
_SENSITIVITY_OVER_NOISE_DB = 0.41
_CCA_OVER_SENSITIVITY_DB = 10
_PERFECT_SNR = 100.0
"""Of a listed link that loses nothing. Any strong signal would fit that."""

_TERMS = [((-1) ** k * math.comb(16, k) / 30, 20 * (1 / k - 1)) for k in range(2, 17)]


def from_db(decibels: float) -> float:
    return float(10 ** (decibels / 10))


def to_db(ratio: float) -> float:
    return 10 * math.log10(ratio)


def airtime(payload: int) -> Ticks:
    return (PHY_BYTES + MAC_BYTES + payload) * BYTE


def whole_copies(lasts: Ticks, frame_airtime: Ticks) -> int:
    """In a signal that lasts that long."""
    return (lasts + TRAIN_GAP) // (frame_airtime + TRAIN_GAP)


def bit_error_rate(sinr: float) -> float:
    """Of O-QPSK with 16 spreading codes, by the standard's formula."""
    return max(0.0, sum([weight * math.exp(rate * sinr) for weight, rate in _TERMS]))


@lru_cache(maxsize=2**15)
def survival(sinr: float, ticks: Ticks) -> float:
    """The chance of no error in that stretch of a frame."""
    return 1.0 if sinr > FLAWLESS_SINR else (1 - bit_error_rate(sinr)) ** (8 * ticks / BYTE)


@lru_cache(maxsize=2**16)
def snr_for(delivery: float, ticks: Ticks) -> float:
    """The inverse of `survival`, by bisection."""
    if delivery >= 1:
        return _PERFECT_SNR
    low, high = 0.0, FLAWLESS_SINR
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if survival(middle, ticks) < delivery else (low, middle)
    return high


@dataclass(frozen=True)
class LinkBudget:
    """Turns a link's gain into its chance of delivering a data frame, and back."""

    sensitivity_dbm: float
    power_dbm: float
    """At which frames are usually sent."""
    payload: int
    capture_db: float | None = None
    """A threshold of SINR, in place of the error curve."""
    keeps_curve_for_noise: bool = False
    """Links that were given as probabilities keep them, so the threshold is for interference."""

    @cached_property
    def noise(self) -> float:
        return from_db(self.sensitivity_dbm - _SENSITIVITY_OVER_NOISE_DB)

    @cached_property
    def cca_threshold(self) -> float:
        return from_db(self.sensitivity_dbm + _CCA_OVER_SENSITIVITY_DB)

    @cached_property
    def capture(self) -> float | None:
        return None if self.capture_db is None else from_db(self.capture_db)

    def survival(self, strength: float, interference: float, ticks: Ticks) -> float:
        """Of a stretch of a frame in which the interference is constant."""
        if self.capture is None:
            return survival(strength / (self.noise + interference), ticks)
        if not self.keeps_curve_for_noise:
            return float(strength >= self.capture * (self.noise + interference))
        return survival(strength / self.noise, ticks) * (strength >= self.capture * interference)

    def delivery(self, gain: float) -> float:
        """With no other frame on the air."""
        strength = gain * from_db(self.power_dbm)
        can_lock = strength > LOCKING_SINR * self.noise
        return self.survival(strength, 0.0, airtime(self.payload)) if can_lock else 0.0

    def gain(self, delivery: float) -> float:
        """Of a link that delivers that share of the data frames sent at 0 dBm."""
        return delivery and self.noise * snr_for(delivery, airtime(self.payload))
