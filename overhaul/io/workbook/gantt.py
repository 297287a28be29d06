"""The Gantt sheet: a row for each job, and a narrow column for each day or week.

Conditional formats paint the bars from the dates in each row. So they cost nothing to write, and
follow their jobs through sorting.
"""

import math
from collections.abc import Sequence
from datetime import date, timedelta
from itertools import accumulate
from typing import Any

from openpyxl.formatting.rule import FormulaRule
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter

from overhaul.io.report.cells import Cell, Figures, Row, Table
from overhaul.io.report.gantt import AT_VENDOR, CHAIN, IN_HOUSE, TO_GO_OUT, Bar, Gantt, cut
from overhaul.io.workbook.sheets import BLUE, GREEN, HEADING, INK, NOTE, RED, SIDEWAYS, Sheet
from overhaul.models import wording
from overhaul.models.results import Plan

_COLOURS = {CHAIN: RED, IN_HOUSE: "7FA6D1", AT_VENDOR: GREEN, TO_GO_OUT: "9CCFAE"}
_UNTIL_P80 = "DDE1E5"
_MOST_COLUMNS = 42
_MOST_JOBS = 3000
_NARROW, _WIDE = 2.0, 4.0  # a column of the chart; any narrower, and its date turns into ##
_LABEL = 30  # characters of a description; a row that wrapped would make its bar thicker
_LINE = Side("medium", color=INK)
_DUE = Border(right=_LINE), Border(left=_LINE)  # from both sides, or a bar's own border hides it
_GAP = Border(top=Side("thin", color="FFFFFF"), bottom=Side("thin", color="FFFFFF"))
_KEY = (
    "Red sets the finish, blue is in-house, dark green is at a vendor, light green is to go out. "
    "Grey runs on to the P80 finish. The black line is the due date, or the job's own."
)


def draw(sheet: Sheet, plan: Plan) -> None:
    """The overview first, and then each shop's jobs, under one header that stays in view."""
    chart = Gantt(plan)
    if not chart.bars:
        sheet.say("No work is left.")
        return
    say, edges = Figures(plan), _edges(chart)
    listed = chart.by_shop() if len(chart.bars) <= _MOST_JOBS else {}
    parts = [*chart.overview().items(), *listed.items()]
    bars = [bar for _, part in parts for bar in part]
    sheet.say(f"Who works when. A column is {_width(edges)}.", HEADING)
    sheet.say(_KEY, NOTE)
    if chart.large and not listed:
        sheet.say("The Work order sheet has the dates of every job.", NOTE)
    table = _table(say, bars)
    header, first = sheet.row, len(table.columns) + 1
    places = accumulate((len(part) for _, part in parts), initial=0)
    titles = {n: title for n, (title, _) in zip(places, parts, strict=False) if chart.large}
    rows = sheet.listing(table, filters=not titles, headings=titles).rows
    if listed:
        sheet.new_page(rows[-len(chart.bars)] - 1)
    sheet.may_split = False
    share = (SIDEWAYS - sum(sheet.widths)) / len(edges)
    sheet.add_columns(len(edges), min(max(share, _NARROW), _WIDE))
    _dates(sheet.worksheet, header, first, edges)
    _paint(sheet.worksheet, table, header, rows[-1], edges)
    due_column = {o.name: _column_of(say, o.due, edges) for o in plan.overhauls}
    for row, bar in zip(rows, bars, strict=True):
        due = due_column[bar.overhaul] if bar.due is None else _column_of(say, bar.due, edges)
        for column, border in enumerate(_DUE, first + due):
            sheet.worksheet.cell(row, column).border = border
        if _column_of(say, min(max(bar.finish, bar.p80 or 0), chart.frame.scale.high), edges) > due:
            mark = sheet.worksheet.cell(row, first + due, "|")  # a bar paints over the line
            mark.font, mark.alignment = Font(bold=True, color=INK), Alignment("right")


def _table(say: Figures, bars: Sequence[Bar]) -> Table:
    def day(hours: float | None, opening: bool = False) -> Cell:
        cell = say.day(hours, opening=opening)
        if isinstance(cell.value, date):
            return Cell(f"{cell.value:%d %b %y}", cell.value, "d mmm yy")
        return cell

    def row(bar: Bar) -> Row:
        job, description = (cut(name, _LABEL) for name in bar.names)
        times = day(bar.start, bar.opening), day(bar.finish), day(bar.p80)
        return job, description, bar.kind, *times

    rows = [row(bar) for bar in bars]
    columns = ("Job", "Description", "Kind", "Likely start", "Likely finish", "P80 finish")
    return Table("", columns, rows)


def _edges(chart: Gantt) -> list[Any]:
    """Where each column begins, and the last one ends: dates, or hours."""
    clock = chart.plan.package.clock
    first: Any = wording.rough(clock, 0, opening=True)
    last: Any = wording.rough(clock, chart.frame.scale.high)
    if not isinstance(first, date):
        hours = max(math.ceil((last - first) / _MOST_COLUMNS), 1)
        return [first + hours * n for n in range(int((last - first) // hours) + 2)]
    days = math.ceil(((last - first).days + 1) / _MOST_COLUMNS)
    if days > 3:
        days, first = 7 * math.ceil(days / 7), first - timedelta(first.weekday())
    return [first + timedelta(days * n) for n in range((last - first).days // days + 2)]


def _width(edges: list[Any]) -> str:
    step = edges[1] - edges[0]
    if isinstance(step, timedelta):
        weeks, days = divmod(step.days, 7)
        return wording.count(days, "day") if days else wording.count(weeks, "week")
    return wording.count(round(step), "working hour")


def _column_of(say: Figures, hours: float, edges: list[Any]) -> int:
    day = wording.rough(say.clock, hours)
    return sum(1 for edge in edges[1:-1] if (edge <= day if say.clock.dated else edge < day))


def _dates(worksheet: Any, row: int, first: int, edges: list[Any]) -> None:
    for column, edge in enumerate(edges[:-1], first):
        cell = worksheet.cell(row, column, edge)
        cell.number_format = "d mmm" if isinstance(edge, date) else "#,##0"
        cell.font = Font(name="Calibri", size=8, color="FFFFFF")
        cell.fill = PatternFill("solid", fgColor=BLUE)
        cell.alignment = Alignment("center", "bottom", text_rotation=90)
    worksheet.row_dimensions[row].height = 36


def _paint(worksheet: Any, table: Table, header: int, last: int, edges: list[Any]) -> None:
    """A finish that is too far off to say is text, which a spreadsheet ranks above any date."""
    step, top = edges[1] - edges[0], header + 1
    left, right = (get_column_letter(len(table.columns) + n) for n in (1, len(edges) - 1))
    kind, start, finish, p80 = (
        f"${get_column_letter(table.columns.index(name) + 1)}{top}"
        for name in ("Kind", "Likely start", "Likely finish", "P80 finish")
    )
    edge = f"{left}${header}"
    begun = f"{start}<{edge}+{step.days if isinstance(step, timedelta) else step}"
    rules = {f'AND({kind}="{k}",{begun},{finish}>={edge})': c for k, c in _COLOURS.items()}
    rules[f'AND({p80}<>"",{begun},{p80}>={edge})'] = _UNTIL_P80
    for formula, colour in rules.items():
        fill = PatternFill("solid", fgColor=colour, bgColor=colour)
        rule = FormulaRule(formula=[formula], fill=fill, border=_GAP, stopIfTrue=True)
        worksheet.conditional_formatting.add(f"{left}{top}:{right}{last}", rule)
