"""Propose, check, correct: the wiring of the search and the gate."""

from dataclasses import replace
from typing import Any

import numpy as np

from overhaul.models.forecast import Forecaster
from overhaul.models.hours import Floats
from overhaul.models.selection import Selection
from overhaul.planner import params
from overhaul.planner.params import DRAFT, FULL, Effort
from overhaul.planner.problem import Market
from overhaul.planner.search.proposals import Proposal, Search
from overhaul.planner.stopping import Stop
from overhaul.planner.verify import Gate, Solution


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
    """The cheapest selection that reaches the aims; failing that, or with a budget, the safest.

    `start` is earlier advice that keeps the market's limits. It stands unless the gain is real.
    """
    aims, stop = market.model.targets if aims is None else aims, stop or Stop()
    gate = Gate(forecaster, market, aims, effort, stop)
    search = Search(forecaster, market, gate.limits(), effort, start, solver, stop)
    least = gate.check(search.least())
    if least.met and market.budget is None:
        found = replace(least, proven=forecaster.asked != "paper")
    else:
        cheapest = None if market.budget is not None else _cheapest(search, gate, market, effort)
        found = cheapest or _safest(search, gate, market, least)
    if start is not None and found.met and found.selection.quotes:
        saved = market.cost(start) - market.cost(found.selection)
        same = replace(found.selection, times=start.times) == start
        if not same and 0 <= saved < params.REAL_GAIN * market.cost(start):
            found = kept if (kept := gate.check(start)).met else found
    proven = found.proven and not stop.reason
    return replace(gate.settle(found), proven=proven, stopped=stop.reason, ordered=least.selection)


def _cheapest(search: Search, gate: Gate, market: Market, effort: Effort) -> Solution | None:
    """Each check tells how far off the search is, and the next proposal allows for that."""
    best: Solution | None = None
    bias, ceiling, weight = search.overlap(), np.inf, params.TRUST_IN_SEARCH
    for attempt in range(params.ATTEMPTS):
        limits = gate.limits()
        proposal = search.propose(np.minimum(limits / bias, ceiling))
        if proposal is None or (best and not _worth_checking(market, proposal, best)):
            break
        solution = gate.check(proposal.selection, np.maximum(limits - proposal.risks * bias, 0.0))
        forecast = solution.forecast
        if effort is DRAFT or (solution.met and (best or not forecast.runs)):
            return replace(solution, proven=proposal.exact and attempt == 0)
        if solution.met:
            best = solution
            if (gate.risks(forecast.bound(-1.0)) > params.USED_UP * limits).any():
                break
        elif best:
            break
        else:
            step = params.STEP_BACK * 3**attempt * (1 if forecast.runs else 1e-3)
            short = forecast.bound(-params.SURE) < gate.targets
            ceiling = np.where(short, proposal.risks * max(1 - step, 0.5) - 1e-12, ceiling)
        if forecast.runs:
            prior = 0.1 * abs(limits) + 1e-9  # a small risk says little of those near the limit
            ratio = (gate.risks(forecast.chances) + prior) / (proposal.risks + prior / bias)
            bias = (bias * weight + ratio.clip(0.05, 4) * forecast.runs) / (weight + forecast.runs)
            weight += forecast.runs
    return best


def _worth_checking(market: Market, proposal: Proposal, best: Solution) -> bool:
    most = (1 - params.WORTH_A_CHECK) * market.cost(best.selection)
    return market.cost(proposal.selection) < most


def _safest(search: Search, gate: Gate, market: Market, least: Solution) -> Solution:
    """The best chance that there is, but with nothing bought that adds next to nothing."""
    safest = search.propose(gate.limits(), safest=True)
    if safest is None:
        return least
    best = gate.chances(safest.risks * search.overlap(safest))
    short = (best < gate.targets) & (market.budget is None)
    give = np.where(short | (best <= params.NEAR_BEST), params.NEAR_BEST, params.NEAR_BEST / 10)
    limits = np.where(best > give, safest.risks + give / np.maximum(best, give), np.inf)
    if market.budget is None:
        limits = np.maximum(limits, gate.limits() * (best > gate.chances(gate.limits())))
    selection = (search.propose(limits) or safest).selection
    same = replace(selection, times=least.selection.times) == least.selection
    return replace(least if same else gate.check(selection), best_chances=best)
