"""Reads the profiles that come with a network: SimBench's quarter hours of 2016, or OpenDSS load shapes."""

from collections.abc import Collection
from typing import Literal

import numpy as np

from pipeline.arrays import Floats, floats
from pipeline.config.network import NetworkFile, SimbenchNetwork
from pipeline.config.schema import Config
from pipeline.errors import Findings, InputError
from pipeline.network.readers.libraries import simbench_original
from pipeline.network.readers.opendss.circuit import read_circuit
from pipeline.network.readers.opendss.shapes import CLIPPED, over_the_year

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
    circuit = read_circuit(config.network.path, Findings())
    steps = 8760 * (4 if any(shape["step_h"] < 1 for shape in circuit["shapes"].values()) else 1)
    if unknown := {name.partition(CLIPPED)[0] for name in names} - {*circuit["shapes"], ""}:
        raise InputError(f"{config.network.path} has no load shape '{min(unknown)}' in use.")
    return {name: over_the_year(circuit, name, quantity == "q", steps) if name else np.ones(steps) for name in names}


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
