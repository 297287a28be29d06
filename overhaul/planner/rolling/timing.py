"""Order-by times: as late as the promise allows, and within office hours.

A linked order is timed by a backward pass over simulated runs, and the times are then tried by
simulation. An unlinked one follows from the law of its lead time.
"""

import math
from bisect import bisect_left
from collections import Counter

import numpy as np

from overhaul.models.forecast import Forecast, Forecaster
from overhaul.models.hours import Floats, latest_departure
from overhaul.models.parts import Away
from overhaul.models.selection import Selection
from overhaul.planner.params import SURE, margins
from overhaul.planner.problem import Market, risk_of
from overhaul.planner.rolling import params
from overhaul.planner.rolling.needs import STREAM, Return, linked_returns


def runs_for(forecaster: Forecaster, events: float, least: int, most: int) -> int:
    """The runs that so many simulated events pay for, in whole blocks of `least`."""
    each = sum(cell.events for cell in forecaster.cells) + 1
    return min(least * max(int(events / each / least), 1), most)


def time_linked(
    forecaster: Forecaster,
    market: Market,
    selection: Selection,
    targets: Floats,
    slack: Floats | None = None,
    runs: int = 2048,
) -> Selection:
    """Put off the orders of linked jobs for as long as that adds at most half the spare risk."""
    linked = [name for name in selection.quotes if name in market.model.linked]
    if not linked:
        return selection
    selection = selection.at(dict.fromkeys(linked, market.now))
    runs = runs_for(forecaster, params.ACCOUNT_EVENTS, min(runs, 512), runs)
    at_once = forecaster.sample(selection, STREAM, runs)
    if slack is None:
        aims = targets + margins(targets) * bool(at_once.sampled)
        slack = np.maximum(risk_of(aims) - risk_of(at_once.bound(-2.0)), 0.0)
    free = params.FREE_RISK if at_once.sampled else 1e-12
    allowed = risk_of(at_once.chances) + slack / 2 + free
    found = linked_returns(forecaster, selection, runs)

    def timed(step: tuple[float, float]) -> Selection:
        return selection.at({n: _order_time(market, selection, n, found[n], *step) for n in linked})

    def safe(step: tuple[float, float]) -> bool:
        chances = forecaster.sample(timed(step), STREAM, runs).chances
        return bool((risk_of(chances) <= allowed).all())

    return timed(params.WAITS[bisect_left(params.WAITS[:-1], True, key=safe)])


def time_uncertain(
    market: Market, selection: Selection, forecast: Forecast, targets: Floats, z: float = SURE
) -> tuple[Selection, Forecast]:
    """Share what risk is left among the unlinked orders with uncertain lead times."""
    model, clock = market.model, market.model.package.clock
    spare = risk_of(targets) - risk_of(forecast.bound(-z)) - params.UNUSED_RISK
    chosen = [p for p in forecast.parts if isinstance(p, Away) and p.job in selection.quotes]
    uncertain = [part for part in chosen if not part.trip.lead.fixed]
    sharing = Counter(part.columns[0][1] for part in uncertain)
    times, moved = {n: _in_office(market, time) for n, time in selection.times.items()}, {}
    for part in uncertain:
        job, overhaul = model.jobs[part.job], part.columns[0][1]
        if (share := spare[overhaul] / sharing[overhaul]) > 0 and job.id not in model.linked:
            quote, late = selection.quotes[job.id], 1 - part.chances[overhaul] * math.exp(-share)
            terms = job.quotes[quote], model.due(job), clock
            latest = min(latest_departure(*terms, late), latest_departure(*terms))
            times[job.id] = max(_in_office(market, latest), times[job.id])
            moved[id(part)] = Away(model, job.id, model.trip(job, quote, times[job.id]))
    others = [moved.get(id(part), part) for part in forecast.parts[len(forecast.sampled) :]]
    return selection.at(times), Forecast(model, forecast.sampled, others)


def _order_time(
    market: Market, selection: Selection, name: str, found: Return, share: float, wait: float
) -> float:
    model, job = market.model, market.model.jobs[name]
    quote, due = job.quotes[selection.quotes[name]], model.due(job)
    back = min(float(np.quantile(found.needed, share)), due)
    leave = latest_departure(quote, back, model.package.clock, max(share / 10, params.FREE_RISK))
    if found.needed_away is not None:
        leave = min(leave, float(np.quantile(found.needed_away, share)))
    elif name not in model.awaited and not quote.lead_sd:
        wait = 1.0  # nothing waits for it, and it is sure to be back
    return _in_office(market, market.now + wait * (leave - market.now))


def _in_office(market: Market, time: float) -> float:
    return max(market.model.package.clock.office(time), market.now)
