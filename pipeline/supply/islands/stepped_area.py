"""The named tuples of arrays that the stepping of an area reads and keeps up to date."""

from typing import Any, NamedTuple

from pipeline.arrays import Flags, Floats, Ints
from pipeline.profiles.demand import Demand
from pipeline.profiles.generation import Outputs
from pipeline.supply.islands.dispatch import Dispatch
from pipeline.supply.islands.island import Island
from pipeline.supply.islands.plant import Plant, Policy

ON_GRID, DARK, IN_AREA, IN_OTHER_AREA = range(4)  # where a unit or a load was before an interval


class UnitOutages(NamedTuple):
    """The failures of units in a batch of years, sorted by year. The last four fields have an entry for each."""

    first_year: int
    first: Ints  # by year from `first_year` on, and one more: where its failures begin
    unit: Ints
    start_h: Floats
    end_h: Floats
    share: Floats  # of the unit's rating that is lost


class Supply(NamedTuple):
    """The units, their controller and the profiles: all that is the same for every area."""

    plant: Plant
    policy: Policy
    demand: Demand
    outputs: Outputs


class Intervals(NamedTuple):
    """The intervals through which one area is stepped. For each of them, the area keeps its borders."""

    year: Ints  # by interval, as are the next two
    start_h: Floats
    end_h: Floats
    stay: Ints  # interval × member: its place in Memory. Members are the units, then the loads if shed ones stay off
    before: Ints  # interval × member: where it was before, from ON_GRID to IN_OTHER_AREA


class Memory(NamedTuple):
    """What one interval hands to the next, by stay. A stay is one unit's, or one load's, unbroken time off the grid."""

    kinds: Any  # the states that the kinds of unit keep: `States` in resources/kinds.py
    left_grid_h: Floats  # when the unit or load left the grid
    state: Ints  # the unit's part in forming the grid, from RUNNING to STOPPED in black_start.py
    start_ends_h: Floats  # when its black start ends, while it is STARTING
    is_foreseen: Flags  # it left the grid for planned work, so it was made ready
    transfer_fails: Flags  # the unit's microgrid goes dark as it loses the grid
    ceiling: Floats  # the share of the load that has not been shed
    ceiling_on_entry: Floats  # that share when the load came into its present area
    was_served: Flags  # the load's present area has served it at some time
    earlier: Ints  # the unit's last stay, if it cannot have recovered since; else -1
    on_grid_h: Floats  # the time between that stay and this one


class SteppedArea(NamedTuple):
    """An area with all that a step reads and changes."""

    island: Island
    supply: Supply
    outages: UnitOutages
    memory: Memory
    dispatch: Dispatch
    working: Floats  # by unit of the area: the share of its rating that works now
    stay: Ints  # by member: its place in `memory` during this interval
    latest_span: Ints  # by load of the area: its latest span in this interval, or -1
