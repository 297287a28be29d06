"""Baskets: candidates that name their vendors, built and taken apart one purchase at a time."""

from dataclasses import dataclass

import numpy as np

from overhaul.models.clock import INSTANT
from overhaul.models.hours import Floats
from overhaul.models.kernel.layout import IN_HOUSE, Array
from overhaul.models.parts import worst
from overhaul.models.variations import stratified
from overhaul.planner.market import Offer, risk_of
from overhaul.planner.search.ladders import Ladder
from overhaul.planner.search.pool import STREAM, Pool

_LUMP = 0.025  # of a shop's hours


@dataclass(frozen=True)
class Buy:
    """A job sent out at this offer; with no offer, a hire."""

    item: int
    offer: Offer | None
    cost: float

    @property
    def risk(self) -> float:
        return self.offer.risk if self.offer else 0.0


Basket = dict[int, Buy]


def cost_of(basket: Basket) -> float:
    return sum(buy.cost for buy in basket.values())


@dataclass(frozen=True)
class Runs:
    """Runs by number, and the share of all runs that each stands for."""

    numbers: Array
    weights: Floats

    @classmethod
    def first(cls, count: int) -> "Runs":
        return cls(np.arange(count), np.full(count, 1 / count))


class Counter:
    """Where a pool's baskets are filled and weighed."""

    def __init__(self, pool: Pool) -> None:
        self.pool, self.items, self.cell = pool, pool.items, pool.items.cell
        items, self.overhauls = pool.items, len(self.cell.model.overhauls)
        self.buys = [Buy(i, o, o.cost) for i, offers in enumerate(items.offers) for o in offers]
        hires = range(len(items.jobs), len(items.places))
        self.buys += [Buy(i, None, items.costs[i, 0]) for i in hires]

    def pinned(self) -> Basket:
        basket: Basket = {}
        for item in self.items.pinned:
            options = [buy for buy in self.buys if buy.item == item]
            basket[item] = next((b for b in options if self.has_room(basket, b)), options[0])
        return basket

    def obvious(self, limits: Floats) -> Basket:
        """The pinned jobs, and the unlinked ones that alone are too likely to be late."""
        basket, items, model = self.pinned(), self.items, self.cell.model
        for buy in sorted(self.buys, key=lambda buy: buy.cost * (1 + 100 * buy.risk)):
            if buy.offer and buy.item not in basket and not items.linked[buy.item]:
                job = items.jobs[buy.item]
                risk = risk_of(model.fits_alone(job)) - buy.risk
                if risk > limits[model.overhauls[job.overhaul]] / 3 and self.has_room(basket, buy):
                    basket[buy.item] = buy
        return basket

    def has_room(self, basket: Basket, buy: Buy) -> bool:
        scarce = self.items.market.scarce
        if buy.offer is None or buy.offer.vendor not in scarce:
            return True
        hours = sum(
            self.items.jobs[other.item].hours
            for other in {**basket, buy.item: buy}.values()
            if other.offer and other.offer.vendor == buy.offer.vendor
        )
        return hours <= scarce[buy.offer.vendor] + INSTANT

    def lump(self, item: int) -> float:
        """Hours of this job's shop that are enough for a probe to show through the noise."""
        job, model = self.items.jobs[item], self.cell.model
        return _LUMP * model.shops[job.shop].workers * max(model.due(job) - model.start(job), 0)

    def shows_alone(self, item: int) -> bool:
        return bool(self.items.hours[item] >= self.lump(item) / 2)

    def probe(self, alike: list[int]) -> list[int]:
        """The first of these jobs, up to a lump."""
        hours = np.cumsum(self.items.hours[alike])
        return alike[: int(np.searchsorted(hours, self.lump(alike[0]))) + 1]

    def candidates(self, baskets: list[Basket]) -> Array:
        rows = np.full((len(baskets), len(self.items.places)), IN_HOUSE, np.int16)
        for row, basket in zip(rows, baskets, strict=True):
            for item, buy in basket.items():
                row[item] = buy.offer.quote if buy.offer and self.items.linked[item] else 0
        return rows

    def lateness(self, baskets: list[Basket], numbers: Array) -> Array:
        """[run, basket, column], finite."""
        cell, pool, choices = self.cell, self.pool, self.items.choices(self.candidates(baskets))
        pool.spent += cell.events * len(baskets) * len(numbers)
        late = pool.sampler.lateness(cell, choices, self.items.departures, STREAM, numbers)
        return np.minimum(late, np.float32(cell.horizon))

    def by_overhaul(self, lateness: Array) -> Array:
        return worst(lateness, self.cell.columns, self.overhauls)

    def risks(self, basket: Basket, late: Array, runs: Runs) -> Floats:
        """From lateness[run, overhaul], with the vendors' risks."""
        return risk_of(1 - runs.weights @ (late > INSTANT)) + self.vendor_risks(basket)

    def vendor_risks(self, basket: Basket) -> Floats:
        risks = np.zeros(self.overhauls)
        for buy in (buy for buy in basket.values() if buy.risk):
            risks[self.cell.model.overhauls[self.items.jobs[buy.item].overhaul]] += buy.risk
        return risks

    def widths(self, late: Array, runs: Runs) -> Floats:
        """Over how many hours to blur being late, so that a small change shows in few runs."""
        late = np.maximum(late, -self.cell.horizon)
        spread = np.sqrt(runs.weights @ (late - runs.weights @ late) ** 2)
        return np.asarray(np.maximum(spread / 5, INSTANT))

    def close_runs(self, basket: Basket, count: int) -> Runs:
        """Of `count` runs, those that are late or nearly so, and a few for all the others."""
        late = self.by_overhaul(self.lateness([basket], np.arange(count))[:, 0])
        lates = np.count_nonzero((late > INSTANT).any(axis=1))
        return Runs(*stratified(late, int(1.4 * lates) + count // 25 + 1, count // 30))

    def ladder(self, baskets: list[Basket], likely: int) -> Ladder:
        """These baskets as rungs, of which number `likely` seems just enough."""
        costs = np.array([cost_of(basket) for basket in baskets])
        risks = np.array([self.vendor_risks(basket) for basket in baskets])
        heights = np.maximum.accumulate(costs) + 1e-6 * np.arange(len(costs))
        marks = np.searchsorted(heights, heights[likely] * np.array([0.96, 1, 1.03]))
        first = np.unique(np.append(marks, len(costs) - 1).clip(max=len(costs) - 1))
        return Ladder(self.candidates(baskets).__getitem__, costs, heights, risks, first)
