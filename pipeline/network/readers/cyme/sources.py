"""Finds the sources, and from them each bus's nominal voltage and whether it is supplied."""

import math
from collections import defaultdict, deque
from statistics import fmean
from typing import Any, NamedTuple

from pipeline.errors import InputError
from pipeline.network.readers.cyme.draft import Draft
from pipeline.network.readers.cyme.export import Row
from pipeline.network.readers.cyme.failures import failure_data
from pipeline.network.readers.cyme.sections import Device
from pipeline.network.readers.cyme.switches import closed_phases
from pipeline.network.readers.cyme.transformers import rated_kv, sides
from pipeline.network.readers.opendss.convert import LEAST_SOURCE_DROP_PU


class Source(NamedTuple):
    """A source at a node, as a substation of the equipment or as an equivalent."""

    row: Row
    data: Row  # its substation, or else its equivalent
    kv: float

    @property
    def bus(self) -> str:
        return self.row.needed("NodeID").upper()


def find_sources(draft: Draft, devices: list[Device]) -> list[Source]:
    """Returns the sources. Every feeder has an equivalent, which is not used if its substation is in the files."""
    export, sources = draft.export, {}
    for node, (equivalent, *_) in export.by("NodeID", "SOURCE EQUIVALENT").items():
        if equivalent.number("Voltage") or node not in export.by("NodeID", "SOURCE"):
            sources[node] = Source(equivalent, equivalent, equivalent.number("Voltage"))
    for node, (row, *_) in export.by("NodeID", "SOURCE").items():
        if node in sources and not export.optional_equipment(row, "SourceID", "SUBSTATION"):
            sources[node] = sources[node]._replace(row=row)
        else:
            substation = export.equipment(row, "SourceID", "SUBSTATION")
            sources[node] = Source(row, substation, substation.positive("KVLL"))
    networks = {device.section.network for device in devices}
    heads = {row.text("HeadNodeID").upper() for row in networks if row and row.table == "FEEDER"}
    heads -= export.by("NodeID", "SOURCE").keys()
    fed = reach(draft, devices, [source for node, source in sources.items() if node not in heads], is_closed_only=True)
    buses = {bus for device in devices for bus in device.buses}
    for node, source in list(sources.items()):
        if node not in buses or (node in heads and node in fed):
            draft.remark("sources that are on no section, or that another source feeds, are left out", node)
            del sources[node]
        elif not source.kv:
            raise source.data.error("Voltage", "a source needs a voltage.")
    if not sources:
        raise InputError(f"{export.path} has no [SOURCE] or [SOURCE EQUIVALENT] at a node of its sections.")
    return list(sources.values())


def reach(draft: Draft, devices: list[Device], sources: list[Source], is_closed_only: bool) -> dict[str, float]:
    """Returns the nominal voltage of each bus that the sources reach. Closed ways are followed before open ones."""
    cut = {switch.on_line for switch in devices if switch.on_line and not closed_phases(switch)}
    ways = defaultdict(list)  # by bus: the next bus, its voltage if that is another, and whether the way is closed
    for device in (device for device in devices if len(device.buses) == 2):
        is_closed = bool(closed_phases(device)) if device.kind == "switch" else device.row.status == "connected"
        start, end = sides(device)
        start_kv, end_kv = rated_kv(draft.export, device) if device.kind == "transformer" else (0.0, 0.0)
        ways[start].append((end, end_kv, is_closed and device not in cut))
        ways[end].append((start, start_kv, is_closed and device not in cut))
    voltages: dict[str, float] = {}
    waiting = deque((source.bus, source.kv) for source in sources)
    own_kv = dict(waiting)
    while waiting:
        bus, kv = waiting.popleft()
        if bus not in voltages:
            voltages[bus] = own_kv.get(bus, kv)
            for other, other_kv, is_closed in ways[bus]:
                if is_closed or not is_closed_only:
                    (waiting.appendleft if is_closed else waiting.append)((other, other_kv or voltages[bus]))
    return voltages


def add_source(draft: Draft, source: Source, load_mw: float) -> None:
    """Adds an ext_grid, on a new bus behind the source's impedance if `load_mw` would drop anything across it."""
    row, data, kv, bus = source.row, source.data, source.kv, source.bus
    name = row.name or bus
    to_earth_kv = [value for one in (row, data) for end in "ABC123" if (value := one.number(f"OperatingVoltage{end}"))]
    operating_kv = math.sqrt(3) * fmean(to_earth_kv[:3]) if to_earth_kv else row.number("DesiredVoltage")
    entries: dict[str, Any] = {"vm_pu": (operating_kv or data.number("KVLLdesired") or kv) / kv}
    entries |= {"max_p_mw": data.number("MVA") or math.nan, **failure_data(draft, [row, data])}
    columns = ("R1", "X1") if data.has("R1") else ("PositiveSequenceResistance", "PositiveSequenceReactance")
    per_unit = complex(*map(data.number, columns))  # on 1 MVA
    per_unit /= (data.number("BaseMVA") or 100) if data.number("ImpedanceUnit") == 1 else kv**2
    if load_mw * abs(per_unit) > LEAST_SOURCE_DROP_PU:
        bus = f"{source.bus} source"
        draft.kv[bus] = kv
        series = {"rft_pu": per_unit.real, "rtf_pu": per_unit.real, "xft_pu": per_unit.imag, "xtf_pu": per_unit.imag}
        draft.add("impedance", row, name=name, from_bus=bus, to_bus=source.bus, sn_mva=1.0, **series)
        entries["s_sc_max_mva"] = 1e6
    elif per_unit:
        entries |= {"s_sc_max_mva": 1 / abs(per_unit), "rx_max": per_unit.real / (per_unit.imag or 1)}
    draft.add("ext_grid", row, name=name, bus=bus, **entries)
