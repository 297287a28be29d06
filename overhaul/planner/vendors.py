"""Work at vendors: when it is back, when it is needed, and what to do if it will be late."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from overhaul.models.clock import INSTANT
from overhaul.models.forecast import Forecaster
from overhaul.models.hours import Floats
from overhaul.models.model import Model
from overhaul.models.package import Job, Quote
from overhaul.models.results import AtVendor
from overhaul.models.selection import Selection
from overhaul.models.wording import day, percent, when
from overhaul.planner.rolling import params
from overhaul.planner.rolling.needs import linked_returns
from overhaul.planner.rolling.timing import runs_for


def returns(
    forecaster: Forecaster, selection: Selection, now: float
) -> tuple[dict[str, float], tuple[AtVendor, ...]]:
    """The median return of every job that is or goes out; and the jobs that are out already."""
    model, clock = forecaster.model, forecaster.model.package.clock
    runs = runs_for(forecaster, params.ASIDE_EVENTS / 4, 50, params.TRACED_RUNS)
    linked = linked_returns(forecaster, selection, runs)
    back, rows, risks = {}, [], dict[str, float]()
    for job, trip in model.trips(selection, every=True):
        name, needed = job.id, model.due(job)
        back[name] = trip.back_after(float(trip.lead.left(np.array([0.5]))[0]), clock)
        if model.after[name]:
            back[name] = max(back[name], float(np.median(linked[name].back)))
        if job.status != "ordered":
            continue
        allowance = 1 - model.targets[model.overhauls[job.overhaul]]
        if name in model.awaited:
            latest = clock.office(float(np.quantile(linked[name].needed, allowance)))
            needed = min(needed, max(latest, now))
        risk = 1.0 if back[name] > needed + INSTANT else 1 - trip.back_by(needed, clock)
        risks |= {name: risk} if risk > allowance and model.due(job) > 0 else {}
        quote = job.quotes[0] if job.quotes else Quote(0.0)
        rows.append(
            AtVendor(name, job.shop, job.overhaul, quote.vendor, quote.cost, back[name], needed)
        )
    late = [row for row in rows if row.job in risks]
    late.sort(key=lambda row: (-risks[row.job], row.needed_by - row.back_on))
    advised = {row.job: row for row in _advised(forecaster, selection, late)} if late else {}
    rows.sort(key=lambda row: (row.needed_by - row.back_on, row.job))
    return back, tuple(advised.get(row.job, row) for row in rows)


def _advised(forecaster: Forecaster, selection: Selection, late: list[AtVendor]) -> list[AtVendor]:
    """Each job's chances take it that the other late ones are chased with success."""
    model, package, found = forecaster.model, forecaster.model.package, []
    chased = {row.job: _back_by(model.jobs[row.job], row.needed_by) for row in late}
    runs = runs_for(forecaster, 2 * params.ASIDE_EVENTS, 512, 16384)

    def chances(changed: Mapping[str, Job]) -> Floats:
        jobs = tuple(changed.get(job.id, chased.get(job.id, job)) for job in package.jobs)
        other = Forecaster(Model(package.replace(jobs=jobs)), forecaster.sampler, "auto")
        return other.sample(selection, "chasing", runs).chances

    best = chances({})
    for place, row in enumerate(late):
        job, o = model.jobs[row.job], model.overhauls[row.overhaul]
        hopeless, target = row.back_on > model.due(job) + INSTANT, package.overhauls[o].target
        chase = f"Chase {job.id} for {when(package.clock, row.needed_by)}"
        expected = f"It is expected on {day(package.clock, row.back_on)}."
        if place >= params.MOST_NAMED:
            found += [replace(row, advice=f"{chase}, or take it back. {expected}")] * hopeless
        elif hopeless or best[o] - chances({job.id: job})[o] >= params.WORTH_CHASING:
            home = replace(
                job, status="waiting", ordered_on=None, expected_back=None, decision=None
            )
            good, own = float(best[o]), float(chances({job.id: home})[o])
            said = f"{chase} ({percent(good, target)}), or take it back ({percent(own, target)})."
            row = replace(row, chance_if_chased=good, chance_if_taken_back=own)
            found.append(replace(row, advice=f"{said} {expected}"))
    return found


def _back_by(job: Job, time: float) -> Job:
    """The job, sure to be back then. A lead time with any SD of its own gets no further spread."""
    quote = replace(job.quotes[0] if job.quotes else Quote(0.0), lead_time=1e-9, lead_sd=1e-18)
    return replace(job, expected_back=time, quotes=(quote,))
