"""The report of one run: the answer first, then where and why, then how sure, then the inputs."""

from typing import Any

import pandas as pd

from pipeline.config.schema import Config
from pipeline.network.model import Network
from pipeline.publish import charts, wording
from pipeline.publish.diagram import diagram
from pipeline.publish.page import Part, origin_text, page
from pipeline.results.estimate import show
from pipeline.results.folder import config_text
from pipeline.results.indices import MAIN
from pipeline.results.result import Result

MOST_CONTRIBUTORS, MOST_LOAD_POINTS = 10, 100


def run_report(title: str, config: Config, network: Network, result: Result, record: dict[str, Any]) -> str:
    parts = [network_part(network, result.load_points), *contributors_part(result.contributions)]
    if len(network.scopes) > 1:
        parts.append(Part("Feeders and microgrids", table=wording.by_scope(result.metrics, network.scopes)))
    if result.years is not None:
        parts += _yearly_parts(result.years)
    worst = result.load_points.nlargest(MOST_LOAD_POINTS, "unavailability_h")
    system = [index for index in result.metrics if "." not in index and not index.endswith("_se")]
    every = pd.DataFrame({"index": system, "value": [wording.estimate(result.metrics, index) for index in system]})
    parts += [
        Part("Load points", "The worst first; load_points.csv has all.", table=wording.readable(worst), folded=True),
        Part("All indices", table=every, folded=True),
        Part("Inputs", listing=f"{config_text(config)}\n{origin_text(record)}", folded=True),
    ]
    return page(title, [_answer(result)], wording.headline(result), result.notes, parts)


def _answer(result: Result) -> str:
    saifi, saidi_h, ens_mwh = (show(result.metrics[index], digits=3) for index in MAIN)
    basis = f" From {len(result.years):,} simulated years; ± is one standard error." if result.years is not None else ""
    return (
        f"In a year the average customer loses supply {saifi} times, for {saidi_h} hours in all, "
        f"and {ens_mwh} MWh are not supplied.{basis}"
    )


def network_part(network: Network, load_points: pd.DataFrame, title: str = "Where supply is lost") -> Part:
    by_bus = load_points["unavailability_h"].groupby(network.net.load["bus"].to_numpy()).max()
    units = network.units.rows.groupby("bus")["name"].agg(", ".join).to_dict()
    return Part(title, charts=[diagram(network, by_bus.to_dict(), "hours without supply a year", units)])


def contributors_part(contributions: pd.DataFrame, title: str = "Largest contributors") -> list[Part]:
    named = contributions.set_index(contributions["table"] + " " + contributions["name"].astype(str))
    drawn = [
        charts.bars(named[index].nlargest(MOST_CONTRIBUTORS).to_dict(), ", ".join(wording.LABELS[index]))
        for index in ("saidi_h", "ens_mwh")
        if len(named)
    ]
    return [Part(title, charts=drawn)] if drawn else []


def _yearly_parts(years: pd.DataFrame) -> list[Part]:
    series = {", ".join(wording.LABELS[index]): years[index].to_numpy() for index in MAIN}
    spread = [charts.histogram(values, name) for name, values in series.items()]
    spread += [charts.box_plots({"years": values}, name) for name, values in series.items()]
    running = [charts.convergence(values, name) for name, values in series.items()]
    return [
        Part("Good years and bad", "A box holds the middle half of the years; its dot is the mean.", spread),
        Part("Convergence", "The running mean, in its 95 % interval.", running),
    ]
