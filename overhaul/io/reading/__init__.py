"""Files and data in, a checked `Package` out.

`formats` turns any file into grids of cells, `book` and `headers` find the tables on them, `values`
reads each cell, and `assembly` puts the parts together and reports every problem at its cell.
"""

from collections.abc import Mapping
from datetime import date
from typing import Any, Unpack

from overhaul.io.files import PathLike
from overhaul.io.reading.assembly import Reading, file_opener
from overhaul.io.reading.formats import open_sheets
from overhaul.io.reading.grid import MAX_FILE_BYTES, refusal, too_large
from overhaul.io.reading.memory import json_sheets, memory_sheets
from overhaul.io.reading.options import Options
from overhaul.io.reading.table import flag_cell
from overhaul.models.package import Package

__all__ = ["Options", "from_tables", "read", "read_bytes", "read_json", "read_moment"]


def read(path: PathLike, **options: Unpack[Options]) -> Package:
    """Read a workbook, a CSV or JSON file, or a job list that another system exported.

    `Options` supply what the file lacks, such as `due=` and `workers=`, or a `setup=` workbook that
    holds them. Raises `InputError` with every problem found.
    """
    return Reading(str(path), options, [path]).package(file_opener(path))


def read_bytes(content: bytes, name: str, **options: Unpack[Options]) -> Package:
    """Read a file that is already in memory. `name` is for messages, and is never opened."""
    return Reading(name, options).package(lambda encoding: open_sheets(content, name, encoding))


def from_tables(tables: Mapping[str, Any], **options: Unpack[Options]) -> Package:
    """Make a package from sheets by name, each a DataFrame or a list of dicts.

    Settings may be a plain dict. Columns, values and checks are those of a workbook, and a problem
    names the cell it would be in there: the header is row 1.
    """
    return Reading(None, options).package(lambda _: memory_sheets(tables))


def read_json(
    text: str | bytes, name: str = "standard input", **options: Unpack[Options]
) -> Package:
    """Read the tables of `from_tables` from JSON text."""
    if len(text) > MAX_FILE_BYTES:
        raise too_large(name, f"{MAX_FILE_BYTES // 10**6} MB")
    return Reading(name, options).package(lambda _: json_sheets(text, name))


def read_moment(text: str, package: Package, flag: str = "--as-of") -> date | float:
    """A time that the user typed, of the kind that the package has. A date alone stays a date."""
    reading = Reading(flag, {})
    reading.values.clock = package.clock
    with reading.all_problems():
        time = reading.values.time(flag_cell(flag, "The time", text))
    if time is None or isinstance(time, date) != package.clock.dated:
        kind = "a date such as 2027-03-15" if package.clock.dated else "a number of working hours"
        raise refusal(
            flag, f"'{text}' is not of the kind of time that the package has.", f"Give {kind}."
        )
    return time
