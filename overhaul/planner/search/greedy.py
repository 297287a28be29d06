"""Purchases in a large linked yard, by greedy descent on the lateness of every shop.

Among hundreds of items, trials tell too little about each, and the latest shop hides all others.
So each round traces the hard runs, follows the last job of each shop's work back along its links,
and credits every item with the waiting or the work that it would take off those chains.
"""

from collections import defaultdict

import numpy as np
from scipy import special

from overhaul.models.hours import Floats
from overhaul.models.kernel.layout import Array
from overhaul.models.sampler import Trace
from overhaul.planner import params
from overhaul.planner.search.effects import hands_of, lived_and_slack
from overhaul.planner.search.goal import Goal
from overhaul.planner.search.options import Options
from overhaul.planner.search.tail import Tail


class Greedy:
    """Ranks purchases for one `goal`. An option's *relief* is the time that it saves a shop."""

    def __init__(self, options: Options, goal: Goal) -> None:
        self._options, self._goal = options, goal
        cell, model, hands = options.cell, options.cell.model, hands_of(options.cell)
        self._takes = np.array([[job.takes.get(s, 0) for s in hands] for job in cell.jobs], float)
        self._dues, self._spans = np.array([model.due(j) for j in cell.jobs]), options.spans(1.0)
        self._of_jobs = np.flatnonzero(options.overhaul >= 0)
        self._places = np.array(options.places)[options.item[self._of_jobs]]
        work = np.zeros((options.count, len(hands)))
        for i, job in enumerate(options.jobs):
            work[i] = self._takes[options.places[i]] * model.lengths[job.id]
        for i, hours in enumerate(options.hours()[len(options.jobs) :], len(options.jobs)):
            shop = model.package.crews[options.hires[i - len(options.jobs)]].shop
            work[i] = [hours * (name == shop) for name in hands]
        self._relief = work[options.item] / np.maximum(list(hands.values()), 0.1)
        self._credit = np.zeros(len(options.item))
        self._loads: defaultdict[int, dict[str, list[int]]] = defaultdict(dict)
        for i, job in enumerate(cell.jobs):
            self._loads[model.overhauls[job.overhaul]].setdefault(job.shop, []).append(i)

    def step(self, candidate: Array, tail: Tail, trace: Trace, rounds: float) -> Array:
        """The options to buy next, the best first, with so many `rounds` to go."""
        options, limits = self._options, self._goal.limits
        widths = tail.scales * max(params.GREEDY_BLUR, params.GREEDY_RUNS / len(tail.numbers))
        weights = special.expit(params.GREEDY_FOCUS * tail.late / tail.scales)
        weights = np.ones(len(limits)) if self._goal.safest else weights / weights.max()
        odds = tail.weights / tail.weights.sum()
        gains, loss = self._gains(trace, odds, widths, weights)
        gains -= options.uses[:, : len(limits)] @ weights
        self._credit += gains / max(loss, 1e-9)
        ranked = self._ranked(candidate, gains)
        if (musts := np.isin(ranked, self._too_long(trace, odds))).any():
            return np.asarray(ranked[musts])
        share = 1 - (max(limits.min(), 1e-3) / max(loss, 1e-9)) ** (1 / max(rounds, 1))
        share = float(np.clip(share, *params.GREEDY_STEP))
        # A shop that has shed much no longer ends last, so its further items wait for a new trace.
        shed = np.cumsum(self._relief[ranked], axis=0) - self._relief[ranked]
        soon = (shed * (self._relief[ranked] > 0)).max(axis=1, initial=0)
        soon = soon <= params.GREEDY_SHED * share * widths.mean()
        count = min(np.cumsum(gains[ranked[soon]]).searchsorted(share * loss) + 1, soon.sum())
        return np.asarray(ranked[soon][:count])

    def rest(self, candidate: Array) -> Array:
        """All that is still worth buying, by the gains of all rounds: one alone is too noisy."""
        return self._ranked(candidate, self._credit)

    def _too_long(self, trace: Trace, odds: Floats) -> Array:
        """Options of jobs that alone break a limit. They go first, as they shed much work too."""
        options, model = self._options, self._options.cell.model
        start, end = np.fmin([trace.start, trace.end], options.cell.horizon)
        room = self._dues - [max(model.start(job), 0) for job in options.cell.jobs]
        risks = (odds @ (end - start > room))[self._places]
        return self._of_jobs[risks > self._goal.limits[options.overhaul[self._of_jobs]]]

    def _ranked(self, candidate: Array, gains: Floats) -> Array:
        """By gain for the price, each unbought item's first option that the market has room for."""
        options, kept = self._options, dict[int, int]()
        worth = gains / np.maximum(options.price, 1e-9)
        worth *= options.open & (candidate[options.item] < options.count)
        ranked = options.count + np.argsort(-worth[options.count :], kind="stable")
        uses = options.uses[:, options.overhauls :]
        room = self._goal.capacity - uses[candidate].sum(axis=0)
        for option in ranked[worth[ranked] > 0].tolist():
            if options.item[option] not in kept and (uses[option] <= room).all():
                kept[options.item[option]], room = option, room - uses[option]
        return np.array(list(kept.values()), int)

    def _gains(
        self, trace: Trace, odds: Floats, widths: Floats, weights: Floats
    ) -> tuple[Floats, float]:
        """What each option would take off the loss, and the loss. `odds` weigh the runs."""
        cell, jobs, places = self._options.cell, self._of_jobs, self._places
        start, ready, end = np.fmin([trace.start, trace.ready, trace.end], cell.horizon)
        lived, slack = lived_and_slack(cell, trace)
        longer = self._spans[jobs] - lived[:, places]
        gains, total, runs = np.zeros(len(self._spans)), 0.0, np.arange(len(odds))
        for overhaul, loads in self._loads.items():
            width, weight = widths[overhaul], weights[overhaul] * odds
            slopes, until = np.zeros((2, len(runs), self._takes.shape[1]))
            held, runner_up = np.full((2, *end.shape), -np.inf)  # by the chain that a job is on
            worst = np.full(len(runs), -np.inf)
            for load in map(np.array, loads.values()):
                lates = np.append(end[:, load] - self._dues[load], [[-np.inf]] * len(runs), axis=1)
                (second, late), job = np.sort(lates, axis=1)[:, -2:].T, load[lates.argmax(axis=1)]
                total, worst = total + weight @ _loss(late, width), np.maximum(worst, late)
                slope, on = weight * _slope(late, width), runs
                while len(on):  # back along the links that held the last job up
                    waited = ((start[on, job] - ready[on, job]) / width).clip(0, 1)[:, None]
                    shares = self._takes[job] > 0
                    slopes[on] += slope[on, None] * waited * shares / shares.sum(1).clip(1)[:, None]
                    until[on] = np.maximum(until[on], start[on, job, None] * shares * (waited > 0))
                    held[on, job], runner_up[on, job] = late[on], second[on]
                    job = trace.cause[on, job].astype(int)
                    on, job = on[job >= 0], job[job >= 0]
            for shop in range(slopes.shape[1]):
                ahead = np.full(len(gains), slopes[:, shop].sum())
                ahead[jobs] = slopes[:, shop] @ (start[:, places] < until[:, [shop]])
                gains += self._relief[:, shop] * ahead
            own = self._options.overhaul[jobs] == overhaul
            before, more = held[:, places[own]], longer[:, own]
            after = np.maximum(before + more.clip(max=0), runner_up[:, places[own]])
            delayed = worst[:, None] + (more - slack[:, places[own]]).clip(0)
            change = _loss(after, width) - _loss(before, width)
            change += _loss(delayed, width) - _loss(worst, width)[:, None]
            gains[jobs[own]] -= weight @ change
        return gains, total


def _loss(late: Floats, width: float) -> Floats:
    """Smooth, and slow to grow, since a very late run is no later than a late one."""
    return np.log1p(np.logaddexp(late / width, 0))


def _slope(late: Floats, width: float) -> Floats:
    return np.asarray(special.expit(late / width) / (1 + np.logaddexp(late / width, 0)) / width)
