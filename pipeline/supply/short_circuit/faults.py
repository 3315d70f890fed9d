"""Computes fault currents and the voltages that they leave, from a flat 1 pu before the fault."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Complexes, Floats, Ints, complexes, floats
from pipeline.supply.short_circuit.sequences import Sequences

FAULT_TYPES = ("three_phase", "line_to_line", "double_line_to_ground", "line_to_ground")
TURN = np.exp(2j * np.pi / 3)  # the operator a of symmetrical components: a turn by 120°
# phase × (positive, negative, zero): turns sequence quantities into phase quantities
TO_PHASES = np.array([[1, 1, 1], [TURN**2, TURN, 1], [TURN, TURN**2, 1]])


class Places(NamedTuple):
    """The impedances, in per unit, that belong to the fault positions on one component."""

    own: Complexes  # (positive, zero) × position: the Thévenin impedance there
    mutual: Complexes  # (positive, zero) × position × observed point: the transfer impedance
    lag_rad: Floats  # by observed point: how far transformers make it lag behind the fault


def places_along(sequences: Sequences, ends: Ints, series_pu: Complexes, shares: Floats, observed: Ints) -> Places:
    """Returns the impedances for faults at these shares of the way along a branch, seen from the `observed` points.

    `ends` are the branch's two points, and `series_pu` is its (positive, zero) impedance. For a fault at one point,
    give that point twice.
    """
    columns = sequences.impedances(ends)
    weights = np.column_stack([1 - shares, shares])
    within_branch = np.outer(series_pu, shares * (1 - shares))
    own = np.einsum("pi,sij,pj->sp", weights, columns[:, ends], weights) + within_branch
    mutual = np.einsum("pi,soi->spo", weights, columns[:, observed])
    return Places(own, mutual, sequences.lag_rad[observed] - sequences.lag_rad[ends[0]])


def sequence_currents(thevenin: Complexes, fault_pu: float) -> Complexes:
    """Returns the currents into the fault, as FAULT_TYPES × (positive, negative, zero) × position.

    `thevenin` is `Places.own`, and `fault_pu` is the fault's resistance, which a double line-to-ground fault has in its
    path to earth only. Phase a is the odd one out: the only faulted phase, or the only sound one.
    """
    positive = thevenin[0]
    earthed = thevenin[1] + 3 * fault_pu
    none = np.zeros(thevenin.shape[1])
    between = 1 / (2 * positive + fault_pu)
    to_earth = 1 / (2 * positive + earthed)
    both = 1 / (positive + positive * earthed / (positive + earthed))
    return complexes(
        [
            [1 / (positive + fault_pu), none, none],
            [between, -between, none],
            [both, -both * earthed / (positive + earthed), -both * positive / (positive + earthed)],
            [to_earth, to_earth, to_earth],
        ]
    )


def retained_pu(places: Places, fault_pu: float) -> Floats:
    """Returns the lowest of the three voltages to earth during a fault, as FAULT_TYPES × position × observed point."""
    # fault type × sequence × position × observed point; the negative sequence has the positive one's impedances
    voltages = -sequence_currents(places.own, fault_pu)[..., None] * places.mutual[[0, 0, 1]]
    voltages[:, 0] += 1
    # A transformer shifts the positive and the negative sequence in opposite directions, and may reverse the zero one.
    voltages *= np.exp(1j * np.outer([-1, 1, 3], places.lag_rad))[:, None]
    return floats(np.abs(np.einsum("as,tspo->tapo", TO_PHASES, voltages)).min(axis=1))
