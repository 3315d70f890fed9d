"""Turns OpenDSS's load shapes into shares of each element's power, by the rules with which OpenDSS applies them."""

from typing import Any, NamedTuple

import numpy as np

from pipeline.arrays import Floats, floats
from pipeline.network.readers.opendss.circuit import Circuit
from pipeline.network.readers.opendss.equivalents import Element

CLIPPED = " clipped at "  # in the name of a PV system's profile, before the value at which its inverter is full


class Shaped(NamedTuple):
    """An element's power where its profile is 1, and that profile's name, which is empty if it follows none."""

    p_mw: float
    q_mvar: float
    profile: str


def _name_of(element: Element) -> str:
    return "" if element.get("status") == "Fixed" else element["yearly"] or element["daily"] or ""


def _has_own_q(shape: dict[str, Any]) -> bool:
    return len(shape["q"]) == len(shape["p"]) and any(shape["q"])


def shaped(element: Element, circuit: Circuit, factor: float) -> Shaped:
    """Returns the power of a load or a generator. A shape in kW is that power, whatever its `kw` and the factor say."""
    name, kw, kvar = _name_of(element), element["kw"], element["kvar"]
    if not (name and (shape := circuit["shapes"][name])["is_actual"]):
        return Shaped(factor * kw / 1000, factor * kvar / 1000, name)
    most_kw = max(map(abs, shape["p"]))
    most_kvar = max(map(abs, shape["q"])) if _has_own_q(shape) else most_kw * kvar / (kw or np.inf)
    return Shaped(most_kw / 1000, most_kvar / 1000, name)


def shaped_pv(system: Element, circuit: Circuit) -> Shaped:
    """Returns the power of a PV system, which its inverter's `kva` and `%pmpp` cut off."""
    name, panel_kw = _name_of(system), system["pmpp"] * system["irradiance"]
    most_kw = min(system["kva"], system["pmpp"] * system["%pmpp"] / 100)
    if name and panel_kw * max(circuit["shapes"][name]["p"]) > most_kw > 0:
        return Shaped(most_kw / 1000, 0.0, f"{name}{CLIPPED}{most_kw / panel_kw:.6g}")
    return Shaped((panel_kw if name and most_kw else min(panel_kw, most_kw)) / 1000, 0.0, name)


def over_the_year(circuit: Circuit, profile: str, is_reactive: bool, steps: int) -> Floats:
    """Returns a profile's mean in each step of the year. Its shape repeats until the year is full."""
    name, _, full = profile.partition(CLIPPED)
    shape = circuit["shapes"][name]
    values = floats(shape["q"] if is_reactive and _has_own_q(shape) else shape["p"])
    if full:
        values = np.minimum(values / float(full), 1)
    elif shape["is_actual"]:
        values /= np.abs(values).max() or 1
    ends_h = shape["step_h"] * np.arange(1, len(values) + 1) if shape["step_h"] else floats(shape["hours"])
    if not shape["step_h"]:  # between given hours OpenDSS interpolates, so the lines are cut into short steps
        edges_h = np.union1d(np.arange(0, min(ends_h[-1], 8760), 8760 / steps), [0, *ends_h])
        values, ends_h = np.interp((edges_h[1:] + edges_h[:-1]) / 2, ends_h, values), edges_h[1:]
    if not len(values):
        return np.full(steps, float(shape["p"][0]))
    # A step's mean is the rise of the shape's integral over that step, whatever the shape's own time steps are.
    running = np.append(0, np.cumsum(values * np.diff(ends_h, prepend=0)))
    rounds, within_h = np.divmod(np.linspace(0, 8760, steps + 1), ends_h[-1] or 1)
    means = np.diff(rounds * running[-1] + np.interp(within_h, [0, *ends_h], running)) * steps / 8760
    return floats(means if is_reactive else np.maximum(means, 0)).round(9)
