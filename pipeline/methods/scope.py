"""A config that a method cannot represent is refused, with the setting and a method that can."""

from collections.abc import Iterator

from pipeline.config.schema import MonteCarlo
from pipeline.errors import InputError, suggest
from pipeline.methods.system import System


def check_method(system: System) -> None:
    for index in system.config.market.regulation:
        if index not in (yearly := system.scopes.yearly_columns()):
            raise InputError(f"market.regulation: {index} is not an index of each year. {suggest(index, yearly)}")
    kind = system.config.method.kind
    if beyond := [f"method={kind} cannot represent {what}. Use {remedy}." for what, remedy in _beyond(system)]:
        raise InputError(*beyond)


def _beyond(system: System) -> Iterator[tuple[str, str]]:
    method, network = system.config.method, system.network
    if isinstance(method, MonteCarlo):
        if network.microgrids.stand_alone and not method.overlap:
            yield "a microgrid with no grid while method.overlap=false", "method.overlap=true"
        return
    if system.config.market.regulation:
        yield "market.regulation, which needs the spread of the years", "method=monte_carlo"
    if network.microgrids.stand_alone:
        yield "a microgrid with no grid (der.microgrids)", "method=monte_carlo"
    if network.units.cars.any():
        yield "EV parks (der.units, der.ev_sectors)", "method=monte_carlo"
