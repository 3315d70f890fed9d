"""Counts and prices voltage sags by the fault position method (Gautam 2018, section 4.6.4.1).

A customer counts the worst event of a fault, so only those who keep their supply have a sag.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from pipeline.arrays import Floats, complexes, floats, ints
from pipeline.config.methods import Sags
from pipeline.engine.cache import Engine
from pipeline.engine.failure_modes import FailureMode, failing_components, failure_modes
from pipeline.engine.model.system import System
from pipeline.errors import InputError, suggest
from pipeline.methods.analytical.event_tree import ride_through_probabilities
from pipeline.methods.analytical.lone_faults import SHARE_SIZE
from pipeline.methods.analytical.solve import solve_analytically
from pipeline.methods.workers import Progress, Workers, shared_out
from pipeline.network.equipment.components import COMMON_CAUSE
from pipeline.network.tables.columns import bus_columns
from pipeline.results.result import Result
from pipeline.supply.short_circuit.faults import FAULT_TYPES, places_along, retained_pu
from pipeline.supply.short_circuit.sequences import Sequences

OTHER_SECTORS = "other"
MAGNITUDE_EDGES_PU = np.arange(10) / 10  # of the retained voltage; only one below the last edge counts as a sag
DURATION_EDGES_MS = (0, 20, 100, 200, 500, 1000, np.inf)


class SagTotals(NamedTuple):
    """The expected sags of a year, and their cost."""

    sags: Floats  # by load
    disruptive: Floats  # by load: the sags that are beyond its tolerance curve
    cost: Floats  # by load
    by_component: Floats  # component × (disruptive sags per customer, cost)
    table: Floats  # magnitude × duration: sags per customer


def solve_with_sags(engine: Engine, method: Sags, workers: Workers | None, progress: Progress) -> Result:
    """The analytical method's result, with the sags added."""
    system, components = engine.system, failing_components(engine.system)
    result = solve_analytically(engine, method, workers, progress)
    shares = [components[first : first + SHARE_SIZE] for first in range(0, len(components) or 1, SHARE_SIZE)]
    work, totals = partial(_sags_of, engine, method, ride_through_probabilities(system, method)), list[Any]()
    for share in shared_out(work, shares, workers if len(shares) > 1 else None):
        totals = [sum(pair) for pair in zip(totals, share, strict=False)] or list(share)
    return _with_sags(system, SagTotals(*totals), result)


def _sags_of(engine: Engine, method: Sags, riding: Floats, components: list[int]) -> SagTotals:
    """Returns the yearly sags from these components' faults. `riding` is what `ride_through_probabilities` gives."""
    system, modes = engine.system, failure_modes(engine, components)
    assert system.sequences is not None
    network = system.network
    costs = system.costs
    customers = system.network.loads.customers
    curves, curve = _tolerance_curves(system, method)
    shares = floats([getattr(method.shares, kind) for kind in FAULT_TYPES])
    sags, disruptive = np.zeros((2, len(customers)))
    by_component = np.zeros((len(network.components), 2))
    table = np.zeros((9, len(DURATION_EDGES_MS) - 1))
    each_cost = np.zeros(len(customers))
    if costs:  # as much as the shortest interruption
        each_cost = costs.at(0.0) * costs.size_of(slice(None), system.demand.mean_mw) * costs.factors.mean()
    for mode in (mode for mode in modes if mode.inception.site.zones and not mode.inception.is_planned):
        exposed = _exposed(engine, mode, riding)
        duration_ms = _clearing_ms(engine, method, mode)
        by_duration = np.diff([0, *duration_ms.cdf(DURATION_EDGES_MS[1:])])
        # By tolerance curve and corner: the probability that the fault is cleared later than the corner's time.
        outlasts = [duration_ms.sf(corners[:, 0]) for corners in curves]
        for component, rate, retained in _retained(system, method, system.sequences, mode):
            weight = rate * shares[:, None, None] / retained.shape[1] * exposed
            upsetting = np.zeros(retained.shape)  # fault type × position × load: the probability that the sag disrupts
            for number, corners in enumerate(curves):
                below = retained[:, :, curve == number, None] < corners[:, 1]
                upsetting[:, :, curve == number] = (below * outlasts[number]).max(axis=3, initial=0)
            disruptions = (weight * upsetting).sum(axis=(0, 1))
            sags = sags + (weight * (retained < MAGNITUDE_EDGES_PU[-1])).sum(axis=(0, 1))
            disruptive = disruptive + disruptions
            by_component[component] += disruptions @ customers / customers.sum(), disruptions @ each_cost
            of_customers = weight * (retained < MAGNITUDE_EDGES_PU[-1]) * customers / customers.sum()
            by_magnitude = np.histogram(retained, MAGNITUDE_EDGES_PU, weights=of_customers)[0]
            table += np.outer(by_magnitude, by_duration)
    return SagTotals(sags, disruptive, disruptive * each_cost, by_component, table)


def _tolerance_curves(system: System, method: Sags) -> tuple[list[Floats], np.ndarray]:
    """Returns the tolerance curves, each as corner × (ms, pu), and the number of each load's curve."""
    names = [name.lower() for name in method.tolerance]
    sectors = system.network.net.load["sector"].str.lower()
    if OTHER_SECTORS not in names and (without := sorted(set(sectors) - set(names))):
        raise InputError(
            f"method.tolerance has no curve for '{without[0]}', nor one named other. {suggest(without[0], names)}"
        )
    curve = np.array([names.index(sector if sector in names else OTHER_SECTORS) for sector in sectors])
    return [floats(corners).reshape(-1, 2) for corners in method.tolerance.values()], curve


def _exposed(engine: Engine, mode: FailureMode, riding: Floats) -> Floats:
    """Returns the probability that each load meets the sag. One in an island rides through or is interrupted."""
    network = engine.system.network
    of_zone = network.microgrids.of_zone
    keeps_supply = network.is_on_grid(network.loads.zone)
    keeps_supply[engine.responses.states[mode.timeline.stages[0].state].loads_off_grid()] = False
    probabilities = np.append(riding, 0.0)  # a zone in no microgrid has -1, which lands on the trailing entry
    probabilities[of_zone[list(mode.inception.site.zones)]] = 0.0
    return floats(keeps_supply * (1 - probabilities[of_zone[network.loads.zone]]))


def _clearing_ms(engine: Engine, method: Sags, mode: FailureMode) -> stats.rv_continuous:
    """Returns the distribution of the clearing time, which is that of the slowest device that opens.

    A source that trips counts as a breaker.
    """
    opened = engine.system.network.net.switch.loc[
        engine.responses.cleared(mode.inception.site, mode.inception.behaviour.stuck).opened
    ]
    times_ms = [
        getattr(method.clearing_ms, kind.lower()) if np.isnan(given_ms) else given_ms
        for kind, given_ms in zip(opened["type"], opened["clearing_ms"], strict=True)
    ]
    mean_ms = max(times_ms, default=method.clearing_ms.cb)
    return _normal(mean_ms, method.clearing_deviation * mean_ms)


_normal = cache(stats.norm)  # cached, since SciPy is slow to make a distribution


def _retained(
    system: System, method: Sags, sequences: Sequences, mode: FailureMode
) -> Iterator[tuple[int, float, Floats]]:
    """Yields each of the mode's components with its rate and the voltages that a fault on it leaves, in pu.

    The voltages are fault type × position × load. Nothing is yielded for a site that is off the grid.
    """
    network, net = system.network, system.network.net
    observed = sequences.point[net.load["bus"]]
    if not network.is_on_grid(ints(mode.inception.site.zones)).any():
        return
    for component, rate in zip(mode.components, mode.rates, strict=True):
        table, index, node = (network.components[key][component] for key in ("table", "index", "node"))
        if table == COMMON_CAUSE:  # it gives the sag of a fault on one of its members
            members = network.components[(network.components["node"] == node) & ~network.is_planned]
            table, index = members.iloc[0][["table", "index"]]
        ends = sequences.point[[node, node]]
        series_pu = complexes([0, 0])
        shares = np.zeros(1)
        if table == "line":
            ends = sequences.point[network.wiring.branch_nodes["line"][index]]
            series_pu = sequences.line_pu[index]
            shares = (np.arange(method.points_per_line) + 0.5) / method.points_per_line
        bus = index if table == "bus" else net[table][bus_columns(table)[0]][index]
        fault_pu = method.fault_ohm / net.bus["vn_kv"][bus] ** 2
        yield (
            int(component),
            float(rate),
            retained_pu(places_along(sequences, ends, series_pu, shares, observed), fault_pu),
        )


def _with_sags(system: System, totals: SagTotals, result: Result) -> Result:
    """Returns the result with the sags added to its indices, load points and contributions, and with a table `sags`."""
    sags, disruptive, cost, by_component, table = totals
    loads, metrics = system.network.loads, dict(result.metrics)
    points = result.load_points.assign(sags_per_year=sags, disruptive_sags_per_year=disruptive)
    rows = pd.MultiIndex.from_frame(system.network.components[["table", "name"]]).get_indexer(
        pd.MultiIndex.from_frame(result.contributions[["table", "name"]])
    )
    contributions = result.contributions.assign(disruptive_sags=by_component[rows, 0])
    for scope, prefix in enumerate(system.scopes.prefixes):
        members = (loads.scope == scope - 1) | (scope == 0)
        weights = members * loads.customers / (system.scopes.customers[scope] or 1)
        metrics |= {f"{prefix}sags": float(weights @ sags), f"{prefix}disruptive_sags": float(weights @ disruptive)}
        if system.costs:  # equations 4.28 and 4.29
            metrics[f"{prefix}ecost_sags"] = float(members @ cost)
            metrics[f"{prefix}damage_total"] = metrics[f"{prefix}ecost"] + metrics[f"{prefix}ecost_sags"]
    if system.costs:
        points = points.assign(ecost_sags=cost, damage_total=points["ecost"] + cost)
        contributions["ecost_sags"] = by_component[rows, 1]
    columns = [
        f"{low:g} to {high:g} ms" if high < np.inf else f"over {low:g} ms" for low, high in pairwise(DURATION_EDGES_MS)
    ]
    by_magnitude = pd.DataFrame(table.round(9), columns=columns)
    by_magnitude.insert(0, "retained_pu", [f"{low:.1f} to {high:.1f}" for low, high in pairwise(MAGNITUDE_EDGES_PU)])
    return replace(
        result,
        metrics=metrics,
        load_points=points,
        contributions=contributions,
        tables=result.tables | {"sags": by_magnitude[::-1]},
    )
