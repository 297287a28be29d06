"""The moves among purchases: which changes to try, and which to make.

Moves are made on the estimated `Effects`, without simulation. A *walk* is a tabu search that
crosses the limit to and fro (strategic oscillation): while the plan is late it buys what helps most
for its price, and otherwise it drops what is least missed. That finds swaps of several for one.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from overhaul.models.hours import Floats
from overhaul.models.kernel.layout import Array
from overhaul.planner import params
from overhaul.planner.search.effects import Effects
from overhaul.planner.search.goal import Goal
from overhaul.planner.search.options import Options


class Step(NamedTuple):
    """A candidate, how `late` it seems for each overhaul, and its price."""

    candidate: Array
    late: Floats
    price: float


@dataclass(frozen=True)
class Buyer:
    """Moves towards one `goal`. `weights` say how much an hour counts for each overhaul."""

    options: Options
    effects: Effects
    goal: Goal
    weights: Floats
    random: np.random.Generator

    def trials(self, candidate: Array, count: int) -> Array:
        """Candidates that each change a few items, mostly those bought or close to paying."""
        options, hours = self.options, self.effects.hours
        held = candidate[options.item]
        hopes = (hours[held] - hours + params.HOPE * self.effects.errors) @ self.weights
        worth = np.maximum(hopes, 0) / np.maximum(options.price - options.price[held], 1e-9)
        unbought = held < options.count
        shortlist = np.sort(worth[unbought & (worth > 0)])[-max(options.count // 8, 4) :]
        promise = np.minimum(worth / shortlist.min(initial=np.inf), 1) ** 2
        odds = np.where(unbought, promise, params.SECOND_THOUGHTS) + params.CURIOSITY
        odds *= options.open & (np.arange(len(held)) != held)
        sizes = (abs(hours - hours[held]) + self.effects.errors) @ self.weights + 1e-9
        usual = np.median(sizes[odds >= odds.max() / 3])
        odds /= 1 + (sizes / (2 * usual)) ** 2  # a large change shows soon, and drowns the others
        odds *= params.CHANGES * np.sqrt(options.count) / max(odds.sum(), 1)
        rows, taken = np.nonzero(self.random.random((count, len(odds))) < odds.clip(max=0.3))
        trials = np.tile(candidate, (count, 1))
        trials[rows, options.item[taken]] = taken
        return trials

    def best(self, here: Step, scales: Floats) -> Step:
        """The cheapest plan nearby that seems on time, or failing that the least late."""
        leeway = params.LEEWAY * scales * (not self.options.cell.certain)

        def merit(step: Step) -> tuple[float, float]:
            late = step.late if self.goal.safest else np.maximum(step.late - leeway, 0)
            return float(late @ self.weights), step.price

        return min(self._neighbours(here, scales, *params.WALKS), key=merit)

    def finalists(self, here: Step, scales: Floats, count: int) -> list[Array]:
        """This candidate, and so many near the limit that fewest others beat.

        Then comes a ladder of ever safer ones, in case those fail their checks.
        """
        steps = self._neighbours(here, scales, *params.FINAL_WALKS) if count else [here]
        near = list({step.candidate.tobytes(): step for step in steps}.values())
        late = np.array([(step.late / scales).max() for step in near])
        prices = np.array([step.price for step in near])
        beaten = ((late < late[:, None]) & (prices <= prices[:, None])).sum(axis=1)
        best = np.argsort(beaten + params.FAR * abs(late), kind="stable")[:count]
        safer = self._walk(here._replace(late=1e3 * scales), scales, self.options.count, None)
        added = np.unique(np.geomspace(1, len(safer) or 1, params.LADDER).round().astype(int))
        rungs = [safer[n - 1] for n in added if safer]
        return [step.candidate for step in (here, *(near[k] for k in best), *rungs)]

    def _neighbours(self, here: Step, scales: Floats, walks: int, jitter: float) -> list[Step]:
        """The steps of about so many short walks, which go by ever more `jitter`."""
        length = params.STEPS + self.options.count // params.ITEMS_A_STEP
        jitters = np.linspace(0, jitter, max(walks * params.STEPS // length, 1))
        return [here, *(step for j in jitters for step in self._walk(here, scales, length, j))]

    def _walk(self, step: Step, scales: Floats, length: int, jitter: float | None) -> list[Step]:
        """Plans one change apart that keep the market's limits. Nothing given up is taken back.

        Choices go by effects with `jitter` standard errors of noise. With None, it only buys.
        """
        options, effects = self.options, self.effects
        risks, uses = np.hsplit(options.uses, [options.overhauls])
        hours = effects.hours + risks * scales / np.maximum(self.goal.limits, 1e-3)
        noise = (jitter or 0) * effects.errors * self.random.standard_normal((len(hours), 1))
        overshoot = scales * self.random.choice(params.OVERSHOOT)
        steps, free, shed = [], options.open.copy(), np.zeros(len(effects.slopes))
        for _ in range(length):
            held = step.candidate[options.item]
            more, extra = effects.relief - effects.relief[held], options.price - options.price[held]
            later = hours - hours[held] + _faded(shed, more, scales.mean()) @ effects.slopes
            later += params.CAUTION * (effects.errors + effects.errors[held])
            room = self.goal.capacity - uses[step.candidate].sum(axis=0)
            fits = free & (uses - uses[held] <= room).all(axis=1)
            seeming, needed = later + noise - noise[held], step.late + overshoot * (step.late > 0)
            option = self._best_buy(seeming, extra, fits, needed)
            if option is None and jitter is not None:
                option = self._best_drop(seeming, extra, fits)
            if option is None:
                break
            shed += more[option]
            candidate, free[held[option]] = step.candidate.copy(), False
            candidate[options.item[option]] = option
            step = Step(candidate, step.late + later[option], step.price + extra[option])
            steps.append(step)
        return steps

    def _best_buy(self, later: Floats, extra: Floats, fits: Array, needed: Floats) -> int | None:
        """The option that gives most of the `needed` hours for its extra price, if any does."""
        helps = -later if self.goal.safest else needed.clip(0) - (needed + later).clip(0)
        worth = fits * np.maximum(helps @ self.weights - 1e-9, 0) / np.maximum(extra, 1e-9)
        return int(worth.argmax()) if worth.any() else None

    def _best_drop(self, later: Floats, extra: Floats, fits: Array) -> int | None:
        """The option that saves most for the hours that it loses, if any saves."""
        worth = fits * np.maximum(-extra, 0) / (np.maximum(later @ self.weights, 0) + 1e-6)
        return int(worth.argmax()) if worth.any() else None


def _faded(shed: Floats, more: Floats, scale: float) -> Floats:
    """The part of `more` relief that does not show: a shop that has `shed` work ends last less.

    It is the change in a quadratic, so that undoing a step gives back just what the step gave.
    """
    faded = params.FADING * (shed + more / 2) * more / scale
    return np.asarray(faded.clip(-abs(more), params.MOST_FADED * abs(more)))
