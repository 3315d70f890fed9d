"""Puts an island's loads, generation and battery into the form that its Markov chain needs."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats, Ints, flags, floats, ints, offsets
from pipeline.engine.model.system import System
from pipeline.methods.markov.chain import BatteryLevels, Generation, Ladder
from pipeline.resources.battery import Batteries
from pipeline.supply.islands.island import Island
from pipeline.supply.islands.plant import PRIORITY, STAGED, Plant, Policy
from pipeline.supply.islands.shedding import ways_to_serve

CHARGE_DRAWS = 400  # evenly spaced points that stand for a battery's random charge
MOST_RUNGS = 16  # for loads that are passed over, since the work grows with the square of their number


class ChainLoads(NamedTuple):
    """An island's loads, with the rungs on which the chain can shed them."""

    ladder: Ladder
    shares: Floats  # rung × load: the share that is served
    shapes: Floats  # shape × step: the distinct shapes of these loads
    shape: Ints  # by load: its row in `shapes`
    group: Ints  # by load: its column in `ladder.is_shed`


def passing_over(island: Island) -> Floats | None:
    """Returns a rung for every set of loads that shedding by priority can serve, or None if that makes too many."""
    return ways_to_serve(island.load_priority, max(MOST_RUNGS, len(island.loads) + 1))


def loads_of(system: System, policy: Policy, island: Island, steps: int) -> ChainLoads:
    """Returns the island's loads and their rungs under this policy, for a year of `steps` steps."""
    count, demand = len(island.loads), system.demand
    shares = floats(np.outer([1, 0], np.ones(count)))  # unless the policy can shed, all are served or none
    if policy.shedding == STAGED:
        shares = policy.rung_shares[:, island.loads]
    elif policy.shedding == PRIORITY:  # if none can be passed over, the last in the order goes first
        exact = passing_over(island)
        shares = floats(np.triu(np.ones((count + 1, count)))[:, ::-1]) if exact is None else exact
    # A new floor begins wherever the set of loads that are wholly off changes.
    floor = np.append(0, np.cumsum(np.diff(shares[:-1] == 0, axis=0).any(axis=1)))
    floor = ints(np.append(floor, floor[-1] + 1))
    is_off = shares[np.searchsorted(floor, range(floor[-1] + 1))] == 0  # floor × load
    is_shed, group = np.unique(is_off, axis=1, return_inverse=True)
    used, shape = np.unique(demand.shape[island.loads], return_inverse=True)
    shapes = floats(np.repeat(demand.shapes[used], steps // demand.steps, axis=1))
    load_mw = floats((shares @ (demand.power_mva.real[island.loads, None] * shapes[shape])).T)
    ladder = Ladder(load_mw, floor, flags(~(is_off[:, None] & (shares > 0)).any(axis=2)), flags(is_shed))
    return ChainLoads(ladder, floats(shares), shapes, ints(shape), ints(group))


def generation_of(system: System, island: Island, working: Floats, steps: int, step_mw: float) -> Generation:
    """Returns the distribution of the island's generation in each step, in bins that are `step_mw` wide.

    `working` is by unit: the share that works. Units of one kind meet the same weather. The kinds are independent, so
    their distributions are convolved.
    """
    units = system.network.units
    generators = island.units[: island.generators]
    rows = [np.repeat(system.outputs[unit].row, steps // len(system.outputs[unit].row)) for unit in generators]
    distinct, row = np.unique(np.column_stack([np.zeros(steps, dtype=np.int64), *rows]), axis=0, return_inverse=True)
    distributions = []
    for chosen in distinct[:, 1:]:
        by_kind: dict[str, Floats] = defaultdict(lambda: np.zeros(1))
        for unit, unit_row in zip(generators, chosen, strict=True):
            output_mw = max(units.rating_mw[unit], 0) * working[unit] * system.outputs[unit].values[unit_row]
            by_kind[units.rows["kind"][unit]] = by_kind[units.rows["kind"][unit]] + output_mw
        mw, probability = np.zeros(1), np.ones(1)
        for values in by_kind.values():
            mw, probability = _binned(
                np.add.outer(mw, values).ravel(), np.repeat(probability / len(values), len(values)), step_mw
            )
        distributions.append((mw, probability))
    mw_rows, probability_rows = zip(*distributions, strict=True)
    return Generation(
        ints(row), offsets(list(map(len, mw_rows))), np.concatenate(mw_rows), np.concatenate(probability_rows)
    )


def _binned(mw: Floats, probability: Floats, step_mw: float) -> tuple[Floats, Floats]:
    """Merges a distribution into bins of `step_mw`. Each bin stands at its own mean, so steady output stays exact."""
    _, row = np.unique(mw // step_mw, return_inverse=True)
    total = np.bincount(row, probability)
    return floats(np.bincount(row, probability * mw) / total), floats(total)


def store_of(
    system: System, plant: Plant, island: Island, working: Floats, step_mwh: float
) -> tuple[BatteryLevels, Floats]:
    """Returns the island's battery, and the probability that a fault finds each level of charge, as hour × level.

    The levels are about `step_mwh` apart. There is one row for all hours unless the charge follows a schedule.
    """
    data = system.resources.of(Batteries).data
    batteries = [unit for unit in island.units[island.generators :] if working[unit] and plant.usable_mwh[unit] > 0]
    formed_mw = system.config.controller.most_load_multiple * float(plant.rating_mw * plant.forms_grid @ working)
    if not batteries:
        return BatteryLevels(0.0, 0.0, 0.0, 1.0, 1.0, formed_mw, False), np.ones((1, 1))
    [unit], charge = batteries, system.market.charge
    usable_mwh = plant.usable_mwh[unit]
    battery = int(system.resources.of(Batteries).in_fleet[unit])
    top = max(1, round(usable_mwh / step_mwh))
    hours = floats(np.arange(8760 if charge.scheduled_mwh.shape[1] > 2 else 1) + 0.5)
    draws = (np.arange(count := CHARGE_DRAWS if charge.spread_mwh[battery] else 1) + 0.5) / count
    charge_mwh = charge.at(battery, hours, 0.0)[:, None] + draws * charge.spread_mwh[battery]
    level = np.clip((charge_mwh - data.empty_mwh[unit]) / usable_mwh, 0, 1) * top
    at_start = np.zeros((len(hours), top + 2))
    # Each charge is divided between the two levels around it, so that its mean is kept.
    for above in (0, 1):
        nearest = level.astype(np.int64) + above
        np.add.at(at_start, (np.arange(len(hours))[:, None], nearest), (1 - np.abs(level - nearest)) / count)
    sizes = plant.rating_mw[unit] * working[unit], data.charging_mw[unit] * working[unit], usable_mwh * working[unit]
    efficiencies = data.charge_efficiency[unit], data.discharge_efficiency[unit]
    store = BatteryLevels(*sizes, *efficiencies, formed_mw, system.config.controller.storage_lasts_the_step)
    return store, floats(at_start[:, :-1])
