"""`check` sets our finish beside the file's, and says where and why they part."""

import io
from pathlib import Path

import pytest
from openpyxl import load_workbook
from rich.console import Console

from overhaul import read
from overhaul.io.checking import check, check_to_json, show_check
from tests.schedules.files import calendar, pred, project, task, xer

TUG = Path(__file__).parents[2] / "samples" / "tug.xer"


def dated(code, hours, start, finish, **more):
    dates = {"early_start_date": f"2027-03-{start:02} 08:00"}
    return task(code, hours, **dates, early_end_date=f"2027-03-{finish:02} 17:00", **more)


def checked(tmp_path, text, **options):
    (tmp_path / "refit.xer").write_bytes(text.encode())
    return check_to_json(check(tmp_path / "refit.xer", **options))


def test_both_finishes_are_shown_side_by_side():
    found = check_to_json(check(TUG))
    assert (found["source_finish"], found["plain_finish"]) == (
        "2027-03-17T17:00",
        "2027-03-17T16:00",
    )
    assert (found["comparison"]["compared"], found["comparison"]["differing"]) == (9, 0)
    console = Console(file=io.StringIO(), width=200)
    show_check(check(TUG), console)
    assert "2027-03-17 17:00   2027-03-17 16:00" in console.file.getvalue()


@pytest.mark.parametrize(
    ("second", "options", "hours", "why"),
    [
        (dated("B", 8, 10, 10, cstr_type="CS_ALAP"), {}, -16, "as late as possible"),
        (dated("B", 8, 10, 10), {}, -16, "levelled"),
        (dated("B", 24, 8, 8), {}, 16, "span 8.0 working hours, but its duration is 24.0"),
        (dated("B", 8, 4, 4), {}, 16, "earlier than its links"),
        (dated("B", 8, 8, 8), {"settings": ["Holidays=2027-03-08"]}, 8, "Holidays was given"),
    ],
)
def test_the_first_difference_is_named_with_its_cause(tmp_path, second, options, hours, why):
    tasks = [dated("A", 40, 1, 5), second, dated("C", 8, 29, 29)]
    found = checked(tmp_path, xer(tasks, [pred("A", "B"), pred("B", "C")]), **options)
    (first,) = found["comparison"]["first"]
    assert (first["job"], first["hours"], first["critical"]) == ("B", hours, True)
    assert why in first["why"] and found["comparison"]["differing"] == 2


def test_work_left_before_the_status_date(tmp_path):
    text = xer([dated("A", 8, 1, 1)], PROJECT=[project(last_recalc_date="2027-03-08 00:00")])
    assert "before the status date" in checked(tmp_path, text)["comparison"]["first"][0]["why"]


def test_a_milestone_on_the_other_side_of_a_weekend(tmp_path):
    gate = task("M", 0, early_start_date="2027-03-08 08:00", early_end_date="2027-03-08 08:00")
    tasks = [
        dated("A", 40, 1, 5),
        gate | {"task_type": "TT_FinMile"},
        dated("B", 8, 8, 8, clndr_id=2),
    ]
    weeks = [calendar(1), calendar(2, "Seven days", days="1234567")]
    found = checked(tmp_path, xer(tasks, [pred("A", "M"), pred("M", "B")], CALENDAR=weeks))
    assert "'M' before it" in found["comparison"]["first"][0]["why"]


def test_a_schedule_that_was_never_worked_out_has_no_finish_of_its_own(tmp_path):
    found = checked(tmp_path, xer([task("A", 8)]))
    assert (found["source_finish"], found["plain_finish"]) == (None, "2027-03-01T16:00")


@pytest.mark.slow
def test_a_saved_setup_takes_quotes_and_sizes_and_leaves_the_dates_to_the_next_export(
    cli, tmp_path
):
    setup = tmp_path / "setup.xlsx"
    spreads = ["Growth SD=0%", "Lead time spread=0%"]
    assert cli("check", TUG, *(f"--set={s}" for s in spreads), "--save-setup", setup).code == 0
    assert read(TUG, setup=setup) == read(TUG, settings=spreads)
    book = load_workbook(setup)
    headers = [cell.value for cell in book["Shops"][1]]
    fitters = next(row for row in book["Shops"] if row[0].value == "Fitters")
    fitters[headers.index("Workers")].value = 2
    if "Quotes" in book:
        del book["Quotes"]
    quotes = book.create_sheet("Quotes")
    quotes.append(["Job", "Vendor", "Cost", "Lead time (h)"])
    quotes.append(["A210", "Gears Ltd", 900, 40])
    book.save(setup)
    fixed = ("--set", "Default spread=0%", "--due", "2027-03-17")
    answer = cli(
        "plan", TUG, "--setup", setup, *fixed, "--json", "--output", tmp_path / "plan.xlsx"
    )
    assert (answer.code, answer.json["cost"]) == (0, 900)
    later = (
        TUG.read_bytes().replace(b"2027-04-03", b"2027-04-10").replace(b"-01 00:00", b"-02 00:00")
    )
    (tmp_path / "later.xer").write_bytes(later)
    moved = read(tmp_path / "later.xer", setup=setup)
    assert (moved.clock.origin.day, moved.clock.moment(moved.overhauls[0].due).day) == (2, 9)
