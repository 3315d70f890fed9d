"""An island's loads, generation and battery in the form that its Markov chain needs."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats, Ints, floats, ints, offsets
from pipeline.methods.markov.chain import Generation, Ladder, Store
from pipeline.supply.islands.island import Island
from pipeline.supply.islands.plant import PRIORITY, STAGED, Plant, Policy
from pipeline.system.assembly import System

CHARGE_DRAWS = 400


class Loads(NamedTuple):
    ladder: Ladder
    shares: Floats  # stage × load: what is served
    shapes: Floats  # those of its loads, by step
    shape: Ints  # by load
    shed_at: Ints  # by load: the floor at which it is shed


def loads_of(system: System, policy: Policy, island: Island, steps: int) -> Loads:
    count, demand = len(island.loads), system.demand
    if policy.shedding == STAGED:
        shares = policy.stage_shares[:, island.loads]
    else:  # by priority, the last in the order goes first
        shares = (
            np.triu(np.ones((count + 1, count)))[:, ::-1]
            if policy.shedding == PRIORITY
            else np.outer([1, 0], np.ones(count))
        )
    floor = np.append(0, np.cumsum(np.diff(shares[:-1] == 0, axis=0).any(axis=1)))
    floor = ints(np.append(floor, floor[-1] + 1))
    used, shape = np.unique(demand.shape[island.loads], return_inverse=True)
    shapes = floats(np.repeat(demand.shapes[used], steps // demand.steps, axis=1))
    load_mw = floats((shares @ (demand.power_mva.real[island.loads, None] * shapes[shape])).T)
    ladder = Ladder(load_mw, floor, ints(np.searchsorted(floor, range(floor[-1] + 1))))
    return Loads(ladder, floats(shares), shapes, ints(shape), floor[(shares == 0).argmax(axis=0)])


def generation_of(system: System, island: Island, working: Floats, steps: int, step_mw: float) -> Generation:
    """Units of one kind meet the same weather; the kinds are independent, so their distributions are convolved."""
    units, generators = system.network.units, island.units[: island.generators]
    rows = [np.repeat(system.outputs[unit].row, steps // len(system.outputs[unit].row)) for unit in generators]
    distinct, row = np.unique(np.column_stack([np.zeros(steps, dtype=np.int64), *rows]), axis=0, return_inverse=True)
    distributions = []
    for chosen in distinct[:, 1:]:
        by_kind: dict[str, Floats] = defaultdict(lambda: np.zeros(1))
        for unit, own_row in zip(generators, chosen, strict=True):
            output_mw = max(units.rating_mw[unit], 0) * working[unit] * system.outputs[unit].values[own_row]
            by_kind[units.rows["kind"][unit]] = by_kind[units.rows["kind"][unit]] + output_mw
        mw, chance = np.zeros(1), np.ones(1)
        for values in by_kind.values():
            mw, chance = _binned(
                np.add.outer(mw, values).ravel(), np.repeat(chance / len(values), len(values)), step_mw
            )
        distributions.append((mw, chance))
    mw_rows, chance_rows = zip(*distributions, strict=True)
    return Generation(ints(row), offsets(list(map(len, mw_rows))), np.concatenate(mw_rows), np.concatenate(chance_rows))


def _binned(mw: Floats, chance: Floats, step_mw: float) -> tuple[Floats, Floats]:
    """Each bin stands at its own mean, so that steady output stays exact."""
    _, row = np.unique(mw // step_mw, return_inverse=True)
    total = np.bincount(row, chance)
    return floats(np.bincount(row, chance * mw) / total), floats(total)


def store_of(system: System, plant: Plant, island: Island, working: Floats, step_mwh: float) -> tuple[Store, Floats]:
    """The battery, and the chances of its levels of charge by the hour of the fault."""
    batteries = [
        unit
        for unit in island.units[island.generators :]
        if working[unit] and plant.full_mwh[unit] > plant.empty_mwh[unit]
    ]
    if not batteries:
        return Store(0.0, 0.0, 1.0, 1.0), np.ones((1, 1))
    [unit], charge = batteries, system.market.charge
    usable_mwh, battery = plant.full_mwh[unit] - plant.empty_mwh[unit], int(plant.is_battery[:unit].sum())
    top = max(1, round(usable_mwh / step_mwh))
    hours = floats(np.arange(8760 if charge.course_mwh.shape[1] > 2 else 1) + 0.5)
    draws = (np.arange(count := CHARGE_DRAWS if charge.spread_mwh[battery] else 1) + 0.5) / count
    charge_mwh = charge.at(battery, hours, 0.0)[:, None] + draws * charge.spread_mwh[battery]
    level = np.clip((charge_mwh - plant.empty_mwh[unit]) / usable_mwh, 0, 1) * top
    at_start = np.zeros((len(hours), top + 2))
    for above in (0, 1):
        nearest = level.astype(np.int64) + above
        np.add.at(at_start, (np.arange(len(hours))[:, None], nearest), (1 - np.abs(level - nearest)) / count)
    sizes = plant.rating_mw[unit] * working[unit], usable_mwh * working[unit]
    return Store(*sizes, plant.charge_efficiency[unit], plant.discharge_efficiency[unit]), floats(at_start[:, :-1])
