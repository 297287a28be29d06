"""The parsers on generated and on damaged files."""

import re
from contextlib import suppress
from datetime import date, datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from overhaul import InputError
from tests.schedules import files
from tests.schedules.files import calendar, finishes, mspdi, package, pred, row, task, week, xer

QUICK = settings(max_examples=40, deadline=None, derandomize=True)
START = datetime(2027, 3, 1, 8)

WEEKS = st.tuples(
    st.sets(st.sampled_from("1234567"), min_size=2).map(lambda days: "".join(sorted(days))),
    st.sampled_from([((8, 12), (13, 17)), ((6, 22),), ((0, 3), (20, 24)), ((8, 16),)]),
    st.sets(st.integers(1, 20).map(lambda n: date(2027, 3, n)), max_size=4),
)
CHAINS = st.lists(st.tuples(st.integers(1, 30), st.integers(0, 1)), min_size=1, max_size=5)


def counted_out(chain, weeks):
    """The end of the last hour of a chain of (hours, calendar), found hour by hour."""
    now = START
    for hours, which in chain:
        days, times, closed = weeks[which]
        while hours:
            works = str(now.isoweekday() % 7 + 1) in days and now.date() not in closed
            hours -= works and any(start <= now.hour < end for start, end in times)
            now += timedelta(hours=1)
    return now


def typed(times):
    return tuple((f"{start:02}:00", f"{end % 24:02}:00") for start, end in times)


def as_xer(chain, weeks):
    calendars = [
        calendar(n, f"C{n}", days=days, times=typed(times), exceptions=[(d, ()) for d in closed])
        for n, (days, times, closed) in enumerate(weeks, 1)
    ]
    tasks = [task(str(n), hours, clndr_id=c + 1) for n, (hours, c) in enumerate(chain, 1)]
    links = [pred(str(n), str(n + 1)) for n in range(1, len(chain))]
    now = files.project(last_recalc_date="2027-03-01 08:00")
    return xer(tasks, links, CALENDAR=calendars, PROJECT=[now])


def as_xml(chain, weeks):
    def closing(day):
        return {"TimePeriod": {"FromDate": f"{day}T00:00:00", "ToDate": f"{day}T23:59:00"}}

    calendars = [
        week(n, f"C{n}", days, typed(times), Exceptions={"Exception": list(map(closing, closed))})
        for n, (days, times, closed) in enumerate(weeks, 1)
    ]
    tasks = [
        row(n, hours, *[n - 1] * (n > 1), CalendarUID=c + 1)
        for n, (hours, c) in enumerate(chain, 1)
    ]
    return mspdi(tasks, calendars)


@pytest.mark.slow
@QUICK
@given(CHAINS, st.tuples(WEEKS, WEEKS))
def test_both_formats_give_the_date_that_is_counted_out_by_the_hour(chain, weeks):
    right = counted_out(chain, weeks)
    for text in (as_xer(chain, weeks), as_xml(chain, weeks)):
        ours = finishes(text)[str(len(chain))]
        assert ours.date() == right.date()
        assert ours == right or not package(text).calendars


@pytest.mark.slow
@QUICK
@given(st.text(st.characters(categories=("L", "N", "P", "S", "Zs")), min_size=1, max_size=20))
def test_any_name_comes_back_and_can_be_linked_to(name):
    name = " ".join(name.split()) + "1"
    written = name.replace('"', '""')
    tasks = [task("first", 8, task_code=written, task_name=written), task("next", 8)]
    first, second = package(xer(tasks, [pred("first", "next", "SS", 4)])).jobs
    assert (first.description, second.after[0].job, second.after[0].lag) == (name, first.id, 4)
    assert package(mspdi([row(1, 8, Name=name)])).jobs[0].description == name


WEEK = ("23456", ((8, 12), (13, 17)), [date(2027, 3, 2)])
PROGRESS = {"act_start_date": "2027-02-22 08:00", "status_code": "TK_Active"}
WHOLE = (
    xer(
        [task("A", 8, **PROGRESS), task("B", 8, cstr_type="CS_MEO", cstr_date="2027-03-09 17:00")],
        [pred("A", "B", "SS", 4)],
        **files.staffed([("A", "Welders", 2), ("B", "Welders", 0.5)], {"Welders": 3}),
    ),
    as_xer([(8, 0), (8, 1)], [WEEK, ("17", ((0, 24),), [])]),
    as_xml([(8, 0), (8, 1)], [WEEK, ("17", ((0, 24),), [])]),
    mspdi(
        [row(1, 8, Summary=1), row(2, 8, OutlineLevel=2, PercentComplete=50), row(3, 8, 1)],
        resources=[{"UID": 1, "Name": "Welder", "MaxUnits": 2, "CalendarUID": 1}],
        assignments=[{"TaskUID": 2, "ResourceUID": 1, "Units": 2}],
    ),
)
ODD = ["", "0", "1", "2", "-1", "1e400", "nan", "9" * 11, "x", "(", "\t", "2199-12-31 24:00", "²"]


@pytest.mark.slow
@QUICK
@given(st.sampled_from(WHOLE), st.data())
def test_a_file_cut_off_anywhere_is_refused(text, data):
    cut = data.draw(st.integers(10, len(text.rstrip()) - 1))
    with pytest.raises(InputError, match="cut off"):
        package(text[:cut])


@pytest.mark.slow
@settings(QUICK, max_examples=250)
@given(st.sampled_from(WHOLE), st.data())
def test_a_changed_value_is_read_or_refused_and_never_crashes(text, data):
    for _ in range(2):
        values = re.finditer(r"(?<=>)[^<\n]+(?=<)|(?<=[\t|])[\w .:-]+(?=[\t\r|)])", text)
        start, end = data.draw(st.sampled_from([found.span() for found in values]))
        text = text[:start] + data.draw(st.sampled_from(ODD)) + text[end:]
    with suppress(InputError):
        assert package(text).jobs
