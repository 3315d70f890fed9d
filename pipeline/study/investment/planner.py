"""Build a plan step by step. Benefits overlap, so all that is left is appraised again after each choice."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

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

    def appraise(self, built: list[Option], options: list[Option], progress: Progress) -> list[Benefit]:
        appraiser, benefits = Appraiser(self.config_with, built), []
        for option in options:
            benefits.append(appraiser.benefit(option))
            progress(len(benefits), len(options))
        return benefits

    def invest(self, progress: Progress) -> Investments:
        """The next step is the option that saves the most for its cost, among those that pay and fit."""
        options, benefits = self.options, self.appraise([], self.options, progress)
        ranking = _table(options, benefits).sort_values("benefit_to_cost", ascending=False, kind="stable")
        chosen: list[Option] = []
        gains: list[Benefit] = []
        left = self.investment.budget
        while paying := [pair for pair in zip(options, benefits, strict=True) if pair[0].cost <= left and _pays(*pair)]:
            best, gain = max(paying, key=lambda pair: _ratio(*pair))
            chosen, gains, left = [*chosen, best], [*gains, gain], left - best.cost
            options = [option for option in options if option.group != best.group and option.cost <= left]
            benefits = self.appraise(chosen, options, progress) if options else []
        steps = _table(chosen, gains)
        return Investments(ranking, steps.assign(total_cost=steps["cost"].cumsum()), chosen)

    def as_study(self, chosen: list[Option]) -> Plan:
        """The network before the plan and after each of its steps, as the cases of a study."""
        steps = {BASE: 0} | {f"step{count}": count for count in range(1, len(chosen))} | {LAST: len(chosen)}
        cells = [Cell({CASE: name}, self.settings_with(chosen[:count]), name) for name, count in steps.items()]
        factors = {CASE: {cell.folder: cell.settings for cell in cells}}
        return replace(self.plan, cells=cells, factors=factors, configs=cell_configs(self.composer, cells, set, []))


def _pays(option: Option, benefit: Benefit) -> bool:
    return benefit.money - SURE * benefit.error > option.yearly_cost + 1e-9


def _ratio(option: Option, benefit: Benefit) -> float:
    return benefit.money / max(option.yearly_cost, 1e-9)


def _table(options: list[Option], benefits: list[Benefit]) -> pd.DataFrame:
    rows = [
        (
            option.name,
            option.cost,
            option.yearly_cost,
            gain.money,
            gain.error,
            _ratio(option, gain),
            gain.saidi_h,
            gain.method,
        )
        for option, gain in zip(options, benefits, strict=True)
    ]
    columns = [
        "option",
        "cost",
        "yearly_cost",
        "yearly_benefit",
        "yearly_benefit_se",
        "benefit_to_cost",
        "saidi_h_saved",
        "method",
    ]
    return pd.DataFrame(rows, columns=columns).round(6)
