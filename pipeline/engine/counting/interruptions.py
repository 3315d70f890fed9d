"""Turns the spans for which a load is off into what its customers count as interruptions (rule 8).

A load's customers are thought of as lying along a line from 0 to 1, and shedding a share takes those below it. The
customers between two shares that occur form a band, and all of a band are off at the same times.
"""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Flags, Floats, Ints, floats
from pipeline.compiling.decorators import compiled
from pipeline.engine.counting.sustained import counted_shares
from pipeline.market.damage import Costs
from pipeline.profiles.demand import Demand, full_load_hours, step_at
from pipeline.results.indices import ADDITIVE


class Spans(NamedTuple):
    """The spans for which loads are off, linked into chains. All arrays but `heads` are by span.

    A chain is all that one load suffers from one fault. A curtailed span is a chain of its own.
    """

    load: Ints
    cohort: Ints  # the cohort that the load stands for
    fault: Ints
    start_h: Floats
    end_h: Floats
    share: Floats  # the share of the load that is off; negative where it is curtailed
    following: Ints  # the next span of the chain, or -1
    heads: Ints  # the first span of each chain, in order of year


class Interruptions(NamedTuple):
    """A table of interruptions, each of which takes the band of a load's customers from `low` to `high`.

    Energy and power are the whole load's. A curtailment interrupts nobody, and has the negative of its share as `high`.
    """

    load: Ints
    cohort: Ints
    fault: Ints
    low: Floats
    high: Floats
    start_h: Floats
    duration_h: Floats
    energy_mwh: Floats
    power_mw: Floats

    def shares(self, sustained_h: float) -> tuple[Floats, Floats, Floats]:
        """Returns, by row, the shares of the load that count as sustained, as momentary and as curtailed."""
        return counted_shares(self.low, self.high, self.duration_h, sustained_h)

    def where(self, chosen: Flags) -> "Interruptions":
        """Returns the rows that `chosen` flags."""
        return Interruptions._make(column[chosen] for column in self)


@compiled
def _room(spans: Spans, count_reinterruptions: bool) -> int:
    """Returns the most interruptions that these spans can give.

    A chain has at most one band for each partial span and one more. A band has one interruption, or at most one for
    each span if reinterruptions count.
    """
    room = 0
    for span in spans.heads:
        length, bands = 0, 1
        while span >= 0:
            length, bands = length + 1, bands + (spans.share[span] < 1)
            span = spans.following[span]
        room += bands * length if count_reinterruptions else bands
    return room


@compiled
def interruptions_of(spans: Spans, demand: Demand, count_reinterruptions: bool) -> Interruptions:
    """Returns an interruption for each band of customers in each chain of spans, with its time off summed.

    With `count_reinterruptions`, a band that goes off again after it was back has a new interruption.
    """
    # Without a chain of several spans, each span is an interruption.
    room = len(spans.heads) if len(spans.heads) == len(spans.load) else _room(spans, count_reinterruptions)
    loads = np.empty(room, np.int64)
    cohorts = np.empty(room, np.int64)
    faults = np.empty(room, np.int64)
    lows, highs = np.empty(room), np.empty(room)
    from_h = np.empty(room)
    duration_h = np.empty(room)
    energy_mwh = np.empty(room)
    power_mw = np.empty(room)
    start_h = spans.start_h
    end_h = spans.end_h
    share = spans.share
    following = spans.following
    shapes, running_h, count = demand.shapes, demand.running_h, 0
    for head in spans.heads:
        load = spans.load[head]
        shape = demand.shape[load]
        size_mw = demand.power_mva[load].real
        low = 0.0
        while low < 1:
            # The next band ends at the chain's smallest share above `low`. If there is none, `high` stays at 2.
            high, span = 2.0, head
            while span >= 0:
                high = share[span] if low < share[span] < high else high
                span = following[span]
            if share[head] < 0:
                high = share[head]
            elif high > 1:
                break
            # Add up the spans that take the whole of this band.
            span, off_until_h = head, -np.inf
            while span >= 0:
                if share[span] >= high:
                    if off_until_h == -np.inf or (count_reinterruptions and start_h[span] > off_until_h):
                        loads[count] = load
                        cohorts[count] = spans.cohort[head]
                        faults[count] = spans.fault[head]
                        lows[count], highs[count] = low, high
                        from_h[count] = start_h[span]
                        duration_h[count] = 0.0
                        energy_mwh[count] = 0.0
                        power_mw[count] = size_mw * shapes[shape, step_at(start_h[span], shapes.shape[1])]
                        count += 1
                    off_until_h = end_h[span]
                    duration_h[count - 1] += end_h[span] - start_h[span]
                    energy_mwh[count - 1] += size_mw * full_load_hours(running_h, shape, start_h[span], end_h[span])
                span = following[span]
            low = high if high > 0 else 1.0
    return Interruptions(
        loads[:count],
        cohorts[:count],
        faults[:count],
        lows[:count],
        highs[:count],
        from_h[:count],
        duration_h[:count],
        energy_mwh[:count],
        power_mw[:count],
    )


def with_yearly(interruptions: Interruptions, yearly: Interruptions, faults: Ints, year: Ints) -> Interruptions:
    """Returns the interruptions together with a copy of `yearly` under each of `faults`, in order of year.

    `yearly` is what happens in every year, such as shedding at the substation. `year` is by fault.
    """
    repeated = Interruptions._make(np.tile(column, len(faults)) for column in yearly)
    both = Interruptions._make(
        map(
            np.concatenate,
            zip(interruptions, repeated._replace(fault=np.repeat(faults, len(yearly.load))), strict=True),
        )
    )
    order = np.argsort(year[both.fault], kind="stable")
    return Interruptions._make(column[order] for column in both)


def costs_of(interruptions: Interruptions, costs: Costs | None) -> Floats:
    """Returns what each interruption would cost if it took the whole load, or an empty array without costs."""
    if not costs:
        return np.zeros(0)
    mean_mw = np.divide(
        interruptions.energy_mwh,
        interruptions.duration_h,
        out=interruptions.power_mw.copy(),
        where=interruptions.duration_h > 1e-6,
    )
    interrupted = costs.of(interruptions.load, interruptions.start_h, interruptions.duration_h, mean_mw)
    return floats(
        np.where(interruptions.high < 0, interruptions.energy_mwh * costs.per_mwh[interruptions.load], interrupted)
    )


def quantities_of(interruptions: Interruptions, costs: Costs | None, sustained_h: float) -> Floats:
    """Returns what each interruption adds to its load's year, as interruption × additive Quantity.

    The columns of planned work are left at zero. `tally` does the same sums in compiled code.
    """
    sustained, momentary, curtailed = interruptions.shares(sustained_h)
    share = sustained + momentary
    cost = costs_of(interruptions, costs) if costs else 0 * share
    lasting = (
        sustained * interruptions.duration_h,
        (sustained + curtailed) * interruptions.energy_mwh,
        sustained * interruptions.power_mw,
    )
    of_faults = [sustained, *lasting, momentary, (share + curtailed) * cost, momentary * cost]
    return floats(np.column_stack([*of_faults, np.zeros((len(share), ADDITIVE - len(of_faults)))]))
