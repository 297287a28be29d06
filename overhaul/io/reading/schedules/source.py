"""What was taken from a schedule, and what was not, in words for the planner."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

from overhaul.io.reading.log import Log, Place, listed
from overhaul.io.reading.quantities import folded
from overhaul.io.reading.schedules.schedule import Project, Schedule
from overhaul.io.reading.schedules.staffing import Size
from overhaul.io.reading.schedules.yard_time import YardTime
from overhaul.io.reading.table import Cell, Row, Table
from overhaul.models.checks import UNLIMITED
from overhaul.models.package import Job

_STATED = "the file's maximum units"
_DEFAULT = "the default of one unit"
_RAISED = "its largest gang"
_GIVE_SIZES = 'Give real sizes with --workers "NAME=N", or on the Shops sheet of a setup workbook.'


def from_schedule(cell: Cell | None) -> bool:
    """Whether a value is the schedule's own, and not that of a flag or a setup workbook."""
    return cell is not None and bool(cell.column.grid.origins)


@dataclass
class Source:
    """The schedule behind a set of tables. `nobody` is the shop of work with no resources."""

    schedule: Schedule
    yard: YardTime
    sizes: dict[str, Size]
    nobody: str

    def finish_of(self, project: Project) -> datetime | None:
        """The finish that the file stores. It has none for a project that was never scheduled."""
        own = (a.finished_on or a.finish for a in self.schedule.activities if a.project is project)
        return project.finish or max(filter(None, own), default=None)

    def size_origin(self, row: Row) -> str:
        """Where the Workers of a row of Shops came from."""
        cell, size = row.get("Workers"), self.sizes.get(row.label("Shop"))
        if not from_schedule(cell):
            return "--workers" if cell and cell.column.index is None else "the setup workbook"
        if size is None:
            return "it needs nobody"
        if size.stated < size.gang:
            return _RAISED
        return _DEFAULT if size.resource.limit in (None, 0, 1) else _STATED

    def staff_unassigned(self, jobs: Table) -> None:
        """Leave activities with no resource to the default shop, which gives each one worker."""
        for row in jobs.rows:
            if row.label("Shop") == self.nobody and row.label("Hours") != "0":
                del row.cells["Shop"], row.cells["Workers"]

    def explain(self, rows: Mapping[str, list[Row]], jobs: list[Job], log: Log) -> None:
        """Say what the package rests on, once flags and the setup workbook have had their say."""
        schedule = self.schedule
        for note in (*schedule.notes, self._calendars()):
            log.note(note)
        for warning in schedule.warnings:
            log.warn(Place(), warning)
        for quirk, ids in schedule.named.items():
            count = len(set(ids))
            log.warn(Place(), f"{quirk.what} ({count:,}: {listed(ids, 5)}) {quirk.treatment}.")
        self._explain_dates(rows["Overhauls"], log)
        self._explain_sizes(rows["Shops"], log)
        self._explain_idle(rows["Shops"], jobs, log)

    def _explain_idle(self, shops: list[Row], jobs: list[Job], log: Log) -> None:
        """Name the work that takes nobody, and what the user said of shops that no work takes."""
        idle = [
            j.id for j in jobs if j.open and j.hours and j.shop == self.nobody and not j.workers
        ]
        remedy = 'To give each a worker of one shop, add --set "Default shop=NAME".'
        if idle:
            log.note(
                f"Activities with no people or equipment ({len(idle):,}: {listed(idle, 5)}) take "
                f"nobody, so no shop's size or emergencies can delay them. {remedy}"
            )
        used = {folded(name) for job in jobs for name, count in job.takes.items() if count}
        for row in shops:
            name, rate = row.label("Shop"), row.label("Emergencies")
            if name not in self.sizes and folded(name) not in used:
                given = not from_schedule(row.get("Workers")) and row.label("Workers").isdigit()
                if (given or rate not in ("", "0")) and (name != self.nobody or not used):
                    said = "No job takes a worker of these shops, so their size and emergencies"
                    log.warn(Place(), f"{said} change nothing.", f"'{name}'")

    def _calendars(self) -> str:
        yard = self.yard
        if not yard.own:
            return (
                f"The file's calendar '{yard.main.name}' gives the yard's working week. Its "
                f"{yard.clock.hours_per_day:g} hours a day are counted without breaks, so a time "
                "of day can differ from the file's."
            )
        return (
            f"The yard's working week is the closest to the file's calendar '{yard.main.name}'. "
            f"Jobs and lags on {listed([repr(name) for name in yard.own], 5)} keep that calendar "
            "exactly: the hours and overtime of the yard or of a shop do not change it."
        )

    def _explain_dates(self, rows: list[Row], log: Log) -> None:
        projects = {project.name: project for project in self.schedule.projects}
        for row in rows:
            project = projects.get(row.label("Overhaul"))
            if project is None or not from_schedule(row.get("Due")):
                continue
            if project.must_finish:
                log.note(f"'{project.name}' is due on the file's must-finish date.")
            else:
                log.warn(
                    Place(),
                    f"'{project.name}' has no must-finish date, so it is due at the file's own "
                    "finish, which leaves no time to spare. Give the real date with --due.",
                )
        if any(project.data_date for project in projects.values()):
            log.note(f"The file's data date is {self.schedule.status_date:%Y-%m-%d %H:%M}.")
        elif all(activity.status == "waiting" for activity in self.schedule.activities):
            log.note("The file has no status date; unless one is given, now is its start.")
        else:
            message = "The file has progress but no status date, so unless --status-date is given"
            log.warn(Place(), f"{message}, work that is overdue is taken to be on time.")

    def _explain_sizes(self, rows: list[Row], log: Log) -> None:
        groups, short = defaultdict(list), []
        for row in rows:
            if (size := self.sizes.get(name := row.label("Shop"))) is None:
                continue
            groups[self.size_origin(row)].append(f"'{name}' {row.label('Workers')}")
            if from_schedule(row.get("Workers")) and size.workers < size.peak < UNLIMITED:
                short.append(f"'{name}' has {size.workers} and needs {size.peak}")
        program = self.schedule.program
        for origin, shops in groups.items():
            said = f"Shop sizes from {origin}: {listed(shops, 12)}."
            if origin == _DEFAULT:
                seldom = f"{program} gives every new resource one, and it is seldom meant."
                log.warn(Place(), f"{said} {seldom} {_GIVE_SIZES}")
            elif origin == _RAISED:
                said = "Shop sizes raised from the file's units to the largest gang"
                log.warn(Place(), f"{said}: {listed(shops, 12)}. {_GIVE_SIZES}")
            else:
                log.note(said)
        if short:
            log.warn(
                Place(),
                "The file's own dates need more workers at once than these shops have, so their "
                f"jobs will wait: {listed(short)}.",
            )
