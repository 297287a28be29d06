"""Jobs with no quote that are worth asking about, and the terms on which each would pay.

The likeliest jobs are given made-up quotes, and sent out one at a time on the plan's late runs. A
price follows from what the plan's own marginal orders pay for as much of a rise in the chance.
"""

import math
from dataclasses import replace

import numpy as np
from scipy import special

from overhaul.models.forecast import Forecaster
from overhaul.models.hours import Floats
from overhaul.models.kernel.layout import Array
from overhaul.models.model import Model
from overhaul.models.package import Job, Quote
from overhaul.models.parts import worst
from overhaul.models.results import Enquiry, Plan
from overhaul.models.selection import Selection
from overhaul.models.variations import stratified
from overhaul.planner import params

_STREAM = "enquiries"


def enquiries(forecaster: Forecaster, selection: Selection, plan: Plan) -> tuple[Enquiry, ...]:
    """Those that would bring the late finishes forward most come first."""
    asked = {job.id: job for job in _with_quotes(forecaster, selection, plan)}
    if not asked:
        return ()
    jobs = tuple(asked.get(job.id, job) for job in plan.package.jobs)
    model = Model(plan.package.replace(jobs=jobs))
    cell = model.joined().under(selection)
    trials = [(job, k) for job in asked.values() for k in range(len(job.quotes))]
    choices = np.tile(cell.choice(selection), (len(trials) + 1, 1))
    for choice, (job, k) in zip(choices[1:], trials, strict=True):
        choice[cell.index[job.id]] = k
    departures = cell.departures(selection, plan.now)

    def lateness(choices: Array, numbers: Array) -> Floats:
        late = forecaster.sampler.lateness(cell, choices, departures, _STREAM, numbers)
        return worst(late, cell.columns, len(model.overhauls)).clip(-cell.horizon, cell.horizon)

    size = int(np.clip(params.ASIDE_EVENTS / 2 / cell.events / len(choices), 64, 400))
    base = lateness(choices[:1], np.arange(5 * size))[:, 0]
    numbers, weights = stratified(base, 4 * size // 5, size // 5)
    late, rate = lateness(choices, numbers), _rate(plan)
    found: dict[str, tuple[float, Enquiry]] = {}
    for k, (job, quote) in enumerate(trials, 1):
        o = model.overhauls[job.overhaul]
        edge = np.quantile(base[:, o], 0.85)
        tails = weights @ np.maximum(late[:, [0, k], o] - edge, 0) / 0.15
        sooner = tails[0] - tails[1] if tails[0] else weights @ (late[:, 0, o] - late[:, k, o])
        # A shorter lead time is asked for only where it does far more.
        if sooner > max(params.WORTH_ASKING * base[:, o].std(), 2 * found.get(job.id, [0])[0]):
            outlook = plan.overhauls[o]
            chance = float(
                np.interp(outlook.due + sooner, outlook.curve.times, outlook.curve.after)
            )
            gain = max(chance - outlook.probability, 0.0)
            price = rate and min(rate * (_score(chance) - _score(outlook.probability)), plan.cost)
            terms = (
                float(f"{price:.2g}") if price and price > 0 else None,
                job.quotes[quote].lead_time,
            )
            found[job.id] = (
                float(sooner),
                Enquiry(job.id, job.shop, job.overhaul, job.hours, *terms, gain),
            )
    best_first = (one for _, one in sorted(found.values(), key=lambda pair: -pair[0]))
    sure = plan.probability > 1 - params.NEAR_BEST  # then only a price is worth telling
    return tuple(one for one in best_first if one.price or not sure)


def _likeliest(model: Model, plan: Plan) -> list[str]:
    """Large jobs in shops at risk or on the late runs' path, of a kind that a vendor could take."""
    risks = {(shop.shop, shop.overhaul): 1.001 - shop.probability for shop in plan.shops}
    promise = {}
    for work in plan.work:
        job = model.jobs[work.job]
        tied = job.quotes or job.decision or job.needs or job.due is not None
        if job.status == "waiting" and job.takes and not tied:
            risk = 0 if model.shops[job.shop].unlimited else risks.get((job.shop, job.overhaul), 0)
            promise[job.id] = work.hours * (risk + work.when_late)
    names = sorted(filter(promise.get, promise), key=lambda name: -promise[name])
    return names[: params.ENQUIRIES]


def _with_quotes(forecaster: Forecaster, selection: Selection, plan: Plan) -> list[Job]:
    """An unlinked job is all but sure to be back in time. A linked one is away for as long as it
    takes now, or for less."""
    model, leads = forecaster.model, dict[str, list[float]]()
    padding = 1 + params.SAFE_LEAD * (model.package.settings.lead_time_spread or 0)
    for job in map(model.jobs.__getitem__, _likeliest(model, plan)):
        leads[job.id] = [(model.due(job) - max(model.start(job), plan.now)) / padding]
    for cell in forecaster.cells:
        if linked := [name for name in leads if name in cell.index and name in model.linked]:
            what = cell.choice(selection), cell.departures(selection), _STREAM, np.arange(64)
            trace = forecaster.sampler.trace(cell.under(selection), *what)
            ready, end = np.fmin([trace.ready, trace.end], cell.horizon)
            spans = np.median(end - ready, axis=0)
            leads |= {n: [spans[cell.index[n]], params.FASTER * model.lengths[n]] for n in linked}
    shortest = params.SHORTEST_LEAD * model.package.clock.week
    quotes = {
        name: tuple(Quote(0.0, float(math.floor(lead))) for lead in own if lead >= shortest)
        for name, own in leads.items()
    }
    return [replace(model.jobs[name], quotes=own) for name, own in quotes.items() if own]


def _rate(plan: Plan) -> float | None:
    """What the dearer half of the plan's orders pays for one standard deviation of chance."""
    top = _score(min(plan.overhauls, key=lambda o: o.probability - o.target).probability)
    gains = [(order.cost, top - _score(order.chance_if_kept)) for order in plan.orders]
    rates = sorted(cost / gain for cost, gain in gains if gain > 0)
    return rates[len(rates) // 2] if rates else None


def _score(chance: float) -> float:
    return float(special.ndtri(np.clip(chance, 1e-4, 1 - 1e-4)))
