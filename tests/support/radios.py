"""Small fields on an 802.15.4 radio, and protocols that do nothing but use it."""

from dataclasses import dataclass

import moteswarm
from moteswarm.model.clock import to_ticks
from moteswarm.runner.plan import prepare
from moteswarm.swarm.direct import DirectSwarm

LISTENING, SENDING, SLEEPING = 56.4e-3, 52.2e-3, 60e-6
"""A CC2420's watts at 3 V."""


@dataclass(frozen=True)
class Note:
    text: str = ""


class Silent(moteswarm.Protocol):
    """It only remembers what it hears. A test acts through its mote."""

    objective = None

    def start(self):
        self.heard = []

    def receive(self, sender, frame):
        self.heard.append((sender, frame))


class Downhill(moteswarm.Protocol):
    """Each node sends to the one whose id is one less."""

    def route(self, packets):
        self.mote.forward(str(int(self.mote.id) - 1), packets)


class Direct(moteswarm.Protocol):
    def route(self, packets):
        self.mote.forward("0", packets)


def line(mac, *metres, **radio):
    """Nodes 0, 1, 2 and so on, at those places along a line, with power to spare."""
    return {
        "topology": {"positions": [[node, x, 0] for node, x in enumerate(metres)]},
        "radio": {"mac": mac, **radio},
        "energy": {"harvest": "1 W"},
        "traffic": {"size": 50},
    }


def harsh(mac):
    """Nodes move, links are weak, and the stores hold only a few frames' worth."""
    harvest = {"ideal": ["0.2 mW", "2 mW"], "csma": ["40 mW", "58 mW"], "lpl": ["3 mW", "15 mW"]}
    return {
        "duration": 4 if mac == "csma" else 10,
        "topology": {"grid": [4, 2], "spacing": 60, "range": 110},
        "radio": {"mac": mac},
        "mobility": {"random_waypoint": {"speed": [5, 20]}, "nodes": [2, 5, 7]},
        "energy": {"harvest": {"uniform": harvest[mac]}, "storage": "8 mJ", "restart": "90%"},
        "traffic": {"rate": 12 if mac == "csma" else 2, "arrivals": "poisson"},
        "protocol": {"name": "shortest-path", "epoch": 0.2 if mac == "csma" else 2},
    }


class Field:
    """A swarm that a test steps by hand, and whose signals it can see."""

    def __init__(self, scenario, protocol=Silent, **overrides):
        changes = {key.replace("__", "."): value for key, value in overrides.items()}
        chosen = {"protocol.name": protocol} if protocol else {}
        planned = prepare(moteswarm.load_scenario(scenario, changes | chosen))
        self.network, self.signals, self.now = planned.network, [], 0
        self._swarm = DirectSwarm(planned.network, planned.config, self._note)
        self.run(1e-6)

    def run(self, seconds):
        self.now += to_ticks(seconds)
        self.counters = self._swarm.advance(self.now)
        self._swarm.scheduler.now = self.now
        return self

    def __getitem__(self, node):
        return self._swarm.devices[str(node)].protocol

    def sent(self, kind="frame"):
        return [signal for signal in self.signals if signal.kind == kind]

    @property
    def delivered(self):
        return sum(each.deliveries.by_source.total() for each in self.counters if each.deliveries)

    def _note(self, transmission):
        if transmission.signal:
            self.signals.append(transmission.signal)
        return True
