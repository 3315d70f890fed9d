"""The failure modes of a system, and the ledger in which their effects are added up."""

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.arrays import Floats, Ints, floats, ints
from pipeline.response.repair import Course
from pipeline.response.state import Strike
from pipeline.response.variants import Occasion
from pipeline.results.indices import ISLAND_SUMS, Quantity
from pipeline.system.assembly import System


class Mode(NamedTuple):
    """Components that fail alike, at one load level, in one variant."""

    components: Ints
    rates: Floats  # of each, in this mode
    starts: Floats  # the chance of each step of the year to be its start
    strike: Strike
    course: Course

    def stepped_loads(self, system: System) -> Ints:
        """Those that are in an area at some stage."""
        return ints(
            np.unique(np.concatenate([system.responses.area_loads[stage.state] for stage in self.course.stages]))
        )


def failure_modes(system: System, among: Collection[int] | None = None) -> list[Mode]:
    components, alike = system.network.components, defaultdict(list)
    rates, keys = (
        floats(components["failure_rate"]),
        list(zip(*(components[key] for key in ("repair_h", "site", "temporary")), strict=True)),
    )
    for component in np.flatnonzero(rates).tolist() if among is None else among:
        # Sensors tell the components of one zone apart.
        alike[*keys[component], component * system.variants.automation.matters].append(component)
    steps = system.demand.steps
    weights = np.repeat(system.fault_weights, steps // 8760) / steps if steps > 1 else np.ones(1)
    starts = {
        (repair_h, level): weights * (system.levels.ahead(repair_h) == level)
        for repair_h in {key[0] for key in alike}
        for level in range(len(system.levels))
    }
    shares = {key: (chances.sum(), chances / chances.sum()) for key, chances in starts.items() if chances.any()}
    cases = [
        (ints(members), level, *shares[key[0], level])
        for key, members in alike.items()
        for level in range(len(system.levels))
        if (key[0], level) in shares
    ]
    variants = system.variants.of([Occasion(int(members[0]), level) for members, level, *_ in cases])
    return [
        Mode(members, rates[members] * share * chance, chances, strike, course)
        for (members, _, share, chances), ways in zip(cases, variants, strict=True)
        for chance, strike, course in ways
    ]


class Ledger:
    def __init__(self, system: System) -> None:
        self.scopes, network = system.scopes, system.network
        self.by_load = np.zeros((len(network.loads.zone), len(Quantity)))
        self.by_component = np.zeros((len(network.components), len(self.scopes.sums)))
        self.by_microgrid = np.zeros((len(network.microgrids.names), len(ISLAND_SUMS)))
        self.notes: list[str] = []
        self.metrics: dict[str, float] = {}
        self.tables: dict[str, pd.DataFrame] = {}

    def add(self, mode: Mode, loads: Ints, per_fault: Floats) -> None:
        """`per_fault` holds the expected quantities of each of these distinct loads."""
        self.by_load[loads] += mode.rates.sum() * per_fault
        self.by_component[mode.components] += np.outer(
            mode.rates, self.scopes.system_shares(loads, per_fault).sum(axis=0)
        )
