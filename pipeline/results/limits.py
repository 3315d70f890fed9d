"""Tallies what faults do at the network's limits (rule 4): the transfers that they block, and the overloads."""

from typing import Any, NamedTuple

import pandas as pd

LOADING = "loading"
LOW_VOLTAGE = "low voltage"
HIGH_VOLTAGE = "high voltage"
CAPACITY = "capacity"
COLLAPSE = "voltage collapse"  # the power flow has no solution


class Limit(NamedTuple):
    """A limit that is or would be broken, and the element at which."""

    kind: str  # LOADING, LOW_VOLTAGE, HIGH_VOLTAGE, CAPACITY or COLLAPSE
    table: str
    name: str


class Overload(NamedTuple):
    """What an element goes through above its limit, in one fault or in a year."""

    overloaded_h: float = 0.0
    energy_at_risk_mwh: float = 0.0  # that it carries above its limit
    above_emergency_mwh: float = 0.0
    highest_percent: float = 0.0  # of its rating

    def plus(self, other: "Overload", times: float = 1.0) -> "Overload":
        """Returns this overload with so many of another added."""
        sums = (own + times * more for own, more in zip(self[:-1], other[:-1], strict=True))
        return Overload._make([*sums, max(self.highest_percent, other.highest_percent)])


class Strain(NamedTuple):
    """What one fault does at the limits."""

    blocked_mwh: dict[Limit, float]  # the most that lifting each limit could save
    overloads: dict[Limit, Overload]


class LimitTally:
    """The strains of a year's faults, by limit, each with the faults a year in which it occurs."""

    def __init__(self) -> None:
        self._strains: list[tuple[float, Strain]] = []

    def add(self, per_year: float, strain: Strain) -> None:
        """Adds so many faults a year with this strain."""
        if any(strain):
            self._strains.append((per_year, strain))

    def merge(self, other: "LimitTally") -> None:
        """Adds another tally to this one."""
        self._strains += other._strains

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables of limits.csv and overloads.csv under their names, the costliest row first. None is empty."""
        blocked, overloaded = dict[Limit, tuple[float, float]](), dict[Limit, tuple[float, Overload]]()
        for per_year, strain in self._strains:
            for limit, in_one_mwh in strain.blocked_mwh.items():
                faults, energy_mwh = blocked.get(limit, (0.0, 0.0))
                blocked[limit] = faults + per_year, energy_mwh + per_year * in_one_mwh
            for limit, in_one in strain.overloads.items():
                faults, overload = overloaded.get(limit, (0.0, Overload()))
                overloaded[limit] = faults + per_year, overload.plus(in_one, per_year)
        tables = {
            "limits": _table([(*limit, *sums) for limit, sums in blocked.items()], ["energy_at_stake_mwh"], 0),
            "overloads": _table(
                [(*limit, faults, *one) for limit, (faults, one) in overloaded.items()], [*Overload._fields], 1
            ),
        }
        return {name: table for name, table in tables.items() if len(table)}


def _table(rows: list[tuple[Any, ...]], columns: list[str], ranking: int) -> pd.DataFrame:
    table = pd.DataFrame(sorted(rows), columns=["limit", "table", "name", "faults_per_year", *columns])
    table = table[table[columns[ranking]] > 0]
    return table.sort_values(columns[ranking], ascending=False, ignore_index=True, kind="stable")


def overload_notes(tables: dict[str, pd.DataFrame], is_shed: bool) -> list[str]:
    """A note on the worst row of overloads.csv, if there is one."""
    if "overloads" not in tables:
        return []
    worst, more = tables["overloads"].iloc[0], len(tables["overloads"]) - 1
    outcome = "Nobody is interrupted for it, unless you set controller.shed_overloads=true."
    return [
        f"Outages overload {worst['table']} '{worst['name']}' to {worst['highest_percent']:.0f} % of its rating, with "
        f"{worst['energy_at_risk_mwh']:.3g} MWh at risk{f', and {more} more' * bool(more)}: see overloads.csv. "
        + (
            "Where that passes the emergency rating, whole loads are shed until the outage ends."
            if is_shed
            else outcome
        )
    ]
