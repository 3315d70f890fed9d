"""The list of the kinds of unit.

Compiled code cannot go through a list of classes. So a kind with a state also has a field in `States`, and a line in
each function here in which it takes part. step.py calls these in the order in which they stand.
"""

from typing import NamedTuple

from pipeline.compiling.decorators import in_place
from pipeline.resources.battery import (
    Batteries,
    BatteryStates,
    batteries_last_h,
    charge_batteries,
    offer_batteries,
    recharge,
)
from pipeline.resources.ev_park import CarStates, EvParks, cars_last_h, charge_cars, offer_cars
from pipeline.resources.flexible_load import (
    Debts,
    FlexibleLoads,
    book_debts,
    carry_debts,
    offer_flexibility,
    putting_off_h,
    settle_flexibly,
)
from pipeline.resources.generator import (
    Generators,
    GeneratorStates,
    burn_fuel,
    generator_outcome,
    run_generators,
    running_h,
)
from pipeline.resources.kind import Kind
from pipeline.resources.packs import filling_h
from pipeline.resources.pv import PvUnits
from pipeline.resources.wind import WindTurbines
from pipeline.supply.islands.stepped_area import SteppedArea

# A new kind goes last, since the order decides the analytical method's random draws.
KINDS: dict[str, type[Kind]] = {
    kind.name: kind for kind in (PvUnits, WindTurbines, Generators, Batteries, EvParks, FlexibleLoads)
}


class States(NamedTuple):
    """The states of the kinds that have one, each under its kind's name. This is `Memory.kinds`."""

    dispatchable: GeneratorStates
    battery: BatteryStates
    ev_park: CarStates
    flexible_load: Debts


@in_place
def resume(area: SteppedArea) -> None:
    """Carries over what a unit's `earlier` stay left, where the grid has not been back for long enough."""
    recharge(area, area.memory.kinds.battery)
    carry_debts(area, area.memory.kinds.flexible_load)
    for local in range(len(area.island.units)):
        area.memory.earlier[area.stay[local]] = -1


@in_place
def offer(area: SteppedArea, time_h: float) -> float:
    """Fills in the dispatch with what the units other than generation offer, and returns when that next changes."""
    states = area.memory.kinds
    offer_cars(area, states.ev_park)
    offer_flexibility(area, states.flexible_load, time_h)
    return offer_batteries(area, states.battery, time_h)


@in_place
def stored_h(area: SteppedArea) -> float:
    """Returns how long the storage can keep up the dispatch."""
    states = area.memory.kinds
    return min(batteries_last_h(area, states.battery), cars_last_h(area, states.ev_park))


@in_place
def call_standby(area: SteppedArea, time_h: float, without_h: float) -> float:
    """Starts or stops the standby units, without which the area lasts `without_h`, and returns when to look again."""
    return run_generators(area, area.memory.kinds.dispatchable, time_h, without_h)


@in_place
def settle_area(area: SteppedArea) -> None:
    """Decides the dispatch, with any change that the units make to the demand."""
    settle_flexibly(area, area.memory.kinds.flexible_load)


@in_place
def lasting_h(area: SteppedArea) -> float:
    """Returns how long all units can keep up the dispatch."""
    states = area.memory.kinds
    shortest_h = min(stored_h(area), putting_off_h(area, states.flexible_load))
    if area.island.free_generators < area.island.generators:  # fuel must not be burnt for storage that is full
        full_h = min(filling_h(area, states.battery.packs), filling_h(area, states.ev_park.packs))
        shortest_h = min(shortest_h, full_h, running_h(area, states.dispatchable))
    return shortest_h


@in_place
def outcome_of_units(area: SteppedArea, time_h: float) -> int:
    """Returns the reason for shedding that only a kind can know of, as a place in OUTCOMES, or else HELD."""
    return generator_outcome(area, area.memory.kinds.dispatchable, time_h)


@in_place
def pass_time(area: SteppedArea, time_h: float, duration_h: float, is_live: bool) -> None:
    """Moves the units' states on by `duration_h`, as the dispatch says."""
    states = area.memory.kinds
    if is_live:
        burn_fuel(area, states.dispatchable, time_h, duration_h)
    charge_batteries(area, states.battery, duration_h)
    charge_cars(area, states.ev_park, duration_h)
    book_debts(area, states.flexible_load, duration_h)
