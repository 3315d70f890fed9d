"""Notes values that are allowed, but that suggest a wrong unit or rest on an assumption."""

from pipeline.errors import Findings, first_few
from pipeline.network.tables.columns import NEVER_H
from pipeline.network.tables.elements import Net

# table, column, the highest ordinary value, and the unit that a higher one suggests
SUSPECT_ABOVE = (
    ("bus", "vn_kv", 399, "volts"),
    ("line", "length_km", 99, "metres"),
    ("line", "failure_rate_per_km", 2, "faults per 100 km"),
    ("line", "r_ohm_per_km", 30, "milliohms"),
    ("line", "repair_h", 99, "minutes"),
    ("trafo", "sn_mva", 399, "kVA"),
    ("switch", "switching_h", 12, "minutes"),
    ("load", "p_mw", 49, "kW"),
    ("sgen", "p_mw", 99, "kW"),
    ("storage", "max_e_mwh", 499, "kWh"),
)
UNRATED_KA = 999  # a max_i_ka above this is taken to mean no rating, and not amperes
MOST_TIMES_THE_LOAD = 20  # a unit's power is suspect above this multiple of the total load
STORED_H = (0.01, 200)  # the ordinary range of how long a battery lasts at full power


def note_suspect_values(net: Net, findings: Findings) -> None:
    """Adds a note for values that look as if they were in another unit, or that may not mean what the user intended."""
    for table, column, highest, unit in SUSPECT_ABOVE:
        if (high := (net[table][column] > highest) & (net[table][column] != NEVER_H)).any():
            names = first_few(net[table]["name"][high], 3)
            findings.note(f"{table} {names}: {column} is up to {net[table][column][high].max():g}. Is it in {unit}?")
    _note_suspect_units(net, findings)
    if (high := net.line["max_i_ka"].between(10, UNRATED_KA)).any():
        findings.note(f"line {first_few(net.line['name'][high], 3)}: max_i_ka is 10 or more. Is it in amperes?")
    if (whole := net.line["failure_rate"] > 0).any():
        findings.note(
            f"line {first_few(net.line['name'][whole], 3)}: failure_rate is taken for the whole line, not per km."
        )
    for table in ("line", "trafo"):
        if (several := net[table]["parallel"] > 1).any():
            findings.note(
                f"{table} {first_few(net[table]['name'][several], 3)}: parallel circuits share their switches, "
                "so each one's fault takes out all. Give each a row and switches of its own if it does not."
            )
    if (above := net.load["average_mw"] > net.load["p_mw"] * net.load["scaling"] + 1e-9).any():
        findings.note(f"load {first_few(net.load['name'][above], 3)}: average_mw is above the peak, p_mw × scaling.")


def _note_suspect_units(net: Net, findings: Findings) -> None:
    """Notes generation and storage that seem sized in kW or kWh, judged by the load or by a battery's other size."""
    batteries = net.storage[net.storage["cars"].isna()]
    load_mw = net.load["p_mw"].sum()
    battery_mw = batteries[["max_p_mw", "min_p_mw"]].abs().max(axis=1).fillna(batteries["sn_mva"])
    for table, power_mw in (("storage", battery_mw), ("sgen", net.sgen["p_mw"])):
        if load_mw and (large := power_mw[power_mw > MOST_TIMES_THE_LOAD * load_mw]).any():
            findings.note(
                f"{table} {first_few(net[table]['name'][large.index], 3)}: its power is up to {large.max():g} MW, "
                f"where all loads take {load_mw:.4g} MW. Is it in kW?"
            )
    lasts_h = (batteries["max_e_mwh"] / battery_mw)[(battery_mw > 0) & (batteries["max_e_mwh"] > 0)]
    if (odd := lasts_h[~lasts_h.between(*STORED_H)]).any():
        findings.note(
            f"storage {first_few(batteries['name'][odd.index], 3)}: at full power it lasts {odd.iloc[0]:.3g} h. "
            "Is its energy in kWh, or its power in kW?"
        )
