"""Reads the failure data of CYME's equipment. It writes 0 where nothing was entered, so 0 states nothing."""

from pipeline.network.readers.cyme.draft import Draft
from pipeline.network.readers.cyme.export import Row

ASSUMED_UNITS = (
    "the files name no units for reliability data. Rates are taken per year (for lines per km, or per mile under "
    "[IMPERIAL]), times in hours, and probabilities in per cent"
)


def stated(draft: Draft, rows: list[Row], column: str, most: float = 8760, is_per_length: bool = False) -> float:
    """Returns the entry of the first of these rows that states one, or else 0."""
    for row in rows:
        if value := row.number(column, most=most):
            draft.remark(ASSUMED_UNITS, row.text("ID") or row.name)
            return value / row.units.per_km if is_per_length else value
    return 0.0


def failure_data(draft: Draft, rows: list[Row], is_line: bool = False) -> dict[str, float]:
    """Returns the rates and the mean repair time that a device or its equipment states, under gridrel's names."""
    permanent, temporary = (stated(draft, rows, key, is_per_length=is_line) for key in ("FailRate", "TmpFailRate"))
    major_h, minor_h = stated(draft, rows, "MajorRepairTime"), stated(draft, rows, "MinorRepairTime")
    entries = {"repair_h": major_h or minor_h}
    if major_h and minor_h:
        major_share = stated(draft, rows, "MajorFailureProportion", most=100) / 100
        entries["repair_h"] = major_share * major_h + (1 - major_share) * minor_h
    if is_line:
        entries |= {"failure_rate_per_km": permanent, "temporary_failure_rate_per_km": temporary}
    else:
        entries["failure_rate"] = permanent
        if temporary:
            draft.remark("only lines have temporary faults, so TmpFailRate is not used for", rows[0].name)
    return {column: value for column, value in entries.items() if value}
