"""Groups the batteries by owner, and reads the prices or the schedule that each owner follows."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats, Ints, floats, ints
from pipeline.config.market import Contracted, GivenSchedule, Market, Operator, Owner, PeakShaving, Trading
from pipeline.errors import Findings, InputError, first_few, suggest
from pipeline.files.clock import Clock
from pipeline.files.headings import Headings
from pipeline.files.series import read_series
from pipeline.market.prices import hourly_prices
from pipeline.market.schedule import TINY_MW, Fleet, Schedule
from pipeline.network.model import Topology

COMMON = "market.storage"  # the key of the owner of all batteries that have none of their own
ALL = "storage_mw"  # the column of a schedule that its batteries share by their ratings
BESIDES = ("price_per_mwh", "load_mw", "generation_mw", "charge_mwh")  # the other columns of a run's schedule.csv
# Owners that mind the substation are scheduled after the others, and in this order, so they see what those do.
MINDFUL = (Contracted, PeakShaving, Operator)


class Holding(NamedTuple):
    """The batteries of one owner."""

    owner: Owner
    key: str  # of its settings
    batteries: Ints  # their places among all batteries
    names: list[str]


def holdings_of(market: Market, network: Topology) -> list[Holding]:
    """Returns the holdings of the network's batteries, in the order in which they are scheduled."""
    names = network.units.rows["name"][network.units.rows["kind"] == "battery"].to_list()
    own = [(place, name) for place, name in enumerate(names) if name in market.batteries]
    holdings = [
        Holding(market.batteries[name], f"market.batteries.{name}", ints([place]), [name]) for place, name in own
    ]
    if common := [place for place, name in enumerate(names) if name not in market.batteries]:
        holdings.append(Holding(market.storage, COMMON, ints(common), [names[place] for place in common]))
    return sorted(holdings, key=lambda one: MINDFUL.index(type(one.owner)) if type(one.owner) in MINDFUL else -1)


def holdings_on_grid(market: Market, network: Topology | None, findings: Findings) -> list[Holding]:
    """Returns the holdings that have a battery on the grid. With no network, a file of prices is still checked."""
    if not network:
        return [Holding(market.storage, COMMON, ints([]), [])] if getattr(market.storage, "prices_path", None) else []
    known = network.net.storage["name"][network.net.storage["cars"].isna()].to_list()  # with those of no size
    for name in sorted(market.batteries.keys() - set(known)):
        findings.problem(f"market.batteries: there is no battery '{name}'. {suggest(name, known)}")
    on_grid = network.is_on_grid(network.units.zone)[network.units.rows["kind"] == "battery"]
    return [holding for holding in holdings_of(market, network) if on_grid[holding.batteries].any()]


def read_signal(holding: Holding, all_names: list[str], clock: Clock, findings: Findings) -> Floats:
    """Returns what an owner follows, as row × hour: the price, the power of each battery, or that of all together."""
    owner = holding.owner
    if isinstance(owner, Trading):
        return floats([hourly_prices(owner, holding.key, clock, findings)])
    if not isinstance(owner, GivenSchedule):
        return np.zeros((1, 8760))
    series = read_series(owner.path, Headings([ALL, *BESIDES, *(f"{name}_mw" for name in all_names)]), clock, findings)
    columns = [f"{name}_mw" for name in holding.names]
    if not any(column in series.table for column in columns):
        columns = [ALL]
    if lacking := [column for column in columns if column not in series.table]:
        wanted = f"{ALL} or {holding.names[0]}_mw" if columns == [ALL] else first_few(lacking)
        raise InputError(f"{owner.path} has no column {wanted}, with the power that is given in each hour.")
    steps_mw = floats([series.one_year(column) for column in columns]).reshape(len(columns), 8760, -1)
    if steps_mw.shape[2] > 1:
        findings.note(f"{owner.path} is averaged to hours, which is what the schedules are made in.")
    return floats(steps_mw.mean(axis=2))


def followed(owner: GivenSchedule, asked_mw: Floats, fleet: Fleet, findings: Findings) -> Schedule:
    """Returns the schedule that batteries keep when they are asked for this power. A single row is shared by rating."""
    if len(asked_mw) < len(fleet.power_mw):
        asked_mw = asked_mw * (fleet.power_mw / fleet.power_mw.sum())[:, None]
    output_mw, charge_mwh = np.zeros_like(asked_mw), np.zeros_like(asked_mw)
    held_mwh = fleet.starting_mwh(owner.start_soc)
    for hour, wanted_mw in enumerate(asked_mw.T):
        most_mw = np.minimum(fleet.power_mw, (held_mwh - fleet.empty_mwh) * fleet.discharge_efficiency)
        room_mw = np.minimum(fleet.charging_mw, (fleet.full_mwh - held_mwh) / fleet.charge_efficiency)
        mw = output_mw[:, hour] = np.clip(wanted_mw, -room_mw, most_mw)
        held_mwh = held_mwh - np.where(mw > 0, mw / fleet.discharge_efficiency, mw * fleet.charge_efficiency)
        charge_mwh[:, hour] = held_mwh
    short_mw = np.abs(asked_mw - output_mw).sum(axis=0)
    if hours := (short_mw > 1e3 * TINY_MW).sum():
        findings.note(
            f"{owner.path} asks for more power or energy than there is in {hours:,} hours, "
            f"which cuts {short_mw.sum():.4g} of its {np.abs(asked_mw).sum():.4g} MWh."
        )
    return Schedule(output_mw, charge_mwh)
