"""Converts CYME's text export into a pandapower net."""

import math
from pathlib import Path
from statistics import fmean
from typing import Any

import pandas as pd

from pipeline.errors import Findings
from pipeline.network.readers.cyme.draft import Draft
from pipeline.network.readers.cyme.export import Export
from pipeline.network.readers.cyme.lines import add_line
from pipeline.network.readers.cyme.loads import add_capacitor, add_generator, add_load, customer_rows
from pipeline.network.readers.cyme.sections import SHUNTS, Device, load_key, place_devices
from pipeline.network.readers.cyme.sources import add_source, find_sources, reach
from pipeline.network.readers.cyme.switches import add_joint, add_switch
from pipeline.network.readers.cyme.transformers import add_regulator, add_transformer
from pipeline.network.tables.columns import bus_columns
from pipeline.network.tables.elements import Net, empty_net

ADDERS = {
    "joint": add_joint,
    "regulator": add_regulator,
    "transformer": add_transformer,
    "capacitor": add_capacitor,
    "generator": add_generator,
}
ALONG = {"start": 0.0, "middle": 0.5, "end": 1.0}


def read_cyme(path: Path, findings: Findings) -> Net:
    """Returns the pandapower net of a folder of CYME's text files, or of one file that holds all their tables."""
    export = Export(path, findings)
    draft, devices = Draft(export), place_devices(export)
    sources = find_sources(draft, devices)
    draft.kv = reach(draft, devices, sources, is_closed_only=False)
    devices = _in_use(draft, devices, reach(draft, devices, sources, is_closed_only=True))
    _add_devices(draft, devices)
    load_mw = sum(load["p_mw"] for load in draft.rows["load"])
    for source in sources:
        add_source(draft, source, load_mw)
    if not export.rows("CUSTOMER LOADS"):
        findings.note(f"{path} has no [CUSTOMER LOADS]. Export the loads too, and name the folder of all files.")
    for row in export.rows("LOAD EQUIVALENT"):
        if any(row.signed(f"Value1{phase}") for phase in "ABC"):
            draft.remark("[LOAD EQUIVALENT] is not read, and is left out at", row.text("NodeID"))
    findings.stop_on_problems()
    draft.note_remarks()
    return _as_net(draft, devices)


def _in_use(draft: Draft, devices: list[Device], supplied: dict[str, float]) -> list[Device]:
    """Returns the devices less those that no source could reach, and less the shunts that have no supply."""
    kept = []
    for device in devices:
        if device.buses[0] not in (supplied if device.kind == "load" else draft.kv):
            draft.remark(f"each {device.kind} that has no path to a source is left out", device.row.name)
        elif device.kind in SHUNTS and device.row.table != "CUSTOMER LOADS" and device.row.status != "connected":
            draft.remark(f"each {device.kind} that is disconnected is left out", device.row.name)
        else:
            kept.append(device)
    return kept


def _add_devices(draft: Draft, devices: list[Device]) -> None:
    customers, lines = customer_rows(draft), dict[Device | None, int]()
    for device in sorted(devices, key=lambda device: device.kind != "line"):  # a switch needs the index of its line
        with draft.export.collecting():
            if device.kind == "line":
                lines[device] = add_line(draft, device)
            elif device.kind == "load":
                add_load(draft, device, customers.get(load_key(device.row), []))
            elif device.kind != "switch":
                ADDERS[device.kind](draft, device)
            elif not device.on_line or device.on_line in lines:
                add_switch(draft, device, lines.get(device.on_line))


def _buses(draft: Draft, devices: list[Device]) -> list[dict[str, Any]]:
    """Returns the rows of `bus`. One that only parts two devices of a section never fails."""
    places = {}
    for node, (row, *_) in draft.export.by("NodeID", "NODE").items():
        ends = ("1", "2") if row.has("CoordX1") else ("",)  # a bus bar is drawn as a line
        places[node] = complex(*(fmean(row.signed(f"Coord{axis}{end}", math.nan) for end in ends) for axis in "XY"))
    nowhere, nodes = complex(math.nan, math.nan), set()
    for device in devices:
        start, end = (device.section.text(column).upper() for column in ("FromNodeID", "ToNodeID"))
        nodes |= {start, end}
        share = ALONG[device.location] + (device.kind == "line") * (0.5 if device.is_half else 1.0)
        share = min(share, 1.0)  # of the way along the section, at the device's far bus
        places.setdefault(device.buses[-1], (1 - share) * places.get(start, nowhere) + share * places.get(end, nowhere))
    return [
        {"name": bus, "vn_kv": kv, "x": places.get(bus, nowhere).real, "y": places.get(bus, nowhere).imag}
        | ({} if bus in nodes else {"failure_rate": 0.0, "planned_per_year": 0.0})
        for bus, kv in draft.kv.items()
    ]


def _as_net(draft: Draft, devices: list[Device]) -> Net:
    """Returns the draft as a pandapower net, with the buses' numbers in place of their names."""
    net = empty_net()
    net.f_hz, net.bus = draft.f_hz, pd.DataFrame(_buses(draft, devices))
    numbers = {name: number for number, name in enumerate(draft.kv)}
    for table, rows in draft.rows.items():
        for row in rows:
            columns = [*bus_columns(table), *(["element"] if row.get("et") == "b" else [])]
            row.update({column: numbers[row[column]] for column in columns})
        if rows:
            net[table] = pd.DataFrame(rows)
    return net
