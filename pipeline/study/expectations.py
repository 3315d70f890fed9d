"""Checks a study's expectations against the results of its cells, and words the outcome as JUnit XML."""

from collections.abc import Iterator
from itertools import pairwise, product
from xml.etree import ElementTree

from pipeline.arrays import floats
from pipeline.config.study import Expectation, Study
from pipeline.errors import suggest
from pipeline.results.cell import CASE, Cell
from pipeline.results.estimate import format_number
from pipeline.results.folder import StoredRun
from pipeline.results.sizing import CHEAPEST, DESIGN_COST
from pipeline.results.statistics import Contrast, Sample
from pipeline.results.summary import MET, MISSED, NOT_MET, SHOWN, Check
from pipeline.study.baseline import SOURCE, Baseline
from pipeline.study.design import level_name

SAFE_MARGIN = 4.0  # standard errors: with that much room, no seed is lucky


def check(
    expectation: Expectation, runs: list[tuple[Cell, StoredRun]], baseline: Baseline, study: Study
) -> list[Check]:
    """Returns the checks of one expectation against the cells that it concerns, or none if no such cell was run."""
    wanted = {
        factor: [level_name(level) for level in (levels if isinstance(levels, list) else [levels])]
        for factor, levels in expectation.where.items()
    }
    runs = [run for run in runs if all(run[0].levels[factor] in levels for factor, levels in wanted.items())]
    if (
        study.sizing and not runs and CHEAPEST in wanted.get(CASE, [])
    ):  # not left out by the user: the search found none
        verdict = NOT_MET if expectation.shown_only else MISSED
        return [Check(CHEAPEST, DESIGN_COST, "such a design", "none", verdict, expectation.source or SOURCE)]
    if expectation.baseline:
        return [one for run in runs for one in _against_baseline(expectation, baseline, study.indices, *run)]
    if expectation.compared:
        return list(_comparisons(expectation, runs))
    return [_value(expectation, index, *run) for run in runs for index in expectation.values]


def _against_baseline(
    expectation: Expectation, baseline: Baseline, indices: tuple[str, ...], cell: Cell, stored: StoredRun
) -> Iterator[Check]:
    """Yields a check for each accepted value of a cell and, with a strict baseline, a miss for each that it lacks."""
    values, source = baseline.values.get(cell.name, {}), expectation.source or SOURCE
    for index in values:
        yield _value(expectation.model_copy(update={"values": values, "source": source}), index, cell, stored)
    for index in indices:
        if baseline.is_strict and index in stored.metrics and index not in values:
            yield Check(cell.name, index, "as accepted", "no value to compare with", MISSED, source)


def _unknown(expectation: Expectation, index: str, cell: Cell, stored: StoredRun) -> Check:
    """Returns the missed check for an index that the cell's result does not have."""
    return Check(cell.name, index, "", f"no such index. {suggest(index, stored.metrics)}", MISSED, expectation.source)


def _value(expectation: Expectation, index: str, cell: Cell, stored: StoredRun) -> Check:
    """Checks one index of one cell against the value that the expectation gives it."""
    if index not in stored.metrics:
        return _unknown(expectation, index, cell, stored)
    expected = expectation.values[index]
    error = stored.metrics.get(f"{index}_se", 0.0)
    return _near(expectation, index, cell, f"{expected:.10g}", expected, Contrast(stored.metrics[index], error))


def _near(expectation: Expectation, index: str, cell: Cell, wording: str, expected: float, found: Contrast) -> Check:
    """Checks whether `found` is within the expectation's tolerances of `expected`. The tolerances add up.

    `wording` is how the expected value is shown.
    """
    deviation = 100 * (found.value / expected - 1) if expected else float("nan")
    if expectation.shown_only:
        return Check(cell.name, index, wording, format_number(*found, digits=5), SHOWN, expectation.source, deviation)
    absolute = expectation.absolute[index] if isinstance(expectation.absolute, dict) else expectation.absolute
    errors = expectation.standard_errors or 0
    allowed = (absolute or 0) + (expectation.relative or 0) * abs(expected) + errors * found.error
    room = allowed - abs(found.value - expected) + 1e-12 * abs(expected)
    # A check that is met with little room, and does not itself allow for chance, could be missed with another seed.
    is_narrow = 0 <= room < SAFE_MARGIN * found.error and errors < SAFE_MARGIN and not expectation.baseline
    verdict = MET if room >= 0 else MISSED
    shown = format_number(*found, digits=7)
    return Check(
        cell.name, index, f"{wording} within {allowed:.2g}", shown, verdict, expectation.source, deviation, is_narrow
    )


def _comparisons(expectation: Expectation, runs: list[tuple[Cell, StoredRun]]) -> Iterator[Check]:
    """Yields the checks of a `rising`, `alike` or `from_to` expectation.

    Each level is compared with the one before it, in every pair of cells whose other factors are equal.
    """
    index, factor = str(expectation.index), expectation.factor
    for before, after in pairwise(map(level_name, expectation.compared)):
        for first, second in product(runs, runs):
            if first[0].levels[factor] != before or second[0].levels != first[0].levels | {factor: after}:
                continue
            if lacking := [run for run in (first, second) if index not in run[1].metrics]:
                yield _unknown(expectation, index, *lacking[0])
                continue
            sample = Sample(index, [first, second])
            step = sample.contrast(floats([-1, 1]))
            base, value = sample.means
            if abs(step.value) <= 1e-12 * abs(base):  # only the order of summing differs
                step = Contrast(0.0, 0.0)
            if (percent := expectation.change_percent) is not None:
                change = Contrast(*(100 * part / (base or float("nan")) for part in step))
                yield _near(expectation, index, second[0], f"changed by {percent:+g} % from {before}", percent, change)
                continue
            if expectation.alike:
                yield _near(
                    expectation,
                    index,
                    second[0],
                    f"{format_number(base)} ({before})",
                    base,
                    Contrast(value, step.error),
                )
                continue
            needed = SAFE_MARGIN if expectation.standard_errors is None else expectation.standard_errors
            verdicts = (NOT_MET, SHOWN) if expectation.shown_only else (MISSED, MET)
            verdict = verdicts[bool(step.value > needed * step.error)]
            wording = f"above {before}" + (f" by {needed:g} standard errors" if step.error else "")
            yield Check(
                second[0].name, index, wording, f"differs by {format_number(*step)}", verdict, expectation.source
            )


def junit(study: str, checks: list[Check], errors: dict[str, str]) -> str:
    """Returns the JUnit XML of a study for CI, with a test for each check that counts and for each cell in `errors`."""
    counted = [checked for checked in checks if checked.is_counted]
    counts = {"tests": len(counted) + len(errors), "failures": sum(checked.verdict == MISSED for checked in counted)}
    suite = ElementTree.Element(
        "testsuite", {key: str(count) for key, count in counts.items()}, name=study, errors=str(len(errors))
    )
    for checked in counted:
        case = ElementTree.SubElement(
            suite, "testcase", classname=study, name=f"{checked.cell}: {checked.metric} {checked.expected}"
        )
        if checked.verdict == MISSED:
            ElementTree.SubElement(case, "failure", message=f"found {checked.found} ({checked.source})")
    for cell, error in errors.items():
        ElementTree.SubElement(
            ElementTree.SubElement(suite, "testcase", classname=study, name=cell), "error", message=error
        )
    ElementTree.indent(suite)
    return ElementTree.tostring(suite, encoding="unicode", xml_declaration=True) + "\n"
