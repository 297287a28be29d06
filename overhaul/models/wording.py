"""How figures and verdicts are said, so that they read the same wherever they appear."""

import math
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta

from overhaul.models.clock import INSTANT, Clock, Moment
from overhaul.models.results import Outlook, Plan

UNKNOWN_TIME = "too far off to say"


def decimals(target: float | None) -> int:
    """Decimals of a percentage that tell a chance from this target: 1, or 2 for 99.95%."""
    if target is None:
        return 1
    return next((n for n in (1, 2, 3) if math.isclose(round(target, n + 2), target)), 4)


def rounded(chance: float, target: float | None = None) -> float:
    """The chance as it is shown: to the nearest digit, but never across its target or up to 1."""
    places = decimals(target) + 2
    shown, step = round(chance, places), 10.0**-places
    if chance < 1 <= shown or (target is not None and chance < target <= shown):
        return round(shown - step, places)
    return shown


def percent(chance: float, target: float | None = None, *, exact: bool = False) -> str:
    """A chance in words. Only an `exact` one is ever called 0% or 100%: sampling cannot tell."""
    if exact and chance in (0, 1):
        return f"{chance:.0%}"
    places = decimals(target)
    step = 10.0 ** -(places + 2)
    if chance > 1 - step / 2 and (target is None or chance >= target):
        return f">{1 - step:.{places}%}"
    if chance < step / 2:
        return f"<{step:.{places}%}"
    return f"{rounded(chance, target):.{places}%}"


def target_percent(target: float) -> str:
    return f"{round(target * 100, 4):g}%"


def money(amount: float, currency: str = "") -> str:
    """With cents only where there are some."""
    digits = f"{abs(amount):,.2f}".removesuffix(".00")
    return f"{'-' if amount <= -0.005 else ''}{currency_prefix(currency)}{digits}"


def price(amount: float, currency: str) -> str:
    """To follow what is bought. A bare number would not be taken for money."""
    return f"{'for' if currency else 'at a cost of'} {money(amount, currency)}"


def currency_prefix(currency: str) -> str:
    return f"{currency} " if currency[-1:].isalpha() else currency


def number(value: float) -> str:
    return f"{value:,.1f}".removesuffix(".0")


def count(how_many: int, noun: str) -> str:
    return f"{how_many:,} {noun}{'' if how_many == 1 else 's'}"


def listing(names: Sequence[str], most: int = 8) -> str:
    """The names as in "A, B and C", with the rest counted if there are more than `most`."""
    shown = (
        list(names)
        if len(names) <= most
        else [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    )
    return " and ".join(filter(None, (", ".join(shown[:-1]), *shown[-1:])))


def deadline(clock: Clock, hours: float) -> Moment:
    """The moment of a working hour, never later than it is."""
    moment = clock.moment(hours)
    if isinstance(moment, datetime) or isinstance(clock.origin, datetime):
        return moment
    late = moment - (clock.origin + hours) > INSTANT / 1000
    return round(moment - INSTANT, 6) if late else moment


def working_day(moment: datetime, clock: Clock) -> date:
    """The day that a moment belongs to. In a yard that works to midnight, that closes the eve."""
    eve = moment.date() - timedelta(days=1)
    closes_eve = moment.time() == time() and moment != clock.origin and clock.closing(eve) == moment
    return eve if closes_eve else moment.date()


def shortest(moment: Moment, clock: Clock) -> date | float:
    """A deadline as a person needs it: the day alone if there is all of it, hours to a tenth."""
    if not isinstance(moment, datetime):
        return math.floor(moment * 10 + INSTANT) / 10
    day = working_day(moment, clock)
    return day if moment == clock.closing(day) else moment


def spell(moment: date | float) -> str:
    if not isinstance(moment, date):
        return f"hour {number(moment)}"
    words = f"{moment:%a} {moment.day} {moment:%b %Y}"
    return f"{words} {moment:%H:%M}" if isinstance(moment, datetime) else words


def when_moment(moment: Moment, clock: Clock) -> str:
    return spell(shortest(moment, clock))


def when(clock: Clock, hours: float) -> str:
    """A deadline, with its time of day unless that is the end of the working day."""
    return when_moment(deadline(clock, hours), clock) if math.isfinite(hours) else UNKNOWN_TIME


def appointment(clock: Clock, hours: float) -> date | float:
    """The time of a review: the day alone if it is first thing in the morning."""
    moment = clock.moment(hours)
    if not isinstance(moment, datetime):
        return shortest(moment, clock)
    return moment.date() if moment == clock.opening(moment.date()) else moment


def rough(clock: Clock, hours: float, *, opening: bool = False) -> date | float:
    """A forecast, for which the day or the tenth of an hour is close enough."""
    moment = clock.moment(hours, opening=opening)
    if not isinstance(moment, datetime):
        return round(moment, 1)
    return moment.date() if opening else working_day(moment, clock)


def day(clock: Clock, hours: float) -> str:
    return spell(rough(clock, hours)) if math.isfinite(hours) else UNKNOWN_TIME


def purchase(plan: Plan, ending: str = "") -> str:
    """What the plan buys, as a clause; empty if it buys nothing."""
    parts = [
        f"send{ending} out {count(len(plan.orders), 'job')}" if plan.orders else "",
        f"accept{ending} {count(len(plan.hires), 'offer')} of hired hands" if plan.hires else "",
    ]
    what = " and ".join(filter(None, parts))
    return what and f"{what} {price(plan.cost, plan.package.settings.currency)}"


def _sentence(clause: str) -> str:
    return clause[0].upper() + clause[1:]


def trial(plan: Plan) -> str:
    """What is being tried, with no verdict on it."""
    return f"{_sentence(purchase(plan, 'ing') or 'sending nothing out')}."


def headline(plan: Plan) -> str:
    """The decision, in one or two sentences."""
    what = purchase(plan)
    target = "the target" if len(plan.overhauls) == 1 else "a target"
    if plan.status == "met":
        return f"{_sentence(what)}." if what else "Nothing needs to go out."
    if plan.status == "missed":
        close = all(outlook.probability >= outlook.target for outlook in plan.overhauls)
        verdict = (
            f"the chance is too close to {target} to promise" if close else f"{target} is missed"
        )
        if what:
            return f"{_sentence(purchase(plan, 'ing'))} is not enough: {verdict}."
        return f"With nothing sent out, {verdict}."
    within = ""
    if plan.budget is not None:
        within = f" on a budget of {money(plan.budget, plan.package.settings.currency)}"
    verdict = "was not reached before the search stopped" if plan.stopped else "is out of reach"
    best = f" The best plan found is to {what}." if what else ""
    return f"{target.capitalize()} {verdict}{within}.{best}"


def prospects(plan: Plan, outlook: Outlook) -> str:
    """One overhaul's chance before and after, against its target."""
    before, after = (
        percent(chance, outlook.target, exact=plan.method == "exact")
        for chance in (outlook.probability_before, outlook.probability)
    )
    chances = f"{after} as things stand"
    if plan.orders or plan.hires:
        chances = f"{before} as things stand, {after} with this plan"
    return (
        f"Chance of finishing {outlook.name} by {when(plan.package.clock, outlook.due)}: "
        f"{chances} (target {target_percent(outlook.target)})."
    )
