"""Words the answer of one run, so that the terminal and the report say the same."""

import pandas as pd

from pipeline.errors import first_few
from pipeline.history.measured import PREFIX
from pipeline.publish import wording
from pipeline.publish.answers.survival import MOST_MICROGRIDS, about_survival, percent
from pipeline.results.causes import OTHER_CAUSES
from pipeline.results.estimate import format_number
from pipeline.results.indices import MAIN
from pipeline.results.limits import CAPACITY, LOADING
from pipeline.results.result import Result

KINDS = {"trafo": "transformer", "trafo3w": "transformer", "ext_grid": "source", "gen": "source"}


def run_answer(result: Result) -> list[str]:
    """A run's findings as sentences, beginning with what the average customer suffers.

    Where the run has them, there follow the measured history, the worst-served load, the costliest limit, the worst
    pair of outages and how the microgrids held. A run of method=survival has its own answer.
    """
    if "survival" in result.tables:
        return about_survival(result)
    saifi, saidi_h, ens_mwh = (_rounded(result.metrics[index]) for index in MAIN)
    basis = f" From {wording.basis(result)}." if wording.basis(result) else ""
    average = (
        f"In a {result.period} the average customer loses supply {saifi} times, for {saidi_h} hours in all, "
        f"and {ens_mwh} MWh are not supplied.{basis}"
    )
    return [
        average + _planned_work(result),
        *about_history(result.metrics, result.tables),
        *_worst_served(result),
        *_costliest_limit(result),
        *_worst_pair(result),
        *_islands(result),
    ]


def _rounded(value: float) -> str:
    return format_number(value, digits=3)


def _planned_work(result: Result) -> str:
    if not result.metrics.get("planned_saifi"):
        return ""
    saifi, saidi_h = (_rounded(result.metrics[f"planned_{index}"]) for index in MAIN[:2])
    return f" Planned work, which is counted apart, adds {saifi} interruptions and {saidi_h} hours."


def about_history(metrics: dict[str, float], tables: dict[str, pd.DataFrame]) -> list[str]:
    """A paragraph on the measured SAIFI and SAIDI, and on whether they are plausible among the simulated years.

    The list is empty if the tables have no measured history.
    """
    if "measured" not in tables:
        return []
    saifi, saidi_h = (_rounded(metrics[PREFIX + index]) for index in MAIN[:2])
    sentence = f"As measured, the average customer lost supply {saifi} times a year, for {saidi_h} hours."
    if "major_event_days" in tables:
        without_h = _rounded(metrics[f"{PREFIX}saidi_h_without_med"])
        sentence += f" Without its {len(tables['major_event_days'])} major event days that is {without_h} hours."
    measured = tables["measured"]
    if "is_plausible" not in measured or not len(judged := measured[measured["is_plausible"] != ""]):
        return [sentence]
    odd = [
        f"{feeder} in {year}"
        for feeder, year in judged.loc[judged["is_plausible"] == "no", ["feeder", "year"]].to_numpy()
    ]
    if not odd:
        return [f"{sentence} Every measured year is plausible among the simulated ones."]
    return [
        f"{sentence} Not plausible among the simulated years are {len(odd)} of {len(judged)}: {first_few(odd)}. "
        "Chance alone gives about one in ten."
    ]


def main_causes(causes: pd.DataFrame, most: int) -> str:
    """A load's `most` largest causes with their shares of its hours off, such as 'L1 (60 %) and L2 (25 %)'.

    `causes` has that load's rows of causes.csv.
    """
    shares = causes["unavailability_h"] / causes["unavailability_h"].sum()
    named = [(name, share) for name, share in zip(causes["component"], shares, strict=True) if name != OTHER_CAUSES]
    return wording.listed([f"{name} ({100 * share:.0f} %)" for name, share in named[:most] if share >= 0.005])


def worst_first(load_points: pd.DataFrame) -> pd.DataFrame:
    """The load points that have customers and any time off, sorted with the most hours first."""
    served = load_points[(load_points["customers"] > 0) & (load_points["unavailability_h"] > 0)]
    return served.round({"unavailability_h": 9}).sort_values(["unavailability_h", "customers"], ascending=False)


def _worst_served(result: Result) -> list[str]:
    worst = worst_first(result.load_points)
    causes = result.tables["causes"]
    if worst.empty:
        return []
    name, hours = worst.iloc[0][["name", "unavailability_h"]]
    return [
        f"The worst served is {name}, with {_rounded(hours)} hours a {result.period}. "
        f"Its main causes: {main_causes(causes[causes['load'] == name], 2) or 'many small ones'}."
    ]


def with_kind(table: str, name: str) -> str:
    """An element's name with its kind in front, such as 'line L3', unless the name already says the kind."""
    kind = KINDS.get(table, table)
    return name if kind in name.lower() or table in name.lower() else f"{kind} {name}"


def limit_in_words(limit: str, table: str, name: str) -> str:
    """A phrase for a row of limits.csv, such as 'the loading of line L3' or 'low voltage at bus 7'."""
    element = with_kind(table, name)
    return f"the {limit} of {element}" if limit in (LOADING, CAPACITY) else f"{limit} at {element}"


def _costliest_limit(result: Result) -> list[str]:
    if (limits := result.tables.get("limits")) is None:
        return []
    first = limits.iloc[0]
    return [
        f"The limit that blocks transfers most is {limit_in_words(*first[['limit', 'table', 'name']])}, "
        f"with up to {_rounded(first['energy_at_stake_mwh'])} MWh a year at stake."
    ]


def _worst_pair(result: Result) -> list[str]:
    if (pairs := result.tables.get("pairs")) is None or pairs.empty:
        return []
    first, second, per_year, saidi_h = pairs.iloc[0][["first", "second", "overlaps_per_year", "saidi_h"]]
    return [
        f"The pair that matters most is {first} with {second}. They are out together once in "
        f"{_rounded(1 / per_year)} years, which gives {_rounded(100 * saidi_h / result.metrics['saidi_h'])} % of SAIDI."
    ]


def _islands(result: Result) -> list[str]:
    if (islands := result.tables.get("islands")) is None:
        return []
    sentences = []
    for name, rows in list(islands.groupby("microgrid", sort=False))[:MOST_MICROGRIDS]:
        failed = rows[rows["outcome"] != "held"].nlargest(1, "share")
        why = "".join(f" The main reason for the rest: {outcome}." for outcome in failed["outcome"])
        held = rows["share"][rows["outcome"] == "held"].sum()
        sentences.append(
            f"The microgrid “{name}” became an island {_rounded(rows['per_year'].sum())} times a {result.period}, "
            f"and {percent(held)} of its islands served all its loads to the end.{why}"
        )
    return sentences
