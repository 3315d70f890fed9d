"""Puts planned work off while another outage is in its reach. A fault that comes later is not foreseen."""

import numpy as np

from pipeline.arrays import Flags, Floats, Ints, Rows
from pipeline.compiling.decorators import compiled
from pipeline.engine.sampling.faults import Faults


@compiled
def first_free_starts_h(faults: Faults, duration_h: Floats, is_planned: Flags, region: Ints, claims: Rows) -> Floats:
    """Returns when each outage begins. A fault keeps its time, and jobs with a claim in common keep their order.

    The arrays are by outage, and `region` is its row in `claims`.
    """
    start_h = faults.start_h.copy()
    size = claims.members.max() + 1 if len(claims.members) else 0
    free_h = np.full(size, -np.inf)  # by claim: when it is free
    wanted_by = np.full(size, -1)  # by claim: the last job to want it
    for outage in range(len(start_h)):
        if outage and faults.year[outage] != faults.year[outage - 1]:
            free_h[:] = -np.inf
        claimed = claims.members[claims.first[region[outage]] : claims.first[region[outage] + 1]]
        if is_planned[outage]:
            for claim in claimed:
                start_h[outage] = max(start_h[outage], free_h[claim])
                wanted_by[claim] = outage
            for later in range(outage + 1, len(start_h)):  # the faults that come while it waits
                if faults.year[later] != faults.year[outage] or faults.start_h[later] > start_h[outage]:
                    break
                for entry in range(claims.first[region[later]], claims.first[region[later] + 1]):
                    if wanted_by[claims.members[entry]] == outage and not is_planned[later]:
                        start_h[outage] = max(start_h[outage], start_h[later] + duration_h[later])
        for claim in claimed:
            free_h[claim] = max(free_h[claim], start_h[outage] + duration_h[outage])
    return start_h
