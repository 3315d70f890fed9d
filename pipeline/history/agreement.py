"""Sets the calibrated indices beside the measured ones, and finds where they differ by more than chance."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from pipeline.engine.counting.sustained import is_sustained
from pipeline.history.expected import Expected, Model
from pipeline.history.fitted import Fit
from pipeline.history.measured import INDICES, MeasuredIndices
from pipeline.history.records import SYSTEM

FALSE_ALARMS = 0.05  # the probability that any row of a table is said to differ, when the model is right
SQUARED_DURATION = 2.0  # the mean square of a time off over the square of its mean, as of an exponential one


class Agreement(NamedTuple):
    """Tables with each index as `measured_`, as `calibrated_`, and in `differs` those that chance does not explain."""

    feeders: pd.DataFrame  # the system first
    loads: pd.DataFrame | None  # if the supply points were measured
    unknown_loads: list[str]  # those that the network does not have


def agreement_of(found: Fit, model: Model, measured: MeasuredIndices) -> Agreement:
    """Solves the calibrated network, and compares it with what was measured."""
    network, expected = model.system.network, model.expected(found.reliability())
    customers = pd.Series(network.loads.customers).groupby(list(network.loads.feeder)).sum()
    faults, years = expected.faults, measured.yearly.groupby("feeder", sort=False)["share_of_year"].sum()
    watched = years.index.drop(SYSTEM) if len(years) > 1 and not measured.log else customers.index
    faults = faults[faults["feeder"].isin(watched)]
    effects = faults[["customers", "customer_h"]].set_axis(INDICES, axis=1)
    of_system = effects.mul(faults["per_year"], axis=0).groupby(faults["component"]).sum()
    rates = faults["per_year"].groupby(faults["component"]).max()
    moments = pd.concat(
        [
            _moments(of_system.div(rates, axis=0) / customers[watched].sum(), rates, pd.Series(SYSTEM, rates.index)),
            _moments(effects.div(faults["feeder"].map(customers), axis=0), faults["per_year"], faults["feeder"]),
        ]
    )
    feeders = _compared(measured.means.assign(years=years), moments, found.dispersion).reset_index(names="feeder")
    if (by_load := _by_load(measured, model)) is None:
        return Agreement(feeders, None, [])
    names = network.net.load["name"]
    number = pd.Series(names.index, names.str.casefold()).groupby(level=0).first().reindex(by_load.index.str.casefold())
    known = by_load[number.notna().to_numpy()].set_axis(number.dropna().astype(int))
    loads = _compared(known, _of_loads(expected), found.dispersion).rename(index=names).reset_index(names="load")
    return Agreement(feeders, loads, by_load.index[number.isna()].to_list())


def _by_load(measured: MeasuredIndices, model: Model) -> pd.DataFrame | None:
    """Returns each supply point's measured indices and `years`, or None if there are none."""
    log, network = measured.log, model.system.network
    if not log or "load" not in log.columns:
        return measured.by_load
    spells = log.spells[~log.spells["planned"] & (log.spells["load"] != "")]
    spells = spells[is_sustained(spells["duration_h"], model.system.config.indices.sustained_h)]
    served = pd.Series(network.loads.customers, network.net.load["name"])
    load = spells["load"].str.casefold().map(dict(zip(served.index.str.casefold(), served.index, strict=True)))
    sums = pd.DataFrame({"saifi": spells["customers"], "saidi_h": spells["customers"] * spells["duration_h"]})
    sums = sums.groupby(load.fillna(spells["load"])).sum()
    sums = sums.reindex(served.index[served > 0].union(sums.index, sort=False), fill_value=0)
    return sums.div(served.reindex(sums.index) * log.years, axis=0).assign(years=log.years)


def _of_loads(expected: Expected) -> pd.DataFrame:
    pairs = expected.pairs
    return _moments(pd.DataFrame({"saifi": 1.0, "saidi_h": pairs["off_h"]}), pairs["per_year"], pairs["load"])


def _moments(per_fault: pd.DataFrame, rates: pd.Series, scope: pd.Series) -> pd.DataFrame:
    """Returns, by scope, the mean of each index in a year and its `_variance`, given what one fault adds to it."""
    squares = (per_fault**2 * [1, SQUARED_DURATION]).add_suffix("_variance")
    return per_fault.join(squares).mul(rates, axis=0).groupby(scope).sum()


def _compared(measured: pd.DataFrame, moments: pd.DataFrame, dispersion: float) -> pd.DataFrame:
    """Takes each index for a Poisson count of equal events that has the same mean and variance."""
    moments = moments.reindex(measured.index, fill_value=0)
    table, differs = pd.DataFrame(index=measured.index), pd.Series("", measured.index)
    for index, word in zip(INDICES, ("SAIFI", "SAIDI"), strict=True):
        table[f"measured_{index}"], table[f"calibrated_{index}"] = measured[index], moments[index]
        per_event = moments[f"{index}_variance"] * dispersion / moments[index] / measured["years"]
        due, seen = moments[index] / per_event, measured[index] / per_event
        tail = np.minimum(special.gammaincc(seen + 1, due), special.gammainc(seen, due).where(seen > 0, 1))
        is_odd = (tail < FALSE_ALARMS / 4 / len(measured)) | ((moments[index] == 0) & (measured[index] > 0))
        differs = differs.mask(is_odd, (differs + f" and {word}").str.removeprefix(" and "))
    return table.assign(differs=differs)
