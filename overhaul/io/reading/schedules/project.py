"""What MS Project's XML (MSPDI) means: tasks, links, constraints, progress and assignments."""

import re
from collections import defaultdict
from datetime import datetime
from pathlib import PurePath

from overhaul.io.reading.grid import refusal
from overhaul.io.reading.quantities import quoted
from overhaul.io.reading.schedules import quirks, shifts
from overhaul.io.reading.schedules.constraints import Rule, constrain
from overhaul.io.reading.schedules.markup import root_of
from overhaul.io.reading.schedules.outline import Outline
from overhaul.io.reading.schedules.project_calendars import Calendars
from overhaul.io.reading.schedules.records import Record
from overhaul.io.reading.schedules.schedule import Activity, Project, Resource, Schedule, unique
from overhaul.io.reading.schedules.staffing import lowest_limit
from overhaul.models.calendars import ALWAYS, Calendar
from overhaul.models.package import Link, LinkKind

_KINDS: dict[str, LinkKind] = {"0": "FF", "1": "FS", "2": "SF", "3": "SS"}
_CONSTRAINTS = {
    "0": Rule.NONE,
    "1": Rule.LATE_AS_POSSIBLE,
    "2": Rule.START | Rule.ON | Rule.MANDATORY,
    "3": Rule.ON | Rule.MANDATORY,
    "4": Rule.START | Rule.EARLIEST,
    "5": Rule.START | Rule.LATEST,
    "6": Rule.EARLIEST,
    "7": Rule.LATEST,
}
_ESTIMATED = 32  # added to a format that is shown with a question mark
_ELAPSED = {str(n + mark) for n in (4, 6, 8, 10, 12, 20) for mark in (0, _ESTIMATED)}
_PERCENT = {str(n + mark) for n in (19, 20) for mark in (0, _ESTIMATED)}
_NOBODY = ("", "0", "-1", "-65535")
_AMOUNT = r"(\d{1,9}(?:\.\d+)?)"
_DURATION = re.compile(rf"P(?:0Y)?(?:0M)?(?:0D)?T?(?:{_AMOUNT}H)?(?:{_AMOUNT}M)?(?:{_AMOUNT}S)?")


def read_project(content: bytes, file: str, encoding: str | None) -> Schedule:
    root = root_of(content, file, encoding)
    if root.kind == "APIBusinessObjects":
        raise refusal(file, "This is Primavera's XML, which is not read.", "Export it as XER.")
    if root.kind != "Project":
        message = "This is XML, and not a workbook or a schedule of MS Project."
        raise refusal(file, message, "Save it as .xlsx or CSV.")
    return _Reader(root).read()


def _hours(row: Record, name: str) -> float | None:
    if not (typed := row.text(name)):
        return None
    if not (found := _DURATION.fullmatch(typed)):
        raise row.refusal(f"{name} is {quoted(typed)}, and not a duration such as PT8H0M0S.")
    hours, minutes, seconds = (float(part or 0) for part in found.groups())
    return hours + minutes / 60 + seconds / 3600


def _by_uid(rows: list[Record]) -> dict[str, Record]:
    """Blank rows of the sheet are stored too."""
    found: dict[str, Record] = {}
    for row in rows:
        if not row.flag("IsNull") and found.setdefault(row.text("UID"), row) is not row:
            raise row.refusal(f"Two entries have the UID '{row.text('UID')}'.")
    return found


class _Reader:
    def __init__(self, root: Record) -> None:
        self.root = root
        self.schedule = Schedule("MS Project")
        self.tasks = _by_uid(root.all("Tasks", "Task"))
        self.resource_rows = _by_uid(root.all("Resources", "Resource"))
        self.project = self._project()
        dates = self.project.start, self.project.data_date, self.project.finish
        self.almanac = shifts.Almanac(self.schedule, dates)
        self.calendars = Calendars(root, self.almanac)
        self.assignments = defaultdict(list)
        for row in root.all("Assignments", "Assignment"):
            self.assignments[row.text("TaskUID")].append(row)
        self._resources: dict[Record, Resource] = {}
        self._shop_names: set[str] = set()
        self._working: dict[tuple[Record | None, ...], str] = {}

    def _project(self) -> Project:
        root = self.root
        name = root.text("Title") or root.text("Name") or PurePath(root.file).name
        starts = (row.moment("Start") for row in self.tasks.values())
        start = root.moment("StartDate") or min(filter(None, starts), default=None)
        if not self.tasks or start is None:
            lack = "no StartDate" if self.tasks else "no tasks"
            raise root.refusal(f"This project has {lack}.")
        finish = root.moment("FinishDate")
        must = None if root.flag("ScheduleFromStart", True) else finish
        name = re.sub(r"(?i)(?<=.)\.(xml|mpp)$", "", name) or "Project"
        return Project(name, root, start, root.moment("StatusDate"), finish, must)

    def read(self) -> Schedule:
        outline = Outline(self.tasks, self.schedule)
        for key, row in outline.leaves.items():
            outline.activities[key] = self._activity(row, outline.above[key])
        for key, row in self.tasks.items():
            for link in row.all("PredecessorLink"):
                if found := self._link(link, row):
                    outline.links[key].append(found)
            if key in outline.beneath and self._staff(row):
                self.schedule.named[quirks.SUMMARY_RESOURCES].append(key)
        outline.hand_down_links()
        self.schedule.activities = list(outline.activities.values())
        if any(row.text("ID") not in ("", key) for key, row in outline.leaves.items()):
            self.schedule.notes.append(
                "Jobs go by MS Project's Unique ID, which stays when rows move. "
                "In this file it is not always the row's ID."
            )
        return self.schedule

    def _activity(self, row: Record, summaries: list[Record]) -> Activity:
        staff = self._staff(row)
        calendar = self._working_calendar(row, [resource for resource, _ in staff])
        hours, start, finish = _hours(row, "Duration"), row.moment("Start"), row.moment("Finish")
        if hours is None and start and finish:
            hours = max(self.almanac.ruler(calendar).between(start, finish), 0.0)
        if hours is None and not (row.flag("Milestone") or row.flag("Manual")):
            raise row.refusal(f"Task {row.text('UID')} has no Duration, and no Start and Finish.")
        name, hours = row.text("Name"), hours or 0.0
        activity = Activity(row.text("UID"), name, row, self.project, calendar, hours, left=hours)
        activity.start, activity.finish = start, finish
        activity.wbs = " / ".join(s.text("Name") for s in summaries if s.text("UID") != "0")
        self._progress(activity)
        self._assign(activity, staff)
        self._stretch(activity, [resource for resource, _ in staff])
        for each in (*summaries, row):
            self._constrain(activity, each)
        return activity

    def _progress(self, activity: Activity) -> None:
        row = activity.record
        share = (row.number("PercentComplete") or 0.0) / 100
        activity.started_on = row.moment("ActualStart")
        if share >= 1 or row.moment("ActualFinish"):
            activity.status, activity.left = "done", 0.0
            activity.started_on = activity.started_on or activity.start
            activity.finished_on = row.moment("ActualFinish") or activity.finish
        elif share or activity.started_on:
            left = _hours(row, "RemainingDuration")
            activity.status = "in progress"
            activity.left = activity.hours * (1 - share) if left is None else left
            activity.done = max(activity.hours - activity.left, 0.0)
            began = activity.started_on = activity.started_on or activity.start
            reached = began and self.almanac.ruler(activity.calendar).after(began, activity.done)
            activity.start = row.moment("Resume") or reached
            activity.hold_until(activity.start)

    def _constrain(self, activity: Activity, row: Record) -> None:
        """`row` is the task, or a summary above it, whose dates bind all its tasks."""
        if not activity.open:
            return
        own = row is activity.record
        rule = row.code("ConstraintType", _CONSTRAINTS, Rule.NONE)
        if not own and rule not in (_CONSTRAINTS["4"], _CONSTRAINTS["7"]):
            rule = Rule.NONE  # a summary can have no other
        constrain(activity, rule, row.moment("ConstraintDate"), self.schedule, self.almanac)
        activity.finish_by(row.moment("Deadline"))
        outside = row.flag("ExternalTask")
        if (row.flag("Manual") or outside) and activity.status == "waiting":
            activity.hold_until(row.moment("Start") or row.moment("ManualStart"))
            if own:
                self.schedule.mark(activity, quirks.OUTSIDE if outside else quirks.MANUAL)
        if row.number("LevelingDelay", signed=True):
            self.schedule.mark(activity, quirks.LEVELLED)
        if own and row.flag("IsSubproject"):
            self.schedule.mark(activity, quirks.SUBPROJECT)

    def _link(self, link: Record, row: Record) -> Link | None:
        key = link.text("PredecessorUID")
        if key not in self.tasks and link.flag("CrossProject"):
            self.schedule.named[quirks.LINK_OUTSIDE].append(row.text("UID"))
            return None
        if key not in self.tasks:
            raise link.refusal(
                f"Task {row.text('UID')} comes after task '{key}', which is not in the file.",
                "Remove the link, or save the whole project again.",
            )
        amount, unit = link.number("LinkLag", signed=True) or 0.0, link.text("LagFormat")
        length = (_hours(self.tasks[key], "Duration") or 0.0) if unit in _PERCENT else 0.0
        lag = amount / 100 * length if unit in _PERCENT else amount / 600  # tenths of a minute
        calendar = ALWAYS.name if unit in _ELAPSED else self._task_calendar(row) if lag else None
        return Link(key, lag, link.code("Type", _KINDS, "FS"), calendar=calendar if lag else None)

    def _staff(self, task: Record) -> list[tuple[Record, Record]]:
        """A task's work resources, each with its assignment. Materials and costs are no shops."""
        found = []
        for row in self.assignments[task.text("UID")]:
            if (key := row.text("ResourceUID")) in self.resource_rows:
                resource = self.resource_rows[key]
                is_work = resource.text("Type") in ("", "1") and not resource.flag("IsCostResource")
                if is_work and (key != "0" or resource.text("Name")):
                    found.append((resource, row))
            elif key not in _NOBODY:
                raise row.refusal(f"This assignment's resource '{key}' is not in the file.")
        return found

    def _assign(self, activity: Activity, staff: list[tuple[Record, Record]]) -> None:
        """More work on a task of fixed duration leaves its Units as they were, so both count."""
        for record, row in staff:
            work = (_hours(row, "Work") or 0.0) - (_hours(row, "OvertimeWork") or 0.0)
            mean = work / activity.hours if activity.hours else 0.0
            stated = row.number("Units")
            units = max(mean, stated) if stated is not None else max(mean, 0.0) or 1.0
            if units and not (activity.open and row.moment("ActualFinish")):
                resource = self._resource(record)
                activity.units[resource] = activity.units.get(resource, 0.0) + units
            if row.text("WorkContour") not in ("", "0"):
                self.schedule.mark(activity, quirks.UNEVEN)
            elif 0 < mean < 0.95 * units:
                self.schedule.mark(activity, quirks.PART_LENGTH)

    def _stretch(self, activity: Activity, staff: list[Record]) -> None:
        """A Duration leaves out the pauses of a split task, and those between unlike resources."""
        if not (activity.open and activity.start and activity.finish):
            return
        rows = self.assignments[activity.id]
        edited = any(r.text("WorkContour") == "8" or r.number("Delay", signed=True) for r in rows)
        calendars = {self._working_calendar(activity.record, [resource]) for resource in staff}
        span = self.almanac.ruler(activity.calendar).between(activity.start, activity.finish)
        if (edited or len(calendars) > 1) and span > activity.left + 0.1:
            activity.hours += span - activity.left
            activity.left = span
            self.schedule.mark(activity, quirks.STRETCHED)

    def _resource(self, row: Record) -> Resource:
        if row not in self._resources:
            name = shifts.plain_name(row.text("Name") or f"Resource {row.text('UID')}")
            name = unique(name, self._shop_names)
            periods = [
                (
                    period.moment("AvailableFrom") or datetime.min,
                    period.moment("AvailableTo") or datetime.max,
                    period.number("AvailableUnits") or 0.0,
                )
                for period in row.all("AvailabilityPeriods", "AvailabilityPeriod")
            ]
            limit = lowest_limit(name, periods, [self.project], self.schedule)
            self._resources[row] = Resource(name, row, limit or row.number("MaxUnits"))
        return self._resources[row]

    def _calendar_row(self, user: Record) -> Record | None:
        key = user.text("CalendarUID")
        if key not in ("", "-1", "0", *self.calendars.rows) and user.kind == "Task":
            raise user.refusal(f"Task {user.text('UID')} has calendar '{key}', which is not there.")
        return self.calendars.rows.get(key)

    def _task_calendar(self, task: Record) -> str:
        return self._calendar_name(self._calendar_row(task), [])

    def _working_calendar(self, task: Record, resources: list[Record]) -> str:
        """A task works when any of its resources does, but only within a calendar of its own."""
        if task.text("DurationFormat") in _ELAPSED:
            return ALWAYS.name
        own = self._calendar_row(task)
        if own and task.flag("IgnoreResourceCalendar"):
            resources = []
        rows = [self._calendar_row(r) or own or self._calendar_row(self.root) for r in resources]
        return self._calendar_name(own, [row for row in rows if row])

    def _calendar_name(self, own: Record | None, staff: list[Record]) -> str:
        if (own, *staff) not in self._working:
            source = own or next(iter(staff), None) or self._calendar_row(self.root)
            source = source or next(iter(self.calendars.rows.values()), None)
            if source is None:
                calendar = Calendar("Standard", shifts.OFFICE_WEEK)
                self.schedule.named[quirks.NO_TIMES].append(calendar.name)
            else:
                calendar = self.calendars.get(source)
            if staff:
                anyone = shifts.combined([self.calendars.get(row) for row in staff], shifts.either)
                shared = shifts.combined([anyone, calendar], shifts.both) if own else anyone
                # Where the two have no time in common, Project goes by the task's alone.
                calendar = shared if shared.hours_per_week or not own else calendar
            self._working[own, *staff] = self.almanac.use(calendar, source or self.root)
        return self._working[own, *staff]
