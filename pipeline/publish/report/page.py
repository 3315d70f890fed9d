"""Assembles a report from its parts, as one HTML file that needs nothing else."""

import base64
import hashlib
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pandas as pd
from jinja2 import Environment, FileSystemLoader, Template
from markupsafe import Markup

from pipeline.results.cell import Cell

TEMPLATES = Path(__file__).parent / "templates"
SCRIPTS = ("symbols.js", "panel.js", "diagram.js")


@dataclass(frozen=True)
class Part:
    """One titled part of a report's page. What it holds is shown in the order of these fields."""

    title: str
    text: str = ""
    charts: list[Markup] = field(default_factory=list)
    table: pd.DataFrame | None = None  # of text, or of Markup
    after: list[Markup] = field(default_factory=list)  # charts below the table
    listing: str = ""  # preformatted text
    folded: bool = False  # only the title shows until it is clicked


@cache
def _template() -> Template:
    return Environment(loader=FileSystemLoader(TEMPLATES), autoescape=True).get_template("report.html")


@cache
def _script() -> tuple[Markup, str]:
    """The page's only script, and its hash, by which the Content-Security-Policy lets the browser run no other."""
    script = "\n".join((TEMPLATES / name).read_text(encoding="utf-8") for name in SCRIPTS)
    return Markup(script), base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()


def page(
    title: str, about: str, answer: list[str], cards: pd.DataFrame | None, notes: list[str], parts: list[Part]
) -> str:
    """The HTML of a whole report.

    Below the title come the description `about`, the paragraphs of the `answer`, and a card for each row (name, value,
    unit) of `cards`. The parts follow, with the `notes` after the first.
    """
    script, script_hash = _script()
    content = {"title": title, "about": about, "answer": answer, "cards": cards, "notes": notes, "parts": parts}
    return _template().render(content, script=script, script_hash=script_hash)


def link_to_report(cell: Cell, text: str) -> Markup:
    """A link from a study's report to that of one of its cells."""
    return Markup('<a href="{}/report.html">{}</a>').format(quote(cell.folder), text)


def origin_text(record: dict[str, Any]) -> str:
    """The library versions, git commit and input files' hashes of a run, as lines of text. `record` is its run.json."""
    lines = [f"{name} {version}" for name, version in record["versions"].items()]
    if record["git_commit"]:
        lines.append(f"git commit {record['git_commit']}")
    return "\n".join(lines + [f"{path}  sha256 {value[:16]}" for path, value in record["input_hashes"].items()])
