"""Sheets of xls, xlsb and ods files: python-calamine's values, and what it leaves out."""

import io
from collections import defaultdict
from functools import partial
from typing import Any
from zipfile import ZipFile

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from overhaul.io.reading.grid import MAX_CELLS, Grid, Sheet, Values, too_large
from overhaul.io.reading.marks import Marks, ods_marks, xls_marks, xlsb_marks
from overhaul.io.reading.quantities import is_number


def calamine_sheets(content: bytes, file: str, archive: ZipFile | None) -> list[Sheet]:
    if archive is None:
        marks = xls_marks(content)
    else:
        marks = ods_marks(archive) if "content.xml" in archive.namelist() else xlsb_marks(archive)
    for name, found in marks.items():  # calamine keeps the whole rectangle in memory
        if found.last_row * (found.last_column + 1) > 4 * MAX_CELLS:
            raise too_large(file, f"{4 * MAX_CELLS:,} cells from A1 to the last value", name)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return [
        Sheet(
            sheet.name,
            partial(_grid, book, sheet.name, file, marks.get(sheet.name, Marks())),
            sheet.visible != SheetVisibleEnum.Visible,
        )
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    ]


def _grid(book: Any, name: str, file: str, marks: Marks) -> Grid:
    sheet = book.get_sheet_by_name(name)
    rows: dict[int, Values] = defaultdict(dict)
    for number, values in enumerate(sheet.to_python(skip_empty_area=False), 1):
        if filled := {index: value for index, value in enumerate(values) if value != ""}:
            rows[number] = filled
    for (number, index), show in marks.formats.items():
        if is_number(value := rows[number].get(index)):
            rows[number][index] = show(float(value))  # type: ignore[arg-type]
    for (number, index), value in marks.values.items():
        rows[number][index] = value
    grid = Grid(file, name, hidden=marks.hidden, merged=marks.merged)
    for number in sorted(rows):
        grid.add(number, rows[number])
    return grid
