"""Order-by times: as late as the promise allows."""

import math
from bisect import bisect_left

import numpy as np

from overhaul.models.forecast import Forecast, Forecaster
from overhaul.models.hours import Floats, latest_departure
from overhaul.models.parts import Away
from overhaul.models.selection import Selection
from overhaul.planner.margins import SURE, margins
from overhaul.planner.market import Market, risk_of
from overhaul.planner.search.chains import latest_ends

_STREAM = "timing"
_FREE = 1e-4  # of risk, that ordering later may add even when there is none to spare
_RESERVE = 5e-4  # of risk, that ordering later never uses

# From late to early: the share of runs in which a return may hold up its successors, and the part
# of the time from now until then that the order waits.
_STEPS = [(0.3, 1), (0.1, 1), (0.03, 1), (0.01, 1), (0, 1), (0, 0.85), (0, 0.6), (0, 0.3), (0, 0)]


def time_linked(
    forecaster: Forecaster,
    market: Market,
    selection: Selection,
    targets: Floats,
    slack: Floats | None = None,
    runs: int = 2048,
) -> Selection:
    """Put off the orders of linked jobs for as long as that adds at most half the spare risk."""
    if market.model.linked.isdisjoint(selection.quotes):
        return selection
    selection = selection.at({n: market.now for n in selection.quotes if n in market.model.linked})
    at_once = forecaster.sample(selection, _STREAM, runs)
    if slack is None:
        aims = targets + margins(targets) * bool(at_once.sampled)
        slack = np.maximum(risk_of(aims) - risk_of(at_once.bound(-2.0)), 0.0)
    allowed = risk_of(at_once.chances) + slack / 2 + _FREE * bool(at_once.sampled) + 1e-12
    latest = _latest_returns(forecaster, selection, min(runs, 400))

    def timed(step: tuple[float, float]) -> Selection:
        return selection.at(
            {n: _order_time(market, selection, n, t, *step) for n, t in latest.items()}
        )

    def safe(step: tuple[float, float]) -> bool:
        chances = forecaster.sample(timed(step), _STREAM, runs).chances
        return bool((risk_of(chances) <= allowed).all())

    return timed(_STEPS[bisect_left(_STEPS[:-1], True, key=safe)])


def time_uncertain(
    market: Market, selection: Selection, forecast: Forecast, targets: Floats, z: float = SURE
) -> tuple[Selection, Forecast]:
    """Share what risk is left among the unlinked orders with uncertain lead times."""
    model, clock = market.model, market.model.package.clock
    spare = risk_of(targets) - risk_of(forecast.bound(-z)) - _RESERVE
    uncertain = [
        part
        for part in forecast.parts
        if isinstance(part, Away) and part.job in selection.quotes and not part.trip.lead.fixed
    ]
    times, moved = {}, {}
    for part in uncertain:
        job, overhaul = model.jobs[part.job], part.columns[0][1]
        share = spare[overhaul] / sum(other.columns == part.columns for other in uncertain)
        if share > 0 and job.id not in model.linked:
            quote, late = selection.quotes[job.id], 1 - part.chances[overhaul] * math.exp(-share)
            latest = (
                latest_departure(job.quotes[quote], model.due(job), clock, r) for r in (late, None)
            )
            times[job.id] = max(min(latest), selection.times[job.id])
            moved[id(part)] = Away(model, job.id, model.trip(job, quote, times[job.id]))
    others = [moved.get(id(part), part) for part in forecast.parts[len(forecast.sampled) :]]
    return selection.at(times), Forecast(model, forecast.sampled, others)


def _latest_returns(forecaster: Forecaster, selection: Selection, runs: int) -> dict[str, Floats]:
    """For each linked order, by when it had to be back in each run that was on time."""
    model, found = forecaster.model, dict[str, Floats]()
    for cell in forecaster.cells:
        names = [j.id for j in cell.jobs if j.id in selection.quotes and j.id in model.linked]
        if names:
            choice, numbers = cell.choice(selection), np.arange(1 if cell.certain else runs)
            trace = forecaster.sampler.trace(
                cell, choice, cell.departures(selection), _STREAM, numbers
            )
            latest = latest_ends(cell, choice, trace, np.tile(model.dues, (len(numbers), 1)))
            on_time = (trace.lateness <= 1e-6).all(axis=1)
            latest = latest[on_time] if on_time.any() else latest
            # The trace is in single precision, which must not make a fixed plan late.
            found |= {name: latest[:, cell.index[name]].round(3) for name in names}
    return found


def _order_time(
    market: Market, selection: Selection, name: str, returns: Floats, share: float, wait: float
) -> float:
    model, job = market.model, market.model.jobs[name]
    quote, back = job.quotes[selection.quotes[name]], float(np.quantile(returns, share))
    back = min(back, model.due(job))
    leave = latest_departure(quote, back, model.package.clock, max(share / 10, 1e-4))
    if returns.min() >= model.due(job) - 1e-3 and not quote.lead_sd:
        wait = 1.0  # nothing waits for it, and it is sure to be back
    return market.now + wait * max(leave - market.now, 0.0)
