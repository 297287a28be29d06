"""What the shops are to do: the whole work order, and each shop's page for the next two weeks."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from overhaul.io.report import describing
from overhaul.io.report.cells import BLANK, Figures, Row, Table, without_year
from overhaul.io.report.tables import SELDOM, SETS_FINISH
from overhaul.models import wording
from overhaul.models.package import Shop
from overhaul.models.results import Order, Plan, Work

RULE = "Whenever workers come free, start the first job on the list that is ready and has its gang."
RESERVE = "Reserve: once this job is ready, start no later job in its shops until it has its gang."
_FORTNIGHT = 14 * 24
_NEXT = 5  # jobs named for a shop to go on with


@dataclass(frozen=True)
class ShopPage:
    """One shop's two weeks: its own jobs, those it helps with, and those it must not touch."""

    title: str
    lines: list[str]
    start: Table
    helps: Table
    leave: Table

    @property
    def tables(self) -> list[Table]:
        return [self.start, self.helps, self.leave]


def work_order(plan: Plan) -> Table:
    """Each shop's queue, with the held jobs that it may start at the end."""
    table = _listed(plan, _in_turn(plan)).without_blanks()
    table.title, table.empty = "In-house work order", "No work is left in-house."
    table.note = " ".join([RULE, *[RESERVE] * bool(plan.reserve), SETS_FINISH])
    return table


def first_turns(plan: Plan) -> Table:
    """The head of each shop's queue, where the plan's chance depends on the order."""
    waiting = {job.id for job in plan.package.jobs if job.status == "waiting"}
    waiting -= {order.job for order in plan.orders}
    queues, reserving = defaultdict[str, list[str]](list), set(plan.reserve)
    for item in _in_turn(plan) if wording.reorders(plan) or plan.reserve else ():
        if item.job in waiting:
            queues[item.shop].append(item.job + " (reserve)" * (item.job in reserving))
    rows: list[Row] = [(shop, wording.listing(jobs, _NEXT + 1)) for shop, jobs in queues.items()]
    return Table("Work order", ("Shop", "First in line"), rows, RULE)


def two_weeks(plan: Plan) -> list[ShopPage]:
    """A page for each shop that has anything to do or to leave alone."""
    clock = plan.package.clock
    end = clock.office(clock.after(plan.now, _FORTNIGHT))
    queue, later = _in_turn(plan), defaultdict[str, list[str]](list)
    soon = [item for item in queue if item.start < end]
    outgoing = {order.job for order in plan.orders}
    for item in queue:
        if item.start >= end and item.job not in outgoing:
            later[item.shop].append(item.job)
    starts = _narrowed(_listed(plan, soon)).by("Shop")
    helps, leave = _helping(plan, soon), _left_alone(plan)
    period = f"{Figures(plan).day(plan.now, opening=True)} to {wording.day(clock, end)}"
    nothing = Table("", (), [])
    return [
        ShopPage(
            f"{shop.name}: {period}",
            list(_crew(plan, shop, end)),
            _own(starts.get(shop.name, nothing), later[shop.name], shop.name in helps),
            helps.get(shop.name, nothing),
            leave.get(shop.name, nothing),
        )
        for shop in plan.package.shops
        if any(shop.name in part for part in (starts, helps, leave)) or later[shop.name]
    ]


def _in_turn(plan: Plan) -> list[Work]:
    place = {shop.name: n for n, shop in enumerate(plan.package.shops)}
    return sorted(plan.work, key=lambda item: (place[item.shop], item.position))


def _listed(plan: Plan, work: Sequence[Work]) -> Table:
    say, jobs = Figures(plan), {job.id: job for job in plan.package.jobs}
    held, reserving = {order.job: order for order in plan.orders}, set(plan.reserve)

    def note(item: Work) -> str:
        job = jobs[item.job]
        said = [
            describing.action(held[item.job]).lower() if item.job in held else "",
            "under way" if job.status == "in progress" else "",
            "reserve" if item.job in reserving else "",
            *describing.conditions(job, jobs, say),
        ]
        return "; ".join(filter(None, said))

    def times(item: Work) -> Row:
        if item.job in held:
            return BLANK, BLANK, BLANK
        return say.day(item.start, opening=True), say.day(item.finish), say.day(item.finish_p80)

    rows: list[Row] = [
        (
            *(w.shop, say.whole(w.position), w.job, jobs[w.job].description, note(w)),
            *(describing.gang(jobs[w.job]), say.overhaul(w.overhaul), say.job_hours(w.hours)),
            *(*times(w), say.share(w.on_last_path) if w.on_last_path >= SELDOM else BLANK),
        )
        for w in work
    ]
    columns = ("Shop", "Turn", "Job", "Description", "Note", "Takes", "Overhaul", "Hours left")
    columns_on = ("Likely start", "Likely finish", "P80 finish", "Sets the finish")
    return Table("", columns + columns_on, rows)


def _narrowed(table: Table) -> Table:
    """For an upright page: all that is said of a job in one column, and no years."""
    rows: list[Row] = [
        (
            *job,
            "; ".join(filter(None, (takes.text, note.text, overhaul.text))),
            *(hours, without_year(start), without_year(finish)),
        )
        for *job, note, takes, overhaul, hours, start, finish, _, _ in table.cells
    ]
    columns = ("Shop", "Turn", "Job", "Description", "Gang and notes", "Hours left")
    return Table("", (*columns, "Likely start", "Likely finish"), rows)


def _own(table: Table, later: list[str], helps: bool) -> Table:
    notes = table.column("Gang and notes") if table.cells else ()
    reserves = any("reserve" in cell.text.split("; ") for cell in notes)
    then = f"Next in line, when ready: {wording.listing(later, _NEXT + 1)}." if later else ""
    note = " ".join(filter(None, (RULE, RESERVE * reserves, then)))
    empty = f"None of its own jobs is likely to start. {then}".strip() if then or not helps else ""
    return Table("Work, in this order", table.columns, table.cells, note, empty)


def _helping(plan: Plan, soon: Sequence[Work]) -> dict[str, Table]:
    """For each shop, the jobs of other shops that need it."""
    say, jobs = Figures(plan), {job.id: job for job in plan.package.jobs}

    def period(item: Work) -> str:
        days = say.day(item.start, opening=True), say.day(item.finish)
        return " to ".join(dict.fromkeys(without_year(day).text for day in days))

    rows: list[Row] = [
        (
            *(need.shop, say.whole(need.workers), w.job, jobs[w.job].description),
            f"{w.shop}, {period(w)}",
        )
        for w in sorted(soon, key=lambda item: item.start)
        for need in jobs[w.job].needs
    ]
    columns = ("Shop", "How many", "Job", "Description", "For, and when")
    return Table("Needed by other shops", columns, rows).by("Shop")


def _left_alone(plan: Plan) -> dict[str, Table]:
    say, jobs = Figures(plan), {job.id: job for job in plan.package.jobs}

    def why(order: Order) -> tuple[str, str]:
        if order.action == "order now":
            return "Out", f"Goes to {order.vendor or 'a vendor'}"
        meanwhile = "Only if idle" if order.may_start else "Don't start"
        return "Hold", f"{meanwhile}; review {without_year(say.review(order.decide_on))}"

    reasons = {order.job: why(order) for order in plan.orders}
    for item in plan.at_vendors:
        back = without_year(say.day(item.back_on))
        reasons[item.job] = "Out", f"At {item.vendor or 'a vendor'}, back {back}"
    rows: list[Row] = [
        (jobs[name].shop, state, name, jobs[name].description, reason)
        for name, (state, reason) in reasons.items()
    ]
    return Table("Leave alone", ("Shop", "State", "Job", "Description", "Why"), rows).by("Shop")


def _crew(plan: Plan, shop: Shop, end: float) -> Iterator[str]:
    """Who is in, and how that changes before `end`."""
    yield f"Workers: {wording.workers(shop.workers)}."
    for crew in (*(c for c in plan.package.crews if c.cost is None), *plan.hires):
        if crew.shop == shop.name and crew.start < end and crew.end > plan.now:
            change = describing.crew_change(plan.package, crew)
            yield f"{'Booked' if crew.cost is not None else 'Change'}: {change}."
