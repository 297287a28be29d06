"""The tables that describe a plan."""

from overhaul import __version__
from overhaul.io.report.cells import BLANK, Cell, Figures, Row, Table
from overhaul.models import wording
from overhaul.models.results import Order, Plan

PERCENTILES = "P50, P80 and P95: with this plan, done by then in 50, 80 and 95 cases of 100."
EARLY = "To finish before the due date, the orders must be placed that much earlier too."
LAST_PATH = "On last path: how often the job is in the chain of work that ends last."
_REASONS = {
    "order": "Orders fall due",
    "last chance": "Last chance for a fallback",
    "routine": "Routine review",
}
_METHODS = {
    "exact": "Exact calculation",
    "simulate": "Simulation",
    "paper": "The paper's approximation",
}


def overhauls(plan: Plan) -> Table:
    say = Figures(plan)
    rows: list[Row] = [
        (
            *(o.name, say.deadline(o.due), say.target(o.target)),
            *(say.chance(o.probability_before, o.target), say.chance(o.probability, o.target)),
            *(say.day(o.finish.p50), say.day(o.finish.p80), say.day(o.finish.p95)),
        )
        for o in plan.overhauls
    ]
    columns = ("Overhaul", "Due", "Target", "Chance before", "Chance with plan")
    return Table("Finish", (*columns, "P50 finish", "P80 finish", "P95 finish"), rows, PERCENTILES)


def orders(plan: Plan) -> Table:
    """What is to be ordered, soonest first, and then what a review has released."""
    say, jobs = Figures(plan), {job.id: job for job in plan.package.jobs}
    rows: list[Row] = [
        (
            *(o.job, jobs[o.job].description, say.overhaul(o.overhaul), o.shop, o.vendor or ""),
            *(say.job_hours(jobs[o.job].hours), say.money(o.cost), say.deadline(o.order_by)),
            _action(o),
            say.review(o.decide_on) if o.action == "hold" else BLANK,
            say.chance(o.chance_if_kept, say.targets[o.overhaul]),
        )
        for o in sorted(plan.orders, key=lambda order: (order.action == "hold", order.order_by))
    ]
    rows += [
        (
            *(job.id, job.description, say.overhaul(job.overhaul), job.shop, ""),
            *(say.job_hours(job.hours), "", "", "Released", "", ""),
        )
        for job in (jobs.get(name) for name in (plan.review.released if plan.review else ()))
        if job
    ]
    columns = ("Job", "Description", "Overhaul", "Shop", "Vendor", "Hours", "Cost", "Order by")
    note = "Chance if kept: the chance of finishing in time if this one job stayed in-house."
    if any(order.action == "hold" and order.may_start for order in plan.orders):
        note += " Hold, do last: start it only if the shop has nothing else left."
    columns_on = ("Action", "Decide on", "Chance if kept")
    return Table("Orders", columns + columns_on, rows, note, "No job goes out.").without_blanks()


def _action(order: Order) -> str:
    if order.action == "order now":
        return "Order now"
    return "Hold, do last" if order.may_start else "Hold, don't start"


def hires(plan: Plan) -> Table:
    say, usual = Figures(plan), {shop.name: shop.workers for shop in plan.package.shops}
    rows: list[Row] = [
        (
            *(hire.shop, say.whole(hire.workers - usual[hire.shop])),
            *(say.day(hire.start, opening=True), say.day(hire.end), say.money(hire.cost or 0)),
        )
        for hire in plan.hires
    ]
    return Table("Hired hands", ("Shop", "Extra workers", "From", "To", "Cost"), rows)


def shops(plan: Plan) -> Table:
    say, workers = Figures(plan), {shop.name: shop.workers for shop in plan.package.shops}
    rows: list[Row] = [
        (
            *(s.shop, say.overhaul(s.overhaul), say.whole(workers[s.shop])),
            say.chance(s.probability_before, say.targets[s.overhaul]),
            say.chance(s.probability, say.targets[s.overhaul], bar=True),
            *(say.share(s.load_before), say.share(s.load, bar=True, mark=1)),
            *(say.day(s.finish.p50), say.day(s.finish.p80), say.day(s.finish.p95)),
            *map(say.hours, (s.hours_kept, s.hours_out, s.idle_hours, s.paper_hours_to_shed)),
        )
        for s in plan.shops
    ]
    columns = (
        *("Shop", "Overhaul", "Workers", "Chance before", "Chance with plan"),
        *("Load before", "Load with plan", "P50 finish", "P80 finish", "P95 finish"),
        *("Hours kept", "Hours out", "Idle hours", "Paper's hours to shed"),
    )
    note = (
        "Load: the share of a shop's hours up to the due date that planned work and emergencies "
        "ask for. Every shop must finish, so the overall chance is no higher than any one shop's."
    )
    return Table("Shops", columns, rows, note, "No shop has work left.").without_blanks()


def paper_note(plan: Plan) -> str:
    ignored = list(dict.fromkeys(what for o in plan.overhauls for what in o.paper_ignores))
    caveat = f" It ignores {wording.listing(ignored)}." if ignored else ""
    return f"Paper's hours to shed: what the paper's approximation alone would send out.{caveat}"


def work(plan: Plan) -> Table:
    """Each shop's queue, with the held jobs that it may start at the end."""
    say, jobs = Figures(plan), {job.id: job for job in plan.package.jobs}
    held = {o.job: _action(o) for o in plan.orders if o.action == "hold" and o.may_start}
    rows: list[Row] = [
        (
            *(w.shop, say.whole(w.position), w.job, jobs[w.job].description),
            *(say.overhaul(w.overhaul), say.job_hours(w.hours)),
            BLANK if w.job in held else say.day(w.start, opening=True),
            BLANK if w.job in held else say.day(w.finish),
            say.share(w.on_last_path),
            held.get(w.job, "Under way" if jobs[w.job].status == "in progress" else ""),
        )
        for w in sorted(plan.work, key=lambda item: item.position)
    ]
    place = {shop.name: n for n, shop in enumerate(plan.package.shops)}
    rows.sort(key=lambda row: place[str(row[0])])
    columns = ("Shop", "Turn", "Job", "Description", "Overhaul", "Hours left")
    columns_on = ("Likely start", "Likely finish", "On last path", "Note")
    note = LAST_PATH
    empty = "No work is left in-house."
    return Table("In-house work order", columns + columns_on, rows, note, empty).without_blanks()


def idle(plan: Plan) -> Table:
    """Weeks down and shops across, or the other way round where that is narrower."""
    say = Figures(plan)
    hours = {(week.start, week.shop): say.hours(week.hours) for week in plan.idle}
    starts = sorted({week.start for week in plan.idle})
    names = list(dict.fromkeys(week.shop for week in plan.idle))
    weeks = [say.day(start, opening=True) for start in starts]
    grid = [[hours.get((start, name), BLANK) for name in names] for start in starts]
    title = "Idle hours by week"
    note = "Worker-hours that each shop can expect to have spare: room for low-priority work."
    if len(names) > max(len(weeks), 10):
        across = [(name, *row) for name, *row in zip(names, *grid, strict=True)]
        return Table(title, ("Shop", *(f"From {week}" for week in weeks)), across, note)
    down = [(week, *row) for week, row in zip(weeks, grid, strict=True)]
    return Table(title, ("Week from", *names), down, note, "No week is left before the due date.")


def reviews(plan: Plan) -> Table:
    say = Figures(plan)
    rows: list[Row] = [
        (say.review(review.at), _REASONS[review.reason], wording.listing(review.jobs, most=12))
        for review in plan.reviews
    ]
    empty = "No review is needed: there is nothing left to decide."
    columns = ("When", "Why", "Jobs to decide")
    return Table("Reviews to come", columns, rows, empty=empty).without_blanks()


def history(plan: Plan) -> Table:
    say = Figures(plan)
    rows: list[Row] = [
        (
            say.moment(record.as_of),
            *(
                say.chance(record.probabilities.get(name, float("nan")), target)
                for name, target in say.targets.items()
            ),
            *map(say.money, (record.committed, record.cost, record.committed + record.cost)),
        )
        for record in (plan.review.history if plan.review else ())
    ]
    costs = ("Already ordered", "Still to order", "Expected cost")
    return Table("Reviews so far", ("Review", *chance_columns(plan), *costs), rows)


def chance_columns(plan: Plan) -> list[str]:
    if len(plan.overhauls) == 1:
        return ["Chance"]
    return [f"Chance, {outlook.name}" for outlook in plan.overhauls]


def basis(plan: Plan) -> Table:
    """What it takes to get the same answer again."""
    say, settings = Figures(plan), plan.package.settings
    rows: list[Row] = [("Status date", say.moment(plan.package.clock.origin))]
    if plan.review and plan.review.history:
        rows.append(("Reviewed", say.moment(plan.review.history[-1].as_of)))
    rows.append(("Method", _METHODS[plan.method]))
    if plan.method == "simulate":
        rows.append(("Simulated runs", Cell(f"{plan.runs:,}", plan.runs, "#,##0")))
        for o in plan.overhauls:
            low, high = (wording.percent(end, o.target) for end in o.interval)
            rows.append((f"Sampling range, {o.name}", f"{low} to {high}, with 95% confidence"))
    if plan.budget is not None:
        rows.append(("Budget", say.money(plan.budget)))
    rows += [
        ("Jobs start", settings.sequence),
        ("Job that an emergency interrupts", settings.interruption),
        ("Proven cheapest", "yes" if plan.proven_cheapest else "no"),
        ("Seed", say.whole(plan.seed)),
        ("Version", __version__),
    ]
    return Table("How this was worked out", ("Item", "Value"), rows)
