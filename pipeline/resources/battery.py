"""Batteries. A fault finds the charge that the market left, and a microgrid may keep a reserve for its own loads."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from pipeline.arrays import ROUNDING_H, Floats, Ints, Keys, ints
from pipeline.compiling.decorators import in_place
from pipeline.config.der import Battery
from pipeline.config.features import Feature
from pipeline.config.needs import Needs
from pipeline.market.outcome import MarketOutcome
from pipeline.market.schedule import Fleet
from pipeline.profiles.streams import stream_keys, uniforms
from pipeline.resources.kind import Features, Part, Row, placed_row
from pipeline.resources.packs import Packs, Storage, asked_mwh, drain, offer_packs
from pipeline.supply.islands.dispatch import TINY_MW, TINY_MWH
from pipeline.supply.islands.island import places
from pipeline.supply.islands.plant import BATTERY, Plant
from pipeline.supply.islands.sharing import ENDLESS_H
from pipeline.supply.islands.stepped_area import SteppedArea
from pipeline.supply.islands.stepping import end_of_step_h


class BatteryStates(NamedTuple):
    packs: Packs
    reserve_mw: Floats  # by unit: the charge that it keeps for its own microgrid, for each hour of the reserve


class Batteries(Storage):
    name = "battery"

    @classmethod
    def row(cls, unit: Battery) -> Row:
        return placed_row(unit) | {"max_p_mw": unit.rating_mw, "max_e_mwh": unit.energy_mwh}

    @classmethod
    def claims(cls, row: Row) -> bool:
        return bool(row["table"] == "storage" and np.isnan(row["cars"]))

    @cached_property
    def fleet(self) -> Fleet:
        """The data that the market's schedule needs."""
        data, rating_mw = self.data, np.maximum(self.network.units.rating_mw, 0)
        fields = rating_mw, data.empty_mwh, data.full_mwh, data.charge_efficiency, data.discharge_efficiency
        return Fleet(*(field[self.is_own] for field in (*fields, data.charging_mw)))

    @cached_property
    def in_fleet(self) -> Ints:
        """By unit: a battery's place in the fleet, and so in the market's charge."""
        return ints(np.cumsum(self.is_own) - 1)

    @cached_property
    def reserve_mw(self) -> Floats:
        """With limited support, a microgrid's batteries share its reserve in proportion to their usable energy."""
        network, data, reserve_mw = self.network, self.data, np.zeros(len(self.is_own))
        if self.controller.islanding != "limited_support":
            return reserve_mw
        of_zone, usable_mwh = network.microgrids.of_zone, data.full_mwh - data.empty_mwh
        for microgrid in range(len(network.microgrids.names)):
            own = self.is_own & (of_zone[network.units.zone] == microgrid)
            peak_mw = self.demand.total_mw(of_zone[network.loads.zone] == microgrid).max()
            delivered_mwh = (usable_mwh * data.discharge_efficiency)[own].sum()
            reserve_mw[own] = peak_mw / (delivered_mwh or np.inf) * usable_mwh[own]
        return reserve_mw

    def describe(self, plant: Plant) -> None:
        own, data = self.is_own, self.data
        plant.role[own], plant.packs[own] = BATTERY, 1
        plant.rating_mw[own] = np.minimum(plant.rating_mw, plant.most_mva)[own]
        plant.usable_mwh[own] = (data.full_mwh - data.empty_mwh)[own]
        stored_mw = np.maximum(data.charging_mw, 1e-12) * data.charge_efficiency
        plant.recovery_h[own] = plant.usable_mwh[own] / stored_mw[own]

    def parts(self, unit: int) -> list[Part]:
        """Each string is a part, made of pieces in series (Gautam 2018, 3.1 to 3.5)."""
        strings, pieces = self.models[unit].strings, self.models[unit].string_parts.values()
        rate = sum(count * rate for count, rate, _ in pieces)
        down_h = sum(count * rate * repair_h for count, rate, repair_h in pieces)
        return [(f"string {number}", rate, down_h / rate, 1 / strings) for number in range(strings) if rate]

    def features(self) -> Features:
        owners = self.network.microgrids.of_zone[self.network.units.zone[self.is_own]].tolist()
        yield Feature.BATTERIES, True, "batteries (der.units)"
        yield (
            Feature.STORAGE_LASTS_THE_STEP,
            self.controller.storage_lasts_the_step,
            "controller.storage_lasts_the_step",
        )
        yield Feature.SEVERAL_BATTERIES, len(set(owners)) < len(owners), "several batteries in one island (der.units)"

    def needs_met(self, has_islands: bool) -> dict[Needs, object]:
        return {Needs.BATTERY: self.models, Needs.STORAGE: self.models}

    def states(self, unit: Ints) -> BatteryStates:
        return BatteryStates(self.new_packs(ints(self.is_own), unit), self.reserve_mw)

    def draw(self, states: BatteryStates, unit: Ints, time_h: Floats, keys: Keys, market: MarketOutcome) -> None:
        own = self.own_stays(unit)
        drawn = uniforms(keys[own] ^ stream_keys(self.seed, "charge", self.network.units.rows["name"])[unit[own]], 0)
        states.packs.charge_mwh[:] = market.charge.at(self.in_fleet[unit[own]], time_h[own], drawn)


@in_place
def recharge(area: SteppedArea, batteries: BatteryStates) -> None:
    """Limits a battery's charge at the start of a stay to what its power could have reached since its earlier one."""
    memory, packs, data = area.memory, batteries.packs, batteries.packs.data
    for local in places(area.island, packs.kind):
        unit, stay = area.island.units[local], area.stay[local]
        if memory.earlier[stay] >= 0:
            left_mwh, on_grid_h = packs.charge_mwh[packs.first[memory.earlier[stay]]], memory.on_grid_h[stay]
            lowest_mwh = left_mwh - area.supply.plant.rating_mw[unit] * on_grid_h / data.discharge_efficiency[unit]
            highest_mwh = left_mwh + data.charging_mw[unit] * on_grid_h * data.charge_efficiency[unit]
            pack = packs.first[stay]
            packs.charge_mwh[pack] = min(max(packs.charge_mwh[pack], lowest_mwh), highest_mwh)


@in_place
def offer_batteries(area: SteppedArea, batteries: BatteryStates, time_h: float) -> float:
    """Fills in the dispatch with what each battery can give and take, and returns when a reserve next changes.

    A reserve that counts down holds, in each hour of the outage, what is needed after that hour.
    """
    policy, dispatch, packs, data = area.supply.policy, area.dispatch, batteries.packs, batteries.packs.data
    change_h = np.inf
    for local in places(area.island, packs.kind):
        unit, stay, hours = area.island.units[local], area.stay[local], policy.reserve_h
        if policy.reserve_counts_down:
            begun = np.floor(time_h - area.memory.left_grid_h[stay] + ROUNDING_H) + 1
            hours = max(hours - begun, 0.0)
            if hours * batteries.reserve_mw[unit] > 0:
                change_h = min(change_h, area.memory.left_grid_h[stay] + begun)
        reserve_mwh = min(data.empty_mwh[unit] + hours * batteries.reserve_mw[unit], data.full_mwh[unit])
        offer_packs(area, packs, local, reserve_mwh)
        charge_mwh = packs.charge_mwh[packs.first[stay]]
        room, room_mwh = dispatch.taking, (data.full_mwh[unit] - charge_mwh) / data.charge_efficiency[unit]
        room.running[local], room.pack_mw[local] = 1, dispatch.intake_mw[local]
        room.hours[room.first[local]] = min(room_mwh / max(data.charging_mw[unit], TINY_MW), ENDLESS_H)
        if policy.storage_lasts_the_step:
            stored_mwh = (charge_mwh - data.empty_mwh[unit]) * data.discharge_efficiency[unit]
            lasting_mw = area.working[local] * stored_mwh / (end_of_step_h(policy, time_h) - time_h)
            dispatch.available_mw[local] = min(dispatch.power_mw[local], max(lasting_mw, 0.0))
    return change_h


@in_place
def batteries_last_h(area: SteppedArea, batteries: BatteryStates) -> float:
    """Returns how long the dispatch can go on until a battery is empty or, if it exports, down to its reserve."""
    dispatch, packs, data, shortest_h = area.dispatch, batteries.packs, batteries.packs.data, np.inf
    for local in places(area.island, packs.kind):
        unit = area.island.units[local]
        floor_mwh = dispatch.reserve_mwh[local] if dispatch.exports[local] else data.empty_mwh[unit]
        left_mwh = packs.charge_mwh[packs.first[area.stay[local]]] - floor_mwh
        if dispatch.given_mw[local] > 0 and left_mwh > TINY_MWH:
            shortest_h = min(
                shortest_h, left_mwh * data.discharge_efficiency[unit] / asked_mwh(area, packs, local, 1.0)
            )
    return shortest_h


@in_place
def charge_batteries(area: SteppedArea, batteries: BatteryStates, duration_h: float) -> None:
    """Charges and drains the batteries for `duration_h`."""
    packs = batteries.packs
    for local in places(area.island, packs.kind):
        wanted_mwh = asked_mwh(area, packs, local, duration_h)
        drain(packs, area.island.units[local], packs.first[area.stay[local]], wanted_mwh)
