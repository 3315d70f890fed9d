"""A regression study's `expect` block, checked against its cells."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple
from xml.etree import ElementTree

from pipeline.config.study import Expectation
from pipeline.errors import suggest
from pipeline.results.estimate import show
from pipeline.results.folder import Stored
from pipeline.study.design import Cell, level_name
from pipeline.study.statistics import Sample

SAFE_MARGIN = 4.0  # standard errors: with that much room, no seed is lucky
MET, MISSED, SHOWN = "met", "MISSED", "shown"


class Check(NamedTuple):
    cell: str
    metric: str
    expected: str
    found: str
    verdict: str
    source: str
    deviation_percent: float = float("nan")
    is_narrow: bool = False


def check(expectation: Expectation, runs: list[tuple[Cell, Stored]]) -> list[Check]:
    wanted = {
        factor: [level_name(level) for level in (levels if isinstance(levels, list) else [levels])]
        for factor, levels in expectation.where.items()
    }
    runs = [run for run in runs if all(run[0].levels[factor] in levels for factor, levels in wanted.items())]
    if expectation.rising:
        return list(_orderings(expectation, runs))
    return [_value(expectation, index, *run) for run in runs for index in expectation.values]


def _unknown(expectation: Expectation, index: str, cell: Cell, stored: Stored) -> Check:
    return Check(cell.name, index, "", f"no such index. {suggest(index, stored.metrics)}", MISSED, expectation.source)


def _value(expectation: Expectation, index: str, cell: Cell, stored: Stored) -> Check:
    if index not in stored.metrics:
        return _unknown(expectation, index, cell, stored)
    expected, found, error = (expectation.values[index], stored.metrics[index], stored.metrics.get(f"{index}_se", 0.0))
    deviation = 100 * (found / expected - 1) if expected else float("nan")
    if expectation.shown_only:
        return Check(cell.name, index, f"{expected:g}", show(found, error), SHOWN, expectation.source, deviation)
    absolute = expectation.absolute[index] if isinstance(expectation.absolute, dict) else expectation.absolute
    allowed = (absolute or 0) + (expectation.relative or 0) * abs(expected) + (expectation.standard_errors or 0) * error
    room = allowed - abs(found - expected) + 1e-12 * abs(expected)
    is_narrow = 0 <= room < SAFE_MARGIN * error and (expectation.standard_errors or 0) < SAFE_MARGIN
    verdict = MET if room >= 0 else MISSED
    wording = f"{expected:.10g} within {allowed:.2g}"
    return Check(
        cell.name, index, wording, show(found, error, digits=7), verdict, expectation.source, deviation, is_narrow
    )


def _orderings(expectation: Expectation, runs: list[tuple[Cell, Stored]]) -> Iterator[Check]:
    """Each step is checked wherever the other factors are equal."""
    index, factor = str(expectation.index), expectation.factor
    needed = SAFE_MARGIN if expectation.standard_errors is None else expectation.standard_errors
    for lower, higher in pairwise(map(level_name, expectation.rising)):
        for low_run in (run for run in runs if run[0].levels[factor] == lower):
            partner = low_run[0].levels | {factor: higher}
            for high_run in (run for run in runs if run[0].levels == partner):
                if lacking := [run for run in (low_run, high_run) if index not in run[1].metrics]:
                    yield _unknown(expectation, index, *lacking[0])
                    continue
                sample = Sample(index, [low_run, high_run])
                step = sample.contrast(sample.at(partner) - sample.at(low_run[0].levels))
                verdict = MET if step.value > needed * step.error + 1e-12 * abs(sample.means[0]) else MISSED
                margin = f" by {needed:g} standard errors" if step.error else ""
                found = f"differs by {show(*step)}"
                yield Check(high_run[0].name, index, f"above {lower}{margin}", found, verdict, expectation.source)


def junit(study: str, checks: list[Check], errors: dict[str, str]) -> str:
    counted = [one for one in checks if one.verdict != SHOWN]
    counts = {"tests": len(counted) + len(errors), "failures": sum(one.verdict == MISSED for one in counted)}
    suite = ElementTree.Element(
        "testsuite", {key: str(count) for key, count in counts.items()}, name=study, errors=str(len(errors))
    )
    for one in counted:
        case = ElementTree.SubElement(
            suite, "testcase", classname=study, name=f"{one.cell}: {one.metric} {one.expected}"
        )
        if one.verdict == MISSED:
            ElementTree.SubElement(case, "failure", message=f"found {one.found} ({one.source})")
    for cell, error in errors.items():
        ElementTree.SubElement(
            ElementTree.SubElement(suite, "testcase", classname=study, name=cell), "error", message=error
        )
    ElementTree.indent(suite)
    return ElementTree.tostring(suite, encoding="unicode", xml_declaration=True) + "\n"
