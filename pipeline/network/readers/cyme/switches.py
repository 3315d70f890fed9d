"""Turns CYME's switches and protective devices into rows of the switch table."""

from typing import Any

from pipeline.network.readers.cyme.draft import Draft
from pipeline.network.readers.cyme.export import key_of
from pipeline.network.readers.cyme.failures import failure_data, stated
from pipeline.network.readers.cyme.sections import Device
from pipeline.network.tables.columns import NEVER_H

PROTECTIVE = {"BREAKER": "CB", "LVCB": "CB", "NETWORKPROTECTOR": "CB", "RECLOSER": "recloser", "FUSE": "fuse"}


def closed_phases(switch: Device) -> set[str]:
    """Returns those of its section's phases on which a switch is closed. NStatus counts only with no ClosedPhase."""
    row = switch.row
    is_open = not row.text("ClosedPhase") and row.choice("NStatus", {"closed": "0 CLOSED", "open": "1 OPEN"}) == "open"
    if is_open or row.status == "disconnected":
        return set()
    return set(row.phases("ClosedPhase", "ABC")) & set(switch.phases)


def add_switch(draft: Draft, switch: Device, line_index: int | None) -> None:
    """Adds a switch at the end of the line with this index, or else between its two buses."""
    row, closed = switch.row, closed_phases(switch)
    kind = key_of(switch.equipment_table)
    rows = [row, *draft.export.optional_equipment(row, "EqID", switch.equipment_table)]
    entries: dict[str, Any] = {"type": PROTECTIVE.get(kind, "DS"), "closed": bool(closed), "phases": switch.phases}
    if closed and closed != set(switch.phases):
        draft.remark("switches that are closed on only some of their phases are taken as closed", row.name)
    is_fixed = row.number("Locked") or row.status == "disconnected"
    if switching_h := NEVER_H if is_fixed else stated(draft, rows, "SwitchTime"):
        entries["switching_h"] = switching_h
    elif kind == "SECTIONALIZER" or any(
        one.number(key) for one in rows for key in ("RC", "RemoteControlled", "Automated")
    ):
        draft.remark("automatic or remote switches with no SwitchTime are as slow as those moved by hand", row.name)
    if stuck_percent := stated(draft, rows, "StuckProbability", most=100):
        action = "trip" if kind in PROTECTIVE else "open"
        entries[f"fails_to_{action if closed else 'close'}"] = stuck_percent / 100
    entries |= {"et": "b", "element": switch.buses[1]} if line_index is None else {"et": "l", "element": line_index}
    draft.add("switch", row, bus=switch.buses[0], **entries, **failure_data(draft, rows))


def add_joint(draft: Draft, joint: Device) -> None:
    """Adds a section with no length and no device, as a switch that is never moved."""
    draft.remark("sections with no length and no device in series are solid joints", joint.row.name)
    never = {"switching_h": NEVER_H, "failure_rate": 0.0, "planned_per_year": 0.0}
    start, end = joint.buses
    draft.add("switch", joint.row, bus=start, element=end, et="b", type="DS", closed=True, phases=joint.phases, **never)
