"""The methods that `method.kind` can name. A run knows a method only through its entry here."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from pipeline.engine.model.build import System
from pipeline.errors import InputError
from pipeline.methods import scope
from pipeline.methods.analytical.solve import solve_analytically
from pipeline.methods.monte_carlo.solve import solve_monte_carlo
from pipeline.methods.scenario.solve import solve_scenario
from pipeline.methods.survival.solve import solve_survival
from pipeline.methods.workers import Progress, Workers
from pipeline.results.result import Result


class MethodEntry(NamedTuple):
    """All that a run needs to know about one method. Both functions take the system and the method's own section."""

    solve: Callable[[System, Any, Workers | None, Progress], Result]
    problems: Callable[[System, Any], Iterator[str]]  # why it cannot solve this system; nothing if it can
    progress_unit: str  # what the progress bar counts
    files: tuple[str, ...] = ()  # that it may write, besides those of every run


SIMULATED_FILES = ("years.parquet", "islands.csv")
METHODS = {
    "monte_carlo": MethodEntry(solve_monte_carlo, scope.monte_carlo_problems, "years", SIMULATED_FILES),
    "scenario": MethodEntry(
        solve_scenario, scope.scenario_problems, "runs", (*SIMULATED_FILES, "supply.csv", "log.csv")
    ),
    "survival": MethodEntry(
        solve_survival,
        scope.single_run_problems,
        "outages",
        (*SIMULATED_FILES, "survival.csv", "survival_by_start.csv"),
    ),
    "analytical": MethodEntry(solve_analytically, scope.event_tree_problems, "components"),
    "sags": MethodEntry(solve_analytically, scope.event_tree_problems, "components", ("sags.csv",)),
    "markov": MethodEntry(solve_analytically, scope.markov_problems, "components", ("by_hour.csv", "islandings.csv")),
    "margin": MethodEntry(solve_analytically, scope.margin_problems, "components"),
}


def method_of(system: System) -> MethodEntry:
    """The entry of the method that the system's config has chosen."""
    return METHODS[system.config.method.kind]


def check_method(system: System) -> None:
    """Raises an InputError that names each setting which the chosen method cannot represent."""
    scope.check_regulated_indices(system)
    if problems := list(method_of(system).problems(system, system.config.method)):
        raise InputError(*problems)
