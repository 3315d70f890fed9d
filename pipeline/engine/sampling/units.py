"""Draws what the units do in a batch: their outages, and the state in which each leaves the grid."""

import numpy as np

from pipeline.arrays import offsets, ranges
from pipeline.engine.area_stepping import Stays
from pipeline.engine.model.system import System
from pipeline.engine.sampling.episodes import happening
from pipeline.engine.sampling.events import REPAIR, Events
from pipeline.engine.sampling.faults import DrawPurpose, Faults, merge_faults
from pipeline.engine.sampling.margins import in_year
from pipeline.engine.sampling.sampler import Failures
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

    def outages(self, failures: Failures, events: Events, years: range) -> UnitOutages:
        """Returns the units' outages: those of their parts, each with its repair time drawn, and of common causes.

        They apply whether or not the network's faults overlap. A part that is down cannot fail again.
        """
        parts, faults = self.system.resources.parts, failures.of_units
        for part in np.flatnonzero(parts.cause >= 0):
            is_end = (events.code & 3 == REPAIR) & (failures.of_network.component[events.fault] == parts.cause[part])
            of_cause = failures.of_network.where(events.fault[is_end])
            lasting = of_cause._replace(
                component=np.full(is_end.sum(), part), given_h=events.time_h[is_end] - of_cause.start_h
            )
            faults = merge_faults(faults, lasting.where(in_year(lasting)))
        random_part = self.system.law.quantile(uniforms(faults.key, DrawPurpose.REPAIR.value))
        end_h = faults.start_h + np.where(
            np.isnan(faults.given_h), parts.repair_h[faults.component] * random_part, faults.given_h
        )
        kept = happening(faults, end_h)
        starts, ends = parts.units.first[faults.component[kept]], parts.units.first[faults.component[kept] + 1]
        kept, unit = np.repeat(kept, ends - starts), parts.units.members[ranges(starts, ends)]
        first = offsets(np.bincount(faults.year[kept] - years.start, minlength=len(years)))
        return UnitOutages(
            years.start, first, unit, faults.start_h[kept], end_h[kept], parts.share[faults.component[kept]]
        )

    def memory(self, stays: Stays, faults: Faults, events: Events) -> Memory:
        """Returns the memory with which each stay begins: whether the transfer fails, and what the kinds draw.

        Each goes by the fault and the event with which it begins.
        """
        system, unit, fault = self.system, stays.unit, events.fault[stays.event]
        keys, is_foreseen = faults.key[fault], system.network.is_planned[faults.component[fault]]
        fails = uniforms(keys ^ self._transfer_keys[unit], 0) < system.config.controller.failed_transfer_probability
        fails &= system.network.is_on_grid(system.network.units.zone)[unit]
        memory = system.resources.new_memory(unit, events.time_h[stays.event], fails, is_foreseen)
        system.resources.draw(memory, unit, keys, system.market)
        if self.overlap:  # else each fault is met alone
            memory = memory._replace(earlier=stays.earlier.copy(), on_grid_h=stays.on_grid_h)
        return memory
