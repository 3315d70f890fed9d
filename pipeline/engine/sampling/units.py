"""Draws what the units do in a batch: their outages, and the state in which each leaves the grid."""

import numpy as np

from pipeline.arrays import Floats, Keys, offsets
from pipeline.engine.area_stepping import Stays
from pipeline.engine.model.system import System
from pipeline.engine.sampling.episodes import happening
from pipeline.engine.sampling.faults import DrawPurpose, Faults
from pipeline.profiles.streams import stream_keys, uniforms
from pipeline.supply.islands.stepped_area import Memory, UnitOutages


class UnitDraws:
    """Draws the random state of the units, from streams that are keyed by their names (rule 9)."""

    def __init__(self, system: System, overlap: bool) -> None:
        self.overlap = overlap
        self.system = system
        self.supply = supply = system.supply
        seed = system.config.seed
        # The units of a microgrid share its key. One in no microgrid has the owner -1, and so the trailing key.
        self._transfer_keys = stream_keys(seed, "transfer", [*system.network.microgrids.names, ""])[supply.plant.owner]

    def outages(self, faults: Faults, years: range) -> UnitOutages:
        """Returns the outages that these faults of the units' parts cause, each with its repair time drawn.

        They apply whether or not the network's faults overlap. A part that is down cannot fail again.
        """
        parts = self.system.resources.parts
        random_part = self.system.law.quantile(uniforms(faults.key, DrawPurpose.REPAIR.value))
        end_h = faults.start_h + np.where(
            np.isnan(faults.given_h), parts.repair_h[faults.component] * random_part, faults.given_h
        )
        kept = happening(faults, end_h)
        first = offsets(np.bincount(faults.year[kept] - years.start, minlength=len(years)))
        part = faults.component[kept]
        return UnitOutages(years.start, first, parts.unit[part], faults.start_h[kept], end_h[kept], parts.share[part])

    def memory(self, stays: Stays, keys: Keys, time_h: Floats) -> Memory:
        """Returns the memory with which each stay begins: whether the transfer fails, and what the kinds draw.

        `keys` and `time_h` are by stay: the key of the fault, and the time of the event, with which it begins.
        """
        system, unit = self.system, stays.unit
        fails = uniforms(keys ^ self._transfer_keys[unit], 0) < system.config.controller.failed_transfer_probability
        fails &= system.network.is_on_grid(system.network.units.zone)[unit]
        memory = system.resources.new_memory(unit, time_h, fails)
        system.resources.draw(memory, unit, keys, system.market)
        if self.overlap:  # else each fault is met alone
            memory = memory._replace(earlier=stays.earlier.copy(), on_grid_h=stays.on_grid_h)
        return memory
