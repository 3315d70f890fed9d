"""The input of a power flow, its result and the limits that it must keep, for either solver."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Complexes, Flags, Floats, Ints, complexes
from pipeline.compiling.decorators import compiled, in_place
from pipeline.supply.power_flow.circuit import Circuit, Subcircuit
from pipeline.supply.power_flow.taps import tapped


class OperatingPoint(NamedTuple):
    """The input of one power flow: the switching and the powers in a part of the network, by the part's own numbers."""

    part: Subcircuit
    closed: Flags  # by switch
    live: Flags  # by source
    load_mva: Complexes  # by load
    unit_mva: Complexes  # by unit: what it feeds in
    regulating: Flags  # by unit: it holds its bus's voltage
    beyond_mva: Complexes  # by node: what the feeders beyond the part's border draw there
    island_node: int = -1  # the node that a grid-forming unit holds at 1 pu, or -1
    tap_ratio: tuple[float, ...] = ()  # by regulator: where runpp is to have the taps. Only Solvers sets it

    def draws(self) -> Complexes:
        """Returns the net constant power that each node takes, in MVA."""
        draw = self.beyond_mva + self.part.circuit.fixed_draw
        np.add.at(draw, self.part.load_node, self.load_mva)
        np.subtract.at(draw, self.part.unit_node, self.unit_mva)
        return draw

    def slacks(self) -> tuple[Ints, Complexes]:
        """Returns the nodes whose voltage is held, by a live source or a grid-forming unit, and those voltages."""
        nodes = self.part.circuit.source_node[self.live]
        voltage_pu = self.part.circuit.source_voltage[self.live]
        if self.island_node < 0:
            return nodes, voltage_pu
        return np.append(nodes, self.island_node), np.append(voltage_pu, 1.0)


class Flows(NamedTuple):
    """The result of one power flow. If there is no solution, every node is dead and the losses are NaN."""

    voltage_pu: Complexes  # by node; 0 where dead
    loading_percent: Floats  # by line, then trafo, then trafo3w; 0 where dead or unrated
    source_mw: Floats  # by source; those on one busbar each report the sum
    loss_mw: float
    tap_ratio: Floats  # by regulator

    def branch_mva(self, circuit: Circuit) -> Complexes:
        """Returns the power that flows into each branch, as branch × end."""
        ends = self.voltage_pu[circuit.branch_nodes]
        return complexes(ends * np.einsum("bij,bj->bi", tapped(circuit, self.tap_ratio), ends).conj())

    @property
    def converged(self) -> bool:
        return not np.isnan(self.loss_mw)

    @property
    def vm_pu(self) -> Floats:
        """The magnitude of each node's voltage, with NaN where it is dead."""
        return np.where(self.voltage_pu == 0, np.nan, np.abs(self.voltage_pu))


class Bounds(NamedTuple):
    """The limits that a power flow must keep, numbered as in its Flows."""

    min_vm_pu: Floats  # by node
    max_vm_pu: Floats  # by node
    max_loading_percent: Floats  # by line, then trafo, then trafo3w
    capacity_mw: Floats  # by source


def no_solution(circuit: Circuit) -> Flows:
    """Returns the Flows that stand for a power flow of this circuit that did not converge."""
    nodes, sources = len(circuit.shunt), len(circuit.source_node)
    neutral = np.ones(len(circuit.regulators.branch))
    return Flows(np.zeros(nodes, dtype=np.complex128), np.zeros(circuit.elements), np.zeros(sources), np.nan, neutral)


@in_place
def worst_limit(flows: Flows, bounds: Bounds) -> tuple[float, int]:
    """Returns how far the worst limit is broken, as a share of that limit, and its place in the bounds end to end.

    The share is zero or less if all are kept. If there is no solution, it is infinite and the place is -1.
    """
    if np.isnan(flows.loss_mw):
        return np.inf, -1
    # The highest ratio of value to limit. Voltages are compared as squares, which saves the root.
    worst, place = 0.0, -1
    nodes, elements = len(flows.voltage_pu), len(flows.loading_percent)
    for node in range(nodes):
        squared = flows.voltage_pu[node].real ** 2 + flows.voltage_pu[node].imag ** 2
        if squared and bounds.min_vm_pu[node] ** 2 > worst * squared:
            worst, place = bounds.min_vm_pu[node] ** 2 / squared, node
        if squared > worst * bounds.max_vm_pu[node] ** 2:
            worst, place = squared / bounds.max_vm_pu[node] ** 2, nodes + node
    for element in range(elements):
        if flows.loading_percent[element] > worst * bounds.max_loading_percent[element]:
            worst, place = flows.loading_percent[element] / bounds.max_loading_percent[element], 2 * nodes + element
    for source in range(len(flows.source_mw)):
        if flows.source_mw[source] > worst * bounds.capacity_mw[source]:
            worst, place = flows.source_mw[source] / bounds.capacity_mw[source], 2 * nodes + elements + source
    return worst - 1, place


@compiled
def is_within(flows: Flows, bounds: Bounds) -> bool:
    """Returns whether the power flow converged and keeps all its limits."""
    return worst_limit(flows, bounds)[0] <= 0
