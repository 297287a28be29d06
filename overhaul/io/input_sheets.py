"""How an input sheet looks: headers with notes, drop-downs, formats, widths and page set-up."""

import math
import re
from collections.abc import Iterable, Sequence
from copy import copy
from datetime import date, datetime
from typing import Any

from openpyxl import Workbook
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet

from overhaul.io.reading.dates import DAY_NAMES
from overhaul.io.reading.grid import Shown
from overhaul.io.reading.vocabulary import DATED
from overhaul.models.checks import DECISIONS, INTERRUPTIONS, SEQUENCES, STATUSES

_Styles = dict[tuple[bool, str], Any]

_LAST_ROW = 20_000
_PAGE_WIDTH = 160  # characters across a landscape page, at the smallest print that is easy to read
_RIGHT = Alignment(horizontal="right", vertical="top", indent=1)
_LEFT = Alignment(horizontal="left", vertical="top", indent=1)
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_CHOICES = {
    "Decision": DECISIONS,
    "Status": STATUSES,
    "Sequence": SEQUENCES,
    "Interruption": INTERRUPTIONS,
    **dict.fromkeys(("Reserve", "Learn from progress"), ("yes", "no")),
    "Review on": DAY_NAMES,
    "Date order": ("day first", "month first"),
}
_WORDS = {
    *("Overhaul", "Shop", "Job", "Description", "Vendor", "Decision", "Status", "After"),
    *("Setting", "Value", "What it means", "Column", "Means", "Figure", "Of"),
    *(
        "Needs",
        "Calendar",
        "Reserve",
        "Working days",
        "Days",
        "Working times",
        "Closed on holidays",
    ),
}
_FORMATS = {
    **dict.fromkeys(("Job", "After", "Needs", "Calendar", "Working times"), "@"),
    **dict.fromkeys(("Target", "Growth", "Growth SD", "Chance"), "0.0%"),
}


def add_sheet(
    workbook: Workbook,
    name: str,
    headers: Sequence[str],
    rows: Iterable[Sequence[Any]],
    notes: dict[str, str] | None = None,
) -> Worksheet:
    """Add a table whose headers have these `notes`."""
    sheet: Worksheet = workbook.create_sheet(name)
    styles: _Styles = {}
    widths = [_header_width(header) for header in headers]
    for number, row in enumerate(rows, 2):
        for index, value in enumerate(row):
            if value is not None or headers[index] in _FORMATS:
                width = _put(sheet, number, index + 1, value, headers[index], styles)
                widths[index] = max(widths[index], width)
        if name == "Settings" and row[0] in _CHOICES:
            offer_choices(sheet, f"B{number}", _listed(row[0]))
    for index, header in enumerate(headers, 1):
        _head(sheet, index, header, widths[index - 1], (notes or {}).get(header))
    _set_up_page(sheet, len(headers))
    return sheet


def bold(size: int = 11, color: str | None = None) -> Font:
    """The font of headers."""
    return Font(name="Calibri", size=size, bold=True, color=color)


def offer_choices(sheet: Worksheet, cells: str, formula: str) -> None:
    """A drop-down that still lets other words in, since the reader knows many."""
    validation = DataValidation(type="list", formula1=formula, allow_blank=True)
    validation.add(cells)
    sheet.add_data_validation(validation)


def column_cells(index: int) -> str:
    """The range under the header of a column, counted from 1."""
    letter = get_column_letter(index)
    return f"{letter}2:{letter}{_LAST_ROW}"


def _header_width(header: str) -> int:
    """Characters, on two lines if need be. A column for dates must hold one that is typed later."""
    words = header.split()
    halves = ((" ".join(words[:n]), " ".join(words[n:])) for n in range(len(words)))
    least = 10 if header in DATED else 6
    return max(least, min(max(map(len, two)) for two in halves))


def _listed(name: str) -> str:
    return f'"{",".join(_CHOICES[name])}"'


def _put(sheet: Worksheet, row: int, column: int, value: Any, header: str, styles: _Styles) -> int:
    """Write a value, and give the width that it needs."""
    cell, code = sheet.cell(row, column), _FORMATS.get(header, "General")
    if isinstance(value, Shown):
        value, code = (float(value), "0.0%") if value.text.endswith("%") else (value.text, code)
    if isinstance(value, str):
        cell.value = re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", _UNWRITABLE.sub(" ", value))
        cell.data_type = "s"  # or text that starts with = would become a formula
        width = len(value)
    elif isinstance(value, date):
        cell.value = value
        width = len(code := "yyyy-mm-dd hh:mm" if isinstance(value, datetime) else "yyyy-mm-dd")
    else:
        cell.value = value
        width = 0 if value is None else min(len(str(value)), 11)
    _style(cell, header in _WORDS, code, styles)
    return width


def _style(cell: Any, left: bool, code: str, styles: _Styles) -> None:
    """Looking a style up costs openpyxl more than the rest of a cell, so each is found once."""
    if (left, code) in styles:
        cell._style = copy(styles[left, code])
    else:
        cell.alignment, cell.number_format = _LEFT if left else _RIGHT, code
        styles[left, code] = copy(cell._style)


def _head(sheet: Worksheet, index: int, header: str, width: int, note: str | None) -> None:
    cell = sheet.cell(1, index, header)
    cell.font = bold(color="FFFFFF")
    cell.fill = PatternFill("solid", start_color="44546A")
    side = "left" if header in _WORDS else "right"
    cell.alignment = Alignment(horizontal=side, vertical="center", wrap_text=True, indent=1)
    sheet.row_dimensions[1].height = 32
    if note:
        cell.comment = Comment(note, "overhaul", height=130, width=320)
    dimension = sheet.column_dimensions[get_column_letter(index)]
    dimension.width = min(width, 45 if sheet.title == "Jobs" else 80) + 4
    if header in _FORMATS:
        dimension.number_format = _FORMATS[header]
    if header in _CHOICES and sheet.title == "Jobs":
        offer_choices(sheet, column_cells(index), _listed(header))


def _set_up_page(sheet: Worksheet, columns: int) -> None:
    """A wide table goes on over further pages, each with its first column."""
    widths = [sheet.column_dimensions[get_column_letter(n + 1)].width for n in range(columns)]
    pages = math.ceil(sum(widths[1:]) / (_PAGE_WIDTH - min(widths[0], 50))) if widths else 1
    sheet.page_setup.fitToWidth = max(pages, 1)
    if pages > 1:
        sheet.print_title_cols = "A:A"
    sheet.page_margins.left = sheet.page_margins.right = 0.4
    sheet.freeze_panes = "B2"
    sheet.print_options.gridLines = True
    sheet.print_title_rows = "1:1"
    sheet.page_setup.orientation = "landscape"
    sheet.page_setup.fitToHeight = 0
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    sheet.sheet_properties.tabColor = "A6A6A6"
    sheet.oddHeader.left.text = "&A"  # type: ignore[union-attr]
