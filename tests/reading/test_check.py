"""`check`, and the setup workbook that it saves."""

import io
import json

from rich.console import Console

from overhaul import read
from overhaul.io.checking import check, check_to_json, save_setup, show_check

EXPORT = (
    "Refit\nNr,Duration,Cost,Lead time (days),Status,[b]Note\n"
    "1,2d,100,7,WPLAN,x\n2,30d,,,APPR,\n3,1d,100,70,APPR,\nTotal,33d,,,,\n"
)
FLAGS = {
    "start": "2027-03-01",
    "due": "2027-03-26",
    "workers": "3",
    "emergencies": "1/week",
    "emergency_hours": "8",
    "columns": ["Nr=Job"],
    "statuses": ["WPLAN=waiting"],
    "settings": ["Hours per day=7", "Date order=day first"],
}


def export(tmp_path):
    (tmp_path / "export.csv").write_text(EXPORT)
    return tmp_path / "export.csv"


def shown(result):
    console = Console(file=io.StringIO(), width=200)
    show_check(result, console)
    return console.file.getvalue()


def test_it_says_how_the_file_was_understood(tmp_path):
    result = check(export(tmp_path), **FLAGS)
    (table,) = json.loads(json.dumps(check_to_json(result)))["tables"]
    assert [(c["read_as"], c["unit"]) for c in table["columns"]] == [
        *(("Job", None), ("Hours", "working days"), ("Cost", None)),
        *(("Lead time", "calendar days"), ("Status", None), (None, None)),
    ]
    assert table["skipped"] == [
        {"reason": "above the header", "rows": [1]},
        {"reason": "total", "rows": [6]},
    ]
    for words in ("[b]Note", "WPLAN means waiting", "The target is 95%", "SD of 50%"):
        assert words in shown(result)


def test_it_flags_likely_slips_at_their_cells(tmp_path):
    too_long, too_late = check(export(tmp_path), **FLAGS).slips
    assert (too_long.cell, "longer than the whole overhaul" in too_long.message) == ("B4", True)
    assert (too_late.cell, "already run out" in too_late.message) == ("D5", True)


def test_it_shows_what_it_can_of_a_file_with_problems(tmp_path):
    result = check(export(tmp_path), columns=["Nr=Job"])
    assert (result.package, len(result.problems)) == (None, 3)
    assert "calendar days" in shown(result) and "--workers" in shown(result)
    assert check_to_json(check(tmp_path / "none.csv"))["status"] == "error"


def test_a_saved_setup_stands_for_the_flags(tmp_path):
    spreads = ["Growth SD=0%", "Lead time spread=5%"]  # or the setup would add its own
    result = check(export(tmp_path), **FLAGS | {"settings": FLAGS["settings"] + spreads})
    save_setup(result, tmp_path / "setup.xlsx")
    assert read(export(tmp_path), setup=tmp_path / "setup.xlsx") == result.package


def test_it_shows_gangs_links_calendars_and_the_holidays_ahead(tmp_path):
    (tmp_path / "dock.csv").write_text(
        "Job,Shop,Hours,Workers,After,Calendar\n"
        "Weld,Hull,120,3,,\nCure,Hull,48,0,Weld,24/7\nFit,Pipe,16,1,WeldSS+8h; CureFF,\n"
    )
    result = check(
        tmp_path / "dock.csv",
        start="2027-03-01",
        due="2027-03-26",
        workers=["Hull=3", "Pipe=unlimited"],
        settings=["Holidays=2027-02-26, 2027-03-03, 2027-03-06, 2027-04-01"],
    )
    found = json.loads(json.dumps(check_to_json(result)))
    # Welding takes five days and a holiday, to 16:00 on Monday the 8th, and curing two days more.
    assert (found["source_finish"], found["plain_finish"]) == (None, "2027-03-10T16:00")
    assert found["holidays"] == ["2027-03-03"]
    assert [shop["workers"] for shop in found["shops"]] == [3, "unlimited"]
    assert found["features"]["links"] == {"FS": 1, "SS": 1, "FF": 1}
    for words in ("Wed 2027-03-03", "gang of two or more: 1", "unlimited", "'Workers' of Jobs"):
        assert words in shown(result)
