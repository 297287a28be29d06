"""The settings and mappings that say how to read everything else."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from overhaul.io.reading import options as flags
from overhaul.io.reading.book import Book
from overhaul.io.reading.headers import IGNORE
from overhaul.io.reading.log import Log
from overhaul.io.reading.quantities import is_number, label, quoted, unit_of
from overhaul.io.reading.table import Cell, Row, Table, flag_cell
from overhaul.io.reading.vocabulary import (
    COLUMNS,
    HISTORY,
    HOLIDAYS,
    JOBS,
    LAYOUTS,
    SETTINGS,
    STATUSES,
    Layout,
    key,
)
from overhaul.models.checks import suggestion

_SETTINGS = Layout(
    "Settings",
    {
        "Status date": "Data date",
        "Review every": "Review interval",
        "Hours per day": "Working hours per day, Hours a day, Hours/day",
        "Working days": "Work days, Working week, Days per week, Working days per week",
        "Holidays": "Holiday, Public holidays, Country",
        "Default spread": "",
        "Growth": "Default growth",
        "Growth SD": "Default growth SD",
        "Sequence": "Sequencing",
        "Interruption": "Interruptions",
        "Learn from progress": "",
        "Lead time spread": "",
        "Review on": "Review day",
        "Currency": "",
        "Date order": "",
        "Decimal mark": "Decimal separator",
        "Encoding": "",
        "Jobs sheet": "",
        "Only rows": "",
        "Default shop": "",
        "Repeated jobs": "",
        "Operations": "",
        "Unknown links": "",
        "Format": "",
    },
    (),
)
_LISTS = ("Holidays", "Only rows")


@dataclass
class Setup:
    """What the flags, the setup workbook and the file say, added in that order: the first wins."""

    log: Log
    settings: dict[str, list[Cell]] = field(default_factory=dict)
    columns: dict[str, tuple[Cell, str]] = field(default_factory=dict)
    statuses: dict[str, tuple[Cell, Cell]] = field(default_factory=dict)

    @property
    def mapping(self) -> dict[str, str]:
        return {header: means for header, (_, means) in self.columns.items()}

    def get(self, name: str) -> Cell | None:
        return self.settings[name][0] if name in self.settings else None

    def add_options(self, options: Mapping[str, Any]) -> None:
        given = [(n, [v]) for n, v in flags.pairs(options.get("settings"), "--set")]
        for option, name in (("status_date", "Status date"), ("sheet", "Jobs sheet")):
            if options.get(option) is not None:
                flag = f"--{option.replace('_', '-')}"
                given.append(
                    (flag_cell(flag, name, name), [flag_cell(flag, name, options[option])])
                )
        if only := flags.conditions(options.get("where"), "--where"):
            given.append((flag_cell("--where", "Name", "Only rows"), only))
        self._add_settings(given)
        self._add_columns(flags.pairs(options.get("columns"), "--column"))
        self._add_statuses(flags.pairs(options.get("statuses"), "--status"))

    def add_book(self, book: Book, *, any_name: bool = False) -> None:
        def table(layout: Layout) -> Table | None:
            needs = {group[0] for group in layout.needs}
            return book.named(layout, {}) or (book.unnamed(layout, {}, needs) if any_name else None)

        self._add_columns(self._pairs(table(COLUMNS), "Column"))
        self._add_statuses(self._pairs(table(STATUSES), "Status"))
        given = _setting_rows(settings) if (settings := table(SETTINGS)) else []
        if holidays := book.named(HOLIDAYS, {}):
            days = [_holiday(row) for row in holidays.rows if "Date" in row.cells]
            given += [(day._replace(value="Holidays"), [day]) for day in days]
        self._add_settings(given)

    def check_columns_found(self, tables: list[Table]) -> None:
        """A flag that maps an absent column is a slip; a saved mapping may serve several files."""
        columns = [column for table in tables for column in table.columns]
        present = {key(c.header) for c in columns} | {key(f"column {c.letters}") for c in columns}
        for header, (cell, _) in self.columns.items():
            if header in present:
                continue
            if cell.column.index is None:
                near = suggestion(label(cell.value), (column.header for column in columns))
                message = f"There is no column {quoted(cell.value)}."
                self.log.problem(cell.place, message, f"{near}Give the header as the file has it.")
            else:
                self.log.warn(cell.place, "The file has no such column.", quoted(cell.value))

    def _pairs(self, table: Table | None, name: str) -> list[tuple[Cell, Cell]]:
        rows = table.rows if table else []
        return [
            (r.cells[name], r.cells["Means"]) for r in rows if {name, "Means"} <= r.cells.keys()
        ]

    def _add_settings(self, given: list[tuple[Cell, list[Cell]]]) -> None:
        found: dict[str, list[Cell]] = {}
        for name, cells in given:
            meaning = _SETTINGS.meaning(label(name.value))
            if meaning is None:
                self._report_unknown(name)
                continue
            cells = [_as_setting(cell, meaning.field, label(name.value)) for cell in cells]
            earlier = found.setdefault(meaning.field, [])
            if earlier and meaning.field not in _LISTS and earlier[0].value != cells[0].value:
                self.log.problem(cells[0].place, f"{meaning.field} is given twice.", "Keep one.")
            earlier += cells
        for setting, cells in found.items():
            winner = self.settings.setdefault(setting, cells)[0]
            if cells[0].column.grid.origins and winner is not cells[0]:
                self.settings[setting] += cells * (setting == "Holidays")
            elif winner.column.index is not None and winner.value != cells[0].value:
                message = f"{setting} is taken from the setup workbook, and not from here."
                self.log.warn(cells[0].place, message)

    def _report_unknown(self, name: Cell) -> None:
        near = suggestion(label(name.value), _SETTINGS.fields)
        message = f"{quoted(name.value)} is not a setting"
        if name.column.index is None:
            remedy = f"{near}The settings are: {', '.join(_SETTINGS.fields)}."
            self.log.problem(name.place, f"{message}.", remedy)
        else:
            self.log.warn(name.column.place(), f"{message}, and is not used. {near}".strip())

    def _add_columns(self, given: list[tuple[Cell, Cell]]) -> None:
        for theirs, ours in given:
            if not _is_field(ours) and _is_field(theirs) or _is_reversed(theirs, ours):
                theirs, ours = ours, theirs
            if _is_field(ours):
                self.columns.setdefault(key(label(theirs.value)), (theirs, label(ours.value)))
            else:
                near = suggestion(label(ours.value), JOBS.fields)
                remedy = f"{near}Write THEIRS=OURS, with a name such as Hours or Shop, or ignore."
                self.log.problem(
                    ours.place, f"{quoted(ours.value)} is not a column of ours.", remedy
                )

    def _add_statuses(self, given: list[tuple[Cell, Cell]]) -> None:
        for theirs, ours in given:
            self.statuses.setdefault(
                key(label(theirs.value)), (theirs, ours._replace(name="Means"))
            )


def _ranks(cell: Cell) -> list[int]:
    meanings = (layout.meaning(label(cell.value)) for layout in (*LAYOUTS.values(), HISTORY))
    return [meaning.rank for meaning in meanings if meaning]


def _is_field(cell: Cell) -> bool:
    return key(label(cell.value)) in IGNORE or bool(_ranks(cell))


def _is_reversed(theirs: Cell, ours: Cell) -> bool:
    """`Hours=Duration` can only mean that their Duration is our Hours."""
    return min(_ranks(theirs), default=9) < min(_ranks(ours), default=0)


def _setting_rows(table: Table) -> list[tuple[Cell, list[Cell]]]:
    """Names with their values. A list may go on in the cells to the right, or in the rows below."""
    headed = {column.index for column in table.columns}
    given = []
    last = None
    for row in table.rows:
        name, value = row.get("Setting"), row.get("Value")
        meaning = _SETTINGS.meaning(label(named.value)) if (named := name or last) else None
        is_list = meaning is not None and meaning.field in _LISTS
        last = named
        if named and value and (name or is_list):
            beside = [v for i, v in row.values.items() if is_list and i not in headed]
            more = [value._replace(value=v) for v in beside if label(v)[:1].isdigit()]
            given.append((named, [value, *more]))
    return given


def _as_setting(cell: Cell, setting: str, typed: str) -> Cell:
    """The cell under its setting's name. The unit of `Review every (days)` joins its value."""
    unit = unit_of(typed.partition("(")[2]) if setting == "Review every" else None
    if unit and (is_number(cell.value) or label(cell.value).isdigit()):
        return cell._replace(name=setting, value=f"{label(cell.value)} {unit}")
    return cell._replace(name=setting)


def _holiday(row: Row) -> Cell:
    day = row.cells["Date"]
    return day._replace(value=f"{row.label('Date')} to {row.label('To')}") if row.get("To") else day
