"""Builds the statistical parts of a study's report: effects of factors, single years, and tests."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd
from markupsafe import Markup

from pipeline.arrays import Z_95, floats
from pipeline.publish.answers.comparison import name_of
from pipeline.publish.report import charts
from pipeline.publish.report.page import Part
from pipeline.publish.report.run import spread_part
from pipeline.publish.wording import Words, in_a_sentence
from pipeline.results.cell import CASE
from pipeline.results.statistics import Sample
from pipeline.results.summary import Summary

MOST_ROWS, MOST_LINES = 40, 6
EXPLANATIONS = {
    "effects": "A main effect is the mean change from a factor's first level. An interaction is how much that "
    "change differs at the other factor's level. Intervals are paired on common random numbers.",
    "differences": "Paired on common random numbers. The Kolmogorov-Smirnov test compares whole distributions and "
    "assumes independent samples; these share their faults, so it understates their difference.",
    "normality": "The Anderson-Darling test of the yearly values, at 5 %.",
}


def statistics_parts(summary: Summary, words: Words) -> Iterator[Part]:
    """Yields the charts of the factors' effects and of the single years, and then the tables of the analysis."""
    pairs = [sorted(pair, key=lambda name: -len(summary.factors[name])) for pair in combinations(summary.factors, 2)]
    chosen = pairs or [[name] for name in summary.factors if name != CASE]
    if plots := [_by_level(sample, summary.factors, words, *names) for names in chosen for sample in summary.samples]:
        text = "The mean change from the first levels, with its paired 95 % interval."
        yield Part("Interactions" if pairs else "Main effects", text, plots)
    yield from _yearly_parts(summary, words)
    for name, table in summary.analysis.items():
        if len(table):
            table = words.table(table.assign(index=table["index"].map(words.label)))
            yield Part(name.capitalize(), EXPLANATIONS[name], table=table, folded=True)


def _by_level(
    sample: Sample, factors: dict[str, list[str]], words: Words, across: str, other: str | None = None
) -> Markup:
    """A chart of an index's change over the levels of the factor `across`, for each level of the `other` factor.

    Lines join levels that are numbers. Named levels have no order, and get a row each.
    """
    groups = {f"{other}={level}": {other: level} for level in factors[other][:MOST_LINES]} if other else {"": {}}
    weights = {
        name: [sample.at(fixed | {across: level}) for level in factors[across]] for name, fixed in groups.items()
    }
    first = next(row for rows in weights.values() for row in rows if row.any())
    changes = {
        name: floats([sample.contrast(row - first) if row.any() else (np.nan, np.nan) for row in rows]) * (1, Z_95)
        for name, rows in weights.items()
    }
    x = floats(pd.to_numeric(factors[across], errors="coerce"))
    axis = f"Change in {in_a_sentence(words.label(sample.index))}"
    if np.isfinite(x).all():
        values, halves = ({name: rows[:, part] for name, rows in changes.items()} for part in (0, 1))
        return charts.lines(x, values, across, axis, half_widths=halves)
    short = "" if across == CASE else f"{across.rpartition('.')[2]}="
    rows = []
    for name, of_group in changes.items():
        group = name.replace(other, other.rpartition(".")[2], 1) if other else ""
        for level, (value, half_width) in zip(factors[across], of_group, strict=True):
            if np.isfinite(value):
                rows.append((", ".join(filter(None, [short + level, group])), (value, half_width)))
    return charts.intervals(dict(rows[:MOST_ROWS]), axis)


def _yearly_parts(summary: Summary, words: Words) -> Iterator[Part]:
    """Yields box plots of each cell's simulated years, and the convergence of the base's mean."""
    boxes, running, period = [], [], words.period
    for sample in summary.samples:
        cells = list(zip(sample.cells, sample.yearly, strict=True))[:MOST_ROWS]
        if yearly := {name_of(cell, summary): years for cell, years in cells if years is not None and len(years) > 1}:
            boxes.append(charts.box_plots(yearly, words.label(sample.index)))
            running.append(charts.convergence(next(iter(yearly.values())), words.label(sample.index), period))
    if boxes:
        yield spread_part(boxes, period)
        yield Part("Convergence", "The base's running mean, in its 95 % interval.", running, folded=True)
