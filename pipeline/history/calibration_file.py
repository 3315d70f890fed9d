"""Writes a fit as a YAML option of the `reliability` group, with comments, for a person to read and edit."""

import calendar
import json
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd
import yaml

from pipeline.config.base import Section
from pipeline.config.network import Estimate
from pipeline.engine.model.system import System
from pipeline.history.fitted import Fit
from pipeline.network.calibration import calibrated_kinds

MONTHS = calendar.month_name[1:]


def calibration_text(found: Fit, system: System, typical: Mapping[str, Any]) -> str:
    """Returns the text of the YAML file that holds a fit, with its 95 % intervals and what the data cannot tell.

    It repeats the starting data that differ from the `typical` ones, since the fitted factors apply to those data.
    """
    calibration, storms, months = found.calibration, found.storms, found.months
    fitted = {"storms": storms, "monthly_factors": months, "common_causes": found.upstream}
    kept = {
        key: value
        for key, value in found.start.model_dump(mode="json").items()
        if value != typical[key] and not fitted.get(key)
    }
    lines = _comment(
        f"Fitted to {system.config.history.path} by gridrel calibrate. Use it with reliability=calibrated. "
        "low and high bound a 95 % interval. To set a value yourself, write a plain number in place of the braces."
    )
    lines += ["#", "# What the data cannot tell:", *(line for limit in found.limits for line in _comment(limit, "- "))]
    if kept:
        lines += [
            "",
            "# The data that the fit started from.",
            yaml.safe_dump(kept, sort_keys=False, default_flow_style=None).rstrip(),
        ]
    lines += ["", "calibration:  # factors on those data, and on the network's own"]
    lines += _entries(found, "rate_factors", "by kind of component", _resulting_rates(system, found))
    if found.a:
        lines += _entries(found, "feeder_factors", f"(a + n) / (a + E), with a = {found.a:.3g}", {})
    lines += _entries(found, "repair_factors", "by kind of component", _resulting_repair_times(system, found))
    lines += _laterals(found)
    remark = found.remarks.get("switching_factor", "on switching by hand")
    lines.append(_entry("  switching_factor", calibration.switching_factor, remark))
    if calibration.upstream_rate:
        lines.append(_entry("  upstream_rate", calibration.upstream_rate, "outages a year of each ext_grid alone"))
    if calibration.upstream_repair_h:
        lines.append(_entry("  upstream_repair_h", calibration.upstream_repair_h, "how long they last"))
    if found.upstream:
        lines += ["", "common_causes:  # an upstream outage takes these sources together"]
        lines += [_flow(f"  {_quoted(name)}", group) for name, group in found.reliability().common_causes.items()]
    if found.causes:
        lines += ["", "causes:  # by kind of component: shares of the customers interrupted"]
        for kind, causes in found.causes.items():
            lines += [f"  {kind}:", *(_flow(f"    {_quoted(name)}", cause) for name, cause in causes.items())]
    if storms:
        lines += ["", "storms:  # those with enough faults to stand out; short ones count as calm weather"]
        lines += [_plain(f"  {key}:", storms[key]) for key in ("per_year", "mean_h")]
        lines += ["  multipliers:", _plain("    line:", storms["line"])]
    if months:
        lines += [
            "",
            "monthly_factors:",
            *(f"{_plain('  -', factor)}; {name}" for factor, name in zip(months, MONTHS, strict=True)),
        ]
    return "\n".join(lines) + "\n"


def _comment(text: str, bullet: str = "") -> list[str]:
    return textwrap.wrap(text, 118, initial_indent=f"# {bullet}", subsequent_indent="# " + " " * len(bullet))


def _short(value: float | None) -> str:
    """Formats a number to three significant digits."""
    return f"{float(f'{value:.3g}'):g}"


def _entry(key: str, estimate: Estimate, remark: str) -> str:
    """Formats an estimate as the line `key: {value: ..., low: ..., high: ...}`, with the remark as a comment."""
    parts = ", ".join(f"{name}: {_short(value)}" for name, value in estimate if value is not None)
    line = f"{key}: {{{parts}}}"
    return f"{line}  # {remark}" if remark else line


def _plain(start: str, estimate: Estimate) -> str:
    """Formats an estimate for a setting that takes only a number, so its low and high go into a comment."""
    return f"{start} {_short(estimate.value)}  # {_short(estimate.low)} to {_short(estimate.high)}"


def _entries(found: Fit, key: str, about: str, more: dict[str, str]) -> Iterator[str]:
    """Yields the lines of one group of factors, such as `rate_factors`. `more` has further remarks, by name."""
    estimates: Mapping[str, Estimate] = getattr(found.calibration, key)
    if estimates:
        yield f"  {key}:  # {about}"
    for name, estimate in estimates.items():
        remark = "; ".join(filter(None, [more.get(name), found.remarks.get(f"{key}.{name}")]))
        quoted = name if key != "feeder_factors" else _quoted(name)
        yield _entry(f"    {quoted}", estimate, remark)


def _laterals(found: Fit) -> Iterator[str]:
    laterals = found.calibration.laterals
    if laterals.first_lines:
        yield "  laterals:  # further factors for the lines behind fuses"
        yield _entry("    rate_factor", laterals.rate_factor, found.remarks["laterals.rate_factor"])
        yield _entry("    repair_factor", laterals.repair_factor, "")
        yield f"    first_lines: [{', '.join(map(_quoted, laterals.first_lines))}]"


def _quoted(name: str) -> str:
    return json.dumps(name, ensure_ascii=False)


def _flow(key: str, section: Section) -> str:
    """Formats a section as the line `key: {...}`."""
    entries = section.model_dump(mode="json", exclude_defaults=True).items()
    shown = (f"{name}: {f'{entry:.4g}' if isinstance(entry, float) else _quoted(entry)}" for name, entry in entries)
    return f"{key}: {{{', '.join(shown)}}}"


def _failing_by_kind(system: System) -> dict[str, pd.DataFrame]:
    """Returns the components that have lasting faults, by their kind."""
    failing = system.network.components.query("failure_rate > 0 and not temporary")
    return dict(list(failing.groupby(calibrated_kinds(failing))))


def _resulting_rates(system: System, found: Fit) -> dict[str, str]:
    """Returns a remark for each kind of component, with the mean failure rate that its factor leads to."""
    failing = _failing_by_kind(system)
    remarks: dict[str, str] = {}
    for kind, factor in found.calibration.rate_factors.items():
        if (rows := failing.get(kind)) is None:
            continue
        if kind in ("line", "cable"):
            size, unit = system.network.net.line["length_km"][rows["index"].unique()].sum(), "a km and year"
        else:
            size, unit = rows["equipment"].nunique(), "a year each"
        remarks[kind] = f"{_short(factor.value * rows['failure_rate'].sum() / (size or 1))} faults {unit}"
    return remarks


def _resulting_repair_times(system: System, found: Fit) -> dict[str, str]:
    """Returns a remark for each kind of component, with the mean repair time that its factor leads to."""
    failing = _failing_by_kind(system)
    remarks: dict[str, str] = {}
    for kind, factor in found.calibration.repair_factors.items():
        if (rows := failing.get(kind)) is not None:
            mean_h = factor.value * (rows["repair_h"] @ rows["failure_rate"]) / rows["failure_rate"].sum()
            remarks[kind] = f"{_short(mean_h)} h"
    return remarks
