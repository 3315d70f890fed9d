"""Describes the condition in which a fault finds the units: what may be down, and how charged they are."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Flags, Floats, Ints, Keys, flags, floats, ints, offsets
from pipeline.config.der import BatteryModel
from pipeline.network.equipment.units import Units
from pipeline.supply.islands.black_start import RUNNING
from pipeline.supply.islands.generators import generators_at_rest
from pipeline.supply.islands.stepped_area import Memory, Supply
from pipeline.supply.islands.storage import Packs


class FailingParts(NamedTuple):
    """The parts that can fail: each unit as a whole, and each string of a battery (Gautam 2018, 3.1 to 3.5)."""

    name: list[str]
    unit: Ints
    failure_rate: Floats
    repair_h: Floats
    share: Floats  # by part: the share of its unit's rating that is lost with it


def failing_parts(units: Units) -> FailingParts:
    """Lists the parts of these units that can fail. The pieces of a battery's string count as one part, in series."""
    rows = []
    for unit, (row, model) in enumerate(zip(units.rows.itertuples(), units.models, strict=True)):
        rows.append((f"{row.table}:{row.name}", unit, row.failure_rate, row.repair_h, 1.0))
        if isinstance(model, BatteryModel):
            rate = sum(count * rate for count, rate, _ in model.string_parts.values())
            down_h = sum(count * rate * repair_h for count, rate, repair_h in model.string_parts.values())
            names = [f"{row.table}:{row.name}:string {number}" for number in range(model.strings)]
            rows += [(name, unit, rate, down_h / rate, 1 / model.strings) for name in names if rate]
    name, *numbers = zip(*rows, strict=True) if rows else [()] * 5
    return FailingParts(list(name), ints(numbers[0]), *map(floats, numbers[1:]))


def new_memory(
    supply: Supply,
    unit: Ints,
    left_grid_h: Floats,
    charge_mwh: Floats,
    transfer_fails: Flags,
    generator_keys: Keys | None = None,
    fuel_counted_h: tuple[float, ...] = (),
) -> Memory:
    """Returns the memory at the start of some stays. The caller still has to park the cars of EV parks in it.

    All arrays are by stay, and a load's stay has -1 as its unit. `left_grid_h` is when each left the grid. Fuel is
    counted for outages of the lengths `fuel_counted_h`.
    """
    plant = supply.plant
    keys = np.zeros(len(unit), dtype=np.uint64) if generator_keys is None else generator_keys
    followed = len(unit) if plant.is_standby.any() else 0
    # Here and below, a trailing entry is appended for the unit -1 of a load's stay to land on.
    first = offsets(np.append(plant.packs, 0)[unit])
    # Every pack has a charge. The other three arrays are for cars, and stay empty if there is no EV park.
    packs = Packs(first, *(np.zeros(first[-1] * (kept or plant.is_park.any())) for kept in (1, 0, 0, 0)))
    is_battery = np.append(plant.is_battery, False)[unit]
    packs.charge_mwh[first[:-1][is_battery]] = charge_mwh[is_battery]
    fails = flags(transfer_fails & (np.append(plant.owner, -1)[unit] >= 0))
    return Memory(
        packs=packs,
        generators=generators_at_rest(supply.generators, unit[:followed], keys[:followed], floats(fuel_counted_h)),
        left_grid_h=floats(left_grid_h),
        ready_h=np.full(len(unit), RUNNING),
        transfer_fails=fails,
        ceiling=np.ones(len(unit)),
        ceiling_on_entry=np.ones(len(unit)),
        was_served=np.zeros(len(unit), dtype=np.bool_),
        earlier=np.full(len(unit), -1),
        on_grid_h=np.zeros(len(unit)),
    )
