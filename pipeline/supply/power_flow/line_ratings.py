"""Makes the lines' ratings count as limits where there is no power flow.

A line then carries just the power that is drawn behind it, at nominal voltage. The compiled solver finds that on a
circuit whose impedances are next to nothing, so the search for transfers and the islands need nothing of their own.
"""

from collections.abc import Sequence

import numpy as np

from pipeline.arrays import Flags, floats
from pipeline.config.schema import Balance, PowerFlow
from pipeline.errors import InputError, first_few
from pipeline.memo import Memo
from pipeline.network.model import Topology
from pipeline.supply.power_flow.circuit import Circuit, bare_circuit
from pipeline.supply.power_flow.flow import Flows, OperatingPoint
from pipeline.supply.power_flow.intact import IntactFlows
from pipeline.supply.power_flow.loading import Loading
from pipeline.supply.power_flow.solvers import Solvers

REACTANCE_PU_PER_KM = 1e-6  # so that parallel paths share a load by their lengths
LEAST_KM = 0.1  # a shorter branch would cost the solver its digits


class _WithoutRunpp(Solvers):
    """Solvers that use the compiled one for everything, since runpp knows nothing of the lossless circuit."""

    def runpp(self, states: Sequence[OperatingPoint], memo: Memo | None = None) -> list[Flows]:
        return [self.compiled(state) for state in states]

    def agree(self, states: Sequence[OperatingPoint]) -> Flags:
        return np.ones(len(states), dtype=np.bool_)


def lossless_flows(network: Topology, loading: Loading, balance: Balance) -> IntactFlows:
    """Returns the intact flows for power_flow.line_ratings, limited by those ratings and the sources' capacity."""
    settings = PowerFlow(
        kind="pandapower",
        load_levels=balance.load_levels,
        min_vm_pu=0,
        max_vm_pu=2,
        max_loading_percent=100,
        emergency_loading_percent=None,
        margin_percent=balance.margin_percent,
        margin_pu=0,
        own_limits=(),
    )
    return IntactFlows(_WithoutRunpp(network, _lossless_circuit(network)), loading, settings)


def _lossless_circuit(network: Topology) -> Circuit:
    """Returns the circuit with a tiny reactance for every branch, ratings on the lines only, and sources at 1 pu."""
    circuit, lines = bare_circuit(network), network.net.line
    voltage_kv = floats(network.net.bus["vn_kv"])[lines["from_bus"]]
    if (unknown := np.isfinite(lines["max_i_ka"]) & np.isnan(voltage_kv)).any():
        raise InputError(
            f"power_flow.line_ratings needs the vn_kv of the buses of line {first_few(lines['name'][unknown])}."
        )
    own_share = lines["max_loading_percent"].where(lines["max_loading_percent"].between(0, 100, "neither"), 100) / 100
    rating_mva = floats(3**0.5 * voltage_kv * lines["max_i_ka"] * lines["df"] * lines["parallel"] * own_share)
    circuit.rated_current[: len(lines)] = np.where(np.isnan(rating_mva), np.inf, rating_mva)[:, None]
    length_km = np.full(len(circuit.branch_nodes), LEAST_KM)
    length_km[: len(lines)] = np.maximum(lines["length_km"], LEAST_KM) / lines["parallel"]
    circuit.admittance[:] = np.multiply.outer(1 / (1j * REACTANCE_PU_PER_KM * length_km), [[1, -1], [-1, 1]])
    return circuit._replace(source_voltage=np.ones_like(circuit.source_voltage))
