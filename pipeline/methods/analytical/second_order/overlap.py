"""Integrates the effect of one overlap on one load over the two durations and the time between the inceptions."""

from typing import NamedTuple

import numpy as np
from scipy.stats import qmc

from pipeline.arrays import HOURS_PER_YEAR, Floats, floats
from pipeline.engine.counting.sustained import is_long, is_sustained
from pipeline.engine.model.system import System

NODES = 4096  # they give the closed form for two parallel feeds to 0.1 %
NOT_OFF = -1.0  # in place of the age at which a load is back, for one that is not off
FREQUENCY, HOURS, MOMENTARY, LONG, COSTS = range(5)  # an effect's columns; see `Overlaps.effect`


class StageTimes(NamedTuple):
    """The ages at which an outage's stages begin, and the law of its duration, fixed_h + mean_h × X (rule 3)."""

    ages_h: tuple[float, ...]
    fixed_h: float
    mean_h: float


class Overlap(NamedTuple):
    """The timing of a second fault that begins during one stage of a first outage."""

    first: StageTimes
    stage: int  # of the first outage, in which the second begins
    second: StageTimes


class _Nodes(NamedTuple):
    """The points of the integration. Times count from the second inception, and the last stage is the repair."""

    weight: Floats  # they add up to the share of a year that one first outage spends in its stage
    age_h: Floats  # by node: that of the first outage at the second inception
    first_h: Floats  # stage × node: when the first outage reaches each stage, from the present one on
    second_h: Floats  # stage × node: when the second fault reaches each of its stages


class Overlaps:
    """Integrates the effects of overlaps by quasi-Monte Carlo, on one fixed set of Sobol points."""

    def __init__(self, system: System) -> None:
        self._law = system.law
        self._counting = system.config.indices
        self._costs = system.costs
        first, self._within, second = qmc.Sobol(3, rng=0).random(NODES).T
        # Importance sampling: long repairs decide the hours, so they get more nodes, each with less weight.
        self._random_parts = [system.law.quantile(floats(1 - draws**2)) for draws in (first, second)]
        self._weight = first * second
        self._latest: tuple[Overlap, _Nodes] | None = None

    def share_of_year(self, stage_times: StageTimes, stage: int) -> float:
        """Returns the mean time that an outage spends in one of its stages, in years."""
        edges_h = floats((*stage_times.ages_h, np.inf)[stage : stage + 2])
        up_to_h = self._law.mean_up_to(np.full(2, stage_times.fixed_h), np.full(2, stage_times.mean_h), edges_h)
        return float(up_to_h[1] - up_to_h[0]) / HOURS_PER_YEAR

    def effect(self, overlap: Overlap, alone_h: tuple[float, float], supplied_from: tuple[int, ...]) -> Floats:
        """Returns what the overlap adds for one load to the two outages met alone, at rates of one a year each.

        `alone_h` is when switching brings the load back in each outage alone, or NOT_OFF if it is not off then.
        `supplied_from` has, for each stage of the first from the present one on, the stage of the second from which the
        load has supply.

        The result is outage × column, by the outage that is blamed. The columns from COSTS on are the cost by each
        damage function, and then the momentary part of each.
        """
        nodes = self._nodes(overlap)
        ways = [(stage, other) for stage, other in enumerate(supplied_from) if other < len(nodes.second_h)]
        back_h = np.min([np.maximum(nodes.first_h[stage], nodes.second_h[other]) for stage, other in ways], axis=0)
        effect = np.zeros((2, COSTS + 2 * len(self._costs.functions if self._costs else ())))
        if alone_h[0] != NOT_OFF:  # it is not interrupted again, but its outage may grow (rule 7)
            first_alone_h = np.minimum(alone_h[0], nodes.age_h + nodes.first_h[-1])
            effect[0] = self._counted(nodes.age_h + back_h, nodes.weight) - self._counted(first_alone_h, nodes.weight)
        elif supplied_from[0] > 0:
            effect[1] = self._counted(back_h, nodes.weight)
        if alone_h[1] != NOT_OFF:
            effect[1] -= self._counted(np.minimum(alone_h[1], nodes.second_h[-1]), nodes.weight)
        return floats(np.where(np.abs(effect) > 1e-9 * nodes.weight.sum(), effect, 0))

    def _counted(self, off_h: Floats, weight: Floats) -> Floats:
        """Returns an effect's columns for interruptions of these lengths, as weighted sums over the nodes (rule 8)."""
        sustained = is_sustained(off_h, self._counting.sustained_h)
        costs = [damage(off_h) for damage in self._costs.functions] if self._costs else []
        columns = sustained, off_h * sustained, ~sustained, sustained & is_long(off_h, self._counting.celid_h), *costs
        return floats([column @ weight for column in (*columns, *(cost * ~sustained for cost in costs))])

    def _nodes(self, overlap: Overlap) -> _Nodes:
        """Returns the points of the integration for this overlap. The latest are kept for the next call."""
        if self._latest is None or self._latest[0] != overlap:
            first, stage, second = overlap
            first_h, second_h = (
                np.minimum.outer((*times.ages_h, np.inf), times.fixed_h + times.mean_h * part)
                for times, part in zip((first, second), self._random_parts, strict=True)
            )
            in_stage_h = first_h[stage + 1] - first_h[stage]
            age_h = first_h[stage] + self._within * in_stage_h
            weight = self._weight * in_stage_h
            weight *= self.share_of_year(first, stage) / (weight.sum() or 1)
            self._latest = overlap, _Nodes(weight, age_h, np.maximum(first_h[stage:] - age_h, 0), second_h)
        return self._latest[1]
