"""Reads which loads a tie or a unit may feed, from its `feeds` entry (Gautam 2018, section 4.5)."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.arrays import Flags, Ints, flags, ints
from pipeline.errors import Findings
from pipeline.network.tables.elements import Names, Net, describe


@dataclass(frozen=True)
class DesignatedLoads:
    """The only loads that certain ties, or certain units, may feed. One that is not listed may feed all."""

    loads: dict[int, Ints]  # by the number of the switch or the unit

    def __bool__(self) -> bool:
        return bool(self.loads)

    def is_limited(self, suppliers: Ints) -> Flags:
        """Returns, for each of these ties or units, whether it may feed only its designated loads."""
        return flags(np.isin(suppliers, list(self.loads)))

    def may_feed(self, suppliers: Ints, loads: Ints) -> Flags:
        """Returns whether each of these ties or units may feed each of these loads, as supplier × load."""
        allowed = np.ones((len(suppliers), len(loads)), dtype=np.bool_)
        if not self.loads:
            return allowed
        for row in np.flatnonzero(self.is_limited(suppliers)):
            allowed[row] = np.isin(loads, self.loads[suppliers[row]])
        return allowed


def check_feeds(net: Net, findings: Findings) -> None:
    """Reports each closed switch that has a `feeds` entry."""
    for index in net.switch.index[(net.switch["feeds"] != "") & net.switch["closed"]]:
        findings.problem(f"{describe(net, 'switch', index)}: `feeds` is for a tie, but this switch is closed.")


def designated_loads(net: Net, suppliers: pd.DataFrame, findings: Findings) -> DesignatedLoads:
    """Returns the designated loads of these rows, whose `feeds` has names of loads parted by semicolons or commas."""
    known, loads = Names(net.load), {}
    for number, (name, entry) in enumerate(zip(suppliers["name"], suppliers["feeds"].fillna(""), strict=True)):
        if entry:
            names = [entry] if known.find(entry) is not None else re.split(";" if ";" in entry else ",", entry)
            found = [
                known.find_or_report(part.strip(), "load", f"`feeds` of '{name}'", findings) for part in names if part
            ]
            loads[number] = ints([load for load in found if load is not None])
    return DesignatedLoads(loads)
