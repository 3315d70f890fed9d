"""EV parks (Myhre 2023, chapter 5): cars that miss their charging in an outage, and may feed an island."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.arrays import Flags, Floats, Ints, Keys, floats, ints, mask
from pipeline.compiling.decorators import compiled, in_place
from pipeline.config.der import HOMES, Der, EvModel, EvPark
from pipeline.config.features import Feature
from pipeline.config.needs import Needs
from pipeline.errors import Findings, first_few, suggest
from pipeline.market.outcome import MarketOutcome
from pipeline.network.tables.elements import Net
from pipeline.profiles.streams import stream_keys, subkey, uniform
from pipeline.resources.kind import Features, Row
from pipeline.resources.packs import ABSENT, Packs, Storage, asked_mwh, drain, offer_packs, packs_of
from pipeline.supply.islands.dispatch import TINY_MWH
from pipeline.supply.islands.island import places
from pipeline.supply.islands.plant import STORAGE, Plant
from pipeline.supply.islands.sharing import packs_last_h, packs_level_h
from pipeline.supply.islands.stepped_area import SteppedArea

HOUSEHOLD_MW = 0.005  # its share of a peak load


class CarStates(NamedTuple):
    """The state of the cars. The last three arrays are by pack, which is by car."""

    packs: Packs
    discharges: Flags  # by unit: it has vehicle_to_grid
    wanted_mwh: Floats  # what a car would still have drawn from the grid
    used_h: Floats  # how long it has fed the area
    missed_mwh: Floats  # charging that it went without, and all that it gave


class _Habits(NamedTuple):
    """When the cars are there, and how full. Each array is by unit."""

    cars: Floats  # how many a park has on average, plugged in or not; 0 for any other unit
    present: Floats  # unit × hour of the day: the probability that a car is charging
    low_mwh: Floats  # a car's charge is uniform between this and high_mwh
    high_mwh: Floats


class EvParks(Storage):
    name = "ev_park"
    indices = ("ev_demand_mwh", "ev_interruptions", "ev_duration_h")

    @classmethod
    def row(cls, unit: EvPark) -> Row:
        return _row(unit.households, unit)

    @classmethod
    def rows_at_loads(cls, net: Net, der: Der, findings: Findings) -> list[Row]:
        """A park at each load of the `der.ev_sectors`."""
        sectors = net.load["sector"].str.lower()
        wanted = [sector.lower() for sector in der.ev_sectors]
        households = net.load["customers"].where(sectors.isin(wanted))
        if HOMES in wanted and HOMES not in set(sectors):
            wanted.remove(HOMES)
            households = households.fillna(at_homes := households_of(net.load))
            parks = f"{len(at_homes):,} EV parks for {at_homes.sum():,.0f} households"
            findings.note(f"der: {parks}, at the loads of the sectors {first_few(sectors[at_homes.index].unique())}.")
        for sector in sorted(set(wanted) - set(sectors)):
            findings.problem(f"der.ev_sectors: no load is of the sector '{sector}'. {suggest(sector, sectors)}")
        return [
            {"name": f"cars of {home.name}", "bus": home.bus} | _row(home.households, der.typical.ev_park)
            for home in net.load.assign(households=households).dropna(subset="households").itertuples()
        ]

    @classmethod
    def claims(cls, row: Row) -> bool:
        return bool(row["table"] == "storage" and not np.isnan(row["cars"]))

    @classmethod
    def powers(cls, row: Row) -> Row:
        return super().powers(row) if row["cars"] else {}

    @cached_property
    def habits(self) -> _Habits:
        cars = np.nan_to_num(floats(self.network.units.rows["cars"]))
        habits = _Habits(cars, np.zeros((len(cars), 24)), np.zeros(len(cars)), np.zeros(len(cars)))
        for unit, model in self.models.items():
            habits.present[unit] = model.daily_charging_share * floats(model.charging_by_hour)
            habits.low_mwh[unit] = model.low_soc * self.data.full_mwh[unit]
            habits.high_mwh[unit] = model.high_soc * self.data.full_mwh[unit]
        return habits

    @cached_property
    def discharges(self) -> Flags:
        return mask(len(self.is_own), [unit for unit, model in self.models.items() if model.vehicle_to_grid])

    def describe(self, plant: Plant) -> None:
        own, cars = self.is_own, self.habits.cars[self.is_own]
        plant.role[own], plant.packs[own], plant.is_followed_in_dark[own] = STORAGE, np.ceil(cars), True
        plant.size_mw[own] *= np.maximum(cars, 1)

    def features(self) -> Features:
        yield Feature.SAMPLING, True, "EV parks (der.units, der.ev_sectors)"

    def needs_met(self, has_islands: bool) -> dict[Needs, object]:
        return {Needs.EV_PARK: self.models, Needs.VEHICLE_TO_GRID: has_islands and self.discharges.any()}

    def states(self, unit: Ints) -> CarStates:
        packs = self.new_packs(ints(np.ceil(self.habits.cars)), unit)
        return CarStates(packs, self.discharges, *(np.zeros(len(packs.charge_mwh)) for _ in range(3)))

    def draw(self, states: CarStates, unit: Ints, time_h: Floats, keys: Keys, market: MarketOutcome) -> None:
        own_keys = stream_keys(self.seed, "charge", self.network.units.rows["name"])
        _park(states, self.habits, unit, keys ^ own_keys[unit], time_h)

    def totals(self, states: CarStates, year: Ints, years: int) -> Floats:
        """Myhre's equations 3.25 to 3.27."""
        cars = self.habits.cars.sum()
        return floats(_by_year(states, year, years) / [[1], [cars], [cars]])


def households_of(loads: pd.DataFrame) -> pd.Series:
    """Returns the households of each load that is a home. Where none is, every load counts.

    A load that is not known as a household or a farm, and has no count of customers, has as many as its power suggests.
    """
    sectors = loads["sector"].str.lower()
    is_home = sectors.isin(["farm", "household" if "household" in set(sectors) else "residential"])
    is_counted = sectors.isin(["farm", "household"]) | (loads["customers"] > 1)
    by_power = (loads["p_mw"] * loads["scaling"] / HOUSEHOLD_MW).round().clip(lower=1)
    households = loads["customers"].where(is_counted).fillna(by_power)
    return households[is_home] if is_home.any() else households


def _row(households: float, model: EvModel) -> Row:
    """Returns a park's entries in `storage`. Its power and energy are those of one car."""
    row = {"max_p_mw": model.charger_kw / 1000, "max_e_mwh": model.battery_kwh / 1000, "cars": households * model.share}
    return row | {"grid_forming": model.vehicle_to_grid, "failure_rate": 0.0, "repair_h": 0.0}


@compiled
def _park(cars: CarStates, habits: _Habits, units: Ints, keys: Keys, time_h: Floats) -> None:
    """Draws which cars are present at the start of each stay, and their charge.

    This is Myhre's equation 5.1, with each car drawn on its own. A park's last car may be a share of one.
    """
    first, data = cars.packs.first, cars.packs.data
    for stay, unit in enumerate(units):
        if unit < 0:
            continue
        key = subkey(keys[stay], 0)
        present = habits.present[unit, int(time_h[stay] % 24) % 24]
        low_mwh, high_mwh = habits.low_mwh[unit], habits.high_mwh[unit]
        for car in range(first[stay + 1] - first[stay]):
            # One draw gives presence and charge, since a draw below the probability of being there is again uniform.
            drawn = uniform(key, car)
            probability = present * min(1.0, habits.cars[unit] - car)
            charge_mwh = low_mwh + drawn / probability * (high_mwh - low_mwh) if drawn < probability else ABSENT
            cars.packs.charge_mwh[first[stay] + car] = charge_mwh
            cars.wanted_mwh[first[stay] + car] = (data.full_mwh[unit] - charge_mwh) / data.charge_efficiency[unit]


@compiled
def _by_year(cars: CarStates, year: Ints, years: int) -> Floats:
    """Returns the totals of all cars together, as index × year."""
    sums = np.zeros((3, years))
    for stay in range(len(year)):
        for car in range(cars.packs.first[stay], cars.packs.first[stay + 1]):
            sums[0, year[stay]] += cars.missed_mwh[car]
            sums[1, year[stay]] += cars.used_h[car] > 0
            sums[2, year[stay]] += cars.used_h[car]
    return sums


@in_place
def offer_cars(area: SteppedArea, cars: CarStates) -> None:
    """Fills in the dispatch with what the cars that are there can give and take."""
    for local in places(area.island, cars.packs.kind):
        unit = area.island.units[local]
        offer_packs(area, cars.packs, local, cars.packs.data.empty_mwh[unit])
        if not cars.discharges[unit]:
            area.dispatch.available_mw[local] = 0.0


@in_place
def cars_last_h(area: SteppedArea, cars: CarStates) -> float:
    """Returns how long the dispatch can go on until a park has too few cars with charge left."""
    shortest_h = np.inf
    for local in places(area.island, cars.packs.kind):
        if area.dispatch.given_mw[local] > 0:
            shortest_h = min(shortest_h, packs_last_h(area.dispatch, local))
    return shortest_h


@in_place
def charge_cars(area: SteppedArea, cars: CarStates, duration_h: float) -> None:
    """Charges and drains the cars for `duration_h`, and counts what they miss."""
    packs = cars.packs
    for local in places(area.island, packs.kind):
        unit = area.island.units[local]
        rated_mwh = area.supply.plant.rating_mw[unit] * duration_h
        each_mwh = asked_mwh(area, packs, local, duration_h)
        gives = each_mwh > 0
        if gives:  # the fullest cars go first, and keep what the level stands for
            level_mwh = packs_level_h(area.dispatch, local, duration_h) * area.supply.plant.rating_mw[unit]
        for car in packs_of(area, packs, local):
            if packs.charge_mwh[car] == ABSENT:
                continue
            if gives:
                stored_mwh = (packs.charge_mwh[car] - packs.data.empty_mwh[unit]) * packs.data.discharge_efficiency[
                    unit
                ]
                each_mwh = min(max(stored_mwh - level_mwh, 0.0), rated_mwh)
            gave_mwh, took_mwh = drain(packs, unit, car, each_mwh)
            wanted_mwh = min(rated_mwh, cars.wanted_mwh[car])
            cars.wanted_mwh[car] -= wanted_mwh
            cars.missed_mwh[car] += wanted_mwh + gave_mwh - took_mwh
            if gave_mwh > TINY_MWH:
                cars.used_h[car] += duration_h
