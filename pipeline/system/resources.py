"""The state in which a fault finds the units: down or not, and how charged."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Flags, Floats, Ints, floats, ints
from pipeline.config.der import BatteryModel
from pipeline.network.units import Units
from pipeline.supply.islands.stepping import RUNNING, Memory, Supply
from pipeline.supply.islands.storage import Cells


class Parts(NamedTuple):
    """What can fail in the units: each as a whole, and each string of a battery (Gautam 2018, 3.1 to 3.5)."""

    name: list[str]
    unit: Ints
    failure_rate: Floats
    repair_h: Floats
    share: Floats


def failing_parts(units: Units) -> Parts:
    rows = []
    for unit, (row, model) in enumerate(zip(units.rows.itertuples(), units.models, strict=True)):
        rows.append((f"{row.table}:{row.name}", unit, row.failure_rate, row.repair_h, 1.0))
        if isinstance(model, BatteryModel):
            rate = sum(count * rate for count, rate, _ in model.string_parts.values())
            down_h = sum(count * rate * repair_h for count, rate, repair_h in model.string_parts.values())
            names = [f"{row.table}:{row.name}:string {number}" for number in range(model.strings)]
            rows += [(name, unit, rate, down_h / rate, 1 / model.strings) for name in names if rate]
    name, *numbers = zip(*rows, strict=True) if rows else [()] * 5
    return Parts(list(name), ints(numbers[0]), *map(floats, numbers[1:]))


def new_memory(supply: Supply, battery_mwh: Floats, transfer_fails: Flags) -> Memory:
    """Both arrays are by spell. The cars are still to be parked."""
    plant, (spells, microgrids) = supply.plant, transfer_fails.shape
    cells = Cells(*(np.zeros((spells, plant.first_cell[-1] * (kept or plant.is_park.any()))) for kept in (1, 0, 0, 0)))
    cells.charge_mwh[:, plant.first_cell[:-1][plant.is_battery]] = battery_mwh
    return Memory(
        cells,
        np.full((spells, len(plant.owner)), RUNNING),
        np.ones((spells, len(supply.demand.shape) * supply.policy.remembers)),
        np.ascontiguousarray(transfer_fails),
        np.zeros((spells, microgrids, 4)),
    )
