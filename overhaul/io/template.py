"""A workbook to fill in, which explains itself and can be planned as it stands."""

import textwrap
from datetime import date
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment
from openpyxl.utils import quote_sheetname
from openpyxl.worksheet.properties import PageSetupProperties

from overhaul.io.files import PathLike
from overhaul.io.input_sheets import add_sheet, bold, column_cells, offer_choices
from overhaul.io.inputs import empty_workbook, percent, save_for_editing
from overhaul.models.realistic import GROWTH_SD, LEAD_TIME_SPREAD

_SAME_KIND = "A date, or working hours if all other times are."
_LEAD = "From order to return, in calendar days. You can also type 3 wks, 10 working days or 40 h."
_LEAD_SD = "How much the lead time varies (standard deviation). Blank takes Lead time spread."
_COST = "What sending the job out costs beyond doing it yourself."

_COLUMNS = {
    "Overhauls": {
        "Overhaul": "Required. The ship, aircraft or plant. Several can share the shops.",
        "Start": f"The first day of work. {_SAME_KIND}",
        "Due": f"Required. All work must be back by the end of this day. {_SAME_KIND}",
        "Target": "The chance of finishing in time that the plan must reach. Blank means 95%.",
        "Growth": "How much hours usually grow by findings and low estimates. Blank means 0%.",
        "Growth SD": "How much that growth differs from one overhaul to the next. Real projects "
        f"show about {GROWTH_SD:.0%}. Blank means none, which makes the chance look too good.",
    },
    "Shops": {
        "Shop": "Required. A group of workers who can take each other's jobs; or a crane, a "
        "dock or a compartment.",
        "Workers": "Required. How many it has, or unlimited.",
        "Hours per day": "For a shop with other hours than the yard's, such as 16 for two shifts.",
        "Working days": "For a shop with other days than the yard's, such as Mon-Sat.",
        "Emergencies per week": "Unplanned jobs that interrupt the work. You can change 'week' in "
        "this header to hour, day or month. Blank means none.",
        "Emergency hours": "The mean hours of work in one emergency.",
        "Emergency SD": "How much those hours vary. Blank means as much as the mean itself.",
        "Emergencies now": "Emergencies that are open on the status date.",
        "Burstiness": "How unevenly emergencies come: the variance of their weekly count over its "
        "mean. Blank means 1, which is steady; overhaul fit works it out.",
    },
    "Jobs": {
        "Job": "Required. An id that no other job has.",
        "Description": "Any text. It is shown in the plan.",
        "Overhaul": "Needed where there are several.",
        "Shop": "Needed where there are several.",
        "Hours": "Required, unless Min, Likely and Max are given. The mean labour hours of "
        "the whole gang.",
        "SD": "How much the hours vary (standard deviation). Blank takes Default spread.",
        "Min": "The fewest hours. Give Min, Likely and Max in place of Hours and SD.",
        "Likely": "The most likely hours.",
        "Max": "The most hours.",
        "Workers": "How many of its shop work on it at once, so that it lasts Hours / Workers. "
        "Blank means 1. 0 is a wait that takes nobody, such as curing.",
        "Needs": "Other shops that it holds from start to end: Riggers x2; Crane.",
        "After": "Jobs that must finish first: A; B. A+2d adds a wait. A SS+2d starts two days "
        "after A starts, and A FF finishes no sooner than A.",
        "Not before": f"It cannot start sooner, as when a part is late. {_SAME_KIND}",
        "Due": f"A deadline of its own, such as undocking. {_SAME_KIND}",
        "Calendar": "When it advances, if not with its shop: 24/7, Mon-Sat 10h, a shop's name, or "
        "a name on the sheet Calendars.",
        "Chance": "The chance that the job is needed at all. Blank means 100%.",
        "Cost": f"{_COST} A job with no cost and no quote stays in-house.",
        "Lead time (days)": _LEAD,
        "Lead time SD (days)": _LEAD_SD,
        "Vendor": "Who quoted this cost. For an ordered job, who has the order.",
        "Decision": "keep or subcontract fixes the choice. Blank leaves it to the planner.",
        "Status": "Blank means waiting. An order counts only once this says ordered.",
        "Hours done": "Hours worked so far, or in all on a job that is done.",
        "Hours left": "Your estimate of what remains. Blank works it out from Hours done.",
        "Ordered on": "When an ordered job was ordered.",
        "Expected back": "When an ordered job will return.",
        "Started on": "When it began. Needed only for a link with a wait from its start.",
        "Finished on": "When it ended. Needed only for a link with a wait from its finish.",
        "Rank": "The work order, lowest first. Leave it blank: the plan fills it in.",
        "Reserve": "yes keeps later jobs out of its shops until its whole gang is free. The plan "
        "fills it in.",
    },
    "Quotes": {
        "Job": "Required. The id on the Jobs sheet. A job may have several quotes.",
        "Vendor": "Required. Who made the offer.",
        "Cost": f"Required. {_COST}",
        "Lead time (days)": f"Required. {_LEAD}",
        "Lead time SD (days)": _LEAD_SD,
    },
    "Vendors": {
        "Vendor": "Required. The name as it is in the quotes.",
        "Max hours": "The most job hours that the vendor can take. Blank means no limit.",
    },
    "Crews": {
        "Shop": "Needed where there are several.",
        "From": f"Required. The first day. {_SAME_KIND}",
        "To": f"Required. The last day. {_SAME_KIND}",
        "Workers": "The whole crew in this period. 0 is a shutdown. Blank, for overtime, means the "
        "usual crew.",
        "Hours per day": "For overtime: the shop's hours a day in this period.",
        "Working days": "For overtime: the shop's days in this period, such as Mon-Sat.",
        "Cost": "The price of hired hands or overtime for the period. With a cost, the planner may "
        "take the offer or leave it.",
    },
    "Calendars": {
        "Calendar": "Required. The name by which jobs refer to it. Use a row for each kind of day.",
        "Days": "Days of the week (Mon-Fri), or a date or span that differs from its weekday.",
        "Working times": "Shifts such as 06:00-14:00, 14:00-22:00; or 10h; or closed.",
        "Closed on holidays": "yes or no. Blank means yes, unless it works all seven days.",
    },
}

_INTRODUCTION = (
    ("Overhaul planner", None),
    (
        "How to use it",
        "Replace the example rows with your own, save, and press Plan on the Overhaul tab of the "
        "Excel add-in. From a terminal:  overhaul plan FILE.xlsx",
    ),
    ("To be sure", "Check, or  overhaul check FILE.xlsx,  shows how the file was understood."),
    (
        "Help",
        "Point at a header to see what its column means. Columns that you do not need can go.",
    ),
    ("Overhauls", "What is due when, and how sure you need to be."),
    ("Shops", "Your workers, and the emergencies that take them away from planned work."),
    ("Jobs", "One row for each job: its hours, and what it would cost to send it out."),
    ("Quotes", "Optional. More offers for a job. For example:  E-2 | Express | 3900 | 10"),
    ("Vendors", "Optional. How many hours a vendor can take. For example:  Acme | 200"),
    (
        "Crews",
        "Optional. Leave, hired hands, overtime. Example:  Hull | 22 Mar 2027 | 26 Mar 2027 | 1",
    ),
    ("Calendars", "Optional. Working times for jobs. For example:  Nights | Mon-Fri | 22:00-06:00"),
    ("Settings", "Optional. The working calendar and the other defaults."),
    (
        "Real spreads",
        f"Growth SD is {GROWTH_SD:.0%}, as real projects show. Lead time spread is "
        f"{LEAD_TIME_SPREAD:.0%}, which is an assumption. Your own history gives better figures:  "
        "overhaul fit HISTORY.xlsx",
    ),
    (
        "As work goes on",
        "Fill in the Progress sheet of the plan workbook, and press Review. From a terminal:  "
        "overhaul review FILE.xlsx",
    ),
)

_SETTINGS = (
    ("Status date", None, "The day up to which progress is recorded. Blank means Start."),
    ("Review every", "1 week", "How often to look at the plan again, besides before each order."),
    ("Review on", None, "The weekday of the regular review, such as Monday."),
    ("Hours per day", 8, "Working hours in a working day."),
    ("Working days", "Mon-Fri", "A span such as Sun-Thu, or a list such as Mon, Tue, Thu."),
    ("Holidays", None, "A country or region, dates or spans: GB-ENG; 2027-12-24 to 2027-12-31."),
    (
        "Default spread",
        percent(0.5),
        "The SD of a job that has none, as a share of its hours.",
    ),
    (
        "Lead time spread",
        percent(LEAD_TIME_SPREAD),
        "The SD of a lead time that has none, as a share of it. This value is an assumption.",
    ),
    ("Learn from progress", "yes", "Whether hours booked so far change the forecast for the rest."),
    ("Sequence", "planned", "The order in which jobs start. With planned, the plan chooses it."),
    ("Interruption", "random", "Which job gives way to an emergency."),
    ("Currency", None, "Shown beside costs, such as EUR or $."),
    ("Date order", None, "Needed only for dates typed as text, such as 03/04/2027."),
)


def write_template(path: PathLike) -> None:
    """Write the template, but never over a file that the user has saved."""
    workbook = empty_workbook()
    _add_introduction(workbook)
    examples = _examples()
    for name, notes in _COLUMNS.items():
        rows = ([record.get(header) for header in notes] for record in examples.get(name, ()))
        add_sheet(workbook, name, list(notes), rows, notes)
    add_sheet(workbook, "Settings", ["Setting", "Value", "What it means"], _SETTINGS)
    for name, header in (
        ("Jobs", "Overhaul"),
        ("Jobs", "Shop"),
        ("Crews", "Shop"),
        ("Quotes", "Job"),
    ):
        cells = column_cells(list(_COLUMNS[name]).index(header) + 1)
        offer_choices(workbook[name], cells, f"{quote_sheetname(header + 's')}!$A$2:$A$2000")
    save_for_editing(workbook, path, "template")


def _examples() -> dict[str, list[dict[str, Any]]]:
    """None on the optional sheets, where a forgotten one would change the user's plan."""

    def offer(cost: int, days: int, vendor: str | None = None) -> dict[str, Any]:
        return {"Cost": cost, "Lead time (days)": days, "Vendor": vendor}

    def job(name: str, text: str, shop: str, **more: Any) -> dict[str, Any]:
        return {"Job": name, "Description": text, "Overhaul": "Example tug", "Shop": shop, **more}

    def shop(name: str, workers: int, rate: float, hours: int) -> dict[str, Any]:
        emergencies = {"Emergencies per week": rate, "Emergency hours": hours}
        return {"Shop": name, "Workers": workers, **emergencies}

    dates = {"Start": date(2027, 3, 1), "Due": date(2027, 4, 16)}
    return {
        "Overhauls": [{"Overhaul": "Example tug", **dates, "Target": 0.95, "Growth SD": GROWTH_SD}],
        "Shops": [shop("Hull", 2, 1, 8), shop("Engines", 1, 0.5, 10)],
        "Jobs": [
            job("H-1", "Renew deck plating", "Hull", Hours=120, SD=30, **offer(9000, 21, "Acme")),
            job("H-2", "Repair rudder", "Hull", Min=40, Likely=60, Max=110, **offer(5200, 14)),
            job("H-3", "Blast ballast tanks", "Hull", Hours=90, SD=20, **offer(4100, 10, "Acme")),
            job("H-4", "Coat ballast tanks", "Hull", Hours=40, SD=8, After="H-3"),
            job("H-5", "Renew frames if wasted", "Hull", Hours=50, SD=15, Chance=0.3),
            job("E-1", "Overhaul main engine", "Engines", Hours=110, SD=20, Decision="keep"),
            job("E-2", "Rebuild fire pump", "Engines", Hours=45, SD=12, **offer(3000, 28, "Acme")),
            job("E-3", "Service generator", "Engines", Hours=35, SD=10, **offer(2600, 14)),
        ],
    }


def _add_introduction(workbook: Workbook) -> None:
    sheet = workbook.create_sheet("Read me")
    for row in _INTRODUCTION:
        sheet.append(row)
    for topic, text in sheet.iter_rows():
        topic.font = bold(16 if topic.row == 1 else 11)
        topic.alignment = Alignment(vertical="top")
        text.alignment = Alignment(vertical="top", wrap_text=True)
        lines = len(textwrap.wrap(str(text.value), 90))
        sheet.row_dimensions[topic.row].height = 34 if topic.row == 1 else 5 + 15 * lines
    sheet.column_dimensions["A"].width = 18
    sheet.column_dimensions["B"].width = 95
    sheet.sheet_view.showGridLines = False
    sheet.page_setup.orientation = "landscape"
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
