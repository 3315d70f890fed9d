"""Finds the pairs of failure modes that have a claim in common, and adds their effects to a ledger."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from pipeline.arrays import HOURS_PER_YEAR, Floats, Ints, Rows, floats, ints
from pipeline.config.features import Feature
from pipeline.engine.cache import Engine
from pipeline.engine.failure_modes import FailureMode, failing_components, failure_modes
from pipeline.engine.model.features import features_of
from pipeline.engine.response.claims import Claims
from pipeline.engine.response.regions import Region
from pipeline.engine.response.state import SwitchingDue
from pipeline.methods.analytical.ledger import Ledger
from pipeline.methods.analytical.passive import passive_entries
from pipeline.methods.analytical.second_order.effects import Effects
from pipeline.methods.analytical.second_order.joint_supply import (
    BY_CONNECTIVITY,
    Ages,
    SecondOutages,
    by_connectivity,
    by_states,
)
from pipeline.methods.analytical.second_order.overlap import NOT_OFF, Overlap, StageTimes
from pipeline.methods.workers import Progress, Workers, no_progress, shared_out
from pipeline.results.pairs import pair_table

SHARE_SIZE = 50  # first modes that are worked out together
MOST_SHARE_OUT = 0.05  # of the time. Beyond that, the terms of the third order pass a tenth of the second


def add_pairs(engine: Engine, ledger: Ledger, workers: Workers | None, progress: Progress) -> None:
    """Adds the second-order terms, and the table `pairs`, to a ledger that has the first-order terms."""
    system, pairs, listed = engine.system, PairAnalysis(engine), []
    shares = [range(len(pairs.modes))[first : first + SHARE_SIZE] for first in range(0, len(pairs.modes), SHARE_SIZE)]
    workers = workers if len(shares) > 1 else None
    work = partial(pairs.of, no_progress if workers else progress)
    for share, (of_share, rows) in zip(shares, shared_out(work, shares, workers), strict=True):
        ledger.merge(of_share)
        listed += rows
        progress(share.stop, len(pairs.modes))
    pairs.take_off_missed_faults(ledger)
    groups = {int(mode.components[0]): mode.components for mode in pairs.modes}
    ledger.tables["pairs"] = pair_table(system.network, system.scopes, groups, listed)


class _Batch(NamedTuple):
    """The second faults that meet the outages of one region in the same joint region, with the same stages."""

    seconds: SecondOutages
    modes: Ints  # places in PairAnalysis.modes
    stage_times_of: list[StageTimes]  # the distinct ones
    stage_times: Ints  # by mode: its place in stage_times_of
    alone_h: Floats  # mode × load of the joint region: when it is back in that fault alone


class PairAnalysis:
    """Works out the pairs of overlapping outages, for one share of the first modes at a time.

    A mode is known by its place in `modes`, where each group with one region and the same claims stands together.
    """

    def __init__(self, engine: Engine) -> None:
        system = engine.system
        groups: dict[tuple[Region, Claims], list[FailureMode]] = defaultdict(list)
        for mode in failure_modes(engine, failing_components(system)):
            claims = engine.responses.claims(stage.state for stage in (*mode.timeline.stages, *mode.timeline.later))
            groups[mode.outage.region, claims].append(mode)
        self.system = system
        self.modes = [mode for group in groups.values() for mode in group]
        self._regions = [region for region, _ in groups]  # by group
        self._claims = Rows.of_sets([claims for _, claims in groups])
        self._group = np.repeat(np.arange(len(groups)), ints(list(map(len, groups.values()))))  # by mode
        self._rates = floats([mode.rates.sum() for mode in self.modes])
        self._first_component = ints([mode.components[0] for mode in self.modes])
        self._months = system.network.components["months"].to_numpy()[self._first_component]
        self._coincidences: dict[object, float] = {}
        self._engine, self._responses = engine, engine.responses
        # Automation that narrows every fault down to its own zone only makes the switching faster.
        is_sure = not any(mode.inception.behaviour.suspects for mode in self.modes)
        supported = BY_CONNECTIVITY | Feature.AUTOMATION if is_sure else BY_CONNECTIVITY
        self._is_by_connectivity = features_of(system) in supported

    def of(self, progress: Progress, firsts: range) -> tuple[Ledger, list[Floats]]:
        """Returns a ledger of the effects of the pairs that start with these modes, and rows for `pair_table`."""
        effects = Effects(self.system, self.modes)
        listed = []
        batches = list[_Batch]()
        before = self._engine.counts
        for first in firsts:
            self._engine.make_room()
            progress(first, len(self.modes))
            if first == firsts.start or self._group[first] != self._group[first - 1]:
                batches = list(self._batches(self._group[first]))
            rates = self._pair_rates(first)
            for batch in batches:
                sums = sum(self._add(first, batch, rates[batch.modes], effects), np.zeros((len(batch.modes), 4)))
                members = np.full(len(sums), self._first_component[first]), self._first_component[batch.modes]
                listed.append(floats(np.column_stack([*members, sums])))
        ledger = effects.as_ledger()
        ledger.counts = self._engine.counts - before
        return ledger, listed

    def take_off_missed_faults(self, ledger: Ledger) -> None:
        """Takes off the ledger the faults that do not happen because their equipment is already out (rule 7).

        Equipment may be out for a repair or for work. The missed faults are added as modes with negative rates.
        """
        components = self.system.network.components
        down = dict[tuple[int, ...], Floats]()
        equipment = ints(components["equipment"])
        for mode, months in zip(self.modes, self._months, strict=True):
            share = mode.rates * (mode.timeline.fixed_h + mode.timeline.mean_h) / HOURS_PER_YEAR
            np.add.at(down.setdefault(months, np.zeros(len(components))), equipment[mode.components], share)
        missed = sum((self._in_season(months) * share for months, share in down.items()), np.zeros(len(components)))
        if missed.max(initial=0) > MOST_SHARE_OUT:
            ledger.notes.append(
                f"'{components['name'].iloc[missed.argmax()]}' is out for about {missed.max():.0%} of the time. "
                "That is too much for method.order=2, which then gives too high a result. Use method=monte_carlo."
            )
        faults = [mode for mode in self.modes if not mode.inception.is_planned]
        negative = [mode._replace(rates=-mode.rates * missed[equipment[mode.components]]) for mode in faults]
        ledger.add(self.system, passive_entries(self.system, negative))

    def _add(self, first: int, batch: _Batch, rates: Floats, effects: Effects) -> Iterator[Floats]:
        """Adds the batch's faults in each stage of the first outage, and yields what `Effects.add` returns for each."""
        mode, region = self.modes[first], batch.seconds.region
        stage_times = self._stage_times(first, self._ages_h(first, region))
        alone_h = self._alone_h(first, region)
        for stage, age_h in enumerate(stage_times.ages_h):
            if effects.overlaps.share_of_year(stage_times, stage) > 0:
                supplied_from = self._supplied_from(mode, stage_times.ages_h, stage, batch.seconds)
                overlaps = [Overlap(stage_times, stage, second) for second in batch.stage_times_of]
                both_alone_h = np.where(alone_h > age_h, alone_h, NOT_OFF), batch.alone_h
                yield effects.add(
                    first,
                    batch.modes,
                    rates,
                    (overlaps, batch.stage_times),
                    region.load_ids,
                    both_alone_h,
                    supplied_from,
                )

    def _supplied_from(self, first: FailureMode, ages_h: Ages, stage: int, seconds: SecondOutages) -> Ints:
        """Brings the first outage to this stage, and returns what `joint_supply` finds for these second faults."""
        responses = self._responses

        def joint_supply() -> Ints:
            state = responses.follow(responses.intact(seconds.region), first.inception)
            for age_h in ages_h[1 : stage + 1]:
                state = responses.follow(state, SwitchingDue(0, age_h))
            if self._is_by_connectivity:
                return by_connectivity(responses.states[state], ages_h[stage + 1 :], seconds)
            return by_states(responses, state, ages_h[stage + 1 :], seconds)

        return self._engine.confirmed(joint_supply)

    def _batches(self, group: int) -> Iterator[_Batch]:
        """Yields, in batches, the second faults that can overlap with an outage of this group."""
        alike: dict[tuple[Region, Ages], list[int]] = defaultdict(list)
        for other in self._meeting[[group]].indices:
            joint = self._responses.regions.joined({self._regions[group], self._regions[other]})
            for second in range(*np.searchsorted(self._group, [other, other + 1])):
                if not self.modes[second].inception.is_planned:  # work is not begun during another outage
                    alike[joint, self._ages_h(second, joint)].append(second)
        for (joint, ages_h), modes in alike.items():
            seconds = SecondOutages(joint, ages_h, [self.modes[mode].inception for mode in modes])
            rows: dict[StageTimes, int] = {}
            stage_times = ints([rows.setdefault(self._stage_times(mode, ages_h), len(rows)) for mode in modes])
            yield _Batch(
                seconds, ints(modes), list(rows), stage_times, floats([self._alone_h(mode, joint) for mode in modes])
            )

    def _ages_h(self, mode: int, region: Region) -> Ages:
        """Returns the ages at which this mode's stages begin in a joint region, from 0 to its last switching."""
        ages_h = self._responses.ages_h(region, self.modes[mode].inception)
        last_h = self.modes[mode].timeline.switching_until_h
        return (0.0, *(age_h for age_h in ages_h if age_h <= last_h))

    def _stage_times(self, mode: int, ages_h: Ages) -> StageTimes:
        return StageTimes(ages_h, self.modes[mode].timeline.fixed_h, self.modes[mode].timeline.mean_h)

    def _alone_h(self, mode: int, region: Region) -> Floats:
        """Returns, by load of the region, the age at which switching brings it back in this mode alone, or NOT_OFF."""
        back_h = np.full(len(region.load_ids), NOT_OFF)
        outage = self.modes[mode].outage
        back_h[region.load_ids.searchsorted(outage.dark_loads)] = outage.back_h_of(outage.dark_loads)
        return back_h

    def _pair_rates(self, first: int) -> Floats:
        """Returns, by second mode, the product of the two rates, without the pairs of a piece of equipment with itself.

        The product allows for modes that tend to start at the same time of year.
        """
        with_itself = (self._by_equipment @ self._by_equipment[[first]].T).toarray()[:, 0]
        together = floats([self._coincidence(first, example) for example in self._times[1]])[self._times[0]]
        return floats(np.maximum(self._rates[first] * self._rates * (1 - 1e-12) - with_itself, 0) * together)

    def _coincidence(self, first: int, second: int) -> float:
        """Returns how much more often the two modes start together than if both were spread evenly over the year."""
        if (steps := self.system.demand.steps) == 1:
            return self._in_season(self._months[first])
        if (key := (self.modes[first].starts, self.modes[second].starts)) not in self._coincidences:
            self._coincidences[key] = steps * float(key[0].weights @ key[1].weights)
        return self._coincidences[key]

    def _in_season(self, months: tuple[int, ...]) -> float:
        """Returns the mean rate of faults during work in these months, as a multiple of their yearly mean.

        With no months, it is the mean rate during another fault.
        """
        if months not in self._coincidences:
            self._coincidences[months] = float(np.mean(self.system.start_weights(months) * self.system.start_weights()))
        return self._coincidences[months]

    @cached_property
    def _times(self) -> tuple[Ints, Ints]:
        """A number for each mode, shared by those with the same start times, and one mode for each number."""
        number = pd.factorize(ints([id(mode.starts) for mode in self.modes]))[0]
        return number, np.unique(number, return_index=True)[1]

    @cached_property
    def _by_equipment(self) -> sparse.csr_array:
        """The rate at which each mode takes each piece of equipment out, as mode × component."""
        members = Rows.of([mode.components for mode in self.modes])
        equipment = self.system.network.components["equipment"]
        data = np.concatenate([mode.rates for mode in self.modes]), ints(equipment)[members.members], members.first
        return sparse.csr_array(data, shape=(len(self.modes), len(equipment)))

    @cached_property
    def _meeting(self) -> sparse.csr_array:
        """A group × group matrix with an entry wherever the two have a claim in common (rule 10)."""
        claims = self._claims
        incidence = sparse.csr_array((np.ones(len(claims.members)), claims.members, claims.first))
        return (incidence @ incidence.T).sorted_indices()
