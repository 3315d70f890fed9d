"""Estimates what pairs of overlapping faults add to the variance of a year, by importance sampling.

Pairs with long repairs and many customers in reach are simulated on purpose, together and each alone. The difference is
the pair's own effect. These simulations are kept apart from the run's years.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.stats import qmc

from pipeline.arrays import HOURS_PER_YEAR, Floats, Ints, Rows, floats, ints, ranges
from pipeline.engine.counting.interruptions import quantities_of
from pipeline.engine.failure_modes import failing_components
from pipeline.engine.recorders.errors.moments import EventSizes, Moments
from pipeline.engine.response.regions import Region
from pipeline.engine.sampling.faults import Faults, merge_faults
from pipeline.engine.sampling.sampler import Failures
from pipeline.engine.simulate import Simulator
from pipeline.profiles.streams import subkeys
from pipeline.results.indices import ADDITIVE, Quantity, counted_apart

MOST_PAIRS = 256  # for each part of the network that shares no region with the rest
PAIRS_PER_VARIANCE = 20  # so that one pair stands for at most a twentieth of the variance from lone faults


class OverlappingPairs(NamedTuple):
    """The pairs of faults that were simulated, and the moments that they add to a year."""

    moments: Moments
    components: Ints  # pair × 2
    rate: Floats  # by pair: the overlaps a year that it stands for
    sizes: Floats  # pair × sum: its own effect on the system's indices


class _Drawn(NamedTuple):
    """Some pairs of faults, each in a year of its own, with the yearly rate that each stands for."""

    first: Faults  # by pair
    second: Faults
    rate: Floats


def overlapping_pairs(simulator: Simulator, lone_variance: Floats) -> OverlappingPairs:
    """Draws and simulates pairs of overlapping faults, and returns their effects. With no overlap there are none.

    `lone_variance` is by component: the variance of the customer hours from its lone faults. Fewer pairs are drawn
    where it dwarfs all that they could add.
    """
    system = simulator.engine.system
    moments = Moments.of_nothing(simulator.engine.system.scopes)
    found = [(np.zeros((0, 2), dtype=np.int64), np.zeros(0), np.zeros((0, len(system.scopes.sums))))]
    draws = _draw(simulator, lone_variance) if simulator.overlap else []
    for drawn in draws:
        loads, count = len(system.demand.shape), len(drawn.rate)
        outcomes = [_simulate(simulator, faults, count) for faults in (merge_faults(*drawn[:2]), *drawn[:2])]
        keys, row = np.unique(np.concatenate([year * loads + load for year, load, _ in outcomes]), return_inverse=True)
        # A pair's own effect on a load is that of both faults together, less that of each alone.
        effects = np.zeros((len(keys), ADDITIVE))
        np.add.at(
            effects, row, np.vstack([sign * outcome[2] for sign, outcome in zip((1, -1, -1), outcomes, strict=True)])
        )
        sizes = EventSizes(system.scopes, keys // loads, keys % loads, count).add(moments, drawn.rate, effects.round(9))
        found.append((np.column_stack([drawn.first.component, drawn.second.component]), drawn.rate, sizes))
    return OverlappingPairs(moments, *map(np.concatenate, zip(*found, strict=True)))


def _simulate(simulator: Simulator, faults: Faults, years: int) -> tuple[Ints, Ints, Floats]:
    """Simulates just these faults, and returns the year, the load and the quantities of each interruption."""
    system = simulator.engine.system
    nothing = Faults._make(column[:0] for column in faults)
    simulated = simulator.simulate(range(years), Failures(faults, nothing, nothing))
    rows = []
    cohorts = simulated.cohorts
    for _, interruptions, _ in simulated.counted():
        kept = np.flatnonzero(interruptions.fault < len(faults.year))  # the others are the substation's shortage
        first = cohorts.first[interruptions.cohort[kept]]
        last = cohorts.first[interruptions.cohort[kept] + 1]
        members = ranges(first, last)
        row = np.repeat(kept, last - first)
        quantities = quantities_of(interruptions, system.costs, system.config.indices.sustained_h)[row]
        quantities[:, [Quantity.ENERGY, Quantity.POWER]] *= cohorts.size[members, None]
        quantities[:, [Quantity.COST, Quantity.MOMENTARY_COST]] *= cohorts.priced[members, None]
        quantities = counted_apart(
            quantities, system.network.is_planned[simulated.faults.component[interruptions.fault[row]]]
        )
        rows.append((simulated.faults.year[interruptions.fault[row]], cohorts.load[members], quantities))
    year, load, quantities = map(np.concatenate, zip(*rows, strict=True))
    return year, load, quantities


def _draw(simulator: Simulator, lone_variance: Floats) -> list[_Drawn]:
    """Draws pairs of faults for each separate part of the network, in proportion to the variance that they could add.

    Two faults overlap at the rate λ₁λ₂(d₁ + d₂), and that times the overlap's square is at most λ₁λ₂(d₁d₂)^1.5. So a
    component's weight is λd^1.5. Two regions that meet are drawn first, and then a component in each.
    """
    system = simulator.engine.system
    table = system.network.components
    by_region = defaultdict[Region, list[int]](list)
    heft = floats(table["failure_rate"] * table["repair_h"] ** 1.5 * ~table["temporary"].astype(bool))
    for component in (failing for failing in failing_components(system) if heft[failing]):
        by_region[simulator.engine.variants.region_of(component)].append(component)
    if not by_region:
        return []
    members = Rows.of(list(by_region.values()))
    claims = Rows.of([region.claims for region in by_region])
    incidence = sparse.csr_array((np.ones(len(claims.members)), claims.members, claims.first))
    meeting = (incidence @ incidence.T).sorted_indices().tocoo()
    customers = floats([system.network.loads.customers[region.load_ids].sum() for region in by_region])
    of_region, variance = (
        np.add.reduceat(values[members.members], members.first[:-1]) for values in (heft, lone_variance)
    )
    bound = (
        of_region[meeting.row]
        * of_region[meeting.col]
        * np.minimum(customers[meeting.row], customers[meeting.col]) ** 2
    )
    part = connected_components(meeting, directed=False)[1]
    drawn = []
    for number in range(part.max() + 1):
        chosen = np.flatnonzero(part[meeting.row] == number)
        wanted = (
            PAIRS_PER_VARIANCE
            * bound[chosen].sum()
            / (2 * HOURS_PER_YEAR)
            / max(variance[part == number].sum(), 1e-200)
        )
        if wanted < 1:
            continue
        draws = qmc.Sobol(7, rng=0).random(2 ** int(np.ceil(np.log2(min(wanted, MOST_PAIRS))))).T
        pair, probability = _pick(bound[chosen], draws[0])
        components = []
        for regions, region_draws in zip(
            (meeting.row[chosen[pair]], meeting.col[chosen[pair]]), draws[1:3], strict=True
        ):
            picks = [_pick(heft[members.row(region)], draw) for region, draw in zip(regions, region_draws, strict=True)]
            components.append(
                ints([members.row(region)[place] for region, (place, _) in zip(regions, picks, strict=True)])
            )
            probability = probability * [pick_probability for _, pick_probability in picks]
        drawn.append(_timed(simulator, components, probability, draws[3:]))
    return drawn


def _pick(weights: Floats, draws: Floats) -> tuple[Ints, Floats]:
    """Returns a place for each uniform draw, chosen in proportion to the weights, and that place's probability."""
    places = np.minimum(np.searchsorted(np.cumsum(weights), draws * weights.sum(), "right"), len(weights) - 1)
    return places, weights[places] / weights.sum()


def _timed(simulator: Simulator, components: list[Ints], probability: Floats, draws: Floats) -> _Drawn:
    """Gives the drawn pairs their starts and durations, and the rates that undo the bias of the sampling.

    The second fault comes at any time during the first, whose long repairs are drawn more often than they come.
    """
    system = simulator.engine.system
    rate, repair_h = (floats(system.network.components[key]) for key in ("failure_rate", "repair_h"))
    (first, second), year = components, np.arange(len(probability))
    first_h = repair_h[first] * system.law.quantile(floats(1 - draws[0] ** 2))
    second_h = repair_h[second] * system.law.quantile(floats(draws[1]))
    start_h = floats(draws[2] * HOURS_PER_YEAR)
    first_h, second_h = (
        np.where(system.network.is_planned[component], repair_h[component], drawn_h)
        for component, drawn_h in ((first, first_h), (second, second_h))
    )
    keys = simulator.sampler.kinds[0].keys
    return _Drawn(
        Faults(year, start_h, first, keys[first] ^ subkeys(np.uint64(1), year), first_h),
        Faults(year, start_h + draws[3] * first_h, second, keys[second] ^ subkeys(np.uint64(2), year), second_h),
        rate[first] * rate[second] * first_h / HOURS_PER_YEAR * 2 * draws[0] / (probability * len(probability)),
    )
