"""Planning again from the progress so far, with the clock passed in."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date, datetime
from typing import Any, cast

from overhaul.models.clock import INSTANT, OPENING, Clock, Moment
from overhaul.models.errors import Cancelled, InputError, Problem
from overhaul.models.forecast import Forecaster
from overhaul.models.hours import Floats
from overhaul.models.model import Model
from overhaul.models.package import Package
from overhaul.models.results import Advice, Method, Plan, Review, ReviewRecord
from overhaul.models.sampler import Sampler
from overhaul.models.selection import Selection
from overhaul.models.wording import deadline, number, percent, when
from overhaul.planner import changes
from overhaul.planner.arguments import check_options
from overhaul.planner.judging import Judge, Solution
from overhaul.planner.ledger import Credit, premises, recorded_credit, recorded_spending
from overhaul.planner.living import Decision, decided
from overhaul.planner.market import Market
from overhaul.planner.planning import Cancel, OnProgress, conclude
from overhaul.planner.policy import Account, Policy
from overhaul.planner.rehearsing import rehearse, worth_rehearsing
from overhaul.planner.search.goal import FULL
from overhaul.planner.solving import Solver
from overhaul.planner.timing import time_uncertain

AsOf = datetime | date | float | None

_PATIENT = (
    "Jobs that can be decided later were preferred, since many of them will be released. If every "
    "order is placed after all, that can cost more than the cheapest plan."
)
_KEPT = (
    "Orders were kept that the target alone would release, so that the whole overhaul meets it: "
    "earlier reviews have already used most of the allowance for being late."
)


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
    stop = None if time_limit is None else time.monotonic() + time_limit
    package = package.with_target(target)
    moment, now = _place(as_of, package.clock)
    market = Market(Model(package), now, patient=True)
    targets = market.model.targets
    usable = [r for r in history if isinstance(r.as_of, datetime) == package.clock.dated]
    standing, spent = _standing(market, usable), recorded_spending(package, usable, now)
    credit = recorded_credit(usable)
    granted = credit.of(package)
    spent = None if spent is None else spent - granted

    def stopped() -> bool:
        return bool(cancel and cancel()) or (stop is not None and time.monotonic() > stop)

    with Sampler(seed, threads, progress) as sampler:
        forecaster = Forecaster(market.model, sampler, method)
        policy = Policy(forecaster, market)

        def solve(aims: Floats) -> Solution:
            search = Solver(
                forecaster, market, aims, known=(standing,), solver=solver, deadline=stop
            )
            return search.solve(cancel=cancel)

        if spent is None:
            solution, aims = policy.opening(solve(targets), solve)
        else:
            solution = solve(aims := policy.aims(spent))
            if not solution.met and (aims > targets).any():
                solution, aims = solve(targets), targets
        cheapest = kept = solution.selection
        if spent is not None and not solution.stopped:
            kept = policy.restrain(cheapest, standing, spent)
        if kept is not cheapest:
            checked = Judge(forecaster, market, aims, FULL).settle(kept)
            if checked.met or not solution.met:
                solution = replace(checked, best_chances=solution.best_chances)
        timed, _ = time_uncertain(market, solution.selection, solution.forecast, aims)
        held, account = policy.advise(timed, spent)
        plan = conclude(forecaster, market, solution, aims, held=held)
        # After progress, a rehearsal would let the lucky lives spend what they owe to the others.
        unlived = all(record.status_date == package.clock.origin for record in usable)
        if unlived and not credit.holds(package):
            first = decided(market, policy, timed, held, account)
            credit = _rehearsed(forecaster, market, first, stopped) or credit
    plan = replace(plan, warnings=(*plan.warnings, *_staleness(plan)))
    if market.tilted and solution.selection.quotes.keys() - market.pinned:
        plan = replace(plan, proven_cheapest=False, assumptions=(_PATIENT, *plan.assumptions))
    if solution.selection is not cheapest:
        plan = replace(plan, assumptions=(_KEPT, *plan.assumptions))
    elif (aims > targets).any() and plan.orders:
        plan = replace(
            plan, proven_cheapest=False, assumptions=(_aim(aims, spent is None), *plan.assumptions)
        )
    record = _record(plan, moment, replace(account, spent=account.spent + granted), credit)
    return _with_review(plan, (*history, record), usable[-1:])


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
    hours = clock.hours(moment)
    if hours <= INSTANT:
        return moment, 0.0
    # Past closing time is the same working hour, but what had to be ordered by then has expired.
    return moment, hours + OPENING * (moment > cast(datetime, clock.moment(hours)))


def _standing(market: Market, history: Sequence[ReviewRecord]) -> Selection:
    """The last review's advice, as far as it can still be followed."""
    quotes = {}
    for advice in history[-1].advice if history else ():
        offers = market.offers.get(advice.job, [])
        terms = ((o.quote, market.model.jobs[advice.job].quotes[o.quote]) for o in offers)
        same = (i for i, q in terms if (q.vendor, q.cost) == (advice.vendor, advice.cost))
        quotes[advice.job] = next(same, -1)
    return market.standing(quotes)


def _rehearsed(
    forecaster: Forecaster, market: Market, first: Decision, stopped: Callable[[], bool]
) -> Credit | None:
    """None if there was no rehearsal, or it was cut short. The advice stands without it."""
    if not worth_rehearsing(forecaster, market, first):
        return None
    forecaster.sampler.cancel, model = stopped, market.model
    try:
        amounts = rehearse(forecaster, market, first).tolist()
    except Cancelled:
        return None
    return Credit(dict(zip(model.overhauls, amounts, strict=True)), premises(model.package))


def _staleness(plan: Plan) -> list[str]:
    clock = plan.package.clock
    if plan.now < (clock.hours_per_day / 2 if clock.dated else INSTANT):
        return []
    days = f" ({number(plan.now / clock.hours_per_day)} working days)" if clock.dated else ""
    return [
        f"The progress is stale: it is as of {when(clock, 0.0)}, {number(plan.now)} working "
        f"hours{days} old. The forecast runs from then. Before ordering a job, check that it has "
        "not been started since, and bring Status and Status date up to date."
    ]


def _aim(aims: Floats, first: bool) -> str:
    if first:
        return (
            f"This review aims at {percent(aims.max())}. That costs a little more now, and leaves "
            "later reviews room to release orders."
        )
    return (
        f"This review aims at {percent(aims.max())}, so that the whole overhaul meets its target: "
        "earlier reviews have already used part of the allowance for being late."
    )


def _record(plan: Plan, as_of: Moment, account: Account, credit: Credit) -> ReviewRecord:
    clock, names = plan.package.clock, [outlook.name for outlook in plan.overhauls]
    ordered = [job for job in plan.package.jobs if job.status == "ordered" and job.quotes]
    placed = {job.id: job.quotes[0].cost for job in ordered}
    return ReviewRecord(
        as_of=as_of,
        status_date=clock.origin,
        status=plan.status,
        seed=int(plan.seed),
        probabilities={outlook.name: outlook.probability for outlook in plan.overhauls},
        cost=plan.cost,
        committed=math.fsum(placed.values()),
        advice=tuple(
            Advice(o.job, o.vendor, o.cost, deadline(clock, o.order_by), o.action)
            for o in plan.orders
        ),
        next_review=None if plan.next_review is None else clock.moment(plan.next_review),
        risk_spent=dict(zip(names, account.spent.tolist(), strict=True)),
        risk_ahead=dict(zip(names, account.ahead.tolist(), strict=True)),
        placed=placed,
        risk_credit=credit.amounts,
        rehearsed=credit.premises,
    )


def _with_review(
    plan: Plan, history: tuple[ReviewRecord, ...], previous: Sequence[ReviewRecord]
) -> Plan:
    if not previous:
        return replace(plan, review=Review((), (), (), plan.now, history))
    last, this = previous[0], history[-1]
    # An order that has come back is marked done, and its cost must not drop out of the total.
    done = {job.id for job in plan.package.jobs if job.status == "done"}
    placed = {job: cost for job, cost in last.placed.items() if job in done} | this.placed
    history = (*history[:-1], replace(this, placed=placed, committed=math.fsum(placed.values())))
    released, missed = changes.dropped(plan, last)
    loud = (changes.missed_warning(plan, missed),) if missed else ()
    found = Review(released, missed, changes.changes(plan, last), plan.now, history)
    return replace(plan, review=found, warnings=(*loud, *plan.warnings))
