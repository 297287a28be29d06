"""The plan workbook: the results, and behind them the inputs, to edit and plan again."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from io import BytesIO
from typing import Any

from openpyxl import Workbook

from overhaul.io.inputs import add_input_sheets, to_tables
from overhaul.io.plan_file import add_origin, sealed
from overhaul.io.progress_sheet import add_progress_sheet
from overhaul.io.ranks import ranked, work_order
from overhaul.io.report import tables, vendors, what_if, work
from overhaul.io.report.cells import BLANK, Cell, Figures, Row, Table, printable
from overhaul.io.report.summary import summarise
from overhaul.io.workbook import charts, gantt, papers
from overhaul.io.workbook.sheets import ALERT, BAD, GOOD, HEADING, NOTE, TITLE, Placed, Sheet
from overhaul.models import wording
from overhaul.models.results import Outlook, Plan
from overhaul.models.wording import count
from overhaul.version import __version__

_NAMES = (
    *("Summary", "Orders", "Work order", "Shop outlook", "Two weeks", "Gantt", "Load"),
    *("At vendors", "Ask for quotes", "Chance", "Cost and chance", "What if", "Idle time"),
    "Reviews",
)
_ROWS_ABOVE_CHART = 26  # of a Summary that still prints on one page at a good size


def plan_workbook(plan: Plan, origin: Mapping[str, Any] | None = None) -> bytes:
    """The content of the file. `origin` is kept in it, for a review to find its way back."""
    book = Workbook()
    book.remove(book.worksheets[0])
    book.properties.title = printable(summarise(plan).title)
    book.properties.creator = f"overhaul {__version__}"
    _results(book, plan)
    add_progress_sheet(book, plan)
    package = ranked(plan.package, work_order(plan), plan.reserve)
    add_input_sheets(book, package)
    add_origin(book, to_tables(package), origin or {})
    book.active = 0
    content = BytesIO()
    book.save(content)
    return sealed(content.getvalue())


def _results(book: Workbook, plan: Plan) -> None:
    sheets = {name: Sheet(book, name) for name in _NAMES}
    curves = _chance(sheets["Chance"], plan)
    _summary(sheets["Summary"], plan, curves)
    _orders(sheets["Orders"], plan)
    sheets["Work order"].listing(Figures(plan).briefly(work.work_order(plan)), titles=3)
    _shops(sheets["Shop outlook"], plan)
    papers.two_weeks(sheets["Two weeks"], plan)
    gantt.draw(sheets["Gantt"], plan)
    sheets["Load"].listing(tables.weekly_load(plan), filters=False)
    sheets["At vendors"].listing(vendors.at_vendors(plan))
    sheets["Ask for quotes"].listing(vendors.enquiries(plan))
    _cost_and_chance(sheets["Cost and chance"], plan)
    _what_if(sheets["What if"], plan)
    sheets["Idle time"].listing(tables.idle(plan), filters=False)
    _reviews(sheets["Reviews"], plan)
    for sheet in sheets.values():
        sheet.close()
    papers.add_letters(book, plan)
    _assumptions(Sheet(book, "Assumptions"), plan)


def _summary(sheet: Sheet, plan: Plan, curves: dict[str, tuple[Placed, Placed]]) -> None:
    summary = summarise(plan)
    sheet.say(summary.title, TITLE)
    verdict = f" {summary.verdict}." * summary.met
    sheet.say(summary.headline + verdict, GOOD if summary.met else BAD)
    for alert in summary.alerts:
        sheet.say(alert, ALERT)
    sheet.say(f"Progress as of {wording.status_date(plan.package.clock)}.", NOTE)
    sheet.gap()
    sheet.table(tables.overhauls(plan).without("P80 finish"), left=True)
    sheet.say("P50 and P95: with this plan, done by then in 50 and 95 cases of 100.", NOTE)
    for line in (*(wording.stressed(plan, o) for o in plan.overhauls), *summary.grounds):
        sheet.say(line)
    sheet.gap()
    sheet.table(_key_figures(plan), left=True)
    sheet.gap()
    for heading, lines in (
        ("What to do", summary.steps),
        ("Since the last review", summary.changes),
    ):
        if lines:
            sheet.say(heading, HEADING)
            for line in lines:
                sheet.say(line)
            sheet.gap()
    tightest = min(plan.overhauls, key=lambda o: o.probability - o.target)
    sheet.one_page = sheet.row <= _ROWS_ABOVE_CHART
    if tightest.name in curves:
        if not sheet.one_page:
            sheet.new_page()
        chart = charts.chance_against_date(tightest.name, *curves[tightest.name])
        sheet.worksheet.add_chart(chart, sheet.room_for_chart())
        sheet.say(wording.curve_note(plan, tightest), NOTE)
    for remark in summary.remarks:
        sheet.say(remark, NOTE)
    if plan.warnings:
        sheet.say(f"See {count(len(plan.warnings), 'warning')} on the Assumptions sheet.", ALERT)


def _key_figures(plan: Plan) -> Table:
    say = Figures(plan)
    first = min((order.order_by for order in plan.orders), default=None)
    figures = {
        "Cost": say.money(plan.cost),
        "First order by": BLANK if first is None else say.deadline(first),
        "Jobs out": say.whole(len(plan.orders)),
        "To order now": say.whole(len(plan.order_now)),
        "To hold": say.whole(len(plan.orders) - len(plan.order_now)),
        "Next review": BLANK if plan.next_review is None else say.review(plan.next_review),
    }
    return Table("", list(figures), [list(figures.values())]).without_blanks()


def _orders(sheet: Sheet, plan: Plan) -> None:
    sheet.listing(tables.orders(plan))
    sheet.say(plan.review.aim if plan.review else "")
    if plan.hires:
        sheet.gap()
        sheet.section(tables.hires(plan))


def _shops(sheet: Sheet, plan: Plan) -> None:
    sheet.listing(tables.shops(plan))
    sheet.say(tables.PERCENTILES, NOTE)


def _what_if(sheet: Sheet, plan: Plan) -> None:
    for table in (what_if.fragility, what_if.alternatives, what_if.late_shops):
        sheet.section(table(plan).without("Rank"))
    if plan.analysis:
        sheet.new_page()
    for table in (what_if.late_jobs, what_if.last_path):
        sheet.section(table(plan).without("Rank"))


def _chance(sheet: Sheet, plan: Plan) -> dict[str, tuple[Placed, Placed]]:
    """A page for each overhaul: its chart, and the figures that it is drawn from."""
    say, curves = Figures(plan), {}
    for outlook in (outlook for outlook in plan.overhauls if outlook.curve.times):
        sheet.new_page()
        sheet.say(f"{outlook.name}: chance against date", HEADING)
        anchor = sheet.room_for_chart()
        sheet.say(wording.curve_note(plan, outlook), NOTE)
        curve = sheet.section(_curve(say, outlook))
        ends = [(_instant(say, outlook.due), say.share(end)) for end in (0, 1)]
        due = sheet.section(
            Table("", ("Due", "Chance"), ends, "The chart's line for the due date.")
        )
        curves[outlook.name] = (curve, due)
        sheet.worksheet.add_chart(charts.chance_against_date(outlook.name, curve, due), anchor)
    return curves


def _curve(say: Figures, outlook: Outlook) -> Table:
    curve, target = outlook.curve, outlook.target
    rows: list[Row] = [
        (
            _instant(say, time),
            say.chance(before, target),
            say.chance(after, target),
            say.target(target),
        )
        for time, before, after in zip(curve.times, curve.before, curve.after, strict=True)
    ]
    time = "Date" if say.clock.dated else "Working hour"
    return Table("", (time, "As things stand", "With this plan", "Target"), rows)


def _instant(say: Figures, hours: float) -> Cell:
    """A time with its hour of the day, without which a curve would double back on itself."""
    moment = say.clock.moment(hours)
    if isinstance(moment, datetime):
        return Cell(f"{moment:%a %d %b %Y %H:%M}", moment, "ddd d mmm yyyy hh:mm")
    return Cell(f"{moment:,.1f}", moment, "#,##0.0")


def _cost_and_chance(sheet: Sheet, plan: Plan) -> None:
    table = what_if.tradeoff(plan)
    reached = [row for row in table.cells if row[1].text != what_if.OUT_OF_REACH]
    others = [row for row in table.cells if row not in reached]
    placed = sheet.section(replace(table, rows=reached + others))
    if reached:
        drawn = Placed(placed.worksheet, Table("", table.columns, reached), placed.header)
        sheet.worksheet.add_chart(charts.cost_against_chance(drawn), sheet.room_for_chart())
    sheet.section(tables.levers(plan))
    sheet.section(what_if.rules_of_thumb(plan))


def _reviews(sheet: Sheet, plan: Plan) -> None:
    history = sheet.section(tables.history(plan))
    if history.table.rows:
        costs = ["Expected cost", "Already ordered"]
        for columns, chances in ((tables.chance_columns(plan), True), (costs, False)):
            chart = charts.over_the_reviews(history, columns, chances=chances)
            sheet.worksheet.add_chart(chart, sheet.room_for_chart())
        sheet.new_page()
    sheet.section(tables.reviews(plan))


def _assumptions(sheet: Sheet, plan: Plan) -> None:
    basis = tables.basis(plan)
    sheet.say(basis.title, HEADING)
    sheet.table(basis, left=True)
    for heading, lines in (("Assumptions", plan.assumptions), ("Warnings", plan.warnings)):
        if lines:
            sheet.gap()
            sheet.say(heading, HEADING)
        for line in lines:
            sheet.say(line)
    sheet.gap()
    sheet.section(tables.formula(plan), left=True)
    sheet.say("The sheets after this one are the inputs. Edit them and plan this file again.", NOTE)
    sheet.close()
