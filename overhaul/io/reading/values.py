"""Cells as the values of a package, read by the conventions of their column and file.

Every method takes a cell or None, and gives None if it is blank or its problem has been logged.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

from overhaul.io.reading import dates, quantities
from overhaul.io.reading.log import Log
from overhaul.io.reading.quantities import HOUR, Misread, Unit, is_nothing, label, quoted, tidy
from overhaul.io.reading.table import Cell, Column, Table
from overhaul.io.reading.times import Times
from overhaul.io.reading.vocabulary import DATED, NEWER, NUMERIC, key, means_thousands, says_percent
from overhaul.io.reading.words import NO, YES
from overhaul.models.calendars import ALWAYS, Calendar
from overhaul.models.checks import UNLIMITED, suggestion
from overhaul.models.clock import Clock

P = ParamSpec("P")
T = TypeVar("T")
Time = date | float
"""A time as it was typed: a datetime, a date alone, or plain working hours."""

_CALENDAR_HOURS = {"second": 1 / 3600, "minute": 1 / 60, "hour": 1, "day": 24, "week": 168}
_CALENDAR_HOURS |= {"month": 720, "year": 8760}
_WEEKS_A_YEAR = 365.25 / 7
_UNLIMITED = ("unlimited", "nolimit", "infinite", "inf", "any")


def _located(
    method: Callable[Concatenate["Values", Cell, P], T],
) -> Callable[Concatenate["Values", Cell | None, P], T | None]:
    @wraps(method)
    def read(self: "Values", cell: Cell | None, /, *args: P.args, **kwargs: P.kwargs) -> T | None:
        if cell is not None and not is_nothing(cell.value):
            try:
                return method(self, cell, *args, **kwargs)
            except Misread as error:
                self.report(cell, error)
        return None

    return read


@dataclass
class Values:
    """`mark` and `day_first` are the user's settings, if given. `dated` is None until known."""

    log: Log
    tables: list[Table] = field(default_factory=list)
    clock: Clock = field(default_factory=Clock)
    dated: bool | None = None
    mark: str | None = None
    day_first: bool | None = None
    in_use: Sequence[tuple[Calendar, float, float]] = ()
    _evidence: dict[tuple[object, Any], Any] = field(default_factory=dict)

    @contextmanager
    def reading(self, cell: Cell) -> Iterator[None]:
        """Log a `Misread` at this cell, and go on."""
        try:
            yield
        except Misread as error:
            self.report(cell, error)

    def report(self, cell: Cell, error: Misread) -> None:
        """Log that this cell cannot be understood."""
        once = (cell.column, error.remedy) if error.whole_column else None
        remedy = error.remedy
        if cell.name in NEWER["Jobs"] and cell.column.grid.name not in ("Overhauls", "Shops"):
            remedy += _to_ignore(cell.column)
        self.log.problem(cell.place, f"{cell.name} {error.message}.", remedy, once)

    def text(self, cell: Cell | None) -> str:
        if cell is not None:
            try:
                return quantities.text(cell.value)
            except Misread as error:
                self.report(cell, error)
        return ""

    def name(self, cell: Cell | None) -> str:
        if cell is not None and isinstance(cell.value, date | timedelta):
            message = f"{cell.name} is a date or time; Excel may have made it of what was typed."
            self.log.warn(cell.place, message)
        return " ".join(self.text(cell).split())

    @_located
    def choice(self, cell: Cell, choices: Mapping[str, str]) -> str:
        """The choice that the cell names. `choices` gives the other words for each."""
        typed = key(quantities.text(cell.value))
        for choice, others in choices.items():
            if typed and typed in map(key, (choice, *others.split(","))):
                return choice
        remedy = f"{suggestion(label(cell.value), choices)}Use one of: {', '.join(choices)}."
        raise Misread(f"is {quoted(cell.value)}, which is not one of its choices", remedy)

    @_located
    def number(self, cell: Cell) -> float:
        return quantities.number(cell.value, self.decimal_mark(cell))

    @_located
    def count(self, cell: Cell) -> int:
        amount = quantities.number(cell.value, self.decimal_mark(cell))
        if not amount.is_integer():
            raise Misread(f"is {amount:g}, which is not a whole number", "Give a whole number.")
        return int(amount)

    @_located
    def money(self, cell: Cell) -> float:
        """Prices seldom have three decimals, so only their own column can prove that they do."""
        mark = self.decimal_mark(cell) or (None if cell.column.grid.delimiter == ";" else ".")
        proven = self.mark or len(self._proven(cell.column, quantities.decimal_marks)) == 1
        if mark and not proven and mark in label(cell.value):
            mark = "." if (mark, cell.column.grid.delimiter) == (".", ",") else None
        amount = quantities.money(cell.value, mark)
        remark = cell.column.meaning.remark if cell.column.meaning else ""
        return tidy(amount * 1000) if remark and means_thousands(remark) else amount

    @_located
    def share(self, cell: Cell, percent_above: float = 1.0) -> float:
        """`95%`, `95` and `0.95` are one share. Bare numbers above `percent_above` are percent."""
        mark = self.decimal_mark(cell) or ("," if "," in label(cell.value) else ".")
        if (share := quantities.percentage(cell.value, mark)) is not None:
            return share
        amount = quantities.number(cell.value, mark)
        return tidy(amount / 100) if abs(amount) > percent_above else amount

    @_located
    def relative(self, cell: Cell) -> float | None:
        """An SD that is given as a percentage of its mean; None if it is not."""
        if says_percent(cell.column.header) or label(cell.value).endswith("%"):
            return self.share(cell, percent_above=1)
        return None

    def counts_in_percent(self, cell: Cell) -> bool:
        """Whether the cell's column holds bare numbers above 1, and so is not one of shares."""
        return bool(self._proven(cell.column, _bare_above_one))

    @_located
    def yes(self, cell: Cell) -> bool:
        """Whether the cell says yes."""
        if (typed := key(quantities.text(cell.value))) not in YES | NO:
            raise Misread(f"is {quoted(cell.value)}, which is not yes or no", "Type one of them.")
        return typed in YES

    @_located
    def workers(self, cell: Cell) -> int | None:
        """The size of a shop, which may be `unlimited`."""
        unlimited = key(label(cell.value)) in _UNLIMITED or label(cell.value) == "∞"
        return UNLIMITED if unlimited else self.count(cell)

    @_located
    def days(self, cell: Cell) -> tuple[int, ...]:
        return dates.working_days(cell.value)

    @_located
    def weekday(self, cell: Cell) -> int:
        return dates.weekday(cell.value)

    @_located
    def is_elapsed(self, cell: Cell, unit: Unit | None = None) -> bool:
        """Whether a duration runs through nights and weekends, and there are dates to go by."""
        terms = self._terms(cell, unit or cell.column.unit or HOUR) if self.dated else []
        return any(amount and term.calendar for amount, term in terms)

    @_located
    def work(self, cell: Cell, unit: Unit | None = None, on: Calendar | None = None) -> float:
        """Working hours, of the yard or `on` a calendar.

        `unit` is for a bare number, and comes before the header's.
        """
        unit = unit or cell.column.unit or HOUR
        if type(cell.value) in (int, float) and unit == HOUR:
            return quantities.number(cell.value)
        terms = self._terms(cell, unit)
        if on is not ALWAYS and any(term.calendar for _, term in terms):
            message = "Elapsed time is turned into working hours by the working week."
            self.log.warn(cell.place, message)
        if len(terms) == 1 and terms[0][1] == HOUR:
            return terms[0][0]
        return tidy(sum(amount * self._working_hours(term, on) for amount, term in terms))

    @_located
    def lead(self, cell: Cell, unit: Unit | None = None) -> tuple[float, bool]:
        """A lead time in hours, and whether those are calendar hours."""
        value = cell.value
        if type(value) in (int, float) and cell.column.unit == HOUR:
            return quantities.number(value), False
        if cell.column.grid.native and isinstance(value, timedelta) and not value.seconds:
            cell = cell._replace(value=f"{value.days} days")
        if re.fullmatch(r"[\d.,]+ ?m", label(value).lower()):
            raise Misread(f"is {quoted(value)}, which is ambiguous", "Write months or minutes.")
        terms = self._terms(cell, cell.column.unit or unit or (None if self.dated else HOUR))
        said = [term.calendar for _, term in terms if term.calendar is not None]
        header = cell.column.unit.calendar if cell.column.unit else None
        days = any(_CALENDAR_HOURS[term.name] >= 24 for _, term in terms)
        if not (said[0] if said else days if header is None else header):
            return self.work(cell, terms[0][1]) or 0.0, False
        hours = sum(amount * _CALENDAR_HOURS[term.name] for amount, term in terms)
        if self.dated:
            return tidy(hours), True
        self.log.warn(
            cell.column.place(),
            "Lead times in days or weeks are calendar time. With no dates to go by, 7 days count "
            f"as {self.clock.week:g} working hours.",
        )
        return tidy(hours * self.clock.week / 168), False

    @_located
    def interval(self, cell: Cell) -> float:
        """Working hours between reviews: 7 days are a working week, and 2 days two working days."""
        words = {"daily": "1d", "weekly": "1w", "fortnightly": "2w", "monthly": "1mo"}
        typed = label(cell.value).lower().removeprefix("every ")
        if typed in words or quantities.unit_of(typed):
            cell = cell._replace(value=words.get(typed, f"1 {typed}"))
        hours = 0.0
        for amount, unit in self._terms(cell, cell.column.unit or (None if self.dated else HOUR)):
            if unit.name == "day" and unit.calendar is not False and amount > 0:
                days = len(self.clock.working_days)
                amount = amount // 7 * days + min(amount % 7, days)
            hours += amount * self._working_hours(Unit(unit.name))
        return tidy(hours)

    @_located
    def rate(self, cell: Cell, on: Calendar | None = None) -> float:
        """Events per working hour, from `2 per week` or from a number under such a header."""
        unit, value = cell.column.unit, cell.value
        if parts := re.fullmatch(r"(?i)(.+?) ?(?:/|per |an? |each )(.+)", label(value)[:100]):
            unit, value = quantities.unit_of(parts[2]), parts[1]
        amount = quantities.number(value, self.decimal_mark(cell))
        if amount and unit is None:
            remedy = "Name it in the header (Emergencies per week) or with the number (2/week)."
            raise Misread(f"is {quoted(cell.value)}, but not per what time", remedy, True)
        if unit is None or unit == HOUR:
            return amount
        weeks = {"month": _WEEKS_A_YEAR / 12, "year": _WEEKS_A_YEAR}.get(unit.name)
        return tidy(
            amount / (weeks or 1) / self._working_hours(Unit("week") if weeks else unit, on)
        )

    @_located
    def time(self, cell: Cell) -> Time:
        if found := dates.parse_date(cell.value, self.date_order(cell)):
            if cell.name != "Status date" and self._proven(cell.column, dates.half_converted):
                self.log.warn(
                    cell.column.place(),
                    f"Column '{cell.column.header}' holds both real dates and text. If Excel made "
                    "the dates from text, it may have swapped day and month: check them.",
                )
            if isinstance(found, datetime) and found.microsecond == 999_000:  # typed as 24:00
                return found + timedelta(milliseconds=1)
            return found
        try:
            quantities.duration(cell.value, ".")
        except Misread as error:
            remedy = "Give a date such as 2027-03-15, or a number of working hours."
            raise Misread(f"is {quoted(cell.value)}, which is not a date", remedy) from error
        return self.work(cell) or 0.0

    def hours(self, cell: Cell | None, *, end: bool) -> float | None:
        """Working hours from the status date to the start of a period, or to its `end`."""
        return self.when(cell, "To" if end else "From")

    @_located
    def when(self, cell: Cell, column: str) -> float | None:
        """Working hours from the status date. The `column` says what a date alone stands for."""
        time = self.time(cell)
        if time is None or self.dated is None:
            return None
        if isinstance(time, date) != self.clock.dated:
            kinds = ("a number", "dates") if self.dated else ("a date", "plain hours")
            raise Misread(
                f"is {kinds[0]}, {quoted(cell.value)}, but the other times are {kinds[1]}",
                "Make them all dates, in cells formatted as dates, or all working hours.",
            )
        return Times(self.clock, self.in_use).hours(time, column)

    def decimal_mark(self, cell: Cell) -> str | None:
        """The setting, else what the column proves, else what the sheet's other numbers do."""
        if self.mark or not isinstance(cell.value, str):
            return self.mark
        grid = cell.column.grid
        marks = self._proven(cell.column, quantities.decimal_marks)
        marks = marks or self._pooled(cell, NUMERIC, quantities.decimal_marks)
        if not marks and (grid.delimiter == "," or (grid.native and "," not in cell.value)):
            return "."
        return next(iter(marks)) if len(marks) == 1 else None

    def date_order(self, cell: Cell) -> bool | None:
        """The setting, else what the column proves, else what the file's other dates do."""
        if self.day_first is not None or not isinstance(cell.value, str):
            return self.day_first
        orders = self._proven(cell.column, dates.day_orders)
        orders = orders or self._pooled(cell, DATED, dates.day_orders)
        if not orders and cell.column.language:
            return True
        return next(iter(orders)) if len(orders) == 1 else None

    def _proven(self, column: Column, prove: Callable[[list[Any]], set[T]]) -> set[T]:
        if (column, prove) not in self._evidence:
            self._evidence[column, prove] = prove(column.values)
        return self._evidence[column, prove]

    def _pooled(
        self, cell: Cell, fields: frozenset[str], prove: Callable[[list[Any]], set[T]]
    ) -> set[T]:
        file = cell.column.grid.file
        if (file, prove) not in self._evidence:
            columns = (c for t in self.tables if t.grid.file == file for c in t.columns)
            proofs = (self._proven(column, prove) for column in columns if column.field in fields)
            self._evidence[file, prove] = set().union(*proofs)
        return self._evidence[file, prove]

    def _terms(self, cell: Cell, bare: Unit | None) -> list[tuple[float, Unit]]:
        terms = quantities.duration(cell.value, self.decimal_mark(cell))
        if bare is None and any(amount and unit is None for amount, unit in terms):
            raise Misread(
                f"is {quoted(cell.value)} with no unit, which is ambiguous in a package with "
                "dates: it could be working hours, days or weeks",
                f"Add the unit to the header, as in '{cell.name} (days)', or to the value (3 wks).",
                whole_column=True,
            )
        return [(amount, unit or bare or HOUR) for amount, unit in terms]

    def _working_hours(self, unit: Unit, on: Calendar | None = None) -> float:
        day, week = self.clock.hours_per_day, self.clock.week
        if on and on.hours_per_week:
            week = tidy(on.hours_per_week)
            day = tidy(week / sum(map(bool, on.week)))
        if unit.calendar:
            return _CALENDAR_HOURS[unit.name] * week / 168
        longer = {"day": day, "week": week, "month": 4 * week, "year": _WEEKS_A_YEAR * week}
        return longer.get(unit.name, _CALENDAR_HOURS[unit.name])


def _to_ignore(column: Column) -> str:
    if column.index is None or column.grid.origins:
        return ""
    return f' If the column means something else, give --column "{column.header}=ignore".'


def _bare_above_one(values: list[Any]) -> set[bool]:
    bare = (re.fullmatch(r"\d{1,3}([.,]\d+)?", label(value)) for value in values)
    return {True for found in bare if found and float(found[0].replace(",", ".")) > 1}
