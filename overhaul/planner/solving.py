"""Propose by integer program, check by simulation, correct."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from overhaul.models.errors import Cancelled
from overhaul.models.forecast import Forecaster
from overhaul.models.hours import Floats
from overhaul.models.sampler import BATCH
from overhaul.models.selection import Selection
from overhaul.models.variations import chances_if_kept
from overhaul.planner.judging import Judge, Solution
from overhaul.planner.margins import SURE
from overhaul.planner.market import Market
from overhaul.planner.search.goal import FULL, Effort, Goal
from overhaul.planner.search.searching import Search
from overhaul.planner.thumb import Rule, rules_of_thumb

_ATTEMPTS = 7
_WORTH_ANOTHER_CHECK = 0.005  # of the cost
_ASTRAY = 0.18  # a search that misjudged the risk by this share looked in the wrong place
_NEAR_BEST = 0.002  # of chance, given up for a cheaper plan when the target is out of reach
_FEW_ORDERS = 80
_UNLIMITED = 1e4


class Solver:
    """Finds the selection for `targets`. `known` selections are tried beside the search's own."""

    def __init__(
        self,
        forecaster: Forecaster,
        market: Market,
        targets: Floats,
        effort: Effort = FULL,
        *,
        known: tuple[Selection, ...] = (),
        solver: Any = None,
        deadline: float | None = None,
    ) -> None:
        self._forecaster, self._market, self._effort = forecaster, market, effort
        self._solver, self._deadline, self._known = solver, deadline, known
        self._judge = Judge(forecaster, market, targets, effort)
        self._accepted: Solution | None = None
        self._search: Search | None = None

    def solve(
        self, budget: float | None = None, cancel: Callable[[], bool] | None = None
    ) -> Solution:
        """The cheapest selection that reaches the targets, or the safest within the budget."""
        sampler = self._forecaster.sampler
        before = sampler.cancel
        sampler.cancel = lambda: bool(cancel and cancel()) or self._seconds_left() == 0
        try:
            if not self._forecaster.cells:
                return replace(self._judge.settle(Selection()), proven=True)
            if budget is None:
                return self._cheapest()
            goal = self._judge.goal(budget)
            return self._judge.settle(self._run_search(goal).propose(goal).selection)
        except Cancelled:
            out_of_time = self._seconds_left() == 0
            sampler.cancel, self._deadline, self._judge.hurried = None, None, True
            return replace(
                self._so_far(budget), stopped="time limit" if out_of_time else "cancelled"
            )
        finally:
            sampler.cancel = before

    def draft(self) -> Selection:
        """A selection from the search alone, unchecked: for reviews inside a replay."""
        if not self._forecaster.cells:
            return Selection()
        goal = self._judge.goal()
        search = self._run_search(goal)
        proposal = search.propose(goal, quick=True)
        if not proposal.fits:
            eased = Goal(
                np.maximum(goal.limits, proposal.risks + _NEAR_BEST * np.exp(proposal.risks))
            )
            proposal = search.propose(eased, quick=True)
        return proposal.selection

    def _cheapest(self) -> Solution:
        judge, market, least = self._judge, self._market, self._market.least()
        if least is not None and (first := judge.check(least)).met:
            return replace(first, proven=self._forecaster.asked != "paper")
        safest = market.everything()
        pilot = self._forecaster.sample(safest, "pilot", BATCH // 4)
        if market.more_is_safer and (pilot.bound(4.0) < judge.targets).any():
            return self._near_best(safest)
        search = self._converge()
        if self._accepted is None:
            safest = self._safer(safest, search.propose(judge.goal(np.inf)).selection)
            if not self._offer(safest):
                return self._near_best(safest)
        return self._tidy()

    def _converge(self) -> Search:
        """Each check tells how far off the search is, and the next proposal allows for that."""
        judge, goal = self._judge, self._judge.goal()
        search = self._run_search(goal)
        bias, ceiling = 1 / search.overlap, np.full(len(goal.limits), np.inf)
        # Over many cells the search favours lucky estimates, so its own runs count for nothing.
        weight = self._effort.stages[-1][0] * (len(search.pools) == 1 or search.exhaustive)
        for attempt in range(_ATTEMPTS):
            corrected = Goal(np.minimum(goal.limits / bias, ceiling))
            astray = (abs(np.log(bias * search.overlap)) > _ASTRAY).any()
            if astray and attempt < 3 and not search.exhaustive:
                search = self._run_search(goal, overlap=1 / bias)
            proposal, best = search.propose(corrected), self._accepted
            if best and proposal.cost > (1 - _WORTH_ANOTHER_CHECK) * self._market.price(
                best.selection
            ):
                break
            slack = np.maximum(goal.limits - proposal.risks * bias, 0.0)
            solution = judge.check(proposal.selection, slack)
            runs = solution.forecast.runs
            if solution.met:
                proven = search.exhaustive and proposal.optimal and attempt == 0 and self._exact
                self._accepted = replace(solution, proven=proven)
                if best or search.exhaustive or not runs:
                    break
            elif best or not proposal.fits:
                break
            else:
                step = 0.005 * 2**attempt if runs else 3e-6 * 10**attempt
                short = solution.forecast.bound(-SURE) < judge.targets
                ceiling = np.where(short, proposal.risks * max(1 - step, 0.5), ceiling)
            if runs:
                # A small risk says little about the estimates near the limit.
                prior = 0.1 * goal.limits + 1e-9
                measured = judge.risks(solution.forecast.chances)
                ratio = np.clip((measured + prior) / (proposal.risks + prior / bias), 0.05, 4)
                bias, weight = (bias * weight + ratio * runs) / (weight + runs), weight + runs
        return search

    def _tidy(self) -> Solution:
        """Try the rules of thumb, and drop any order that the plan can do without."""
        assert self._accepted is not None
        rules = []
        if self._effort is FULL:
            rules = [
                self._try(rule)
                for rule in rules_of_thumb(self._forecaster, self._market, self._judge.targets)
            ]
        # With hundreds of orders in one cell, the chance without each is too rough to act on.
        orders = self._accepted.selection.quotes.keys()
        sharp = all(
            len(orders & cell.index.keys()) <= _FEW_ORDERS for cell in self._forecaster.cells
        )
        for _ in range(_ATTEMPTS if sharp and not self._accepted.proven else 0):
            best = self._accepted
            kept = chances_if_kept(self._forecaster, best.selection, best.forecast, best.stream)
            room = 1.5 * self._judge.aims - 0.5 * self._judge.targets
            spare = [
                n
                for n, chances in kept.items()
                if (chances >= room).all() and n not in self._market.pinned
            ]
            fewer = (best.selection.without(name) for name in spare)
            if not spare or not self._offer(min(fewer, key=self._market.price)):
                break
        return replace(self._accepted, rules_of_thumb=tuple(rule.scenario() for rule in rules))

    def _try(self, rule: Rule) -> Rule:
        """A rule that seems cheaper than the plan gets the same check, and may become the plan."""
        assert self._accepted is not None
        while rule.reaches and self._market.price(rule.selection) < self._market.price(
            self._accepted.selection
        ):
            if self._offer(rule.selection):
                break
            rule = rule.further()
        return rule

    def _offer(self, selection: Selection) -> bool:
        solution = self._judge.check(selection)
        self._accepted = solution if solution.met else self._accepted
        return solution.met

    def _near_best(self, safest: Selection) -> Solution:
        """Out of reach: buy the best chance there is, but nothing that adds nothing."""
        judge = self._judge
        best = self._forecaster.estimate(safest, "best", judge.precision).chances
        give = np.where(best < judge.targets, _NEAR_BEST, _NEAR_BEST / 10)
        aims = np.where(best < judge.aims, best - give, judge.aims)
        selection = self._market.least() if (aims <= 0).all() else None
        if selection is None:
            self._known += (safest,)
            self._effort = replace(
                self._effort, error=4 * self._effort.error, race=self._effort.race / 4
            )
            search = self._run_search(Goal(np.where(aims > 0, judge.risks(aims), _UNLIMITED)))
            # The search's own estimate of the safest is what its other estimates compare with.
            floor = search.propose(judge.goal(np.inf)).risks + give / best.clip(1e-9)
            limits = np.where(best < judge.aims, floor, judge.goal().limits * search.overlap)
            selection = search.propose(Goal(np.where(aims > 0, limits, _UNLIMITED))).selection
        solution = judge.settle(selection)
        if (solution.forecast.bound(SURE) < np.minimum(aims, judge.targets) - _NEAR_BEST).any():
            solution = judge.settle(safest)  # the search saved too much
        return replace(solution, best_chances=best)

    def _so_far(self, budget: float | None) -> Solution:
        if self._accepted is not None:
            return self._accepted
        judge, search, options = self._judge, self._search, []
        if search and all(pool.screened.any() for pool in search.pools):
            goals = (judge.goal(budget).scaled(f * search.overlap) for f in (0.8, 0.5))
            options = [search.propose(goal, quick=True).selection for goal in goals]
        if budget is not None:
            return judge.settle((options or [self._market.everything(budget)])[0])
        everything = self._market.everything()
        if all(self._market.price(one) > self._market.price(everything) / 2 for one in options):
            # The search had hardly begun. A rule of thumb is quick, and better than buying all.
            safer = 1 - 0.6 * (1 - judge.targets)
            options += [r.selection for r in rules_of_thumb(self._forecaster, self._market, safer)]
        options += filter(None, [self._market.least()])
        for selection in sorted(options, key=self._market.price):
            if (solution := judge.check(selection)).met:
                return solution
        return judge.settle(everything)

    def _run_search(self, goal: Goal, overlap: Floats | None = None) -> Search:
        known = [*self._known, self._market.everything()]
        search = Search(
            self._forecaster, self._market, self._effort, self._solver, self._seconds_left
        )
        if overlap is None and not search.additive:
            overlap = self._overlap(goal, known)
        self._search = search
        search.run(goal, known, overlap)
        return search

    def _overlap(self, goal: Goal, known: list[Selection]) -> Floats:
        """By what factor the shops' risks overlap, as shared growth makes them late together."""
        factor = np.ones(len(goal.limits))
        brief = replace(self._effort, stages=self._effort.stages[:2], subsets=16, polish=0)
        for _ in range(2 if self._effort.checked else 1):
            search = Search(self._forecaster, self._market, brief, None, self._seconds_left)
            search.run(goal, known, factor)
            proposal = search.propose(goal.scaled(factor), quick=True)
            together = self._forecaster.sample(proposal.selection, "search", brief.stages[-1][0])
            joint = self._judge.risks(together.chances)
            factor = np.clip((proposal.risks + 1e-3) / (joint + 1e-3), 1, len(search.pools))
        return factor

    def _safer(self, *options: Selection) -> Selection:
        def strain(selection: Selection) -> float:
            chances = self._forecaster.sample(selection, "pilot", 2 * BATCH).chances
            return float(self._judge.goal().strain(self._judge.risks(chances)))

        return min(options, key=strain)

    @property
    def _exact(self) -> bool:
        forecaster = self._forecaster
        return not forecaster.blocks and forecaster.asked != "paper" and self._market.certain

    def _seconds_left(self) -> float | None:
        return None if self._deadline is None else max(self._deadline - time.monotonic(), 0.0)
