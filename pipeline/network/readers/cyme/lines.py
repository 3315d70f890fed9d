"""Turns CYME's overhead lines and cables into rows of a net."""

import math
from typing import Any

from pipeline.network.readers.cyme import impedances
from pipeline.network.readers.cyme.draft import Draft
from pipeline.network.readers.cyme.export import Row, key_of
from pipeline.network.readers.cyme.failures import failure_data
from pipeline.network.readers.cyme.sections import Device

USUAL_EARTH_OHM_M = 100.0


def add_line(draft: Draft, line: Device) -> int:
    """Adds a line, or half of one, with the data of a conductor that has its mean drop. Returns its index."""
    row, kind = line.row, key_of(line.equipment_table)
    equipment, wires, (ohm, microsiemens) = _construction(draft, line, kind)
    positive_ohm = impedances.per_conductor(ohm)
    own_amps = [one.number(key) for one in equipment for key in ("Amps", *(f"Amps{phase}" for phase in line.phases))]
    ratings = [amps for amps in own_amps if amps] or [wire.number("Amps") for wire in wires]
    worst_first = sorted(wires, key=lambda wire: -wire.number("FailRate"))
    entries: dict[str, Any] = {
        "name": f"{row.name} ({line.location})" if line.is_half else row.name,
        "from_bus": line.buses[0],
        "to_bus": line.buses[1],
        "in_service": row.status == "connected",
        "phases": line.phases,
        "type": "cs" if kind == "UNDERGROUNDLINE" else "ol",
        "std_type": (equipment or wires)[0].text("ID"),
        "length_km": row.number("Length") * row.units.length_m / 1000 / (2 if line.is_half else 1),
        "parallel": row.number("NumberOfCableInParallel") or 1,
        "r_ohm_per_km": max(positive_ohm.real, 0),
        "x_ohm_per_km": positive_ohm.imag,
        "c_nf_per_km": 1000 * impedances.per_conductor(microsiemens).real / (2 * math.pi * draft.f_hz),
        "max_i_ka": (row.number("Amps") or row.number("NominalRating") or min(ratings, default=0)) / 1000 or math.nan,
    }
    if len(ohm) == 3:
        entries |= {"r0_ohm_per_km": abs(ohm.sum().real) / 3, "x0_ohm_per_km": abs(ohm.sum().imag) / 3}
    return draft.add("line", row, **entries, **failure_data(draft, [row, *equipment, *worst_first], is_line=True))


def _construction(draft: Draft, line: Device, kind: str) -> tuple[list[Row], list[Row], impedances.Matrices]:
    """Returns a line's equipment (none if it is given by phase), the conductors of its phases, and its matrices."""
    export, row, phases = draft.export, line.row, line.phases

    def wires_of(one: Row, *columns: str) -> list[Row]:
        return [wire for column in columns for wire in export.optional_equipment(one, column, "CONDUCTOR")]

    if kind == "UNDERGROUNDLINE":
        cable = export.equipment(row, "LineCableID", "CABLE", "CONCENTRIC NEUTRAL CABLE")
        return [cable], [], impedances.from_sequences(cable, len(phases))
    if kind == "OVERHEADLINE":
        balanced = export.equipment(row, "LineCableID", "LINE")
        return [balanced], wires_of(balanced, "PhaseCondID"), impedances.from_sequences(balanced, len(phases))
    columns = [f"CondID_{phase}" for phase in phases]
    if kind == "OVERHEADLINEUNBALANCED":
        unbalanced = export.equipment(row, "LineCableID", "LINE UNBALANCED")
        return [unbalanced], wires_of(unbalanced, *columns), impedances.from_phases(unbalanced, phases)
    wires = [export.equipment(row, column, "CONDUCTOR") for column in columns]
    neutrals = wires_of(row, "CondID_N1" if row.has("CondID_N1") else "CondID_N", "CondID_N2")
    spacing = export.equipment(row, "SpacingID", "SPACING TABLE FOR LINE")
    if spacing.number("NBConductorsPerPhase") > 1:
        draft.remark("a bundle is taken as one conductor in the spacings", spacing.text("ID"))
    earth_ohm_m = row.number("EarthResistivity") or USUAL_EARTH_OHM_M
    return [], wires, impedances.from_geometry([*wires, *neutrals], len(wires), spacing, earth_ohm_m, draft.f_hz)
