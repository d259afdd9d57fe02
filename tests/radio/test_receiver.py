"""The receiver looks back through a log. Here it is set beside one that follows every instant."""

import math
from random import Random

import pytest

from moteswarm.model.frames import Signal, Transmission
from moteswarm.radio.antennas import Antennas
from moteswarm.radio.phy import LinkBudget, bit_error_rate
from moteswarm.radio.propagation import Measured, Steps
from moteswarm.radio.receiver import Receiver

STEP = 16_000
"""Nanoseconds. Every time here is a multiple, and it holds 4 bits."""
BUDGET = LinkBudget(-106.58, 0, 50)
NOISE = BUDGET.noise


def traffic(rng):
    """Frames and trains from as many senders, each with its own strength at the receiver."""
    signals, gains = [], {}
    for sender in map(str, range(14)):
        start, lasts = 8 * STEP * rng.randrange(100), 2 * STEP * rng.randrange(11, 60)
        end = start + lasts + rng.choice([0, 0, 0, 2]) * (lasts + 400_000)
        signals.append(Signal("frame", sender, None, start, end, lasts, 1.0, 0))
        gains[sender, "me"] = NOISE * 10 ** rng.uniform(-1, 1.3)
    return sorted(signals, key=lambda signal: signal.start), gains


def step_by_step(signals, gains, listening_since):
    """Gives each frame's chance by its sender and start, and at each step the power and lock."""
    frames = [
        (start, start + signal.airtime, gains[signal.sender, "me"], signal.sender)
        for signal in signals
        for start in range(signal.start, signal.end, signal.airtime + 400_000)
    ]
    chances, steps, locked = {(frame[3], frame[0]): 0.0 for frame in frames}, [], None
    for now in range(0, max(frame[1] for frame in frames), STEP):
        on_air = [frame for frame in frames if frame[0] <= now < frame[1]]
        power = sum(frame[2] for frame in on_air)
        locked = locked if locked in on_air else None
        new = max((f for f in on_air if f[0] == now), key=lambda frame: frame[2], default=None)
        is_listening = not locked and now >= listening_since
        if is_listening and new and 10 * math.log10(new[2] / (NOISE + power - new[2])) > -5:
            locked, chances[new[3], now] = new, 1.0
        if locked:
            sinr = locked[2] / (NOISE + power - locked[2])
            chances[locked[3], locked[0]] *= (1 - bit_error_rate(sinr)) ** 4
        steps.append((power, locked))
    return chances, steps


@pytest.mark.parametrize("seed", range(25))
def test_it_agrees_with_a_receiver_that_follows_every_instant(seed):
    rng = Random(seed)
    signals, gains = traffic(rng)
    reach = {sender: ["me"] for sender, _ in gains} | {"me": []}
    world = Measured(reach, {}, {}, BUDGET, dict.fromkeys(gains, Steps((0,), (1.0,))), gains)
    antennas = Antennas(reach, world)
    for signal in signals:
        antennas.announce(Transmission(0, signal.sender, 0, 0, None, signal=signal))
    receiver = Receiver(antennas.of["me"], set())
    receiver.listening_since = STEP * rng.randrange(200)
    chances, steps = step_by_step(signals, gains, receiver.listening_since)

    by_sender = {signal.sender: signal for signal in signals}
    for (sender, start), expected in chances.items():
        found, _ = receiver.chances(by_sender[sender], start, gains[sender, "me"])
        assert found == pytest.approx(expected, abs=1e-9)
    for step in range(8, len(steps), 3):
        is_loud = any(power >= 10 ** (-9.658) for power, _ in steps[step - 8 : step])
        assert receiver.is_clear(step * STEP) == (not is_loud and not steps[step - 1][1])
