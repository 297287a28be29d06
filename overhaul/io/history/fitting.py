"""What past jobs say about each shop and about estimates, and where they say it weakly."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from overhaul.io.files import PathLike
from overhaul.io.history.orders import PastJob, Period, prepare, read_past_jobs, read_period
from overhaul.io.reading.assembly import Reading, file_opener
from overhaul.io.reading.log import Log, Place, listed
from overhaul.io.reading.options import Pairs, conditions, overrides
from overhaul.io.reading.quantities import folded, label
from overhaul.io.reading.table import Cell, Table, flag_cell
from overhaul.io.reading.understanding import TableUse, table_use
from overhaul.io.reading.vocabulary import HISTORY, SHOPS
from overhaul.models import estimates
from overhaul.models.clock import INSTANT
from overhaul.models.estimates import Estimate

_FEW_JOBS = 30
_FEW_OVERHAULS = 8


@dataclass(frozen=True)
class ShopFit:
    """The rate is per working hour. `burstiness` is 1 for the arrivals that the planner assumes."""

    name: str
    workers: int | None
    emergency_rate: Estimate | None
    emergency_hours: Estimate | None
    emergency_sd: Estimate | None
    burstiness: float | None
    bias: Estimate | None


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


def fit(
    path: PathLike,
    *,
    emergency: Pairs = None,
    findings: Pairs = None,
    since: Any = None,
    until: Any = None,
    **options: Any,
) -> Fit:
    """Estimate the planner's inputs from a file of past work orders or bookings.

    `emergency` and `findings` say which rows those are, as `"Type=EM"` or `{"Type": "EM"}`, or
    `"all"`. `since` and `until` bound the period. The other options are those of `read`.
    """
    reading = Reading(str(path), options, [path])
    with reading.all_problems():
        table = reading.open(file_opener(path), HISTORY)
    assert table is not None  # or the block above has raised
    bounds = [
        None if t is None else flag_cell(f, "The date", t)
        for f, t in (("--since", since), ("--until", until))
    ]
    with reading.all_problems():
        prepare(table, reading)
        period = read_period(table, reading, *bounds)
        urgent = conditions(emergency, "--emergency") or _usual_emergencies(table, reading.log)
        jobs = read_past_jobs(table, reading, urgent, conditions(findings, "--findings"))
        if period and any(bounds):
            jobs = [
                j for j in jobs if j.arrival is None or 0 <= j.arrival <= period.hours - INSTANT
            ]
        workers = _workers(reading, {job.shop for job in jobs})
        _check_enough(table, jobs, period, bool(urgent), reading.log)
    return _fitted(jobs, period if urgent else None, workers, table, reading)


def _usual_emergencies(table: Table, log: Log) -> list[Cell]:
    column = table.column("Work type")
    if column and any(label(value).upper() == "EM" for value in column.values):
        log.assume(f"Rows whose {column.header} is EM are the emergencies.")
        return conditions("Work type=EM", "--emergency")
    log.assume(
        'No emergencies are fitted. Say which rows they are with --emergency "COLUMN=VALUE".'
    )
    return []


def _workers(reading: Reading, shops: set[str]) -> dict[str, int | None]:
    """By the shop's folded name, from the flags or from a Shops sheet."""
    rows = [row for table in reversed(reading.rows_of(SHOPS, "Shop")) for row in table]
    cells = {folded(row.label("Shop")): row.get("Workers") for row in rows}
    for name, cell in overrides({"workers": reading.options.get("workers")}, "Shops"):
        cells |= {folded(shop): cell for shop in ([name] if name else shops)}
    return {name: reading.values.count(cell) for name, cell in cells.items()}


def _check_enough(
    table: Table, jobs: list[PastJob], period: Period | None, urgent: bool, log: Log
) -> None:
    columns = listed([f"'{column.header}'" for column in table.columns], 30)
    if log.problems:
        return
    if "Actual" not in table.used and not urgent:
        remedy = f'Say which it is with --column "YOUR HEADER=Actual". The columns are {columns}.'
        log.problem(table.place, "No column gives the hours that were worked.", remedy)
    elif urgent and (period is None or period.hours <= 0):
        remedy = (
            'Name the column of dates with --column "HEADER=Date", or give --since and --until.'
        )
        log.problem(table.place, "A rate needs a period, and the history shows none.", remedy)
    elif urgent and not any(job.emergency for job in jobs):
        remedy = " ".join((*log.warnings[-1:], "Correct --emergency, or the period."))
        log.problem(table.place, "No row is an emergency.", remedy)
    elif not (urgent or _estimated(jobs) or _repeated(jobs) or any(job.finding for job in jobs)):
        log.problem(
            table.place,
            "There is nothing to fit: no emergencies are named, and there are no estimates.",
            'Say which rows are emergencies with --emergency "COLUMN=VALUE", or name the estimates '
            f'with --column "YOUR HEADER=Estimate". The columns are {columns}.',
        )


def _fitted(
    jobs: list[PastJob],
    period: Period | None,
    workers: dict[str, int | None],
    table: Table,
    reading: Reading,
) -> Fit:
    log, clock = reading.log, reading.values.clock
    shops = [
        _shop(name, own, workers.get(folded(name)), period, clock.week, log)
        for name, own in sorted(_grouped(jobs, lambda job: job.shop).items())
    ]
    planned = _estimated(jobs)
    bias, spread = _bias(planned), _spread(planned, jobs, log)
    factors = _factors(jobs, spread.value if spread and planned else 0.0)
    growth, growth_sd = _growth(factors, bias, log)
    _warn_of_estimates(jobs, planned, log)
    return Fit(
        len(jobs),
        period,
        tuple(shops),
        bias,
        spread,
        growth,
        growth_sd,
        {name: factor - 1 for name, (factor, _) in factors.items() if name},
        tuple(log.assumptions),
        log.warnings,
        table_use(table),
        reading.paths,
    )


def _shop(
    name: str,
    jobs: list[PastJob],
    workers: int | None,
    period: Period | None,
    week: float,
    log: Log,
) -> ShopFit:
    bias = _bias(_estimated(jobs))
    if period is None:
        return ShopFit(name, workers, None, None, None, None, bias)
    urgent = [job for job in jobs if job.emergency]
    hours = [job.actual for job in urgent if job.actual and job.actual > 0]
    times = [job.arrival for job in urgent if job.arrival is not None]
    ratio, bursty = estimates.burstiness(times, period.hours, week) or (None, False)
    if len(hours) < _FEW_JOBS and urgent:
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
    if bursty:
        message = (
            "Emergencies arrive in bursts. Weekly counts vary more than the planner's Poisson "
            "arrivals do, so its chances will be somewhat too high."
        )
        log.warn(Place(), message, f"{name} ({ratio:.1f} times)")
    rate = estimates.arrival_rate(len(urgent), period.hours)
    return ShopFit(name, workers, rate, *estimates.mean_and_sd(hours), ratio, bias)


def _grouped(jobs: Iterable[PastJob], by: Callable[[PastJob], Any]) -> dict[Any, list[PastJob]]:
    groups = defaultdict(list)
    for job in jobs:
        groups[by(job)].append(job)
    return groups


def _planned(jobs: list[PastJob]) -> list[PastJob]:
    return [job for job in jobs if not (job.emergency or job.finding) and (job.actual or 0) > 0]


def _estimated(jobs: list[PastJob]) -> list[PastJob]:
    return [job for job in _planned(jobs) if (job.estimate or 0) > 0]


def _repeated(jobs: list[PastJob]) -> dict[str, list[float]]:
    """The hours of each job that was done in several overhauls, all shops together."""
    by_job = _grouped((job for job in _planned(jobs) if job.id), lambda job: job.id)
    totals = {
        name: [sum(_actuals(part)) for part in _grouped(own, lambda job: job.overhaul).values()]
        for name, own in by_job.items()
    }
    return {name: hours for name, hours in totals.items() if len(hours) > 1}


def _actuals(jobs: Iterable[PastJob]) -> list[float]:
    return [job.actual or 0.0 for job in jobs]


def _estimates(jobs: Iterable[PastJob]) -> list[float]:
    return [job.estimate or 0.0 for job in jobs]


def _bias(planned: list[PastJob]) -> Estimate | None:
    return estimates.bias(_estimates(planned), _actuals(planned)) if planned else None


def _spread(planned: list[PastJob], jobs: list[PastJob], log: Log) -> Estimate | None:
    if planned:
        groups = [job.overhaul for job in planned]
        return estimates.spread(_estimates(planned), _actuals(planned), groups)
    if not (repeated := _repeated(jobs)):
        return None
    log.assume(
        f"With no estimates, the spread is that of {len(repeated):,} jobs done more than once."
    )
    names = [name for name, hours in repeated.items() for _ in hours]
    actuals = [actual for hours in repeated.values() for actual in hours]
    return estimates.spread([1.0] * len(names), actuals, names)


def _factors(jobs: list[PastJob], spread: float) -> dict[str, tuple[float, float]]:
    """For each overhaul, all its hours over those foreseen, and the variance that scatter gives it.

    Without estimates, the hours foreseen are those worked on jobs that were not findings.
    """
    by_estimate = bool(_estimated(jobs))
    if not by_estimate and not any(job.finding for job in jobs):
        return {}
    factors = {}
    for name, own in _grouped(jobs, lambda job: job.overhaul).items():
        base = _estimated(own) if by_estimate else _planned(own)
        if foreseen := _estimates(base) if by_estimate else _actuals(base):
            found = sum(_actuals(job for job in own if job.finding and not job.emergency))
            worked, total = sum(_actuals(base)), sum(foreseen)
            noise = (spread * worked / total * math.hypot(*foreseen) / total) ** 2
            factors[name] = (worked + found) / total, noise
    return {name: factor for name, factor in factors.items() if name} or factors


def _growth(
    factors: dict[str, tuple[float, float]], bias: Estimate | None, log: Log
) -> tuple[Estimate | None, Estimate | None]:
    if len(factors) > 1:
        if len(factors) < _FEW_OVERHAULS:
            message = (
                f"{len(factors)} overhauls are too few for a firm Growth SD; mind its interval."
            )
            log.warn(Place(), message)
        return estimates.growth(*zip(*factors.values(), strict=True))
    if not factors:
        return None, None
    log.assume("Growth SD needs several overhauls, named in a column Overhaul.")
    ((factor, _),) = factors.values()
    if bias and bias.interval:
        low, high = (bound + factor - bias.value - 1 for bound in bias.interval)
        return Estimate(factor - 1, (low, high), bias.count), None
    return Estimate(factor - 1, None, 1), None


def _warn_of_estimates(jobs: list[PastJob], planned: list[PastJob], log: Log) -> None:
    if not planned:
        return
    if len(planned) < _FEW_JOBS:
        log.warn(Place(), f"{len(planned)} jobs are too few for a firm bias and spread.")
    copies = sum(math.isclose(job.actual or 0, job.estimate or 0, rel_tol=1e-6) for job in planned)
    if copies > len(planned) / 2:
        log.warn(
            Place(),
            f"{copies / len(planned):.0%} of the actuals merely repeat the estimate. They were "
            "probably copied and not measured, so the true spread is likely to be larger.",
        )
    zeros = sum(job.actual == 0 and bool(job.estimate) and not job.emergency for job in jobs)
    if zeros > len(planned):
        log.warn(Place(), f"Actual hours are mostly zero; those {zeros:,} jobs are left out.")
    elif zeros:
        log.assume(f"{zeros:,} jobs with an estimate and zero actual hours are left out.")
    if unforeseen := len(_planned(jobs)) - len(planned):
        log.warn(
            Place(),
            f"{unforeseen:,} jobs have no estimate and are left out. If they are work that was "
            'found on the way, count them as growth with --findings "COLUMN=VALUE".',
        )
