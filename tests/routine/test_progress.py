"""The planner's week: type into the plan workbook, review, and lose nothing."""

import shutil
from dataclasses import replace
from datetime import date, datetime, timedelta
from pathlib import Path

import openpyxl
import pytest

import overhaul
from overhaul import Clock, Job, Link, Shop
from overhaul.routine import Record, Routine

pytestmark = pytest.mark.slow  # each test makes several reviews

RELEASED = Path(__file__).with_name("plan-format-1.xlsx")


def monday(week):
    return date(2027, 3, 1) + timedelta(weeks=week)


def edit(path, sheet, **cells):
    book = openpyxl.load_workbook(path)
    for address, value in cells.items():
        book[sheet][address] = value
    book.save(path)


def fill(path, day, sheet="Progress", /, **jobs):
    """Type by job and column. A job that is not listed goes into a spare row."""
    book = openpyxl.load_workbook(path)
    rows = list(book[sheet].iter_rows())
    top = next(n for n, row in enumerate(rows) if row[0].value == "Job")
    columns = {str(c.value).lower().replace(" ", "_"): n for n, c in enumerate(rows[top])}
    for job, cells in jobs.items():
        row = next(row for row in rows[top + 1 :] if row[0].value in (job, None))
        row[0].value = job
        for column, value in cells.items():
            row[columns[column]].value = value
    if day is not None:
        book["Progress"]["B2"] = day
    book.save(path)


class Yard:
    def __init__(self, cli, package, *flags):
        self.cli, self.package, self.flags = cli, package, flags
        self.plan = package.with_name(f"{package.stem}-plan.xlsx")
        self.record = Record(f"{package}.reviews")
        if not self.plan.exists():
            assert self.review(0).code == 0

    def review(self, week, *, by_plan=False):
        named = [self.plan] if by_plan else [self.package, *self.flags]
        return self.cli("review", *named, "--as-of", monday(week), "--json")

    @property
    def seen(self):
        return self.record.entries()[-1].package()

    @property
    def jobs(self):
        return {job.id: job for job in self.seen.jobs}


@pytest.fixture(scope="module")
def reviewed(tmp_path_factory):
    return tmp_path_factory.mktemp("reviewed")


@pytest.fixture
def yard(cli, tug_file, reviewed):
    """The tug after its first review, which is made once and then copied."""
    if not any(reviewed.iterdir()):
        Yard(cli, Path(shutil.copy(tug_file, reviewed)))
    shutil.copytree(reviewed, tug_file.parent, copy_function=shutil.copyfile, dirs_exist_ok=True)
    return Yard(cli, tug_file)


WINCH_ORDERED = {"winch": {"status": "ordered", "ordered_on": monday(0)}}


def test_the_sheet_lists_only_what_could_move_and_says_what_the_date_means(tug, tmp_path):
    jobs = [Job(f"J{n}", "Hull", "Tug", 25, sd=0, rank=n) for n in range(6)]
    jobs[0] = replace(jobs[0], status="done")
    jobs[1] = replace(jobs[1], status="in progress", hours_done=5)
    away = replace(tug.jobs[2], status="ordered", expected_back=100)
    overhaul.write(overhaul.evaluate(tug.replace(jobs=(*jobs, away))), tmp_path / "plan.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Progress"]
    assert (sheet["A2"].value, sheet["B2"].value) == ("Status date", None)
    assert "morning" in sheet["C2"].value
    # J2 starts at hour 20, J3 at 45, and J4 at 70, which is past a week and a half.
    assert [cell.value for cell in sheet["A"][6:] if cell.value] == ["winch", "J1", "J2", "J3"]


@pytest.mark.parametrize("by_plan", [False, True])
def test_weeks_add_up_in_one_history_and_the_package_is_never_written(yard, by_plan):
    before = yard.package.read_bytes()
    fill(yard.plan, monday(1), keel={"hours_done": 40, "hours_left": 80}, **WINCH_ORDERED)
    assert yard.review(1, by_plan=by_plan).json["cost"] == 700  # 80 + 50 hours do not fit 120
    fill(yard.plan, monday(2), keel={"hours_done": 80})
    yard.review(2, by_plan=by_plan)
    assert (yard.jobs["keel"].hours_done, yard.jobs["keel"].hours_left) == (80, None)
    fill(yard.plan, monday(3), keel={"status": "done"}, mast={"hours_done": 20})
    yard.review(3, by_plan=not by_plan)
    assert [job.status for job in yard.seen.jobs] == ["done", "in progress", "ordered"]
    assert yard.jobs["keel"].hours_done == 0  # last week's 80 is not what it took
    assert (yard.seen.clock.origin, yard.jobs["winch"].ordered_on) == (
        datetime(2027, 3, 22, 8),
        -120,
    )
    assert len(yard.record.entries()) == 4
    assert yard.package.read_bytes() == before
    assert {path.name for path in yard.package.parent.iterdir()} == {
        *("tug.xlsx", "tug-plan.xlsx", "tug.xlsx.reviews")
    }


@pytest.mark.parametrize("lost", ["workbook", "record"])
def test_earlier_weeks_outlive_the_workbook_or_the_record(yard, lost):
    fill(yard.plan, monday(1), **WINCH_ORDERED)
    yard.review(1)
    yard.plan.unlink() if lost == "workbook" else shutil.rmtree(yard.record.folder)
    yard.review(2)
    assert yard.jobs["winch"].status == "ordered"


def test_later_edits_to_the_package_win_and_leave_the_rest(yard, tug, save):
    fill(yard.plan, monday(1), keel={"hours_done": 40}, **WINCH_ORDERED)
    yard.review(1)
    keel = replace(tug.jobs[0], status="done", hours_done=75)
    rudder = Job("rudder", "Hull", "Tug", 10, sd=0)
    save(tug.replace(jobs=(keel, *tug.jobs[1:], rudder), shops=(Shop("Hull", 2),)))
    yard.review(2, by_plan=True)
    assert [job.status for job in yard.seen.jobs] == ["done", "waiting", "ordered", "waiting"]
    assert (yard.seen.shops[0].workers, yard.seen.clock.origin.date()) == (2, monday(1))
    winch = replace(tug.jobs[2], status="in progress", hours_done=1)
    save(tug.replace(jobs=(*tug.jobs[:2], winch)))
    assert "winch was marked ordered" in yard.review(2).err


def test_the_next_ship_in_the_same_file_inherits_no_progress(yard, tug, save):
    fill(yard.plan, monday(1), **WINCH_ORDERED)
    yard.review(1)
    jobs = tuple(replace(job, overhaul="Ferry") for job in tug.jobs)
    save(tug.replace(overhauls=(replace(tug.overhauls[0], name="Ferry"),), jobs=jobs))
    assert "Progress was typed for Tug" in yard.review(1).err
    assert yard.jobs["winch"].status == "waiting"


def test_progress_typed_on_jobs_counts_and_other_edits_are_kept_and_named(yard):
    fill(yard.plan, None, "Jobs", winch={"status": "ordered"}, keel={"hours": 90})
    typed, result = yard.plan.read_bytes(), yard.review(0)
    kept = yard.plan.with_name("tug-plan-edited-1.xlsx")
    assert (kept.read_bytes(), str(kept) in result.err) == (typed, True)
    assert "Not all of its edits were used" in result.err
    assert (yard.jobs["winch"].status, yard.jobs["keel"].hours) == ("ordered", 100)


def test_every_edit_counts_in_a_plan_workbook_that_is_named_and_stays(yard):
    fill(yard.plan, None, "Jobs", keel={"hours": 60})
    assert yard.review(0, by_plan=True).json["cost"] == 0
    result = yard.review(1).json
    assert yard.jobs["keel"].hours == 60
    assert any("keel Hours" in line for line in result["assumptions"])


@pytest.mark.parametrize("command", ["plan", "review"])
def test_a_note_on_any_sheet_is_kept_and_an_untouched_workbook_is_not(yard, cli, command):
    edit(yard.plan, "Orders", T30="ring Slow")
    assert "tug-plan-edited-1.xlsx" in cli(command, yard.package).out
    assert "edited" not in cli(command, yard.package).out
    (kept,) = yard.plan.parent.glob("*edited*")
    assert openpyxl.load_workbook(kept)["Orders"]["T30"].value == "ring Slow"


def test_plan_and_evaluate_see_the_progress_too(yard, cli):
    fill(yard.plan, None, **WINCH_ORDERED)
    assert cli("evaluate", yard.package, "--json").json["status"] == "met"
    assert cli("plan", yard.package, "--json").json["cost"] == 0
    yard.review(0)
    assert yard.jobs["winch"].status == "ordered"


@pytest.mark.parametrize(
    ("day", "jobs", "cell"),
    [
        (None, {"keel": {"hours_done": 8}}, "B2"),
        ("soon", {}, "B2"),
        (monday(1), {"winch": {"status": "gone"}}, "F7"),
        (monday(1), {"keel": {"hours_done": "lots"}}, "G8"),
        (monday(1), {"kele": {"status": "done"}}, "A9"),
        (monday(1), {"winch": {"status": "ordered", "hours_done": 3}}, "G7"),
    ],
)
def test_a_slip_names_its_cell_and_nothing_is_written(yard, day, jobs, cell):
    fill(yard.plan, day, **jobs)
    typed, result = yard.plan.read_bytes(), yard.review(1)
    (error,) = result.json["errors"]
    assert (result.code, error["sheet"], error["cell"]) == (2, "Progress", cell)
    assert (yard.plan.read_bytes(), len(yard.record.entries())) == (typed, 1)


def test_while_the_workbook_stays_open_a_slip_can_be_rubbed_out_and_a_week_added(yard):
    yard.plan.with_name("~$tug-plan.xlsx").touch()
    fill(yard.plan, monday(9), keel={"status": "done"}, **WINCH_ORDERED)
    assert "only what was saved" in yard.review(1).err
    fill(yard.plan, monday(1), keel={"status": None})
    yard.review(1)
    assert (yard.jobs["keel"].status, yard.seen.clock.origin.date()) == ("waiting", monday(1))
    fill(yard.plan, monday(2), winch={"status": None, "ordered_on": None})
    yard.review(2)
    assert yard.jobs["winch"].status == "ordered"


def test_a_save_during_the_review_is_not_written_over(yard, monkeypatch):
    review = overhaul.review

    def meanwhile(*arguments, **options):
        fill(yard.plan, None, **WINCH_ORDERED)
        return review(*arguments, **options)

    monkeypatch.setattr(overhaul, "review", meanwhile, raising=False)
    assert "left as it is" in yard.review(0).err
    assert overhaul.read(yard.plan).jobs[2].status == "ordered"
    assert Routine(yard.package).changed()


def test_typed_progress_is_a_change_and_the_review_s_own_writing_is_none(yard):
    routine = Routine(yard.package, output=yard.plan)
    assert not routine.changed()
    fill(yard.plan, None, **WINCH_ORDERED)
    assert routine.changed()
    routine.review(datetime(2027, 3, 1, 9))
    assert not routine.changed()


def test_the_vendor_picks_the_quote_and_an_order_can_be_taken_back(yard):
    fill(yard.plan, monday(0), mast={"status": "ordered", "vendor": "Slow"})
    assert "placed on the status date" in yard.review(0).err
    assert (yard.jobs["mast"].quotes[0].cost, yard.jobs["mast"].ordered_on) == (700, 0)
    fill(yard.plan, None, mast={"status": "waiting"})
    yard.review(0)
    assert (yard.jobs["mast"].status, yard.jobs["mast"].ordered_on) == ("waiting", None)


def test_an_order_with_no_quote_never_becomes_a_free_offer(yard):
    fill(yard.plan, None, keel={"vendor": "Acme", "expected_back": monday(3)})
    yard.review(0, by_plan=True)
    assert (yard.jobs["keel"].status, yard.jobs["keel"].quotes[0].vendor) == ("ordered", "Acme")
    fill(yard.plan, None, keel={"status": "waiting"})
    yard.review(0, by_plan=True)
    assert yard.jobs["keel"].quotes == ()


def test_emergencies_in_hand_and_plain_hours(cli, tug, save):
    path = save(tug.replace(clock=Clock(), jobs=tug.jobs[1:2], shops=(Shop("Hull", 2, 0.01, 4),)))
    plan = path.with_name("tug-plan.xlsx")
    cli("review", path)
    rows = openpyxl.load_workbook(plan)["Progress"].max_row
    edit(plan, "Progress", B2=40, **{f"F{rows}": 2})
    cli("review", path)
    seen = Record(f"{path}.reviews").entries()[-1].package()
    assert (seen.clock.origin, seen.overhauls[0].due, seen.shops[0].emergencies_now) == (40, 120, 2)


XER = """ERMHDR\t19.12
%T\tPROJECT
%F\tproj_id\tproj_short_name\tplan_start_date\tplan_end_date\tlast_recalc_date
%R\t1\tTug\t2027-03-01 08:00\t2027-03-26 16:00\t2027-03-01 08:00
%T\tTASK
%F\ttask_id\tproj_id\ttask_code\ttask_name\ttask_type\tstatus_code\ttarget_drtn_hr_cnt
%R\t1\t1\tkeel\tKeel\tTT_Task\tTK_NotStart\t30
%R\t2\t1\tmast\tMast\tTT_Task\tTK_NotStart\t20
%T\tTASKPRED
%F\ttask_pred_id\ttask_id\tpred_task_id\tpred_type\tlag_hr_cnt
%R\t1\t2\t1\tPR_SS\t8
%E
"""


@pytest.mark.parametrize(
    ("name", "text"),
    [("jobs.csv", "Job,Hours,After\nkeel,30,\nmast,20,keel SS+8h\n"), ("jobs.xer", XER)],
)
def test_an_export_or_a_schedule_takes_progress_and_its_flags_are_remembered(
    cli, tmp_path, name, text
):
    (tmp_path / name).write_text(text)
    flags = "--start", "2027-03-01", "--due", "2027-04-30", "--workers", "2"
    yard = Yard(cli, tmp_path / name, *flags)
    fill(yard.plan, monday(1), keel={"status": "done", "hours_done": 33})
    assert yard.review(1, by_plan=True).code == 0
    fill(yard.plan, monday(2), mast={"hours_done": 12})
    assert yard.review(2, by_plan=True).code == 0
    assert [(job.status, job.hours_done) for job in yard.seen.jobs] == [
        *(("done", 33), ("in progress", 12))
    ]
    assert (yard.jobs["mast"].after[0].kind, yard.seen.shops[0].workers) == ("SS", 2)
    assert (len(yard.record.entries()), yard.package.read_text()) == (3, text)


def test_the_folder_can_be_moved(yard, cli, tmp_path_factory):
    fill(yard.plan, monday(1), **WINCH_ORDERED)
    moved = shutil.copytree(
        yard.plan.parent,
        tmp_path_factory.mktemp("drive") / "Tom's верфь",
        copy_function=shutil.copyfile,
    )
    cli("review", moved / "tug-plan.xlsx", "--as-of", monday(1))
    assert [len(Record(f / "tug.xlsx.reviews").entries()) for f in (moved, yard.plan.parent)] == [
        2,
        1,
    ]


def test_a_plan_workbook_without_its_package_goes_on_alone(yard):
    yard.package.unlink()
    fill(yard.plan, monday(1), **WINCH_ORDERED)
    yard.review(1, by_plan=True)
    fill(yard.plan, monday(2), keel={"hours_done": 60})
    yard.review(2, by_plan=True)
    assert [job.status for job in yard.seen.jobs] == ["in progress", "waiting", "ordered"]
    assert (len(yard.record.entries()), list(yard.plan.parent.glob("*plan-plan*"))) == (3, [])


def test_a_plan_workbook_in_format_1_goes_on_with_its_package_s_history(yard):
    """Never regenerate the stored file: it stands for the workbooks that users have."""
    shutil.copy(RELEASED, yard.plan)
    assert yard.review(0, by_plan=True).json["cost"] == 500
    assert (len(yard.record.entries()), list(yard.plan.parent.glob("*plan-plan*"))) == (2, [])
    assert yard.plan.with_name("tug-plan-edited-1.xlsx").read_bytes() == RELEASED.read_bytes()


def test_a_renamed_plan_workbook_is_the_user_s_own_and_is_never_written(yard, cli):
    mine = yard.plan.rename(yard.plan.with_name("mine.xlsx"))
    before = mine.read_bytes()
    cli("review", mine, "--as-of", monday(0))
    assert (mine.read_bytes(), mine.with_name("mine-plan.xlsx").exists()) == (before, True)


def test_progress_typed_into_a_workbook_in_format_1_is_taken_up(yard):
    shutil.copy(RELEASED, yard.plan)
    fill(yard.plan, None, "Jobs", keel={"hours_done": 40})
    edit(yard.plan, "Settings", B2=monday(1))
    yard.review(1)
    assert (yard.jobs["keel"].hours_done, yard.seen.clock.origin.date()) == (40, monday(1))


def test_a_package_that_is_only_named_like_a_plan_is_never_written(cli, tug, save):
    book = openpyxl.load_workbook(path := save(tug, "dock-plan.xlsx"))
    book.create_sheet("Assumptions")
    book.save(path)
    before = path.read_bytes()
    assert (cli("review", path, "--as-of", monday(0)).code, path.read_bytes()) == (0, before)


@pytest.mark.parametrize(
    ("cells", "ready"), [({"status": "done"}, 24), ({"finished_on": date(2027, 3, 4)}, 16)]
)
def test_the_wait_after_a_job_that_is_marked_done_is_not_forgotten(cli, tug, save, cells, ready):
    paint = Job("paint", "Hull", "Tug", 8, sd=0)
    launch = Job("launch", "Hull", "Tug", 8, sd=0, after=(Link("paint", lag=24),))
    yard = Yard(cli, save(tug.replace(jobs=(paint, launch))))
    fill(yard.plan, monday(1), paint=cells)
    assert overhaul.evaluate(overhaul.read(yard.plan)).work[0].start == pytest.approx(
        ready, abs=0.01
    )
