"""How an input sheet looks: headers with notes, drop-downs, formats, widths and page set-up."""

import re
from collections.abc import Iterable, Sequence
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

_LAST_ROW = 20_000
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
    **dict.fromkeys(("Job", "After", "Calendar", "Working times"), "@"),
    **dict.fromkeys(("Target", "Growth", "Growth SD", "Chance"), "0.0%"),
}


def add_sheet(
    workbook: Workbook,
    name: str,
    headers: Sequence[str],
    rows: Iterable[Sequence[Any]],
    notes: dict[str, str] | None = None,
) -> Worksheet:
    sheet: Worksheet = workbook.create_sheet(name)
    widths = [_header_width(header) for header in headers]
    for number, row in enumerate(rows, 2):
        for index, value in enumerate(row):
            if value is not None or headers[index] in _FORMATS:
                width = _put(sheet, number, index + 1, value, headers[index])
                widths[index] = max(widths[index], width)
        if name == "Settings" and row[0] in _CHOICES:
            offer_choices(sheet, f"B{number}", _listed(row[0]))
    for index, header in enumerate(headers, 1):
        _head(sheet, index, header, widths[index - 1], (notes or {}).get(header))
    _set_up_page(sheet)
    return sheet


def bold(size: int = 11, color: str | None = None) -> Font:
    return Font(name="Calibri", size=size, bold=True, color=color)


def offer_choices(sheet: Worksheet, cells: str, formula: str) -> None:
    """A drop-down that still lets other words in, since the reader knows many."""
    validation = DataValidation(type="list", formula1=formula, allow_blank=True)
    validation.add(cells)
    sheet.add_data_validation(validation)


def column_cells(index: int) -> str:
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


def _put(sheet: Worksheet, row: int, column: int, value: Any, header: str) -> int:
    """Write a value, and give the width that it needs."""
    cell = sheet.cell(row, column)
    cell.alignment = _LEFT if header in _WORDS else _RIGHT
    if header in _FORMATS:
        cell.number_format = _FORMATS[header]
    if isinstance(value, Shown) and not value.text.endswith("%"):
        value = value.text
    if isinstance(value, str):
        cell.value = re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", _UNWRITABLE.sub(" ", value))
        cell.data_type = "s"  # or text that starts with = would become a formula
        return len(value)
    cell.value = float(value) if isinstance(value, Shown) else value
    if isinstance(value, Shown):
        cell.number_format = "0.0%"
    elif isinstance(value, date):
        cell.number_format = "yyyy-mm-dd hh:mm" if isinstance(value, datetime) else "yyyy-mm-dd"
        return len(cell.number_format)
    return 0 if value is None else min(len(str(value)), 11)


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


def _set_up_page(sheet: Worksheet) -> None:
    sheet.freeze_panes = "B2"
    sheet.print_options.gridLines = True
    sheet.print_title_rows = "1:1"
    sheet.page_setup.orientation = "landscape"
    sheet.page_setup.fitToHeight = 0
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    sheet.sheet_properties.tabColor = "A6A6A6"
    sheet.oddHeader.left.text = "&A"  # type: ignore[union-attr]
