"""Draw what the units do in a batch: their outages, their charge, and the cars that are parked."""

import numpy as np

from pipeline.arrays import Floats, Ints, Keys, compiled, floats, offsets
from pipeline.methods.monte_carlo.events import happening
from pipeline.methods.monte_carlo.faults import Draw, Faults
from pipeline.methods.monte_carlo.islands import Stepped
from pipeline.profiles.streams import joint_uniforms, stream_keys, subkey, uniform, uniforms
from pipeline.results.indices import EV_SUMS
from pipeline.supply.islands.stepping import Memory, Supply, UnitOutages
from pipeline.supply.islands.storage import ABSENT, Cells
from pipeline.system.assembly import System
from pipeline.system.resources import failing_parts, new_memory


class UnitDraws:
    def __init__(self, system: System, supply: Supply) -> None:
        self.system, self.supply, self.parts = system, supply, failing_parts(system.network.units)
        units, seed = system.network.units, system.config.seed
        self._unit_keys = stream_keys(seed, "charge", units.rows["name"])
        self._transfer_keys = stream_keys(seed, "transfer", system.network.microgrids.names)

    def outages(self, faults: Faults, years: range) -> UnitOutages:
        """They are met whether faults overlap or not."""
        parts, random_part = self.parts, self.system.law.quantile(uniforms(faults.key, Draw.REPAIR.value))
        end_h = faults.start_h + np.where(
            np.isnan(faults.given_h), parts.repair_h[faults.component] * random_part, faults.given_h
        )
        kept = happening(faults, end_h, True)[0]
        first = offsets(np.bincount(faults.year[kept] - years.start, minlength=len(years)))
        part = faults.component[kept]
        return UnitOutages(years.start, first, parts.unit[part], faults.start_h[kept], end_h[kept], parts.share[part])

    def memory(self, keys: Keys, time_h: Floats) -> Memory:
        """For spells that begin at these times, with the faults that have these keys."""
        system, plant = self.system, self.supply.plant
        battery_mwh = system.market.charge.at(time_h, joint_uniforms(keys, self._unit_keys[plant.is_battery]))
        fails = joint_uniforms(keys, self._transfer_keys) < system.config.controller.failed_transfer_probability
        memory = new_memory(self.supply, battery_mwh, fails)
        for unit in np.flatnonzero(plant.is_park):
            model = system.network.units.models[unit]
            present = model.daily_charging_share * floats(model.charging_by_hour)[time_h.astype(np.int64) % 24]
            full_mwh, cars = plant.full_mwh[unit], system.network.units.cars[unit]
            sizes = floats(
                [cars, model.low_soc * full_mwh, model.high_soc * full_mwh, full_mwh, model.charge_efficiency]
            )
            _park(memory.cells, plant.first_cell[unit], keys ^ self._unit_keys[unit], present, sizes)
        return memory

    def yearly(self, stepped: Stepped, year: Ints, years: int) -> tuple[Floats, dict[str, Floats]]:
        """Year × microgrid × ISLAND_SUMS, and the EV indices (Myhre 2023, 3.25 to 3.27). `year` is by spell."""
        record, cells = stepped.memory.record, stepped.memory.cells
        by_microgrid = np.zeros((years, *record.shape[1:]))
        np.add.at(by_microgrid, year, record)
        if not (cars := self.system.network.units.cars.sum()):
            return by_microgrid, {}
        sums = (
            cells.missed_mwh.sum(axis=1),
            np.count_nonzero(cells.used_h, axis=1) / cars,
            cells.used_h.sum(axis=1) / cars,
        )
        return by_microgrid, {
            name: floats(np.bincount(year, values, years)) for name, values in zip(EV_SUMS, sums, strict=True)
        }


@compiled
def _park(cells: Cells, first_cell: int, keys: Keys, present: Floats, sizes: Floats) -> None:
    """Myhre 2023, equation 5.1, with each car drawn on its own. The last may be a share of one."""
    cars, low_mwh, high_mwh, full_mwh, efficiency = sizes[0], sizes[1], sizes[2], sizes[3], sizes[4]
    for spell in range(len(keys)):
        key = subkey(keys[spell], 0)
        for car in range(int(np.ceil(cars))):
            # Below the chance of being there, the draw is again uniform.
            drawn, chance = uniform(key, car), present[spell] * min(1.0, cars - car)
            charge_mwh = low_mwh + drawn / chance * (high_mwh - low_mwh) if drawn < chance else ABSENT
            cells.charge_mwh[spell, first_cell + car] = charge_mwh
            cells.wanted_mwh[spell, first_cell + car] = (full_mwh - charge_mwh) / efficiency
