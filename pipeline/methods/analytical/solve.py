"""With method=analytical, adds up the failure modes, and values their islands over an event tree."""

from functools import partial

from pipeline.config.methods import Analytical, EventTree
from pipeline.engine.cache import Engine
from pipeline.methods.analytical.event_tree import reduced_scenarios
from pipeline.methods.analytical.lone_faults import add_lone_faults
from pipeline.methods.analytical.second_order.pairs import add_pairs
from pipeline.methods.analytical.static_islands import add_static_islands
from pipeline.methods.workers import Progress, Workers
from pipeline.results.result import Result

ROUGHLY = Analytical(kind="analytical", day_scenarios=3, night_scenarios=2)  # where islands need not be exact


def solve_analytically(engine: Engine, method: EventTree, workers: Workers | None, progress: Progress) -> Result:
    """The expected indices of a year."""
    value_islands = partial(add_static_islands, partial(reduced_scenarios, method))
    ledger = add_lone_faults(engine, value_islands, workers, progress)
    if method.terms.has_pairs:
        add_pairs(engine, ledger, workers, progress)
    return ledger.result(engine.system)
