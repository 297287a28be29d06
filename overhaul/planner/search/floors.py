"""How good a plan with each candidate can be at best, where vendors have yet to be chosen.

Risk, vendors' hours and a budget are charged for, in place of being limited. Each job then has one
best offer, and the cells can be weighed apart. Whatever the prices, no plan within the limits does
better than its charges less the worth of those limits: this is Lagrangian relaxation.
"""

from collections.abc import Sequence

import numpy as np

from overhaul.models.hours import Floats
from overhaul.planner.market import Market
from overhaul.planner.search.goal import EXCESS, Goal
from overhaul.planner.search.menus import Menu

_TRIES = 24  # sets of prices at each step
_SPREADS = np.geomspace(2.0, 0.04, 10)  # of their logs, step by step


class Floors:
    """Bounds on the cost, or with `safest` on the strain, at prices that suit these menus.

    A plan's *uses* are its cost, then its share of each limit on risk and of each scarce vendor.
    """

    def __init__(self, market: Market, menus: Sequence[Menu], goal: Goal, safest: bool) -> None:
        self._market, self._limits = market, np.maximum(goal.limits, 1e-3 if safest else 1e-9)
        self._tables = [self._table(menu) for menu in menus]
        money = sum(float(menu.pool.costs[menu.rows].mean()) for menu in menus) or 1.0
        count, risks = 1 + len(self._limits) + len(market.scarce), slice(1, 1 + len(self._limits))
        self._weights, self._caps, most = np.zeros(count), np.ones(count), np.full(count, np.inf)
        start = np.full(count, 1.0 if safest else 0.2 * money)
        if safest:
            self._weights[risks], most[risks] = 1 / EXCESS, 1.0
        else:
            self._weights[0] = 1.0
        if safest and goal.budget is not None and np.isfinite(goal.budget):
            self._caps[0], start[0] = goal.budget, 1 / money
        else:
            most[0] = 0.0
        self._prices, rng = np.minimum(start, most), np.random.default_rng(0)
        contents = [self._contents(menu) for menu in menus]
        for spread in _SPREADS:
            steps = np.vstack([np.zeros(count), rng.normal(0, spread, (_TRIES, count))])
            tries = np.minimum(self._prices * np.exp(steps), most)
            charges = self._charges(contents, tries)
            least = sum(some.min(axis=1) for some in charges)
            self._prices = tries[np.argmax(least - tries @ self._caps)]
            contents = [*map(_better_half, contents, charges)]

    def of(self, menus: Sequence[Menu]) -> list[Floats]:
        """For each row of these menus, which are of the same pools, the bound on plans with it."""
        charges = [c[0] for c in self._charges([*map(self._contents, menus)], self._prices[None])]
        least = sum(some.min() for some in charges) - self._prices @ self._caps
        return [least + some - some.min() for some in charges]

    def _contents(self, menu: Menu) -> Floats:
        """For each row its shops' share of each limit, then whether each item has each value."""
        pool, candidates = menu.pool, menu.pool.candidates[menu.rows]
        own = np.maximum(menu.risks - pool.vendor_risks[menu.rows], 0) / self._limits
        values = candidates[..., None] == np.arange(pool.items.costs.shape[1] - 1)
        return np.hstack([own, values.reshape(len(own), -1)])

    def _charges(self, contents: Sequence[Floats], prices: Floats) -> list[Floats]:
        """For each menu, [set of prices, row]."""
        rates, found = self._weights + prices, []
        for rows, (uses, missing) in zip(contents, self._tables, strict=True):
            best = (uses @ rates.T + missing[..., None]).min(axis=2).reshape(-1, len(rates)).T
            best[np.isinf(best)] = 0.0  # no candidate has such a value
            each = np.hstack([rates[:, 1 : 1 + len(self._limits)], best])
            found.append(np.einsum("pc,rc->pr", each, rows))  # too small for `@` and its threads
        return found

    def _table(self, menu: Menu) -> tuple[Floats, Floats]:
        """Uses as [item, value, offer, use]; and infinity where there is no such offer."""
        items, scarce, count = menu.pool.items, self._market.scarce, len(self._limits)
        shape = len(items.places), items.costs.shape[1] - 1, max(map(len, items.offers), default=1)
        uses, missing = np.zeros((*shape, 1 + count + len(scarce))), np.full(shape, np.inf)
        hires = slice(len(items.jobs), None)
        uses[hires, 0, 0, 0], missing[hires, 0, 0] = items.costs[hires, 0], 0.0
        for item, (job, offers) in enumerate(zip(items.jobs, items.offers, strict=True)):
            overhaul = self._market.model.overhauls[job.overhaul]
            for number, offer in enumerate(offers):
                place = item, offer.quote if items.linked[item] else 0, number
                risks = np.eye(count)[overhaul] * offer.risk / self._limits
                hours = [(offer.vendor == v) * job.hours / max(scarce[v], 1e-9) for v in scarce]
                uses[place], missing[place] = [offer.cost, *risks, *hours], 0.0
        return uses, missing


def _better_half(contents: Floats, charges: Floats) -> Floats:
    """The rows that come closest to being the least charged at any of the prices."""
    behind = (charges - charges.min(axis=1, keepdims=True)).min(axis=0)
    return contents[np.argsort(behind, kind="stable")[: max(len(contents) // 2, 2 * _TRIES)]]
