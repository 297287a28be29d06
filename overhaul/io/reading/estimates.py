"""A job's hours and their spread, in whatever unit the cell, the row or the header gives."""

import math
import re
from contextlib import suppress

from overhaul.io.reading.grid import Shown
from overhaul.io.reading.neighbours import is_duration
from overhaul.io.reading.quantities import (
    HOUR,
    Misread,
    Unit,
    duration,
    is_nothing,
    label,
    number,
    quoted,
    tidy,
    unit_of,
)
from overhaul.io.reading.table import Column, Row, Table
from overhaul.io.reading.values import Values
from overhaul.io.reading.vocabulary import key, says_percent
from overhaul.io.reading.yard import required
from overhaul.models.calendars import Calendar
from overhaul.models.checks import pert_mean

_POINTS = ("Min", "Likely", "Max")
_IN_HOURS = ("Hours", "SD", *_POINTS, "Hours done", "Hours left", "Actual", "Estimate")

Estimate = tuple[float, float | None, tuple[float, float, float] | None]
"""The mean, the SD and the three points."""


def hour_units(row: Row, values: Values) -> dict[str, Unit | None]:
    """The unit of a bare number in each field: the row's, its header's, or that of the hours."""
    cell = row.get("Unit")
    own = unit_of(values.text(cell)) if cell else None
    if cell and own is None:
        message = f"The unit {quoted(cell.value)} is not known."
        values.log.problem(cell.place, message, "Use H, MIN or DAY.", once=message)
    cells = {name: row.cells[name] for name in _IN_HOURS if name in row.cells}
    main = next((cells[name].column.unit for name in ("Hours", "Likely") if name in cells), None)
    units: dict[str, Unit | None] = dict.fromkeys(_IN_HOURS)
    for name, found in cells.items():
        if row.table and found.column.grid is row.table.grid:  # and not from Job extras
            units[name] = own or found.column.unit or main
    units["Duration"] = unit_of(row.label("Unit for duration"))
    if (lasts := row.get("Duration")) and not (units["Duration"] or lasts.column.unit):
        units["Duration"] = own
    elif "Hours" in cells and units["Duration"] and is_duration(cells["Hours"].column):
        units["Hours"] = units["Duration"]
    return units


def mark_shares(table: Table, values: Values) -> None:
    """Put a percent sign on three points that are shares of the hours, though nothing says so.

    Such points lie around 100, or around 1, whatever the hours are. So either they do in every row
    and most hours lie outside them, or the likely point is just 100 and some hours lie outside.
    """
    if any(says_percent(c.header) for name in _POINTS for c in table.used.get(name, ())):
        return
    found = {row: ends for row in table.rows if "Min" in row.cells and (ends := _ends(row))}
    outside = {row for row, ends in found.items() if _lies_outside(row, *ends)}
    for whole in (100, 1):
        rows = [row for row in found if row.label("Likely") == str(whole)]
        around = all(low <= whole <= high <= 10 * whole for low, high in found.values())
        if around and 2 * len(outside) > len(found):
            rows = list(found)
        if outside.intersection(rows):
            kind = "percentages" if whole == 100 else "multiples"
            values.log.warn(
                table.place, f"Three points around {whole} are read as {kind} of the hours."
            )
            for row in rows:
                _mark_points(row, 100 / whole)
            return


def _mark_points(row: Row, scale: float) -> None:
    for name in row.cells.keys() & set(_POINTS):
        with suppress(Misread):
            percent = scale * number(row.label(name), ".")
            row.cells[name] = row.cells[name]._replace(value=Shown(percent / 100, f"{percent:g}%"))


def _ends(row: Row) -> tuple[float, float] | None:
    """Min and Max, where they are bare numbers beside Hours."""
    with suppress(Misread):
        if "Hours" in row.cells:
            return number(row.label("Min"), "."), number(row.label("Max"), ".")
    return None


def _lies_outside(row: Row, low: float, high: float) -> bool:
    try:
        amount, unit = duration(row.cells["Hours"].value, ".")[0]
    except Misread:
        return False
    in_days = (unit or row.cells["Hours"].column.unit or HOUR) != HOUR
    sizes = [amount, 8 * amount] if in_days else [amount]
    if row.cells["Min"].column.unit not in (None, HOUR):
        sizes.append(amount / 8)
    return amount > 0 and not any(low <= size <= high for size in sizes)


def report_unit_doubts(table: Table, values: Values) -> None:
    """Bare numbers under a header such as Duration, which names no unit."""
    main = table.column("Hours") or table.column("Likely")
    if "Unit" in table.used:
        _report_missing_units(table, values)
    if main is None or "Unit" in table.used:
        return
    for name in ("SD", "Min", "Max", "Hours done", "Hours left"):
        column = table.column(name)
        if column and not column.unit and main.unit not in (None, HOUR) and _units(column)[None]:
            values.log.warn(
                table.place, f"'{column.header}' is read in {main.unit}, as '{main.header}' is."
            )
    for column in (*table.used.get("Hours", ()), *table.used.get("Duration", ())):
        _report_bare_hours(table, column, values)


def _report_missing_units(table: Table, values: Values) -> None:
    if all(unit_of(row.label("Unit")) in (HOUR, None) for row in table.rows):
        return
    for row in table.rows:
        if "Unit" not in row.cells and re.fullmatch(
            r"[\d.,]*[1-9][\d.,]*", row.label("Hours")[:30]
        ):
            message = "The unit is missing, and not all the others are hours."
            values.log.problem(row.place("Unit"), message, "Fill it in.")


def _report_bare_hours(table: Table, column: Column, values: Values) -> None:
    units = _units(column)
    remedy = f'Give the unit in the header or as --column "{column.header}=Hours (days)".'
    if column.unit or not units[None]:
        return
    if any(unit and unit.name not in ("hour", "minute") for unit in units):
        row = next(r for r in table.rows if r.values.get(column.index or 0) == units[None][0])
        message = (
            f"{quoted(units[None][0])} is ambiguous: it has no unit, and others here are not hours."
        )
        values.log.problem(column.place(row.number), message, f"Type its unit. Or g{remedy[1:]}")
    elif column.field == "Duration" and not table.system and _differs(table):
        message = f"'{column.header}' is ambiguous beside the work: it names no unit."
        remedy = f"Head it '{column.header} (days)' or '{column.header} (h)', or give --column "
        values.log.problem(
            column.place(table.header_row), message, f'{remedy}"{column.header}=ignore".'
        )
    elif key(column.header) == "targetdrtnhrcnt" or table.system not in ("Maximo", "SAP PM"):
        message = f"'{column.header}' names no unit, and is read as hours. If that is wrong, g"
        values.log.warn(table.place, message + remedy[1:])


def _differs(table: Table) -> bool:
    both = (row for row in table.rows if {"Hours", "Duration"} <= row.cells.keys())
    return any(row.label("Hours") != row.label("Duration") for row in both)


def _units(column: Column) -> dict[Unit | None, list[object]]:
    """The column's values other than zero, by their unit."""
    found: dict[Unit | None, list[object]] = {None: []}
    for value in column.values:
        try:
            amount, unit = duration(value, ".")[0]
        except Misread:
            continue
        if amount:
            found.setdefault(unit, []).append(value)
    return found


def read_estimate(
    row: Row, units: dict[str, Unit | None], on: Calendar | None, values: Values, needed: bool
) -> Estimate:
    """A day is that of the calendar it is `on`. A done or cancelled job does not need hours."""
    given = {
        name
        for name in ("Hours", *_POINTS)
        if name in row.cells and not is_nothing(row.cells[name].value)
    }
    shares = _shares(row, given, values) if given - {"Hours"} else {}
    read = {name: values.work(row.cells[name], units[name], on) for name in given - shares.keys()}
    if shares:
        whole = read.get("Hours", read.get("Likely"))
        if not given & {"Hours", "Likely"} - shares.keys():
            message = "The three points are percentages, but there are no Hours for them to be of."
            values.log.problem(row.place(min(shares)), message, "Give Hours, or points in hours.")
        read |= {name: whole and tidy(whole * share) for name, share in shares.items()}
        read.setdefault("Likely", whole)
        if {"Min", "Max"} <= read.keys():
            read.pop("Hours", None)
    if not given and needed:
        name = "Hours" if row.table and "Hours" in row.table.used else "Likely"
        required(row, name, values.log, "Give the job's Hours, or its Min, Likely and Max.")
    hours = read.get("Hours", read.get("Likely")) or 0.0
    if (sd := values.relative(row.get("SD"))) is not None:
        sd = tidy(sd * hours)
    else:
        sd = values.work(row.get("SD"), units["SD"], on)
    if not given & {"Min", "Max"} or None in read.values():
        return hours, sd, None
    return _three_points(row, {n: h for n, h in read.items() if h is not None}, sd, values)


def _shares(row: Row, given: set[str], values: Values) -> dict[str, float]:
    """The points that are percentages of the hours. After a Min of `-10%` they are changes."""
    shares = {}
    for name in given.intersection(_POINTS):
        cell = row.cells[name]
        if says_percent(cell.column.header) or label(cell.value).endswith("%"):
            shares[name] = values.share(cell, percent_above=5) or 0.0
    changes = shares.get("Min", 0) < 0 or row.label("Max").startswith("+")
    return {name: share + changes for name, share in shares.items()}


def _three_points(row: Row, read: dict[str, float], sd: float | None, values: Values) -> Estimate:
    log = values.log
    if "Likely" not in read and "Hours" in read and {"Min", "Max"} <= read.keys():
        log.warn(row.place("Hours"), "Between Min and Max, Hours is read as the likely hours.")
        read["Likely"] = read["Hours"]
    if absent := [name for name in _POINTS if name not in read]:
        message = f"{absent[0]} is missing, and three points need Min, Likely and Max."
        log.problem(row.place(absent[0]), message, "Give all three, or Hours and SD instead.")
        return 0.0, None, None
    low, likely, high = (read[name] for name in _POINTS)
    mean = pert_mean(low, likely, high)
    hours = read.get("Hours", mean)
    if sd is not None or not (hours == likely or math.isclose(hours, mean, rel_tol=0.01)):
        log.warn(row.place("Likely"), "Min, Likely and Max are used, and not Hours and SD.")
    return mean, None, (low, likely, high)
