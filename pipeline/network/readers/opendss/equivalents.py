"""Works out balanced three-phase equivalents of OpenDSS's branches, which have one, two or three phases.

An equivalent has the same drop in per unit as the mean of the branch's own phases, when they share its load evenly.
"""

from typing import Any, NamedTuple

import numpy as np

from pipeline.arrays import Complexes, complexes

Element = dict[str, Any]  # its properties in small letters, and what engine.py adds
NOMINAL_ANGLES = {"1": 0.0, "2": -120.0, "3": 120.0}
LEAST_REACTANCE_PERCENT = 0.01


class SeriesBranch(NamedTuple):
    """The balanced equivalent of a line, or of a capacitor or a reactor in series, over its whole length."""

    impedance_ohm: complex
    zero_sequence_ohm: complex  # NaN unless it has three phases
    susceptance_s: float  # of both ends together
    phases: int


def _admittance(element: Element) -> Complexes:
    """Returns the primitive admittance, as node × node. OpenDSS lists its real and imaginary parts in turn."""
    values = np.array(element["admittance"])
    return complexes(values[::2] + 1j * values[1::2]).reshape(len(element["nodes"]), -1)


def _phasors(nodes: list[int], angles: dict[str, float]) -> Complexes:
    """Returns each conductor's voltage as a unit phasor, or 0 for a neutral.

    Angles are rounded to multiples of 60° from the lowest, so three phases are 120° apart and split phases 180°.
    """
    degrees = np.array([(angles or NOMINAL_ANGLES).get(str(node), np.nan) for node in nodes])
    if np.isnan(degrees).all():  # the bus has no voltage on these
        degrees = -120.0 * np.arange(len(nodes))
    return complexes(np.nan_to_num(np.exp(1j * np.radians(60 * np.round((degrees - np.nanmin(degrees)) / 60)))))


def series_equivalent(element: Element, angles: dict[str, float]) -> SeriesBranch:
    """Returns the balanced equivalent of a series branch. `angles` are the voltage angles at one end, by node.

    With n phases, each carries 3/n times the current of a balanced branch.
    """
    admittance = _admittance(element)
    size = len(element["nodes"]) // 2
    phasors = _phasors(element["nodes"][:size], angles)
    impedance = np.linalg.pinv(-admittance[:size, size:])
    phases = int(np.count_nonzero(phasors))
    to_earth = admittance[:size, :size] + admittance[:size, size:]
    return SeriesBranch(
        complex(phasors.conj() @ impedance @ phasors) * 3 / phases**2,
        complex(impedance.sum() / 3) if size == phases == 3 else complex(np.nan, np.nan),
        2 * float((phasors.conj() @ to_earth @ phasors).imag) / 3,
        phases,
    )


def shunt_mva(element: Element, angles: dict[str, float], kv: float) -> complex:
    """Returns the complex power that a capacitor or a reactor draws at the voltage `kv`, with the steps that are in."""
    size = len(element["nodes"]) if element["conn"] == "delta" else len(element["nodes"]) // 2
    if angles and not any(str(node) in angles for node in element["nodes"][:size]):
        return 0j  # it earths a neutral, which carries no balanced current
    phasors = _phasors(element["nodes"][:size], angles)
    return complex(phasors.conj() @ _admittance(element)[:size, :size] @ phasors).conjugate() * kv**2 / 3


def winding_kv(transformer: Element, winding: int, bus_kv: float) -> float:
    """Returns a winding's line-to-line voltage at its present tap.

    A single phase may be rated to earth, across two phases or across a split phase, so the reading that comes nearest
    to `bus_kv` is taken.
    """
    kv = transformer["kvs"][winding]
    factors = (1, 3**0.5, 3**0.5 / 2) if transformer["phases"] == 1 else (1,)
    nearest_kv = min((kv * factor for factor in factors), key=lambda reading: abs(reading / bus_kv - 1))
    return float(nearest_kv * transformer["taps"][winding])


def leakage_percent(transformer: Element, first: int, second: int) -> complex:
    """Returns the leakage impedance between two windings, in per cent on the rating of the transformer's winding 0."""
    reactance = transformer["xscarray"][first + second - 1]
    return complex(transformer["%rs"][first] + transformer["%rs"][second], max(reactance, LEAST_REACTANCE_PERCENT))


def centre_tapped_percent(transformer: Element) -> complex:
    """Returns the leakage impedance of a service transformer whose two low windings each carry half the load."""
    high_low, high_other, between = (leakage_percent(transformer, *pair) for pair in ((0, 1), (0, 2), (1, 2)))
    return (high_low + high_other - between) / 2 + between / 4
