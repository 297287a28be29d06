"""Order now, or hold; and whether a shop that is ahead may start a held job."""

from dataclasses import dataclass

from overhaul.models.hours import Duration, emergency, working_lead
from overhaul.models.package import Job
from overhaul.models.results import ReviewTime
from overhaul.models.selection import Selection
from overhaul.planner.market import Market
from overhaul.planner.timetable import decision_time, review_times


@dataclass(frozen=True)
class Holding:
    """`decide_on` has the held jobs, and `may_start` those of them that a free worker may take."""

    reviews: tuple[ReviewTime, ...]
    decide_on: dict[str, float]
    may_start: set[str]


def holding(market: Market, selection: Selection) -> Holding:
    model = market.model
    reviews = review_times(market, selection.times)
    times = {n: decision_time(reviews, t, model.package.clock) for n, t in selection.times.items()}
    held = {name: time for name, time in times.items() if time is not None}
    awaited = {link.job for links in model.after.values() for link in links}
    startable = set()
    for job in (model.jobs[name] for name in held):
        needed = model.due(job)
        if job.id in awaited:
            lead = working_lead(model.package.clock, job.quotes[selection.quotes[job.id]])
            needed = min(needed, selection.times[job.id] + lead)
        if _can_be_done(market, job, needed - reviews[0].at):
            startable.add(job.id)
    return Holding(reviews, held, startable)


def _can_be_done(market: Market, job: Job, hours: float) -> bool:
    """Whether the job, once started, is all but sure to end within these hours.

    Starting it ends the option to send it out. Its time is taken as gamma, with the mean and
    variance of its work when emergencies take their share of every worker.
    """
    model = market.model
    shop, overhaul = model.shops[job.shop], model.package.overhauls[model.overhauls[job.overhaul]]
    away = sum(
        max(min(crew.end, overhaul.due) - max(crew.start, overhaul.due - hours), 0)
        for crew in model.package.crews
        if crew.shop == job.shop and crew.workers < shop.workers
    )
    mean, variance = model.hours[job.id].moments
    growth = 1 + overhaul.growth
    variance = variance * growth**2 + (mean**2 + variance) * overhaul.growth_sd**2
    free = 1 - shop.emergency_rate * shop.emergency_hours / shop.workers
    sd = emergency(shop).sd
    bursts = shop.emergency_rate * (shop.emergency_hours**2 + sd**2) / (shop.workers**2 * free**3)
    taken = Duration(mean * growth / free, (variance / free**2 + mean * growth * bursts) ** 0.5)
    return taken.over_within(hours - away) >= 1 - (1 - overhaul.target) / 4
