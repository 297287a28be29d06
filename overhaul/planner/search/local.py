"""The local search for a linked yard: the work order and the purchases together.

Each round finds the current plan's hard runs (`tail`), and tries many plans near it on them. A pair
of trials shares its purchases and mirrors its priorities. So the pair's difference tells about the
order (`ordering`), and its mean about the purchases (`effects`), which then move (`buying`).
"""

from dataclasses import replace

import numpy as np

from overhaul.models.hours import Floats
from overhaul.models.kernel.layout import Array
from overhaul.planner import params
from overhaul.planner.search.buying import Buyer, Step
from overhaul.planner.search.candidates import Pool
from overhaul.planner.search.effects import Effects
from overhaul.planner.search.goal import Goal
from overhaul.planner.search.greedy import Greedy
from overhaul.planner.search.ordering import Priorities
from overhaul.planner.search.tail import Judge, Tail
from overhaul.planner.stopping import Allowance


class LocalSearch:
    """Improves a `candidate` and its `queue`, and puts the best that it finds into the `pool`."""

    def __init__(
        self, pool: Pool, candidate: Array, queue: Array, limits: Floats, work: Allowance
    ) -> None:
        self.pool, self.candidate, self.queue, self._work = pool, candidate, queue, work
        self._options, self._cell = pool.options, pool.options.cell
        self._judge = Judge(pool.options, limits, pool.sampler, work)
        self._random = np.random.default_rng(int(pool.sampler.stream("moves")))
        self._priorities: Priorities | None = None  # while the order is fixed
        self._weights = np.ones(pool.options.overhauls)

    def reorder(self, loyal: bool) -> None:
        """Improve the work order for as long as that gains. If `loyal`, only for a real gain."""
        hurried = self._work.cut and self._work.events < params.ORDERING_RUNS * self._cell.events
        if hurried or all(shop.unlimited for shop in self._cell.shops):
            return
        given, priorities = self.queue, Priorities(self._options, self.candidate, self._random)
        least = params.REAL_GAIN_IN_ORDER if loyal else params.NO_GAIN
        if self._judge.gain(self.candidate, given, priorities.queue) < least * loyal:
            priorities.adopt(given)
        self._priorities = priorities
        if self._large:
            tail = self._judge.tail(self.candidate, priorities.queue)
            if (tail.late > params.FAR_BEHIND * tail.scales).any():
                return  # trials tell little while so much is still to be bought
        for until in params.ORDER_STAGES:
            before, self.queue = self.queue, priorities.queue
            late = (self._improve(until).late > 0).any()
            if self._judge.gain(self.candidate, before, self.queue) < least:
                self.queue = before
            if self.queue is before or (self._options.count and (loyal or late)):
                break  # the order goes on improving along with the purchases
        if loyal and self.queue is given:
            self._priorities = None

    def buy(self, goal: Goal, known: Array) -> None:
        """Improve the purchases and the order. Then rate the plans nearby, and these `known`."""
        if self._large:
            if self._descend(goal, known):
                return
            known = np.vstack([known, self.candidate])
        buyer = Buyer(self._options, Effects(self._options), goal, self._weights, self._random)
        self._improve(1 - params.FINAL_SHARE, buyer)
        runs = self._work.spent / self._cell.events * params.FINAL_SHARE / (1 - params.FINAL_SHARE)
        count = int(min(params.FINALISTS, runs / params.SCREENED))
        hard = max(int(2 * runs / 3 / (count + params.LADDER)), params.FIRST_RUNS)
        tail = self._judge.tail(self.candidate, self.queue, int(runs / 3), hard)
        self._trace(buyer, tail)
        finalists = np.vstack([*buyer.finalists(self._here(tail), tail.scales, count), known])
        self._rate(tail, finalists)

    @property
    def _large(self) -> bool:
        return self._options.count > params.MANY_ITEMS and not self._cell.certain

    def _descend(self, goal: Goal, known: Array) -> bool:
        """Buy greedily, from the least of the `known`. Whether that has to do, since trials would
        not improve on it. The plans on the way and beyond are then rated.
        """
        greedy, item, judge = Greedy(self._options, goal), self._options.item, self._judge
        until, each = params.GREEDY_SHARE, self._work.events / self._cell.events
        runs = int(each * until / params.GREEDY_ROUNDS)
        least, bought = known[0], list[int]()

        def first(count: int) -> Array:
            candidate = least.copy()
            candidate[item[bought[:count]]] = bought[:count]
            return candidate

        while True:
            self.pool.sampler.report("Searching", self._work.done)
            self.candidate, count = first(len(bought)), len(bought)
            if self._priorities:
                self._priorities.follow(self.candidate)
                self.queue = self._priorities.queue
            tail = judge.tail(self.candidate, self.queue, runs, max(runs // 6, params.FIRST_RUNS))
            trace = judge.trace(tail, self.candidate, self.queue, len(tail.numbers))
            left = (1 - self._work.done / until) * params.GREEDY_ROUNDS
            step = greedy.step(self.candidate, tail, trace, left * 2 / 3)
            if not len(step) or left <= 0 or ((tail.late <= 0).all() and not goal.safest):
                break
            bought += step.tolist()
        if self._options.count <= params.TOO_MANY_ITEMS and self._work.done < until:
            return False
        bought += greedy.rest(self.candidate).tolist()
        runs = int(each * params.FINAL_SHARE)
        rungs = np.geomspace(1, len(bought) + 1, params.LADDER).astype(int)
        counts = np.unique([*(count + rungs), *(count - rungs[: params.LADDER // 2])]).clip(0)
        hard = max(2 * runs // 3 // len(counts), params.FIRST_RUNS)
        tail = judge.tail(self.candidate, self.queue, runs // 3, hard)
        self._rate(tail, np.vstack([self.candidate, *map(first, counts), known]))
        return True

    def _rate(self, tail: Tail, finalists: Array) -> None:
        """Put these into the pool. The first is the tail's own."""
        rows = np.array([*dict.fromkeys(self.pool.add(finalists, self.queue))])
        late = self._judge.late_shares(tail, self.pool.candidates[rows], self.queue)
        self.pool.record(rows, late)

    def _improve(self, until: float, buyer: Buyer | None = None) -> Tail:
        """Go round until this share of the work is done. Gives the last plan's tail."""
        began, expected = self._work.done, None
        while (now := self._work.done) < until:
            self.pool.sampler.report("Searching", now)
            tail = self._steadied(self._judge.tail(self.candidate, self.queue), expected)
            done, expected = (now - began) / (until - began), tail.late
            self._reweigh(tail)
            self._try(tail, buyer, done)
            if buyer and params.WARM_UP <= done < params.SETTLED:
                expected = self._move(buyer, tail)
            if self._priorities:
                self.queue = self._priorities.queue
        if self._judge.best:
            self.candidate, self.queue = self._judge.best
        return self._judge.tail(self.candidate, self.queue)

    def _steadied(self, tail: Tail, expected: Floats | None) -> Tail:
        """A round's lateness is noisy, so it is believed in full only if it is a surprise."""
        if expected is None or self._cell.certain:
            return tail
        surprise = np.tanh((tail.late - expected) / tail.scales) ** 2
        trust = params.TRUST + (1 - params.TRUST) * surprise
        return replace(tail, late=expected + trust * (tail.late - expected))

    def _reweigh(self, tail: Tail) -> None:
        """An overhaul counts for less while another is later (multiplicative weights)."""
        ahead = np.tanh((tail.late.max() - tail.late) / tail.scales)
        self._weights *= np.exp(-params.REWEIGH * ahead)
        np.maximum(self._weights / self._weights.max(), params.LEAST_WEIGHT, out=self._weights)

    def _try(self, tail: Tail, buyer: Buyer | None, done: float) -> None:
        """Simulate a round of trials, and learn from them."""
        priorities, count = self._priorities, self._judge.trials
        trials, queues = np.tile(self.candidate, (count, 1)), np.tile(self.queue, (count, 1))
        twins = 2 if priorities else 1
        if buyer:
            self._trace(buyer, tail)
            trials = buyer.trials(self.candidate, count // twins).repeat(twins, axis=0)
        if priorities:
            changes = priorities.changes(count // 2, done)
            mirrored = np.stack([changes, -changes], axis=1).reshape(count, -1)
            queues = priorities.queues(priorities.offsets + mirrored)
        losses = self._judge.losses(tail, trials, queues)
        if priorities:
            priorities.learn(changes, (losses[::2] - losses[1::2]) @ self._weights, done)
        if buyer:
            means = losses.reshape(count // twins, twins, -1).mean(axis=1)
            buyer.effects.learn(trials[::twins], means)

    def _move(self, buyer: Buyer, tail: Tail) -> Floats:
        """Go to the best purchases nearby. Gives how late they seem."""
        best = buyer.best(self._here(tail), tail.scales)
        distance = (abs(best.late - tail.late) / tail.scales).max()
        buyer.effects.forget(float(np.interp(distance, (0, 1), params.FORGETTING)))
        if self._priorities and best.candidate is not self.candidate:
            self._priorities.follow(best.candidate)
        self.candidate = best.candidate
        return best.late

    def _trace(self, buyer: Buyer, tail: Tail) -> None:
        trace = self._judge.trace(tail, self.candidate, self.queue)
        buyer.effects.trace(self.candidate, trace, float(tail.scales.mean()))

    def _here(self, tail: Tail) -> Step:
        return Step(self.candidate, tail.late, self._options.price[self.candidate].sum())
