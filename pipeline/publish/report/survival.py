"""Builds the reports' parts on method=survival and on sizing studies."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd
from markupsafe import Markup

from pipeline.arrays import floats
from pipeline.publish.answers.sizing import design_table, size_name
from pipeline.publish.answers.survival import by_group
from pipeline.publish.report import charts
from pipeline.publish.report.page import Part, link_to_report
from pipeline.publish.wording import Words
from pipeline.results.cell import Cell
from pipeline.results.estimate import format_number
from pipeline.results.folder import StoredRun
from pipeline.results.result import Result
from pipeline.results.sizing import CHEAPEST, DESIGN_COST, Designs
from pipeline.results.survival import ALL
from pipeline.supply.islands.outcomes import HELD, OUTCOMES

MOST_MICROGRIDS, MOST_MAPS = 8, 4
TABLES = ("survival", "survival_by_start", "islands")


def survival_parts(result: Result) -> list[Part]:
    """The parts of a survival run's report: the curves, the maps of starting times, and what ended the islands."""
    curves, *others = _charts_of(result.tables)
    return [replace(curves, table=by_group(result)), *others]


def _charts_of(tables: dict[str, pd.DataFrame], title_suffix: str = "") -> Iterator[Part]:
    """Yields the parts with one run's charts of survival, from its TABLES. `title_suffix` ends the first title."""
    curves, by_start, islands = (tables[name] for name in TABLES)
    names = list(dict.fromkeys(curves["microgrid"]))[:MOST_MICROGRIDS]
    drawn = []
    maps = []
    ends = []
    for name in names:
        groups = curves[curves["microgrid"] == name].groupby("priority", sort=False)
        by_label = {"all loads" if priority == ALL else f"priority {priority}": rows for priority, rows in groups}
        drawn.append(_curves(by_label, name))
        starts = by_start[by_start["microgrid"] == name]
        percent = 100 * starts.filter(like="survives_").iloc[:, -MOST_MAPS:]
        for index in percent:
            title = f"{Words().name(index)}: {name}"
            maps.append(charts.month_by_hour(floats(percent[index]).reshape(12, 24), title, percent.min(axis=None)))
        failed = islands[(islands["microgrid"] == name) & (islands["outcome"] != OUTCOMES[HELD])]
        if len(shares := 100 * failed.set_index("outcome")["share"].sort_values(ascending=False)):
            ends.append(charts.bars(shares.to_dict(), f"% of all outages: {name}"))
    yield Part(f"How long the loads are served{title_suffix}", "The share of the outages with no break so far.", drawn)
    yield Part(
        "By the time at which the grid is lost",
        "Darker is worse. A square is 30 outages a run, so single ones are chance.",
        maps,
    )
    if ends:
        yield Part("What ended the islands", "The reason for the first break, within the longest outage.", ends)


def _curves(curves: dict[str, pd.DataFrame], microgrid: str) -> Markup:
    """A microgrid's chart of survival against time. `curves` has each curve's rows of survival.csv, by its label."""
    table = pd.DataFrame({name: rows.set_index("hours")["survives"] for name, rows in curves.items()}).sort_index()
    percent = {name: 100 * floats([1, *table[name]]) for name in table}
    return charts.lines(
        floats([0, *table.index]), percent, "hours without the grid", f"% surviving: {microgrid}", (0, 100)
    )


def compared_survival(tables: dict[str, pd.DataFrame]) -> list[Markup]:
    """A chart of survival for each microgrid, with a curve for each cell.

    `tables` has survival.csv by the cell's name.
    """
    joined = pd.concat(tables, names=["cell"]).reset_index()
    microgrids = list(joined[joined["priority"] == ALL].groupby("microgrid", sort=False))[:MOST_MICROGRIDS]
    return [_curves(dict(list(rows.groupby("cell", sort=False))), name) for name, rows in microgrids]


def sizing_parts(designs: Designs, runs: list[tuple[Cell, StoredRun]], words: Words) -> Iterator[Part]:
    """Yields the parts of a sizing study's report: cost against reliability, and how the cheapest design survives."""
    table = designs.table
    target = designs.target
    shown = design_table(designs, words)
    tips = [
        ", ".join(f"{size_name(key)} {format_number(row[key])}" for key in designs.sizes) for _, row in table.iterrows()
    ]
    is_cheapest = table["verdict"] == CHEAPEST
    cost, values = floats(table[DESIGN_COST]), floats(table[target.index])
    chart = charts.cost_against_index(cost, values, tips, target, words.label(target.index))
    shown["Report"] = [link_to_report(cell, "open") for cell, _ in runs]
    text = "Each dot is a design that was tried. The line follows the best for the money; a ring marks the choice."
    yield Part("Cost against reliability", text, [chart], table=shown)
    for row in table.index[is_cheapest]:
        _, run = runs[row]
        if "survival.csv" in run.record["files"]:
            yield from _charts_of({name: run.table(name) for name in TABLES}, " with the cheapest design")
