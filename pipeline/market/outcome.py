"""Works out what the market does in a year with no fault, which is the state in which a fault finds the batteries."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.arrays import Floats, flags, floats
from pipeline.config.market import GivenSchedule, Market, Scheduled, Trading
from pipeline.config.schema import Config
from pipeline.errors import Findings
from pipeline.market.charge import Charge, standing_charge
from pipeline.market.operation import Operation
from pipeline.market.owners import followed, holdings_of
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
    signals: dict[str, Floats],
    memo: Memo,
    findings: Findings,
) -> MarketOutcome:
    """Schedules the batteries of each owner that asks for it, and returns their charge with the market's figures.

    `fleet` has all the network's batteries, and `outputs` is by unit. `signals` has what each holding follows, by its
    key. A microgrid with no grid is no part of the market, and none of its power passes the substation.
    """
    market, units = config.market, network.units
    on_grid, is_pv = network.is_on_grid(units.zone), flags(units.rows["kind"] == "pv")
    load_mw = _hourly(demand.total_mw(network.is_on_grid(network.loads.zone))).max(axis=1)
    generation_mw = _expected_mw(units.running_mw * on_grid, outputs)
    is_battery = flags(units.rows["kind"] == "battery")
    names, count = units.rows["name"][is_battery].to_list(), is_battery.sum()

    lowest_mwh, spread_mwh, is_scheduled = np.zeros(count), np.zeros(count), np.zeros(count, dtype=np.bool_)
    whole = Schedule(np.zeros((count, 8760)), np.zeros((count, 8760)))
    figures, prices = dict[str, float](), []
    for owner, key, held, _ in (holdings := holdings_of(market, network)):
        lowest_mwh[held], spread_mwh[held] = standing_charge(owner, fleet.of(held))
        rows = on_grid[is_battery][held]
        if not (isinstance(owner, Scheduled | GivenSchedule) and len(held := held[rows])):
            continue
        if isinstance(owner, GivenSchedule):
            asked_mw = signals[key][rows] if len(signals[key]) > 1 else signals[key]
            schedule = memo.of(followed, owner, asked_mw, fleet.of(held), findings)
            lowest_mwh[held] = fleet.of(held).starting_mwh(owner.start_soc)
        else:
            met = signals[key][0], load_mw, generation_mw + whole.output_mw.sum(axis=0)
            operation = memo.of(Operation, market.substation_limit_mw, owner, fleet.of(held), *met)
            schedule, lowest_mwh[held] = memo.of(Operation.schedule, operation), operation.start_mwh
            for name, value in _figures(operation, schedule, config, findings).items():
                # The last owner sees what all do, so its deferral is the whole.
                figures[name] = value + (0 if name == "deferred_years" else figures.get(name, 0))
            prices += [operation.price] if isinstance(owner, Trading) else []
        whole.output_mw[held], whole.charge_mwh[held], is_scheduled[held] = (
            schedule.output_mw,
            schedule.charge_mwh,
            True,
        )

    scheduled = np.flatnonzero(is_scheduled)
    whole = Schedule(whole.output_mw[scheduled], whole.charge_mwh[scheduled])
    if pv_rating_mw := units.rating_mw[is_pv].sum():
        near_mw, apart_mw = (_expected_mw(units.running_mw * is_pv * where, outputs) for where in (on_grid, ~on_grid))
        figures = _pv_figures(market, pv_rating_mw, near_mw, apart_mw, whole, fleet.of(scheduled)) | figures
    scheduled_mwh = np.repeat(lowest_mwh[:, None], 8761 if len(scheduled) else 2, axis=1)
    if not len(scheduled):
        return MarketOutcome(Charge(scheduled_mwh, spread_mwh), generation_mw, figures, None)
    scheduled_mwh[scheduled, 1:] = whole.charge_mwh
    output_mw = whole.output_mw.sum(axis=0)
    table = {"hour": range(8760), "price_per_mwh": prices[0] if prices else 0.0, "load_mw": load_mw}
    table |= {"generation_mw": generation_mw, "storage_mw": output_mw, "charge_mwh": whole.charge_mwh.sum(axis=0)}
    if len(holdings) > 1:
        table = table | {f"{names[one]}_mw": mw for one, mw in zip(scheduled, whole.output_mw, strict=True)} | table
    return MarketOutcome(
        Charge(scheduled_mwh, spread_mwh), generation_mw + output_mw, figures, pd.DataFrame(table).round(6)
    )


def _expected_mw(running_mw: Floats, outputs: list[HourlyValues]) -> Floats:
    """Returns the expected output in each hour of units with these powers."""
    total_mw = np.zeros(8760)
    hourly_share: dict[int, Floats] = {}  # by the id of an output, since many units share one
    for unit in np.flatnonzero(running_mw):
        if id(output := outputs[unit]) not in hourly_share:
            hourly_share[id(output)] = _hourly(output.values.mean(axis=1)[output.row]).mean(axis=1)
        total_mw += running_mw[unit] * hourly_share[id(output)]
    return total_mw


def _figures(operation: Operation, schedule: Schedule, config: Config, findings: Findings) -> dict[str, float]:
    """Returns what one owner's schedule earns, delivers and defers."""
    if schedule.days_cut_short:
        findings.note(
            f"On {schedule.days_cut_short} days the search for the best storage schedule was stopped after "
            f"{MOST_SECONDS_A_DAY:g} s, and the best one so far is used."
        )
    figures: dict[str, float] = {}
    if isinstance(operation.storage, Trading):
        figures["market_revenue"] = operation.revenue(schedule)
        if operation.storage.capacity_mw:
            figures["capacity_delivered_mwh"] = operation.capacity_delivered_mwh(schedule)
    if operation.limit_mw is not None and config.load.growth_percent > 0:
        growth = 1 + config.load.growth_percent / 100
        figures["deferred_years"] = operation.deferred_years(schedule, growth, config.load.year)
    return figures


def _pv_figures(
    market: Market, rating_mw: float, on_grid_mw: Floats, off_grid_mw: Floats, schedule: Schedule, fleet: Fleet
) -> dict[str, float]:
    """Returns the capacity value of PV, and what scheduled storage adds to it (Gautam 2018, equations 2.3 and 2.4)."""
    peak = np.isin(HOUR_OF_DAY, market.peak_hours)
    figures = {"pv_capacity_value": (alone := float((on_grid_mw + off_grid_mw)[peak].mean() / rating_mw))}
    if len(fleet.power_mw):
        delivered_mw = _pv_as_delivered(on_grid_mw, schedule, fleet, peak) + off_grid_mw
        figures["pv_capacity_value_with_storage"] = with_storage = float(delivered_mw[peak].mean() / rating_mw)
        figures["pv_capacity_gain"] = with_storage / alone - 1 if alone else 0.0
    return figures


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
