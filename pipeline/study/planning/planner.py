"""Builds an investment plan step by step.

Benefits overlap, so after each choice the options that it can affect are appraised again.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pipeline.config.investment import Investment
from pipeline.config.methods import YEAR
from pipeline.errors import InputError
from pipeline.methods.workers import Progress
from pipeline.results.cell import CASE, Cell
from pipeline.results.summary import InvestmentPlan
from pipeline.study.execute import prepare_jobs
from pipeline.study.planning.benefit import Benefit, Benefits
from pipeline.study.planning.options import Option, list_options
from pipeline.study.request import BASE, LAST, Request

MANY_OPTIONS = 50
SURE = 2.0  # standard errors by which a simulated benefit must beat its cost


class Step(NamedTuple):
    """An option, with its benefit on top of the options that are built before it."""

    option: Option
    benefit: Benefit


def _net(*steps: Step) -> float:
    """Returns the yearly benefit of these steps less their yearly cost."""
    return round(sum(step.benefit.money - step.option.yearly_cost for step in steps), 6)


def _ratio(*steps: Step) -> float:
    """Returns the yearly benefit of these steps over their yearly cost."""
    return sum(step.benefit.money for step in steps) / max(sum(step.option.yearly_cost for step in steps), 1e-9)


def _pays(*steps: Step) -> bool:
    """Returns whether these steps together save more than they cost, by SURE standard errors."""
    return _net(*steps) > SURE * sum(step.benefit.error for step in steps)


@dataclass(frozen=True)
class Investments:
    """What the planner found: the ranking of all options, and the investment plan."""

    ranking: pd.DataFrame  # every option on its own
    steps: pd.DataFrame  # a row for each chosen option, on top of those before it
    chosen: list[Option]  # in the order in which they are built
    shown: list[int]  # how many of them are built in each case of the study
    unsure: list[str]  # the options that would pay on top of the plan, but by less than SURE standard errors

    def as_plan(self) -> InvestmentPlan:
        """Returns the investment plan in the form that the summary and the report take."""
        payback_years = _payback_years(self.chosen, self.steps["yearly_benefit"].sum())
        return InvestmentPlan(
            self.ranking, self.steps, [option.bus for option in self.chosen], self.shown, payback_years, self.unsure
        )


class Planner:
    """The search of an investment study, which chooses greedily among the options that pay and fit the budget."""

    def __init__(self, request: Request, investment: Investment) -> None:
        self.request = request
        self.investment = investment
        self._benefits = Benefits(request, self.settings_with)
        [base] = prepare_jobs(request)
        system, self._method = base.prepared.system, request.configs[0].method
        if (period := self._method.terms.period) != YEAR:
            raise InputError(
                f"study.investment sets yearly benefits against yearly costs, but method={self._method.kind} gives "
                f"those of one {period}. Use method=monte_carlo or method=analytical, or a study with `sizing`."
            )
        if not system.costs:
            raise InputError("study.investment needs interruption costs. Set market.damage.table, or a price.")
        self.options = list_options(investment, system)
        self._ties = set(system.network.net.switch["name"][~system.network.switches.closed])
        self._appraised: dict[frozenset[Option], dict[Option, Benefit]] = {}  # by what is built

    @property
    def notes(self) -> list[str]:
        """What the user should know before a search that may be long."""
        if not self._method.terms.simulates or len(self.options) < MANY_OPTIONS:
            return []
        return [
            f"Each of the {len(self.options):,} options takes a run of method={self._method.kind} at every step of the "
            "plan. Where method=analytical represents the system, it finds a plan far sooner."
        ]

    def settings_with(self, options: Sequence[Option]) -> dict[str, Any]:
        """Returns the study's settings with these options built."""
        settings = dict(self.request.cells[0].settings)
        for option in options:
            settings = _merged(settings, option.settings)
        return settings

    def appraise(self, built: list[Option], options: list[Option], progress: Progress) -> list[Step]:
        """Returns each option with its benefit on top of those that are built. No benefit is worked out twice."""
        known = self._appraised.setdefault(frozenset(built), {})
        new = [option for option in options if option not in known]
        known.update(zip(new, self._benefits.of(new, tuple(built), progress), strict=True))
        return [Step(option, known[option]) for option in options]

    def invest(self, progress: Progress) -> Investments:
        """Ranks the options and returns the better of two investment plans.

        One goes by the ratio of benefit to cost, which suits a tight budget. The other goes by net benefit, which suits
        a loose one.
        """
        ranking = _table(sorted(self.appraise([], self.options, progress), key=_ratio, reverse=True), self._method.kind)
        best = max((self._build(merit, progress) for merit in (_ratio, _net)), key=lambda steps: _net(*steps))
        table = _table(best, self._method.kind)
        between = np.unique(np.linspace(0, len(best), self.investment.most_cases).round().astype(int))[1:-1]
        shown = [0, *between.tolist(), len(best)]
        # A step that does not pay was taken together with the next.
        partners = [None if _pays(step) else later.option.name for step, later in pairwise(best)]
        if best:
            partners.append(None)
        table = table.assign(total_cost=table["cost"].cumsum(), pays_only_with=partners)
        chosen = [step.option for step in best]
        left_out = sorted(self.appraise(chosen, self._still_open(chosen), progress), key=_net, reverse=True)
        return Investments(ranking, table, chosen, shown, [step.option.name for step in left_out if _net(step) > 0])

    def _build(self, merit: Callable[..., float], progress: Progress) -> list[Step]:
        """Returns the steps of a plan that always takes the move of the highest `merit`, until none pays."""
        steps: list[Step] = []
        while moves := [move for move in self._moves([step.option for step in steps], progress) if _pays(*move)]:
            steps += max(moves, key=lambda move: merit(*move))
        return steps

    def _moves(self, built: list[Option], progress: Progress) -> Iterator[tuple[Step, ...]]:
        """Yields what could be built next: one option, or a tie's remote control together with a second option.

        Such pairs are tried because a fast tie may save nothing while it has to wait for a slow sectionaliser.
        """
        for first in self.appraise(built, self._still_open(built), progress):
            yield (first,)
            if first.option.speeds_up and first.option.speeds_up[0] in self._ties:
                both = [*built, first.option]
                yield from ((first, second) for second in self.appraise(both, self._still_open(both), progress))

    def _still_open(self, built: list[Option]) -> list[Option]:
        """Returns the options that fit the rest of the budget, and that no built option excludes."""
        left = self.investment.budget - sum(chosen.cost for chosen in built)
        taken = {chosen.group for chosen in built}
        return [option for option in self.options if option.cost <= left and option.group not in taken]

    def as_study(self, investments: Investments) -> Request:
        """Returns the request whose cases are the network before the investment plan and after its steps.

        Of a long plan, only the steps in `investments.shown` become cases.
        """
        chosen, between = investments.chosen, investments.shown[1:-1]
        steps = {BASE: 0} | {f"step{built}": built for built in between} | {LAST: len(chosen)}
        cells = [Cell({CASE: name}, self.settings_with(chosen[:built]), name) for name, built in steps.items()]
        factors = {CASE: {cell.folder: cell.settings for cell in cells}}
        return replace(self.request.with_cells(cells), factors=factors)


def _merged(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """Returns the settings `base` with `changes` over them. Where both have a mapping, the two are merged."""
    both = {
        key for key in base.keys() & changes.keys() if isinstance(base[key], dict) and isinstance(changes[key], dict)
    }
    return base | changes | {key: _merged(base[key], changes[key]) for key in both}


def _payback_years(options: Sequence[Option], yearly_benefit: float) -> float:
    """Returns the options' cost over their yearly benefit less upkeep, or NaN if they never pay back.

    It counts no interest.
    """
    left = yearly_benefit - sum(option.yearly_cost - option.cost * option.annuity for option in options)
    return sum(option.cost for option in options) / left if left > 1e-9 else np.nan


def _table(steps: list[Step], method: str) -> pd.DataFrame:
    """Returns the steps as the rows of ranking.csv or plan.csv."""
    columns = {
        "option": [step.option.name for step in steps],
        "cost": [step.option.cost for step in steps],
        "yearly_cost": [step.option.yearly_cost for step in steps],
        "yearly_benefit": [step.benefit.money for step in steps],
        "yearly_benefit_se": [step.benefit.error for step in steps],
        "benefit_to_cost": [_ratio(step) for step in steps],
        "saidi_h_saved": [step.benefit.saidi_h for step in steps],
        "method": [method] * len(steps),
        "net_present_value": [_net(step) / step.option.annuity for step in steps],
        "payback_years": [_payback_years([step.option], step.benefit.money) for step in steps],
    }
    return pd.DataFrame(columns).round(6)
