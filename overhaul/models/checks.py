"""The rules that every package obeys, whether it was read from a file or built in Python.

A fault names the workbook's sheet and column, so that a reader can point at the cell.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import chain, pairwise
from numbers import Integral, Real
from typing import Any, get_args

from overhaul.models.calendars import ALWAYS, Calendar
from overhaul.models.clock import Clock
from overhaul.models.entries import (
    UNLIMITED,
    Crew,
    Job,
    Link,
    LinkKind,
    Overhaul,
    Quote,
    Settings,
    Shop,
    Vendor,
)
from overhaul.models.flaws import (
    MAX_HOURS,
    Fault,
    Flaw,
    amount,
    choice,
    count,
    each,
    name_faults,
    shown,
    suggestion,
    time_of,
    unknown_names,
    within,
)
from overhaul.models.network import cycles

MAX_JOBS = 100_000
MAX_SHOPS = 2_000
MAX_OVERHAULS = 200
MAX_WORKERS = 500
MAX_GANG = 10_000  # in an unlimited shop
MAX_EMERGENCIES = 100_000
"""Emergencies that one shop may expect before the last due date."""
MAX_COST = 1e13
MAX_LINKS = 500_000
MAX_CALENDARS = 2_000
MAX_SHIFTS = 24  # in one day
MAX_EXCEPTIONS = 50_000  # dates in one calendar

STATUSES = ("waiting", "in progress", "done", "ordered", "cancelled")
DECISIONS = ("keep", "subcontract")
SEQUENCES = ("planned", "longest first", "as listed", "random")
INTERRUPTIONS = ("random", "least work left")


def pert_mean(low: float, likely: float, high: float) -> float:
    return (low + 4 * likely + high) / 6


def faults(
    overhauls: Sequence[Overhaul],
    shops: Sequence[Shop],
    jobs: Sequence[Job],
    vendors: Sequence[Vendor],
    crews: Sequence[Crew],
    settings: Settings,
    clock: Clock,
    calendars: Sequence[Calendar] = (),
) -> Iterator[Fault]:
    """Every rule that these parts of a package break, in time linear in their size."""
    horizon = max((o.due for o in overhauls if within(o.due, 0, MAX_HOURS)), default=0.0)
    workers = {shop.name: shop.workers for shop in shops}
    yield from name_faults("Overhauls", "Overhaul", [o.name for o in overhauls], 1, MAX_OVERHAULS)
    yield from each("Overhauls", map(_overhaul_flaws, overhauls))
    yield from name_faults("Shops", "Shop", [shop.name for shop in shops], 1, MAX_SHOPS)
    yield from each("Shops", (_shop_flaws(shop, horizon) for shop in shops))
    yield from name_faults("Jobs", "Job", [job.id for job in jobs], 0, MAX_JOBS)
    if any(job_faults := list(map(_known_flaws, jobs))):
        yield from each("Jobs", job_faults)
    yield from unknown_names("Jobs", "Shop", [job.shop for job in jobs], workers)
    yield from unknown_names(
        "Jobs", "Overhaul", [j.overhaul for j in jobs], [o.name for o in overhauls]
    )
    yield from _link_faults(jobs)
    yield from _gang_faults(jobs, workers)
    yield from name_faults("Calendars", "Calendar", [c.name for c in calendars], 0, MAX_CALENDARS)
    yield from each("Calendars", map(calendar_flaws, calendars))
    yield from _calendar_faults(jobs, {calendar.name for calendar in (*calendars, ALWAYS)})
    yield from name_faults("Vendors", "Vendor", [vendor.name for vendor in vendors], 0, MAX_JOBS)
    yield from each("Vendors", map(_vendor_flaws, vendors))
    yield from unknown_names("Crews", "Shop", [crew.shop for crew in crews], workers)
    yield from each("Crews", (_crew_flaws(crew, workers.get(crew.shop)) for crew in crews))
    yield from _crew_overlaps(crews)
    for flaw in chain(_settings_flaws(settings), clock_flaws(clock)):
        yield Fault("Settings", None, flaw)


def _known_flaws(job: Job) -> tuple[Flaw, ...]:
    """Kept with the job, since the planner puts the same one into thousands of packages."""
    if (known := vars(job).get("_flaws")) is None:
        known = vars(job)["_flaws"] = tuple(job_flaws(job))
    return known


def job_flaws(job: Job) -> Iterator[Flaw]:
    """The rules that a job can break by itself."""
    who = f"job '{job.id}'"
    if job.three_points is None:
        yield from amount(who, "Hours", job.hours)
    else:
        yield from _three_point_flaws(who, job.three_points, job.hours)
    yield from amount(who, "Hours done", job.hours_done)
    for column, hours in (("SD", job.sd), ("Hours left", job.hours_left)):
        if hours is not None:
            yield from amount(who, column, hours)
    for column, time in (
        ("Ordered on", job.ordered_on),
        ("Expected back", job.expected_back),
        ("Not before", job.not_before),
        ("Due", job.due),
        ("Started on", job.started_on),
        ("Finished on", job.finished_on),
    ):
        if time is not None:
            yield from time_of(who, column, time)
    yield from choice(who, "Status", job.status, STATUSES)
    if job.decision is not None:
        yield from choice(who, "Decision", job.decision, DECISIONS)
    if job.decision == "subcontract" and job.status == "waiting" and not job.quotes:
        message = f"Job '{job.id}' is to be subcontracted, but has no cost and no quote."
        yield Flaw("Decision", message, "Give it a Cost or a quote, or clear its Decision.")
    if not within(job.chance, 0, 1):
        yield Flaw("Chance", f"Chance of {who} is {shown(job.chance)}.", "Give 0% to 100%.")
    back, ordered = job.expected_back, job.ordered_on
    if isinstance(back, Real) and isinstance(ordered, Real) and back < ordered:
        message = f"Job '{job.id}' is expected back before it was ordered."
        yield Flaw("Expected back", message, "Correct Expected back or Ordered on.")
    for link in job.after:
        yield from (flaw._replace(column="After") for flaw in _link_flaws(who, link))
    yield from count(who, "Workers", job.workers, 0, MAX_GANG)
    for need in job.needs:
        yield from count(who, "Needs", need.workers, 1, MAX_GANG)
    if job.rank is not None and not within(job.rank, -1e15, 1e15):
        yield Flaw("Rank", f"Rank of {who} is {shown(job.rank)}.", "Give a number, or nothing.")
    for number, quote in enumerate(job.quotes):
        yield from (flaw._replace(quote=number) for flaw in _quote_flaws(who, quote))


def clock_flaws(clock: Clock) -> Iterator[Flaw]:
    """The rules that the yard's own working times can break."""
    yield from _week_flaws("", clock.hours_per_day or 0, clock.working_days or ())
    zone = getattr(clock.origin, "tzinfo", None)
    if zone or not (clock.dated or within(clock.origin, -1e9, 1e9)):
        message = f"Status date is {clock.origin!r}."
        yield Flaw("Status date", message, "Give a number of hours, or a datetime with no zone.")


def calendar_flaws(calendar: Calendar) -> Iterator[Flaw]:
    """The rules that a named calendar can break."""
    who = f"Calendar '{calendar.name}'"
    days = {*calendar.week, *(shifts for _, shifts in calendar.exceptions)}
    if len(calendar.week) != 7 or not all(isinstance(d, date) for d, _ in calendar.exceptions):
        message = f"{who} is not a week with dates as exceptions."
        yield Flaw("Calendar", message, "Give the shifts of seven days, from Monday.")
    elif len(calendar.exceptions) > MAX_EXCEPTIONS or max(map(len, days)) > MAX_SHIFTS:
        message = f"{who} has over {MAX_EXCEPTIONS:,} exceptions, or {MAX_SHIFTS} shifts in a day."
        yield Flaw("Calendar", message, "Remove those that the work does not reach.")
    elif not all(within(a, 0, 24) and within(b, a, 24) for day in days for a, b in day):
        message = f"{who} has a shift that does not lie within one day."
        yield Flaw("Calendar", message, "Give times from 00:00 to 24:00, and split it at midnight.")
    elif calendar.hours_per_week < 0.25:
        message = f"{who} has no working hours in its week, so its work would never finish."
        yield Flaw("Calendar", message, "Give it working hours, or use another calendar.")


def _week_flaws(of: str, hours: Any, days: Sequence[int] | None) -> Iterator[Flaw]:
    if hours is not None and not within(hours, 0.25, 24):
        message = f"Hours per day{of} is {shown(hours)}."
        yield Flaw("Hours per day", message, "Give from 0.25 to 24.")
    if days is not None and not (days and len(set(days) & set(range(7))) == len(days)):
        message = f"Working days{of} is {days!r}."
        yield Flaw("Working days", message, "Name each day once, from Monday = 0 to Sunday = 6.")


def _link_flaws(who: str, link: Link) -> Iterator[Flaw]:
    yield from time_of(who, "The lag", link.lag)
    if link.kind != "FS":
        yield from choice(who, "The kind of link", link.kind, get_args(LinkKind))
    if not within(link.share, -100, 100):
        message = f"A lag of {who} is {shown(link.share)} times its predecessor."
        yield Flaw("After", message, "Give from -10,000% to 10,000%.")


def _gang_faults(jobs: Sequence[Job], workers: dict[str, int]) -> Iterator[Fault]:
    for position, job in enumerate(jobs):
        if (job.workers == 1 and not job.needs) or _known_flaws(job):
            continue
        for shop, gang in job.takes.items():
            column = "Workers" if shop == job.shop and job.workers else "Needs"
            if gang > MAX_GANG:
                yield from (
                    Fault("Jobs", position, f)
                    for f in count(f"job '{job.id}'", column, gang, 1, MAX_GANG)
                )
            elif shop not in workers and column == "Needs":
                message = f"Job '{job.id}' needs '{shop}', which is not a shop."
                remedy = f"{suggestion(shop, workers)}Correct the name, or add it to Shops."
                yield Fault("Jobs", position, Flaw(column, message, remedy))
            elif (
                job.status in ("waiting", "in progress")
                and job.hours
                and within(workers.get(shop), 1, gang - 1)
            ):
                message = (
                    f"Job '{job.id}' takes {gang} of shop '{shop}' at once, but the shop has "
                    f"{workers[shop]}, so the job could never be done there."
                )
                remedy = "Make the gang smaller, or raise the shop's Workers."
                yield Fault("Jobs", position, Flaw(column, message, remedy))


def _calendar_faults(jobs: Sequence[Job], known: set[str]) -> Iterator[Fault]:
    for position, job in enumerate(jobs):
        used = [("After", link.calendar) for link in job.after if link.calendar is not None]
        for column, name in used if job.calendar is None else [("Calendar", job.calendar), *used]:
            if name not in known:
                message = f"Calendar '{name}' of job '{job.id}' is unknown."
                remedy = f"{suggestion(name, known)}Correct the name, or add it to Calendars."
                yield Fault("Jobs", position, Flaw(column, message, remedy))


def _three_point_flaws(who: str, points: tuple[float, float, float], mean: float) -> Iterator[Flaw]:
    if len(points) != 3:
        yield Flaw("Min", f"The three points of {who} are {points!r}.", "Give min, likely and max.")
        return
    named = zip(("Min", "Likely", "Max"), points, strict=True)
    if flaws := [flaw for column, hours in named for flaw in amount(who, column, hours)]:
        yield from flaws
    elif not points[0] <= points[1] <= points[2]:
        message = f"Min, Likely and Max of {who} are {', '.join(map(shown, points))}."
        column = "Min" if points[0] > points[1] else "Max"
        yield Flaw(column, message, "Put them in rising order.")
    elif not (isinstance(mean, Real) and math.isclose(mean, pert_mean(*points), rel_tol=1e-6)):
        message = f"Hours of {who} is {shown(mean)}, which is not the mean of its three points."
        yield Flaw("Hours", message, f"Give (min + 4 * likely + max) / 6 = {pert_mean(*points)}.")


def _quote_flaws(who: str, quote: Quote) -> Iterator[Flaw]:
    yield from amount(who, "Cost", quote.cost, MAX_COST)
    yield from amount(who, "Lead time", quote.lead_time)
    yield from amount(who, "Lead time SD", quote.lead_sd)
    if quote.lead_time == 0 and within(quote.lead_sd, 1e-12, MAX_HOURS):
        message = f"The lead time of {who} is zero, but has an SD."
        yield Flaw("Lead time SD", message, "Give the Lead time, or clear its SD.")


def _overhaul_flaws(overhaul: Overhaul) -> Iterator[Flaw]:
    who = f"overhaul '{overhaul.name}'"
    if flaws := [*time_of(who, "Start", overhaul.start), *time_of(who, "Due", overhaul.due)]:
        yield from flaws
    elif overhaul.due < overhaul.start:
        message = f"Overhaul '{overhaul.name}' is due before it starts."
        yield Flaw("Due", message, "Correct Due or Start.")
    if not within(overhaul.target, 0, 1) or overhaul.target in (0, 1):
        message = f"Target of {who} is {shown(overhaul.target)}."
        yield Flaw("Target", message, "Give a chance above 0% and below 100%, such as 0.95.")
    if not within(overhaul.growth, -0.99, 20):
        message = f"Growth of {who} is {shown(overhaul.growth)} times its hours."
        yield Flaw("Growth", message, "Give from -99% to 2000%.")
    yield from amount(who, "Growth SD", overhaul.growth_sd, 20)


def _shop_flaws(shop: Shop, horizon: float) -> Iterator[Flaw]:
    who = f"shop '{shop.name}'"
    yield from count(who, "Emergencies now", shop.emergencies_now, 0, 10_000)
    yield from _week_flaws(f" of {who}", shop.hours_per_day, shop.working_days)
    yield from amount(who, "Burstiness", shop.burstiness, 100)
    if shop.emergency_sd is not None:
        yield from amount(who, "Emergency SD", shop.emergency_sd)
    if flaws := [
        *(() if shop.unlimited else count(who, "Workers", shop.workers, 1, MAX_WORKERS)),
        *amount(who, "Emergencies", shop.emergency_rate),
        *amount(who, "Emergency hours", shop.emergency_hours),
    ]:
        yield from flaws
    elif (load := shop.emergency_rate * shop.emergency_hours) >= shop.workers:
        yield Flaw(
            "Emergencies",
            f"Emergencies alone exceed the capacity of {who}: they keep {load:.3g} workers busy "
            f"and it has {shop.workers}, so planned work would never finish.",
            "Check the rate and its unit, Emergency hours and Workers.",
        )
    elif (events := shop.emergency_rate * horizon) > MAX_EMERGENCIES:
        yield Flaw(
            "Emergencies",
            f"Shop '{shop.name}' expects {events:,.0f} emergencies before the due date; "
            f"the limit is {MAX_EMERGENCIES:,}.",
            "Check the rate and its unit, or count many small calls as one longer one.",
        )


def _vendor_flaws(vendor: Vendor) -> Iterator[Flaw]:
    if vendor.max_hours is not None:
        yield from amount(f"vendor '{vendor.name}'", "Max hours", vendor.max_hours, 1e12)


def _crew_flaws(crew: Crew, usual: int | None) -> Iterator[Flaw]:
    who = f"a crew of shop '{crew.shop}'"
    if crew.cost is not None:
        yield from amount(who, "Cost", crew.cost, MAX_COST)
    if flaws := [
        *time_of(who, "From", crew.start),
        *time_of(who, "To", crew.end),
        *count(who, "Workers", crew.workers, 0, UNLIMITED if usual == UNLIMITED else MAX_WORKERS),
        *_week_flaws(f" of {who}", crew.hours_per_day, crew.working_days),
    ]:
        yield from flaws
        return
    if crew.end < crew.start:
        yield Flaw("To", f"The period of {who} ends before it begins.", "Correct From or To.")
    adds = crew.overtime or not isinstance(usual, Integral) or crew.workers > usual
    if crew.cost is not None and not adds:
        yield Flaw(
            "Workers",
            f"A priced crew of {crew.workers} adds nobody to the {usual} of shop '{crew.shop}'.",
            "Give the whole crew, hired hands included, or clear the Cost.",
        )


def _crew_overlaps(crews: Sequence[Crew]) -> Iterator[Fault]:
    periods = defaultdict(list)
    for position, crew in enumerate(crews):
        timed = isinstance(crew.start, Real) and isinstance(crew.end, Real)
        if crew.cost is None and timed and crew.start < crew.end:
            periods[crew.shop].append((crew.start, crew.end, position))
    for shop, own in periods.items():
        for (_, end, _), (start, _, position) in pairwise(sorted(own)):
            if start < end - 1e-6:
                message = f"Two crews of shop '{shop}' overlap in time."
                remedy = "Split the periods, so that each has one number of workers."
                yield Fault("Crews", position, Flaw("From", message, remedy))


def _settings_flaws(settings: Settings) -> Iterator[Flaw]:
    who = "the settings"
    yield from amount(who, "Default spread", settings.default_spread, 5)
    yield from choice(who, "Sequence", settings.sequence, SEQUENCES)
    yield from choice(who, "Interruption", settings.interruption, INTERRUPTIONS)
    if settings.lead_time_spread is not None:
        yield from amount(who, "Lead time spread", settings.lead_time_spread, 5)
    if settings.review_on is not None:
        yield from count(who, "Review on", settings.review_on, 0, 6)
    if settings.review_every is not None and not within(settings.review_every, 0.25, MAX_HOURS):
        message = f"Review every is {shown(settings.review_every)} working hours."
        yield Flaw("Review every", message, "Give a quarter of an hour or more, such as 1 week.")


def _link_faults(jobs: Sequence[Job]) -> Iterator[Fault]:
    linked = [(position, job) for position, job in enumerate(jobs) if job.after]
    positions = {job.id: position for position, job in enumerate(jobs)} if linked else {}
    if (links := sum(len(job.after) for _, job in linked)) > MAX_LINKS:
        message = f"There are {links:,} links; the limit is {MAX_LINKS:,}."
        yield Fault("Jobs", None, Flaw("After", message, "Plan a part of the yard at a time."))
    in_order = True
    for position, job in linked:
        for link in job.after:
            if link.job not in positions:
                message = f"Job '{job.id}' comes after '{link.job}', which is not a job."
                remedy = "Correct the id, or remove it from After."
                yield Fault("Jobs", position, Flaw("After", message, remedy))
            elif positions[link.job] >= position:
                in_order = False
    graph = {} if in_order else {job.id: job.after for _, job in linked}
    for cycle in cycles(graph):
        message = f"These jobs wait for each other in a cycle: {' -> '.join(map(str, cycle))}."
        yield Fault("Jobs", positions[cycle[0]], Flaw("After", message, "Remove one of the links."))
