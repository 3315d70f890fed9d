"""Puts the ratings of switches and generators into a form in which the power flow can enforce them."""

import numpy as np
import pandas as pd

from pipeline.errors import Findings, first_few
from pipeline.network.tables.elements import Net, append_complete


def prepare_ratings(net: Net, findings: Findings) -> None:
    """Turns the ratings of switches into ratings of lines, and a gen's `sn_mva` into limits on its reactive power.

    The net is changed in place. A line or a gen that has its own limits keeps them.
    """
    _give_rated_ties_a_line(net, findings)
    rated = net.switch[(net.switch["in_ka"] > 0) & (net.switch["et"] == "l")]
    # Loading is a share of the line's rating, so a line with none takes that of its switch.
    of_switch = rated.groupby("element")["in_ka"].min().reindex(net.line.index)
    net.line["max_i_ka"] = net.line["max_i_ka"].replace(np.inf, np.nan).fillna(of_switch)
    spare_mvar = np.sqrt(
        (net.gen["sn_mva"] ** 2 - (net.gen["p_mw"] * net.gen["scaling"]) ** 2).where(lambda squared: squared > 0)
    )
    net.gen["min_q_mvar"] = net.gen["min_q_mvar"].fillna(-spare_mvar)
    net.gen["max_q_mvar"] = net.gen["max_q_mvar"].fillna(spare_mvar)


def _give_rated_ties_a_line(net: Net, findings: Findings) -> None:
    """Puts each rated tie between two buses on a new line, 1 m long, that has the tie's rating.

    The solver merges the two buses of a closed switch, so it knows no current through the switch itself.
    """
    is_rated = (net.switch["in_ka"] > 0) & (net.switch["et"] == "b") & net.switch["in_service"]
    if (closed := is_rated & net.switch["closed"]).any():
        findings.note(
            f"switch {first_few(net.switch['name'][closed], 3)}: in_ka is not checked on a closed bus coupler."
        )
    ties = net.switch[is_rated & ~net.switch["closed"] & net.switch["element"].isin(net.bus.index)]
    if len(ties):
        lines = put_on_lines(net, ties)
        net.line.loc[lines, "max_i_ka"] = ties["in_ka"].to_numpy()


def put_on_lines(net: Net, switches: pd.DataFrame) -> list[int]:
    """Puts each of these switches between two buses on a new line, 1 m long, that never fails. Returns those rows."""
    entries = {"name": switches["name"], "from_bus": switches["bus"], "to_bus": switches["element"]}
    entries |= {"phases": switches["phases"], "length_km": 1e-3, "r_ohm_per_km": 0.0}
    entries |= dict.fromkeys(("failure_rate_per_km", "temporary_failure_rate_per_km", "planned_per_year"), 0.0)
    kv = net.bus["vn_kv"].reindex(switches["bus"]).to_numpy()
    append_complete(net, "line", pd.DataFrame(entries | {"x_ohm_per_km": 2e-3 * kv**2}))
    lines = net.line.index[-len(switches) :].to_list()
    net.switch.loc[switches.index, "element"] = lines
    net.switch.loc[switches.index, "et"] = "l"
    return list(lines)
