"""Schedules the batteries through a year for the chosen kind of owner, and finds what they earn and defer."""

import datetime
import pickle
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pipeline.arrays import Floats, floats
from pipeline.config.market import Contracted, Investor, Operator, Scheduled, Trading
from pipeline.errors import InputError
from pipeline.market.schedule import TINY_MW, Duty, Fleet, MarketHours, Schedule, Scheduler, Terms
from pipeline.profiles.calendar import HOUR_OF_DAY

HORIZON_YEARS = 30
NEGLIGIBLE_COST = 1e-4  # against a peak cost of 1: peak shaving moves no energy that it need not


@dataclass(frozen=True)
class Operation:
    """A year's scheduling problem: the batteries, their owner's settings, and the prices and load that they meet."""

    limit_mw: float | None  # of the substation
    storage: Scheduled
    fleet: Fleet
    price: Floats  # by hour, per MWh
    load_mw: Floats  # by hour: the highest total load within it
    generation_mw: Floats  # by hour: the expected output of the units on the grid, and that of other owners' batteries

    @property
    def terms(self) -> Terms:
        """The limits and costs that hold on every day. A trader pays for wear, and peak shaving pays for the peak."""
        storage = self.storage
        costs = (storage.cost_per_mwh, 0.0) if isinstance(storage, Trading) else (NEGLIGIBLE_COST, 1.0)
        return Terms(storage.cycles_per_day, storage.least_power_share, storage.end_soc, *costs)

    @property
    def start_mwh(self) -> Floats:
        """Each battery's charge at the start of the year."""
        return self.fleet.starting_mwh(self.storage.end_soc)

    def excess_mw(self, growth: float) -> Floats:
        """Returns each hour's import above the substation's limit, without storage and with the load times `growth`.

        It is negative where there is room, and minus infinity if there is no limit.
        """
        return floats(growth * self.load_mw - self.generation_mw - (np.inf if self.limit_mw is None else self.limit_mw))

    def hours(self, growth: float = 1.0) -> MarketHours:
        """Returns the year's hourly prices, net load, room for charging and duties, with the load times `growth`.

        A trader's first duty is always the capacity contract. An operator or a contracted investor has a second, which
        is to cover the substation's excess.
        """
        storage = self.storage
        excess_mw = self.excess_mw(growth)
        duties = []
        if isinstance(storage, Trading):
            contracted_mw = floats(storage.capacity_mw * np.isin(HOUR_OF_DAY, storage.capacity_hours))
            duties.append(Duty(contracted_mw, storage.capacity_penalty_per_mwh))
        if isinstance(storage, Operator):
            duties.append(Duty(np.maximum(excess_mw, 0), storage.shedding_cost_per_mwh))
        if isinstance(storage, Contracted):
            duties.append(Duty(np.clip(excess_mw, 0, storage.contract_mw), storage.contract_penalty_per_mwh))
        # An investor with no contract does not know of the substation (Gautam 2018, equation 3.16).
        room_mw = np.full(len(excess_mw), np.inf) if isinstance(storage, Investor) else np.maximum(-excess_mw, 0)
        return MarketHours(self.price, growth * self.load_mw - self.generation_mw, room_mw, tuple(duties))

    def schedule(self) -> Schedule:
        """Returns the batteries' schedule for the whole year, solved one day at a time."""
        return _year_of_schedules(pickle.dumps((self.fleet, self.terms, self.hours(), self.start_mwh)))

    def revenue(self, schedule: Schedule) -> float:
        """Returns the year's earnings from arbitrage, less wear and the penalties owed to others."""
        output_mw = schedule.output_mw.sum(axis=0)
        # An operator's cost of shedding only steers its schedule, and is paid to nobody.
        duties = self.hours().duties
        owed = duties if isinstance(self.storage, Contracted) else duties[:1]
        penalties = sum((penalty or 0) * (np.maximum(mw - output_mw, 0) * (mw > 0)).sum() for mw, penalty in owed)
        return float(self.price @ output_mw - self.terms.cost_per_mwh * np.abs(schedule.output_mw).sum() - penalties)

    def capacity_delivered_mwh(self, schedule: Schedule) -> float:
        """Returns the energy given under the contract with the transmission operator (Gautam 2018, equation 3.9)."""
        return float(np.clip(schedule.output_mw.sum(axis=0), 0, self.hours().duties[0].mw).sum())

    def deferred_years(self, schedule: Schedule, yearly_growth: float, year: int) -> int:
        """Returns how many years later than without storage the substation is first overloaded, within the horizon.

        The load is multiplied by `yearly_growth` each year, and `load_mw` is that of `year`. In each year, only the
        days at risk are solved again, the worst first, each from the charge that `schedule` has that morning.
        """
        scheduler = Scheduler(self.fleet, self.terms, 24, len(self.hours().duties))
        mornings_mwh = np.column_stack([self.start_mwh, schedule.charge_mwh[:, 23::24]])
        # An investor can overload the substation by charging, so that power is at risk too.
        charging_mw = self.fleet.charging_mw.sum() if isinstance(self.storage, Investor) else 0.0
        deferred = 0
        for growth in yearly_growth ** (np.arange(HORIZON_YEARS) - year):
            hours = self.hours(growth)
            by_day = self.excess_mw(growth).reshape(365, 24)
            at_risk_mw = np.maximum(by_day + charging_mw, 0)
            worst_first = np.argsort(-at_risk_mw.sum(axis=1))[: at_risk_mw.any(axis=1).sum()]
            for day in worst_first:
                found = scheduler.solve(hours.day(day), mornings_mwh[:, day])
                if not found or (by_day[day] > found.output_mw.sum(axis=0) + 10 * TINY_MW).any():
                    return deferred
            if (by_day > 0).any():
                deferred += 1
        return deferred


@lru_cache(64)
def _year_of_schedules(problem: bytes) -> Schedule:
    """Solves a year day by day. Each day starts with the charge that the day before ended with.

    The inputs come pickled because arrays cannot be a cache's key. The cache lets the cells of a study share a year.
    """
    fleet, terms, hours, charge_mwh = pickle.loads(problem)
    scheduler = Scheduler(fleet, terms, 24, len(hours.duties))
    days = []
    for day in range(365):
        if (found := scheduler.solve(hours.day(day), charge_mwh)) is None:
            date = datetime.date(2025, 1, 1) + datetime.timedelta(day)
            raise InputError(
                f"market.storage: the batteries cannot meet their contract on day {day + 1} ({date.day} {date:%B}). "
                "Lower capacity_mw, contract_mw or end_soc, or give a penalty per MWh in place of null."
            )
        days.append(found)
        charge_mwh = found.charge_mwh[:, -1]
    output_mw, ending_mwh, cut_short = zip(*days, strict=True)
    return Schedule(np.hstack(output_mw), np.hstack(ending_mwh), sum(cut_short))
