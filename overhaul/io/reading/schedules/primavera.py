"""What the tables of an XER mean: P6's projects, activities, links, calendars and resources."""

from collections import Counter, defaultdict
from datetime import date, datetime, timedelta

from overhaul.io.reading.grid import refusal
from overhaul.io.reading.schedules import quirks, shifts, xer
from overhaul.io.reading.schedules.constraints import Rule, constrain
from overhaul.io.reading.schedules.records import Record
from overhaul.io.reading.schedules.schedule import Activity, Project, Resource, Schedule, unique
from overhaul.io.reading.schedules.staffing import lowest_limit
from overhaul.models.calendars import ALWAYS, Calendar, Day
from overhaul.models.package import Link, LinkKind, Status

MAX_WBS_DEPTH = 100

_STATUSES: dict[str, Status] = {
    "TK_NotStart": "waiting",
    "TK_Active": "in progress",
    "TK_Complete": "done",
}
_KINDS: dict[str, LinkKind] = {"PR_FS": "FS", "PR_SS": "SS", "PR_FF": "FF", "PR_SF": "SF"}
_CONSTRAINTS = {
    "CS_MSOA": Rule.START | Rule.EARLIEST,
    "CS_MSOB": Rule.START | Rule.LATEST,
    "CS_MSO": Rule.START | Rule.ON,
    "CS_MANDSTART": Rule.START | Rule.ON | Rule.MANDATORY,
    "CS_MEOA": Rule.EARLIEST,
    "CS_MEOB": Rule.LATEST,
    "CS_MEO": Rule.ON,
    "CS_MANDFIN": Rule.ON | Rule.MANDATORY,
    "CS_ALAP": Rule.LATE_AS_POSSIBLE,
}
_DAY_ZERO = date(1899, 12, 30)


def read_xer(content: bytes, file: str, encoding: str | None) -> Schedule:
    text, guessed = xer.decoded(content, file, encoding)
    tables = xer.tables_of(text, file)
    if not tables["TASK"] or not tables["PROJECT"]:
        remedy = "In P6, export a project with its activities, and not resources or roles alone."
        raise refusal(file, "This XER holds no activities.", remedy)
    schedule = _Reader(tables).read()
    names = (n for a in schedule.activities for n in (a.id, a.name, *(r.name for r in a.units)))
    if guessed and (sample := next((name for name in names if not name.isascii()), None)):
        schedule.warnings.append(
            f"The file was read as Windows-1252, giving for example '{sample[:40]}'. If that is "
            'wrong, name its code page, as in --set "Encoding=cp1251".'
        )
    return schedule


def _by(records: list[Record], name: str) -> dict[str, Record]:
    found: dict[str, Record] = {}
    for record in records:
        if found.setdefault(record.text(name), record).fields != record.fields:
            raise record.refusal(f"Two rows have the {name} '{record.text(name)}'.")
    return found


def _grouped(records: list[Record], name: str) -> dict[str, list[Record]]:
    found = defaultdict(list)
    for record in records:
        found[record.text(name)].append(record)
    return found


def _first(record: Record, *names: str) -> datetime | None:
    return next(filter(None, map(record.moment, names)), None)


class _Reader:
    def __init__(self, tables: xer.Tables) -> None:
        self.tables = tables
        self.schedule = Schedule("Primavera P6")
        self.tasks = _by(tables["TASK"], "task_id")
        self.options = _by(tables["SCHEDOPTIONS"], "proj_id")
        self.calendar_rows = _by(tables["CALENDAR"], "clndr_id")
        self.wbs = _by(tables["PROJWBS"], "wbs_id")
        self.resource_rows = {
            "rsrc_id": _by(tables["RSRC"], "rsrc_id"),
            "role_id": _by(tables["ROLES"], "role_id"),
        }
        self.limits = (
            _grouped(tables["RSRCRATE"], "rsrc_id"),
            _grouped(tables["ROLELIMIT"], "role_id"),
        )
        taken: set[str] = set()
        self.projects = {
            key: _project(row, taken) for key, row in _by(tables["PROJECT"], "proj_id").items()
        }
        dates = [d for p in self.projects.values() for d in (p.start, p.data_date, p.finish)]
        self.almanac = shifts.Almanac(self.schedule, dates)
        self.activities: dict[str, Activity] = {}
        self._calendars: dict[Record, Calendar] = {}
        self._used: dict[Record, str] = {}
        self._resources: dict[Record, Resource] = {}
        self._shop_names: set[str] = set()

    def read(self) -> Schedule:
        own = {key: row for key, row in self.tasks.items() if not self._is_outside(row)}
        codes = Counter(row.text("task_code").casefold() for row in own.values())
        for key, row in own.items():
            project = self._project_of(row)
            code = row.text("task_code") or key
            name = f"{project.name}/{code}" if codes[code.casefold()] > 1 else code
            if row.text("task_type") in ("TT_LOE", "TT_WBS"):
                self.schedule.named[quirks.LEVEL_OF_EFFORT].append(name)
            else:
                self.activities[key] = self._activity(row, name, project)
        assignments = _grouped(self.tables["TASKRSRC"], "task_id")
        for key, activity in self.activities.items():
            self._assign(activity, assignments[key])
            self._constrain(activity)
        for row in self.tables["TASKPRED"]:
            self._link(row)
        self.schedule.activities = list(self.activities.values())
        used = self.schedule.projects
        if unused := [p.name for p in self.projects.values() if p not in used]:
            self.schedule.notes.append(
                f"Projects that are empty, baselines or only linked to are left out: "
                f"{', '.join(unused[:8])}."
            )
        return self.schedule

    def _project_of(self, row: Record) -> Project:
        if (key := row.text("proj_id")) not in self.projects:
            raise row.refusal(f"This activity is in project '{key}', which is not in the file.")
        return self.projects[key]

    def _is_outside(self, row: Record) -> bool:
        """Whether an activity is in a baseline, or in a project that is only there for a link."""
        project = self._project_of(row).record
        is_baseline = project.text("orig_proj_id") in self.projects.keys() - {row.text("proj_id")}
        exported = any(p.record.flag("export_flag") for p in self.projects.values())
        return is_baseline or (exported and not project.flag("export_flag", True))

    def _activity(self, row: Record, name: str, project: Project) -> Activity:
        calendar = self._calendar_name(row if row.text("clndr_id") else project.record)
        status = row.code("status_code", _STATUSES, "waiting")
        planned, left = row.number("target_drtn_hr_cnt"), row.number("remain_drtn_hr_cnt")
        if row.text("task_type") in ("TT_Mile", "TT_FinMile"):
            planned = left = 0.0
        if planned is None and left is None and status != "done":
            raise row.refusal(f"Activity '{name}' has no duration.")
        unscheduled = status == "waiting" and not _first(row, "early_end_date", "reend_date")
        if left is None or (unscheduled and not left):
            left = planned or 0.0
        hours = left if status == "waiting" else planned or left
        activity = Activity(name, row.text("task_name"), row, project, calendar, hours, status)
        activity.wbs = self._wbs_path(row)
        if status != "waiting":
            activity.started_on = row.moment("act_start_date")
        if status == "done":
            activity.finished_on = row.moment("act_end_date")
            activity.done = self._time_spent(activity, activity.finished_on) if hours else 0.0
            return activity
        activity.left = left
        activity.start = _first(row, "early_start_date", "restart_date")
        activity.finish = _first(row, "early_end_date", "reend_date")
        if status == "in progress":
            activity.start = row.moment("restart_date") or activity.start
            activity.done = self._time_spent(activity, project.data_date)
            activity.hold_until(row.moment("resume_date"))
        return activity

    def _time_spent(self, activity: Activity, now: datetime | None) -> float:
        """P6's actual duration: the working time from the start to now, less any suspension."""
        row = activity.record
        if not (activity.started_on and now):
            return max(activity.hours - activity.left, 0.0) if activity.open else 0.0
        ruler = self.almanac.ruler(activity.calendar)
        spent = ruler.between(activity.started_on, now)
        if (paused := row.moment("suspend_date")) and paused < now:
            spent -= ruler.between(paused, min(row.moment("resume_date") or now, now))
        return max(spent, 0.0)

    def _wbs_path(self, row: Record) -> str:
        names: list[str] = []
        node = self.wbs.get(row.text("wbs_id"))
        while node and not node.flag("proj_node_flag"):
            names.append(node.text("wbs_name") or node.text("wbs_short_name"))
            if len(names) > MAX_WBS_DEPTH:
                message = f"The WBS has a cycle, or more levels than the limit of {MAX_WBS_DEPTH}."
                raise node.refusal(message)
            node = self.wbs.get(node.text("parent_wbs_id"))
        return " / ".join(reversed(names))

    def _constrain(self, activity: Activity) -> None:
        row = activity.record
        if not activity.open:
            return
        if activity.status == "waiting":
            activity.hold_until(row.moment("external_early_start_date"))
        if row.moment("expect_end_date"):
            self.schedule.mark(activity, quirks.EXPECTED_FINISH)
        for suffix in ("", "2"):
            if rule := row.code(f"cstr_type{suffix}", _CONSTRAINTS, Rule.NONE):
                moment = row.moment(f"cstr_date{suffix}")
                constrain(activity, rule, moment, self.schedule, self.almanac)

    def _link(self, row: Record) -> None:
        before, after = row.text("pred_task_id"), row.text("task_id")
        activity = self.activities.get(after)
        for key, column in ((after, "proj_id"), (before, "pred_proj_id")):
            if key not in self.tasks:
                self._link_to_nothing(row, key, column, activity)
                return
        if activity and before not in self.activities and self._is_outside(self.tasks[before]):
            self._add_outsider(before, activity.project)
        if not activity or before not in self.activities:
            return
        earlier = self.activities[before]
        kind = _KINDS.get(row.text("pred_type")[:5]) or row.code("pred_type", _KINDS, "FS")
        options = self.options.get(activity.project.record.text("proj_id"), row)
        overridden = options.flag("sched_progress_override") and activity.status != "waiting"
        if overridden and kind in ("FS", "SS"):
            return
        lag = row.number("lag_hr_cnt", signed=True) or 0.0
        calendar = self._lag_calendar(options, earlier, activity) if lag else None
        activity.links.append(Link(earlier.id, lag, kind, calendar=calendar))
        is_gate = earlier.record.text("task_type") == "TT_Mile"
        if is_gate and (calendar or activity.calendar) != earlier.calendar:
            self.schedule.mark(earlier, quirks.START_MILESTONE)

    def _link_to_nothing(self, row: Record, key: str, column: str, known: Activity | None) -> None:
        """An export keeps its links to projects that were not exported with it."""
        project = self.projects.get(row.text(column))
        if not row.text(column) or (project and project.record.flag("export_flag", True)):
            other = self.tasks.get(row.text("task_id" if known else "pred_task_id"))
            whose = f" of '{other.text('task_code')}'" if other else ""
            raise row.refusal(
                f"A link{whose} leads to task_id '{key}', which is not an activity of the file.",
                "Remove the link, or export the whole project again.",
            )
        if known:
            self.schedule.mark(known, quirks.LINK_OUTSIDE)
            if known.status == "waiting" and row.text("pred_type") in ("PR_FS", "PR_SS"):
                known.hold_until(row.moment("aref"))

    def _add_outsider(self, key: str, project: Project) -> None:
        row = self.tasks[key]
        name = f"{self._project_of(row).name}/{row.text('task_code') or key}"
        outsider = self.activities[key] = self._activity(row, name, project)
        outsider.hold_until(outsider.start)
        self.schedule.mark(outsider, quirks.OUTSIDE)

    def _lag_calendar(self, options: Record, earlier: Activity, later: Activity) -> str:
        choice = options.text("sched_calendar_on_relationship_lag").lower()
        if "24" in choice:
            return ALWAYS.name
        if "proj" in choice:
            return self._calendar_name(later.project.record)
        row = (later if "succ" in choice else earlier).record
        return self._calendar_name(row) if row.text("clndr_id") else later.calendar

    def _assign(self, activity: Activity, rows: list[Record]) -> None:
        primary = activity.record.text("rsrc_id")
        lengths = []
        for row in sorted(rows, key=lambda row: row.text("rsrc_id") != primary):
            resource = self._resource(row)
            units, length = _units(row, activity)
            if resource and units:
                activity.units[resource] = activity.units.get(resource, 0.0) + units
                lengths.append(length)
                if row.text("curv_id") or row.text("remain_crv"):
                    self.schedule.mark(activity, quirks.UNEVEN)
        if lengths and min(lengths) < 0.95 * activity.left:
            self.schedule.mark(activity, quirks.PART_LENGTH)
        own = [self.calendar_rows.get(r.record.text("clndr_id")) for r in activity.units]
        if activity.record.text("task_type") == "TT_Rsrc" and activity.open and any(own):
            self._follow_resources(activity, [row for row in own if row], max(lengths))

    def _follow_resources(self, activity: Activity, rows: list[Record], longest: float) -> None:
        """A resource-dependent activity works when its resources do."""
        calendar = shifts.combined([self._calendar(row) for row in rows], shifts.either)
        name = self.almanac.use(calendar, rows[0])
        if name == activity.calendar and len(rows) == 1:
            return
        activity.calendar, activity.left = name, longest
        if activity.start and activity.finish:
            span = self.almanac.ruler(name).between(activity.start, activity.finish)
            if span > longest + 0.1:
                activity.left = span
                self.schedule.mark(activity, quirks.STRETCHED)
        if activity.status == "waiting":
            activity.hours = activity.left

    def _resource(self, assignment: Record) -> Resource | None:
        """The resource, or the role if none is named yet. A material is no shop."""
        column = "rsrc_id" if assignment.text("rsrc_id") else "role_id"
        if not (key := assignment.text(column)):
            return None
        if (row := self.resource_rows[column].get(key)) is None:
            raise assignment.refusal(f"This assignment's {column} '{key}' is not in the file.")
        if (kind := row.text("rsrc_type") or assignment.text("rsrc_type")) == "RT_Mat":
            return None
        if row not in self._resources:
            prefix = column.removesuffix("_id")
            names = [row.text(f"{prefix}_name"), row.text(f"{prefix}_short_name"), key]
            names = [shifts.plain_name(name) for name in names if name]
            free = next((n for n in names[:2] if n.casefold() not in self._shop_names), names[0])
            name = unique(free, self._shop_names)
            rates = self.limits[column == "role_id"][key]
            limit = lowest_limit(name, _periods(rates), self.projects.values(), self.schedule)
            self._resources[row] = Resource(name, row, limit, labour=kind != "RT_Equip")
        return self._resources[row]

    def _calendar_name(self, user: Record) -> str:
        key = user.text("clndr_id")
        defaults = (row for row in self.calendar_rows.values() if row.flag("default_flag"))
        row = self.calendar_rows.get(key) if key else next(defaults, None)
        if row is None and key and self.calendar_rows:
            raise user.refusal(f"This row has calendar '{key}', which is not in the file.")
        row = row or self.tables["PROJECT"][0]  # has no times, and so gets the usual week
        if row not in self._used:
            self._used[row] = self.almanac.use(self._calendar(row), row)
        return self._used[row]

    def _calendar(self, row: Record) -> Calendar:
        """A calendar has the holidays of its base, and its week if it has none of its own."""
        if row in self._calendars:
            return self._calendars[row]
        name, week, exceptions = row.text("clndr_name") or "Standard", None, {}
        for each in shifts.lineage(row, self.calendar_rows, "base_clndr_id"):
            root = xer.nodes_of(each)
            if days := root.find("DaysOfWeek"):
                own = {day.name: _shifts(day, each) for day in days.children}
                week = [own.get(number, ()) for number in "2345671"]  # P6's 1 is Sunday
            for node in listed.children if (listed := root.find("Exceptions")) else ():
                if self.almanac.first <= (day := _date(node, each)) <= self.almanac.last:
                    exceptions[day] = _shifts(node, each)
        if week is None:
            week = list(shifts.OFFICE_WEEK)
            self.schedule.named[quirks.NO_TIMES].append(name)
        self._calendars[row] = shifts.calendar_from(name, week, exceptions)
        return self._calendars[row]


def _project(row: Record, taken: set[str]) -> Project:
    name = unique(row.text("proj_short_name") or row.text("proj_id") or "Project", taken)
    start, now = row.moment("plan_start_date"), _first(row, "last_recalc_date", "next_data_date")
    if not (start or now):
        raise row.refusal(f"Project '{name}' has neither a planned start nor a data date.")
    return Project(name, row, start, now, row.moment("scd_end_date"), row.moment("plan_end_date"))


def _units(row: Record, activity: Activity) -> tuple[float, float]:
    """How many of a resource an assignment holds from now on, and for how many hours."""
    running = activity.status == "in progress"
    if running and (row.text("act_end_date") or row.number("remain_qty", signed=True) == 0):
        return 0.0, 0.0
    for prefix in ("remain", "target") if activity.open else ("target",):
        rate = max(row.number(f"{prefix}_qty_per_hr", signed=True) or 0.0, 0.0)
        work = max(row.number(f"{prefix}_qty", signed=True) or 0.0, 0.0)
        length = activity.left if prefix == "remain" else activity.hours
        if rate:
            return rate, (work / rate if work and (prefix == "remain" or not running) else length)
        if work and length:
            return work / length, length
    return 0.0, 0.0


def _periods(rates: list[Record]) -> list[tuple[datetime, datetime, float]]:
    starts = sorted(
        (row.moment("start_date") or datetime.min, row.number("max_qty_per_hr") or 0.0)
        for row in rates
    )
    ends = [start for start, _ in starts[1:]] + [datetime.max]
    return [(start, end, units) for (start, units), end in zip(starts, ends, strict=False)]


def _shifts(node: xer.Node, row: Record) -> Day:
    times = [(c.values.get("s", ""), c.values.get("f", "")) for c in node.children if c.values]
    return shifts.day_of((pair for pair in times if any(pair)), row)


def _date(node: xer.Node, row: Record) -> date:
    serial = node.values.get("d", "").partition(".")[0]
    if not (serial.isascii() and serial.isdigit() and len(serial) < 7):
        raise row.refusal(f"An exception of calendar '{row.text('clndr_name')}' has no date.")
    return _DAY_ZERO + timedelta(int(serial))
