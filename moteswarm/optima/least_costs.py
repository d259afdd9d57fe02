"""The least energy and time that a hop can take on an 802.15.4 radio, whatever the protocol.

An attempt is heard with at most the link's delivery probability, so a packet that gets across has
cost 1 ÷ delivery attempts or more. Collisions, lost ACKs, overhearing and waiting for a sleeping
receiver only add to that, and are left out.
"""

from typing import NamedTuple

from moteswarm.agents.firmware.mac.csma import MEAN_BACKOFF, gap_after
from moteswarm.agents.firmware.mac.duty_cycle import CHECK
from moteswarm.agents.firmware.mac.ieee802154 import ACK_ENDS, Ieee802154Config
from moteswarm.agents.firmware.mac.lpl import LplConfig
from moteswarm.model.clock import SECOND, Ticks, to_ticks
from moteswarm.radio.phy import ACK_AIRTIME, CCA, MOST_PAYLOAD, TRAIN_GAP, TURNAROUND, airtime


class Cost(NamedTuple):
    """Joules or seconds. Under `lpl`, an attempt is one copy in a train."""

    attempt: float
    packet: float = 0.0
    """Once for each packet that gets across."""
    at_once: float = 0.0
    """Once for each that does so at its first attempt."""

    def across(self, delivery: float) -> float:
        """For each packet that gets across a link."""
        return self.attempt / delivery + self.packet + self.at_once * delivery


class Airtimes(NamedTuple):
    """A node's time has two limits: sending + receiving ≤ 1, and cycle ≤ 1."""

    sending: Cost
    """While the sender can receive nothing."""
    receiving: Cost
    """While the receiver can neither send nor receive anything else."""
    cycle: Cost
    """Until the sender can start on its next frame. It may be receiving meanwhile."""


class LeastCosts(NamedTuple):
    saving: float
    """Watts by which a radio's steady drain can be below that of the scenario's idle radio."""
    send: Cost
    receive: float
    """Joules for each packet that gets across."""
    airtimes: Airtimes
    tries: int | None
    """The most chances that a packet has on a link. None if there is no telling."""


def least_costs(mac: Ieee802154Config, payload: int, *, is_gross: bool) -> LeastCosts:
    """Joules are on top of the least steady drain. With `is_gross`, they are all that the radio
    draws while it sends or receives the packet.
    """
    frame = airtime(payload)
    receiving = Cost(frame / SECOND, (ACK_ENDS + TURNAROUND) / SECOND)
    if isinstance(mac, LplConfig):
        return _under_lpl(mac, frame, receiving, is_gross)
    return _under_csma(mac, frame, receiving, is_gross)


def _under_csma(mac: Ieee802154Config, frame: Ticks, receiving: Cost, is_gross: bool) -> LeastCosts:
    listening, sending = mac.hardware.listening, mac.hardware.sending(mac.power)
    attempt = MEAN_BACKOFF + CCA + TURNAROUND + frame + ACK_ENDS
    # The gap follows an ACK. With none, a retry takes longer still, if there is one.
    gap = gap_after(frame) if mac.tries > 1 else 0
    airtimes = Airtimes(
        Cost((frame + 2 * TURNAROUND) / SECOND),
        receiving,
        Cost(attempt / SECOND, at_once=gap / SECOND),
    )
    if is_gross:
        receive = (listening * frame + sending * ACK_AIRTIME) / SECOND
        return LeastCosts(0.0, Cost(sending * frame / SECOND), receive, airtimes, mac.tries)
    # Some chips draw less to send than to listen, so their busiest radios use the least.
    longest = airtime(MOST_PAYLOAD)
    most_on_air = longest / (longest + MEAN_BACKOFF + CCA + 2 * TURNAROUND)
    saving, extra = most_on_air * max(0.0, listening - sending), max(0.0, sending - listening)
    send, receive = Cost(extra * frame / SECOND), extra * ACK_AIRTIME / SECOND
    return LeastCosts(saving, send, receive, airtimes, mac.tries)


def _under_lpl(mac: LplConfig, frame: Ticks, receiving: Cost, is_gross: bool) -> LeastCosts:
    """The cheapest hop is one of a burst: its receiver is awake, and hears the first copy."""
    usual = mac.upkeep(to_ticks(mac.check_interval))
    least = mac.upkeep(to_ticks(mac.longest_interval)) if mac.adaptive else usual
    listening, sending = (
        max(0.0, watts - (0.0 if is_gross else least)) / SECOND
        for watts in (mac.hardware.listening, mac.hardware.sending(mac.power))
    )
    in_a_train = (sending * frame + listening * TRAIN_GAP) / (frame + TRAIN_GAP)
    # A link's own joules, which `load` measures, leave out the check before each train.
    around = in_a_train * (TURNAROUND + ACK_ENDS) + (0.0 if is_gross else listening * CHECK)
    receive = listening * (frame + TURNAROUND) + sending * ACK_AIRTIME
    between = TURNAROUND + MEAN_BACKOFF + TRAIN_GAP + CCA + TURNAROUND + ACK_ENDS
    airtimes = Airtimes(
        Cost(frame / SECOND, 2 * TURNAROUND / SECOND),
        receiving,
        Cost(frame / SECOND, between / SECOND),
    )
    saving = 0.0 if is_gross else usual - least
    return LeastCosts(saving, Cost(in_a_train * frame, around), receive, airtimes, None)
