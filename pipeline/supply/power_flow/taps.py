"""Moves the taps of regulators and tap changers toward their set voltage (rule 4).

A tap moves without steps, so the voltage is the middle of the band in which a real one keeps it.
"""

import numpy as np

from pipeline.arrays import Complexes, Floats, Ints
from pipeline.compiling.decorators import compiled, in_place
from pipeline.supply.power_flow.circuit import Circuit

MOST_ROUNDS = 40  # of solving and moving the taps
STILL_RATIO = 1e-7  # a tap that would move by less has settled


@compiled
def tapped(circuit: Circuit, ratio: Floats) -> Complexes:
    """Returns the circuit's `admittance` with each regulator at its ratio."""
    if not len(ratio):
        return circuit.admittance
    admittance = circuit.admittance.copy()
    for regulator in range(len(ratio)):
        branch, end = circuit.regulators.branch[regulator], circuit.regulators.tap_end[regulator]
        admittance[branch, end, end] *= 1 / ratio[regulator] ** 2
        admittance[branch, 0, 1] *= 1 / ratio[regulator]
        admittance[branch, 1, 0] *= 1 / ratio[regulator]
    return admittance


@compiled
def move_taps(
    circuit: Circuit, point: Ints, parent: Ints, end: Ints, voltage: Complexes, ratio: Floats, least_move: float
) -> bool:
    """Moves each ratio in place by as much as its voltage is off, unless none would move by `least_move`.

    It returns whether they moved. `point` and `parent` are those of the Tree, `end` is what `held_ends` returns, and
    `voltage` is by point. Where there is no solution the voltages are 0, and the taps go to full boost, which may
    have one.
    """
    regulators = circuit.regulators
    held = np.full(len(ratio), -1)  # the point whose voltage each holds
    is_held = np.zeros(len(parent), dtype=np.bool_)
    for one in range(len(ratio)):
        if end[one] >= 0:
            held[one] = point[circuit.branch_nodes[regulators.branch[one], end[one]]]
            is_held[held[one]] = True
    # From the slacks outward, each allows for what those before it have just done, or a row of them would overshoot.
    rise = np.ones(len(parent))
    moved, largest_move = ratio.copy(), 0.0
    for here in range(len(parent)):
        rise[here] = before = rise[parent[here]] if parent[here] >= 0 else 1.0
        for one in range(len(ratio) if is_held[here] else 0):
            if held[one] != here:
                continue
            # Those on one busbar or in one bank move together, or they would drive a current round each other.
            total, count = 0.0, 0
            for other in range(len(ratio)):
                if held[other] == here or (held[other] >= 0 and 0 <= regulators.bank[one] == regulators.bank[other]):
                    total += _shortfall(circuit, point, voltage, other, end[other], ratio[other], before)
                    count += 1
            is_at_tap = regulators.tap_end[one] == end[one]
            wanted = ratio[one] * (total / count if is_at_tap else count / total)
            moved[one] = min(max(wanted, regulators.ratio_range[one, 0]), regulators.ratio_range[one, 1])
            rise[here] = before * (moved[one] / ratio[one] if is_at_tap else ratio[one] / moved[one])
            largest_move = max(largest_move, abs(moved[one] - ratio[one]))
    for one in range(len(ratio) if largest_move > least_move else 0):
        ratio[one] = moved[one]
    return largest_move > least_move


@in_place
def _shortfall(
    circuit: Circuit, point: Ints, voltage: Complexes, one: int, end: int, ratio: float, rise: float
) -> float:
    """Returns the voltage that a regulator aims at, over the one that this end of it has once all are up by `rise`."""
    regulators, branch = circuit.regulators, circuit.regulators.branch[one]
    held, other = (
        voltage[point[circuit.branch_nodes[branch, end]]],
        voltage[point[circuit.branch_nodes[branch, 1 - end]]],
    )
    if held == 0:
        return 2.0
    own = circuit.admittance[branch, end, end] * (1 / ratio**2 if regulators.tap_end[one] == end else 1.0)
    inflow = own * held + circuit.admittance[branch, end, 1 - end] * (1 / ratio) * other
    drop_pu = abs(held) - abs(held + regulators.compensation_pu[one] * inflow)
    share = regulators.share[one]
    return float((share * (regulators.set_pu[one] + drop_pu) / rise + (1 - share) * abs(other)) / abs(held))
