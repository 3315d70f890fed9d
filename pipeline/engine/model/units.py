"""Checks that the microgrids and the controller's rules for islands fit the units."""

from pipeline.config.schema import Config
from pipeline.engine.response.rules import Rules
from pipeline.errors import Findings
from pipeline.market.damage import Costs


def check_resources(config: Config, rules: Rules, costs: Costs | None, findings: Findings) -> None:
    """Reports microgrids and settings of shedding that cannot work as they are given."""
    microgrids = rules.network.microgrids
    controller = config.controller
    if config.method.terms.survival_h and not (microgrids.of_zone[rules.network.loads.zone] >= 0).any():
        findings.problem("method=survival needs a microgrid with loads. Name one under der.microgrids.")
    for number, name in enumerate(microgrids.names):
        if rules.forming[microgrids.of_zone == number].any():
            continue
        if microgrids.switch[number] < 0:
            findings.problem(f"der.microgrids.{name} has no grid, so it needs a grid_forming unit and islanding on.")
        elif controller.islanding != "off":
            findings.note(f"The microgrid '{name}' has no unit with grid_forming set, so it never becomes an island.")
    if controller.shedding == "least_cost" and not costs:
        findings.problem("controller.shedding=least_cost needs costs. Set market.damage.table, or a price.")
    if controller.shedding == "staged" and not controller.stages and rules.forming.any():
        findings.note("controller.stages is empty, so any shortage is a blackout.")
