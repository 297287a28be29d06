"""The plan workbook's Progress sheet: the one sheet that a planner fills in before a review.

Its cells start empty, and an empty cell means no change, so what was typed is never in doubt.
"""

import re
import textwrap
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.page import PageMargins
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet

from overhaul.io import progress_layout as layout
from overhaul.models.checks import STATUSES
from overhaul.models.clock import Clock
from overhaul.models.package import Job
from overhaul.models.results import Order, Plan

SPARE_ROWS = 5
LOOK_AHEAD = 1.5
"""Jobs are listed if they are likely to start within so many times the wait for the next review."""

_COLUMNS = (*layout.SHOWN, *layout.WORK, *layout.ORDER, layout.FINISHED)
_WIDTHS = (11, 28, 10, 9, 21, 11.5, 7, 7, 14, 12.5, 12.5, 12.5)  # a page's width, at 9 points
_HEADER_ROW = 6
_DATE = "d mmm yyyy"
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LINE = Side(style="thin", color="BFBFBF")
_BOX = Border(left=_LINE, right=_LINE, top=_LINE, bottom=_LINE)
_RULE = Border(bottom=_LINE)
_TO_FILL = PatternFill("solid", start_color="FFF9E5")
_HEAD = PatternFill("solid", start_color="44546A")
_PLAIN, _BOLD = Font(name="Calibri", size=11), Font(name="Calibri", size=11, bold=True)
_TOP = Alignment(vertical="top", wrap_text=True)
_CENTRE = Alignment(vertical="top", horizontal="center")
_HOW = (
    "Fill in the yellow cells that have changed, save, and review. An empty cell means no change. "
    "Hours done is the total so far, also for a job that is done.",
    "If a job that is not listed has moved, type its id in a spare row. "
    "Mark an order as ordered once it is placed, and as done once it is back.",
)


def add_progress_sheet(book: Workbook, plan: Plan) -> None:
    """Add the sheet, as the workbook's second."""
    sheet: Worksheet = book.create_sheet(layout.SHEET, 1)
    clock = plan.package.clock
    _top(sheet, clock)
    _header(sheet, _HEADER_ROW, _COLUMNS)
    rows = [*_job_rows(plan), *[{}] * SPARE_ROWS]
    for number, row in enumerate(rows, _HEADER_ROW + 1):
        for column, name in enumerate(_COLUMNS, 1):
            cell = _put(sheet, number, column, row.get(name))
            if name not in layout.SHOWN or (name == layout.JOB and not row):
                _to_fill(cell, _number_format(name, clock))
        sheet.row_dimensions[number].height = 3 + 15 * max(map(_lines, row.items()), default=1)
    last = _HEADER_ROW + len(rows)
    _offer_statuses(sheet, last)
    _emergencies(sheet, last + 2, plan)
    _set_up_page(sheet)


def could_move(plan: Plan) -> list[Job]:
    """Work in hand, work at vendors or advised to go there, and work that is soon to start."""
    package = plan.package
    wait = (plan.next_review or 0.0) - plan.now
    horizon = plan.now + LOOK_AHEAD * max(wait, package.settings.review_every or package.clock.week)
    starts = {work.job: work.start for work in plan.work}
    busy = {work.shop for work in plan.work if work.start > horizon}
    for order in plan.orders:
        soon = order.action == "order now" or (order.may_start and order.shop not in busy)
        starts[order.job] = 0.0 if soon else order.decide_on
    shops = {shop.name: place for place, shop in enumerate(package.shops)}
    sent = {order.job for order in plan.orders}

    def start(job: Job) -> float:
        return starts.get(job.id, 0.0) if job.status == "waiting" else -1.0

    def place(job: Job) -> tuple[bool, int, float]:
        return job.status != "ordered" and job.id not in sent, shops[job.shop], start(job)

    return sorted((job for job in package.jobs if job.open and start(job) <= horizon), key=place)


def _job_rows(plan: Plan) -> Iterator[dict[str, Any]]:
    orders = {order.job: order for order in plan.orders}
    for job in could_move(plan):
        order = orders.get(job.id)
        known = _last_known(job, order, plan.package.clock)
        shown = (job.id, job.description, job.shop, round(job.hours, 1), known)
        yield dict(zip(layout.SHOWN, shown, strict=True)) | {"Vendor": order and order.vendor}


def _last_known(job: Job, order: Order | None, clock: Clock) -> str:
    if job.status == "ordered":
        vendor = job.quotes[0].vendor if job.quotes else None
        back = "" if job.expected_back is None else f", back {_day(clock, job.expected_back)}"
        return f"ordered{f' from {vendor}' if vendor else ''}{back}"
    if job.status == "in progress":
        left = "" if job.hours_left is None else f", {job.hours_left:g} left"
        return f"in progress, {job.hours_done:g} h done{left}"
    if order and order.action == "order now":
        return f"waiting, to order by {_day(clock, order.order_by)}"
    return f"waiting, held until {_day(clock, order.decide_on)}" if order else "waiting"


def _day(clock: Clock, hours: float) -> str:
    moment = clock.moment(hours)
    if isinstance(moment, datetime):
        return f"{moment:%a} {moment.day} {moment:%b %Y}"
    return f"hour {moment:g}"


def _lines(cell: tuple[str, Any]) -> int:
    """How many lines a value takes in its column. Not every program works that out itself."""
    name, value = cell
    return min(max(len(textwrap.wrap(str(value), int(_WIDTHS[_COLUMNS.index(name)]))), 1), 5)


def _top(sheet: Worksheet, clock: Clock) -> None:
    sheet["A1"] = layout.TITLE
    sheet["A1"].font = Font(name="Calibri", size=14, bold=True)
    sheet["A2"] = layout.STATUS_DATE
    sheet["A2"].font = _BOLD
    _to_fill(sheet["B2"], f"ddd {_DATE}" if clock.dated else "General")
    sheet["B2"].alignment = Alignment(horizontal="left")
    meaning = (
        "A date means that morning, before work starts: for Friday evening, type Monday."
        if clock.dated
        else "The working hour that the progress is from."
    )
    sheet["C2"] = f" Last: {_day(clock, 0.0)}. {meaning}"
    for number, line in enumerate(_HOW, 3):
        sheet.cell(number, 1, line).font = Font(name="Calibri", size=10, color="595959")


def _emergencies(sheet: Worksheet, first: int, plan: Plan) -> None:
    """A small table of its own, whose cells to fill in lie under those of Status."""
    shops = [s for s in plan.package.shops if s.emergency_rate or s.emergencies_now]
    if not shops:
        return
    _header(sheet, first, (layout.SHOP, None, None, None, "Last known", layout.EMERGENCIES))
    for number, shop in enumerate(shops, first + 1):
        known = f"{shop.emergencies_now} in hand or waiting"
        for column, value in enumerate((shop.name, None, None, None, known, None), 1):
            cell = _put(sheet, number, column, value)
        _to_fill(cell, "0")


def _header(sheet: Worksheet, row: int, names: Sequence[str | None]) -> None:
    for column, name in enumerate(names, 1):
        cell = sheet.cell(row, column, name)
        cell.font, cell.fill = Font(name="Calibri", size=11, bold=True, color="FFFFFF"), _HEAD
        cell.alignment = Alignment(vertical="center", wrap_text=True)
    sheet.row_dimensions[row].height = 32


def _put(sheet: Worksheet, row: int, column: int, value: Any) -> Any:
    cell = sheet.cell(row, column)
    cell.font, cell.alignment, cell.border = _PLAIN, _TOP, _RULE
    if isinstance(value, str) and value:
        cell.value = re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", _UNWRITABLE.sub(" ", value))
        cell.data_type = "s"  # or text that starts with = would become a formula
    elif not isinstance(value, str):
        cell.value = value
        cell.alignment = _TOP if value is None else _CENTRE
    return cell


def _to_fill(cell: Cell, number_format: str) -> None:
    cell.fill, cell.border, cell.number_format = _TO_FILL, _BOX, number_format


def _number_format(column: str, clock: Clock) -> str:
    if column in ("Ordered on", "Expected back", layout.FINISHED) and clock.dated:
        return _DATE
    return "@" if column in (layout.JOB, "Vendor") else "General"


def _offer_statuses(sheet: Worksheet, last: int) -> None:
    letter = get_column_letter(_COLUMNS.index("Status") + 1)
    choices = DataValidation(type="list", formula1=f'"{",".join(STATUSES)}"', allow_blank=True)
    choices.add(f"{letter}{_HEADER_ROW + 1}:{letter}{last}")
    sheet.add_data_validation(choices)


def _set_up_page(sheet: Worksheet) -> None:
    for column, width in enumerate(_WIDTHS, 1):
        sheet.column_dimensions[get_column_letter(column)].width = width
    sheet.freeze_panes = f"B{_HEADER_ROW + 1}"
    sheet.print_title_rows = f"{_HEADER_ROW}:{_HEADER_ROW}"
    sheet.page_setup.orientation = "landscape"
    sheet.page_setup.fitToHeight = 0
    sheet.page_margins = PageMargins(left=0.4, right=0.4, top=0.75, bottom=0.75)
    assert sheet.oddHeader is not None and sheet.oddFooter is not None
    sheet.oddHeader.left.text, sheet.oddFooter.right.text = "&B&A", "Page &P of &N"
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    sheet.sheet_properties.tabColor = "FFC000"
    sheet.sheet_view.showGridLines = False
