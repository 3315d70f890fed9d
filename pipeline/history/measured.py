"""Gives the measured indices by feeder and year, either counted from an outage log or as a table states them."""

import gc
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from pipeline.arrays import HOURS_PER_YEAR
from pipeline.config.schema import Config, Counting
from pipeline.engine.counting.sustained import is_sustained
from pipeline.errors import Findings
from pipeline.files.table import Table
from pipeline.history.counting import OF_ANY_LOG, OF_NAMED_LOADS, CountedLog, count_log
from pipeline.history.log import OutageLog, read_log
from pipeline.history.major_event_days import LEAST_DAYS, daily_indices, major_event_days, thresholds_h
from pipeline.history.records import NO_FEEDER, SYSTEM, CustomersServed, feeders_and_customers, read_records
from pipeline.network.model import Network

PREFIX = "measured."
INDICES = ("saifi", "saidi_h")  # those that every history gives
MEASURED_FILES = ("measured.csv", "measured_causes.csv", "major_event_days.csv")
NO_CAUSE = "not given"


@dataclass(frozen=True)
class MeasuredIndices:
    """The indices that a network really had, with the outage log that they were counted from if there is one."""

    yearly: pd.DataFrame  # feeder, year, share_of_year (how much was measured), customers, and that time's indices
    served: CustomersServed
    log: OutageLog | None = None
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)  # the indices by cause, and the major event days
    threshold_h: float | None = None  # the daily SAIDI above which a day of the last year is a major event day
    by_load: pd.DataFrame | None = None  # from a table of indices: each supply point's mean ones, and its `years`

    @property
    def means(self) -> pd.DataFrame:
        """The indices of a mean year, with a row for the system and for each feeder."""
        sums = self.yearly.drop(columns=["year", "customers"]).groupby("feeder", sort=False).sum()
        return with_ratios(sums.drop(columns="share_of_year").div(sums["share_of_year"], axis=0))

    @property
    def metrics(self) -> dict[str, float]:
        """The indices of a mean year as a run's metrics, named measured.<index> and measured.<feeder>.<index>."""
        found = {
            PREFIX + metric_prefix(feeder) + index: float(value)
            for feeder, row in self.means.iterrows()
            for index, value in row.items()
        }
        if self.threshold_h:
            found[f"{PREFIX}major_event_threshold_h"] = self.threshold_h
        return found


def metric_prefix(feeder: str) -> str:
    """Returns what stands before an index in the name of a feeder's metric. For the system that is nothing."""
    return "" if feeder == SYSTEM else f"{feeder}."


def with_ratios(table: pd.DataFrame) -> pd.DataFrame:
    """Returns a table of SAIFI and SAIDI with CAIDI and ASAI added, and CAIFI if it has the share interrupted."""
    table = table.assign(caidi_h=(table["saidi_h"] / table["saifi"].where(table["saifi"] > 0)).fillna(0))
    table["asai"] = 1 - table["saidi_h"] / HOURS_PER_YEAR / table.get("share_of_year", 1)
    if "customers_interrupted_share" in table:
        table["caifi"] = (table["saifi"] / table["customers_interrupted_share"]).fillna(0)
    return table


def measure(config: Config, network: Network | None, findings: Findings) -> MeasuredIndices:
    """Reads the file that history.path names, and returns its indices.

    The network, if there is one, supplies the feeders' names and their customers.
    """
    was_collecting = gc.isenabled()
    gc.disable()  # otherwise the collector goes through a million rows again and again, which doubles the time
    try:
        return _measure(config, network, findings)
    finally:
        if was_collecting:
            gc.enable()


def _measure(config: Config, network: Network | None, findings: Findings) -> MeasuredIndices:
    table = read_records(config.history, findings)
    if "saifi" in table:
        return _given_indices(table, config, network)
    log = read_log(table, network, config.history, config.time_zone, config.indices.sustained_h)
    return _of_log(log, config, findings)


def _given_indices(table: Table, config: Config, network: Network | None) -> MeasuredIndices:
    """Returns the yearly indices of a table that states them, for the system and for each feeder.

    Several rows of one feeder and year, such as those of its supply points, are weighted by their customers.
    """
    table.require("saidi_h", "year")
    indices = list(INDICES)
    rows = pd.DataFrame({name: table.numbers(name, filled=True, least=0) for name in ("year", *indices)})
    feeder, served = feeders_and_customers(table, rows["year"], config.history, network)
    table.findings.stop_on_problems()
    rows = rows.assign(feeder=feeder, year=rows["year"].astype(int))
    by_load = None
    if "load" in table:
        by_load = rows.groupby(table.text("load"))[indices].mean().assign(years=rows.groupby(table.text("load")).size())
    customers = pd.Series(table.numbers("customers") if "customers" in table else np.nan, rows.index)
    rows["customers"] = customers.fillna(served.of_rows(rows["year"], feeder))
    rows[indices] = rows[indices].mul(rows["customers"], axis=0)
    both = pd.concat([rows.assign(feeder=SYSTEM), rows[rows["feeder"] != NO_FEEDER]])
    sums = both.groupby(["feeder", "year"], sort=False).sum().query("customers > 0")
    sums[indices] = sums[indices].div(sums["customers"], axis=0)
    yearly = sums.assign(share_of_year=1.0).reset_index()[["feeder", "year", "share_of_year", "customers", *indices]]
    return MeasuredIndices(yearly, served, by_load=by_load)


def _of_log(log: OutageLog, config: Config, findings: Findings) -> MeasuredIndices:
    """Counts a log's indices: in all, without major event days, for planned work, for upstream outages and by cause."""
    spells, counting = log.spells, config.indices
    faults = spells[~spells["planned"]]
    yearly = log.served_by_year.unstack().rename_axis(["feeder", "year"]).reset_index(name="customers")
    share_of_year = pd.Series(1 / (365 + log.days.is_leap_year)).groupby(log.days.year).sum().round(9)
    yearly.insert(2, "share_of_year", yearly["year"].map(share_of_year))

    def add(some: pd.DataFrame, indices: tuple[str, ...], name: str) -> CountedLog | None:
        """Counts these spells, and adds each index to `yearly` as a column whose name is the template `name`."""
        if some.empty:
            yearly[[name.format(index) for index in indices]] = 0.0
            return None
        counted = count_log(log, some, counting)
        for index in indices:
            yearly[name.format(index)] = counted.yearly[:, :, counted.indices.index(index)].T.ravel()
        return counted

    counted = add(faults, OF_ANY_LOG + OF_NAMED_LOADS if "load" in log.columns else OF_ANY_LOG, "{}")
    tables, most_h, given_h = {}, None, config.history.major_event_threshold_h
    if counted and (given_h or len(log.days) >= LEAST_DAYS):
        daily = daily_indices(log, faults, counting.sustained_h)
        by_year_h = thresholds_h(log, daily, given_h)
        major, most_h = major_event_days(daily, by_year_h), float(by_year_h.iloc[-1])
        tables["major_event_days"] = major.set_axis(major.index.strftime("%F")).reset_index(names="day")
        add(faults[~faults["start"].dt.normalize().isin(major.index)], INDICES, "{}_without_med")
    elif counted:
        findings.note(
            "The outage log covers too few days to tell major events from the others. "
            "history.major_event_threshold_h would give the threshold."
        )
    if "planned" in log.columns:
        add(spells[spells["planned"]], INDICES, "planned_{}")
    if "upstream" in log.columns:
        add(faults[faults["upstream"]], INDICES, "upstream_{}")
    if counted and "cause" in log.columns:
        by_cause = (counted.by_cause[list(OF_ANY_LOG)] / log.years).rename(index={"": NO_CAUSE})
        tables["measured_causes"] = by_cause.sort_values("saidi_h", ascending=False).reset_index(names="cause")
    _note_what_is_apart(log, counting, findings)
    return MeasuredIndices(
        yearly, log.served, log, {name: table for name, table in tables.items() if len(table)}, most_h
    )


def _note_what_is_apart(log: OutageLog, counting: Counting, findings: Findings) -> None:
    """Notes the spells that count in only some of the indices, and the indices that the log cannot give."""
    rows = log.spells
    if planned := int(rows["planned"].sum()):
        findings.note(
            f"{planned:,} interruptions in the outage log are planned work, which is counted apart from faults."
        )
    if brief := int((~rows["planned"] & ~is_sustained(rows["duration_h"], counting.sustained_h)).sum()):
        findings.note(
            f"{brief:,} interruptions in the outage log last at most {counting.sustained_minutes:g} minutes. "
            "They are momentary, and count in MAIFI-E only."
        )
    if log.served.by_feeder and (nameless := int((rows["feeder"] == NO_FEEDER).sum())):
        findings.note(
            f"{nameless:,} interruptions in the log name no feeder with customers, and count for the system only."
        )
    if "load" not in log.columns:
        findings.note("The outage log gives no CEMI, CELID or CAIFI, since it has no column `load` to say who was off.")
