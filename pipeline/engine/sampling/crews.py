"""Queues the repairs for a limited number of crews.

A free crew takes the waiting fault that keeps the most customers off.
"""

import numpy as np

from pipeline.arrays import Floats
from pipeline.compiling.decorators import compiled
from pipeline.engine.sampling.faults import Faults


@compiled
def with_waiting(faults: Faults, ready_h: Floats, work_h: Floats, customers: Floats, crews: int) -> Floats:
    """Returns each fault's duration, including its wait for one of the crews.

    The arrays are by fault. Its repair can start at the age `ready_h` and keeps a crew for `work_h`, and `customers`
    are off while it waits. A fault of a component that is still out gets a duration of zero.
    """
    count = len(work_h)
    end_h = np.full(count, np.inf)
    free_h = np.full(crews, -np.inf)  # by crew: when it is next free
    waiting = np.empty(count, np.int64)  # the queue, in its first `queued` places
    latest = np.full(faults.component.max() + 1 if count else 0, -1)  # by component: its last fault
    queued = 0
    for fault in range(count + 1):
        is_new_year = fault == count or (fault > 0 and faults.year[fault] != faults.year[fault - 1])
        now_h = np.inf if is_new_year else faults.start_h[fault]
        # Hand out every repair that can start before this fault. At a year's end, that empties the queue.
        while queued:
            crew, start_h = free_h.argmin(), np.inf
            for other in waiting[:queued]:
                start_h = min(start_h, max(free_h[crew], faults.start_h[other] + ready_h[other]))
            if start_h > now_h:
                break
            best = -1
            for place in range(queued):
                other = waiting[place]
                if faults.start_h[other] + ready_h[other] <= start_h and (
                    best < 0 or customers[other] > customers[waiting[best]]
                ):
                    best = place
            free_h[crew] = end_h[waiting[best]] = start_h + work_h[waiting[best]]
            queued -= 1
            for place in range(best, queued):
                waiting[place] = waiting[place + 1]
        if fault == count:
            break
        if is_new_year:
            free_h[:] = -np.inf
        # Then this fault joins the queue, if it happens and needs a crew.
        earlier = latest[faults.component[fault]]
        if earlier >= 0 and faults.year[earlier] == faults.year[fault] and end_h[earlier] > faults.start_h[fault]:
            end_h[fault] = faults.start_h[fault]  # it has failed already, so this fault will not happen
            continue
        latest[faults.component[fault]] = fault
        if work_h[fault] > 0:
            waiting[queued] = fault
            queued += 1
        else:
            end_h[fault] = faults.start_h[fault] + ready_h[fault]
    end_h -= faults.start_h
    return end_h
