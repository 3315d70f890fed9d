"""Turns CYME's transformers and regulators into rows of a net."""

import math
from statistics import fmean
from typing import Any

from pipeline.network.readers.cyme.draft import Draft
from pipeline.network.readers.cyme.export import Export, Row
from pipeline.network.readers.cyme.failures import failure_data
from pipeline.network.readers.cyme.sections import Device
from pipeline.network.tables.columns import REGULATOR

ROOT_3 = math.sqrt(3)
LEAST_IMPEDANCE_PERCENT = 0.01
RELAY_V = 120.0  # what a regulator's relay sees at nominal voltage
MOST_SET_PERCENT = 112.0  # a tap changer's set point above this is in volts at the relay
CONTROLS = {"terminal": "T", "fixed": "F", "compensated": "R", "load centre": "L"}


def sides(device: Device) -> list[str]:
    """Returns the primary and the secondary bus. FromNodeID names the node of the section that the primary faces."""
    facing = device.row.text("FromNodeID") or device.row.text("FeedingNode")
    return device.buses[::-1] if facing.upper() == device.section.text("ToNodeID").upper() else device.buses


def _units(export: Export, transformer: Device) -> list[Row]:
    """Returns the equipment of each unit. A single-phase type stands for one unit on each of the section's phases."""
    row = transformer.row
    if "BYPHASE" in row.table:
        columns = [f"PhaseTransformerID{number}" for number in "123"]
        units = [unit for column in columns for unit in export.optional_equipment(row, column, "TRANSFORMER")]
        if not units:
            raise row.error(columns[0], "no phase has a transformer.")
        return units
    unit = export.equipment(row, "EqID", transformer.equipment_table)
    return [unit] * (len(transformer.phases) if unit.number("Type") == 1 else 1)


def rated_kv(export: Export, transformer: Device) -> list[float]:
    """Returns the line-to-line voltages of the primary and the secondary."""
    unit = _units(export, transformer)[0]
    return [unit.positive(key) * (ROOT_3 if unit.number("VoltageUnit") == 1 else 1) for key in ("KVLLprim", "KVLLsec")]


def add_transformer(draft: Draft, transformer: Device) -> None:
    """Adds a transformer, or a bank as one, with its primary as the high side."""
    row, units = transformer.row, _units(draft.export, transformer)
    impedance_percent = fmean(unit.number("Z1", None) for unit in units)
    if not impedance_percent:
        draft.remark("transformers with a Z1 of 0 have next to no impedance", row.name)
    impedance_percent = max(impedance_percent, LEAST_IMPEDANCE_PERCENT)
    rating_kva, losses_kw = (
        sum(unit.positive("KVA") for unit in units),
        sum(one.number("NoLoadLosses") for one in units),
    )
    entries: dict[str, Any] = {
        "sn_mva": rating_kva / 1000,
        "vk_percent": impedance_percent,
        "vkr_percent": impedance_percent / math.hypot(1, units[0].number("XR")) if units[0].number("XR") else 0.0,
        "pfe_kw": losses_kw,
        "i0_percent": max(units[0].number("MagnetizingCurrent"), 100 * losses_kw / rating_kva),
    }
    ratings = zip(("hv", "lv"), rated_kv(draft.export, transformer), ("PrimTap", "SecondaryTap"), strict=True)
    entries |= {f"vn_{side}_kv": kv * (row.number(tap) or 100) / 100 for side, kv, tap in ratings}
    if set_point := row.number("SetPoint"):
        if row.choice("SettingOption", CONTROLS) == "fixed":
            draft.remark("tap changers on a fixed tap are taken to be at neutral", row.name)
        else:
            set_v = set_point if set_point > MOST_SET_PERCENT else set_point / 100 * RELAY_V
            entries |= _taps(row, units[0]) | _control(draft, transformer, units[0], [""], set_v)
    _add(draft, transformer, units, entries)


def add_regulator(draft: Draft, regulator: Device) -> None:
    """Adds a regulator with the mean setting of its phases. It has no rating."""
    row = regulator.row
    unit = draft.export.equipment(row, "EqID", "REGULATOR")
    phases = [phase for phase in row.phases("PhaseON", "ABC") if phase in regulator.phases]
    entries: dict[str, Any] = {"type": REGULATOR, **_taps(row, unit)}
    entries["reversible"] = bool(row.number("Reversible", unit.number("Reversible")))
    is_ganged = unit.number("Type") == 1  # then PhaseON is only the phase that it measures
    if phases and not is_ganged:
        entries["tap_step_percent"] *= len(phases) / len(regulator.phases)
    if phases and row.choice("SettingOption", CONTROLS) == "fixed":
        entries["tap_pos"] = fmean(row.signed(f"Tap{phase}") for phase in phases)
    elif phases:
        entries |= _control(draft, regulator, unit, phases, fmean(row.positive(f"Vset{phase}") for phase in phases))
    _add(draft, regulator, [unit] * (1 if is_ganged else len(phases) or 1), entries)


def _add(draft: Draft, device: Device, units: list[Row], entries: dict[str, Any]) -> None:
    """Adds a row of `trafo`, which fails when any of its units does."""
    by_unit = [failure_data(draft, [device.row, unit]) for unit in units]
    failures = max(by_unit, key=lambda one: one.get("failure_rate", 0))
    if "failure_rate" in failures:
        failures = failures | {"failure_rate": sum(one.get("failure_rate", 0) for one in by_unit)}
    primary, secondary = sides(device)
    entries |= {"hv_bus": primary, "lv_bus": secondary, "in_service": device.row.status == "connected"}
    draft.add("trafo", device.row, phases=device.phases, **entries, **failures)


def _taps(row: Row, unit: Row) -> dict[str, float]:
    """Returns the range of the taps. The equipment gives their size, and the device may use fewer of them."""
    buck, boost = (unit.number(key, most=50) or 10 for key in ("MaxBuck", "MaxBoost"))
    step_percent = (buck + boost) / (unit.number("Taps") // 2 * 2 or 32)  # an odd number counts the neutral one
    buck, boost = row.number("MaxBuck", buck, most=50), row.number("MaxBoost", boost, most=50)
    limits = {"tap_min": -buck / step_percent, "tap_max": boost / step_percent}
    return {"tap_neutral": 0, "tap_step_percent": step_percent, **limits}


def _control(draft: Draft, device: Device, unit: Row, phases: list[str], set_v: float) -> dict[str, float]:
    """Returns the voltage that is held, and the line drop compensation in ohms of the balanced equivalent."""
    row, option = device.row, device.row.choice("SettingOption", CONTROLS)
    to_earth_v = 1000 * draft.kv[sides(device)[1]] / ROOT_3
    # The relay may measure to earth or between phases. A ratio that fits neither is the equipment's default.
    ratio = row.number("PT") or unit.number("PT")
    fitting = (one for one in (ratio, ratio / ROOT_3) if abs(one * RELAY_V / to_earth_v - 1) < 0.1)
    ratio = next(fitting, to_earth_v / RELAY_V)
    entries = {"set_vm_pu": set_v * ratio / to_earth_v}
    if option == "compensated":
        # R and X are the volts that the relay takes off at the current transformer's rated current.
        to_ohm = ratio / (row.number("CT") or unit.positive("CT")) * 3 / len(device.phases)
        for part in "rx":
            volts = fmean(row.signed(f"{part.upper()}set{phase}") for phase in phases)
            entries[f"compensation_{part}_ohm"] = volts * to_ohm
    if option == "load centre":
        draft.remark("regulators that hold the voltage of a load centre hold it at their own terminal", row.name)
    return entries
