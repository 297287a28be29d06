"""What sheets, columns and statuses are called, by us and by the systems that export them."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

from overhaul.io.reading.languages import LANGUAGES, Language
from overhaul.io.reading.quantities import CURRENCY, LONGEST, Unit, unit_of
from overhaul.io.reading.words import headers_of
from overhaul.io.reading.words import key as key

FORMAT = 1
"""The version of the input tables."""

MAPPED, OWN, SYNONYM, FALLBACK, DOUBTFUL = range(5)
"""Ranks of a header. Of two columns for one field the lower rank wins; equals must agree."""

RESULT_SHEETS = (
    *("Summary", "Orders", "Work order", "Shop outlook", "Chance", "Cost and chance"),
    *("What if", "Idle time", "Reviews", "Assumptions", "Read me", "Evidence"),
    *("Two weeks", "Gantt", "Load", "At vendors", "Ask for quotes"),
)


SPREADS = ("SD", "Min", "Likely", "Max")
"""The fields that may be given as percentages of the hours."""

_PERCENT = re.compile(r"(?i)(\b(in|as) )?(%|(?<![a-z])(pct|per ?cent(age)?)(?![a-z]))( of [\w ]+)?")


def says_percent(header: str) -> bool:
    """Whether a header has `%`, `pct` or `percent`."""
    return bool(_PERCENT.search(header))


class Meaning(NamedTuple):
    """What a header says: the field, how surely, and the unit or remark that it adds."""

    field: str
    rank: int
    unit: Unit | None = None
    remark: str = ""


@dataclass(frozen=True)
class Layout:
    """The columns of one kind of table. The first field names the row.

    Each field lists its synonyms, and after a `|` the headers to fall back on. `needs` are the
    groups of fields of which a table must have one each.
    """

    role: str
    fields: dict[str, str]
    needs: tuple[tuple[str, ...], ...]
    sheet_names: str = ""

    @cached_property
    def _meanings(self) -> dict[str, tuple[str, int]]:
        meanings: dict[str, tuple[str, int]] = {}
        for field, others in self.fields.items():
            for rank, names in zip((SYNONYM, FALLBACK), others.split("|"), strict=False):
                meanings |= {key(name): (field, rank) for name in names.split(",") if key(name)}
        return meanings | {key(field): (field, OWN) for field in self.fields}

    def meaning(self, header: str) -> Meaning | None:
        if len(header) > LONGEST:
            return None
        header = unicodedata.normalize("NFKC", header).replace("(*)", "").strip()
        if found := self._meanings.get(key(header)):
            return Meaning(*found, _trailing_unit(header) if found[0] in TIMED else None)
        if (found := self._meanings.get(key(_PERCENT.sub(" ", header)))) and found[0] in SPREADS:
            return Meaning(*found, None, "%")
        bracketed = header.rstrip(" *:").endswith((")", "]"))
        for name, remark in _splits(header):
            if not (found := self._meanings.get(key(name))):
                continue
            field = found[0]
            if field == "Emergencies":
                remark = re.sub(r"(?i)^(per|an?|each)[ _]+|^1?/", "", remark)
            unit = unit_of(re.sub(r"(?i)^in[ _]+", "", remark))
            if unit and field in TIMED and (bracketed or _trailing_unit(name) in (None, unit)):
                return Meaning(*found, unit, remark)
            if _is_harmless(remark) or (field == "Cost" and means_thousands(remark)):
                return Meaning(*found, _trailing_unit(name) if field in TIMED else None, remark)
            if bracketed and not unit and not re.search(r"(?i)\bper\b|/", remark):
                return Meaning(field, DOUBTFUL, None, remark)
        return None

    def mapped(self, header: str, means: str) -> Meaning | None:
        """The meaning that the user gave a header. A unit in either of the two counts."""
        meaning = self.meaning(means)
        if meaning is None or meaning.rank == DOUBTFUL:
            return None
        units = (unit_of(remark.removeprefix("in ")) for _, remark in _splits(header)[::-1])
        theirs = next(filter(None, units), None) if meaning.field in TIMED else None
        unit = meaning.unit if meaning.remark else theirs or meaning.unit
        return meaning._replace(rank=MAPPED, unit=unit)


def _splits(header: str) -> list[tuple[str, str]]:
    """Ways to part `Lead time (days)`, `lead_time_days` or `Cost €` into a name and a remark."""
    if bracket := re.fullmatch(r"(.+?)[(\[]([^(\[]*)[)\]][ *:]*", header):
        return [(bracket[1], bracket[2].strip())]
    header = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)
    gaps = re.finditer(r"[\s_/,.-]+|(?=[%$€£])", header)
    return [(header[: gap.start()], header[gap.end() :].strip(" *:")) for gap in gaps][::-1]


def _trailing_unit(header: str) -> Unit | None:
    """A header that mentions hours is in hours; `Man days` is in days."""
    if re.search(r"(?i)hours|hrs", header):
        return Unit("hour")
    return Unit("day", False) if key(header).endswith("days") else None


def means_thousands(remark: str) -> bool:
    """Whether a header's remark is `k€`, `$000` or the like."""
    return bool(
        re.fullmatch(
            r"(in )?(k(eur|usd|gbp)?|000s?|1000|thousands?)",
            CURRENCY.sub("", remark.lower()).strip(" '"),
        )
    )


def _is_harmless(remark: str) -> bool:
    bare = CURRENCY.sub("", remark.lower().removeprefix("in ")).strip()
    return bool(remark) and bare in ("", "%", "optional", "required", "h:mm", "hh:mm", "yyyy-mm-dd")


_TIMES = frozenset(
    (
        *("Start", "Due", "From", "To", "Expected back", "Ordered on", "Date"),
        *("Not before", "Started on", "Finished on", "Promised", "Returned"),
        *("Planned start", "Planned finish", "Constraint date", "Second constraint date"),
    )
)
TIMED = _TIMES | {
    *("Hours", "SD", "Min", "Likely", "Max", "Hours done", "Hours left", "Max hours"),
    *("Lead time", "Lead time SD", "Emergencies", "Emergency hours", "Emergency SD"),
    *("Actual", "Estimate", "Duration", "Lag"),
}
DATED = _TIMES | {"Value", "Days"}
NUMERIC = (TIMED - DATED) | {"Cost", "Target", "Growth", "Growth SD", "Chance", "% complete"}

_JOB = (
    "Job id, Job no, Job number, Job code, Work order, Work order id, Work order number, "
    "Work order no, WO, WO ID, WO no, WO number, WONUM, Order, Order number, AUFNR, task_code, "
    "Activity ID, Task ID, Task card, strCode, ACT_EVENT | ID"
)
_SHOP = (
    "Shop name, Workshop, Trade, Craft, Work center, Work centre, Work ctr, Oper.WorkCenter, "
    "Operation work center, ARBPL, Resource, Resources, Resource names, Resource name, "
    "Resource IDs, Primary resource, resource_list, rsrc_id, Resource demand, ACT_TRADE "
    "| Main WorkCtr, Main work center, Department, Crew, Work group, Lead craft"
)
_OVERHAUL = "Overhaul name | Ship, Vessel"
_ESTIMATE = (
    "Estimate, Estimated hours, Est hours, Est hrs, Planned hours, Mean hours, Mean, Hrs, "
    "Job hours, Work hours, Man hours, Man days, Labor hours, Labour hours, Effort, Work, "
    "Scheduled work, ARBEI, Estimated labor hours, Estimated labour hours, ESTLABHRS, "
    "Budgeted labor units, target_work_qty, Expected time, dblTimeEstimatedHours, Duration, "
    "Estimated duration, ESTDUR, Original duration, Planned duration, target_drtn_hr_cnt, "
    "LABORHRS, Normal duration, DAUNO, ACT_EST, Orig dur, Orig duration"
)
_ACTUAL = (
    "Actual hours, Actual work, ISMNW, Actual labor hours, Actual labour hours, ACTLABHRS, "
    "Actual labor units, act_work_qty, dblTimeSpentHours, Hours spent, Hours worked, "
    "Hours actual, Actual time"
)
_OPERATION = "Oper./Act., Operation/Activity, Activity, Op, OpAc, VORNR, ACT_ACT"
_UNIT = "Unit for work, Un., Work unit, ARBEH | Units, UoM"
_WORK_TYPE = "WORKTYPE"
_OFFER = {
    "Vendor": "Vendor name, Supplier, Subcontractor, Contractor",
    "Cost": "Extra cost, Subcontract cost, Subcontracting cost | Price, Quote",
    "Lead time": "Lead, Turnaround, Turnaround time, Delivery time",
    "Lead time SD": "Lead SD, SD lead time, SD of lead time, Lead time std dev",
}
_WEEK = {
    "Hours per day": "Working hours per day, Hours a day, Hours/day",
    "Working days": "Work days, Working week, Days per week, Working days per week",
}

JOBS = Layout(
    "Jobs",
    {
        "Job": _JOB,
        "Operation": _OPERATION,
        "Description": "Opr. short text, Operation short text, Short text, task_name, Task name, "
        "Activity name, Job name, Job description, strDescription, Subject | Name, Task, Title",
        "Overhaul": _OVERHAUL,
        "Shop": _SHOP,
        "Hours": _ESTIMATE,
        "Unit": _UNIT,
        "SD": "Std dev, Stdev, Standard deviation, Hours SD, SD hours, Sigma",
        "Min": "Minimum, Min hours, Hours min, Optimistic, Best case",
        "Likely": "Most likely, Likely hours, Hours likely, Most probable",
        "Max": "Maximum, Max hours, Hours max, Pessimistic, Worst case",
        **_OFFER,
        "Decision": "",
        "Status": "Job status, System status, Activity status, status_code | State",
        "Hours done": _ACTUAL + " | Actual duration, act_drtn_hr_cnt",
        "Hours left": "Remaining hours, Hours remaining, Remaining work, Remaining labor units, "
        "remain_work_qty | Time remaining, REMDUR, Remaining duration, remain_drtn_hr_cnt, "
        "Rem dur, Rem duration",
        "% complete": "Percent complete, % done, Activity % complete, complete_pct, % progress "
        "| Completion, % work complete",
        "Ordered on": "Ordered date, Date ordered",
        "Expected back": "Expected return, Due back, Return date",
        "After": "Predecessors, Predecessor, Depends on, Predecessor details, pred_details "
        "| pred_list, Dependencies, Prerequisites, Preceded by, Blocked by",
        "Successors": "Successor details, succ_details | Successor, succ_list",
        "Link type": "Relationship type, Dependency type, Predecessor type | Relationship",
        "Lag": "Lag time, Predecessor lag",
        "Unique ID": "",
        "Unique ID predecessors": "",
        "Chance": "Chance needed | Probability, Likelihood",
        "Workers": "Gang, Gang size, Crew size, CREWSIZE, Number of workers, People required, "
        "Persons required, ACT_PERSONS, Number of people, No. of people, Number of persons, "
        "Number of capacities, No. of capacities, No. of workers, No. of persons, No. of men, "
        "Team size, Workers required, ANZZL "
        "| Number, Quantity, Qty, People, Persons, Men, Headcount, Manning",
        "Needs": "Also needs",
        "Not before": "Start no earlier than, Not earlier than, SNECONSTRAINT",
        "Due": "",
        "Calendar": "Task calendar, Activity calendar, Calendar name, clndr_id",
        "Rank": "",
        "Reserve": "",
        "Started on": "| Actual start, act_start_date",
        "Finished on": "| Actual finish, act_end_date",
        "Planned start": "| Start, Start date, Begin date, Scheduled start, Baseline start, "
        "Early start, SCHEDSTART, From",
        "Planned finish": "| Finish, Finish date, End, End date, Scheduled finish, Planned end, "
        "Baseline finish, Baseline end, Early finish, SCHEDFINISH, To",
        "Constraint": "Constraint type, Primary constraint, cstr_type",
        "Constraint date": "Primary constraint date, cstr_date",
        "Second constraint": "Secondary constraint, cstr_type2",
        "Second constraint date": "Secondary constraint date, cstr_date2",
        "Active": "",
        "Inactive": "",
        "Task mode": "",
        "Milestone": "",
        "Suboperation": "SOp, UVORN",
        "Unit for duration": "Normal duration unit, Norm.duratn un., DAUNE",
        "Summary": "Is summary, Is group",
        "Outline level": "",
        "WBS": "Outline number",
        "Activity type": "task_type",
        "Work type": _WORK_TYPE,
    },
    (("Job", "Description", "Operation"), ("Hours", "Likely", "Planned finish")),
    "Job, Job list",
)
NEWER = {
    "Jobs": {
        "Workers": "the gang that each job takes at once, so that it lasts Hours / Workers",
        "Needs": "the other shops that each job holds",
        "Not before": "the earliest start of each job",
        "Due": "a deadline for that job, which is part of being on time",
        "Calendar": "the times at which each job advances",
        "Rank": "the work order, lowest first",
        "Reserve": "the jobs that keep later ones out of their shops until they can start",
        "Started on": "when each job began",
        "Finished on": "when each job ended",
        "Link type": "the kind of each job's links",
        "Lag": "the lag of each job's links",
    },
    "Shops": {
        "Hours per day": "the shop's own working day",
        "Working days": "the shop's own working week",
        "Burstiness": "the variance of weekly emergency counts over their mean",
    },
    "Crews": dict.fromkeys(_WEEK, "the shop's working time in that period"),
}
"""Columns that a file may hold with another meaning, so that reading one is always said."""

EXTRAS = Layout("Job extras", JOBS.fields, (("Job",),))
OVERHAULS = Layout(
    "Overhauls",
    {
        "Overhaul": _OVERHAUL + ", Name, Project",
        "Start": "Start date",
        "Due": "Due date, Deadline",
        "Target": "Target probability, Target chance, Alpha",
        "Growth": "",
        "Growth SD": "",
    },
    (("Due", "Start", "Overhaul"),),
    "Overhaul",
)
SHOPS = Layout(
    "Shops",
    {
        "Shop": _SHOP.replace("Crew,", "Name,"),
        "Workers": "Number of workers, Headcount, Crew size | Staff, People, Crew",
        "Emergencies": "Emergency rate",
        "Emergency hours": "Emergency mean, Mean emergency hours, Emergency duration",
        "Emergency SD": "Emergency hours SD",
        "Emergencies now": "Open emergencies",
        **_WEEK,
        "Burstiness": "",
    },
    (("Shop", "Workers"),),
    "Shop, Workshops",
)
QUOTES = Layout(
    "Quotes",
    {"Job": _JOB, **_OFFER},
    (("Job",), ("Cost",)),
    "Quote, Quotations",
)
VENDORS = Layout(
    "Vendors",
    {"Vendor": _OFFER["Vendor"] + " | Name", "Max hours": "Maximum hours | Capacity"},
    (("Vendor",),),
    "Vendor",
)
CREWS = Layout(
    "Crews",
    {
        "Shop": "Shop name, Workshop, Trade, Work center",
        "From": "Start, From date, First day",
        "To": "End, Until, To date, Last day",
        "Workers": SHOPS.fields["Workers"],
        **_WEEK,
        "Cost": "Price",
    },
    (("From",), ("To",), ("Workers", *_WEEK)),
    "Crew, Crew changes",
)
CALENDARS = Layout(
    "Calendars",
    {
        "Calendar": "Calendar name | Name",
        "Days": "Day, Working days, Date, Dates",
        "Working times": "Times, Shifts, Hours, Working hours, Hours per day",
        "Closed on holidays": "",
    },
    (("Calendar",), ("Days", "Working times")),
    "Calendar",
)
SETTINGS = Layout(
    "Settings",
    {"Setting": "Name, Key, Parameter", "Value": "", "What it means": "Notes, Note, Comment"},
    (("Setting",), ("Value",)),
    "Setting",
)
HOLIDAYS = Layout(
    "Holidays", {"Date": "Day, From | Holiday, Holidays", "To": "Until"}, (("Date",),)
)
COLUMNS = Layout("Columns", {"Column": "Header", "Means": "Meaning"}, (("Column",), ("Means",)))
STATUSES = Layout("Statuses", {"Status": "Code", "Means": "Meaning"}, (("Status",), ("Means",)))
HISTORY = Layout(
    "History",
    {
        "Job": _JOB,
        "Operation": _OPERATION,
        "Shop": _SHOP + ", Location name",
        "Overhaul": _OVERHAUL + ", Project, Work package, WP, Revision",
        "Date": "Reported date, Reported, REPORTDATE, Created on, Created, Opened, Date opened, "
        "Open date, Raised, Arrival, date_id | Start date, Start, Actual start, ACTSTART",
        "Actual": _ACTUAL + ", Actual duration, Actual duration hours, Hours done",
        "Estimate": _ESTIMATE + ", Baseline duration, Baseline duration hours, Baseline work",
        "Hours": "Labor hours, Labour hours, Man hours, Hrs, Duration",
        "Unit": _UNIT,
        "Status": JOBS.fields["Status"] + ", Work order status",
        "Work type": _WORK_TYPE,
        "Vendor": _OFFER["Vendor"],
        "Ordered on": "Ordered, Ordered date, Date ordered, Order date, PO date, Sent, Sent on, "
        "Date sent",
        "Promised": "Promised on, Promised date, Date promised, Promised back, Promised delivery, "
        "Expected back, Expected return, Due back",
        "Returned": "Returned on, Returned date, Date returned, Return date, Back on, "
        "Actual return, Received, Received on, Date received, Delivered",
        "Lead time": _OFFER["Lead time"] + ", Quoted lead time",
    },
    (("Actual", "Hours", "Date", "Returned"),),
    "Work orders",
)
LAYOUTS = {
    layout.role: layout
    for layout in (
        *(COLUMNS, STATUSES, SETTINGS, HOLIDAYS, OVERHAULS),
        *(SHOPS, JOBS, EXTRAS, QUOTES, VENDORS, CREWS, CALENDARS),
    )
}

SYSTEMS = {
    "SAP PM": "Oper./Act., Opr. short text, Oper.WorkCenter, Main WorkCtr, System status, Un.",
    "Maximo": "WONUM, ESTLABHRS, ESTDUR, LABORHRS, Estimated labor hours, Work order",
    "Primavera P6": "task_code, Activity ID, Activity name, Activity status",
    "MS Project": "Resource names, Outline level, Task mode, Constraint type",
    "GanttProject": "Coordinator, Task color",
    "ERPNext": "Expected time (in hours)",
    "Fiix": "strCode",
}


_SYSTEMS_BY_COMPANY = (
    ("MS Project", "Task name, Duration, Predecessors"),
    ("MS Project", "ID, Name, Duration, Predecessors"),
    ("MS Project", "ID, Active, Work"),
    ("MS Project", "Unique ID, Duration"),
)
"""Headers that are common enough each, and that point to a system only together."""


def role_of(sheet: str | None) -> str | None:
    """The table that a sheet of this name holds."""
    for layout in LAYOUTS.values():
        if sheet and key(sheet) in {
            key(n) for n in (layout.role, *layout.sheet_names.split(",")) if n
        }:
            return layout.role
    return None


def system_of(headers: list[str]) -> str | None:
    """The system whose export these English headers resemble."""
    keys = set(map(key, headers))
    if {"begindate", "duration"} <= keys:
        return "GanttProject"
    found = [name for name, marks in SYSTEMS.items() if keys & set(map(key, marks.split(",")))]
    found += [
        name for name, all_of in _SYSTEMS_BY_COMPANY if keys >= {*map(key, all_of.split(","))}
    ]
    return next(iter(found), None)


@lru_cache(maxsize=1024)
def is_header_word(words: str) -> bool:
    """Whether this is a header that we know, in any language."""
    foreign = any(key(words) in headers_of(language) for language in LANGUAGES)
    return foreign or _is_english(words)


def _is_english(words: str) -> bool:
    return any(layout.meaning(words.strip()) for layout in (JOBS, SHOPS, OVERHAULS, HISTORY))


def language_of(headers: list[str]) -> Language | None:
    """The language that a row of headers is in; None for English."""
    others = [header for header in headers if not _is_english(header)]
    counts = {lang: sum(in_english(h, lang) != h for h in others) for lang in LANGUAGES}
    best = max(counts, key=counts.__getitem__)
    return best if counts[best] >= min(2, max(len(headers) - len(others), 1)) else None


@lru_cache(maxsize=4096)
def in_english(header: str, language: Language | None) -> str:
    """The header as an English export has it, with its unit; unchanged if it is not known."""
    if language is None or len(header) > LONGEST:
        return header
    words = headers_of(language)
    if key(header) in words:
        return words[key(header)]
    for name, remark in _splits(header):
        remark = re.sub("^(in|en|em) ", "", remark)
        if key(name) in words and (unit_of(remark) or header.endswith((")", "]"))):
            return f"{words[key(name)]} ({remark})"
    return header
