"""Counts the indices of an outage log (IEEE 1366), with the same code that counts simulated interruptions.

To that end a spell becomes an interruption, and a group of customers stands in for a load.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.arrays import Floats, Ints, floats, ints
from pipeline.config.schema import Counting
from pipeline.engine.counting.interruptions import Interruptions
from pipeline.engine.counting.off_grid import Cohorts
from pipeline.engine.counting.tally import LoadYears, Origins, Thresholds, Totals, tally
from pipeline.history.log import OutageLog
from pipeline.history.records import NO_FEEDER
from pipeline.results.indices import ADDITIVE, SUMS, Scopes

OF_ANY_LOG = ("saifi", "saidi_h", "maifi_e")
OF_NAMED_LOADS = ("customers_interrupted_share", "cemi", "celid")  # these need to know who was off


class CountedLog(NamedTuple):
    """The indices of an outage log, by year and by cause."""

    indices: list[str]
    yearly: Floats  # year × scope × index, with the system as the first scope and then the feeders
    by_cause: pd.DataFrame  # cause × index, for the system and summed over all years


def count_log(log: OutageLog, spells: pd.DataFrame, counting: Counting) -> CountedLog:
    """Counts the indices of some of a log's spells, such as those of faults or those of planned work."""
    spells = spells.reset_index(drop=True)
    group, low, high, scopes = _groups(log, spells)
    served = floats(log.served_by_year)
    years = len(served)
    cause, causes = pd.factorize(spells["cause"])
    year, nothing = ints(spells["year"] - log.days[0].year), np.zeros(len(spells))
    start_h, duration_h = floats(spells["start_h"]), floats(spells["duration_h"])
    interruptions = Interruptions(group, group, ints(spells.index), low, high, start_h, duration_h, nothing, nothing)
    groups, sums = scopes.weights.weight.shape
    # The tally works on cohorts, so each group is made a cohort of its own.
    each_alone = Cohorts(
        np.arange(groups + 1), np.arange(groups), np.ones(groups), np.ones(groups), scopes.weights.weight
    )
    yearly = np.zeros((years, len(scopes.prefixes) - 1, sums))
    totals = Totals(np.zeros((ADDITIVE, groups)), np.zeros((ADDITIVE, groups)), np.zeros((years * len(causes), sums)))
    limits = Thresholds(counting.sustained_h, counting.celid_h, counting.cemi_n)
    nobody = LoadYears(ints([]), np.zeros((years, 0, 3)))
    origins = Origins(year, ints(year * len(causes) + cause), np.zeros(len(year), dtype=np.bool_))
    tally(interruptions, np.zeros(0), each_alone, origins, limits, scopes.weights, totals, yearly, nobody)
    # Each year has its own customers to divide by, and those are all that were served, not only those that were off.
    with_system = np.concatenate([yearly.sum(axis=1, keepdims=True), yearly[:, :-1]], axis=1)
    by_cause = (totals.by_component.reshape(years, len(causes), sums) / served[:, :1, None]).sum(axis=0)
    indices = list(scopes.sums)
    return CountedLog(indices, with_system / served[:, :, None], pd.DataFrame(by_cause, causes, indices))


def _groups(log: OutageLog, spells: pd.DataFrame) -> tuple[Ints, Floats, Floats, Scopes]:
    """Returns each spell's group of customers, the band of that group from low to high, and the groups' scopes.

    A group is a load that the log names, or else all the spells of one feeder that have as many customers. Those of a
    load who go off together stand side by side, with those who wait longest first.
    """
    names = [*log.served.by_feeder, NO_FEEDER]
    is_named, customers = spells["load"] != "", spells["customers"]
    keys = pd.DataFrame({"scope": pd.Index(names).get_indexer(spells["feeder"]) % len(names), "load": spells["load"]})
    group = ints(keys.assign(size=customers.mask(is_named, 0)).groupby(["scope", "load", "size"]).ngroup())
    up_to = customers.groupby([group, spells["start_h"]]).cumsum().where(is_named, customers)
    size = floats(up_to.groupby(group).max())
    wanted = (*OF_ANY_LOG, "ens_mwh", *(OF_NAMED_LOADS if "load" in log.columns else ()))
    scope = ints(keys["scope"].groupby(group).first())
    scopes = Scopes(names, scope, {"customers": size}, {name: SUMS[name] for name in wanted})
    return group, floats((up_to - customers) / size[group]), floats(up_to / size[group]), scopes
