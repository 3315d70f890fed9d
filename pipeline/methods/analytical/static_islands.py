"""Values islands over scenarios in which load, generation and the units' state stay as the fault found them.

Each scenario goes through the dispatch that Monte Carlo uses. The repair time is then integrated exactly.
"""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from pipeline.arrays import HOURS_PER_YEAR, Floats, Ids, Ints, flags, floats, ints, offsets, places_in
from pipeline.engine.area_stepping import Stays, distinct_states, step_areas
from pipeline.engine.cache import Engine
from pipeline.engine.counting.expectation import ExpectedOutage, SpansByAge
from pipeline.engine.counting.interruptions import Interruptions, interruptions_of
from pipeline.engine.counting.off_grid import OffGrid, OffGridLister
from pipeline.engine.counting.spans import spans_off
from pipeline.engine.failure_modes import FailureMode
from pipeline.engine.model.system import System
from pipeline.engine.response.repair import FaultTimeline
from pipeline.engine.response.responses import INTACT, RestorationStage
from pipeline.engine.sampling.events import INCEPTION, REPAIR, SWITCHING, Events
from pipeline.methods.analytical.event_tree import OperatingScenario, equipment_branches
from pipeline.methods.analytical.ledger import Entry, Ledger
from pipeline.methods.analytical.passive import at_its_level
from pipeline.methods.workers import Progress
from pipeline.profiles.demand import make_demand
from pipeline.profiles.generation import STEADY, lay_out_outputs
from pipeline.resources.battery import Batteries
from pipeline.results.indices import Quantity
from pipeline.supply.islands.stepped_area import Memory, UnitOutages

# Storage that charges while a load is shed may bring that load back.
# This is followed up to the age that only the share OUTLASTING of faults exceed, and at most for MOST_STEPPED_H.
OUTLASTING, MOST_STEPPED_H = 1e-3, 500.0
HORIZON_H = 2 * HOURS_PER_YEAR - 1  # as far as an outage of a whole year reaches, since it wraps around

ScenariosOf = Callable[[System, Ints, Ints], list[OperatingScenario]]  # for the loads and the units of some areas


def _in_islands(engine: Engine, modes: list[FailureMode]) -> tuple[Ints, Ints]:
    """Returns the loads and the units that are in an area at some time during any of these faults."""
    areas = {
        area for mode in modes for stage in mode.timeline.stages for area in engine.responses.states[stage.state].areas
    }
    zones = np.unique(np.concatenate([area.zones.numbers for area in areas]))
    in_zones = engine.system.network.in_zones
    return in_zones.loads.gather(zones), in_zones.units.gather(zones)


def add_static_islands(
    scenarios_of: ScenariosOf, engine: Engine, modes: list[FailureMode], ledger: Ledger, progress: Progress
) -> None:
    """Adds to the ledger what the loads in these modes' areas can expect, a region at a time."""
    by_region = defaultdict(list)
    for mode in modes:
        by_region[mode.outage.region].append(mode)
    for done, of_region in enumerate(by_region.values()):

        def within_region(part: float, parts: int, done: int = done) -> None:
            progress(done + part / parts, len(by_region))

        _add_region(scenarios_of, engine, of_region, ledger, within_region)


def _add_region(
    scenarios_of: ScenariosOf, engine: Engine, modes: list[FailureMode], ledger: Ledger, progress: Progress
) -> None:
    """Adds the modes of one region, over all scenarios and all branches of the event tree.

    Modes whose areas and loads go through the same stages share a pattern. Each pattern is stepped in each branch, as
    an episode whose repair never comes in time to matter.
    """
    system, (stepped_loads, units) = engine.system, _in_islands(engine, modes)
    scenarios, branches = scenarios_of(system, stepped_loads, units), equipment_branches(system, units, ledger.notes)
    count = len(branches.probability)
    loads = len(system.demand.shape)
    # Lay out an episode for each pattern in each branch.
    patterns: dict[object, int] = {}
    pattern = ints([patterns.setdefault(_pattern(engine, mode), len(patterns)) for mode in modes])
    examples = [modes[row] for row in np.unique(pattern, return_index=True)[1]]
    pattern_of, branch_of = np.divmod(np.arange(len(examples) * count), count)
    is_planned = flags([mode.inception.is_planned for mode in examples])
    events, states = _episodes(examples, count)
    off = _only(OffGridLister(engine, in_cohorts=False).of(events, states)[0], stepped_loads)
    # The branch's number stands for the episode's year, and the branch's failed units are down for all of that year.
    branch, unit = np.nonzero(branches.down)
    always = np.zeros(len(unit)), np.full(len(unit), HOURS_PER_YEAR)
    outages = UnitOutages(
        0, offsets(np.bincount(branch, minlength=count)), ints(unit), *always, branches.down[branch, unit]
    )
    distinct = distinct_states(engine.responses.states, states)
    steady = lay_out_outputs([STEADY] * len(system.outputs), [""] * len(system.outputs), 0)

    longest = system.law.quantile(floats([1 - OUTLASTING]))[0]
    steady_from_h = min(max(mode.timeline.fixed_h + longest * mode.timeline.mean_h for mode in modes), MOST_STEPPED_H)

    def memory(stays: Stays) -> Memory:
        """Nothing is drawn, since the charge and any failure to start come with the branch."""
        branch = branch_of[events.fault[stays.event]]
        fails = branches.transfer_fails[branch, stays.unit]
        fresh = system.resources.new_memory(
            stays.unit, events.time_h[stays.event], fails, is_planned[pattern_of[events.fault[stays.event]]]
        )
        own = system.resources.of(Batteries).own_stays(stays.unit)
        fresh.kinds.battery.packs.charge_mwh[:] = branches.battery_mwh[branch[own], stays.unit[own]]
        return fresh

    alike: dict[tuple[int, float, float], list[int]] = defaultdict(list)  # the modes with one timeline and repair law
    for row, mode in enumerate(modes):
        alike[pattern[row], mode.timeline.fixed_h, mode.timeline.mean_h].append(row)
    per_fault = np.zeros((len(modes), len(stepped_loads), len(Quantity)))
    # Step all episodes in each scenario, and integrate the spans that result over each repair law.
    for done, scenario in enumerate(scenarios, 1):
        supply = system.supply._replace(
            policy=system.supply.policy._replace(steady_from_h=steady_from_h),
            demand=make_demand(scenario.load_mva, np.zeros(loads, dtype=np.int64), np.ones((1, 1))),
            outputs=steady._replace(values=floats(scenario.output), first_value=np.arange(len(scenario.output))),
        )
        stepped = step_areas(engine.areas, supply, outages, events, distinct, branch_of, memory)
        spans = spans_off(events, off, stepped.shed, 0, len(branch_of), loads, np.zeros(len(branch_of), dtype=np.bool_))
        interruptions = interruptions_of(spans, supply.demand, True)
        first = np.searchsorted(pattern_of[interruptions.fault], np.arange(len(examples) + 1))
        for (number, _, _), rows in alike.items():
            of_pattern = Interruptions._make(column[first[number] : first[number + 1]] for column in interruptions)
            heads, expected = _expected(system, of_pattern, modes[rows[0]].timeline, scenario)
            probability = scenario.probability * branches.probability[branch_of[of_pattern.fault[heads]]]
            total = np.zeros(per_fault.shape[1:])
            np.add.at(total, stepped_loads.searchsorted(of_pattern.load[heads]), probability[:, None] * expected)
            per_fault[rows] += total
        progress(done, len(scenarios))
    entries = []
    for mode, expected in zip(modes, per_fault, strict=True):
        mode_loads = mode.outage.stepped_loads
        scaled = at_its_level(system, mode, mode_loads, expected[stepped_loads.searchsorted(mode_loads)])
        entries.append(Entry.of(mode, mode_loads, scaled))
    ledger.add(system, entries)


def _pattern(engine: Engine, mode: FailureMode) -> object:
    """Returns a hashable summary of all that decides the supply of the loads in a mode's areas."""
    responses = engine.responses
    loads = mode.outage.stepped_loads
    stages = []
    units = _in_islands(engine, [mode])[1]
    for age_h, number, _ in mode.timeline.stages:
        state = responses.states[number]
        region = responses.states[number].region
        on_grid = state.supplied.flags[region.unit_zone[region.unit_ids.searchsorted(units)]]
        stages.append(
            (age_h, state.areas, Ids.of(np.intersect1d(responses.dark_loads[number], loads)), on_grid.tobytes())
        )
    return tuple(stages), mode.inception.is_planned


def _only(off: OffGrid, loads: Ints) -> OffGrid:
    """Returns the lists of loads off the grid with all but these loads left out."""
    kept = np.append(0, np.cumsum(places_in(loads, off.loads) >= 0))
    dark = kept[off.first[:-1] + off.dark] - kept[off.first[:-1]]
    return off._replace(first=kept[off.first], dark=dark, loads=off.loads[np.diff(kept) > 0])


def _episodes(modes: list[FailureMode], copies: int) -> tuple[Events, Ints]:
    """Returns the events and states of each mode's timeline, as `copies` lone episodes that end at HORIZON_H."""
    patterns = [[*mode.timeline.stages, RestorationStage(HORIZON_H, INTACT)] for mode in modes for _ in range(copies)]
    time_h, states, _ = zip(*(stage for pattern in patterns for stage in pattern), strict=True)
    lengths = [len(pattern) for pattern in patterns]
    codes = ints([code for length in lengths for code in (INCEPTION, *[SWITCHING] * (length - 2), REPAIR)])
    fault = np.repeat(np.arange(len(lengths)), lengths)
    is_lone = np.ones(len(lengths), dtype=np.bool_)
    return Events(floats(time_h), fault, codes, offsets(lengths), is_lone), ints(states)


def _expected(
    system: System, interruptions: Interruptions, timeline: FaultTimeline, scenario: OperatingScenario
) -> tuple[Ints, Floats]:
    """Returns the first row of each interruption, and what its share of the load can expect, as row × Quantity.

    `interruptions` are those of a fault that is never repaired. Rows of the same customers in one fault are joined,
    unless `indices.count_reinterruptions` is set.
    """
    same = (
        (np.diff(interruptions.fault) == 0)
        & (np.diff(interruptions.load) == 0)
        & (np.diff(interruptions.high) == 0)
        & (interruptions.high[1:] > 0)
    )
    begins = flags(np.append(True, ~same)[: len(interruptions.load)] | system.config.indices.count_reinterruptions)
    expectation = ExpectedOutage(
        system,
        SpansByAge(
            np.cumsum(begins) - 1,
            interruptions.start_h,
            interruptions.start_h + interruptions.duration_h,
            *timeline.law_for(interruptions.start_h),
        ),
    )
    rows, costs = np.flatnonzero(begins), system.costs
    load = interruptions.load[rows]
    load_mw = interruptions.power_mw[rows]
    share = (interruptions.high - interruptions.low)[rows]
    priced_mw = (costs.size_of(load, load_mw) if costs else load_mw) * scenario.cost_factor
    expected = (
        expectation.quantities(np.arange(len(rows)), load, load_mw, load_mw, priced_mw) * np.maximum(share, 0)[:, None]
    )
    # A negative share is a curtailment, which costs energy and interrupts nobody.
    curtailed_mwh = np.maximum(-share, 0) * load_mw * expectation.mean_beyond(0.0)
    expected[:, Quantity.ENERGY] += curtailed_mwh
    expected[:, Quantity.COST] += curtailed_mwh * costs.per_mwh[load] if costs else 0
    return rows, expected
