"""XER files. Expected dates are worked out on the calendar of March 2027."""

from datetime import date, datetime

import pytest

from overhaul import InputError, evaluate, from_tables
from overhaul.io.inputs import to_tables
from overhaul.models.package import Need
from tests.schedules.files import (
    calendar,
    finishes,
    jobs,
    march,
    package,
    pred,
    project,
    said,
    staffed,
    task,
    xer,
)

TWO = [task("A", 40), task("B", 16)]
EVERY_DAY = [calendar(1), calendar(2, "Seven days", days="1234567")]


def simulated(text):
    read = package(text, settings={"Default spread": "0%"})
    return read.clock.moment(evaluate(read).overhauls[0].finish.p50)


@pytest.mark.parametrize(
    ("kind", "lag", "day"),
    [("FS", 0, 9), ("FS", 8, 10), ("FS", -16, 5), ("SS", 8, 3), ("FF", 8, 8), ("SF", 32, 4)],
)
def test_links_of_every_kind(kind, lag, day):
    assert finishes(xer(TWO, [pred("A", "B", kind, lag)]))["B"] == march(day)


@pytest.mark.parametrize(
    ("option", "finish"),
    [
        ("rcal_Predecessor", march(11, 17)),  # the lag is Monday and Tuesday
        ("rcal_Successor", march(9, 17)),  # Saturday and Sunday
        ("rcal_24Hour", march(8, 9)),  # till 09:00 on Saturday
        ("rcal_ProjDefault", march(11, 17)),
    ],
)
def test_a_lag_passes_on_the_calendar_that_the_options_name(option, finish):
    text = xer(
        [task("A", 40), task("B", 16, clndr_id=2)],
        [pred("A", "B", lag=16)],
        CALENDAR=EVERY_DAY,
        SCHEDOPTIONS=[{"proj_id": 1, "sched_calendar_on_relationship_lag": option}],
    )
    assert finishes(text)["B"] == finish


def test_one_even_calendar_becomes_the_yard_s_week():
    closed = calendar(1, days="12345", exceptions=[(date(2027, 3, 2), ())])
    text = xer([task("A", 32)], CALENDAR=[closed])
    read = package(text)
    assert (read.clock.working_days, read.clock.holidays) == ((0, 1, 2, 3, 6), (date(2027, 3, 2),))
    assert (read.jobs[0].calendar, finishes(text)["A"]) == (None, march(7))


def test_a_calendar_with_other_hours_on_a_date_is_kept_with_its_base_s_holidays():
    base = calendar(2, "Global", exceptions=[(date(2027, 3, 2), ())])
    own = calendar(1, exceptions=[(date(2027, 3, 6), [("6:00", "10:00")])]) | {"base_clndr_id": 2}
    assert finishes(xer([task("A", 36)], CALENDAR=[own, base]))["A"] == march(6, 10)


def test_a_shift_to_midnight_and_a_day_of_24_hours():
    late = calendar(1, times=[("16:00", "00:00")])
    always = calendar(2, "Always", days="1234567", times=[("00:00", "00:00")])
    text = xer([task("A", 12), task("B", 50, clndr_id=2)], CALENDAR=[late, always])
    assert finishes(text) == {"A": march(2, 20), "B": march(3, 2)}


@pytest.mark.parametrize(
    ("kind", "time", "finish", "due"),
    [
        ("CS_MSOA", "08:00", march(11), None),
        ("CS_MSO", "08:00", march(11), None),
        ("CS_MANDSTART", "08:00", march(11), None),
        ("CS_MSOB", "08:00", march(2), None),
        ("CS_MEOA", "17:00", march(10), None),
        ("CS_MEOB", "17:00", march(2), 64),
        ("CS_MEO", "17:00", march(10), 64),
        ("CS_MANDFIN", "17:00", march(10), 64),
    ],
)
@pytest.mark.parametrize("slot", ["", "2"])
def test_constraints(kind, time, finish, due, slot):
    fields = {f"cstr_type{slot}": kind, f"cstr_date{slot}": f"2027-03-10 {time}"}
    text = xer([task("A", 16, **fields)])
    assert (finishes(text)["A"], jobs(text)["A"].due) == (finish, due)


def test_what_is_not_modelled_is_named_with_a_count_and_the_first_ids():
    late = [task(f"L{n}", 8, cstr_type="CS_ALAP") for n in range(7)]
    start = task("S", 8, cstr_type="CS_MSOB", cstr_date="2027-03-10 08:00")
    text = xer([*late, start, task("E", 900, task_type="TT_LOE")], [pred("E", "S")])
    assert "as late as possible (7: L0, L1, L2, L3, L4 and 2 more)" in said(text)
    assert "latest start date (1: S)" in said(text)
    assert "Level-of-effort and WBS summary activities (1: E)" in said(text)
    assert "E" not in jobs(text) and not jobs(text)["S"].after


def test_resources_become_gangs_and_materials_do_not():
    uses = [("A", "Crane", 1), ("A", "Steel", 80), ("A", "Welders", 3), ("A", "Riggers", 2)]
    tables = staffed(uses, {"Welders": 6}, {"Crane": "RT_Equip", "Steel": "RT_Mat"})
    read = package(xer([*TWO, task("M", 8, task_type="TT_FinMile")], **tables))
    gang, wait, milestone = read.jobs
    assert (gang.shop, gang.workers, gang.hours) == ("Welders", 3, 120)
    assert set(gang.needs) == {Need("Riggers", 2), Need("Crane")}
    assert (wait.workers, wait.hours, milestone.hours) == (0, 16, 0)
    sizes = {shop.name: shop.workers for shop in read.shops if not shop.unlimited}
    assert sizes == {"Crane": 1, "Welders": 6, "Riggers": 2}


def test_it_says_where_each_shop_s_size_came_from():
    uses = [("A", "Crane", 1), ("A", "Welders", 3), ("B", "Riggers", 2), ("B", "Fitters", 1)]
    text = xer(TWO, **staffed(uses, {"Welders": 6, "Crane": 1, "Riggers": 1}))
    words = said(text, workers={"Fitters": 4})
    assert "maximum units: 'Welders' 6" in words and "largest gang: 'Riggers' 2" in words
    assert "default of one unit: 'Crane' 1" in words and "--workers: 'Fitters' 4" in words


def test_a_shop_s_size_limits_the_work():
    text = xer(TWO, **staffed([("A", "Welders", 2), ("B", "Welders", 2)], {"Welders": 3}))
    assert simulated(text) == march(9)


def test_part_time_work_keeps_its_load():
    dates = {"early_start_date": "2027-03-01 08:00", "early_end_date": "2027-03-05 17:00"}
    tasks = [task(f"T{n}", 40, **dates) for n in range(8)]
    text = xer(tasks, **staffed([(f"T{n}", "Fitters", 0.25) for n in range(8)]))
    assert sum(job.workers for job in jobs(text).values()) == 2
    assert "'Fitters' has 1 and needs 2" in said(text)


def test_a_role_is_a_shop_and_a_sum_of_money_is_not():
    tables = staffed([("B", "Budget", 9000)], kinds={"Budget": "RT_Equip"})
    tables["TASKRSRC"].append({"task_id": "A", "role_id": 5, "target_qty": 80})
    text = xer(TWO, ROLES=[{"role_id": 5, "role_name": "Surveyor"}], **tables)
    assert [(j.shop, j.workers) for j in jobs(text).values()] == [
        ("Surveyor", 2),
        ("No resource", 0),
    ]
    assert "(1: Budget)" in said(text)


def test_a_resource_dependent_activity_works_when_its_resource_does():
    tables = staffed([("A", "Divers", 1)])
    tables["RSRC"][0]["clndr_id"] = 2
    text = xer([task("A", 56, task_type="TT_Rsrc")], CALENDAR=EVERY_DAY, **tables)
    assert finishes(text)["A"] == march(7)


def under_way(code, hours, left, **more):
    progress = {"act_start_date": "2027-03-01 08:00", "remain_drtn_hr_cnt": left}
    return task(code, hours, status_code="TK_Active", **progress, **more)


UPDATED = [project(last_recalc_date="2027-03-08 00:00")]


def test_progress_and_what_is_left_of_a_lag():
    actual = {"act_start_date": "2027-03-01 08:00", "act_end_date": "2027-03-04 17:00"}
    tasks = [
        task("A", 16, status_code="TK_Complete", **actual),
        task("B", 8),
        under_way("C", 40, 24),
    ]
    tables = staffed([("C", "Welders", 2)])
    text = xer(tasks, [pred("A", "B", lag=24)], PROJECT=UPDATED, **tables)
    done, _, running = jobs(text).values()
    assert (done.status, done.hours, done.hours_done) == ("done", 16, 32)
    assert (running.hours, running.hours_done, running.hours_left) == (80, 80, 48)
    assert finishes(text) == {"B": march(10), "C": march(10)}


@pytest.mark.parametrize(("override", "day"), [("N", 15), ("Y", 8)])
def test_work_begun_out_of_turn_waits_unless_progress_overrides_logic(override, day):
    options = [{"proj_id": 1, "sched_progress_override": override}]
    tasks = [task("A", 40), under_way("B", 16, 8)]
    text = xer(tasks, [pred("A", "B")], PROJECT=UPDATED, SCHEDOPTIONS=options)
    assert finishes(text)["B"] == march(day)
    assert simulated(text) == march(max(day, 12))


def test_suspended_work_waits_to_be_resumed():
    pause = {"suspend_date": "2027-03-02 08:00", "resume_date": "2027-03-17 08:00"}
    tasks = [under_way("A", 16, 8, **pause), task("B", 8)]
    text = xer(tasks, [pred("A", "B", "SS", 48)], PROJECT=UPDATED)
    assert finishes(text) == {"A": march(17), "B": march(9)}
    assert jobs(text)["A"].decision == "keep"


def test_the_data_date_and_must_finish_date_are_defaults():
    text = xer(TWO, PROJECT=[project(plan_end_date="2027-03-10 00:00")])
    assert (package(text).clock.origin.date(), package(text).overhauls[0].due) == (
        date(2027, 3, 1),
        56,
    )
    assert package(text, due="2027-03-12", status_date="2027-03-02").overhauls[0].due == 72
    text = xer(TWO, PROJECT=[project(plan_end_date="", scd_end_date="2027-03-05 17:00")])
    assert package(text).overhauls[0].due == 40 and "no must-finish date" in said(text)


def test_several_projects_with_the_same_activity_ids():
    projects = [
        *(project(), project(2, "Tug", plan_start_date="2027-03-15 00:00"), project(3, "Empty")),
        project(4, "Baseline", orig_proj_id=1),
    ]
    others = [task("A", 8, task_id=f"A{n}", proj_id=n) for n in (2, 4)]
    text = xer([*TWO, *others], [pred("A2", "B", pred_proj_id=2)], PROJECT=projects)
    assert [overhaul.name for overhaul in package(text).overhauls] == ["Refit", "Tug"]
    assert finishes(text) == {"Refit/A": march(5), "Tug/A": march(15), "B": march(17)}


def test_links_to_other_projects_keep_their_dates():
    tasks = [task("A", 8, external_early_start_date="2027-03-10 08:00"), task("B", 8)]
    tasks.append(task("X", 16, proj_id=2, early_start_date="2027-03-15 08:00"))
    projects = [project(export_flag="Y"), project(2, "Tug", export_flag="N")]
    links = [pred("gone", "A", pred_proj_id=9), pred("X", "B", pred_proj_id=2)]
    text = xer(tasks, links, PROJECT=projects)
    assert finishes(text) == {"A": march(10), "Tug/X": march(16), "B": march(17)}
    assert "not in the file (1: A)" in said(text)


def test_the_wbs_can_filter_the_work():
    wbs = [{"wbs_id": 1, "wbs_name": "Hull"}, {"wbs_id": 2, "wbs_name": "Aft", "parent_wbs_id": 1}]
    text = xer([task("A", 8, wbs_id=2), task("Total", 8)], PROJWBS=wbs)
    assert list(jobs(text)) == ["A", "Total"]
    assert list(jobs(text, where=["WBS path=Hull*"])) == ["A"]


@pytest.mark.parametrize(
    ("encoding", "name", "setting"),
    [
        *(("utf-8", "Сварка", None), ("utf-8-sig", "溶接", None), ("utf-16", "لحام", None)),
        *(("cp1252", "Schweißen", None), ("cp1251", "Сварка", "cp1251"), ("gbk", "焊接", "gbk")),
    ],
)
def test_code_pages(encoding, name, setting):
    content = xer([task("A", "7,5", task_name=name)]).encode(encoding)
    job = jobs(content, settings={"Encoding": setting})["A"]
    assert (job.description, job.hours) == (name, 7.5)


def test_an_unnamed_code_page_is_read_with_a_warning():
    assert "Encoding=" in said(xer([task("A", 8, task_name="溶接、")]).encode("shift_jis"))


def test_quotation_marks_and_line_breaks_in_a_name():
    text = xer([task("A", 8, task_name='6"" pipe\r\n%Repair')])
    assert jobs(text)["A"].description == '6" pipe %Repair'


def test_the_package_survives_being_written_as_tables():
    tasks = [under_way("A", 40, 26.666667), task("B; SS", 16, clndr_id=2)]
    tasks.append(task("C", 8, cstr_type="CS_MEO", cstr_date="2027-03-28 00:00"))
    links = [pred("A", "B; SS", "SS", -4), pred("B; SS", "C", "FF", 9)]
    tables = staffed([("A", "Fitters, day; x2", 2), ("A", "Crane x2", 1), ("A", "Tug (old)", 1)])
    read = package(xer(tasks, links, PROJECT=UPDATED, CALENDAR=EVERY_DAY, **tables))
    assert read.jobs[0].takes == {"Fitters, day, x2": 2, "Crane x2": 1, "Tug (old)": 1}
    assert from_tables(to_tables(read)) == read


CYCLE = {"wbs_id": 1, "parent_wbs_id": 1}


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (xer(TWO, [pred("A", "B"), pred("B", "A")]), (10, 11), "cycle"),
        (xer(TWO, [pred("Z", "B")]), (14,), "not an activity"),
        (xer(TWO, [pred("A", "Z")]), (14,), "not an activity"),
        (xer(TWO, [pred("A", "B", "XX")]), (14,), "PR_FS"),
        (xer(TWO)[:-30], (11,), "cut off"),
        (xer(TWO, CALENDAR=[calendar(1, days="")]), (7,), "no working hours"),
        (xer(TWO, CALENDAR=[calendar(1) | {"clndr_data": "(0||a()(" * 30}]), (7,), "limit of 20"),
        (xer(TWO, CALENDAR=[calendar(1) | {"clndr_data": "(0||a()("}]), (7,), "damaged"),
        (xer([task("A", 8, clndr_id=7)]), (10,), "calendar '7'"),
        (xer([task("A", "-8")]), (10,), "zero or more"),
        (xer([task("A", "")]), (10,), "no duration"),
        (xer([task("A", 8, early_end_date="2027-02-30 08:00")]), (10,), "not a date"),
        (xer([task("A", 8, wbs_id=1)], PROJWBS=[CYCLE]), (13,), "limit of 100"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_bad_input_is_refused_at_its_line(text, line, words):
    with pytest.raises(InputError) as caught:
        package(text)
    problem = caught.value.problems[0]
    assert problem.file == "refit.xer" and problem.cell in [f"line {n}" for n in line]
    assert words in problem.message and problem.remedy


def test_a_gang_larger_than_the_shop_that_the_user_gave_is_refused():
    with pytest.raises(InputError, match="Welders") as caught:
        package(xer(TWO, **staffed([("A", "Welders", 3)])), workers=2)
    assert caught.value.problems[0].cell == "line 10"


def test_a_calendar_with_no_hours_that_nothing_uses_does_no_harm():
    text = xer(TWO, CALENDAR=[calendar(1), calendar(2, "Unused", days="")])
    assert finishes(text)["A"] == datetime(2027, 3, 5, 16)


def test_a_default_shop_staffs_the_activities_that_name_no_resource():
    text = xer([task("A", 16), task("B", 8), task("M", 0, task_type="TT_FinMile")])
    assert "change nothing: 'No resource'" in said(text, workers=2)
    staffed = package(text, workers=2, settings={"Default shop": "Yard"})
    assert [job.takes for job in staffed.jobs[:2]] == [{"Yard": 1}] * 2
    assert {shop.name: shop.workers for shop in staffed.shops}["Yard"] == 2
    assert not any(
        "nobody" in text or "nothing" in text for text in staffed.warnings + staffed.notes
    )


def test_an_expected_finish_is_named():
    text = xer([task("A", 16, expect_end_date="2027-03-02 17:00"), task("B", 8)])
    assert "Activities with an expected finish (1: A)" in said(text)


def test_a_project_with_progress_began_with_its_first_work():
    begun = task("A", 16, status_code="TK_Active", act_start_date="2027-02-25 08:00")
    assert package(xer([begun])).overhauls[0].start == -16
