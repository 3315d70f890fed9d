"""The ledger in which the effects of failure modes are added up, and the result that follows from it."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse, special

from pipeline.arrays import Floats, Ints, Rows, flags, ints
from pipeline.engine.counting.interruptions import quantities_of
from pipeline.engine.counting.sustained import is_long
from pipeline.engine.failure_modes import FailureMode
from pipeline.engine.model.system import System
from pipeline.results.causes import Causes
from pipeline.results.indices import ADDITIVE, ISLAND_SUMS, Quantity, counted_apart
from pipeline.results.limits import LimitTally
from pipeline.results.result import Result, contribution_table, load_point_table

# The quantities that go with a load's power. The others go with its customers' time.
BY_ENERGY = Quantity.ENERGY, Quantity.POWER, Quantity.COST, Quantity.MOMENTARY_COST
# These indices need an island to be followed in time, which no sum over failure modes does.
SIMULATED_ONLY = ("successful_islandings", "island_short_h", "iosr", "ilolp")


class Entry(NamedTuple):
    """What some loads can expect from one fault of some components, and how often that comes."""

    components: Ints
    rates: Floats  # by component
    loads: Ints
    per_fault: Floats  # load × Quantity, as if it were no planned work

    @classmethod
    def of(cls, mode: FailureMode, loads: Ints, per_fault: Floats) -> "Entry":
        return cls(mode.components, mode.rates, loads, per_fault)


class Ledger:
    """The expected yearly effects of failure modes, added up by load, by component and by microgrid."""

    def __init__(self, system: System) -> None:
        network, sums = system.network, len(system.scopes.sums)
        self.by_load = np.zeros((len(network.loads.zone), len(Quantity)))  # load × Quantity
        self.by_component = np.zeros((len(network.components), sums))  # component × Scopes.sums
        self.by_microgrid = np.zeros((len(network.microgrids.names), len(ISLAND_SUMS)))  # microgrid × ISLAND_SUMS
        self.notes: list[str] = []
        self.metrics: dict[str, float] = {}
        self.tables: dict[str, pd.DataFrame] = {}
        self.counts: Counter[str] = Counter()
        self.limits = LimitTally()
        self._causes: list[tuple[Any, Any, Any]] = []  # rates by entry × component; frequency and hours by entry × load

    def merge(self, other: "Ledger") -> None:
        """Adds all that another ledger holds to this one."""
        self.by_load += other.by_load
        self.by_component += other.by_component
        self.by_microgrid += other.by_microgrid
        self.notes += [note for note in other.notes if note not in self.notes]
        self.metrics |= other.metrics
        self.tables |= other.tables
        self.counts += other.counts
        self.limits.merge(other.limits)
        self._causes += other._causes

    def add(self, system: System, entries: Sequence[Entry]) -> None:
        """Adds a year of these faults. A load that is shed at the substation's limit anyway is not off again."""
        if not entries:
            return
        components, loads = Rows.of([one.components for one in entries]), Rows.of([one.loads for one in entries])
        rates = np.concatenate([one.rates for one in entries])
        per_fault = np.concatenate([one.per_fault for one in entries])
        entry = np.repeat(np.arange(len(entries)), np.diff(loads.first))  # by row of per_fault
        if system.shortage:
            of_time, of_energy = system.shortage.left_shares(loads.members)
            per_fault *= np.where(np.isin(list(Quantity), BY_ENERGY), of_energy[:, None], of_time[:, None])
        is_planned = flags(system.network.is_planned[components.members[components.first[:-1]]])
        per_fault = counted_apart(per_fault, is_planned[entry])
        np.add.at(self.by_load, loads.members, np.add.reduceat(rates, components.first[:-1])[entry, None] * per_fault)
        self._attribute(system, components, rates, loads, per_fault)

    def _attribute(self, system: System, components: Rows, rates: Floats, loads: Rows, per_fault: Floats) -> None:
        """Puts the effects of some entries down to their components. `components` and `loads` have a row for each."""

        def by_entry(values: Floats, columns: Rows, width: int) -> Any:
            return sparse.csr_array((values, columns.members, columns.first), (len(columns.first) - 1, width))

        of_components = by_entry(rates, components, len(self.by_component))
        of_entry = np.zeros((len(loads.first) - 1, self.by_component.shape[1]))
        entry = np.repeat(np.arange(len(of_entry)), np.diff(loads.first))
        np.add.at(of_entry, entry, system.scopes.system_shares(loads.members, per_fault))
        self.by_component += of_components.T @ of_entry
        frequency, hours = (
            by_entry(per_fault[:, quantity].copy(), loads, len(self.by_load))
            for quantity in (Quantity.FREQUENCY, Quantity.HOURS)
        )
        self._causes.append((of_components, frequency, hours))

    def causes(self) -> Causes:
        """Returns the yearly interruptions and hours that each component causes each load."""
        if not self._causes:
            nothing = sparse.csr_array((len(self.by_component), len(self.by_load)))
            return Causes(nothing, nothing)
        rates, frequency, hours = (
            sparse.vstack(parts, "csr") if len(parts) > 1 else parts[0] for parts in zip(*self._causes, strict=True)
        )
        rates = rates.T.tocsr()
        return Causes(rates @ frequency, rates @ hours)

    def result(self, system: System) -> Result:
        """Turns the expected sums into indices, once. Shares of customers follow from Poisson counts."""
        by_load, scopes, most = self.by_load, system.scopes, system.config.indices.cemi_n
        certain = self._add_shortage(system)
        frequency, is_shed = np.maximum(by_load[:, Quantity.FREQUENCY], 0), certain[:, Quantity.ANY]
        left = most - np.round(certain[:, Quantity.FREQUENCY] / np.maximum(is_shed, 1e-9))
        by_load[:, Quantity.ANY] = 1 - (1 - is_shed) * np.exp(-frequency)
        by_load[:, Quantity.LONG] = 1 - (1 - certain[:, Quantity.LONG]) * np.exp(-by_load[:, Quantity.LONG])
        by_load[:, Quantity.MANY] = is_shed * np.where(left < 0, 1, special.pdtrc(np.maximum(left, 0), frequency))
        by_load[:, Quantity.MANY] += (1 - is_shed) * special.pdtrc(most, frequency)
        by_load[:, :ADDITIVE] += certain[:, :ADDITIVE]
        indices = scopes.of_loads(by_load)
        if len(self.by_microgrid):
            scopes.with_system(self.by_microgrid, out=scopes.of_microgrids(indices))
        metrics = scopes.metrics(indices).items()
        return Result(
            {name: value for name, value in metrics if name.rpartition(".")[2] not in SIMULATED_ONLY} | self.metrics,
            load_point_table(system.network, scopes, by_load),
            contribution_table(system.network, scopes, self.by_component),
            counts=dict(self.counts),
            notes=self.notes,
            tables=self.tables | self.limits.tables(),
            causes=self.causes(),
        )

    def _add_shortage(self, system: System) -> Floats:
        """Books the shedding at the substation's limit, which needs no fault, and returns it as load × Quantity."""
        certain, counting = np.zeros_like(self.by_load), system.config.indices
        if system.shortage:
            met = system.shortage.yearly
            quantities = quantities_of(met, system.costs, counting.sustained_h)
            np.add.at(certain[:, :ADDITIVE], met.load, quantities)
            no_fault, all_loads = Rows.of([ints([system.network.no_fault])]), Rows.of([np.arange(len(certain))])
            self._attribute(system, no_fault, np.ones(1), all_loads, certain)
            np.maximum.at(certain[:, Quantity.ANY], met.load, met.high * (quantities[:, Quantity.FREQUENCY] > 0))
            np.maximum.at(certain[:, Quantity.LONG], met.load, met.high * is_long(met.duration_h, counting.celid_h))
        return certain
