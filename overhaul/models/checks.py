"""The rules that every package obeys, whether it was read from a file or built in Python.

A fault names the workbook's sheet and column, so that a reader can point at the cell.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from difflib import get_close_matches
from graphlib import CycleError, TopologicalSorter
from itertools import chain, pairwise
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from overhaul.models.calendars import Calendar
    from overhaul.models.clock import Clock
    from overhaul.models.package import Crew, Job, Overhaul, Quote, Settings, Shop, Vendor

MAX_JOBS = 100_000
MAX_SHOPS = 2_000
MAX_OVERHAULS = 200
MAX_WORKERS = 500
UNLIMITED = 1_000_000
"""The Workers of a shop in which no job ever waits for one."""
MAX_HOURS = 500_000
"""Working hours: the furthest due date, and the longest job or lead time."""
MAX_EMERGENCIES = 100_000
"""Emergencies that one shop may expect before the last due date."""
MAX_COST = 1e13

STATUSES = ("waiting", "in progress", "done", "ordered", "cancelled")
DECISIONS = ("keep", "subcontract")
SEQUENCES = ("planned", "longest first", "as listed", "random")
INTERRUPTIONS = ("random", "least work left")


class Flaw(NamedTuple):
    """What is wrong with one value. `quote` says which of a job's quotes holds it."""

    column: str
    message: str
    remedy: str
    quote: int | None = None


class Fault(NamedTuple):
    """A flaw in the entry at `position` of a sheet, or in the sheet as a whole."""

    sheet: str
    position: int | None
    flaw: Flaw


def pert_mean(low: float, likely: float, high: float) -> float:
    return (low + 4 * likely + high) / 6


def suggestion(name: object, known: Iterable[str]) -> str:
    """A question that offers the nearest known name, with a space after it; or nothing."""
    names = [other for other in known if isinstance(other, str)]
    near = get_close_matches(str(name), names, 1, 0.75) if len(names) <= 2_000 else []
    return f"Did you mean '{near[0]}'? " if near else ""


def faults(
    overhauls: Sequence["Overhaul"],
    shops: Sequence["Shop"],
    jobs: Sequence["Job"],
    vendors: Sequence["Vendor"],
    crews: Sequence["Crew"],
    settings: "Settings",
    clock: "Clock",
    calendars: Sequence["Calendar"] = (),
) -> Iterator[Fault]:
    """Every rule that these parts of a package break, in time linear in their size."""
    horizon = max((o.due for o in overhauls if _within(o.due, 0, MAX_HOURS)), default=0.0)
    workers = {shop.name: shop.workers for shop in shops}
    yield from _names("Overhauls", "Overhaul", [o.name for o in overhauls], 1, MAX_OVERHAULS)
    yield from _each("Overhauls", map(_overhaul_flaws, overhauls))
    yield from _names("Shops", "Shop", [shop.name for shop in shops], 1, MAX_SHOPS)
    yield from _each("Shops", (_shop_flaws(shop, horizon) for shop in shops))
    yield from _names("Jobs", "Job", [job.id for job in jobs], 0, MAX_JOBS)
    if any(job_faults := [job._flaws for job in jobs]):
        yield from _each("Jobs", job_faults)
    yield from _unknown("Jobs", "Shop", [job.shop for job in jobs], workers)
    yield from _unknown("Jobs", "Overhaul", [j.overhaul for j in jobs], [o.name for o in overhauls])
    yield from _link_faults(jobs)
    yield from _names("Vendors", "Vendor", [vendor.name for vendor in vendors], 0, MAX_JOBS)
    yield from _each("Vendors", map(_vendor_flaws, vendors))
    yield from _unknown("Crews", "Shop", [crew.shop for crew in crews], workers)
    yield from _each("Crews", (_crew_flaws(crew, workers.get(crew.shop)) for crew in crews))
    yield from _crew_overlaps(crews)
    for flaw in chain(_settings_flaws(settings), clock_flaws(clock)):
        yield Fault("Settings", None, flaw)


def job_flaws(job: "Job") -> Iterator[Flaw]:
    """The rules that a job can break by itself."""
    who = f"job '{job.id}'"
    if job.three_points is None:
        yield from _amount(who, "Hours", job.hours)
    else:
        yield from _three_point_flaws(who, job.three_points, job.hours)
    yield from _amount(who, "Hours done", job.hours_done)
    for column, hours in (("SD", job.sd), ("Hours left", job.hours_left)):
        if hours is not None:
            yield from _amount(who, column, hours)
    for column, time in (("Ordered on", job.ordered_on), ("Expected back", job.expected_back)):
        if time is not None:
            yield from _time(who, column, time)
    yield from _choice(who, "Status", job.status, STATUSES)
    if job.decision is not None:
        yield from _choice(who, "Decision", job.decision, DECISIONS)
    if job.decision == "subcontract" and job.status == "waiting" and not job.quotes:
        message = f"Job '{job.id}' is to be subcontracted, but has no cost and no quote."
        yield Flaw("Decision", message, "Give it a Cost or a quote, or clear its Decision.")
    if not _within(job.chance, 0, 1):
        yield Flaw("Chance", f"Chance of {who} is {_shown(job.chance)}.", "Give 0% to 100%.")
    back, ordered = job.expected_back, job.ordered_on
    if isinstance(back, Real) and isinstance(ordered, Real) and back < ordered:
        message = f"Job '{job.id}' is expected back before it was ordered."
        yield Flaw("Expected back", message, "Correct Expected back or Ordered on.")
    for link in job.after:
        yield from (f._replace(column="After") for f in _time(who, "The lag", link.lag))
    for number, quote in enumerate(job.quotes):
        yield from (flaw._replace(quote=number) for flaw in _quote_flaws(who, quote))


def clock_flaws(clock: "Clock") -> Iterator[Flaw]:
    if not _within(clock.hours_per_day, 0.25, 24):
        message = f"Hours per day is {_shown(clock.hours_per_day)}."
        yield Flaw("Hours per day", message, "Give from 0.25 to 24.")
    days = clock.working_days
    if not days or len(set(days)) < len(days) or not set(days) <= set(range(7)):
        message = f"Working days is {days!r}."
        yield Flaw("Working days", message, "Name each day once, from Monday = 0 to Sunday = 6.")
    zone = getattr(clock.origin, "tzinfo", None)
    if zone or not (clock.dated or _within(clock.origin, -1e9, 1e9)):
        message = f"Status date is {clock.origin!r}."
        yield Flaw("Status date", message, "Give a number of hours, or a datetime with no zone.")


def _three_point_flaws(who: str, points: tuple[float, float, float], mean: float) -> Iterator[Flaw]:
    if len(points) != 3:
        yield Flaw("Min", f"The three points of {who} are {points!r}.", "Give min, likely and max.")
        return
    named = zip(("Min", "Likely", "Max"), points, strict=True)
    if flaws := [flaw for column, hours in named for flaw in _amount(who, column, hours)]:
        yield from flaws
    elif not points[0] <= points[1] <= points[2]:
        message = f"Min, Likely and Max of {who} are {', '.join(map(_shown, points))}."
        column = "Min" if points[0] > points[1] else "Max"
        yield Flaw(column, message, "Put them in rising order.")
    elif not (isinstance(mean, Real) and math.isclose(mean, pert_mean(*points), rel_tol=1e-6)):
        message = f"Hours of {who} is {_shown(mean)}, which is not the mean of its three points."
        yield Flaw("Hours", message, f"Give (min + 4 * likely + max) / 6 = {pert_mean(*points)}.")


def _quote_flaws(who: str, quote: "Quote") -> Iterator[Flaw]:
    yield from _amount(who, "Cost", quote.cost, MAX_COST)
    yield from _amount(who, "Lead time", quote.lead_time)
    yield from _amount(who, "Lead time SD", quote.lead_sd)
    if quote.lead_time == 0 and _within(quote.lead_sd, 1e-12, MAX_HOURS):
        message = f"The lead time of {who} is zero, but has an SD."
        yield Flaw("Lead time SD", message, "Give the Lead time, or clear its SD.")


def _overhaul_flaws(overhaul: "Overhaul") -> Iterator[Flaw]:
    who = f"overhaul '{overhaul.name}'"
    if flaws := [*_time(who, "Start", overhaul.start), *_time(who, "Due", overhaul.due)]:
        yield from flaws
    elif overhaul.due < overhaul.start:
        message = f"Overhaul '{overhaul.name}' is due before it starts."
        yield Flaw("Due", message, "Correct Due or Start.")
    if not _within(overhaul.target, 0, 1) or overhaul.target in (0, 1):
        message = f"Target of {who} is {_shown(overhaul.target)}."
        yield Flaw("Target", message, "Give a chance above 0% and below 100%, such as 0.95.")
    if not _within(overhaul.growth, -0.99, 20):
        message = f"Growth of {who} is {_shown(overhaul.growth)} times its hours."
        yield Flaw("Growth", message, "Give from -99% to 2000%.")
    yield from _amount(who, "Growth SD", overhaul.growth_sd, 20)


def _shop_flaws(shop: "Shop", horizon: float) -> Iterator[Flaw]:
    who = f"shop '{shop.name}'"
    yield from _count(who, "Emergencies now", shop.emergencies_now, 0, 10_000)
    if shop.emergency_sd is not None:
        yield from _amount(who, "Emergency SD", shop.emergency_sd)
    if flaws := [
        *(() if shop.unlimited else _count(who, "Workers", shop.workers, 1, MAX_WORKERS)),
        *_amount(who, "Emergencies", shop.emergency_rate),
        *_amount(who, "Emergency hours", shop.emergency_hours),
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


def _vendor_flaws(vendor: "Vendor") -> Iterator[Flaw]:
    if vendor.max_hours is not None:
        yield from _amount(f"vendor '{vendor.name}'", "Max hours", vendor.max_hours, 1e12)


def _crew_flaws(crew: "Crew", usual: int | None) -> Iterator[Flaw]:
    who = f"a crew of shop '{crew.shop}'"
    if crew.cost is not None:
        yield from _amount(who, "Cost", crew.cost, MAX_COST)
    if flaws := [
        *_time(who, "From", crew.start),
        *_time(who, "To", crew.end),
        *_count(who, "Workers", crew.workers, 0, MAX_WORKERS),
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


def _crew_overlaps(crews: Sequence["Crew"]) -> Iterator[Fault]:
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


def _settings_flaws(settings: "Settings") -> Iterator[Flaw]:
    who = "the settings"
    yield from _amount(who, "Default spread", settings.default_spread, 5)
    yield from _choice(who, "Sequence", settings.sequence, SEQUENCES)
    yield from _choice(who, "Interruption", settings.interruption, INTERRUPTIONS)
    if settings.review_every is not None and not _within(settings.review_every, 0.25, MAX_HOURS):
        message = f"Review every is {_shown(settings.review_every)} working hours."
        yield Flaw("Review every", message, "Give a quarter of an hour or more, such as 1 week.")


def _link_faults(jobs: Sequence["Job"]) -> Iterator[Fault]:
    linked = [(position, job) for position, job in enumerate(jobs) if job.after]
    positions = {job.id: position for position, job in enumerate(jobs)} if linked else {}
    in_order = True
    for position, job in linked:
        for link in job.after:
            if link.job not in positions:
                message = f"Job '{job.id}' comes after '{link.job}', which is not a job."
                remedy = "Correct the id, or remove it from After."
                yield Fault("Jobs", position, Flaw("After", message, remedy))
            elif positions[link.job] >= position:
                in_order = False
    graph = {} if in_order else {job.id: [link.job for link in job.after] for _, job in linked}
    for cycle in _cycles(graph):
        message = f"These jobs wait for each other in a cycle: {' -> '.join(map(str, cycle))}."
        yield Fault("Jobs", positions[cycle[0]], Flaw("After", message, "Remove one of the links."))


def _cycles(graph: dict[str, list[str]], most: int = 10) -> Iterator[list[str]]:
    for _ in range(most):
        try:
            TopologicalSorter(graph).prepare()
        except CycleError as error:
            cycle = error.args[1]
            yield cycle
            members = set(cycle)
            graph = {job: before for job, before in graph.items() if job not in members}
        else:
            return


def _names(sheet: str, column: str, names: list[str], least: int, most: int) -> Iterator[Fault]:
    if len(names) < least:
        yield Fault(sheet, None, Flaw(column, f"There are no {sheet.lower()}.", "Add one."))
    if len(names) > most:
        message = f"There are {len(names):,} {sheet.lower()}; the limit is {most:,}."
        yield Fault(sheet, None, Flaw(column, message, "Plan a part of the yard at a time."))
    distinct = set(names)
    if len(distinct) == len(names) and "" not in distinct and set(map(type, names)) <= {str}:
        return
    seen = set()
    for position, name in enumerate(names):
        if not isinstance(name, str) or not name:
            yield Fault(sheet, position, Flaw(column, f"{column} is {name!r}.", "Name it in text."))
        elif name in seen:
            message = f"{column} '{name}' is repeated."
            remedy = f"Give each {column.lower()} one row and an id of its own."
            yield Fault(sheet, position, Flaw(column, message, remedy))
        seen.add(name)


def _unknown(sheet: str, column: str, used: list[str], known: Iterable[str]) -> Iterator[Fault]:
    known = list(known)
    if not known or not (unknown := set(used).difference(known)):
        return
    remedies = {name: suggestion(name, known) for name in list(unknown)[:50]}
    for position, name in enumerate(used):
        if name in unknown:
            remedy = f"{remedies.get(name, '')}Correct the name, or add it to {column}s."
            yield Fault(sheet, position, Flaw(column, f"{column} '{name}' is unknown.", remedy))


def _each(sheet: str, entries: Iterable[Iterable[Flaw]]) -> Iterator[Fault]:
    return (Fault(sheet, at, flaw) for at, flaws in enumerate(entries) for flaw in flaws)


def _amount(who: str, column: str, value: Any, most: float = MAX_HOURS) -> Iterator[Flaw]:
    if _within(value, 0, most):
        return
    said = f"{column} of {who} is {_shown(value)}"
    if _within(value, most, math.inf):
        yield Flaw(column, f"{said}; the limit is {most:,.0f}.", "Check the number and its unit.")
    else:
        negative = _within(value, -math.inf, 0)
        message = f"{said}, which is {'negative' if negative else 'not a number'}."
        yield Flaw(column, message, "Give a number, zero or more.")


def _time(who: str, column: str, value: Any) -> Iterator[Flaw]:
    if not _within(value, -MAX_HOURS, MAX_HOURS):
        yield Flaw(
            column,
            f"{column} of {who} is {_shown(value)} working hours from the status date; "
            f"the limit is {MAX_HOURS:,}.",
            "Check the year, or the number and its unit.",
        )


def _count(who: str, column: str, value: Any, least: int, most: int) -> Iterator[Flaw]:
    if not (isinstance(value, Integral) and _within(value, least, most)):
        message = f"{column} of {who} is {_shown(value)}."
        yield Flaw(column, message, f"Give a whole number from {least} to the limit of {most:,}.")


def _choice(who: str, column: str, value: Any, choices: tuple[str, ...]) -> Iterator[Flaw]:
    if value not in choices:
        yield Flaw(column, f"{column} of {who} is {value!r}.", f"Use one of: {', '.join(choices)}.")


def _within(value: Any, least: float, most: float) -> bool:
    try:
        return bool(least <= value <= most)
    except (TypeError, ValueError):
        return False


def _shown(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float) else repr(value)
