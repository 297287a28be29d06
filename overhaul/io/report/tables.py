"""The tables that describe a plan."""

from bisect import bisect
from dataclasses import replace
from datetime import date

from overhaul.io.report import describing
from overhaul.io.report.cells import BLANK, Cell, Figures, Row, Table, without_year
from overhaul.models import wording
from overhaul.models.results import IdleWeek, Plan, ShopOutlook
from overhaul.version import __version__

PERCENTILES = "P50, P80 and P95: with this plan, done by then in 50, 80 and 95 cases of 100."
SETS_FINISH = "Sets the finish: how often the job is in the chain of work that ends last."
SELDOM = 0.005  # a share below which a job is not said to set the finish
NONE = Cell("-")
_SHADES = (0.5, 0.75, 0.95)
_REASONS = {
    "order": "Orders fall due",
    "last chance": "Last time to send these out, if work slips",
    "routine": "Routine review",
}
_METHODS = {
    "exact": "Exact calculation",
    "simulate": "Simulation",
    "paper": "The quick formula alone",
}
_SEQUENCES = {"planned": "in the work order"}


def overhauls(plan: Plan) -> Table:
    """Each overhaul's chance and finish."""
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
            *(without_year(say.day(o.back_on)), describing.action(o)),
            without_year(say.review(o.decide_on)) if o.action == "hold" else BLANK,
            say.chance(o.chance_if_kept, say.targets[o.overhaul]),
        )
        for o in sorted(plan.orders, key=lambda order: (order.action == "hold", order.order_by))
    ]
    rows += [
        (
            *(job.id, job.description, say.overhaul(job.overhaul), job.shop, ""),
            *(say.job_hours(job.hours), "", "", "", "Released", "", ""),
        )
        for job in (jobs.get(name) for name in (plan.review.released if plan.review else ()))
        if job
    ]
    columns = ("Job", "Description", "Overhaul", "Shop", "Vendor", "Hours", "Cost", "Order by")
    note = "Chance if kept: the chance of finishing in time if this one job stayed in-house."
    needless = (order.chance_if_kept >= say.targets[order.overhaul] for order in plan.orders)
    if plan.levers and any(needless) and not (plan.review and plan.review.aim):
        note += " One just above the target is too close to promise."
    if any(order.back_on is not None for order in plan.orders):
        note += " Back on: its likely return, if it is ordered on the last day."
    if any(order.action == "hold" and order.may_start for order in plan.orders):
        note += " Hold, do last: start it only if the shop has nothing else left."
    columns_on = ("Back on", "Action", "Decide on", "Chance if kept")
    return Table("Orders", columns + columns_on, rows, note, "No job goes out.").without_blanks()


def hires(plan: Plan) -> Table:
    """The offers of overtime and hired hands that are taken."""
    say, package = Figures(plan), plan.package
    rows: list[Row] = [
        (
            hire.shop,
            say.whole(extra) if (extra := wording.extra_hands(package, hire)) else BLANK,
            describing.overtime(hire),
            *(say.day(hire.start, opening=True), say.day(hire.end), say.money(hire.cost or 0)),
        )
        for hire in plan.hires
    ]
    title = wording.bought_in(package, plan.hires).capitalize()
    columns = ("Shop", "Extra workers", "Overtime", "From", "To", "Cost")
    return Table(title, columns, rows).without_blanks()


def levers(plan: Plan) -> Table:
    """The cost and the chance as each kind of measure is added."""
    say = Figures(plan)
    rows: list[Row] = [
        (
            *(lever.label, say.money(lever.cost or 0)),
            *(
                say.chance(chance, target, bar=True)
                for chance, target in zip(lever.probabilities, say.targets.values(), strict=True)
            ),
        )
        for lever in (plan.levers if len(plan.levers) > 1 else ())
    ]
    note = "Each line adds its measure to those above it."
    return Table("What each measure gives", ("Measure", "Cost", *chance_columns(plan)), rows, note)


def shops(plan: Plan) -> Table:
    """Each shop's prospects. An unlimited one has no load, and one that only helps no finish."""
    say, known = Figures(plan), {shop.name: shop for shop in plan.package.shops}

    busy = {(job.shop, job.overhaul) for job in plan.package.jobs if job.open}

    def finishes(s: ShopOutlook) -> Row:
        own = (s.shop, s.overhaul) in busy
        return [say.day(time) if own else NONE for time in vars(s.finish).values()]

    def limited(name: str, *cells: Cell) -> Row:
        return [NONE] * len(cells) if known[name].unlimited else cells

    rows: list[Row] = [
        (
            *(s.shop, say.overhaul(s.overhaul), say.workers(known[s.shop].workers)),
            say.chance(s.probability_before, say.targets[s.overhaul]),
            say.chance(s.probability, say.targets[s.overhaul], bar=True),
            *limited(s.shop, say.share(s.load_before), say.share(s.load, bar=True, mark=1)),
            *finishes(s),
            *(say.hours(s.hours_kept), say.hours(s.hours_out)),
            *limited(s.shop, say.hours(s.idle_hours)),
        )
        for s in plan.shops
    ]
    columns = (
        *("Shop", "Overhaul", "Workers", "Chance before", "Chance with plan"),
        *("Load before", "Load with plan", "P50 finish", "P80 finish", "P95 finish"),
        *("Hours kept", "Hours out", "Idle hours"),
    )
    note = (
        "Load: the share of a shop's hours up to the due date that planned work and emergencies "
        "ask for. Every shop must finish, so the overall chance is no higher than any one shop's."
    )
    return Table("Shops", columns, rows, note, "No shop has work left.").without_blanks()


def unchanged(plan: Plan) -> tuple[str, ...]:
    """The columns of `shops` that say nothing new where the plan changes nothing."""
    return () if wording.changes_anything(plan) else ("Chance before", "Load before", "Hours out")


def _weeks(plan: Plan) -> list[IdleWeek]:
    """In the package's order of shops, and without a last week in which nobody is in."""
    place = {shop.name: n for n, shop in enumerate(plan.package.shops)}
    last = max((week.start for week in plan.idle if week.busy + week.hours >= 0.05), default=0.0)
    weeks = (week for week in plan.idle if week.start <= last)
    return sorted(weeks, key=lambda week: place.get(week.shop, 0))


def weekly_load(plan: Plan) -> Table:
    """Shops down and weeks across. Empty if the plan has no figures for the hours worked."""
    say, unlimited = Figures(plan), {shop.name for shop in plan.package.shops if shop.unlimited}

    def load(week: IdleWeek) -> Cell:
        if week.shop in unlimited:
            return Cell(f"{week.busy:,.0f} h", round(week.busy, 2), '#,##0" h"')
        if week.busy + week.hours < 0.05:
            return NONE
        share = week.busy / (week.busy + week.hours)
        return replace(say.share(share), shade=bisect(_SHADES, round(share, 2)))

    weeks = _weeks(plan) if any(week.busy for week in plan.idle) else ()
    loads = {(week.shop, week.start): load(week) for week in weeks}
    starts, names = sorted({w.start for w in weeks}), dict.fromkeys(w.shop for w in weeks)
    rows: list[Row] = [(n, *(loads.get((n, start), BLANK) for start in starts)) for n in names]
    days = [wording.rough(say.clock, start, opening=True) for start in starts]
    month = "%b %Y" if len(days) > 52 else "%b"
    headings = [f"{d.day} {d:{month}}" if isinstance(d, date) else wording.spell(d) for d in days]
    note = (
        "The share of each shop's hours that it can expect to work in the week from that day, "
        "emergencies included. Darker from 50%, 75% and 95%."
    )
    note += " An unlimited shop shows its hours." * bool(unlimited)
    return Table("Load by week", ("Shop", *headings), rows, note, "No work is left to show.")


def idle(plan: Plan) -> Table:
    """Weeks down and shops across, or the other way round where that is narrower."""
    say, unlimited = Figures(plan), {shop.name for shop in plan.package.shops if shop.unlimited}
    spare = [week for week in _weeks(plan) if week.shop not in unlimited]
    hours = {(week.start, week.shop): say.hours(week.hours) for week in spare}
    starts = sorted({week.start for week in spare})
    names = list(dict.fromkeys(week.shop for week in spare))
    weeks = [say.day(start, opening=True) for start in starts]
    grid = [[hours.get((start, name), BLANK) for name in names] for start in starts]
    title = "Idle hours by week"
    note = "Worker-hours that each shop can expect to have spare: room for low-priority work."
    if len(names) > max(len(weeks), 10):
        across = [(name, *row) for name, *row in zip(names, *grid, strict=True)]
        return Table(title, ("Shop", *(f"From {week}" for week in weeks)), across, note)
    down = [(week, *row) for week, row in zip(weeks, grid, strict=True)]
    empty = "No week is left before the due date." if not plan.idle else "Every shop is unlimited."
    return Table(title, ("Week from", *names), down, note, empty)


def reviews(plan: Plan) -> Table:
    """The reviews to come."""
    say = Figures(plan)
    rows: list[Row] = [
        (say.review(review.at), _REASONS[review.reason], wording.listing(review.jobs, most=12))
        for review in plan.reviews
    ]
    empty = "No review is needed: there is nothing left to decide."
    columns = ("When", "Why", "Jobs to decide")
    return Table("Reviews to come", columns, rows, empty=empty).without_blanks()


def history(plan: Plan) -> Table:
    """The chance and the cost at each review so far."""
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
    """A heading for each overhaul's chance."""
    if len(plan.overhauls) == 1:
        return ["Chance"]
    return [f"Chance, {outlook.name}" for outlook in plan.overhauls]


def basis(plan: Plan) -> Table:
    """What it takes to get the same answer again."""
    say, settings = Figures(plan), plan.package.settings
    rows: list[Row] = [("Progress as of", wording.status_date(say.clock))]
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
        ("Jobs start", _SEQUENCES.get(settings.sequence, settings.sequence)),
        ("Job that an emergency interrupts", settings.interruption),
        ("Proven cheapest", "yes" if plan.proven_cheapest else "no"),
        ("Seed", say.whole(plan.seed)),
        ("Version", __version__),
    ]
    return Table("How this was worked out", ("Item", "Value"), rows)


def formula(plan: Plan) -> Table:
    """What the published method would say by itself, for those who know it."""
    say, shed = Figures(plan), [s for s in plan.shops if s.paper_hours_to_shed >= 0.5]
    rows: list[Row] = [
        (f"Chance of {o.name} with this plan", say.chance(o.paper_probability, o.target))
        for o in plan.overhauls
    ]
    rows += [
        (
            f"Hours to send out of {s.shop}" + f" for {s.overhaul}" * say.several,
            say.hours(s.paper_hours_to_shed),
        )
        for s in shed
    ]
    note = (
        "This planner grew from a research paper, whose quick formula gives these figures. They "
        "are for comparison only."
    )
    if ignored := list(dict.fromkeys(what for o in plan.overhauls for what in o.paper_ignores)):
        note += f" The formula ignores {wording.listing(ignored)}."
    return Table("For comparison: the quick formula", ("Figure", "Value"), rows, note)
