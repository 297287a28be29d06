"""Judging plans for a linked yard by their late runs, with few runs.

Whether a run is late is a noisy thing to count, and nine runs in ten are nowhere near it. So trials
are simulated mostly on runs that the current plan found hard (importance sampling), side by side
(common random numbers), and scored by a smoothed excess over the quantile aimed at. No run serves
in two rounds, so nothing is fitted to a sample.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from overhaul.models.clock import INSTANT
from overhaul.models.hours import Floats
from overhaul.models.kernel.layout import Array
from overhaul.models.parts import worst
from overhaul.models.sampler import Sampler, Trace
from overhaul.planner import params
from overhaul.planner.search.options import Options
from overhaul.planner.stopping import Allowance

_STREAM = "local"


@dataclass(frozen=True)
class Tail:
    """By overhaul: how `late` a plan is at the chance aimed at, and the late `share` of its `runs`.

    `scales` are the hours over which its tail thins out, and the unit in which changes are judged.
    `numbers` are hard runs, and `weights` how many runs each of them stands for.
    """

    late: Floats
    scales: Floats
    share: Floats
    runs: int
    numbers: Array
    weights: Floats


class Judge:
    """Simulates candidates against `limits` on risk, and charges the runs to `work`.

    A round has so many `trials`. With fixed hours each is exact, and the `best` yet is kept.
    """

    def __init__(self, options: Options, limits: Floats, sampler: Sampler, work: Allowance) -> None:
        self._options, self._cell, self._limits = options, options.cell, limits
        self._sampler, self._work, self._used = sampler, work, 0
        each, self._blocks = _round(work.events / self._cell.events)
        self.trials, self._hard = self._blocks * params.BLOCK, each * self._blocks
        if self._cell.certain:  # there is only one run, which serves all trials
            self.trials, self._blocks = max(self.trials, params.LEAST_ROUND), 1
        self.best: tuple[Array, Array] | None = None
        self._record = (np.inf, np.inf, np.inf)

    def tail(self, candidate: Array, queue: Array, runs: int = 0, hard: int = 0) -> Tail:
        """A plan's tail on so many fresh runs, with `hard` of them drawn; or as for a round."""
        numbers = self._fresh(runs or params.RUNS_A_HARD_RUN * self._hard)
        lateness = self.lateness(candidate[None], queue[None], numbers)[:, 0]
        late, scales = self._quantiles(candidate, lateness)
        share = (lateness > INSTANT).mean(axis=0)
        nearness = ((lateness - late) / scales).max(axis=1)
        odds = special.expit(params.HARD_SLOPE * (nearness + params.HARD_REACH)) + params.HARD_FLOOR
        count = 1 if self._cell.certain else hard or self._hard
        drawn = np.cumsum(odds).searchsorted((np.arange(count) + 0.5) * odds.sum() / count)
        return Tail(late, scales, share, len(numbers), numbers[drawn], 1 / odds[drawn])

    def losses(self, tail: Tail, candidates: Array, queues: Array) -> Floats:
        """[trial, overhaul]: about how many hours later each trial is than others on its runs.

        Trials and hard runs are split into blocks, so that a round sees many different runs.
        """
        blocks = self._blocks
        parts = (np.array_split(x, blocks) for x in (candidates, queues, tail.numbers))
        lateness = np.array([self.lateness(*block) for block in zip(*parts, strict=True)])
        width, weights = params.BLUR * tail.scales, tail.weights.reshape(blocks, -1, 1, 1)
        over = ((lateness - tail.late) / width + params.SHIFT).clip(max=params.FREAK)
        excess = (weights * np.logaddexp(over, 0)).mean(axis=1)
        per_hour = (weights * special.expit(over)).mean(axis=(0, 1, 2)).clip(0.05) / width
        return np.asarray(np.vstack(excess - excess.mean(axis=1, keepdims=True)) / per_hour)

    def late_shares(self, tail: Tail, candidates: Array, queue: Array) -> Floats:
        """[candidate, overhaul]: the chance of being late. The first candidate is the tail's own.

        An odds ratio on the same runs is far more precise than a count of each one's late runs.
        """
        lateness = self.lateness(candidates, queue[None], tail.numbers)
        if self._cell.certain:
            return np.asarray(lateness[0] > INSTANT, float)
        blurred = special.expit(lateness / (params.FINAL_BLUR * tail.scales))
        shares = np.average(blurred, 0, tail.weights).clip(1e-4, 1 - 1e-4)
        # Where nearly all runs or none are late, the count can correct nothing.
        counted, own = special.logit(np.clip([tail.share, shares[0]], 2 / tail.runs, 0.9))
        return np.asarray(special.expit(special.logit(shares) + counted - own))

    def gain(self, candidate: Array, old: Array, new: Array) -> float:
        """By how many scales a new queue brings the latest overhaul forward."""
        numbers = self._fresh(2 * params.RUNS_A_HARD_RUN * self._hard)
        lateness = self.lateness(np.array([candidate] * 2), np.array([old, new]), numbers)
        before, scales = self._quantiles(candidate, lateness[:, 0])
        after, _ = self._quantiles(candidate, lateness[:, 1])
        return float((before / scales).max() - (after / scales).max())

    def trace(self, tail: Tail, candidate: Array, queue: Array, most: int = params.TRACED) -> Trace:
        """Some of the hard runs in detail."""
        choice, departures = self._options.choices(candidate[None])[0], self._options.departures
        numbers = tail.numbers[:most]
        return self._sampler.trace(self._cell, choice, departures, _STREAM, numbers, queue=queue)

    def lateness(self, candidates: Array, queues: Array, numbers: Array) -> Floats:
        """[run, candidate, overhaul]. An overhaul with no work here is far ahead of time."""
        cell, options = self._cell, self._options
        self._work.spent += cell.events * len(candidates) * len(numbers)
        choices = options.choices(candidates)
        by_column = self._sampler.lateness(
            cell, choices, options.departures, _STREAM, numbers, queues=queues
        )
        found = worst(by_column, cell.columns, options.overhauls).clip(-cell.horizon, cell.horizon)
        if cell.certain:
            self._keep_best(candidates, queues, found[0].max(axis=1))
        return np.asarray(found, float)

    def _keep_best(self, candidates: Array, queues: Array, late: Floats) -> None:
        """The least late; of those on time the cheapest; and of those the earliest."""
        options, late = self._options, late.round(6)
        uses = options.uses[:, options.overhauls :][candidates].sum(axis=1)
        fits = (uses <= options.market.capacity).all(axis=1)
        over = np.where(fits, late * (late > INSTANT), np.inf)
        merits = zip(over, options.price[candidates].sum(axis=1), late, strict=True)
        merit, k = min((merit, k) for k, merit in enumerate(merits))
        if merit < self._record:
            self._record, self.best = merit, (candidates[k], queues[k % len(queues)])

    def _quantiles(self, candidate: Array, lateness: Floats) -> tuple[Floats, Floats]:
        """`late` and `scales`, from lateness[run, overhaul]. Vendors use up part of the limits."""
        vendors = self._options.uses[candidate, : len(self._limits)].sum(axis=0)
        risks = np.maximum(self._limits - vendors, np.maximum(self._limits / 10, 1e-3))
        late = np.diagonal(np.quantile(lateness, np.exp(-risks), axis=0))
        scales = np.ptp(np.quantile(lateness, params.SCALE_BETWEEN, axis=0), axis=0) / 2
        return late, np.maximum(
            scales, params.LEAST_SCALE * (abs(self._cell.model.dues + late) + 1)
        )

    def _fresh(self, count: int) -> Array:
        count = max(count, params.LEAST_TAIL)
        self._used += count
        return np.arange(1) if self._cell.certain else np.arange(self._used - count, self._used)


def _round(runs: float) -> tuple[int, int]:
    """The runs of a trial and the blocks of a round, in a search of so many runs."""
    size = min(np.clip(runs / params.ROUNDS, *params.ROUND_RUNS), runs / params.LEAST_ROUNDS)
    each = int(np.clip(size / params.ROUND_RUNS[0], *params.TRIAL_RUNS))
    return each, max(int(size / each / params.BLOCK), 1)
