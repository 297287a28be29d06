"""Planning again from the progress so far, with the clock passed in."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime
from typing import Any, cast

from overhaul.models.clock import INSTANT, OPENING, Clock, Moment
from overhaul.models.errors import InputError, Problem
from overhaul.models.forecast import Forecaster
from overhaul.models.model import Model
from overhaul.models.package import Package
from overhaul.models.results import Method, Plan, Review, ReviewRecord
from overhaul.models.sampler import Sampler
from overhaul.models.wording import listing, number, percent, target_percent
from overhaul.planner.arguments import check_options
from overhaul.planner.planning import Cancel, OnProgress, conclude
from overhaul.planner.problem import Market
from overhaul.planner.rolling import changes
from overhaul.planner.rolling.causes import causes
from overhaul.planner.rolling.deciding import Decision, decide
from overhaul.planner.rolling.progress import corrections, noted, status_date
from overhaul.planner.stopping import Stop

AsOf = datetime | date | float | None


def review(
    package: Package,
    *,
    as_of: AsOf = None,
    history: Sequence[ReviewRecord] = (),
    target: float | None = None,
    time_limit: float | None = None,
    method: Method = "auto",
    seed: int = 0,
    solver: Any = None,
    threads: int | None = None,
    progress: OnProgress = None,
    cancel: Cancel = None,
) -> Plan:
    """What to order now and what to hold, with `Plan.review` saying what changed.

    Progress is as of the package's status date, and options expire by `as_of`, which defaults to
    that date. `history` is `Plan.review.history` of the review before. Otherwise as `plan`.
    """
    check_options(method, seed, threads, time_limit=time_limit)
    stop, model = Stop(time_limit, cancel), Model(package.with_target(target))
    clock, (moment, now) = package.clock, _place(as_of, package.clock)
    usable = [
        record
        for record in reversed(history)
        if isinstance(record.as_of, datetime) == clock.dated
        and record.probabilities.keys() & model.overhauls.keys()
    ]
    last, sound = next(iter(usable), None), next((r for r in usable if not r.corrections), None)
    today = isinstance(as_of, date) and as_of.toordinal() == cast(date, clock.origin).toordinal()
    faults = corrections(model, sound, today)
    # With an order expected after the due date nothing seems worth buying, until it is chased.
    ordered = (job for job in model.jobs.values() if job.status == "ordered")
    overdue = any((job.expected_back or 0) > model.due(job) > 0 for job in ordered)
    with Sampler(seed, threads, progress) as sampler:
        forecaster, market = Forecaster(model, sampler, method), Market(model, now)
        release = not (faults or overdue)
        made = decide(forecaster, market, last, moment, release=release, solver=solver, stop=stop)
        plan = conclude(forecaster, market, made.solution, made.aims, held=made.held, stop=stop)
        record = replace(noted(made.record, model, plan), corrections=faults)
        faults = tuple(f"{fault} Until then, nothing is released." for fault in faults)
        aim = _aim(plan, made) if release else ""
        found = Review((), (), (), now, (*history, record), faults, aim)
        if last is not None:
            latest = max(moment, clock.origin)
            released, missed = changes.dropped(plan, last, latest)
            why = [] if faults or plan.stopped else _why(forecaster, plan, made, sound or last)
            said = *why, *changes.changes(plan, last, latest)
            found = replace(found, released=released, missed=missed, changes=said)
    late = [changes.missed_warning(plan, found.missed)] if found.missed else []
    return replace(
        plan,
        review=found,
        proven_cheapest=plan.proven_cheapest and not (aim or made.kept),
        assumptions=(aim, *plan.assumptions) if aim else plan.assumptions,
        warnings=(*faults, *late, *plan.warnings, *_staleness(model, now)),
    )


def schedule(package: Package, **options: Any) -> Plan:
    """As `review`, with the same options. `Plan.reviews` lists when to look again."""
    return review(package, **options)


def _place(as_of: AsOf, clock: Clock) -> tuple[Moment, float]:
    """The review's moment, and the working hour from which orders can be placed."""
    if as_of is None:
        return clock.origin, 0.0
    if isinstance(as_of, date) != clock.dated or not (
        isinstance(as_of, date) or math.isfinite(as_of)
    ):
        kind = "a date" if clock.dated else "a number of working hours"
        raise InputError(
            Problem(f"The time of the review, {as_of}, does not fit this package.", f"Give {kind}.")
        )
    if not isinstance(as_of, date):
        return float(as_of), max(clock.hours(as_of), 0.0)
    moment = as_of if isinstance(as_of, datetime) else clock.opening(as_of)
    moment = moment.replace(tzinfo=None)
    hours = clock.office(clock.hours(moment))
    if hours <= INSTANT:
        return moment, 0.0
    # Past closing time is the same working hour, but what had to be ordered by then has expired.
    return moment, hours + OPENING * (moment > cast(datetime, clock.moment(hours)))


def _why(forecaster: Forecaster, plan: Plan, made: Decision, last: ReviewRecord) -> list[str]:
    chosen, advised = made.solution.selection, {advice.job for advice in last.advice}
    quotes = {name: quote for name, quote in chosen.quotes.items() if name in advised}
    both = replace(chosen, quotes=quotes, times={name: chosen.times[name] for name in quotes})
    return causes(forecaster, plan, last, both)


def _aim(plan: Plan, made: Decision) -> str:
    raised = [
        f"{percent(aim)} instead of {target_percent(one.target)}"
        + f" for {one.name}" * (len(plan.overhauls) > 1)
        for one, aim in zip(plan.overhauls, made.aims.tolist(), strict=True)
        if aim > one.target
    ]
    if not (plan.orders or plan.hires) or not (raised or made.kept):
        return ""
    what = "keeps orders that the target alone would release" if made.kept else ""
    return (
        f"This review {what or f'aims at {listing(raised)}'}. Earlier weeks already took part of "
        "the risk that the target allows, on jobs that were started and orders that were let go. "
        "Taking that risk a second time would make the overhaul late more often than promised."
    )


def _staleness(model: Model, now: float) -> list[str]:
    clock = model.package.clock
    if now < (clock.hours_per_day / 2 if clock.dated else INSTANT):
        return []
    days = f" ({number(now / clock.hours_per_day)} working days)" if clock.dated else ""
    return [
        f"The progress is stale: it is as of {status_date(model)}, {number(now)} working "
        f"hours{days} old. The forecast runs from then. Before ordering a job, check that it has "
        "not been started since, and bring Status and Status date up to date."
    ]
