"""Makes and reads the names of the indices that method=survival gives."""

import re

ALL = "all"  # in place of a priority: all loads of a microgrid
INDEX = re.compile(r"(survives|served|fuel)_([\d_]+)h(_mwh)?")


def survival_index(hours: float, what: str = "survives") -> str:
    """The name of the index for an outage of so many hours, such as survives_24h.

    `what` is survives, served or fuel. Half an hour is 0_5h, since a dot separates a scope from its index.
    """
    return f"{what}_{hours:g}h".replace(".", "_")


def kind_and_hours_of(index: str) -> tuple[str, float] | None:
    """The kind and the hours in a survival index's name, or None for any other index.

    North.survives_24h gives ("survives", 24.0).
    """
    found = INDEX.fullmatch(index.rpartition(".")[2])
    return (found[1], float(found[2].replace("_", "."))) if found else None
