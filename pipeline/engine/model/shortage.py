"""Finds the load that is shed at the substation's limit, with no fault.

That shedding is the same in every year, so it is worked out once.
"""

import math
from functools import cached_property

import numpy as np

from pipeline.arrays import HOURS_PER_YEAR, ROUNDING_H, Floats, Ints, floats, ints, places_in
from pipeline.engine.counting.interruptions import Interruptions, Spans, interruptions_of
from pipeline.network.model import Topology
from pipeline.profiles.demand import Demand
from pipeline.supply.islands.shedding import SLACK_MW, shed_at_limit


class Shortage:
    """The loads that are shed in some step of the year, and the share of each in the steps that are short of power."""

    def __init__(self, network: Topology, demand: Demand, hourly_room_mw: Floats, rank: Ints, in_shares: bool) -> None:
        """`hourly_room_mw` is the load that the substation and the units can serve, and `rank` the order of merit.

        With `in_shares`, a load that does not fit is served in part. Otherwise it is shed whole.
        """
        self.demand = demand
        self.steps = math.lcm(8760, demand.steps)
        loads = network.loads
        fed = np.flatnonzero(network.is_on_grid(loads.zone))
        room_mw = np.repeat(hourly_room_mw, self.steps // 8760)
        self.short = np.flatnonzero(np.repeat(demand.total_mw(fed), self.steps // demand.steps) - room_mw > SLACK_MW)
        in_order = fed[np.argsort(rank[fed])].tolist()
        wanted = ((loads.priority[load], self._load_mw(load)) for load in in_order)
        shares = shed_at_limit(wanted, np.maximum(room_mw[self.short], 0), in_shares)
        shed = {load: share for load, share in zip(in_order, shares, strict=True) if share.any()}
        self.loads = ints(sorted(shed))
        # The share that is shed, as load × short step.
        self.share = floats([shed[load] for load in self.loads]).reshape(len(shed), len(self.short))

    def _load_mw(self, load: int) -> Floats:
        """Returns what a load would draw in each short step."""
        demand = self.demand
        return floats(
            demand.power_mva.real[load] * demand.shapes[demand.shape[load], self.short * demand.steps // self.steps]
        )

    @cached_property
    def yearly(self) -> Interruptions:
        """The interruptions of one year's shedding. Each unbroken time off counts as one."""
        row, column = np.nonzero(self.share)
        load = self.loads[row]
        step = self.short[column]
        step_h = HOURS_PER_YEAR / self.steps
        goes_on = np.append((np.diff(load) == 0) & (np.diff(step) == 1), False)
        following = np.where(goes_on, np.arange(len(load)) + 1, -1)
        heads = np.flatnonzero(~np.roll(goes_on, 1))
        times_h = floats(step * step_h), floats((step + 1) * step_h)
        spans = Spans(load, load, 0 * load, *times_h, self.share[row, column], following, heads)
        return interruptions_of(spans, self.demand, True)

    @cached_property
    def _running(self) -> Floats:
        """The running totals of what is shed, as (hours, MWh) × load × short step.

        Each entry is the total before that step, and one more at the end is that of the whole year.
        """
        rates = np.array([self.share, self.share * [self._load_mw(load) for load in self.loads]])
        return floats(np.pad(np.cumsum(rates, axis=2), ((0, 0), (0, 0), (1, 0))) * (HOURS_PER_YEAR / self.steps))

    def _shed_until(self, row: Ints, time_h: Floats) -> Floats:
        """Returns the hours and MWh shed up to each time, which may lie beyond the year. `row` points into `loads`."""
        years, step = np.divmod(time_h * (self.steps / HOURS_PER_YEAR), self.steps)
        before, after = (self._running[:, row, self.short.searchsorted(step // 1, side)] for side in ("left", "right"))
        return floats(years * self._running[:, row, -1] + before + step % 1 * (after - before))

    def left_of(self, interruptions: Interruptions) -> Interruptions:
        """Returns the interruptions of faults, less the time and energy that would have been shed anyway."""
        row = places_in(self.loads, interruptions.load)
        both = np.flatnonzero((row >= 0) & (interruptions.high > 0))
        start_h = interruptions.start_h[both]
        duration_h = interruptions.duration_h.copy()
        energy_mwh = interruptions.energy_mwh.copy()
        shed_h, shed_mwh = self._shed_until(row[both], start_h + duration_h[both]) - self._shed_until(
            row[both], start_h
        )
        duration_h[both], energy_mwh[both] = duration_h[both] - shed_h, np.maximum(energy_mwh[both] - shed_mwh, 0)
        is_left = (duration_h > 100 * ROUNDING_H) | (duration_h == interruptions.duration_h)
        return Interruptions._make(
            column[is_left] for column in interruptions._replace(duration_h=duration_h, energy_mwh=energy_mwh)
        )

    def left_shares(self, loads: Ints) -> tuple[Floats, Floats]:
        """Returns the shares of the year's time and of its energy that are not shed, for each of these loads."""
        row = places_in(self.loads, loads)
        whole_mwh = self.demand.mean_mw[loads] * HOURS_PER_YEAR
        shed_h, shed_mwh = self._running[:, row, -1] * (row >= 0)
        return 1 - shed_h / HOURS_PER_YEAR, floats(1 - shed_mwh / np.maximum(whole_mwh, 1e-12))

    @property
    def energy_mwh(self) -> float:
        """The energy that is shed in a year, over all loads."""
        return float(self._running[1, :, -1].sum())
