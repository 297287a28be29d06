"""The best combination of the candidates measured so far."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from overhaul.models.hours import Floats
from overhaul.models.kernel.layout import Array
from overhaul.models.selection import Selection
from overhaul.planner.market import Market, Offer
from overhaul.planner.search import fronts
from overhaul.planner.search.floors import Floors
from overhaul.planner.search.fronts import Front
from overhaul.planner.search.goal import Goal
from overhaul.planner.search.menus import Answer, Menu
from overhaul.planner.search.pool import Pool

_LONGEST_MENU = 1500
_SHORTLIST = 16  # rows of each menu, for a first answer
_QUICK_GAP = 0.005  # how far above the least the solver may stop, for that answer
_ENOUGH = 2e-4  # no money is spent on a risk below this
_MANY_CELLS = 6


@dataclass(frozen=True)
class Proposal:
    """A row of each pool. `fits` says whether it is within the goal's limits."""

    rows: list[int]
    selection: Selection
    cost: float
    risks: Floats
    fits: bool
    optimal: bool


class Proposer:
    def __init__(
        self,
        market: Market,
        pools: Sequence[Pool],
        solver: Any,
        seconds: Callable[[], float | None],
    ) -> None:
        self.market, self.pools = market, pools
        self._solver, self._seconds = solver, seconds
        self._winners = [set[int]() for _ in pools]
        self.sourcing = bool(market.scarce) or any(pool.items.open for pool in pools)
        """Whether vendors have to be chosen."""

    def propose(self, goal: Goal, z: float, quick: bool = False) -> Proposal | None:
        """The cheapest within the limits, else the safest. None if pins alone break a constraint.

        Risks that are not final count `z` standard errors up. A `quick` proposal adds up fronts
        in place of the program; or, where vendors have to be chosen, considers only a shortlist.
        """
        for safest in (False, True) if goal.budget is None else (True,):
            menus = [self._menu(pool, goal, z, safest) for pool in self.pools]
            if not safest and _out_of_reach(menus, goal):
                continue
            answer = None
            if self.sourcing:
                answer = self._source(menus, goal, z, safest, quick)
            elif not quick:
                answer = self._obvious(menus, safest) or self._solve(menus, goal, safest)
            # Adding up fronts also stands in for a solver that gave no sound answer.
            proposal = self._proposal(answer or _by_fronts(menus, goal, safest), goal, z)
            affordable = goal.budget is None or proposal.cost <= goal.budget + 1e-6
            allowed = affordable and not self.market.overbooked(proposal.selection)
            if allowed and (answer or safest or proposal.fits):
                return proposal
        return None

    def resource(self, goal: Goal, z: float = 0.0) -> tuple[list[Array], bool]:
        """For each pool a new row from the loose program, and whether that was optimal."""
        for safest in (False, True) if goal.budget is None else (True,):
            menus = [self._levels(pool, z) for pool in self.pools]
            answer = self._solve(menus, goal, safest, loose=True)
            if answer is not None:
                pairs = zip(self.pools, answer.rows, strict=True)
                return [pool.add(_chosen(pool, row, answer)) for pool, row in pairs], answer.optimal
        return [np.zeros(0, int)] * len(self.pools), False

    def _obvious(self, menus: Sequence[Menu], safest: bool) -> Answer | None:
        """The one cheapest row of the only menu, if nothing else is to be chosen."""
        if safest or self._solver is not None or len(menus) > 1:
            return None
        rows = menus[0].rows
        costs = menus[0].pool.costs[rows]
        cheapest = rows[np.isclose(costs, costs.min(), rtol=1e-9)]
        return Answer(cheapest.tolist(), {}, optimal=True) if len(cheapest) == 1 else None

    def _source(
        self, menus: Sequence[Menu], goal: Goal, z: float, safest: bool, quick: bool
    ) -> Answer | None:
        """Solve for the most promising rows, and then for all that could still beat the answer."""
        if not all(len(menu.rows) for menu in menus):
            return None
        floors = Floors(self.market, menus, goal, safest).of(menus)
        # A row that has won among all is on every later shortlist.
        for menu, floor, winners in zip(menus, floors, self._winners, strict=True):
            floor[np.isin(menu.rows, list(winners))] = -np.inf
        ranks, answer = [np.argsort(floor, kind="stable") for floor in floors], None

        def first(counts: Sequence[int]) -> list[Menu]:
            return [m.only(np.sort(r[:n])) for m, r, n in zip(menus, ranks, counts, strict=True)]

        counts, shortlist = [*map(len, ranks)], [_SHORTLIST + len(w) for w in self._winners]
        if quick or max(counts) > 2 * _SHORTLIST:
            answer = self._solve(first(shortlist), goal, safest, gap=_QUICK_GAP)
        if answer is not None:
            if quick:
                return answer
            found = self._proposal(answer, goal, z)
            value = goal.strain(found.risks + _ENOUGH) if safest else found.cost
            counts = [int((floor <= value * (1 + 1e-6) + 1e-6).sum()) for floor in floors]
        better = self._solve(first([min(n, _LONGEST_MENU) for n in counts]), goal, safest)
        if better is None:
            return answer
        for winners, row in zip(self._winners, better.rows, strict=True):
            winners.add(row)
        return replace(better, optimal=better.optimal and max(counts) <= _LONGEST_MENU)

    def _solve(
        self, menus: Sequence[Menu], goal: Goal, safest: bool, loose: bool = False, gap: float = 0.0
    ) -> Answer | None:
        from overhaul.planner.search.program import Program  # PuLP is slow to import

        program = Program(self.market, menus, goal, safest, loose)
        rough = len(self.pools) >= _MANY_CELLS and any(p.formula is None for p in self.pools)
        return program.solve(self._solver, max(gap, 1e-3 * rough), self._seconds())

    def _menu(self, pool: Pool, goal: Goal, z: float, safest: bool) -> Menu:
        risks, rows = pool.risks(z), np.flatnonzero(pool.screened)
        if not safest:
            rows = rows[goal.load(risks[rows]) <= 1 + 1e-9]
        else:
            risks = np.maximum(risks, _ENOUGH / len(self.pools) * (pool.formula is None))
            if goal.budget is not None:
                rows = rows[pool.costs[rows] <= max(goal.budget, pool.costs.min()) + 1e-9]
        score = goal.strain(risks[rows]) if safest else goal.load(risks[rows])
        items = pool.items
        if not (self.market.scarce or items.open):
            ties = _ties(pool, rows, score)
            rows = rows[np.union1d(fronts.efficient(pool.costs[rows], score), ties)]
        if len(rows) > _LONGEST_MENU and not self.sourcing:
            pool.complete = False
            order = np.argsort(pool.costs[rows], kind="stable")
            spread = np.linspace(_LONGEST_MENU // 2, len(order) - 1, _LONGEST_MENU // 2).astype(int)
            rows = np.union1d(
                rows[order[np.append(np.arange(_LONGEST_MENU // 2), spread)]], rows[:1]
            )
        return Menu(pool, rows, risks[rows])

    def _levels(self, pool: Pool, z: float) -> Menu:
        rows = np.flatnonzero(pool.screened)[-_LONGEST_MENU:]
        return Menu(pool, rows, pool.risks(z)[rows])

    def _proposal(self, answer: Answer, goal: Goal, z: float) -> Proposal:
        offers: dict[str, Offer] = {}
        hires: set[int] = set()
        risks = np.zeros(len(goal.limits))
        for pool, row in zip(self.pools, answer.rows, strict=True):
            items, candidate = pool.items, pool.candidates[row]
            risks += pool.risks(z)[row] - pool.vendor_risks[row]
            for i in np.flatnonzero(candidate >= 0).tolist():
                if i >= len(items.jobs):
                    hires.add(items.hires[i - len(items.jobs)])
                    continue
                job = items.jobs[i]
                offers[job.id] = answer.offers.get(job.id) or items.offer(i, candidate[i])
                risks[self.market.model.overhauls[job.overhaul]] += offers[job.id].risk
        selection = self.market.select(offers, frozenset(hires))
        fits = bool(goal.load(risks) <= 1 + 1e-6)
        cost = self.market.price(selection)
        return Proposal(answer.rows, selection, cost, risks, fits, answer.optimal)


def _ties(pool: Pool, rows: Array, score: Floats) -> Array:
    """A few candidates that equal an efficient one, for the program to tell apart by lead time."""
    best = fronts.efficient(pool.costs[rows], score)
    pairs = pool.costs[rows] + 1j * score
    return np.flatnonzero(np.isin(pairs, pairs[best]))[: len(best) + 100]


def _out_of_reach(menus: Sequence[Menu], goal: Goal) -> bool:
    if not all(len(menu.rows) for menu in menus):
        return True
    return bool(sum(goal.load(menu.risks).min() for menu in menus) > 1 + 1e-9)


def _chosen(pool: Pool, row: int, answer: Answer) -> Array:
    candidate = pool.candidates[[row]]
    if pool.items.cell.plain:
        candidate[0] = [0 if job.id in answer.offers else -1 for job in pool.items.jobs]
    return candidate


def _by_fronts(menus: Sequence[Menu], goal: Goal, safest: bool) -> Answer:
    costs = [menu.pool.costs[menu.rows] for menu in menus]
    measure = goal.strain if safest and len(menus) == 1 else goal.load
    loads = [measure(menu.risks) for menu in menus]
    own = [Front.of(*pair) for pair in zip(costs, loads, strict=True)]
    budget = np.inf if goal.budget is None else goal.budget
    room = fronts.ceiling(own, budget) * (1 + 1e-9) if safest else 1.0
    rows = []
    for menu, cost, load, rest in zip(menus, costs, loads, fronts.onward(own, room), strict=True):
        total = cost + rest.cost_at(room - load)
        best = np.lexsort((load, total))[0]
        rows.append(int(menu.rows[best]))
        room -= load[best]
    return Answer(rows, {}, optimal=False)
