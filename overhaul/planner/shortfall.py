"""Why a target is out of reach, and what due date would do."""

import math
from dataclasses import replace
from datetime import datetime
from functools import partial

import numpy as np

from overhaul.models.clock import Clock
from overhaul.models.forecast import Forecaster, percentiles
from overhaul.models.model import Model
from overhaul.models.package import Job
from overhaul.models.results import Plan, Shortfall
from overhaul.models.sampler import BATCH
from overhaul.models.selection import Selection
from overhaul.models.wording import listing, money, percent
from overhaul.planner.judging import Solution
from overhaul.planner.margins import SURE, margins
from overhaul.planner.market import Market


def shortfalls(
    forecaster: Forecaster, market: Market, solution: Solution, plan: Plan
) -> tuple[Shortfall, ...]:
    lower = solution.forecast.bound(-SURE)
    missed = [o for o, outlook in enumerate(plan.overhauls) if lower[o] < outlook.target]
    missed = missed or [int(np.argmin(lower - [outlook.target for outlook in plan.overhauls]))]
    found = []
    for o in missed:
        outlook, best = plan.overhauls[o], solution.best_chances
        shops, jobs, reason = _causes(market, solution.selection, plan, o)
        found.append(
            Shortfall(
                overhaul=outlook.name,
                best_probability=max(outlook.probability, 0.0 if best is None else float(best[o])),
                shops=shops,
                jobs=jobs,
                earliest_due=_earliest_due(forecaster, market, solution.selection, plan, o),
                reason=reason,
            )
        )
    return tuple(found)


def _causes(
    market: Market, selection: Selection, plan: Plan, index: int
) -> tuple[tuple[str, ...], tuple[str, ...], str]:
    model, outlook = market.model, plan.overhauls[index]
    own = sorted((s for s in plan.shops if s.overhaul == outlook.name), key=lambda s: s.probability)
    allowance, clock = 1 - outlook.target, model.package.clock
    shops = [shop for shop in own if 1 - shop.probability > allowance]
    shops = shops or [shop for shop in own if 1 - shop.probability > allowance / 4]
    late = [
        job.id
        for job, trip in model.trips(selection, every=True)
        if job.overhaul == outlook.name and 1 - trip.back_by(outlook.due, clock) > allowance / 4
    ]
    long = [
        job
        for job in model.jobs.values()
        if job.overhaul == outlook.name
        and job.status != "ordered"
        and job.id not in selection.quotes
        and not (job.id in market.offers and plan.budget is None and not market.scarce)
        and 1 - model.fits_alone(job) > allowance / 2
    ]
    said = [
        f"Job {job.id} may take longer than there is, and {_stays(market, job)}."
        for job in long[:3]
    ]
    if late:
        said.append(f"The vendor is too likely to be late with {listing(late)}.")
    for shop in shops[:3]:
        chance = percent(shop.probability, outlook.target)
        said.append(f"Shop {shop.shop} has a chance of {chance} with the work that it keeps.")
    if outlook.probability >= outlook.target:
        said.insert(0, "The best chance is too close to the target to promise it.")
    if outlook.due <= 0:
        said = ["The due date has passed."]
    if plan.budget is not None:
        said.insert(0, f"{money(plan.budget, model.package.settings.currency)} buys no more.")
    reason = " ".join(said) or "The small risks of many shops and vendors add up to too much."
    return tuple(shop.shop for shop in shops), (*(job.id for job in long), *late), reason


def _stays(market: Market, job: Job) -> str:
    if job.status == "in progress":
        return "has started"
    if job.decision == "keep":
        return "is marked 'keep'"
    if not job.quotes:
        return "has no cost or quote"
    return (
        "there is no money or vendor left for it"
        if market.live(job)
        else "its lead time does not fit"
    )


def _earliest_due(
    forecaster: Forecaster, market: Market, selection: Selection, plan: Plan, index: int
) -> float | None:
    """A later due date helps twice: there is more time, and slower quotes fit again."""
    package, overhaul = market.model.package, market.model.package.overhauls[index]
    target = np.array([overhaul.target])
    aim = float((target + 1.7 * margins(target) * bool(forecaster.blocks))[0])
    events = sum(cell.events for cell in forecaster.cells)
    runs = BATCH * int(np.clip(4e6 / (BATCH * max(events, 1)), 1, 8))

    def finish(due: float, runs: int) -> float:
        """By when the safest plan that this due date allows is done."""
        overhauls = [*package.overhauls]
        overhauls[index] = replace(overhaul, due=max(due, overhaul.start))
        model = Model(package.replace(overhauls=tuple(overhauls)))
        options = [selection]
        if plan.budget is None:
            options.append(Market(model, market.now).everything())
        later = Forecaster(model, forecaster.sampler, forecaster.asked)
        forecasts = (later.sample(one.at_once(market.now), "due", runs) for one in options)
        return min(percentiles(partial(f.cdf, index), [aim])[0] for f in forecasts)

    low, high = overhaul.due, finish(overhaul.due, runs)
    if not math.isfinite(high):
        return None
    expired = any(j.quotes and j.id not in market.offers for j in market.model.jobs.values())
    for _ in range(7 if plan.budget is None and (expired or not market.certain) else 0):
        middle = (low + high) / 2
        done = finish(middle, runs)
        low, high = (low, middle) if done <= middle else (middle, min(high, done))
    if forecaster.blocks:
        high = max(high, finish(high, 8 * BATCH))
    return _rounded_up(package.clock, max(high, overhaul.due))


def _rounded_up(clock: Clock, hours: float) -> float:
    """To the end of the working day, or without dates to a tenth of an hour."""
    moment = clock.moment(hours)
    if isinstance(moment, datetime):
        return max(clock.hours(clock.closing(moment.date())), hours)
    return math.ceil(round(hours * 10, 4)) / 10
