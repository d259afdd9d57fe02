"""Medium access control: how a node gets a frame across one link."""

from moteswarm.agents.firmware.mac.csma import CsmaConfig
from moteswarm.agents.firmware.mac.ideal import IdealConfig
from moteswarm.agents.firmware.mac.interface import MacConfig
from moteswarm.agents.firmware.mac.lpl import LplConfig

MACS: dict[str, type[MacConfig]] = {"ideal": IdealConfig, "csma": CsmaConfig, "lpl": LplConfig}
"""By the names that `radio.mac` takes."""
