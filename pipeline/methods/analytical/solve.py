"""First-order failure mode analysis, with islands valued by the chosen method."""

import numpy as np
from scipy import stats

from pipeline.arrays import ROUNDING_H, Floats
from pipeline.config.methods import EventTree, Margin, Markov, Sags
from pipeline.methods.analytical.event_tree import equipment_branches, reduced_scenarios
from pipeline.methods.analytical.modes import Ledger, Mode, failure_modes
from pipeline.methods.analytical.passive import add_passive
from pipeline.methods.analytical.static_islands import add_static_islands
from pipeline.methods.margin import margin_scenarios
from pipeline.methods.markov.islands import add_markov
from pipeline.methods.monte_carlo.interruptions import costs_of
from pipeline.methods.sags import ride_through_chances, with_sags
from pipeline.methods.shortage import shortage_of
from pipeline.response.responses import INTACT
from pipeline.results.indices import ADDITIVE, Quantity
from pipeline.results.result import Result, contribution_table, load_point_table
from pipeline.supply.islands.stepping import ISLAND_H, ISLANDINGS
from pipeline.system.assembly import System

# These follow from the course of an island in time, which scenarios do not have.
SIMULATED_ONLY = ("successful_islandings", "island_short_h", "iosr", "ilolp")


def analyse(system: System) -> Result:
    modes, ledger, method = failure_modes(system), Ledger(system), system.config.method
    for mode in modes:
        add_passive(system, mode, ledger)
        _add_islandings(system, mode, ledger)
    islanded, riding = [mode for mode in modes if len(mode.stepped_loads(system))], np.zeros(len(ledger.by_microgrid))
    if isinstance(method, Markov) and islanded:
        add_markov(system, method, islanded, ledger)
    elif isinstance(method, Margin | EventTree) and system.areas:
        scenarios = (
            margin_scenarios(system, method) if isinstance(method, Margin) else reduced_scenarios(system, method)
        )
        branches = equipment_branches(system, ledger)
        riding = ride_through_chances(system, scenarios, branches)
        if islanded:
            add_static_islands(system, islanded, scenarios, branches, ledger)
    result = _result(system, ledger)
    return with_sags(system, method, modes, riding, result) if isinstance(method, Sags) else result


def _add_islandings(system: System, mode: Mode, ledger: Ledger) -> None:
    stages, microgrids = mode.course.stages, system.network.microgrids
    if not (microgrids.names and system.areas):
        return
    ages_h = np.array([*(stage.age_h for stage in stages), np.inf])
    law = *mode.course.law_for(ages_h), ages_h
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


def _add_shortage(system: System, ledger: Ledger) -> Floats:
    """What each load meets in every year, with no fault."""
    certain, counting = np.zeros_like(ledger.by_load), system.config.indices
    if met := shortage_of(system):
        share, is_sustained = met.high - met.low, met.duration_h > counting.sustained_h + ROUNDING_H
        cost = costs_of(met, system.costs) if system.costs else 0 * share
        sustained = (
            np.column_stack([np.ones(len(share)), met.duration_h, met.energy_mwh, met.power_mw]) * is_sustained[:, None]
        )
        rows = np.column_stack([sustained, ~is_sustained, cost, cost * ~is_sustained])
        np.add.at(certain[:, :ADDITIVE], met.load, rows * share[:, None])
        ledger.by_component[system.network.no_fault] = system.scopes.system_shares(
            np.arange(len(certain)), certain
        ).sum(axis=0)
        np.maximum.at(certain[:, Quantity.ANY], met.load, met.high * is_sustained)
        np.maximum.at(certain[:, Quantity.LONG], met.load, met.high * (met.duration_h >= counting.celid_h - ROUNDING_H))
    return certain


def _result(system: System, ledger: Ledger) -> Result:
    by_load, scopes = ledger.by_load, system.scopes
    certain = _add_shortage(system, ledger)
    # A customer's interruptions by faults in a year are a Poisson count.
    frequency = np.maximum(by_load[:, Quantity.FREQUENCY], 0)
    many = system.config.indices.cemi_n - np.round(
        certain[:, Quantity.FREQUENCY] / np.maximum(certain[:, Quantity.ANY], 1e-9)
    )
    by_load[:, Quantity.ANY] = 1 - (1 - certain[:, Quantity.ANY]) * np.exp(-frequency)
    by_load[:, Quantity.LONG] = 1 - (1 - certain[:, Quantity.LONG]) * np.exp(-by_load[:, Quantity.LONG])
    by_load[:, Quantity.MANY] = certain[:, Quantity.ANY] * stats.poisson.sf(many, frequency)
    by_load[:, Quantity.MANY] += (1 - certain[:, Quantity.ANY]) * stats.poisson.sf(
        system.config.indices.cemi_n, frequency
    )
    by_load[:, :ADDITIVE] += certain[:, :ADDITIVE]
    metrics = scopes.metrics(scopes.with_others(scopes.of_loads(by_load), ledger.by_microgrid, {}))
    return Result(
        {name: value for name, value in metrics.items() if name.rpartition(".")[2] not in SIMULATED_ONLY}
        | ledger.metrics,
        load_point_table(system.network, scopes, by_load),
        contribution_table(system.network, scopes, ledger.by_component),
        counts=system.counts,
        notes=ledger.notes,
        tables=ledger.tables,
    )
