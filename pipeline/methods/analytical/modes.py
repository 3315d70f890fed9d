"""The failure modes of a system, and the ledger in which their effects are added up."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats, Ints, floats, ints
from pipeline.methods.system import System
from pipeline.response.repair import Course
from pipeline.response.state import Strike
from pipeline.response.variants import Occasion
from pipeline.results.indices import ISLAND_SUMS, Quantity


class Mode(NamedTuple):
    """Components that fail alike, at one load level, in one variant."""

    components: Ints
    rates: Floats  # of each, in this mode
    steps: Ints  # of the year, in which a fault meets this level
    strike: Strike
    course: Course

    def stepped_loads(self, system: System) -> Ints:
        """Those that are in an area at some stage."""
        return ints(
            np.unique(np.concatenate([system.responses.area_loads[stage.state] for stage in self.course.stages]))
        )


def failure_modes(system: System) -> list[Mode]:
    components, alike = system.network.components, defaultdict(list)
    for component, row in enumerate(components.itertuples()):
        if row.failure_rate:
            alike[row.site, row.repair_h].append(component)
    cases = [
        (ints(members), level, steps)
        for (_, repair_h), members in alike.items()
        for level in range(len(system.levels))
        if len(steps := np.flatnonzero(system.levels.ahead(repair_h) == level))
    ]
    variants = system.variants([Occasion(int(members[0]), level) for members, level, _ in cases])
    rates = floats(components["failure_rate"]) / system.demand.steps
    return [
        Mode(members, rates[members] * len(steps) * chance, steps, strike, course)
        for (members, _, steps), ways in zip(cases, variants, strict=True)
        for chance, strike, course in ways
    ]


class Ledger:
    def __init__(self, system: System) -> None:
        self.scopes, network = system.scopes, system.network
        self.by_load = np.zeros((len(network.loads.zone), len(Quantity)))
        self.by_component = np.zeros((len(network.components), len(self.scopes.sums)))
        self.by_microgrid = np.zeros((len(network.microgrids.names), len(ISLAND_SUMS)))
        self.notes: list[str] = []

    def add(self, mode: Mode, loads: Ints, per_fault: Floats) -> None:
        """`per_fault` holds the expected quantities of each of these distinct loads."""
        self.by_load[loads] += mode.rates.sum() * per_fault
        self.by_component[mode.components] += np.outer(
            mode.rates, self.scopes.system_shares(loads, per_fault).sum(axis=0)
        )
