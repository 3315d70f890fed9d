"""Draws what the units do in a batch: their outages, their charge, and the cars that are parked."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats, Ints, Keys, floats, offsets
from pipeline.compiling.decorators import compiled
from pipeline.engine.area_stepping import Stays, SteppedAreas
from pipeline.engine.model.system import System
from pipeline.engine.sampling.episodes import happening
from pipeline.engine.sampling.faults import DrawPurpose, Faults
from pipeline.network.equipment.units import Units
from pipeline.profiles.streams import stream_keys, subkey, uniform, uniforms
from pipeline.resources.condition import failing_parts, new_memory
from pipeline.results.indices import EV_SUMS
from pipeline.supply.islands.plant import Plant
from pipeline.supply.islands.stepped_area import Memory, UnitOutages
from pipeline.supply.islands.storage import ABSENT, Packs


class _Parks(NamedTuple):
    """The EV parks' data, in arrays by unit. A unit that is no EV park has no cars."""

    cars: Floats
    present: Floats  # unit × hour of the day: the probability that a car is charging
    low_mwh: Floats  # a car's charge is uniform between this and high_mwh
    high_mwh: Floats
    full_mwh: Floats
    efficiency: Floats


class UnitDraws:
    """Draws the random state of the units, from streams that are keyed by their names (rule 9)."""

    def __init__(self, system: System, overlap: bool) -> None:
        self.overlap = overlap
        self.system = system
        self.supply = supply = system.supply
        self.parts = failing_parts(system.network.units)
        units, seed = system.network.units, system.config.seed
        self._unit_keys = stream_keys(seed, "charge", units.rows["name"])
        self._generator_keys = stream_keys(seed, "generator", units.rows["name"])
        # The units of a microgrid share its key. One in no microgrid has the owner -1, and so the trailing key.
        self._transfer_keys = stream_keys(seed, "transfer", [*system.network.microgrids.names, ""])[supply.plant.owner]
        self._parks = _parks(units, supply.plant)

    def outages(self, faults: Faults, years: range) -> UnitOutages:
        """Returns the outages that these faults of the units' parts cause, each with its repair time drawn.

        They apply whether or not the network's faults overlap. A part that is down cannot fail again.
        """
        parts = self.parts
        random_part = self.system.law.quantile(uniforms(faults.key, DrawPurpose.REPAIR.value))
        end_h = faults.start_h + np.where(
            np.isnan(faults.given_h), parts.repair_h[faults.component] * random_part, faults.given_h
        )
        kept = happening(faults, end_h)
        first = offsets(np.bincount(faults.year[kept] - years.start, minlength=len(years)))
        part = faults.component[kept]
        return UnitOutages(years.start, first, parts.unit[part], faults.start_h[kept], end_h[kept], parts.share[part])

    def memory(self, stays: Stays, keys: Keys, time_h: Floats) -> Memory:
        """Returns the memory with which each stay begins: the charge, whether the transfer fails, and the cars present.

        `keys` and `time_h` are by stay: the key of the fault, and the time of the event, with which it begins. The
        charge comes from the market, and is full by default.
        """
        system = self.system
        plant = self.supply.plant
        unit = stays.unit
        charge_mwh = np.zeros(len(unit))
        chosen = np.append(plant.is_battery, False)[unit]  # a load's stay has the unit -1, which lands on the False
        battery = (np.cumsum(plant.is_battery) - 1)[unit[chosen]]
        drawn = uniforms(keys[chosen] ^ self._unit_keys[unit[chosen]], 0)
        charge_mwh[chosen] = system.market.charge.at(battery, time_h[chosen], drawn)
        fails = uniforms(keys ^ self._transfer_keys[unit], 0) < system.config.controller.failed_transfer_probability
        fails &= system.network.is_on_grid(system.network.units.zone)[unit]
        generator_keys = keys ^ self._generator_keys[unit]
        fuel_counted_h = system.config.method.terms.survival_h
        memory = new_memory(self.supply, unit, time_h, charge_mwh, fails, generator_keys, fuel_counted_h)
        if self.overlap:  # else each fault is met alone
            memory = memory._replace(earlier=stays.earlier.copy(), on_grid_h=stays.on_grid_h)
        if plant.is_park.any():
            _park(memory.packs, self._parks, unit, keys ^ self._unit_keys[unit], time_h)
        return memory


def indices_of_units(system: System, stepped: SteppedAreas, year: Ints, years: int) -> dict[str, Floats]:
    """Returns the EV indices by year (Myhre 2023, 3.25 to 3.27), or nothing with no cars. `year` is by stay."""
    packs = stepped.memory.packs
    if not (cars := system.network.units.cars.sum()):
        return {}
    sums = _by_year(packs, year, years) / [[1], [cars], [cars]]
    return dict(zip(EV_SUMS, sums, strict=True))


def _parks(units: Units, plant: Plant) -> _Parks:
    present = np.zeros((len(units), 24))
    sizes = np.zeros((2, len(units)))
    for unit in np.flatnonzero(plant.is_park):
        model = units.models[unit]
        present[unit] = model.daily_charging_share * floats(model.charging_by_hour)
        sizes[:, unit] = (model.low_soc, model.high_soc)
    return _Parks(
        units.cars,
        present,
        sizes[0] * plant.full_mwh,
        sizes[1] * plant.full_mwh,
        plant.full_mwh,
        plant.charge_efficiency,
    )


@compiled
def _park(packs: Packs, parks: _Parks, units: Ints, keys: Keys, time_h: Floats) -> None:
    """Draws which cars are present at the start of each stay, and their charge, into `packs`.

    This is Myhre 2023, equation 5.1, with each car drawn on its own. A park's last car may be a share of one.
    """
    for stay, unit in enumerate(units):
        if unit < 0:
            continue
        key = subkey(keys[stay], 0)
        present = parks.present[unit, int(time_h[stay]) % 24]
        low_mwh = parks.low_mwh[unit]
        for car in range(int(np.ceil(parks.cars[unit]))):
            # One draw gives presence and charge, since a draw below the probability of being there is again uniform.
            drawn = uniform(key, car)
            probability = present * min(1.0, parks.cars[unit] - car)
            charge_mwh = (
                low_mwh + drawn / probability * (parks.high_mwh[unit] - low_mwh) if drawn < probability else ABSENT
            )
            packs.charge_mwh[packs.first[stay] + car] = charge_mwh
            packs.wanted_mwh[packs.first[stay] + car] = (parks.full_mwh[unit] - charge_mwh) / parks.efficiency[unit]


@compiled
def _by_year(packs: Packs, year: Ints, years: int) -> Floats:
    """Returns the totals of all cars together, as EV_SUMS × year."""
    sums = np.zeros((3, years))
    for stay in range(len(year)):
        for pack in range(packs.first[stay], packs.first[stay + 1]):
            sums[0, year[stay]] += packs.missed_mwh[pack]
            sums[1, year[stay]] += packs.used_h[pack] > 0
            sums[2, year[stay]] += packs.used_h[pack]
    return sums
