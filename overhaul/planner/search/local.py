"""The local search for a linked yard: the work order and the purchases together.

Each round simulates the current plan on fresh runs, and keeps those that are late or nearly so.
On them it tries many plans near the current one. Pairs of trials share their purchases and mirror
each other's priorities, so their difference tells about the order and their mean about the rest.
No run is used in two rounds, so the plan cannot be fitted to a sample.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from overhaul.models.hours import Floats
from overhaul.models.kernel.layout import Array
from overhaul.models.parts import worst
from overhaul.models.variations import tightest
from overhaul.planner import params
from overhaul.planner.search.buying import Effects
from overhaul.planner.search.candidates import Pool
from overhaul.planner.search.ordering import Priorities
from overhaul.planner.search.ranking import Goal
from overhaul.planner.stopping import Allowance

_STREAM = "local"


@dataclass(frozen=True)
class Tail:
    """By overhaul, how `late` a plan is at the chance aimed at, and the `scales` of its tail."""

    late: Floats
    scales: Floats
    numbers: Array


class LocalSearch:
    """Improves a `candidate` and its `queue`, and puts the best that it finds into the `pool`."""

    def __init__(self, pool: Pool, candidate: Array, queue: Array, work: Allowance) -> None:
        self.pool, self.candidate, self.queue, self.work = pool, candidate, queue, work
        self._options, self._cell, self._sampler = pool.options, pool.options.cell, pool.sampler
        self._random = np.random.default_rng(int(self._sampler.stream(_STREAM)))
        self._priorities: Priorities | None = None
        self._effects = Effects(self._options, self._random)
        self._weights, self._used = np.ones(self._options.overhauls), 0
        self._certain, self._bought = self._cell.certain, False
        runs = np.clip(work.events / self._cell.events / params.LOCAL_ROUNDS, *params.ROUND_RUNS)
        self._each = 1 if self._certain else int(np.clip(runs / 256, 4, params.TRIAL_RUNS))
        self._blocks = int(np.clip(runs / self._each / 2 / params.BLOCK, 2, params.BLOCKS))

    def reorder(self, goal: Goal, loyal: bool) -> None:
        """Improve the work order for as long as that gains. If `loyal`, small gains don't count."""
        given = best = self.queue
        self._priorities = priorities = Priorities(self._options, self.candidate, self._random)
        starts = np.array([priorities.like(given), priorities.offsets])
        before, by_rule = self._compare(goal, [given, priorities.queues(starts)[1]])
        priorities.offsets = priorities.mean = starts[
            int(by_rule < before - loyal * params.REAL_GAIN_IN_ORDER)
        ]
        for until in params.ORDER_STAGES:
            self.queue = priorities.queues(priorities.offsets[None])[0]
            tail = self._improve(goal, until, buy=False)
            before, after = self._compare(goal, [best, self.queue])
            least = params.REAL_GAIN_IN_ORDER if loyal and best is given else params.NO_GAIN
            best = self.queue if after < before - least else best
            if best is not self.queue or (self._options.count and (loyal or (tail.late > 0).any())):
                break
        self.queue, self._priorities = best, None if loyal and best is given else priorities
        self.pool.measure(self.pool.add(self.candidate[None], best), params.SCREENED)

    def buy(self, goal: Goal) -> None:
        """Improve the purchases and the order, and offer the plans about the last one."""
        if self._bought or not self._options.count:
            return
        self._bought = True
        self._improve(goal, params.BUY_SHARE, buy=True)
        numbers = self._fresh(params.FINAL_LOOK * self._each * self._blocks)
        late, scales = self._quantiles(
            goal, self._lateness(self.candidate[None], self.queue[None], numbers)[:, 0]
        )
        found = [(self.candidate, late)]
        for jitter in np.linspace(0, 2, params.FINAL_WALKS):
            shift = scales * self._random.uniform(-params.FINAL_RANGE, params.FINAL_RANGE)
            walk = self._effects.walk(
                self.candidate, late + shift, scales, goal, self._weights, jitter
            )
            found += [(candidate, seems - shift) for candidate, seems in walk]
        candidates = np.unique([candidate for candidate, _ in found], axis=0)
        effects = self._effects.hours
        seems = (
            (late + effects[candidates].sum(axis=1) - effects[self.candidate].sum(axis=0)) / scales
        ).max(axis=1)
        prices = self._options.price[candidates].sum(axis=1)
        better = ((seems < seems[:, None]) & (prices <= prices[:, None])).sum(axis=1)
        best = np.argsort(better + params.FAR * abs(seems), kind="stable")[: params.FINALISTS]
        rows = self.pool.add(np.vstack([self.candidate, candidates[best]]), self.queue)
        self.pool.measure(rows, params.SCREENED)

    def _improve(self, goal: Goal, until: float, buy: bool) -> Tail:
        began, priorities, expected = self.work.done, self._priorities, None
        while True:
            tail = self._tail(goal, expected)
            if (done := (self.work.done - began) / max(until - began, 1e-9)) >= 1:
                return tail
            self._sampler.report("Searching", min(self.work.done, 1.0))
            self._weights *= np.exp(
                params.REWEIGH * np.tanh((tail.late - tail.late.max()) / tail.scales)
            )
            self._weights = np.maximum(self._weights / self._weights.max(), 0.05)
            if buy:
                choice = self._options.choices(self.candidate[None])[0]
                trace = self._sampler.trace(
                    self._cell,
                    choice,
                    self._options.departures,
                    _STREAM,
                    tail.numbers[: params.TRACED],
                    queue=self.queue,
                )
                self._effects.trace(self.candidate, trace, float(tail.scales.mean()))
            noise = params.NOISE[0] * (params.NOISE[1] / params.NOISE[0]) ** done
            self._generation(
                tail,
                noise,
                params.STEP * (1 - params.SLOWING * done),
                params.FLIPS[0] + done * (params.FLIPS[1] - params.FLIPS[0]) if buy else 0,
            )
            expected = tail.late
            if buy and done < params.SETTLED:
                self.candidate, expected = self._step(tail, goal, params.JITTER * (1 - done))
            if priorities:
                priorities.rule = (
                    priorities.latest_starts(self.candidate) if buy else priorities.rule
                )
                self.queue = priorities.queues(priorities.mean[None])[0]
            if params.DEBUG:
                print(
                    f"{done:.2f}",
                    self._options.price[self.candidate].sum().round(),
                    (self.candidate >= self._options.count).sum(),
                    tail.late.round(1),
                    expected.round(1),
                    tail.scales.round(1),
                    (self.queue < 0).sum(),
                    self._effects._slopes[-5:, 0].round(2),
                )

    def _step(self, tail: Tail, goal: Goal, jitter: float) -> tuple[Array, Floats]:
        """The best candidate on a walk from the current one."""
        walk = [
            (self.candidate, tail.late),
            *self._effects.walk(
                self.candidate, tail.late, tail.scales, goal, self._weights, jitter
            ),
        ]

        def merit(step: tuple[Array, Floats]) -> tuple[float, float]:
            late = (
                step[1]
                if goal.safest
                else np.maximum(step[1] - params.LEEWAY * tail.scales * (not self._certain), 0)
            )
            return late @ self._weights, self._options.price[step[0]].sum()

        return min(walk, key=merit)

    def _generation(self, tail: Tail, noise: float, step: float, flips: float) -> None:
        priorities, pairs = self._priorities, self._blocks * params.BLOCK
        trials = np.tile(self.candidate, (pairs, 1))
        if flips:
            trials = self._effects.trials(
                self.candidate, pairs * (1 if priorities else 2), flips, self._weights
            )
        if priorities:
            changes = priorities.noise(pairs)
            mirrored = np.stack([changes, -changes], axis=1).reshape(2 * pairs, -1)
            losses = self._losses(
                tail,
                trials.repeat(2, axis=0),
                priorities.queues(priorities.offsets + noise * mirrored),
            )
            priorities.learn(changes, (losses[::2] - losses[1::2]) @ self._weights, step * noise)
            losses = (losses[::2] + losses[1::2]) / 2
        else:
            losses = self._losses(tail, trials, np.tile(self.queue, (len(trials), 1)))
        if flips:
            self._effects.learn(trials, losses)

    def _losses(self, tail: Tail, trials: Array, queues: Array) -> Floats:
        """[trial, overhaul]: about how many hours later than others in its block each ends up."""
        blocks = 1 if self._certain else self._blocks
        parts = (
            np.array_split(x, blocks) for x in (trials, queues, tail.numbers[: blocks * self._each])
        )
        late = np.array([self._lateness(*block) for block in zip(*parts, strict=True)])
        width = params.BLUR * tail.scales
        over = (late - tail.late) / width + params.SHIFT
        losses = np.logaddexp(over.clip(max=params.CAP), 0).mean(axis=1)
        losses -= losses.mean(axis=1, keepdims=True)
        return np.vstack(losses) * width / special.expit(over).mean(axis=(0, 1, 2)).clip(0.05)

    def _tail(self, goal: Goal, expected: Floats | None) -> Tail:
        numbers = self._fresh(max(int(self._each * self._blocks / params.HARD), params.SCREENED))
        late = self._lateness(self.candidate[None], self.queue[None], numbers)[:, 0]
        at, scales = self._quantiles(goal, late)
        at = (
            at
            if expected is None or self._certain
            else params.TRUST * at + (1 - params.TRUST) * expected
        )
        hard = tightest(
            late, int(params.HARD * len(numbers) * len(self._cell.overhauls) ** 0.5) + 1
        )
        return Tail(at, scales, self._random.permutation(numbers[hard]))

    def _quantiles(self, goal: Goal, late: Floats) -> tuple[Floats, Floats]:
        """From lateness[run, overhaul]. A mean of five quantiles is steadier than one."""
        vendors = self._options.uses[self.candidate, : len(goal.limits)].sum(axis=0)
        allowed = -np.expm1(-np.maximum(goal.limits - vendors, np.maximum(goal.limits / 10, 1e-3)))
        shares = 1 - (allowed[:, None] * np.geomspace(0.6, 1 / 0.6, 5)).clip(max=1)
        at = np.array(
            [np.quantile(runs, own).mean() for runs, own in zip(late.T, shares, strict=True)]
        )
        least = params.LEAST_SCALE * (abs(self._cell.model.dues + at) + 1)
        return at, np.maximum(np.ptp(np.quantile(late, [0.7, 0.96], axis=0), axis=0) / 2, least)

    def _compare(self, goal: Goal, queues: list[Array]) -> list[float]:
        """How late the purchases are in each of these orders, in scales, on the same runs."""
        numbers = self._fresh(self._each * self._blocks * params.BLOCK)
        late = self._lateness(np.tile(self.candidate, (len(queues), 1)), np.array(queues), numbers)
        found = [self._quantiles(goal, late[:, k]) for k in range(len(queues))]
        return [float((at / found[0][1]).max()) for at, _ in found]

    def _fresh(self, count: int) -> Array:
        self._used += count
        return np.arange(1) if self._certain else np.arange(self._used - count, self._used)

    def _lateness(self, candidates: Array, queues: Array, numbers: Array) -> Floats:
        """[run, candidate, overhaul]. An overhaul with no work here is far ahead of time."""
        cell, options = self._cell, self._options
        self.work.spent += cell.events * len(candidates) * len(numbers)
        late = self._sampler.lateness(
            cell, options.choices(candidates), options.departures, _STREAM, numbers, queues=queues
        )
        return np.asarray(
            worst(late, cell.columns, options.overhauls).clip(-cell.horizon, cell.horizon), float
        )
