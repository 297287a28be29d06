"""What every file format is turned into: sheets of sparse rows, with nothing interpreted yet."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from overhaul.models.errors import InputError, Problem

MAX_FILE_BYTES = 100 * 10**6
MAX_UNPACKED_BYTES = 10**9
MAX_CONTENT_BYTES = 150 * 10**6
"""Of one unpacked sheet, leaving out the rows that hold formatting only."""
MAX_ROWS = 200_000
MAX_CELLS = 5_000_000

Values = dict[int, Any]
"""The filled cells of a row, by column from 0."""


@dataclass(frozen=True)
class Broken:
    """A cell that holds an error such as `#N/A`, or (with no code) a formula never calculated."""

    code: str | None = None


class Shown(float):
    """A number whose cell format adds to its meaning: `95%`, `007` or `3 wks`."""

    text: str

    def __new__(cls, value: float, text: str) -> "Shown":
        shown = super().__new__(cls, value)
        shown.text = text
        return shown


@dataclass(eq=False)
class Grid:
    """One sheet. Rows count from 1, as the user sees them, and empty ones are absent.

    `merged` holds (first row, first column, last row, last column). A text file has a `delimiter`,
    and `widths` that count each row's cells. `native` marks data that came from Python or JSON.
    `remarks` become warnings, and `notes` assumptions. A grid that was made from a schedule has
    `origins`: the table and the line in that file from which each row came.
    """

    file: str | None
    name: str | None
    rows: dict[int, Values] = field(default_factory=dict)
    hidden: set[int] = field(default_factory=set)
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    delimiter: str | None = None
    widths: dict[int, int] = field(default_factory=dict)
    native: bool = False
    remarks: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    origins: dict[int, tuple[str, str]] = field(default_factory=dict)
    _cells: int = 0

    def add(self, number: int, values: Values) -> None:
        """Keep the cells of a row that are not blank."""
        filled = {
            index: value
            for index, value in values.items()
            if value is not None and (not isinstance(value, str) or value.strip(_BLANKS))
        }
        if filled:
            self.rows[number] = filled
            self._cells += len(filled)
            self.check_size(len(self.rows), self._cells)

    def check_size(self, rows: int, cells: int = 0) -> None:
        if rows > MAX_ROWS:
            raise too_large(self.file, f"{MAX_ROWS:,} filled rows", self.name)
        if cells > MAX_CELLS:
            raise too_large(self.file, f"{MAX_CELLS:,} filled cells", self.name)


@dataclass(frozen=True, eq=False)
class Sheet:
    """A sheet that is read only if it is wanted. A text file is one sheet with no name.

    `source` is the schedule that it was made from, if any.
    """

    name: str | None
    load: Callable[[], Grid]
    hidden: bool = False
    source: Any = None


_BLANKS = " \t\r\n\xa0\u200b\u202f\u3000\ufeff"


def column_letters(index: int) -> str:
    """`A` for 0, `AA` for 26."""
    before, last = divmod(index, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)


def refusal(file: str | None, message: str, remedy: str, sheet: str | None = None) -> InputError:
    return InputError(Problem(message, remedy, file=file, sheet=sheet))


def too_large(file: str | None, limit: str, sheet: str | None = None) -> InputError:
    remedy = "Export only the rows and columns that are needed."
    return refusal(file, f"It is larger than the limit of {limit}.", remedy, sheet)


def damaged(file: str, sheet: str | None = None) -> InputError:
    message = "This is not a workbook, or it is damaged or only partly saved."
    return refusal(file, message, "Open it in a spreadsheet program and save it as .xlsx.", sheet)
