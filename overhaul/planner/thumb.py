"""What two rules of thumb cost when each is followed until the same chance is reached."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from overhaul.models.forecast import Forecast, Forecaster
from overhaul.models.hours import Floats
from overhaul.models.results import Scenario
from overhaul.models.sampler import BATCH
from overhaul.models.selection import Selection
from overhaul.planner.market import Market, Offer

_EVENTS = 2.5e6  # for each count of jobs that is too close to call
_FIRST_RUNS = 128


@dataclass(frozen=True)
class Rule:
    """A rule followed for the first `count` of its jobs; one more than it has means in vain."""

    label: str
    forecaster: Forecaster
    market: Market
    targets: Floats
    offers: dict[str, Offer]
    order: list[str]
    count: int = 0

    @property
    def reaches(self) -> bool:
        return self.count <= len(self.order)

    @property
    def selection(self) -> Selection:
        names = [*sorted(self.market.pinned), *self.order[: self.count]]
        return self.market.select({name: self.offers[name] for name in names})

    def followed(self) -> "Rule":
        def enough(count: int) -> bool:
            return bool((replace(self, count=count)._forecast().chances >= self.targets).all())

        return replace(self, count=bisect_left(range(len(self.order) + 1), True, key=enough))

    def further(self) -> "Rule":
        return replace(self, count=self.count + 1 + self.count // 100)

    def scenario(self) -> Scenario:
        cost = self.market.cost(self.selection) if self.reaches else None
        return Scenario(self.label, cost, tuple(self._forecast().chances.tolist()))

    def _forecast(self) -> Forecast:
        events = sum(cell.events for cell in self.forecaster.cells) + 1
        runs, most = _FIRST_RUNS, int(np.clip(_EVENTS / events, 768, 32768))
        while True:
            forecast = self.forecaster.sample(self.selection, "thumb", runs)
            low, high = forecast.bound(-2.5), forecast.bound(2.5)
            if (high < self.targets).any() or (low >= self.targets).all() or runs >= most:
                return forecast
            runs = min(6 * runs, most if runs >= BATCH else min(most, BATCH))


def rules_of_thumb(forecaster: Forecaster, market: Market, targets: Floats) -> list[Rule]:
    """Each rule sends jobs out in its order, from the shop that is least likely to be on time."""
    model, risk = market.model, float(1 - targets.max()) / 50
    hours = {name: max(model.expected_hours(model.jobs[name]), 1e-9) for name in market.offers}
    keys: dict[str, Callable[[str], float]] = {
        "Largest first": lambda name: -hours[name],
        "Cheapest per hour": lambda name: market.offers[name][0].cost / hours[name],
    }
    forecaster.sampler.report("Trying the rules of thumb")
    rules = []
    for label, key in keys.items():
        offers = market.fill(sorted(market.safe, key=key), lambda o: (o.risk > risk, o.cost))
        order = [name for name in offers if name not in market.pinned]
        if len(forecaster.cells) > 1:
            order = _neediest_first(forecaster, market, offers, order)
        rules.append(Rule(label, forecaster, market, targets, offers, order).followed())
    return rules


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
