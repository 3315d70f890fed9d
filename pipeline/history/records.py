"""Reads the file that history.path names under gridrel's headings, and finds the feeders and customers it is about."""

import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.config.history import History
from pipeline.errors import Findings, InputError, first_few, suggest
from pipeline.files import mapping
from pipeline.files.grid import MOST_UNPACKED_MB, WORKBOOK_SUFFIXES, Grid, read_grid, read_workbook
from pipeline.files.headings import Headings, fold
from pipeline.files.table import Table
from pipeline.files.text import read_text
from pipeline.network.model import Network
from pipeline.network.topology.feeders import find_feeder

HEADINGS = Headings(
    (
        *("start", "start_date", "end", "end_date", "duration_h", "customers", "feeder", "served"),
        *("event", "load", "component", "cause", "planned", "upstream", "year", "saifi", "saidi_h"),
    ),
    {
        "start": "start_time begin time_off outage_start",
        "end": "end_time time_on restored outage_end",
        "customers": "customers_interrupted customers_affected customers_out",
        "feeder": "circuit",
        "event": "event_id outage_id incident",
    },
)
SYSTEM = "system"  # in place of a feeder's name
NO_FEEDER = ""  # the scope of the rows that name none
MOST_NAMED_ROWS = 5


class CustomersServed(NamedTuple):
    """The number of customers served, which the measured indices are divided by."""

    counts: pd.DataFrame  # year × (SYSTEM, then any feeders). Only some years may be known

    @property
    def total(self) -> float:
        return float(self.counts[SYSTEM].mean())

    @property
    def by_feeder(self) -> dict[str, float]:
        """The mean over the years. It is empty if only the total is known."""
        return dict(self.counts.drop(columns=SYSTEM).mean())

    def in_years(self, years: Iterable[int]) -> pd.DataFrame:
        """Returns the counts of these years. One that is not known is between its neighbours, or as the nearest."""
        return _filled(self.counts, years)

    def of_rows(self, year: pd.Series, feeder: pd.Series) -> pd.Series:
        """Returns the count for each row's year and feeder. A row with NO_FEEDER gets the system's."""
        counts = self.in_years(year.unique())
        places = counts.index.get_indexer(year), np.maximum(counts.columns.get_indexer(feeder), 0)
        return pd.Series(counts.to_numpy()[places], year.index)


def _filled(counts: pd.DataFrame, years: Iterable[int]) -> pd.DataFrame:
    wanted, known = list(years), (counts[name].dropna().sort_index() for name in counts)
    return pd.DataFrame({own.name: np.interp(wanted, own.index, own) for own in known}, wanted)


def _grid(history: History, findings: Findings, needed: Collection[str] = ()) -> Grid:
    """Returns the rows of the file, or of the sheet that is named."""
    assert history.path is not None
    is_workbook = history.path.suffix.lower() in WORKBOOK_SUFFIXES
    if history.sheet and not is_workbook:
        raise InputError(f"history.sheet needs a workbook, and {history.path} is none.")
    if not is_workbook:
        return read_grid(history.path, findings, needed, also=lambda heading: bool(HEADINGS.meaning(heading)))
    sheets = {title: sheet for title, sheet in read_workbook(history.path).items() if sheet.rows}
    chosen = [sheet for title, sheet in sheets.items() if not history.sheet or fold(title) == fold(history.sheet)]
    if len(chosen) != 1:
        raise InputError(f"{history.path} has the filled sheets {first_few(sheets, 12)}. Name one with history.sheet.")
    return chosen[0]


def rows_as_written(history: History, numbers: list[int | str]) -> list[str]:
    """Returns these rows of the file with all their columns, also those that are not read. It reads the file again."""
    assert history.path is not None
    if not numbers:
        return []
    if history.path.suffix.lower() in WORKBOOK_SUFFIXES:
        rows = dict(_grid(history, Findings()).rows)
        return ["\t".join(rows[number]) for number in numbers]
    lines = read_text(history.path, Findings(), MOST_UNPACKED_MB).split("\n")
    return [lines[int(number) - 1].strip() for number in numbers]


def read_records(history: History, findings: Findings) -> Table:
    """Reads an outage log or a table of measured indices, with the user's mapping of headings and codes applied."""
    if not (history.columns or history.values or history.where or history.factors or history.fixed):
        table = Table(_grid(history, findings), HEADINGS, findings)
        table.report_unknown_columns()
        return table
    for heading in (*history.columns, *history.fixed):
        if not HEADINGS.meaning(heading):
            findings.problem(f"history.columns: there is no heading '{heading}'. {suggest(heading, HEADINGS.columns)}")
    needed = [*history.columns.values(), *history.where]
    grid = _grid(history, findings, needed)
    as_written = mapping.own_table(grid, needed, findings)
    if left_out := mapping.keep_wanted_rows(as_written, history.where):
        findings.note(f"{as_written.source}: {left_out:,} rows are left out by history.where.")
    # A column that has one of gridrel's own headings needs no entry.
    mapped = {meant.column for meant in map(HEADINGS.meaning, history.columns) if meant}
    plain = [name for name in as_written.columns if (meant := HEADINGS.meaning(name)) and meant.column not in mapped]
    named = {name: name for name in plain if name not in history.columns.values() or name in HEADINGS.columns}
    columns = mapping.mapped_columns(as_written, history.model_copy(update={"columns": named | history.columns}))
    table = Table(Grid(as_written.source, [(0, list(columns))], grid.delimiter), HEADINGS, findings)
    table.take_rows(as_written.row_numbers, columns)
    return table


def feeders_and_customers(
    table: Table, year: pd.Series, history: History, network: Network | None
) -> tuple[pd.Series, CustomersServed]:
    """Returns each row's feeder, and the customers served. `year` is each row's.

    The counts come from the settings, or else from the file, or else from the network. A row gets NO_FEEDER if it names
    no feeder that has customers.
    """
    feeder = pd.Series(table.text("feeder"), dtype=object)
    known = dict[str, float]()
    if network:
        known = pd.Series(network.loads.customers).groupby(list(network.loads.feeder), sort=False).sum().to_dict()
    given = history.customers if isinstance(history.customers, dict) else {}
    is_by_year = all(re.fullmatch(r"(19|20|21)\d\d", key) for key in given) and not given.keys() & {*known, *feeder}
    totals, given = ({int(key): count for key, count in given.items()}, {}) if is_by_year else ({}, given)
    if names := known or given:
        feeder = _known_feeders(table, feeder, names)
    stated = _stated(table, feeder, year)
    years = sorted({*stated.index, *totals}) or [0]
    columns = known | dict(_filled(stated, years).items())
    columns |= {find_feeder(name, columns) or name: count for name, count in given.items()}
    counts = pd.DataFrame(columns, years, dtype=float)
    of_feeders = counts.drop(columns=NO_FEEDER, errors="ignore")
    of_feeders = of_feeders.loc[:, (of_feeders > 0).all()]
    if totals or isinstance(history.customers, float):
        total = _filled(pd.DataFrame({SYSTEM: totals or pd.Series([history.customers])}), years)[SYSTEM]
    elif NO_FEEDER in counts and stated.columns.size == 1:
        total = counts[NO_FEEDER]
    else:
        total = of_feeders.sum(axis=1)
        if "served" in table and not names:
            table.findings.note(
                f"The customers served are those of the {of_feeders.columns.size} feeders in {table.source}. "
                "If there are others, give the total as history.customers."
            )
    if not total.all():
        raise InputError("Say how many customers are served: history.customers=..., in all, by feeder or by year.")
    if of_feeders.columns.empty and "feeder" in table:
        table.findings.note(f"{table.source}: feeders get no indices, since history.customers gives only the total.")
    served = CustomersServed(pd.concat([total.rename(SYSTEM), *[of_feeders] * ("feeder" in table)], axis=1))
    return feeder.where(feeder.isin(of_feeders.columns), NO_FEEDER), served


def _stated(table: Table, feeder: pd.Series, year: pd.Series) -> pd.DataFrame:
    """Returns the customers served as the file has them, as year × feeder.

    In a table of indices, `customers` are those served. In a log they are those who were off.
    """
    if "served" not in table and not ("saifi" in table and "customers" in table):
        return pd.DataFrame()
    column = "served" if "served" in table else "customers"
    counts = pd.Series(table.numbers(column, least=0))
    by_year = counts[counts > 0].groupby([year, feeder]).agg("max" if column == "served" else "sum")
    return by_year.unstack().rename(index=int) if len(by_year) else pd.DataFrame()


def _known_feeders(table: Table, feeder: pd.Series, known: dict[str, float]) -> pd.Series:
    """Returns each row's feeder as `known` spells it. A name that is not among them is a problem."""
    found = feeder.map({name: find_feeder(name, known) if name else NO_FEEDER for name in feeder.unique()})
    for row, name in feeder[found.isna()].drop_duplicates().head(MOST_NAMED_ROWS).items():
        remedy = "Map it under history.values.feeder; gridrel measure reads a log with no network."
        table.problem(row, "feeder", f"there is no feeder '{name}'. {suggest(name, known)} {remedy}")
    return found.fillna(NO_FEEDER)
