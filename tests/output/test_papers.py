"""The papers for the meeting: two weeks for each shop, the Gantt chart, load, and the vendors."""

import math
import re
from dataclasses import replace
from datetime import datetime
from io import BytesIO, StringIO

import pytest
from openpyxl import load_workbook
from rich.console import Console

from overhaul import Clock, Link
from overhaul.io.reading import read_bytes
from overhaul.io.report import tables, vendors, work
from overhaul.io.report.gantt import Gantt
from overhaul.io.report.html import page_parts, report
from overhaul.io.terminal import show_plan
from overhaul.io.writing import render
from tests.output import plans


def texts(table, *columns):
    return list(zip(*([cell.text for cell in table.column(name)] for name in columns), strict=True))


def opened(plan):
    return load_workbook(BytesIO(render(plan, ".xlsx")))


def words(sheet):
    return " ".join(str(value) for row in sheet.values for value in row if value is not None)


@pytest.fixture(scope="module")
def book():
    return opened(plans.docking())


def test_a_shops_page_says_what_to_start_with_whom_and_what_to_leave():
    hull, crane, painters = work.two_weeks(plans.docking())
    assert hull.title == "Hull: Mon 4 Jan 2027 to Fri 15 Jan 2027"
    assert texts(hull.start, "Job", "Gang and notes", "Likely start") == [
        ("D-1", "2 workers; under way", "Mon 4 Jan"),
        ("D-2", "3 workers, Crane, Painters x2; reserve; after D-1", "Tue 5 Jan"),
        ("D-4", "not before Mon 11 Jan 2027", "Tue 12 Jan"),
    ]
    assert "Next in line, when ready: D-5." in hull.start.note
    assert hull.lines[1] == (
        "Booked: 10 hours a day, Mon to Sat, from Mon 11 Jan 2027 to Fri 15 Jan 2027."
    )
    assert [job for (job,) in texts(hull.leave, "Job")] == ["S-1", "S-2", "V-2", "V-1"]
    assert texts(crane.helps, "Job", "How many") == [("D-2", "1")]
    assert painters.lines == ["Workers: unlimited."]
    assert texts(painters.start, "Gang and notes") == [("nobody; after D-2 starts (+8 h)",)]


@pytest.mark.slow
def test_each_shop_has_a_printed_page_of_its_own(book):
    sheet = book["Two weeks"]
    tops = [1, *(page.id + 1 for page in sheet.row_breaks.brk)]
    assert [sheet.cell(row, 1).value.split(":")[0] for row in tops] == ["Hull", "Crane", "Painters"]


def test_a_small_gantt_chart_has_every_job_and_marks_the_chain():
    (bars,) = Gantt(plans.docking()).overview().values()
    assert {bar.job: (bar.kind, bar.start, bar.finish, bar.p80) for bar in bars} == {
        "D-1": ("Sets the finish", 0, 12, 28),
        "D-2": ("Sets the finish", 12, 52, 68),
        "D-3": ("In-house", 20, 44, 60),
        "D-4": ("In-house", 52, 68, 84),
        "D-5": ("Sets the finish", 120, 152, 168),
        "S-1": ("To go out", 24, 104, None),
        "S-2": ("To go out", 128, 168, None),
        "V-1": ("At vendor", 0, 176, None),
        "V-2": ("At vendor", 0, 64, None),
    }


def test_without_links_a_job_must_mostly_end_last_to_be_marked():
    def kinds(plan):
        work = tuple(replace(item, on_last_path=0.2) for item in plan.work)
        return {bar.kind for bar in Gantt(replace(plan, work=work)).bars}

    assert "Sets the finish" in kinds(plans.docking())
    assert "Sets the finish" not in kinds(plans.plan())


def test_a_large_gantt_chart_has_an_overview_of_one_page_and_loses_no_job():
    chart = Gantt(plans.large())
    chain, out, shops = chart.overview().values()
    assert [bar.job for bar in chain] == [f"J-{n}" for n in range(0, 1500, 100)]
    assert [bar.description for bar in out] == ["15 jobs"] * 4
    assert [(bar.description, bar.finish, bar.p80) for bar in shops] == [
        ("150 jobs", 1210, 1250)
    ] * 10
    pages = [page for bars in chart.by_shop().values() for page in chart.pages(bars)]
    assert (sum(map(len, pages)), max(map(len, pages))) == (1560, 39)


def test_the_overview_has_own_due_dates_and_the_vendors_part_of_a_chain():
    plan = plans.large()
    changes = {
        "J-1500": {"after": (Link("J-0"),)},
        "J-1501": {"after": (Link("J-0"),)},
        "J-100": {"after": (Link("J-1500"),)},
        "J-7": {"due": 650},
    }
    jobs = tuple(replace(job, **changes.get(job.id, {})) for job in plan.package.jobs)
    chart = Gantt(replace(plan, package=plan.package.replace(jobs=jobs)))
    chain, dated, _, _ = chart.overview().values()
    assert [bar.job for bar in chain if bar.kind == "To go out"] == ["J-1500"]
    ((drawn,),) = chart.pages(dated)
    assert drawn.label == "J-7: Renew part 7"
    assert drawn.due == pytest.approx(chart.frame.dues[0][0] / 2, abs=0.01)


def test_the_gantt_sheet_draws_the_due_date_in_its_own_column(book):
    sheet = book["Gantt"]
    days = {cell.column: cell.value for cell in sheet[3] if isinstance(cell.value, datetime)}
    lined = (c for row in sheet["4:12"] for c in row if c.border.right and c.border.right.style)
    dues = {sheet.cell(cell.row, 1).value: days[cell.column] for cell in lined}
    assert dues.pop("D-5") == datetime(2027, 2, 3)  # its own
    assert list(dues.values()) == [datetime(2027, 2, 5)] * 8
    (painted,) = sheet.conditional_formatting
    assert painted.sqref.ranges.pop().bounds == (min(days), 4, max(days), 12)


@pytest.mark.slow
def test_a_bar_that_runs_past_its_due_date_does_not_hide_it():
    plan = plans.docking()
    late = tuple(replace(w, finish_p80=192) if w.job == "D-5" else w for w in plan.work)
    sheet = opened(replace(plan, work=late))["Gantt"]
    assert [row[0] for row in sheet.values if "|" in row] == ["D-5"]


def test_load_is_the_share_of_each_week_that_is_worked():
    hull, crane, painters = tables.weekly_load(plans.docking()).cells
    assert [cell.text for cell in hull] == ["Hull", "25%", "19%", "12%", "6%", "0%"]
    assert [cell.shade for cell in crane[1:]] == [3, 2, 1, 0, 0]
    assert painters[1].text == "40 h"


def test_load_ends_with_the_last_week_in_which_anyone_is_in():
    plan = plans.docking()
    closed = tuple(replace(w, start=200.0, hours=0, busy=0) for w in plan.idle if not w.start)
    table = tables.weekly_load(replace(plan, idle=(*closed[::-1], *plan.idle)))
    assert table.columns[-1] == "1 Feb"
    assert [cell.text for cell in table.column("Shop")] == ["Hull", "Crane", "Painters"]


def test_a_shop_that_only_helps_has_no_finish():
    plan = plans.docking()
    table = tables.shops(replace(plan, shops=(replace(plan.shops[0], shop="Crane"),)))
    assert texts(table, "P50 finish", "Load with plan") == [("-", "60%")]


def test_work_at_vendors_begins_with_what_must_be_chased():
    assert texts(vendors.at_vendors(plans.docking()), "Job", "Back on", "Needed by", "State") == [
        ("V-1", "Tue 2 Feb 2027", "Fri 29 Jan 2027", "Chase"),
        ("V-2", "Wed 13 Jan 2027", "Fri 5 Feb 2027", "In time"),
    ]


def test_terms_worth_asking_for_are_never_rounded_up():
    table = vendors.enquiries(plans.docking())
    assert texts(table, "Job", "Pays up to", "Lead time up to") == [
        ("D-4", "EUR 2,149", "12 working days")
    ]


def test_with_no_price_to_go_by_an_enquiry_gives_the_delay_that_it_saves():
    plan = plans.docking()
    odds = 0.9532 / 0.0468 * math.exp(20 / 18)  # the curve is logistic: this is 20 hours later
    asked = replace(plan.enquiries[0], price=None, gain=odds / (1 + odds) - 0.9532)
    table = vendors.enquiries(replace(plan, enquiries=(asked,)))
    assert texts(table, "Job", "Delay saved") == [("D-4", "2 working days")]
    assert "Pays up to" not in table.columns


def test_a_letter_asks_for_the_quoted_lead_time_and_gives_no_time_in_hand_away():
    acme, brightside = vendors.letters(plans.docking())
    assert [texts(table, "Job", "Your price", "Wanted back by") for table in acme.tables] == [
        [("S-1", "EUR 9,000", "Wed 20 Jan 2027")],
        [("V-1", "EUR 7,654", "Fri 29 Jan 2027")],
    ]
    placed, held = brightside.tables
    assert texts(placed, "Wanted back by") == [("Wed 13 Jan 2027",)]
    assert held.note.startswith("This is not an order.")


def test_a_letter_holds_nothing_of_our_chances_or_of_another_vendor(book):
    html = report(plans.docking()).split('class="paper letter"')[1]
    for text in (words(book["Letter to Acme"]), re.sub("<[^>]*>", " ", html)):
        assert "S-1" in text and "V-1" in text
        assert (
            re.findall(r"(?i)%|\b0\.\d|chance|target|Brightside|9,?871|4,?321|1,?234|S-2", text)
            == []
        )


@pytest.mark.slow
def test_any_vendors_name_gives_a_sheet_that_excel_takes():
    plan = plans.docking(orders=())
    names = ("O'Neil: [A/B]?", "acme", "ACME", "x" * 40 + "1", "x" * 40 + "2", "'", None)
    sent = tuple(replace(plan.at_vendors[0], vendor=name) for name in names)
    content = render(replace(plan, at_vendors=sent), ".xlsx")
    sheets = [name for name in load_workbook(BytesIO(content)).sheetnames if "Letter" in name]
    assert len({name.casefold() for name in sheets}) == 6
    assert all(re.fullmatch(r"Letter to [\w ]{1,21}", name) for name in sheets)
    assert read_bytes(content, "plan.xlsx").warnings == ()


@pytest.mark.slow
@pytest.mark.parametrize("clock", [plans.MONDAY, Clock()])
def test_the_workbook_reads_back_in_the_plans_order(clock):
    package = read_bytes(render(plans.docking(clock), ".xlsx"), "plan.xlsx")
    assert {job.id: job.rank for job in package.jobs if job.rank} == {
        f"D-{n}": n for n in range(1, 6)
    }
    assert [job.id for job in package.jobs if job.reserve] == ["D-2"]


@pytest.mark.slow
def test_a_fixed_sequence_gets_no_ranks():
    yard = plans.docking().package
    fixed = yard.replace(settings=replace(yard.settings, sequence="as listed"))
    package = read_bytes(render(plans.docking(package=fixed), ".xlsx"), "plan.xlsx")
    assert {job.rank for job in package.jobs} == {None}


def test_every_form_has_the_news_and_no_number_for_an_unlimited_shop(book):
    plan, console = plans.docking(), Console(file=StringIO(), width=80)
    show_plan(plan, console)
    news = ("79.0%", "from 42.0% to 71.0%", "22% longer", "Back on", "Mon to Sat", plans.CHASE)
    news += ("Reserve workers for D-2", "unlimited", "12 working days")
    workbook = " ".join(map(words, book.worksheets[:-1]))
    for text in (
        console.file.getvalue(),
        workbook,
        report(plan),
        " ".join(page_parts(plan).values()),
    ):
        assert [phrase for phrase in news if phrase not in text] == []
        assert re.findall(r"0,?000,?000\b|999,?9[6-9]0", text) == []
        assert re.findall("(?i)paper's|last path|fallback", text) == []
