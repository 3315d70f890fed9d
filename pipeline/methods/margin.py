"""Values islands over a normal margin of generation less load (Allahnoori et al. 2014, equations 14 to 19).

In each step of the margin, the dispatch gives the equations of Costa and Matos (1 to 13).
"""

import math
from functools import partial

import numpy as np
from scipy import stats

from pipeline.arrays import Floats, Ints, complexes, floats
from pipeline.config.methods import Margin
from pipeline.engine.cache import Engine
from pipeline.engine.model.system import System
from pipeline.methods.analytical.event_tree import OperatingScenario
from pipeline.methods.analytical.lone_faults import add_lone_faults
from pipeline.methods.analytical.static_islands import add_static_islands
from pipeline.methods.workers import Progress, Workers
from pipeline.results.result import Result

WIDTH = 7.0  # standard deviations that the steps span; the outer ones take the tails too


def solve_by_margin(engine: Engine, method: Margin, workers: Workers | None, progress: Progress) -> Result:
    """The expected indices of a year."""
    value_islands = partial(add_static_islands, partial(margin_scenarios, method))
    return add_lone_faults(engine, value_islands, workers, progress).result(engine.system)


def margin_steps(count: int) -> tuple[Floats, Floats]:
    """Cuts the standard normal distribution into `count` steps, and returns each one's middle and its probability."""
    edges = np.linspace(-WIDTH / 2, WIDTH / 2, count + 1)
    return floats((edges[:-1] + edges[1:]) / 2), floats(np.diff([0, *stats.norm.cdf(edges[1:-1]), 1]))


def margin_scenarios(method: Margin, system: System, *_: Ints) -> list[OperatingScenario]:
    """Returns an operating scenario for each step of the margin, with every load at its mean.

    All microgrids are at the same step. A microgrid's units share its generation in proportion to their mean output.
    """
    network = system.network
    demand = system.demand
    of_zone = system.network.microgrids.of_zone
    mean_share = floats([output.values.mean(axis=1)[output.row].mean() for output in system.outputs])
    load_mva = complexes(demand.power_mva * demand.shapes.mean(axis=1)[demand.shape])
    owner = of_zone[network.units.zone]
    deviation = math.hypot(method.generation_deviation, method.load_deviation)  # equation 16, as a share of the load
    factor = float(system.costs.factors.mean()) if system.costs else 1.0
    scenarios = []
    for step, probability in zip(*margin_steps(method.steps), strict=True) if deviation else [(0.0, 1.0)]:
        output = mean_share.copy()
        for microgrid in set(owner) - {-1}:
            load_mw = load_mva.real[of_zone[network.loads.zone] == microgrid].sum()
            mean_mw = (network.units.rating_mw * mean_share)[owner == microgrid].sum()
            centre_mw = mean_mw if method.generation_to_load is None else method.generation_to_load * load_mw
            generation_mw = centre_mw + step * deviation * load_mw
            generation_mw -= method.storage_share * load_mw * (generation_mw < load_mw - 1e-9)
            output[owner == microgrid] *= max(generation_mw, 0) / (mean_mw or np.inf)
        scenarios.append(OperatingScenario(float(probability), load_mva, output, factor))
    return scenarios
