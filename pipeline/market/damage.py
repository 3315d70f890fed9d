"""Prices interruptions with customer damage functions, which give the cost by duration for each sector."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from pipeline.arrays import Floats, Ints, floats
from pipeline.config.market import Damage
from pipeline.errors import Findings, InputError, suggest
from pipeline.files.headings import fold
from pipeline.files.table import read_table
from pipeline.market.sectors import sector_shares
from pipeline.profiles.calendar import HOUR_OF_DAY, MONTH_OF_HOUR, weekday_of_hour

KW_PER_MW = 1000.0


@dataclass(frozen=True)
class DamageFunction:
    """The cost of an interruption, per MW or per customer, as a piecewise linear function of its duration."""

    from_h: Floats  # by piece: the duration at which it begins. The last piece goes on for ever
    cost: Floats  # by piece: the cost at that duration
    slope: Floats  # by piece: the cost of each further hour

    def __call__(self, duration_h: Any) -> Floats:
        piece = np.searchsorted(self.from_h, duration_h, side="right") - 1
        return floats(self.cost[piece] + self.slope[piece] * (duration_h - self.from_h[piece]))


@dataclass(frozen=True)
class Costs:
    """What interruptions cost each load.

    A load's cost is its mix of the damage functions, times its size, times the factor of the hour in which the
    interruption starts. Its size is its demand at the time, its peak MW or its customers.
    """

    currency: str
    functions: list[DamageFunction]
    mix: Floats  # load × function; each row adds up to one
    fixed_size: Floats | None  # by load: its peak MW or its customers. None if the size is the demand at the time
    size_per_mw: Floats  # by load: its customers per MW of peak if costs are per customer, and otherwise 1
    factors: Floats  # by hour of the year

    def at(self, duration_h: float) -> Floats:
        """Returns each load's cost of an interruption of this length, per MW or per customer."""
        return floats(self.mix @ floats([function(duration_h) for function in self.functions]))

    @cached_property
    def per_mwh(self) -> Floats:
        """Each load's cost per MW of a one-hour interruption.

        This ranks the loads for shedding and restoring, and is the price of a curtailed MWh.
        """
        return floats(self.at(1.0) * self.size_per_mw)

    def size_of(self, load: Ints | slice, demand_mw: Floats) -> Floats:
        """Returns what the damage functions are multiplied by for these loads, given their demand at the time."""
        return demand_mw if self.fixed_size is None else self.fixed_size[load]

    def step_factors(self, steps: int, start_weights: Floats) -> Floats:
        """Returns the factor on the cost for each step of a year that has so many steps.

        A year of one step gets the mean factor, weighted by `start_weights`, how likely a fault is in each hour.
        """
        if steps > 1:
            return floats(np.repeat(self.factors, steps // 8760))
        return floats([np.average(self.factors, weights=start_weights) if np.ptp(self.factors) else self.factors[0]])

    def of(self, load: Ints, start_h: Floats, duration_h: Floats, mean_mw: Floats) -> Floats:
        """Returns the cost of each of these interruptions of a whole load. All arguments are by interruption."""
        cost = np.zeros(len(load))
        for damage, shares in zip(self.functions, self.mix.T, strict=True):
            chosen = np.flatnonzero(shares[load])
            cost[chosen] += shares[load[chosen]] * damage(duration_h[chosen])
        return floats(cost * self.size_of(load, mean_mw) * self.factors[start_h.astype(np.int64) % 8760])


def build_costs(
    choice: Damage, loads: pd.DataFrame, growth: float, first_weekday: int, findings: Findings
) -> Costs | None:
    """Builds the loads' costs from the settings of market.damage, or returns None if interruptions have no cost.

    `growth` is the factor on the loads' power. `first_weekday` is that of 1 January, with Monday as 0.
    """
    if not choice.is_on:
        return None
    shares = sector_shares(loads, findings)
    table: Any = _shipped()[choice.table] if choice.table else {"per": "demand"}
    if choice.price_per_kwh is not None:
        table = table | {"pieces": {sector: [[0, 0, choice.price_per_kwh]] for sector in shares}}
    elif choice.path:
        table = _read_table(choice.path, findings)
    pieces = table.get("pieces") or {sector: _joined(rows) for sector, rows in table["points"].items()}
    if table["per"] == "customer" and choice.per_kw_of:
        findings.problem("market.damage.per_kw_of is for costs per kW, but these are per customer. Set it to null.")
    mix = shares.T.groupby(_sectors_in_table(shares.columns, choice, table, list(pieces), findings)).sum().T
    unit = 1.0 if table["per"] == "customer" else KW_PER_MW
    per = choice.per_kw_of or table["per"]
    peak_mw = floats(loads["p_mw"] * loads["scaling"] * growth)
    customers = floats(loads["customers"])
    size_per_mw = np.ones(len(peak_mw))
    if per == "customer":
        size_per_mw = np.divide(customers, peak_mw, out=np.zeros(len(peak_mw)), where=peak_mw > 0)
    by_hour = floats(choice.hour_factors or np.ones(24))[HOUR_OF_DAY]
    by_weekday = floats(choice.weekday_factors or np.ones(7))[weekday_of_hour(first_weekday)]
    by_month = floats(choice.month_factors or np.ones(12))[MONTH_OF_HOUR]
    return Costs(
        currency=choice.currency or table["currency"],
        functions=[DamageFunction(*floats((floats(pieces[name]) * [1, unit, unit]).T)) for name in mix],
        mix=floats(mix),
        fixed_size={"peak": peak_mw, "customer": customers}.get(per),
        size_per_mw=size_per_mw,
        factors=by_hour * by_weekday * by_month,
    )


def _sectors_in_table(
    sectors: Iterable[str], choice: Damage, table: Any, known: list[str], findings: Findings
) -> dict[str, str]:
    """Returns, for each of the loads' sectors, the table's sector whose damage function it takes.

    The user's mapping comes first, then the table's aliases, and then the sector's own name.
    """
    mapped = {fold(sector): fold(other) for sector, other in choice.sectors.items()}
    taken = {sector: mapped.get(sector) or table.get("aliases", {}).get(sector, sector) for sector in sorted(sectors)}
    for name in sorted(set(taken.values()) - set(known)):
        hint = f"{suggest(name, known)} Map it under market.damage.sectors."
        findings.problem(f"There is no damage function for the sector '{name}'. {hint}")
    findings.stop_on_problems()
    if borrowed := [f"{sector} as {name}" for sector, name in taken.items() if name != sector and sector not in mapped]:
        findings.note(f"Interruption costs take {', '.join(borrowed)}.")
    return taken


@cache
def _shipped() -> Any:
    return yaml.safe_load((Path(__file__).parent / "data" / "damage.yaml").read_text(encoding="utf-8"))


def _joined(points: list[list[float]]) -> list[list[float]]:
    """Joins points of (minutes, cost) into straight pieces of (from_h, cost, slope).

    Anything shorter than the first point costs as much as that point. A single point gives a price per hour, or a flat
    cost if it is at 0 minutes.
    """
    minutes, costs = floats(sorted(points)).T
    if len(minutes) == 1:
        return [[0, 0, costs[0] / minutes[0] * 60] if minutes[0] else [0, costs[0], 0]]
    pieces = np.column_stack([minutes[:-1] / 60, costs[:-1], np.diff(costs) / np.diff(minutes) * 60]).tolist()
    return ([[0, costs[0], 0]] if minutes[0] else []) + list(pieces)


def _read_table(path: Path, findings: Findings) -> dict[str, Any]:
    """Reads a user's own table of costs into the form of the shipped ones."""
    table = read_table(path, ("sector", "duration_min", "cost_per_kw", "cost_per_customer"), findings)
    if "cost_per_kw" in table and "cost_per_customer" in table:
        raise InputError(f"{table.source} has both cost_per_kw and cost_per_customer. Keep one of them.")
    cost_column = "cost_per_customer" if "cost_per_customer" in table else "cost_per_kw"
    table.require("sector", "duration_min", cost_column)
    table.report_unknown_columns()
    minutes, costs = (table.numbers(column, filled=True, least=0) for column in ("duration_min", cost_column))
    points: dict[str, list[list[float]]] = {}
    for row, sector in enumerate(map(fold, table.text("sector"))):
        for other_minutes, other_cost in points.setdefault(sector, []):
            if other_minutes == minutes[row] or (other_minutes - minutes[row]) * (other_cost - costs[row]) < 0:
                table.problem(row, cost_column, "a sector needs one cost for each duration, rising with it.")
        points[sector].append([minutes[row], costs[row]])
    findings.stop_on_problems()
    return {"per": "demand" if cost_column == "cost_per_kw" else "customer", "points": points}
