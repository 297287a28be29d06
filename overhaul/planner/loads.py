"""What a shop can work between two times, and the share of that which is asked of it."""

import math
from collections.abc import Collection
from functools import lru_cache

from overhaul.models.model import Model
from overhaul.models.package import Crew, Shop
from overhaul.models.timeline import Timeline


@lru_cache(maxsize=2)
def timeline(model: Model) -> Timeline:
    return Timeline(
        model.package, int(14 * max(model.dues.max(), 0) / model.package.clock.week) + 60
    )


def capacity(
    model: Model, name: str, start: float, end: float, hires: Collection[int] = ()
) -> float:
    """Worker-hours, by the shop's calendar, its crews and those of the offers that are taken."""
    shop = model.shops[name]
    total = shop.workers * _open_hours(model, shop, start, end)
    for i, crew in enumerate(model.package.crews):
        if crew.shop == name and (crew.cost is None or i in hires):
            period = max(crew.start, start), min(crew.end, end)
            total += crew.workers * _open_hours(model, crew, *period)
            total -= shop.workers * _open_hours(model, shop, *period)
    return total


def load(model: Model, name: str, due: float, work: float, hires: Collection[int] = ()) -> float:
    """The share of the hours until `due` that `work` and emergencies take; 0 if unlimited."""
    shop = model.shops[name]
    arrivals = shop.emergency_rate * _open_hours(model, shop, 0.0, due)
    asked = (
        0.0 if shop.unlimited else work + (arrivals + shop.emergencies_now) * shop.emergency_hours
    )
    hours = capacity(model, name, 0.0, due, hires)
    return asked / hours if hours > 0 else math.inf if asked else 0.0


def _open_hours(model: Model, who: Shop | Crew, start: float, end: float) -> float:
    if end <= start or not model.package.clock.off_hours:
        return max(end - start, 0.0)
    line = timeline(model)
    first, last = line.elapsed(start, opening=True), line.elapsed(end)
    if isinstance(who, Crew):  # its hours hold for the whole of each day that it touches
        shifts = line.overtime(who)
        ends = first if start > who.start else -math.inf, last if end < who.end else math.inf
        return float((shifts[:, 1].clip(*ends) - shifts[:, 0].clip(*ends)).sum())
    return max(line.of(model.package.calendar_of(who)).between(first, last), 0.0)
