"""Turns the rows of an outage log into spells, so that it counts alike whether it lists groups or steps (IEEE 1366).

A spell is some customers' unbroken time off. Its row has `start`, `start_h`, `duration_h` and `customers`, its `fault`,
the `year` in which that began, and the other entries of the log's row with which it began.
"""

from collections.abc import Iterator
from itertools import groupby

import numpy as np
import pandas as pd

from pipeline.arrays import Ints, ints
from pipeline.engine.counting.sustained import is_sustained
from pipeline.network.topology.zones import connected

SAME_H = 0.5 / 3600  # times are known to the second
REUSED_H = 24.0  # an event's name that comes again so long after all were back is that of another fault
SAME_CUSTOMERS = ["fault", "feeder", "load", "planned"]
Spell = tuple[int, float, float, float]  # the row with which it began, its start, its end and its customers


def spells_of(rows: pd.DataFrame, sustained_h: float, rounded_h: float) -> pd.DataFrame:
    """Returns the spells, in order of year. An end may be `rounded_h` from the start of its next step."""
    rows = rows.sort_values("start_h", kind="stable", ignore_index=True)
    rows["end_h"] = rows["start_h"] + rows["duration_h"]
    rows["fault"] = _faults(rows, sustained_h)
    rows["year"] = rows["start"].groupby(rows["fault"]).transform("first").dt.year
    # Rows that all start together are spells as they stand.
    scope = rows.groupby(SAME_CUSTOMERS, sort=False).ngroup()
    has_steps = rows["start_h"].groupby(scope).transform("max") > rows["start_h"].groupby(scope).transform("min")
    stepped = rows[has_steps].assign(scope=scope).sort_values("scope", kind="stable")
    listed = zip(stepped.index, *(stepped[name].to_list() for name in ("start_h", "end_h", "customers")), strict=True)
    joined = [
        spell
        for _, own in groupby(zip(stepped["scope"].to_list(), listed, strict=True), key=lambda pair: pair[0])
        for spell in _without_reclosings(_joined([row for _, row in own], rounded_h, sustained_h), sustained_h)
    ]
    first, start_h, end_h, customers = np.array(joined).reshape(-1, 4).T
    duration_h = np.round((end_h - start_h) * 3600, 3) / 3600
    of_steps = rows.loc[ints(first)].assign(end_h=end_h, duration_h=duration_h, customers=customers)
    spells = pd.concat([rows[~has_steps], of_steps])
    return spells.sort_values(["year", "start_h", "end_h"], ascending=[True, True, False], ignore_index=True)


def _faults(rows: pd.DataFrame, sustained_h: float) -> Ints:
    """Numbers the faults of rows that are in order of start.

    Rows with one `event` are one fault, on however many feeders. Rows with none are one if they start together, if they
    are reclosings on one feeder or load, or if one load stays off.
    """

    def follows(some: pd.DataFrame, keys: list[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Returns the rows that have an earlier one with the same keys, and the last such of each."""
        before = some.index.to_series().groupby([some[key] for key in keys], sort=False).shift().dropna()
        return some.loc[before.index], some.loc[ints(before)].reset_index().set_axis(before.index)

    named, nameless = rows[rows["event"] != ""], rows[rows["event"] == ""]
    now, before = follows(named.assign(end_h=named["end_h"].groupby(named["event"]).cummax()), ["event"])
    links = [before["index"][now["start_h"] < before["end_h"] + REUSED_H]]
    links.append(follows(nameless, ["start_h", "component"])[1]["index"])
    now, before = follows(nameless[(nameless["feeder"] != "") | (nameless["load"] != "")], ["feeder", "load"])
    recloses = ~is_sustained(before["duration_h"], sustained_h) & (now["start_h"] < before["start_h"] + sustained_h)
    stays_off = (now["load"] != "") & ((now["start_h"] - before["end_h"]).abs() < SAME_H)
    links.append(before["index"][(recloses & (now["component"] == before["component"])) | stays_off])
    return connected(len(rows), ints(np.vstack([np.column_stack([link.index, link]) for link in links])))


def _joined(rows: list[Spell], rounded_h: float, sustained_h: float) -> list[Spell]:
    """Returns the spells of some rows, which are in order of start.

    A row that starts as others end has their customers, as far as these go. Any more of its own are interrupted anew.
    """
    spells: list[Spell] = []
    off: list[Spell] = []
    for row, start_h, end_h, customers in rows:
        going_on = []
        for spell in sorted(off, key=lambda spell: spell[1]):
            first, since_h, until_h, count = spell
            slack_h = SAME_H + rounded_h * is_sustained(until_h - since_h, sustained_h)
            staying = min(count, customers) if since_h < start_h and abs(until_h - start_h) < slack_h else 0
            customers -= staying
            going_on += [(first, since_h, end_h, staying)] * (staying > 0)
            if count > staying:
                (going_on if until_h > start_h - slack_h else spells).append((first, since_h, until_h, count - staying))
        off = going_on + [(row, start_h, end_h, customers)] * (customers > 0)
    return sorted(spells + off, key=lambda spell: spell[1])


def _without_reclosings(spells: list[Spell], sustained_h: float) -> Iterator[Spell]:
    """Yields the sustained spells, and one momentary one for all that begin within `sustained_h` of a first.

    That has the most customers who were off at once, less those for whom the reclosing ended in a lockout.
    """
    brief = [spell for spell in spells if not is_sustained(spell[2] - spell[1], sustained_h)]
    lasting = [spell for spell in spells if is_sustained(spell[2] - spell[1], sustained_h)]
    yield from lasting
    while brief:
        first, since_h, until_h, _ = brief[0]
        shots = [spell for spell in brief if spell[1] <= since_h + sustained_h]
        brief = brief[len(shots) :]
        back_h = min(spell[2] for spell in shots)
        lockouts = [spell for spell in lasting if since_h < spell[1] and back_h <= spell[1] <= since_h + sustained_h]
        most = max(
            sum(count for _, start_h, end_h, count in shots + lockouts if start_h == at_h or start_h < at_h < end_h)
            for _, at_h, _, _ in shots + lockouts
        )
        if (customers := most - sum(spell[3] for spell in lockouts)) > 0:
            yield first, since_h, until_h, customers
