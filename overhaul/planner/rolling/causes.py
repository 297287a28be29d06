"""Why the advice has changed: what happened since the last review, in order of effect.

A cause's effect is found by taking it back in a copy of the package. That is simulated on common
random numbers, and the expected hours past the due dates are compared: the overhauls' and each
shop's, so that a large cause does not hide a smaller one elsewhere.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from overhaul.models.errors import InputError
from overhaul.models.forecast import Forecaster
from overhaul.models.learning import learn
from overhaul.models.model import Model
from overhaul.models.package import Job, Package
from overhaul.models.results import Plan, ReviewRecord
from overhaul.models.selection import Selection
from overhaul.models.wording import day, number, when
from overhaul.planner.rolling import params
from overhaul.planner.rolling.progress import booked_since, to_go
from overhaul.planner.rolling.timing import runs_for

_UNEXPLAINED = (
    "no single job or vendor stands out. What can still go wrong, or still be bought, has changed "
    "with the time and with any edits."
)


class _Cause(NamedTuple):
    hours: float  # roughly by how much it puts the finish off, to choose those worth simulating
    said: str
    undone: Callable[[], Package]


def causes(forecaster: Forecaster, plan: Plan, last: ReviewRecord, both: Selection) -> list[str]:
    """Sentences, the largest effect first. `both` is what this advice shares with the last.

    Causes that work against the change in the advice come last, since they do not explain it.
    """
    model, runs = forecaster.model, runs_for(forecaster, params.ASIDE_EVENTS, 256, 2048)
    whole = [*_of_dates(model, plan, last), *_of_doubt(model, last)]
    kinds = _of_jobs(model, last, both), _of_shops(model, last, both), whole
    by_size = (sorted(kind, key=lambda cause: -abs(cause.hours)) for kind in kinds)
    found = [cause for kind in by_size for cause in kind[: params.MOST_NAMED]]

    def tardiness(other: Model) -> float:
        forecast = Forecaster(other, forecaster.sampler, "auto").sample(both, "causes", runs)
        past = max(model.dues.max(), model.package.clock.week) * np.geomspace(1e-3, 1, 48)
        parts = [(o, shop) for o in other.overhauls.values() for shop in (None, *other.shops)]
        late = sum(1 - forecast.cdf(o, other.dues[o] + past, shop) for o, shop in parts)
        return float(late @ np.diff(past, prepend=0.0))

    def effect(cause: _Cause) -> float:
        try:
            size = abs(tardiness(Model(cause.undone())) - actual)
        except InputError:  # the old due date lies before a new start
            size = 0.0
        return math.copysign(size + 1e-9 * abs(cause.hours), cause.hours)

    actual = tardiness(model) if len(found) > 1 else 0.0
    effects = [(effect(cause) if len(found) > 1 else cause.hours, cause.said) for cause in found]
    effects.sort(key=lambda pair: -abs(pair[0]))
    trend = _trend(plan, last)
    worse = (trend or sum(size for size, _ in effects)) > 0
    along = [said for size, said in effects if (size > 0) == worse] or [_UNEXPLAINED] * (
        trend is not None
    )
    against = [said for size, said in effects[: params.MOST_NAMED] if (size > 0) != worse]
    lines = [f"{'Also' if place else 'Main cause'}: {said}" for place, said in enumerate(along)]
    lines = lines[: max(params.MOST_NAMED - len(against), 1)]
    return [*lines, *(f"Against that: {said}" for said in against)]


def _trend(plan: Plan, last: ReviewRecord) -> float | None:
    """By how much the advice has become dearer; None if it names the same jobs."""
    waiting = {job.id for job in plan.package.jobs if job.status == "waiting"}
    before = {advice.job: advice.cost for advice in last.advice if advice.job in waiting}
    now = {order.job: order.cost for order in plan.orders}
    return None if now.keys() == before.keys() else sum(now.values()) - sum(before.values())


def _in_house(model: Model, both: Selection, shop: str) -> list[Job]:
    jobs = (job for job in model.jobs.values() if job.shop == shop)
    return [job for job in jobs if job.status != "ordered" and job.id not in both.quotes]


def _of_jobs(model: Model, last: ReviewRecord, both: Selection) -> Iterator[_Cause]:
    """Jobs that are new or gone, or whose hours differ from what the last review expected."""
    own = {shop: _in_house(model, both, shop) for shop in model.shops}
    for job in model.package.jobs if last.to_go else ():
        booked, before = booked_since(job, last), last.to_go.get(job.id, 0.0)
        if job.status != "waiting" and job.id not in last.booked:  # that was a bare estimate
            before *= 1 + last.growth.get(job.overhaul, 0.0)
        more = (booked or 0.0) + to_go(model, job) - before
        if booked is None and job.id in last.to_go:
            more = max(more, 0.0)
        if job.status == "ordered" or job.id in both.quotes or abs(more) < max(0.1 * before, 1):
            continue
        amount, sign = f"{number(abs(more))} hours", "more" if more > 0 else "less"
        said = {
            "waiting": f"The estimate of {job.id} is {amount} {sign} than it was.",
            "in progress": f"{job.id} is taking {amount} {sign} than expected.",
            "done": f"{job.id} took {amount} {sign} than expected.",
            "cancelled": f"{job.id} was cancelled, which saves {amount}.",
        }[job.status]
        said = said if job.id in last.to_go else f"{job.id} is new in-house work: {amount}."
        jobs = [job] if job.open and to_go(model, job) >= more else own[job.shop]
        yield _Cause(more / max(job.workers, 1), said, partial(_lighter, model, jobs, more))


def _of_shops(model: Model, last: ReviewRecord, both: Selection) -> Iterator[_Cause]:
    """Shops that lost more or fewer hours to emergencies than usual, or have many in hand."""
    package, booked = model.package, defaultdict[str, list[float | None]](list)
    for job in (job for job in package.jobs if job.id in last.to_go and job.workers):
        booked[job.shop].append(booked_since(job, last))
    since = package.clock.hours(last.status_date)
    for shop in (shop for shop in package.shops if not shop.unlimited):
        jobs, busy = _in_house(model, both, shop.name), shop.emergency_rate * shop.emergency_hours
        usual = model.capacity(shop.name, since, 0.0) * (1 - busy / shop.workers)
        worked = sum(hours or 0.0 for hours in booked[shop.name])
        known = booked[shop.name] and None not in booked[shop.name]
        lost, ready = usual - worked, any(_ready(model, job) for job in jobs)
        if known and ready and abs(lost) > max(0.1 * usual, 1):
            said = (
                f"Shop {shop.name} put {number(worked)} hours into planned work, where "
                f"its emergencies usually leave {number(usual)}."
            )
            yield _Cause(lost / shop.workers, said, partial(_lighter, model, jobs, lost))
        if shop.emergencies_now >= busy + 2:
            said = f"Shop {shop.name} has {shop.emergencies_now} emergencies in hand."
            calm = partial(_with, package, "shops", shop, emergencies_now=round(busy))
            yield _Cause(shop.emergencies_now * shop.emergency_hours / shop.workers, said, calm)


def _of_dates(model: Model, plan: Plan, last: ReviewRecord) -> Iterator[_Cause]:
    package, clock = model.package, model.package.clock
    for away in (away for away in plan.at_vendors if away.job in last.returns):
        before = max(clock.hours(last.returns[away.job]), 0.0)
        if abs(slip := away.back_on - before) >= clock.hours_per_day / 2:
            said = (
                f"The vendor {'slipped' if slip > 0 else 'is early'} with {away.job}: it is now "
                f"expected on {day(clock, away.back_on)}, not {day(clock, before)}."
            )
            back = partial(_with, package, "jobs", model.jobs[away.job], expected_back=before)
            yield _Cause(slip, said, back)
    for overhaul, outlook in zip(package.overhauls, plan.overhauls, strict=True):
        changed, name = partial(_with, package, "overhauls", overhaul), overhaul.name
        due = clock.hours(last.dues[name]) if name in last.dues else overhaul.due
        if abs(due - overhaul.due) >= 1:
            said = f"{name} is now due on {when(clock, overhaul.due)}, not {when(clock, due)}."
            yield _Cause(due - overhaul.due, said, partial(changed, due=due))
        if abs(more := outlook.growth - last.growth.get(name, outlook.growth)) >= params.NEW_GROWTH:
            said = (
                f"The rest of {name} is now planned at {outlook.growth:+.0%} on its estimates, "
                f"not {last.growth[name]:+.0%}."
            )
            jobs = [j for j in model.jobs.values() if j.overhaul == name and j.status != "ordered"]
            hours = sum(to_go(model, job) for job in jobs) * more / (1 + outlook.growth)
            yield _Cause(more * overhaul.due, said, partial(_lighter, model, jobs, hours))


def _of_doubt(model: Model, last: ReviewRecord) -> Iterator[_Cause]:
    """Work that runs to estimate is news too: it rules out the growth that was guarded against."""
    package = model.package

    def as_it_was(job: Job) -> Job:
        if job.id not in last.to_go or job.status not in ("in progress", "done"):
            return job
        job = replace(job, hours_left=None, finished_on=None, decision=None)
        if job.id in last.booked:
            return replace(job, status="in progress", hours_done=last.booked[job.id])
        return replace(job, status="waiting", hours_done=0.0, started_on=None)

    if not (last.to_go and model.correlated):
        return
    earlier = learn(package.replace(jobs=tuple(map(as_it_was, package.jobs))))
    for overhaul, then, now in zip(package.overhauls, earlier, model.beliefs, strict=True):
        if (less := then.growth_sd - now.growth_sd) >= params.NEW_GROWTH:
            said = (
                f"The pace of {overhaul.name} is better known. Its growth is now uncertain by "
                f"{now.growth_sd:.0%}, not {then.growth_sd:.0%}."
            )
            doubt = partial(_in_doubt, model, overhaul.name, then.growth_sd)
            yield _Cause(-less * overhaul.due, said, doubt)


def _in_doubt(model: Model, name: str, growth_sd: float) -> Package:
    """The package with the growth that was learnt, but for one overhaul with this SD."""
    package = model.package
    overhauls = tuple(
        replace(
            o, growth=belief.growth, growth_sd=growth_sd if o.name == name else belief.growth_sd
        )
        for o, belief in zip(package.overhauls, model.beliefs, strict=True)
    )
    return package.replace(overhauls=overhauls, settings=replace(package.settings, learn=False))


def _ready(model: Model, job: Job) -> bool:
    """Whether it only waits for a worker, so that its shop cannot have stood idle."""
    return job.status == "waiting" and not (job.after or job.needs or model.start(job))


def _with(package: Package, part: str, item: Any, **changes: Any) -> Package:
    items = (replace(one, **changes) if one is item else one for one in getattr(package, part))
    return package.replace(**{part: tuple(items)})


def _lighter(model: Model, jobs: list[Job], hours: float) -> Package:
    """The package with so many hours taken off these jobs, each in proportion."""
    factor = max(1 - hours / max(sum(to_go(model, job) for job in jobs), 1.0), 0.01)

    def scaled(job: Job) -> Job:
        if job.status == "in progress":
            return replace(job, hours_left=factor * to_go(model, job))
        sd = factor * model.hours[job.id].sd
        return replace(job, hours=factor * job.hours, sd=sd, three_points=None)

    changed = {job.id: scaled(job) for job in jobs}
    return model.package.replace(jobs=tuple(changed.get(j.id, j) for j in model.package.jobs))
