"""Outage logs and their indices."""

import gzip
import json
from pathlib import Path

import pandas as pd
import pytest

from pipeline.cli import main
from tests.helpers import ANALYTICAL, SHARED, Feeder, command, needs_shared, result_of, write_option, years

# North has 100 customers and South 300. Each line says what it adds to customers interrupted and to their hours.
LOG = """event,start,end,customers,feeder,cause,planned
1,2025-01-10 10:00,2025-01-10 11:00,60,North,tree,no
1,2025-01-10 10:00,2025-01-10 14:00,40,North,tree,no
1,2025-01-10 10:00,2025-01-10 14:00,40,North,tree,no
2,2025-03-01 23:00,2025-03-01 23:04,300,South,bird,no
3,2025-06-05 08:00,2025-06-05 08:30,200,South,tree,no
3,2025-06-05 08:30,2025-06-05 10:30,50,South,tree,no
4,2025-08-01 09:00,2025-08-01 15:00,20,south,work,yes
5,2025-12-31 22:00,2026-01-01 01:00,10,North,,no
6,2025-12-31 23:00,,5,North,,no
"""
# Event 1 is two groups and a repeated row: 100 and 220 h. Event 2 is momentary. In event 3, 50 of the 200 stay off:
# 200 and 200 h. Event 4 is planned: 20 and 120 h. Event 5 belongs to the year of its start: 10 and 30 h. 6 is open.


def measured(text, *arguments):
    Path("log.csv").write_text(text)
    assert main(["measure", "history.path=log.csv", "output_dir=out", *arguments]) == 0
    return {
        key.removeprefix("measured."): value for key, value in json.loads(Path("out/metrics.json").read_text()).items()
    }


def test_a_log_on_paper(capsys):
    found = measured(LOG, "history.customers={North:100,South:300}")
    on_paper = {"saifi": 310 / 400, "saidi_h": 450 / 400, "caidi_h": 450 / 310, "maifi_e": 300 / 400}
    on_paper |= {"asai": 1 - 450 / 400 / 8760, "planned_saifi": 20 / 400, "planned_saidi_h": 120 / 400}
    on_paper |= {
        "North.saifi": 1.1,
        "North.saidi_h": 2.5,
        "South.saifi": 2 / 3,
        "South.saidi_h": 2 / 3,
        "South.maifi_e": 1,
    }
    assert {key: found[key] for key in on_paper} == pytest.approx(on_paper)
    causes = pd.read_csv("out/measured_causes.csv", index_col="cause")["saidi_h"]
    assert causes.to_dict() == pytest.approx({"tree": 420 / 400, "not given": 30 / 400, "bird": 0})
    assert "1 repeat an earlier row (as row 4); 1 have no end yet (as row 10)" in capsys.readouterr().err
    assert "edition of 2003" in Path("out/report.html").read_text()


def test_named_loads_give_the_indices_of_single_customers():
    rows = [f"2025-0{month}-20 10:00,30,3,mill" for month in range(1, 5)] + ["2025-05-20 10:00,240,5,farm"]
    found = measured("\n".join(["start,duration (min),customers,load", *rows]), "history.customers=20")
    on_paper = {"saifi": 17 / 20, "saidi_h": 26 / 20, "cemi": 3 / 20, "celid": 5 / 20, "caifi": 17 / 8}
    assert {key: found[key] for key in on_paper} == pytest.approx(on_paper)


def test_a_major_event_day_goes_by_the_local_day():
    """With 40 days of 1 h and one of 100 h, the threshold is exp(0.1123 + 2.5 × 0.7192) = 6.76 h."""
    rows = [f"{day:%F} 12:00Z,{day:%F} 13:00Z,10" for day in pd.date_range("2024-01-01", periods=40, freq="9D")]
    text = "\n".join(["start,end,customers", *rows, "2025-01-01 03:00Z,2025-01-05 07:00Z,10"])
    found = measured(text, "history.customers=10", "time_zone=America/Vancouver")
    assert [found[key] for key in ("saidi_h", "saidi_h_without_med")] == pytest.approx([140, 40])
    assert found["major_event_threshold_h"] == pytest.approx(6.755, abs=0.005)
    assert pd.read_csv("out/major_event_days.csv")["day"].to_list() == ["2024-12-31"]


def test_own_columns_codes_and_clock_changes():
    text = "Day;From;To;N;Kind;Id\n30.03.2025;01:30:00;30.03.2025 03:30:00;7;F1;a\n"
    text += "30.03.2025;01:30:00;30.03.2025 04:30:00;7;F1;a\n"
    Path("log.csv.gz").write_bytes(gzip.compress((text + "26.10.2025;02:50:00;26.10.2025 02:10:00;7;P;b\n").encode()))
    history = {"path": "log.csv.gz", "customers": 7, "repeated_events": "updates"}
    history["columns"] = {
        "start_date": "Day",
        "start": "From",
        "end": "To",
        "customers": "N",
        "planned": "Kind",
        "event": "Id",
    }
    write_option("history/mine", history | {"values": {"planned": {"F*": False, "P": True}}})
    assert main(["measure", "history=mine", "time_zone=Europe/Oslo", "output_dir=out"]) == 0
    found = json.loads(Path("out/metrics.json").read_text())
    assert (found["measured.saidi_h"], found["measured.planned_saidi_h"]) == pytest.approx((2, 1 / 3))


def two_feeders():
    grid = Feeder().line("S", "A", "CB", rate=1, repair_h=2).line("S", "B", "CB", rate=9, repair_h=2)
    return grid.load("A", feeder="North", customers=100).load("B", feeder="South", customers=300)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("2025-06-05 10:30", "2025-06-04 10:30", "row 7, column 'end': it ends 22 h before its start"),
        ("10,North", "10,Nroth", "row 9, column 'feeder': there is no feeder 'Nroth'. Did you mean 'North'?"),
        ("2025-03-01 23:00", "soon", "row 5: 'soon' is not a time"),
    ],
)
@pytest.mark.slow
def test_a_bad_row_is_named(refused, old, new, words):
    Path("log.csv").write_text(LOG.replace(old, new))
    assert words in refused(*two_feeders().arguments(), "history.path=log.csv")


def test_day_and_month_are_never_guessed(refused):
    Path("log.csv").write_text("start,end,customers\n01/02/2025 10:00,01/02/2025 11:00,5")
    assert "its day or its month first" in refused("measure", "history.path=log.csv", "history.customers=9")


@pytest.mark.slow
def test_a_run_says_whether_each_measured_year_is_plausible(capsys):
    Path("log.csv").write_text(LOG)
    settings = two_feeders().settings() | {"history.path": "log.csv"}
    assert result_of(settings, ANALYTICAL).metrics["measured.North.saidi_h"] == pytest.approx(2.5)
    table = result_of(settings, years(4000)).tables["measured"].set_index("feeder")
    assert table["is_plausible"].to_dict() == {"system": "no", "North": "yes", "South": "no"}
    # North's 1.1 is above the years with no fault or one, which are 2 / e of all.
    assert table["saifi_percentile"]["North"] == pytest.approx(73.6, abs=3)
    report = (
        command(*two_feeders().arguments(), "history.path=log.csv", "method.years=500") / "report.html"
    ).read_text()
    assert "South in 2025" in capsys.readouterr().out and "Measured and predicted" in report


@needs_shared
def test_the_major_event_days_of_bc_hydro():
    history = {"path": str(SHARED / "outage_logs" / "bc_hydro_2024.csv.gz"), "customers": 2_200_000}
    history["columns"] = {
        "event": "id",
        "start": "dateOff",
        "end": "dateOn",
        "customers": "numCustomersOut",
        "planned": "cause",
    }
    history["values"] = {
        "planned": {"*work being done*": True, "*replacement": True, "line work*": True, "other": False}
    }
    write_option(
        "history/bc", history | {"repeated_events": "updates", "first_day": "2024-01-01", "last_day": "2024-12-31"}
    )
    assert main(["measure", "history=bc", "time_zone=America/Vancouver", "output_dir=out"]) == 0
    assert pd.read_csv("out/major_event_days.csv")["day"].to_list() == [
        "2024-11-04",
        "2024-11-19",
        "2024-11-20",
        "2024-12-14",
    ]


@needs_shared
def test_aneels_log_as_it_is():
    path = SHARED / "outage_logs" / "aneel_energisa_acre_2024.csv.gz"
    columns = {"start": "DatInicioInterrupcao", "end": "DatFimInterrupcao", "customers": "NumUnidadeConsumidora"}
    columns |= {
        "feeder": "IdeConjuntoUnidadeConsumidora",
        "served": "NumConsumidorConjunto",
        "planned": "DscTipoInterrupcao",
    }
    history = {"path": str(path), "columns": columns, "where": {"SigAgente": "ELETROACRE"}, "first_day": "2024-01-01"}
    history |= {"last_day": "2024-01-31", "values": {"planned": {"Programada": True, "Não Programada": False}}}
    write_option("history/aneel", history)
    assert main(["measure", "history=aneel", "output_dir=out"]) == 0

    rows = pd.read_csv(path, sep=";", encoding="cp1252").rename(
        columns={theirs: ours for ours, theirs in columns.items()}
    )
    rows = rows[rows["SigAgente"].str.startswith("ELETROACRE")]
    hours = (pd.to_datetime(rows["end"]) - pd.to_datetime(rows["start"])).dt.total_seconds() / 3600
    counts = (hours > 5 / 60) & (rows["planned"] != "Programada") & (rows["start"] < "2024-02")
    saidi_h = (hours * rows["customers"])[counts].sum() / rows.groupby("feeder")["served"].max().sum()
    assert pd.read_csv("out/measured.csv")["saidi_h"][0] == pytest.approx(saidi_h)


@pytest.mark.parametrize("count", ["1.200", "1,200"])
def test_a_count_that_may_have_a_thousands_mark_is_not_guessed(refused, count):
    Path("log.csv").write_text(f"start;end;customers\n2024-01-15 08:30;2024-01-15 10:00;{count}\n")
    assert f"'{count}' can be 1.2 or 1200" in refused("measure", "history.path=log.csv", "history.customers=3000")


def of_1000(rows, *arguments, headings="event,start,end,customers"):
    return measured("\n".join([headings, *rows]), "history.customers=1000", *arguments)


def on_one_day(*rows):
    return [f"E,2023-05-02 {start},2023-05-02 {end},{customers}" for start, end, customers in rows]


@pytest.mark.parametrize(
    ("rows", "saifi", "saidi_h", "maifi_e"),
    [
        ([("10:00", "10:30", 1000), ("10:30", "11:00", 300), ("10:30", "12:00", 200)], 1, 0.95, 0),  # a fork
        ([("10:00", "11:00", 300), ("10:00", "11:00", 200), ("11:00", "12:00", 400)], 0.5, 0.9, 0),  # and a merger
        ([("08:00", "09:00", 600), ("09:00", "10:00", 100), ("10:00", "11:00", 600)], 1.1, 1.3, 0),  # off again
        ([("10:00", "10:03", 800), ("10:03", "10:07", 300)], 0.3, 0.035, 0.5),  # two brief steps are a sustained one
        ([("10:00:00", "10:00:02", 900), ("10:00:05", "10:00:20", 900), ("10:04:59", "10:05:09", 700)], 0, 0, 0.9),
        ([("10:00:00", "10:00:02", 900), ("10:06:00", "10:06:02", 900)], 0, 0, 1.8),
        ([("10:00:00", "10:00:02", 900), ("10:00:10", "11:00:10", 900)], 0.9, 0.9, 0),  # a lockout
        ([("10:00:00", "10:00:02", 900), ("10:00:10", "11:00:10", 100)], 0.1, 0.1, 0.8),  # a fuse melts after all
        ([("10:00:00", "10:00:02", 900), ("10:00:00", "11:00:00", 100)], 0.1, 0.1, 0.9),
    ],
)
def test_steps_and_reclosings_by_ieee_1366(rows, saifi, saidi_h, maifi_e):
    found = of_1000(on_one_day(*rows))
    assert [found[key] for key in ("saifi", "saidi_h", "maifi_e")] == pytest.approx([saifi, saidi_h, maifi_e])


def test_reclosings_on_one_feeder_need_no_event():
    rows = [
        f"2023-05-02 10:00:{second}0,2023-05-02 10:00:{second}2,500,{feeder}" for second in (0, 1) for feeder in "AB"
    ]
    found = measured("\n".join(["start,end,customers,feeder", *rows]), "history.customers={A:500,B:500}")
    assert found["maifi_e"] == pytest.approx(1)


@pytest.mark.parametrize(
    ("day", "times", "saidi_h"),
    [("2025-03-30", ("01:30", "03:30", "04:00"), 1.05), ("2025-10-26", ("01:30", "02:30", "04:00"), 2.15)],
)
def test_steps_through_a_change_of_the_clock(day, times, saidi_h):
    start, step, end = (f"{day} {time}" for time in times)
    found = of_1000([f"E,{start},{step},1000", f"E,{step},{end},100"], "time_zone=Europe/Oslo")
    assert (found["saifi"], found["saidi_h"]) == pytest.approx((1, saidi_h))


def test_steps_whose_durations_are_rounded():
    rows = ["E,2023-05-02 10:00,0.33,1000", "E,2023-05-02 10:20,1,100"]
    assert of_1000(rows, headings="event,start,duration_h,customers")["saifi"] == 1


def test_an_events_name_may_come_again_and_its_steps_stay_in_its_year():
    rows = ["1,2023-12-31 23:00,2024-01-01 01:00,1000", "1,2024-01-01 01:00,2024-01-01 02:00,500"]
    of_1000([*rows, "1,2024-06-01 10:00,2024-06-01 11:00,100"])
    assert pd.read_csv("out/measured.csv")["saidi_h"].to_list() == pytest.approx([2.5, 0.1])


def test_customers_are_those_of_each_year_and_of_all_feeders():
    """B has no outage in 2024, and is still served then."""
    rows = [("2023", "A", 100), ("2023", "B", 300), ("2024", "A", 200)]
    text = "start,duration_h,customers,feeder,served\n"
    text += "\n".join(f"{year}-05-20 10:00,1,100,{feeder},{served}" for year, feeder, served in rows)
    measured(text)
    table = pd.read_csv("out/measured.csv", index_col=["feeder", "year"])["saifi"]
    assert (table["system"].to_list(), table["A"].to_list()) == ([0.5, 0.2], [1, 0.5])
    assert measured(text, "history.customers={2023:1000,2024:2000}")["saifi"] == pytest.approx((0.2 + 0.05) / 2)


def test_a_years_threshold_is_from_the_five_before_it_or_is_given():
    """Days of 0.1 and 0.4 h in turn give exp(ln 0.2 + 2.5 × 0.695) = 1.137 h. 2017 and 2023 are far worse."""
    days = pd.date_range("2017-01-01", "2023-12-31", freq="10D")
    rows = [
        f"{n},{day:%F} 10:00,{10 if day.year in (2017, 2023) else 1},{400 if n % 2 else 100}"
        for n, day in enumerate(days)
    ]
    found = of_1000(rows, headings="event,start,duration_h,customers")
    assert found["major_event_threshold_h"] == pytest.approx(1.137, abs=0.01)
    assert set(pd.read_csv("out/major_event_days.csv").query("day > '2023'")["saidi_h"]) == {4}
    of_1000(rows, "history.major_event_threshold_h=0.9", headings="event,start,duration_h,customers")
    assert len(pd.read_csv("out/major_event_days.csv")) == days.year.isin([2017, 2023]).sum()


@pytest.mark.parametrize("mapping", [(), ("history.columns.customers=customers",)])
def test_rows_that_differ_in_a_column_that_is_not_read_are_no_repeats(mapping):
    rows = [f"{row},{name}" for row in on_one_day(("10:00", "11:00", 10)) for name in ("T1", "T2", "T2")]
    assert of_1000(rows, *mapping, headings="event,start,end,customers,transformer")["saifi"] == pytest.approx(0.02)


@pytest.mark.parametrize(
    "placeholder",
    ["1900-01-01 00:00,1900-01-01 00:00", "2023-09-20 10:00,9999-12-31 00:00", "2023-09-20 10:00,1899-12-30 00:00"],
)
def test_a_placeholder_for_a_date_changes_nothing(placeholder):
    rows = [f"{month},2023-0{month}-20 10:00,2023-0{month}-20 11:00,100" for month in range(1, 6)]
    assert of_1000([*rows, f"9,{placeholder},100"])["saidi_h"] == pytest.approx(0.5)


def test_a_sheet_can_be_named(refused):
    with pd.ExcelWriter("log.xlsx") as book:
        pd.DataFrame({"about": ["our outages"]}).to_excel(book, sheet_name="Read me", index=False)
        rows = {"start": ["2023-05-20 10:00"], "duration_h": 2, "customers": 5}
        pd.DataFrame(rows).to_excel(book, sheet_name="Outages", index=False)
    arguments = "measure", "history.path=log.xlsx", "history.customers=10", "output_dir=out"
    assert "Read me, Outages. Name one with history.sheet" in refused(*arguments)
    assert main([*arguments, "history.sheet=outages"]) == 0
    assert pd.read_csv("out/measured.csv")["saidi_h"][0] == 1
