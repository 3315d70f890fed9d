"""Turns the protective devices, switches and ties of an OpenDSS circuit into rows of the switch table."""

from typing import Any

from pipeline.errors import first_few
from pipeline.network.readers.opendss.draft import Draft
from pipeline.network.tables.columns import SWITCHED_TABLES

DEVICES = {"swtcontrol": "DS", "fuse": "fuse", "relay": "CB", "recloser": "recloser"}  # a later one outranks an earlier
CODES = {table: code for code, table in SWITCHED_TABLES.items()}


def add_switches(draft: Draft) -> None:
    """Adds a switch at each branch terminal that has a device or is open, and on each other line marked as a switch."""
    found: dict[tuple[str, int], dict[str, Any]] = {}
    for kind, switch_type in DEVICES.items():
        for device in draft.enabled(kind):
            place = (device["switchedobj"] or "").lower(), device["switchedterm"] - 1
            found[place] = {"name": device["name"], "type": switch_type, "closed": "closed" in device["normal"]}
    for place in draft.open_ends:
        found.setdefault(place, {"name": place[0].partition(".")[2], "type": "DS"})["closed"] = False
    switched = {element for element, _ in found}
    for line in draft.circuit["line"]:
        if line["switch"] and f"line.{line['name']}" not in switched:
            found[f"line.{line['name']}", 0] = {"name": line["name"], "type": "DS", "closed": True}
    astray = []
    for (element, terminal), entries in found.items():
        if element in draft.places:
            table, row, buses = draft.places[element]
            draft.add("switch", **entries, bus=buses[terminal], element=row, et=CODES[table])
        if not element.startswith(("line.", "transformer.")):
            astray.append(entries["name"])
    if astray:
        draft.note(f"devices that are on no line or transformer are left out: {first_few(astray)}.")
