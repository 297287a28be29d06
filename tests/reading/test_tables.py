"""Packages from DataFrames, dicts and JSON, and back again."""

import json
import subprocess
import sys
from dataclasses import replace
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook

from overhaul import (
    Clock,
    Crew,
    Job,
    Link,
    Overhaul,
    Package,
    Quote,
    Settings,
    Shop,
    Vendor,
    from_tables,
    read,
)
from overhaul.io.inputs import to_tables, write_package
from overhaul.io.reading import read_json
from overhaul.io.template import write_template
from overhaul.models.calendars import Calendar
from overhaul.models.checks import UNLIMITED
from overhaul.models.package import Need
from tests.reading.sheets import from_book, problem, workbook


def test_dataframes_give_what_a_workbook_gives():
    jobs = pd.DataFrame(
        {
            "Job": [12.0, 13.0],
            "Hours": np.array([10, 20]),
            "Cost": [np.nan, 5.0],
            "Lead time": [pd.NaT, pd.Timedelta(days=7)],
            "After": [None, [12]],
            "SD": pd.array([None, 2], dtype="Int64"),
        }
    )
    package = from_tables(
        {
            "overhauls": pd.DataFrame(
                {
                    "Overhaul": ["Tug"],
                    "Start": pd.to_datetime(["2027-03-01"]),
                    "Due": [np.datetime64("2027-03-31")],
                }
            ),
            "shops": [{"shop": "Hull", "workers": np.int64(2)}],
            "jobs": jobs.set_index("Job"),
            "settings": {"hours_per_day": 7, "holidays": [date(2027, 3, 2), "2027-03-03"]},
        }
    )
    assert package == from_book(
        Overhauls=[["Overhaul", "Start", "Due"], ["Tug", date(2027, 3, 1), date(2027, 3, 31)]],
        Jobs=[
            ["Job", "Hours", "Cost", "Lead time", "After", "SD"],
            [12, 10],
            [13, 20, 5, "1 wk", 12, 2],
        ],
        Settings=[
            ["Setting", "Value"],
            ["Hours per day", 7],
            ["Holidays", "2027-03-02 2027-03-03"],
        ],
    )


def test_a_problem_in_data_names_its_table_and_cell():
    jobs = [{"Job": "A", "Hours": 1}, {"Job": "B", "Hours": -1}]
    found = problem(from_tables, {"Jobs": jobs}, due=9, workers=1)
    assert (found.sheet, found.cell) == ("Jobs", "B3")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        *(("{", "line 1"), ("", "not JSON"), ("3", "not named tables"), ("{}", "No table of Jobs")),
        *(('{"Jobs": 3}', "not a table"), ('{"Jobs": [[1]]}', "not a table"), (b'"\xff"', "UTF-8")),
        *(('{"format": 2}', "format 2"), ('{"Jobs": [{"Job": 1, "Job": 2}]}', "twice")),
    ],
)
def test_bad_json(text, words):
    assert words in problem(read_json, text).message


def everything(clock):
    elapsed = clock.dated
    offers = (Quote(900.5, 72, 12, "=Fast", elapsed), Quote(700, 12.125, vendor="Slow"), Quote(1))
    jobs = (
        Job("007", "Hull", "Tug", 40, 8, description="=1+1\n<b>_x0041_</b>", quotes=offers),
        Job("A; B", "Hull", "Tug", 14, three_points=(6, 12, 30), decision="keep", chance=0.125),
        Job("Total", "Shop", "Ferry", 8, status="in progress", hours_done=2, hours_left=7.5),
        Job(
            "NA",
            "Hull",
            "Tug",
            8,
            0,
            quotes=offers[1:],
            status="ordered",
            ordered_on=-8,
            expected_back=43.5,
        ),
        Job(
            "12FS",
            "Hull",
            "Tug",
            0,
            quotes=(Quote(5, 100, elapsed=elapsed),),
            decision="subcontract",
            after=(Link("A; B", 1.125), Link("007"), Link("NA")),
        ),
    )
    return Package(
        (Overhaul("Tug", 240, -48, 0.975, 1.5, 0.15), Overhaul("Ferry", 301.25, 24)),
        (Shop("Hull", 3, 0.01042, 24, 6, 1), Shop("Shop", 1)),
        jobs,
        (Vendor("Slow", 100), Vendor("=Fast")),
        (Crew("Hull", 24, 48, 0), Crew("Hull", 24, 96, 5, 1500)),
        Settings(20, 0.35, "as listed", "least work left", "€"),
        clock,
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "clock",
    [
        Clock(),
        Clock(48.0),
        Clock(datetime(2027, 3, 1, 8), holidays=tuple(date(2027, 3, d) for d in range(2, 12))),
        Clock(datetime(2027, 3, 1, 10, 30), 7.6, (0, 1, 2, 3, 6)),
        Clock(datetime(2027, 3, 1), 24, tuple(range(7))),
    ],
)
def test_a_package_survives_json_and_a_workbook(clock, tmp_path):
    package = everything(clock)
    assert read_json(json.dumps(to_tables(package), allow_nan=False)) == package
    write_package(package, tmp_path / "a.xlsx")
    assert read(tmp_path / "a.xlsx") == package
    cells = [c for sheet in load_workbook(tmp_path / "a.xlsx") for row in sheet for c in row]
    assert not any(cell.data_type == "f" for cell in cells)


def linked(clock):
    clock = replace(clock, off_hours=True)

    def at(day, hour, opening):
        if not clock.dated:
            return 8.0 * day + hour
        return clock.hours(datetime(2027, 3, day) + timedelta(hours=hour), opening=opening)

    night = ((0.0, 6.0), (22.25, 24.0))
    days_off = ((date(2027, 3, 9), ()), (date(2027, 3, 10), ()), (date(2027, 3, 6), ((7.0, 9.01),)))
    calendars = (Calendar("Night; [late]", (night,) * 5 + (((0.0, 6.0),), ()), days_off, True),)
    links = (
        Link("A", -4, "SS"),
        Link("A", 0, "FF"),
        Link("B 1", 2.125, "SF", -0.5),
        Link("B 1", 48, calendar="24/7"),
        Link("A", 0, "SS", 0.25, "Night; [late]"),
    )
    needs = (Need("Dock 2"), Need("Riggers, slingers", 2))
    jobs = (
        Job("A", "Hull", "Tug", 9, status="done", started_on=-16, finished_on=-8),
        Job("B 1", "Hull", "Tug", 24, workers=3, needs=needs, not_before=at(6, 0, True), rank=2.5),
        Job("C", "Hull", "Tug", 48, workers=0, calendar="24/7", due=at(13, 24, False), after=links),
        Job("D", "Dock 2", "Tug", 8, calendar="Night; [late]", reserve=True, due=at(9, 3, False)),
        Job("E", "Hull", "Tug", 8, not_before=at(2, 21, True), due=at(17, 11, False)),
    )
    return Package(
        (Overhaul("Tug", at(26, 24, False)),),
        (
            Shop("Hull", 3, 0.01, 8, hours_per_day=16, working_days=tuple(range(6)), burstiness=3),
            Shop("Dock 2", 1),
            Shop("Riggers, slingers", UNLIMITED),
        ),
        jobs,
        crews=(Crew("Dock 2", at(6, 0, True), at(7, 24, False), 1, 900, 10, (5, 6)),),
        settings=Settings(learn=False, lead_time_spread=0.0, review_on=0),
        clock=clock,
        calendars=calendars,
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "clock", [Clock(), Clock(datetime(2027, 3, 1, 8)), Clock(datetime(2027, 3, 1), 7.5)]
)
def test_gangs_links_and_calendars_survive_json_and_a_workbook(clock, tmp_path):
    package = linked(clock)
    assert read_json(json.dumps(to_tables(package), allow_nan=False)) == package
    write_package(package, tmp_path / "a.xlsx")
    assert read(tmp_path / "a.xlsx") == package


def test_a_country_is_written_by_its_code():
    options = {
        "start": "2027-03-01",
        "due": "2027-12-31",
        "settings": ["Holidays=Germany; 2027-03-02"],
    }
    package = from_book(options=options)
    assert to_tables(package)["Settings"]["Holidays"] == "DE; 2027-03-02"
    assert from_tables(to_tables(package)) == package


def test_an_input_is_never_written_over(tmp_path):
    workbook().save(tmp_path / "a.xlsx")
    assert "input" in problem(write_package, read(tmp_path / "a.xlsx"), tmp_path / "a.xlsx").message


def test_the_template_reads_cleanly_and_explains_itself(tmp_path):
    write_template(tmp_path / "t.xlsx")
    package = read(tmp_path / "t.xlsx")
    assert (len(package.jobs), package.warnings) == (8, ())
    jobs = load_workbook(tmp_path / "t.xlsx")["Jobs"]
    assert all(cell.comment for cell in jobs[1])
    assert '"keep,subcontract"' in [rule.formula1 for rule in jobs.data_validations.dataValidation]


@pytest.mark.slow
def test_the_template_replaces_only_an_untouched_one(tmp_path):
    path = tmp_path / "t.xlsx"
    write_template(path)
    write_template(path)
    load_workbook(path).save(path)
    saved = path.read_bytes()
    assert "exists" in problem(write_template, path).message
    assert path.read_bytes() == saved


@pytest.mark.slow
def test_reading_a_workbook_imports_nothing_heavy(tmp_path):
    workbook().save(tmp_path / "a.xlsx")
    code = "import sys, overhaul; overhaul.read(sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code, tmp_path / "a.xlsx"], text=True)
    assert not {"pandas", "scipy", "numba", "holidays"} & set(loaded.split())
