"""Why a target is out of reach, and what due date would do."""

import math
from dataclasses import replace
from datetime import datetime
from functools import partial

import numpy as np

from overhaul.models.cell import OWN_DUE
from overhaul.models.clock import Clock
from overhaul.models.forecast import Forecast, Forecaster, percentiles
from overhaul.models.hours import working_lead
from overhaul.models.model import Model
from overhaul.models.package import Job
from overhaul.models.parts import Calculated, Sampled, pick
from overhaul.models.results import Plan, Shortfall
from overhaul.models.selection import Selection
from overhaul.models.wording import day, listing, money, percent
from overhaul.planner import params
from overhaul.planner.params import SURE, margins
from overhaul.planner.problem import Market
from overhaul.planner.rolling.timing import runs_for
from overhaul.planner.verify import Solution


def shortfalls(
    forecaster: Forecaster, market: Market, solution: Solution, plan: Plan
) -> tuple[Shortfall, ...]:
    """One for each overhaul that misses its target."""
    lower = solution.forecast.bound(-SURE)
    missed = [o for o, outlook in enumerate(plan.overhauls) if lower[o] < outlook.target]
    missed = missed or [int(np.argmin(lower - [outlook.target for outlook in plan.overhauls]))]
    found = []
    for o in missed:
        outlook, best = plan.overhauls[o], solution.best_chances
        # A later date for the overhaul does nothing for the Dues of its jobs.
        undue = _own_dues(solution.forecast, o) < outlook.target
        shops, jobs, reason = _causes(market, solution, plan, o)
        found.append(
            Shortfall(
                overhaul=outlook.name,
                best_probability=max(outlook.probability, 0.0 if best is None else float(best[o])),
                shops=shops,
                jobs=jobs,
                earliest_due=None
                if undue
                else _earliest_due(forecaster, market, solution, plan, o),
                reason=reason,
            )
        )
    return tuple(found)


def _causes(
    market: Market, solution: Solution, plan: Plan, index: int
) -> tuple[tuple[str, ...], tuple[str, ...], str]:
    model, outlook, selection = market.model, plan.overhauls[index], solution.selection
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
    dated = (
        _late_for_own_due(model, plan, outlook.name)
        if _own_dues(solution.forecast, index) < 1 - allowance / 4
        else []
    )
    if dated:
        said.append(f"The Due of {listing(dated)} is too likely to be missed.")
    if not long:
        said += _chain(model, selection, outlook.name)
    for shop in [shop for shop in shops if not model.shops[shop.shop].unlimited][:3]:
        chance = percent(shop.probability, outlook.target)
        said.append(f"Shop {shop.shop} has a chance of {chance} with the work that it keeps.")
    if outlook.probability >= outlook.target:
        said.insert(0, "The best chance is too close to the target to promise it.")
    if outlook.due <= 0:
        said = ["The due date has passed."]
    if plan.budget is not None:
        said.insert(0, f"{money(plan.budget, model.package.settings.currency)} buys no more.")
    reason = " ".join(said) or "The small risks of many shops and vendors add up to too much."
    return (
        tuple(shop.shop for shop in shops),
        tuple(dict.fromkeys([*(job.id for job in long), *late, *dated])),
        reason,
    )


def _own_dues(forecast: Forecast, index: int) -> float:
    """The chance that the overhaul's jobs keep the Dues of their own."""
    chances = [
        part.sample.on_time(pick(part.columns, index, OWN_DUE))
        if isinstance(part, Sampled)
        else part.formula.chances(part.choice[None], part.departures)[
            0, pick(part.columns, index, OWN_DUE)
        ].prod()
        for part in forecast.parts
        if isinstance(part, Sampled | Calculated) and (OWN_DUE, index) in part.columns
    ]
    return float(math.prod(chances))


def _late_for_own_due(model: Model, plan: Plan, overhaul: str) -> list[str]:
    """The jobs that end after their Due in one case of five, or else the one nearest to that."""
    ends = {work.job: work.finish_p80 or work.finish for work in plan.work}
    ends |= {order.job: order.back_on or 0.0 for order in plan.orders}
    ends |= {away.job: away.back_on for away in plan.at_vendors}
    own = [job for job in model.jobs.values() if job.due is not None and job.overhaul == overhaul]
    over = {job.id: ends.get(job.id, 0.0) - (job.due or 0.0) for job in own}
    return [name for name in over if over[name] > 0 or over[name] == max(over.values())]


def _chain(model: Model, selection: Selection, overhaul: str) -> list[str]:
    """A sentence if the links leave too little time, however many workers there are."""
    clock, jobs = model.package.clock, model.jobs
    leads = {n: working_lead(clock, jobs[n].quotes[quote]) for n, quote in selection.quotes.items()}
    _, ends = model.network.earliest(
        model.lengths | leads, {n: model.start(j) for n, j in jobs.items()}
    )
    chained = (name for name, job in jobs.items() if job.overhaul == overhaul and model.after[name])
    last = max(chained, key=ends.__getitem__, default=None)
    if last is None or ends[last] < params.TIGHT_CHAIN * model.dues[model.overhauls[overhaul]]:
        return []
    return [
        f"The chain of jobs up to {last} takes until about {day(clock, ends[last])} by their "
        "estimates, even if none waits for a worker."
    ]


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
    forecaster: Forecaster, market: Market, solution: Solution, plan: Plan, index: int
) -> float | None:
    """A later due date helps twice: there is more time, and slower quotes fit again."""
    package, overhaul = market.model.package, market.model.package.overhauls[index]
    target = np.array([overhaul.target])
    aim = float((target + 1.7 * margins(target) * bool(forecaster.blocks))[0])
    if solution.stopped:  # there is no time to try other dates
        done = percentiles(partial(solution.forecast.cdf, index), [aim])[0]
        return _rounded_up(package.clock, max(done, overhaul.due)) if math.isfinite(done) else None
    selection, runs = solution.selection, runs_for(forecaster, params.RULE_EVENTS, 256, 32768)

    def finish(due: float, runs: int) -> float:
        """By when the safest plan that this due date allows is done."""
        overhauls = [*package.overhauls]
        overhauls[index] = replace(overhaul, due=max(due, overhaul.start))
        model = Model(package.replace(overhauls=tuple(overhauls)))
        options = [selection]
        if plan.budget is None:
            everything = Market(model, market.now).everything()
            options.append(replace(everything, order=selection.order, reserve=selection.reserve))
        later = Forecaster(model, forecaster.sampler, forecaster.asked)
        forecasts = (later.sample(one.at_once(market.now), "due", runs) for one in options)
        return min(percentiles(partial(f.cdf, index), [aim])[0] for f in forecasts)

    low, high = overhaul.due, finish(overhaul.due, runs)
    if not math.isfinite(high):
        return None
    expired = any(j.quotes and j.id not in market.offers for j in market.model.jobs.values())
    refit = plan.budget is None and (expired or not market.certain)
    for _ in range(7 * refit):
        middle = (low + high) / 2
        done = finish(middle, runs)
        low, high = (low, middle) if done <= middle else (middle, min(high, done))
    if forecaster.blocks:
        high = max(high, finish(high, min(16 * runs, 32768)))
    return _rounded_up(package.clock, max(high, overhaul.due))


def _rounded_up(clock: Clock, hours: float) -> float:
    """To the end of the working day, or without dates to a tenth of an hour."""
    moment = clock.moment(hours)
    if isinstance(moment, datetime):
        return max(clock.hours(clock.closing(moment.date())), hours)
    return math.ceil(round(hours * 10, 4)) / 10
