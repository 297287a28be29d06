"""Ranking and selection: one row of each pool, with runs spent only on rows that could yet win.

Prices on risk, vendors' room and money (Lagrangian relaxation) let each pool be judged by itself.
A row can be part of a better plan only if its reduced cost is within the gap between the best plan
known and the relaxation's bound.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from overhaul.models.hours import Floats
from overhaul.models.kernel.layout import Array
from overhaul.planner import params, program
from overhaul.planner.search.candidates import Pool
from overhaul.planner.search.goal import Goal
from overhaul.planner.stopping import Allowance


@dataclass(frozen=True)
class Ranking:
    """The best `rows` found, None if none fit, and the `prices` of the resources.

    `floors` is the least value of each pool at these prices, and `gap` how far above their bound
    the best rows are.
    """

    rows: list[int] | None
    prices: Floats
    floors: Floats
    gap: float


def race(pools: Sequence[Pool], goal: Goal, work: Allowance, most: int) -> bool:
    """Simulate until the `work` is done, or no row with under `most` runs could win (True)."""
    events = np.array([pool.options.cell.events for pool in pools])
    each = np.maximum(work.events / params.TURNS * events / events.sum(), params.LEAST_TURN)
    for turn in range(8 * params.TURNS):  # most turns take less than their share
        ranking, before = _rank(pools, goal), work.spent
        if turn in params.RENEWALS:
            for k, pool in enumerate(pools):
                pool.renew(goal.in_money(ranking.prices), ranking.rows[k] if ranking.rows else None)
            ranking = _rank(pools, goal)
        if work.done >= 1:
            break
        pools[0].sampler.report("Comparing plans", work.done)
        warming = min(2.0 ** (turn - params.RENEWALS[0]), 1)
        for k, rows in enumerate(_rivals(pools, goal, ranking, -params.HOPE)):
            work.spent += pools[k].promote(rows, each[k] * warming, most)
        if work.spent == before and (turn >= params.RENEWALS[1] or all(p.complete for p in pools)):
            return True
    return False


def choose(
    pools: Sequence[Pool], goal: Goal, solver: Any, seconds: float | None, quick: bool
) -> program.Picks | None:
    """The best row of each pool. The integer program settles what the prices leave open."""
    doubt = params.DOUBT / len(pools)
    ranking = _rank(pools, goal, doubt)
    alone = solver is None and len(pools) == 1
    by_prices = program.Picks(ranking.rows, alone) if ranking.rows else None
    if alone or (solver is None and quick and by_prices):
        return by_prices
    rivals = zip(pools, _rivals(pools, goal, ranking, doubt), strict=True)
    lists = [rows[pool.known[rows]] for pool, rows in rivals]
    if not all(map(len, lists)):
        return None
    longest, tables = max(params.SHORTLIST // len(pools), 4), _tables(pools, goal, doubt)
    exact = all(pool.formula for pool in pools) and max(map(len, lists)) <= longest
    groups = [(v[r[:longest]], u[r[:longest]]) for (v, u), r in zip(tables, lists, strict=True)]
    picks = program.pick(groups, goal.bounds, solver, 0 if exact else params.GAP, seconds)
    if picks is None:
        return by_prices
    rows = [int(own[k]) for own, k in zip(lists, picks.options, strict=True)]
    worse = _total(tables, rows) > _total(tables, ranking.rows or rows) * (1 + 1e-9)
    return by_prices if worse else program.Picks(rows, picks.optimal)


def _rank(pools: Sequence[Pool], goal: Goal, z: float = 0.0) -> Ranking:
    """The best of the rows that are known, with their risks `z` standard errors up."""
    known, bounds = [np.flatnonzero(pool.known) for pool in pools], goal.bounds
    tables = list(zip(_tables(pools, goal, z), known, strict=True))
    rows = _Rows(
        np.concatenate([values[own] for (values, _), own in tables]),
        np.concatenate([uses[own] for (_, uses), own in tables]),
        np.repeat(np.arange(len(pools)), list(map(len, known))),
    )
    prices = rows.prices(bounds)
    priced = rows.values + rows.uses @ prices
    cheapest = rows.cheapest(priced)
    picks = rows.improved(cheapest.copy(), bounds)
    if (rows.uses[picks].sum(axis=0) > bounds + 1e-12).any():
        return Ranking(None, prices, priced[cheapest], np.inf)
    limited = np.isfinite(bounds)
    gap = rows.values[picks].sum() - priced[cheapest].sum() + prices[limited] @ bounds[limited]
    return Ranking(np.concatenate(known)[picks].tolist(), prices, priced[cheapest], max(gap, 0.0))


class _Rows:
    """All pools' rows end to end. `pool` says whose each is."""

    def __init__(self, values: Floats, uses: Floats, pool: Array) -> None:
        self.values, self.uses, self.pool = values, uses, pool
        self._starts = pool.searchsorted(np.arange(pool[-1] + 1))

    def cheapest(self, priced: Floats) -> Array:
        least = np.flatnonzero(priced <= np.minimum.reduceat(priced, self._starts)[self.pool])
        return np.asarray(least[least.searchsorted(self._starts)])

    def prices(self, bounds: Floats) -> Floats:
        """Each resource in turn gets the least price at which the cheapest rows fit it."""
        prices, limited = np.zeros(len(bounds)), np.flatnonzero(np.isfinite(bounds))
        for r in np.tile(limited, min(len(limited), 3)):
            prices[r] = 0.0
            prices[r] = self._price(self.values + self.uses @ prices, self.uses[:, r], bounds[r])
        return prices

    def improved(self, picks: Array, bounds: Floats) -> Array:
        """Repeatedly make the one change that saves most, or that first makes the picks fit."""
        for _ in range(params.SWAPS):
            left, held = bounds - self.uses[picks].sum(axis=0), picks[self.pool]
            fits = (self.uses - self.uses[held] <= left).all(axis=1)
            change = np.where(fits, self.values - self.values[held], np.inf)
            if change.min() >= (0 if (left >= 0).all() else np.inf):
                break
            picks[self.pool[change.argmin()]] = change.argmin()
        return picks

    def _price(self, values: Floats, use: Floats, bound: float) -> float:
        """By bisection, over ten orders of magnitude."""
        if use[self.cheapest(values)].sum() <= bound:
            return 0.0
        usual = (np.ptp(self.values) or 1) / max(bound, 1e-4)
        low, high = usual * 1e-5, usual * 1e5
        while high > 1.002 * low:
            middle = np.sqrt(low * high)
            over = use[self.cheapest(values + middle * use)].sum() > bound
            low, high = (middle, high) if over else (low, middle)
        return float(high)


def _rivals(pools: Sequence[Pool], goal: Goal, ranking: Ranking, z: float) -> list[Array]:
    """Each pool's rows that could be in a better plan, the most promising first, and its best."""
    tables, spare, found = _tables(pools, goal, z), np.inf, []
    if ranking.rows:
        best = _total(_tables(pools, goal, max(z, 0)), ranking.rows)
        spare = best - sum(values.min() for values, _ in tables)
    for k, (values, uses) in enumerate(tables):
        reduced = values + uses @ ranking.prices - ranking.floors[k]
        hopeful = (uses <= goal.bounds).all(axis=1) & (values - values.min() <= spare)
        rows = np.flatnonzero(hopeful & (reduced <= ranking.gap * (1 + 1e-9) + 1e-9))
        rows = rows[np.argsort(reduced[rows], kind="stable")]
        if ranking.rows:
            rows = np.insert(rows, min(len(rows), 1), ranking.rows[k])
        found.append(rows[np.sort(np.unique(rows, return_index=True)[1])])
    return found


def _tables(pools: Sequence[Pool], goal: Goal, z: float) -> list[program.Group]:
    """For each pool, the value of each row and what it uses."""
    tables = ((pool.prices, pool.uses(z)) for pool in pools)
    return [(goal.values(prices, uses, len(pools) == 1), uses) for prices, uses in tables]


def _total(tables: Sequence[program.Group], rows: Sequence[int]) -> float:
    return float(sum(values[row] for (values, _), row in zip(tables, rows, strict=True)))
