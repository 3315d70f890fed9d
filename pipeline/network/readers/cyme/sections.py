"""Gives each device its buses. In CYME a section runs between two nodes, and holds a line and devices in a row."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import pairwise

from pipeline.errors import InputError, first_few
from pipeline.network.readers.cyme.export import Export, Row, key_of

# By kind of device, its tables, less the word SETTING.
KINDS = {
    "line": ("OVERHEADLINE", "OVERHEADLINEUNBALANCED", "OVERHEAD BYPHASE", "UNDERGROUNDLINE"),
    "switch": ("SWITCH", "SECTIONALIZER", "BREAKER", "LVCB", "NETWORKPROTECTOR", "RECLOSER", "FUSE"),
    "regulator": ("REGULATOR",),
    "transformer": ("TRANSFORMER", "AUTOTRANSFORMER", "TRANSFORMER BYPHASE"),
    "capacitor": ("SHUNT CAPACITOR",),
    "generator": (
        *("SYNCHRONOUS GENERATOR", "INDUCTION GENERATOR", "ELECTRONIC CONVERTER GENERATOR"),
        *("PHOTOVOLTAIC", "WECS", "MICRO TURBINE", "SOFC"),
    ),
}
SHUNTS = ("load", "capacitor", "generator")
LOCATIONS = {"middle": "M 0 MIDDLE", "start": "S 1 FROM", "end": "L 2 TO"}
# The order along a section. What draws power lies within its switches, and beyond its transformer.
ORDER = (
    *("start switch", "start regulator", "start transformer", "start shunt", "start line"),
    *("middle switch", "middle regulator", "middle transformer", "middle shunt", "end line"),
    *("end regulator", "end transformer", "end shunt", "end switch"),
)
DRAWING = ("NODECONNECTOR", "INTERMEDIATENODES")


@dataclass(eq=False)
class Device:
    """A row of a device's table, and its place in the network."""

    kind: str  # one of KINDS, a load, or a joint: a section with nothing in series
    row: Row
    section: Row
    location: str = "middle"
    buses: list[str] = field(default_factory=list)  # in the section's direction; a shunt has one
    is_half: bool = False  # of a line that is cut in the middle
    on_line: "Device | None" = None  # the line at whose end a switch sits

    @property
    def phases(self) -> str:
        return self.section.phases("Phase", "ABC")

    @property
    def equipment_table(self) -> str:
        return self.row.table.removesuffix("S").removesuffix("SETTING").strip()


def place_devices(export: Export) -> list[Device]:
    """Returns all the devices that are modelled, with their buses, and reports the others."""
    sections = export.by("SectionID", "SECTION")
    if not sections:
        raise InputError(f"{export.path} has no [SECTION] table. Name the folder that holds all of CYME's files.")
    on_section = _by_section(export, sections)
    degree = Counter(node for rows in sections.values() for node in _nodes(rows[0]))
    degree.update([*export.by("NodeID", "SOURCE", "SOURCE EQUIVALENT")])
    devices = []
    for name, (section, *again) in sections.items():
        with export.collecting():
            if again:
                raise again[0].error("SectionID", f"'{name}' is already at {section.origin}.")
            devices += _lay_out(section, on_section[name], degree)
    _report_unread(export)
    export.findings.stop_on_problems()
    return devices


def _nodes(section: Row) -> list[str]:
    return [section.needed(column).upper() for column in ("FromNodeID", "ToNodeID")]


def _by_section(export: Export, sections: dict[str, list[Row]]) -> dict[str, list[Device]]:
    rows = [(kind, row) for kind, tables in KINDS.items() for one in tables for row in export.rows(f"{one} SETTING")]
    rows += [("load", row) for row in export.rows("LOADS")]
    listed = {load_key(row) for row in export.rows("LOADS")}
    rows += {
        load_key(row): ("load", row) for row in export.rows("CUSTOMER LOADS") if load_key(row) not in listed
    }.values()
    found, seen = defaultdict(list), dict[tuple[str, ...], Row]()
    for kind, row in rows:
        with export.collecting():
            if (name := row.needed("SectionID").upper()) not in sections:
                raise row.error("SectionID", f"[SECTION] has no '{name}'.")
            key = (kind, name) if kind == "line" else (row.table, *load_key(row), row.text("Location"))
            if (first := seen.setdefault(key, row)) is not row:
                raise row.error("SectionID", f"'{name}' already has this {kind}, at {first.origin}.")
            is_spread = row.text("LoadType").upper() == "DISTRIBUTED"  # in the middle it gives the same drop
            location = "middle" if is_spread else row.choice("Location", LOCATIONS)
            if row.status != "bypassed" and (kind != "line" or row.number("Length", None) or row.status != "connected"):
                found[name].append(Device(kind, row, sections[name][0], location))
    return found


def load_key(row: Row) -> tuple[str, str, str]:
    """Returns what a load's rows have in common. A spot and a distributed load may have the same number."""
    return row.text("SectionID").upper(), row.name.upper(), row.text("LoadType").upper()


def _lay_out(section: Row, devices: list[Device], degree: Counter[str]) -> list[Device]:
    """Returns a section's devices in their order, each with its buses."""
    start, end = _nodes(section)
    if start == end:
        raise section.error("ToNodeID", f"the section starts and ends at '{end}'.")
    if not section.phases("Phase", "ABC"):
        raise section.error("Phase", "a section needs a phase.")
    if all(device.kind in SHUNTS for device in devices):
        if min(degree[start], degree[end]) > 1:
            devices = [*devices, Device("joint", section, section)]
        elif degree[end] == 1:  # a stub that is only there to draw a load on
            end = start
        else:
            start = end
    chain = _in_order(devices)
    for outermost, bus in ((chain[:2], start), (chain[::-1][:2], end)):
        if [device.kind for device in outermost] == ["switch", "line"]:
            outermost[0].on_line, outermost[0].buses = outermost[1], [bus]
    series = [device for device in chain if device.kind not in SHUNTS and not device.on_line]
    inner = (f"{section.text('SectionID')}/{number}" for number in range(1, len(series)))
    for device, buses in zip(series, pairwise([start, *inner, end]), strict=False):
        device.buses = list(buses)
    bus = start
    for device in chain:
        device.buses = device.buses or [bus]
        bus = device.buses[-1]
    return chain


def _in_order(devices: list[Device]) -> list[Device]:
    """Sorts a section's devices, and cuts its line in two if any is in the middle."""
    line = next((device for device in devices if device.kind == "line"), None)
    if line:
        line.location = "start"
        line.is_half = any(device.location == "middle" for device in devices)
        if line.is_half:
            devices = [*devices, Device("line", line.row, line.section, "end", is_half=True)]

    def place(device: Device) -> int:
        if device.kind in SHUNTS:  # with no line, it is what the section's devices feed
            return ORDER.index(f"{device.location} shunt") if line else len(ORDER)
        return 0 if device.kind == "joint" else ORDER.index(f"{device.location} {device.kind}")

    return sorted(devices, key=place)


def _report_unread(export: Export) -> None:
    """Reports each table of devices that is not modelled: as a problem if lengths, voltages or switching hang on it."""
    read = {key_of(f"{table} SETTING") for tables in KINDS.values() for table in tables}
    for key, rows in export.tables.items():
        first = rows[0]
        if key in (*read, *DRAWING, "SECTION", "LOADS", "CUSTOMERLOADS") or key.endswith("TAG"):
            continue
        names = first_few(dict.fromkeys(row.name for row in rows), 3)
        changes_voltage = ("TRANSFORMER" in key and "GROUNDING" not in key) or "REGULATOR" in key
        if first.has("SectionID") and (changes_voltage or first.has("Length") or first.has("ClosedPhase")):
            export.findings.problem(
                f"{first.origin}: gridrel cannot model [{first.table}] ({names}), and results would be wrong without "
                "it. Replace it with ordinary lines, switches, regulators or two-winding transformers."
            )
        elif first.has("SectionID") or key.endswith("SETTING") or (first.has("FailRate") and not first.has("ID")):
            export.findings.note(f"{first.origin}: [{first.table}] is not read, and is left out: {names}.")
