"""Finds the limits of every node, branch and source (rule 4).

The general limits of the config hold, except where an element's own are stricter.
"""

import numpy as np
import pandas as pd

from pipeline.arrays import Floats, floats
from pipeline.config.schema import PowerFlow
from pipeline.errors import Findings, first_few
from pipeline.network.model import Topology
from pipeline.network.tables.columns import BRANCH_ENDS, SWITCHED_TABLES
from pipeline.network.tables.elements import Net
from pipeline.supply.power_flow.circuit import RATED_TABLES
from pipeline.supply.power_flow.flow import Bounds
from pipeline.supply.power_flow.limits import TOLERANCE


def limits_of_network(network: Topology, settings: PowerFlow, nodes: int) -> Bounds:
    """Returns the limits of the whole network, whose circuit has so many nodes, each widened by TOLERANCE.

    Nodes that are not buses have no limits of voltage. A switch's rating limits the loading of its branch.
    """
    stricter = _stricter(network.net, settings)
    more = (0, nodes - len(network.net.bus))
    loading = stricter["max_loading_percent"].fillna(settings.max_loading_percent)
    return Bounds(
        np.pad(floats(stricter["min_vm_pu"].fillna(settings.min_vm_pu)) - TOLERANCE, more),
        np.pad(floats(stricter["max_vm_pu"].fillna(settings.max_vm_pu)) + TOLERANCE, more, constant_values=np.inf),
        np.fmin(floats(loading), _switch_limits_percent(network.net)) + 100 * TOLERANCE,
        network.sources.capacity_mw + TOLERANCE,
    )


def emergency_ratings(net: Net, settings: PowerFlow) -> Floats:
    """Returns the loading in percent that each rated element may carry during an outage, or NaN if none is given."""
    own = floats(np.concatenate([net[table]["emergency_loading_percent"] for table in RATED_TABLES]))
    return np.where(np.isnan(own), settings.emergency_loading_percent or np.nan, own)


def note_own_limits(net: Net, settings: PowerFlow, findings: Findings) -> None:
    """Notes the elements whose own limit holds because it is stricter than the general one."""
    for key, values in _stricter(net, settings).items():
        if values.notna().any():
            findings.note(
                f"The network's own {key} holds for {first_few(values.dropna().index, 3)}, being stricter than "
                f"{getattr(settings, key):g}. Set power_flow.{key} to give all elements one limit."
            )


def _stricter(net: Net, settings: PowerFlow) -> dict[str, pd.Series]:
    """Returns each kind of limit by name of bus or branch: its own value, or NaN where the general one holds."""
    buses = net.bus.set_index("name")
    low, high = buses["min_vm_pu"], buses["max_vm_pu"]
    is_band = ~(low >= high)  # an optimal power flow pins a source's voltage with two equal limits
    loading = pd.concat([net[table].set_index("name")["max_loading_percent"] for table in RATED_TABLES])
    stricter = {
        "min_vm_pu": low.where(is_band & (low > settings.min_vm_pu)),
        "max_vm_pu": high.where(is_band & (high < settings.max_vm_pu) & (high > 0)),
        "max_loading_percent": loading.where((loading < settings.max_loading_percent) & (loading > 0)),
    }
    return {key: values if key in settings.own_limits else values * np.nan for key, values in stricter.items()}


def _switch_limits_percent(net: Net) -> Floats:
    """Returns, by rated element, the loading at which a switch on it reaches its in_ka, or NaN if none has one."""
    limits = {table: np.full(len(net[table]), np.nan) for table in RATED_TABLES}
    for switch in net.switch[(net.switch["in_ka"] > 0) & (net.switch["et"] != "b")].itertuples():
        table = SWITCHED_TABLES[switch.et]
        branch = net[table].loc[switch.element]
        if table == "line":
            rated_ka = branch["max_i_ka"]
        else:
            side = next(end for end in BRANCH_ENDS[table] if branch[end] == switch.bus).removesuffix("_bus")
            rated_ka = branch.get(f"sn_{side}_mva", branch.get("sn_mva")) / branch[f"vn_{side}_kv"] / 3**0.5
        percent = 100 * switch.in_ka / (rated_ka * branch.get("df", 1) * branch.get("parallel", 1))
        limits[table][switch.element] = np.fmin(limits[table][switch.element], percent)
    return floats(np.concatenate(list(limits.values())))
