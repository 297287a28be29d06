"""Gangs, links, constraints and companion tables in the job lists of other systems."""

from datetime import date, datetime

import pytest

from overhaul import Link, read
from overhaul.io.checking import check, save_setup
from overhaul.models.package import Need
from tests.reading.sheets import (
    DATED,
    PUBLIC,
    from_book,
    from_csv,
    hours,
    needs_public,
    problem,
    warned,
)

ROOMY = {"due": 200, "workers": 9}


def gangs(package):
    return [(job.shop, job.workers, job.length, *job.needs) for job in package.jobs]


def links(package):
    return {job.id: list(job.after) for job in package.jobs if job.after}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Order,Activity,Work center,Work,Un.,Number\n1,0010,M,16,H,2", ("M", 2, 8)),
        ("Order,Activity,Work center,Work,Un.,Number\n1,0010,M,16,H,0", ("M", 1, 16)),
        ("Order,Activity,Work,Un.,Normal duration,Un.\n1,0010,32,H,2,DAY", ("Shop", 2, 16)),
        ("WONUM,Craft,ESTLABHRS,ESTDUR\n1,M,12,4:00", ("M", 3, 4)),
        ("WONUM,Craft,ESTDUR,Crew size\n1,M,4,3", ("M", 3, 4)),
        ("WO ID,Craft,LABORHRS,Quantity\n1,M,4 Hs,2", ("M", 2, 4)),
        ("Work Order,Trade,Estimated Hours,People Required\n1,M,12,3", ("M", 3, 4)),
        ("ID,Duration,Resource Names\n1,2 days,M[300%]", ("M", 3, 16)),
        ("ID,Work,Duration,Resource Names\n1,48 hrs,2 days,M", ("M", 3, 16)),
        ("ID,Work,Duration,Resource Names\n1,8 hrs,2 days,M[50%]", ("M", 1, 16)),
        ('ID,Work,Resource Names\n1,24 hrs,"M[200%],R"', ("M", 2, 8, Need("R"))),
        ('ID,Duration,Resource Names\n1,1 day,"Paint[9 l],M,R[200%]"', ("M", 1, 8, Need("R", 2))),
        ('ID;Dauer;Ressourcennamen\n1;1 Tag;"Doe, J[200%];R"', ("Doe, J", 2, 8, Need("R"))),
        ("Job,Hours,Number,Duration\n1,16,2,4", ("Shop", 1, 16)),
    ],
)
def test_the_gang(text, expected):
    assert gangs(from_csv(text, ROOMY)) == [expected]


def test_a_duration_with_no_work_is_a_wait():
    assert gangs(from_csv("ID,Work,Duration\n1,8h,1d\n2,0h,2d")) == [
        ("Shop", 1, 8),
        ("Shop", 0, 16),
    ]


def test_progress_in_durations_becomes_labour():
    text = "ID,Duration,Actual Duration,Remaining Duration,Resource Names\n1,4d,1d,2d,M[300%]"
    (job,) = from_csv(text, ROOMY).jobs
    assert (job.hours, job.hours_done, job.hours_left) == (96, 24, 48)


def test_a_gang_larger_than_its_shop_is_located():
    assert problem(from_csv, "Job,Hours,Workers\nA,8,1\nB,8,3").cell == "C3"


def test_a_duration_beside_work_needs_its_unit():
    assert problem(from_csv, "ID,Work,Duration\n1,16,2", ROOMY).cell == "C1"


def test_operations_run_in_turn_unless_links_say_otherwise():
    text = (
        "Order,Activity,Work,System Status,Predecessors\n"
        "1,0030,1,REL,\n1,0010,1,REL,\n1,0020,1,DLFL,\n"
        "2,0010,1,REL,1\n2,0020,1,REL,0010SS\n2,0030,1,REL,\n"
    )
    assert links(from_csv(text)) == {
        "1/0030": [Link("1/0010")],
        "2/0010": [Link("1/0030"), Link("1/0010"), Link("1/0020")],
        "2/0020": [Link("2/0010", kind="SS")],
        "2/0030": [Link("2/0020")],
    }
    assert "1/0030" not in links(from_csv(text, settings=["Operations=side by side"]))


def test_predecessor_details_win_over_the_plain_list():
    package = from_csv(
        "Activity ID,Original Duration,Predecessors,Predecessor Details\n"
        'A1,5,,\nA2,1,,\nA3,1,"A1, A2","A1: SS 2, A2: FF -4h"\n'
    )
    assert links(package) == {"A3": [Link("A1", 16, "SS"), Link("A2", -4, "FF")]}
    assert hours(package)["A1"] == 40 and warned(package, "read as days")


P6 = {
    "Jobs": None,
    "Shops": None,
    "TASK": [
        ["task_code", "task_name", "target_drtn_hr_cnt"],
        ["Activity ID", "Activity Name", "Original Duration(d)"],
        *(["A1", "Lift", 2], ["A2", "Cure", 1]),
    ],
    "TASKPRED": [
        ["pred_task_id", "task_id", "pred_type", "lag_hr_cnt"],
        ["Predecessor", "Successor", "Relationship Type", "Lag(d)"],
        ["A1", "A2", "SS", -0.5],
    ],
    "TASKRSRC": [
        ["task_id", "rsrc_id", "rsrc_type", "target_qty"],
        ["Activity ID", "Resource ID", "(*)Resource Type", "Budgeted Units(h)"],
        *(["A1", "CR", "Nonlabor", 16], ["A1", "RG", "Labor", 48], ["A1", "WIRE", "Material", 90]),
    ],
    "RSRC": [
        ["rsrc_short_name", "rsrc_name", "max_qty_per_hr"],
        ["Resource ID", "Resource Name", "Max Units / Time"],
        *(["RG", "Riggers", "32h/d"], ["CR", "Crane", "8/d"]),
    ],
}


def test_the_workbook_of_p6():
    package = from_book(**P6)
    assert gangs(package) == [("Riggers", 3, 16, Need("Crane")), ("Riggers", 0, 8)]
    assert links(package) == {"A2": [Link("A1", -4, "SS")]}
    assert {shop.name: shop.workers for shop in package.shops} == {"Riggers": 4, "Crane": 1}


def test_a_listed_link_to_nothing_is_located():
    found = problem(from_book, **P6 | {"TASKPRED": [*P6["TASKPRED"], ["A9", "A2", "FS", 0]]})
    assert (found.sheet, found.cell) == ("TASKPRED", "A4")


def test_links_are_never_passed_over_in_silence():
    assert links(from_book(Order=[["Successor", "Predecessor"], ["B", "A"]])) == {"B": [Link("A")]}
    assert warned(from_book(Dependencies=[["First", "Then"], ["A", "B"]]), "suggests links")
    assert warned(from_csv("Job,Hours,Logic\n1,1,\n2,1,1SS"), '"Logic=After"')
    assert warned(from_csv("Job,Hours,Prerequisites\nA,1,\nB,1,A"), '"Prerequisites=After"')
    assert links(from_csv("ID,Duration,Successors\n1,1d,2SS\n2,1d,")) == {"2": [Link("1", 0, "SS")]}


def test_the_tables_of_ms_project_stacked_on_one_sheet():
    package = from_csv(
        "Task_Table\nID,Active,Name,Duration,Predecessors,Outline Level\n"
        "1,Yes,Weld,2 days,,1\n2,Yes,Test,1 day,1FS+2,1\n3,Yes,Weld,1 day,2,1\n\n"
        "Resource_Table\nID,Name,Type,Max Units\n1,Welder,Work,300%\n2,Rods,Material,\n"
        "3,Tester,Work,100%\n\n"
        "Assignment_Table\nTask Name,Resource Name,Work,Units\nWeld,Welder,32 hrs,200%\n"
        "Weld,Rods,5 kg,5 kg\nTest,Tester,16 hrs,200%\nWeld,Welder,8 hrs,100%\n",
        {"due": 99},
    )
    assert gangs(package) == [("Welder", 2, 16), ("Tester", 2, 8), ("Welder", 1, 8)]
    assert [shop.workers for shop in package.shops] == [3, 2] and warned(package, "largest gang")
    assert package.jobs[1].after == (Link("1", 16),)


def test_ganttproject():
    package = from_csv(
        "ID,Name,Begin date,End date,Duration,Completion,Cost,Predecessors,Resources\n"
        "0,Strip,2027-03-01,2027-03-05,5,0,0,,Ann\n1,Coat,2027-03-03,2027-03-04,2,50,0,0-SS=P2D,Bo\n"
        "\n\nID,Name,e-mail,Phone,Default role\n0,Ann,,,Default:0\n1,Bo,,,Default:0\n"
    )
    assert (hours(package), links(package)) == ({"0": 40, "1": 16}, {"1": [Link("0", 16, "SS")]})
    assert (package.jobs[0].quotes, package.jobs[1].hours_left) == ((), 8)


def test_a_filtered_export_names_the_links_that_it_lost():
    package = from_csv('ID,Duration,Predecessors\n4,1d,2FS+1d\n7,1d,"4,5"\n')
    assert links(package) == {"7": [Link("4")]} and warned(package, "4 after 2, 7 after 5")
    assert problem(from_csv, "ID,Duration,Predecessors\n1,1d,\n2,1d,9\n").cell == "C3"


def test_an_inactive_task_is_no_work_and_passes_its_links_on():
    text = "ID,Active,Duration,Predecessors\n1,Yes,1d,\n2,No,9d,1\n3,Yes,1d,2\n"
    package = from_csv(text)
    assert (hours(package), links(package)) == ({"1": 8, "3": 8}, {"3": [Link("1")]})


def test_a_summary_starts_with_its_first_jobs():
    text = "ID,Duration,Outline Level,Predecessors\n1,2d,1,\n2,1d,2,\n3,1d,2,2\n4,1d,1,1SS\n"
    assert links(from_csv(text))["4"] == [Link("2", kind="SS")]


@pytest.mark.parametrize(
    ("kind", "not_before", "due", "named"),
    [
        ("Start No Earlier Than", 40, None, False),
        ("Start On or After", 40, None, False),
        ("Must Start On", 40, None, True),
        ("Finish No Earlier Than", 32, None, False),
        ("Finish No Later Than", None, 48, False),
        ("Mandatory Finish", None, 48, True),
        ("Start No Later Than", None, None, True),
        ("As Late As Possible", None, None, True),
        ("Whenever", None, None, True),
    ],
)
def test_constraints(kind, not_before, due, named):
    text = f"ID,Duration,Shop,Constraint Type,Constraint Date\n1,2d,M,{kind},2027-03-08"
    package = from_csv(text, DATED)
    assert (package.jobs[0].not_before, package.jobs[0].due) == (not_before, due)
    assert warned(package, kind) == named
    assert warned(from_csv(text), "'1'")  # with no dates to go by


def test_what_moves_dates_and_is_not_modelled_is_named():
    text = (
        "ID,Duration,Start,Leveling Delay,Deadline,Task Calendar,Resource Names\n"
        "1,1d,2027-03-01,0 edays,NA,None,M\n2,1d,2027-03-09,2 edays,2027-04-01,Dry dock,M\n"
    )
    package = from_csv(text, DATED)
    for words in ("Leveling Delay", "Deadline=Due", "Start=Not before"):
        (warning,) = (w for w in package.warnings if words in w and "not used" not in w)
        assert warning.endswith(": '2'.")
    assert warned(package, "'Dry dock'") and package.jobs[1].due is None


def test_an_exports_rank_and_due_are_ours_only_if_mapped():
    text = "WONUM,ESTLABHRS,Rank,Due\n1,8,3,40\n"
    assert [(job.rank, job.due) for job in from_csv(text).jobs] == [(None, None)]
    (job,) = from_csv(text, columns=["Rank=Rank", "Due=Due"]).jobs
    assert (job.rank, job.due) == (3, 40)


def test_start_and_finish_alone_give_durations():
    text = "Task,Start,Finish\nA,2027-03-01,2027-03-03\nB,2027-03-05,2027-03-08\n"
    assert hours(from_csv(text)) == {"A": 24, "B": 16}
    assert [job.not_before for job in from_csv(text, DATED).jobs] == [None, 32]
    rows = [["Task", "Start", "Finish"], ["A", datetime(2027, 3, 1, 12), date(2027, 3, 2)]]
    assert hours(from_book(Jobs=rows)) == {"A": 12}
    assert problem(from_csv, "Task,Start,Finish\nA,2027-03-03,2027-03-01").cell == "C2"


@pytest.mark.parametrize(
    "text",
    [
        "Job,Hours,Optimistic (%),Most probable (%),Pessimistic (%)\nA,40,75,100,150",
        "Job,Hours,Min %,Likely %,Max %\nA,40,0.75,1,1.5",
        "Job,Hours,Min,Max\nA,40,75%,150%",
        "Job,Hours,Min,Max\nA,40,-25%,+50%",
        "Job,Min,Likely,Max\nA,75%,40,150%",
        "ID,Duration,Optimistic,Most Probable,Pessimistic\nA,5d,75,100,150",
    ],
)
def test_three_points_in_percent(text):
    assert from_csv(text).jobs[0].three_points == (30, 40, 60)


def test_a_saved_setup_has_real_spreads_unless_others_were_given(tmp_path):
    export, setup = tmp_path / "jobs.csv", tmp_path / "setup.xlsx"
    export.write_text("Job,Hours\nA,8\n")
    for settings, spreads in (([], (0.25, 0.2)), (["Growth SD=0%", "Lead time spread=0"], (0, 0))):
        said = save_setup(check(export, due=9, workers="unlimited", settings=settings), setup)
        package = read(export, setup=setup)
        assert (package.overhauls[0].growth_sd, package.settings.lead_time_spread) == spreads
        assert package.shops[0].unlimited and len(said) == 2 - len(settings)


@pytest.mark.slow
@needs_public
def test_the_ghent_schedule():
    package = read(PUBLIC / "ghent_schedule.xlsx", start="2006-04-17", due="2008-01-31")
    jobs = {job.id: job for job in package.jobs}
    assert len(jobs) == 49
    assert (jobs["2"].hours, jobs["18"].after) == (480, (Link("17"), Link("69")))
    assert (jobs["18"].shop, jobs["18"].workers, jobs["18"].length) == (
        "team subcontractor",
        3,
        200,
    )
    assert package.shops[0].workers == 8 and warned(package, "Baseline Start")
    assert warned(read(PUBLIC / "ghent_schedule.xlsx", **DATED), "cut to the workers given")
