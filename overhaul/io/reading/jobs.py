"""Jobs from the rows of a Jobs sheet or of another system's export."""

import math
import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from typing import Any, cast

from overhaul.io.reading import exports
from overhaul.io.reading.clutter import drop_clutter, keep_only, skip_aloud
from overhaul.io.reading.estimates import hour_units, read_estimate, report_unit_doubts
from overhaul.io.reading.grid import too_large
from overhaul.io.reading.links import KINDS, Ids, LinkReader
from overhaul.io.reading.needs import shares
from overhaul.io.reading.outline import summaries, without_summaries
from overhaul.io.reading.progress import Statuses, read_progress
from overhaul.io.reading.quantities import Misread, is_nothing, label, text, tidy
from overhaul.io.reading.quotes import Offer, job_offers, read_quotes
from overhaul.io.reading.setup import Setup
from overhaul.io.reading.shifts import Calendars
from overhaul.io.reading.table import Cell, Row, Table
from overhaul.io.reading.values import Values
from overhaul.io.reading.yard import UNREAD, Names, chosen, required
from overhaul.models.calendars import ALWAYS
from overhaul.models.checks import MAX_JOBS
from overhaul.models.package import Decision, Job, Link, Need

_DECISIONS = {
    "keep": "in-house, keep in-house",
    "subcontract": "subcontracted, send out, outsource",
}
_TIMES = {
    "Ordered on": "ordered_on",
    "Expected back": "expected_back",
    "Not before": "not_before",
    "Due": "due",
    "Started on": "started_on",
    "Finished on": "finished_on",
}


@dataclass
class JobList:
    """The rows that are jobs, known before the shops and overhauls that they mention are."""

    table: Table
    setup: Setup
    values: Values
    calendars: Calendars
    filtered: list[Row] = field(default_factory=list)
    beneath: dict[Row, list[Row]] = field(default_factory=dict)
    sources: list[tuple[Row, list[Row]]] = field(default_factory=list)
    """For each job read, its row and the rows of its quotes."""

    def __post_init__(self) -> None:
        table, log = self.table, self.values.log
        self.statuses = Statuses(self.setup, self.values)
        if "Job" not in table.used:
            table.used["Job"] = table.used["Description"]
            for row in table.rows:
                if cell := row.cells.pop("Description", None):
                    row.cells["Job"] = cell
            log.assume("With no column of ids, a job's description is its id.")
        if not table.grid.origins:
            self._leave_jobs_alone()
        self.filtered = keep_only(table, self.setup.settings.get("Only rows", ()), log)
        self._check_count()
        if not table.grid.origins:
            exports.restore_whole_ids(table)
            exports.strip_resource_units(table, log)
            report_unit_doubts(table, self.values)
            exports.warn_of_system(table, log)

    def _leave_jobs_alone(self) -> None:
        table, log = self.table, self.values.log
        self.beneath = summaries(table)
        skip_aloud(table, dict.fromkeys(self.beneath, "summary of other rows"), log)
        if not self.beneath and not self.setup.get("Default shop"):
            exports.drop_unmarked_summaries(table, log)
        drop_clutter(table, "Job", log)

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
            over = self.statuses.read(rows[name].get("Status")) in ("done", "cancelled")
            kept = ("Job", "Operation", "Unit", *(("Status",) if over else ()))
            rows[name].cells |= {f: cell for f, cell in extra.cells.items() if f not in kept}

    def mentions(self, name: str, listed: Names) -> list[Cell]:
        """The cells that name an overhaul or a shop, given those that are `listed`."""
        cells = [cell for row in self.table.rows if (cell := row.get(name))]
        default = self.setup.get("Default shop") if name == "Shop" else None
        for row in self.table.rows if name == "Shop" else ():
            if (cell := row.get("Needs")) and not is_nothing(cell.value):
                needed = shares(str(cell.value), listed.__contains__)
                cells += [cell._replace(value=share.shop) for share in needed]
        return [*cells, default] if default else cells

    def read(self, overhauls: Names, shops: Names, vendors: Names, quotes: list[Row]) -> list[Job]:
        """The jobs without their times, which cannot be read until their calendars are known."""
        rows, values = self.table.rows, self.values
        names = {row: job_id(row, values) for row in (*rows, *self.beneath, *self.filtered)}
        ids = Ids(names.values())
        offers = read_quotes(quotes, ids, vendors, values, self.table.grid.file)
        links = self._links(names, ids)
        jobs = []
        for row in rows:
            required(row, "Job", values.log, "Give the job an id, or remove the row.")
            job = self._job(row, names[row] or UNREAD, overhauls, shops)
            jobs.append(self._with_quotes(job, row, offers.get(job.id, []), links[row], vendors))
        return jobs

    def with_times(self, jobs: list[Job]) -> list[Job]:
        """The jobs as the package will have them."""
        values = self.values
        for position, row in enumerate(self.table.rows):
            cells = ((name, row.cells[name]) for name in _TIMES if name in row.cells)
            times: dict[str, Any] = {_TIMES[n]: values.when(cell, n) for n, cell in cells}
            if times:
                jobs[position] = replace(jobs[position], **times)
        repeats = values.choice(self.setup.get("Repeated jobs"), {"refuse": "", "add up": "sum"})
        return self._added_up(jobs) if repeats == "add up" else jobs

    def _job(self, row: Row, name: str, overhauls: Names, shops: Names) -> Job:
        values = self.values
        said = self.statuses.read(row.get("Status"))
        over = said in ("done", "cancelled")
        workers = values.count(row.get("Workers"))
        units = hour_units(row, values)
        calendar = self.calendars.read(row.get("Calendar"), row.label("Shop"))
        if calendar is None and values.is_elapsed(row.get("Hours"), units["Hours"]):
            calendar = ALWAYS
        default = shops.spelling(values.name(self.setup.get("Default shop")))
        only = default or (shops.all[0] if len(shops.all) == 1 else "")
        on = calendar or self.calendars.of_shop(row.label("Shop") or only)
        hours, sd, points = read_estimate(row, units, on, values, needed=not over)
        progress = read_progress(row, said, hours, units, on, values)
        shopless = hours == 0 or workers == 0 or progress.status in ("done", "cancelled")
        if shopless and not default:
            default = self._shop_for_nobody(shops)
        return Job(
            id=name,
            shop=chosen(row, "Shop", shops, values, default),
            overhaul=chosen(row, "Overhaul", overhauls, values),
            hours=hours,
            sd=sd,
            three_points=points,
            description=_description(row),
            decision=cast(Decision | None, values.choice(row.get("Decision"), _DECISIONS)),
            status=progress.status,
            hours_done=progress.done,
            hours_left=progress.left,
            chance=self._chance(row.get("Chance")),
            workers=1 if workers is None else workers,
            needs=self._needs(row.get("Needs"), shops),
            calendar=calendar.name if calendar else None,
            rank=values.number(row.get("Rank")),
            reserve=bool(values.yes(row.get("Reserve"))),
        )

    def _shop_for_nobody(self, shops: Names) -> str:
        """A job that takes nobody is kept in a shop with the yard's hours, if there is one."""
        usual = (
            s for s in self.calendars.shops.values() if not (s.hours_per_day or s.working_days)
        )
        return next((shop.name for shop in usual), shops.all[0])

    def _needs(self, cell: Cell | None, shops: Names) -> tuple[Need, ...]:
        if cell is None or (is_nothing(cell.value) and label(cell.value) not in shops):
            return ()
        needs = []
        for shop, count in shares(self.values.text(cell), shops.__contains__):
            workers = 1 if count is None else self.values.count(cell._replace(value=count))
            needs.append(Need(shops.spelling(shop), 1 if workers is None else workers))
        return tuple(needs)

    def _with_quotes(
        self, job: Job, row: Row, others: list[Offer], links: list[Link], vendors: Names
    ) -> Job:
        ordered, pinned = job.status == "ordered", job.decision == "subcontract"
        offers = job_offers(row, others, ordered, pinned, vendors, self.values)
        self.sources.append((row, [source for _, source in offers]))
        for name in ("Ordered on", "Expected back"):
            if name in row.cells and job.status in ("waiting", "in progress"):
                message = f"{name} counts only once the job's Status is ordered."
                self.values.log.warn(row.place(name), message)
        quotes = tuple(quote for quote, _ in offers)
        return replace(job, quotes=quotes, after=tuple(dict.fromkeys(links)))

    def _chance(self, cell: Cell | None) -> float:
        chance = self.values.share(cell)
        if cell and chance and cell.value in (1, "1") and self.values.counts_in_percent(cell):
            self.values.log.warn(cell.place, "A Chance of 1 is read as certain, and not as 1%.")
        return 1.0 if chance is None else chance

    def _links(self, names: dict[Row, str], ids: Ids) -> dict[Row, list[Link]]:
        rows = (*self.table.rows, *self.beneath)
        reader = LinkReader(ids, self.values, self.calendars, KINDS)
        links = {row: reader.read(row.get("After")) for row in rows}
        links = without_summaries(links, names, self.beneath)
        gone = {names[row] for row in self.filtered} - {names[row] for row in self.table.rows}
        for row, own in links.items():
            if any(link.job in gone for link in own):
                message = "Links to rows that were filtered out are not used."
                self.values.log.warn(row.place("After"), message)
                links[row] = [link for link in own if link.job not in gone]
        return links

    def _added_up(self, jobs: list[Job]) -> list[Job]:
        """One job for all the bookings of an id in a shop, named `id/shop` if it has several."""
        groups = defaultdict(list)
        for position, job in enumerate(jobs):
            groups[job.id, job.shop].append(position)
        shops = Counter(name for name, _ in groups)
        self.sources = [self.sources[positions[0]] for positions in groups.values()]
        self.values.log.assume(f"{len(jobs):,} rows are added up to {len(groups):,} jobs.")
        return [
            _sum([jobs[p] for p in positions], f"{name}/{shop}" if shops[name] > 1 else name)
            for (name, shop), positions in groups.items()
        ]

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
    name, operation = values.name(row.get("Job")), values.name(row.get("Operation"))
    if name and operation:
        return f"{name}/{operation.zfill(4) if operation.isdigit() else operation}"
    return name


def _description(row: Row) -> str:
    """A description never stops a plan, even if its formula failed."""
    try:
        return re.sub("\r\n?", "\n", text(cell.value)) if (cell := row.get("Description")) else ""
    except Misread:
        return row.label("Description")


def _sum(bookings: list[Job], name: str) -> Job:
    if len(bookings) == 1:
        return replace(bookings[0], id=name)
    live = [job for job in bookings if job.open] or bookings
    started = any(job.status == "in progress" for job in live)
    sds = [job.sd for job in live if job.sd is not None]
    lefts = [job.hours_left for job in live if job.hours_left is not None]
    return replace(
        bookings[0],
        id=name,
        hours=tidy(sum(job.hours for job in live)),
        sd=tidy(math.hypot(*sds)) if len(sds) == len(live) else None,
        three_points=None,
        status="in progress" if started else live[0].status,
        hours_done=tidy(sum(job.hours_done for job in live)),
        hours_left=tidy(sum(lefts)) if len(lefts) == len(live) else None,
        after=tuple(dict.fromkeys(link for job in bookings for link in job.after)),
    )
