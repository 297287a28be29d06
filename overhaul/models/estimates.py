"""The model's numbers from past work, each with a 95% interval and the count behind it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtrc, digamma, gammaincinv, stdtrit, zeta

Array = NDArray[np.float64]

_TAIL = 0.025
_RESAMPLES = 1000


@dataclass(frozen=True)
class Estimate:
    """`interval` is None where there are too few observations for one."""

    value: float
    interval: tuple[float, float] | None
    count: int


def arrival_rate(count: int, hours: float) -> Estimate:
    """With the exact interval for a Poisson count."""
    low = gammaincinv(count, _TAIL) if count else 0.0
    high = gammaincinv(count + 1, 1 - _TAIL)
    return Estimate(count / hours, (float(low) / hours, float(high) / hours), count)


def burstiness(times: Sequence[float], hours: float, week: float) -> tuple[float, bool] | None:
    """Variance over mean of the weekly counts (1 for Poisson), and whether it is far above 1."""
    weeks = int(hours / week + 1e-9)
    counts = np.bincount((np.asarray(times) // week).astype(int), minlength=weeks)[:weeks]
    if weeks < 8 or counts.sum() < 10:
        return None
    ratio = float(counts.var(ddof=1) / counts.mean())
    return ratio, bool(ratio > 1.5 and chdtrc(weeks - 1, ratio * (weeks - 1)) < 0.01)


def mean_and_sd(hours: Sequence[float]) -> tuple[Estimate | None, Estimate | None]:
    sample = np.asarray(hours, dtype=float)
    mean = _resampled(np.mean, sample) if len(sample) else None
    sd = _resampled(lambda x: np.std(x, ddof=1), sample) if len(sample) > 1 else None
    return mean, sd


def bias(estimates: Sequence[float], actuals: Sequence[float]) -> Estimate:
    """Total actual over total estimated hours. A mean of ratios would let tiny jobs decide."""
    return _resampled(lambda e, a: a.sum() / e.sum(), np.asarray(estimates), np.asarray(actuals))


def spread(
    estimates: Sequence[float], actuals: Sequence[float], groups: Sequence[object]
) -> Estimate | None:
    """SD over mean of a job's hours, once each group's own bias is taken out.

    This is the maximum-likelihood fit of the planner's gamma law, with jobs weighted by their
    hours. A sample SD would be decided by the one job that took fifty times its estimate.
    """
    index = _numbered(groups)
    estimated, actual = np.asarray(estimates), np.asarray(actuals)
    expected = estimated * (np.bincount(index, actual) / np.bincount(index, estimated))[index]
    sizes = np.bincount(index)[index]
    kept = sizes > 1
    if not kept.any():
        return None
    ratio, size = actual[kept] / expected[kept], sizes[kept]
    deviance = (ratio - 1 - np.log(ratio)) * size / (size - 1)  # a group's bias uses up one job
    return _resampled(
        lambda d, w: _gamma_spread(np.average(d, weights=w)), deviance, expected[kept]
    )


def _gamma_spread(deviance: float) -> float:
    """1 / sqrt(k) for the shape k with log k - digamma(k) = `deviance`, by Newton's method."""
    if deviance < 1e-6:
        return math.sqrt(2 * max(deviance, 0.0))
    shape = 0.5 / deviance  # below the root, from where the steps rise to it
    for _ in range(8):
        shape -= (math.log(shape) - digamma(shape) - deviance) / (1 / shape - zeta(2, shape))
    return shape**-0.5


def growth(factors: Sequence[float], noise: Sequence[float]) -> tuple[Estimate, Estimate]:
    """Growth and its SD from the factors of two or more overhauls, taken to be normal.

    `noise` is the variance that each factor has from the scatter of its own jobs. The model adds
    that scatter itself, so it is taken out of the SD.
    """
    count, degrees = len(factors), len(factors) - 1
    mean, variance = float(np.mean(factors)) - 1, float(np.var(factors, ddof=1))
    half = float(stdtrit(degrees, 1 - _TAIL)) * math.sqrt(variance / count)

    def sd(total: float) -> float:
        return math.sqrt(max(total - float(np.mean(noise)), 0.0))

    low, high = (variance * degrees / (2 * gammaincinv(degrees / 2, p)) for p in (1 - _TAIL, _TAIL))
    return (
        Estimate(mean, (mean - half, mean + half), count),
        Estimate(sd(variance), (sd(low), sd(high)), count),
    )


def _numbered(groups: Sequence[object]) -> NDArray[np.int64]:
    numbers: dict[object, int] = {}
    return np.array([numbers.setdefault(group, len(numbers)) for group in groups])


def _resampled(statistic: Callable[..., float | np.floating], *columns: Array) -> Estimate:
    """The statistic with a percentile bootstrap interval, the same on every run."""
    count = len(columns[0])
    value = float(statistic(*columns))
    if count < 5:
        return Estimate(value, None, count)
    random = np.random.default_rng(0)
    picks = (random.integers(count, size=count) for _ in range(_RESAMPLES))
    again = [float(statistic(*(column[pick] for column in columns))) for pick in picks]
    low, high = np.quantile(again, [_TAIL, 1 - _TAIL])
    return Estimate(value, (float(low), float(high)), count)
