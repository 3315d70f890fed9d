"""The validation page and the README against the studies' expectations.csv, which `make studies` renews."""

import re

from tests.helpers import ROOT
from tests.published_figures import checks, figures, table

PAGE = (ROOT / "docs/validation.md").read_text(encoding="utf-8")


def test_the_first_table_counts_the_studies_figures():
    assert table() in PAGE, "python -m tests.published_figures prints the table"


def test_the_readme_has_the_same_counts():
    counts = figures()["outcome"].value_counts()
    readme = " ".join((ROOT / "README.md").read_text(encoding="utf-8").split())
    sentence = (
        "Of {} figures from them, it meets {met} within 10 %; {explained} more are explained, and {unexplained} are"
    )
    assert sentence.format(counts.sum(), **counts) in readme


def test_each_pair_on_the_page_is_a_check_of_a_study():
    def rounds_to(values, printed):
        printed = printed.replace(",", "").replace("−", "-")
        return (values - float(printed)).abs() <= 0.55 / 10 ** len(printed.partition(".")[2])

    rows, pairs = checks(), re.findall(r"([−\d.,]+) / \*\*([−\d.,]+)\*\*", PAGE)
    assert len(pairs) == PAGE.count(" / **") - 1  # the one that says what a pair is
    assert [
        (published, computed)
        for published, computed in pairs
        if not (rounds_to(rows["published"], published) & rounds_to(rows["computed"], computed)).any()
    ] == []
