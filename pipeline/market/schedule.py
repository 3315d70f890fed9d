"""Finds the batteries' best schedule for one day.

It is the mixed-integer linear programme (MILP) of Gautam 2018, equations 3.6 to 3.18, and HiGHS solves it.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from pipeline.arrays import Floats, Ints, floats
from pipeline.errors import InputError

TINY_MW = 1e-7
RELATIVE_GAP = 1e-4  # of a day's objective; proving the last digits can take for ever with many batteries
MOST_SECONDS_A_DAY = 10.0


class Fleet(NamedTuple):
    """The ratings of a set of batteries. Each array is by battery."""

    power_mw: Floats
    empty_mwh: Floats
    full_mwh: Floats
    charge_efficiency: Floats
    discharge_efficiency: Floats
    charging_mw: Floats  # power_mw is for discharging

    def starting_mwh(self, soc: float) -> Floats:
        """Returns each battery's charge at this share of its energy, but no less than its minimum."""
        return floats(np.maximum(self.empty_mwh, soc * self.full_mwh))

    def of(self, batteries: Ints) -> "Fleet":
        """Returns the fleet of only these batteries."""
        return Fleet._make(field[batteries] for field in self)


class Duty(NamedTuple):
    """Power that the batteries must deliver together. A shortfall costs the penalty; with None, none is allowed."""

    mw: Floats  # by hour
    penalty_per_mwh: float | None


class Terms(NamedTuple):
    """The limits and costs of a schedule that are the same on every day."""

    cycles: float  # the most full cycles in a day
    least_power_share: float  # of its rating, for a battery that charges or discharges at all
    end_soc: float  # the least state of charge at the day's end
    cost_per_mwh: float  # of wear, on all that goes in or out
    peak_cost_per_mw: float  # of the day's highest import


class MarketHours(NamedTuple):
    """What the batteries meet in each hour of a year, or of one day. Each array is by hour."""

    price: Floats
    load_mw: Floats  # the load less generation
    room_mw: Floats  # the most that the batteries may draw together
    duties: tuple[Duty, ...]

    def day(self, number: int) -> "MarketHours":
        """Returns the 24 hours of one day of the year, counted from 0."""
        hours = slice(24 * number, 24 * number + 24)
        duties = tuple(duty._replace(mw=duty.mw[hours]) for duty in self.duties)
        return MarketHours(self.price[hours], self.load_mw[hours], self.room_mw[hours], duties)


class Schedule(NamedTuple):
    """What each battery gives and holds in each hour."""

    output_mw: Floats  # battery × hour; negative while charging
    charge_mwh: Floats  # battery × hour, at the hour's end
    days_cut_short: int = 0  # days on which the solver's time ran out, so that a better schedule may exist


class Scheduler:
    """Solves one day after another for the same batteries, given the number of `hours` and `duties` in a day.

    The matrix is built once. A day changes only costs and bounds, so HiGHS starts from the solution of the day before.
    """

    def __init__(self, fleet: Fleet, terms: Terms, hours: int, duties: int) -> None:
        import highspy

        self.fleet = fleet
        self.terms = terms
        self.hours = hours
        self._highspy = highspy
        self._size = len(fleet.power_mw) * hours  # the columns of a variable that is by battery and hour
        matrix = _constraints(fleet, terms, hours, duties)
        self._highs = highspy.Highs()
        for option, value in (("output_flag", False), ("threads", 1), ("mip_rel_gap", RELATIVE_GAP)):
            self._highs.setOptionValue(option, value)
        rows, columns = matrix.shape
        self._highs.addVars(columns, np.zeros(columns), np.zeros(columns))
        self._highs.addRows(
            rows, np.zeros(rows), np.zeros(rows), matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        )

    def solve(self, day: MarketHours, start_mwh: Floats) -> Schedule | None:
        """Returns the day's best schedule from each battery's starting charge, or None if there is no feasible one.

        That happens when a duty without a penalty cannot be met, or the charge for the day's end cannot be reached.
        """
        self._set_columns(day)
        self._set_rows(day, start_mwh)
        # The linear relaxation is tried first, since it is many times quicker. It nearly always is a solution already:
        # no battery charges and discharges at once, or runs below its least power.
        for is_integer in (False, True):
            if (values := self._run(is_integer)) is None:
                return None
            charging, discharging, charge_mwh = values[: 3 * self._size].reshape(3, -1, self.hours)
            larger = np.maximum(charging, discharging)
            rated_mw = np.where(charging > discharging, self.fleet.charging_mw[:, None], self.fleet.power_mw[:, None])
            least_mw = self.terms.least_power_share * rated_mw - TINY_MW
            if not ((np.minimum(charging, discharging) > TINY_MW) | ((larger > TINY_MW) & (larger < least_mw))).any():
                break
        return Schedule(floats(discharging - charging), floats(charge_mwh), int(self._is_out_of_time))

    def _run(self, is_integer: bool) -> Floats | None:
        """Solves with the on-off flags as integers or relaxed. Returns all columns' values, or None if infeasible."""
        flags = np.arange(3 * self._size, 5 * self._size, dtype=np.int32)
        self._highs.changeColsIntegrality(len(flags), flags, np.full(len(flags), is_integer, dtype=np.uint8))
        # An LP's limit is on the clock that HiGHS keeps over all its runs, and a MILP's is on its own.
        self._highs.setOptionValue("time_limit", MOST_SECONDS_A_DAY + (0 if is_integer else self._highs.getRunTime()))
        self._highs.run()
        status = self._highs.getModelStatus()
        statuses = self._highspy.HighsModelStatus
        if status in (statuses.kInfeasible, statuses.kUnboundedOrInfeasible):
            return None
        has_schedule = self._highs.getInfo().primal_solution_status == self._highspy.kSolutionStatusFeasible
        if status != statuses.kOptimal and not (is_integer and self._is_out_of_time and has_schedule):
            raise InputError(
                f"market.storage: HiGHS found no schedule ({self._highs.modelStatusToString(status)}). "
                "Look for prices or sizes in the wrong unit, or set market.storage.least_power_share=0."
            )
        return floats(self._highs.getSolution().col_value)

    @property
    def _is_out_of_time(self) -> bool:
        return bool(self._highs.getModelStatus() == self._highspy.HighsModelStatus.kTimeLimit)

    def _set_columns(self, day: MarketHours) -> None:
        """Sets the day's cost and bounds of each variable, in the order of the columns of _constraints."""
        fleet, terms, size = self.fleet, self.terms, self._size
        price = np.tile(day.price, len(fleet.power_mw))
        power_mw = np.repeat(fleet.power_mw, self.hours)
        lowest_mwh = np.repeat(fleet.empty_mwh[:, None], self.hours, axis=1)
        lowest_mwh[:, -1] = np.maximum(fleet.empty_mwh, terms.end_soc * fleet.full_mwh)
        columns: list[tuple[int, Any, Any, Any]] = [  # how many, cost, lower bound, upper bound
            (size, terms.cost_per_mwh + price, 0, np.repeat(fleet.charging_mw, self.hours)),
            (size, terms.cost_per_mwh - price, 0, power_mw),
            (size, 0, lowest_mwh.ravel(), np.repeat(fleet.full_mwh, self.hours)),
            (2 * size, 0, 0, 1),
            *((self.hours, penalty or 0, 0, 0 if penalty is None else np.inf) for _, penalty in day.duties),
            (1, terms.peak_cost_per_mw, -np.inf, np.inf),
        ]
        cost, lower, upper = _spread(columns)
        every = np.arange(len(cost), dtype=np.int32)
        self._highs.changeColsCost(len(every), every, cost)
        self._highs.changeColsBounds(len(every), every, lower, upper)

    def _set_rows(self, day: MarketHours, start_mwh: Floats) -> None:
        """Sets the day's lower and upper bound of each constraint, in the order of the rows of _constraints."""
        fleet, size = self.fleet, self._size
        carried_mwh = np.outer(start_mwh, np.arange(self.hours) == 0).ravel()
        rows: list[tuple[int, Any, Any]] = [
            (size, carried_mwh, carried_mwh),
            (4 * size, -np.inf, 0),
            (size, -np.inf, 1),
            (len(start_mwh), -np.inf, self.terms.cycles * (fleet.full_mwh - fleet.empty_mwh)),
            (self.hours, -day.room_mw, np.inf),
            *((self.hours, np.where(duty.mw > 0, duty.mw, -np.inf), np.inf) for duty in day.duties),
            (self.hours, day.load_mw, np.inf),
        ]
        lower, upper = _spread(rows)
        self._highs.changeRowsBounds(len(lower), np.arange(len(lower), dtype=np.int32), lower, upper)


def _spread(blocks: list[Any]) -> list[Floats]:
    """Expands blocks of (length, value, value, ...) into one array for each value. A scalar fills its whole block."""
    fields = range(1, len(blocks[0]))
    return [floats(np.concatenate([np.broadcast_to(block[field], block[0]) for block in blocks])) for field in fields]


def _constraints(fleet: Fleet, terms: Terms, hours: int, duties: int) -> Any:
    """Builds the sparse matrix of a day's constraints. The numbers in the comments are equations of Gautam 2018.

    Each dict is a row of blocks, keyed by variable. Variables 0 to 4 are by battery and hour: charging power,
    discharging power, stored energy, and the on-off flags of charging and of discharging. Then come each duty's
    shortfall by hour, and last the day's peak import.
    """

    def each_hour(values: Floats) -> Any:
        return sparse.diags_array(np.repeat(values, hours))

    batteries = sparse.eye_array(len(fleet.power_mw))
    hourly = sparse.eye_array(hours)
    one = each_hour(np.ones(len(fleet.power_mw)))
    most = each_hour(fleet.power_mw)
    total = sparse.hstack([hourly] * len(fleet.power_mw))
    least = terms.least_power_share * most
    change = one - sparse.kron(batteries, sparse.eye_array(hours, k=-1))
    rows: list[dict[int, Any]] = [
        # 3.10: the balance of stored energy
        {0: -each_hour(fleet.charge_efficiency), 1: each_hour(1 / fleet.discharge_efficiency), 2: change},
        {0: one, 3: -each_hour(fleet.charging_mw)},  # 3.12: the most and the least charging power
        {0: -one, 3: terms.least_power_share * each_hour(fleet.charging_mw)},
        {1: one, 4: -most},  # 3.13: the most and the least discharging power
        {1: -one, 4: least},
        {3: one, 4: one},  # 3.14: never both at once
        {1: sparse.kron(batteries, np.ones((1, hours)))},  # 3.15: the cycles in a day
        {0: -total, 1: total},  # the room for charging
        *({0: -total, 1: total, 5 + duty: hourly} for duty in range(duties)),  # 3.7 to 3.9, 3.18: the duties
        {0: -total, 1: total, 5 + duties: sparse.coo_array(np.ones((hours, 1)))},  # the peak covers each hour's import
    ]
    return sparse.block_array([[row.get(column) for column in range(6 + duties)] for row in rows], format="csr")
