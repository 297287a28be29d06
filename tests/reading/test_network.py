"""The cells After, Needs and Calendar, and what a date means beside calendars."""

from datetime import date, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from overhaul import InputError, Link, from_tables
from overhaul.io.inputs import to_tables
from overhaul.io.reading.spelling import calendar_records, links_cell, needs_cell
from overhaul.models.calendars import ALWAYS, Calendar
from overhaul.models.package import Need
from tests.peers.random_yards import random_yard
from tests.reading.sheets import DATED, from_csv, problem, warned

SEEDED = settings(max_examples=60, deadline=None, derandomize=True, database=None)
SHOPS = [
    {"Shop": "Hull", "Workers": 4},
    {"Shop": "Dock 2", "Workers": 4, "Hours per day": 16, "Working days": "Mon-Sat"},
    {"Shop": "Riggers", "Workers": "unlimited"},
]
NIGHTS = [{"Calendar": "Nights", "Days": "Mon-Fri", "Working times": "22:00-06:00"}]


def yard(*jobs, **tables):
    rows = [{"Job": f"J{n}", "Shop": "Hull", "Hours": 8} | job for n, job in enumerate(jobs, 1)]
    tables = {"Jobs": rows, "Shops": SHOPS, "Calendars": NIGHTS} | tables
    return from_tables(tables, start="2027-03-01", due="2027-04-30")


@pytest.mark.parametrize(
    ("typed", "link"),
    [
        ("J1SS+2d", Link("J1", 16, "SS")),
        ("J1 ff", Link("J1", 0, "FF")),
        ("J1SF - 1 wk", Link("J1", -40, "SF")),
        ("J1-4h", Link("J1", -4)),
        ("J1FS+50%", Link("J1", share=0.5)),
        ("J1SS-12,5%", Link("J1", 0, "SS", -0.125)),
        ("J1FS+2 edays", Link("J1", 48, calendar="24/7")),
        ("J1+2d [Dock 2]", Link("J1", 32, calendar="Dock 2")),
        ("J1FS+3h [nights]", Link("J1", 3, calendar="Nights")),
    ],
)
def test_a_link(typed, link):
    assert yard({}, {"After": typed}).jobs[1].after == (link,)


@pytest.mark.parametrize(
    "typed",
    [
        *("Riggers x2; Dock 2", "2 riggers, dock 2", "2x Riggers\nDock 2 x1"),
        *("Riggers (2); Dock 2", "Riggers[200%],Dock 2", "Riggers 2; Dock 2"),
    ],
)
def test_needs(typed):
    assert yard({"Needs": typed}).jobs[0].needs == (Need("Riggers", 2), Need("Dock 2"))


@pytest.mark.parametrize(
    ("column", "typed"),
    [
        *(("Needs", "Crane"), ("Needs", "Riggers x1.5"), ("Needs", "Dock 2 x5")),
        *(("Calendar", "Nihgts"), ("Calendar", "Mon-Fri 30h"), ("Workers", -1), ("Workers", "two")),
        *(("Reserve", "maybe"), ("Rank", "high"), ("Not before", 40), ("After", "J1SS")),
    ],
)
def test_a_bad_cell_is_located(column, typed):
    assert problem(yard, {column: typed}).cell == "D2"


NAMES = st.from_regex(r"[A-Z](?:[ ,/+x-]?(?:SS|FF|[a-z0-9])){0,4}", fullmatch=True)
LAGS = st.integers(-(10**6), 10**6).map(lambda n: n / 1000)
LINKS = st.tuples(
    LAGS,
    st.sampled_from(["FS", "SS", "FF", "SF"]),
    st.integers(-100, 100).map(lambda n: n / 100),
    st.sampled_from([None, "24/7", "Nights"]),
)


@pytest.mark.slow
@SEEDED
@given(st.lists(st.tuples(NAMES, st.just(()) | LINKS), max_size=4, unique_by=lambda p: p[0][0]))
def test_any_links_are_read_as_they_were_written(parts):
    links = tuple(Link(name, *rest) for name, rest in parts)
    jobs = [{"Job": link.job} for link in links]
    assert yard(*jobs, {"Job": "0", "After": links_cell(links)}).jobs[-1].after == links


@pytest.mark.slow
@SEEDED
@given(st.lists(st.tuples(NAMES, st.integers(1, 9)), max_size=4, unique_by=lambda p: p[0][0]))
def test_any_needs_are_read_as_they_were_written(parts):
    needs = tuple(Need(*part) for part in parts)
    shops = [{"Shop": name, "Workers": 9} for name in ("0", *(need.shop for need in needs))]
    assert yard({"Shop": "0", "Needs": needs_cell(needs)}, Shops=shops).jobs[0].needs == needs


PIECES = st.sampled_from(
    [*"+-;,%[]():x.\n 019", "J1", "SS", "FS", "e", "d", "h", "24/7", "Riggers", "Mon", "e99", "²"]
)


@pytest.mark.slow
@settings(SEEDED, max_examples=200)
@given(st.sampled_from(["After", "Needs", "Calendar"]), st.lists(PIECES, max_size=9).map("".join))
def test_any_text_gives_a_package_or_a_located_problem(column, typed):
    try:
        yard({}, {column: typed})
    except InputError as error:
        assert all(found.remedy and found.sheet for found in error.problems)


DAYS = st.lists(st.integers(0, 1440), unique=True, max_size=4).map(
    lambda marks: tuple(zip(*[iter(m / 60 for m in sorted(marks))] * 2, strict=False))
)


@pytest.mark.slow
@settings(SEEDED, max_examples=30)
@given(
    st.tuples(DAYS.filter(lambda day: sum(b - a for a, b in day) > 0.25), *[DAYS] * 6),
    st.dictionaries(st.dates(date(2027, 3, 1), date(2027, 3, 9)), DAYS, max_size=4),
    st.booleans(),
)
def test_any_calendar_is_read_as_it_was_written(week, exceptions, holidays):
    calendar = Calendar("Own", week, tuple(exceptions.items()), holidays)
    assert yard({}, Calendars=calendar_records([calendar])).calendars == (calendar,)


@pytest.mark.parametrize("seed", range(8))
def test_a_random_yard_survives_its_tables(seed):
    package = random_yard(seed, calendars=True)
    assert from_tables(to_tables(package)) == package


@pytest.mark.parametrize(
    ("typed", "days", "hours"),
    [
        *((typed, 7, 24) for typed in ("24/7", "24x7", "elapsed", "Continuous", "Mon-Sun 24h")),
        *((typed, 7, 8) for typed in ("7 days", "Mon-Sun", "7-day week")),
        *((typed, 6, 10) for typed in ("Mon-Sat 10h", "6x10", "10 hours, Mon to Sat")),
        *(("Mon-Sat 07:00-17:00", 6, 10), ("dock 2", 6, 16), ("Standard", 5, 8), ("24/5", 5, 24)),
    ],
)
def test_a_calendar_as_typed_and_the_length_of_its_day(typed, days, hours):
    package = yard({"Calendar": typed, "Hours": "2 days"})
    (job,) = package.jobs
    assert (package.calendar_of(job).hours_per_week, job.hours) == (days * hours, 2 * hours)


def test_a_night_shift_ends_on_the_next_day():
    night = ((0, 6), (22, 24))
    assert yard({}).calendars[0].week == (night[1:], *[night] * 4, night[:1], ())


def test_a_shops_own_hours_convert_its_emergencies_and_days():
    shop = SHOPS[1] | {"Emergencies per week": 3, "Emergency hours": "0.5 d"}
    package = yard({"Shop": "Dock 2", "Hours": "1 d"}, Shops=[shop])
    assert (package.shops[0].emergency_rate, package.shops[0].emergency_hours) == (3 / 96, 8)
    assert package.jobs[0].hours == 16


@pytest.mark.parametrize(
    ("shops", "calendar", "closes"),
    [(1, None, datetime(2027, 3, 9, 16)), (1, "10h", datetime(2027, 3, 9, 18))]
    + [(2, None, datetime(2027, 3, 10)), (1, ALWAYS.name, datetime(2027, 3, 10))],
)
def test_a_due_date_lasts_until_the_last_calendar_closes(shops, calendar, closes):
    package = yard({"Due": "2027-03-09", "Calendar": calendar}, Shops=SHOPS[:shops])
    assert package.clock.moment(package.jobs[0].due) == closes


def test_overtime_and_not_before_take_whole_dates():
    crews = [{"Shop": "Hull", "From": "2027-03-06", "To": "2027-03-07", "Working days": "Mon-Sun"}]
    package = yard({"Not before": "2027-03-07"}, Crews=crews, Shops=SHOPS[:1])
    (crew,) = package.crews
    moments = map(package.clock.moment, (crew.start, package.jobs[0].not_before, crew.end))
    assert (list(moments), crew.workers) == ([datetime(2027, 3, d) for d in (6, 7, 8)], 4)


def test_a_wait_needs_no_shop_and_new_columns_are_named():
    package = yard({"Shop": None, "Workers": 0}, Shops=SHOPS[1:])
    assert package.jobs[0].shop == "Riggers"
    assert any("'Workers' of Jobs" in note for note in package.notes)


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("Job,Hours,SD\nA,40,40000", {}, "C2: Job 'A' has an SD"),
        (None, {"emergencies": "1/day", "emergency_hours": 8, "emergency_sd": 8000}, "SD of 8000"),
        (None, {"settings": ["Default spread=400%"]}, "Default spread is 400%"),
        (None, {"settings": ["Growth SD=500%"]}, "Growth SD of 500%"),
        (None, {"due": "2072-04-30"}, "Check the year"),
        (None, {"settings": ["Holidays=GB"]}, "Easter Monday (29 Mar 2027)"),
        (None, {"settings": ["Holidays=AU"]}, "AU-NSW"),
    ],
)
def test_a_slip_that_flatters_is_among_the_warnings(text, options, words):
    assert warned(from_csv(text or "Job,Hours\nA,40", DATED, **options), words)


def test_a_region_gives_no_warning():
    assert from_csv("Job,Hours\nA,40", DATED, settings=["Holidays=England"]).warnings == ()
