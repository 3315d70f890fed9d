"""Lists the loads that the grid does not feed after each event.

In a fault that is met alone, most loads are off from the inception until one event. Those that are back at the same
event and have the same profile and damage function form a cohort, which is worked out once for all.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats, Ints, floats, ints, mask, offsets
from pipeline.engine.cache import Engine
from pipeline.engine.response.responses import INTACT
from pipeline.engine.sampling.events import Events
from pipeline.results.indices import Quantity

NONE = ints([])


class OffGrid(NamedTuple):
    """The loads that are off the grid after each event, in rows that many events share.

    A row lists its dark loads and then its loads in areas. The members of a cohort are not among them: a cohort appears
    only in the last row in which it is off, and has been off since the inception.
    """

    row: Ints  # by event: the row that holds after it
    first: Ints  # by row: where its loads begin in `loads`, and last where they all end
    dark: Ints  # by row: how many of its loads are dark
    loads: Ints
    first_cohort: Ints  # by row: its first cohort, and last the number of cohorts
    leader: Ints  # by cohort: the load that stands for it


class Cohorts(NamedTuple):
    """The members of each cohort, the first of which is its leader.

    Every load is also a cohort of one, under its own number. The cohorts of the rows follow those.
    """

    first: Ints  # by cohort: where its members begin, and last where they all end
    load: Ints  # by member
    size: Floats  # by member: its power over its leader's
    priced: Floats  # by member: the same ratio, for the power that its cost goes by
    weight: Floats  # cohort × SUMS: what its leader's quantities add to the system's totals


class _Row(NamedTuple):
    dark: Ints
    in_areas: Ints
    cohorts: tuple[Ints, ...] = ()


class OffGridLister:
    """Lists the loads that are off the grid after events."""

    def __init__(self, engine: Engine, in_cohorts: bool) -> None:
        """Cohorts are formed only with `in_cohorts`."""
        self.engine = engine
        self.system = system = engine.system
        self.in_cohorts = in_cohorts
        costs = system.costs
        self._size_mw = system.demand.power_mva.real
        self._priced_mw = costs.size_of(slice(None), self._size_mw) if costs else self._size_mw
        loads = np.arange(len(self._size_mw))
        # A load with no size could not stand for others, and nor could one that is shed at the substation's limit.
        apart = system.shortage.loads if system.shortage else ()
        alone = np.where((self._size_mw * self._priced_mw == 0) | mask(len(loads), apart), loads, -1)
        traits = np.column_stack([system.demand.shape, costs.mix if costs else 0 * loads, alone])
        self._likeness = np.unique(traits, axis=0, return_inverse=True)[1]  # by load: equal if they may share a cohort

    def of(self, events: Events, states: Ints) -> tuple[OffGrid, Cohorts]:
        """Returns the loads that are off the grid after each event, and their cohorts. `states` is by event."""
        responses = self.engine.responses
        starts = events.episode_start[:-1]
        lengths = np.diff(events.episode_start)
        is_lone = events.is_lone & self.in_cohorts
        # A lone fault's last state before the repair tells all those before it, so faults that end alike share rows.
        last = states[starts + lengths - 2]
        example = np.full(len(responses.states), -1)
        example[last[is_lone]] = np.flatnonzero(is_lone)
        rows = list[_Row]()
        first_row = np.zeros(len(example), dtype=np.int64)
        for state, episode in zip(np.flatnonzero(example >= 0), example[example >= 0], strict=True):
            first_row[state] = len(rows)
            rows += self._path(states[starts[episode] : starts[episode] + lengths[episode] - 1].tolist())
        row = np.repeat(first_row[last] - starts, lengths) + np.arange(len(states))

        # All other events get one row for each distinct state, with no cohorts.
        others = np.flatnonzero(np.repeat(~is_lone, lengths))
        occurs = np.bincount(states[others], minlength=INTACT + 1) > 0
        row[others] = len(rows) + (np.cumsum(occurs) - 1)[states[others]]
        rows += [_Row(responses.dark_loads[state], responses.area_loads[state]) for state in np.flatnonzero(occurs)]

        cohorts = self._cohorts([cohort for listed in rows for cohort in listed.cohorts])
        off = OffGrid(
            row,
            offsets([len(listed.dark) + len(listed.in_areas) for listed in rows]),
            ints([len(listed.dark) for listed in rows]),
            np.concatenate([NONE, *(loads for listed in rows for loads in (listed.dark, listed.in_areas))]),
            offsets([len(listed.cohorts) for listed in rows]) + len(self._size_mw),
            cohorts.load[cohorts.first[:-1]],
        )
        return off, cohorts

    def _path(self, states: list[int]) -> list[_Row]:
        """Returns a row for each of a lone fault's states, and an empty one for its repair."""
        paths: dict[int, list[_Row]] = self.engine.table("paths")
        if states[-1] not in paths:
            responses = self.engine.responses
            loads = responses.states[states[-1]].region.load_ids
            dark, in_areas = np.zeros((2, len(states), len(loads)), dtype=np.bool_)
            for stage, state in enumerate(states):
                dark[stage, loads.searchsorted(responses.dark_loads[state])] = True
                in_areas[stage, loads.searchsorted(responses.area_loads[state])] = True
            # A load can join a cohort if it is dark from the start, is never in an area, and stays on once it is back.
            is_plain = dark[0] & ~in_areas.any(axis=0) & (dark[1:] <= dark[:-1]).all(axis=0)
            last_dark = np.where(is_plain, dark.sum(axis=0) - 1, -1)
            paths[states[-1]] = [
                _Row(
                    loads[dark[stage] & ~is_plain], responses.area_loads[state], self._alike(loads[last_dark == stage])
                )
                for stage, state in enumerate(states)
            ] + [_Row(NONE, NONE)]
        return paths[states[-1]]

    def _alike(self, loads: Ints) -> tuple[Ints, ...]:
        """Splits loads into groups that have the same profile and damage function."""
        loads = loads[np.argsort(self._likeness[loads], kind="stable")]
        starts = [0, *(np.flatnonzero(np.diff(self._likeness[loads])) + 1).tolist(), len(loads)]
        return tuple(loads[first:last] for first, last in pairwise(starts)) if len(loads) else ()

    def _cohorts(self, groups: list[Ints]) -> Cohorts:
        """Builds the cohorts: first one for each load on its own, and then one for each of these groups."""
        weights = self.system.scopes.weights
        count = len(self._size_mw)
        first = offsets([1] * count + list(map(len, groups)))
        load = np.concatenate([np.arange(count), *groups])
        leader = np.repeat(load[first[:-1]], np.diff(first))
        size, priced = (
            np.divide(mw[load], mw[leader], out=np.ones(len(load)), where=load != leader)
            for mw in (self._size_mw, self._priced_mw)
        )
        # Each sum goes by the members' size, by the power that their cost goes by, or by their number.
        scales = dict.fromkeys((Quantity.ENERGY, Quantity.POWER, Quantity.PLANNED_ENERGY), size)
        scales |= dict.fromkeys((Quantity.COST, Quantity.MOMENTARY_COST), priced)
        sums = zip(weights.by_sum, weights.quantity.tolist(), strict=True)
        weight = np.column_stack(
            [np.add.reduceat(by_load[load] * scales.get(kind, 1), first[:-1]) for by_load, kind in sums]
        )
        return Cohorts(first, load, size, priced, floats(weight))
