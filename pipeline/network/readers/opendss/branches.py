"""Turns an OpenDSS circuit's lines, transformers, capacitors and reactors into rows of a net."""

import math
from collections import defaultdict
from typing import Any

import numpy as np

from pipeline.errors import first_few
from pipeline.files.units import FOOT_KM, MILE_KM
from pipeline.network.readers.opendss import equivalents
from pipeline.network.readers.opendss.draft import Draft, bus_of
from pipeline.network.readers.opendss.equivalents import Element

KM = {
    "km": 1,
    "m": 1e-3,
    "cm": 1e-5,
    "mm": 1e-6,
    "mi": MILE_KM,
    "kft": 1000 * FOOT_KM,
    "ft": FOOT_KM,
    "in": FOOT_KM / 12,
}
FULL_WORDS = {"me": KM["m"], "fe": KM["ft"]}  # meter and feet
NO_CODE: Element = {"name": "", "units": "none", "linetype": "", "stated": [], "as_stated": {}}
RELIABILITY = ("faultrate", "pctperm", "repair")
SHORTEST_KM = 1e-6
VECTOR_GROUPS = {("delta", "wye"): "Dyn1", ("wye", "wye"): "YNyn0", ("delta", "delta"): "Dd0", ("wye", "delta"): "YNd1"}


def _failure_data(*sources: Element, column: str = "failure_rate", per: float = 1.0) -> dict[str, float]:
    """Returns the permanent failure rate, divided by `per`, and the repair time, each only if the file states it.

    Each figure is that of the first of the `sources` that states it. OpenDSS's default rate is of no use, since it is
    per foot as readily as per mile.
    """
    stated = {key: one[key] for one in reversed(sources) for key in RELIABILITY if key in one["stated"]}
    entries = {"repair_h": stated["repair"]} if "repair" in stated else {}
    if "faultrate" in stated:
        entries[column] = stated["faultrate"] * _permanent_percent(*sources) / 100 / per
    return entries


def _permanent_percent(*sources: Element) -> float:
    """Returns the stated share of the faults that is permanent, or else OpenDSS's own, unless that is 0."""
    return float(next((one["pctperm"] for one in sources if "pctperm" in one["stated"]), sources[0]["pctperm"] or 100))


def _unit_km(element: Element) -> float | None:
    """Returns the unit of length of a line or a line code, if it has one. OpenDSS reads only its first letters."""
    word = element["as_stated"].get("units", "")
    return KM.get(element["units"]) or next(
        (km for unit, km in KM.items() if word[:2] == unit[:2]), FULL_WORDS.get(word[:2])
    )


def add_lines(draft: Draft) -> None:
    """Adds each line to the draft as its balanced equivalent, unless its buses have no nominal voltage."""
    codes = {code["name"]: code for code in draft.circuit["linecode"]}
    geometries = {geometry["name"]: geometry for geometry in draft.circuit["linegeometry"]}
    without_unit = []
    is_partly_temporary = False
    for line, ends in draft.lines:
        if ends[0] not in draft.kv:
            continue
        code = codes.get(line["as_stated"].get("linecode"), NO_CODE)
        geometry = geometries.get(line["as_stated"].get("geometry"), NO_CODE)
        unit_km = _unit_km(line) or _unit_km(code) or 1
        if not (_unit_km(line) or _unit_km(code) or line["switch"]):
            without_unit.append(line["name"])
        entries: dict[str, Any] = {"failure_rate_per_km": 0.0} if line["switch"] else {}
        rate_per_km = unit_km if "faultrate" in line["stated"] else _unit_km(code) or unit_km
        entries |= _failure_data(line, code, column="failure_rate_per_km", per=rate_per_km)
        if not line["enabled"]:
            entries["failure_rate_per_km"] = 0.0  # it has no voltage until it is closed
        is_partly_temporary |= bool(entries.get("failure_rate_per_km")) and _permanent_percent(line, code) < 100
        length_km = max(line["length"] * unit_km, SHORTEST_KM)
        series = equivalents.series_equivalent(line, draft.angles_at(*ends))
        positive = series.impedance_ohm / length_km
        zero = series.zero_sequence_ohm / length_km
        entries |= {
            "std_type": code["name"] or geometry["name"],
            "length_km": length_km,
            "type": "cs" if any(map(_is_cable, (line, code, geometry))) else "ol",
            "r_ohm_per_km": max(positive.real, 0),
            "x_ohm_per_km": positive.imag,
            "r0_ohm_per_km": abs(zero.real),
            "x0_ohm_per_km": abs(zero.imag),
            "c_nf_per_km": round(series.susceptance_s / (2 * math.pi * draft.circuit["f_hz"]) * 1e9 / length_km, 4),
            "max_i_ka": line["normamps"] * series.phases / 3000 if _is_rated(line, code) else np.nan,
        }
        draft.add_branch("line", line, "line", list(ends), from_bus=ends[0], to_bus=ends[1], **entries)
    if without_unit:
        draft.note(
            f"lines with no unit of length are taken to be in km: {first_few(without_unit, 3)}. Give them `units`."
        )
    if is_partly_temporary:
        draft.note("only the permanent share (pctperm) of each faultrate is used. Give the others as temporary faults.")


def _is_cable(element: Element) -> bool:
    """Returns whether a line, a line code or a geometry says that it is underground, or is made of cables."""
    has_cables = any(str(wire).lower().startswith(("cndata.", "tsdata.")) for wire in element.get("wires") or ())
    return has_cables or element["linetype"].startswith("ug") or bool({"cncables", "tscables"} & set(element["stated"]))


def _is_rated(line: Element, code: Element) -> bool:
    """Returns whether a line is rated. OpenDSS's default of 400 A counts only if the line code states a rating."""
    return line["normamps"] > 0 and (line["normamps"] != 400 or "normamps" in code["stated"])


def add_transformers(draft: Draft) -> None:
    """Adds each enabled transformer to the draft, and reports those whose windings cannot be modelled.

    A centre-tapped transformer is taken as having two windings, and the single phases of a bank get their mean ratio.
    """
    banks: dict[Any, list[Any]] = defaultdict(list)
    for trafo in draft.enabled("transformer"):
        buses = list(map(bus_of, trafo["buses"]))
        if not set(buses) <= draft.kv.keys():
            continue
        if len(set(buses)) == len(buses) == 3:
            _add_three_windings(draft, trafo, buses)
        elif len(set(buses)) == 2 and len(buses) <= 3 and buses[1] == buses[-1]:
            _add_two_windings(draft, trafo, buses)
            if trafo["phases"] == 1:
                banks[frozenset(buses)].append(draft.rows["trafo"][-1])
        else:
            draft.findings.problem(f"{draft.path}: transformer {trafo['name']} has windings that gridrel cannot model.")
        for end, is_open in enumerate(trafo["is_open"]):
            if is_open:
                draft.open_ends.append((f"transformer.{trafo['name']}", end))
    # The single phases of a bank stand in parallel here, so different taps would drive a current round them.
    for bank in banks.values():
        means_kv = {
            bus: np.mean([row["vn_hv_kv" if row["hv_bus"] == bus else "vn_lv_kv"] for row in bank])
            for row in bank
            for bus in (row["hv_bus"], row["lv_bus"])
        }
        for row in bank:
            row.update(vn_hv_kv=means_kv[row["hv_bus"]], vn_lv_kv=means_kv[row["lv_bus"]])


def _core(transformer: Element) -> dict[str, float]:
    """Returns a transformer's no-load losses and current under pandapower's names."""
    losses = transformer["%noloadloss"]
    return {"pfe_kw": losses / 100 * transformer["kvas"][0], "i0_percent": math.hypot(losses, transformer["%imag"])}


def _add_two_windings(draft: Draft, trafo: Element, buses: list[str]) -> None:
    leakage = equivalents.centre_tapped_percent(trafo) if len(buses) == 3 else equivalents.leakage_percent(trafo, 0, 1)
    high, low = (1, 0) if draft.kv[buses[1]] > draft.kv[buses[0]] else (0, 1)
    entries: dict[str, Any] = {
        "sn_mva": trafo["kvas"][0] / 1000,
        "vk_percent": abs(leakage),
        "vkr_percent": leakage.real,
    }
    for side, winding in (("hv", high), ("lv", low)):
        entries[f"{side}_bus"] = buses[winding]
        entries[f"vn_{side}_kv"] = equivalents.winding_kv(trafo, winding, draft.kv[buses[winding]])
    entries["vector_group"] = (
        VECTOR_GROUPS[trafo["conns"][high], trafo["conns"][low]] if trafo["phases"] > 1 else "YNyn0"
    )
    draft.add_branch("transformer", trafo, "trafo", buses, **entries, **_core(trafo), **_failure_data(trafo))


def _add_three_windings(draft: Draft, trafo: Element, buses: list[str]) -> None:
    """Adds a transformer with three windings, which are ordered by voltage.

    pandapower wants each leakage between a winding and the next, on the smaller one's rating.
    """
    order = sorted(range(3), key=lambda winding: -draft.kv[buses[winding]])
    entries = dict[str, Any]()
    for side, winding, following in zip(("hv", "mv", "lv"), order, [*order[1:], order[0]], strict=True):
        leakage = equivalents.leakage_percent(trafo, winding, following)
        leakage *= min(trafo["kvas"][winding], trafo["kvas"][following]) / trafo["kvas"][0]
        entries |= {f"{side}_bus": buses[winding], f"sn_{side}_mva": trafo["kvas"][winding] / 1000}
        entries |= {f"vk_{side}_percent": abs(leakage), f"vkr_{side}_percent": leakage.real}
        entries[f"vn_{side}_kv"] = equivalents.winding_kv(trafo, winding, draft.kv[buses[winding]])
    draft.add_branch("transformer", trafo, "trafo3w", buses, **entries, **_core(trafo), **_failure_data(trafo))


def add_shunts_and_reactors(draft: Draft) -> None:
    """Adds each enabled capacitor and reactor: as a series impedance if it has two buses, and otherwise as a shunt."""
    for bank in draft.enabled("capacitor") + draft.enabled("reactor"):
        start = bus_of(bank["bus1"])
        end = bus_of(bank["bus2"] or bank["bus1"])
        if start not in draft.kv or end not in draft.kv:
            continue
        if start != end and any(bank["is_open"]):
            draft.note(f"the series element {bank['name']} is open, and is left out.")
        elif start != end:
            series = equivalents.series_equivalent(bank, draft.angles_at(start, end))
            draft.add_impedance(bank["name"], start, end, series.impedance_ohm, **_failure_data(bank))
        else:
            is_open = bank["is_open"][0]
            power_mva = 0j if is_open else equivalents.shunt_mva(bank, draft.angles_at(start), draft.kv[start])
            draft.add(
                "shunt", bank["name"], bus=start, p_mw=power_mva.real, q_mvar=power_mva.imag, **_failure_data(bank)
            )
