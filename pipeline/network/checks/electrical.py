"""Checks that the data of lines and transformers are fit for a power flow."""

import numpy as np

from pipeline.errors import Findings, first_few
from pipeline.network.tables.elements import ORIGIN, Net, describe

LEAST_IMPEDANCE_PU = 1e-6  # on 1 MVA; Newton-Raphson loses its digits below this
MOST_RATIO_ERROR = 0.25


def check_electrical_data(net: Net, findings: Findings) -> None:
    """Reports lines and transformers whose voltages or impedances contradict each other or their buses.

    It also mends the net in two ways: a tap position from a plain table gets a type of tap changer, and a line with
    next to no reactance gets a negligible one.
    """
    bus_kv, line = net.bus["vn_kv"].to_numpy(), net.line
    start_kv = bus_kv[line["from_bus"]]
    end_kv = bus_kv[line["to_bus"]]
    for index in line.index[np.abs(start_kv - end_kv) > 0.01 * end_kv]:
        findings.problem(f"{describe(net, 'line', index)} joins buses of {start_kv[index]:g} and {end_kv[index]:g} kV.")
    for table, sides in (("trafo", ("hv", "lv")), ("trafo3w", ("hv", "mv", "lv"))):
        rows = net[table]
        for side in sides:
            rated_kv = rows[f"vn_{side}_kv"]
            at_kv = bus_kv[rows[f"{side}_bus"]]
            for index in rows.index[(rated_kv / at_kv - 1).abs() > MOST_RATIO_ERROR]:
                complaint = f"vn_{side}_kv is {rated_kv[index]:g}, but its {side}_bus has {at_kv[index]:g} kV"
                findings.problem(f"{describe(net, table, index)}: {complaint}.")
        for whole in (name for name in rows if name.startswith("vk_")):
            for index in rows.index[rows[whole.replace("vk_", "vkr_")] >= rows[whole]]:
                findings.problem(
                    f"{describe(net, table, index)}: {whole.replace('vk_', 'vkr_')} must be below {whole}."
                )
        if ORIGIN in rows:  # pandapower would ignore a tap position that comes without a type
            rows.loc[
                rows[ORIGIN].notna() & rows["tap_pos"].notna() & (rows["tap_changer_type"] == ""), "tap_changer_type"
            ] = "Ratio"
    _give_lines_a_reactance(net, LEAST_IMPEDANCE_PU * start_kv**2, findings)


def _give_lines_a_reactance(net: Net, least_ohm: np.ndarray, findings: Findings) -> None:
    """Raises each line's reactance to `least_ohm`, which is by line. A line of no length becomes 1 mm long for that."""
    line = net.line
    too_low = (line["x_ohm_per_km"] * line["length_km"]).abs() < least_ohm
    if too_low.any():
        findings.note(f"line {first_few(line['name'][too_low], 3)}: a negligible reactance stands in for none.")
        no_length = line["length_km"] == 0
        line.loc[no_length, ["length_km", "failure_rate_per_km", "temporary_failure_rate_per_km"]] = 1e-6, 0.0, 0.0
        line.loc[too_low, "x_ohm_per_km"] = (least_ohm / line["length_km"])[too_low]
