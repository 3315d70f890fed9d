"""Turns the command line and the study file into a request, which has a checked config for every cell."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from pipeline.config.base import flatten
from pipeline.config.compose import Composer, copy_of, overlay
from pipeline.config.origins import written_at
from pipeline.config.schema import WHERE, Config
from pipeline.config.study import Expectation, Study
from pipeline.config.validate import validate
from pipeline.engine.cache import Cache
from pipeline.errors import InputError, suggest
from pipeline.results.cell import CASE, Cell
from pipeline.results.inputs import Input
from pipeline.results.provenance import digest
from pipeline.results.sizing import VERDICTS
from pipeline.results.survival import survival_index
from pipeline.study.configs import cell_configs, valid_keys
from pipeline.study.design import Factor, as_factor, design, factors_of, level_name

OUTPUTS = Path("outputs")
BASE, LAST = "base", "plan"  # the first and the last case of an investment study
# These say where and how a study runs, so they are the same in all its cells.
SHARED = (*WHERE, "study", "hydra")


class Asked(NamedTuple):
    """The arguments from which a request was made. A study's record keeps them."""

    single: dict[str, Any]
    swept: dict[str, list[Any]]
    is_grid: bool
    command: str


@dataclass(frozen=True)
class Request:
    """All that a command is asked to run: a study, or a single run as one cell."""

    composer: Composer
    name: str
    study: Study | None  # None for a single run
    factors: dict[str, Factor]
    cells: list[Cell]
    configs: list[Config]  # by cell
    launcher: dict[str, Any]  # Hydra's own settings, which choose a launcher for the cells
    folder: Path  # for the results; each cell of a study has its own folder within it
    notes: list[str]
    asked: Asked
    declared_folders: tuple[str, ...] = ()  # the folders of all the study's cells, even if only some are run
    cache: Cache = field(default_factory=Cache)  # what its cells, and all that is tried in search of them, share
    read: dict[str, Input] = field(default_factory=dict)  # by path: the inputs of all of those

    def with_cells(self, cells: list[Cell]) -> "Request":
        """Returns this request with other cells, whose configs are composed and checked."""
        return replace(self, cells=cells, configs=cell_configs(self.composer, cells, (), set, []))

    @property
    def cell_folders(self) -> set[str]:
        """The names of the cells' folders that are to be kept, including those of cells that are not run this time."""
        return {*self.declared_folders, *(cell.folder for cell in self.cells)}


def make_request(
    composer: Composer, single: dict[str, Any], swept: dict[str, list[Any]], is_grid: bool, command: str = ""
) -> Request:
    """Returns the request that the command line makes, together with the study file that it names, if any.

    `single` and `swept` are the command line's keys with one value and with several. With `is_grid` (-m), the request
    is a study even if it has only one cell. `command` is the command line as text, for the record.
    """
    project, notes, asked = composer, list[str](), Asked(single, swept, is_grid, command)
    composer = project.for_study(single["study"]) if "study" in single else project
    if composer is not project and any(project.folders[0].glob("config.y*ml")):
        notes.append(f"study={single['study']} is shipped, so your config.yaml decides only {', '.join(WHERE[:3])}.")
    study = _study(composer, single)
    declared, common = factors_of(study), flatten(study.settings)
    _check_expectations(study.expect, _searched_factors(study, bool(declared or swept), single) or declared)
    launcher = {key: value for key, value in (common | single).items() if key.startswith("hydra")}
    common = {key: value for key, value in common.items() if key not in launcher}
    forced = {
        key: copy_of(value) for key, value in single.items() if key not in launcher and not key.startswith("study.")
    }
    factors = _with_command_line(declared, forced, swept, notes)
    cells = design(factors, study.generators, common | _largest_sizes(study), forced)

    def keys_of_whole_study() -> set[str]:
        """Returns the study's valid keys, which stay valid when the command line leaves out the cells they are for."""
        whole = design(declared, study.generators, common, {key: single[key] for key in single.keys() & {"study"}})
        return {key for cell in whole for key in valid_keys(composer, cell)} - forced.keys() - swept.keys()

    configs = cell_configs(composer, cells, single.keys() | swept.keys(), keys_of_whole_study, notes)
    if is_grid or "study" in single or factors or study.expect or study.investment or study.sizing:
        study = _with_default_indices(study, configs[0])
        factors = _searched_factors(study, False, {}) if study.sizing else factors
        name = str(single.get("study", "grid"))
        changes = {key: value for key, value in single.items() if not is_shared(key) or key.startswith("study.")}
        # A study that the command line changes gets a folder of its own, and leaves the plain study's results alone.
        folder = OUTPUTS / (f"{name}-{digest([changes, swept])[:8]}" if changes or swept else name)
        whole_study = tuple(cell.folder for cell in design(declared, study.generators, {}, {})) if declared else ()
        return Request(
            composer,
            name,
            study,
            factors,
            cells,
            configs,
            launcher,
            configs[0].output_dir or folder,
            notes,
            asked,
            whole_study,
        )
    if launcher:
        raise InputError(f"{min(launcher)} is for the cells of a grid. Add -m, or choose a study.")
    name = _name_of_run(configs[0])
    folder = OUTPUTS / "runs" / f"{name}-{digest(configs[0].model_settings())[:8]}"
    return Request(composer, name, None, {}, cells, configs, {}, configs[0].output_dir or folder, notes, asked)


def _study(composer: Composer, single: dict[str, Any]) -> Study:
    """Returns the checked study file with the command line's `study.` keys over it, or an empty study."""
    chosen = {key: single[key] for key in single.keys() & {"study"}}
    tree = composer.choices(chosen).get("study", {})
    if changes := {key: value for key, value in single.items() if key.startswith("study.")}:
        tree = overlay({"study": tree}, changes, resolve=False)["study"]
    origin = partial(written_at, folders=composer.folders, in_use=composer.composition(chosen).options, typed=changes)
    return validate(Study, tree, "study.", [f"study.{key}" for key in Study.model_fields], origin)


def _searched_factors(study: Study, has_factors: bool, typed: dict[str, Any]) -> dict[str, Factor]:
    """Returns the factors of an investment or sizing study, which finds its own cells. Any other study has none here.

    Such a study is refused if it also `has_factors` of its own, or if the command line (`typed`) sets a sized key.
    """
    if study.investment and (has_factors or study.sizing):
        raise InputError("A study with `investment` takes no cases or factors: its cases are the steps of its plan.")
    if not study.sizing:
        return {CASE: {BASE: {}, LAST: {}}} if study.investment else {}
    if has_factors:
        raise InputError("A study with `sizing` takes no cases or factors: its cells are the designs that it tries.")
    for key in sorted(study.sizing.sizes):
        if key in typed or is_shared(key):
            raise InputError(
                f"{key} cannot be both set and sized. Take it out of study.sizing.sizes, or do not set it."
            )
    factors: dict[str, Factor] = {CASE: {verdict: {} for verdict in VERDICTS}}
    return factors | {key: as_factor(key, size.choices) for key, size in study.sizing.sizes.items()}


def _largest_sizes(study: Study) -> dict[str, float]:
    """Returns each sized key at its largest choice, so that a unit needs no size besides those that are tried."""
    return {key: size.choices[-1] for key, size in study.sizing.sizes.items()} if study.sizing else {}


def _with_default_indices(study: Study, first: Config) -> Study:
    """Returns the study with indices that suit its method and its sizing target, unless it names its own."""
    if "indices" in study.model_fields_set:
        return study
    indices = tuple(map(survival_index, first.method.terms.survival_h)) or study.indices
    targets = [study.sizing.target.index] if study.sizing else []
    return study.model_copy(update={"indices": tuple(dict.fromkeys([*targets, *indices]))})


def _with_command_line(
    declared: dict[str, Factor], forced: dict[str, Any], swept: dict[str, list[Any]], notes: list[str]
) -> dict[str, Factor]:
    """Returns the study's factors as the command line narrows them and adds to them.

    A key that picks a level is taken out of `forced`, and notes are appended to `notes`.
    """
    factors = dict(declared)
    for key in _keys_set_by(declared.values()) | declared.keys():
        forced |= _taken_out(forced, key)  # so that a key inside a mapping is treated as if it stood alone
    for key in [*swept, *(key for key in forced if key in factors or key == CASE)]:
        factors[key] = _narrowed(key, factors.get(key), swept[key] if key in swept else [forced.pop(key)])
    for key in _keys_set_by(factors[name] for name in swept.keys() - declared.keys()) | swept.keys():
        _taken_out(forced, key)  # what is swept holds, or its cells would not be what they are called
    for key in sorted(_keys_set_by(factors.values())):
        if is_shared(key):
            raise InputError(f"{key} cannot differ between the cells of a study. Set it once.")
        if key in forced:
            notes.append(f"{key} from the command line replaces the values that the study gives it.")
    return factors


def _keys_set_by(factors: Iterable[Factor]) -> set[str]:
    return {key for factor in factors for settings in factor.values() for key in settings}


def _taken_out(settings: dict[str, Any], key: str) -> dict[str, Any]:
    """Removes a dotted key from the settings, also from within a mapping, and returns it with its value, if any."""
    if key in settings:
        return {key: settings.pop(key)}
    for above, inner in list(settings.items()):
        is_above = key.startswith(f"{above}.") and isinstance(inner, dict)
        if is_above and (found := _taken_out(inner, key.removeprefix(f"{above}."))):
            if not inner:
                del settings[above]
            return {key: found.popitem()[1]}
    return {}


def is_shared(key: str) -> bool:
    """Returns whether a key says where or how a study runs, and so must be the same in all its cells."""
    return key.replace("/", ".").split(".")[0] in SHARED


def _name_of_run(config: Config) -> str:
    network = config.network.model_dump()
    label = network.get("name") or network.get("code") or network["path"].resolve().stem
    return f"{label}-{config.method.kind}"


def _narrowed(key: str, factor: Factor | None, values: list[Any]) -> Factor:
    """Returns the factor `key` with only the levels that the command line gives it.

    Cases and named levels are picked by name. Any other key takes the values as its levels.
    """
    is_named = key == CASE or (factor and any(key not in settings for settings in factor.values()))
    if not is_named:
        return as_factor(key, values)
    for level in map(level_name, values):
        if level not in (factor or {}):
            raise InputError(f"There is no {key}={level}. {suggest(level, factor or {})}")
    return {level: (factor or {})[level] for level in map(level_name, values)}


def _check_expectations(expectations: tuple[Expectation, ...], factors: dict[str, Factor]) -> None:
    """Raises an InputError if an expectation names a factor or a level that the study does not have."""
    for number, expectation in enumerate(expectations):
        named = [
            *expectation.where.items(),
            *([(expectation.factor, expectation.compared)] if expectation.compared else []),
        ]
        for factor, levels in named:
            if factor not in factors:
                raise InputError(f"study.expect.{number}: there is no factor {factor}. {suggest(factor, factors)}")
            for level in map(level_name, levels if isinstance(levels, list) else [levels]):
                if level not in factors[factor]:
                    hint = suggest(level, factors[factor])
                    raise InputError(f"study.expect.{number}: there is no {factor}={level}. {hint}")


def unused_notes(request: Request, unused: list[dict[str, str]]) -> list[str]:
    """Returns a note for each setting that has no effect in any of the cells that set it.

    `unused` is by cell: the keys that have no effect there, each with the reason. A key gets no note if the section
    above it gets one, or if the ranking of investment options uses it.
    """

    def is_within(key: str, other: str) -> bool:
        return f"{key}.".startswith(f"{other}.")

    reasons = {key: reason for of_cell in unused for key, reason in of_cell.items()}
    notes = []
    candidates = request.study.investment.candidates.values() if request.study and request.study.investment else ()
    in_ranking = [key for candidate in candidates for key in candidate.takes_settings]
    for key, reason in reasons.items():
        if any(is_within(key, taken) for taken in in_ranking):
            continue
        having = [
            of_cell
            for cell, of_cell in zip(request.cells, unused, strict=True)
            if any(is_within(given, key) for given in flatten(cell.settings))
        ]
        having = having or unused  # no cell sets it, so an option does
        is_covered = any(
            is_within(key, other) and all(other in of_cell for of_cell in having) for other in reasons.keys() - {key}
        )
        if not is_covered and all(any(is_within(key, other) for other in of_cell) for of_cell in having):
            notes.append(f"{key} has no effect: {reason}.")
    return notes
