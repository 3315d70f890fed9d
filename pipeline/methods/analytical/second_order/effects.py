"""Adds up the effects of overlaps by failure mode and load.

Millions of combinations of two faults and a load fall into a few hundred patterns, and each is integrated once.
"""

import numpy as np
import pandas as pd

from pipeline.arrays import Floats, Ints, floats
from pipeline.engine.failure_modes import FailureMode
from pipeline.engine.model.system import System
from pipeline.engine.sampling.starts import StartTimes
from pipeline.methods.analytical.ledger import Entry, Ledger
from pipeline.methods.analytical.second_order.overlap import (
    COSTS,
    FREQUENCY,
    HOURS,
    LONG,
    MOMENTARY,
    NOT_OFF,
    Overlap,
    Overlaps,
)
from pipeline.results.indices import Quantity

MOST_ENTRIES = 1_000_000  # that may wait to be added to the ledger, which bounds the memory
MIXER = np.uint64(0x9E3779B97F4A7C15)  # an odd multiplier, for hashing the fields of a pattern into one number


class Effects:
    """Collects what overlaps add to each mode's effects on each load, and enters that in a ledger in bulk."""

    def __init__(self, system: System, modes: list[FailureMode]) -> None:
        self.system = system
        self.modes = modes
        self.overlaps = Overlaps(system)
        self._ledger = Ledger(system)
        self._known: dict[object, Floats] = {}  # by pattern, as `Overlaps.effect` gives it
        self._sizes: dict[StartTimes, tuple[Floats, Floats]] = {}
        self._entries: list[tuple[Ints, Floats]] = []  # keys, as mode × loads + load, and key × Quantity for a year
        self._waiting = 0

    def add(
        self,
        first: int,
        seconds: Ints,
        rates: Floats,
        kinds: tuple[list[Overlap], Ints],
        loads: Ints,
        alone_h: tuple[Floats, Floats],
        supplied_from: Ints,
    ) -> Floats:
        """Adds the overlaps of one first mode with several second modes, and returns each pair's totals.

        `rates` is by second mode: the product of the two rates. `kinds` holds the distinct overlaps, and which of them
        each second mode makes. `alone_h` is when a load is back in each outage alone: by load for the first, and second
        × load for the others. `supplied_from` is as in `joint_supply`.

        The result is second × (overlaps, customers interrupted, customer hours, MWh), all for a year.
        """
        overlaps, kind = kinds
        # A load matters if it is off at the second inception, or would be in the second fault alone.
        second, place = np.nonzero((supplied_from[:, 0] > 0) | (alone_h[1] != NOT_OFF))
        fields = kind[second], alone_h[0][place], alone_h[1][second, place], *supplied_from[second, :, place].T
        pattern, effects = self._patterns(overlaps, fields)

        sums = np.zeros((len(seconds), 4))
        sums[:, 0] = rates * self.overlaps.share_of_year(overlaps[0].first, overlaps[0].stage)
        for outage, blamed in enumerate((np.full(len(seconds), first), seconds)):
            rows = np.flatnonzero(np.count_nonzero(effects[:, outage], axis=1)[pattern])
            if not len(rows):
                continue
            second_of_row, load = second[rows], loads[place[rows]]
            yearly = self._quantities(
                rates[second_of_row, None] * effects[pattern[rows], outage], load, self.modes[first].starts
            )
            self._entries.append((blamed[second_of_row] * len(self._ledger.by_load) + load, yearly))
            if outage or not self.modes[first].inception.is_planned:
                customers = self.system.network.loads.customers[load]
                for column, weight in enumerate((customers, customers, np.ones(len(load)))):
                    sums[:, column + 1] += np.bincount(second_of_row, weight * yearly[:, column], len(seconds))
        self._waiting += len(second)
        if self._waiting > MOST_ENTRIES:
            self.as_ledger()
        return sums

    def as_ledger(self) -> Ledger:
        """Returns the ledger, after entering all the effects that still wait."""
        if self._entries:
            keys, yearly = map(np.concatenate, zip(*self._entries, strict=True))
            row, distinct = pd.factorize(keys, sort=True)
            sums = floats([np.bincount(row, column, len(distinct)) for column in yearly.T]).T
            mode, load = np.divmod(distinct, len(self._ledger.by_load))
            entries = []
            for rows in filter(len, np.split(np.arange(len(mode)), np.flatnonzero(np.diff(mode)) + 1)):
                blamed = self.modes[mode[rows[0]]]
                entries.append(Entry.of(blamed, load[rows], sums[rows] / blamed.rates.sum()))
            self._ledger.add(self.system, entries)
            self._entries, self._waiting = [], 0
        return self._ledger

    def _patterns(self, overlaps: list[Overlap], fields: tuple[np.ndarray, ...]) -> tuple[Ints, Floats]:
        """Returns the pattern of each row of these fields, and the patterns' effects as pattern × outage × column.

        Each row is hashed into 64 bits, which is far quicker than sorting the rows. Equal hashes count as equal rows.
        """
        hashed = np.zeros(len(fields[0]), dtype=np.uint64)
        for field in fields:
            hashed = (hashed ^ (hashed >> np.uint64(29)) ^ field.view(np.uint64)) * MIXER
        pattern, distinct = pd.factorize(hashed)
        example = np.empty(len(distinct), dtype=np.int64)
        example[pattern] = np.arange(len(pattern))
        width = COSTS + 2 * len(self.system.costs.functions if self.system.costs else ())
        effects = np.zeros((len(distinct), 2, width))
        rows = zip(*(field[example].tolist() for field in fields), range(len(distinct)), strict=True)
        # Sorting keeps the patterns of one overlap together, so that `Overlaps` can reuse its latest nodes.
        for kind, first_h, second_h, *supplied_from, number in sorted(rows):
            if (key := (overlaps[kind], (first_h, second_h), tuple(supplied_from))) not in self._known:
                self._known[key] = self.overlaps.effect(*key)
            effects[number] = self._known[key]
        return pattern, effects

    def _quantities(self, effects: Floats, load: Ints, starts: StartTimes) -> Floats:
        """Turns rows of effects on these loads into row × Quantity, at the load with which the first outage starts."""
        load_mw, priced = self._sizes_at(starts)
        costs = self.system.costs
        rows = np.zeros((len(Quantity), len(load))).T
        rows[:, Quantity.FREQUENCY] = effects[:, FREQUENCY]
        rows[:, Quantity.HOURS] = effects[:, HOURS]
        rows[:, Quantity.MOMENTARY] = effects[:, MOMENTARY]
        rows[:, Quantity.LONG] = effects[:, LONG]
        rows[:, Quantity.ENERGY] = effects[:, HOURS] * load_mw[load]
        rows[:, Quantity.POWER] = effects[:, FREQUENCY] * load_mw[load]
        if costs:
            parts = np.hsplit(effects[:, COSTS:], 2)
            for quantity, by_function in zip((Quantity.COST, Quantity.MOMENTARY_COST), parts, strict=True):
                rows[:, quantity] = (by_function * costs.mix[load]).sum(axis=1) * priced[load]
        return rows

    def _sizes_at(self, starts: StartTimes) -> tuple[Floats, Floats]:
        """Returns, by load, its mean MW at these start times, and what its damage function is multiplied by."""
        if starts not in self._sizes:
            demand, costs = self.system.demand, self.system.costs
            shapes = np.arange(len(demand.shapes))
            load_mw, priced = (
                demand.power_mva.real * weighted.at_fault(shapes)[demand.shape] for weighted in (starts, starts.priced)
            )
            if costs and costs.fixed_size is not None:
                priced = costs.fixed_size * starts.priced.total
            self._sizes[starts] = load_mw, priced
        return self._sizes[starts]
