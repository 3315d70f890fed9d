"""Reads the file that history.path names under gridrel's headings, and finds the feeders and customers it is about."""

from typing import NamedTuple

import pandas as pd

from pipeline.config.history import History
from pipeline.errors import Findings, InputError, suggest
from pipeline.files import mapping
from pipeline.files.grid import Grid, read_grid
from pipeline.files.headings import Headings
from pipeline.files.table import Table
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
NO_FEEDER = ""  # the scope of the rows that name none
MOST_NAMED_ROWS = 5


class CustomersServed(NamedTuple):
    """The number of customers served, which the measured indices are divided by."""

    total: float
    by_feeder: dict[str, float]  # empty if only the total is known


def read_records(history: History, findings: Findings) -> Table:
    """Reads an outage log or a table of measured indices, with the user's mapping of headings and codes applied."""
    assert history.path is not None
    if not (history.columns or history.values or history.where or history.factors or history.fixed):
        table = Table(read_grid(history.path, findings), HEADINGS, findings)
        table.report_unknown_columns()
        return table
    for heading in (*history.columns, *history.fixed):
        if not HEADINGS.meaning(heading):
            findings.problem(f"history.columns: there is no heading '{heading}'. {suggest(heading, HEADINGS.columns)}")
    needed = [*history.columns.values(), *history.where]
    grid = read_grid(history.path, findings, needed, also=lambda heading: bool(HEADINGS.meaning(heading)))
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


def feeders_and_customers(table: Table, history: History, network: Network | None) -> tuple[pd.Series, CustomersServed]:
    """Returns each row's feeder, and the customers served.

    The counts come from the settings, or else from the file, or else from the network. A row gets NO_FEEDER if it names
    no feeder that has customers.
    """
    feeder = pd.Series(table.text("feeder"), dtype=object)
    known = dict[str, float]()
    if network:
        known = pd.Series(network.loads.customers).groupby(list(network.loads.feeder), sort=False).sum().to_dict()
    given = history.customers if isinstance(history.customers, dict) else {}
    if names := known or given:
        feeder = _known_feeders(table, feeder, names)
    # In a table of indices, `customers` are those served. In a log they are those who were off.
    if "served" in table or ("saifi" in table and "customers" in table):
        column = "served" if "served" in table else "customers"
        counts = pd.Series(table.numbers(column, least=0))
        by_year = counts.groupby([feeder, table.text("year")]).agg("max" if column == "served" else "sum")
        known |= by_year.groupby(level=0).mean().dropna().to_dict()
    known |= {find_feeder(name, known) or name: count for name, count in given.items()}
    total = history.customers if isinstance(history.customers, float) else sum(known.values())
    if not total:
        raise InputError("Say how many customers are served: history.customers=..., in all or by feeder.")
    known = {name: count for name, count in known.items() if name != NO_FEEDER and count}
    if not known and "feeder" in table:
        table.findings.note(f"{table.source}: feeders get no indices, since history.customers gives only the total.")
    served = CustomersServed(float(total), known if "feeder" in table else {})
    return feeder.where(feeder.isin(known), NO_FEEDER), served


def _known_feeders(table: Table, feeder: pd.Series, known: dict[str, float]) -> pd.Series:
    """Returns each row's feeder as `known` spells it. A name that is not among them is a problem."""
    found = feeder.map({name: find_feeder(name, known) if name else NO_FEEDER for name in feeder.unique()})
    for row, name in feeder[found.isna()].drop_duplicates().head(MOST_NAMED_ROWS).items():
        remedy = "Map it under history.values.feeder; gridrel measure reads a log with no network."
        table.problem(row, "feeder", f"there is no feeder '{name}'. {suggest(name, known)} {remedy}")
    return found.fillna(NO_FEEDER)
