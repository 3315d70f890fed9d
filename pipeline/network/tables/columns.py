"""Lists the columns that gridrel reads from each table of a net, with their types, defaults and ranges."""

from dataclasses import dataclass
from math import inf, nan
from typing import Any, Literal

PROTECTIVE_TYPES = ("cb", "recloser", "fuse")
REGULATOR = "regulator"  # the `type` of a trafo that only regulates the voltage
NEVER_H = 8760.0  # a switch with this switching time is never moved
# By a switch's `et`, the table that its `element` refers to.
SWITCHED_TABLES = {"b": "bus", "l": "line", "t": "trafo", "t3": "trafo3w"}
BRANCH_ENDS = {
    "line": ("from_bus", "to_bus"),
    "trafo": ("hv_bus", "lv_bus"),
    "trafo3w": ("hv_bus", "mv_bus", "lv_bus"),
    "impedance": ("from_bus", "to_bus"),
}


@dataclass(frozen=True)
class Column:
    """What one column may hold. A column of kind `bus` holds indices of the bus table."""

    kind: Literal["number", "text", "flag", "bus"]
    default: Any = None  # for an empty entry
    needed: Literal["always", "power_flow"] | None = None  # when an element in service must have an entry
    least: float = -inf
    most: float = 1e12


def number(default: float = nan, least: float = -1e12, most: float = 1e12) -> Column:
    """Returns an optional column of numbers. Without a default, an empty entry stays NaN."""
    return Column("number", default, least=least, most=most)


# A column whose least value is TINY must be above zero.
TINY = 1e-12
BUS = Column("bus", needed="always")
TEXT = Column("text")
YES = Column("flag", True)
NO = Column("flag", False)
AMOUNT = number(least=0)
HOURS = number(least=0, most=8760)
RATE = number(least=0, most=8760)
LIMIT = number(least=0, most=inf)
NEEDED = Column("number", nan, "always", least=0)
ELECTRICAL = Column("number", nan, "power_flow", least=0)
RATED = Column("number", nan, "power_flow", least=TINY)

ELEMENT = {"name": TEXT, "in_service": YES}
FAILING = {"failure_rate": RATE, "repair_h": HOURS, "rates_kv": AMOUNT}
PLANNED = {"planned_per_year": number(least=0, most=1000), "planned_h": HOURS, "planned_months": TEXT}
PROBABILITY = number(least=0, most=1)
INJECTING = {
    **ELEMENT,
    "bus": BUS,
    "phases": TEXT,
    "p_mw": number(0),
    "q_mvar": number(0),
    "scaling": number(1, least=0),
}
PHASED = {"phases": TEXT, "to_phases": TEXT}  # the second is for a branch whose phases have other names at its far end
VOLTAGE_CONTROL = {
    "set_vm_pu": number(least=0.5, most=1.5),
    "compensation_r_ohm": number(0),
    "compensation_x_ohm": number(0),
    "reversible": YES,
}
GENERATOR = {
    "fails_to_start": PROBABILITY,
    "start_up_h": HOURS,
    "mean_running_h": number(least=TINY, most=inf),
    "fuel_mwh": LIMIT,
    "fuel_delivery_h": number(least=1, most=8760),
    "fuel_delivery_mwh": LIMIT,
    "no_load_fuel_share": PROBABILITY,
}
TAPS = {
    **{f"tap_{name}": number() for name in ("neutral", "min", "max", "pos", "step_percent", "step_degree")},
    "tap_side": TEXT,
    "tap_changer_type": TEXT,
    "tap_dependency_table": NO,
}
CORE = {
    "std_type": TEXT,
    "pfe_kw": number(0, least=0),
    "i0_percent": number(0, least=0),
    "spare": NO,
    "max_loading_percent": LIMIT,
    "emergency_loading_percent": LIMIT,
}
CIRCUITS = {"parallel": number(1, least=1, most=1000), "df": number(1, least=TINY)}

# The tables whose elements are components, and their columns that say how they fail and how fast they are moved.
COMPONENT_TABLES = ("line", "trafo", "trafo3w", "impedance", "shunt", "bus", "switch", "ext_grid")
RATE_COLUMNS = ("failure_rate", "failure_rate_per_km", "temporary_failure_rate_per_km", "planned_per_year")
RELIABILITY_COLUMNS = (
    *RATE_COLUMNS,
    *("repair_h", "rates_kv", "spare", "locating_h", "planned_h", "planned_months"),
    *("switching_h", "fails_to_trip", "fails_to_open", "fails_to_close"),
)

COLUMNS: dict[str, dict[str, Column]] = {
    "bus": {
        **ELEMENT,
        **FAILING,
        **PLANNED,
        "vn_kv": RATED,
        "min_vm_pu": AMOUNT,
        "max_vm_pu": LIMIT,
        "reference_vm_pu": AMOUNT,  # as solved by the program that the network came from, at nominal load
        "x": number(),
        "y": number(),
    },
    "line": {
        **ELEMENT,
        **CIRCUITS,
        **PLANNED,
        **PHASED,
        "from_bus": BUS,
        "to_bus": BUS,
        "length_km": NEEDED,
        "std_type": TEXT,
        "type": TEXT,
        "r_ohm_per_km": ELECTRICAL,
        "x_ohm_per_km": Column("number", nan, "power_flow"),
        "c_nf_per_km": number(0),
        "g_us_per_km": number(0, least=0),
        "max_loading_percent": LIMIT,
        "emergency_loading_percent": LIMIT,
        "max_i_ka": number(least=TINY, most=inf),
        "failure_rate": RATE,
        "failure_rate_per_km": RATE,
        "temporary_failure_rate_per_km": RATE,
        "r0_ohm_per_km": AMOUNT,
        "x0_ohm_per_km": AMOUNT,
        "repair_h": HOURS,
        "locating_h": number(0, least=0, most=8760),
        "rates_kv": AMOUNT,
    },
    "trafo": {
        **ELEMENT,
        **FAILING,
        **PLANNED,
        **CORE,
        **TAPS,
        **CIRCUITS,
        **PHASED,
        **VOLTAGE_CONTROL,
        "type": TEXT,
        "hv_bus": BUS,
        "lv_bus": BUS,
        **dict.fromkeys(("sn_mva", "vn_hv_kv", "vn_lv_kv", "vk_percent"), RATED),
        "vkr_percent": ELECTRICAL,
        "shift_degree": number(0),
        "vector_group": TEXT,
        "vk0_percent": AMOUNT,
        "vkr0_percent": AMOUNT,
        **dict.fromkeys(("mag0_percent", "mag0_rx", "rn_ohm", "xn_ohm"), AMOUNT),
        "si0_hv_partial": number(least=0, most=1),
    },
    "trafo3w": {
        **ELEMENT,
        **FAILING,
        **PLANNED,
        **CORE,
        **TAPS,
        **{f"{side}_bus": BUS for side in ("hv", "mv", "lv")},
        **{
            name.format(side): column
            for name, column in (
                ("sn_{}_mva", RATED),
                ("vn_{}_kv", RATED),
                ("vk_{}_percent", RATED),
                ("vkr_{}_percent", ELECTRICAL),
            )
            for side in ("hv", "mv", "lv")
        },
        "shift_mv_degree": number(0),
        "shift_lv_degree": number(0),
        "tap_at_star_point": NO,
        "vector_group": TEXT,
    },
    "impedance": {
        **ELEMENT,
        **FAILING,
        "from_bus": BUS,
        "to_bus": BUS,
        "sn_mva": RATED,
        **{f"{name}_pu": Column("number", nan, "power_flow") for name in ("rft", "xft", "rtf", "xtf")},
        **{f"{name}_pu": number(0) for name in ("gf", "bf", "gt", "bt")},
    },
    "switch": {
        **ELEMENT,
        **FAILING,
        **PLANNED,
        "bus": BUS,
        "element": NEEDED,
        "et": Column("text", needed="always"),
        "type": TEXT,
        "closed": YES,
        "phases": TEXT,
        "switching_h": HOURS,
        **dict.fromkeys(("fails_to_trip", "fails_to_open", "fails_to_close"), PROBABILITY),
        "feeds": TEXT,
        "clearing_ms": number(least=TINY, most=1e6),
        "z_ohm": number(0, least=0),
        "in_ka": number(),
    },
    "ext_grid": {
        **ELEMENT,
        **FAILING,
        **PLANNED,
        "bus": BUS,
        "vm_pu": number(1, least=0.5, most=1.5),
        "va_degree": number(0),
        "slack_weight": number(1),
        **dict.fromkeys(("s_sc_max_mva", "rx_max", "x0x_max", "r0x0_max"), AMOUNT),
        "max_p_mw": number(least=0, most=inf),
    },
    "load": {
        **INJECTING,
        "p_mw": Column("number", nan, "always"),
        **{f"const_{part}_percent": number(0, 0, 100) for part in ("z_p", "i_p", "z_q", "i_q")},
        "customers": AMOUNT,
        "sector": TEXT,
        "sector_mix": TEXT,
        "priority": number(),
        "average_mw": AMOUNT,
        "feeder": TEXT,
        "profile": TEXT,
    },
    "sgen": {
        **INJECTING,
        **FAILING,
        **GENERATOR,
        "type": TEXT,
        "grid_forming": NO,
        "feeds": TEXT,
        "profile": TEXT,
        "max_p_mw": number(most=inf),
        "sn_mva": AMOUNT,
    },
    "gen": {
        **{name: column for name, column in INJECTING.items() if name != "q_mvar"},
        **FAILING,
        **GENERATOR,
        "type": TEXT,
        "profile": TEXT,
        "vm_pu": number(1, least=0.5, most=1.5),
        "slack": NO,
        "sn_mva": AMOUNT,
        "min_q_mvar": number(least=-inf),
        "max_q_mvar": number(most=inf),
        "grid_forming": NO,
        "feeds": TEXT,
        "slack_weight": number(0),
        "max_p_mw": number(least=0, most=inf),
    },
    "storage": {
        **INJECTING,
        **FAILING,
        "grid_forming": NO,
        "feeds": TEXT,
        "max_e_mwh": AMOUNT,
        "min_e_mwh": AMOUNT,
        "max_p_mw": number(),
        "min_p_mw": number(),
        "sn_mva": AMOUNT,
        "cars": AMOUNT,
    },
    "shunt": {
        **ELEMENT,
        **FAILING,
        "bus": BUS,
        "p_mw": number(0),
        "q_mvar": number(0),
        "vn_kv": number(),
        "step": number(1),
        "step_dependency_table": NO,
    },
    "ward": {**ELEMENT, "bus": BUS, **dict.fromkeys(("ps_mw", "qs_mvar", "pz_mw", "qz_mvar"), number(0))},
}


def bus_columns(table: str) -> list[str]:
    """Returns the names of a table's columns that refer to a bus."""
    return [name for name, column in COLUMNS[table].items() if column.kind == "bus"]
