"""The methods that `method.kind` can name. A run knows a method only through its entry here and its `Terms`."""

from collections.abc import Callable
from typing import Any, NamedTuple

from pipeline.config.features import OF_STATIC_ISLANDS, Feature
from pipeline.config.methods import Analytical, AnyMethod, Markov, MonteCarlo
from pipeline.engine.cache import Engine
from pipeline.engine.model.features import features_in_words
from pipeline.engine.model.system import System
from pipeline.errors import InputError, suggest
from pipeline.methods.analytical.solve import solve_analytically
from pipeline.methods.margin import solve_by_margin
from pipeline.methods.markov.islands import solve_by_markov
from pipeline.methods.monte_carlo.solve import solve_monte_carlo
from pipeline.methods.sags import solve_with_sags
from pipeline.methods.scenario.solve import check_failures, solve_scenario
from pipeline.methods.survival.solve import solve_survival
from pipeline.methods.workers import Progress, Workers
from pipeline.results.result import Result


class MethodEntry(NamedTuple):
    """How one method is run. Both functions take the method's own section of the config second."""

    solve: Callable[[Engine, Any, Workers | None, Progress], Result]
    progress_unit: str  # what the progress bar counts
    files: tuple[str, ...] = ()  # that it may write, besides those of every run
    check: Callable[[System, Any], None] | None = None  # raises an InputError if its settings do not fit the system


SIMULATED_FILES = ("years.parquet", "islands.csv")
METHODS = {
    "monte_carlo": MethodEntry(solve_monte_carlo, "years", SIMULATED_FILES),
    "scenario": MethodEntry(solve_scenario, "runs", (*SIMULATED_FILES, "supply.csv", "log.csv"), check_failures),
    "survival": MethodEntry(solve_survival, "outages", (*SIMULATED_FILES, "survival.csv", "survival_by_start.csv")),
    "analytical": MethodEntry(solve_analytically, "components"),
    "sags": MethodEntry(solve_with_sags, "components", ("sags.csv",)),
    "markov": MethodEntry(solve_by_markov, "components", ("by_hour.csv", "islandings.csv")),
    "margin": MethodEntry(solve_by_margin, "components"),
}
# The methods that a refusal may point to, each with the settings with which it supports the most.
GENERAL: dict[str, AnyMethod] = {
    "analytical": Analytical.model_construct(**Analytical.widest),
    "markov": Markov.model_construct(),
    "monte_carlo": MonteCarlo.model_construct(**MonteCarlo.widest, years=0),
}


def method_of(system: System) -> MethodEntry:
    """The entry of the method that the system's config has chosen."""
    return METHODS[system.config.method.kind]


def check_method(system: System) -> None:
    """Raises an InputError that names each feature which the method does not support, and what would."""
    method = system.config.method
    for index in system.config.market.regulation:
        if index not in (yearly := system.scopes.yearly_columns()):
            raise InputError(f"market.regulation: {index} is not an index of each year. {suggest(index, yearly)}")
    if check := method_of(system).check:
        check(system, method)
    lacking = [(feature, words) for feature, words in features_in_words(system) if feature not in method.terms.supports]
    if any(feature is Feature.ISLANDS for feature, _ in lacking):  # it is then no use to name all that is in them
        lacking = [(feature, words) for feature, words in lacking if feature not in OF_STATIC_ISLANDS ^ Feature.ISLANDS]
    if lacking:
        raise InputError(*(_refusal(system, feature, words) for feature, words in lacking))


def _refusal(system: System, feature: Feature, words: str) -> str:
    """The message for a feature that the method lacks. It points to a setting of its own, if that would do."""
    method, name = system.config.method, f"method={system.config.method.kind}"
    remedies = [f"method={kind}" for kind, other in GENERAL.items() if feature in other.terms.supports]
    for key, value in method.widest.items():
        if feature in method.model_copy(update={key: value}).terms.supports:
            remedies = [f"method.{key}={str(value).lower()}", *(other for other in remedies[-1:] if other != name)]
            name += f" with method.{key}={str(getattr(method, key)).lower()}"
    return f"{name} cannot represent {words}. Use {' or '.join(remedies)}."
