"""Numbers, durations and dates as people type them."""

from contextlib import suppress
from datetime import date, datetime, time, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from overhaul import InputError, from_tables
from overhaul.io.reading import dates, quantities
from overhaul.io.reading.quantities import Misread
from overhaul.io.reading.vocabulary import CREWS, JOBS, OVERHAULS, SHOPS
from tests.reading.sheets import DATED, from_book, from_csv, hours, problem, warned


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        *(("60,5", 60.5), ("60.5", 60.5), (" 40 ", 40), ("1 250,5", 1250.5), ("1e2", 100)),
        *(("40 hrs", 40), ("40h", 40), ("3d", 24), ("2 wks?", 80), ("1d 4h", 12), ("1d4h", 12)),
        *(("1:30", 1.5), ("255:30:00", 255.5), ("1h30", 1.5), ("30 mins", 0.5), ("2 mons", 320)),
        *(("1,5 days", 12), ("1 day, 2 hours", 10), ("3 man-days", 24), ("６０．５", 60.5)),
        *((time(1, 30), 1.5), (timedelta(days=62, hours=12), 1500), ("7 edays", 40)),
    ],
)
def test_hours(typed, expected):
    assert hours(from_book(Jobs=[["Job", "Hours"], ["A", typed]])) == {"A": expected}


@pytest.mark.parametrize(
    "typed", ["about 40", "40-60", "4 0", "1.2.3", "inf", "50%", "2 d 3 d", True, date(2027, 1, 2)]
)
def test_what_is_not_hours_is_refused_at_its_cell(typed):
    assert problem(from_book, Jobs=[["Job", "Hours"], ["A", typed]]).cell == "B2"


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        *(("€ 1.250,00", 1250), ("$1,250", 1250), ("1.250 €", 1250), ("1,250", 1250)),
        *(("USD 1,250.50", 1250.5), ("1'250.50", 1250.5), ("1.250,- kr", 1250), ("12k", 12000)),
        *(("1,25,000", 125000), ("1\xa0250,5", 1250.5)),
    ],
)
def test_money(typed, expected):
    package = from_book(Jobs=[["Job", "Hours", "Cost"], ["A", 8, typed]])
    assert package.jobs[0].quotes[0].cost == expected


def test_each_price_is_read_by_its_own_signs():
    package = from_csv("Job;Hours;Cost\nA;60,5;€ 1.250,00\nB;8;$1,250\n")
    assert [job.quotes[0].cost for job in package.jobs] == [1250, 1250]
    assert warned(package, "several currencies")


def test_costs_in_thousands():
    assert from_csv("Job,Hours,Cost (k€)\nA,8,1.5\n").jobs[0].quotes[0].cost == 1500


def test_the_decimal_mark_comes_from_the_column_the_sheet_or_the_setting():
    assert hours(from_csv("Job;Hours\nA;1.250\nB;60,5\n"))["A"] == 1250
    assert hours(from_csv("Job;Hours;SD\nA;1.250;0.5\n"))["A"] == 1.25
    doubtful = "Job;Hours\nA;1.250\nB;2.500\n"
    found = problem(from_csv, doubtful)
    assert (found.cell, "Decimal mark" in found.remedy) == ("B2", True)
    assert hours(from_csv(doubtful, settings={"Decimal mark": "comma"}))["A"] == 1250
    assert hours(from_csv(doubtful, settings=["decimal mark=."]))["A"] == 1.25


@pytest.mark.parametrize("typed", ["95%", "95", 95, 0.95, "0,95", "95 %"])
def test_target(typed):
    package = from_book(Overhauls=[["Overhaul", "Due", "Target"], ["Tug", 9, typed]])
    assert package.overhauls[0].target == 0.95


def test_growth():
    def growth(typed):
        return from_book(Overhauls=[["Overhaul", "Due", "Growth"], ["Tug", 9, typed]])

    assert [growth(t).overhauls[0].growth for t in ("30%", 30, 0.3, "130%")] == [0.3, 0.3, 0.3, 1.3]
    assert "ambiguous" in problem(growth, 1.3).message


@pytest.mark.parametrize(
    "typed",
    [
        *("2027-03-15", "2027/3/15", "20270315", "15.03.2027", "15/03/27", "3/15/2027"),
        *("15-Mar-27", "15-Mar-27 A", "March 15th, 2027", "Mon 3/15/27", "2027-03-15 00:00:00"),
    ],
)
def test_dates(typed):
    assert dates.parse_date(typed) == date(2027, 3, 15)


@pytest.mark.parametrize(
    "typed", ["2027-03-15T13:30", "3/15/27 1:30 PM", "2027-03-15 13:30:00+01:00"]
)
def test_times(typed):
    assert dates.parse_date(typed) == datetime(2027, 3, 15, 13, 30)


def test_day_and_month_are_settled_by_the_column_or_else_by_the_setting():
    def back(other, **options):
        rows = f"Job,Hours,Status,Expected back\nA,8,ordered,03/04/2027\nB,8,ordered,{other}\n"
        package = from_csv(rows, DATED, **options)
        return package.clock.moment(package.jobs[0].expected_back, opening=False).date()

    assert back("25/03/2027") == date(2027, 4, 2)  # the Friday before Saturday 3 April
    assert back("03/25/2027") == date(2027, 3, 4)
    assert "Date order" in problem(back, "04/05/2027").remedy
    assert back("04/05/2027", settings={"Date order": "month first"}) == date(2027, 3, 4)


def test_dates_that_excel_converted_in_part_get_a_warning():
    rows = [["A", 8, "ordered", date(2027, 4, 3)], ["B", 8, "ordered", "25/03/2027"]]
    package = from_book(options=DATED, Jobs=[["Job", "Hours", "Status", "Expected back"], *rows])
    assert warned(package, "swapped day and month")


@pytest.mark.parametrize(
    ("typed", "days"),
    [
        ("Mon-Sat", range(6)),
        ("Sunday to Thursday", (0, 1, 2, 3, 6)),
        ("mon, wed", (0, 2)),
        (7, range(7)),
    ],
)
def test_working_days(typed, days):
    assert dates.working_days(typed) == tuple(days)


PIECES = [
    *"0123456789.,:;-+/ %$€e?()\n",
    "h",
    "d",
    " wks",
    "FS",
    "Mar",
    " to ",
    "per ",
    "٣",
    "²",
    "A",
]
TEXT = st.text(max_size=30) | st.lists(st.sampled_from(PIECES), max_size=14).map("".join)
ANYTHING = TEXT | st.floats() | st.integers() | st.datetimes() | st.timedeltas() | st.booleans()


@pytest.mark.slow
@settings(derandomize=True, deadline=None, max_examples=250, database=None)
@given(ANYTHING, st.sampled_from([None, ".", ","]))
def test_any_value_gives_a_finite_number_or_a_misread(value, mark):
    for parse in (quantities.number, quantities.money, quantities.percentage):
        with suppress(Misread):
            assert abs(parse(value, mark) or 0) < float("inf")
    with suppress(Misread):
        assert all(abs(amount) < float("inf") for amount, _ in quantities.duration(value, mark))
    with suppress(Misread):
        assert isinstance(dates.parse_date(value), date | None)


CELLS = [
    (layout.role, name) for layout in (JOBS, SHOPS, OVERHAULS, CREWS) for name in layout.fields
]
CELLS += [
    ("Settings", name) for name in ("Status date", "Review every", "Holidays", "Working days")
]


@pytest.mark.slow
@settings(derandomize=True, deadline=None, max_examples=250, database=None)
@given(st.sampled_from(CELLS), ANYTHING, st.booleans())
def test_any_value_in_any_cell_gives_a_package_or_a_located_error(cell, value, dated):
    first, last = ("2027-03-01", "2027-04-01") if dated else (0, 100)
    tables = {
        "Overhauls": {"Overhaul": "Tug", "Start": first, "Due": last},
        "Shops": {"Shop": "Hull", "Workers": 2},
        "Jobs": {"Job": "A", "Hours": 8, "Cost": 5, "Lead time": "2 d"},
        "Crews": {"From": first, "To": last, "Workers": 1},
        "Settings": {},
    }
    tables[cell[0]][cell[1]] = value
    try:
        assert len(from_tables(tables).shops) == 1
    except InputError as error:
        assert all(
            p.remedy and (p.cell or p.message.startswith("There is no")) for p in error.problems
        ), error


@settings(derandomize=True, deadline=None, database=None)
@given(st.integers(0, 10**9), st.sampled_from([",.", ".,", " ,", "'."]))
def test_a_formatted_amount_is_read_back(cents, marks):
    typed = f"{cents / 100:,.2f}".translate(str.maketrans(",.", marks))
    assert quantities.money(f"€ {typed}") == cents / 100
