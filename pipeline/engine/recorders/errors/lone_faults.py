"""Works out what the faults, each met alone, add to the variance of a year."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pipeline.arrays import HOURS_PER_YEAR, Flags, Floats, Ints, flags, floats, ints
from pipeline.engine.cache import Engine
from pipeline.engine.counting.interruptions import Interruptions, quantities_of
from pipeline.engine.failure_modes import FailureMode, failing_components, failure_modes, islandings_in
from pipeline.engine.model.system import System
from pipeline.engine.recorders.errors.moments import EventSizes, Moments
from pipeline.engine.response.automation import FailedDevices
from pipeline.engine.strain import strain_in
from pipeline.network.equipment.causes import storm_multipliers
from pipeline.results.indices import ADDITIVE, counted_apart
from pipeline.results.limits import LimitTally

SCATTER_H = 24 * 139 + 1  # between the starts of two modes, so that costs meet every hour, weekday and month
REPAIR_NODES = 6
LEAST_DARK_H = 1.0  # of a microgrid with no grid, whose units may have no repair time


class LoneFaults(NamedTuple):
    """The moments and the means of a year's faults, each met alone. A sum is one of Scopes.sums."""

    known: Moments  # of the loads that wait for switching or the repair
    unforeseen: Moments  # of one fault in which an island or the automation fails. The rate of that is not known
    mean: Floats  # component × sum: what it adds to the system's indices
    variance: Floats  # component × sum: what it adds to their variance
    between_modes: Floats  # (second, fourth moment) × sum: of a fault's deviation from its component's mean
    by_microgrid: Floats  # microgrid × ISLAND_SUMS, as means
    limits: LimitTally


class _Outages(NamedTuple):
    """The outages of some failure modes. The first three arrays have a row for each load of each mode."""

    mode: Ints
    load: Ints
    back_h: Floats  # the age at which switching brings the load back, or infinity
    rate: Floats  # by mode, as are the arrays below
    fixed_h: Floats
    mean_h: Floats
    is_planned: Flags


def lone_faults(engine: Engine, years: int) -> LoneFaults:
    """Returns what the system's faults, each met alone, add to a year. `years` is the longest that the run can be."""
    system = engine.system
    components, scopes = failing_components(system), system.scopes
    modes = failure_modes(engine, components)
    known = Moments.of_nothing(scopes)
    unforeseen = Moments.of_nothing(scopes)
    # The outages of dark loads are known in full, so their moments follow from the rates and the repair law.
    dark = _outages(modes, [mode.outage.dark_loads for mode in modes])
    events = EventSizes(scopes, dark.mode, dark.load, len(modes))
    storm_share = _storm_shares(system, modes)
    alike = np.unique(ints([mode.components[0] for mode in modes]), return_inverse=True)[1]
    mean, variance = np.zeros((2, len(modes), len(scopes.sums)))
    between_modes = np.zeros((2, len(scopes.sums)))
    in_storms = np.zeros((len(system.demand.shape), ADDITIVE))
    for probability, quantities in _by_repair_time(system, dark):
        sizes = events.add(known, probability * dark.rate, quantities)
        mean = mean + probability * sizes
        variance = variance + probability * sizes**2
        usual = np.zeros_like(sizes)
        np.add.at(usual, alike, sizes * (dark.rate / np.bincount(alike, dark.rate)[alike])[:, None])
        between_modes += [probability * dark.rate @ (sizes - usual[alike]) ** power for power in (2, 4)]
        if storm_share.any():
            np.add.at(in_storms, dark.load, probability * (dark.rate * storm_share)[dark.mode, None] * quantities)
    _add_storms(system, in_storms, known)

    # How often an island or the automation fails is not known here, so those outages are sized as if it did.
    at_risk = [_outages(modes, [mode.outage.stepped_loads for mode in modes]), _without_grid(system)]
    if system.devices and any(device.data.failure_rate for device in system.devices.listed):
        by_hand = failure_modes(engine, components, failed_devices=FailedDevices(is_manual=True))
        at_risk.append(_outages(by_hand, [mode.outage.dark_loads for mode in by_hand]))
    for outages in (one for one in at_risk if len(one.load)):
        # Scaled so that each load meets one such fault, or less if the whole run would not.
        scale = np.maximum(np.bincount(outages.load, outages.rate[outages.mode]), 1 / years)[outages.load] ** -0.5
        events = EventSizes(scopes, outages.mode, outages.load, len(outages.rate))
        for probability, quantities in _by_repair_time(system, outages):
            events.add(unforeseen, probability * outages.rate, quantities * scale[:, None])

    limits = LimitTally()
    by_component = np.zeros((2, len(system.network.components), len(scopes.sums)))
    for mode, *mean_and_variance in zip(modes, mean, variance, strict=True):
        by_component[:, mode.components] += mode.rates[:, None] * floats(mean_and_variance)[:, None]
        limits.add(mode.rates.sum(), strain_in(engine, mode))
    return LoneFaults(
        known, unforeseen, by_component[0], by_component[1], between_modes, islandings_in(engine, modes), limits
    )


def _outages(modes: list[FailureMode], loads: list[Ints]) -> _Outages:
    """Returns the outages of these modes, where `loads` lists for each mode the loads that are off."""
    back_h = [mode.outage.back_h_of(of_mode) for mode, of_mode in zip(modes, loads, strict=True) if len(of_mode)]
    laws = floats([(mode.rates.sum(), mode.timeline.fixed_h, mode.timeline.mean_h) for mode in modes]).reshape(-1, 3)
    mode = np.repeat(np.arange(len(modes)), ints(list(map(len, loads))))
    rate, fixed_h, mean_h = laws.T
    rows = mode, ints(np.concatenate([[], *loads])), floats(np.concatenate([[], *back_h]))
    return _Outages(*rows, rate, fixed_h, mean_h, flags([mode.inception.is_planned for mode in modes]))


def _without_grid(system: System) -> _Outages:
    """Returns a made-up outage for each microgrid with no grid: once a year, for the longest repair among its units."""
    network, units = system.network, system.network.units
    of_zone = network.microgrids.of_zone
    count = len(network.microgrids.names)
    loads = np.flatnonzero(~network.is_on_grid(network.loads.zone))
    mean_h = np.full(count + 1, LEAST_DARK_H)  # a unit in no microgrid has -1, and lands on the trailing entry
    np.maximum.at(mean_h, of_zone[units.zone], floats(units.rows["repair_h"] * (units.rows["failure_rate"] > 0)))
    return _Outages(
        of_zone[network.loads.zone[loads]],
        loads,
        np.full(len(loads), np.inf),
        np.ones(count),
        np.zeros(count),
        mean_h[:-1],
        np.zeros(count, dtype=np.bool_),
    )


def _by_repair_time(system: System, outages: _Outages) -> Iterator[tuple[float, Floats]]:
    """Yields, for each node of the repair time, its probability and the outages' effects as row × additive quantity.

    The nodes are those of Gauss-Laguerre quadrature, which reach far into the tail.
    """
    load = outages.load
    mean_mw = system.demand.mean_mw[outages.load]
    ones = np.ones(len(outages.load))
    nodes, probabilities = np.polynomial.laguerre.laggauss(1 if system.law.name == "fixed" else REPAIR_NODES)
    for part, probability in zip(system.law.quantile(floats(-np.expm1(-nodes))), probabilities, strict=True):
        off_h = np.minimum((outages.fixed_h + outages.mean_h * part)[outages.mode], outages.back_h)
        start_h = outages.mode * SCATTER_H % 8760 + 0.5
        interruptions = Interruptions(
            load, load, outages.mode, 0 * ones, ones, floats(start_h), off_h, off_h * mean_mw, mean_mw
        )
        quantities = quantities_of(interruptions, system.costs, system.config.indices.sustained_h)
        yield float(probability), counted_apart(quantities, outages.is_planned[outages.mode])


def _storm_shares(system: System, modes: list[FailureMode]) -> Floats:
    """Returns the share of each mode's faults that storms add."""
    storms = system.config.reliability.storms
    if not storms.per_year:
        return np.zeros(len(modes))
    multiplier = storm_multipliers(system.network, storms)
    added = storms.per_year * storms.mean_h / HOURS_PER_YEAR * (multiplier - 1)
    return floats([np.average((added / (1 + added))[mode.components], weights=mode.rates) for mode in modes])


def _add_storms(system: System, yearly: Floats, known: Moments) -> None:
    """Adds storms to the known moments, each as one event that is the sum of the faults that it brings.

    `yearly` is load × additive quantity, for all the storms of a year. A storm's length is exponential.
    """
    loads = np.arange(len(yearly))
    if per_year := system.config.reliability.storms.per_year:
        for length, probability in zip(*np.polynomial.laguerre.laggauss(3), strict=True):
            EventSizes(system.scopes, 0 * loads, loads, 1).add(
                known, floats([probability * per_year]), yearly * length / per_year
            )
