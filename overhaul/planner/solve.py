"""Propose, check, correct: the wiring of the search and the gate."""

from dataclasses import replace
from typing import Any

import numpy as np

from overhaul.models.forecast import Forecast, Forecaster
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
    if market.budget is not None:
        found = _safest(search, gate, market, least)
    elif least.met:
        found = replace(least, proven=forecaster.asked != "paper")
    else:
        found = _cheapest(search, gate, market, effort) or _safest(search, gate, market, least)
        if start and _small_gain(market, start, found, effort) and (kept := gate.check(start)).met:
            found = kept
    proven = found.proven and not stop.reason
    return replace(gate.settle(found), proven=proven, stopped=stop.reason, ordered=least.selection)


def _cheapest(search: Search, gate: Gate, market: Market, effort: Effort) -> Solution | None:
    """Check proposals until one passes, and try one cheaper if it passes with room to spare."""
    best: Solution | None = None
    bias, ceiling = _Bias(search.overlap()), np.full(len(gate.targets), np.inf)
    for attempt in range(params.ATTEMPTS):
        limits = gate.limits()
        proposal = search.propose(np.minimum(limits / bias.ratio, ceiling))
        if proposal is None or (best and not _worth_checking(market, proposal, best)):
            break
        spare = np.maximum(limits - proposal.risks * bias.ratio, 0.0)
        checked = gate.check(proposal.selection, spare)
        forecast = checked.forecast
        if effort is DRAFT or (checked.met and (best or not forecast.runs)):
            return replace(checked, proven=proposal.exact and attempt == 0)
        if best:
            break
        if not checked.met:
            short = forecast.bound(-params.SURE) < gate.targets
            ceiling = np.where(short, _stepped_back(proposal, forecast, attempt), ceiling)
        elif (gate.risks(forecast.bound(-1.0)) > params.USED_UP * limits).any():
            return checked
        else:
            best = checked
        bias.learn(proposal.risks, gate.risks(forecast.chances), forecast.runs, limits)
    return best


class _Bias:
    """The `ratio` of the true risks to those that the search sees, as the checks so far show it."""

    def __init__(self, ratio: Floats) -> None:
        self.ratio, self._runs = ratio, params.TRUST_IN_SEARCH

    def learn(self, seen: Floats, true: Floats, runs: int, limits: Floats) -> None:
        prior = 0.1 * abs(limits) + 1e-9  # a small risk says little of those near the limit
        ratio = ((true + prior) / (seen + prior / self.ratio)).clip(0.05, 4)
        self.ratio = (self.ratio * self._runs + ratio * runs) / (self._runs + runs)
        self._runs += runs


def _stepped_back(failed: Proposal, forecast: Forecast, attempt: int) -> Floats:
    """Risks low enough to rule this proposal out. An exact one can only have failed by rounding."""
    step = params.STEP_BACK * 3**attempt * (1 if forecast.runs else 1e-3)
    return np.asarray(failed.risks * max(1 - step, 0.5) - 1e-12)


def _worth_checking(market: Market, proposal: Proposal, best: Solution) -> bool:
    most = (1 - params.WORTH_A_CHECK) * market.cost(best.selection)
    return market.cost(proposal.selection) < most


def _small_gain(market: Market, start: Selection, found: Solution, effort: Effort) -> bool:
    """Whether what was found differs from the earlier advice, and is not clearly better."""
    cost, before = market.cost(found.selection), market.cost(start)
    if replace(found.selection, times=start.times) == start:
        return False
    if not found.met or cost > before:
        return effort is not DRAFT  # whose check is too weak to overrule its search
    return cost > (1 - params.REAL_GAIN) * before


def _safest(search: Search, gate: Gate, market: Market, least: Solution) -> Solution:
    """The best chance that there is, but with nothing bought that adds next to nothing."""
    safest = search.propose(gate.limits(), safest=True)
    if safest is None:
        return least
    best = gate.chances(safest.risks * search.overlap(safest))
    short = (best < gate.targets) & (market.budget is None)
    give = np.where(short | (best <= params.NEAR_BEST), params.NEAR_BEST, params.NEAR_BEST / 10)
    limits = np.where(best > give, safest.risks + give / np.maximum(best, give), np.inf)
    if short.any():  # then an overhaul that can reach its target need do no better
        limits = np.maximum(limits, gate.limits() * (best > gate.chances(gate.limits())))
    selection = (search.propose(limits) or safest).selection
    same = replace(selection, times=least.selection.times) == least.selection
    checked = least if same else gate.check(selection)
    helps = checked.met or (checked.forecast.chances > least.forecast.chances).any()
    return replace(checked if helps else least, best_chances=best)
