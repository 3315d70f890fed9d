"""Reads MATPOWER cases. A .m file is read as text and never run."""

import io
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pipeline.arrays import Flags, Floats, flags
from pipeline.errors import Findings, InputError
from pipeline.files.text import read_bytes, read_text
from pipeline.network.readers.matlab import read_case
from pipeline.network.tables.elements import Net, quietly

LEAST_COLUMNS = {"bus": 13, "gen": 10, "branch": 11}
FULL_COLUMNS = {"bus": 13, "gen": 21, "branch": 13}
BUS_I, BS, BASE_KV = 0, 5, 9  # columns of mpc.bus
F_BUS, T_BUS, BR_R, BR_X, BR_B, RATE_A, TAP, SHIFT, BR_STATUS = 0, 1, 2, 3, 4, 5, 8, 9, 10  # of mpc.branch
STAND_IN_KV = 20.0
NEARLY_ONE = 1 + 1e-12  # pandapower makes a transformer only of a branch whose ratio is not one
UNRATED = 1000.0  # the factor on the stand-in rating of a transformer that has none


def read_matpower(path: Path, findings: Findings) -> Net:
    """Returns the net of a MATPOWER case in a .m or .mat file, with buses, loads and branches named by bus numbers."""
    from pandapower.converter.pypower import from_ppc

    try:
        case = _read_mat(path) if path.suffix.lower() == ".mat" else _read_m(path, findings)
        for name, least in LEAST_COLUMNS.items():
            if case[name].shape[1] < least:
                raise InputError(f"{path}: mpc.{name} has {case[name].shape[1]} columns, but needs {least}.")
            case[name] = np.pad(case[name], ((0, 0), (0, 21)))[:, : FULL_COLUMNS[name]]
        _give_base_voltages(case["bus"], path, findings)
        is_unrated = _prepare_transformers(case)
        with quietly():
            net = from_ppc({name: case[name] for name in ("baseMVA", *LEAST_COLUMNS)} | {"version": "2"})
        net.trafo["df"] = np.where(is_unrated, UNRATED, 1.0)
    except InputError:
        raise
    except Exception as error:  # whatever SciPy or pandapower meets in a damaged file
        raise InputError(f"{path} is not a readable MATPOWER case ({type(error).__name__}: {error}).") from None
    net.bus["name"] = [str(number) for number in net.bus.index]
    net.load["name"] = [str(bus) for bus in net.load["bus"]]
    for table, ends in (("line", ["from_bus", "to_bus"]), ("trafo", ["hv_bus", "lv_bus"])):
        net[table]["name"] = [f"{start}-{end}" for start, end in net[table][ends].to_numpy()]
    findings.note(
        f"{path} has no lengths, so each line counts as 1 km and its failure_rate_per_km is its whole rate. "
        "Side tables name a line by its buses, such as 1-2."
    )
    return net


def _give_base_voltages(bus: Floats, path: Path, findings: Findings) -> None:
    """Gives a stand-in voltage to each bus without a baseKV. A case is in per unit, so the flows stay the same."""
    if (lacking := bus[:, BASE_KV] <= 0).any():
        bus[lacking, BASE_KV] = stand_in_kv = STAND_IN_KV if lacking.all() else bus[:, BASE_KV].max()
        findings.note(f"{path}: {lacking.sum()} buses have no baseKV, so {stand_in_kv:g} kV stands in.")


def _prepare_transformers(case: dict[str, Any]) -> Flags:
    """Rewrites the case's transformers so that `from_ppc` models them as MATPOWER does.

    It returns, by transformer, whether it has no rating.
    """
    bus, branch = case["bus"], case["branch"]
    ends = pd.Index(bus[:, BUS_I]).get_indexer(branch[:, [F_BUS, T_BUS]].ravel()).reshape(-1, 2)
    from_kv, to_kv = bus[ends, BASE_KV].T
    ratio = np.where(branch[:, TAP] == 0, 1, branch[:, TAP])
    is_trafo = (from_kv != to_kv) | (ratio != 1) | (branch[:, SHIFT] != 0)
    # pandapower's transformer has no charging, so that goes to the buses.
    charging_mvar = is_trafo * (branch[:, BR_STATUS] > 0) * branch[:, BR_B] / 2 * case["baseMVA"]
    np.add.at(bus[:, BS], ends, np.column_stack([charging_mvar / ratio**2, charging_mvar]))
    branch[is_trafo, BR_B] = 0
    # The tap is at the from end, and pandapower wants it on the high side. The impedance goes over with it.
    rises = is_trafo & (from_kv < to_kv)
    branch[np.ix_(rises, [F_BUS, T_BUS])] = branch[np.ix_(rises, [T_BUS, F_BUS])]
    branch[np.ix_(rises, [BR_R, BR_X])] *= ratio[rises, None] ** 2
    ratio[rises] = 1 / ratio[rises]
    branch[rises, SHIFT] = -branch[rises, SHIFT]
    branch[:, TAP] = np.where(is_trafo & (ratio == 1), NEARLY_ONE, ratio)
    is_unrated = is_trafo & (branch[:, RATE_A] == 0)
    branch[is_unrated, RATE_A] = case["baseMVA"]
    return flags(is_unrated[is_trafo])


def _read_mat(path: Path) -> dict[str, Any]:
    from scipy.io import loadmat

    content = loadmat(io.BytesIO(read_bytes(path, most_mb=20)), simplify_cells=True)
    case = content.get("mpc", content)
    matrices = {name: np.atleast_2d(np.array(case[name], dtype=float)) for name in LEAST_COLUMNS}
    return {"baseMVA": float(case["baseMVA"]), **matrices}


def _read_m(path: Path, findings: Findings) -> dict[str, Any]:
    case = read_case(read_text(path, findings), path)
    if absent := [name for name in ("baseMVA", *LEAST_COLUMNS) if case.get(name) is None]:
        raise InputError(f"{path} has no mpc.{absent[0]}. gridrel reads MATPOWER's case format 2.")
    if np.size(case.get("dcline", [])):
        findings.problem(f"{path} has DC lines, which gridrel cannot model. Replace them with loads and generators.")
    return case | {"baseMVA": float(np.ravel(case["baseMVA"])[0])}
