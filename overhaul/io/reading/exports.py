"""The habits of other systems' job lists that go beyond what their columns are called."""

import re
from collections import Counter
from contextlib import suppress
from typing import Any

from overhaul.io.reading.clutter import skip_aloud
from overhaul.io.reading.dates import day_orders, parse_date
from overhaul.io.reading.log import Log
from overhaul.io.reading.neighbours import is_duration
from overhaul.io.reading.quantities import (
    HOUR,
    Misread,
    Unit,
    duration,
    label,
    number,
    quoted,
    unit_of,
)
from overhaul.io.reading.table import Cell, Column, Row, Table
from overhaul.io.reading.vocabulary import DATED, FALLBACK, NUMERIC, TIMED, Meaning
from overhaul.io.reading.words import NO, YES, key, keys, units_of

SCHEDULERS = ("MS Project", "Primavera P6", "GanttProject")
"""The systems that count durations and lags in days, unless they say otherwise."""

_DAY = Unit("day")
_LABOUR = re.compile("man|person|work|labo|effort", re.IGNORECASE)
_LINKS = ("After", "Successors", "Lag")
_GANTT_LINK = re.compile(r"-(FS|SS|FF|SF)(?:[=>]P(-?\d+)D)?")


def translate_cells(table: Table) -> None:
    """Put in English what only the table's language or system explains, such as `2 s` or `NV`."""
    language = table.language
    if language is None and table.system != "GanttProject":
        return
    letters = units_of(language, letters=True) if language else {}
    blanks = keys(language.blank) if language else frozenset()

    def english(found: re.Match[str]) -> str:
        name, elapsed = letters.get(key(found[1]), ("", False))
        is_code = found[1].isupper() and len(found[1]) == 2
        return f" {'e' * elapsed}{name}" if name and not is_code else found[0]

    for row in table.rows:
        for field, cell in list(row.cells.items()):
            if not isinstance(typed := cell.value, str):
                continue
            if field in DATED and key(typed) in blanks:
                del row.cells[field]
                continue
            if field in TIMED & NUMERIC:
                typed = re.sub(r"(?<=\d) ?([^\W\d_]+)", english, typed)
            elif field in _LINKS:
                typed = re.sub(r"([+-] ?[\d.,]+) ?([^\W\d_]+)", lambda m: _lag(m, letters), typed)
                typed = _GANTT_LINK.sub(lambda m: f"{m[1]}{int(m[2] or 0):+}d", typed)
            row.cells[field] = cell._replace(value=typed)


def _lag(found: re.Match[str], letters: dict[str, tuple[str, bool]]) -> str:
    name, elapsed = letters.get(key(found[2]), ("", False))
    return f"{found[1]} {'e' * elapsed}{name}" if name else found[0]


def inactive_rows(table: Table, beneath: dict[Row, list[Row]]) -> list[Row]:
    """The tasks that are switched off, themselves or through their summary."""
    off = {r for r in table.rows if key(r.label("Active")) in NO or key(r.label("Inactive")) in YES}
    off |= {row for summary in off & beneath.keys() for row in beneath[summary]}
    return [row for row in table.rows if row in off and row not in beneath]


def blank_tasks(table: Table) -> list[Row]:
    """MS Project numbers the empty lines that part its tasks, and exports them."""
    if table.system != "MS Project" or "Description" not in table.used:
        return []
    work = {"Description", "Hours", "Duration", "Likely", "Shop", "After", "Planned finish"}
    return [
        row for row in table.rows if row.label("Job").isdecimal() and not work & row.cells.keys()
    ]


def warn_of_unread_marks(table: Table, log: Log) -> None:
    """A mark that is neither yes nor no leaves a row as work."""
    answers = {"", *YES, *NO}
    for field in sorted({"Summary", "Active", "Inactive"} & table.used.keys()):
        for row in table.rows:
            if key(row.label(field)) not in answers:
                log.warn(row.place(field), f"Where {field} is not yes or no, the row is a job.")


def drop_unmarked_summaries(table: Table, log: Log) -> None:
    """In an MS Project export with no outline, a summary shows only as time with no resource."""
    if table.system != "MS Project" or {"Summary", "Outline level", "WBS"} & table.used.keys():
        return
    if not any("Shop" in row.cells for row in table.rows):
        log.warn(
            table.place, "Any summary rows are read as jobs. Export Outline Level to mark them."
        )
        return
    awaited = {
        n for row in table.rows for n in re.findall(r"(?:^|[,;] ?)(\d+)", row.label("After"))
    }
    rows = [
        row
        for row in table.rows[:-1]
        if not {"Shop", "After", "Successors"} & row.cells.keys()
        and not re.search(r"\d", row.label("Constraint date"))
        and row.label("Job") not in awaited
        and re.search("[1-9]", row.label("Hours") or row.label("Duration"))
    ]
    reason = "summary, since it has no resource (export Outline Level to be sure)"
    skip_aloud(table, dict.fromkeys(rows, reason), log)


def restore_whole_ids(table: Table) -> None:
    """A program that held the ids as floats writes all of them as `12.0`."""
    if all(re.fullmatch(r"\d+\.0", row.label("Job")) for row in table.rows):
        for row in table.rows:
            row.cells["Job"] = row.cells["Job"]._replace(value=row.label("Job")[:-2])


def number_rows(table: Table, log: Log) -> None:
    """Give ids to MS Project's rows where none is headed so, since its links go by them."""
    links = [row.label("After") for row in table.rows if "After" in row.cells]
    named = any(row.label("Description")[:1].isdigit() for row in table.rows)
    if table.system != "MS Project" or named or {link[:1].isdigit() for link in links} != {True}:
        return
    first = table.columns[0]
    typed = [label(value) for value in first.values]
    spare = not (first.meaning or first.ignored) and len(set(typed)) == len(table.rows)
    if spare and all(map(str.isdecimal, typed)):
        column, numbers = first, typed
        column.meaning = Meaning("Job", FALLBACK)
        log.note(f"Links go by the numbers in '{first.header}'.")
    else:
        column = table.used["Description"][0]
        numbers = [str(row.number - table.header_row) for row in table.rows]
        message = "With no column ID, tasks are numbered from 1 as listed, and links go by that."
        log.warn(table.place, f"{message} If rows were hidden or left out, export the ID too.")
    table.used["Job"] = [column]
    for row, name in zip(table.rows, numbers, strict=True):
        row.cells["Job"] = Cell(name, column, row.number, "Job")


def assume_days(table: Table, log: Log) -> None:
    """Durations with no unit are days in a scheduling program, or where the dates show it."""
    if table.system in SCHEDULERS:
        why = f"as {table.system} counts"
    elif _dates_count_days(table):
        why = "as the start and finish dates show"
    else:
        return
    for column in table.columns:
        timed = column.meaning and column.field in TIMED & NUMERIC and is_duration(column)
        if timed and not column.unit and "hrcnt" not in key(column.header):
            units = _units_in(column.values)
            if units[None] and units.keys() <= {None, _DAY} and column.meaning:
                column.meaning = column.meaning._replace(unit=_DAY)
                log.warn(
                    table.place,
                    f"'{column.header}' names no unit, and is read as days, {why}. "
                    f"If it is hours, head it '{column.header} (h)'.",
                )


def _dates_count_days(table: Table) -> bool:
    """Whether nearly every bare duration is about the number of days between its two dates."""
    if (
        not {"Hours", "Planned start", "Planned finish"} <= table.used.keys()
        or "Unit" in table.used
    ):
        return False
    ends = ("Planned start", "Planned finish")
    orders = day_orders(value for name in ends for value in table.used[name][0].values)
    fits = []
    for row in table.rows[:200]:
        with suppress(Misread):
            first, last = (parse_date(row.label(name), next(iter(orders), None)) for name in ends)
            if first and last and (amount := number(row.label("Hours"), ".")) > 1:
                days = last.toordinal() - first.toordinal() + 1
                fits.append(5 / 7 * days - 3 <= amount <= days)
    return sum(fits) > 0.8 * len(fits)


def duration_unit(table: Table) -> Unit | None:
    """The unit in which the export counts durations, and so lags; None if it has none."""
    column = table.column("Duration") or table.column("Hours")
    if column and is_duration(column):
        typed = (row.cells[column.field].value for row in table.rows if column.field in row.cells)
        units = [unit for unit, _ in _units_in(list(typed)).most_common() if unit]
        if unit := column.unit or next(iter(units), None):
            unit = Unit(unit.name)
            return unit if unit == HOUR or table.system not in SCHEDULERS else _DAY
    return _DAY if table.system in SCHEDULERS else None


def _units_in(values: list[Any]) -> Counter[Unit | None]:
    units: Counter[Unit | None] = Counter()
    for value in values:
        with suppress(Misread):
            amount, unit = duration(value, ".")[0]
            if amount:
                units[unit] += 1
    return units


def counts_in_yard_days(column: Column | None, row: Row) -> bool:
    """Whether a day in this column is the yard's, whatever calendar the job has.

    So it is for labour, such as man days, and for a task of MS Project with its own calendar.
    """
    labour = column and _LABOUR.search(column.english)
    calendar = row.get("Calendar")
    return bool(labour or (calendar and key(calendar.column.english) == "taskcalendar"))


def warn_of_system(table: Table, log: Log) -> None:
    """Columns and rows that may not mean to their system what they mean to the planner."""
    if table.system in SCHEDULERS and (cost := table.column("Cost")):
        log.warn(
            table.place,
            f"Column '{cost.header}' is read as the extra cost of sending a job out. If it is "
            f'the in-house cost, give --column "{cost.header}=ignore".',
        )
    hours, left = table.column("Hours"), table.column("Hours left")
    gangs = {"Duration", "Workers"} & table.used.keys()
    if hours and left and left.values and is_duration(left) and not (is_duration(hours) or gangs):
        message = (
            f"'{left.header}' is read as Hours left, which is too few if a crew shares the job."
        )
        log.warn(table.place, message)
    after = table.column("After")
    if (
        table.system == "Primavera P6"
        and after
        and after.values
        and "detail" not in key(after.header)
    ):
        message = (
            f"'{after.header}' may not give kinds and lags; links without are finish-to-start."
        )
        log.note(message)
    if "Duration" in table.used:
        log.note("Work beside a duration gives a job's gang, and the job lasts its duration.")
    for row in table.rows if "Work type" in table.used else ():
        if row.label("Work type").upper() == "EM":
            message = (
                "Emergency work orders (type EM) are read as planned jobs. To count them under "
                'Emergencies now instead, leave them out with --where "Work type!=EM".'
            )
            log.warn(table.place, message, quoted(row.label("Job")))
    _name_unread_hours(table, log)
    _name_what_moves_dates(table, log)


def _name_unread_hours(table: Table, log: Log) -> None:
    """Dates are a poor stand-in for hours that the file holds under a header we do not know."""
    for column in () if {"Hours", "Likely"} & table.used.keys() else table.columns:
        spare = not (column.meaning or column.ignored) and _units_in(column.values)
        if spare and re.search("dur|hours|hrs|effort|estim|labo", key(column.english)):
            log.warn(
                table.place,
                f"Each job lasts from its start to its finish date, and '{column.header}' is not "
                f'used. If that has the hours, give --column "{column.header}=Hours".',
            )


_MOVES_DATES = (
    (
        "pred|succ|depend|prereq|preced|blockedby|blocks|follows|relationship|^lag",
        'may hold links, which are not used. If so, give --column "{}=After"',
    ),
    (
        "^deadline|^(due|duedate|target(finish|date|completion)|finishnolaterthan|fnlconstraint)$",
        'is no deadline for the plan unless you give --column "{}=Due"',
    ),
    (
        "^(crew|team|staff|gang|manpower|(no|number)of(staff|techs|technicians|resources))$",
        'is not used. If it is the number of people on a job, give --column "{}=Workers"',
    ),
    (
        "constraint|restriction|levell?ingdelay|suspend|^resume|^stop$|expectedfinish|external"
        "|recurring|^offset",
        "may move dates, and is not modelled",
    ),
)


def _name_what_moves_dates(table: Table, log: Log) -> None:
    linked = "After" in table.used
    for column in table.columns:
        if column.meaning or column.ignored:
            continue
        name = key(column.english)
        if _looks_like_links(column, table):
            name += "pred"
        if linked and re.search("^(uniqueid|wbs)?(pred|succ)(ecessor|essor|list|details)", name):
            continue  # the same links in another spelling
        remark = next((said for pattern, said in _MOVES_DATES if re.search(pattern, name)), None)
        rows = [row for row in table.rows if _says_something(row.values.get(column.index or 0))]
        for row in rows if remark else ():
            message = f"Column '{column.header}' {str(remark).format(column.header)}."
            log.warn(
                table.place, f"{message} It is filled for these jobs.", quoted(row.label("Job"))
            )


def _looks_like_links(column: Column, table: Table) -> bool:
    """Whether it has link codes, or names other jobs throughout and leaves some rows blank."""
    if any(re.search(r"\d ?(FS|SS|FF|SF)\b", str(value)) for value in column.values[:200]):
        return True
    if "After" in table.used or not 0 < len(column.values) < len(table.rows):
        return False
    ids = {row.label("Job") for row in table.rows}
    for row in table.rows:
        for link in filter(None, re.split("[,;] ?", label(row.values.get(column.index or 0)))):
            job = link if link in ids else re.sub(r"(?<=\d) ?[A-Z]{2}\b.*", "", link)
            if job not in ids or job == row.label("Job"):
                return False
    return True


def _says_something(value: Any) -> bool:
    typed = label(value)
    nought = re.fullmatch(r"0(?:[.,]0+)? ?(\D*)", typed)
    if nought and (not nought[1] or unit_of(nought[1].rstrip("?"))):
        return False
    return bool(key(typed)) and key(typed) not in NO | keys("NA, NV, NC, ND, NOD, NB, None")
