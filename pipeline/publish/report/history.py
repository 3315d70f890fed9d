"""Builds a report's parts on the measured history, on its own or beside a run's prediction."""

from collections.abc import Iterator

import pandas as pd

from pipeline.publish.report import charts
from pipeline.publish.report.page import Part
from pipeline.publish.wording import Words

MOST_CAUSES, MOST_ROWS = 12, 400
COMPARED = (
    "saifi",
    "predicted_saifi",
    "saifi_percentile",
    "saidi_h",
    "predicted_saidi_h",
    "saidi_h_percentile",
    "is_plausible",
)
DEFINITIONS = (
    "By IEEE 1366, without planned work. CEMI follows its edition of 2003: more than n interruptions, "
    "where that of 2012 has n or more."
)


def history_parts(tables: dict[str, pd.DataFrame], words: Words) -> Iterator[Part]:
    """Yields the parts on an outage log: the comparison with the prediction, indices, causes and major event days.

    Each appears only if `tables` has what it shows.
    """
    if (measured := tables.get("measured")) is None:
        return
    shown = measured.head(MOST_ROWS).astype({"year": str})
    if (shown["share_of_year"] == 1).all():
        shown = shown.drop(columns="share_of_year")
    if is_compared := "predicted_saifi" in measured:
        compared = shown.filter(["feeder", "year", "share_of_year", *COMPARED])
        table = words.table(compared.round({"saifi_percentile": 1, "saidi_h_percentile": 1}))
        text = "A year is plausible if both its SAIFI and its SAIDI lie within the middle 95 % of the simulated years."
        yield Part("Measured and predicted", text if "is_plausible" in measured else "", table=table)
    as_measured = shown.drop(columns=list(shown.filter(regex="^predicted_|_percentile$|^is_plausible$")))
    yield Part("Measured indices", DEFINITIONS, table=words.table(as_measured), folded=is_compared)
    if (causes := tables.get("measured_causes")) is not None:
        largest = causes.head(MOST_CAUSES).set_index("cause")
        drawn = [charts.bars(largest[index].to_dict(), words.label(index)) for index in ("saidi_h", "saifi")]
        yield Part("Measured, by cause", charts=drawn)
    if (days := tables.get("major_event_days")) is not None:
        table = words.table(
            days.rename(
                columns={
                    "saifi": "SAIFI of the day",
                    "saidi_h": "SAIDI of the day, hours",
                    "threshold_h": "Threshold, hours",
                }
            )
        )
        yield Part(
            "Major event days",
            "By the 2.5 beta method. A year's threshold is from the five years before it, if any.",
            table=table,
        )
