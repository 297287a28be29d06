"""When to look again: before each choice closes, and routinely. Reviews fall on office mornings."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta
from operator import attrgetter

from overhaul.models.clock import INSTANT, OPENING, Clock
from overhaul.models.package import Package
from overhaul.models.results import ReviewTime
from overhaul.planner.problem import Market
from overhaul.planner.rolling import params

_SAME = 10 * INSTANT


def review_times(
    market: Market, orders: Mapping[str, float], starts: Iterable[tuple[float, str]]
) -> tuple[ReviewTime, ...]:
    """Reviews after now: before each order-by time, before other options expire, and routinely.

    `starts` are the last times to start held jobs in-house, which is an option too. A deadline that
    follows closely on a review is dealt with at that review, which keeps reviews about half a
    routine interval apart.
    """
    package, clock = market.model.package, market.model.package.clock
    end = max(overhaul.due for overhaul in package.overhauls)
    length = end - min(min(overhaul.start for overhaul in package.overhauls), 0.0)
    every = max(package.settings.review_every or clock.week, length / params.MOST_REVIEWS)
    close = max(min(every / 2, length / 12) - _SAME, INSTANT)
    ends = [(time, name, True) for name, time in orders.items()]
    for name, offers in market.offers.items():
        ends += [(offer.expires, name, False) for offer in offers if name not in orders]
    ends += [(package.crews[i].start, "", False) for i in market.hires]
    ends += [(time, name, False) for time, name in starts]
    timely = {time: _in_good_time(clock, time) for time in {time for time, *_ in ends}}
    deadlines = sorted((timely[time], name, order) for time, name, order in ends)
    moments = [*(time for time, *_ in deadlines), math.inf]

    times = [market.now]
    while market.model.jobs:
        deadline = moments[bisect_right(moments, times[-1] + close)]
        time = min(deadline, _routine(package, times[-1], every, deadline, close))
        if time >= end and math.isinf(deadline):
            break
        times.append(time)

    reviews = []
    for time, following in zip(times[1:], [*times[2:], end + 1], strict=False):
        due = deadlines[bisect_left(moments, time - INSTANT) : bisect_left(moments, following)]
        if ordered := tuple(name for _, name, order in due if order):
            reviews.append(ReviewTime(time, "order", ordered))
        else:
            jobs = tuple(dict.fromkeys(name for _, name, _ in due if name))
            reviews.append(ReviewTime(time, "last chance" if due else "routine", jobs))
    return tuple(reviews)


def decision_time(reviews: tuple[ReviewTime, ...], order_by: float, clock: Clock) -> float | None:
    """The last review at which an order can still be placed; None if it has to be placed now."""
    place = bisect_right(reviews, _in_good_time(clock, order_by) + INSTANT, key=attrgetter("at"))
    return reviews[place - 1].at if place else None


def _routine(package: Package, last: float, every: float, deadline: float, close: float) -> float:
    """The routine review after `last`. Unless its weekday is fixed, it keeps off the `deadline`."""
    clock, weekday = package.clock, package.settings.review_on
    if weekday is not None and isinstance(moment := clock.moment(last + OPENING), datetime):
        days = (weekday - moment.weekday() - 1) % 7 + 1 + 7 * max(int(every // clock.week) - 1, 0)
        # On a day off, this is the next working morning.
        return clock.hours(clock.opening(moment.date() + timedelta(days))) + OPENING
    if deadline <= last + every + _SAME:
        return deadline
    crowded = deadline <= last + every + close
    morning = _opening(clock, deadline - 0.6 * every if crowded else last + every)
    return morning if morning > last + _SAME else last + every


def _opening(clock: Clock, hours: float) -> float:
    moment = clock.moment(clock.office(hours) + OPENING)
    if not isinstance(moment, datetime):
        return clock.office(hours)
    return clock.hours(clock.opening(moment.date())) + OPENING


def _in_good_time(clock: Clock, deadline: float) -> float:
    """On the calendar, the start of the working day that leaves time to act."""
    return _opening(clock, deadline - params.NOTICE * clock.dated)
