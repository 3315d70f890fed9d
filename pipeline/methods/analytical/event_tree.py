"""The event tree of Gautam 2018, section 5.4: hardware, charge, and a reduced set of day and night scenarios."""

import warnings
from itertools import product

import numpy as np
from scipy.cluster.vq import kmeans2

from pipeline.arrays import HOURS_PER_YEAR, Floats, Ints, flags, floats, places_in
from pipeline.config.methods import EventTree
from pipeline.methods.analytical.static_islands import Branches, Scenario
from pipeline.system.assembly import System
from pipeline.system.resources import failing_parts

DRAWS_PER_HOUR = 4
CHARGE_NODES = 8
MOST_HARDWARE_STATES = 64
DAY_HOURS = range(6, 18)  # where there is no PV to tell


def reduced_scenarios(system: System, method: EventTree, loads: Ints, chosen: Ints) -> list[Scenario]:
    """Cluster the year's hours by these loads and units. Day and night stay apart, so that PV is not smeared."""
    demand, units, rng = system.demand, system.network.units, np.random.default_rng(0)
    hour = np.repeat(np.arange(8760), DRAWS_PER_HOUR)
    time = (hour + rng.random(len(hour))) / 8760
    used, shape = np.unique(demand.shape[loads], return_inverse=True)
    shapes = demand.shapes[used][:, (time * demand.steps).astype(np.int64)]
    chances = {kind: rng.permutation(len(hour)) / len(hour) for kind in ("record", "pv", "wind")}
    kinds, outputs = units.rows["kind"].to_numpy()[chosen], np.zeros((len(chosen), len(hour)))
    for row, (output, kind) in enumerate(zip((system.outputs[unit] for unit in chosen), kinds, strict=True)):
        column = (chances["record" if output.is_record else kind] * output.values.shape[1]).astype(np.int64)
        outputs[row] = output.values[output.row[(time * len(output.row)).astype(np.int64)], column]
    total_mw = np.bincount(shape, demand.power_mva.real[loads], len(shapes)) @ shapes
    features = np.column_stack([total_mw, (units.rating_mw * ~units.stores)[chosen] @ outputs])
    features /= np.where(features.std(axis=0) > 1e-9, features.std(axis=0), 1)
    is_pv = flags(kinds == "pv")
    is_day = outputs[is_pv].any(axis=0) if is_pv.any() else np.isin(hour % 24, DAY_HOURS)
    factors = system.costs.hour_factors[hour % 24] if system.costs else np.ones(len(hour))

    scenarios = []
    for rows, most in (
        (np.flatnonzero(is_day), method.day_scenarios),
        (np.flatnonzero(~is_day), method.night_scenarios),
    ):
        cluster = _clusters(features[rows], most)
        for members in (rows[cluster == number] for number in np.unique(cluster)):
            load_mva, share = np.zeros_like(demand.power_mva), np.zeros(len(units))
            load_mva[loads] = demand.power_mva[loads] * shapes[:, members].mean(axis=1)[shape]
            share[chosen] = outputs[:, members].mean(axis=1)
            scenarios.append(Scenario(len(members) / len(hour), load_mva, share, factors[members].mean()))
    return scenarios


def _clusters(features: Floats, most: int) -> Ints:
    distinct, cluster = np.unique(features.round(9), axis=0, return_inverse=True)
    if len(distinct) > most:
        with warnings.catch_warnings(action="ignore"):  # an empty cluster is simply not used
            cluster = kmeans2(features, most, minit="++", rng=0)[1]
    return cluster.astype(np.int64)


def hardware_states(system: System, units: Ints, notes: list[str]) -> list[tuple[float, Floats]]:
    """The likeliest combinations of what is down among these units: each one's chance, and by unit the share down."""
    parts, states = failing_parts(system.network.units), {(0.0,) * len(units): 1.0}
    places = places_in(units, parts.unit)
    for unit, down_h, share in zip(places, parts.failure_rate * parts.repair_h, parts.share, strict=True):
        if unit < 0 or not down_h:
            continue
        grown: dict[tuple[float, ...], float] = {}
        for (down, chance), fails in product(states.items(), (False, True)):
            now = (*down[:unit], min(1.0, round(down[unit] + fails * share, 12)), *down[unit + 1 :])
            grown[now] = grown.get(now, 0.0) + chance * (down_h if fails else HOURS_PER_YEAR) / (
                down_h + HOURS_PER_YEAR
            )
        states = dict(sorted(grown.items(), key=lambda state: -state[1])[:MOST_HARDWARE_STATES])
    if (covered := sum(states.values())) < 0.999:
        notes.append(f"The units' {len(states)} likeliest states cover only {covered:.1%} of the time.")
    size = len(system.network.units)
    return [(chance / covered, floats(np.bincount(units, down, size))) for down, chance in states.items()]


def charge_nodes(system: System, units: Ints, count: int = CHARGE_NODES) -> Floats:
    """Equally likely charges of the batteries among these units, as node × unit."""
    assert system.areas is not None
    is_battery, charge, chances = (
        system.areas.supply.plant.is_battery,
        system.market.charge,
        (np.arange(count) + 0.5) / count,
    )
    batteries, nodes = units[is_battery[units]], np.zeros((count, len(is_battery)))
    rows = (np.cumsum(is_battery) - 1)[batteries]
    nodes[:, batteries] = np.quantile(charge.course_mwh[rows], chances, axis=1) + np.outer(
        chances, charge.spread_mwh[rows]
    )
    return floats(nodes if np.ptp(nodes, axis=0).any() else nodes[:1])


def equipment_branches(system: System, units: Ints, notes: list[str]) -> Branches:
    failure, charges = system.config.controller.failed_transfer_probability, charge_nodes(system, units)
    rows = [
        (chance * (failure if fails else 1 - failure) / len(charges), down, battery_mwh, fails)
        for (chance, down), battery_mwh, fails in product(hardware_states(system, units, notes), charges, (False, True))
    ]
    chance, down, battery_mwh, fails = zip(*(row for row in rows if row[0]), strict=True)
    return Branches(floats(chance), floats(down), floats(battery_mwh), flags(fails))


def ride_through_chances(system: System, method: EventTree) -> Floats:
    """By microgrid: it transfers, a grid-forming unit works, and its units have the power for its load."""
    network, chances = system.network, np.zeros(len(system.network.microgrids.names))
    for microgrid in set(network.microgrids.of_zone[system.responses.rules.forming]) - {-1}:
        assert system.areas is not None
        plant, loads = (
            system.areas.supply.plant,
            np.flatnonzero(network.microgrids.of_zone[network.loads.zone] == microgrid),
        )
        own = np.flatnonzero(plant.owner == microgrid)
        branches = equipment_branches(system, own, [])
        working = 1 - branches.down[:, own]
        is_able = ~branches.transfer_fails & (working[:, plant.forms_grid[own]] > 0).any(axis=1)
        working *= ~plant.is_battery[own] | (branches.battery_mwh[:, own] > plant.empty_mwh[own] + 1e-12)
        for scenario in reduced_scenarios(system, method, loads, own):
            is_enough = working @ (plant.rating_mw * scenario.output)[own] >= scenario.load_mva.real.sum() - 1e-9
            chances[microgrid] += scenario.chance * branches.chance @ (is_able & is_enough)
    return chances
