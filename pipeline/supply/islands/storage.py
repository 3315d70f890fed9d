"""Follows the charge of batteries and cars while an area is stepped.

`stay` and `working` are by unit of the area, as in step.py.
"""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import ROUNDING_H, Floats, Ints
from pipeline.compiling.decorators import in_place
from pipeline.supply.islands.dispatch import Dispatch
from pipeline.supply.islands.island import Island
from pipeline.supply.islands.plant import Plant, Policy

TINY_MWH = 1e-12
LEAST_RUN_H = 1 / 3600  # a trickle of charge that would last less than this brings nobody back
ABSENT = -1.0  # the charge of a car that is not there


class Packs(NamedTuple):
    """The state of the storage, by pack. A unit has a new set of packs for each of its stays.

    The last three arrays are for cars, and are empty if the network has no EV park.
    """

    first: Ints  # by stay, and one more: where its packs begin
    charge_mwh: Floats
    wanted_mwh: Floats  # what a car would still have drawn from the grid
    used_h: Floats  # how long it has fed the area
    missed_mwh: Floats  # charging that it went without, and all that it gave


@in_place
def set_reserves(
    island: Island, plant: Plant, policy: Policy, dispatch: Dispatch, left_grid_h: Floats, stay: Ints, time_h: float
) -> float:
    """Fills in the charge that each storage keeps for its own microgrid, and returns when that next changes.

    `left_grid_h` is by stay: when the unit left the grid. A reserve that counts down holds, in each hour of the
    outage, what is needed after that hour.
    """
    change_h = np.inf
    for local in range(island.generators, len(island.units)):
        unit, hours = island.units[local], policy.reserve_h
        if policy.reserve_counts_down:
            begun = np.floor(time_h - left_grid_h[stay[local]] + ROUNDING_H) + 1
            hours = max(hours - begun, 0.0)
            if hours * plant.reserve_mw[unit] > 0:
                change_h = min(change_h, left_grid_h[stay[local]] + begun)
        dispatch.reserve_mwh[local] = min(plant.empty_mwh[unit] + hours * plant.reserve_mw[unit], plant.full_mwh[unit])
    return change_h


@in_place
def offer(
    island: Island, plant: Plant, dispatch: Dispatch, packs: Packs, stay: Ints, working: Floats, least_h: float
) -> None:
    """Fills in the dispatch with what each storage can give and take now.

    `working` is the share of each unit that is not down. A battery offers no more power than it can keep up for
    `least_h`.
    """
    for local in range(island.generators, len(island.units)):
        unit = island.units[local]
        giving = 0
        taking = 0
        fullest_mwh = 0.0
        for pack in range(packs.first[stay[local]], packs.first[stay[local] + 1]):
            charge_mwh = packs.charge_mwh[pack]
            giving += charge_mwh > plant.empty_mwh[unit] + TINY_MWH
            taking += ABSENT < charge_mwh < plant.full_mwh[unit] - TINY_MWH
            fullest_mwh = max(fullest_mwh, charge_mwh)
        giving *= fullest_mwh > plant.empty_mwh[unit] + plant.rating_mw[unit] * LEAST_RUN_H
        pack_mw = plant.rating_mw[unit] * working[local]
        dispatch.power_mw[local] = dispatch.available_mw[local] = pack_mw * giving * plant.discharges[unit]
        dispatch.intake_mw[local] = plant.charging_mw[unit] * working[local] * taking
        # These two are for batteries, whose one pack is the fullest.
        dispatch.stored_mwh[local] = (fullest_mwh - plant.empty_mwh[unit]) * plant.discharge_efficiency[unit]
        dispatch.room_mwh[local] = (plant.full_mwh[unit] - fullest_mwh) / plant.charge_efficiency[unit]
        if least_h > 0 and not plant.is_park[unit]:
            lasting_mw = max(working[local] * dispatch.stored_mwh[local] / least_h, 0.0)
            dispatch.available_mw[local] = min(dispatch.power_mw[local], lasting_mw)
        dispatch.may_export[local] = fullest_mwh > dispatch.reserve_mwh[local] + TINY_MWH


@in_place
def lasting_h(island: Island, plant: Plant, dispatch: Dispatch, packs: Packs, stay: Ints) -> float:
    """Returns how long the dispatch can go on until a pack is empty or, if it exports, down to its reserve."""
    shortest_h = np.inf
    for local in range(island.generators, len(island.units)):
        if dispatch.given_mw[local] > 0:
            unit = island.units[local]
            floor_mwh = dispatch.reserve_mwh[local] if dispatch.exports[local] else plant.empty_mwh[unit]
            drain_mw = plant.rating_mw[unit] * dispatch.given_mw[local] / dispatch.power_mw[local]
            for pack in range(packs.first[stay[local]], packs.first[stay[local] + 1]):
                left_mwh = packs.charge_mwh[pack] - floor_mwh
                if left_mwh > TINY_MWH:
                    shortest_h = min(shortest_h, left_mwh * plant.discharge_efficiency[unit] / drain_mw)
    return shortest_h


@in_place
def filling_h(island: Island, plant: Plant, dispatch: Dispatch, packs: Packs, stay: Ints) -> float:
    """Returns how long the dispatch can go on until a pack that charges is full."""
    shortest_h = np.inf
    for local in range(island.generators, len(island.units)):
        if dispatch.given_mw[local] < 0:
            unit = island.units[local]
            pack_mw = plant.charging_mw[unit] * -dispatch.given_mw[local] / dispatch.intake_mw[local]
            for pack in range(packs.first[stay[local]], packs.first[stay[local] + 1]):
                room_mwh = plant.full_mwh[unit] - packs.charge_mwh[pack]
                if packs.charge_mwh[pack] != ABSENT and room_mwh > TINY_MWH:
                    shortest_h = min(shortest_h, room_mwh / (pack_mw * plant.charge_efficiency[unit]))
    return shortest_h


@in_place
def pass_time(island: Island, plant: Plant, dispatch: Dispatch, packs: Packs, stay: Ints, duration_h: float) -> None:
    """Charges and drains the packs for `duration_h` as the dispatch says, and counts what the cars miss.

    The packs that can take part share a unit's power equally. Generation that a full one cannot take is curtailed.
    """
    for local in range(island.generators, len(island.units)):
        unit, given_mw = island.units[local], dispatch.given_mw[local]
        rated_mwh = plant.rating_mw[unit] * duration_h
        # Working strings stand for the whole battery, so a derated one drains as fast as its load is high.
        out_mwh = rated_mwh * given_mw / dispatch.power_mw[local] if given_mw > 0 else 0.0
        in_mwh = plant.charging_mw[unit] * duration_h * -given_mw / dispatch.intake_mw[local] if given_mw < 0 else 0.0
        for pack in range(packs.first[stay[local]], packs.first[stay[local] + 1]):
            charge_mwh = packs.charge_mwh[pack]
            if charge_mwh == ABSENT:
                continue
            gave_mwh = out_mwh if charge_mwh > plant.empty_mwh[unit] + TINY_MWH else 0.0
            took_mwh = min(in_mwh, (plant.full_mwh[unit] - charge_mwh) / plant.charge_efficiency[unit])
            charge_mwh += took_mwh * plant.charge_efficiency[unit] - gave_mwh / plant.discharge_efficiency[unit]
            packs.charge_mwh[pack] = max(charge_mwh, plant.empty_mwh[unit]) if gave_mwh else charge_mwh
            if plant.is_park[unit]:
                wanted_mwh = min(rated_mwh, packs.wanted_mwh[pack])
                packs.wanted_mwh[pack] -= wanted_mwh
                packs.missed_mwh[pack] += wanted_mwh + gave_mwh - took_mwh
                packs.used_h[pack] += duration_h * (gave_mwh > 0)


@in_place
def recharge(plant: Plant, packs: Packs, unit: int, stay: int, earlier: int, on_grid_h: float) -> None:
    """Limits a battery's charge at the start of a stay to what it could have reached since its `earlier` stay.

    It finds its scheduled charge only as far as its power could take it there in `on_grid_h`. `unit` is the network's
    number, and `stay` is one stay.
    """
    left_mwh = packs.charge_mwh[packs.first[earlier]]
    lowest_mwh = left_mwh - plant.rating_mw[unit] * on_grid_h / plant.discharge_efficiency[unit]
    highest_mwh = left_mwh + plant.charging_mw[unit] * on_grid_h * plant.charge_efficiency[unit]
    packs.charge_mwh[packs.first[stay]] = min(max(packs.charge_mwh[packs.first[stay]], lowest_mwh), highest_mwh)
