"""The setup workbook that `check --save-setup` writes: all that a reading had but its jobs."""

from dataclasses import replace
from typing import Any

from openpyxl import Workbook

from overhaul.io.files import PathLike
from overhaul.io.input_sheets import add_sheet
from overhaul.io.inputs import (
    Record,
    add_records,
    empty_workbook,
    input_records,
    percent,
    save_for_editing,
    setting_rows,
)
from overhaul.io.reading.assembly import Reading
from overhaul.io.reading.quantities import label
from overhaul.io.reading.spelling import calendar_records
from overhaul.io.reading.table import Cell, Row
from overhaul.models import realistic
from overhaul.models.package import Package

_HOW_TO_READ = (
    *("Date order", "Decimal mark", "Encoding", "Jobs sheet", "Only rows"),
    *("Default shop", "Repeated jobs", "Operations", "Unknown links"),
)
_OF_A_SCHEDULE = ("Status date", "Hours per day", "Working days", "Holidays")


def write_setup(reading: Reading, package: Package, path: PathLike) -> list[str]:
    """Write the setup, leaving out what the next schedule will bring anew.

    Spreads that were not given get realistic values. Returns a sentence about each of those.
    """
    sheets, said = _yard(reading, package), []
    for record, row in zip(sheets["Overhauls"], reading.rows["Overhauls"], strict=True):
        if record["Growth SD"] is None:
            record["Growth SD"] = percent(0.0 if "Growth SD" in row.cells else realistic.GROWTH_SD)
    if any("Growth SD" not in row.cells for row in reading.rows["Overhauls"]):
        said.append(f"The setup has Growth SD {realistic.GROWTH_SD:.0%}, as real projects show.")
    if package.settings.lead_time_spread is None:
        spread = realistic.LEAD_TIME_SPREAD
        package = package.replace(settings=replace(package.settings, lead_time_spread=spread))
        said.append(f"The setup has Lead time spread {spread:.0%}, which is an assumption.")
    workbook, setup = empty_workbook(), reading.setup
    for name, records in sheets.items():
        if records:
            add_records(workbook, name, records)
    _copy_job_sheets(reading, workbook)
    add_sheet(workbook, "Settings", ["Setting", "Value"], _settings(reading, package))
    columns = [(label(theirs.value), means) for theirs, means in setup.columns.values()]
    add_sheet(workbook, "Columns", ["Column", "Means"], columns)
    statuses = [(label(code.value), label(means.value)) for code, means in setup.statuses.values()]
    add_sheet(workbook, "Statuses", ["Status", "Means"], statuses)
    save_for_editing(workbook, path, "setup", package.sources)
    return said


def _is_typed(cell: Cell | None) -> bool:
    """Whether the user gave the value, and not a schedule."""
    return cell is not None and not cell.column.grid.origins


def _is_typed_row(row: Row) -> bool:
    return any(map(_is_typed, row.cells.values()))


def _is_schedule(reading: Reading) -> bool:
    return bool(reading.jobs and reading.jobs.table.grid.origins)


def _yard(reading: Reading, package: Package) -> dict[str, list[Record]]:
    records, rows = input_records(package), reading.rows
    for record, row in zip(records["Overhauls"], rows["Overhauls"], strict=True):
        for header in record if _is_schedule(reading) else ():
            if header.startswith(("Start", "Due")) and not _is_typed(row.get(header.split()[0])):
                record[header] = None
    crews = zip(records.get("Crews", ()), rows["Crews"], strict=True)
    listed = zip(package.calendars, rows["Calendars"], strict=False)
    return {
        **{name: records.get(name, []) for name in ("Overhauls", "Shops", "Vendors")},
        "Crews": [record for record, row in crews if _is_typed_row(row)],
        "Calendars": calendar_records(c for c, row in listed if _is_typed_row(row)),
    }


def _settings(reading: Reading, package: Package) -> list[tuple[str, Any]]:
    given = reading.setup.settings
    unless_typed = _OF_A_SCHEDULE if _is_schedule(reading) else ("Status date",)
    as_typed = (*_HOW_TO_READ, "Holidays") if _is_schedule(reading) else _HOW_TO_READ
    rows = [
        (name, value)
        for name, value in setting_rows(package)
        if name not in as_typed and (name not in unless_typed or _is_typed(reading.setup.get(name)))
    ]
    return rows + [(n, label(c.value)) for n in as_typed for c in given.get(n, ()) if _is_typed(c)]


def _copy_job_sheets(reading: Reading, workbook: Workbook) -> None:
    """From an earlier setup, as typed: they may be for jobs that this export does not list."""
    for table in reading.books[0].tables if len(reading.books) > 1 else ():
        if table.layout.role in ("Quotes", "Job extras", "Links"):
            used = [column for column in table.columns if column.meaning]
            rows = ([row.values.get(column.index or 0) for column in used] for row in table.rows)
            add_sheet(workbook, table.layout.role, [column.header for column in used], rows)
