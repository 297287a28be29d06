"""The integer program: one candidate for each cell, and a vendor for each open job."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pulp

from overhaul.models.kernel.layout import IN_HOUSE
from overhaul.planner.market import Market, Offer
from overhaul.planner.search.goal import EXCESS, Goal
from overhaul.planner.search.menus import Answer, Menu

Terms = list[tuple[Any, float]]


class Program:
    """Minimises cost within the goal's limits, or with `safest` its strain.

    A `loose` program takes a candidate as no more than a promise: that with its key jobs out and
    as much work shed, the risk is that much. It then picks all the jobs itself.
    """

    def __init__(
        self, market: Market, menus: Sequence[Menu], goal: Goal, safest: bool, loose: bool = False
    ) -> None:
        self._market, self._menus, self._goal, self._loose = market, menus, goal, loose
        self._problem = pulp.LpProblem("subcontracting", pulp.LpMinimize)
        self._variables: list[Any] = []
        self._constraints: list[Any] = []
        self._cost: Terms = []
        self._risk: list[Terms] = [[] for _ in goal.limits]
        self._lateness: Terms = []
        self._hours: defaultdict[str | None, Terms] = defaultdict(list)
        self._offers: list[tuple[str, Offer, Any]] = []
        self._picks = [self._pick_one(menu) for menu in menus]
        self._respect_vendors()
        self._scale = max((cost for _, cost in self._cost), default=0) or 1.0
        self._problem.setObjective(self._least_strain() if safest else self._least_cost())

    def solve(self, solver: Any, gap: float, seconds: float | None = None) -> Answer | None:
        """The answer, checked against every constraint; a solver's own status is not believed."""
        own = solver is None
        if own:
            solver = pulp.HiGHS(msg=False, gapRel=gap, timeLimit=seconds)
        self._problem.solve(solver)
        if not self._feasible():
            return None
        rows = [
            int(menu.rows[np.argmax([pick.varValue for pick in picks])])
            for menu, picks in zip(self._menus, self._picks, strict=True)
        ]
        offers = {job: offer for job, offer, taken in self._offers if taken.varValue > 0.5}
        optimal = own and gap == 0 and self._problem.solverModel.getModelStatus().name == "kOptimal"
        return Answer(rows, offers, optimal)

    def _binary(self) -> Any:
        self._variables.append(self._problem.add_variable(f"x{len(self._variables)}", cat="Binary"))
        return self._variables[-1]

    def _require(self, terms: Terms, low: float, high: float) -> None:
        self._constraints.append((terms, low, high))
        if low == high:
            self._problem += _sum(terms) == low
        elif terms:
            self._problem += _sum(terms) <= high if np.isinf(low) else _sum(terms) >= low

    def _pick_one(self, menu: Menu) -> list[Any]:
        items, picks = menu.pool.items, [self._binary() for _ in menu.rows]
        self._require([(pick, 1.0) for pick in picks], 1, 1)
        candidates = menu.pool.candidates[menu.rows]
        unlinked = [i for i, linked in enumerate(items.linked) if not linked]
        chosen_here = unlinked if self._loose and items.cell.plain else items.open
        settled = candidates.copy()
        settled[:, chosen_here] = IN_HOUSE
        costs, vendor_risks = items.price(settled)
        risks = np.maximum(menu.risks - menu.pool.vendor_risks[menu.rows], 0) + vendor_risks
        self._cost += zip(picks, costs, strict=True)
        for terms, column in zip(self._risk, risks.T, strict=True):
            terms += zip(picks, column, strict=True)
        for pick, candidate in zip(picks, settled[:, : len(items.jobs)], strict=True):
            offers = [
                (i, items.offer(i, candidate[i])) for i in np.flatnonzero(candidate >= 0).tolist()
            ]
            self._lateness.append((pick, sum(self._early(offer) for _, offer in offers)))
            for i, offer in offers:
                self._hours[offer.vendor].append((pick, items.jobs[i].hours))
        out = {i: self._pick_vendor(menu, i) for i in chosen_here}
        bulk = self._loose and items.cell.plain
        for i, taken in out.items():
            wanted = [(pick, -1.0) for pick, c in zip(picks, candidates, strict=True) if c[i] >= 0]
            if not bulk or i in menu.pool.keys or i in items.pinned:
                self._require(taken + wanted, 0, 0)
            else:
                self._require(taken, -np.inf, 1)
        if bulk:
            shed = [(v, menu.pool.weights[i]) for i, taken in out.items() for v, _ in taken]
            promised = zip(picks, -menu.pool.shed[menu.rows], strict=True)
            self._require([*shed, *promised], -1e-7, np.inf)
        return picks

    def _pick_vendor(self, menu: Menu, item: int) -> Terms:
        job, taken = menu.pool.items.jobs[item], []
        for offer in menu.pool.items.offers[item]:
            variable = self._binary()
            self._offers.append((job.id, offer, variable))
            self._cost.append((variable, offer.cost))
            self._risk[self._market.model.overhauls[job.overhaul]].append((variable, offer.risk))
            self._lateness.append((variable, self._early(offer)))
            self._hours[offer.vendor].append((variable, job.hours))
            taken.append((variable, 1.0))
        return taken

    def _early(self, offer: Offer) -> float:
        """From 0 for an order at the last due date to 1 for an order now."""
        end = max(overhaul.due for overhaul in self._market.model.package.overhauls)
        return (end - offer.expires) / max(end - self._market.now, 1e-9)

    def _respect_vendors(self) -> None:
        for vendor, room in self._market.scarce.items():
            self._require(self._hours[vendor], -np.inf, room)

    def _least_cost(self) -> Any:
        """Ties go to the lower risk and then to the later orders, by weights far under a cent."""
        shares = [
            _times(t, 1 / max(x, 1e-9)) for t, x in zip(self._risk, self._goal.limits, strict=True)
        ]
        for terms in shares:
            self._require(terms, -np.inf, 1 + 1e-9)
        unit = min(self._scale * 1e-6, 2e-3)
        ties = [term for terms in shares for term in _times(terms, unit / len(shares))]
        if len({offer.expires for offers in self._market.offers.values() for offer in offers}) > 1:
            ties += _times(self._lateness, unit / 200)
        return _sum(_times(self._cost + ties, max(1.0, 2e-3 / unit)))

    def _least_strain(self) -> Any:
        if self._goal.budget is not None and np.isfinite(self._goal.budget):
            self._require(self._cost, -np.inf, self._goal.budget + 1e-9)
        objective = _times(self._cost, 1e-4 / self._scale)
        for number, (terms, limit) in enumerate(zip(self._risk, self._goal.limits, strict=True)):
            shares = _times(terms, 1 / max(limit, 1e-3))
            excess = self._problem.add_variable(f"excess{number}", lowBound=0)
            self._problem += _sum([*shares, (excess, -1.0)]) <= 1
            objective += [*shares, (excess, EXCESS)]
        return _sum(objective)

    def _feasible(self) -> bool:
        values = [variable.varValue for variable in self._variables]
        if any(value is None or abs(value - round(value)) > 1e-4 for value in values):
            return False
        for terms, low, high in self._constraints:
            total = sum(round(variable.varValue) * weight for variable, weight in terms)
            if not low - 1e-6 <= total <= high + 1e-6:
                return False
        return True


def _times(terms: Terms, factor: float) -> Terms:
    return [(variable, weight * factor) for variable, weight in terms]


def _sum(terms: Terms) -> Any:
    merged: dict[str, tuple[Any, float]] = {}
    for variable, weight in terms:
        before = merged.get(variable.name, (variable, 0.0))[1]
        merged[variable.name] = variable, before + float(weight)
    return pulp.lpSum(variable * weight for variable, weight in merged.values())
