"""What an overhaul's bookings say about its growth factor: the likelihood, made robust.

A job's hours over its estimate are gamma with the factor as their mean. A job that is done gives
that ratio, and one under way a lower limit to it (it is right-censored). Copied, unbooked and wild
actuals are set aside whole, so that the likelihood of clean bookings is the exact one. Rough
bookings, which are often copied or scatter more than stated, are weighted by hours instead (a
quasi-likelihood): there a job of one hour that took forty says nothing of the large ones.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import special

from overhaul.models.hours import Floats, estimate
from overhaul.models.package import Job

Mask = NDArray[np.bool_]

_FIXED_SPREAD = 0.1
"""The scatter allowed to a job of fixed hours, or one booking would settle the factor for good."""
_LEAST_SPREAD = 0.02
_COPIES = (0.2, 0.4)
"""Rounding makes some actuals equal their estimates. Between these shares they stop counting."""
_ROUGH_SCATTER = 1.25
"""Bookings whose variance is surely this many times the stated one are wholly rough."""
_WILD = 0.004
"""The chance that clean bookings have a job so far over the rest that it is set aside."""
_OWN_LEVEL = 4
"""A shop with so many jobs done has a level of its own to measure their scatter from."""
_STATED_SCATTER = 8
"""As how many jobs the stated spread counts, against bookings that scatter less than it."""


def revised(job: Job) -> bool:
    """Whether Hours left is somebody's own forecast, and not the estimate less the hours done."""
    if job.status != "in progress" or job.hours_left is None:
        return False
    return not _same(job.hours_done + job.hours_left, job.hours)


def _same(hours: float, estimated: float) -> bool:
    return math.isclose(hours, estimated, rel_tol=1e-4)


@dataclass(frozen=True)
class Evidence:
    """One entry for each job that counts. `shop` is its shop's number.

    `ratio` is hours over the `estimate`, and only a lower limit where `running`. `shape` is that of
    the job's gamma law, and `weight` is 1 for a job that counts in full.
    """

    shop: NDArray[np.intp]
    estimate: Floats
    ratio: Floats
    shape: Floats
    weight: Floats
    running: Mask

    def __len__(self) -> int:
        return len(self.ratio)

    def only(self, kept: Mask) -> "Evidence":
        if kept.all():
            return self
        return Evidence(*(getattr(self, column.name)[kept] for column in fields(self)))

    def by_hours(self, roughness: float, each_shop: bool = False) -> "Evidence":
        """At a roughness of 1, a job counts by its hours, up to the size of the average hour's."""
        if not roughness:
            return self
        group, hours = self.shop * each_shop, self.weight * self.estimate
        usual = np.bincount(group, hours * self.estimate)[group] / np.bincount(group, hours)[group]
        share = (self.estimate / usual).clip(1e-12, 1)
        return replace(self, weight=self.weight * (1 - roughness + roughness * share))

    @property
    def telling(self) -> Mask:
        """The jobs that a planner would count: done, or past their estimate already."""
        return ~self.running | (self.ratio > 1)

    def log_likelihood(self, logs: Floats) -> Floats:
        """At these logarithms of the factor, up to a constant."""
        count, total, shape, limit = self._sufficient
        inverse = np.exp(-logs)
        found: Floats = -count * logs - total * inverse
        if len(shape):
            tails = _log_survival(shape[:, None], limit[:, None] * inverse)
            found += self.weight[self.running] @ tails
        return found

    @cached_property
    def _sufficient(self) -> tuple[float, float, Floats, Floats]:
        counts, shape = self.weight * self.shape * ~self.running, self.shape[self.running]
        return counts.sum(), float(counts @ self.ratio), shape, shape * self.ratio[self.running]

    def as_if_done(self, factor: float) -> tuple[Floats, Floats]:
        """Each job's `count` and `total` in a log-likelihood of -count log(g) - total / g.

        That is exact for a job that is done. For one under way it has the same slope and
        curvature at `factor`. The summed total over the summed count is the likeliest factor.
        """
        count, total = self.shape.copy(), self.shape * self.ratio
        if self.running.any():
            shape, limit = count[self.running], total[self.running] / factor
            log_density = shape * np.log(limit) - limit - special.gammaln(shape)
            slope = np.exp(log_density - _log_survival(shape, limit))
            count[self.running] = (slope * (shape - limit + slope - 1)).clip(0, shape)
            total[self.running] = factor * (count[self.running] + slope)
        return self.weight * count, self.weight * total

    def wild(self, expected: float, doubt: float) -> Mask:
        """The jobs that are out of all line with the overhaul, and with their own shop too.

        `expected` is the factor before the evidence and `doubt` its SD over its mean. Cube roots
        of gamma variables are nearly normal (Wilson and Hilferty), and are judged by their median
        and median deviation, which a wild job cannot move.
        """
        done = ~self.running
        variance = 1 / self.shape + doubt**2 / (1 + done.sum() / 2)
        roots = np.cbrt(self.ratio) / np.maximum(1 - variance / 9, 0.5)
        unit = np.sqrt(variance) / 3
        middle = _median(
            np.append(roots[done | (self.ratio > expected)], [expected ** (1 / 3)] * 2)
        )
        off = self._beyond(roots / middle - 1) / unit
        limit = -special.ndtri(_WILD / len(self))
        if off.max() < limit:
            return np.zeros(len(self), bool)
        for shop in np.flatnonzero(np.bincount(self.shop[self.telling]) >= _OWN_LEVEL):
            own = self.shop == shop
            level = _median(roots[own & self.telling])
            off[own] = np.minimum(off, self._beyond(roots / level - 1) / unit)[own]
        scale = 1.4826 * _median(off[done]) if done.sum() >= _OWN_LEVEL else 1.0
        found: Mask = off > limit * max(scale, 1.0)
        return found

    def _beyond(self, differences: Floats) -> Floats:
        """A job under way can be too long, but not too short."""
        return np.where(self.running, differences.clip(0), abs(differences))

    @cached_property
    def _deviance(self) -> tuple[float, float]:
        """Of the jobs done, about their shop's level, and its degrees of freedom."""
        done = self.only(~self.running)
        if len(done) < 2:
            return 0.0, 0.0
        group = np.where(np.bincount(done.shop)[done.shop] >= _OWN_LEVEL, done.shop + 1, 0)
        count = done.weight * done.shape
        level = np.bincount(group, count * done.ratio)[group] / np.bincount(group, count)[group]
        ratio = done.ratio / level
        deviance = 2 * count @ ((ratio - 1 - np.log(ratio)) / (1 + 1 / (6 * done.shape)))
        degrees = float(done.weight @ (1 - done.weight / np.bincount(group, done.weight)[group]))
        return (float(deviance), degrees) if degrees > 1e-3 else (0.0, 0.0)

    @property
    def scatter(self) -> tuple[float, float]:
        """The jobs' variance as a multiple of the stated one, and its degrees of freedom."""
        deviance, degrees = self._deviance
        if degrees and deviance > degrees:
            return deviance / degrees, degrees
        stated = _STATED_SCATTER + int(self.running.sum())
        return (deviance + stated) / (degrees + stated), degrees + stated

    @property
    def roughness(self) -> float:
        """0 while the stated spread fits the jobs done, by a test at 99%, and rising to 1."""
        deviance, degrees = self._deviance
        excess = deviance / special.chdtri(max(degrees, 1), 0.01)
        return float(np.interp(excess, (1, _ROUGH_SCATTER), (0, 1)))


@dataclass(frozen=True)
class Bookings:
    """The evidence, the names of its jobs and shops, and how many done jobs gave none.

    `copying` rises from 0 to 1 as more actuals equal their estimates than rounding explains.
    """

    evidence: Evidence
    jobs: tuple[str, ...]
    shops: tuple[str, ...]
    copied: int
    unbooked: int
    copying: float


def bookings(jobs: Iterable[Job], default_spread: float) -> Bookings:
    """From jobs that are done or under way. Work that went to a vendor says nothing of the yard."""
    rows, names, unbooked = [], [], 0
    shops: dict[str, int] = {}
    for job in jobs:
        if job.hours <= 0 or job.ordered_on is not None or job.expected_back is not None:
            continue
        if job.status == "done" and job.decision == "subcontract":
            continue
        if job.hours_done <= 0:
            unbooked += job.status == "done"
            continue
        number = shops.setdefault(job.shop, len(shops))
        rows.append((number, job.hours, *_booking(job, default_spread)))
        names.append(job.id)
    shop, hours, ratio, spread, weight, running, same = np.array(rows, float).reshape(-1, 7).T
    fixed, copies = spread < 1e-6, same > 0
    share = (copies.sum() - 1) / max(len(rows) - running.sum(), 1)
    copying = float(np.interp(share, _COPIES, (0, 1)))
    weight[copies] = (1 - copying) * ~fixed[copies]
    shape = np.where(fixed, _FIXED_SPREAD, spread.clip(_LEAST_SPREAD, 10)) ** -2.0
    hours, ratio, kept = hours.clip(1e-9), ratio.clip(1e-9, 1e9), weight > 1e-9
    evidence = Evidence(shop.astype(np.intp), hours, ratio, shape, weight, running > 0).only(kept)
    counted = tuple(name for name, counts in zip(names, kept.tolist(), strict=True) if counts)
    return Bookings(evidence, counted, tuple(shops), int((copies & ~kept).sum()), unbooked, copying)


def _booking(job: Job, default_spread: float) -> tuple[float, float, float, bool, bool]:
    """Ratio, spread and weight, whether it is a lower limit, and whether it repeats the estimate.

    A revised forecast of a job under way counts by the share of it that has been worked.
    """
    law = estimate(job, default_spread)
    mean = law.mean or job.hours
    if revised(job):
        total = job.hours_done + (job.hours_left or 0.0)
        return total / mean, law.sd / mean, job.hours_done / total, False, False
    done, likely = job.status == "done", job.three_points[1] if job.three_points else mean
    same = done and (_same(job.hours_done, mean) or _same(job.hours_done, likely))
    return job.hours_done / mean, law.sd / mean, 1.0, not done, same


def _log_survival(shape: Floats, limit: Floats) -> Floats:
    """Of a standard gamma law; by the first term of its expansion where the tail underflows."""
    tail = special.gammaincc(shape, limit)
    if tail.min() > 1e-280:
        return np.asarray(np.log(tail))
    far = shape * np.log(limit) - limit - special.gammaln(shape)
    far -= np.log(np.maximum(limit - shape + 1, 1))
    return np.where(tail > 1e-280, np.log(np.maximum(tail, 1e-280)), far)


def _median(values: Floats) -> float:
    """NumPy's own takes ten times as long on a short array."""
    ordered = np.sort(values)
    return float(ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2
