"""The exact distribution of the finish for identical exponential jobs, by uniformisation."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from overhaul.models.hours import Floats
from overhaul.models.package import Shop
from overhaul.models.paper import emergency_figures

_NEGLIGIBLE = 1e-11


def _steps(expected: float) -> int:
    """More jumps than this happen with negligible probability."""
    return math.ceil(expected + 7 * math.sqrt(expected) + 20)


class Chain:
    """The paper's Markov chain on (jobs, emergencies), for every number of jobs up to `jobs`."""

    def __init__(self, shop: Shop, rate: float, jobs: int, horizon: float) -> None:
        lam, mu_e, self._start = emergency_figures(shop)
        c = shop.workers
        load = lam / (c * mu_e)
        # The queue of emergencies is cut where it is all but never reached.
        tail = math.log(_NEGLIGIBLE / (1 + lam * horizon)) / math.log(load) if load else 0
        top = max(self._start, c) + math.ceil(min(tail, _steps(lam * horizon)))
        m, n = np.arange(top + 1), np.arange(jobs + 1)[:, None]
        up, down = np.where(m < top, lam, 0.0), np.minimum(m, c) * mu_e
        done = np.minimum(np.maximum(c - m, 0), n) * rate
        self._pace = float((up + down + done).max())
        self._up, self._down, self._done = (x / self._pace for x in (up, down, done))
        self._horizon = horizon

    @property
    def effort(self) -> float:
        """How many numbers have to be updated to solve it."""
        return self._done.size * _steps(self._pace * self._horizon)

    def solve(self) -> "Solution":
        stay = 1 - self._up - self._down - self._done
        finished = np.zeros_like(stay)
        finished[0] = 1.0
        rows = [finished[:, self._start].copy()]
        for _ in range(_steps(self._pace * self._horizon)):
            after = stay * finished
            after[:, :-1] += self._up[:-1] * finished[:, 1:]
            after[:, 1:] += self._down[1:] * finished[:, :-1]
            after[1:] += self._done[1:] * finished[:-1]
            finished = after
            rows.append(finished[:, self._start].copy())
            if rows[-1][-1] > 1 - _NEGLIGIBLE:
                break
        return Solution(np.array(rows), self._pace)


class Solution:
    """`finished[k, n]` is the probability that n jobs are done within k jumps."""

    def __init__(self, finished: Floats, pace: float) -> None:
        self._finished, self._pace = finished, pace
        self._jumps = np.arange(len(finished))
        self._log_factorials = special.gammaln(self._jumps + 1)
        self.nbytes = finished.nbytes

    def cdf(self, times: ArrayLike, jobs: ArrayLike | slice = slice(None)) -> Floats:
        """P(T(n, m) <= t), with a row for each time and a column for each number of jobs."""
        expected = self._pace * np.atleast_1d(np.asarray(times, dtype=float)).clip(1e-300)[:, None]
        poisson = np.exp(
            (self._jumps * np.log(expected) - expected - self._log_factorials).clip(-700)
        )
        finished = self._finished[:, jobs]  # type: ignore[index]
        return np.clip(finished[-1] - poisson @ (finished[-1] - finished), 0.0, 1.0)
