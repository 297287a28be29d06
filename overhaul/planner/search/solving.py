"""Propose by integer program, check by simulation, correct."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from overhaul.models.errors import Cancelled, InputError, Problem
from overhaul.models.forecast import ERROR, Forecast, Forecaster
from overhaul.models.hours import Floats
from overhaul.models.sampler import BATCH
from overhaul.models.selection import Selection
from overhaul.planner.market import Market, risk_of
from overhaul.planner.search.checking import check, margins, most_runs, passes
from overhaul.planner.search.goal import FULL, Effort, Goal
from overhaul.planner.search.proposing import Proposal
from overhaul.planner.search.searching import Search
from overhaul.planner.timing import time_linked

_ATTEMPTS = 7
_FINE_MARGIN = 0.0014
_DOUBT = 2.0  # standard errors against a candidate whose estimate is not final
_NEAR_BEST = 0.002  # of chance, given up for a cheaper plan when the target is out of reach
_HURRIED = 3e7  # events for a check after the search was stopped


@dataclass(frozen=True)
class Solution:
    """`forecast` is the selection's on `stream`, which no search has seen."""

    selection: Selection
    forecast: Forecast
    stream: str
    met: bool
    proven: bool = False
    stopped: Literal["time limit", "cancelled"] | None = None
    best_chances: Floats | None = None


class Solver:
    def __init__(
        self,
        forecaster: Forecaster,
        market: Market,
        effort: Effort,
        solver: Any = None,
        deadline: float | None = None,
        cancel: Callable[[], bool] | None = None,
    ) -> None:
        self._forecaster, self._market, self._effort = forecaster, market, effort
        self._solver, self._deadline, self._cancel = solver, deadline, cancel
        self._checks = 0
        self._precision = ERROR * effort.margin / FULL.margin
        self._accepted: Solution | None = None
        self._search: Search | None = None
        self._hurried = False

    def solve(
        self, targets: Floats, budget: float | None = None, known: Selection | None = None
    ) -> Solution:
        """The cheapest selection that reaches the targets, or the safest within the budget."""
        sampler, asked, before = (
            self._forecaster.sampler,
            self._cancel,
            self._forecaster.sampler.cancel,
        )
        self._known = [] if known is None else [known]
        sampler.cancel = lambda: bool(asked and asked()) or self._seconds_left() == 0
        try:
            return self._within(targets, budget) if budget is not None else self._cheapest(targets)
        except Cancelled:
            why: Any = "time limit" if self._seconds_left() == 0 else "cancelled"
            sampler.cancel, self._deadline, self._hurried = None, None, True
            return replace(self._so_far(targets, budget), stopped=why, proven=False)
        finally:
            sampler.cancel = before

    def draft(self, targets: Floats, known: Selection) -> Selection:
        """A selection from the search alone, unchecked: for reviews inside a replay."""
        self._known = [known]
        goal = self._goal(targets)
        proposal = self._propose(self._run_search(goal), goal, quick=True)
        if not proposal.fits:
            goal = replace(goal, limits=np.maximum(goal.limits, proposal.risks + _NEAR_BEST))
            proposal = self._propose(self._search, goal, quick=True)
        return proposal.selection

    def _cheapest(self, targets: Floats) -> Solution:
        least = self._market.least()
        if least is not None and (first := self._check(least, targets)).met:
            unbeatable = not least.quotes or not self._forecaster.blocks
            return replace(first, proven=unbeatable and self._forecaster.asked != "paper")
        safest = self._market.everything()
        pilot = self._forecaster.sample(safest, "pilot", BATCH // 4)
        hopeless = self._market.more_is_safer and (pilot.bound(4.0) < targets).any()
        if not hopeless:
            if found := self._converge(targets):
                return found
            options = [safest, self._propose(self._search, self._goal(targets, np.inf)).selection]
            safest = self._safest(options, targets)
            if (last := self._check(safest, targets)).met:
                return last
        return self._near_best(safest, targets)

    def _converge(self, targets: Floats) -> Solution | None:
        """Each check tells how far off the search's estimates are, and the next proposal allows for it."""
        self._accepted = None
        search = self._run_search(self._goal(targets))
        goal = self._goal(targets)
        weight = float(self._effort.stages[-1][0]) * (len(search.pools) == 1 or search.exhaustive)
        bias, ceiling = np.ones(len(targets)), np.full(len(targets), np.inf)
        for attempt in range(_ATTEMPTS):
            limits = np.minimum(goal.limits / bias, ceiling)
            proposal = self._propose(search, replace(goal, limits=limits))
            best = self._accepted
            if best and proposal.cost > 0.997 * self._market.cost(best.selection):
                break
            slack = np.maximum(goal.limits - proposal.risks * bias, 0.0)
            solution = self._check(proposal.selection, targets, slack)
            if solution.met:
                exact = not self._forecaster.blocks and self._forecaster.asked != "paper"
                proven = exact and search.exhaustive and proposal.optimal and attempt == 0
                self._accepted = replace(solution, proven=proven and self._market.certain)
                if best or search.exhaustive or not solution.forecast.sampled:
                    break
            elif best or not proposal.fits:
                break
            else:
                short = solution.forecast.bound(-3.0) < targets
                step = 0.02 * 2**attempt if solution.forecast.sampled else 1e-5 * 10**attempt
                ceiling = np.where(
                    short, np.minimum(ceiling, proposal.risks * (1 - step / 4)), ceiling
                )
            runs = solution.forecast.runs
            measured = risk_of(solution.forecast.chances) - self._sunk_risks()
            ratio = np.clip((measured + 1e-4) / (proposal.risks + 1e-4), 0.25, 4)
            if runs:
                bias, weight = (bias * weight + ratio * runs) / (weight + runs), weight + runs
        return self._accepted

    def _within(self, targets: Floats, budget: float) -> Solution:
        goal = self._goal(targets, budget)
        proposal = self._propose(self._run_search(goal), goal)
        return self._settle(proposal.selection, targets)

    def _near_best(self, safest: Selection, targets: Floats) -> Solution:
        """The target is out of reach: buy the best chance there is, but nothing that adds nothing."""
        best = self._forecaster.estimate(safest, "best", self._precision).chances
        eased = np.where(best < targets + margins(targets), best - _NEAR_BEST, targets)
        goal = self._goal(np.clip(eased, 0, targets))
        exempt = np.where(best < targets + margins(targets), risk_of(best) - self._sunk_risks(), 0)
        limits = np.where(
            eased <= 0, 1e4, np.maximum(goal.limits, exempt + _NEAR_BEST / np.maximum(best, 1e-9))
        )
        goal = replace(goal, limits=limits)
        selection = self._market.least() if (eased <= 0).all() else None
        if selection is None:
            self._known.append(safest)
            selection = self._propose(self._run_search(goal), goal).selection
        return replace(self._settle(selection, targets), met=False, best_chances=best)

    def _so_far(self, targets: Floats, budget: float | None) -> Solution:
        if self._accepted is not None:
            return self._accepted
        goal, options = self._goal(targets, budget), []
        if self._search and all(pool.screened.any() for pool in self._search.pools):
            for factor in (0.8, 0.5) if budget is None else (1.0,):
                if proposal := self._search.proposer.propose(
                    goal.scaled(factor), _DOUBT, quick=True
                ):
                    options.append(proposal.selection)
        if budget is not None:
            return self._settle((options or [self._market.everything(budget)])[0], targets)
        least = self._market.least()
        for selection in [*filter(None, [least]), *options]:
            if (solution := self._check(selection, targets)).met:
                return solution
        return self._settle(self._market.everything(), targets)

    def _run_search(self, goal: Goal) -> Search:
        forecaster, known = self._forecaster, [*self._known, self._market.everything()]
        self._search = Search(
            forecaster, self._market, self._effort, self._solver, self._seconds_left
        )
        if not self._search.additive and self._effort.checked:
            goal = goal.scaled(self._overlap(goal, known))
        self._search.run(goal, known)
        return self._search

    def _overlap(self, goal: Goal, known: list[Selection]) -> Floats:
        """Shops that share a growth factor are late together: by what factor their risks overlap."""
        factor = np.ones(len(goal.limits))
        for _ in range(2):
            rough = replace(self._effort, stages=self._effort.stages[:2], subsets=16, polish=0)
            search = Search(self._forecaster, self._market, rough, None, self._seconds_left)
            search.run(goal.scaled(factor), known)
            proposal = self._propose(search, goal.scaled(factor), quick=True)
            together = self._forecaster.sample(proposal.selection, "search", rough.stages[-1][0])
            joint = risk_of(together.chances) - self._sunk_risks()
            factor = np.clip((proposal.risks + 1e-3) / (joint + 1e-3), 1, len(search.pools))
        return factor

    def _propose(self, search: Search | None, goal: Goal, quick: bool = False) -> Proposal:
        proposal = search.proposer.propose(goal, _DOUBT, quick) if search else None
        self._forecaster.sampler.check()
        if proposal is None:
            raise InputError(
                Problem(
                    "The jobs marked 'subcontract' alone exceed the budget or a vendor's Max hours.",
                    "Raise the limit, or clear the Decision of some of them.",
                )
            )
        return proposal

    def _goal(self, targets: Floats, budget: float | None = None) -> Goal:
        aims = targets + margins(targets, self._margin) * bool(self._forecaster.blocks)
        return Goal(np.maximum(risk_of(aims) - self._sunk_risks(), 0.0) + 1e-12, budget)

    @property
    def _margin(self) -> float:
        """Small yards are cheap to simulate, so they get a narrower margin."""
        events = sum(cell.events for block in self._forecaster.blocks for cell in block)
        listed = 2 ** len(self._market.offers) <= self._effort.subsets
        small = self._effort is FULL and events <= (600 if listed else 160)
        return _FINE_MARGIN if small else self._effort.margin

    def _sunk_risks(self) -> Floats:
        model = self._market.model
        risks = np.zeros(len(model.overhauls))
        for job, trip in model.trips(Selection()):
            back = trip.back_by(model.due(job), model.package.clock)
            risks[model.overhauls[job.overhaul]] += risk_of(back)
        return risks

    def _check(
        self, selection: Selection, targets: Floats, slack: Floats | None = None
    ) -> Solution:
        selection = time_linked(self._forecaster, self._market, selection, targets, slack)
        self._checks += 1
        stream, most = f"check {self._checks}", most_runs(targets, self._margin)
        if self._hurried:
            events = sum(cell.events for cell in self._forecaster.cells)
            most = int(min(most, _HURRIED / max(events, 1)))
        forecast = check(self._forecaster, selection, targets, stream, most, self._precision)
        return Solution(selection, forecast, stream, passes(forecast, targets))

    def _settle(self, selection: Selection, targets: Floats) -> Solution:
        """Check a selection that stands whatever the outcome, to the precision of a stated chance."""
        solution = self._check(selection, targets)
        if solution.met or self._hurried:
            return solution
        forecast = self._forecaster.estimate(solution.selection, "stated", self._precision)
        return replace(solution, forecast=forecast, stream="stated")

    def _safest(self, options: list[Selection], targets: Floats) -> Selection:
        goal = Goal(risk_of(targets))
        chances = [self._forecaster.sample(one, "pilot", 2 * BATCH).chances for one in options]
        return options[int(np.argmin([goal.strain(risk_of(chance)) for chance in chances]))]

    def _seconds_left(self) -> float | None:
        return None if self._deadline is None else max(self._deadline - time.monotonic(), 0.0)
