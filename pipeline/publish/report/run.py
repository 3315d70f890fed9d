"""Builds one run's report: the answer first, then who loses supply and why, the spread, and the inputs."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
from markupsafe import Markup

from pipeline.arrays import floats
from pipeline.config.schema import Config
from pipeline.network.model import Network
from pipeline.publish import wording
from pipeline.publish.answers.run import limit_in_words, main_causes, run_answer, with_kind, worst_first
from pipeline.publish.report import charts
from pipeline.publish.report.diagram import Colouring, diagram
from pipeline.publish.report.history import history_parts
from pipeline.publish.report.page import Part, origin_text, page
from pipeline.publish.report.survival import survival_parts
from pipeline.publish.wording import Words
from pipeline.results.folder import config_text
from pipeline.results.indices import MAIN
from pipeline.results.result import LOAD_PREFIX, Result

MOST_WORST = 8
MOST_CONTRIBUTORS = 10
MOST_LOAD_POINTS = 100
MOST_CURVES = 9
HOW_TO_USE = (
    "Select a load to see its causes, or a line to see who loses supply when it fails. "
    "Drag to move; click in it and scroll to zoom."
)


def run_report(title: str, config: Config, network: Network, result: Result, record: dict[str, Any]) -> str:
    """The HTML of a run's report. `record` is its run.json."""
    words, points = wording.words_of_run(result), result.load_points
    parts = survival_parts(result) if "survival" in result.tables else _reliability_parts(network, result, words)
    worst = words.table(points.nlargest(MOST_LOAD_POINTS, "unavailability_h"))
    system = [index for index in result.metrics if "." not in index and not index.endswith("_se")]
    every = [(words.label(index), wording.estimate(result.metrics, index), index) for index in system]
    parts += [
        Part("Load points", "The worst first; load_points.csv has all.", table=worst, folded=True),
        Part("All indices", table=pd.DataFrame(every, columns=["Index", "Value", "In metrics.json"]), folded=True),
        Part("Inputs", listing=f"{config_text(config)}\n{origin_text(record)}", folded=True),
    ]
    return page(title, "", run_answer(result), wording.headline(result), result.notes, parts)


def _reliability_parts(network: Network, result: Result, words: Words) -> list[Part]:
    """The main parts of the report, for every method but survival."""
    colouring = Colouring(f"hours without supply a {result.period}", floats(result.load_points["unavailability_h"]))
    parts = [
        Part("Where supply is lost", HOW_TO_USE, [diagram(network, colouring, result)]),
        *_worst_served(result, words),
        *history_parts(result.tables, words),
        *_limits(result, words),
        *_islands(result, words),
        *_method_parts(result.tables, words),
        *_by_cause(result.tables, words),
        *contributors_part(result.contributions, words),
    ]
    if len(network.scopes) > 1:
        table = wording.by_scope(result, network.scopes)
        parts.append(Part("Feeders and microgrids", table=table, folded=len(table) > 20))
    if "sectors" in result.tables:
        parts.append(Part("Cost by sector", table=words.table(result.tables["sectors"])))
    if result.years is not None and len(result.years) > 1:
        parts += _yearly_parts(result.years, words)
    return parts


def _worst_served(result: Result, words: Words) -> Iterator[Part]:
    """Yields the table of the worst-served loads, with their main causes.

    Loads of one scope with the same hours off share a row, so that the table shows more than one street.
    """
    points = worst_first(result.load_points)
    causes = result.tables["causes"]
    alike = points.groupby(["scope", "unavailability_h"], sort=False)
    worst = points.assign(customers=alike["customers"].transform("sum"), others=alike["name"].transform("size") - 1)
    worst = worst.loc[alike.head(1).index[:MOST_WORST]]
    if len(worst):
        table = words.table(worst.filter(regex="^(name|customers|frequency_per_year|unavailability_h)(_se)?$"))
        button = Markup('<button class="name" data-name="{0}">{0}</button>{1}')
        table["Name"] = [
            button.format(name, f" and {more} more" if more else "")
            for name, more in zip(worst["name"], worst["others"], strict=True)
        ]
        table["Main causes, by share of the time off"] = [
            main_causes(causes[causes["load"] == name], 3) for name in worst["name"]
        ]
        yield Part("The worst-served customers", "causes.csv has the causes of every load.", table=table)


def _limits(result: Result, words: Words) -> Iterator[Part]:
    parts = {
        "limits": (
            "Limits that block transfers",
            "A tie could reach these loads, but feeding them would break a limit. Lifting one saves at most its "
            "energy. Several can block the same loads, so the rows do not add up.",
        ),
        "overloads": (
            "Overloads during outages",
            "What remains when a parallel path is out. The energy at risk is what it carries above its limit.",
        ),
    }
    for key, (title, text) in parts.items():
        if key in result.tables:
            shown = result.tables[key].head(MOST_CONTRIBUTORS)
            named = [limit_in_words(*row) for row in shown[["limit", "table", "name"]].to_numpy()]
            table = shown.drop(columns=["table", "name"]).assign(limit=[name[0].upper() + name[1:] for name in named])
            yield Part(title, text, table=words.table(table))


def _islands(result: Result, words: Words) -> Iterator[Part]:
    if (islands := result.tables.get("islands")) is not None:
        table = islands.assign(share_percent=100 * islands["share"], share_percent_se=100 * islands["share_se"])
        text = "An island held if it served all its microgrid's loads to the end. If not, this is what came first."
        yield Part("How the islands went", text, table=words.table(table.drop(columns=["share", "share_se"])))


def _method_parts(tables: dict[str, pd.DataFrame], words: Words) -> Iterator[Part]:
    """Yields the parts for the tables that only some methods and markets have."""
    if (supply := tables.get("supply")) is not None:
        worst = supply.drop(columns="time_h").mean().nsmallest(MOST_CURVES).index
        drawn = [supply_chart(supply, name, name) for name in dict.fromkeys(["system", *worst])]
        yield Part("Supply over time", "The mean of the runs, for the system and its worst load points.", drawn)
    if (pairs := tables.get("pairs")) is not None and len(pairs):
        text = "What each pair adds by overlapping, beyond what its two outages give alone. pairs.csv has more."
        yield Part("The pairs of outages that matter most", text, table=words.table(pairs[:MOST_CONTRIBUTORS]))
    if "log" in tables:
        yield Part("What happened in the first run", table=words.table(tables["log"]))
    if "by_hour" in tables:
        yield by_hour_part({"": tables["by_hour"]}, words)
    if "sags" in tables:
        table = words.table(tables["sags"].round(3))
        yield Part("Sags by magnitude and duration", "A year, for the average customer.", table=table)
    if (schedule := tables.get("schedule")) is not None:
        days = schedule.groupby(schedule["hour"] % 24).mean()
        columns = [column for column in ("price_per_mwh", "storage_mw", "charge_mwh") if days[column].any()]
        drawn = [
            charts.lines(floats(days.index), {"": floats(days[name])}, "hour", words.label(name)) for name in columns
        ]
        yield Part("The batteries' mean day", charts=drawn)


def supply_chart(supply: pd.DataFrame, column: str, name: str) -> Markup:
    """A chart of the percentage supplied over time, from one column of a scenario's supply.csv."""
    percent = {name: 100 * floats(supply[column])}
    return charts.lines(floats(supply["time_h"]), percent, "hours", f"% supplied: {name}", (0, 100))


def by_hour_part(tables: dict[str, pd.DataFrame], words: Words) -> Part:
    """The part that charts SAIDI against the hour of the fault.

    `tables` has by_hour.csv of one run or of several cells, by the curve's label.
    """
    curves = {name: floats(table["saidi_h"]) for name, table in tables.items()}
    chart = charts.lines(floats(range(24)), curves, "hour of the fault", words.label("saidi_h"))
    return Part(
        "Outage by the hour of the fault", "For the customers in islands, had all faults come in that hour.", [chart]
    )


def _by_cause(tables: dict[str, pd.DataFrame], words: Words) -> list[Part]:
    if "by_cause" not in tables:
        return []
    largest = tables["by_cause"].head(MOST_CONTRIBUTORS).set_index("cause")
    drawn = [charts.bars(largest[index].to_dict(), words.label(index)) for index in ("saidi_h", "saifi")]
    return [Part("By cause", "by_cause.csv has all causes and indices.", drawn)]


def contributors_part(contributions: pd.DataFrame, words: Words, title: str = "Largest contributors") -> list[Part]:
    """The part that charts the components which add the most to SAIDI and ENS, in a list that is empty if none does."""
    named = contributions.set_axis(list(map(with_kind, contributions["table"], contributions["name"])))
    largest = {index: named[index][named[index] > 0].nlargest(MOST_CONTRIBUTORS) for index in ("saidi_h", "ens_mwh")}
    drawn = [charts.bars(values.to_dict(), words.label(index)) for index, values in largest.items() if len(values)]
    return [Part(title, charts=drawn)] if drawn else []


def _yearly_parts(years: pd.DataFrame, words: Words) -> list[Part]:
    """The parts on how the main indices spread over the simulated years, and on how their means converge."""
    series = {words.label(index): years[index].to_numpy() for index in MAIN}
    period = words.period
    spread = [charts.histogram(values, name, period) for name, values in series.items()]
    spread += [charts.box_plots({f"{period}s": values}, name) for name, values in series.items()]
    running = [charts.convergence(values, name, period) for name, values in series.items()]
    for column in ("frequency_per_year", "unavailability_h"):
        by_load = years.filter(regex=rf"^load\..*\.{column}$").iloc[:, :MOST_LOAD_POINTS]
        boxes = {name.removeprefix(LOAD_PREFIX).rpartition(".")[0]: by_load[name].to_numpy() for name in by_load}
        if boxes:
            spread.append(charts.box_plots(boxes, words.label(column)))
    return [spread_part(spread, period), Part("Convergence", "The running mean, in its 95 % interval.", running)]


def spread_part(drawn: list[Markup], period: str) -> Part:
    """The part that holds these charts of how indices spread over the simulated years."""
    return Part(f"Good {period}s and bad", f"A box holds the middle half of the {period}s; its dot is the mean.", drawn)
