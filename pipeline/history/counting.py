"""Counts the indices of an outage log (IEEE 1366), with the same code that counts simulated interruptions.

To that end the log's rows are put into the simulation's form: a row becomes a span, and a group of customers stands in
for a load.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.arrays import Floats, Ints, floats, ints
from pipeline.config.schema import Counting
from pipeline.engine.counting.interruptions import Interruptions, Spans, interruptions_of
from pipeline.engine.counting.off_grid import Cohorts
from pipeline.engine.counting.tally import LoadYears, Origins, Thresholds, Totals, tally
from pipeline.engine.recorders.major_events import Days, days_of
from pipeline.history.log import HOUR, OutageLog
from pipeline.history.records import NO_FEEDER
from pipeline.profiles.demand import make_demand
from pipeline.results.indices import ADDITIVE, SUMS, Scopes

OF_ANY_LOG = ("saifi", "saidi_h", "maifi_e")
OF_NAMED_LOADS = ("customers_interrupted_share", "cemi", "celid")  # these need to know who was off


class CountedLog(NamedTuple):
    """The indices of an outage log, by year, by cause and by day."""

    scopes: Scopes
    yearly: Floats  # year × scope × index, with the system as the first scope
    by_cause: pd.DataFrame  # cause × index, for the system and summed over all years
    days: Days


def count_log(log: OutageLog, rows: pd.DataFrame, counting: Counting) -> CountedLog:
    """Counts the indices of some of a log's rows, such as those of faults or those of planned work."""
    rows = rows.sort_values(["start", "fault"], kind="stable", ignore_index=True)
    chain = _chains(rows)
    group, scopes = _groups(log, rows, chain)
    years = log.days[-1].year - log.days[0].year + 1
    cause, causes = pd.factorize(rows["cause"])
    year = ints(rows["start"].dt.year - log.days[0].year)
    interruptions = _interruptions(rows, chain, group, scopes, counting)
    groups, sums = scopes.weights.weight.shape
    # The tally works on cohorts, so each group is made a cohort of its own.
    each_alone = Cohorts(
        np.arange(groups + 1), np.arange(groups), np.ones(groups), np.ones(groups), scopes.weights.weight
    )
    yearly = np.zeros((years, len(scopes.prefixes) - 1, sums))
    totals = Totals(np.zeros((ADDITIVE, groups)), np.zeros((ADDITIVE, groups)), np.zeros((len(causes), sums)))
    limits = Thresholds(counting.sustained_h, counting.celid_h, counting.cemi_n)
    nobody = LoadYears(ints([]), np.zeros((years, 0, 3)))
    origins = Origins(year, ints(cause), np.zeros(len(year), dtype=np.bool_))
    tally(interruptions, np.zeros(0), each_alone, origins, limits, scopes.weights, totals, yearly, nobody)
    by_cause = pd.DataFrame(totals.by_component / scopes.divisor[0], causes, list(scopes.sums))
    return CountedLog(
        scopes,
        scopes.indices(yearly),
        by_cause,
        days_of(scopes, counting.sustained_h, interruptions, each_alone, year, last_day=365),
    )


def _chains(rows: pd.DataFrame) -> Ints:
    """Returns, for each row, the first row of its chain.

    A chain follows customers through the stages of their restoration. A row continues another if it has the same fault
    and load, and starts as that one ends.
    """
    first = np.arange(len(rows))
    several = rows.loc[rows["fault"].duplicated(keep=False), ["fault", "load", "start", "duration_h"]].reset_index()
    several["end"] = (several["start"] + several["duration_h"] * HOUR).dt.round("s")
    links = several.merge(
        several.drop_duplicates(["fault", "load", "start"]),
        left_on=["fault", "load", "end"],
        right_on=["fault", "load", "start"],
    )
    links = links[links["index_x"] < links["index_y"]].drop_duplicates("index_y").sort_values("index_y")
    for earlier, later in zip(links["index_x"].tolist(), links["index_y"].tolist(), strict=True):
        first[later] = first[earlier]
    return first


def _groups(log: OutageLog, rows: pd.DataFrame, chain: Ints) -> tuple[Ints, Scopes]:
    """Returns each row's group of customers, and the scopes that those groups belong to.

    The tally counts by load, so a group stands in for one. It is a load that the log names, or else all the chains of
    one feeder that have the same greatest number of customers.
    """
    names = [*log.served.by_feeder, NO_FEEDER]
    most = rows["customers"].groupby(chain).transform("max")
    keys = pd.DataFrame({"scope": pd.Index(names).get_indexer(rows["feeder"]) % len(names), "load": rows["load"]})
    group = ints(keys.assign(size=most.where(rows["load"] == "", 0)).groupby(["scope", "load", "size"]).ngroup())
    customers = floats(most.groupby(group).max())
    scope = ints(keys["scope"].groupby(group).first())
    named = OF_NAMED_LOADS if "load" in log.columns else ()
    wanted = (*OF_ANY_LOG, "ens_mwh", *named)
    scopes = Scopes(names, scope, {"customers": customers}, {name: SUMS[name] for name in wanted})
    scopes.customers = floats([log.served.total, *log.served.by_feeder.values(), 1])
    scopes.divisor[:] = scopes.customers[:, None]  # all customers served, not only those that were ever off
    return group, scopes


def _interruptions(rows: pd.DataFrame, chain: Ints, group: Ints, scopes: Scopes, counting: Counting) -> Interruptions:
    """Returns the rows as interruptions. Each row is a span, and each chain is a fault that goes by its first row."""
    order = np.argsort(chain, kind="stable")
    following = np.full(len(rows), -1)  # by row: the next row of its chain, or -1
    goes_on = np.diff(chain[order]) == 0
    following[order[:-1][goes_on]] = order[1:][goes_on]
    new_year = rows["start"].dt.to_period("Y").dt.start_time[chain].to_numpy()
    start_h = floats((rows["start"] - new_year) / HOUR)
    end_h = start_h + floats(rows["duration_h"])
    end_h[order[:-1][goes_on]] = start_h[order[1:][goes_on]]
    share = floats(rows["customers"] / scopes.weights.weight[group, 0])
    firsts = np.flatnonzero(chain == np.arange(len(chain)))
    spans = Spans(group, group, chain, start_h, end_h, share, following, firsts)
    groups = len(scopes.weights.scope)
    no_load = make_demand(np.zeros(groups, dtype=np.complex128), np.zeros(groups, dtype=np.int64), np.ones((1, 1)))
    return interruptions_of(spans, no_load, counting.count_reinterruptions)
