"""Jobs from the rows of a Jobs sheet or of another system's export."""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import Any, cast

from overhaul.io.reading import constraints, exports
from overhaul.io.reading.bookings import added_up
from overhaul.io.reading.clutter import drop_clutter, keep_only, skip_aloud
from overhaul.io.reading.estimates import hour_units, mark_shares, read_estimate, report_unit_doubts
from overhaul.io.reading.gangs import Size, read_gang
from overhaul.io.reading.grid import too_large
from overhaul.io.reading.linking import Linking
from overhaul.io.reading.links import Ids
from overhaul.io.reading.needs import shares
from overhaul.io.reading.neighbours import is_duration
from overhaul.io.reading.outline import summaries
from overhaul.io.reading.progress import Statuses, read_progress
from overhaul.io.reading.quantities import Misread, Unit, is_nothing, label, text, tidy
from overhaul.io.reading.quotes import Offer, job_offers, read_quotes
from overhaul.io.reading.resources import Resources
from overhaul.io.reading.setup import Setup
from overhaul.io.reading.shifts import Calendars
from overhaul.io.reading.table import Cell, Row, Table
from overhaul.io.reading.values import Values
from overhaul.io.reading.words import key
from overhaul.io.reading.yard import UNREAD, Names, chosen, required
from overhaul.models.calendars import ALWAYS, Calendar
from overhaul.models.checks import MAX_JOBS
from overhaul.models.package import Decision, Job, Link, Need, Quote

_DECISIONS = {
    "keep": "in-house, keep in-house",
    "subcontract": "subcontracted, send out, outsource",
}
_OVER = ("done", "cancelled")


@dataclass
class JobList:
    """The rows that are jobs, known before the shops and overhauls that they mention are.

    `companions` are the tables of links, assignments and resources that came with them.
    """

    table: Table
    setup: Setup
    values: Values
    calendars: Calendars
    companions: list[Table] = field(default_factory=list)
    listed: Names = field(default_factory=Names)
    """The shops that the user has named."""
    filtered: list[Row] = field(default_factory=list)
    inactive: list[Row] = field(default_factory=list)
    beneath: dict[Row, list[Row]] = field(default_factory=dict)
    sources: list[tuple[Row, list[Row]]] = field(default_factory=list)
    """For each job read, its row and the rows of its quotes."""

    def __post_init__(self) -> None:
        table, log = self.table, self.values.log
        self.statuses = Statuses(self.setup, self.values)
        self.resources = Resources(self.values, self.listed)
        if "Job" not in table.used:
            exports.number_rows(table, log)
        if "Job" not in table.used:
            table.used["Job"] = table.used["Description"]
            for row in table.rows:
                if cell := row.cells.pop("Description", None):
                    row.cells["Job"] = cell
            log.assume("With no column of ids, a job's description is its id.")
        by_people = not table.grid.origins
        if by_people:
            self._sort_rows()
        self.filtered = keep_only(table, self.setup.settings.get("Only rows", ()), log)
        self._check_count()
        if by_people:
            exports.restore_whole_ids(table)
            exports.assume_days(table, log)
            mark_shares(table, self.values)
            report_unit_doubts(table, self.values)
            exports.warn_of_system(table, log)

    def _sort_rows(self) -> None:
        """Give each row its resources, and leave only those that are jobs."""
        table, log = self.table, self.values.log
        for each in (table, *self.companions):
            exports.translate_cells(each)
        for listed in self._companions("Resources"):
            self.resources.add_list(listed)
        self.resources.add_cells(table)
        table.skip(dict.fromkeys(exports.blank_tasks(table), "blank task"))
        exports.warn_of_unread_marks(table, log)
        self.beneath = summaries(table, log)
        for assigned in self._companions("Assignments"):
            tasks = {row: row.label("Job") for row in table.rows}
            self.resources.add_assignments(assigned, tasks)
        self.inactive = exports.inactive_rows(table, self.beneath)
        skip_aloud(table, dict.fromkeys(self.beneath, "summary of other rows"), log)
        skip_aloud(table, dict.fromkeys(self.inactive, "task that is inactive"), log)
        if not self.beneath and not self.setup.get("Default shop"):
            exports.drop_unmarked_summaries(table, log)
        drop_clutter(table, "Job", log)

    def _companions(self, role: str) -> list[Table]:
        return [table for table in self.companions if table.layout.role == role]

    def add_extras(self, extras: list[Row]) -> None:
        """Lay what the user knows over the export's rows; only the export can say a job is over."""
        values = self.values
        rows = {job_id(row, values): row for row in self.table.rows} if extras else {}
        ids = Ids(rows)
        for extra in extras:
            typed = job_id(extra, values)
            if not (name := ids.find(typed)):
                values.log.warn(extra.place("Job"), "Rows for unlisted jobs are not used.", typed)
                continue
            row = rows[name]
            kept = ("Job", "Operation", "Unit", *(() if self._is_open(row) else ("Status",)))
            if "Hours" in extra.cells:
                row.cells.pop("Duration", None)
            row.cells |= {f: cell for f, cell in extra.cells.items() if f not in kept}

    def mentions(self, name: str) -> list[Cell]:
        """The cells that name an overhaul, or a shop."""
        rows = self.table.rows
        cells = [cell for row in rows if (cell := row.get(name))]
        if name != "Shop":
            return cells
        for row in rows:
            cells += [resource.shop for resource in self.resources.of.get(row, ())[1:]]
            if (cell := row.get("Needs")) and not is_nothing(cell.value):
                needed = shares(str(cell.value), self.listed.__contains__)
                cells += [cell._replace(value=share.shop) for share in needed]
        return [*cells, default] if (default := self.setup.get("Default shop")) else cells

    def read(self, overhauls: Names, shops: Names, vendors: Names, quotes: list[Row]) -> list[Job]:
        """The jobs without their times, which cannot be read until their calendars are known."""
        rows, values = self.table.rows, self.values
        others = (*self.beneath, *self.inactive, *self.filtered)
        names = {row: job_id(row, values) for row in (*others, *rows)}
        offers = read_quotes(quotes, Ids(names.values()), vendors, values, self.table.grid.file)
        linking = Linking(self.table, names, self.setup, self.calendars)
        links = linking.links(self._companions("Links"), self.beneath, self.inactive, self._is_open)
        self._default = shops.spelling(values.name(self.setup.get("Default shop")))
        self._assigns = any(self.resources.of.values()) and not self._default
        usual = (
            s for s in self.calendars.shops.values() if not (s.hours_per_day or s.working_days)
        )
        self._nowhere = next((shop.name for shop in usual), shops.all[0])
        jobs = []
        for row in rows:
            required(row, "Job", values.log, "Give the job an id, or remove the row.")
            name = names[row] or UNREAD
            jobs.append(
                self._job(row, name, overhauls, shops, links[row], offers.get(name, []), vendors)
            )
        return jobs

    def with_times(self, jobs: list[Job]) -> list[Job]:
        """The jobs as the package will have them."""
        values, rows = self.values, self.table.rows
        constraints.hold_planned_starts(self.table, dict(zip(rows, jobs, strict=True)), values)
        above = defaultdict(list)
        for summary, members in self.beneath.items():
            for row in members:
                above[row].append(summary)
        jobs = [
            constraints.with_times(job, row, above.get(row, []), values)
            for job, row in zip(jobs, rows, strict=True)
        ]
        repeats = values.choice(self.setup.get("Repeated jobs"), {"refuse": "", "add up": "sum"})
        if repeats != "add up":
            return jobs
        sums = added_up(jobs)
        self.sources = [self.sources[position] for position in sums]
        values.log.assume(f"{len(jobs):,} rows are added up to {len(sums):,} jobs.")
        return list(sums.values())

    def _is_open(self, row: Row) -> bool:
        return self.statuses.read(row.get("Status")) not in _OVER

    def _job(
        self,
        row: Row,
        name: str,
        overhauls: Names,
        shops: Names,
        links: list[Link],
        offers: list[Offer],
        vendors: Names,
    ) -> Job:
        values = self.values
        work = self._work(row, shops)
        shopless = work["hours"] == 0 or work["workers"] == 0 or work["status"] in _OVER
        decision = values.choice(row.get("Decision"), _DECISIONS)
        return Job(
            id=name,
            shop=chosen(row, "Shop", shops, values, self._default or self._nowhere * shopless),
            overhaul=chosen(row, "Overhaul", overhauls, values),
            description=_description(row),
            decision=cast(Decision | None, decision),
            quotes=self._quotes(row, work["status"], decision, offers, vendors),
            after=tuple(dict.fromkeys(links)),
            chance=self._chance(row.get("Chance")),
            rank=values.number(row.get("Rank")),
            reserve=bool(values.yes(row.get("Reserve"))),
            **work,
        )

    def _work(self, row: Row, shops: Names) -> dict[str, Any]:
        """The fields of a job that say how much work it is, by whom, and how far it has come."""
        values = self.values
        said, units = self.statuses.read(row.get("Status")), hour_units(row, values)
        main = row.get("Hours") or row.get("Likely")
        own, on = self._calendars(row, main, units, shops)
        dated = not main and "Duration" not in row.cells and "Planned finish" in row.cells
        needed = said not in _OVER and not dated and "Duration" not in row.cells
        hours, sd, points = read_estimate(row, units, on, values, needed)
        if dated:
            size = Size(0.0, hours := constraints.length_between(row, own or on, values))
        elif main and (is_duration(main.column) or key(main.column.header) == "laborhrs"):
            size = Size(0.0, hours)
        else:
            lasts = None if exports.counts_in_yard_days(None, row) else own or on
            size = Size(hours, values.work(row.get("Duration"), units["Duration"], lasts) or 0.0)
        unassigned = "Shop" not in row.cells and (self._assigns or "Duration" in row.cells)
        gang = read_gang(row, size, self.resources.of.get(row, ()), unassigned, values)
        if hours and gang.hours != hours:
            sd = sd and tidy(sd * gang.hours / hours)
            points = points and cast(Any, tuple(tidy(p * gang.hours / hours) for p in points))
        scales = (gang.hours / size.labour if size.labour else 1.0, max(gang.workers, 1))
        progress = read_progress(row, said, gang.hours, scales, units, on, values)
        needs = (*gang.needs, *self._needs(row.get("Needs"), shops))
        return {
            "hours": gang.hours,
            "sd": sd,
            "three_points": points,
            "workers": gang.workers,
            "needs": tuple(replace(need, shop=shops.spelling(need.shop)) for need in needs),
            "calendar": own.name if own else None,
            "status": progress.status,
            "hours_done": progress.done,
            "hours_left": progress.left,
        }

    def _calendars(
        self, row: Row, main: Cell | None, units: dict[str, Unit | None], shops: Names
    ) -> tuple[Calendar | None, Calendar]:
        """The job's own calendar, if it has one, and the one whose days its hours count in."""
        shop = row.label("Shop") or self._default or (shops.all[0] if len(shops) == 1 else "")
        own = self.calendars.read(row.get("Calendar"), shop, guess=bool(self.table.system))
        length = "Duration" if "Duration" in row.cells else "Hours"
        if self.values.is_elapsed(row.get(length), units[length]):
            own = own or ALWAYS
            if length == "Hours":
                return own, own
        if exports.counts_in_yard_days(main.column if main else None, row):
            return own, self.calendars.of_shop("")
        return own, own or self.calendars.of_shop(shop)

    def _needs(self, cell: Cell | None, shops: Names) -> list[Need]:
        if cell is None or (is_nothing(cell.value) and label(cell.value) not in shops):
            return []
        needs = []
        for shop, count in shares(self.values.text(cell), shops.__contains__):
            workers = 1 if count is None else self.values.count(cell._replace(value=count))
            needs.append(Need(shop, 1 if workers is None else workers))
        return needs

    def _quotes(
        self, row: Row, status: str, decision: str | None, others: list[Offer], vendors: Names
    ) -> tuple[Quote, ...]:
        ordered, pinned = status == "ordered", decision == "subcontract"
        offers = job_offers(row, others, ordered, pinned, vendors, self.values)
        self.sources.append((row, [source for _, source in offers]))
        for name in ("Ordered on", "Expected back"):
            if name in row.cells and status in ("waiting", "in progress"):
                message = f"{name} counts only once the job's Status is ordered."
                self.values.log.warn(row.place(name), message)
        return tuple(quote for quote, _ in offers)

    def _chance(self, cell: Cell | None) -> float:
        chance = self.values.share(cell)
        if cell and chance and cell.value in (1, "1") and self.values.counts_in_percent(cell):
            self.values.log.warn(cell.place, "A Chance of 1 is read as certain, and not as 1%.")
        return 1.0 if chance is None else chance

    def _check_count(self) -> None:
        """A file with no jobs would pass for an overhaul that is sure to be on time."""
        table, log = self.table, self.values.log
        if len(table.rows) > MAX_JOBS and not self.setup.get("Repeated jobs"):
            raise too_large(table.grid.file, f"{MAX_JOBS:,} jobs", table.grid.name)
        if not table.rows and not self.filtered and not table.grid.native:
            place = table.columns[0].place(table.header_row + 1)
            log.problem(place, "There are no jobs under the header.", "Add them, or export again.")


def job_id(row: Row, values: Values) -> str:
    """The id; for an operation of an order, `order/operation` as in `4001/0010`."""
    name = values.name(row.get("Job"))
    for part in ("Operation", "Suboperation") if name and "Operation" in row.cells else ():
        if step := values.name(row.get(part)):
            name += f"/{step.zfill(4) if step.isdigit() else step}"
    return name


def _description(row: Row) -> str:
    """A description never stops a plan, even if its formula failed."""
    try:
        return re.sub("\r\n?", "\n", text(cell.value)) if (cell := row.get("Description")) else ""
    except Misread:
        return row.label("Description")
