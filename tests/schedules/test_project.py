"""MS Project's XML. Expected dates are worked out on the calendar of March 2027."""

from datetime import date

import pytest

from overhaul import InputError
from overhaul.io.reading import read_bytes
from overhaul.models.package import Need
from tests.schedules.files import finishes, jobs, march, mspdi, package, row, said, week, working


def link(uid, kind=1, lag=0, unit=7):
    return {"PredecessorUID": uid, "Type": kind, "LinkLag": lag, "LagFormat": unit}


def assigned(task, resource, units=1, **more):
    return {"TaskUID": task, "ResourceUID": resource, "Units": units, **more}


@pytest.mark.parametrize(
    ("after", "finish"),
    [
        (link(1), march(9)),
        (link(1, lag=4800), march(10)),
        (link(1, lag=-9600), march(5)),
        (link(1, 3, 4800), march(3)),
        (link(1, 0, 4800), march(8)),
        (link(1, 2, 19200), march(4)),
        (link(1, lag=40, unit=19), march(11)),
        (link(1, lag=3 * 14400, unit=8), march(10, 17)),  # three elapsed days end on Monday
    ],
)
def test_links_of_every_kind(after, finish):
    assert finishes(mspdi([row(1, 40), row(2, 16, after)]))["2"] == finish


def test_an_elapsed_duration_runs_through_the_weekend():
    text = mspdi([row(1, 40), row(2, 48, 1, DurationFormat=8), row(3, 8, 2)])
    assert finishes(text) == {"1": march(5, 17), "2": march(7, 17), "3": march(8, 17)}


def test_a_summary_hands_its_links_and_dates_down():
    dates = {"ConstraintType": 4, "ConstraintDate": "2027-03-03T08:00:00"}
    tasks = [
        row(0, 99, OutlineLevel=0, Summary=1),
        row(1, 8),
        row(2, 99, 1, Summary=1, Deadline="2027-03-12T17:00:00", **dates),
        row(3, 8, OutlineLevel=2),
        row(4, 99, OutlineLevel=2, Summary=1),
        row(5, 24, OutlineLevel=3),
        row(6, 8, 3, OutlineLevel=3),
        {"UID": 7, "IsNull": 1},
        row(8, 8, 2),
    ]
    days = {"1": 1, "3": 3, "5": 5, "6": 4, "8": 8}
    assert finishes(mspdi(tasks)) == {name: march(day) for name, day in days.items()}
    assert [job.due for job in jobs(mspdi(tasks)).values()] == [None, 80, 80, 80, None]
    tasks[1] = row(1, 40)
    assert finishes(mspdi(tasks))["8"] == march(11)


@pytest.mark.parametrize(("stored", "day"), [("2027-03-01", 1), ("2027-03-08", 8)])
def test_an_inactive_task_is_no_work_and_its_chain_goes_as_in_the_file(stored, day):
    tasks = [row(1, 40, Finish="2027-03-05T17:00:00"), row(2, 80, 1, Active=0)]
    text = mspdi([*tasks, row(3, 8, 2, Start=f"{stored}T08:00:00")])
    assert finishes(text) == {"1": march(5), "3": march(day)}
    assert "Inactive tasks (1: 2)" in said(text)


def test_a_manual_task_keeps_its_start():
    text = mspdi([row(1, 8, Manual=1, Start="2027-03-10T08:00:00")])
    assert finishes(text)["1"] == march(10) and "Manually scheduled tasks (1: 1)" in said(text)


@pytest.mark.parametrize(
    ("kind", "day", "due"),
    [
        (0, 2, None),
        (1, 2, None),
        (2, 12, None),
        (3, 10, 64),
        (4, 12, None),
        (6, 10, None),
        (7, 2, 64),
    ],
)
def test_constraints(kind, day, due):
    text = mspdi([row(1, 16, ConstraintType=kind, ConstraintDate="2027-03-10T17:00:00")])
    assert (finishes(text)["1"], jobs(text)["1"].due) == (march(day), due)


def test_work_resources_are_shops_and_materials_and_costs_are_not():
    resources = [
        {"UID": 1, "Name": "Welder", "Type": 1, "MaxUnits": 5},
        {"UID": 2, "Name": "Rigger", "Type": 1, "MaxUnits": 1},
        {"UID": 3, "Name": "Steel", "Type": 0},
        {"UID": 4, "Name": "Travel", "Type": 1, "IsCostResource": 1},
    ]
    uses = [assigned(1, 1, 3), assigned(1, 2, 2), assigned(1, 3, 40), assigned(1, 4)]
    read = package(mspdi([row(1, 8), row(2, 8)], None, resources, [*uses, assigned(2, -65535)]))
    gang, wait = read.jobs
    assert (gang.shop, gang.workers, gang.hours, wait.workers) == ("Welder", 3, 24, 0)
    assert gang.needs == (Need("Rigger", 2),)
    assert [shop.workers for shop in read.shops if not shop.unlimited] == [5, 2]


def test_more_work_than_the_units_can_do_is_a_larger_gang():
    welder = {"UID": 1, "Name": "Welder", "MaxUnits": 5}
    job = jobs(mspdi([row(1, 40)], None, [welder], [assigned(1, 1, Work="PT120H0M0S")]))["1"]
    assert (job.workers, job.hours) == (3, 120)


def test_units_that_change_with_time_count_at_their_lowest():
    periods = [
        {"AvailableFrom": f"{a}T00:00:00", "AvailableTo": f"{b}T23:59:00", "AvailableUnits": units}
        for a, b, units in (("1984-01-01", "2027-03-31", 6), ("2027-04-01", "2049-12-31", 4))
    ]
    welder = {"UID": 1, "Name": "Welder", "MaxUnits": 6}
    welder["AvailabilityPeriods"] = {"AvailabilityPeriod": periods}
    text = mspdi([row(1, 8)], None, [welder], [assigned(1, 1)])
    assert package(text).shops[0].workers == 4 and "change with time (1: Welder)" in said(text)


def period(first, last):
    return {"TimePeriod": {"FromDate": f"{first}T00:00:00", "ToDate": f"{last}T23:59:00"}}


@pytest.mark.parametrize(("ignore", "finish"), [(0, march(9)), (1, march(7, 17))])
def test_a_task_works_within_its_own_calendar_and_its_resource_s(ignore, finish):
    calendars = [week(1), week(2, "Seven days", days="1234567"), {"UID": 3, "BaseCalendarUID": 1}]
    tasks = [row(1, 56, CalendarUID=2, IgnoreResourceCalendar=ignore), row(2, 8)]
    welder = {"UID": 1, "Name": "Welder", "CalendarUID": 3}
    assert finishes(mspdi(tasks, calendars, [welder], [assigned(1, 1)]))["1"] == finish


def test_a_resource_s_leave_delays_its_task():
    leave = {"Exception": [{**period("2027-03-02", "2027-03-03"), "Type": 1, "DayWorking": 0}]}
    calendars = [week(1), {"UID": 2, "Name": "Ann", "BaseCalendarUID": 1, "Exceptions": leave}]
    ann = {"UID": 1, "Name": "Ann", "CalendarUID": 2}
    text = mspdi([row(1, 16), row(2, 16)], calendars, [ann], [assigned(1, 1)])
    assert finishes(text) == {"1": march(4, 17), "2": march(2, 17)}


@pytest.mark.parametrize(
    ("pattern", "days"),
    [
        ({"Type": 2, "Month": 2, "MonthDay": 17}, ["03-17"]),
        ({"Type": 3, "Month": 2, "MonthItem": 7, "MonthPosition": 3}, ["03-25"]),
        ({"Type": 4, "Period": 1, "MonthDay": 31}, ["03-31", "04-30"]),
        ({"Type": 5, "Period": 1, "MonthItem": 4, "MonthPosition": 4}, ["03-29", "04-26"]),
        ({"Type": 5, "Period": 2, "MonthItem": 1, "MonthPosition": 1}, ["03-02"]),
        ({"Type": 6, "Period": 4, "DaysOfWeek": 32}, ["03-05", "04-02", "04-30"]),
        ({"Type": 7, "Period": 30}, ["03-01", "03-31", "04-30"]),
    ],
)
def test_exceptions_that_recur(pattern, days):
    exception = {**period("2027-03-01", "2027-04-30"), **pattern, "DayWorking": 0}
    read = package(mspdi([row(1, 8)], [week(1, Exceptions={"Exception": [exception]})]))
    assert read.clock.holidays == tuple(date.fromisoformat(f"2027-{day}") for day in days)


def test_exceptions_in_the_older_form_and_work_weeks():
    saturday = {"WeekDay": [{"DayType": 7, **working([("08:00", "14:00")])}]}
    busy = {"WorkWeek": [{**period("2027-03-01", "2027-03-07"), "WeekDays": saturday}]}
    own = week(1, WorkWeeks=busy)
    own["WeekDays"]["WeekDay"].append(
        {"DayType": 0, "DayWorking": 0, **period("2027-03-02", "2027-03-03")}
    )
    assert finishes(mspdi([row(1, 30), row(2, 48, 1)], [own])) == {
        "1": march(6, 14),
        "2": march(15, 17),
    }


@pytest.mark.parametrize("status", [{}, {"StatusDate": "2027-03-03T17:00:00"}])
def test_progress_with_and_without_a_status_date(status):
    began = {"ActualStart": "2027-03-01T08:00:00"}
    tasks = [
        row(1, 24, PercentComplete=100, ActualFinish="2027-03-03T17:00:00", **began),
        row(2, 40, PercentComplete=60, RemainingDuration="PT16H0M0S", **began),
        row(3, 8, 1),
    ]
    assert finishes(mspdi(tasks, **status)) == {"2": march(5), "3": march(4)}


def test_a_split_task_lasts_as_in_the_file():
    dates = {"Start": "2027-03-01T08:00:00", "Finish": "2027-03-10T17:00:00"}
    text = mspdi([row(1, 16, **dates)], assignments=[assigned(1, -65535, WorkContour=8)])
    assert finishes(text)["1"] == march(10) and "split" in said(text)


def test_jobs_go_by_unique_id():
    text = mspdi([row(9, 8, ID=1), row(4, 8, 9, ID=2)])
    assert finishes(text) == {"9": march(1), "4": march(2)} and "Unique ID" in said(text)


@pytest.mark.parametrize("encoding", ["utf-16", "shift_jis", "utf-8-sig"])
def test_the_declared_encoding(encoding):
    text = mspdi([row(1, 8, Name="溶接 <&>")]).replace("UTF-8", encoding.removesuffix("-sig"))
    assert read_bytes(text.encode(encoding), "a.xml").jobs[0].description == "溶接 <&>"


ONE = mspdi([row(1, 8)])
BASED = [{"UID": 1, "BaseCalendarUID": 2}, {"UID": 2, "BaseCalendarUID": 1}]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (mspdi([row(1, 8, 2), row(2, 8, 1)]), "cycle"),
        (mspdi([row(1, 8, 2, Summary=1), row(2, 8, OutlineLevel=2)]), "cycle"),
        (mspdi([row(1, 8, 7)]), "'7', which is not in the file"),
        (mspdi([row(1, 8)], [week(1, days="")]), "no working hours"),
        (mspdi([row(1, 8)], BASED), "more than 10 deep"),
        (mspdi([row(1, 8, Duration="8 days")]), "not a duration"),
        (mspdi([row(1, 8), row(1, 8)]), "Two entries"),
        (mspdi([row(n, 8, OutlineLevel=n) for n in range(1, 110)]), "limit of 100"),
        (ONE[:-40], "cut off"),
        (ONE.replace("?>", '?><!DOCTYPE Project [<!ENTITY a "b">]>'), "entities"),
        (ONE.replace("Task 1", "&other;"), "undefined entity"),
        (ONE.replace("Task 1", "<a>" * 60), "limit of 50"),
    ],
    ids=lambda value: value if len(value) < 40 else "",
)
def test_bad_input_is_refused_at_its_line(text, words):
    with pytest.raises(InputError) as caught:
        package(text)
    problem = caught.value.problems[0]
    assert (problem.file, problem.cell[:5]) == ("refit.xml", "line ")
    assert words in problem.message and problem.remedy


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.xml", b"<?xml version='1.0'?><APIBusinessObjects><a/></APIBusinessObjects>", "XER"),
        ("a.mpp", b"\xd0\xcf\x11\xe0 and more", "XML Format"),
        ("a.xer", b"Job,Hours\nA,8\n", "ERMHDR"),
    ],
)
def test_other_formats_are_told_how_to_export(name, content, words):
    with pytest.raises(InputError, match=words):
        read_bytes(content, name)
