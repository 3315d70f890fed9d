"""The compiled power flow: backward and forward sweeps over a tree, compensated for any loops.

Loads are constant power. Loops are handled as by Shirmohammadi et al. 1988, with their ends' voltages solved together.
"""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Complexes, Flags, Ints
from pipeline.compiling.decorators import compiled, in_place
from pipeline.supply.power_flow.circuit import Circuit
from pipeline.supply.power_flow.flow import Flows
from pipeline.supply.power_flow.taps import MOST_ROUNDS, STILL_RATIO, move_taps, tapped

TOLERANCE_PU = 1e-10
MOST_SWEEPS = 200
MOST_SETBACKS = 3  # sweeps that change more than the one before; a flow that converges has next to none


class Tree(NamedTuple):
    """One switching state, factorised for sweeping.

    Its points are the energised nodes, merged over closed switches. The slacks come first, and every parent comes
    before its children. A branch that closes a loop is not in the tree, and has two loop ends.
    """

    point: Ints  # by node: its point, or -1 where dead
    slack_voltage: Complexes  # by slack point
    parent: Ints  # by point; -1 for a slack
    impedance: Complexes  # by point: one over its admittance once its children are eliminated
    up: Complexes  # by point: the share of its current that it passes to its parent
    down: Complexes  # by point: the share of its parent's voltage that it takes
    loop_points: Ints  # loop end × (its own point, the far one)
    loop_gain: Complexes  # loop end × loop end: from the far points' voltages in the tree alone to the currents
    correction: Complexes  # by point: scratch space; empty without loops


@compiled
def merge(switch_nodes: Ints, closed: Flags, nodes: int) -> Ints:
    """Returns, for each node, the lowest node that closed switches join it to.

    It is a union-find in which the lower root always wins, so one ascending pass at the end flattens every chain.
    """
    root = np.arange(nodes)
    for switch in range(len(closed)):
        if closed[switch]:
            first = switch_nodes[switch, 0]
            second = switch_nodes[switch, 1]
            while root[first] != first:
                first = root[first]
            while root[second] != second:
                second = root[second]
            root[max(first, second)] = min(first, second)
    for node in range(len(root)):
        root[node] = root[root[node]]
    return root


@compiled
def _grow(branch_nodes: Ints, root: Ints, slack_nodes: Ints) -> tuple[Ints, Ints]:
    """Numbers the points breadth first from the slacks, and returns each node's point and each point's parent.

    `root` is what `merge` returns.
    """
    # Each merged node gets a linked list of its branch ends. An end is coded as 2 × branch + side.
    first_end = np.full(len(root), -1)
    next_end = np.empty(2 * len(branch_nodes), dtype=np.int64)
    for end in range(len(next_end)):
        node = root[branch_nodes[end // 2, end % 2]]
        next_end[end], first_end[node] = first_end[node], end
    point = np.full(len(root), -1)
    parent = np.full(len(root), -1)
    queue = np.empty(len(root), dtype=np.int64)
    count = visited = 0
    for node in slack_nodes:
        if point[root[node]] < 0:
            point[root[node]], queue[count] = count, root[node]
            count += 1
    while visited < count:
        end = first_end[queue[visited]]
        while end >= 0:
            other = root[branch_nodes[end // 2, 1 - end % 2]]
            if point[other] < 0:
                point[other] = count
                parent[count] = visited
                queue[count] = other
                count += 1
            end = next_end[end]
        visited += 1
    for node in range(len(root)):
        point[node] = point[root[node]]
    return point, parent[:count]


@compiled
def factorise(
    circuit: Circuit, admittance: Complexes, closed: Flags, slack_nodes: Ints, slack_voltage: Complexes
) -> Tree:
    """Returns the Tree of the circuit with these switches closed and these nodes held at these voltages.

    `admittance` is the circuit's, with its taps where they stand.
    """
    point, parent = _grow(circuit.branch_nodes, merge(circuit.switch_nodes, closed, len(circuit.shunt)), slack_nodes)
    diagonal = np.zeros(len(parent), dtype=np.complex128)
    up = np.zeros(len(parent), dtype=np.complex128)
    down = np.zeros(len(parent), dtype=np.complex128)
    held = np.empty(len(slack_nodes), dtype=np.complex128)
    slacks = 0
    for slack in range(len(slack_nodes)):
        held[point[slack_nodes[slack]]] = slack_voltage[slack]
        slacks = max(slacks, point[slack_nodes[slack]] + 1)
    for node in range(len(point)):
        if point[node] >= 0:
            diagonal[point[node]] += circuit.shunt[node]
    # Enter each branch end (2 × branch + side) in the tree's admittance matrix, or set it aside as a loop end.
    loop_ends = np.empty(2 * len(circuit.branch_nodes), dtype=np.int64)
    loops = 0
    for end in range(len(loop_ends)):
        branch, side = end // 2, end % 2
        here = point[circuit.branch_nodes[branch, side]]
        there = point[circuit.branch_nodes[branch, 1 - side]]
        if here < 0:
            continue
        diagonal[here] += admittance[branch, side, side]
        mutual = admittance[branch, side, 1 - side]
        if here == there:
            diagonal[here] += mutual
        elif parent[here] == there:
            down[here] -= mutual
        elif parent[there] == here:
            up[there] -= mutual
        else:
            loop_ends[loops] = end
            loops += 1
    # Gaussian elimination from the leaves up, which fills in nothing on a tree. The diagonal becomes impedances.
    for child in range(len(parent) - 1, slacks - 1, -1):
        impedance = 1 / diagonal[child]
        diagonal[parent[child]] -= up[child] * down[child] * impedance
        diagonal[child] = impedance
        up[child] = up[child] * impedance
        down[child] = down[child] * impedance
    gain = np.zeros((loops, loops), np.complex128)
    correction = np.zeros(len(parent) * (loops > 0), np.complex128)
    tree = Tree(
        point, held[:slacks], parent, diagonal, up, down, np.empty((loops, 2), dtype=np.int64), gain, correction
    )
    _compensate(circuit, admittance, tree, loop_ends)
    return tree


@in_place
def _compensate(circuit: Circuit, admittance: Complexes, tree: Tree, loop_ends: Ints) -> None:
    """Fills in `loop_points` and `loop_gain`, which turn the tree's own voltages into the currents that close loops."""
    gain = tree.loop_gain
    ends = tree.loop_points
    response = tree.correction
    for loop in range(len(ends)):
        branch, side = loop_ends[loop] // 2, loop_ends[loop] % 2
        ends[loop, 0] = tree.point[circuit.branch_nodes[branch, side]]
        ends[loop, 1] = tree.point[circuit.branch_nodes[branch, 1 - side]]
    # Build the loops' impedance matrix, a column at a time, by injecting a unit current at each loop end.
    for loop in range(len(ends)):
        for point in range(len(response)):
            response[point] = point == ends[loop, 0]
        _sweep(tree, response, 0.0)
        for other in range(len(ends)):
            gain[other, loop] = -response[ends[other, 1]]
        # A loop end injects minus its mutual admittance times the far point's voltage.
        side = loop_ends[loop] % 2
        gain[loop, loop] -= 1 / admittance[loop_ends[loop] // 2, side, 1 - side]
    # Invert it in place, by Gauss-Jordan elimination.
    for loop in range(len(ends)):
        pivot, gain[loop, loop] = 1 / gain[loop, loop], 1
        for column in range(len(ends)):
            gain[loop, column] *= pivot
        for row in range(len(ends)):
            if row != loop:
                factor, gain[row, loop] = gain[row, loop], 0
                for column in range(len(ends)):
                    gain[row, column] -= factor * gain[loop, column]


@in_place
def _sweep(tree: Tree, values: Complexes, slack_scale: float) -> None:
    """Turns the currents injected at the points into their voltages, in place, by a backward and a forward sweep.

    With `slack_scale` 1 the slacks have their voltages. With 0 the result is the response to the currents alone.
    """
    slacks = len(tree.slack_voltage)
    parent = tree.parent
    up = tree.up
    down = tree.down
    impedance = tree.impedance
    for point in range(len(values) - 1, slacks - 1, -1):
        values[parent[point]] += up[point] * values[point]
    for point in range(slacks):
        values[point] = tree.slack_voltage[point] * slack_scale
    for point in range(slacks, len(values)):
        values[point] = values[point] * impedance[point] + down[point] * values[parent[point]]


@in_place
def _close_loops(tree: Tree, voltage: Complexes) -> None:
    """Corrects the voltages of the tree alone, in place, for the branches that close loops."""
    ends, correction = tree.loop_points, tree.correction
    for point in range(len(correction)):
        correction[point] = 0
    for loop in range(len(ends)):
        for other in range(len(ends)):
            correction[ends[loop, 0]] += tree.loop_gain[loop, other] * voltage[ends[other, 1]]
    _sweep(tree, correction, 0.0)
    for point in range(len(correction)):
        voltage[point] += correction[point]


@compiled
def by_point(tree: Tree, by_node: Complexes) -> Complexes:
    """Sums values by node into values by point, leaving out the dead nodes."""
    total = np.zeros(len(tree.parent), dtype=np.complex128)
    for node in range(len(by_node)):
        if tree.point[node] >= 0:
            total[tree.point[node]] += by_node[node]
    return total


@in_place
def iterate(tree: Tree, draw: Complexes, voltage: Complexes, trial: Complexes, tolerance_pu: float) -> bool:
    """Sweeps until the voltages stand still, leaves them in `voltage`, and returns whether they converged.

    All arrays are by point: `draw` is the constant power taken, and `trial` is scratch space. It starts from `voltage`
    or, if that is zero, from no load. If it does not converge, `voltage` is set to zero.
    """
    last_change, setbacks = np.inf, 0
    for _ in range(MOST_SWEEPS):
        for point in range(len(draw)):
            value = voltage[point]
            squared = value.real**2 + value.imag**2
            trial[point] = -np.conj(draw[point]) * value * (1 / squared) if squared else 0
        _sweep(tree, trial, 1.0)
        if len(tree.loop_points):
            _close_loops(tree, trial)
        change = 0.0
        for point in range(len(draw)):
            change += abs(trial[point].real - voltage[point].real) + abs(trial[point].imag - voltage[point].imag)
            voltage[point] = trial[point]
        if change <= tolerance_pu * len(draw):
            return True
        last_change, setbacks = change, setbacks + (not change < last_change)
        if setbacks > MOST_SETBACKS:
            break
    for point in range(len(draw)):
        voltage[point] = 0
    return False


@compiled
def held_ends(circuit: Circuit, tree: Tree) -> Ints:
    """Returns, by regulator, the end whose voltage it holds: 1 for the low side, 0 for the high side, or -1 for none.

    One is fed from behind if the sweep reaches its high side last, unless that side has a way of its own to a slack.
    """
    regulators = circuit.regulators
    held = np.full(len(regulators.branch), -1)
    if not len(held):
        return held
    slacks = len(tree.slack_voltage)
    ends = np.empty((len(circuit.branch_nodes), 2), dtype=np.int64)
    is_plain = np.empty(len(ends), dtype=np.bool_)
    for branch in range(len(ends)):
        for side in range(2):
            ends[branch, side] = tree.point[circuit.branch_nodes[branch, side]]
        is_plain[branch] = ends[branch, 0] >= 0 and len(tree.loop_points) > 0  # without loops there is no other way
    for branch in regulators.branch:
        is_plain[branch] = False
    first = merge(ends, is_plain, len(tree.parent))  # by point: the first that it reaches without passing a regulator
    for one in range(len(held)):
        high, low = ends[regulators.branch[one], 0], ends[regulators.branch[one], 1]
        if high < 0 or high == low:
            continue
        # The way round by a bank's own jumpers does not count.
        if low > high or (regulators.bank[one] < 0 and first[high] <= max(first[low], slacks - 1)):
            held[one] = 1 if low >= slacks else -1
        elif regulators.is_reversible[one] and high >= slacks:
            held[one] = 0
    return held


@compiled
def solve(
    circuit: Circuit, closed: Flags, slack_nodes: Ints, slack_voltage: Complexes, draws: Complexes, tolerance_pu: float
) -> Flows:
    """Returns the power flow of one switching state, with its taps settled. Each node takes its `draws`."""
    ratio = np.ones(len(circuit.regulators.branch))
    admittance = circuit.admittance
    tree = factorise(circuit, admittance, closed, slack_nodes, slack_voltage)
    point = tree.point
    draw = by_point(tree, draws)
    slacks = len(tree.slack_voltage)
    voltage = np.zeros(len(draw), dtype=np.complex128)
    trial = np.zeros(len(draw), dtype=np.complex128)
    has_converged = False
    held = held_ends(circuit, tree)
    for rounds_left in range(MOST_ROUNDS, -1, -1):
        has_converged = iterate(tree, draw, voltage, trial, tolerance_pu)
        if not (len(ratio) and rounds_left):
            break
        if not move_taps(circuit, point, tree.parent, held, voltage, ratio, max(tolerance_pu, STILL_RATIO)):
            break
        admittance = tapped(circuit, ratio)
        tree = factorise(circuit, admittance, closed, slack_nodes, slack_voltage)
    loss_mw = 0.0 if has_converged else np.nan
    voltage_pu = np.zeros(len(point), dtype=np.complex128)
    loading_percent = np.zeros(circuit.elements)
    fed_mw = np.zeros(slacks)
    source_mw = np.zeros(len(circuit.source_node))
    # Hand the voltages to the nodes. What shunts and wards take counts as losses.
    for node in range(len(point)):
        if point[node] >= 0:
            voltage_pu[node] = here = voltage[point[node]]
            shunt_mw = circuit.shunt[node].real * (here.real**2 + here.imag**2)
            loss_mw += shunt_mw + circuit.fixed_draw[node].real
            if point[node] < slacks:
                fed_mw[point[node]] += shunt_mw + draws[node].real
    # The current at each end of a live branch gives its loading, its losses and what it takes from a slack.
    for branch in range(len(circuit.branch_nodes)):
        element = circuit.element[branch]
        for side in range(2 if point[circuit.branch_nodes[branch, 0]] >= 0 else 0):
            node = circuit.branch_nodes[branch, side]
            other = circuit.branch_nodes[branch, 1 - side]
            current = admittance[branch, side, side] * voltage_pu[node]
            current += admittance[branch, side, 1 - side] * voltage_pu[other]
            into_mw = voltage_pu[node].real * current.real + voltage_pu[node].imag * current.imag
            loss_mw += into_mw
            if point[node] < slacks:
                fed_mw[point[node]] += into_mw
            if element >= 0:
                percent = 100 * np.sqrt(current.real**2 + current.imag**2) / circuit.rated_current[branch, side]
                loading_percent[element] = max(loading_percent[element], percent)
    for source in range(len(source_mw)):
        if 0 <= point[circuit.source_node[source]] < slacks:
            source_mw[source] = fed_mw[point[circuit.source_node[source]]]
    return Flows(voltage_pu, loading_percent, source_mw, loss_mw, ratio)
