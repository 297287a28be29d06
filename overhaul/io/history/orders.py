"""A history from a file of work orders or bookings."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from overhaul.io.files import PathLike
from overhaul.io.history.columns import Columns, by_column
from overhaul.io.history.past import Codes, Floats, History, Mask, PastJobs, Period, grouped
from overhaul.io.history.returns import read_returns
from overhaul.io.history.sources import Source
from overhaul.io.history.totals import added_up, counted_once
from overhaul.io.reading import calendar
from overhaul.io.reading.assembly import Reading
from overhaul.io.reading.clutter import drop_clutter, warn_of_hidden
from overhaul.io.reading.estimates import hour_units
from overhaul.io.reading.headers import is_duration
from overhaul.io.reading.log import Log, listed
from overhaul.io.reading.options import Pairs, conditions, overrides
from overhaul.io.reading.progress import Statuses
from overhaul.io.reading.quantities import Misread, folded, label
from overhaul.io.reading.table import Cell, Row, Table, flag_cell
from overhaul.io.reading.understanding import table_use
from overhaul.io.reading.values import Values
from overhaul.io.reading.vocabulary import HISTORY, SHOPS
from overhaul.io.reading.yard import Names
from overhaul.models.clock import INSTANT

ANY_SHOP = "Shop"
"""The name of the one shop of a history that names none, as it is for a job list."""


def read_orders(
    path: PathLike,
    emergency: Pairs,
    findings: Pairs,
    bounds: tuple[Any, Any],
    options: Mapping[str, Any],
) -> tuple[History, Log]:
    """`bounds` are the first and last day of the period, where the user gave them."""
    reading, source = Reading(str(path), options, [path]), Source(path)
    log, values = reading.log, reading.values
    with reading.all_problems():
        table = reading.open(source.sheets, HISTORY)
    assert table is not None  # or the block above has raised
    since, until = (
        None if time is None else flag_cell(flag, "The date", time)
        for flag, time in zip(("--since", "--until"), bounds, strict=True)
    )
    with reading.all_problems():
        _prepare(table, reading)
        urgent, found = conditions(emergency, "--emergency"), conditions(findings, "--findings")
        only = list(reading.setup.settings.get("Only rows", ()))
        columns = by_column(table, source.streams.get(table.grid), [*urgent, *found, *only], log)
        _keep_only(columns, only, log)
        period = _period(columns, reading, since, until)
        urgent = urgent or _usual_emergencies(table, log)
        statuses = Statuses(reading.setup, values)
        cancelled = columns.each(["Status"], lambda r: _status(r, statuses) == "cancelled", bool)
        columns.leave_out(cancelled, "cancelled")
        use = replace(table_use(table), rows=len(columns))
        returns, sent_out = read_returns(columns, values)
        columns.leave_out(sent_out, None)
        shops, shop = _names(
            columns, "Shop", "(none)" if "Shop" in table.used else ANY_SHOP, values
        )
        overhauls, overhaul = _names(columns, "Overhaul", "", values)
        kinds = _meeting(columns, urgent, log), _meeting(columns, found, log)
        jobs = _jobs(columns, shop, overhaul, kinds, statuses, reading)
        if period and (since or until):
            jobs = jobs.only(~((jobs.arrival < 0) | (jobs.arrival > period.hours - INSTANT)))
        workers = _workers(reading, shops)
        _check_enough(table, jobs, period, bool(urgent), bool(returns), log)
    period, week = period if urgent else None, values.clock.week
    return History(jobs, shops, overhauls, returns, use, reading.paths, period, week, workers), log


def _prepare(table: Table, reading: Reading) -> None:
    """Leave only bookings, and settle whether a column of Hours is the estimate or the actual."""
    role = "Estimate" if "Actual" in table.used else "Actual"
    for column in table.used.pop("Hours", ()):
        if role in table.used:
            column.meaning = None
        elif column.meaning:
            if is_duration(column):
                message = f"Column '{column.header}' is read as {role}; if it is not, use --column."
                reading.log.warn(table.place, message)
            column.meaning = column.meaning._replace(field=role)
            table.used[role] = [column]
            for row in table.rows:
                if cell := row.cells.pop("Hours", None):
                    row.cells[role] = cell._replace(name=role)
    drop_clutter(table, "Job", reading.log)
    warn_of_hidden(table, reading.log)
    reading.values.tables = reading.tables
    reading.setup.check_columns_found(reading.tables)


def _keep_only(columns: Columns, only: list[Cell], log: Log) -> None:
    if only and len(columns):
        columns.leave_out(~columns.meeting(only, log), "not among the rows asked for")
        if not len(columns):
            seen = "; ".join(label(cell.value) for cell in only)
            log.problem(only[0].place, f"No row meets '{seen}'.", "Correct the condition.")


def _period(
    columns: Columns, reading: Reading, since: Cell | None, until: Cell | None
) -> Period | None:
    """From `since` to `until`, or else from the first date to the last. Sets the clock's origin."""
    values = reading.values
    dated, _ = columns.distinct(["Date"], lambda row: row.get("Date"))
    cells = [cell for cell in dated if cell and values.time(cell) is not None]
    times = [time for cell in (*cells, since, until) if (time := values.time(cell)) is not None]
    days = [time for time in times if isinstance(time, date)]
    values.dated = bool(days)
    if days:
        first, last = min(days, key=date.toordinal), max(days, key=date.toordinal)
        off, _ = calendar.read_holidays(reading.setup, values, calendar.holiday_years(first, last))
        values.clock = replace(values.clock, origin=values.clock.opening(first), holidays=off)
    elif cells and not cells[0].column.unit and all(map(calendar.may_be_date, times)):
        message = "The dates are ambiguous: working hours, or dates that lost their format."
        remedy = "Format them as dates, or head the column 'Date (h)'."
        reading.log.problem(cells[0].place, message, remedy)
    if not cells and not (since and until):
        return None
    since = since or min(cells, key=lambda cell: values.hours(cell, end=False) or 0.0)
    until = until or max(cells, key=lambda cell: values.hours(cell, end=True) or 0.0)
    start, end = values.hours(since, end=False), values.hours(until, end=True)
    if start is None or end is None:
        return None
    values.clock = replace(values.clock, origin=values.clock.moment(start, opening=True))
    return Period(label(values.time(since)), label(values.time(until)), end - start)


def _usual_emergencies(table: Table, log: Log) -> list[Cell]:
    column = table.column("Work type")
    if column and any(label(value).upper() == "EM" for value in column.values):
        log.assume(f"Rows whose {column.header} is EM are the emergencies.")
        return conditions("Work type=EM", "--emergency")
    log.assume(
        'No emergencies are fitted. Say which rows they are with --emergency "COLUMN=VALUE".'
    )
    return []


def _status(row: Row, statuses: Statuses) -> str:
    """A history is mostly of finished work, so a code that is not known counts as that."""
    if cell := row.get("Status"):
        with suppress(Misread):
            return statuses.meaning(cell.value)
    return ""


def _names(columns: Columns, field: str, blank: str, values: Values) -> tuple[list[str], Codes]:
    """The names in a field, and the place among them of each row's."""
    names = Names()
    spelt, which = columns.distinct(
        [field], lambda r: names.add(values.name(r.get(field)) or blank)
    )
    places = {name: place for place, name in enumerate(names.all)}
    return names.all, np.array([places[name] for name in spelt], np.intp)[which]


def _meeting(columns: Columns, asked: list[Cell], log: Log) -> Mask:
    if not asked or any(label(cell.value).lower() == "all" for cell in asked):
        return np.full(len(columns), bool(asked))
    return columns.meeting(asked, log)


def _jobs(
    columns: Columns,
    shop: Codes,
    overhaul: Codes,
    kinds: tuple[Mask, Mask],
    statuses: Statuses,
    reading: Reading,
) -> PastJobs:
    """`kinds` marks the emergencies and the findings. A row with no id is a job of its own."""
    values, ids = reading.values, columns.ids("Job")
    orders = np.where(ids, ids, ids.max(initial=0) + 1 + np.arange(len(ids)))
    finished = columns.each(["Status"], lambda row: _status(row, statuses) in ("done", ""), bool)
    rows = PastJobs(
        grouped(orders, columns.ids("Operation"))[0],
        shop,
        overhaul,
        columns.each(["Date"], lambda row: values.hours(row.get("Date"), end=False), float),
        np.where(finished, _hours(columns, "Actual", values), np.nan),
        np.nan_to_num(_hours(columns, "Estimate", values)),
        *kinds,
    )
    repeats = values.choice(reading.setup.get("Repeated jobs"), {"refuse": "", "add up": "sum"})
    jobs = added_up(counted_once(rows, orders, columns.table, repeats == "add up", reading.log))
    if len(rows) > len(jobs):
        reading.log.assume(f"{len(rows):,} bookings are added up to {len(jobs):,} jobs.")
    return jobs


def _hours(columns: Columns, field: str, values: Values) -> Floats:
    def read(row: Row) -> float | None:
        return values.work(row.get(field), hour_units(row, values)[field])

    return columns.each([field, "Unit"], read, float)


def _workers(reading: Reading, shops: list[str]) -> dict[str, int | None]:
    """From the flags or from a Shops sheet."""
    rows = [row for table in reversed(reading.rows_of(SHOPS, "Shop")) for row in table]
    cells = {folded(row.label("Shop")): row.get("Workers") for row in rows}
    for name, cell in overrides({"workers": reading.options.get("workers")}, "Shops"):
        cells |= {folded(shop): cell for shop in ([name] if name else shops)}
    return {shop: reading.values.count(cells.get(folded(shop))) for shop in shops}


def _check_enough(
    table: Table, jobs: PastJobs, period: Period | None, urgent: bool, vendors: bool, log: Log
) -> None:
    columns = listed([f"'{column.header}'" for column in table.columns], 30)
    if log.problems or (vendors and not urgent):
        return
    if "Actual" not in table.used and not urgent:
        remedy = f'Say which it is with --column "YOUR HEADER=Actual". The columns are {columns}.'
        log.problem(table.place, "No column gives the hours that were worked.", remedy)
    elif urgent and (period is None or period.hours <= 0):
        remedy = (
            'Name the column of dates with --column "HEADER=Date", or give --since and --until.'
        )
        log.problem(table.place, "A rate needs a period, and the history shows none.", remedy)
    elif urgent and not jobs.emergency.any():
        remedy = " ".join((*log.warnings[-1:], "Correct --emergency, or the period."))
        log.problem(table.place, "No row is an emergency.", remedy)
    elif not (urgent or jobs.estimated.any() or len(jobs.recurring) or jobs.finding.any()):
        log.problem(
            table.place,
            "There is nothing to fit: no emergencies are named, and there are no estimates.",
            'Say which rows are emergencies with --emergency "COLUMN=VALUE", or name the estimates '
            f'with --column "YOUR HEADER=Estimate". The columns are {columns}.',
        )
