"""Jobs, crews and orders in the few words that a foreman needs."""

from collections.abc import Iterator, Mapping

from overhaul.io.report.cells import Figures
from overhaul.models import wording
from overhaul.models.package import Crew, Job, Link, Package
from overhaul.models.results import Order

_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_LINKS = {
    "FS": "after {}",
    "SS": "after {} starts",
    "FF": "ends after {}",
    "SF": "ends after {} starts",
}


def action(order: Order) -> str:
    """What is to be done about an order."""
    if order.action == "order now":
        return "Order now"
    return "Hold, do last" if order.may_start else "Hold, don't start"


def gang(job: Job) -> str:
    """Who a job takes, as in "3 workers, Crane, Riggers x2"; empty for one worker alone."""
    if job.workers == 1 and not job.needs:
        return ""
    own = [wording.count(job.workers, "worker")] if job.workers else []
    others = [need.shop + f" x{need.workers}" * (need.workers != 1) for need in job.needs]
    return ", ".join(own + others) or "nobody"


def conditions(job: Job, jobs: Mapping[str, Job], say: Figures) -> Iterator[str]:
    """What a job still waits for, and its own deadline."""
    if job.status == "waiting":
        if links := [link for link in job.after if link.job in jobs and jobs[link.job].open]:
            yield _links(links)
        if job.not_before is not None and job.not_before > 0:
            yield f"not before {say.day(job.not_before, opening=True)}"
    if job.due is not None:
        yield f"due {say.deadline(job.due)}"


def _links(links: list[Link]) -> str:
    kinds: dict[str, list[str]] = {}
    for link in links:
        lags = f"{link.lag:+.4g} h" if link.lag else "", f"{link.share:+.0%}" if link.share else ""
        lag = " ".join(filter(None, lags))
        kinds.setdefault(link.kind + lag, []).append(link.job)
    return ", ".join(
        _LINKS[kind[:2]].format(wording.listing(names, 4)) + f" ({kind[2:]})" * bool(kind[2:])
        for kind, names in kinds.items()
    )


def overtime(crew: Crew) -> str:
    """The times that a crew works, as in "10 hours a day, Mon to Sat"; empty for the usual ones."""
    hours = f"{wording.number(crew.hours_per_day)} hours a day" if crew.hours_per_day else ""
    days = sorted(crew.working_days or ())
    week = wording.listing([_DAYS[day] for day in days])
    if len(days) > 2 and days[-1] - days[0] == len(days) - 1:
        week = f"{_DAYS[days[0]]} to {_DAYS[days[-1]]}"
    return ", ".join(filter(None, (hours, week)))


def crew_change(package: Package, crew: Crew) -> str:
    """What a row of Crews changes in its shop, and from when to when."""
    usual = next(shop.workers for shop in package.shops if shop.name == crew.shop)
    staff = f"{wording.workers(crew.workers)} in" if crew.workers != usual else ""
    if crew.cost is not None:
        extra = wording.extra_hands(package, crew)
        staff = wording.count(extra, "extra worker") if extra else ""
    start = wording.spell(wording.rough(package.clock, crew.start, opening=True))
    period = f"from {start} to {wording.day(package.clock, crew.end)}"
    return ", ".join(filter(None, (staff, overtime(crew), period)))
