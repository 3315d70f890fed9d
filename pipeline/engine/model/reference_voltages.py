"""Measures how far the balanced power flow is from the voltages that OpenDSS finds for its own circuit."""

from typing import NamedTuple

import numpy as np

from pipeline.config.schema import Config
from pipeline.errors import Findings
from pipeline.network.tables.elements import Net
from pipeline.supply.power_flow.intact import IntactFlows

LOWEST_PRIMARY_KV = 1.0
FAIR_PU = 0.05  # the largest difference on the primary that passes without a note


class Difference(NamedTuple):
    """A difference in voltage, and the bus at which it occurs."""

    pu: float
    bus: str


def largest_differences(config: Config, net: Net, intact: IntactFlows | None) -> dict[str, Difference]:
    """Returns the largest difference from a bus's mean phase voltage in OpenDSS, on the primary and the secondary.

    It is empty if there is no power flow, or if the load is not the constant, nominal one.
    """
    is_nominal = config.load.kind == "constant" and config.load.factor == 1
    if not intact or config.power_flow.kind == "none" or not is_nominal:
        return {}
    differences = np.abs(intact.peak.vm_pu[: len(net.bus)] - net.bus["reference_vm_pu"]).dropna()
    is_primary = net.bus["vn_kv"][differences.index] > LOWEST_PRIMARY_KV
    parts = {"primary": differences[is_primary], "secondary": differences[~is_primary]}
    return {name: Difference(part.max(), net.bus["name"][part.idxmax()]) for name, part in parts.items() if len(part)}


def note_unfair_equivalent(config: Config, net: Net, intact: IntactFlows | None, findings: Findings) -> None:
    """Adds a note if a voltage on the primary is more than FAIR_PU away from the one that OpenDSS finds."""
    if net.bus["reference_vm_pu"].notna().any():
        worst = largest_differences(config, net, intact).get("primary")
        if worst and worst.pu > FAIR_PU:
            findings.note(
                f"The circuit has no fair balanced equivalent: at {worst.bus} its voltage is {worst.pu:.3f} pu from "
                "OpenDSS's. Ties may be allowed or blocked wrongly. power_flow=none leaves voltages out."
            )
