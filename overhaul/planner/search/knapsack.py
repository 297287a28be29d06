"""Candidates for a free shop: one shop and one overhaul, with no links.

As in the paper's section 7, most jobs matter only by the work and variance that they add, and a
long one also risks being late all by itself. For a given price of risk, a knapsack then gives the
cheapest way to shed every amount of work. Simulation corrects the figures that go into it, by
Bayesian regression, so that runs of one candidate tell about all the others.
"""

import math

import numpy as np
from scipy import special

from overhaul.models.clock import INSTANT
from overhaul.models.forecast import wilson
from overhaul.models.hours import Floats, emergency
from overhaul.models.kernel.layout import Array
from overhaul.models.methods import Formula, Identical
from overhaul.models.sampler import Sampler
from overhaul.models.samples import screened
from overhaul.planner import params
from overhaul.planner.problem import risk_of
from overhaul.planner.search.candidates import STREAM, Pool
from overhaul.planner.search.options import Options


def sheddings(weights: Floats, costs: Floats) -> Array:
    """The knapsack for every amount at once: [rung, item] of what to take, lightest first."""
    alike = len(set(weights)) == 1
    unit = weights[0] if alike else weights.sum() / params.BINS
    sizes = np.maximum(np.round(weights / unit), 1).astype(int)
    best = np.append(0.0, np.full(sizes.sum(), np.inf))
    took = np.zeros((len(sizes), len(best)), bool)
    for item, size in enumerate(sizes):
        including = best[:-size] + costs[item]
        took[item, size:] = including < best[size:]
        np.minimum(best[size:], including, out=best[size:])
    heavier = np.append(np.minimum.accumulate(best[::-1])[-2::-1], np.inf)
    amounts = np.flatnonzero(best < heavier)
    rungs = np.zeros((len(amounts), len(sizes)), bool)
    for item in reversed(range(len(sizes))):
        rungs[:, item] = took[item, amounts]
        amounts = amounts - rungs[:, item] * sizes[item]
    return rungs


class Shedding(Pool):
    """A pool that makes its own candidates. `share` is a first guess at the risk it may take.

    The *score* of a candidate is its chance as a standard normal deviate.
    """

    def __init__(
        self,
        options: Options,
        formula: Formula | None,
        sampler: Sampler,
        share: float,
    ) -> None:
        super().__init__(options, formula, sampler)
        self._aim = float(special.ndtri(np.exp(-np.clip(share, 1e-6, 0.69))))
        self._prior, self._doubt = self._approximate()
        self._belief, self._root = self._prior, self._doubt[:0]
        self._seen_rows, self._scores, self._noise = list[int](), list[float](), list[float]()
        self._used = 0
        self._estimates: tuple[Floats, Floats] = np.zeros(0), np.zeros(0)
        _, weights, _, _ = self._parts(self._prior)
        buys = np.arange(options.count, len(options.item))
        rate = np.median(options.price[buys] / weights[options.item[buys]])
        prices = np.zeros(options.uses.shape[1])
        prices[: options.overhauls] = rate * math.sqrt(2 * math.pi) * math.exp(self._aim**2 / 2)
        self.renew(prices, None)

    @property
    def known(self) -> Array:
        return super().known if self.formula else np.ones(len(self.runs), bool)

    def renew(self, prices: Floats, row: int | None) -> None:
        options, (level, weights, alone, _) = self.options, self._parts(self._belief)
        free = np.array([allowed[0] < options.count for allowed in options.allowed])
        near = self._aim - level if row is None else self._out([row])[0] @ weights
        plain = not (alone.any() or options.uses[:, : options.overhauls].any())
        for factor in (1,) if plain else params.RISK_PRICES:
            risk = factor * prices[: options.overhauls]
            values = options.price + options.uses @ np.append(risk, prices[options.overhauls :])
            ranked = options.count + np.argsort(values[options.count :], kind="stable")
            best = ranked[np.unique(options.item[ranked], return_index=True)[1]]
            rungs = sheddings(weights[free], (values[best] - risk.max() * alone)[free])
            out = np.ones((len(rungs), options.count), bool)
            out[:, free] = rungs
            if not isinstance(self.formula, Identical):
                close = np.argsort(abs(out @ weights - near), kind="stable")[: params.RUNGS]
                out = out[np.union1d(close, np.linspace(0, len(out) - 1, params.RUNGS).astype(int))]
            rows = self.add(np.where(out, best, np.arange(options.count)))
            if self.formula:
                self.measure(rows, 1)

    def promote(self, rows: Array, events: float, most: int) -> float:
        """Simulate the first row on fresh runs, and learn from it."""
        cell, options = self.options.cell, self.options
        if self.formula or not len(rows):
            return 0.0
        each = cell.events * (params.GUESSED if cell.outline else 1)
        numbers = self._used + np.arange(max(int(events / each), params.SCREENED))
        choice, self._used = options.choices(self.candidates[rows[:1]]), numbers[-1] + 1
        late = screened(self.sampler, cell, choice, options.departures, STREAM, numbers)
        score, noise = _score(late[:, 0].max(axis=1))
        self._seen_rows.append(rows[0])
        self._scores.append(score)
        self._noise.append(noise + params.ROUGHNESS**2)
        for _ in range(3):  # Gauss-Newton
            expected, slopes = self._predict(self._out(self._seen_rows))
            scaled, surprise = slopes @ self._doubt, np.array(self._scores) - expected
            whiten = np.linalg.inv(np.linalg.cholesky(scaled @ scaled.T + np.diag(self._noise)))
            self._root = whiten @ scaled
            surprise = whiten @ (surprise + slopes @ (self._belief - self._prior))
            self._belief = self._prior + self._doubt @ (self._root.T @ surprise)
        self._estimates = np.zeros(0), np.zeros(0)
        return len(numbers) * each

    def measure(self, rows: Array, runs: int) -> None:
        """Only a formula is put to single rows."""
        if self.formula:
            super().measure(rows, runs)

    def _risks(self, z: float) -> Floats:
        if self.formula:
            return super()._risks(z)
        if len(self._estimates[0]) < len(self.runs):
            scores, slopes = self._predict(self._out(np.arange(len(self.runs))))
            scaled = slopes @ self._doubt
            variances = (scaled**2).sum(axis=1) - ((scaled @ self._root.T) ** 2).sum(axis=1)
            self._estimates = scores, np.sqrt(np.maximum(variances, 0))
        scores, errors = self._estimates
        risks = np.zeros_like(self._late)
        risks[:, self.options.cell.overhauls[0]] = risk_of(special.ndtr(scores - z * errors))
        return risks

    def _out(self, rows: Array | list[int]) -> Array:
        return np.asarray(self.candidates[rows] >= self.options.count)

    def _parts(self, belief: Floats) -> tuple[float, Floats, Floats, float]:
        """The score of the total work, what each item adds to it, the risk of each by itself, and
        that of the jobs which have to stay."""
        count = self.options.count
        alone = self._alone.copy()
        alone[self._long] *= np.exp(belief[1 + count :].clip(-5, 5))
        return belief[0], np.maximum(belief[1 : 1 + count], 1e-9), alone[:-1], alone[-1]

    def _predict(self, out: Array) -> tuple[Floats, Floats]:
        """The scores of these candidates, and their slopes in what is believed."""
        level, weights, alone, rest = self._parts(self._belief)
        work = (level + out @ weights).clip(-30, 30)
        own = np.column_stack([~out * alone, np.full(len(out), rest)])[:, self._long]
        chance = special.log_ndtr(work) - own.sum(axis=1)
        scores = special.ndtri_exp(chance)
        by_work = np.exp(chance - special.log_ndtr(work) + (scores**2 - work**2) / 2)
        by_own = -np.exp(chance + np.minimum(scores**2 / 2, 600)) * math.sqrt(2 * math.pi)
        return scores, np.column_stack([by_work, by_work[:, None] * out, by_own[:, None] * own])

    def _approximate(self) -> tuple[Floats, Floats]:
        """The normal approximation as a belief, and a root of the covariance of its errors."""
        model, options, jobs = self.options.cell.model, self.options, self.options.cell.jobs
        shop, belief = model.shops[jobs[0].shop], model.beliefs[model.overhauls[jobs[0].overhaul]]
        time = max(model.due(jobs[0]) - model.start(jobs[0]), INSTANT)
        work, hours = sum(map(model.expected_hours, jobs)), options.hours()
        variances, lengths, alone = {}, {}, {}
        for job in jobs:
            mean, variance = model.hours[job.id].moments
            variances[job.id] = job.chance * (variance + (1 - job.chance) * mean**2)
            lengths[job.id] = min((mean + 2 * math.sqrt(variance)) / time, 1.0)
            long = lengths[job.id] > params.LONG and shop.workers > 1 and not self.formula
            alone[job.id] = float(risk_of(model.fits_alone(job, params.STRETCH))) if long else 0.0
        arrivals = shop.emergency_rate * time + shop.emergencies_now
        capacity = min(shop.workers * time - arrivals * shop.emergency_hours, 9 * work)
        variance = arrivals * (shop.emergency_hours**2 + emergency(shop).sd ** 2)
        variance += sum(v * (1 - lengths[name] / 2) for name, v in variances.items()) / 2
        variance += (belief.growth_sd * min(work, capacity)) ** 2
        spread, hires = max(math.sqrt(variance), 0.01 * work, INSTANT), [0.0] * len(options.hires)
        varied = np.array([variances[job.id] for job in options.jobs] + hires)
        weights = np.maximum(hours + self._aim * varied / (2 * spread), INSTANT) / spread
        own = [alone.pop(job.id) for job in options.jobs]
        self._alone = np.array([*own, *hires, sum(alone.values())])
        self._long = np.flatnonzero(self._alone)
        level = (capacity - work) / spread - self._aim * varied.sum() / (4 * spread**2)
        length = np.array([lengths[job.id] for job in options.jobs] + [1.0] * len(hires))
        each = weights * (params.WEIGHT_DOUBT + params.LONG_DOUBT * length**2)
        prior = np.concatenate([[level], weights, np.zeros(len(self._long))])
        own_doubt = np.full(len(self._long), params.OWN_DOUBT)
        doubt = np.diag(np.concatenate([[params.LEVEL_DOUBT], each, own_doubt]))
        slope = params.SLOPE_DOUBT * np.append(level - self._aim, prior[1:])
        return prior, np.column_stack([doubt, slope])


def _score(lateness: Floats) -> tuple[float, float]:
    """The score that these runs show, and its variance.

    A count of a few late runs is noisy, or nil. A line through two quantiles on either side of the
    due date is steadier, and is believed as far as the count allows.
    """
    runs, count = len(lateness), np.count_nonzero(lateness > INSTANT)
    tail, side = min(count, runs - count), 1 if 2 * count <= runs else -1
    reach = 2 * math.sqrt(tail) + 1
    ranks = np.array([max(tail - reach, 3), max(tail + reach, 24)]).astype(int)
    far, near = np.sort(side * np.minimum(lateness, 1e9))[runs - ranks]
    high, low = special.ndtri(1 - (ranks - 0.5) / runs)
    line = low - near * (high - low) / (far - near) if far > near else high
    bounds = [special.ndtri(1 - wilson(np.array(tail / runs), np.array(runs), z)) for z in (1, -1)]
    score = float(np.clip(line, bounds[0], min(bounds[1], 8)))
    seen = min(score, high)
    variance = special.ndtr(seen) * special.ndtr(-seen) * 2 * math.pi * math.exp(seen**2) / runs
    return side * score, variance + (0.3 * (score - seen)) ** 2
