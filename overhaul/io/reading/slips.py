"""Input that is allowed, but is more likely a slip than meant."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from statistics import median
from typing import NamedTuple

from overhaul.models.clock import INSTANT, Clock
from overhaul.models.package import Job, Overhaul, Package, Quote, Settings, Shop

_ODD_PRICE = 30  # times the median cost of an hour
_WILD = 2  # SD over mean; past this nearly every draw is far below the mean
_WILD_EMERGENCY = 10  # the same, for hours that are known to have a long tail
_FAR = 10_000  # working hours: five years
_OVERLOAD = 3  # times the hours that a shop has


class Slip(NamedTuple):
    """About the entry at `position` of a sheet. One that `flatters` is shown with every answer."""

    sheet: str
    position: int
    column: str
    message: str
    remedy: str
    flatters: bool = False


_Found = tuple[str, str, str] | tuple[str, str, str, bool]


def slips(package: Package) -> Iterator[Slip]:
    """Every likely slip in the package."""
    overhauls = {overhaul.name: overhaul for overhaul in package.overhauls}
    prices = [
        q.cost / job.hours for job in package.jobs for q in job.quotes if job.hours and q.cost
    ]
    usual_price = median(prices) if len(prices) >= 5 else None
    for position, overhaul in enumerate(package.overhauls):
        yield from (Slip("Overhauls", position, *slip) for slip in _of_overhaul(overhaul, package))
    yield from _of_shops(package)
    yield from (Slip("Settings", 0, *slip) for slip in _of_settings(package.settings))
    for position, job in enumerate(package.jobs):
        if job.open:
            overhaul = overhauls[job.overhaul]
            found = (
                *_of_hours(job, overhaul, package),
                *_of_spreads(job),
                *_of_offers(job, overhaul, package.clock, usual_price),
            )
            yield from (Slip("Jobs", position, *slip) for slip in found)


def _of_overhaul(overhaul: Overhaul, package: Package) -> Iterator[_Found]:
    who = f"Overhaul '{overhaul.name}'"
    jobs = [job for job in package.jobs if job.overhaul == overhaul.name]
    if overhaul.due < 0:
        yield "Due", f"{who} was due before the status date.", "Check Due and Status date."
    if overhaul.target < 0.5:
        yield (
            "Target",
            f"{who} has a target of {overhaul.target:.1%}.",
            "95% is the usual one.",
            True,
        )
    if overhaul.growth < -0.25:
        message = f"{who} is expected to take {-overhaul.growth:.0%} less than its estimates."
        yield "Growth", message, "Check the sign.", True
    if overhaul.growth_sd > 1 + max(overhaul.growth, 0):
        message = f"{who} has a Growth SD of {overhaul.growth_sd:.0%}."
        yield "Growth SD", message, "Check it; write a percentage as 30%.", True
    if overhaul.due > _FAR and overhaul.due > 10 * sum(job.hours for job in jobs):
        message = f"{who} is due in {overhaul.due:,.0f} working hours, far more than its work."
        yield "Due", message, "Check the year, or the unit.", True
    if not jobs:
        yield "Overhaul", f"{who} has no jobs.", "Check the names in the jobs' Overhaul column."
    elif not any(job.quotes for job in jobs):
        yield "Overhaul", f"{who} has no job that can go out.", "Give jobs a Cost or a quote."


def _of_settings(settings: Settings) -> Iterator[_Found]:
    for name, spread, most in (
        ("Default spread", settings.default_spread, _WILD),
        ("Lead time spread", settings.lead_time_spread or 0, 1),
    ):
        if spread > most:
            yield name, f"{name} is {spread:.0%}.", "Check it; write a percentage as 30%.", True


def _of_emergencies(shop: Shop) -> Iterator[_Found]:
    who, hours = f"Shop '{shop.name}'", shop.emergency_hours
    if not (shop.emergency_rate or shop.emergencies_now):
        return
    if (shop.emergency_sd or 0) > _WILD_EMERGENCY * hours:
        message = f"{who} has an Emergency SD of {shop.emergency_sd:g} on {hours:g} hours."
        yield "Emergency SD", message, "Check that it is in hours.", True
    if hours == 0:
        yield "Emergency hours", f"{who} has emergencies that take no time.", "Give hours.", True
    if shop.burstiness > 25:
        message = f"{who} has a Burstiness of {shop.burstiness:g}."
        yield "Burstiness", message, "Check it: 1 is steady, and 3 or 4 is usual.", True


def _of_spreads(job: Job) -> Iterator[_Found]:
    who = f"Job '{job.id}'"
    if job.sd and job.sd > _WILD * job.hours:
        message = f"{who} has an SD of {job.sd:g} on {job.hours:g} hours."
        yield "SD", message, "Check that it is in hours; write a percentage as 30%.", True
    if any(quote.lead_sd > _WILD * quote.lead_time for quote in job.quotes):
        message = f"{who} has a lead time with an SD of over {_WILD} times its mean."
        yield "Lead time SD", message, "Check its unit; write a percentage as 30%.", True
    if 0 < job.chance < 0.01:
        message = f"{who} has a Chance of {job.chance:.2%} of being needed."
        yield "Chance", message, "Check it; write a percentage as 30%.", True


def _of_shops(package: Package) -> Iterator[Slip]:
    horizon = max(overhaul.due for overhaul in package.overhauls)
    hours: dict[str, float] = defaultdict(float)
    for job in package.jobs:
        if job.status in ("waiting", "in progress"):
            hours[job.shop] += _left(job) * bool(job.workers)
    started = Counter(
        job.shop for job in package.jobs if job.status == "in progress" and job.workers
    )
    for position, shop in enumerate(package.shops):
        yield from (Slip("Shops", position, *slip) for slip in _of_emergencies(shop))
        if shop.unlimited:
            continue
        who, room = f"Shop '{shop.name}'", shop.workers * horizon * _pace(shop, package)
        if (share := shop.emergency_rate * shop.emergency_hours / shop.workers) > 0.7:
            message = f"{who} spends {share:.0%} of its time on emergencies."
            yield Slip("Shops", position, "Emergencies", message, "Check the rate and its unit.")
        if hours[shop.name] > _OVERLOAD * room > 0:
            message = (
                f"{who} has {hours[shop.name]:,.0f} hours of work and {room:,.0f} to do it in."
            )
            yield Slip("Shops", position, "Workers", message, "Check Workers, Due and the units.")
        if started[shop.name] > 2 * shop.workers + shop.emergencies_now:
            message = f"{who} has {started[shop.name]} jobs in progress and {shop.workers} workers."
            yield Slip("Shops", position, "Workers", message, "Check that statuses are up to date.")


def _pace(who: Job | Shop, package: Package) -> float:
    """Its open hours for each of the yard's."""
    clock = package.clock
    return package.calendar_of(who).hours_per_week / clock.week if clock.off_hours else 1.0


def _left(job: Job) -> float:
    return max(job.hours - job.hours_done, 0) if job.hours_left is None else job.hours_left


def _of_hours(job: Job, overhaul: Overhaul, package: Package) -> Iterator[_Found]:
    who, room = f"Job '{job.id}'", overhaul.due - max(overhaul.start, 0)
    room, lasts = room * _pace(job, package), _left(job) / max(job.workers, 1)
    if job.status != "ordered" and lasts > room > 0:
        whole = "the whole overhaul" if overhaul.start >= 0 else "what is left of the overhaul"
        message = f"{who} takes {lasts:g} hours, longer than {whole} ({room:g} hours)."
        yield "Hours", message, "Check the unit. If several workers share it, give its Workers."
    if job.not_before is not None and job.not_before > overhaul.due:
        yield "Not before", f"{who} cannot start until after the due date.", "Check the date."
    if job.due is not None and job.due < 0:
        yield "Due", f"{who} was due before the status date.", "Mark it done, or move the date."
    if job.hours_done > 3 * job.hours > 0:
        message = f"{who} has {job.hours_done:g} hours done on an estimate of {job.hours:g}."
        yield "Hours done", message, "Check it, and give Hours left.", job.hours_left is None
    if job.decision == "subcontract" and job.status == "in progress":
        yield "Decision", f"{who} has started, so it cannot go out.", "Clear its Decision."
    if job.status == "ordered" and job.expected_back is not None:
        if job.expected_back > overhaul.due + INSTANT:
            yield "Expected back", f"{who} is expected back after the due date.", "Check the date."
        elif job.expected_back < 0:
            yield (
                "Expected back",
                f"{who} should be back by now.",
                "Mark it done, or move the date.",
            )


def _of_offers(
    job: Job, overhaul: Overhaul, clock: Clock, usual_price: float | None
) -> Iterator[_Found]:
    def back(quote: Quote) -> float:
        start = max(overhaul.start, 0)
        return clock.after(start, quote.lead_time) if quote.elapsed else start + quote.lead_time

    if job.status != "waiting" or not job.quotes:
        return
    if min(map(back, job.quotes)) > overhaul.due + INSTANT:
        message = f"The lead time of job '{job.id}' has already run out, so it cannot go out."
        yield "Lead time", message, "Check the lead time and its unit."
    for quote in job.quotes if usual_price and job.hours else ():
        price = quote.cost / job.hours
        if usual_price and quote.cost and not 1 / _ODD_PRICE < price / usual_price < _ODD_PRICE:
            cheap = price < usual_price
            message = f"Job '{job.id}' costs {price:,.2f} an hour; the usual is {usual_price:,.2f}."
            yield "Cost", message, "Check the cost, the hours and the decimal mark.", cheap
