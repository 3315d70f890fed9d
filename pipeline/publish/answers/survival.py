"""Words the answer of method=survival, so that the terminal and the report say the same."""

import math

import pandas as pd

from pipeline.publish.wording import Words, listed
from pipeline.results.estimate import format_number
from pipeline.results.result import Result
from pipeline.results.survival import ALL, kind_and_hours_of, survival_index
from pipeline.supply.islands.outcomes import HELD, OUTCOMES, STARTING, STARTING_UP

MOST_MICROGRIDS = 3
SURE = 0.95  # the probability of survival at which a microgrid can be counted on


def lengths_h(result: Result) -> list[float]:
    """The lengths of outage that the run was asked about."""
    return [length[1] for index in result.metrics if "." not in index and (length := kind_and_hours_of(index))]


def percent(probability: float) -> str:
    """A probability as a percentage in text, with more digits from 99 % up, to tell a near certainty from 100 %."""
    return f"{format_number(100 * probability, digits=3 if probability < 0.99 else 5)} %"


def about_survival(result: Result) -> list[str]:
    """A paragraph for each of the first few microgrids, on how it survives the loss of the grid.

    It gives the probabilities, how long the microgrid can be counted on, and what most often ends its island.
    """
    curves = result.tables["survival"]
    islands = result.tables["islands"]
    sentences = []
    for name, curve in list(curves[curves["priority"] == ALL].groupby("microgrid", sort=False))[:MOST_MICROGRIDS]:
        probability = curve.set_index("hours")["survives"]
        by_length = [f"for {_in_hours(hours)} in {percent(probability[hours])}" for hours in lengths_h(result)]
        sentence = f"The microgrid “{name}” serves all its loads {listed(by_length)} of the outages."
        if probability.iloc[-1] < SURE and len(sure := probability[probability >= SURE]):
            sentence += f" With a probability of {percent(SURE)} it lasts {_in_hours(sure.index[-1])}."
        failed = islands[(islands["microgrid"] == name) & (islands["outcome"] != OUTCOMES[HELD])]
        for outcome in failed.nlargest(1, "share")["outcome"]:
            sentence += f" The most common end: {outcome}."
            if outcome in (OUTCOMES[STARTING], OUTCOMES[STARTING_UP]):
                sentence += " If the loads can bear a short break, set method.tolerated_minutes."
        sentences.append(sentence)
    return sentences


def by_group(result: Result) -> pd.DataFrame:
    """A table, as text, of the probabilities of survival for each microgrid and each priority of its loads.

    It also has the energy served and the fuel used in the longest outage.
    """
    groups = result.tables["survival"][["microgrid", "priority"]].drop_duplicates()
    hours = lengths_h(result)
    prefixes = [
        f"{name}." if priority == ALL else f"{name}.priority_{priority}." for name, priority in groups.to_numpy()
    ]
    indices = [*map(survival_index, hours), *(f"{survival_index(hours[-1], what)}_mwh" for what in ("served", "fuel"))]
    columns = {
        column: [result.metrics.get(prefix + column, math.nan) for prefix in prefixes]
        for index in indices
        for column in (index, f"{index}_se")
    }
    return Words().table(groups.assign(**columns))


def _in_hours(hours: float) -> str:
    return "1 hour" if hours == 1 else f"{hours:g} hours"
