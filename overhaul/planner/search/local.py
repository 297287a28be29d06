"""The local search for a linked yard: the work order and the purchases together.

Each round simulates the current plan on fresh runs, and draws from them mostly those that are late
or nearly so (importance sampling). On these it tries many plans near the current one. A pair of
trials shares its purchases and mirrors its priorities, so that the pair's difference tells about
the order and its mean about the purchases. No run serves twice, so nothing is fitted to a sample.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from overhaul.models.clock import INSTANT
from overhaul.models.hours import Floats
from overhaul.models.kernel.layout import Array
from overhaul.models.parts import worst
from overhaul.planner import params
from overhaul.planner.search.buying import Buyer, Step
from overhaul.planner.search.candidates import Pool
from overhaul.planner.search.effects import Effects
from overhaul.planner.search.ordering import Priorities
from overhaul.planner.search.ranking import Goal
from overhaul.planner.stopping import Allowance

_STREAM = "local"


@dataclass(frozen=True)
class Tail:
    """By overhaul, how `late` a plan is at the chance aimed at, and the `scales` of its tail.

    `numbers` are runs to try changes on, and `weights` how many runs each stands for. `share`
    of all runs were late.
    """

    late: Floats
    scales: Floats
    numbers: Array
    weights: Floats
    share: Floats


class LocalSearch:
    """Improves a `candidate` and its `queue`, and puts the best that it finds into the `pool`."""

    def __init__(self, pool: Pool, candidate: Array, queue: Array, work: Allowance) -> None:
        self.pool, self.candidate, self.queue, self.work = pool, candidate, queue, work
        self._options, self._cell, self._sampler = pool.options, pool.options.cell, pool.sampler
        self._random = np.random.default_rng(int(self._sampler.stream(_STREAM)))
        self._priorities: Priorities | None = None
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
        least = params.REAL_GAIN_IN_ORDER if loyal else 0.0
        priorities.offsets = priorities.mean = starts[int(by_rule < before - least)]
        for until in params.ORDER_STAGES:
            self.queue = priorities.queues(priorities.mean[None])[0]
            tail = self._improve(goal, until)
            before, after = self._compare(goal, [best, self.queue])
            if after < before - max(least * (best is given), params.NO_GAIN):
                best = self.queue
            if best is not self.queue or (self._options.count and (loyal or (tail.late > 0).any())):
                break
        self.queue, self._priorities = best, None if loyal and best is given else priorities
        self.pool.measure(self.pool.add(self.candidate[None], best), params.SCREENED)

    def buy(self, goal: Goal) -> None:
        """Improve the purchases and the order, and offer the plans about the last one."""
        options, effects = self._options, Effects(self._options)
        if self._bought or not options.count:
            return
        self._bought, buyer = True, Buyer(options, effects, goal, self._weights, self._random)
        self._improve(goal, 1.0, buyer)
        runs = max(self.work.events * params.FINAL_RACE / self._cell.events, 3 * params.SCREENED)
        tail = self._tail(goal, None, int(runs / 3), int(runs / 1.5 / params.FINALISTS))
        found = [self.candidate]
        for jitter in np.linspace(0, 2, params.FINAL_WALKS):
            late = tail.late + tail.scales * self._random.uniform(-1, 1) * params.FINAL_RANGE
            found += [step for step, _ in buyer.walk(self.candidate, late, tail.scales, jitter)]
        candidates = np.unique(found, axis=0)
        later = effects.hours[candidates].sum(axis=1) - effects.hours[self.candidate].sum(axis=0)
        seems = ((tail.late + later) / tail.scales).max(axis=1)
        prices = options.price[candidates].sum(axis=1)
        better = ((seems < seems[:, None]) & (prices <= prices[:, None])).sum(axis=1)
        best = np.argsort(better + params.FAR * abs(seems), kind="stable")[: params.FINALISTS]
        rows = self.pool.add(np.vstack([self.candidate, candidates[best]]), self.queue)
        if self._certain:
            self.pool.measure(rows, 1)
            return
        # A ratio on the same runs is far more precise than a count of each finalist's late ones.
        late = self._lateness(self.pool.candidates[rows], self.queue[None], tail.numbers)
        blurred = np.tensordot(tail.weights, special.expit(late / (params.SHARP * tail.scales)), 1)
        odds = (blurred + 1e-9) / (tail.weights.sum() - blurred + 1e-9)
        odds *= tail.share / (1 - tail.share + 1e-9) / odds[0]
        self.pool.record(rows, odds / (1 + odds))

    def _improve(self, goal: Goal, until: float, buyer: Buyer | None = None) -> Tail:
        began, priorities, expected = self.work.done, self._priorities, None
        while True:
            tail = self._tail(goal, expected)
            if (done := (self.work.done - began) / max(until - began, 1e-9)) >= 1:
                return tail
            self._sampler.report("Searching", min(self.work.done, 1.0))
            behind = np.tanh((tail.late - tail.late.max()) / tail.scales)
            self._weights *= np.exp(params.REWEIGH * behind)
            np.maximum(self._weights / self._weights.max(), 0.05, out=self._weights)
            self._generation(tail, buyer, done)
            expected = tail.late
            if buyer and done < params.SETTLED:
                self.candidate, expected = self._step(buyer, tail, params.JITTER * (1 - done))
            if priorities:
                priorities.rule = (
                    priorities.latest_starts(self.candidate) if buyer else priorities.rule
                )
                self.queue = priorities.queues(priorities.mean[None])[0]

    def _step(self, buyer: Buyer, tail: Tail, jitter: float) -> Step:
        """The best candidate on a walk from the current one."""
        leeway = params.LEEWAY * tail.scales * (not self._certain)

        def merit(step: Step) -> tuple[float, float]:
            late = step[1] if buyer.goal.safest else np.maximum(step[1] - leeway, 0)
            return late @ self._weights, self._options.price[step[0]].sum()

        walks = range(params.WALKS if self._options.count < 200 else 1)
        steps = (
            s for _ in walks for s in buyer.walk(self.candidate, tail.late, tail.scales, jitter)
        )
        candidate, late = min(steps, key=merit)
        moved = (abs(late - tail.late) / tail.scales).max()
        buyer.effects.forget(min(params.FORGETTING + params.MOVING * moved, 0.7))
        return candidate, late

    def _generation(self, tail: Tail, buyer: Buyer | None, done: float) -> None:
        """Try changes, smaller ones as more is `done`, and learn from them."""
        priorities, pairs, options = self._priorities, self._blocks * params.BLOCK, self._options
        noise, step, flips = (
            a + done * (b - a) for a, b in (params.NOISE, params.STEP, params.FLIPS)
        )
        trials = np.tile(self.candidate, (pairs, 1))
        if buyer:
            what = options.choices(self.candidate[None])[0], options.departures, _STREAM
            trace = self._sampler.trace(
                self._cell, *what, tail.numbers[: params.TRACED], queue=self.queue
            )
            buyer.effects.trace(self.candidate, trace, float(tail.scales.mean()))
            trials = buyer.trials(self.candidate, pairs * (1 if priorities else 2), flips)
        if priorities:
            changes = priorities.noise(pairs)
            mirrored = np.stack([changes, -changes], axis=1).reshape(2 * pairs, -1)
            queues = priorities.queues(priorities.offsets + noise * mirrored)
            losses = self._losses(tail, trials.repeat(2, axis=0), queues)
            priorities.learn(changes, (losses[::2] - losses[1::2]) @ self._weights, step * noise)
            losses = (losses[::2] + losses[1::2]) / 2
        else:
            losses = self._losses(tail, trials, np.tile(self.queue, (len(trials), 1)))
        if buyer:
            buyer.effects.learn(trials, losses)

    def _losses(self, tail: Tail, trials: Array, queues: Array) -> Floats:
        """[trial, overhaul]: about how many hours later than others on the same runs each is."""
        blocks = 1 if self._certain else self._blocks
        parts = (np.array_split(x, blocks) for x in (trials, queues, tail.numbers))
        late = np.array([self._lateness(*block) for block in zip(*parts, strict=True)])
        width, weights = params.BLUR * tail.scales, tail.weights.reshape(blocks, -1, 1, 1)
        over = (late - tail.late) / width + params.SHIFT
        losses = (weights * np.logaddexp(over.clip(max=params.CAP), 0)).mean(axis=1)
        slope = (weights * special.expit(over)).mean(axis=(0, 1, 2)).clip(0.05)
        return np.asarray(np.vstack(losses - losses.mean(axis=1, keepdims=True)) * width / slope)

    def _tail(self, goal: Goal, expected: Floats | None, runs: int = 0, wanted: int = 0) -> Tail:
        wanted = 1 if self._certain else wanted or self._each * self._blocks
        numbers = self._fresh(runs or max(int(wanted / params.HARD), params.SCREENED))
        late = self._lateness(self.candidate[None], self.queue[None], numbers)[:, 0]
        at, scales = self._quantiles(goal, late)
        if expected is not None and not self._certain:
            doubt = np.tanh((at - expected) / scales) ** 2
            at = expected + (params.TRUST + (1 - params.TRUST) * doubt) * (at - expected)
        share = ((late > INSTANT).sum(axis=0) + 0.1) / (len(late) + 0.1)
        near = ((late - at) / scales).max(axis=1)
        odds = np.maximum(special.expit(params.STEEP * (near + params.EDGE)), params.FLOOR)
        steps = (np.arange(wanted) + self._random.random()) * odds.sum() / wanted
        hard = np.cumsum(odds)[:-1].searchsorted(steps)
        return Tail(at, scales, numbers[hard], 1 / odds[hard], share)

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
