"""What is different since the last review, in a planner's words."""

from collections import Counter
from datetime import datetime

from overhaul.models.clock import INSTANT, MINUTE, Moment
from overhaul.models.results import Plan, ReviewRecord
from overhaul.models.wording import listing, money, percent, purchase


def dropped(plan: Plan, last: ReviewRecord, now: Moment) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Of the jobs that were advised and still wait: those released, and those now too late."""
    orders = {order.job: (order.vendor, order.cost) for order in plan.orders}
    waiting = {job.id for job in plan.package.jobs if job.status == "waiting"}
    advised = [advice for advice in last.advice if advice.job in waiting]
    missed = tuple(
        advice.job
        for advice in advised
        if _before(advice.order_by, now) and orders.get(advice.job) != (advice.vendor, advice.cost)
    )
    return tuple(a.job for a in advised if a.job not in (*missed, *orders)), missed


def missed_warning(plan: Plan, missed: tuple[str, ...]) -> str:
    """What to do about orders whose time has passed."""
    way = f"to {purchase(plan)}" if purchase(plan) else "to do all the remaining work in-house"
    return (
        f"TOO LATE: {listing(missed)} can no longer be ordered as advised. If the order was "
        f"placed, set the Status to 'ordered'. Otherwise the best way left is {way}."
    )


def changes(plan: Plan, last: ReviewRecord, now: Moment) -> list[str]:
    """How the chances, the cost, the orders and the work order differ."""
    currency, before = plan.package.settings.currency, {a.job: a for a in last.advice}
    status, said = {job.id: job.status for job in plan.package.jobs}, []
    for outlook in plan.overhauls:
        was = percent(last.probabilities.get(outlook.name, outlook.probability), outlook.target)
        if was != (chance := percent(outlook.probability, outlook.target)):
            said.append(f"The chance for {outlook.name} went from {was} to {chance}.")
    if abs(plan.cost - last.cost) >= 0.005:
        amounts = money(last.cost, currency), money(plan.cost, currency)
        said.append("What is still to be ordered went from {} to {}.".format(*amounts))
    again = [(order, before[order.job]) for order in plan.orders if order.job in before]
    same = [(o, a) for o, a in again if (o.vendor, o.cost) == (a.vendor, a.cost)]
    groups = {
        "Ordered since": [name for name in before if status.get(name) == "ordered"],
        "Started in-house, so no longer to go out": [
            n for n in before if status.get(n) == "in progress"
        ],
        "Done or cancelled since": [
            n for n in before if status.get(n, "done") in ("done", "cancelled")
        ],
        "New in the plan": [order.job for order in plan.orders if order.job not in before],
        "Another quote is now better": [o.job for o, a in again if (o, a) not in same],
        "Held until now, and to be ordered": [
            o.job for o, a in again if (a.action, o.action) == ("hold", "order now")
        ],
        "Not ordered by the date given, but still possible": [
            o.job for o, a in same if _before(a.order_by, now)
        ],
    }
    offers = Counter(crew.shop for crew in plan.hires)
    offers.subtract(shop for shop, start in last.hires if _on_offer(plan, shop, start))
    groups["Overtime or hands are newly advised for"] = list(+offers)
    groups["Overtime or hands are no longer advised for"] = list(-offers)
    said += [f"{label}: {listing(names)}." for label, names in groups.items() if names]
    shared = {name for name in plan.sequence if status[name] == "waiting"}.intersection(
        last.sequence
    )
    if [n for n in plan.sequence if n in shared] != [n for n in last.sequence if n in shared]:
        said.append("The work order is new, since that saves money or lifts the chance.")
    return said


def _on_offer(plan: Plan, shop: str, start: Moment) -> bool:
    """Whether the shop's offer from that moment has been neither taken nor overtaken by time."""
    begins = plan.package.clock.hours(start)
    offers = (crew for crew in plan.package.crews if crew.shop == shop and crew.cost is not None)
    return any(
        abs(c.start - begins) < MINUTE and c.start >= plan.now - 10 * INSTANT for c in offers
    )


def _before(first: Moment, second: Moment) -> bool:
    """By the calendar: one day's close and the next day's opening are the same working hour."""
    if isinstance(first, datetime) or isinstance(second, datetime):
        return first < second  # type: ignore[operator]
    return first < second - 10 * INSTANT
