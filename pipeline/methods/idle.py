"""Settings that are valid, but change nothing in this system. A setting is never ignored in silence."""

from collections.abc import Iterable

from pipeline.config.base import flatten
from pipeline.config.network import WIDEST_CV
from pipeline.config.schema import MonteCarlo
from pipeline.methods.system import System


def idle_settings(system: System, given: Iterable[str]) -> dict[str, str]:
    """Those of the given keys that have no effect, each with the reason."""
    reasons = _reasons(system)
    return {key: why for key in given for idle, why in reasons.items() if key == idle or key.startswith(f"{idle}.")}


def _reasons(system: System) -> dict[str, str]:
    config, network = system.config, system.network
    kinds = {kind: data for kind, data in config.reliability.model_dump().items() if isinstance(data, dict)}
    reasons = {
        key: "no element of the network takes its value from there"
        for key in flatten(kinds, "reliability.")
        if key not in network.defaults_used and key != "reliability.by_voltage"
    }
    if config.reliability.repair_distribution not in WIDEST_CV:
        reasons["reliability.repair_cv"] = f"the repair time is {config.reliability.repair_distribution}"
    if network.switches.closed.all():
        reasons["controller.use_ties"] = "the network has no open switch"
    if len(system.levels) == 1 and config.power_flow.load_levels > 1:
        reasons["power_flow.load_levels"] = "there is one level of load, or no transfer to check"
    if not system.checks_limits:
        for key in ("min_vm_pu", "max_vm_pu", "max_loading_percent"):
            reasons[f"power_flow.{key}"] = "limits apply to transfers and islands, and there are none"
    if not isinstance(config.method, MonteCarlo):
        reasons["seed"] = reasons["indices.tail_share"] = f"method={config.method.kind} simulates no years"
    return reasons
