"""The defaults that depend on other keys. They are filled in, so a stored scenario shows them."""

from moteswarm.model.units import LONGEST_TIME
from moteswarm.scenario.protocols import settings_of
from moteswarm.scenario.schema import Scenario

_PERIODS_AN_EPOCH = 4
_CHECKS_AN_EPOCH = 480
_ON_802154 = {"radio": {"link_quality": "estimated"}, "traffic": {"arrivals": "jittered"}}


def with_suited_defaults(scenario: Scenario) -> Scenario:
    scenario = _with_suited_epoch(scenario)
    for name, defaults in _ON_802154.items() if scenario.radio.has_signals else ():
        table = getattr(scenario, name)
        unset = {key: value for key, value in defaults.items() if key not in table.model_fields_set}
        scenario = scenario.model_copy(update={name: table.model_copy(update=unset)})
    return scenario


def _with_suited_epoch(scenario: Scenario) -> Scenario:
    """Routes that were rebuilt for every reading would cost more than the readings do.

    In low-power listening each broadcast fills a check interval, so they must be rarer still.
    """
    table, traffic, radio = scenario.protocol, scenario.traffic, scenario.radio
    if "epoch" in (table.model_extra or {}):
        return scenario
    epoch = usual = settings_of(table).epoch
    if traffic.period and traffic.period > usual:
        epoch = min(_PERIODS_AN_EPOCH * traffic.period, LONGEST_TIME)
        traffic = traffic.model_copy(update={"interval": traffic.interval or traffic.period})
    if "check_interval" not in radio.foreign_keys(radio.mac):
        epoch = max(epoch, _CHECKS_AN_EPOCH * radio.check_interval)
    if epoch == usual:
        return scenario
    suited = {"protocol": table.model_copy(update={"epoch": epoch}), "traffic": traffic}
    return scenario.model_copy(update=suited)
