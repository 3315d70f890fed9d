"""A config that a method cannot represent is refused, with the setting and a method that can."""

from collections.abc import Iterator

from pipeline.config.schema import MonteCarlo
from pipeline.errors import InputError
from pipeline.methods.system import System


def check_method(system: System) -> None:
    kind = system.config.method.kind
    if beyond := [f"method={kind} cannot represent {what}. Use {remedy}." for what, remedy in _beyond(system)]:
        raise InputError(*beyond)


def _beyond(system: System) -> Iterator[tuple[str, str]]:
    method, network = system.config.method, system.network
    if isinstance(method, MonteCarlo):
        if network.microgrids.stand_alone and not method.overlap:
            yield "a microgrid with no grid while method.overlap=false", "method.overlap=true"
        return
    if network.microgrids.stand_alone:
        yield "a microgrid with no grid (der.microgrids)", "method=monte_carlo"
    if network.units.cars.any():
        yield "EV parks (der.units, der.ev_sectors)", "method=monte_carlo"
