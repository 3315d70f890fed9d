"""Words the answer of a study for the terminal and the report: what changes, and what is best.

The base is the study's first cell, and the other cells are its alternatives.
"""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.arrays import Z_95, floats
from pipeline.publish.answers.sizing import about_designs
from pipeline.publish.wording import Words, in_a_sentence, listed
from pipeline.results.cell import DRAW, Cell
from pipeline.results.estimate import decimals_for, fixed, format_number
from pipeline.results.statistics import Sample
from pipeline.results.summary import NOT_MET, InvestmentPlan, Summary
from pipeline.results.survival import kind_and_hours_of

MONEY = "ecost"
# Less is better in these. A verdict goes by the first of them that the study has and that differs.
DECISIVE = ("saidi_h", "unavailability_h", "ens_mwh", "saifi", "frequency_per_year", "maifi_e", "damage_total", MONEY)
MOST_NAMED, MOST_VERDICTS = 3, 3
ROBUSTNESS_CAPTION = "Each draw takes all fitted values anew from their intervals."
SAME = 1e-9  # a smaller relative difference is rounding


class Change(NamedTuple):
    """The change in an index from one cell to another, usually from the base to an alternative."""

    value: float
    half_width: float  # of its 95 % interval
    base: float  # the index in the cell that the change is from

    def amount(self, sign: str = "+") -> str:
        """The change as text, with ± its half width if it has one. With sign="", only its size is given."""
        decimals = decimals_for(self.value, self.half_width)
        if not self.value and decimals is None:
            return "0"
        value = self.value if sign else abs(self.value)
        if decimals is None:
            return fixed(value, max(0, 2 - math.floor(math.log10(abs(value)))), sign)
        return f"{fixed(value, decimals, sign)} ± {fixed(self.half_width, decimals)}"

    def percent(self, sign: str = "+") -> str:
        """The change as a percentage of the base, such as ' (+2.5 %)' with its leading space.

        It is empty if the change or the base is zero. With sign="", only its size is given.
        """
        share = 100 * self.value / abs(self.base) if self.base else 0.0
        decimals = 2 if abs(share) < 0.1 else 1
        return f" ({fixed(share if sign else abs(share), decimals, sign)} %)" if share else ""


def words_of_study(summary: Summary) -> Words:
    """The Words for a study: the first currency that a cell has, and the first period that is not a year, if any."""
    currency = next(filter(None, (stored.record.get("currency") for _, stored in summary.runs)), None)
    periods = [stored.record["period"] for _, stored in summary.runs]
    return Words(currency, next((period for period in periods if period != "year"), "year"))


def name_of(cell: Cell, summary: Summary) -> str:
    """The name to show for a cell, which leaves out the factors that do not vary in the study."""
    if not summary.factors:
        return cell.name
    return Cell({factor: cell.levels[factor] for factor in summary.factors}, {}, "").name


def compared_samples(summary: Summary) -> list[Sample]:
    """The samples of the indices to compare: the study's own, and the interruption cost if it has one currency.

    An index is left out unless the base and another cell have it.
    """
    if summary.designs:  # designs are held against a target, and have no base
        return []
    samples = list(summary.samples)
    is_one_currency = len({stored.record.get("currency") for _, stored in summary.runs} - {None}) == 1
    if is_one_currency and all(sample.index != MONEY for sample in samples):
        samples.append(Sample(MONEY, summary.runs))
    return [sample for sample in samples if len(sample.cells) > 1 and sample.cells[0] == summary.runs[0][0]]


def change(sample: Sample, first: int, second: int) -> Change:
    """The paired change from one cell to another, given by their places in the sample.

    A value or an error that is only rounding becomes zero.
    """
    weights = floats(np.arange(len(sample.cells)) == second) - (np.arange(len(sample.cells)) == first)
    base = float(sample.means[first])
    value, error = (0.0 if abs(part) <= SAME * abs(base) else part for part in sample.contrast(weights))
    return Change(value, Z_95 * error, base)


def change_table(summary: Summary) -> pd.DataFrame:
    """A table, as text, of the base's values and below them each alternative's change.

    It is empty if there is nothing to compare.
    """
    words, samples = words_of_study(summary), compared_samples(summary)
    columns = {"Alternative": [name_of(cell, summary) for cell, _ in summary.runs]}
    for sample in samples:
        changes = {cell.name: change(sample, 0, row) for row, cell in enumerate(sample.cells) if row}
        texts = {name: difference.amount() + difference.percent() for name, difference in changes.items()}
        base = format_number(sample.means[0], Z_95 * sample.errors[0])
        columns[words.label(sample.index)] = [base, *(texts.get(cell.name, "") for cell, _ in summary.runs[1:])]
    table = pd.DataFrame(columns if samples else {})
    if len(table) and table.iloc[0, 0] != "base":
        table.iloc[:1, :1] += " (the base)"
    return table


def change_caption(summary: Summary) -> str:
    """The caption that explains the ± in `change_table`. It is empty if the study's indices have no errors."""
    if not any(sample.errors.any() for sample in summary.samples):
        return ""
    if "seed" in summary.factors:
        return "± is the 95 % interval."
    return "± is the 95 % interval. All meet the same faults, so a change is surer than the base itself."


def _differs(sample: Sample) -> bool:
    """Whether the sample's cells differ by more than rounding."""
    return bool(np.ptp(sample.means) > SAME * np.abs(sample.means).max())


def _is_probability_of_survival(index: str) -> bool:
    return bool((length := kind_and_hours_of(index)) and length[0] == "survives")


def _rank(index: str) -> float:
    """A sort key that puts the longest survival first, and then the DECISIVE indices in their order.

    It is infinite for an index that decides nothing.
    """
    if _is_probability_of_survival(index) and (length := kind_and_hours_of(index)):
        return -length[1]
    return DECISIVE.index(key) if (key := index.rpartition(".")[2]) in DECISIVE else math.inf


def best_first(sample: Sample) -> list[int]:
    """The places of a decisive sample's cells, from the best to the worst.

    Less is better, except in a probability of survival.
    """
    return list(np.argsort(_sign_of_harm(sample) * sample.means, kind="stable"))


def _sign_of_harm(sample: Sample) -> int:
    """1 if more of the sample's index is worse, and -1 if it is better."""
    return -1 if _is_probability_of_survival(sample.index) else 1


def _times_best(sample: Sample, by_draw: pd.DataFrame) -> pd.Series:
    """For each cell, in how many data draws no other cell is better."""
    harm = _sign_of_harm(sample) * by_draw
    return harm.le(harm.min(axis=1), axis=0).sum()


def decisive_samples(summary: Summary) -> list[Sample]:
    """The samples that the study's verdicts go by, the most decisive first and at most MOST_VERDICTS.

    The system and each scope that the study names get their first index, by `_rank`, that differs between cells. The
    system's interruption cost gets a verdict of its own.
    """
    by_scope = dict[str, Sample]()
    for sample in sorted(compared_samples(summary), key=lambda sample: _rank(sample.index)):
        if _differs(sample) and _rank(sample.index) < math.inf:
            scope = MONEY if sample.index == MONEY else sample.index.rpartition(".")[0]
            by_scope.setdefault(scope, sample)
    return list(by_scope.values())[:MOST_VERDICTS]


def answer(summary: Summary) -> list[str]:
    """A study's findings as sentences, the main one first."""
    words, sentences = words_of_study(summary), []
    if summary.errors:
        sentences.append(f"{len(summary.errors)} of {len(summary.results)} cells failed.")
    if summary.investments:
        sentences += _about_plan(summary.investments, words)
    elif summary.designs:
        sentences += about_designs(summary.designs, words)
    elif decisive := decisive_samples(summary):
        sentences += [_verdict(sample, summary, words, place > 0) for place, sample in enumerate(decisive)]
        sentences += _about_other_data(decisive[0], summary)
    elif samples := compared_samples(summary):
        sentences += _ranges(samples, summary, words)
    if counted := sum(check.is_counted for check in summary.checks):
        tally = f"{counted - len(summary.misses)} of {counted} expectations are met."
        sentences.insert(0 if summary.misses else len(sentences), tally)
    if unmet := sum(check.verdict == NOT_MET for check in summary.checks):
        sentences.append(f"Directions that are known not to be met, and only shown: {unmet}.")
    return sentences


def _verdict(sample: Sample, summary: Summary, words: Words, is_further: bool) -> str:
    """A sentence that names the best cell in one index, and says by how much it beats the base.

    Cells whose gap to the best is within its 95 % interval are named with it. `is_further` is true for every verdict
    but the study's first.
    """
    best, *others = best_first(sample)
    if _is_probability_of_survival(sample.index):
        lowest, less, unit = "highest", "more", ""
    else:
        lowest, less, unit = "lowest", "less", f" {words.unit(sample.index)}"
    names = [f"“{name_of(cell, summary)}”" for cell in sample.cells]
    name = in_a_sentence(words.name(sample.index))
    gaps = {other: change(sample, best, other) for other in others}
    alike = [other for other, gap in gaps.items() if abs(gap.value) <= gap.half_width]
    group = [names[place] for place in [best, *alike]]
    if len(group) > MOST_NAMED:
        group = [*group[: MOST_NAMED - 1], f"{len(group) - MOST_NAMED + 1} more"]
    if len(alike) == len(others):
        return f"In {name}, the alternatives cannot be told apart. More simulated {words.period}s may separate them."
    if not alike and is_further:
        lead = f"The {lowest} {name} comes with {names[best]}"
    elif not alike:
        lead = f"The best is {names[best]}, with the {lowest} {name}"
    elif any(gaps[other].half_width for other in alike):
        lead = f"{listed(group)} have the {lowest} {name}, and cannot be told apart"
    else:
        lead = f"{listed(group)} have the same, {lowest} {name}"
    if best == 0 or 0 in alike:
        return f"{lead}. No alternative is clearly better than the base."
    saved = change(sample, 0, best)
    return f"{lead}: {saved.amount('')}{unit}{saved.percent('')} {less} than {names[0]}."


def _by_draw(sample: Sample, summary: Summary) -> pd.DataFrame:
    """The sample's index as a table of data draw × cell, for the draws in which all of its cells ran."""
    values = {(cell.levels[DRAW], name_of(cell, summary)): run.metrics.get(sample.index) for cell, run in summary.drawn}
    names = [name_of(cell, summary) for cell in sample.cells]
    return pd.Series(values, dtype=float).unstack().reindex(columns=names).dropna()


def robustness_table(summary: Summary) -> pd.DataFrame:
    """A table of how often each alternative is the best over the data draws, and how far its change varies.

    It goes by the most decisive index, and is empty if there is none or the study has no data draws.
    """
    if not (summary.drawn and (decisive := decisive_samples(summary))):
        return pd.DataFrame()
    values = _by_draw(decisive[0], summary)
    label = in_a_sentence(words_of_study(summary).label(decisive[0].index))
    low, high = values.sub(values.iloc[:, 0], axis=0).quantile([0.05, 0.95]).to_numpy()
    best = _times_best(decisive[0], values)
    ranges = [
        f"{format_number(lower, digits=3)} to {format_number(upper, digits=3)}"
        for lower, upper in zip(low, high, strict=True)
    ]
    return pd.DataFrame(
        {
            "Alternative": values.columns,
            f"Best in so many of {len(values)} draws": best.to_numpy(),
            f"Change in {label}: 90 % of the draws": ranges,
        }
    )


def _about_other_data(sample: Sample, summary: Summary) -> list[str]:
    """A sentence on whether the best cell stays the best with other failure data, if the study has data draws."""
    if not summary.drawn:
        return []
    values = _by_draw(sample, summary)
    best = name_of(sample.cells[best_first(sample)[0]], summary)
    if values[best].nunique() <= 1 < len(values):
        return ["The draws of other failure data are all the same. Use them with reliability=calibrated."]
    stays = int(_times_best(sample, values)[best])
    verdict = "The ranking holds with other data" if stays >= 0.9 * len(values) else "The ranking depends on the data"
    return [f"{verdict}: “{best}” is the best in {stays} of {len(values)} draws from the fitted intervals."]


def _ranges(samples: list[Sample], summary: Summary, words: Words) -> list[str]:
    """A sentence on the lowest and highest value of each index that differs.

    It serves where no index is decisive, so that no cell can be called the best.
    """

    def at(sample: Sample, row: np.intp) -> str:
        return f"{format_number(sample.means[row], sample.errors[row])} (“{name_of(sample.cells[row], summary)}”)"

    names = listed([in_a_sentence(words.name(sample.index)) for sample in samples])
    alike = f"The alternatives are equal in {names}."
    if any(sample.errors.any() for sample in samples):
        alike = (
            f"No difference in {names} was met in these simulated {words.period}s. A rare event may still part them."
        )
    return [
        f"{words.label(each.index)}: from {at(each, each.means.argmin())} to {at(each, each.means.argmax())}."
        for each in samples
        if _differs(each)
    ] or [alike]


def _about_plan(plan: InvestmentPlan, words: Words) -> list[str]:
    """Sentences on what an investment plan costs and saves, and on its steps that pay only with the next."""
    steps = plan.steps
    money = f" {words.currency}" if words.currency else ""
    unsure = [
        f"{option} may pay too, but its benefit is not two standard errors above its cost. More years would tell."
        for option in plan.unsure[:MOST_NAMED]
    ]
    if not len(steps):
        return ["No option both pays for itself and fits the budget.", *unsure]
    cost, saved, value = (steps[column].sum() for column in ("cost", "yearly_benefit", "net_present_value"))
    sentences = [
        f"Build {len(steps)} of {len(plan.ranking)} options, for {cost:,.0f}{money}. "
        f"That saves {saved:,.0f}{money} a year in interruption costs, pays back in {plan.payback_years:.1f} years, "
        f"and has a net present value of {value:,.0f}{money}."
    ]
    for step, row in enumerate(steps.itertuples(), start=1):
        if row.pays_only_with and len(sentences) <= MOST_NAMED:
            sentences.append(
                f"Step {step}, {row.option}, does not pay on its own. It does with the next, {row.pays_only_with}: "
                "a fast tie restores nobody until the fault is isolated as fast."
            )
    return sentences + unsure


def plan_table(plan: InvestmentPlan, words: Words) -> pd.DataFrame:
    """The steps of an investment plan as a table of text, numbered from 1."""
    columns = ["option", "cost", "yearly_benefit", "yearly_benefit_se", "net_present_value", "payback_years"]
    columns.append("saidi_h_saved")
    if plan.steps["pays_only_with"].any():
        columns.append("pays_only_with")
    steps = plan.steps[columns].round({"payback_years": 1, "cost": 0, "net_present_value": 0})
    return words.table(steps.set_axis(range(1, len(steps) + 1)).reset_index(names="step"))
