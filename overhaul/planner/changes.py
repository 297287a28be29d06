"""What is different since the last review, in a planner's words."""

from overhaul.models.clock import INSTANT
from overhaul.models.results import Advice, Plan, ReviewRecord
from overhaul.models.wording import listing, money, percent, purchase


def dropped(plan: Plan, last: ReviewRecord) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Of the jobs that were advised and still wait: those released, and those now too late."""
    clock, orders = plan.package.clock, {order.job: order for order in plan.orders}
    waiting = {job.id for job in plan.package.jobs if job.status == "waiting"}
    advised = {advice.job for advice in last.advice}
    no_harm = plan.status == "met" and advised.issuperset(orders) and plan.cost <= last.cost

    def too_late(advice: Advice) -> bool:
        order = orders.get(advice.job)
        still_offered = order and (order.vendor, order.cost) == (advice.vendor, advice.cost)
        expired = clock.hours(advice.order_by) < plan.now - INSTANT and not still_offered
        return expired and (advice.action == "order now" or not no_harm)

    open_advice = [advice for advice in last.advice if advice.job in waiting]
    missed = tuple(advice.job for advice in open_advice if too_late(advice))
    return tuple(a.job for a in open_advice if a.job not in (*missed, *orders)), missed


def missed_warning(plan: Plan, missed: tuple[str, ...]) -> str:
    way = f"to {purchase(plan)}" if purchase(plan) else "to do all the remaining work in-house"
    return (
        f"TOO LATE: {listing(missed)} can no longer be ordered as advised. If the order was "
        f"placed, set the Status to 'ordered'. Otherwise the best way left is {way}."
    )


def changes(plan: Plan, last: ReviewRecord) -> tuple[str, ...]:
    currency, before = plan.package.settings.currency, {a.job: a for a in last.advice}
    status = {job.id: job.status for job in plan.package.jobs}
    said = []
    for outlook in plan.overhauls:
        was = percent(last.probabilities.get(outlook.name, outlook.probability), outlook.target)
        if was != (now := percent(outlook.probability, outlook.target)):
            said.append(f"The chance for {outlook.name} went from {was} to {now}.")
    if abs(plan.cost - last.cost) >= 0.005:
        amounts = money(last.cost, currency), money(plan.cost, currency)
        said.append("What is still to be ordered went from {} to {}.".format(*amounts))
    again = [(order, before[order.job]) for order in plan.orders if order.job in before]
    groups = {
        "Ordered since": [name for name in before if status.get(name) == "ordered"],
        "Started in-house, so no longer to go out": [
            n for n in before if status.get(n) == "in progress"
        ],
        "Done or cancelled since": [
            n for n in before if status.get(n, "done") in ("done", "cancelled")
        ],
        "New in the plan": [order.job for order in plan.orders if order.job not in before],
        "Another quote is now better": [
            o.job for o, a in again if (o.vendor, o.cost) != (a.vendor, a.cost)
        ],
        "Held until now, and to be ordered": [
            o.job for o, a in again if (a.action, o.action) == ("hold", "order now")
        ],
    }
    return (*said, *(f"{label}: {listing(names)}." for label, names in groups.items() if names))
