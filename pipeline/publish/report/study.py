"""Builds a study's report: which alternative is best and for whom, then the statistics and the inputs."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
import yaml

from pipeline.arrays import Floats, floats
from pipeline.config.schema import Config
from pipeline.config.study import Study
from pipeline.network.model import Network
from pipeline.network.tables.elements import Names
from pipeline.publish.answers import comparison
from pipeline.publish.answers.comparison import ROBUSTNESS_CAPTION, name_of, robustness_table
from pipeline.publish.report import charts
from pipeline.publish.report.diagram import Colouring, diagram
from pipeline.publish.report.page import Part, link_to_report, origin_text, page
from pipeline.publish.report.run import by_hour_part, contributors_part, supply_chart
from pipeline.publish.report.study_statistics import statistics_parts
from pipeline.publish.report.survival import compared_survival, sizing_parts
from pipeline.publish.wording import Words, in_a_sentence
from pipeline.results.cell import Cell
from pipeline.results.folder import StoredRun, config_text
from pipeline.results.summary import InvestmentPlan, Summary, check_table

MOST_CURVES = 6
MOST_CELL_CHARTS = 12
MOST_RANKED = 100
MOST_INTERVALS = 40
MOST_MAPS = 3
MOST_MARKS = 10
MOST_BUSES_DRAWN = 6000  # in all diagrams together, though one is always drawn

Systems = Mapping[str, tuple[Config, Network]]  # by the cell's name


def study_report(title: str, study: Study, summary: Summary, systems: Systems, notes: list[str]) -> str:
    """The HTML of a study's report. `systems` has the config and network of every cell, in the study's order."""
    words, parts = comparison.words_of_study(summary), list[Part]()
    if summary.investments:
        parts += _investment_parts(summary.investments, summary, systems, words)
    if summary.designs:
        parts += sizing_parts(summary.designs, summary.runs, words)
    parts += _changes(summary, words)
    if summary.runs and not (summary.investments or summary.designs):
        parts += [*_by_bus(summary, systems, words), *_who_gains(summary, systems, words)]
    results = words.table(summary.overview, tuple(summary.factors))
    reports = {cell.name: link_to_report(cell, "open") for cell, _ in summary.runs}
    results["Report"] = [reports.get(list(systems)[row], "") for row in summary.overview.index]
    folded = len(results) > 20 or bool(summary.designs)
    parts.append(Part("Results of each", "± is one standard error.", table=results, folded=folded))
    if summary.checks:
        parts.append(Part("Expectations", table=words.table(check_table(summary.checks)), folded=not summary.misses))
    if summary.runs and not summary.designs:
        base, stored = summary.runs[0]
        parts += _curves(summary, words)
        parts += contributors_part(
            stored.table("contributions"), words, f"Largest contributors: {name_of(base, summary)}"
        )
        parts += statistics_parts(summary, words)
    settings = study.model_dump(mode="json", exclude_defaults=True, exclude={"expect"})
    listing = f"# The study\n{yaml.safe_dump(settings, sort_keys=False, allow_unicode=True)}\n# Its first cell\n"
    listing += config_text(next(iter(systems.values()))[0]) + "\n"
    if summary.runs:
        listing += origin_text(summary.runs[0][1].record)
    parts.append(Part("Inputs", listing=listing, folded=True))
    return page(title, study.description, comparison.answer(summary), None, notes, parts)


def _changes(summary: Summary, words: Words) -> Iterator[Part]:
    """Yields the parts on each alternative's change from the base, and on how that holds with other failure data."""
    if not len(table := comparison.change_table(summary)):
        return
    table["Alternative"] = [
        link_to_report(cell, text) for (cell, _), text in zip(summary.runs, table["Alternative"], strict=True)
    ]
    drawn = []
    if len(table) > 2 and not summary.investments:
        for sample in comparison.decisive_samples(summary):
            rows = [row for row in comparison.best_first(sample) if row][:MOST_INTERVALS]
            changes = {name_of(sample.cells[row], summary): comparison.change(sample, 0, row)[:2] for row in rows}
            axis = f"Change in {in_a_sentence(words.label(sample.index))}"
            drawn.append(charts.intervals(changes, axis))
    text = f"{comparison.change_caption(summary)} Each name leads to its own report."
    yield Part("Change from the base", text, table=table, after=drawn)
    if len(table := robustness_table(summary)):
        yield Part("With other failure data", ROBUSTNESS_CAPTION, table=table)


def _hours_saved(base: StoredRun, other: StoredRun) -> Floats:
    """The hours off that each load of the other cell saves against the base. NaN for a load that the base lacks."""
    before, after = (stored.table("load_points").set_index("name")["unavailability_h"] for stored in (base, other))
    return floats((before.reindex(after.index) - after).round(9))


def _best_gains(summary: Summary, systems: Systems, most: int) -> list[tuple[Cell, StoredRun, Floats]]:
    """The `most` best alternatives that change any load's hours off, each with the hours that each load saves.

    An alternative on another kind of network than the base's is left out.
    """
    decisive = comparison.decisive_samples(summary)
    if not decisive:
        return []
    base, first = summary.runs[0]
    runs = {cell.name: stored for cell, stored in summary.runs}
    alternatives = [decisive[0].cells[row] for row in comparison.best_first(decisive[0]) if row]
    gains = []
    for cell in alternatives:
        saved = _hours_saved(first, runs[cell.name])
        if np.nan_to_num(saved).any() and systems[cell.name][0].network.kind == systems[base.name][0].network.kind:
            gains.append((cell, runs[cell.name], saved))
        if len(gains) == most:
            break
    return gains


def _who_gains(summary: Summary, systems: Systems, words: Words) -> Iterator[Part]:
    """Yields a diagram of the hours that each load saves, for each of the best alternatives, on one scale of colour.

    If there is no such change to draw, it yields a diagram of the base's hours off instead.
    """
    base, first = summary.runs[0]
    network = systems[base.name][1]
    gains = _best_gains(summary, systems, min(MOST_MAPS, max(1, MOST_BUSES_DRAWN // len(network.net.bus))))
    largest_h = max((float(np.nanmax(np.abs(saved))) for _, _, saved in gains), default=0.0)
    for cell, stored, saved in gains:
        changed_network = systems[cell.name][1]
        customers = floats(stored.table("load_points")["customers"])
        text = f"{customers[saved > largest_h / 100].sum():,.0f} of {customers.sum():,.0f} customers gain"
        text += f", and {lost:,.0f} lose." if (lost := customers[saved < -largest_h / 100].sum()) else "."
        marks = _new_equipment(network, changed_network)
        colouring = Colouring(f"hours saved a {words.period}", saved, is_gain=True, span=largest_h, marks=marks)
        if marks:
            text += " A ring marks what is new."
        yield Part(f"Who gains: {name_of(cell, summary)}", text, [diagram(changed_network, colouring)])
    if not gains:
        colouring = Colouring(
            f"hours without supply a {words.period}", floats(first.table("load_points")["unavailability_h"])
        )
        yield Part(f"Where supply is lost: {name_of(base, summary)}", charts=[diagram(network, colouring)])


def _new_equipment(base: Network, other: Network) -> dict[int, str]:
    """The names, by bus, of the switches, lines, static generators and storage that only the other network has.

    It is empty if so much is new that it is another network altogether.
    """
    marks: dict[int, str] = {}
    for table, column in (("switch", "bus"), ("line", "from_bus"), ("sgen", "bus"), ("storage", "bus")):
        new = other.net[table][~other.net[table]["name"].isin(base.net[table]["name"])]
        marks |= dict(zip(new[column], new["name"], strict=True))
    return marks if len(marks) <= MOST_MARKS else {}


def _by_bus(summary: Summary, systems: Systems, words: Words) -> Iterator[Part]:
    """Yields a part for each factor whose levels are buses, with diagrams that colour each bus by its result."""
    network = systems[summary.runs[0][0].name][1]
    buses = Names(network.net.bus)
    room = max(1, MOST_BUSES_DRAWN // len(network.net.bus))
    for factor, levels in summary.factors.items():
        places = [bus for level in levels if (bus := buses.find(level)) is not None]
        if factor.endswith("bus") and len(places) == len(levels):
            values = {
                sample.index: floats([sample.at({factor: level}) @ sample.means for level in levels])
                for sample in summary.samples
            }
            drawn = [
                diagram(network, Colouring(words.label(index), values[index], buses=places))
                for index in list(values)[:room]
            ]
            yield Part(f"By {factor}", "Each bus is coloured by the result of choosing it.", drawn)


def _curves(summary: Summary, words: Words) -> Iterator[Part]:
    """Yields the parts that compare the cells' curves: supply over time, survival, and outage by hour of the fault."""

    def tables(name: str, most: int) -> dict[str, pd.DataFrame]:
        having = [run for run in summary.runs if f"{name}.csv" in run[1].record["files"]][:most]
        return {name_of(cell, summary): stored.table(name) for cell, stored in having}

    if supplies := tables("supply", MOST_CELL_CHARTS):
        yield Part("Supply over time", charts=[supply_chart(table, "system", name) for name, table in supplies.items()])
    if curves := tables("survival", MOST_CURVES):
        yield Part("How long the microgrids last", charts=compared_survival(curves))
    if by_hour := tables("by_hour", MOST_CURVES):
        yield by_hour_part(by_hour, words)


def _investment_parts(plan: InvestmentPlan, summary: Summary, systems: Systems, words: Words) -> Iterator[Part]:
    """Yields the parts on an investment plan: its steps, who gains by it, and each option on its own."""
    if len(plan.steps) and not summary.errors:
        marks: dict[int, str] = {}
        for step, bus in enumerate(plan.buses, start=1):
            if bus is not None:
                marks[bus] = f"{marks[bus]}, {step}" if bus in marks else f"step {step}"
        (_, base), (last, built) = summary.runs[0], summary.runs[-1]
        colouring = Colouring("hours saved a year", _hours_saved(base, built), is_gain=True, marks=marks)
        invested = floats([0, *plan.steps["total_cost"]])[plan.shown]
        drawn = []
        for index in ("saidi_h", "ecost"):
            values = floats([run.metrics[index] for _, run in summary.runs])
            drawn.append(charts.lines(invested, {"": values}, words.label("total_cost"), words.label(index)))
        text = "Each saving is counted with the earlier steps built. Payback is without interest."
        yield Part("The plan", text, table=comparison.plan_table(plan, words), after=drawn)
        yield Part("Who gains", "A ring marks each step.", [diagram(systems[last.name][1], colouring)])
    yield Part(
        "Each option on its own", table=words.table(plan.ranking.head(MOST_RANKED)), folded=bool(len(plan.steps))
    )
