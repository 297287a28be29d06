"""What is believed about each overhaul's growth factor, once its progress has been seen.

With a Growth SD the belief is the Bayesian posterior, found by quadrature and handed on as the
gamma law with its mean and SD. Without one the stated Growth stands until a likelihood-ratio test
rejects it. The same test picks out a shop that differs from the rest.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special

from overhaul.models.evidence import Bookings, Evidence, bookings, revised
from overhaul.models.hours import Duration, Floats, estimate, remaining
from overhaul.models.package import Job, Overhaul, Package
from overhaul.models.realistic import GROWTH_SD

_FALSE_ALARM = 0.01
"""The chance that work which runs to estimate, or shops that run alike, are taken not to."""
_FEWEST_JOBS = 5
_LEAST_CHANGE = 0.05
"""A smaller difference overturns nothing, however many jobs show it."""
_SHOP_SD = 0.3
"""How far a shop that differs is expected to lie from the rest, before its own jobs are seen."""
_KNOTS = np.linspace(0, 1, 41)


@dataclass(frozen=True)
class Belief:
    """A gamma factor on the hours to come, with mean 1 + `growth`.

    `shops` holds a further factor for each shop that differs from the rest, and `said` tells the
    planner what was learnt. `stated` is the Growth before the evidence, or None if there was none.
    """

    growth: float
    growth_sd: float
    shops: Mapping[str, float] = field(default_factory=dict)
    said: tuple[str, ...] = ()
    stated: float | None = None


def learn(package: Package) -> tuple[Belief, ...]:
    """The belief for each overhaul, in the package's order."""
    begun = defaultdict(list)
    for job in package.jobs if package.settings.learn else ():
        if job.status == "done" or job.status == "in progress":
            begun[job.overhaul].append(job)
    beliefs = []
    for overhaul in package.overhauls:
        belief = Belief(overhaul.growth, overhaul.growth_sd)
        if jobs := begun.get(overhaul.name):
            belief = _updated(overhaul, bookings(jobs, package.settings.default_spread))
        if belief.said and len(package.overhauls) > 1:
            belief = replace(belief, said=tuple(f"{overhaul.name}: {s}" for s in belief.said))
        beliefs.append(belief)
    return tuple(beliefs)


def hours_to_go(job: Job, belief: Belief, default_spread: float) -> Duration:
    """The job's labour hours still to come, before the overhaul's factor multiplies them."""
    if belief.stated is None:
        return remaining(job, default_spread, belief.growth)
    if revised(job):  # whoever typed it has seen the pace, so what was learnt is not added again
        return _times(remaining(job, default_spread), (1 + belief.stated) / (1 + belief.growth))
    own = belief.shops.get(job.shop, 1.0)
    rest = remaining(job, default_spread, (1 + belief.growth) * own - 1)
    if rest.spent and belief.growth_sd:
        doubt = belief.growth_sd / (1 + belief.growth)
        rest = _widened(estimate(job, default_spread), rest, doubt)
    return _times(rest, own)


def _times(hours: Duration, factor: float) -> Duration:
    if factor == 1:
        return hours
    points = hours.three_points
    points = points and (points[0] * factor, points[1] * factor, points[2] * factor)
    return Duration(hours.mean * factor, hours.sd * factor, points, hours.spent * factor)


def _widened(whole: Duration, rest: Duration, doubt: float) -> Duration:
    """Give the rest of a job under way the doubt about the factor on the part that is done.

    The factor stretches the whole job, and all of that stretch falls on the hours still to come.
    The simulator multiplies only those, which would leave a job near its end with no doubt at all.
    """
    mean, spent = rest.mean, min(rest.spent, rest.mean)
    sd = math.sqrt(whole.sd**2 + spent * (2 * mean - spent) * doubt**2)
    if rest.three_points and rest.sd:
        low, likely, high = (mean + (point - mean) * sd / rest.sd for point in rest.three_points)
        if low >= 0:
            return Duration(mean, sd, (low, likely, high), rest.spent)
    return Duration(mean, max(sd, rest.sd), spent=rest.spent)


def _updated(overhaul: Overhaul, booked: Bookings) -> Belief:
    belief, evidence = Belief(overhaul.growth, overhaul.growth_sd), booked.evidence
    stated = 1 + overhaul.growth
    doubted = overhaul.growth_sd > 1e-4 * stated
    doubt = overhaul.growth_sd if doubted else GROWTH_SD * stated
    if not len(evidence) or not (doubted or evidence.telling.sum() >= _FEWEST_JOBS):
        return replace(belief, said=_set_aside(booked, []))
    wild = evidence.wild(stated, doubt / stated)
    aside = _set_aside(booked, [booked.jobs[i] for i in np.flatnonzero(wild)])
    if wild.all():
        return replace(belief, said=aside)
    evidence = evidence.only(~wild)
    rough = max(evidence.roughness, booked.copying)
    common = evidence.by_hours(rough)
    excess = 1 + rough * max(common.scatter[0] - 1, 0)
    mean, sd = _posterior(common, stated, doubt, excess)
    if odd := _odd_shops(evidence.by_hours(rough, each_shop=True), mean, stated):
        common = evidence.only(~np.isin(evidence.shop, odd)).by_hours(rough)
        mean, sd = _posterior(common, stated, doubt, excess)
    count, total = (float(part.sum()) for part in common.as_if_done(mean))
    moved = doubted or _rejects(common, count, total, stated)
    said = _pace(common, count, total, mean - 1 if moved else None, overhaul.growth, bool(odd))
    if not moved:
        mean, sd = stated, overhaul.growth_sd
    shops = {}
    for shop in odd:
        name, own = booked.shops[shop], evidence.only(evidence.shop == shop).by_hours(rough)
        level, _ = _posterior(own, mean, _SHOP_SD * mean, excess)
        shops[name] = level / mean
        taking = _taking(own, *(float(part.sum()) for part in own.as_if_done(level)))
        said += (f"Work in {name} {taking}. The rest of it is planned at {_signed(level - 1)}.",)
    if not (moved or odd):
        return replace(belief, said=said + aside)
    return Belief(mean - 1 if moved else overhaul.growth, sd, shops, said + aside, overhaul.growth)


def _posterior(evidence: Evidence, mean: float, sd: float, excess: float) -> tuple[float, float]:
    """The factor's mean and SD, from a gamma prior and a likelihood tempered by `excess`.

    The density of the factor's logarithm is log-concave, so a grid can close in on where it lies.
    """
    shape, low, high = (mean / sd) ** 2, -6.0, 6.0 + 2 * math.log1p(sd / mean)
    for _ in range(12):
        logs = low + (high - low) * _KNOTS
        density = evidence.log_likelihood(logs + math.log(mean)) / excess
        density += shape * (logs - np.expm1(logs))
        density -= density.max()
        inside = np.flatnonzero(density > -16)
        if len(inside) > len(logs) / 2:
            break
        low, high = logs[max(inside[0] - 1, 0)], logs[min(inside[-1] + 1, len(logs) - 1)]
    weights, factors = np.exp(density), mean * np.exp(logs)
    weights /= weights.sum()
    found = float(weights @ factors)
    return found, math.sqrt(weights @ (factors - found) ** 2)


def _deviance(count: Floats | float, total: Floats | float, factor: float) -> Floats:
    """Twice the log-likelihood that these jobs gain by a factor of their own."""
    count, scaled = np.maximum(count, 1e-9), np.maximum(total / factor, 1e-9)
    return np.asarray(2 * (scaled - count - count * np.log(scaled / count)))


def _significant(deviance: float, evidence: Evidence, tests: int = 1) -> bool:
    scatter, degrees = evidence.scatter
    chance = 2 * special.stdtr(degrees, -math.sqrt(max(deviance, 0.0) / scatter))
    return bool(chance * tests < _FALSE_ALARM)


def _rejects(evidence: Evidence, count: float, total: float, stated: float) -> bool:
    """Whether the evidence is strong enough to overturn a Growth that was given with no SD."""
    return (
        evidence.telling.sum() >= _FEWEST_JOBS
        and abs(total - count * stated) > _LEAST_CHANGE * count * stated
        and _significant(float(_deviance(count, total, stated)), evidence)
    )


def _odd_shops(evidence: Evidence, factor: float, stated: float) -> list[int]:
    """The shops that differ from the others, taken out one by one with Bonferroni's correction."""
    jobs = np.bincount(evidence.shop, evidence.telling)
    if np.count_nonzero(jobs) < 2:
        return []
    parts = evidence.as_if_done(factor)
    counts, totals = (np.bincount(evidence.shop, part).astype(float) for part in parts)
    odd: list[int] = []
    while (left := int(np.count_nonzero(jobs))) > 1:
        count, total = max(counts.sum(), 1e-9), totals.sum()
        other_counts, other_totals = count - counts, total - totals
        gains = _deviance(counts, totals, total / count)
        gains += _deviance(other_counts, other_totals, total / count)
        gains[(jobs < _FEWEST_JOBS) | (jobs.sum() - jobs < _FEWEST_JOBS)] = 0
        alike = counts * other_totals
        gains[abs(totals * other_counts - alike) <= _LEAST_CHANGE * alike] = 0
        if not _significant(gains.max(), evidence, left if left > 2 else 1):
            break
        # Of two shops each differs as much as the other. The odd one is the further from the plan.
        tied = gains > 0.9 * gains.max()
        far = abs(np.log(np.maximum(totals, 1e-9) / np.maximum(counts, 1e-9) / stated))
        odd.append(int(np.argmax(np.where(tied, far, -1))))
        jobs[odd[-1]] = counts[odd[-1]] = totals[odd[-1]] = 0
    return odd


def _pace(
    evidence: Evidence, count: float, total: float, growth: float | None, stated: float, other: bool
) -> tuple[str, ...]:
    """What the work has taken, and what is made of it. `growth` is None if the stated stands."""
    if not evidence.telling.any():
        if growth is None or abs(growth - stated) < 0.005:
            return ()
        return (f"Going by the jobs under way, the rest is planned at {_signed(growth)}.",)
    work = f"Work {'in most shops ' * other}{_taking(evidence, count, total)}."
    if growth is not None:
        return (f"{work} The rest is planned at {_signed(growth)}.",)
    planned = f"at {_signed(stated)}" if stated else "as estimated"
    chance = abs(total - count * (1 + stated)) > _LEAST_CHANGE * count * (1 + stated)
    return (f"{work} {'That may be chance, so the' if chance else 'The'} rest stays {planned}.",)


def _taking(evidence: Evidence, count: float, total: float) -> str:
    jobs = _jobs(int(evidence.telling.sum()))
    if evidence.running.all():
        return f"is running past its estimates ({jobs} under way)"
    change = total / count - 1
    if abs(change) < 0.005:
        return f"is running to estimate ({jobs})"
    how = "longer" if change > 0 else "less time"
    return f"is taking {abs(change):.0%} {how} than estimated ({jobs})"


def _set_aside(booked: Bookings, wild: list[str]) -> tuple[str, ...]:
    named = ", ".join(wild[:3]) + ", ..." * (len(wild) > 3)
    reasons = (
        (booked.copied, "booked at exactly the estimate"),
        (booked.unbooked, "done with no hours booked"),
        (len(wild), f"far out of line with the rest ({named})"),
    )
    if not (len(booked.evidence) or booked.copied):
        return ()  # a yard that books no hours at all needs no reminder at every review
    parts = [f"{_jobs(count)} {reason}" for count, reason in reasons if count]
    return (f"Not counted as evidence of the pace: {'; '.join(parts)}.",) if parts else ()


def _jobs(count: int) -> str:
    return f"{count:,} job{'s' * (count != 1)}"


def _signed(growth: float) -> str:
    return f"{round(growth * 100):+d}%"
