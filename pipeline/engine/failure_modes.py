"""Lists the failure modes of a system, and holds the ledger in which their effects are added up."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from pipeline.arrays import Complexes, Floats, Ints, complexes, ints, offsets
from pipeline.engine.model.build import System
from pipeline.engine.response.automation import ALL_WORKING, FailedDevices
from pipeline.engine.response.regions import Region
from pipeline.engine.response.repair import FaultTimeline
from pipeline.engine.response.state import NO_TRANSFER, Inception
from pipeline.engine.response.variants import FaultConditions
from pipeline.engine.sampling.starts import StartTimes
from pipeline.profiles.levels import LoadLevels
from pipeline.results.blocked import BlockedTransfers
from pipeline.results.causes import Causes
from pipeline.results.indices import ISLAND_SUMS, Quantity, counted_apart

# The quantities that go with a load's power. The others go with its customers' time.
BY_ENERGY = Quantity.ENERGY, Quantity.POWER, Quantity.COST, Quantity.MOMENTARY_COST


class FailureMode(NamedTuple):
    """A group of components that fail alike, at one load level and in one variant."""

    components: Ints
    rates: Floats  # by component of the group: its faults a year that go this way
    starts: StartTimes  # the probability that such a fault starts in each step of the year
    inception: Inception
    timeline: FaultTimeline

    def region(self, system: System) -> Region:
        """Returns the region that holds all that this fault can change."""
        return system.responses.states[self.timeline.stages[0].state].region

    def dark_loads(self, system: System) -> Ints:
        """Returns the loads that are off from the inception until switching or the repair, and are never in an area."""
        loads = system.responses.dark_loads[self.timeline.stages[0].state]
        stepped = self.stepped_loads(system)
        return np.setdiff1d(loads, stepped, assume_unique=True) if len(stepped) else loads

    def stepped_loads(self, system: System) -> Ints:
        """Returns the loads that an island or a relieved tie feeds at some time during this fault."""
        in_areas = [system.responses.area_loads[stage.state] for stage in self.timeline.stages]
        return ints(np.unique(np.concatenate(in_areas))) if any(map(len, in_areas)) else in_areas[0]


def failing_components(system: System) -> list[int]:
    """Returns the numbers of the components whose failure rate is not zero."""
    return list(np.flatnonzero(system.network.components["failure_rate"]).tolist())


def failure_modes(
    system: System, components: Iterable[int], failed_devices: FailedDevices = ALL_WORKING
) -> list[FailureMode]:
    """Returns the failure modes of these components, with their transfers confirmed by runpp.

    `failed_devices` is what is wrong with the automation in every one of the faults.
    """
    table, alike = system.network.components, defaultdict(list)
    rates, repair_h, site, temporary, months = (
        table[key].to_numpy() for key in ("failure_rate", "repair_h", "site", "temporary", "months")
    )
    for component in components:
        # Sensors and the search for a fault tell the components of one zone apart, so each then has its own group.
        apart = component * system.variants.automation.matters
        alike[repair_h[component], site[component], temporary[component], months[component], apart].append(component)
    known: dict[object, list[tuple[int, float, StartTimes]]] = {}
    cases = []
    for members in map(ints, alike.values()):
        levels = system.variants.levels_of(members[0])
        ahead_h = repair_h[members[0]] if levels and len(levels) > 1 else 0.0
        if (key := (levels, ahead_h, months[members[0]])) not in known:
            known[key] = starts_by_level(system, *key)
        cases += [(members, *level) for level in known[key]]
    # If runpp overturns a transfer, the timelines may change, so the modes are made again.
    while True:
        modes = [
            FailureMode(members, rates[members] * share * probability, starts, inception, timeline)
            for members, peak_step, share, starts in cases
            for probability, inception, timeline in system.variants.of(
                FaultConditions(int(members[0]), peak_step, failed_devices)
            )
        ]
        if system.responses.confirm():
            return modes


def starts_by_level(
    system: System, levels: LoadLevels | None, repair_h: float, months: tuple[int, ...] = ()
) -> list[tuple[int, float, StartTimes]]:
    """Returns the peak step, the probability and the start times of each load level that a fault can meet (rule 4).

    A fault meets the highest level within `repair_h` of its start. `months` are those of planned work, and are empty
    for a fault. With no `levels` there is no transfer to check, and one entry covers the whole year.
    """
    demand = system.demand
    steps = system.demand.steps
    by_hour = system.start_weights(months)
    weights = np.repeat(by_hour, steps // 8760) / steps if steps > 1 else np.ones(1)
    factors = system.costs.step_factors(steps, by_hour) if system.costs else None
    by_step = {NO_TRANSFER: weights}
    if levels:
        by_step = {
            step: weights * (levels.ahead(repair_h) == level) for level, step in enumerate(levels.steps.tolist())
        }
    return [
        (step, of_level.sum(), StartTimes(demand, of_level / of_level.sum(), factors))
        for step, of_level in by_step.items()
        if of_level.any()
    ]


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
        self.sags: list[Floats] = []  # with method=sags, the fields of its SagTotals
        self.blocked = BlockedTransfers()
        self._causes: list[tuple[Ints, Floats, Ints, Complexes]] = []  # one for each call of `add_cause`

    def merge(self, other: "Ledger") -> None:
        """Adds all that another ledger holds to this one."""
        self.by_load += other.by_load
        self.by_component += other.by_component
        self.by_microgrid += other.by_microgrid
        self.notes += [note for note in other.notes if note not in self.notes]
        self.metrics |= other.metrics
        self.tables |= other.tables
        self.counts += other.counts
        self.blocked.merge(other.blocked)
        self._causes += other._causes
        self.sags = [ours + theirs for ours, theirs in zip(self.sags, other.sags, strict=False)] or other.sags

    def add(self, system: System, mode: FailureMode, loads: Ints, per_fault: Floats) -> None:
        """Adds a year of this mode's faults to the ledger.

        `per_fault` is load × Quantity: what each of `loads`, which must be distinct, can expect from one fault.
        """
        if shortage := system.shortage:  # a load that is shed anyway is not off again
            of_time, of_energy = shortage.left_shares(loads)
            per_fault = per_fault * np.where(np.isin(list(Quantity), BY_ENERGY), of_energy[:, None], of_time[:, None])
        per_fault = counted_apart(per_fault, mode.inception.is_planned)
        self.by_load[loads] += mode.rates.sum() * per_fault
        self.by_component[mode.components] += np.outer(
            mode.rates, system.scopes.system_shares(loads, per_fault).sum(axis=0)
        )
        self.add_cause(mode.components, mode.rates, loads, per_fault)

    def add_cause(self, components: Ints, rates: Floats, loads: Ints, per_fault: Floats) -> None:
        """Records that these components, at these rates, cause these loads the quantities in `per_fault`.

        Interruptions and hours are kept as one complex number, so that one sparse product in `causes` gives both.
        """
        effects = complexes(per_fault[:, Quantity.FREQUENCY] + 1j * per_fault[:, Quantity.HOURS])
        self._causes.append((components, rates, loads, effects))

    def causes(self) -> Causes:
        """Returns the yearly interruptions and hours that each component causes each load."""

        def a_row_each(columns: Sequence[Ints], values: Sequence[np.ndarray], width: int) -> Any:
            data = np.concatenate([[], *values]), ints(np.concatenate([[], *columns])), offsets(list(map(len, columns)))
            return sparse.csr_array(data, shape=(len(columns), width))

        components, rates, loads, effects = zip(*self._causes, strict=True) if self._causes else [()] * 4
        by_component = a_row_each(components, rates, len(self.by_component)).T
        return Causes.of_groups(by_component, a_row_each(loads, effects, len(self.by_load)))
