"""Order now, or hold; and whether a shop that is ahead may start a held job."""

from collections.abc import Iterable
from dataclasses import dataclass

from overhaul.models.clock import INSTANT
from overhaul.models.hours import working_lead
from overhaul.models.model import Model
from overhaul.models.package import Job
from overhaul.models.results import ReviewTime
from overhaul.models.selection import Selection
from overhaul.planner.market import Market
from overhaul.planner.starting import SAFE, latest_start
from overhaul.planner.timetable import decision_time, review_times

_TOGETHER = 0.02  # of the allowance for lateness: for all starts of held jobs, if none is to spare


@dataclass(frozen=True)
class Holding:
    """`decide_on` has the held jobs, and `may_start` those of them that a free worker may take."""

    reviews: tuple[ReviewTime, ...]
    decide_on: dict[str, float]
    may_start: set[str]


def holding(
    market: Market, selection: Selection, *, bold: bool = False, extra: bool = False
) -> Holding:
    """The timetable, with no more starts of held jobs than are safe together.

    `bold` is for when later reviews will make up for the risk of more starts. With `extra`, dear
    orders get reviews of their own.
    """
    model = market.model
    last = {
        n: _last_starts(model, model.jobs[n]) for n in selection.quotes if n not in market.pinned
    }
    starts = [(t, n) for n in last for t in last[n] if market.now < t < selection.times[n]]
    doubtful = (name for name in last if extra and releasable(market, name))
    stakes = {name: model.jobs[name].quotes[selection.quotes[name]].cost for name in doubtful}
    reviews = review_times(market, selection.times, starts, stakes)
    times = {n: decision_time(reviews, t, model.package.clock) for n, t in selection.times.items()}
    held = {name: time for name, time in times.items() if time is not None}
    share = SAFE if bold else _TOGETHER / max(len(held), 1)
    return Holding(reviews, held, _startable(market, selection, reviews, held, share))


def releasable(market: Market, name: str) -> bool:
    """Whether what is learnt by waiting could yet keep this job in-house."""
    model = market.model
    return name in model.undecided and max(_last_starts(model, model.jobs[name])) > market.now


def _startable(
    market: Market,
    selection: Selection,
    reviews: tuple[ReviewTime, ...],
    held: Iterable[str],
    share: float,
) -> set[str]:
    model, found = market.model, set()
    for job in (model.jobs[name] for name in held):
        needed = model.due(job)
        if job.id in model.awaited:
            lead = working_lead(model.package.clock, job.quotes[selection.quotes[job.id]])
            needed = min(needed, selection.times[job.id] + lead)
        if reviews[0].at <= latest_start(model, job, needed, share) + INSTANT:
            found.add(job.id)
    return found


def _last_starts(model: Model, job: Job) -> list[float]:
    """When keeping the job would take half the allowance, and all of it. Later, it has to go."""
    return [latest_start(model, job, model.due(job), share) for share in (0.5, 1.0)]
