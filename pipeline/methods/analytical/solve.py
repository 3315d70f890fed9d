"""First-order failure mode analysis, with islands valued by the chosen method."""

import numpy as np
from scipy import stats

from pipeline.config.schema import Analytical
from pipeline.methods.analytical.event_tree import equipment_branches, reduced_scenarios
from pipeline.methods.analytical.frozen import add_frozen
from pipeline.methods.analytical.modes import Ledger, Mode, failure_modes
from pipeline.methods.analytical.passive import add_passive
from pipeline.methods.system import System
from pipeline.response.responses import INTACT
from pipeline.results.indices import Quantity
from pipeline.results.result import Result, contribution_table, load_point_table
from pipeline.supply.stepping import ISLAND_H, ISLANDINGS

# These follow from the course of an island in time, which scenarios do not have.
SIMULATED_ONLY = ("successful_islandings", "island_short_h", "iosr", "ilolp")


def analyse(system: System) -> Result:
    modes, ledger, method = failure_modes(system), Ledger(system), system.config.method
    for mode in modes:
        add_passive(system, mode, ledger)
        _add_islandings(system, mode, ledger)
    if islanded := [mode for mode in modes if len(mode.stepped_loads(system))]:
        assert isinstance(method, Analytical)
        add_frozen(system, islanded, reduced_scenarios(system, method), equipment_branches(system, ledger), ledger)
    return _result(system, ledger)


def _add_islandings(system: System, mode: Mode, ledger: Ledger) -> None:
    stages, microgrids = mode.course.stages, system.network.microgrids
    if not (microgrids.names and system.areas):
        return
    ages_h = np.array([*(stage.age_h for stage in stages), np.inf])
    law = np.full(len(ages_h), mode.course.fixed_h), np.full(len(ages_h), mode.course.mean_h), ages_h
    reached, lasts_h = system.law.survival(*law), np.diff(system.law.mean_up_to(*law))
    before, forming = system.responses.states[INTACT], system.responses.rules.forming
    for number, stage in enumerate(stages):
        now = system.responses.states[stage.state]
        for zones in (area.zones.flags & forming for area in now.areas if not area.link):
            for microgrid in set(microgrids.of_zone[zones]) - {-1}:
                leaves_grid = before.supplied.flags[zones & (microgrids.of_zone == microgrid)].all()
                ledger.by_microgrid[microgrid, ISLANDINGS] += mode.rates.sum() * reached[number] * leaves_grid
                ledger.by_microgrid[microgrid, ISLAND_H] += mode.rates.sum() * lasts_h[number]
        before = now


def _result(system: System, ledger: Ledger) -> Result:
    by_load, scopes = ledger.by_load, system.scopes
    # A customer's interruptions in a year are a Poisson count.
    frequency = by_load[:, Quantity.FREQUENCY]
    by_load[:, Quantity.ANY] = -np.expm1(-frequency)
    by_load[:, Quantity.MANY] = stats.poisson.sf(system.config.indices.cemi_n, frequency)
    by_load[:, Quantity.LONG] = -np.expm1(-by_load[:, Quantity.LONG])
    metrics = scopes.metrics(scopes.with_resources(scopes.of_loads(by_load), ledger.by_microgrid, None))
    return Result(
        {name: value for name, value in metrics.items() if name.rpartition(".")[2] not in SIMULATED_ONLY},
        load_point_table(system.network, scopes, by_load),
        contribution_table(system.network, scopes, ledger.by_component),
        counts=system.counts,
        notes=ledger.notes,
    )
