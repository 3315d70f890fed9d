"""Finds what a state claims of the network. Faults that overlap in time interact only through a common claim (rule 10).

A state claims the sections in which anything is off, the way from each closed tie to the head of the feeder that gives,
and the feeders and busbars above that onto which the tie moves load. A tie that stays open claims nothing.
"""

import numpy as np

from pipeline.engine.response.regions import zones_of
from pipeline.engine.response.state import State

Claims = frozenset[int]  # numbers of sections and of busbars, which never clash


def claims_of(state: State, has_limits: bool) -> Claims:
    """Returns the claims of a state. With no limits, it is all the same to a busbar what load it gets."""
    region, sections = state.region, state.region.network.sections
    section = sections.of_zone[region.zone_ids]
    cut_off = np.zeros(region.zones.size, dtype=np.bool_)
    claimed = set(sections.of_zone[region.network.loads.zone[state.shed.numbers]].tolist())
    for fault in state.faults:
        cut_off |= fault.reach.flags
        claimed.update(sections.of_zone[zones_of(fault.inception.site, region.network)].tolist())
    claimed.update(section[cut_off | ~state.supplied.flags | state.in_areas()].tolist())
    for ends in region.zones.ends[state.closed.flags & ~region.normally_closed].tolist() if region.has_ties else ():
        for giving, taking in (ends, ends[::-1]):
            if cut_off[taking] or not cut_off[giving]:
                claimed.update(one for one in sections.path(section[giving]) if one >= sections.feeder[section[giving]])
                if has_limits:
                    claimed |= sections.supply_path(section[giving]) - sections.supply_path(section[taking])
    return frozenset(claimed)
