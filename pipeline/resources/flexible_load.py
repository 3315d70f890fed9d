"""Flexible loads: a share of a load that an island can put off for some hours, and must make up afterwards.

Lauzon 2023, 6.1.4, suggests this for thermostatic loads. Putting off lowers the load's own demand before the dispatch,
so a load that is off puts nothing off, and no other load gets more than that frees. To make up, the unit draws spare
generation as storage does.
"""

from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats, Ints, floats, ints
from pipeline.compiling.decorators import in_place
from pipeline.config.der import Der, FlexibleLoad
from pipeline.config.features import Feature
from pipeline.config.needs import Needs
from pipeline.errors import Findings, first_few
from pipeline.network.tables.elements import Names, Net, natural_order
from pipeline.resources.kind import Features, Kind, Row
from pipeline.supply.islands.dispatch import LEAST_RUN_H, TINY_MWH
from pipeline.supply.islands.island import places
from pipeline.supply.islands.plant import DEMAND, Plant
from pipeline.supply.islands.settle import HALVINGS, settle
from pipeline.supply.islands.stepped_area import SteppedArea
from pipeline.supply.islands.stepping import end_of_step_h, is_short

LEAST_MW = 1e-9  # keeps the unit of a load that only its profile gives a size
SLACK_MW = 1e-6  # in comparing two dispatches, whose losses are not exact


class FlexibleData(NamedTuple):
    """The settings of the flexible loads. Each array is by unit."""

    load: Ints
    share: Floats
    hours: Floats


class Debts(NamedTuple):
    """What the flexible loads owe. From `owed_mwh` on the arrays are by stay, and from `place` on for one step."""

    kind: int  # its number
    data: FlexibleData
    best_share: Floats  # scratch space by load of the area: what is served with all put off
    owed_mwh: Floats
    used_h: Floats  # of its `hours`. An hour with half of its share put off uses half an hour
    put_off_mwh: Floats  # in all, whether or not it has been made up
    place: Ints  # of its load in the area
    whole_mw: Floats  # its load's demand with nothing put off, as is the next
    whole_mvar: Floats
    free_share: Floats  # of its load, that it may put off now
    depth: Floats  # the part of that which is put off
    making_up_mw: Floats  # the most that it may make up now


class FlexibleLoads(Kind):
    name = "flexible_load"
    table = "storage"
    indices = ("put_off_mwh",)

    @classmethod
    def row(cls, unit: FlexibleLoad) -> None:
        return None

    @classmethod
    def rows_at_loads(cls, net: Net, der: Der, findings: Findings) -> list[Row]:
        """Each stands at its load's bus, and is rated at its share of that load's peak."""
        loads, rows = Names(net.load), []
        shares = defaultdict[int, dict[str, float]](dict)
        for name in sorted(der.units, key=natural_order):
            if not isinstance(unit := der.units[name], FlexibleLoad):
                continue
            if (index := loads.find_or_report(unit.load, "load", f"der.units.{name}.load", findings)) is None:
                continue
            load, shares[index][name] = net.load.loc[index], unit.share
            rating_mw = unit.share * max(load["p_mw"] * load["scaling"], LEAST_MW)
            sizes = {"max_p_mw": rating_mw, "max_e_mwh": rating_mw * unit.hours}
            rows.append({"name": name, "bus": load["bus"], "failure_rate": 0.0, "repair_h": 0.0} | sizes)
        for index, of_load in shares.items():
            if (total := sum(of_load.values())) > 1 + 1e-9:
                findings.problem(
                    f"der.units: the shares of {first_few(of_load)} add up to {total:g} of the load "
                    f"'{net.load['name'][index]}'. They may be 1 at most."
                )
        return rows

    @classmethod
    def powers(cls, row: Row) -> Row:
        return {"rating_mw": row["max_p_mw"]}

    @cached_property
    def data(self) -> FlexibleData:
        loads, units = Names(self.network.net.load), len(self.is_own)
        data = FlexibleData(np.full(units, -1), np.zeros(units), np.zeros(units))
        data.load[self.is_own] = ints([loads.find(model.load) for model in self.models.values()])
        for unit, model in self.models.items():
            data.share[unit], data.hours[unit] = model.share, model.hours
        return data

    def check(self, findings: Findings) -> None:
        """Names those whose load no island can reach. If no unit is grid-forming at all, their needs say so."""
        network = self.network
        microgrid_of = network.microgrids.of_zone
        with_islands = microgrid_of[network.units.zone[network.units.forms_grid]]
        if not len(with_islands) or self.controller.supports or (with_islands < 0).any():
            return
        for unit, model in self.models.items():
            if microgrid_of[network.units.zone[unit]] not in with_islands:
                findings.note(
                    f"The flexible load {network.units.rows['name'].iloc[unit]} has no effect: only an island puts off "
                    f"load, and '{model.load}' is in no microgrid with a grid-forming unit."
                )

    def describe(self, plant: Plant) -> None:
        own = self.is_own
        plant.role[own], plant.rating_mw[own], plant.recovery_h[own] = DEMAND, 0.0, self.data.hours[own]

    def features(self) -> Features:
        yield Feature.SAMPLING, True, "flexible loads (der.units)"

    def needs_met(self, has_islands: bool) -> dict[Needs, object]:
        return {Needs.STORAGE: self.models}

    def states(self, unit: Ints) -> Debts:
        """Each stay begins with no debt."""
        by_stay = {name: np.zeros(len(unit)) for name in Debts._fields[3:] if name != "place"}
        best_share = np.zeros(len(self.network.loads.zone))
        return Debts(self.number, self.data, best_share, place=np.zeros(len(unit), dtype=np.int64), **by_stay)

    def totals(self, states: Debts, year: Ints, years: int) -> Floats:
        return floats([np.bincount(year, states.put_off_mwh, years)])


@in_place
def carry_debts(area: SteppedArea, debts: Debts) -> None:
    """Takes over what was left of an earlier stay's debt. Each hour on the grid has made up one hour of it."""
    for local in places(area.island, debts.kind):
        stay = area.stay[local]
        earlier, on_grid_h = area.memory.earlier[stay], area.memory.on_grid_h[stay]
        if earlier >= 0 and debts.used_h[earlier] > on_grid_h:
            debts.used_h[stay] = debts.used_h[earlier] - on_grid_h
            debts.owed_mwh[stay] = debts.owed_mwh[earlier] * debts.used_h[stay] / debts.used_h[earlier]


@in_place
def offer_flexibility(area: SteppedArea, debts: Debts, time_h: float) -> None:
    """Finds what each flexible load may put off or make up in this step."""
    island, dispatch = area.island, area.dispatch
    for local in places(island, debts.kind):
        unit, stay, place = island.units[local], area.stay[local], 0
        while island.loads[place] != debts.data.load[unit]:
            place += 1
        debts.place[stay], step_left_h = place, end_of_step_h(area.supply.policy, time_h) - time_h
        debts.whole_mw[stay], debts.whole_mvar[stay] = dispatch.demand_mw[place], dispatch.demand_mvar[place]
        left_h = debts.data.hours[unit] - debts.used_h[stay]
        is_free = left_h > LEAST_RUN_H and dispatch.demand_mw[place] > 0 and not island.on_grid
        debts.free_share[stay] = debts.data.share[unit] if is_free else 0.0
        if area.supply.policy.storage_lasts_the_step:
            debts.free_share[stay] *= min(left_h / step_left_h, 1.0)
        # The last of a debt is spread over the step. To end the step for it would let a tiny share move other loads.
        debts.making_up_mw[stay] = debts.owed_mwh[stay] / max(debts.used_h[stay], step_left_h)
        debts.depth[stay] = dispatch.intake_mw[local] = 0.0


@in_place
def _put_off(area: SteppedArea, debts: Debts, depth: float) -> None:
    """Lowers the demand by this part of all that may be put off, and has nothing made up."""
    dispatch = area.dispatch
    for local in places(area.island, debts.kind):
        stay = area.stay[local]
        dispatch.demand_mw[debts.place[stay]] = debts.whole_mw[stay]
        dispatch.demand_mvar[debts.place[stay]] = debts.whole_mvar[stay]
    for local in places(area.island, debts.kind):  # apart, since a load may have several
        stay = area.stay[local]
        place, share = debts.place[stay], depth * debts.free_share[stay]
        if share:
            dispatch.demand_mw[place] = max(dispatch.demand_mw[place] - share * debts.whole_mw[stay], 0.0)
            dispatch.demand_mvar[place] -= share * debts.whole_mvar[stay]
        debts.depth[stay], dispatch.intake_mw[local] = depth, 0.0


@in_place
def _flexible_mw(area: SteppedArea, debts: Debts, stay: int) -> float:
    """Returns the most that one unit can put off, of as much of its load as the dispatch serves."""
    return float(debts.free_share[stay] * debts.whole_mw[stay] * area.dispatch.share[debts.place[stay]])


@in_place
def _from_storage_mw(area: SteppedArea) -> float:
    total_mw = 0.0
    for local in range(area.island.generators, len(area.island.units)):
        total_mw += max(area.dispatch.given_mw[local], 0.0)
    return total_mw


@in_place
def _least_depth(area: SteppedArea, debts: Debts) -> float:
    """Given a dispatch with all put off, returns the depth at which its spare generation would just be used up."""
    dispatch, flexible_mw = area.dispatch, 0.0
    spare_mw = _from_storage_mw(area)
    for local in range(len(area.island.units)):
        spare_mw += (dispatch.available_mw[local] if local < area.island.generators else 0.0) - dispatch.given_mw[local]
    for local in places(area.island, debts.kind):
        flexible_mw += _flexible_mw(area, debts, area.stay[local])
    return 1 - spare_mw / flexible_mw if flexible_mw > max(spare_mw, 0.0) else 0.0


@in_place
def _is_as_good(area: SteppedArea, debts: Debts, best_storage_mw: float) -> bool:
    """Returns whether the dispatch serves as much as that with all put off, and takes no more from storage."""
    for load in range(len(area.island.loads)):
        if area.dispatch.share[load] < debts.best_share[load]:
            return False
    return _from_storage_mw(area) <= best_storage_mw + SLACK_MW


@in_place
def settle_flexibly(area: SteppedArea, debts: Debts) -> None:
    """Settles the dispatch with as little put off as spares the most shedding and storage, or else with debts made up.

    All flexible loads of an area put off the same part of their shares. While a generator rests, none does.
    """
    island, plant, policy, dispatch = area.island, area.supply.plant, area.supply.policy, area.dispatch
    if not len(places(island, debts.kind)):
        settle(island, plant, policy, dispatch)
        return
    _put_off(area, debts, 0.0)
    settle(island, plant, policy, dispatch)
    depth = 0.0
    if (is_short(dispatch) or _from_storage_mw(area) > 0) and not dispatch.is_resting[0]:
        _put_off(area, debts, 1.0)
        settle(island, plant, policy, dispatch)
        low, depth, storage_mw = _least_depth(area, debts), 1.0, _from_storage_mw(area)
        if low >= 1:
            return
        for load in range(len(island.loads)):
            debts.best_share[load] = dispatch.share[load]
        # That lowest depth will do unless losses or limits stand in the way. It is then found by bisection.
        trial = low
        for _ in range(HALVINGS + 1):
            _put_off(area, debts, trial)
            settle(island, plant, policy, dispatch)
            low, depth = (low, trial) if _is_as_good(area, debts, storage_mw) else (trial, depth)
            if low == depth:
                break
            trial = (low + depth) / 2
        _put_off(area, debts, depth)
    makes_up = False
    if not depth:
        for local in places(island, debts.kind):
            stay = area.stay[local]
            dispatch.intake_mw[local] = debts.making_up_mw[stay] * dispatch.share[debts.place[stay]]
            makes_up |= dispatch.intake_mw[local] > 0
    if depth or makes_up:
        settle(island, plant, policy, dispatch)


@in_place
def _hours_per_h(area: SteppedArea, debts: Debts, local: int) -> float:
    """Returns how fast the dispatch uses up a unit's hours, which is the part of its whole share that is put off."""
    stay = area.stay[local]
    if not _flexible_mw(area, debts, stay):
        return 0.0
    return float(debts.depth[stay] * debts.free_share[stay] / debts.data.share[area.island.units[local]])


@in_place
def putting_off_h(area: SteppedArea, debts: Debts) -> float:
    """Returns how long the dispatch can go on until a flexible load has used up its hours."""
    shortest_h = np.inf
    for local in places(area.island, debts.kind):
        rate = _hours_per_h(area, debts, local)
        if rate > 0:
            left_h = debts.data.hours[area.island.units[local]] - debts.used_h[area.stay[local]]
            shortest_h = min(shortest_h, left_h / rate)
    return shortest_h


@in_place
def book_debts(area: SteppedArea, debts: Debts, duration_h: float) -> None:
    """Adds what is put off in `duration_h` to the debts, and takes off what is made up."""
    for local in places(area.island, debts.kind):
        stay = area.stay[local]
        put_off_mwh = debts.depth[stay] * _flexible_mw(area, debts, stay) * duration_h
        if put_off_mwh > 0:
            debts.owed_mwh[stay] += put_off_mwh
            debts.put_off_mwh[stay] += put_off_mwh
            debts.used_h[stay] += _hours_per_h(area, debts, local) * duration_h
        elif area.dispatch.given_mw[local] < 0:
            left_mwh = debts.owed_mwh[stay] + area.dispatch.given_mw[local] * duration_h
            left_mwh = left_mwh if left_mwh > TINY_MWH else 0.0
            debts.used_h[stay] *= left_mwh / debts.owed_mwh[stay]
            debts.owed_mwh[stay] = left_mwh
