"""Lists the words that planners use for tables, columns and kinds of equipment.

Words with the same meaning stand in one string, parted by spaces.
"""

from pipeline.files.headings import Headings, fold
from pipeline.network.tables.columns import COLUMNS

# Other names for a sheet, each with the table that it stands for and the entries that the name implies for its rows.
SHEETS: dict[str, tuple[str, dict[str, str]]] = {
    "node busbar": ("bus", {}),
    "source supply supplies supply_point grid external_grid infeed slack substation": ("ext_grid", {}),
    "section branch segment line_section": ("line", {}),
    "overhead_line": ("line", {"type": "ol"}),
    "cable": ("line", {"type": "cs"}),
    "switchgear device disconnector sectionaliser sectionalizer": ("switch", {}),
    "breaker circuit_breaker": ("switch", {"type": "CB"}),
    "recloser": ("switch", {"type": "recloser"}),
    "fuse": ("switch", {"type": "fuse"}),
    "tie open_point": ("switch", {"closed": "no"}),
    "load_point customer consumer demand": ("load", {}),
    "generator generation dg der": ("sgen", {}),
    "pv solar": ("sgen", {"type": "PV"}),
    "battery batteries bess": ("storage", {}),
    "capacitor capacitor_bank": ("shunt", {}),
    "regulator voltage_regulator": ("trafo", {"type": "regulator"}),
}

_PEAK = "peak peak_load peak_demand max_demand maximum_demand load demand power active_power"
_RATING = "rating rated_power capacity size"
# Other headings for each column. Those in _OF_TABLE replace these for their own table.
_OF_ANY_TABLE = {
    "name": "id identifier label",
    "bus": "node at_bus bus_name node_name location",
    "from_bus": "from from_node start start_bus start_node bus1 bus_1 node1 node_1 sending_bus",
    "to_bus": "to to_node end end_bus end_node bus2 bus_2 node2 node_2 receiving_bus",
    "in_service": "active enabled in_operation",
    "failure_rate": "fault_rate faults failures lambda",
    "repair_h": "repair_time mttr time_to_repair",
    "planned_per_year": "planned_rate maintenance_rate planned_outage_rate",
    "planned_h": "planned_duration maintenance_time maintenance_duration",
    "planned_months": "maintenance_months",
    "q_mvar": "reactive reactive_power reactive_load",
    "max_loading_percent": "loading_limit",
    "phases": "phase phasing",
}
_OF_TABLE = {
    "bus": {
        "name": "id label bus node bus_name node_name",
        "vn_kv": "voltage nominal_voltage rated_voltage base_voltage base un",
        "x": "easting longitude lon",
        "y": "northing latitude lat",
    },
    "line": {
        "name": "id label line section line_name",
        "length_km": "len distance",
        "type": "line_type construction kind",
        "locating_h": "locating_time location_time fault_location_time",
        "r_ohm_per_km": "r1 resistance",
        "x_ohm_per_km": "x1 reactance",
        "c_nf_per_km": "c1 capacitance",
        "max_i_ka": "rating ampacity current_rating rated_current max_current imax i_max thermal_rating",
        "failure_rate_per_km": "fault_rate faults failures lambda",
        "temporary_failure_rate_per_km": "temporary_fault_rate temporary_faults transient_faults",
    },
    "trafo": {
        "name": "id label transformer",
        "set_vm_pu": "set_voltage setpoint vm_set",
        "hv_bus": "from from_bus primary_bus hv_node",
        "lv_bus": "to to_bus secondary_bus lv_node",
        "sn_mva": f"{_RATING} s",
        "vn_hv_kv": "hv hv_voltage primary primary_voltage",
        "vn_lv_kv": "lv lv_voltage secondary secondary_voltage",
        "vk_percent": "z uk impedance",
        "vkr_percent": "r ur resistance",
    },
    "switch": {
        "name": "id label switch",
        "bus": "node at_bus location from from_bus from_node",
        "element": "line branch section on_line to to_bus to_node",
        "type": "switch_type device device_type kind",
        "switching_h": "switching_time switch_time operating_time",
        "in_ka": "rating rated_current",
        "clearing_ms": "clearing_time",
    },
    "ext_grid": {
        "vm_pu": "voltage",
        "max_p_mw": "capacity limit firm_capacity",
        "s_sc_max_mva": "fault_level short_circuit_power",
    },
    "load": {
        "name": "id label load_point",
        "p_mw": _PEAK,
        "average_mw": "mean average_load mean_load average_demand avg",
        "customers": "customer_count number_of_customers no_of_customers n_customers num_customers consumers",
        "sector": "customer_type customer_class category class",
    },
    "sgen": {"p_mw": f"{_RATING} power", "type": "technology kind"},
    "storage": {"max_p_mw": "rating rated_power power", "max_e_mwh": "energy capacity"},
}
HEADINGS = {table: Headings(columns, _OF_ANY_TABLE | _OF_TABLE.get(table, {})) for table, columns in COLUMNS.items()}


def _by_word(kinds: dict[str, str]) -> dict[str, str]:
    return {word: kind for kind, words in kinds.items() for word in words.split()}


# The empty kind is a switch that only isolates, or an overhead line. Such an element keeps the `type` it was given.
SWITCH_TYPES = _by_word(
    {
        "CB": "cb breaker circuit_breaker feeder_breaker vcb acb ocb mccb relay",
        "recloser": "recloser reclosers auto_recloser autorecloser automatic_recloser reclosure acr rec",
        "fuse": "fuse fuses cutout cut_out fuse_cutout fused_cutout drop_out_fuse dropout_fuse dof "
        "fuse_switch switch_fuse",
        "": "ds ls lbs abs rmu disconnector disconnect disconnect_switch isolator sectionaliser sectionalizer "
        "tie tie_switch switch load_switch load_break_switch load_breaker air_break_switch "
        "link nop normally_open open_point",
    }
)
REGULATOR_TYPES = ("regulator", "voltage_regulator", "step_regulator", "booster", "svr")
OPEN_TYPES = ("nop", "normally_open", "open_point")
LINE_TYPES = _by_word(
    {
        "cs": "cs cable underground underground_cable ug ugc buried submarine submarine_cable",
        "": "ol oh ohl overhead overhead_line line aerial open_wire",
    }
)


def sheet_kind(title: str) -> tuple[str, dict[str, str]] | None:
    """Returns the table and the implied entries that SHEETS has for a title, singular or plural, or else None."""
    forms = {fold(title), fold(title).removesuffix("s"), fold(title).removesuffix("es")}
    return next((kind for names, kind in SHEETS.items() if forms & set(names.split())), None)
