"""Condenses what was measured to a row for each fault, which is the form that the fit needs."""

import re
from typing import NamedTuple

import pandas as pd

from pipeline.engine.counting.sustained import is_sustained
from pipeline.files.headings import fold
from pipeline.history.expected import UNKNOWN, Model
from pipeline.history.log import OutageLog
from pipeline.history.measured import MeasuredIndices
from pipeline.history.records import NO_FEEDER, SYSTEM
from pipeline.network.calibration import MOST_REMOTE_H
from pipeline.network.tables.words import LINE_TYPES, REGULATOR_TYPES, SWITCH_TYPES

# The kind of component that each word in a log's column `component` stands for.
KIND_WORDS = {word: "cable" if kind else "line" for word, kind in LINE_TYPES.items()}
KIND_WORDS |= dict.fromkeys(SWITCH_TYPES, "switch") | dict.fromkeys(REGULATOR_TYPES, "regulator")
KIND_WORDS |= {"trafo": "trafo", "transformer": "trafo", "bus": "bus", "busbar": "bus", "ext_grid": "ext_grid"}
UNNAMED = -1
SAME_STEP_H = 1 / 60


class Observed(NamedTuple):
    """What was measured, with its customers scaled to the network's, so that it can be set beside what that expects.

    `events` has `customers` and `customer_h`, the `component` or UNNAMED, its `kind`, its `home` feeder, and whether it
    `is_lateral` or `is_upstream`. From a table of indices, a row stands for all the faults of a feeder.
    """

    events: pd.DataFrame
    years: pd.Series  # by feeder of the network: for how long it was watched
    is_log: bool


def observed_in(measured: MeasuredIndices, model: Model) -> Observed:
    """Returns the faults of a log, or else the sums of a table of indices."""
    loads = model.system.network.loads
    customers = pd.Series(loads.customers).groupby(list(loads.feeder)).sum()
    if measured.log:
        return Observed(_events(measured.log, model, customers), pd.Series(measured.log.years, customers.index), True)
    sums = measured.yearly.groupby("feeder")[["share_of_year", "saifi", "saidi_h"]].sum()
    if len(sums) > 1:
        sums = sums.drop(SYSTEM)
        size, years = customers[sums.index], sums["share_of_year"].reindex(customers.index, fill_value=0)
    else:
        size, years = customers.sum(), pd.Series(sums["share_of_year"][SYSTEM], customers.index)
    events = pd.DataFrame({"customers": sums["saifi"] * size, "customer_h": sums["saidi_h"] * size})
    events = events.rename(index={SYSTEM: NO_FEEDER}).reset_index(names="home")
    return Observed(events.assign(component=UNNAMED, kind=UNKNOWN, is_lateral=False, is_upstream=False), years, False)


def _events(log: OutageLog, model: Model, customers: pd.Series) -> pd.DataFrame:
    """Returns a row for each unplanned fault that caused a sustained interruption.

    It also has the `start`, the `cause`, `longest_h`, and the `feeders` that it reached. `by_hand` and `by_hand_h` are
    the customers and their hours but for those that remote control restored, and `early` and `early_h` those of them
    that were back before the last step.
    """
    spells = log.spells[
        ~log.spells["planned"] & is_sustained(log.spells["duration_h"], model.system.config.indices.sustained_h)
    ]
    year, feeder, fault, duration_h = (spells[name] for name in ("year", "feeder", "fault", "duration_h"))
    off = spells["customers"] * feeder.map(customers).fillna(customers.sum()) / log.served.of_rows(year, feeder)
    # Where the feeders' customers do not add up to the system's, it is the system's indices that are to be met.
    off *= (spells["customers"] / year.map(log.served_by_year[SYSTEM])).sum() * customers.sum() / (off.sum() or 1)
    by_hand = off * (duration_h > MOST_REMOTE_H)
    early = by_hand * (spells["end_h"] < spells["end_h"].groupby(fault).transform("max") - SAME_STEP_H)
    sums = {"customers": off, "by_hand": by_hand, "early": early}
    sums |= {f"{name.removesuffix('s')}_h": count * duration_h for name, count in sums.items()}
    events = pd.DataFrame(sums).groupby(fault).sum()
    texts = spells[["feeder", "component", "cause"]]
    events = events.join(texts.mask(texts == "").groupby(fault).first().astype(object).where(pd.notna, ""))
    events = events.join(
        spells.groupby("fault").agg(
            start=("start", "min"),
            longest_h=("duration_h", "max"),
            feeders=("feeder", "nunique"),
            upstream=("upstream", "any"),
        )
    )
    return _classified(events.assign(cause=events["cause"].map(cause_key)), model)


def cause_key(text: str) -> str:
    """Returns a log's cause as a key that can be typed on a command line."""
    return re.sub(r"\W+", "_", text.casefold()).strip("_")


def _classified(events: pd.DataFrame, model: Model) -> pd.DataFrame:
    """Adds what the log's `component` tells, which may be the name of one of the network's or a word for a kind."""
    table, classes = model.system.network.components, model.classes(model.system)
    table = table[~table["planned"]].sort_values(
        "failure_rate", kind="stable"
    )  # of two with one name, the likelier wins
    rows = dict[str, int]()
    for names in (table["table"] + ":" + table["name"], table["name"]):
        rows |= dict(zip(names.map(fold), classes["whole"][table.index], strict=True))
    words = events["component"].map({name: fold(name) for name in events["component"].unique()})
    component = words.map(rows).fillna(UNNAMED).astype(int)
    named = classes.reindex(component).set_axis(events.index)
    kind = named["kind"].where(component != UNNAMED, words.map(lambda word: KIND_WORDS.get(word, UNKNOWN)))
    return events.assign(
        component=component,
        kind=kind,
        home=named["home"].where(component != UNNAMED, events["feeder"].where(events["feeders"] == 1, NO_FEEDER)),
        is_lateral=named["is_lateral"].eq(True),
        is_upstream=events["upstream"] | named["is_upstream"].eq(True) | (kind == "ext_grid"),
    )
