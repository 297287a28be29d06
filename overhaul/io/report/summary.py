"""The decision in plain words: what a manager reads in ten seconds."""

from collections.abc import Iterator
from dataclasses import dataclass

from overhaul.io.report.cells import Figures
from overhaul.models import wording
from overhaul.models.results import Order, Plan, Review, Shortfall
from overhaul.models.wording import count, listing, money, percent, when

_VERDICTS = {"met": "Target met", "missed": "Target missed", "unreachable": "Target out of reach"}


@dataclass(frozen=True)
class Summary:
    """`alerts` must not be overlooked, `steps` are what to do, and `remarks` can wait.

    `grounds` say where the chances come from: what progress has shown, and what each measure gave.
    """

    title: str
    met: bool
    verdict: str
    headline: str
    trial: str
    chances: list[str]
    grounds: list[str]
    alerts: list[str]
    steps: list[str]
    changes: list[str]
    remarks: list[str]


def summarise(plan: Plan) -> Summary:
    """Everything that is said about a plan in sentences."""
    doubtful = bool(plan.review and plan.review.corrections)
    names = listing([outlook.name for outlook in plan.overhauls], most=4)
    verdict = _VERDICTS[plan.status]
    if doubtful:
        verdict = "Not to be relied on"
    elif plan.status == "met" and len(plan.overhauls) > 1:
        verdict = "All targets met"
    elif plan.status == "unreachable" and plan.stopped:
        verdict = "Target not reached"
    return Summary(
        title=f"{names}: {'review' if plan.review else 'subcontracting plan'}",
        met=plan.status == "met" and not doubtful,
        verdict=verdict,
        headline=wording.headline(plan),
        trial=wording.trial(plan),
        chances=wording.chances(plan),
        grounds=list(filter(None, (*plan.learnt, wording.levers(plan)))),
        alerts=list(_alerts(plan)),
        steps=list(_steps(plan)),
        changes=list(plan.review.changes) if plan.review else [],
        remarks=list(_remarks(plan)),
    )


def _alerts(plan: Plan) -> Iterator[str]:
    if plan.review:
        yield from _review_alerts(plan, plan.review)
    for shortfall in plan.shortfalls:
        yield _shortfall(plan, shortfall)
    if plan.stopped:
        cause = "reached its time limit" if plan.stopped == "time limit" else "was cancelled"
        yield f"The search {cause}. This is the best plan checked so far; a better one may exist."
    if plan.method == "paper":
        yield (
            "These chances come from a quick formula alone (method 'paper'), which can be far too "
            "hopeful. Use the default method before you promise a date."
        )


def _review_alerts(plan: Plan, review: Review) -> Iterator[str]:
    clock = plan.package.clock
    yield from review.corrections
    if review.missed:
        yield (
            f"TOO LATE to order {listing(review.missed)} as advised: the order-by time has passed. "
            "If the order was placed, set its Status to 'ordered'. If it was missed, this plan is "
            "the best way left."
        )
    if review.stale_hours >= clock.hours_per_day:
        days = review.stale_hours / clock.hours_per_day
        age = count(int(days), "working day")
        if not clock.dated:
            age = f"{wording.number(review.stale_hours)} working hours"
        yield (
            f"Progress is {age} old, so the forecast starts from {wording.status_date(clock)}. "
            "Bring the jobs and the Status date up to date."
        )


def _shortfall(plan: Plan, shortfall: Shortfall) -> str:
    target = next(o.target for o in plan.overhauls if o.name == shortfall.overhaul)
    best = percent(shortfall.best_probability, target, exact=plan.method == "exact")
    remedy = "No later due date was found that would do."
    if shortfall.earliest_due is not None:
        due = when(plan.package.clock, shortfall.earliest_due)
        remedy = f"The earliest due date that would do is {due}."
    whose = f"{shortfall.overhaul}: " if len(plan.overhauls) > 1 else ""
    means = "money" if plan.budget is None else "this budget"
    limit = f"The best chance that {means} can buy is {best}."
    if plan.stopped:
        limit = f"The best chance found before the search was stopped is {best}."
    quoted = any(job.quotes for job in plan.package.jobs if job.open)
    if not quoted and all(crew.cost is None for crew in plan.package.crews):
        limit = "No job has a quote yet, so none can be sent out."
    return f"{whose}{shortfall.reason} {limit} {remedy}"


def _steps(plan: Plan) -> Iterator[str]:
    say, clock, currency = Figures(plan), plan.package.clock, plan.package.settings.currency

    def named(orders: list[Order], most: int) -> str:
        cost = wording.price(sum(order.cost for order in orders), currency)
        return f"{listing([order.job for order in orders], most)}, {cost}"

    orders = sorted(plan.orders, key=lambda order: order.order_by)
    now = [order for order in orders if order.action == "order now"]
    held = [order for order in orders if order.action == "hold"]
    yield from (item.advice for item in plan.at_vendors if item.advice)
    if now:
        by = "by" if len(now) == 1 else "the first by"
        yield f"Order now: {named(now, 8)}, {by} {when(clock, now[0].order_by)}."
    if held:
        on, which = ("on", "it") if len(held) == 1 else ("from", "the first")
        yield (
            f"Hold: {named(held, 6)}. "
            f"Decide {on} {say.review(min(order.decide_on for order in held))}; "
            f"if still needed, order {which} by {when(clock, held[0].order_by)}."
        )
    if plan.review and plan.review.aim:
        yield plan.review.aim
    if plan.hires:
        shops = listing(list(dict.fromkeys(hire.shop for hire in plan.hires)))
        start = wording.rough(clock, min(hire.start for hire in plan.hires), opening=True)
        cost = wording.price(sum(hire.cost or 0 for hire in plan.hires), currency)
        what = wording.bought_in(plan.package, plan.hires)
        yield f"Book {what} for {shops}, from {wording.spell(start)}, {cost}."
    if wording.reorders(plan):
        yield "Give each shop its work order. The chance holds only if jobs start in that order."
    if plan.reserve:
        yield (
            f"Reserve workers for {listing(plan.reserve)}: while such a job waits for its gang, "
            "start no later job in the shops that it needs."
        )
    if plan.enquiries:
        yield f"Ask for quotes on {listing([enquiry.job for enquiry in plan.enquiries], 6)}."
    if plan.review and plan.review.released:
        yield f"Released, to be done in-house after all: {listing(plan.review.released)}."
    if plan.next_review is not None:
        yield f"Next review: {say.review(plan.next_review)}."


def _remarks(plan: Plan) -> Iterator[str]:
    currency = plan.package.settings.currency
    if plan.proven_cheapest and plan.cost and plan.status == "met" and plan.budget is None:
        yield "This plan is proven to be the cheapest."
    savings = [
        f"{money(rule.cost - plan.cost, currency)} against '{rule.label.lower()}'"
        for rule in plan.rules_of_thumb
        if rule.cost is not None and rule.cost > plan.cost and plan.status == "met"
    ]
    if savings:
        yield f"This plan saves {listing(savings)}, at the same target."
    for rule in plan.rules_of_thumb:
        if rule.cost is not None and rule.cost < plan.cost - 0.005:
            less = money(plan.cost - rule.cost, currency)
            yield f"The rule of thumb '{rule.label.lower()}' came out {less} cheaper."
