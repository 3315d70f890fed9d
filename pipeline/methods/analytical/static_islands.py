"""Islands valued over scenarios in which load, generation and the units' state stay as the fault found them.

Each scenario goes through the dispatch that Monte Carlo uses. The repair time is then integrated exactly.
"""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import HOURS_PER_YEAR, Complexes, Flags, Floats, Ints, flags, floats, ints, offsets, places_in
from pipeline.methods.analytical.expectation import Expectation, Spells
from pipeline.methods.analytical.modes import Ledger, Mode
from pipeline.methods.monte_carlo.events import REPAIR, STRIKE, UNLOCK, Events
from pipeline.methods.monte_carlo.interruptions import Interruptions, interruptions_of
from pipeline.methods.monte_carlo.islands import Stays, distinct_states, step_areas
from pipeline.methods.monte_carlo.off_grid import Lister
from pipeline.methods.monte_carlo.outages import spans_off
from pipeline.methods.workers import Progress
from pipeline.profiles.demand import make_demand
from pipeline.profiles.generation import STEADY, lay_out_outputs
from pipeline.response.responses import INTACT
from pipeline.results.indices import Quantity
from pipeline.supply.islands.stepping import Memory, UnitOutages
from pipeline.system.assembly import System
from pipeline.system.resources import new_memory

HORIZON_H = 2 * HOURS_PER_YEAR - 1  # as far as an outage of a whole year reaches, since it wraps around


class Scenario(NamedTuple):
    chance: float
    load_mva: Complexes
    output: Floats  # by unit, as a share of its rating
    cost_factor: float = 1.0


class Branches(NamedTuple):
    """The states of the equipment, which are the same in every scenario."""

    chance: Floats
    down: Floats  # branch × unit: the share that does not work
    battery_mwh: Floats  # branch × unit
    transfer_fails: Flags


def in_islands(system: System, modes: list[Mode]) -> tuple[Ints, Ints]:
    """The loads and the units that are in an area at some time during any of these faults."""
    areas = {
        area for mode in modes for stage in mode.course.stages for area in system.responses.states[stage.state].areas
    }
    zones, in_zones = np.unique(np.concatenate([area.zones.numbers for area in areas])), system.network.in_zones
    return in_zones.loads.gather(zones), in_zones.units.gather(zones)


def add_static_islands(
    system: System, modes: list[Mode], scenarios: list[Scenario], branches: Branches, ledger: Ledger, progress: Progress
) -> None:
    """Each mode in each branch is an episode that is never repaired. The branch's number stands for its year."""
    assert system.areas is not None
    count, loads = len(branches.chance), len(system.demand.shape)
    mode_of, branch_of = np.divmod(np.arange(len(modes) * count), count)
    events, states = _episodes(modes, count)
    off, _ = Lister(system, in_cohorts=False).of(events, states)
    branch, unit = np.nonzero(branches.down)
    always = np.zeros(len(unit)), np.full(len(unit), HOURS_PER_YEAR)
    outages = UnitOutages(
        0, offsets(np.bincount(branch, minlength=count)), ints(unit), *always, branches.down[branch, unit]
    )
    met_states, stepped_loads = distinct_states(system.responses.states, states), in_islands(system, modes)[0]
    plant, steady = (
        system.areas.supply.plant,
        lay_out_outputs([STEADY] * len(system.outputs), [""] * len(system.outputs), 0),
    )

    def memory(stays: Stays) -> Memory:
        branch = branch_of[events.fault[stays.event]]
        return new_memory(plant, stays.unit, branches.battery_mwh[branch, stays.unit], branches.transfer_fails[branch])

    per_fault = np.zeros((len(modes), len(stepped_loads), len(Quantity)))
    for done, scenario in enumerate(scenarios, 1):
        supply = system.areas.supply._replace(
            policy=system.areas.supply.policy._replace(step_h=np.inf),
            demand=make_demand(scenario.load_mva, np.zeros(loads, dtype=np.int64), np.ones((1, 1))),
            outputs=steady._replace(values=floats(scenario.output), first_value=np.arange(len(scenario.output))),
        )
        stepped = step_areas(system.areas, supply, outages, events, met_states, branch_of, memory)
        spans = spans_off(events, off, stepped.shed, 0, len(mode_of), loads, np.zeros(len(mode_of), dtype=np.bool_))
        met = interruptions_of(spans, supply.demand, True)
        met = Interruptions._make(column[places_in(stepped_loads, met.load) >= 0] for column in met)
        rows, expected = _expected(system, met, modes, mode_of, scenario)
        chance = scenario.chance * branches.chance[branch_of[met.fault[rows]]]
        places = mode_of[met.fault[rows]], stepped_loads.searchsorted(met.load[rows])
        np.add.at(per_fault, places, chance[:, None] * expected)
        progress(done, len(scenarios))
    for mode, expected in zip(modes, per_fault, strict=True):
        ledger.add(system, mode, own := mode.stepped_loads(system), expected[stepped_loads.searchsorted(own)])


def _episodes(modes: list[Mode], copies: int) -> tuple[Events, Ints]:
    timelines = [[*mode.course.stages, (HORIZON_H, INTACT)] for mode in modes for _ in range(copies)]
    time_h, states = zip(*(stage for timeline in timelines for stage in timeline), strict=True)
    lengths = [len(timeline) for timeline in timelines]
    codes = ints([code for length in lengths for code in (STRIKE, *[UNLOCK] * (length - 2), REPAIR)])
    fault, is_lone = np.repeat(np.arange(len(lengths)), lengths), np.ones(len(lengths), dtype=np.bool_)
    return Events(floats(time_h), fault, codes, offsets(lengths), is_lone), ints(states)


def _expected(
    system: System, met: Interruptions, modes: list[Mode], mode_of: Ints, scenario: Scenario
) -> tuple[Ints, Floats]:
    """The first row of each interruption, and the expected quantities of its share of the load."""
    same = (np.diff(met.fault) == 0) & (np.diff(met.load) == 0) & (np.diff(met.high) == 0) & (met.high[1:] > 0)
    begins = flags(np.append(True, ~same)[: len(met.load)] | system.config.indices.count_reinterruptions)
    fixed_h, mean_h = (
        floats([getattr(mode.course, key) for mode in modes])[mode_of[met.fault]] for key in ("fixed_h", "mean_h")
    )
    expectation = Expectation(
        system, Spells(np.cumsum(begins) - 1, met.start_h, met.start_h + met.duration_h, fixed_h, mean_h)
    )
    rows, costs = np.flatnonzero(begins), system.costs
    load, load_mw, share = met.load[rows], met.power_mw[rows], (met.high - met.low)[rows]
    priced_mw = (costs.priced_mw(load, load_mw) if costs else load_mw) * scenario.cost_factor
    expected = (
        expectation.quantities(np.arange(len(rows)), load, load_mw, load_mw, priced_mw) * np.maximum(share, 0)[:, None]
    )
    curtailed_mwh = np.maximum(-share, 0) * load_mw * expectation.mean_beyond(0.0)
    expected[:, Quantity.ENERGY] += curtailed_mwh
    expected[:, Quantity.COST] += curtailed_mwh * costs.per_mwh[load] if costs else 0
    return rows, expected
