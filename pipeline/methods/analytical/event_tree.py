"""The event tree of Gautam 2018, section 5.4: hardware, charge, and a reduced set of day and night scenarios."""

import warnings
from itertools import product

import numpy as np
from scipy.cluster.vq import kmeans2

from pipeline.arrays import HOURS_PER_YEAR, Floats, Ints, complexes, flags, floats
from pipeline.config.methods import EventTree
from pipeline.methods.analytical.modes import Ledger
from pipeline.methods.analytical.static_islands import Branches, Scenario
from pipeline.system.assembly import System
from pipeline.system.resources import failing_parts

DRAWS_PER_HOUR = 4
CHARGE_NODES = 8
MOST_HARDWARE_STATES = 64
DAY_HOURS = range(6, 18)  # where there is no PV to tell


def reduced_scenarios(system: System, method: EventTree) -> list[Scenario]:
    """Cluster the year's hours by load and generation. Day and night stay apart, so that PV is not smeared."""
    demand, units, rng = system.demand, system.network.units, np.random.default_rng(0)
    hour = np.repeat(np.arange(8760), DRAWS_PER_HOUR)
    time = (hour + rng.random(len(hour))) / 8760
    shapes = demand.shapes[:, (time * demand.steps).astype(np.int64)]
    chances = {kind: rng.permutation(len(hour)) / len(hour) for kind in ("record", "pv", "wind")}
    outputs = np.zeros((len(units), len(hour)))
    for unit, (output, kind) in enumerate(zip(system.outputs, units.rows["kind"], strict=True)):
        column = (chances["record" if output.is_record else kind] * output.values.shape[1]).astype(np.int64)
        outputs[unit] = output.values[output.row[(time * len(output.row)).astype(np.int64)], column]
    total_mw = np.bincount(demand.shape, demand.power_mva.real, len(shapes)) @ shapes
    features = np.column_stack([total_mw, (units.rating_mw * ~units.stores) @ outputs])
    features /= np.where(features.std(axis=0) > 1e-9, features.std(axis=0), 1)
    is_pv = flags(units.rows["kind"] == "pv")
    is_day = outputs[is_pv].any(axis=0) if is_pv.any() else np.isin(hour % 24, DAY_HOURS)
    factors = system.costs.hour_factors[hour % 24] if system.costs else np.ones(len(hour))

    scenarios = []
    for rows, most in (
        (np.flatnonzero(is_day), method.day_scenarios),
        (np.flatnonzero(~is_day), method.night_scenarios),
    ):
        cluster = _clusters(features[rows], most)
        for members in (rows[cluster == number] for number in np.unique(cluster)):
            load_mva = complexes(demand.power_mva * shapes[:, members].mean(axis=1)[demand.shape])
            scenarios.append(
                Scenario(len(members) / len(hour), load_mva, outputs[:, members].mean(axis=1), factors[members].mean())
            )
    return scenarios


def _clusters(features: Floats, most: int) -> Ints:
    distinct, cluster = np.unique(features.round(9), axis=0, return_inverse=True)
    if len(distinct) > most:
        with warnings.catch_warnings(action="ignore"):  # an empty cluster is simply not used
            cluster = kmeans2(features, most, minit="++", rng=0)[1]
    return cluster.astype(np.int64)


def hardware_states(system: System, ledger: Ledger) -> list[tuple[float, Floats]]:
    """The likeliest combinations of what is down, each with its chance."""
    parts, states = failing_parts(system.network.units), {(0.0,) * len(system.network.units): 1.0}
    for unit, down_h, share in zip(parts.unit, parts.failure_rate * parts.repair_h, parts.share, strict=True):
        if not down_h:
            continue
        grown: dict[tuple[float, ...], float] = {}
        for (down, chance), fails in product(states.items(), (False, True)):
            now = (*down[:unit], min(1.0, round(down[unit] + fails * share, 12)), *down[unit + 1 :])
            grown[now] = grown.get(now, 0.0) + chance * (down_h if fails else HOURS_PER_YEAR) / (
                down_h + HOURS_PER_YEAR
            )
        states = dict(sorted(grown.items(), key=lambda state: -state[1])[:MOST_HARDWARE_STATES])
    if (covered := sum(states.values())) < 0.999:
        ledger.notes.append(f"The units' {len(states)} likeliest states cover only {covered:.1%} of the time.")
    return [(chance / covered, floats(down)) for down, chance in states.items()]


def charge_nodes(system: System, count: int = CHARGE_NODES) -> Floats:
    """Equally likely charges, as node × battery."""
    charge, chances = system.market.charge, (np.arange(count) + 0.5) / count
    nodes = np.quantile(charge.course_mwh, chances, axis=1) + np.outer(chances, charge.spread_mwh)
    return floats(nodes if np.ptp(nodes, axis=0).any() else nodes[:1])


def equipment_branches(system: System, ledger: Ledger) -> Branches:
    failure, charges = system.config.controller.failed_transfer_probability, charge_nodes(system)
    rows = [
        (chance * (failure if fails else 1 - failure) / len(charges), down, battery_mwh, fails)
        for (chance, down), battery_mwh, fails in product(hardware_states(system, ledger), charges, (False, True))
    ]
    chance, down, battery_mwh, fails = zip(*(row for row in rows if row[0]), strict=True)
    return Branches(floats(chance), floats(down), floats(battery_mwh), flags(fails))
