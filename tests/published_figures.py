"""Counts the published figures that the studies meet, for docs/validation.md: python -m tests.published_figures

It reads the studies' expectations.csv, and also lists the figures that are neither met nor explained.
"""

import pandas as pd

from tests.helpers import ROOT
from tests.test_their_counting import EXPLAINED

PUBLICATIONS = ["Enevoldsen and Johansen 2021", "Myhre 2023", "Gautam 2018", "Lauzon 2023", "Allahnoori et al. 2014"]
WITHIN_PERCENT = 10
EXPLAINING_CELLS = {("automation", "as_relsad"), ("storage_markets", "base, scheme=I")}
NUMBER = r"^(?:changed by (\S+) % from \w+|(-?[\d.]+))(?: within \S+)?$"  # a change or a value, and not a trend
FIGURE = ["publication", "index", "published"]


def checks():
    """Every check of a study against a number, with that as `published` and the study's own as `computed`."""
    studies = sorted(path.stem for path in (ROOT / "conf/study").glob("*.yaml"))
    rows = pd.concat(
        [
            pd.read_csv(ROOT / "outputs" / study / "expectations.csv", dtype=str).assign(study=study)
            for study in studies
        ],
        ignore_index=True,
    ).query("source != 'the accepted baseline'")
    rows = rows.assign(published=rows["expected"].str.extract(NUMBER).astype(float).max(axis=1))
    rows = rows.dropna(subset="published")
    return rows.assign(computed=rows["found"].str.split().str[0].str.replace(",", "").astype(float))


def figures():
    """Each published figure with its outcome. A zero has no relative deviation, and is left out.

    A figure that is checked more than once goes by its first check in the study that has most checks.
    """
    rows = checks().query("published != 0").copy()
    rows["publication"] = rows["source"].str.extract(f"^({'|'.join(PUBLICATIONS)})")
    rows = rows.dropna(subset="publication").copy()
    rows["is_near"] = rows["deviation_percent"].astype(float).abs() <= WITHIN_PERCENT
    by_cell = rows["is_near"] & rows.set_index(["study", "cell"]).index.isin(EXPLAINING_CELLS)
    rows["is_explained"] = by_cell | rows.set_index(["study", "index", "published"]).index.isin(EXPLAINED)
    rows["is_explained"] = rows.groupby(FIGURE)["is_explained"].transform("any")
    rows["checks"] = rows.groupby("study")["index"].transform("size")
    rows = rows.sort_values("checks", ascending=False, kind="stable").drop_duplicates(FIGURE)
    outcome = rows["is_explained"].map({True: "explained", False: "unexplained"}).mask(rows["is_near"], "met")
    return rows.assign(outcome=outcome)


def table():
    """The rows of the page's first table."""
    rows = figures()
    counts = pd.crosstab(rows["publication"], rows["outcome"], margins=True)
    counts = counts.loc[[*PUBLICATIONS, "All"], ["All", "met", "explained", "unexplained"]]
    return "\n".join(f"| {name} | {' | '.join(map(str, row))} |" for name, *row in counts.itertuples())


if __name__ == "__main__":
    left = figures().query("outcome == 'unexplained'")
    print(left[["study", "cell", "index", "published", "found"]].to_string(index=False), table(), sep="\n\n")
