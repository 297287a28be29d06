"""Growth and Growth SD from past overhauls, of which tiny and unbooked ones must not decide."""

from dataclasses import dataclass

import numpy as np

from overhaul.io.history.past import Floats, Mask, PastJobs, sums
from overhaul.io.reading.log import Log, Place
from overhaul.models import estimates
from overhaul.models.estimates import Estimate

_FEW_OVERHAULS = 8
_LEAST_BOOKED = 0.5
"""Of an overhaul's estimated hours, the share that must lie in jobs with hours booked."""
_TOKEN = 0.1
"""An overhaul whose hours are under this share of what the others show was hardly booked."""


@dataclass(frozen=True)
class Factors:
    """For each overhaul, all its hours over the `hours` foreseen.

    `noise` is the variance that the scatter of its jobs gives the factor, and `booked` the share of
    its finished work that has hours booked.
    """

    names: list[str]
    factors: Floats
    hours: Floats
    noise: Floats
    booked: Floats

    def without(self, left_out: Mask, why: str, log: Log) -> "Factors":
        """The rest, or all if none would be left."""
        if left_out.all():
            return self
        for place in np.flatnonzero(left_out):
            log.warn(Place(), why, f"{self.names[place]} ({self.factors[place] - 1:+.0%})")
        names = [self.names[place] for place in np.flatnonzero(~left_out)]
        columns = self.factors, self.hours, self.noise, self.booked
        return Factors(names, *(column[~left_out] for column in columns))


def factors(jobs: PastJobs, names: list[str], spread: float) -> Factors:
    """Without estimates, the hours foreseen are those worked on jobs that were not findings."""

    def total(values: Floats, counted: Mask) -> Floats:
        return sums(values[counted], jobs.overhaul[counted], len(names))

    by_estimate = jobs.estimated.any()
    base = jobs.estimated if by_estimate else jobs.planned & jobs.finding.any()
    foreseen = jobs.estimate if by_estimate else jobs.actual
    kept = total(foreseen, base) > 0
    if (named := kept & np.array([bool(name) for name in names], bool)).any():
        kept = named
    hours, worked = total(foreseen, base)[kept], total(jobs.actual, base)[kept]
    found = total(jobs.actual, jobs.finding & ~jobs.emergency)[kept]
    return Factors(
        [names[place] for place in np.flatnonzero(kept)],
        (worked + found) / hours,
        hours,
        (spread * worked / hours**2) ** 2 * total(foreseen**2, base)[kept],
        hours / (hours + total(jobs.estimate, jobs.unbooked)[kept]),
    )


def growth(
    past: Factors, bias: Estimate | None, log: Log
) -> tuple[Estimate | None, Estimate | None]:
    """Growth and its SD. One overhaul gives no SD, and takes its interval from the `bias`."""
    if not past.names:
        return None, None
    usual = np.average(past.factors, weights=past.hours)
    unbooked = (past.booked < _LEAST_BOOKED) | (past.factors < _TOKEN * usual)
    past = past.without(unbooked, "Overhauls that are mostly unbooked are left out of Growth.", log)
    why = "Overhauls that are too small to tell of real ones are left out of Growth."
    past = past.without(estimates.tiny(past.hours), why, log)
    if len(past.names) > 1:
        mean = estimates.growth(past.factors, past.hours)
        why = "Lesser overhauls that are far out of line count in Growth, but not in its SD."
        past = past.without(estimates.far_out(past.factors, past.hours), why, log)
    else:
        value = float(past.factors[0]) - 1
        mean = Estimate(value, None, 1)
        if bias and bias.interval:
            low, high = (bound - bias.value + value for bound in bias.interval)
            mean = Estimate(value, (low, high), bias.count)
    if len(past.names) == 1:
        log.assume("Growth SD needs several overhauls: a column Overhaul, or several records.")
        return mean, None
    if len(past.names) < _FEW_OVERHAULS:
        message = (
            f"{len(past.names)} overhauls are too few for a firm Growth SD; mind its interval."
        )
        log.warn(Place(), message)
    return mean, estimates.growth_sd(past.factors, past.hours, past.noise)
