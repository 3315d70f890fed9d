"""Tallies the limits that keep ties from restoring loads (rule 4), and the energy that each costs."""

from collections import defaultdict
from typing import NamedTuple

import pandas as pd

LOADING = "loading"
LOW_VOLTAGE = "low voltage"
HIGH_VOLTAGE = "high voltage"
CAPACITY = "capacity"


class Limit(NamedTuple):
    """A limit that a transfer would break, and the element at which it would."""

    kind: str  # LOADING, LOW_VOLTAGE, HIGH_VOLTAGE or CAPACITY
    table: str
    name: str


class BlockedTransfers:
    """For each limit, the faults a year in which it blocks a transfer, and the MWh a year that it keeps off."""

    def __init__(self) -> None:
        self.faults: dict[Limit, float] = defaultdict(float)
        self.energy_mwh: dict[Limit, float] = defaultdict(float)

    def add(self, per_year: float, energy_mwh: dict[Limit, float]) -> None:
        """Adds so many faults a year, in each of which these limits keep this energy off."""
        for limit, in_one_mwh in energy_mwh.items():
            self.faults[limit] += per_year
            self.energy_mwh[limit] += per_year * in_one_mwh

    def merge(self, other: "BlockedTransfers") -> None:
        """Adds another tally to this one."""
        for limit, energy_mwh in other.energy_mwh.items():
            self.faults[limit] += other.faults[limit]
            self.energy_mwh[limit] += energy_mwh

    def tables(self) -> dict[str, pd.DataFrame]:
        """The table of limits.csv under its name, the costliest limit first.

        The dict is empty if no limit costs any energy.
        """
        rows = [(*limit, self.faults[limit], energy) for limit, energy in sorted(self.energy_mwh.items()) if energy > 0]
        table = pd.DataFrame(rows, columns=["limit", "table", "name", "faults_per_year", "energy_at_stake_mwh"])
        return {"limits": table.sort_values("energy_at_stake_mwh", ascending=False, ignore_index=True)} if rows else {}
