"""Converts an OpenDSS circuit into a pandapower net."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pipeline.errors import Findings, first_few
from pipeline.network.readers.opendss.branches import add_lines, add_shunts_and_reactors
from pipeline.network.readers.opendss.circuit import read_circuit
from pipeline.network.readers.opendss.draft import Draft, bus_of, phases_of
from pipeline.network.readers.opendss.equivalents import Element
from pipeline.network.readers.opendss.shapes import shaped, shaped_pv
from pipeline.network.readers.opendss.switches import add_switches
from pipeline.network.readers.opendss.transformers import add_transformers
from pipeline.network.tables.columns import COLUMNS
from pipeline.network.tables.elements import Net, empty_net

LEAST_SOURCE_DROP_PU = 1e-3  # a source's impedance is left out if the whole load would drop less across it


def read_opendss(path: Path, findings: Findings) -> Net:
    """Returns the pandapower net of the OpenDSS circuit with this master file."""
    draft = Draft(read_circuit(path, findings), path, findings)
    add_lines(draft)
    add_transformers(draft)
    add_shunts_and_reactors(draft)
    _add_loads(draft)
    _add_units(draft)
    _add_sources(draft)
    add_switches(draft)
    return _as_net(draft)


def _place(element: Element) -> dict[str, str]:
    """Returns the bus and the phases of a load or a unit."""
    return {"bus": bus_of(element["bus1"]), "phases": phases_of(element["bus1"], element["phases"], element["conn"])}


def _add_loads(draft: Draft) -> None:
    loads = draft.energised("load")
    for load in loads:
        factor = draft.circuit["load_factor"] if load["status"] == "Variable" else 1
        entries = shaped(load, draft.circuit, factor)._asdict()
        customers = load["numcust"] if "numcust" in load["stated"] else np.nan
        draft.add("load", load["name"], **_place(load), customers=customers, **entries)
    if others := [load["name"] for load in loads if load["model"] != 1]:
        draft.note(f"loads with another model than constant power are taken as constant power: {first_few(others, 3)}.")


def _add_units(draft: Draft) -> None:
    def add(table: str, unit: Element, **entries: Any) -> None:
        forms_grid = unit.get("controlmode") == "GFM"
        draft.add(table, unit["name"], **_place(unit), grid_forming=forms_grid, **entries)

    for unit in draft.energised("generator"):
        add("sgen", unit, **shaped(unit, draft.circuit, draft.circuit["generation_factor"])._asdict())
    for unit in draft.energised("pvsystem"):
        add("sgen", unit, type="PV", **shaped_pv(unit, draft.circuit)._asdict())
    for unit in draft.energised("storage"):
        energy_mwh = unit["kwhrated"] / 1000
        add(
            "storage",
            unit,
            max_p_mw=unit["kwrated"] / 1000,
            sn_mva=unit["kva"] / 1000,
            max_e_mwh=energy_mwh,
            min_e_mwh=energy_mwh * unit["%reserve"] / 100,
        )


def _add_sources(draft: Draft) -> None:
    """Adds an ext_grid for each voltage source, on a new bus behind the source's impedance where that matters."""
    load_mw = sum(load["p_mw"] for load in draft.rows["load"])
    for source in draft.energised("vsource"):
        bus = bus_of(source["bus1"])
        impedance_ohm = complex(*source["z1"])
        kv = draft.kv[bus]
        entries = {"vm_pu": source["pu"] * source["basekv"] * (3**0.5 if source["phases"] == 1 else 1) / kv}
        if load_mw * abs(impedance_ohm) / kv**2 > LEAST_SOURCE_DROP_PU:
            behind = f"{bus} source"
            draft.kv[behind] = kv
            draft.add_impedance(source["name"], behind, bus, impedance_ohm)
            bus = behind
            entries["s_sc_max_mva"] = 1e6
        else:
            entries |= {"s_sc_max_mva": source["mvasc3"], "rx_max": impedance_ohm.real / (impedance_ohm.imag or 1)}
        draft.add("ext_grid", source["name"], bus=bus, **entries)


def _as_net(draft: Draft) -> Net:
    """Returns the draft as a pandapower net, with the buses' numbers in place of their names."""
    net = empty_net()
    buses = draft.circuit["buses"]
    places = draft.circuit["coordinates"]
    net.f_hz = draft.circuit["f_hz"]
    numbers = {name: number for number, name in enumerate(draft.kv)}
    net.bus = pd.DataFrame([places.get(name, (np.nan, np.nan)) for name in numbers], columns=["x", "y"], dtype=float)
    net.bus["name"], net.bus["vn_kv"] = list(numbers), list(draft.kv.values())
    net.bus["reference_vm_pu"] = [
        (buses[name]["vm_pu"] or np.nan) * buses[name]["kv"] / kv if name in buses else np.nan
        for name, kv in draft.kv.items()
    ]
    for table, rows in draft.rows.items():
        if rows:
            net[table] = pd.DataFrame(rows)
            for column in net[table]:
                if COLUMNS[table][column].kind == "bus":
                    net[table][column] = net[table][column].map(numbers)
    return net
