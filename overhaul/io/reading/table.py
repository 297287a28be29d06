"""A table that was found on a sheet: its columns, and rows whose cells know where they are."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from overhaul.io.reading.grid import Grid, Values, column_letters
from overhaul.io.reading.languages import Language
from overhaul.io.reading.log import Place
from overhaul.io.reading.quantities import Unit, label
from overhaul.io.reading.vocabulary import OWN, Layout, Meaning, in_english


@dataclass(eq=False)
class Column:
    """`index` is None for a flag. `meaning` is None for a column that is not used."""

    grid: Grid
    index: int | None
    header: str
    meaning: Meaning | None = None
    values: list[Any] = field(default_factory=list)
    ignored: bool = False
    language: Language | None = None

    @property
    def english(self) -> str:
        return in_english(self.header, self.language)

    @property
    def field(self) -> str:
        return self.meaning.field if self.meaning else ""

    @property
    def unit(self) -> Unit | None:
        return self.meaning.unit if self.meaning else None

    @property
    def letters(self) -> str:
        return "" if self.index is None else column_letters(self.index)

    def place(self, row: int | None = None) -> Place:
        if row in self.grid.origins:
            return Place(self.grid.file, *self.grid.origins[row])
        cell = f"{self.letters}{row}" if self.letters and row else None
        return Place(self.grid.file, self.grid.name, cell)


class Cell(NamedTuple):
    """A value that is not blank. `name` is what messages call it."""

    value: Any
    column: Column
    row: int
    name: str

    @property
    def place(self) -> Place:
        return self.column.place(self.row)


def flag_cell(flag: str, name: str, value: Any) -> Cell:
    """A value that was given as an option, to be read as a cell is."""
    column = Column(Grid(flag, None, native=True), None, name, Meaning(name, OWN), [value])
    return Cell(value, column, 0, name)


@dataclass(eq=False)
class Table:
    """`columns` holds every headed column; `used` the ones that feed each field."""

    grid: Grid
    layout: Layout
    header_row: int
    columns: list[Column]
    used: dict[str, list[Column]] = field(default_factory=dict)
    rows: list["Row"] = field(default_factory=list)
    skipped: list[tuple[int, str]] = field(default_factory=list)
    system: str | None = None
    language: Language | None = None

    @property
    def place(self) -> Place:
        return Place(self.grid.file, self.grid.name)

    def column(self, name: str) -> Column | None:
        return self.used[name][0] if name in self.used else None

    def skip(self, reasons: dict["Row", str]) -> None:
        self.skipped += [(row.number, reason) for row, reason in reasons.items()]
        self.rows = [row for row in self.rows if row not in reasons]


@dataclass(eq=False)
class Row:
    """`cells` holds the filled cells by field. A row made from flags alone has no table."""

    table: Table | None
    number: int
    cells: dict[str, Cell]
    values: Values = field(default_factory=dict)

    def get(self, name: str) -> Cell | None:
        return self.cells.get(name)

    def label(self, name: str) -> str:
        return label(self.cells[name].value) if name in self.cells else ""

    def place(self, name: str) -> Place:
        """The cell that holds a field, or should; the row's first if there is no such column."""
        if name in self.cells:
            return self.cells[name].place
        if self.table and (column := self.table.column(name)):
            return column.place(self.number)
        return next((cell.place for cell in self.cells.values()), Place())
