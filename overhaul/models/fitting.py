"""Mixtures of Erlang distributions that match a mean and a variance (the paper's Appendix B)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from overhaul.models.clock import INSTANT
from overhaul.models.hours import Floats

MOST_PHASES = 10**6
"""Beyond this the SD is under 0.1% of the mean, and second moments would drown in rounding."""


@dataclass(frozen=True)
class Erlang:
    weight: float
    phases: int
    rate: float


@dataclass(frozen=True)
class Fit:
    """A mixture of Erlang distributions; with no parts, the constant `mean`."""

    mean: float
    parts: tuple[Erlang, ...]

    def cdf(self, times: ArrayLike) -> Floats:
        """Equation (17)."""
        t = np.asarray(times, dtype=float)
        if not self.parts:
            return np.asarray(t >= self.mean - INSTANT, dtype=float)
        t = np.maximum(t, 0.0)
        return np.asarray(
            sum(p.weight * special.gammainc(p.phases, p.rate * t) for p in self.parts)
        )

    def percentile(self, share: float) -> float:
        if not self.parts:
            return self.mean
        ends = [float(special.gammaincinv(p.phases, share)) / p.rate for p in self.parts]
        low, high = min(ends), max(ends)
        while high - low > 1e-10 * high:
            middle = (low + high) / 2
            low, high = (middle, high) if self.cdf(middle) < share else (low, middle)
        return high

    def slack(self, due: float) -> float:
        """E(due - T)+, the idle time of section 6."""
        if not self.parts or due <= 0:
            return max(due - self.mean, 0.0)
        used = sum(
            p.weight * p.phases / p.rate * special.gammainc(p.phases + 1, p.rate * due)
            for p in self.parts
        )
        return float(due * self.cdf(due) - used)


def fit(mean: float, variance: float) -> Fit:
    """Two Erlangs, or a hyperexponential with balanced means if the SD reaches the mean."""
    if mean <= 0 or variance <= 0:
        return Fit(max(mean, 0.0), ())
    cv2 = max(variance / mean**2, 1 / MOST_PHASES)
    if cv2 >= 1:
        p = (1 + math.sqrt((cv2 - 1) / (cv2 + 1))) / 2
        return Fit(mean, tuple(Erlang(w, 1, 2 * w / mean) for w in (p, 1 - p) if w > 0))
    k = max(math.ceil(1 / cv2 - 1e-9), 2)
    p = (k * cv2 - math.sqrt(max(k * (1 + cv2 - k * cv2), 0.0))) / (1 + cv2)
    p = min(max(p, 0.0), 1.0)
    rate = (k - p) / mean
    return Fit(mean, (Erlang(p, k - 1, rate), Erlang(1 - p, k, rate)))
