"""What past work says about each shop, each vendor and estimates, and where it says it weakly."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from overhaul.io.files import PathLike
from overhaul.io.history.growth import factors, growth
from overhaul.io.history.orders import read_orders
from overhaul.io.history.past import History, PastJobs, Period, Return
from overhaul.io.history.records import is_record, read_records
from overhaul.io.reading.log import Log, Place
from overhaul.io.reading.options import Pairs, check_names
from overhaul.io.reading.understanding import TableUse
from overhaul.models import estimates
from overhaul.models.estimates import Estimate

_FEW_JOBS = 30
_FEW_ORDERS = 10


@dataclass(frozen=True)
class ShopFit:
    """The rate is per working hour. `burstiness` is 1 for Poisson arrivals.

    `bursts` is the same figure with its interval, where chance cannot explain its excess over 1.
    """

    name: str
    workers: int | None
    emergency_rate: Estimate | None
    emergency_hours: Estimate | None
    emergency_sd: Estimate | None
    burstiness: float | None
    bias: Estimate | None
    bursts: Estimate | None = None


@dataclass(frozen=True)
class VendorFit:
    """`late` is the share of orders back after their promise, and `days_late` the mean of all.

    `overrun` is the time taken over the time promised, less 1, and `spread` the typical size of
    that for one order. Both need the days on which the orders were placed.
    """

    name: str
    late: Estimate
    days_late: Estimate
    overrun: Estimate | None
    spread: Estimate | None


@dataclass(frozen=True)
class Fit:
    """A figure is None where the history does not give it.

    `bias` is actual over estimated hours, and `spread` a job's SD over its mean. `growth` includes
    the bias and any findings; `overhauls` gives it for each past overhaul.
    """

    jobs: int
    period: Period | None
    shops: tuple[ShopFit, ...]
    bias: Estimate | None
    spread: Estimate | None
    growth: Estimate | None
    growth_sd: Estimate | None
    overhauls: dict[str, float]
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]
    table: TableUse = field(repr=False)
    sources: tuple[str, ...] = field(repr=False)
    vendors: tuple[VendorFit, ...] = ()
    lead_time_spread: Estimate | None = None


def fit(
    path: PathLike,
    *,
    emergency: Pairs = None,
    findings: Pairs = None,
    since: Any = None,
    until: Any = None,
    **options: Any,
) -> Fit:
    """Estimate the planner's inputs from past work orders or bookings, or from review records.

    `emergency` and `findings` say which rows those are, as `"Type=EM"` or `{"Type": "EM"}`, or
    `"all"`. `since` and `until` bound the period. The other options are those of `read`. A folder
    is taken for a review record, or for one that holds several, and needs no options.
    """
    if not is_record(path):
        return _fitted(*read_orders(path, emergency, findings, (since, until), options))
    check_names(options)
    history, log = read_records(path)
    if any((emergency, findings, since, until, *options.values())):
        log.warn(Place(), "A review record is read as it stands, so the options are not used.")
    return _fitted(history, log)


def _fitted(history: History, log: Log) -> Fit:
    jobs = history.jobs
    shops = [_shop(history.shops[shop], own, history, log) for shop, own in jobs.by_shop()]
    bias, spread = _bias(jobs), _spread(jobs, log)
    past = factors(jobs, history.overhauls, spread.value if spread and bias else 0.0)
    mean, sd = growth(past, bias, log)
    _warn_of_estimates(jobs, log)
    vendors = _vendors(history.returns, log)
    each = zip(past.names, past.factors.tolist(), strict=True)
    return Fit(
        len(jobs),
        history.period,
        tuple(sorted(shops, key=lambda shop: shop.name)),
        bias,
        spread,
        mean,
        sd,
        {name: factor - 1 for name, factor in each if name},
        tuple(log.assumptions),
        log.warnings,
        history.table,
        history.sources,
        vendors,
        _vendor("", history.returns).spread if vendors else None,
    )


def _shop(name: str, jobs: PastJobs, history: History, log: Log) -> ShopFit:
    workers, period, bias = history.workers.get(name), history.period, _bias(jobs)
    if period is None:
        return ShopFit(name, workers, None, None, None, None, bias)
    urgent = jobs.only(jobs.emergency)
    hours = urgent.actual[urgent.actual > 0]
    times = urgent.arrival[~np.isnan(urgent.arrival)]
    ratio, bursty = estimates.burstiness(times, period.hours, history.week) or (None, False)
    if len(hours) < _FEW_JOBS and len(urgent):
        message = "Too few emergencies have hours for a firm estimate; mind the intervals."
        log.warn(Place(), message, f"{name} ({len(hours)})")
    if len(hours) < len(urgent) / 2:
        message = (
            "Emergency hours are mostly zero or missing. Those jobs count in the rate but not in "
            "the mean, so check the mean against what you know."
        )
        log.warn(Place(), message, f"{name} ({1 - len(hours) / len(urgent):.0%})")
    elif len(hours) < len(urgent):
        log.assume("Emergencies with zero or missing hours count in the rate, but not in the mean.")
    bursts = ratio if bursty else None
    if bursts:
        message = (
            "Emergencies arrive in bursts, which Burstiness passes on to the plan. Check that it "
            "is not a gap in the history, or orders that were entered in batches."
        )
        log.warn(Place(), message, f"{name} ({bursts.value:.1f})")
    rate = estimates.arrival_rate(len(urgent), period.hours, bursts.value if bursts else 1.0)
    mean, sd = estimates.mean_and_sd(hours)
    return ShopFit(name, workers, rate, mean, sd, ratio.value if ratio else None, bias, bursts)


def _bias(jobs: PastJobs) -> Estimate | None:
    known = jobs.only(jobs.estimated)
    return estimates.ratio(known.actual, known.estimate) if len(known) else None


def _spread(jobs: PastJobs, log: Log) -> Estimate | None:
    if len(known := jobs.only(jobs.estimated)):
        return estimates.spread(known.estimate, known.actual, known.overhaul)
    if not len(again := jobs.recurring):
        return None
    count = len(np.unique(again.job))
    log.assume(f"With no estimates, the spread is that of {count:,} jobs done more than once.")
    return estimates.spread(np.ones(len(again)), again.actual, again.job)


def _warn_of_estimates(jobs: PastJobs, log: Log) -> None:
    if not len(known := jobs.only(jobs.estimated)):
        return
    if len(known) < _FEW_JOBS:
        log.warn(Place(), f"{len(known)} jobs are too few for a firm bias and spread.")
    if (copies := np.isclose(known.actual, known.estimate, rtol=1e-6).mean()) > 0.5:
        log.warn(
            Place(),
            f"{copies:.0%} of the actuals merely repeat the estimate. They were "
            "probably copied and not measured, so the true spread is likely to be larger.",
        )
    if (zeros := jobs.unbooked.sum()) > len(known):
        log.warn(Place(), f"Actual hours are mostly zero; those {zeros:,} jobs are left out.")
    elif zeros:
        log.assume(f"{zeros:,} jobs with an estimate and zero actual hours are left out.")
    if unforeseen := jobs.planned.sum() - len(known):
        log.warn(
            Place(),
            f"{unforeseen:,} jobs have no estimate and are left out. If they are work that was "
            'found on the way, count them as growth with --findings "COLUMN=VALUE".',
        )


def _vendors(returns: list[Return], log: Log) -> tuple[VendorFit, ...]:
    orders = defaultdict(list)
    for order in returns:
        orders[order.vendor].append(order)
    vendors = tuple(_vendor(name, own) for name, own in sorted(orders.items()))
    for vendor in vendors:
        if vendor.late.count < _FEW_ORDERS:
            message = "Too few orders have come back for a firm figure of these vendors' lateness."
            log.warn(Place(), message, f"{vendor.name} ({vendor.late.count})")
        if (over := vendor.overrun) and over.interval and over.interval[0] > 0:
            message = (
                "Some vendors are late as a rule, which a spread does not allow for. Lengthen "
                "their quoted lead times by this much."
            )
            log.warn(Place(), message, f"{vendor.name} ({over.value:+.0%})")
    return vendors


def _vendor(name: str, orders: list[Return]) -> VendorFit:
    promised, late = np.array([(order.promised, order.late) for order in orders]).T
    ones, timed = np.ones(len(orders)), promised > 0
    share, days = estimates.ratio(late > 1e-6, ones), estimates.ratio(late, ones)
    if not timed.any():
        return VendorFit(name, share, days, None, None)
    promised, late = promised[timed], late[timed]
    spread = estimates.lead_spread(promised, promised + late)
    return VendorFit(name, share, days, estimates.ratio(late, promised), spread)
