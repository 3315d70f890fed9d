"""Names the filled columns of a net that gridrel does not read, since one might have mattered."""

import pandas as pd

from pipeline.errors import Findings
from pipeline.network.tables.columns import COLUMNS
from pipeline.network.tables.elements import Net, text_of

# pandapower fills these itself, or they only describe.
DESCRIPTIVE = {"geo", "coords", "type", "zone", "current_source", "max_step", "std_type", "controllable"}
AS_IF_EMPTY = {"", "0", "False"}


def note_unused_columns(given: Net, kept: Net, findings: Findings) -> None:
    """Adds one note that lists the columns which are filled in `given`, the net as read, but are absent from `kept`."""
    unused = {
        table: [
            text_of(name)
            for name in given[table]
            if name not in kept[table] and name not in DESCRIPTIVE and _is_filled(given[table][name])
        ]
        for table in COLUMNS
    }
    if listed := "; ".join(f"{table}: {', '.join(names)}" for table, names in unused.items() if names):
        findings.note(f"These columns of the network are filled, but not used. {listed}.")


def _is_filled(entries: pd.Series) -> bool:
    return any(text_of(entry) not in AS_IF_EMPTY for entry in entries.dropna())
