"""A package as input tables again: for JSON, for the plan workbook, or as a workbook of its own."""

import io
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from openpyxl import Workbook

from overhaul.io.files import PathLike, check_output, write_atomically
from overhaul.io.input_sheets import add_sheet
from overhaul.io.reading.calendar import holiday_years
from overhaul.io.reading.dates import DAY_NAMES, country_holidays, day_names
from overhaul.io.reading.formats import file_content
from overhaul.io.reading.grid import Shown, refusal
from overhaul.io.reading.quantities import tidy
from overhaul.io.reading.spelling import (
    calendar_records,
    digits,
    links_cell,
    moment_cell,
    needs_cell,
)
from overhaul.io.reading.times import Times, begins, calendars_in_use
from overhaul.io.reading.vocabulary import FORMAT
from overhaul.models.checks import UNLIMITED
from overhaul.models.clock import INSTANT, NIGHT, Clock
from overhaul.models.package import Crew, Job, Package, Quote, Shop

Record = dict[str, Any]

_ALWAYS = {
    "Overhauls": ("Growth", "Growth SD"),
    "Shops": ("Emergencies per hour", "Emergency hours", "Emergency SD", "Emergencies now"),
    "Jobs": (
        *("Job", "Description", "Hours", "SD", "Cost", "Lead time (h)", "Lead time (days)"),
        *("Vendor", "Decision", "Status", "Hours done", "Hours left", "Expected back"),
    ),
}
"""Columns that a workbook has even when empty, since they are the ones that get filled in."""


def to_tables(package: Package) -> dict[str, Any]:
    """The package as JSON-safe tables, which `from_tables` turns back into an equal package."""
    tables: dict[str, Any] = {"format": FORMAT}
    for name, records in input_records(package).items():
        tables[name] = [
            {column: _for_json(value) for column, value in record.items() if value is not None}
            for record in records
        ]
    tables["Jobs"] = tables["Jobs"] or {"Job": [], "Hours": []}
    tables["Settings"] = {}
    for name, value in setting_rows(package):
        earlier = tables["Settings"].get(name)
        tables["Settings"][name] = f"{earlier}; {value}" if earlier else _for_json(value)
    return tables


def add_input_sheets(workbook: Workbook, package: Package) -> None:
    """Add the sheets that `read` takes, so that the workbook can be edited and planned again."""
    for name, records in input_records(package).items():
        add_records(workbook, name, records)
    settings = [*setting_rows(package), ("Format", FORMAT)]
    add_sheet(workbook, "Settings", ["Setting", "Value"], settings)


def add_records(workbook: Workbook, name: str, records: list[Record]) -> None:
    """Add a sheet of these rows, without the columns that none of them fills."""
    always = _ALWAYS.get(name, ())
    headers = [
        column
        for column in (records[0] if records else ("Job", "Hours"))
        if column in always or any(record[column] is not None for record in records)
    ]
    add_sheet(workbook, name, headers, ([record[c] for c in headers] for record in records))


def write_package(package: Package, path: PathLike) -> None:
    """Write the package as an input workbook."""
    workbook = empty_workbook()
    add_input_sheets(workbook, package)
    save(workbook, path, package.sources)


def empty_workbook() -> Workbook:
    """A workbook with no sheet yet."""
    workbook = Workbook()
    workbook.remove(workbook.worksheets[0])
    return workbook


def save(workbook: Workbook, path: PathLike, inputs: Iterable[PathLike] = ()) -> None:
    """Save a workbook in one step, and never over one of the `inputs`."""
    write_atomically(path, _content(workbook, path).getvalue(), inputs)


def save_for_editing(
    workbook: Workbook, path: PathLike, kind: str, inputs: Iterable[PathLike] = ()
) -> None:
    """Save a workbook that the user will fill in. Only an untouched one of its kind is replaced.

    It is known by a comment on the zip file, which any spreadsheet program drops when it saves.
    """
    content, mark = _content(workbook, path), f"overhaul {kind}".encode()
    with ZipFile(content, "a") as archive:
        archive.comment = mark
    check_output(path, inputs)
    if Path(path).exists() and Path(path).stat().st_size and not file_content(path).endswith(mark):
        message = "This file exists already, and may hold your work."
        raise refusal(str(path), message, "Name another file, or delete this one first.")
    write_atomically(path, content.getvalue(), inputs)


def _content(workbook: Workbook, path: PathLike) -> io.BytesIO:
    if not str(path).lower().endswith(".xlsx"):
        raise refusal(str(path), "This is written as a workbook.", "End its name with .xlsx.")
    content = io.BytesIO()
    workbook.save(content)
    return content


def input_records(package: Package) -> dict[str, list[Record]]:
    """The rows of every sheet but Settings. Each row of a sheet has the same keys."""
    clock = package.clock
    quotes = [quote for job in package.jobs for quote in job.quotes]
    in_days = any(q.elapsed for q in quotes) or (clock.dated and not quotes)
    parts = package.shops, package.jobs, package.crews, package.calendars
    times = Times(clock, list(calendars_in_use(clock, *parts)))
    optional = {
        "Quotes": [
            {"Job": job.id, **_offer(quote, in_days)}
            for job in package.jobs
            if len(job.quotes) > 1
            for quote in job.quotes
        ],
        "Vendors": [{"Vendor": v.name, "Max hours": v.max_hours} for v in package.vendors],
        "Crews": [
            {
                "Shop": crew.shop,
                "From": _time(times, crew.start, "From"),
                "To": _time(times, crew.end, "To" if crew.end > crew.start else "From"),
                "Workers": _workers(crew.workers),
                **_week(crew),
                "Cost": crew.cost,
            }
            for crew in package.crews
        ],
        "Calendars": calendar_records(package.calendars),
    }
    return {
        "Overhauls": _overhauls(package, times),
        "Shops": _shops(package),
        "Jobs": [_job(job, times, in_days) for job in package.jobs],
        **{name: records for name, records in optional.items() if records},
    }


def _workers(count: int) -> int | str:
    return "unlimited" if count == UNLIMITED else count


def _week(who: Shop | Crew) -> Record:
    days = who.working_days
    return {"Hours per day": who.hours_per_day, "Working days": day_names(days) if days else None}


def _overhauls(package: Package, times: Times) -> list[Record]:
    clock = package.clock
    far = not clock.dated and any(o.due > clock.hours(36_000) for o in package.overhauls)
    return [
        {
            "Overhaul": o.name,
            "Start": _time(times, o.start, "Start"),
            "Due (h)" if far else "Due": _time(times, o.due, "Due"),
            "Target": percent(o.target),
            "Growth": percent(o.growth) if o.growth else None,
            "Growth SD": percent(o.growth_sd) if o.growth_sd else None,
        }
        for o in package.overhauls
    ]


def _shops(package: Package) -> list[Record]:
    return [
        {
            "Shop": shop.name,
            "Workers": _workers(shop.workers),
            **_week(shop),
            "Emergencies per hour": shop.emergency_rate,
            "Emergency hours": shop.emergency_hours,
            "Emergency SD": shop.emergency_sd,
            "Emergencies now": shop.emergencies_now or None,
            "Burstiness": None if shop.burstiness == 1 else shop.burstiness,
        }
        for shop in package.shops
    ]


def _job(job: Job, times: Times, in_days: bool) -> Record:
    low, likely, high = job.three_points or (None, None, None)
    offer = _offer(job.quotes[0] if len(job.quotes) == 1 else None, in_days)
    if job.status == "ordered" and job.quotes:
        offer["Vendor"] = job.quotes[0].vendor
    return {
        "Job": job.id,
        "Description": job.description or None,
        "Overhaul": job.overhaul,
        "Shop": job.shop,
        "Hours": None if job.three_points else job.hours,
        "SD": None if job.three_points else job.sd,
        "Min": low,
        "Likely": likely,
        "Max": high,
        "Workers": None if job.workers == 1 else job.workers,
        "Needs": needs_cell(job.needs),
        **offer,
        "Decision": job.decision,
        "Status": None if job.status == "waiting" else job.status,
        "Hours done": job.hours_done or None,
        "Hours left": job.hours_left,
        "Ordered on": _time(times, job.ordered_on, "Ordered on"),
        "Expected back": _time(times, job.expected_back, "Expected back"),
        "Started on": _time(times, job.started_on, "Started on"),
        "Finished on": _time(times, job.finished_on, "Finished on"),
        "After": links_cell(job.after),
        "Not before": _time(times, job.not_before, "Not before"),
        "Due": _time(times, job.due, "Due"),
        "Calendar": job.calendar,
        "Chance": None if job.chance == 1 else percent(job.chance),
        "Rank": job.rank,
        "Reserve": "yes" if job.reserve else None,
    }


def _offer(quote: Quote | None, in_days: bool) -> Record:
    def lead(hours: float) -> float | str:
        if quote and quote.elapsed:
            days = tidy(hours / 24)
            return days if tidy(days * 24) == hours else f"{digits(hours)} calendar hours"
        return f"{digits(hours)} h" if in_days else hours

    unit = "(days)" if in_days else "(h)"
    return {
        "Cost": quote and quote.cost,
        f"Lead time {unit}": quote and lead(quote.lead_time),
        f"Lead time SD {unit}": lead(quote.lead_sd) if quote and quote.lead_sd else None,
        "Vendor": quote and quote.vendor,
    }


def setting_rows(package: Package) -> list[tuple[str, Any]]:
    """The rows of Settings, as names and values."""
    clock, settings = package.clock, package.settings
    every, spread = settings.review_every, settings.lead_time_spread
    rows = [
        ("Status date", _status_date(clock)),
        ("Review every", None if every is None else f"{digits(every)} h"),
        ("Hours per day", clock.hours_per_day),
        ("Working days", ", ".join(DAY_NAMES[day][:3] for day in clock.working_days)),
        *(("Holidays", text) for text in _holidays(package)),
        ("Default spread", percent(settings.default_spread)),
        ("Sequence", settings.sequence),
        ("Interruption", settings.interruption),
        ("Learn from progress", None if settings.learn else "no"),
        ("Lead time spread", None if spread is None else percent(spread)),
        ("Review on", None if settings.review_on is None else DAY_NAMES[settings.review_on]),
        ("Currency", settings.currency or None),
    ]
    return [(name, value) for name, value in rows if value is not None]


def _status_date(clock: Clock) -> date | float | str:
    origin = clock.origin
    if isinstance(origin, datetime):
        return origin.date() if origin == clock.opening(origin.date()) else moment_cell(origin)
    return origin


def _holidays(package: Package) -> list[str]:
    """The country, and the days off that it does not account for; a few dates to a row."""
    clock = package.clock
    days = set(clock.holidays)
    if clock.country and isinstance(clock.origin, datetime):
        ends = (h for o in package.overhauls for h in (o.start, o.due))
        moments = (clock.moment(h, opening=not n % 2) for n, h in enumerate(ends))
        known = sorted(m for m in (clock.origin, *moments) if isinstance(m, datetime))
        days -= country_holidays(clock.country, holiday_years(known[0], known[-1]))
    texts = [day.isoformat() for day in sorted(days)]
    rows = ["; ".join(texts[first : first + 4]) for first in range(0, len(texts), 4)]
    return [clock.country, *rows] if clock.country else rows


def _time(times: Times, hours: float | None, column: str) -> date | float | str | None:
    """The time as a user would type it in this column: a date alone, where that says as much."""
    clock = times.clock
    if hours is None or not clock.origin:
        return hours
    moment = clock.moment(hours, opening=begins(column))
    if not isinstance(moment, datetime):
        return moment
    for day in (moment.date(), (moment - timedelta(minutes=1)).date()):
        if abs(times.hours(day, column) - hours) < INSTANT / 10:
            return day
    rest = hours - clock.hours(moment, opening=begins(column))
    closed = clock.office(hours) != hours and rest < NIGHT[0] / 10
    return moment_cell(moment + timedelta(hours=rest) if rest > INSTANT and not closed else moment)


def percent(share: float) -> Shown:
    """A share that is written as a percentage."""
    return Shown(share, f"{digits(Decimal(repr(float(share))) * 100)}%")


def _for_json(value: Any) -> Any:
    if isinstance(value, Shown):
        return float(value) if abs(value) < 0.99 else value.text
    if isinstance(value, date):
        return value.isoformat()
    return value.item() if hasattr(value, "item") else value
