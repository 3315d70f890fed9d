"""The compiled power flow: backward and forward sweeps over a tree, compensated for any loops.

Loads are constant power. Loops are handled as by Shirmohammadi et al. 1988, with their ends' voltages
solved together.
"""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Complexes, Flags, Floats, Ints, compiled, in_place
from pipeline.supply.power_flow.circuit import Circuit
from pipeline.supply.power_flow.flow import Flows

TOLERANCE_PU = 1e-10
MOST_SWEEPS = 200


class Tree(NamedTuple):
    """One switching state. Points are its energised nodes, merged over closed switches; slacks come first."""

    point: Ints  # by node; -1 where dead
    slack_voltage: Complexes
    parent: Ints
    impedance: Complexes  # one over a point's admittance once its children are eliminated
    up: Complexes  # the share of its current that a point passes to its parent
    down: Complexes  # the share of its parent's voltage that a point takes
    loop_point: Ints
    loop_gain: Complexes  # point × loop end


@compiled
def _merge(circuit: Circuit, closed: Flags) -> Ints:
    root = np.arange(len(circuit.shunt))
    for switch in range(len(closed)):
        if closed[switch]:
            first, second = circuit.switch_nodes[switch, 0], circuit.switch_nodes[switch, 1]
            while root[first] != first:
                first = root[first]
            while root[second] != second:
                second = root[second]
            root[max(first, second)] = min(first, second)
    for node in range(len(root)):
        root[node] = root[root[node]]
    return root


@compiled
def _grow(branch_nodes: Ints, root: Ints, slack_buses: Ints) -> tuple[Ints, Ints]:
    """Number the energised points outward from the slacks. Returns each node's point and each point's parent."""
    first_end, next_end = np.full(len(root), -1), np.empty(2 * len(branch_nodes), dtype=np.int64)
    for end in range(len(next_end)):
        node = root[branch_nodes[end // 2, end % 2]]
        next_end[end], first_end[node] = first_end[node], end
    point, parent, queue = np.full(len(root), -1), np.full(len(root), -1), np.empty(len(root), dtype=np.int64)
    count = visited = 0
    for bus in slack_buses:
        if point[root[bus]] < 0:
            point[root[bus]], queue[count] = count, root[bus]
            count += 1
    while visited < count:
        end = first_end[queue[visited]]
        while end >= 0:
            other = root[branch_nodes[end // 2, 1 - end % 2]]
            if point[other] < 0:
                point[other], parent[count], queue[count] = count, visited, other
                count += 1
            end = next_end[end]
        visited += 1
    for node in range(len(root)):
        point[node] = point[root[node]]
    return point, parent[:count]


@compiled
def factorise(circuit: Circuit, closed: Flags, slack_buses: Ints, slack_voltage: Complexes) -> Tree:
    point, parent = _grow(circuit.branch_nodes, _merge(circuit, closed), slack_buses)
    own, up, down = (
        np.zeros(len(parent), dtype=np.complex128),
        np.zeros(len(parent), dtype=np.complex128),
        np.zeros(len(parent), dtype=np.complex128),
    )
    held, slacks = np.empty(len(slack_buses), dtype=np.complex128), 0
    for slack in range(len(slack_buses)):
        held[point[slack_buses[slack]]] = slack_voltage[slack]
        slacks = max(slacks, point[slack_buses[slack]] + 1)
    for node in range(len(point)):
        if point[node] >= 0:
            own[point[node]] += circuit.shunt[node]
    loop_ends, loops = np.empty(2 * len(circuit.branch_nodes), dtype=np.int64), 0
    for end in range(len(loop_ends)):
        branch, side = end // 2, end % 2
        here, there = point[circuit.branch_nodes[branch, side]], point[circuit.branch_nodes[branch, 1 - side]]
        if here < 0:
            continue
        own[here] += circuit.admittance[branch, side, side]
        mutual = circuit.admittance[branch, side, 1 - side]
        if here == there:
            own[here] += mutual
        elif parent[here] == there:
            down[here] -= mutual
        elif parent[there] == here:
            up[there] -= mutual
        else:
            loop_ends[loops] = end
            loops += 1
    for child in range(len(parent) - 1, slacks - 1, -1):
        impedance = 1 / own[child]
        own[parent[child]] -= up[child] * down[child] * impedance
        own[child], up[child], down[child] = impedance, up[child] * impedance, down[child] * impedance
    gain = np.zeros((len(parent), loops), dtype=np.complex128)
    tree = Tree(point, held[:slacks], parent, own, up, down, np.empty(loops, dtype=np.int64), gain)
    if loops:
        _compensate(circuit, tree, loop_ends)
    return tree


@compiled
def _compensate(circuit: Circuit, tree: Tree, loop_ends: Ints) -> None:
    """Fill in how the voltages of the tree alone are corrected for the branches that close loops."""
    gain, loops = tree.loop_gain, len(tree.loop_point)
    for loop in range(loops):
        branch, side = loop_ends[loop] // 2, loop_ends[loop] % 2
        tree.loop_point[loop] = tree.point[circuit.branch_nodes[branch, 1 - side]]
        response = np.zeros(len(gain), dtype=np.complex128)
        response[tree.point[circuit.branch_nodes[branch, side]]] = -circuit.admittance[branch, side, 1 - side]
        _sweep(tree, response, 0.0)
        for point in range(len(gain)):
            gain[point, loop] = response[point]
    # Each end's voltage depends on the others'; eliminate them one by one.
    for loop in range(loops):
        row = tree.loop_point[loop]
        pivot = 1 / (1 - gain[row, loop])
        feedback = gain[row].copy()
        for point in range(len(gain)):
            through = gain[point, loop] * pivot
            for other in range(loops):
                gain[point, other] += through * feedback[other]
            gain[point, loop] = through


@in_place
def _sweep(tree: Tree, values: Complexes, slack_scale: float) -> None:
    """Turn injected currents into voltages, in place."""
    slacks, parent, up, down, impedance = (len(tree.slack_voltage), tree.parent, tree.up, tree.down, tree.impedance)
    for point in range(len(values) - 1, slacks - 1, -1):
        values[parent[point]] += up[point] * values[point]
    for point in range(slacks):
        values[point] = tree.slack_voltage[point] * slack_scale
    for point in range(slacks, len(values)):
        values[point] = values[point] * impedance[point] + down[point] * values[parent[point]]


@compiled
def draws(circuit: Circuit, tree: Tree, load_mva: Complexes, unit_mva: Complexes) -> Complexes:
    """The power that each point takes."""
    point, draw = tree.point, np.zeros(len(tree.parent) + 1, dtype=np.complex128)  # the last takes the dead
    for bus in range(circuit.buses):
        draw[point[bus]] += circuit.fixed_draw[bus]
    for load in range(len(load_mva)):
        draw[point[circuit.load_bus[load]]] += load_mva[load]
    for unit in range(len(unit_mva)):
        draw[point[circuit.unit_bus[unit]]] -= unit_mva[unit]
    return draw[:-1]


@in_place
def iterate(tree: Tree, draw: Complexes, voltage: Complexes, trial: Complexes, tolerance_pu: float) -> bool:
    """Sweep until the voltages stand still, starting from the given ones or, if they are zero, from no load."""
    for _ in range(MOST_SWEEPS):
        for point in range(len(draw)):
            value = voltage[point]
            squared = value.real**2 + value.imag**2
            trial[point] = -np.conj(draw[point]) * value * (1 / squared) if squared else 0
        _sweep(tree, trial, 1.0)
        change = 0.0
        for point in range(len(draw)):
            value = trial[point]
            for loop in range(len(tree.loop_point)):
                value += tree.loop_gain[point, loop] * trial[tree.loop_point[loop]]
            change += abs(value.real - voltage[point].real) + abs(value.imag - voltage[point].imag)
            voltage[point] = value
        if change <= tolerance_pu * len(draw):
            return True
        if not change < 1e6:
            break
    for point in range(len(draw)):
        voltage[point] = 0
    return False


@compiled
def read_off(
    circuit: Circuit, tree: Tree, draw: Complexes, voltage: Complexes, vm_pu: Floats, loading_percent: Floats
) -> Floats:
    """Fill in voltages and loadings. Returns the MW that each slack feeds in."""
    point, fed_mw = tree.point, np.zeros(len(tree.slack_voltage))
    for bus in range(circuit.buses):
        vm_pu[bus] = (
            np.sqrt(voltage[point[bus]].real ** 2 + voltage[point[bus]].imag ** 2) if point[bus] >= 0 else np.nan
        )
        if 0 <= point[bus] < len(fed_mw):
            fed_mw[point[bus]] += circuit.shunt[bus].real * vm_pu[bus] ** 2
    for slack in range(len(fed_mw)):
        fed_mw[slack] += draw[slack].real
    for element in range(len(loading_percent)):
        loading_percent[element] = 0.0
    for end in range(2 * len(circuit.branch_nodes)):
        branch, side = end // 2, end % 2
        here, there = point[circuit.branch_nodes[branch, side]], point[circuit.branch_nodes[branch, 1 - side]]
        if here < 0:
            continue
        current = circuit.admittance[branch, side, side] * voltage[here]
        current += circuit.admittance[branch, side, 1 - side] * voltage[there]
        if here < len(fed_mw):
            fed_mw[here] += (voltage[here] * np.conj(current)).real
        element = circuit.element[branch]
        if element >= 0:
            percent = 100 * np.sqrt(current.real**2 + current.imag**2) / circuit.rated_current[branch, side]
            loading_percent[element] = max(loading_percent[element], percent)
    return fed_mw


@compiled
def losses(circuit: Circuit, tree: Tree, draw: Complexes, fed_mw: Floats) -> float:
    """All the MW that no load takes: in branches, shunts and wards."""
    loss_mw = 0.0
    for point in range(len(draw)):
        loss_mw += (fed_mw[point] if point < len(fed_mw) else 0.0) - draw[point].real
    for bus in range(circuit.buses):
        loss_mw += circuit.fixed_draw[bus].real * (tree.point[bus] >= 0)
    return loss_mw


@compiled
def solve_states(
    circuit: Circuit,
    closed: Flags,
    slack_buses: Ints,
    slack_voltage: Complexes,
    load_mva: Complexes,
    unit_mva: Complexes,
    flows: Flows,
) -> None:
    """Fill in the flows of each row of switch positions."""
    for state in range(len(closed)):
        tree = factorise(circuit, closed[state], slack_buses, slack_voltage)
        draw = draws(circuit, tree, load_mva, unit_mva)
        voltage, trial = np.zeros(len(draw), dtype=np.complex128), np.zeros(len(draw), dtype=np.complex128)
        flows.converged[state] = iterate(tree, draw, voltage, trial, TOLERANCE_PU)
        fed_mw = read_off(circuit, tree, draw, voltage, flows.vm_pu[state], flows.loading_percent[state])
        flows.loss_mw[state] = losses(circuit, tree, draw, fed_mw)
        for source in range(len(circuit.source_bus)):
            slack = tree.point[circuit.source_bus[source]]
            flows.source_mw[state, source] = fed_mw[slack] if 0 <= slack < len(fed_mw) else 0.0
