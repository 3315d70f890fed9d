"""Reads the profiles that come with a network: SimBench's quarter hours of 2016, or OpenDSS load shapes."""

from collections.abc import Collection
from typing import Any, Literal

import numpy as np

from pipeline.arrays import Floats, floats
from pipeline.config.network import NetworkFile, SimbenchNetwork
from pipeline.config.schema import Config
from pipeline.errors import Findings, InputError
from pipeline.network.readers.libraries import simbench_original
from pipeline.network.readers.opendss.circuit import read_circuit

KINDS = ("simbench", "opendss")
Quantity = Literal["p", "q", "generation"]
LEAP_DAY = range(59 * 96, 60 * 96)  # the quarter hours of 29 February


def network_profiles(config: Config, names: Collection[str], quantity: Quantity) -> dict[str, Floats]:
    """Returns the network's own profiles of these names, by step. The option of `load` must be one of KINDS.

    The values are shares of a load's p_mw (quantity "p"), of its q_mvar ("q"), or of a unit's p_mw ("generation").
    """
    if config.load.kind == "simbench":
        return {name: _simbench_profile(config, name, quantity) for name in names}
    if not (isinstance(config.network, NetworkFile) and config.network.path.suffix.lower() == ".dss"):
        raise InputError("load=opendss needs an OpenDSS circuit as network.path.")
    shapes = read_circuit(config.network.path, Findings())["shapes"]
    steps = 8760 * (4 if any(shape["step_h"] < 1 for shape in shapes.values()) else 1)
    if unknown := set(names) - {*shapes, ""}:
        raise InputError(f"{config.network.path} has no load shape '{min(unknown)}' in use.")
    return {name: _over_the_year(shapes[name], quantity, steps) if name else np.ones(steps) for name in names}


def _over_the_year(shape: dict[str, Any], quantity: Quantity, steps: int) -> Floats:
    """Returns an OpenDSS load shape's mean in each step of the year. The shape repeats until the year is full."""
    has_own_q = len(shape["q"]) == len(shape["p"]) and any(shape["q"])
    values = floats(shape["q"] if quantity == "q" and has_own_q else shape["p"])
    if shape["is_actual"]:  # the values are in kW, and OpenDSS has set the load to the largest
        values /= np.abs(values).max() or 1
    ends_h = shape["step_h"] * np.arange(1, len(values) + 1) if shape["step_h"] else floats(shape["hours"])
    # A step's mean is the rise of the shape's integral over that step, whatever the shape's own time steps are.
    running = np.append(0, np.cumsum(values * np.diff(ends_h, prepend=0)))
    rounds, within_h = np.divmod(np.linspace(0, 8760, steps + 1), ends_h[-1] or 1)
    means = np.diff(rounds * running[-1] + np.interp(within_h, [0, *ends_h], running)) * steps / 8760
    return floats(means if quantity == "q" else np.maximum(means, 0)).round(9)


def _simbench_profile(config: Config, name: str, quantity: Quantity) -> Floats:
    """Returns one SimBench profile without its leap day. The same name can stand for all three quantities."""
    if not isinstance(config.network, SimbenchNetwork):
        raise InputError("load=simbench needs network=simbench.")
    if not name:  # a load that was added to the grid
        return np.ones(8760 * 4)
    tables = simbench_original(config.network.code)["profiles"]
    if quantity == "generation":
        places = [(tables["renewables"], name), (tables["powerplants"], name)]
    else:
        places = [(tables["load"], f"{name}_{quantity}load")]
    for table, column in places:
        if column in table:
            shares = np.delete(table[column].to_numpy(), LEAP_DAY)
            return floats(shares if quantity == "q" else np.maximum(shares, 0))
    raise InputError(f"SimBench has no profile '{name}'. Correct the `profile`, or choose another `load`.")
