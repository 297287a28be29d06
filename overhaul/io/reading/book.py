"""Which sheet of a file holds which table."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import islice

from overhaul.io.reading.companions import LINKS, companion_headed, companion_named, unstacked
from overhaul.io.reading.exports import SCHEDULERS
from overhaul.io.reading.grid import Grid, Sheet, column_letters
from overhaul.io.reading.headers import find_table, header_fields, missing, settle_columns
from overhaul.io.reading.log import Log, Place, listed
from overhaul.io.reading.own_sheets import own_sheets
from overhaul.io.reading.quantities import label
from overhaul.io.reading.table import Cell, Column, Row, Table
from overhaul.io.reading.vocabulary import (
    LAYOUTS,
    OWN,
    RESULT_SHEETS,
    Layout,
    Meaning,
    key,
    role_of,
)
from overhaul.models.checks import suggestion
from overhaul.models.errors import InputError


@dataclass
class Book:
    """The sheets of one file. Each is read once at most, for one table."""

    file: str | None
    sheets: list[Sheet]
    log: Log
    tables: list[Table] = field(default_factory=list)
    _taken: list[Sheet] = field(default_factory=list)

    _stacked: list[tuple[Layout, Grid]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._taken += own_sheets(self.sheets)

    def has(self, layout: Layout) -> bool:
        return any(role_of(sheet.name) == layout.role for sheet in self.sheets)

    def named(self, layout: Layout, mapping: Mapping[str, str]) -> Table | None:
        """The table on the sheet that bears its name. An empty sheet is as good as none.

        A sheet with a like name, such as Crew, may be the user's own, so it needs the columns too.
        """
        sheets = [sheet for sheet in self._free() if role_of(sheet.name) == layout.role]
        exact = [sheet for sheet in sheets if key(sheet.name or "") == key(layout.role)]
        sheets = exact or [s for s in sheets if _merit(find_table(s.load(), layout, mapping), s)[0]]
        if len(sheets) > 1:
            self._report_rivals(layout, sheets)
        return self._take(sheets[0], layout, mapping) if sheets else None

    def unnamed(self, layout: Layout, mapping: Mapping[str, str], needs: set[str]) -> Table | None:
        """The table on a sheet of another name, if its header has these very columns."""
        for sheet in self._free():
            if role_of(sheet.name) is None and not _is_result(sheet):
                table = find_table(sheet.load(), layout, mapping)
                meanings = [column.meaning for column in table.columns] if table else []
                if needs <= {m.field for m in meanings if m and m.rank <= OWN}:
                    return self._take(sheet, layout, mapping)
        return None

    def main(self, layout: Layout, mapping: Mapping[str, str], asked: Cell | None) -> Table | None:
        """The jobs or the history, from the sheet asked for, so named, or most like it."""
        if asked and self.sheets and self.sheets[0].name is not None:
            table = self._asked_for(asked, layout, mapping)
        else:
            table = self.named(layout, mapping)
            if not any(role_of(sheet.name) == layout.role for sheet in self._taken):
                table = self._likeliest(layout, mapping)
        if table is None and not any(p.file in (self.file, "--sheet") for p in self.log.problems):
            self._report_nothing(layout)
        return table

    def _likeliest(self, layout: Layout, mapping: Mapping[str, str]) -> Table | None:
        sheets = [sheet for sheet in self._free() if role_of(sheet.name) in (None, "Jobs")]
        sheets = [sheet for sheet in sheets if not companion_named(sheet.name)] or sheets
        sheets = [s for s in sheets if not _is_result(s)] or sheets
        merits = [_merit(find_table(sheet.load(), layout, mapping), sheet) for sheet in sheets]
        filled = [sheet for sheet in sheets if sheet.load().rows]
        if not any(merit[0] for merit in merits):
            return self._take(filled[0], layout, mapping) if len(filled) == 1 else None
        best = [sheet for sheet, merit in zip(sheets, merits, strict=True) if merit == max(merits)]
        if len(best) > 1:
            self._report_rivals(layout, best)
        return self._take(best[0], layout, mapping)

    def companions(self, mapping: Mapping[str, str]) -> list[Table]:
        """The tables of links, assignments and resources, on the jobs' sheet or on others."""
        tables = [self._table(grid, layout, mapping) for layout, grid in self._stacked]
        scheduled = any(table.system in SCHEDULERS for table in self.tables)
        for sheet in self._free():
            if role_of(sheet.name) or _is_result(sheet):
                continue
            named = companion_named(sheet.name)
            if layout := _companion_on(sheet, named, mapping, scheduled):
                tables.append(self._take(sheet, layout, mapping))
            elif named is LINKS and sheet.load().rows:
                message = "This sheet is not used, though its name suggests links. For that, "
                message += "head two of its columns Predecessor and Successor."
                self.log.warn(Place(self.file, sheet.name), message)
        return [table for table in tables if table]

    def warn_of_unused(self) -> None:
        for sheet in self._free():
            if not _is_result(sheet):
                near = suggestion(
                    sheet.name, (role for role in LAYOUTS if role != role_of(sheet.name))
                )
                name = f"'{sheet.name or self.file}'" + (f" (d{near[1:].strip()})" if near else "")
                self.log.warn(Place(self.file), "These sheets are not used.", name)

    def _free(self) -> list[Sheet]:
        return [sheet for sheet in self.sheets if sheet not in self._taken]

    def _asked_for(self, asked: Cell, layout: Layout, mapping: Mapping[str, str]) -> Table | None:
        for sheet in self.sheets:
            if key(sheet.name or "") == key(label(asked.value)):
                return self._take(sheet, layout, mapping)
        message = f"{self.file} has no sheet '{label(asked.value)}'."
        self.log.problem(asked.place, message, f"Name one of: {self._names(self.sheets)}.")
        return None

    def _take(self, sheet: Sheet, layout: Layout, mapping: Mapping[str, str]) -> Table | None:
        self._taken.append(sheet)
        grid = sheet.load()
        if layout.role == "Jobs":
            grid, self._stacked = unstacked(grid)
        return self._table(grid, layout, mapping)

    def _table(self, grid: Grid, layout: Layout, mapping: Mapping[str, str]) -> Table | None:
        if not grid.rows:
            return None
        table = find_table(grid, layout, mapping)
        if layout.role in ("Settings", "Holidays") and (table is None or missing(table)):
            table = _headless(grid, layout)
        if table is None or missing(table):
            self._report_missing(grid, layout, table)
            return None
        for remark in grid.remarks:
            self.log.warn(table.place, remark)
        for note in grid.notes:
            self.log.note(note)
        settle_columns(table, self.log)
        self.tables.append(table)
        return table

    def _report_missing(self, grid: Grid, layout: Layout, table: Table | None) -> None:
        fields = missing(table) if table else [group[0] for group in layout.needs]
        row = (
            table.header_row
            if table
            else max(list(grid.rows)[:20], key=lambda n: len(grid.rows[n]))
        )
        headers = [f"'{label(value)[:40]}'" for value in grid.rows[row].values()]
        self.log.problem(
            Place(grid.file, grid.name, f"{column_letters(min(grid.rows[row]))}{row}"),
            f"No column is headed {' or '.join(fields)}; row {row} has {listed(headers, 30)}.",
            f'Add it, or say which it is with --column "YOUR HEADER={fields[0]}" '
            "or on a Columns sheet.",
        )

    def _report_nothing(self, layout: Layout) -> None:
        sheets = self._names(self.sheets)
        self.log.problem(
            Place(self.file),
            f"No table of {layout.role} was found" + (f" on {sheets}." if sheets else "."),
            f"Give a sheet {layout.role} with a header row, or name its sheet with --sheet "
            "and its columns with --column.",
        )

    def _report_rivals(self, layout: Layout, sheets: list[Sheet]) -> None:
        flag = "Name one with --sheet, or " if layout.role in ("Jobs", "History") else "Please "
        self.log.problem(
            Place(self.file),
            f"It is ambiguous which sheet holds the {layout.role}: {self._names(sheets)}.",
            f"{flag}call that one alone {layout.role}.",
        )

    @staticmethod
    def _names(sheets: list[Sheet]) -> str:
        return listed([f"'{sheet.name}'" for sheet in sheets if sheet.name], 20)


def _is_result(sheet: Sheet) -> bool:
    return sheet.name in RESULT_SHEETS or (sheet.name or "").startswith("Letter to ")


def _companion_on(
    sheet: Sheet, named: Layout | None, mapping: Mapping[str, str], scheduled: bool
) -> Layout | None:
    """The companion that a sheet's name or header shows it to hold.

    Resources go by their header alone only beside tasks that a program has `scheduled`.
    """
    try:
        grid = sheet.load()
    except InputError:
        if named:
            raise
        return None
    table = find_table(grid, named, mapping) if named else None
    if (table and not missing(table)) or key(sheet.name or "") == "taskpred":
        return named
    for header in islice(grid.rows.values(), 10):
        layout = companion_headed(header)
        if layout is LINKS or (
            layout and scheduled and "Units" in header_fields(header, layout, {})
        ):
            return layout
    return None


def _merit(table: Table | None, sheet: Sheet) -> tuple[bool, ...]:
    """Whether a sheet has the columns needed, has hours, can be seen, and is no companion."""
    if table is None or missing(table):
        return False, False, False, False
    hours = any(c.field in ("Hours", "Actual") and c.values for c in table.columns)
    header = table.grid.rows[table.header_row]
    return True, hours, not sheet.hidden, companion_headed(header) is None


def _headless(grid: Grid, layout: Layout) -> Table:
    """Settings and holidays are often typed with no header."""
    first = min(min(values) for values in grid.rows.values())
    table = Table(grid, layout, 0, [])
    for index, (name, *_) in enumerate(layout.needs, first):
        values = [row[index] for row in grid.rows.values() if index in row]
        table.columns.append(Column(grid, index, name, Meaning(name, OWN), values))
    table.rows = [Row(table, number, {}, values) for number, values in grid.rows.items()]
    return table
