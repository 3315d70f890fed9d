"""Completes the rows of regulators, and of transformers whose tap changer holds a voltage (rule 4)."""

import json
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from pipeline.errors import Findings, first_few
from pipeline.files.headings import fold
from pipeline.network.tables.columns import REGULATOR
from pipeline.network.tables.elements import Net
from pipeline.network.tables.words import REGULATOR_TYPES

# A step regulator is an autotransformer, with next to no impedance, and 32 steps over ±10 %.
UNRATED = {"sn_mva": 10.0, "vk_percent": 0.01, "vkr_percent": 0.0}
USUAL_TAPS = {"tap_neutral": 0.0, "tap_min": -16.0, "tap_max": 16.0, "tap_step_percent": 0.625}


def complete_regulators(net: Net, findings: Findings) -> None:
    """Fills what the rows of `trafo` leave out, so that a regulator needs only its two buses.

    A tap that holds a voltage is put to neutral, from where each power flow moves it.
    """
    trafo = net.trafo
    words = [word for word in trafo["type"].unique() if fold(word) in REGULATOR_TYPES]
    is_regulator, holds = trafo["type"].isin(words), trafo["set_vm_pu"].notna()
    if not (is_regulator | holds).any():
        return

    def fill(chosen: pd.Series, **entries: Any) -> None:
        for column, entry in entries.items():
            trafo[column] = trafo[column].mask(chosen & (trafo[column].isna() | (trafo[column] == "")), entry)

    trafo.loc[is_regulator, "type"] = REGULATOR
    trafo.loc[is_regulator & trafo["sn_mva"].isna(), "df"] = 1e6  # so that its loading limits nothing
    fill(is_regulator, vn_hv_kv=trafo["hv_bus"].map(net.bus["vn_kv"]), vn_lv_kv=trafo["lv_bus"].map(net.bus["vn_kv"]))
    fill(is_regulator, **UNRATED, vector_group="YNyn0")
    fill(is_regulator | holds, **USUAL_TAPS, tap_side="lv", tap_changer_type="Ratio")
    fill(is_regulator, tap_pos=trafo["tap_neutral"])
    is_fit = trafo["tap_side"].isin(["hv", "lv"]) & (trafo["tap_step_percent"] != 0)
    is_fit &= trafo["tap_neutral"].between(trafo["tap_min"], trafo["tap_max"])
    is_fit &= (trafo["tap_max"] - trafo["tap_min"]) * trafo["tap_step_percent"].abs() < 100
    if (unfit := holds & ~is_fit).any():
        findings.problem(
            f"trafo {first_few(trafo['name'][unfit])}: set_vm_pu needs a tap changer. Give a tap_side of hv or lv, a "
            "tap_neutral between tap_min and tap_max, and a tap_step_percent that spans less than 100 % between them."
        )
    trafo.loc[holds, "tap_pos"] = trafo["tap_neutral"]
    trafo.loc[holds, ["tap_changer_type", "tap_step_degree", "tap_dependency_table"]] = "Ratio", 0.0, False


def take_tap_controllers(net: Net, findings: Findings) -> None:
    """Gives each trafo the `set_vm_pu` of its pandapower controller, and notes the controllers that are not run."""
    rows = net.get("controller")
    if not isinstance(rows, pd.DataFrame) or "object" not in rows:
        return
    trafo, others = net.trafo.copy(), 0
    for row in rows.to_dict("records"):
        if not row.get("in_service", True):
            continue
        held = _held_voltages(row["object"])
        others += not (held and held.keys() <= set(trafo.index))
        for index in held.keys() & set(trafo.index):
            if pd.isna(trafo.get("set_vm_pu", {}).get(index)):
                trafo.loc[index, "set_vm_pu"] = held[index]
    net["trafo"] = trafo
    if others:
        findings.note(
            f"{others} of the network's pandapower controllers are not run. "
            "Only those are that hold the low side of a trafo at a voltage."
        )


def _held_voltages(controller: Any) -> dict[int, float]:
    """Returns, by trafo, the voltage that a controller holds. From a file it comes as data, and is never built."""
    with suppress(TypeError, ValueError, KeyError, RecursionError):
        given = _plain(controller) if isinstance(controller, dict | str) else vars(controller)
        is_two_windings = given.get("element", given.get("trafotable")) == "trafo"
        if is_two_windings and given["side"] == "lv" and "characteristic" not in given:
            band = [given[key] for key in ("vm_lower_pu", "vm_upper_pu") if key in given] or [given["vm_set_pu"]]
            trafos = np.atleast_1d(given["element_index" if "element_index" in given else "tid"]).astype(int)
            set_pu = np.broadcast_to(np.mean(np.array(band, dtype=float), axis=0), trafos.shape)
            return dict(zip(trafos.tolist(), set_pu.tolist(), strict=True))
    return {}


def _plain(entry: Any) -> dict[str, Any]:
    """Returns the attributes of an object as pandapower saves it, with NumPy's numbers and arrays unwrapped."""
    while isinstance(entry, str) or "_object" in entry:
        entry = json.loads(entry) if isinstance(entry, str) else entry["_object"]
    return {key: _unwrapped(value) for key, value in dict(entry).items()}


def _unwrapped(value: Any) -> Any:
    if isinstance(value, dict):
        return _unwrapped(value.get("_object"))
    return list(map(_unwrapped, value)) if isinstance(value, list) else value
