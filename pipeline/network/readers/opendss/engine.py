"""Lets OpenDSS build and solve a circuit, and writes what it found to standard output as JSON.

It is run as a process of its own, so that a file which crashes or stalls OpenDSS gives a message and no more.
"""

import json
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import opendssdirect
from opendssdirect import DSSException
from opendssdirect.enums import ControlModes, DSSJSONFlags

from pipeline.errors import Findings, InputError, first_few
from pipeline.network.readers.opendss.circuit import PLACE
from pipeline.network.readers.opendss.equivalents import Element
from pipeline.network.readers.opendss.script import Script, Vocabulary

Dss = Any
BRANCHES = ("line", "transformer", "capacitor", "reactor")
OTHERS = ("vsource", "load", "generator", "pvsystem", "storage", "swtcontrol", "regcontrol", "linecode", "linegeometry")
PROTECTION = ("relay", "recloser", "fuse")
SAME_LEVEL = 0.12  # voltages that differ by less are one level


def describe(path: Path, scratch: str, findings: Findings) -> dict[str, Any]:
    """Builds and solves the circuit of a master file, and returns it as plain data.

    The result has a list of elements under each class's name, and the buses, coordinates and load shapes by name.
    `scratch` is a folder for anything that OpenDSS writes.
    """
    dss = _new_engine(scratch)
    script = Script(_vocabulary(_new_engine(scratch)), findings)
    with Path(scratch, PLACE).open("wb", buffering=0) as place:
        for command in script.commands(path):
            place.seek(0)
            place.write(f"{script.where}\n".encode())
            try:
                dss.Text.Command(command)
            except DSSException as error:
                raise InputError(f"{script.where}: OpenDSS says: {_reason(error)}") from None
        place.truncate(0)
    if not dss.Basic.NumCircuits():
        raise InputError(f"{path} has no 'New Circuit'. Name the master file, which redirects to the others.")
    if script.skipped:
        findings.note(f"{path}: skipped, since they only solve or report: {first_few(script.skipped, 12)}.")
    try:
        _find_voltage_bases(dss)
        # The protective devices are read first, since _solve disables them.
        circuit = {kind: list(_elements(dss, kind)) for kind in PROTECTION}
        is_solved = _solve(dss)
        buses = {name: _bus(dss, name, is_solved) for name in dss.Circuit.AllBusNames()}
        circuit |= {kind: list(_elements(dss, kind)) for kind in (*BRANCHES, *OTHERS)}
        _add_admittances(dss, circuit)
        _add_tap_ranges(dss, circuit)
    except DSSException as error:
        raise InputError(f"{path}: OpenDSS says: {_reason(error)}") from None
    for kind in ("line", "linecode"):
        for element in circuit[kind]:
            element["as_stated"] = script.stated.objects.get(kind, {}).get(element["name"].lower(), {})
    if not is_solved:
        findings.note(
            f"{path}: OpenDSS itself finds no power flow for this circuit. If gridrel's fails, use power_flow=none."
        )
    return circuit | {
        "buses": buses,
        "coordinates": {name: bus["xy"] for name, bus in buses.items() if bus["xy"]} | script.coordinates,
        "shapes": _shapes(dss, circuit),
        "load_factor": dss.Solution.LoadMult(),
        "generation_factor": dss.Solution.GenMult(),
        "has_controls": dss.Solution.ControlMode() != ControlModes.Off,
        "f_hz": dss.Solution.Frequency(),
    }


def _reason(error: Exception) -> str:
    return " ".join(str(error.args[-1]).split())[:300]


def _new_engine(scratch: str) -> Dss:
    """Returns a new OpenDSS context that may not open editors or windows, run shell commands or change folder."""
    dss = opendssdirect.NewContext()
    for allow in (dss.Basic.AllowEditor, dss.Basic.AllowDOScmd, dss.Basic.AllowForms, dss.Basic.AllowChangeDir):
        allow(False)
    dss.Basic.DataPath(scratch)
    return dss


def _vocabulary(dss: Dss) -> Vocabulary:
    """Asks OpenDSS for its commands, options and properties. It makes example objects, so give it a spare context."""
    dss.Text.Command("new circuit.words")

    @cache
    def properties(kind: str) -> list[str]:
        with suppress(DSSException):  # a control complains that it has nothing to control
            dss.Text.Command(f"new {kind}.example")
        return [name.lower() for name in dss.Element.AllPropertyNames()]

    executive = dss.Executive
    commands = [executive.Command(number + 1).lower() for number in range(executive.NumCommands())]
    options = [executive.Option(number + 1).lower() for number in range(executive.NumOptions())]
    return Vocabulary(commands, options, properties)


def _properties(dss: Dss, kind: str, flags: int) -> list[Element]:
    """Returns the properties of each element of a class: all with the flag Full, and otherwise those that were set."""
    dss.Circuit.SetActiveClass(kind)
    text = dss.ActiveClass.ToJSON(flags | DSSJSONFlags.LowercaseKeys) or "[]"
    # A property that is not in use, such as a capacitor's cmatrix, may hold anything, and that is not always JSON.
    found = json.loads(re.sub(r"(?<=[\[,:]) *[+-]?(Nan|Inf)(?=[,\]}])", "NaN", text))
    return [{key.lower(): value for key, value in element.items()} for element in found]


def _find_voltage_bases(dss: Dss) -> None:
    """Has OpenDSS give each bus a base voltage, from the file's own bases and the ratings of sources and windings."""
    rated_kv = [source["basekv"] for source in _properties(dss, "vsource", DSSJSONFlags.Full)]
    for transformer in _properties(dss, "transformer", DSSJSONFlags.Full):
        for kv, connection, bus in zip(transformer["kvs"], transformer["conns"], transformer["buses"], strict=True):
            to_earth = connection == "wye" and sum(node != "0" for node in bus.split(".")[1:]) < 2
            rated_kv.append(kv * 3**0.5 if transformer["phases"] == 1 and to_earth else kv)
    has_own = any(dss.Circuit.SetActiveBusi(bus) == 0 and dss.Bus.kVBase() for bus in range(dss.Circuit.NumBuses()))
    bases = list(dss.Settings.VoltageBases()) if has_own else []
    for kv in rated_kv:
        if all(abs(kv / base - 1) > SAME_LEVEL for base in bases):
            bases.append(kv)
    dss.Settings.VoltageBases(bases)
    dss.Text.Command("calcvoltagebases")


def _solve(dss: Dss) -> bool:
    """Solves the circuit once at the loads' nominal power, and returns whether that converged.

    Regulators and capacitors settle, unless the file has turned that off.
    """
    for kind in PROTECTION:  # or a fuse with too low a rating would blow
        dss.Text.Command(f"batchedit {kind}..* enabled=no")
    dss.Text.Command("set maxcontroliter=200 maxiterations=100")
    with suppress(DSSException):  # controls that never settle still leave a solution
        dss.Text.Command("solve")
    return bool(dss.Solution.Converged())


def _bus(dss: Dss, name: str, is_solved: bool) -> dict[str, Any]:
    """Returns a bus's line-to-line base voltage, its coordinates, and its live nodes' mean voltage and angles."""
    dss.Circuit.SetActiveBus(name)
    bus, polar = dss.Bus, dss.Bus.puVmagAngle()
    live = {node: polar[2 * place : 2 * place + 2] for place, node in enumerate(bus.Nodes()) if polar[2 * place] > 0.3}
    return {
        "kv": bus.kVBase() * 3**0.5,
        "vm_pu": sum(size for size, _ in live.values()) / len(live) if live and is_solved else None,
        "angles": {node: angle for node, (_, angle) in live.items()},
        "xy": [bus.X(), bus.Y()] if bus.Coorddefined() else None,
    }


def _elements(dss: Dss, kind: str) -> Iterator[Element]:
    """Yields each element of a class with all its properties, and in `stated` the names of those that were set.

    An enabled branch also gets its failure data and `is_open`, which says by terminal whether all its phases are open.
    """
    for element, stated in zip(_properties(dss, kind, DSSJSONFlags.Full), _properties(dss, kind, 0), strict=True):
        element["stated"] = list(stated)
        if kind in BRANCHES and element["enabled"]:
            dss.Circuit.SetActiveElement(f"{kind}.{element['name']}")
            active, phases = dss.CktElement, range(1, element["phases"] + 1)
            element["is_open"] = [
                all(active.IsOpen(end + 1, phase) for phase in phases) for end in range(active.NumTerminals())
            ]
            rates = dss.PDElements.FaultRate(), dss.PDElements.PctPermanent(), dss.PDElements.RepairTime()
            element |= zip(("faultrate", "pctperm", "repair"), rates, strict=True)
        yield element


def _add_admittances(dss: Dss, circuit: dict[str, list[Element]]) -> None:
    """Adds the primitive admittance matrix and the nodes to each line, and to each enabled capacitor and reactor.

    Lines are enabled and closed first, so that a tie has the admittance with which it would carry load.
    """
    for line in circuit["line"]:
        if not line["enabled"]:
            dss.Text.Command(f'enable "line.{line["name"]}"')
        for end, is_open in enumerate(line.get("is_open", ()), start=1):
            if is_open:
                dss.Text.Command(f'close "line.{line["name"]}" {end}')
    dss.Solution.BuildYMatrix(2, True)
    for kind in ("line", "capacitor", "reactor"):
        for element in circuit[kind]:
            if kind == "line" or element["enabled"]:
                dss.Circuit.SetActiveElement(f"{kind}.{element['name']}")
                element |= {"admittance": dss.CktElement.YPrim(), "nodes": dss.CktElement.NodeOrder()}


def _add_tap_ranges(dss: Dss, circuit: dict[str, list[Element]]) -> None:
    """Adds to each transformer that has a RegControl, by winding, its lowest and highest tap and its steps."""
    controlled = {(control["transformer"] or "").lower() for control in circuit["regcontrol"]}
    for trafo in circuit["transformer"]:
        if trafo["enabled"] and trafo["name"].lower() in controlled:
            dss.Transformers.Name(trafo["name"])
            trafo["tap_ranges"] = []
            for winding in range(len(trafo["buses"])):
                dss.Transformers.Wdg(winding + 1)
                trafo["tap_ranges"] += [
                    [dss.Transformers.MinTap(), dss.Transformers.MaxTap(), dss.Transformers.NumTaps()]
                ]


def _shapes(dss: Dss, circuit: dict[str, list[Element]]) -> dict[str, Any]:
    """Returns the load shapes that loads, generators and PV systems use, by name, each with its step in hours."""
    shapes = {}
    users = [element for kind in ("load", "generator", "pvsystem") for element in circuit[kind]]
    for name in {element["yearly"] or element["daily"] for element in users} - {None, ""}:
        dss.LoadShape.Name(name)
        shape = dss.LoadShape
        shapes[name] = {
            "p": list(shape.PMult()),
            "q": list(shape.QMult()),
            "step_h": shape.HrInterval(),
            "hours": shape.TimeArray(),
            "is_actual": shape.UseActual(),
        }
    return shapes


def main() -> None:
    """Prints the circuit that the command line names, or its problems, as one line of JSON for circuit.py."""
    findings, outcome = Findings(), dict[str, Any]()
    try:
        outcome["circuit"] = describe(Path(sys.argv[1]), sys.argv[2], findings)
    except InputError as error:
        outcome["problems"] = error.problems
    outcome |= {"notes": findings.notes, "files": list(map(str, dict.fromkeys(findings.files)))}
    print(json.dumps(outcome, default=np.ndarray.tolist))


if __name__ == "__main__":
    main()
