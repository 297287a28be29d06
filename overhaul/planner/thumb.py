"""What two rules of thumb cost when each is followed until the same chance is reached."""

from bisect import bisect_left
from collections.abc import Callable

import numpy as np

from overhaul.models.forecast import Forecast, Forecaster
from overhaul.models.hours import Floats
from overhaul.models.results import Scenario
from overhaul.planner.market import Market, Offer

_EVENTS = 4e6  # for each cell, at the one or two counts of jobs that are too close to call
_FIRST_RUNS = 128


def rules_of_thumb(forecaster: Forecaster, market: Market, targets: Floats) -> tuple[Scenario, ...]:
    """Each rule sends jobs out in its order, from the shop that is then least likely to be on time."""
    model = market.model
    hours = {name: max(model.expected_hours(model.jobs[name]), 1e-9) for name in market.offers}
    rules: dict[str, Callable[[str], float]] = {
        "Largest first": lambda name: -hours[name],
        "Cheapest per hour": lambda name: market.offers[name][0].cost / hours[name],
    }
    forecaster.sampler.report("Trying the rules of thumb")
    return tuple(
        _follow(label, forecaster, market, sorted(market.offers, key=key), targets)
        for label, key in rules.items()
    )


def _follow(
    label: str, forecaster: Forecaster, market: Market, order: list[str], targets: Floats
) -> Scenario:
    risk = float(1 - targets.max()) / 50
    offers = market.fill(order, lambda offer: (offer.risk > risk, offer.cost))
    free = [name for name in offers if name not in market.pinned]
    if len(forecaster.cells) > 1:
        free = _neediest_first(forecaster, market, offers, free)
    events = max((cell.events for cell in forecaster.cells), default=1)
    most = int(np.clip(_EVENTS / events, 2048, 32768))
    seen: dict[int, Forecast] = {}

    def chosen(count: int) -> dict[str, Offer]:
        return {name: offers[name] for name in [*sorted(market.pinned), *free[:count]]}

    def enough(count: int) -> bool:
        runs = _FIRST_RUNS
        while True:
            seen[count] = forecast = forecaster.sample(market.select(chosen(count)), "thumb", runs)
            clear = (forecast.bound(2.5) < targets).any() or (forecast.bound(-2.5) >= targets).all()
            if clear or runs >= most:
                return bool((forecast.chances >= targets).all())
            runs *= 4

    count = bisect_left(range(len(free) + 1), True, key=enough)
    cost = market.cost(market.select(chosen(count))) if count <= len(free) else None
    return Scenario(label, cost, tuple(seen[min(count, len(free))].chances.tolist()))


def _neediest_first(
    forecaster: Forecaster, market: Market, offers: dict[str, Offer], free: list[str]
) -> list[str]:
    """Interleave the cells' jobs, so that a shop that is safe already sends nothing more."""
    need: dict[str, tuple[float, int]] = {}
    for cell in forecaster.cells:
        names = [name for name in free if name in cell.index]
        steps = np.unique(np.geomspace(1, len(names) + 1, 24).round().astype(int) - 1)
        pinned = {name: offers[name] for name in market.pinned}
        scores: list[float] = []
        for step in steps:
            selection = market.select(pinned | {name: offers[name] for name in names[:step]})
            choice, departures = cell.choice(selection), cell.departures(selection)
            late = forecaster.sampler.sample(cell, choice, departures, "thumb", 256).max(axis=1)
            middle, high = np.quantile(np.minimum(late, cell.horizon), [0.5, 0.95])
            scores.append(float(middle / max(high - middle, 1e-9)))
            if scores[-1] < -3.5:
                break
        falling = np.minimum.accumulate(scores)
        values = np.interp(np.arange(len(names)), steps[: len(scores)], falling)
        need |= {
            name: (-float(v), k) for k, (name, v) in enumerate(zip(names, values, strict=True))
        }
    return sorted(free, key=need.__getitem__)
