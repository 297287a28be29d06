"""The moves of the local search among purchases: which to try, and which to make.

Tabu search on the estimated effects crosses the limit to and fro (strategic oscillation). It buys
what helps most for its price while the plan is late, and otherwise drops what is least missed.
"""

from dataclasses import dataclass

import numpy as np

from overhaul.models.hours import Floats
from overhaul.models.kernel.layout import Array
from overhaul.planner import params
from overhaul.planner.search.effects import Effects
from overhaul.planner.search.options import Options
from overhaul.planner.search.ranking import Goal

Step = tuple[Array, Floats]
"""A candidate, and how late it seems for each overhaul."""


@dataclass(frozen=True)
class Buyer:
    """Moves for one `goal`. `weights` say how much an hour counts for each overhaul."""

    options: Options
    effects: Effects
    goal: Goal
    weights: Floats
    random: np.random.Generator

    def trials(self, candidate: Array, count: int, flips: float) -> Array:
        """Candidates that each change a few items, mostly those that are close to paying."""
        options, hours = self.options, self.effects.hours
        own = candidate[options.item]
        gains = (hours[own] - hours + params.HOPE * self.effects.errors) @ self.weights
        worth = np.maximum(gains, 0) / np.maximum(options.price - options.price[own], 1e-9)
        buys = (own < options.count) & (worth > 0)
        best = np.sort(worth[buys])[::-1][: max(options.count // 8, 4)].min(initial=np.inf)
        odds = (
            np.where(own < options.count, np.minimum(worth / best, 1) ** 2, params.SECOND_THOUGHTS)
            + params.CURIOUS
        )
        odds *= (np.arange(len(own)) != own) & options.open
        sizes = (abs(hours - hours[own]) + self.effects.errors) @ self.weights + 1e-9
        odds /= (
            1 + (sizes / (2 * np.median(sizes[odds >= odds.max() / 3]))) ** 2
        )  # these drown others
        odds = np.minimum(odds * flips * np.sqrt(options.count) / max(odds.sum(), 1), 0.3)
        rows, taken = np.nonzero(self.random.random((count, len(odds)), np.float32) < odds)
        trials = np.tile(candidate, (count, 1))
        trials[rows, options.item[taken]] = taken
        return trials

    def walk(self, candidate: Array, late: Floats, scales: Floats, jitter: float) -> list[Step]:
        """Candidates one change apart, from this one on, that keep the market's limits."""
        options, effects, goal = self.options, self.effects, self.goal
        risks, uses = np.hsplit(options.uses, [options.overhauls])
        hours = effects.hours + risks * scales / np.maximum(goal.limits, 1e-3)
        hours += jitter * effects.errors * self.random.standard_normal((len(hours), 1))
        steps, free, shed = [(candidate, late)], options.open.copy(), np.zeros(len(effects.slopes))
        spare = scales * self.random.choice(params.OVERSHOOT)
        for _ in range(params.STEPS + options.count // params.ITEMS_A_STEP):
            own = candidate[options.item]
            # The more a shop has shed, the less it is the one that ends last.
            more = effects.relief - effects.relief[own]
            faded = (2 * shed + more) * more / (2 * scales.mean()) * params.FADING
            change = hours - hours[own] + faded.clip(-abs(more), 0.7 * abs(more)) @ effects.slopes
            change += params.CAUTION * (effects.errors + effects.errors[own])
            extra = options.price - options.price[own]
            room = goal.capacity - uses[candidate].sum(axis=0)
            fits = free & (uses - uses[own] <= room).all(axis=1)
            wanted = late + spare * (late > 0)
            helps = np.maximum(wanted, 0) - np.maximum(wanted + change, 0)
            helps = -change if goal.safest else helps
            helps = fits * np.maximum(helps @ self.weights - 1e-9, 0) / np.maximum(extra, 1e-9)
            harms = (np.maximum(change @ self.weights, 0) + 1e-6) / np.maximum(-extra, 1e-9)
            harms[~fits | (extra >= 0)] = np.inf
            if not helps.any() and np.isinf(harms).all():
                break
            option = helps.argmax() if helps.any() else harms.argmin()
            shed = shed + more[option]
            candidate, late, free[own[option]] = candidate.copy(), late + change[option], False
            candidate[options.item[option]] = option
            steps.append((candidate, late))
        return steps
