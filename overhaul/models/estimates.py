"""The model's numbers from past work, each with a 95% interval and the count behind it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import chdtrc, chdtri, digamma, gammaincinv, stdtrit, zeta

Array = NDArray[np.float64]

_TAIL = 0.025
_RESAMPLES = 1000
_BATCHES = 400
"""More observations than this are resampled in so many batches, which is as good and far faster."""
_TINY = 0.01
"""The smallest overhauls, up to this share of all hours, are too small to tell of real ones."""
_FAR_OUT = 4.0
"""In robust SDs of the factors' logarithms, which are taken to be `_LEAST_SD` at least."""
_LEAST_SD = 0.2


@dataclass(frozen=True)
class Estimate:
    """`interval` is None where there are too few observations for one."""

    value: float
    interval: tuple[float, float] | None
    count: int


def arrival_rate(count: int, hours: float, burstiness: float = 1.0) -> Estimate:
    """With the exact interval for a Poisson count, in which a burst counts as one arrival."""
    low = gammaincinv(count / burstiness, _TAIL) if count else 0.0
    high = gammaincinv(count / burstiness + 1, 1 - _TAIL)
    scale = burstiness / hours
    return Estimate(count / hours, (float(low) * scale, float(high) * scale), count)


def burstiness(times: ArrayLike, hours: float, week: float) -> tuple[Estimate, bool] | None:
    """Variance over mean of the weekly counts, and whether chance cannot explain its excess over 1.

    The count behind it is that of the weeks.
    """
    weeks = int(hours / week + 1e-9)
    counts = np.bincount((np.asarray(times) // week).astype(int), minlength=weeks)[:weeks]
    if weeks < 8 or counts.sum() < 10:
        return None
    ratio, degrees = float(counts.var(ddof=1) / counts.mean()), weeks - 1
    low, high = (ratio * degrees / float(chdtri(degrees, p)) for p in (_TAIL, 1 - _TAIL))
    return Estimate(ratio, (low, high), weeks), bool(chdtrc(degrees, ratio * degrees) < 0.01)


def mean_and_sd(hours: ArrayLike) -> tuple[Estimate | None, Estimate | None]:
    """Each is None where there are too few hours for it."""
    sample = np.asarray(hours, dtype=float)
    if not len(sample):
        return None, None
    ones, off = np.ones_like(sample), sample - sample.mean()
    mean = ratio(sample, ones)
    if len(sample) == 1:
        return mean, None
    return mean, _resampled(
        lambda n, x, xx: np.sqrt(abs(xx - x * x / n) / (n - 1)), ones, off, off**2
    )


def ratio(parts: ArrayLike, wholes: ArrayLike) -> Estimate:
    """One total over the other. A mean of ratios would let tiny jobs decide."""
    return _resampled(lambda part, whole: part / whole, parts, wholes)


def lead_spread(promised: Array, taken: Array) -> Estimate:
    """The root mean square of time taken over time promised, less 1, weighted by the promises.

    It is measured from the promise and not from the mean, since the planner goes by the promise.
    """
    squares = (taken - promised) ** 2 / promised
    return _resampled(lambda square, whole: np.sqrt(square / whole), squares, promised)


def spread(estimated: Array, actual: Array, groups: NDArray[np.intp]) -> Estimate | None:
    """SD over mean of a job's hours, once each group's own bias is taken out.

    This is the maximum-likelihood fit of the planner's gamma law, with jobs weighted by their
    hours. A sample SD would be decided by the one job that took fifty times its estimate.
    """
    expected = estimated * np.bincount(groups, actual)[groups]
    expected /= np.bincount(groups, estimated)[groups]
    sizes = np.bincount(groups)[groups]
    kept = sizes > 1
    if not kept.any():
        return None
    over, size, weight = actual[kept] / expected[kept], sizes[kept], expected[kept]
    deviance = (over - 1 - np.log(over)) * size / (size - 1)  # a group's bias uses up one job
    return _resampled(lambda total, whole: _gamma_spread(total / whole), deviance * weight, weight)


def _gamma_spread(deviance: Array) -> Array:
    """1 / sqrt(k) for the shape k with log k - digamma(k) = `deviance`, by Newton's method."""
    solved = np.maximum(deviance, 1e-6)
    shape = 0.5 / solved  # below the root, from where the steps rise to it
    for _ in range(8):
        shape = shape - (np.log(shape) - digamma(shape) - solved) / (1 / shape - zeta(2, shape))
    return np.where(deviance < solved, np.sqrt(2 * abs(deviance)), shape**-0.5)


def tiny(hours: Array) -> NDArray[np.bool_]:
    """The overhauls that hold next to none of the hours, and are far below the average size."""
    ordered = np.sort(hours)
    up_to_own = np.cumsum(ordered)[np.searchsorted(ordered, hours, side="right") - 1]
    return np.asarray((up_to_own <= _TINY * hours.sum()) & (hours < hours.mean() / 10))


def far_out(factors: Array, hours: Array) -> NDArray[np.bool_]:
    """The lesser overhauls whose factor is out of all line with where most hours lie."""
    logs = np.log(factors)
    off = abs(logs - _weighted_median(logs, hours))
    limit = _FAR_OUT * max(1.4826 * _weighted_median(off, hours), _LEAST_SD)
    return np.asarray((off > limit) & (hours < hours.sum() / 10))


def _weighted_median(values: Array, weights: Array) -> float:
    order = np.argsort(values)
    return float(values[order][np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)])


def growth(factors: Array, hours: Array) -> Estimate:
    """The mean factor less 1, of two or more overhauls weighted by their hours."""
    shares = hours / hours.sum()
    mean, degrees = float(shares @ factors), _degrees(shares)
    error = math.sqrt(_variance(factors, shares) * (shares @ shares))
    half = float(stdtrit(degrees, 1 - _TAIL)) * error
    return Estimate(mean - 1, (max(mean - half, 0.0) - 1, mean + half - 1), len(factors))


def growth_sd(factors: Array, hours: Array, noise: Array) -> Estimate:
    """The SD of two or more overhauls' factors, weighted by their hours and taken to be normal.

    `noise` is the variance that each factor has from the scatter of its own jobs. The model adds
    that scatter itself, so it is taken out of the SD.
    """
    shares = hours / hours.sum()
    variance, degrees = _variance(factors, shares), _degrees(shares)
    scatter = float(np.average(noise, weights=shares * (1 - shares)))
    bounds = (variance * degrees / chdtri(degrees, p) for p in (_TAIL, 1 - _TAIL))
    value, low, high = (math.sqrt(max(total - scatter, 0.0)) for total in (variance, *bounds))
    return Estimate(value, (low, high), len(factors))


def _variance(values: Array, shares: Array) -> float:
    return float(shares @ (values - shares @ values) ** 2 / (shares @ (1 - shares)))


def _degrees(shares: Array) -> float:
    """Of freedom, from Kish's effective sample size."""
    return max(1 / float(shares @ shares) - 1, 1.0)


def _resampled(statistic: Callable[..., Array], *terms: ArrayLike) -> Estimate:
    """A function of the terms' sums, with a percentile bootstrap interval that never varies."""
    columns = np.array(terms, float)
    count = columns.shape[1]
    value = float(statistic(*columns.sum(axis=1)))
    if count < 5:
        return Estimate(value, None, count)
    batches = np.array([np.bincount(np.arange(count) % _BATCHES, column) for column in columns])
    size = batches.shape[1]
    picks = np.random.default_rng(0).integers(size, size=(_RESAMPLES, size))
    low, high = np.quantile(statistic(*batches[:, picks].sum(axis=2)), [_TAIL, 1 - _TAIL])
    return Estimate(value, (float(low), float(high)), count)
