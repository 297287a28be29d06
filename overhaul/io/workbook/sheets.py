"""A worksheet filled from the top down with headings, sentences, tables and charts."""

import math
import re
from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, field
from typing import Any

from openpyxl import Workbook
from openpyxl.chart import Reference
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.properties import PageSetupProperties

from overhaul.io.report.cells import Cell, Table, printable
from overhaul.io.workbook.measuring import Column, lines_of, squeeze, width_of

INK, BLUE, GREY, GREEN, RED = "1B2733", "17508C", "5B6773", "1C6B3C", "A8231B"
_SHADES = ("FFFFFF", "E3EDF8", "B7D0EC", "F2B98A")
_WIDEST, _NARROWEST = 46, 20  # of a column of words, which wrap
_PADDING = 2.6  # a cell's indent and margins
_BOLD = 1.05
_UPRIGHT, SIDEWAYS = 122, 162  # digits across a page in print of about nine points
_MOST_ACROSS = 195  # beyond which a sheet is printed on pages side by side
_LONG = 2000  # rows, beyond which an empty cell is not worth writing for its border
_PAGE = 92  # the least width, in characters, over which sentences and charts are laid out
_CHART_ROWS = 19
_LONGEST_TEXT = 32_767
_LOOKS_ESCAPED = re.compile("_(?=x[0-9A-Fa-f]{4}_)")  # Excel would read _x0041_ as A


@dataclass(frozen=True)
class Look:
    """The lettering of a sentence."""

    size: int = 11
    bold: bool = False
    colour: str = INK
    fill: str | None = None


PLAIN = Look()
TITLE = Look(16, bold=True)
HEADING = Look(13, bold=True, colour=BLUE)
NOTE = Look(10, colour=GREY)
ALERT = Look(bold=True, colour=RED)
GOOD = Look(14, bold=True, colour=GREEN, fill="E6F3EA")
BAD = Look(14, bold=True, colour=RED, fill="FBE9E7")


def _font(look: Look) -> Font:
    return Font(name="Calibri", size=look.size, bold=look.bold, color=look.colour)


@dataclass(frozen=True)
class Placed:
    """Where a table was put, for a chart to refer to."""

    worksheet: Any
    table: Table
    header: int
    rows: list[int] = field(default_factory=list)

    def column(self, name: str) -> Reference:
        at = self.table.columns.index(name) + 1
        return Reference(
            self.worksheet, at, self.header + 1, at, self.header + len(self.table.rows)
        )


class Sheet:
    """Call `close` last: sentences can be wrapped only once the columns have their widths."""

    def __init__(self, book: Workbook, name: str) -> None:
        self.worksheet = book.create_sheet(name)
        self.row = 1
        self.may_split = True  # whether it may be printed on several pages side by side
        self.one_page = False  # whether it is shrunk to one page, however long it is
        self.upright = False  # whether it is printed so, however wide it is
        self._columns: list[Column] = []
        self._wrapped: list[tuple[int, int, str, float]] = []  # row, column, text, its boldness
        self._spare: dict[int, float] = {}  # a row's height beyond its lines
        self._titles = 1
        self._sentences: list[tuple[int, str, Look]] = []
        self._styles: dict[tuple[str | None, bool, bool, int], Any] = {}

    @property
    def widths(self) -> list[float]:
        """Those of the columns so far."""
        return [column.width for column in self._columns]

    def say(self, text: str, look: Look = PLAIN) -> None:
        if not text:
            return
        cell = self._put(1, Cell(text))
        cell.font = _font(look)
        cell.alignment = Alignment(wrap_text=True, vertical="center")
        if look.fill:
            cell.fill = PatternFill("solid", fgColor=look.fill)
        self._sentences.append((self.row, text, look))
        self.row += 1

    def gap(self) -> None:
        self.row += 1

    def new_page(self, row: int | None = None) -> None:
        """Begin a printed page at this row, or else at the next to be written."""
        if (row := row or self.row) > 1:
            self.worksheet.row_breaks.append(Break(id=row - 1))

    def section(self, table: Table, *, left: bool = False) -> Placed:
        """A table under its title and note; nothing if it has no rows and no word for that."""
        if table.rows or table.empty:
            self.say(table.title, HEADING)
            self.say(table.note if table.rows else table.empty, NOTE)
        placed = self.table(table, left=left)
        if table.rows or table.empty:
            self.gap()
        return placed

    def table(
        self, table: Table, *, left: bool = False, headings: Mapping[int, str] | None = None
    ) -> Placed:
        """Figures stand on the right, unless `left`. `headings` go above the rows so numbered."""
        placed = Placed(self.worksheet, table, self.row)
        if not table.rows:
            return placed
        right = [figures and not left for figures in table.figures()]
        self._widen(table)
        self._header(table, right)
        short = len(table.cells) < _LONG
        for number, row in enumerate(table.cells):
            if headings and number in headings:
                self._put(1, Cell(headings[number])).font = _font(HEADING)
                self.worksheet.row_dimensions[self.row].height = 24
                self.row += 1
            placed.rows.append(self.row)
            for n, content in enumerate(row):
                if short or content.text:
                    self._style(self._put(n + 1, content), content, right[n])
                if _wraps(content):
                    self._wrapped.append((self.row, n, content.text, 1))
            self.row += 1
        return placed

    def listing(
        self,
        table: Table,
        *,
        filters: bool = True,
        titles: int = 1,
        headings: Mapping[int, str] | None = None,
    ) -> Placed:
        """A long table with the sheet to itself: its header stays in view and repeats in print.

        So do the first `titles` columns, if it is too wide for one page.
        """
        placed = self.table(table, headings=headings)
        if not table.rows:
            self.say(table.empty)
            return placed
        header = placed.header
        last = f"{get_column_letter(len(table.columns))}{self.row - 1}"
        if filters:
            self._spare[header] += 12  # for the filter's buttons
            self.worksheet.auto_filter.ref = f"A{header}:{last}"
        self.worksheet.freeze_panes = f"{get_column_letter(titles + 1)}{header + 1}"
        self.worksheet.print_title_rows = f"{header}:{header}"
        self._titles = titles
        self.gap()
        self.say(table.note, NOTE)
        return placed

    def room_for_chart(self) -> str:
        """Leave rows free, and give the cell that the chart is to hang from."""
        self.row += _CHART_ROWS
        self.upright = True  # on its side, a page would cut a chart in two
        return f"A{self.row - _CHART_ROWS}"

    def close(self) -> None:
        """Set the widths, wrap the sentences and set up the page."""
        sheet = self.worksheet
        landscape = sum(self.widths) > 1.05 * _UPRIGHT and not self.upright
        squeeze(self._columns, SIDEWAYS if landscape else _UPRIGHT)
        widths = self.widths
        if sum(widths) < _PAGE:
            widths.append(_PAGE - sum(widths))
        for n, width in enumerate(widths, start=1):
            sheet.column_dimensions[get_column_letter(n)].width = width
        self._heighten()
        span = max(n for n in range(1, len(widths) + 1) if n == 1 or sum(widths[:n]) <= 170)
        for row, text, look in self._sentences:
            if span > 1:
                sheet.merge_cells(start_row=row, end_row=row, start_column=1, end_column=span)
            # Excel does not grow a merged row to fit its text.
            room = (sum(widths[:span]) - 1) * 11 / look.size / (_BOLD if look.bold else 1)
            lines = lines_of(text[:_LONGEST_TEXT], room)
            height = lines * look.size * 1.35 + (14 if look.fill else 3)
            sheet.row_dimensions[row].height = min(height, 409)
        sheet.sheet_view.showGridLines = False
        sheet.sheet_properties.tabColor = BLUE
        self._set_up_page(landscape=landscape)

    def add_columns(self, count: int, width: float) -> None:
        """Add columns that the caller fills. From here on, no column is squeezed."""
        self._columns = [Column(w, w) for w in (*self.widths, *[width] * count)]

    def _set_up_page(self, *, landscape: bool) -> None:
        sheet = self.worksheet
        sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
        sheet.page_setup.orientation = "landscape" if landscape else "portrait"
        sheet.page_setup.fitToHeight = int(self.one_page)
        sheet.page_setup.fitToWidth = (
            math.ceil(sum(self.widths) / _MOST_ACROSS) if self.may_split else 1
        )
        if sheet.page_setup.fitToWidth > 1:
            sheet.print_title_cols = f"A:{get_column_letter(self._titles)}"
        sheet.page_margins.left = sheet.page_margins.right = 0.4
        sheet.page_margins.top = sheet.page_margins.bottom = 0.75
        sheet.oddHeader.left.text = "&B&A"
        sheet.oddFooter.right.text = "Page &P of &N"

    def _put(self, column: int, content: Cell) -> Any:
        cell = self.worksheet.cell(self.row, column)
        if content.format:
            cell.value = content.value
        elif content.text:
            cell.value = _LOOKS_ESCAPED.sub("_x005F_", printable(content.text))[:_LONGEST_TEXT]
            cell.data_type = "s"  # not a formula or an error, whatever it starts with
        return cell

    def _style(self, cell: Any, content: Cell, right: bool) -> None:
        """Looking a style up is most of openpyxl's time, so each is made once and copied."""
        key = (content.format, right, _wraps(content), content.shade)
        if key in self._styles:
            cell._style = copy(self._styles[key])
            return
        side = "right" if right else "left"
        cell.number_format = content.format or "@"
        cell.alignment = Alignment(side, "top", wrap_text=key[2], indent=1)
        cell.border = Border(bottom=Side("thin", color="D9DEE3"))
        if content.shade:
            cell.fill = PatternFill("solid", fgColor=_SHADES[content.shade])
        self._styles[key] = copy(cell._style)

    def _heighten(self) -> None:
        """LibreOffice does not always grow a row to fit text that wraps."""
        lines: dict[int, int] = {}
        for row, column, text, boldness in self._wrapped:
            room = (self._columns[column].width - _PADDING) / boldness + 0.01
            lines[row] = max(lines.get(row, 1), lines_of(text[:2000], room))
        for row, most in lines.items():
            self.worksheet.row_dimensions[row].height = min(
                15 * most + self._spare.get(row, 0), 409
            )

    def _header(self, table: Table, right: list[bool]) -> None:
        self._spare[self.row] = 3
        for n, name in enumerate(table.columns):
            cell = self._put(n + 1, Cell(name))
            cell.font = Font(name="Calibri", size=11, bold=True, color="FFFFFF")
            cell.fill = PatternFill("solid", fgColor=BLUE)
            cell.alignment = Alignment(
                "right" if right[n] else "left", "top", wrap_text=True, indent=1
            )
            self._wrapped.append((self.row, n, name, _BOLD))
        self.row += 1

    def _widen(self, table: Table) -> None:
        self._columns += [Column() for _ in table.columns[len(self._columns) :]]
        for name, column, cells in zip(
            table.columns, self._columns, zip(*table.cells, strict=True), strict=False
        ):
            heading = _BOLD * _heading_width(name)
            wanted = max(heading, *map(_width, cells))
            if wanted < (one_line := _BOLD * width_of(name)) < wanted + 2:
                wanted = one_line
            least = max(heading, *(_NARROWEST if _wraps(cell) else _width(cell) for cell in cells))
            column.width = max(column.width, min(wanted, _WIDEST) + _PADDING)
            column.least = max(column.least, min(least, _WIDEST) + _PADDING)
            column.texts += [_width(cell) + _PADDING for cell in cells if _wraps(cell)]


def _wraps(cell: Cell) -> bool:
    return not cell.format and width_of(cell.text[:200]) > _NARROWEST


def _width(cell: Cell) -> float:
    """A date or a number that does not fit turns into ###, so it gets a digit for each letter."""
    text = cell.text[:200]
    return max(len(text), width_of(text)) if cell.format else width_of(text)


def _heading_width(name: str) -> float:
    """A short heading stays on one line, and a longer one takes two."""
    if len(name) <= 7:
        return width_of(name)
    words = name.split()
    halves = ((" ".join(words[:n]), " ".join(words[n:])) for n in range(len(words)))
    return min(max(map(width_of, pair)) for pair in halves)
