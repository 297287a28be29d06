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
from overhaul.planner.stopping import Allowance


@dataclass(frozen=True)
class Goal:
    """The least price within each overhaul's `limits` on risk; or else the `safest` there is."""

    limits: Floats
    capacity: Floats
    safest: bool = False

    @property
    def bounds(self) -> Floats:
        """The most that a plan may use of each resource."""
        return np.append(np.where(self.safest, np.inf, self.limits), self.capacity)

    def values(self, prices: Floats, uses: Floats, alone: bool = True) -> Floats:
        """What to minimise. Of equal prices the lower risk wins, and of equal risks the price."""
        shares = uses[..., : len(self.limits)] / np.clip(self.limits, 1e-3, 1e3)
        if not self.safest:
            return np.asarray(prices * (1 + params.RISK_TIE * shares.clip(max=1).sum(axis=-1)))
        excess = np.maximum(shares - 1, 0) * params.EXCESS * alone
        return np.asarray(
            (shares + excess).sum(axis=-1) + 1e-4 * prices / (prices.max(initial=0) or 1)
        )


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


def rank(pools: Sequence[Pool], goal: Goal, z: float = 0.0) -> Ranking:
    """The best of the rows that are known, with their risks `z` standard errors up."""
    known = [np.flatnonzero(pool.known) for pool in pools]
    tables = [_table(pool, goal, z, len(pools)) for pool in pools]
    values, uses = (
        np.concatenate([t[k][rows] for t, rows in zip(tables, known, strict=True)]) for k in (0, 1)
    )
    owner = np.repeat(np.arange(len(pools)), list(map(len, known)))
    starts, bounds = owner.searchsorted(np.arange(len(pools))), goal.bounds

    def cheapest(priced: Floats) -> Array:
        least = np.flatnonzero(priced <= np.minimum.reduceat(priced, starts)[owner])
        return np.asarray(least[least.searchsorted(starts)])

    prices, limited = np.zeros(len(bounds)), np.flatnonzero(np.isfinite(bounds))
    for r in np.tile(limited, min(len(limited), 3)):
        prices[r] = 0.0
        rest, low, high = values + uses @ prices, -12.0, 12.0
        if uses[cheapest(rest), r].sum() > bounds[r]:
            unit = (np.ptp(values) or 1) / max(bounds[r], 1e-4)
            for _ in range(14):
                middle = (low + high) / 2
                over = (
                    uses[cheapest(rest + unit * np.exp(middle) * uses[:, r]), r].sum() > bounds[r]
                )
                low, high = (middle, high) if over else (low, middle)
            prices[r] = unit * np.exp(high)
    picks = cheapest(priced := values + uses @ prices)
    floors = priced[picks]
    for _ in range(params.SWAPS):  # the one change that saves most, or that first makes it fit
        left, own = bounds - uses[picks].sum(axis=0), picks[owner]
        change = np.where((uses - uses[own] <= left).all(axis=1), values - values[own], np.inf)
        if change.min() >= (0 if (left >= 0).all() else np.inf):
            break
        picks[owner[change.argmin()]] = change.argmin()
    if (uses[picks].sum(axis=0) > bounds + 1e-12).any():
        return Ranking(None, prices, floors, np.inf)
    gap = values[picks].sum() - floors.sum() + prices[limited] @ bounds[limited]
    return Ranking(np.concatenate(known)[picks].tolist(), prices, floors, max(gap, 0.0))


def race(pools: Sequence[Pool], goal: Goal, work: Allowance, most: int) -> bool:
    """Simulate until the `work` is done, or no row with under `most` runs could win (True)."""
    events = np.array([pool.options.cell.events for pool in pools])
    each = np.maximum(work.events / params.ROUNDS * events / events.sum(), params.LEAST_ROUND)
    for turn in range(8 * params.ROUNDS):
        ranking, before = rank(pools, goal), work.spent
        if turn in params.RENEWALS:
            for k, pool in enumerate(pools):
                prices = ranking.prices.copy()
                if goal.safest:  # the price of risk in money follows from that of money in risk
                    prices[: len(goal.limits)] = 1 / np.clip(goal.limits, 1e-3, 1e3)
                    prices, prices[-1] = prices / max(prices[-1], 1e-9), 0.0
                pool.renew(prices, ranking.rows and ranking.rows[k])
            ranking = rank(pools, goal)
        if work.done >= 1:
            break
        pools[0].sampler.report("Comparing plans", min(work.done, 1.0))
        for k, rows in enumerate(_rivals(pools, goal, ranking, -params.HOPE)):
            work.spent += pools[k].promote(rows, each[k] * min(2.0 ** (turn - 3), 1), most)
        if work.spent == before and (turn >= params.RENEWALS[1] or all(p.complete for p in pools)):
            return True
    return False


def choose(
    pools: Sequence[Pool], goal: Goal, solver: Any, seconds: float | None, quick: bool
) -> program.Picks | None:
    """The best row of each pool. The integer program settles what the prices leave open."""
    doubt = params.DOUBT / len(pools)
    ranking = rank(pools, goal, doubt)
    ranked = ranking.rows and program.Picks(ranking.rows, len(pools) == 1 and solver is None)
    if solver is None and (len(pools) == 1 or (quick and ranked)):
        return ranked or None
    lists = _rivals(pools, goal, ranking, doubt)
    lists = [rows[pool.known[rows]] for pool, rows in zip(pools, lists, strict=True)]
    longest = max(params.SHORTLIST // len(pools), 4)
    exact = all(pool.formula and len(r) <= longest for pool, r in zip(pools, lists, strict=True))
    if not all(map(len, lists)):
        return None
    tables = [_table(pool, goal, doubt, len(pools)) for pool in pools]
    groups = [(v[r[:longest]], u[r[:longest]]) for (v, u), r in zip(tables, lists, strict=True)]
    picks = program.pick(groups, goal.bounds, solver, 0 if exact else params.GAP, seconds)
    if picks is None:
        return ranked or None
    rows = [int(rows[k]) for rows, k in zip(lists, picks.options, strict=True)]
    totals = [
        sum(t[0][r] for t, r in zip(tables, one, strict=True))
        for one in (rows, ranking.rows or rows)
    ]
    return (
        program.Picks(rows, picks.optimal)
        if totals[0] <= totals[1] * (1 + 1e-9)
        else ranked or None
    )


def _table(pool: Pool, goal: Goal, z: float, pools: int) -> tuple[Floats, Floats]:
    uses = pool.uses(z)
    return goal.values(pool.prices, uses, alone=pools == 1), uses


def _rivals(pools: Sequence[Pool], goal: Goal, ranking: Ranking, z: float) -> list[Array]:
    """Each pool's rows that could be in a better plan, the most promising first, and its best."""
    tables = [_table(pool, goal, z, len(pools)) for pool in pools]
    least = np.array([values.min() for values, _ in tables])
    held = [
        _table(p, goal, max(z, 0), len(pools))[0][r]
        for p, r in zip(pools, ranking.rows or (), strict=False)
    ]
    spare = sum(held) - least.sum() if held else np.inf
    found = []
    for k, (values, uses) in enumerate(tables):
        reduced = values + uses @ ranking.prices - ranking.floors[k]
        hopeful = (uses <= goal.bounds).all(axis=1) & (values - least[k] <= spare)
        rows = np.flatnonzero(hopeful & (reduced <= ranking.gap * (1 + 1e-9) + 1e-9))
        rows = rows[np.argsort(reduced[rows], kind="stable")]
        if ranking.rows:
            rows = np.insert(rows, min(len(rows), 1), ranking.rows[k])
        found.append(rows[np.sort(np.unique(rows, return_index=True)[1])])
    return found
