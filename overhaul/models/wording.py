"""How figures and verdicts are said, so that they read the same wherever they appear."""

import math
from collections.abc import Iterator, Sequence
from datetime import date, datetime, time, timedelta

from overhaul.models import realistic
from overhaul.models.checks import UNLIMITED
from overhaul.models.clock import INSTANT, Clock, Moment
from overhaul.models.findings import Findings, Outlook
from overhaul.models.package import Crew, Package

UNKNOWN_TIME = "too far off to say"
_LITTLE = 0.01  # a gain in the chance that is not worth two figures
_WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")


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
    """A target with no more digits than it has: 95%, or 99.95%."""
    return f"{round(target * 100, 4):g}%"


def money(amount: float, currency: str = "") -> str:
    """With cents only where there are some."""
    digits = f"{abs(amount):,.2f}".removesuffix(".00")
    return f"{'-' if amount <= -0.005 else ''}{currency_prefix(currency)}{digits}"


def price(amount: float, currency: str) -> str:
    """To follow what is bought. A bare number would not be taken for money."""
    return f"{'for' if currency else 'at a cost of'} {money(amount, currency)}"


def currency_prefix(currency: str) -> str:
    """What goes before an amount. A code takes a space, and a symbol does not."""
    return f"{currency} " if currency[-1:].isalpha() else currency


def number(value: float) -> str:
    """With one decimal, unless that is zero."""
    return f"{value:,.1f}".removesuffix(".0")


def count(how_many: int, noun: str) -> str:
    """As in "1 job" and "1,500 jobs"."""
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
    """The day that a moment belongs to. Where work can go on to midnight, that closes the eve."""
    eve = moment.date() - timedelta(days=1)
    at_night = clock.off_hours or clock.closing(eve) == moment
    return eve if moment.time() == time() and moment != clock.origin and at_night else moment.date()


def shortest(moment: Moment, clock: Clock) -> date | float:
    """A deadline as a person needs it: the day alone if there is all of it, hours to a tenth."""
    if not isinstance(moment, datetime):
        return math.floor(moment * 10 + INSTANT) / 10
    day = working_day(moment, clock)
    return day if moment == clock.closing(day) or day != moment.date() else moment


def spell(moment: date | float) -> str:
    """As in "Mon 4 Jan 2027", with its time if it has one, or "hour 219.5"."""
    if not isinstance(moment, date):
        return f"hour {number(moment)}"
    words = f"{moment:%a} {moment.day} {moment:%b %Y}"
    return f"{words} {moment:%H:%M}" if isinstance(moment, datetime) else words


def when_moment(moment: Moment, clock: Clock) -> str:
    """`when`, for a moment in place of a working hour."""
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
    """The day of a forecast, in words."""
    return spell(rough(clock, hours)) if math.isfinite(hours) else UNKNOWN_TIME


def status_date(clock: Clock) -> str:
    """When progress was taken. A date without a time stands for that morning, before work."""
    origin = clock.origin
    if isinstance(origin, datetime) and origin == clock.opening(origin.date()):
        return f"the morning of {spell(origin.date())}"
    return spell(origin)


def workers(how_many: int) -> str:
    """The size of a shop, which for an unlimited one is no number."""
    return "unlimited" if how_many >= UNLIMITED else str(how_many)


def extra_hands(package: Package, crew: Crew) -> int:
    """How many workers a crew has beyond its shop's usual number."""
    usual = next(shop.workers for shop in package.shops if shop.name == crew.shop)
    return max(crew.workers - usual, 0)


def bought_in(package: Package, crews: Sequence[Crew]) -> str:
    """What these offers are: overtime, hired hands, or both."""
    overtime = any(crew.overtime for crew in crews)
    hands = any(extra_hands(package, crew) or not crew.overtime for crew in crews)
    return listing(["overtime"] * overtime + ["hired hands"] * hands)


def purchase(plan: Findings, ending: str = "") -> str:
    """What the plan buys, as a clause; empty if it buys nothing."""
    offers = f"{count(len(plan.hires), 'offer')} of {bought_in(plan.package, plan.hires)}"
    parts = [
        f"send{ending} out {count(len(plan.orders), 'job')}" if plan.orders else "",
        f"accept{ending} {offers}" if plan.hires else "",
    ]
    what = " and ".join(filter(None, parts))
    return what and f"{what} {price(plan.cost, plan.package.settings.currency)}"


def sentence(clause: str) -> str:
    """The clause with a capital and a full stop."""
    return f"{clause[0].upper()}{clause[1:]}."


def trial(plan: Findings) -> str:
    """What is being tried, with no verdict on it."""
    return sentence(purchase(plan, "ing") or "sending nothing out")


def reorders(plan: Findings) -> bool:
    """Whether some of the plan's chance comes from its work order."""
    return any("work order" in lever.label for lever in plan.levers[1:])


def changes_anything(plan: Findings) -> bool:
    """Whether the plan differs from carrying on as things stand."""
    return bool(plan.orders or plan.hires) or reorders(plan)


def headline(plan: Findings) -> str:
    """What to do today, in a few short sentences. Whatever has gone wrong comes first."""
    if plan.review and plan.review.corrections:
        return " ".join(["Correct the progress first.", *_troubles(plan), *_order_now(plan)])
    if plan.status == "met":
        return " ".join([*_troubles(plan), *(_today(plan) or [_all_clear(plan)])])
    if plan.status == "missed":
        return " ".join([_not_enough(plan), *_troubles(plan)])
    steps = [*_troubles(plan), *_today(plan)]
    if plan.enquiries and not steps:
        steps = [f"Ask for quotes on {count(len(plan.enquiries), 'job')}."]
    return " ".join([_out_of_reach(plan), *steps])


def _troubles(plan: Findings) -> Iterator[str]:
    if missed := plan.review.missed if plan.review else ():
        words = "order for {} was" if len(missed) == 1 else "orders for {} were"
        yield f"The {words.format(listing(missed, 3))} missed."
    if late := [item.job for item in plan.at_vendors if item.advice]:
        yield f"Chase {listing(late, 3)}."


def _order_now(plan: Findings) -> list[str]:
    costs = [order.cost for order in plan.orders if order.action == "order now"]
    cost = price(sum(costs), plan.package.settings.currency)
    return [f"Order {count(len(costs), 'job')} now, {cost}."] if costs else []


def _today(plan: Findings) -> list[str]:
    currency, said = plan.package.settings.currency, _order_now(plan)
    if plan.hires:
        cost = price(sum(hire.cost or 0 for hire in plan.hires), currency)
        said.append(f"Book {bought_in(plan.package, plan.hires)}, {cost}.")
    if held := [order.cost for order in plan.orders if order.action == "hold"]:
        most = f"{'' if currency else 'at a cost of '}up to {money(sum(held), currency)}"
        return [*(said or ["Order nothing today."]), f"Hold {count(len(held), 'job')}, {most}."]
    return said


def _all_clear(plan: Findings) -> str:
    nothing = "Nothing more" if plan.at_vendors else "Nothing"
    return f"{nothing} needs to go out{', if the work order is followed' * reorders(plan)}."


def _target(plan: Findings) -> str:
    return "the target" if len(plan.overhauls) == 1 else "a target"


def _not_enough(plan: Findings) -> str:
    verdict = f"{_target(plan)} is missed"
    if all(outlook.probability >= outlook.target for outlook in plan.overhauls):
        verdict = f"the chance is too close to {_target(plan)} to promise"
    if what := purchase(plan, "ing"):
        return sentence(f"{what} is not enough: {verdict}")
    return f"With nothing {'more ' * bool(plan.at_vendors)}sent out, {verdict}."


def _out_of_reach(plan: Findings) -> str:
    verdict = "was not reached before the search stopped" if plan.stopped else "is out of reach"
    if plan.budget is not None:
        verdict += f" on a budget of {money(plan.budget, plan.package.settings.currency)}"
    return sentence(f"{_target(plan)} {verdict}")


def _chance(plan: Findings, chance: float, outlook: Outlook) -> str:
    return percent(chance, outlook.target, exact=plan.method == "exact")


def prospects(plan: Findings, outlook: Outlook) -> str:
    """One overhaul's chance before and after, against its target."""
    before, after = (
        _chance(plan, chance, outlook)
        for chance in (outlook.probability_before, outlook.probability)
    )
    chances = f"{after} as things stand"
    if changes_anything(plan):
        chances = f"{before} as things stand, {after} with this plan"
    return (
        f"Chance of finishing {outlook.name} by {when(plan.package.clock, outlook.due)}: "
        f"{chances} (target {target_percent(outlook.target)})."
    )


def stressed(plan: Findings, outlook: Outlook) -> str:
    """The chance with realistic spreads; empty if the package has them.

    How to set them is said with the last overhaul that lacks the same ones.
    """
    if outlook.stressed_probability is None:
        return ""
    gaps, later = _gaps(plan, outlook), plan.overhauls[plan.overhauls.index(outlook) + 1 :]
    whose = f"the chance for {outlook.name}" if len(plan.overhauls) > 1 else "the chance"
    said = (
        f"With a realistic allowance for {listing(list(gaps)) or 'overruns'}, {whose} is "
        f"{percent(outlook.stressed_probability, outlook.target)}."
    )
    if not gaps or any(
        o.stressed_probability is not None and _gaps(plan, o) == gaps for o in later
    ):
        return said
    workbooks = [path.lower().endswith(_WORKBOOKS) for path in plan.package.sources]
    where = " of a setup workbook" * (bool(workbooks) and not any(workbooks))
    return f"{said} To plan for that, set {listing(list(gaps.values()))}{where}."


def _gaps(plan: Findings, outlook: Outlook) -> dict[str, str]:
    """What the package makes no allowance for, and the setting that would make one."""
    package, gaps = plan.package, {}
    if not next(o.growth_sd for o in package.overhauls if o.name == outlook.name):
        remedy = f"Growth SD to {realistic.GROWTH_SD:.0%} on Overhauls"
        gaps["jobs that overrun together"] = remedy
    if package.settings.lead_time_spread is None and (
        not gaps or plan.at_vendors or any(job.quotes for job in package.jobs)
    ):
        gaps["late vendors"] = f"Lead time spread to {realistic.LEAD_TIME_SPREAD:.0%} on Settings"
    return gaps


def chances(plan: Findings) -> list[str]:
    """Each overhaul's prospects, with its stressed chance on the next line."""
    lines = (say(plan, outlook) for outlook in plan.overhauls for say in (prospects, stressed))
    return list(filter(None, lines))


def curve_note(plan: Findings, outlook: Outlook) -> str:
    """What would puzzle a reader of this overhaul's curves; empty if nothing would."""
    said = []
    jobs = (job for job in plan.package.jobs if job.open and job.overhaul == outlook.name)
    if any(job.due is not None for job in jobs):
        said.append(
            "The curves are for the last job to end. The chance also needs each job's own Due "
            "to be met, so it can be lower."
        )
    if plan.orders and outlook.finish.p50 > outlook.finish_before.p50:
        said.append(
            "An early finish is less likely with the plan, since each order waits for its "
            "order-by date. Ordering sooner brings the work back sooner."
        )
    return " ".join(said)


def levers(plan: Findings) -> str:
    """What each kind of measure gave the overhaul that needed most; empty if buying gave it all."""
    if len(plan.levers) < 3 and not reorders(plan):
        return ""
    start, *steps = plan.levers
    gaps = [
        chance - o.target for chance, o in zip(start.probabilities, plan.overhauls, strict=True)
    ]
    n = gaps.index(min(gaps))
    before, *shown = (_chance(plan, s.probabilities[n], plan.overhauls[n]) for s in plan.levers)
    whose = f" for {plan.overhauls[n].name}" if len(plan.overhauls) > 1 else ""
    first, gain = steps[0].label, steps[0].probabilities[n] - start.probabilities[n]
    rest = [f"then {s.label.lower()} to {c}" for s, c in zip(steps[1:], shown[1:], strict=True)]
    if rest and abs(gain) < _LITTLE:
        second = steps[1].label.lower()
        said = f"{first} alone {_verb('change', first)} little; {second} {_verb('lift', second)}"
        return ", ".join([f"{said} the chance{whose} from {before} to {shown[1]}", *rest[1:]]) + "."
    said = f"{first} alone {_verb('lift' if gain > 0 else 'take', first)}"
    return ", ".join([f"{said} the chance{whose} from {before} to {shown[0]}", *rest]) + "."


def _verb(verb: str, subject: str) -> str:
    return verb if subject.endswith("hands") else f"{verb}s"
