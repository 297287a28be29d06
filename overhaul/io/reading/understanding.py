"""How a table was understood, as plain data."""

from collections import defaultdict
from dataclasses import dataclass

from overhaul.io.reading.quantities import HOUR, Misread, Unit, duration, label, unit_of
from overhaul.io.reading.table import Column, Table
from overhaul.io.reading.vocabulary import NUMERIC, TIMED, says_percent


@dataclass(frozen=True)
class ColumnUse:
    """`read_as` is None for a column that is not used."""

    column: str
    header: str
    read_as: str | None
    unit: str | None


@dataclass(frozen=True)
class Skipped:
    reason: str
    rows: list[int]


@dataclass(frozen=True)
class TableUse:
    """`system` names the system whose export the headers resemble. `rows` counts the rows read."""

    role: str
    file: str | None
    sheet: str | None
    system: str | None
    header_row: int
    rows: int
    columns: list[ColumnUse]
    skipped: list[Skipped]


def table_use(table: Table) -> TableUse:
    skipped = defaultdict(list)
    above = [(n, "above the header") for n in table.grid.rows if n < table.header_row]
    for number, reason in sorted([*above, *table.skipped]):
        skipped[reason].append(number)
    return TableUse(
        table.layout.role,
        table.grid.file,
        table.grid.name,
        table.system,
        table.header_row,
        len(table.rows),
        [ColumnUse(c.letters, c.header, c.field or None, _unit(table, c)) for c in table.columns],
        [Skipped(reason, rows) for reason, rows in skipped.items()],
    )


def _unit(table: Table, column: Column) -> str | None:
    """Every unit that the column's values were read in."""
    if column.field == "Emergencies":
        return f"per {column.unit.name}" if column.unit else "as each cell says"
    if column.field not in TIMED & NUMERIC:
        return None
    is_lead = column.field.startswith("Lead time")
    main = table.column("Lead time" if is_lead else "Hours")
    units: dict[str, None] = {}
    for row in table.rows:
        if column.index in row.values:
            own = None if is_lead else unit_of(row.label("Unit"))
            bare = own or column.unit or (main and main.unit) or HOUR
            for unit in _units_of(row.values[column.index], bare):
                units[_described(unit, is_lead, column)] = None
    return ", ".join(units) or None


def _units_of(value: object, bare: Unit) -> list[Unit | None]:
    try:
        return [unit or bare for _, unit in duration(value, ".")]
    except Misread:
        return [None] if label(value).endswith("%") else []


def _described(unit: Unit | None, is_lead: bool, column: Column) -> str:
    if unit is None or says_percent(column.header):
        return "percent"
    calendar = unit.calendar
    if calendar is None and is_lead and column.unit:
        calendar = column.unit.calendar
    if calendar is None:
        calendar = is_lead and unit.name not in ("hour", "minute", "second")
    return str(unit._replace(calendar=calendar))
