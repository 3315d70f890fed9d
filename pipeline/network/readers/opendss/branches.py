"""Turns an OpenDSS circuit's lines, capacitors and reactors into rows of a net."""

import math
from typing import Any

import numpy as np

from pipeline.errors import first_few
from pipeline.files.units import FOOT_KM, MILE_KM
from pipeline.network.readers.opendss import equivalents
from pipeline.network.readers.opendss.draft import Draft, bus_of, phases_of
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


def failure_data(*sources: Element, column: str = "failure_rate", per: float = 1.0) -> dict[str, float]:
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
    """Adds each line whose buses have a nominal voltage, with the data of a conductor that has its mean drop."""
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
        entries |= failure_data(line, code, column="failure_rate_per_km", per=rate_per_km)
        if not line["enabled"]:
            entries["failure_rate_per_km"] = 0.0  # it has no voltage until it is closed
        is_partly_temporary |= bool(entries.get("failure_rate_per_km")) and _permanent_percent(line, code) < 100
        length_km = max(line["length"] * unit_km, SHORTEST_KM)
        series = equivalents.series_equivalent(line, draft.angles_at(*ends))
        phases, to_phases = (phases_of(line[end], line["phases"]) for end in ("bus1", "bus2"))
        share = (len(phases) or 3) / 3  # network.phases makes the equivalent again from the data of one conductor
        positive = series.impedance_ohm * share / length_km
        zero = series.zero_sequence_ohm / length_km
        entries |= {
            "std_type": code["name"] or geometry["name"],
            "length_km": length_km,
            "phases": phases,
            "to_phases": to_phases,
            "type": "cs" if any(map(_is_cable, (line, code, geometry))) else "ol",
            "r_ohm_per_km": max(positive.real, 0),
            "x_ohm_per_km": positive.imag,
            "r0_ohm_per_km": abs(zero.real),
            "x0_ohm_per_km": abs(zero.imag),
            "c_nf_per_km": round(series.susceptance_s / (2 * math.pi * draft.circuit["f_hz"]) * 1e9 / length_km, 4)
            / share,
            "max_i_ka": line["normamps"] * series.phases / 3000 / share if _is_rated(line, code) else np.nan,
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
            draft.add_impedance(bank["name"], start, end, series.impedance_ohm, **failure_data(bank))
        else:
            is_open = bank["is_open"][0]
            power_mva = 0j if is_open else equivalents.shunt_mva(bank, draft.angles_at(start), draft.kv[start])
            draft.add(
                "shunt", bank["name"], bus=start, p_mw=power_mva.real, q_mvar=power_mva.imag, **failure_data(bank)
            )
