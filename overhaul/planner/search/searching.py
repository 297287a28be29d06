"""Filling each cell's pool by the means that suits it."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from overhaul.models.cell import Cell
from overhaul.models.errors import InputError, Problem
from overhaul.models.forecast import Forecaster
from overhaul.models.hours import Floats
from overhaul.models.kernel.layout import Array
from overhaul.models.methods import Certain, Identical, Paper, formula
from overhaul.models.selection import Selection
from overhaul.planner.market import Market
from overhaul.planner.search.descent import descend
from overhaul.planner.search.goal import Effort, Goal
from overhaul.planner.search.items import Items
from overhaul.planner.search.ladders import Climb, climb
from overhaul.planner.search.pool import SCREENED, Pool
from overhaul.planner.search.proposing import Proposal, Proposer
from overhaul.planner.search.racing import polish, race
from overhaul.planner.search.shedding import Shedding

_DOUBT = 2.0  # standard errors against a candidate whose estimate is not final
_RACED = 8  # sampled cells at most: with more, too many near ties have to be told apart
_WORTH_POLISHING = 160  # events a run, over all cells; beyond this a swap is lost in the noise


class Search:
    """After `run`, the proposer has good candidates for every cell, near the goal and about it."""

    def __init__(
        self,
        forecaster: Forecaster,
        market: Market,
        effort: Effort,
        solver: Any,
        seconds: Callable[[], float | None],
    ) -> None:
        self._forecaster, self._market, self._effort = forecaster, market, effort
        self.pools = [self._pool(items) for items in self._split()]
        self.proposer = Proposer(market, self.pools, solver, seconds)
        self.exhaustive = False
        self.overlap: Floats = np.ones(len(market.model.overhauls))

    @property
    def additive(self) -> bool:
        """Whether the pools' risks add up to the whole; a shared growth factor makes it less."""
        return len(self.pools) == 1 or not self._market.model.correlated

    def run(self, goal: Goal, known: list[Selection], overlap: Floats | None = None) -> None:
        """`known` selections are tried too. Risks may add up to `overlap` times the goal's."""
        self.overlap = self.overlap if overlap is None else overlap
        goal, subsets = goal.scaled(self.overlap), self._effort.subsets
        if sum(pool.formula is None and bool(pool.items.free) for pool in self.pools) > _RACED:
            subsets = 0
        if not self._fill(goal, known, subsets) and subsets and self._effort.checked:
            # A race that is cut short has seen the cheap candidates, and maybe no safe one.
            best = self.proposer.propose(goal, 0.0, quick=True)
            self.pools[:] = [self._pool(pool.items) for pool in self.pools]
            self._fill(goal, [*known, *([best.selection] if best else [])], 0)
        rough = [pool for pool in self.pools if not pool.complete]
        sampled = sum(pool.items.cell.events for pool in rough if pool.formula is None)
        if rough and sampled <= _WORTH_POLISHING and self._forecaster.asked != "paper":
            polish(self.proposer, goal, 1.6 * self._effort.error, self._effort.polish)

    def _fill(self, goal: Goal, known: list[Selection], allowance: int) -> bool:
        """List up to `allowance` candidates and climb ladders for the rest. False if cut short."""
        effort, climbs = self._effort, []
        knapsacks = [pool for pool in self.pools if _is_knapsack(pool)]
        for pool in sorted(self.pools, key=lambda pool: pool.items.combinations):
            size = pool.items.combinations * (50 if isinstance(pool.formula, Paper) else 1)
            listable = size <= allowance and not isinstance(pool.formula, Identical)
            if pool in knapsacks:
                _promise_knapsack(pool)
            elif listable or pool.items.combinations <= 4:
                allowance -= size
                _list_all(pool)
            elif (found := self._ladders(pool, goal)) is not None:
                climbs.append(found)
            seeds = [pool.items.least, *(pool.items.candidate(one) for one in known)]
            pool.measure(pool.add(np.array(seeds)), SCREENED)
            if pool.complete and pool.formula is None and pool.items.cell.plain:
                pool.measure_safest(effort.stages[-1][0])
        if climbs:
            climbing = [one.pool for one in climbs]
            climb(climbs, [pool for pool in self.pools if pool not in climbing], goal, effort)
        solved, raced = self._resource(goal, knapsacks), True
        if any(pool.complete for pool in self.pools):
            self._forecaster.sampler.report("Comparing plans")
            raced = race(self.proposer, goal, effort.error, effort.race)
        self.exhaustive = solved and raced and all(pool.complete for pool in self.pools)
        return raced

    def propose(self, goal: Goal, quick: bool = False) -> Proposal:
        proposal = self.proposer.propose(goal, _DOUBT, quick)
        self._forecaster.sampler.check()
        if proposal is None:
            raise InputError(
                Problem(
                    "The jobs marked 'subcontract' exceed the budget or a vendor's Max hours.",
                    "Raise the limit, or clear the Decision of some of them.",
                )
            )
        return proposal

    def _split(self) -> list[Items]:
        """Cells are searched apart if they are independent, or too big together."""
        model, market = self._market.model, self._market
        apart = [Items(cell, market) for cell in self._forecaster.cells]
        if len(apart) == 1:
            return apart
        small = math.prod(items.combinations for items in apart) <= self._effort.subsets
        tangled = any(
            any(items.cell.tracked) and items.combinations > self._effort.subsets // len(apart)
            for items in apart
        )
        if len(model.overhauls) > 1 or tangled or (small and model.correlated):
            return [Items(model.joined(), market)]
        return apart

    def _pool(self, items: Items) -> Pool:
        forecaster, cell = self._forecaster, items.cell
        known = cell in forecaster.formulas
        found = (
            forecaster.formulas[cell]
            if known
            else formula(cell, forecaster.asked, forecaster.sampler)
        )
        return Pool(items, found, forecaster.sampler)

    def _ladders(self, pool: Pool, goal: Goal) -> Climb | None:
        """The pool's ladders; None if every rung could be calculated at once."""
        variants = None
        if _tangled(pool.items.cell):
            ladders = descend(pool, goal, self._effort, len(self.pools))
        else:
            limit, exact = float(goal.limits.min()), isinstance(pool.formula, Identical | Paper)
            shedding = Shedding(pool, limit / len(self.pools), limit, keyed=not exact)
            ladders, variants = shedding.ladders(self._effort.stages[0][1]), shedding.variants
        if ladders and not isinstance(pool.formula, Certain | Identical):
            return Climb(pool, ladders, variants)
        for ladder in ladders:
            ladder.measure(pool, np.arange(len(ladder.costs)), 1)
        pool.complete = isinstance(pool.formula, Identical)
        return None

    def _resource(self, goal: Goal, knapsacks: list[Pool]) -> bool:
        """Let the program pick the jobs too, where ladders cannot. True if that was exact."""
        laddered = [p for p in self.pools if not p.complete or isinstance(p.formula, Identical)]
        choosy = any(pool.items.open and pool.items.cell.plain for pool in laddered)
        if not (knapsacks or (choosy and (self._market.scarce or self._effort.checked))):
            return True
        sampled = any(pool.formula is None for pool in self.pools)
        solved, runs = True, self._effort.stages[-1][0]
        for factor in (1.0, 0.92, 0.75) if sampled and self._market.scarce else (1.0,):
            found, optimal = self.proposer.resource(goal.scaled(factor), 1.0)
            solved &= optimal
            for pool, rows in zip(self.pools, found, strict=True):
                pool.measure(rows, runs, error=1.0 * (not pool.complete))
        return solved


def _tangled(cell: Cell) -> bool:
    return any(cell.tracked) or len(cell.shops) > 1 or len(cell.overhauls) > 1


def _is_knapsack(pool: Pool) -> bool:
    return isinstance(pool.formula, Certain) and pool.items.cell.single_file


def _promise_knapsack(pool: Pool) -> None:
    """One worker and fixed hours: on time is the same as shedding all that does not fit."""
    items, model = pool.items, pool.items.cell.model
    rows = pool.add(np.zeros((1, len(items.places)), np.int16))
    pool.measure(rows, 1)
    excess = sum(map(model.expected_hours, items.cell.jobs)) - items.cell.dues[0]
    pool.shed[rows] = np.minimum(pool.shed[rows], excess)
    pool.complete = True


def _list_all(pool: Pool) -> None:
    """Every candidate, with a first look at those that the rules of thumb lead to."""
    items = pool.items
    pool.add(items.every_candidate())
    pool.complete = True
    free = np.array(items.free, int)
    cheapest = np.array([items.costs[i, items.values[i][0]] for i in free])
    for key in (-items.hours[free], cheapest / np.maximum(items.hours[free], 1e-9)):
        pool.measure(pool.add(_prefixes(items, free[np.argsort(key, kind="stable")])), SCREENED)


def _prefixes(items: Items, order: Array) -> Array:
    rows = np.tile(items.least, (len(order) + 1, 1))
    for k, item in enumerate(order):
        rows[k + 1 :, item] = items.values[item][0]
    return rows
