"""Ladders for one shop and one overhaul.

As in the paper's section 7, most jobs matter only by the work and variance that they add, and a
knapsack gives the cheapest way to shed any amount of that. A long job also risks being late all by
itself, so each ladder fixes which of the longest, the *keys*, go out.
"""

import math

import numpy as np
from scipy import special

from overhaul.models.hours import Floats, emergency
from overhaul.models.kernel.layout import IN_HOUSE, STRETCH, Array
from overhaul.planner.market import risk_of
from overhaul.planner.search.fronts import efficient
from overhaul.planner.search.ladders import Ladder
from overhaul.planner.search.pool import Pool

_KEYS = 10
_LONG = 0.55  # a job is a key if a bad case of it takes this share of the time there is
_BINS = 3000
_ELASTICITY = 0.17  # the share of cost saved by a given share more risk, in typical shops


def cheapest_sheddings(weights: Floats, costs: Floats) -> Array:
    """The knapsack for every amount at once: [rung, item] of what to take, lightest first."""
    unit = max(weights.sum() / _BINS, 1e-9)
    sizes = np.maximum(np.round(weights / unit), 1).astype(int)
    best = np.full(sizes.sum() + 1, np.inf)
    best[0] = 0.0
    took = np.zeros((len(sizes), len(best)), bool)
    for item, size in enumerate(sizes):
        including = best[:-size] + costs[item]
        took[item, size:] = including < best[size:]
        np.minimum(best[size:], including, out=best[size:])
    amounts = efficient(best, -np.arange(len(best), dtype=float))
    amounts = np.union1d(0, amounts[np.isfinite(best[amounts])])
    rungs = np.zeros((len(amounts), len(sizes)), bool)
    for item in reversed(range(len(sizes))):
        rungs[:, item] = took[item, amounts]
        amounts = amounts - rungs[:, item] * sizes[item]
    return np.asarray(rungs[np.argsort(rungs @ weights, kind="stable")])


class Shedding:
    """`share` is a first guess at the risk that this cell may take, and `limit` is all there is."""

    def __init__(self, pool: Pool, share: float, limit: float, keyed: bool = True) -> None:
        self._pool, self._share, self._limit = pool, min(share, 3.0), min(limit, 3.0)
        items = self._items = pool.items
        self._weigh()
        rate = np.median(items.costs[:, 0] / np.maximum(items.hours, 1e-9))
        expected = rate * max(float(self._needed(self._share)), self._spread / 2)
        price_of_risk = 2 * _ELASTICITY * expected / max(self._share, 1e-6)
        self._costs, self._risks = items.preferred(price_of_risk)
        pool.keys = self._find_keys() if keyed else []
        self._bulk = [i for i in items.free if i not in pool.keys]
        prices = self._costs + price_of_risk * self._risks
        self._rungs = cheapest_sheddings(pool.weights[self._bulk], prices[self._bulk])
        self._heights, self._rung_costs, self._rung_risks = (
            self._rungs @ x[self._bulk] for x in (pool.weights, self._costs, self._risks)
        )
        self._patterns: dict[Ladder, int] = {}
        self._rate_patterns()

    def ladders(self, count: int) -> list[Ladder]:
        """The ladders that look cheapest by the normal approximation, and the safest."""
        shares = {self._share, min(4 * self._share, self._limit), self._limit}
        ranks = [np.argsort(self._guess_costs(share), kind="stable") for share in sorted(shares)]
        promising = list(dict.fromkeys(np.array(ranks).T.ravel().tolist()))[:count]
        patterns = dict.fromkeys([*promising, len(self._out) - 1])
        steps = np.array([-2.0, -1, -0.3, 0.3, 1, 2, 3.5, 6]) * self._spread
        return [self._ladder(p, self._needed(self._share) + steps) for p in patterns]

    def variants(self, best: Ladder, rung: int) -> list[Ladder]:
        """Untried ladders that differ in one key or swap two, the cheapest at equal work first."""
        pattern, count = self._patterns[best], len(self._pool.keys)
        height, flips = best.heights[rung], [1 << key for key in range(count)]
        near = {pattern ^ a ^ b for a in flips for b in [0, *flips]} - {*self._patterns.values()}
        # The measured ladder says how far off the approximation is here.
        needed = self._needed(self._share - self._own_risk[pattern])
        costs = self._guess_costs(self._share, height - needed)
        worthwhile = [p for p in sorted(near, key=lambda p: (costs[p], p)) if np.isfinite(costs[p])]
        steps = np.array([-0.4, -0.15, 0.1, 0.4, 1]) * self._spread
        return [self._ladder(p, height + steps) for p in worthwhile[:3]]

    def _weigh(self) -> None:
        cell, model = self._items.cell, self._items.cell.model
        shop, due = cell.shops[0], max(float(cell.dues.max()), 1e-9)
        time = due - model.start(cell.jobs[0])
        growth = model.package.overhauls[cell.overhauls[0]]
        variances = np.array(
            [model.hours[j.id].moments[1] * (1 + growth.growth) ** 2 for j in cell.jobs]
        )
        work = sum(map(model.expected_hours, cell.jobs))
        sd = emergency(shop).sd
        emergencies = shop.emergency_rate * time + shop.emergencies_now
        variance = 0.6 * variances.sum() + emergencies * (shop.emergency_hours**2 + sd**2)
        capacity = shop.workers * time - emergencies * shop.emergency_hours
        variance += (growth.growth_sd * min(work, max(capacity, 0))) ** 2
        self._time, self._excess = time, work - capacity
        self._spread = max(math.sqrt(variance), 0.02 * work, 1e-9)
        weights, places = self._items.hours.copy(), self._items.places[: len(self._items.jobs)]
        weights[: len(places)] += _score(self._share) * variances[places] / (2 * self._spread)
        self._pool.weights = weights

    def _needed(self, share: Floats | float) -> Floats:
        """The weight to shed for the total work to be late with this risk."""
        return self._excess + _score(share) * self._spread

    def _find_keys(self) -> list[int]:
        items, model = self._items, self._items.cell.model
        lengths = {}
        for i in items.free:
            if i >= len(items.jobs):
                lengths[i] = math.inf  # hired hands help only while there is work for them
            elif items.cell.shops[0].workers > 1 or items.jobs[i].chance < 1:
                mean, variance = model.hours[items.jobs[i].id].moments
                lengths[i] = (mean + 3 * math.sqrt(variance)) * (1 + model.growth(items.jobs[i]))
        longest = sorted(lengths, key=lambda i: -lengths[i])[:_KEYS]
        return [i for i in longest if lengths[i] > _LONG * self._time]

    def _rate_patterns(self) -> None:
        """Tabulate every combination of keys; bit k of a pattern sends key k out."""
        items, keys, model = self._items, self._pool.keys, self._items.cell.model
        self._out = (np.arange(1 << len(keys))[:, None] >> np.arange(len(keys)) & 1).astype(bool)
        alone = np.zeros(len(keys))
        for k, job in ((k, items.jobs[i]) for k, i in enumerate(keys) if i < len(items.jobs)):
            alone[k] = risk_of(model.fits_alone(job, STRETCH))
        self._own_risk = ~self._out @ alone * 0.8 + self._out @ self._risks[keys]
        self._fixed = [
            self._out @ x[keys] + x[items.pinned].sum()
            for x in (self._pool.weights, self._costs, self._risks)
        ]

    def _guess_costs(self, share: float, offset: float = 0.0) -> Floats:
        heights, costs, _ = self._fixed
        needed = self._needed(share - self._own_risk) + offset - heights
        totals = costs + np.interp(needed, self._heights, self._rung_costs)
        totals += np.maximum(needed - self._heights[-1], 0) * (1 + self._costs.max())
        over = self._own_risk - share
        return np.asarray(np.where(over < 0, totals, 1e15 * (1 + over)))

    def _ladder(self, pattern: int, first_heights: Floats) -> Ladder:
        items, bottom = self._items, self._items.least.copy()
        bottom[self._pool.keys] = np.where(self._out[pattern], 0, IN_HOUSE)
        height, cost, risk = (x[pattern] for x in self._fixed)

        def rungs(numbers: Array) -> Array:
            candidates = np.tile(bottom, (len(numbers), 1))
            candidates[:, self._bulk] = np.where(self._rungs[numbers], 0, IN_HOUSE)
            return candidates

        heights = self._heights + height
        first = np.unique(np.searchsorted(heights, first_heights).clip(max=len(heights) - 1))
        if len(first) < 3:
            first = np.union1d(first, np.linspace(0, len(heights) - 1, 4).astype(int))
        risks = np.zeros((len(heights), items.risks.shape[1]))
        risks[:, items.cell.overhauls[0]] = self._rung_risks + risk
        ladder = Ladder(rungs, self._rung_costs + cost, heights, risks, first)
        self._patterns[ladder] = pattern
        return ladder


def _score(risk: Floats | float) -> Floats:
    """How many standard deviations up a normal time is late with this risk."""
    return np.asarray(special.ndtri(np.exp(-np.clip(risk, 1e-6, 0.69))))
