"""Baskets: candidates that name their vendors, built and taken apart one purchase at a time."""

from collections.abc import Collection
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
Group = tuple[str, str]
"""The jobs of one shop and one overhaul."""


def cost_of(basket: Basket) -> float:
    return sum(buy.cost for buy in basket.values())


def without(basket: Basket, items: Collection[int]) -> Basket:
    return {item: buy for item, buy in basket.items() if item not in items}


@dataclass(frozen=True)
class Runs:
    """Runs by number, and the share of all runs that each stands for."""

    numbers: Array
    weights: Floats

    @classmethod
    def first(cls, count: int) -> "Runs":
        return cls(np.arange(count), np.full(count, 1 / count))


class Counter:
    """Where a pool's baskets are filled and weighed.

    `lumps` are each group's in hours, and `lumps_shed[item, group]` each job's hours in lumps.
    """

    def __init__(self, pool: Pool) -> None:
        self.pool, self.items, self.cell = pool, pool.items, pool.items.cell
        items, self.overhauls = pool.items, len(self.cell.model.overhauls)
        self.buys = [Buy(i, o, o.cost) for i, offers in enumerate(items.offers) for o in offers]
        hires = range(len(items.jobs), len(items.places))
        self.buys += [Buy(i, None, items.costs[i, 0]) for i in hires]
        self.overhaul_of = np.array([overhaul for _, overhaul in self.cell.columns])
        self.awaited = [job.id in self.cell.model.awaited for job in items.jobs]
        self._last: tuple[Array, Array] = (
            self.cell.yard.choice,
            np.zeros((0, len(self.cell.columns)), np.float32),
        )
        self.groups: dict[Group, list[int]] = {}
        for item, job in enumerate(items.jobs):
            self.groups.setdefault((job.shop, job.overhaul), []).append(item)
        self.lumps = np.array([self.lump(members[0]) for members in self.groups.values()])
        self.lumps_shed = np.zeros((len(items.places), len(self.groups)))
        for group, members in enumerate(self.groups.values()):
            self.lumps_shed[members, group] = items.hours[members] / (self.lumps[group] + 1e-9)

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

    def demands(self, buys: list[Buy]) -> Floats:
        """For each buy its risk by overhaul, and then its share of each scarce vendor's room."""
        scarce = self.items.market.scarce
        rows = np.zeros((len(buys), self.overhauls + len(scarce)))
        for row, buy in zip(rows, buys, strict=True):
            row[: self.overhauls] = self.vendor_risks({buy.item: buy})
            if buy.offer and (vendor := buy.offer.vendor) in scarce:
                share = self.items.jobs[buy.item].hours / max(scarce[vendor], 1e-9)
                row[self.overhauls + list(scarce).index(vendor)] = share
        return rows

    def staffed_by(self, item: int) -> list[bool]:
        """For each group, whether this item is a hire for its shop."""
        items, crews = self.items, self.cell.model.package.crews
        shop = crews[items.hires[item - len(items.jobs)]].shop if item >= len(items.jobs) else None
        return [own == shop for own, _ in self.groups]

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

    def value(self, buy: Buy) -> int:
        return buy.offer.quote if buy.offer and self.items.linked[buy.item] else 0

    def candidates(self, baskets: list[Basket]) -> Array:
        rows = np.full((len(baskets), len(self.items.places)), IN_HOUSE, np.int16)
        for row, basket in zip(rows, baskets, strict=True):
            for item, buy in basket.items():
                row[item] = self.value(buy)
        return rows

    def lateness(self, baskets: list[Basket], numbers: Array, until: float | None = None) -> Array:
        """[run, basket, column]. What is not done by `until` is taken to end then."""
        cell, pool, choices = self.cell, self.pool, self.items.choices(self.candidates(baskets))
        pool.spent += cell.events * len(baskets) * len(numbers)
        late = np.full((len(numbers), len(baskets), len(cell.columns)), np.nan, np.float32)
        seen, known = self._last
        old = numbers < len(known)
        for k in np.flatnonzero((choices == seen).all(axis=1)):
            late[old, k] = known[numbers[old]]
        departures = self.items.departures
        pool.sampler.lateness(cell, choices, departures, STREAM, numbers, until, into=late)
        if len(baskets) == 1 and until is None:
            self._remember(choices[0], numbers, late[:, 0])
        return np.minimum(late, np.float32(cell.horizon if until is None else until - cell.dues))

    def _remember(self, choice: Array, numbers: Array, late: Array) -> None:
        """A search looks at its current basket again and again."""
        seen, known = self._last
        known = known if (choice == seen).all() else known[:0]
        more = max(numbers.max(initial=0) + 1 - len(known), 0)
        known = np.pad(known, ((0, more), (0, 0)), constant_values=np.nan)
        known[numbers] = late
        self._last = choice, known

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

    def close_runs(self, late: Array) -> Runs:
        """Of lateness[run, overhaul], the runs that are late or nearly so, and a few others."""
        count, lates = len(late), np.count_nonzero((late > INSTANT).any(axis=1))
        return Runs(*stratified(late, int(1.4 * lates) + count // 25 + 1, count // 30))

    def offer(self, baskets: list[Basket], risks: Floats, runs: int) -> None:
        """Put baskets in the pool, at risks that are known about as well as so many runs tell."""
        pool, rows = self.pool, self.pool.add(self.candidates(baskets))
        pool.lates[rows] = -np.expm1(-np.maximum(risks - [*map(self.vendor_risks, baskets)], 0))
        pool.runs[rows], pool.final[rows] = runs, True

    def ladder(self, baskets: list[Basket], likely: int) -> Ladder:
        """These baskets as rungs, of which number `likely` seems just enough."""
        costs = np.array([cost_of(basket) for basket in baskets])
        risks = np.array([self.vendor_risks(basket) for basket in baskets])
        heights = np.maximum.accumulate(costs) + 1e-6 * np.arange(len(costs))
        marks = np.searchsorted(heights, heights[likely] * np.array([0.96, 1, 1.03]))
        first = np.unique(np.append(marks, len(costs) - 1).clip(max=len(costs) - 1))
        return Ladder(self.candidates(baskets).__getitem__, costs, heights, risks, first)
