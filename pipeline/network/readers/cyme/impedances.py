"""Works out a line's matrices of impedance and susceptance, as phase × phase and per km."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Complexes, Floats, complexes, floats
from pipeline.network.readers.cyme.export import Row

MU_0_H_PER_KM = 4e-4 * np.pi
EPSILON_0_F_PER_KM = 8.8541878e-9
NEUTRAL_PLACES = ("PosOfNeutralCond", "PosOfNeutralCond_N2")


class Matrices(NamedTuple):
    """The constants of a line, for the phases that it has."""

    ohm_per_km: Complexes
    us_per_km: Floats


def per_conductor(matrix: Complexes | Floats) -> complex:
    """Returns what one conductor needs to have the mean drop of these, when equal currents flow 120° apart."""
    phasors = np.exp(-2j * np.pi / 3 * np.arange(len(matrix)))
    return complex(phasors.conj() @ matrix @ phasors) / len(matrix)


def from_sequences(line: Row, count: int) -> Matrices:
    """Returns the matrices of `count` phases of a balanced line or a cable."""

    def matrix(letter: str, default: float | None) -> Floats:
        positive = line.number(f"{letter}1", default)
        mutual = (line.signed(f"{letter}0", positive) - positive) / 3
        return floats((mutual + positive * np.eye(count)) / line.units.per_km)

    return Matrices(complexes(matrix("R", None) + 1j * matrix("X", None)), matrix("B", 0))


def from_phases(line: Row, phases: str) -> Matrices:
    """Returns the matrices of an unbalanced line, which lists their entries."""

    def matrix(letter: str, mutual: str, default: float | None) -> Floats:
        entries = np.diag([line.number(letter + phase.lower(), default) for phase in phases])
        for (one, first), (other, second) in combinations(enumerate(phases), 2):
            pair = (first + second).replace("AC", "CA")
            entries[one, other] = entries[other, one] = line.signed(f"Mutual{mutual}{pair}")
        return floats(entries / line.units.per_km)

    ohm = matrix("R", "Resistance", None) + 1j * matrix("X", "Reactance", None)
    return Matrices(complexes(ohm), matrix("B", "ShuntSusceptance", 0))


def from_geometry(wires: list[Row], count: int, spacing: Row, earth_ohm_m: float, f_hz: float) -> Matrices:
    """Returns the matrices of `count` phase wires, after which the neutrals are listed.

    These are the modified Carson's equations and the method of images, with Kron's reduction (Kersting, Distribution
    System Modeling and Analysis, chapters 4 and 5).
    """
    apart_m, height_m = _distances(spacing, count, len(wires) - count)
    gmr_m, diameter_m = ([wire.positive(key) * wire.units.diameter_m for wire in wires] for key in ("GMR", "Diameter"))
    resistance = [(wire.number("R50") or wire.number("R25", None)) / wire.units.per_km for wire in wires]
    omega, return_depth_m = 2 * np.pi * f_hz, 658.5 * np.sqrt(earth_ohm_m / f_hz)
    logarithm = np.log(return_depth_m / (apart_m + np.diag(gmr_m)))
    ohm = np.diag(resistance) + omega * MU_0_H_PER_KM * (1 / 8 + 1j * logarithm / (2 * np.pi))
    to_image_m = np.sqrt(apart_m**2 + 4 * np.outer(height_m, height_m))
    potential = np.log(to_image_m / (apart_m + np.diag(diameter_m) / 2)) / (2 * np.pi * EPSILON_0_F_PER_KM)
    # The neutrals are at earth potential, so they drop out of the inverse.
    reduced_ohm = np.linalg.inv(np.linalg.inv(ohm)[:count, :count])
    return Matrices(complexes(reduced_ohm), floats(1e6 * omega * np.linalg.pinv(potential)[:count, :count]))


def _distances(spacing: Row, phases: int, neutrals: int) -> tuple[Floats, Floats]:
    """Returns the distances between the wires and their heights in m, from their places or else from the means."""
    if spacing.text("PosOfCond1_Y") or not spacing.text("AvgPhCondHeight"):
        names = [*(f"PosOfCond{number + 1}" for number in range(phases)), *NEUTRAL_PLACES[:neutrals]]
        places = np.array([complex(spacing.signed(f"{name}_X", None), spacing.positive(f"{name}_Y")) for name in names])
        apart, height = np.abs(places[:, None] - places), places.imag
        if np.count_nonzero(apart == 0) > len(names):
            raise spacing.error("PosOfCond1_X", "two of the conductors are in one place.")
    else:
        height = np.full(phases + neutrals, spacing.positive("AvgPhCondHeight"))
        apart = np.full((len(height),) * 2, spacing.positive("GMDPh-Ph") if phases > 1 else 0.0)
        if neutrals:
            height[phases:] = spacing.positive("AvgNeutralHeight")
            apart[phases:] = apart[:, phases:] = spacing.positive("GMDPh-N")
        np.fill_diagonal(apart, 0)
    return floats(apart * spacing.units.length_m), floats(height * spacing.units.length_m)
