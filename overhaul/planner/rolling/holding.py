"""Order now, or hold; and whether a shop that is ahead may start a held job."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from overhaul.models.clock import INSTANT
from overhaul.models.forecast import Forecaster
from overhaul.models.hours import Duration, emergency, working_lead
from overhaul.models.model import Model
from overhaul.models.package import Shop
from overhaul.models.results import Action, ReviewTime
from overhaul.models.selection import Selection
from overhaul.planner.problem import Market
from overhaul.planner.rolling import params
from overhaul.planner.rolling.account import Account
from overhaul.planner.rolling.timetable import decision_time, review_times
from overhaul.planner.rolling.timing import runs_for


@dataclass(frozen=True)
class Holding:
    """`decide_on` has the held jobs, and `may_start` those of them that a free worker may take."""

    reviews: tuple[ReviewTime, ...]
    decide_on: dict[str, float]
    may_start: set[str]

    def action(self, job: str) -> Action:
        """What to do today about a job that is to go out."""
        return "hold" if job in self.decide_on else "order now"


def holding(forecaster: Forecaster, market: Market, selection: Selection) -> Holding:
    """The timetable, with no more starts of held jobs than are safe together."""
    model, clock, times = market.model, market.model.package.clock, selection.times
    # From when keeping a job would take half the allowance, and all of it. Later, it has to go.
    last = [
        (_latest_start(model, selection, name, share), name)
        for name in selection.quotes.keys() - market.pinned
        for share in (0.5, 1.0)
    ]
    reviews = review_times(market, times, [(t, n) for t, n in last if market.now < t < times[n]])
    decided = {name: decision_time(reviews, time, clock) for name, time in times.items()}
    held = Holding(reviews, {n: time for n, time in decided.items() if time is not None}, set())
    safe = startable(market, selection, held, params.HELD_STARTS / max(len(held.decide_on), 1))
    # Outside a plain queue, a held job can take the workers or the crane that another soon needs.
    if tied := {j.id for cell in forecaster.cells if not cell.plain for j in cell.jobs} & safe:
        account = Account(forecaster, market, runs_for(forecaster, params.ASIDE_EVENTS, 256, 2048))
        harm = account.late(selection, at=reviews[0].at, may_start=tied) - account.late(selection)
        safe -= tied if (harm > params.HELD_STARTS * (1 - model.targets)).any() else set()
    return replace(held, may_start=safe)


def startable(market: Market, selection: Selection, held: Holding, share: float) -> set[str]:
    """The held jobs that risk at most this share of the allowance, started by the next review."""
    return {
        name
        for name in held.decide_on.keys() - market.pinned
        if held.reviews[0].at <= _latest_start(market.model, selection, name, share) + INSTANT
    }


def _latest_start(model: Model, selection: Selection, name: str, share: float) -> float:
    """The last start in-house from which ending too late takes at most this share of the allowance.

    The job's time is taken as gamma, with the mean and variance of its work when emergencies take
    their share of the most troubled shop that it needs.
    """
    package, job = model.package, model.jobs[name]
    end, index, gang = model.due(job), model.overhauls[job.overhaul], max(job.workers, 1)
    if name in model.awaited:  # it is needed when the vendor would have been back with it
        lead = working_lead(package.clock, job.quotes[selection.quotes[name]])
        end = min(end, selection.times[name] + lead)
    (mean, variance), belief = model.hours[job.id].moments, model.beliefs[index]
    work = mean / gang, variance / gang**2, 1 + belief.growth, belief.growth_sd
    chance = share * (1 - package.overhauls[index].target)
    shops = [model.shops[shop] for shop in job.takes] or [Shop(job.shop, 1)]
    hours = max(_exceeded(shop, *work, chance) for shop in shops)
    start = end - hours
    if package.clock.off_hours:
        line = model.timeline
        start = line.hours(line.of(package.calendar_of(job)).after(line.elapsed(end), -hours))
    for crew in sorted(package.crews, key=lambda crew: -crew.end):
        short = crew.shop in job.takes and crew.workers < model.shops[crew.shop].workers
        if short and crew.end > start and crew.start < end:
            start -= min(crew.end, end) - crew.start
    return start


@lru_cache(maxsize=2**14)
def _exceeded(
    shop: Shop, mean: float, variance: float, growth: float, growth_sd: float, chance: float
) -> float:
    """The time that work of this mean and variance exceeds with this chance."""
    variance = variance * growth**2 + (mean**2 + variance) * growth_sd**2
    free = 1 - shop.emergency_rate * shop.emergency_hours / shop.workers
    square = shop.burstiness * shop.emergency_hours**2 + emergency(shop).sd ** 2
    bursts = shop.emergency_rate * square / (shop.workers**2 * free**3)
    spread = math.sqrt(variance / free**2 + mean * growth * bursts)
    return float(Duration(mean * growth / free, spread).left(np.array([chance]))[0])
