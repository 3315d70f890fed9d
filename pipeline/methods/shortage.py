"""Shedding at the substation's limit, with no fault. It is the same in every year, so it is found once."""

import math

import numpy as np

from pipeline.arrays import HOURS_PER_YEAR, Floats, Ints, floats, ints
from pipeline.methods.monte_carlo.interruptions import Interruptions, interruptions_of
from pipeline.methods.monte_carlo.outages import Spans
from pipeline.system.assembly import System

TINY_MW = 1e-6


def shortage_of(system: System) -> Interruptions | None:
    """A year's, each unbroken spell counted once. Loads go from the last in the order of serving."""
    limit_mw, demand = system.config.market.substation_limit_mw, system.demand
    if limit_mw is None:
        return None
    steps, fed = math.lcm(8760, demand.steps), np.flatnonzero(system.network.is_on_grid(system.network.loads.zone))
    excess_mw = (
        np.repeat(demand.total_mw(fed), steps // demand.steps)
        - np.repeat(system.market.relief_mw, steps // 8760)
        - limit_mw
    )
    short = np.flatnonzero(excess_mw > TINY_MW)
    if not len(short):
        return None
    order = fed[np.argsort(-system.rank[fed])]
    load_mw = demand.power_mva.real[order, None] * demand.shapes[:, short * demand.steps // steps][demand.shape[order]]
    to_shed_mw = excess_mw[short] - (np.cumsum(load_mw, axis=0) - load_mw)
    share = np.where(to_shed_mw > TINY_MW, 1.0, 0.0)
    if system.config.controller.shedding == "least_cost":
        share *= np.divide(to_shed_mw, load_mw, out=np.ones_like(share), where=load_mw > np.maximum(to_shed_mw, 0))
    row, column = np.nonzero(share)
    spans = _chained(ints(order[row]), short[column], HOURS_PER_YEAR / steps, share[row, column])
    return interruptions_of(spans, demand, True)


def shortage_metrics(system: System) -> dict[str, float]:
    if system.config.market.substation_limit_mw is None:
        return {}
    met = shortage_of(system)
    return {"shortage_mwh": float((met.high - met.low) @ met.energy_mwh) if met else 0.0}


def _chained(load: Ints, step: Ints, step_h: float, share: Floats) -> Spans:
    goes_on = np.append((np.diff(load) == 0) & (np.diff(step) == 1), False)
    following = np.where(goes_on, np.arange(len(load)) + 1, -1)
    heads = np.flatnonzero(~np.roll(goes_on, 1))
    times_h = floats(step * step_h), floats((step + 1) * step_h)
    return Spans(load, load, 0 * load, *times_h, floats(share), following, heads)
