"""Builds the sequence networks (symmetrical components) of the intact network, per unit on 1 MVA.

Loads, capacitances and taps are left out.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from pipeline.arrays import Complexes, Floats, Ints, complexes, floats
from pipeline.config.methods import SequenceData
from pipeline.errors import Findings, first_few
from pipeline.network.model import Topology
from pipeline.network.tables.elements import describe
from pipeline.network.topology.zones import connected
from pipeline.supply.short_circuit.transformers import EARTH, TINY_PU, Branch, transformer_branches

LEAKAGE_PU = 1e-9  # an admittance to earth at every point, so that an unearthed or dead part has a solution


@dataclass(frozen=True)
class Sequences:
    """The positive- and zero-sequence networks. The negative sequence equals the positive.

    Their points are the nodes, merged over closed switches, and then each transformer's star point.
    """

    point: Ints  # by node: its point
    lag_rad: Floats  # by point: the phase lag that the transformers give it
    line_pu: Complexes  # line × (positive, zero): its series impedance
    admittances: tuple[Any, Any]  # (positive, zero): a sparse matrix of point × point

    @cached_property
    def factors(self) -> list[Any]:
        """The LU factors of the two matrices. They are made on first use, as they cannot be sent to another process."""
        return [splu(matrix) for matrix in self.admittances]

    def impedances(self, points: Ints) -> Complexes:
        """Returns these points' columns of the impedance matrices, as (positive, zero) × every point × these points."""
        injections = np.zeros((len(self.lag_rad), len(points)), dtype=np.complex128)
        injections[points, range(len(points))] = 1
        return complexes([factor.solve(injections) for factor in self.factors])


def build_sequences(network: Topology, assumed: SequenceData, findings: Findings) -> Sequences:
    """Builds the sequence networks, taking from `assumed` what the network's tables leave out.

    It notes the main assumptions in `findings`, and raises an InputError for missing data that cannot be assumed.
    """
    net, wiring = network.net, network.wiring
    point = connected(wiring.nodes, wiring.switch_nodes[network.switches.closed])
    line_pu = _line_impedances(network, assumed, findings)
    size = int(point.max()) + 1  # the number of points so far; each transformer adds its star point
    branches = [
        Branch(*point[ends], *impedances) for ends, impedances in zip(wiring.branch_nodes["line"], line_pu, strict=True)
    ]
    for row, ends in zip(net.impedance.itertuples(), wiring.branch_nodes["impedance"], strict=True):
        impedance = complex(row.rft_pu, row.xft_pu) / row.sn_mva
        branches.append(Branch(point[ends[0]], point[ends[1]], impedance, impedance))
    for table in ("trafo", "trafo3w"):
        if (unknown := net[table]["vector_group"] == "").any():
            findings.note(
                f"{table} {first_few(net[table]['name'][unknown], 3)}: no vector_group, "
                f"so {assumed.vector_group} is assumed."
            )
        for index, ends in enumerate(wiring.branch_nodes[table]):
            found = list(transformer_branches(net, net[table].loc[index], point[ends], size, assumed.vector_group))
            if not found:
                findings.problem(
                    f"{describe(net, table, index)}: method=sags needs its ratings, and a vector_group such as Dyn11."
                )
            branches += found
            size += 1
    branches += _sources(network, point, assumed, findings)
    findings.stop_on_problems()
    positive = _admittances([(branch.start, branch.end, branch.positive) for branch in branches], size)
    zero = _admittances([(branch.start, branch.end, branch.zero) for branch in branches], size)
    return Sequences(point, _lags_rad(branches, size), line_pu, (positive, zero))


def _line_impedances(network: Topology, assumed: SequenceData, findings: Findings) -> Complexes:
    """Returns the series impedances as line × (positive, zero). A zero is made tiny, so that it can be inverted."""
    line = network.net.line
    for column in ("r_ohm_per_km", "x_ohm_per_km"):
        if line[column].isna().any() or network.net.bus["vn_kv"].isna().any():
            findings.problem(f"method=sags needs every bus's vn_kv and every line's {column}.")
    if (unknown := line["r0_ohm_per_km"].isna() | line["x0_ohm_per_km"].isna()).any():
        findings.note(
            f"{unknown.sum()} lines have no r0_ohm_per_km and x0_ohm_per_km, so "
            f"{assumed.line_r0_to_r:g} × r and {assumed.line_x0_to_x:g} × x are assumed."
        )
    r0 = line["r0_ohm_per_km"].fillna(assumed.line_r0_to_r * line["r_ohm_per_km"])
    x0 = line["x0_ohm_per_km"].fillna(assumed.line_x0_to_x * line["x_ohm_per_km"])
    to_pu = line["length_km"] / line["parallel"] / network.net.bus["vn_kv"].to_numpy()[line["from_bus"]] ** 2
    impedances = complexes(
        np.column_stack([(line["r_ohm_per_km"] + 1j * line["x_ohm_per_km"]) * to_pu, (r0 + 1j * x0) * to_pu])
    )
    return complexes(np.where(impedances == 0, TINY_PU, impedances))


def _sources(network: Topology, point: Ints, assumed: SequenceData, findings: Findings) -> Iterator[Branch]:
    """Yields a branch to earth for each source, with the impedance that its short-circuit power implies."""
    # The slack gens come after the ext_grids. Their rows here are NaN, so they take the assumed values.
    grids = network.net.ext_grid.reindex(range(len(network.sources.bus)))
    if not (grids[["s_sc_max_mva", "x0x_max"]] > 0).all(axis=None):
        findings.note(
            f"For sources with no s_sc_max_mva or x0x_max, "
            f"{assumed.short_circuit_mva:g} MVA and X0/X = {assumed.grid_x0_to_x:g} are assumed."
        )
    for bus, row in zip(network.sources.bus, grids.itertuples(), strict=True):
        r_to_x = row.rx_max if row.rx_max >= 0 else assumed.grid_r_to_x
        x = 1 / (row.s_sc_max_mva if row.s_sc_max_mva > 0 else assumed.short_circuit_mva) / (1 + r_to_x**2) ** 0.5
        x0 = x * (row.x0x_max if row.x0x_max > 0 else assumed.grid_x0_to_x)
        r0_to_x0 = row.r0x0_max if row.r0x0_max >= 0 else r_to_x
        yield Branch(point[bus], EARTH, complex(r_to_x * x, x), complex(r0_to_x0 * x0, x0))


def _admittances(branches: list[tuple[int, int, complex | None]], size: int) -> Any:
    """Returns one sequence's sparse admittance matrix, from each branch's start, end and impedance (None if open)."""
    closed = [(start, end, impedance) for start, end, impedance in branches if impedance is not None]
    start, end, impedance = map(np.array, zip(*closed, strict=True))
    rows = np.tile(np.arange(len(start)), 2)
    # The modulo sends EARTH (-1) to an extra last column, which is then cut off.
    incidence = sparse.csc_array(
        (np.repeat([1.0, -1.0], len(start)), (rows, np.append(start, end) % (size + 1))), (len(start), size + 1)
    )[:, :size]
    return sparse.csc_array(
        incidence.T @ sparse.diags_array(1 / impedance) @ incidence + LEAKAGE_PU * sparse.eye_array(size)
    )


def _lags_rad(branches: list[Branch], size: int) -> Floats:
    """Returns each point's phase lag, summed breadth first from the lowest point of its connected part."""
    neighbours: list[list[tuple[int, float]]] = [[] for _ in range(size)]
    for branch in branches:
        if branch.end != EARTH:
            neighbours[branch.start].append((branch.end, branch.lag_degree))
            neighbours[branch.end].append((branch.start, -branch.lag_degree))
    lags = np.full(size, np.nan)
    for root in range(size):
        if not np.isnan(lags[root]):
            continue
        lags[root] = 0
        reached = [root]
        for here in reached:
            for there, lag in neighbours[here]:
                if np.isnan(lags[there]):
                    lags[there] = lags[here] + lag
                    reached.append(there)
    return floats(np.radians(lags))
