"""Turns the protective devices, switches and ties of an OpenDSS circuit into rows of the switch table."""

from collections import defaultdict
from typing import Any

from pipeline.errors import first_few
from pipeline.network.readers.opendss.draft import Draft, bus_of, phases_of
from pipeline.network.tables.columns import NEVER_H, SWITCHED_TABLES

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


def restrict_ties_to_their_phases(draft: Draft) -> None:
    """Lets each tie with one or two phases feed only the loads on those phases. With none, it is never closed."""
    lines = {line["name"]: line for line, _ in draft.lines}
    restricted = []
    ties = [row for row in draft.rows["switch"] if not row["closed"] and row["et"] == "l"]
    for tie in ties:
        line = lines[draft.rows["line"][tie["element"]]["name"]]
        phases = phases_of(line["bus1"], line["phases"]) | phases_of(line["bus2"], line["phases"])
        if line["phases"] < 3:
            loads = [name for name, used in _phases_of_loads(draft, draft.level[tie["bus"]]).items() if used <= phases]
            tie |= {"feeds": "; ".join(loads)} if loads else {"switching_h": NEVER_H}
            restricted.append(tie["name"])
    if restricted:
        draft.note(f"ties with fewer than three phases feed only the loads on those phases: {first_few(restricted)}.")


def _phases_of_loads(draft: Draft, level: int) -> dict[str, set[int]]:
    """Returns, by name, the phases that each load draws on in `level`, a group of buses that lines join.

    A load that is more than one transformer away from that group is taken to draw on all three.
    """
    through: dict[object, set[int]] = defaultdict(set)
    for transformer in draft.circuit["transformer"]:
        levels = [draft.level.get(bus_of(terminal)) for terminal in transformer["buses"]]
        if level in levels:
            for other in levels:
                through[other] |= phases_of(transformer["buses"][levels.index(level)], transformer["phases"])
    kept = {row["name"] for row in draft.rows["load"]}
    found = {}
    for load in draft.circuit["load"]:
        if load["name"] not in kept:
            continue
        its_level = draft.level[bus_of(load["bus1"])]
        found[load["name"]] = (
            phases_of(load["bus1"], load["phases"]) if its_level == level else through.get(its_level, {1, 2, 3})
        )
    return found
