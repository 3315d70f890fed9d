"""What batteries and EV parks share: storage that is made of equal packs, each with a charge of its own.

A battery is one pack, and an EV park has one for each car. Powers and energies here are those of one pack.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats, Ints, floats, offsets
from pipeline.compiling.decorators import in_place
from pipeline.resources.kind import Kind, Row
from pipeline.supply.islands.dispatch import LEAST_RUN_H, TINY_MW, TINY_MWH
from pipeline.supply.islands.island import places
from pipeline.supply.islands.sharing import ENDLESS_H
from pipeline.supply.islands.stepped_area import SteppedArea

ABSENT = -1.0  # the charge of a pack that is not there


class PackData(NamedTuple):
    """The data of one pack. Each array is by unit."""

    charging_mw: Floats
    full_mwh: Floats
    empty_mwh: Floats  # the lowest charge that it may be drained to
    charge_efficiency: Floats
    discharge_efficiency: Floats


class Packs(NamedTuple):
    """The packs of one kind of unit. A unit has a new set for each of its stays."""

    kind: int  # its number
    data: PackData
    first: Ints  # by stay, and one more: where its packs begin
    charge_mwh: Floats  # by pack


class Storage(Kind):
    """A kind whose units are made of packs."""

    table = "storage"

    @classmethod
    def powers(cls, row: Row) -> Row:
        # In pandapower max_p_mw limits charging, and -min_p_mw discharging. Where one is given, it holds both ways.
        given = [abs(row[key]) for key in ("max_p_mw", "sn_mva", "p_mw") if not np.isnan(row[key])]
        rating_mw = -row["min_p_mw"] if row["min_p_mw"] < 0 else given[0]
        return {"rating_mw": rating_mw, "charging_mw": rating_mw if np.isnan(row["max_p_mw"]) else given[0]}

    @cached_property
    def data(self) -> PackData:
        units = self.network.units
        full_mwh, empty_mwh = floats(units.rows["max_e_mwh"]), floats(units.rows["min_e_mwh"])
        data = PackData(units.charging_mw, full_mwh, empty_mwh, np.ones(len(units)), np.ones(len(units)))
        for unit, model in self.models.items():
            data.charge_efficiency[unit] = model.charge_efficiency
            data.discharge_efficiency[unit] = model.discharge_efficiency
            if np.isnan(empty_mwh[unit]):
                empty_mwh[unit] = model.min_soc * full_mwh[unit]
        return data

    def new_packs(self, count: Ints, unit: Ints) -> Packs:
        """Returns packs with no charge for the stays of these units. `count` is by unit: how many it has."""
        first = offsets(np.append(count, 0)[unit])  # a load's stay has the unit -1, which lands on the 0
        return Packs(self.number, self.data, first, np.zeros(first[-1]))


@in_place
def packs_of(area: SteppedArea, packs: Packs, local: int) -> range:
    """Returns the packs of the area's unit at place `local`."""
    return range(packs.first[area.stay[local]], packs.first[area.stay[local] + 1])


@in_place
def offer_packs(area: SteppedArea, packs: Packs, local: int, reserve_mwh: float) -> None:
    """Fills in the dispatch with what a unit's packs can give, take and hold up. They export down to `reserve_mwh`."""
    plant, dispatch, data = area.supply.plant, area.dispatch, packs.data
    unit, working = area.island.units[local], area.working[local]
    empty_mwh, full_mwh = data.empty_mwh[unit], data.full_mwh[unit]
    stocks, hours_per_mwh = dispatch.giving, data.discharge_efficiency[unit] / max(plant.rating_mw[unit], TINY_MW)
    present = giving = taking = 0
    fullest_mwh = 0.0
    for pack in packs_of(area, packs, local):
        charge_mwh = packs.charge_mwh[pack]
        present += charge_mwh != ABSENT
        if charge_mwh > empty_mwh + TINY_MWH:
            stocks.hours[stocks.first[local] + giving] = min((charge_mwh - empty_mwh) * hours_per_mwh, ENDLESS_H)
            giving += 1
        taking += ABSENT < charge_mwh < full_mwh - TINY_MWH
        fullest_mwh = max(fullest_mwh, charge_mwh)
    if fullest_mwh <= empty_mwh + plant.rating_mw[unit] * LEAST_RUN_H:
        giving = 0
    stocks.running[local], stocks.pack_mw[local] = giving, plant.rating_mw[unit] * working
    dispatch.power_mw[local] = dispatch.available_mw[local] = plant.rating_mw[unit] * working * giving
    dispatch.intake_mw[local] = data.charging_mw[unit] * working * taking
    dispatch.forming_mw[local] = plant.rating_mw[unit] * present * working if plant.forms_grid[unit] else 0.0
    dispatch.reserve_mwh[local] = reserve_mwh
    dispatch.may_export[local] = fullest_mwh > reserve_mwh + TINY_MWH


@in_place
def filling_h(area: SteppedArea, packs: Packs) -> float:
    """Returns how long the dispatch can go on until a pack that charges is full."""
    dispatch, data, shortest_h = area.dispatch, packs.data, np.inf
    for local in places(area.island, packs.kind):
        if dispatch.given_mw[local] < 0:
            unit = area.island.units[local]
            pack_mw = data.charging_mw[unit] * -dispatch.given_mw[local] / dispatch.intake_mw[local]
            for pack in packs_of(area, packs, local):
                room_mwh = data.full_mwh[unit] - packs.charge_mwh[pack]
                if packs.charge_mwh[pack] != ABSENT and room_mwh > TINY_MWH:
                    shortest_h = min(shortest_h, room_mwh / (pack_mw * data.charge_efficiency[unit]))
    return shortest_h


@in_place
def asked_mwh(area: SteppedArea, packs: Packs, local: int, duration_h: float) -> float:
    """Returns what the dispatch asks of each pack of a unit in `duration_h`, which is negative if they charge.

    That is the mean over the packs that can take part. Working strings stand for a whole battery, so a derated one
    drains as fast as its load is high.
    """
    dispatch, unit, given_mw = area.dispatch, area.island.units[local], area.dispatch.given_mw[local]
    if given_mw > 0:
        return float(area.supply.plant.rating_mw[unit] * duration_h * given_mw / dispatch.power_mw[local])
    return float(packs.data.charging_mw[unit] * duration_h * given_mw / dispatch.intake_mw[local]) if given_mw else 0.0


@in_place
def drain(packs: Packs, unit: int, pack: int, wanted_mwh: float) -> tuple[float, float]:
    """Takes energy from a pack, or charges it if that is negative, and returns what it gave and what it took.

    Generation that a full one cannot take is curtailed.
    """
    data, charge_mwh = packs.data, packs.charge_mwh[pack]
    gave_mwh = max(wanted_mwh, 0.0) if charge_mwh > data.empty_mwh[unit] + TINY_MWH else 0.0
    took_mwh = min(max(-wanted_mwh, 0.0), (data.full_mwh[unit] - charge_mwh) / data.charge_efficiency[unit])
    charge_mwh += took_mwh * data.charge_efficiency[unit] - gave_mwh / data.discharge_efficiency[unit]
    packs.charge_mwh[pack] = max(charge_mwh, data.empty_mwh[unit]) if gave_mwh else charge_mwh
    return gave_mwh, took_mwh
