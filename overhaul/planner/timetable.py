"""When to look again."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping
from datetime import datetime
from operator import attrgetter, itemgetter

from overhaul.models.clock import INSTANT, OPENING, Clock
from overhaul.models.results import ReviewTime
from overhaul.planner.market import Market

_NOTICE = 1.0  # working hours that a review on the calendar leaves to place an order
_MOST_REVIEWS = 1000
_DEAR = 0.05  # of all the stakes


def review_times(
    market: Market,
    orders: Mapping[str, float],
    starts: Iterable[tuple[float, str]],
    stakes: Mapping[str, float],
) -> tuple[ReviewTime, ...]:
    """Reviews after now: before each order-by time, before other options expire, and routinely.

    `starts` are the last times to start held jobs in-house, which is an option too. A deadline that
    follows closely on a review is dealt with at that review, which keeps reviews about half a
    routine interval apart. Only dear orders get a review sooner than that: `stakes` are the costs
    of those that may yet be released.
    """
    package, clock = market.model.package, market.model.package.clock
    end = max(overhaul.due for overhaul in package.overhauls)
    length = end - min(min(overhaul.start for overhaul in package.overhauls), 0.0)
    every = max(package.settings.review_every or clock.week, length / _MOST_REVIEWS)
    close = min(every / 2, length / 12) - 10 * INSTANT
    ends = [(time, name, True) for name, time in orders.items()]
    for name, offers in market.offers.items():
        ends += [(offer.expires, name, False) for offer in offers if name not in orders]
    ends += [(package.crews[i].start, "", False) for i in market.hires]
    ends += [(time, name, False) for time, name in starts]
    timely = {time: _in_good_time(clock, time) for time in {time for time, *_ in ends}}
    deadlines = sorted((timely[time], name, order) for time, name, order in ends)
    moments = [time for time, *_ in deadlines]
    costs = [(time, stakes[name]) for time, name, _ in deadlines if name in stakes]
    worthwhile = _DEAR * close * sum(stakes.values())

    times = [market.now]
    while market.model.jobs:
        if (soon := _for_dear_orders(costs, times[-1], close, worthwhile)) is not None:
            times.append(soon)
            continue
        place = bisect_right(moments, times[-1] + close)
        time, routine = (moments[place] if place < len(moments) else end), times[-1] + every
        if time > routine + 10 * INSTANT or place == len(moments):
            crowded = place < len(moments) and time <= routine + close
            time = _on_the_day(
                clock, time - every * 0.6 if crowded else routine, times[-1], routine
            )
        if time >= end and place == len(moments):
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


def _for_dear_orders(
    costs: list[tuple[float, float]], last: float, close: float, least: float
) -> float | None:
    """The time within `close` of the `last` review that lets most money wait longest.

    None unless that money times its wait is over `least`. `costs` are in the order of their times.
    """
    first, end = (bisect_right(costs, last + gap, key=itemgetter(0)) for gap in (close / 3, close))
    best, waiting = None, 0.0
    for time, cost in reversed(costs[first:end]):
        waiting += cost
        if waiting * (time - last) > least:
            best, least = time, waiting * (time - last)
    return best


def decision_time(reviews: tuple[ReviewTime, ...], order_by: float, clock: Clock) -> float | None:
    """The last review at which an order can still be placed; None if it has to be placed now."""
    place = bisect_right(reviews, _in_good_time(clock, order_by) + INSTANT, key=attrgetter("at"))
    return reviews[place - 1].at if place else None


def _opening(clock: Clock, hours: float) -> float:
    moment = clock.moment(hours + OPENING)
    if not isinstance(moment, datetime):
        return hours
    return clock.hours(clock.opening(moment.date())) + OPENING


def _in_good_time(clock: Clock, deadline: float) -> float:
    """On the calendar, the start of the working day that leaves time to act."""
    return _opening(clock, deadline - _NOTICE) if clock.dated else deadline


def _on_the_day(clock: Clock, hours: float, previous: float, otherwise: float) -> float:
    opening = _opening(clock, hours)
    return opening if opening > previous + 10 * INSTANT else otherwise
