"""By when a job has to be started in-house, and what it is worth that its order can wait."""

import math
from functools import lru_cache

import numpy as np

from overhaul.models.hours import Duration, emergency
from overhaul.models.model import Model
from overhaul.models.package import Job, Shop

SAFE = 0.25
"""The share of the allowance for lateness that starting one held job may take."""

_MOST_OFF = 0.6


def latest_start(model: Model, job: Job, end: float, share: float) -> float:
    """The last start from which missing `end` takes at most this share of the allowance.

    The job's time is taken as gamma, with the mean and variance of its work when emergencies take
    their share of every worker.
    """
    shop, overhaul = model.shops[job.shop], model.package.overhauls[model.overhauls[job.overhaul]]
    work = *model.hours[job.id].moments, 1 + overhaul.growth, overhaul.growth_sd
    start = end - _exceeded(shop, *work, share * (1 - overhaul.target))
    short = [c for c in model.package.crews if c.shop == job.shop and c.workers < shop.workers]
    for crew in sorted(short, key=lambda crew: -crew.end):
        if crew.end > start and crew.start < end:
            start -= min(crew.end, end) - crew.start
    return start


@lru_cache(maxsize=2**14)
def _exceeded(
    shop: Shop, mean: float, variance: float, growth: float, growth_sd: float, chance: float
) -> float:
    """The time that work of this mean and variance exceeds with this chance."""
    variance = variance * growth**2 + (mean**2 + variance) * growth_sd**2
    free = 1 - shop.emergency_rate * shop.emergency_hours / shop.workers
    sd = emergency(shop).sd
    bursts = shop.emergency_rate * (shop.emergency_hours**2 + sd**2) / (shop.workers**2 * free**3)
    spread = math.sqrt(variance / free**2 + mean * growth * bursts)
    return float(Duration(mean * growth / free, spread).left(np.array([chance]))[0])


def discount(model: Model, job: Job, expires: float, now: float) -> float:
    """The share of an order's cost that a review does not count, as the job may yet be released.

    The choice stays open until the offer expires or the job has to be started. What is learnt by
    then grows with the root of the time, as the spread of the work does.
    """
    begins, due = max(model.start(job), now), model.due(job)
    open_for = min(expires, latest_start(model, job, due, SAFE)) - begins
    return _MOST_OFF * math.sqrt(open_for / (due - begins)) if open_for > 0 else 0.0
