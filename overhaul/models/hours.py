"""How long things take: a job's remaining hours, and the time until it is back from a vendor."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import special

from overhaul.models.clock import INSTANT, Clock
from overhaul.models.entries import Job, Quote, Shop

Floats = NDArray[np.float64]
_NO_SPREAD = 1e-7  # an SD below this share of the mean is none
_LONGEST_LEAD = 1e6  # hours; keeps dates within the calendar
_TAILS = np.exp(-(np.linspace(0, 5, 257) ** 2))


@dataclass(frozen=True)
class Duration:
    """A gamma or PERT time, of which `spent` has passed without its being over."""

    mean: float
    sd: float
    three_points: tuple[float, float, float] | None = None
    spent: float = 0.0

    @property
    def fixed(self) -> bool:
        return self.sd <= _NO_SPREAD * self.mean or self.mean <= 0

    @property
    def exponential(self) -> bool:
        return not self.fixed and not self.three_points and math.isclose(self.sd, self.mean)

    @property
    def shapes(self) -> tuple[float, float]:
        """Beta's two shapes, or gamma's shape and scale."""
        if self.three_points:
            low, likely, high = self.three_points
            return 1 + 4 * (likely - low) / (high - low), 1 + 4 * (high - likely) / (high - low)
        return (self.mean / self.sd) ** 2, self.sd**2 / self.mean

    def shared(self, gang: int) -> "Duration":
        """How long these labour hours last for a gang."""
        if gang == 1:
            return self
        points = self.three_points
        points = points and (points[0] / gang, points[1] / gang, points[2] / gang)
        return Duration(self.mean / gang, self.sd / gang, points, self.spent / gang)

    def left(self, tails: Floats) -> Floats:
        """The remainders that are exceeded with these probabilities."""
        if self.fixed:
            return np.full(len(tails), max(self.mean - self.spent, 0.0))
        a, b = self.shapes
        survived = self._survival(self.spent)
        if self.three_points:
            low, _, high = self.three_points
            total = high - (high - low) * special.betaincinv(b, a, tails * survived)
        elif survived > 1e-250:
            total = b * special.gammainccinv(a, tails * survived)
        else:  # so far out that the tail is exponential, at the hazard rate reached
            total = self.spent - np.log(tails) / (1 / b - (a - 1) / self.spent)
        return np.maximum(total - self.spent, 0.0)

    def over_within(self, hours: float) -> float:
        """The probability that the remainder is at most `hours`."""
        if self.fixed:
            return float(self.mean - self.spent <= hours + INSTANT)
        survived = self._survival(self.spent)
        if survived <= 1e-250:
            return float(1 - np.interp(hours, self.left(_TAILS), _TAILS))
        return 1 - self._survival(self.spent + max(hours, 0.0)) / survived

    @cached_property
    def moments(self) -> tuple[float, float]:
        """The mean and variance of the remainder."""
        if self.fixed:
            return max(self.mean - self.spent, 0.0), 0.0
        if not self.spent:
            return self.mean, self.sd**2
        values, weights = self.left(np.sqrt(_TAILS[1:] * _TAILS[:-1])), -np.diff(_TAILS)
        mean = float(weights @ values)
        return mean, float(weights @ (values - mean) ** 2)

    def _survival(self, hours: float) -> float:
        a, b = self.shapes
        if self.three_points:
            low, _, high = self.three_points
            return float(special.betainc(b, a, min(max((high - hours) / (high - low), 0), 1)))
        return float(special.gammaincc(a, hours / b))


def emergency(shop: Shop) -> Duration:
    """One emergency's hours: exponential, unless the shop gives an SD."""
    sd = shop.emergency_hours if shop.emergency_sd is None else shop.emergency_sd
    return Duration(shop.emergency_hours, sd)


def estimate(job: Job, default_spread: float) -> Duration:
    """The job's hours as they were estimated."""
    if job.three_points is None:
        return Duration(job.hours, default_spread * job.hours if job.sd is None else job.sd)
    low, likely, high = job.three_points
    mean = (low + 4 * likely + high) / 6
    return Duration(mean, math.sqrt(max((mean - low) * (high - mean), 0) / 7), job.three_points)


def _beyond(whole: Duration, done: float) -> bool:
    if whole.fixed:
        return done > whole.mean
    return whole.three_points is not None and done >= whole.three_points[2]


def overran(job: Job, default_spread: float) -> bool:
    """Whether the job is under way with more hours done than its estimate allows at all."""
    unknown = job.status == "in progress" and job.hours_left is None
    return unknown and _beyond(estimate(job, default_spread), job.hours_done)


def remaining(job: Job, default_spread: float, growth: float = 0.0) -> Duration:
    """The hours still to go, before growth."""
    whole = estimate(job, default_spread)
    if job.status != "in progress":
        return whole
    if job.hours_left is not None:
        spread = whole.sd / whole.mean if whole.mean > 0 else default_spread
        return Duration(job.hours_left, spread * job.hours_left)
    if whole.exponential:
        return whole
    done = job.hours_done / (1 + growth)
    if _beyond(whole, done):
        # The estimate has been proved wrong, so it gets the usual scatter instead.
        return Duration(whole.mean, max(whole.sd, default_spread * whole.mean), spent=done)
    return Duration(whole.mean, whole.sd, whole.three_points, done)


@dataclass(frozen=True)
class Trip:
    """A job's time away, counted from `leaves`; in calendar hours if `elapsed`."""

    lead: Duration
    leaves: float = 0.0
    elapsed: bool = False

    def back_by(self, time: float, clock: Clock) -> float:
        """The probability of being back by then."""
        if time < self.leaves - INSTANT:
            return 0.0
        span = clock.elapsed(self.leaves, time) if self.elapsed else time - self.leaves
        return self.lead.over_within(span)

    def back_after(self, lead: float, clock: Clock) -> float:
        lead = min(lead, _LONGEST_LEAD)
        return clock.after(self.leaves, lead) if self.elapsed else self.leaves + lead

    def table(self, clock: Clock) -> tuple[Floats, Floats]:
        """Times, and the probability of being back by each, to interpolate between."""
        tails = np.zeros(1) if self.lead.fixed else _TAILS[:200:4]
        backs = [self.back_after(lead, clock) for lead in self.lead.left(tails)]
        return np.array(backs) - INSTANT, 1 - tails


@lru_cache(maxsize=2**12)
def quoted_trip(quote: Quote, leaves: float) -> Trip:
    return Trip(Duration(quote.lead_time, quote.lead_sd), leaves, quote.elapsed)


def ordered_trip(job: Job, clock: Clock, start: float, spread: float = 0.0) -> Trip:
    """What is left of the trip of a job that was ordered, and is not back at the status date.

    It has not left yet if its overhaul's `start` is still to come. With a `spread` the time to
    Expected back is uncertain: by that share of it, or as much as the quote's own lead time is.
    """
    if job.expected_back is not None or not job.quotes:
        left = max(job.expected_back or 0.0, 0.0)
        if spread and job.quotes and job.quotes[0].lead_sd:
            spread = job.quotes[0].lead_sd / job.quotes[0].lead_time
        return Trip(Duration(left, spread * left))
    quote, ordered = job.quotes[0], job.ordered_on or 0.0
    if ordered >= 0 or start > 0:
        return quoted_trip(quote, max(ordered, start))
    spent = clock.elapsed(ordered, 0.0) if quote.elapsed else -ordered
    return Trip(Duration(quote.lead_time, quote.lead_sd, spent=spent), 0.0, quote.elapsed)


def working_lead(clock: Clock, quote: Quote, sds: float = 0.0) -> float:
    """A lead time that is so many SDs over its mean, roughly in working hours."""
    return (quote.lead_time + sds * quote.lead_sd) * (clock.week / 168 if quote.elapsed else 1)


def latest_departure(quote: Quote, back: float, clock: Clock, risk: float | None = None) -> float:
    """The last time to leave and be back by `back`: with this risk, or else on an average trip."""
    lead = quote.lead_time
    if risk is not None:
        lead = float(Duration(lead, quote.lead_sd).left(np.array([risk]))[0])
    lead = min(lead, _LONGEST_LEAD)
    return clock.after(back, -lead) if quote.elapsed else back - lead
