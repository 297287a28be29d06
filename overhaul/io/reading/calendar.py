"""The settings that shape a package: conventions, the working calendar and the status date."""

from dataclasses import replace
from datetime import date, datetime
from typing import Any

from overhaul.io.reading import dates
from overhaul.io.reading.quantities import is_nothing
from overhaul.io.reading.regions import name_regional_holidays
from overhaul.io.reading.setup import Setup
from overhaul.io.reading.table import Row
from overhaul.io.reading.values import Time, Values
from overhaul.io.reading.vocabulary import FORMAT
from overhaul.models.checks import clock_flaws
from overhaul.models.package import Settings

_YEARS_AHEAD = 5  # forecasts run past the due date
_EXCEL_DATES = range(36_526, 54_789)  # the years 2000 to 2049 as Excel stores them

_ORDERS = {
    "day first": "day, dmy, dd/mm/yyyy, dd/mm, day month year",
    "month first": "month, mdy, mm/dd/yyyy, mm/dd, month day year",
}
_SEQUENCES = {
    "planned": "rank, ranked",
    "longest first": "longest",
    "as listed": "listed, sheet order",
    "random": "",
}
_INTERRUPTIONS = {"random": "", "least work left": "least work, least left"}


def holiday_years(first: date, last: date) -> range:
    return range(first.year - 1, last.year + _YEARS_AHEAD + 1)


def may_be_date(time: Time | None) -> bool:
    """Whether plain hours could be a date cell that lost its format."""
    return isinstance(time, float) and int(time) in _EXCEL_DATES


def read_conventions(setup: Setup, values: Values) -> None:
    """Give `values` the way numbers and dates are typed, and the working week."""
    if (cell := setup.get("Format")) and values.number(cell) not in (None, FORMAT):
        message = f"The input is in format {values.text(cell)}; this version reads format {FORMAT}."
        values.log.problem(cell.place, message, "Upgrade overhaul-planner.")
    if order := values.choice(setup.get("Date order"), _ORDERS):
        values.day_first = order == "day first"
    if values.text(cell := setup.get("Decimal mark")) in (".", ","):
        values.mark = values.text(cell)
    elif mark := values.choice(cell, {"point": "dot, period", "comma": ""}):
        values.mark = "." if mark == "point" else ","
    _read_week(setup, values)


def _read_week(setup: Setup, values: Values) -> None:
    clock = values.clock
    if (hours := values.work(setup.get("Hours per day"))) is not None:
        clock = replace(clock, hours_per_day=hours)
    if cell := setup.get("Working days"):
        clock = replace(clock, working_days=values.days(cell) or clock.working_days)
    for flaw in clock_flaws(clock):
        values.log.problem(setup.settings[flaw.column][0].place, flaw.message, flaw.remedy)
        return
    values.clock = clock
    if not setup.get("Hours per day"):
        values.log.assume("A working day has 8 hours.")
    if not setup.get("Working days"):
        values.log.assume("The working days are Monday to Friday.")


def read_clock(setup: Setup, values: Values, overhauls: list[Row]) -> None:
    """Settle whether the package has dates, and set its clock to the status date."""
    status = values.time(setup.get("Status date"))
    dues = [time for row in overhauls if (time := values.time(row.get("Due"))) is not None]
    starts = [values.time(row.get("Start")) for row in overhauls]
    times = [time for time in (*dues, *starts, status) if time is not None]
    if not times:
        return
    values.dated = any(isinstance(time, date) for time in times)
    if values.dated:
        _set_dated_clock(setup, values, overhauls, status, starts, dues)
    else:
        first = min((start or 0.0 for start in starts if not isinstance(start, date)), default=0.0)
        origin = status if isinstance(status, float) else first
        values.clock = replace(values.clock, origin=origin)
        _warn_of_plain_hours(setup, values, overhauls)
    values.when(setup.get("Status date"), "Status date")  # reports one of the wrong kind
    if status is None:
        values.log.assume("With no Status date, now is the earliest Start.")


def _set_dated_clock(
    setup: Setup,
    values: Values,
    overhauls: list[Row],
    status: Time | None,
    starts: list[Time | None],
    dues: list[Time],
) -> None:
    def moments(times: list[Any]) -> list[datetime]:
        days = [time for time in times if isinstance(time, date)]
        return [d if isinstance(d, datetime) else values.clock.opening(d) for d in days]

    origins = moments([status]) or moments(starts)
    if not origins and not setup.get("Status date") and not any(r.get("Start") for r in overhauls):
        values.log.problem(
            overhauls[0].place("Start"),
            "Due is a date, but nothing says when the work starts.",
            "Give Start or the setting Status date; on the command line, --start or --status-date.",
        )
    known = moments([status, *starts, *dues])
    days, countries = _holidays(setup, values, holiday_years(min(known), max(known)))
    country = next(iter(countries), None)
    origin = min(origins or known)
    values.clock = replace(values.clock, origin=origin, holidays=days, country=country)
    for code in dict.fromkeys(countries):
        if not any(other.startswith(f"{code[:2]}-") for other in countries):
            name_regional_holidays(code, values.clock, origin.date(), max(known).date(), values.log)


def read_holidays(
    setup: Setup, values: Values, years: range
) -> tuple[tuple[date, ...], str | None]:
    """Every day off, and the first country named."""
    days, countries = _holidays(setup, values, years)
    return days, next(iter(countries), None)


def _holidays(setup: Setup, values: Values, years: range) -> tuple[tuple[date, ...], list[str]]:
    days: set[date] = set()
    countries: list[str] = []
    for cell in setup.settings.get("Holidays", ()):
        if not is_nothing(cell.value) or cell.value == "NA":  # Namibia
            with values.reading(cell):
                listed, named = dates.holiday_list(cell.value, values.date_order(cell))
                days.update(listed, *(dates.country_holidays(code, years) for code in named))
                countries += named
    if "Holidays" not in setup.settings:
        values.log.assume("There are no holidays.")
    return tuple(sorted(days)), countries


def _warn_of_plain_hours(setup: Setup, values: Values, overhauls: list[Row]) -> None:
    if cell := setup.get("Holidays"):
        values.log.warn(cell.column.place(), "Holidays are not used in a package without dates.")
    for row in overhauls:
        due, start = values.time(row.get("Due")), values.time(row.get("Start"))
        if may_be_date(due):
            message = "Due is read as working hours, but may be a date that lost its format."
            if may_be_date(start) and not _has_unit(row):
                remedy = "Format Start and Due as dates, or head the column 'Due (h)'."
                message = (
                    "Start and Due are ambiguous: working hours, or dates that lost their format."
                )
                values.log.problem(row.place("Due"), message, remedy)
            else:
                values.log.warn(row.place("Due"), message)


def _has_unit(row: Row) -> bool:
    return bool(row.cells["Due"].column.unit) or row.label("Due")[-1:].isalpha()


def read_settings(setup: Setup, values: Values) -> Settings:
    given: dict[str, Any] = {
        "review_every": values.interval(setup.get("Review every")),
        "default_spread": values.share(setup.get("Default spread"), percent_above=5),
        "sequence": values.choice(setup.get("Sequence"), _SEQUENCES),
        "interruption": values.choice(setup.get("Interruption"), _INTERRUPTIONS),
        "currency": values.name(setup.get("Currency")),
        "learn": values.yes(setup.get("Learn from progress")),
        "lead_time_spread": values.share(setup.get("Lead time spread"), percent_above=2),
        "review_on": values.weekday(setup.get("Review on")),
    }
    return Settings(**{name: value for name, value in given.items() if value is not None})
