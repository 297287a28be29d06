"""The model of Keizers, Adan and van der Wal (1998), with its equation numbers.

T(n, m) is the time that a shop takes for n exponential jobs with m emergencies present.
"""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from overhaul.models.fitting import MOST_PHASES, Fit, fit
from overhaul.models.hours import Floats
from overhaul.models.package import Shop

_FEW_ROWS = 40


def emergency_figures(shop: Shop) -> tuple[float, float, int]:
    """The paper's λ, μ_E and m. Emergencies that take no time are none."""
    if shop.emergency_hours <= 0:
        return 0.0, 1.0, 0
    return shop.emergency_rate, 1 / shop.emergency_hours, shop.emergencies_now


def largest(fits: Callable[[int], bool], most: int) -> int:
    """The largest n up to `most` that fits, by bisection; zero if none does."""
    low, high = 0, 1
    while high <= most and fits(high):
        low, high = high, 2 * high
    high = min(high, most + 1)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if fits(middle) else (low, middle)
    return low


def _tridiagonal(below: Floats, middle: Floats, above: Floats) -> Callable[[Floats], Floats]:
    """A solver for this system. SciPy's is slow to import, and only a large shop needs it."""
    if len(middle) <= _FEW_ROWS:
        return partial(np.linalg.solve, np.diag(below, -1) + np.diag(middle) + np.diag(above, 1))
    from scipy.linalg import solve_banded

    return partial(solve_banded, (1, 1), np.array([[0, *above], middle, [*below, 0]]))


class Makespan:
    """T(n, m) for any n, in one shop whose jobs each finish at `rate` (μ_P)."""

    def __init__(self, shop: Shop, rate: float) -> None:
        self._c, self._mu_p = shop.workers, rate
        self._lam, self._mu_e, self._m = emergency_figures(shop)
        spare = self._c * self._mu_e - self._lam
        # -α'(0) and α''(0): the moments of the time to get from c emergencies to c - 1.
        self._busy, self._busy_squared = 1 / spare, 2 * self._c * self._mu_e / spare**3
        # A state is E(T), then E(T²), for m = 0 .. c - 1, and a 1 that carries the constants.
        self._states = [np.append(np.zeros(2 * self._c), 1.0)]

    def moments(self, n: int) -> tuple[float, float]:
        """E(T) and E(T²), by Appendix A."""
        if n == 0:
            return 0.0, 0.0
        state, c = self._state(n), self._c
        row, beyond = min(self._m, c - 1), max(self._m - c + 1, 0)
        first, second = float(state[row]), float(state[c + row])
        wait = beyond * self._busy  # equation (8)
        wait_squared = beyond * (beyond - 1) * self._busy**2 + beyond * self._busy_squared
        return first + wait, second + 2 * first * wait + wait_squared

    def fitted(self, n: int) -> Fit:
        mean, second = self.moments(n)
        return fit(mean, second - mean**2)

    def most_jobs(self, due: float, target: float) -> int:
        """n*(α, m), equation (18)."""
        return largest(lambda n: bool(self.fitted(n).cdf(due) >= target), 1000 * MOST_PHASES)

    def _step(self, n: int, previous: Floats) -> Floats:
        """Equations (13) and (15) at s = 0, applied to each column of `previous`."""
        c, m = self._c, np.arange(self._c)
        done = np.minimum(c - m, n) * self._mu_p
        up = np.where(m < c - 1, self._lam, 0.0)
        down = np.asarray(m * self._mu_e, float)
        solve = _tridiagonal(-down[1:], up + down + done, -up[:-1])
        last = (m == c - 1)[:, None] * self._lam
        stretch, one = 1 + last * self._busy, previous[-1:]
        first = solve(done[:, None] * previous[:c] + stretch * one)
        known = done[:, None] * previous[c:-1] + last * self._busy_squared * one
        second = solve(known + 2 * stretch * first)
        return np.vstack([first, second, one])

    @cached_property
    def _squares(self) -> list[Floats]:
        return [self._step(self._c, np.eye(2 * self._c + 1))]

    def _state(self, n: int) -> Floats:
        while len(self._states) <= min(n, self._c):
            self._states.append(self._step(len(self._states), self._states[-1][:, None])[:, 0])
        state = self._states[min(n, self._c)]
        # From n = c on every step is the same linear map, so a million take twenty squarings.
        steps = max(n - self._c, 0)
        for bit in range(steps.bit_length()):
            if bit == len(self._squares):
                self._squares.append(self._squares[-1] @ self._squares[-1])
            if steps >> bit & 1:
                state = self._squares[bit] @ state
        return state


def _phases(mean: float, variance: float) -> Fit:
    return fit(mean, max(variance, mean**2 / MOST_PHASES))


def unlike_moments(shop: Shop, mean: float, variance: float) -> tuple[float, float]:
    """Section 7: the mean and variance of the time for work of this total, by (19) to (21)."""
    lam, _, m = emergency_figures(shop)
    if mean <= 0 or not (variance or lam or m):
        return mean / shop.workers, 0.0
    parts = _phases(mean, variance).parts
    chains = {part.rate: Makespan(shop, part.rate) for part in parts}
    first, second = sum(p.weight * np.array(chains[p.rate].moments(p.phases)) for p in parts)  # type: ignore[misc]
    return float(first), float(max(second - first**2, (1e-9 * first) ** 2))


def unlike_finish(shop: Shop, mean: float, variance: float) -> Fit:
    return fit(*unlike_moments(shop, mean, variance))


def hours_to_shed(shop: Shop, mean: float, variance: float, due: float, target: float) -> float:
    """Section 7's indication: the work in the phases beyond n*."""
    if mean <= 0 or unlike_finish(shop, mean, variance).cdf(due) >= target:
        return 0.0
    parts = _phases(mean, variance).parts
    rate = sum(part.weight * part.phases for part in parts) / mean
    return max(mean - Makespan(shop, rate).most_jobs(due, target) / rate, 0.0)
