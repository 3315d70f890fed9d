"""Works out what the market does in a year with no fault, which is the state in which a fault finds the batteries."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.arrays import Floats, flags, floats
from pipeline.config.market import Scheduled, Trading
from pipeline.config.schema import Config
from pipeline.errors import Findings
from pipeline.market.charge import Charge, unscheduled_charge
from pipeline.market.operation import Operation
from pipeline.market.schedule import MOST_SECONDS_A_DAY, Fleet, Schedule
from pipeline.memo import Memo
from pipeline.network.model import Topology
from pipeline.profiles.calendar import HOUR_OF_DAY
from pipeline.profiles.demand import Demand
from pipeline.profiles.weather import HourlyValues


@dataclass(frozen=True)
class MarketOutcome:
    """The market's year: the batteries' charge, the relief of the substation, and the figures that a run reports."""

    charge: Charge
    relief_mw: Floats  # by hour: what generation and storage take off the substation
    metrics: dict[str, float]
    schedule: pd.DataFrame | None  # a row for each hour; None if no battery follows a schedule


def market_outcome(
    config: Config,
    network: Topology,
    fleet: Fleet,
    demand: Demand,
    outputs: list[HourlyValues],
    price: Floats,
    memo: Memo,
    findings: Findings,
) -> MarketOutcome:
    """Schedules the batteries if the settings ask for it, and returns their charge with the market's figures.

    `fleet` has all the network's batteries, `outputs` is by unit, and `price` is by hour. A microgrid with no grid is
    no part of the market, and none of its power passes the substation.
    """
    market = config.market
    storage = market.storage
    units = network.units
    on_grid = network.is_on_grid(units.zone)
    load_mw = demand.total_mw(network.is_on_grid(network.loads.zone))
    is_pv = flags(units.rows["kind"] == "pv")
    generation_mw = np.zeros(8760)
    pv_mw = np.zeros(8760)
    pv_on_grid_mw = np.zeros(8760)
    hourly_share: dict[int, Floats] = {}  # by the id of an output, since many units share one
    for unit in np.flatnonzero(units.running_mw):
        if id(output := outputs[unit]) not in hourly_share:
            hourly_share[id(output)] = _hourly(output.values.mean(axis=1)[output.row]).mean(axis=1)
        expected_mw = units.running_mw[unit] * hourly_share[id(output)]
        if on_grid[unit]:
            generation_mw += expected_mw
        if is_pv[unit]:
            pv_mw += expected_mw
        if is_pv[unit] and on_grid[unit]:
            pv_on_grid_mw += expected_mw
    peak = np.isin(HOUR_OF_DAY, market.peak_hours)
    pv_rating_mw = units.rating_mw[is_pv].sum()
    metrics = {"pv_capacity_value": float(pv_mw[peak].mean() / pv_rating_mw)} if pv_rating_mw else {}
    unscheduled = unscheduled_charge(market, fleet.empty_mwh, fleet.full_mwh)
    trades = on_grid[units.rows["kind"] == "battery"]
    if not (isinstance(storage, Scheduled) and trades.any()):
        return MarketOutcome(unscheduled, generation_mw, metrics, None)

    fleet = Fleet._make(field[trades] for field in fleet)
    operation = memo.of(Operation, market, storage, fleet, price, _hourly(load_mw).max(axis=1), generation_mw)
    schedule = memo.of(Operation.schedule, operation)
    if schedule.days_cut_short:
        findings.note(
            f"On {schedule.days_cut_short} days the search for the best storage schedule was stopped after "
            f"{MOST_SECONDS_A_DAY:g} s, and the best one so far is used."
        )
    if isinstance(storage, Trading):
        metrics["market_revenue"] = operation.revenue(schedule)
        if storage.capacity_mw:
            metrics["capacity_delivered_mwh"] = operation.capacity_delivered_mwh(schedule)
    if market.substation_limit_mw is not None and config.load.growth_percent > 0:
        metrics["deferred_years"] = operation.deferred_years(
            schedule, 1 + config.load.growth_percent / 100, config.load.year
        )
    if pv_rating_mw:  # Gautam 2018, equations 2.3 and 2.4
        delivered_mw = _pv_as_delivered(pv_on_grid_mw, schedule, fleet, peak) + (pv_mw - pv_on_grid_mw)
        with_storage = float(delivered_mw[peak].mean() / pv_rating_mw)
        metrics["pv_capacity_value_with_storage"] = with_storage
        metrics["pv_capacity_gain"] = with_storage / alone - 1 if (alone := metrics["pv_capacity_value"]) else 0.0
    output_mw = schedule.output_mw.sum(axis=0)
    table = {"hour": range(8760), "price_per_mwh": price, "load_mw": operation.load_mw, "generation_mw": generation_mw}
    table |= {"storage_mw": output_mw, "charge_mwh": schedule.charge_mwh.sum(axis=0)}
    scheduled_mwh = np.repeat(unscheduled.scheduled_mwh[:, :1], 8761, axis=1)
    scheduled_mwh[trades] = np.column_stack([operation.start_mwh, schedule.charge_mwh])
    charge = Charge(scheduled_mwh, np.zeros(len(trades)))
    return MarketOutcome(charge, generation_mw + output_mw, metrics, pd.DataFrame(table).round(6))


def _hourly(values: Floats) -> Floats:
    """Reshapes a year's values by step to hour × step within the hour. A single value holds for every hour."""
    return floats(np.repeat(values, 8760)[:, None] if len(values) == 1 else values.reshape(8760, -1))


def _pv_as_delivered(pv_mw: Floats, schedule: Schedule, fleet: Fleet, peak: np.ndarray) -> Floats:
    """Returns the PV power that is delivered in each hour, once storage has moved some of it in time.

    Outside the `peak` hours, charging takes PV energy first. A discharge counts as PV in the share that PV has of the
    usable energy that the batteries hold.
    """
    charging_mw, discharging_mw = (np.maximum(sign * schedule.output_mw, 0) for sign in (-1, 1))
    stored_mwh = fleet.charge_efficiency @ charging_mw
    drawn_mwh = (1 / fleet.discharge_efficiency) @ discharging_mw
    usable_mwh = schedule.charge_mwh.sum(axis=0) - fleet.empty_mwh.sum() + drawn_mwh
    taken_mw = np.minimum(pv_mw, charging_mw.sum(axis=0)) * ~peak
    delivered_mw, held_mwh = floats(pv_mw - taken_mw), 0.0
    for hour in range(len(pv_mw)):
        if taken_mw[hour] > 0:
            held_mwh += stored_mwh[hour] * taken_mw[hour] / charging_mw[:, hour].sum()
        if drawn_mwh[hour] > 0:
            share = min(1.0, held_mwh / usable_mwh[hour])
            delivered_mw[hour] += share * discharging_mw[:, hour].sum()
            held_mwh -= share * drawn_mwh[hour]
    return delivered_mw
