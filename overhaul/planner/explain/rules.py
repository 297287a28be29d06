"""What two rules of thumb cost, in the package's own work order, to reach the same chance."""

from bisect import bisect_left
from collections.abc import Callable

import numpy as np

from overhaul.models.forecast import Forecast, Forecaster
from overhaul.models.hours import Floats
from overhaul.models.results import Scenario
from overhaul.models.selection import Selection
from overhaul.planner import params
from overhaul.planner.problem import Market
from overhaul.planner.rolling.timing import runs_for

_STREAM = "thumb"


def rules_of_thumb(forecaster: Forecaster, market: Market, targets: Floats) -> tuple[Scenario, ...]:
    """Each rule sends jobs out in its order, from the shop that is least likely to be on time.

    It has to clear the targets by the same margin as a plan.
    """
    model, targets = market.model, targets + params.margins(targets) * bool(forecaster.blocks)
    hours = {name: max(model.expected_hours(model.jobs[name]), 1e-9) for name in market.offers}
    keys: dict[str, Callable[[str], float]] = {
        "Largest first": lambda name: -hours[name],
        "Cheapest per hour": lambda name: market.offers[name][0].cost / hours[name],
    }
    forecaster.sampler.report("Trying the rules of thumb")
    return tuple(_follow(forecaster, market, targets, *rule) for rule in keys.items())


def _follow(
    forecaster: Forecaster, market: Market, targets: Floats, label: str, key: Callable[[str], float]
) -> Scenario:
    slight, names = float(1 - targets.max()) / 50, sorted(market.safe(), key=key)
    full = market.fill({n: sorted(market.offers[n], key=lambda o: o.risk > slight) for n in names})
    names = [name for name in full.quotes if name not in market.pinned]
    most = runs_for(forecaster, params.RULE_EVENTS, params.SCREENED, 32768)

    def sending(some: list[str]) -> Selection:
        quotes = {name: full.quotes[name] for name in (*sorted(market.pinned), *some)}
        return Selection(quotes, {name: full.times[name] for name in quotes})

    def forecast(count: int) -> Forecast:
        selection, runs = sending(names[:count]), params.SCREENED // 2
        while True:
            found = forecaster.sample(selection, _STREAM, runs)
            if (found.bound(2.5) < targets).any() or (found.bound(-2.5) >= targets).all():
                return found
            if runs >= most:
                return found
            runs = min(6 * runs, most)

    if len(forecaster.cells) > 1:
        names = _neediest_first(forecaster, names, sending)
    counts = range(len(names) + 1)
    count = bisect_left(counts, True, key=lambda n: bool((forecast(n).chances >= targets).all()))
    cost = market.cost(sending(names[:count])) if count in counts else None
    return Scenario(label, cost, tuple(forecast(count).chances.tolist()))


def _neediest_first(
    forecaster: Forecaster, free: list[str], sending: Callable[[list[str]], Selection]
) -> list[str]:
    """Interleave the cells' jobs, so that a shop that is safe already sends nothing more."""
    need: dict[str, tuple[float, int]] = {}
    for cell in forecaster.cells:
        names, scores = [name for name in free if name in cell.index], list[float]()
        steps = np.unique(np.geomspace(1, len(names) + 1, 24).round().astype(int) - 1)
        while len(scores) < len(steps) and min(scores, default=0) > -3.5:
            selection = sending(names[: steps[len(scores)]])
            what = cell.choice(selection), cell.departures(selection), _STREAM, params.SCREENED
            late = forecaster.sampler.sample(cell.under(selection), *what).max(axis=1)
            middle, high = np.quantile(late.clip(-cell.horizon, cell.horizon), [0.5, 0.95])
            scores.append(float(middle / max(high - middle, 1e-9)))
        values = np.interp(range(len(names)), steps[: len(scores)], np.minimum.accumulate(scores))
        need |= {name: (-values[k], k) for k, name in enumerate(names)}
    return sorted(free, key=need.__getitem__)
