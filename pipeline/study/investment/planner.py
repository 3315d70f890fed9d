"""Build a plan step by step. Benefits overlap, so all that is left is appraised again after each choice."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import pandas as pd
from omegaconf import OmegaConf

from pipeline.config.compose import Composer
from pipeline.config.investment import Investment
from pipeline.config.schema import Config
from pipeline.errors import InputError
from pipeline.methods.monte_carlo.simulate import Progress
from pipeline.run import prepare
from pipeline.study.configs import cell_configs
from pipeline.study.design import CASE, Cell
from pipeline.study.investment.benefit import Appraiser, Benefit
from pipeline.study.investment.options import Option, list_options
from pipeline.study.plan import BASE, LAST, Plan

SURE = 2.0  # standard errors by which a simulated benefit must beat its cost


class Step(NamedTuple):
    option: Option
    benefit: Benefit


def _net(*steps: Step) -> float:
    return round(sum(step.benefit.money - step.option.yearly_cost for step in steps), 6)


def _ratio(*steps: Step) -> float:
    return sum(step.benefit.money for step in steps) / max(sum(step.option.yearly_cost for step in steps), 1e-9)


def _pays(*steps: Step) -> bool:
    return _net(*steps) > SURE * sum(step.benefit.error for step in steps)


@dataclass(frozen=True)
class Investments:
    ranking: pd.DataFrame  # every option on its own
    steps: pd.DataFrame
    chosen: list[Option]


class Planner:
    def __init__(self, composer: Composer, plan: Plan, investment: Investment) -> None:
        self.composer, self.plan, self.investment = composer, plan, investment
        system = prepare(plan.configs[0]).system
        if not system.costs:
            raise InputError("study.investment needs interruption costs. Set market.damage.table, or a price.")
        self.options = list_options(investment, system)
        self._ties = set(system.network.net.switch["name"][~system.network.switches.closed])
        self._appraised: dict[frozenset[str], dict[str, Benefit]] = {}  # by what is built
        self._analytical = composer.choices({"method": "analytical"})["method"]

    def settings_with(self, options: Sequence[Option]) -> dict[str, Any]:
        settings = dict(self.plan.cells[0].settings)
        for key, value in (item for option in options for item in option.settings.items()):
            both = isinstance(value, dict) and isinstance(settings.get(key), dict)
            settings[key] = OmegaConf.to_container(OmegaConf.merge(settings[key], value)) if both else value
        return settings

    def config_with(self, options: Sequence[Option], is_analytical: bool) -> Config:
        [config] = cell_configs(self.composer, [Cell({}, self.settings_with(options), "")], set, [])
        return Config.model_validate(dict(config) | {"method": self._analytical}) if is_analytical else config

    def appraise(self, built: list[Option], options: list[Option], progress: Progress) -> list[Step]:
        known = self._appraised.setdefault(frozenset(option.name for option in built), {})
        if new := [option for option in options if option.name not in known]:
            appraiser = Appraiser(self.config_with, built)
            for done, option in enumerate(new, 1):
                known[option.name] = appraiser.benefit(option)
                progress(done, len(new))
        return [Step(option, known[option.name]) for option in options]

    def invest(self, progress: Progress) -> Investments:
        """Going by ratio suits a tight budget, and going by net benefit a loose one. The better plan is kept."""
        ranking = _table(sorted(self.appraise([], self.options, progress), key=_ratio, reverse=True))
        best = max((self._build(merit, progress) for merit in (_ratio, _net)), key=lambda steps: _net(*steps))
        table = _table(best)
        return Investments(ranking, table.assign(total_cost=table["cost"].cumsum()), [step.option for step in best])

    def _build(self, merit: Callable[..., float], progress: Progress) -> list[Step]:
        steps: list[Step] = []
        while moves := [move for move in self._moves([step.option for step in steps], progress) if _pays(*move)]:
            steps += max(moves, key=lambda move: merit(*move))
        return steps

    def _moves(self, built: list[Option], progress: Progress) -> Iterator[tuple[Step, ...]]:
        """One option; or a tie's remote control and a partner, since a fast tie waits for a fast sectionaliser."""
        for first in self.appraise(built, self._still_open(built), progress):
            yield (first,)
            if first.option.speeds_up and first.option.speeds_up[0] in self._ties:
                both = [*built, first.option]
                yield from ((first, second) for second in self.appraise(both, self._still_open(both), progress))

    def _still_open(self, built: list[Option]) -> list[Option]:
        left, taken = self.investment.budget - sum(one.cost for one in built), {one.group for one in built}
        return [option for option in self.options if option.cost <= left and option.group not in taken]

    def as_study(self, chosen: list[Option]) -> Plan:
        """The network before the plan and after each of its steps, as the cases of a study."""
        steps = {BASE: 0} | {f"step{count}": count for count in range(1, len(chosen))} | {LAST: len(chosen)}
        cells = [Cell({CASE: name}, self.settings_with(chosen[:count]), name) for name, count in steps.items()]
        factors = {CASE: {cell.folder: cell.settings for cell in cells}}
        return replace(self.plan, cells=cells, factors=factors, configs=cell_configs(self.composer, cells, set, []))


def _table(steps: list[Step]) -> pd.DataFrame:
    columns = {
        "option": [step.option.name for step in steps],
        "cost": [step.option.cost for step in steps],
        "yearly_cost": [step.option.yearly_cost for step in steps],
        "yearly_benefit": [step.benefit.money for step in steps],
        "yearly_benefit_se": [step.benefit.error for step in steps],
        "benefit_to_cost": [_ratio(step) for step in steps],
        "saidi_h_saved": [step.benefit.saidi_h for step in steps],
        "method": [step.benefit.method for step in steps],
    }
    return pd.DataFrame(columns).round(6)
