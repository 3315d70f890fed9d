"""Builds the event tree of Gautam 2018, section 5.4, over which the analytical method values islands.

Its branches are the states of the hardware, the batteries' charge and the transfer. Each is combined with a reduced set
of day and night scenarios of load and generation.
"""

import warnings
from collections import defaultdict
from collections.abc import Iterable
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.cluster.vq import kmeans2
from scipy.stats import qmc

from pipeline.arrays import HOURS_PER_YEAR, Complexes, Flags, Floats, Ints, flags, floats, ints, places_in
from pipeline.config.methods import EventTree
from pipeline.engine.model.system import System
from pipeline.resources.battery import Batteries
from pipeline.resources.generator import Generators
from pipeline.resources.kinds import KINDS

DRAWS_PER_HOUR = 4  # of load and weather, from which the scenarios are clustered
MOST_CHARGE_NODES, LEAST_CHARGE_NODES = 128, 8  # for a state of the equipment that is certain, and for a rare one
CROWDING = 7.0  # of the nodes towards the lowest charge: each stands for 5 % more of the tail than the one before
TAIL_SHARE, TAIL_RATIO = 0.08, 1.5  # the hours with the most net load get scenarios of their own, ever smaller ones
MOST_HARDWARE_STATES = 64
DAY_HOURS = range(6, 18)  # the daytime, where there is no PV whose output would tell it


class OperatingScenario(NamedTuple):
    """One static condition of load and generation, with the probability that a fault finds it."""

    probability: float
    load_mva: Complexes  # by load
    output: Floats  # by unit, as a share of its rating
    cost_factor: float = 1.0  # on the interruption cost, for the time of day and of year


class EquipmentStates(NamedTuple):
    """The branches of the event tree: the states in which a fault may find the units, whatever the scenario."""

    probability: Floats  # by branch
    down: Floats  # branch × unit: the share that does not work
    battery_mwh: Floats  # branch × unit: the charge at the inception
    transfer_fails: Flags  # branch × unit: its microgrid fails to transfer to an island


def reduced_scenarios(method: EventTree, system: System, loads: Ints, chosen: Ints) -> list[OperatingScenario]:
    """Returns a few scenarios that stand for the whole year of these loads and the `chosen` units.

    The hours are clustered by total load and total generation. Day and night stay apart, so that PV is not smeared.
    """
    demand = system.demand
    units = system.network.units
    rng = np.random.default_rng(0)
    hour = np.repeat(np.arange(8760), DRAWS_PER_HOUR)
    time = (hour + rng.random(len(hour))) / 8760
    used, shape = np.unique(demand.shape[loads], return_inverse=True)
    steps = (time * demand.steps).astype(np.int64)
    shapes = demand.shapes[used][:, steps]
    reactive_shapes = demand.reactive_shapes[used][:, steps]
    # Units of one kind meet the same weather, so they share their draws.
    varying = [name for name, kind in KINDS.items() if kind.varies]
    probabilities = {kind: rng.permutation(len(hour)) / len(hour) for kind in ("record", *varying)}
    kinds = units.rows["kind"].to_numpy()[chosen]
    outputs = np.zeros((len(chosen), len(hour)))  # unit × draw: the share of its rating
    for row, (output, kind) in enumerate(zip((system.outputs[unit] for unit in chosen), kinds, strict=True)):
        column = (probabilities["record" if output.is_record else kind] * output.values.shape[1]).astype(np.int64)
        outputs[row] = output.values[output.row[(time * len(output.row)).astype(np.int64)], column]
    total_mw = np.bincount(shape, demand.power_mva.real[loads], len(shapes)) @ shapes
    features = np.column_stack([total_mw, (units.rating_mw * ~units.stores)[chosen] @ outputs])
    tail = _tail(features[:, 0] - features[:, 1], method.day_scenarios)
    features /= np.where(features.std(axis=0) > 1e-9, features.std(axis=0), 1)
    is_pv = flags(kinds == "pv")
    is_day = outputs[is_pv].any(axis=0) if is_pv.any() else np.isin(hour % 24, DAY_HOURS)
    factors = system.costs.factors[hour] if system.costs else np.ones(len(hour))

    groups = [np.flatnonzero(tail == number) for number in range(tail.max() + 1)]
    scenarios = []
    for is_chosen, most in ((is_day, method.day_scenarios), (~is_day, method.night_scenarios)):
        rows = np.flatnonzero(is_chosen & (tail < 0))
        cluster = _clusters(features[rows], most)
        groups += [rows[cluster == number] for number in np.unique(cluster)]
    for members in filter(len, groups):
        load_mva = np.zeros_like(demand.power_mva)
        share = np.zeros(len(units))
        load_mva.real[loads] = demand.power_mva.real[loads] * shapes[:, members].mean(axis=1)[shape]
        load_mva.imag[loads] = demand.power_mva.imag[loads] * reactive_shapes[:, members].mean(axis=1)[shape]
        share[chosen] = outputs[:, members].mean(axis=1)
        scenarios.append(OperatingScenario(len(members) / len(hour), load_mva, share, factors[members].mean()))
    return scenarios


def _tail(net_mw: Floats, count: int) -> Ints:
    """Returns, for each draw, which of `count` bands of the highest net load it is in, or -1 for none.

    An island may fail in those hours alone, and the mean of a larger cluster would hide that.
    """
    edges_mw = np.quantile(net_mw.round(9), 1 - TAIL_SHARE / TAIL_RATIO ** np.arange(count))
    return ints(np.searchsorted(edges_mw, net_mw.round(9)) - 1)


def _clusters(features: Floats, most: int) -> Ints:
    """Returns each row's cluster, of at most `most`. K-means runs only if there are more distinct rows than that."""
    distinct, cluster = np.unique(features.round(9), axis=0, return_inverse=True)
    if len(distinct) > most:
        with warnings.catch_warnings(action="ignore"):  # an empty cluster is simply not used
            cluster = kmeans2(features, most, minit="++", rng=0)[1]
    return cluster.astype(np.int64)


def hardware_states(system: System, units: Ints, notes: list[str]) -> list[tuple[float, Floats]]:
    """Returns the likeliest combinations of what is down, or fails to start, among these units.

    Each is its probability and, by unit of the whole network, the share that is down. A note is added to `notes` if the
    combinations leave much out.
    """
    parts = system.resources.parts
    down_h = parts.failure_rate * parts.repair_h
    down_share = down_h / (down_h + HOURS_PER_YEAR)
    places = {part: places_in(units, parts.units.row(part)) for part in np.flatnonzero(down_h).tolist()}
    events = [(set(at.tolist()) - {-1}, down_share[part], parts.share[part]) for part, at in places.items()]
    fails_to_start = system.resources.of(Generators).data.fails_to_start
    size = len(system.network.units)
    events += [({place}, fails_to_start[unit], 1.0) for place, unit in enumerate(units)]
    return [
        (probability, floats(np.bincount(units, down, size)))
        for probability, down in _likeliest(len(units), events, notes)
    ]


def _likeliest(
    size: int, events: Iterable[tuple[set[int], float, float]], notes: list[str]
) -> list[tuple[float, Floats]]:
    """Returns the likeliest combinations of independent failures, each as its probability and the shares down.

    A failure in `events` is some places, a probability and the share that it takes down there. Only
    MOST_HARDWARE_STATES combinations are kept, and their probabilities are scaled to add up to one.
    """
    states = {(0.0,) * size: 1.0}
    for places, failure_probability, share in (event for event in events if event[0] and event[1]):
        grown: dict[tuple[float, ...], float] = defaultdict(float)
        for (down, probability), happens in product(states.items(), (False, True)):
            now = tuple(min(1.0, round(one + (happens and at in places) * share, 12)) for at, one in enumerate(down))
            grown[now] += probability * (failure_probability if happens else 1 - failure_probability)
        states = dict(sorted(grown.items(), key=lambda state: -state[1])[:MOST_HARDWARE_STATES])
    if (covered := sum(states.values())) < 0.999:
        notes.append(f"The {len(states)} likeliest states of the units or transfers cover only {covered:.1%} of all.")
    return [(probability / covered, floats(down)) for down, probability in states.items() if probability]


def charge_nodes(system: System, units: Ints, count: int) -> tuple[Floats, Floats]:
    """Returns the charges that a fault may find in the batteries among these units, as `count` weighted nodes.

    The result is each node's probability, and node × unit in MWh. One node is enough if the charge is always the same.
    """
    is_battery = system.resources.of(Batteries).is_own
    charge = system.market.charge
    batteries = units[is_battery[units]]
    rows = (np.cumsum(is_battery) - 1)[batteries]
    scheduled_mwh = charge.scheduled_mwh[rows]
    spread_mwh = charge.spread_mwh[rows]
    if not (np.ptp(scheduled_mwh, axis=1).any() or spread_mwh.any()):
        count = 1
    edges = np.sinh(CROWDING * np.linspace(0, 1, count + 1)) / np.sinh(CROWDING)
    probabilities = np.diff(edges)
    middles = (edges[:-1] + edges[1:]) / 2
    draws = np.repeat(middles[:, None], len(rows), axis=1)
    if np.count_nonzero(spread_mwh) > 1:  # each is drawn on its own, and their sum has next to no tail
        probabilities = np.full(count, 1 / count)
        middles = (np.arange(count) + 0.5) / count
        draws[:, np.argsort(-spread_mwh, kind="stable")] = (
            qmc.Sobol(len(rows), scramble=False).random(count) + 0.5 / count
        )
    # Scheduled batteries move together, so a node is an hour of the year.
    hours = np.argsort(scheduled_mwh.sum(axis=0), kind="stable")[(middles * scheduled_mwh.shape[1]).astype(np.int64)]
    nodes = np.zeros((count, len(is_battery)))
    nodes[:, batteries] = scheduled_mwh[:, hours].T + draws * spread_mwh
    return floats(probabilities), nodes


def equipment_branches(system: System, units: Ints, notes: list[str]) -> EquipmentStates:
    """Returns the event tree's branches for these units: each combination of hardware state, transfers and charge.

    Each microgrid's transfer fails independently. A likelier combination gets more nodes of charge.
    """
    owner = system.network.microgrids.of_zone[system.network.units.zone]
    rows = []
    microgrids = np.setdiff1d(owner[units], -1)
    events = [({place}, system.config.controller.failed_transfer_probability, 1.0) for place in range(len(microgrids))]
    for (probability, down), (transfer_probability, failed) in product(
        hardware_states(system, units, notes), _likeliest(len(microgrids), events, notes)
    ):
        count = max(
            2 ** round(np.log2(MOST_CHARGE_NODES * (probability * transfer_probability) ** 0.5)), LEAST_CHARGE_NODES
        )
        nodes = zip(*charge_nodes(system, units, count), strict=True)
        fails = np.isin(owner, microgrids[failed > 0])
        rows += [
            (probability * transfer_probability * node_probability, down, battery_mwh, fails)
            for node_probability, battery_mwh in nodes
        ]
    probability, down, battery_mwh, fails = zip(*rows, strict=True)
    return EquipmentStates(floats(probability), floats(down), floats(battery_mwh), flags(fails))


def ride_through_probabilities(system: System, method: EventTree) -> Floats:
    """Returns each microgrid's probability of riding through a sag.

    It does so if it transfers, a grid-forming unit works, and its units have the power for its load at once.
    """
    network = system.network
    probabilities = np.zeros(len(system.network.microgrids.names))
    for microgrid in set(network.microgrids.of_zone[system.rules.forming]) - {-1}:
        plant = system.supply.plant
        loads = np.flatnonzero(network.microgrids.of_zone[network.loads.zone] == microgrid)
        units = np.flatnonzero(plant.owner == microgrid)
        branches = equipment_branches(system, units, [])
        generators, batteries = system.resources.of(Generators).data, system.resources.of(Batteries)
        working = (1 - branches.down[:, units]) * ((generators.start_up_h == 0) & (generators.fuel_mwh > 0))[units]
        is_able = ~branches.transfer_fails[:, units[0]] & (working[:, plant.forms_grid[units]] > 0).any(axis=1)
        formed_mw = system.config.controller.most_load_multiple * working @ (plant.rating_mw * plant.forms_grid)[units]
        working *= ~batteries.is_own[units] | (branches.battery_mwh[:, units] > batteries.data.empty_mwh[units] + 1e-12)
        working *= network.units.designated.may_feed(units, loads).all(axis=1)
        for scenario in reduced_scenarios(method, system, loads, units):
            is_enough = (
                np.minimum(working @ (plant.rating_mw * scenario.output)[units], formed_mw)
                >= scenario.load_mva.real.sum() - 1e-9
            )
            probabilities[microgrid] += scenario.probability * branches.probability @ (is_able & is_enough)
    return probabilities
