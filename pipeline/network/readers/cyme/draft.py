"""A net while it is converted from CYME, when its rows still refer to buses by name."""

from collections import defaultdict
from typing import Any

from pipeline.errors import first_few
from pipeline.network.readers.cyme.export import Export, Row
from pipeline.network.tables.elements import ORIGIN

USUAL_HZ = 60.0


class Draft:
    """The rows of a net in the making, with the export that they come from."""

    def __init__(self, export: Export) -> None:
        self.export = export
        self.rows: dict[str, list[dict[str, Any]]] = defaultdict(list)  # by table
        self.kv: dict[str, float] = {}  # by bus, for those that a source could feed
        self.remarks: dict[str, dict[str, None]] = defaultdict(dict)  # by what is to be noted, of which devices
        stated = (row.number("Frequency") for table in ("CONDUCTOR", "LINE", "CABLE") for row in export.rows(table))
        self.f_hz = next(filter(None, stated), USUAL_HZ)

    def add(self, table: str, row: Row, **entries: Any) -> int:
        """Adds a row to a table, and returns its index. It has the name of the device unless it is given one."""
        self.rows[table].append({"name": row.name, ORIGIN: row.origin, **entries})
        return len(self.rows[table]) - 1

    def remark(self, message: str, name: str) -> None:
        """Records something to note. All the devices of which it is said share one note."""
        self.remarks[message][name] = None

    def note_remarks(self) -> None:
        for message, names in self.remarks.items():
            self.export.findings.note(f"{self.export.path}: {message}: {first_few(names, 3)}.")
