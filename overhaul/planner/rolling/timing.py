"""Order-by times: as late as the promise allows, and within office hours.

A linked order is timed by a backward pass over simulated runs, and the times are then tried by
simulation. An unlinked one follows from the law of its lead time.
"""

import math
from bisect import bisect_left
from collections import Counter
from typing import NamedTuple

import numpy as np

from overhaul.models.clock import INSTANT
from overhaul.models.forecast import Forecast, Forecaster
from overhaul.models.hours import Floats, latest_departure
from overhaul.models.network import Network
from overhaul.models.parts import Away
from overhaul.models.selection import Selection
from overhaul.planner.params import SURE, margins
from overhaul.planner.problem import Market, risk_of
from overhaul.planner.rolling import params

_STREAM = "timing"


class Return(NamedTuple):
    """A linked job at a vendor, run by run: when it is back, and by when it had to be.

    `needed_away` is by when it had to leave, where another job waits for its start.
    """

    back: Floats
    needed: Floats
    needed_away: Floats | None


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
    at_once = forecaster.sample(selection, _STREAM, runs)
    if slack is None:
        aims = targets + margins(targets) * bool(at_once.sampled)
        slack = np.maximum(risk_of(aims) - risk_of(at_once.bound(-2.0)), 0.0)
    free = params.FREE_RISK if at_once.sampled else 1e-12
    allowed = risk_of(at_once.chances) + slack / 2 + free
    found = linked_returns(forecaster, selection, runs)

    def timed(step: tuple[float, float]) -> Selection:
        return selection.at({n: _order_time(market, selection, n, found[n], *step) for n in linked})

    def safe(step: tuple[float, float]) -> bool:
        chances = forecaster.sample(timed(step), _STREAM, runs).chances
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


def linked_returns(
    forecaster: Forecaster, selection: Selection, runs: int = params.TRACED_RUNS
) -> dict[str, Return]:
    """The linked jobs that are ordered or selected. Needs are those of the runs that are on time.

    A return is needed in time for its successors to take as long as they did, queueing included.
    """
    model, found = forecaster.model, dict[str, Return]()
    for cell in forecaster.cells:
        away = {j.id for j in cell.jobs if j.status == "ordered" or j.id in selection.quotes}
        if not (away := away & model.linked):
            continue
        numbers = np.arange(1 if cell.certain else min(runs, params.TRACED_RUNS))
        choice, departures = cell.choice(selection), cell.departures(selection)
        trace = forecaster.sampler.trace(
            cell.under(selection), choice, departures, _STREAM, numbers
        )
        start, ready, end = np.fmin(
            [trace.start, trace.ready, trace.end], cell.horizon, dtype=float
        )
        on_time = (trace.lateness <= INSTANT).all(axis=1)
        rows = on_time if on_time.any() else ~on_time
        out, kept = (end - start)[rows], (end - ready)[rows]
        lengths = {n: (out if n in away else kept)[:, i] for n, i in cell.index.items()}
        after = {job.id: model.after[job.id] for job in cell.jobs}
        dues = {job.id: np.full(rows.sum(), model.due(job), float) for job in cell.jobs}
        starts, ends = Network(after).latest(lengths, dues)
        leading = {link.job for links in after.values() for link in links if link.kind[0] == "S"}
        for name in away:  # the trace is in single precision, which must not make a fixed plan late
            begun = starts[name].round(3) if name in leading else None
            found[name] = Return(end[:, cell.index[name]].round(3), ends[name].round(3), begun)
    return found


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
