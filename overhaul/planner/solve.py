"""Propose, check, correct."""

import time
from typing import Any

from overhaul.models.forecast import Forecaster
from overhaul.models.hours import Floats
from overhaul.models.selection import Selection
from overhaul.planner import market as old
from overhaul.planner.params import DRAFT, FULL, Effort
from overhaul.planner.problem import Market
from overhaul.planner.rolling.timing import time_linked
from overhaul.planner.search import goal
from overhaul.planner.solving import Solver
from overhaul.planner.stopping import Stop
from overhaul.planner.verify import Solution, passes


def solve(
    forecaster: Forecaster,
    market: Market,
    aims: Floats | None = None,
    *,
    effort: Effort = FULL,
    start: Selection | None = None,
    solver: Any = None,
    stop: Stop | None = None,
) -> Solution:
    """The cheapest selection that reaches the aims."""
    aims, stop = market.model.targets if aims is None else aims, stop or Stop()
    left, known = stop.left(), (start,) if start else ()
    deadline = None if left is None else time.monotonic() + left
    level = goal.FULL if effort is FULL else goal.QUICK if effort is DRAFT else goal.ROUGH
    other = old.Market(market.model, market.now)
    search = Solver(forecaster, other, aims, level, known=known, solver=solver, deadline=deadline)
    if effort is not DRAFT:
        return search.solve(market.budget, lambda: stop() and stop.reason == "cancelled")
    selection = time_linked(forecaster, market, search.draft(), aims, runs=1024)  # type: ignore[arg-type]
    forecast = forecaster.sample(selection, "timing", effort.runs)
    return Solution(selection, forecast, "timing", passes(forecast, aims, 0.0))
