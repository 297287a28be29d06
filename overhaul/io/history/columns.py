"""A history's table held by column, so that each distinct value is read only once.

A million bookings have a few hundred dates and a dozen shops. Each column is dictionary-encoded,
and the ordinary readers of cells are called for one row of each combination of values.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import count, islice
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from overhaul.io.history.past import Codes, Mask, grouped
from overhaul.io.history.sources import Stream, plain
from overhaul.io.reading.clutter import row_test
from overhaul.io.reading.log import Log
from overhaul.io.reading.quantities import label
from overhaul.io.reading.table import Cell, Column, Row, Table
from overhaul.io.reading.vocabulary import DATED, key

T = TypeVar("T")

_CHUNK = 2000
_TIME_OF_DAY = re.compile(r"(?<=\d)[ T,]+\d\d?:\d\d.*")
_TOTAL = re.compile(r"(?i)((grand |sub[- ]?)?totals?|sum|summe|gesamt|totaal|\*+) ?:?")
_TOTAL_OF = re.compile(r"(?i)(sub[- ]?)?total:? .*|.* (sub[- ]?)?total:?")


@dataclass
class Columns:
    """The rows still in use. Each has its number, and for each column a place among its `values`.

    The first of a column's values is None, for a blank cell.
    """

    table: Table
    numbers: Codes
    codes: dict[Column, Codes]
    values: dict[Column, list[Any]]

    def __len__(self) -> int:
        return len(self.numbers)

    def leave_out(self, rows: Mask, reason: str | None) -> None:
        """With a `reason`, the table lists them as skipped."""
        if reason:
            self.table.skipped += [(number, reason) for number in self.numbers[rows].tolist()]
        self.numbers = self.numbers[~rows]
        self.codes = {column: codes[~rows] for column, codes in self.codes.items()}

    def distinct(self, fields: Iterable[str], read: Callable[[Row], T]) -> tuple[list[T], Codes]:
        """What `read` makes of each combination in these fields, and which of them each row has."""
        return self._distinct([c for name in fields for c in self.table.used.get(name, ())], read)

    def each(self, fields: Iterable[str], read: Callable[[Row], Any], kind: type) -> NDArray[Any]:
        """What `read` makes of each row, going by these fields alone. None becomes NaN."""
        found, which = self.distinct(fields, read)
        return np.array(found, kind)[which]

    def meeting(self, conditions: Sequence[Cell], log: Log) -> Mask:
        """The rows that meet conditions such as `Type=EM`."""
        test = row_test(self.table, conditions, log)
        found, which = self._distinct(_named(self.table, conditions), test)
        return np.array(found, bool)[which]

    def ids(self, field: str) -> Codes:
        """A number for each name in a field, and 0 for none. Names are too many to read as rows."""
        numbers = defaultdict(count(1).__next__, {"": 0})
        found = np.zeros(len(self), np.intp)
        for column in self.table.used.get(field, ()):
            names = ("" if value is None else label(value) for value in self.values[column])
            own = np.fromiter(map(numbers.__getitem__, names), np.intp)[self.codes[column]]
            found = np.where(found, found, own)
        return found

    def _distinct(self, columns: list[Column], read: Callable[[Row], T]) -> tuple[list[T], Codes]:
        which, first = grouped(np.zeros(len(self), np.intp), *map(self.codes.__getitem__, columns))
        order = np.argsort(first)  # so that problems are met from the top down
        numbers = self.numbers[first[order]].tolist()
        codes = [self.codes[column][first[order]].tolist() for column in columns]
        found = []
        for number, *own in zip(numbers, *codes, strict=True):
            row = Row(self.table, number, {})
            for column, code in zip(columns, own, strict=True):
                if code:
                    value = row.values[column.index or 0] = self.values[column][code]
                    row.cells.setdefault(column.field, Cell(value, column, number, column.field))
            found.append(read(row))
        return found, np.argsort(order)[which]


def by_column(table: Table, stream: Stream | None, conditions: list[Cell], log: Log) -> Columns:
    """The columns that are used, or named in `conditions`. `stream` has a long table's rows."""
    used = [column for columns in table.used.values() for column in columns]
    wanted = list(dict.fromkeys([*used, *_named(table, conditions)]))
    if stream is None:
        cells = {c: [row.values.get(c.index or 0) for row in table.rows] for c in wanted}
        codes = {column: np.arange(1, len(table.rows) + 1) for column in wanted}
        numbers = np.array([row.number for row in table.rows], np.intp)
        columns = Columns(table, numbers, codes, {c: [None, *v] for c, v in cells.items()})
        for column in wanted:
            _merge(columns, column, lambda value: value)
        return columns
    columns = _streamed(table, stream, wanted)
    for column in wanted:
        _merge(columns, column, _day if column.field in DATED else plain)
        column.values = columns.values[column][1:]
    _drop_clutter(columns, used, log)
    return columns


def _named(table: Table, conditions: Iterable[Cell]) -> list[Column]:
    names = {key(re.split("!?=", label(cell.value))[0]) for cell in conditions} - {""}
    return [column for column in table.columns if names & {key(column.header), key(column.field)}]


def _streamed(table: Table, stream: Stream, wanted: list[Column]) -> Columns:
    rows, total = islice(stream(), table.header_row, None), 0
    places: dict[Column, dict[Any, int]] = {c: defaultdict(count(1).__next__) for c in wanted}
    pieces: dict[Column, list[Codes]] = {column: [np.zeros(0, np.intp)] for column in wanted}
    while chunk := list(islice(rows, _CHUNK)):
        total += len(chunk)
        for column, place in places.items():
            index = column.index or 0
            cells = [row[index] if index < len(row) else "" for row in chunk]
            pieces[column].append(np.fromiter(map(place.__getitem__, cells), np.intp, len(cells)))
    return Columns(
        table,
        np.arange(total) + table.header_row + 1,
        {column: np.concatenate(parts) for column, parts in pieces.items()},
        {column: [None, *place] for column, place in places.items()},
    )


def _merge(columns: Columns, column: Column, clean: Callable[[Any], Any]) -> None:
    """Give one place to the values that are the same once cleaned, and none to blanks."""
    values: list[Any] = [None]
    places: dict[object, int] = {None: 0, "": 0}
    moved = []
    for value in map(clean, columns.values[column]):
        place = places.setdefault(_mark(value), len(values))
        if place == len(values):
            values.append(value)
        moved.append(place)
    columns.values[column] = values
    columns.codes[column] = np.array(moved, np.intp)[columns.codes[column]]


def _mark(value: Any) -> object:
    """A number whose format shows it as `3 wks` equals the bare 3, and is not the same value."""
    if isinstance(value, str):
        return value.strip()
    return value if value is None else (label(value), repr(value))


def _day(value: Any) -> Any:
    """In a long history the time of day changes no figure, and would make every date distinct."""
    if isinstance(value, str):
        return _TIME_OF_DAY.sub("", plain(value))
    return value.date() if isinstance(value, datetime) else value


def _drop_clutter(columns: Columns, used: list[Column], log: Log) -> None:
    """Leave out blank rows, repeated headers and totals, as was done for the table's sample."""
    table = columns.table

    def holding(column: Column, test: Callable[[str], object]) -> Mask:
        found = [isinstance(v, str) and bool(test(v.strip())) for v in columns.values[column]]
        return np.array(found)[columns.codes[column]]

    def filled(*fields: str) -> Mask:
        found = [columns.codes[c] > 0 for name in fields for c in table.used.get(name, ())]
        return np.any(found, axis=0) if found else np.zeros(len(columns), bool)

    columns.leave_out(np.isin(columns.numbers, [number for number, _ in table.skipped]), None)
    columns.leave_out(~filled(*table.used), None)
    repeats = np.sum([holding(column, column.header.__eq__) for column in used], axis=0)
    columns.leave_out(repeats > len(used) / 2, "repeated header")
    totals = np.any([holding(column, _TOTAL.fullmatch) for column in used], axis=0)
    for column in table.used.get("Job", ()):
        totals |= holding(column, _TOTAL_OF.fullmatch) | ~filled("Job")
    totals &= ~filled("Date")
    for number in columns.numbers[totals].tolist():
        log.warn(table.place, "Rows left out as a total or heading.", f"row {number}")
    columns.leave_out(totals, "total")
