"""Ladders for shops that are tied together, built by buying what helps most for its price."""

from dataclasses import dataclass

import numpy as np

from overhaul.models.clock import INSTANT
from overhaul.models.hours import Floats, working_lead
from overhaul.models.kernel.layout import IN_HOUSE, Array
from overhaul.models.parts import worst
from overhaul.models.variations import tightest
from overhaul.planner.market import Offer, risk_of
from overhaul.planner.search.blame import Blame, latest_ends
from overhaul.planner.search.goal import Effort, Goal
from overhaul.planner.search.ladders import Ladder
from overhaul.planner.search.pool import STREAM, Pool

_PAST = 0.55  # a ladder goes on until the load is this low, to leave room for correction
_MOST_STEPS = 150


@dataclass(frozen=True)
class Move:
    """Send a job out or change its quote; with no offer, take a hire."""

    item: int
    offer: Offer | None
    cost: float

    @property
    def risk(self) -> float:
        return self.offer.risk if self.offer else 0.0


Basket = dict[int, Move]


@dataclass(frozen=True)
class _Look:
    """A basket's worst runs. Lateness beyond `marks`, by column, counts as tardiness."""

    shares: Floats
    numbers: Array
    marks: Floats
    tardiness: Floats


class Descent:
    def __init__(self, pool: Pool, goal: Goal, effort: Effort) -> None:
        self._pool, self._goal, self._effort = pool, goal, effort
        items = self._items = pool.items
        cell = self._cell = items.cell
        self._moves = [Move(i, o, o.cost) for i, offers in enumerate(items.offers) for o in offers]
        self._moves += [
            Move(i, None, items.costs[i, 0]) for i in range(len(items.jobs), len(items.places))
        ]
        self._trust = dict.fromkeys(self._moves, 1.0)
        self._overhaul_of = np.array([overhaul for _, overhaul in cell.columns])
        self._runs = 1 if cell.certain else effort.stages[1][0]

    def ladders(self) -> list[Ladder]:
        """One ladder from scratch, then more from the best so far without its worst buys."""
        allowed = self._pool.spent + self._effort.descent * (self._cell.events / 300) ** 0.35
        start: Basket = {}
        for i in self._items.pinned:
            options = [move for move in self._moves if move.item == i]
            start[i] = next((m for m in options if self._has_room(start, m)), options[0])
        ladder, best = self._ascend(start)
        ladders = [ladder]
        for share in (0.15, 0.3, 0.08, 0.5, 0.15, 0.08):
            if self._pool.spent > allowed or len(best) == len(start):
                break
            self._trust = {move: max(trust, 0.5) for move, trust in self._trust.items()}
            ladder, found = self._ascend(self._pruned(best, share))
            ladders.append(ladder)
            best = min(best, found, key=_cost)
        return ladders

    def _ascend(self, basket: Basket) -> tuple[Ladder, Basket]:
        """The ladder up from this basket, and its first rung that seemed enough."""
        baskets, enough, budget = [basket], None, self._goal.budget
        look = self._look(basket)
        for _ in range(_MOST_STEPS):
            if enough is None and look.shares.max() <= 1:
                enough = len(baskets) - 1
            if not look.tardiness.any() or (budget is not None and _cost(basket) > 1.1 * budget):
                break
            moves = self._step(basket, look)
            if moves is None:
                break
            for move in moves:
                basket = {**basket, move.item: move}
                baskets.append(basket)
            look = self._look(basket) if moves else look
        if budget is not None:
            enough = max((i for i, b in enumerate(baskets) if _cost(b) <= budget), default=0)
        enough = len(baskets) - 1 if enough is None else enough
        return self._ladder(baskets, enough), baskets[enough]

    def _look(self, basket: Basket) -> _Look:
        cell, goal = self._cell, self._goal
        lateness = self._simulate([basket], np.arange(self._runs))[:, 0]
        late = worst(lateness, cell.columns, len(goal.limits))
        risks = risk_of(np.mean(late <= INSTANT, axis=0)) + self._vendor_risks(basket)
        shares = risks / np.maximum(goal.limits, 1e-9)
        # Only the overhauls furthest from their targets pull, until all are within them.
        enough = _PAST if goal.budget is None else 0.0
        pulling = shares > (1 if shares.max() > 1 else max(enough, shares.max() * 0.8))
        nearly = np.minimum(np.sort(late, axis=0)[int(0.9 * len(late))], 0.0) * (self._runs > 1)
        marks = np.where(pulling, nearly + INSTANT, np.inf)[self._overhaul_of]
        numbers = tightest(late[:, pulling], max(self._runs // 8, 1))
        return _Look(shares, numbers, marks, self._tardiness(lateness[numbers], marks))

    def _step(self, basket: Basket, look: _Look) -> list[Move] | None:
        """The next buys; none if simulation did not bear them out, and None if nothing helps."""
        before = look.tardiness.sum(axis=1).mean()
        gains = self._gains(basket, look)
        price_of_risk = 0.3 * _cost(basket) / max(self._goal.limits.min(), 1e-6)

        def worth(move: Move) -> float:
            old = basket.get(move.item)
            extra = (
                move.cost - (old.cost if old else 0) + move.risk * (price_of_risk + 20 * move.cost)
            )
            return gains[move] * self._trust[move] / max(extra, 1e-9)

        trial, moves, promised = dict(basket), list[Move](), 0.0
        stride = (0.35 if look.shares.max() > 4 else 0.15) * before
        for move in sorted((m for m in gains if worth(m) > 0), key=worth, reverse=True):
            if trial.get(move.item) is basket.get(move.item) and self._has_room(trial, move):
                trial[move.item] = move
                moves.append(move)
                promised += gains[move] * self._trust[move]
                if promised >= stride:
                    break
        if not moves:
            return None
        if before - self._measure([trial], look)[0] >= 0.4 * min(promised, before):
            return moves
        doubted = sorted(moves, key=lambda m: -gains[m] * self._trust[m])[:8]
        alone = self._measure([{**basket, move.item: move} for move in doubted], look)
        real = [
            max(before - after, 0.0) / gains[m] for m, after in zip(doubted, alone, strict=True)
        ]
        borne_out = [m for m, r in zip(doubted, real, strict=True) if r >= 0.6 * self._trust[m]]
        # A job that does not help alone may once another has gone, so it keeps a little trust.
        for move, ratio in zip(doubted, real, strict=True):
            self._trust[move] = max(
                ratio, self._trust[move] / 20 if self._trust[move] > 1e-2 else 0
            )
        return borne_out[: max(len(borne_out) // 2, 1)] if len(borne_out) == len(doubted) else []

    def _gains(self, basket: Basket, look: _Look) -> dict[Move, float]:
        items, cell = self._items, self._cell
        choice = items.choices(self._candidate(basket)[None])[0]
        self._pool.spent += 2 * cell.events * len(look.numbers)
        trace = self._pool.sampler.trace(cell, choice, items.departures, STREAM, look.numbers)
        blame = Blame(cell, choice, trace, look.tardiness)
        dues = np.array([overhaul.due for overhaul in cell.model.package.overhauls])
        deadlines = dues + np.maximum(worst(trace.lateness, cell.columns, len(dues)), 0)
        latest = latest_ends(cell, choice, trace, deadlines)
        plain = (blame.on_chain + blame.crowding).mean(axis=0)
        gains = {}
        for move in self._moves:
            place, taken = items.places[move.item], move.item in basket
            if move.offer is None:
                shop = cell.model.package.crews[items.hires[move.item - len(items.jobs)]].shop
                rate = blame.per_hour[[s.name for s in cell.shops].index(shop)]
                gains[move] = 0.0 if taken else rate * items.hours[move.item]
            elif not items.linked[move.item]:
                gains[move] = 0.0 if taken else plain[place]
            elif plain[place] > 0 and basket.get(move.item) != move:
                job = items.jobs[move.item]
                back = trace.ready[:, place] + working_lead(
                    cell.model.package.clock, job.quotes[move.offer.quote]
                )
                sooner = np.minimum(trace.end[:, place] - back, blame.on_chain[:, place]).clip(0)
                harm = np.maximum(back - np.maximum(latest[:, place], trace.end[:, place]), 0)
                gains[move] = np.mean(sooner + blame.crowding[:, place] - harm)
        total = look.tardiness.sum(axis=1).mean()
        return {move: float(min(gain, total)) for move, gain in gains.items() if gain > 0}

    def _pruned(self, basket: Basket, share: float) -> Basket:
        """Without this share of its cost: the buys that would be missed least for their price."""
        free = [item for item in basket if item not in self._items.pinned]
        lateness = self._simulate([basket], np.arange(self._runs))[:, 0]
        late = worst(lateness, self._cell.columns, len(self._goal.limits))
        runs = int(np.clip(self._effort.descent / 4 / (self._cell.events * len(free)), 32, 400))
        numbers = tightest(late, runs)
        marks = np.minimum(np.sort(late, axis=0)[int(0.8 * len(late))], 0.0)[self._overhaul_of]
        look = _Look(np.zeros(0), numbers, marks * (self._runs > 1), np.zeros(0))
        fewer = [{i: move for i, move in basket.items() if i != item} for item in free]
        base, *without = self._measure([basket, *fewer], look)
        missed = (np.array(without) - base) / [basket[item].cost + 1e-9 for item in free]
        kept = dict(basket)
        for k in np.argsort(missed, kind="stable"):
            del kept[free[k]]
            if _cost(kept) <= (1 - share) * _cost(basket):
                break
        # Distrust of what was taken back makes the next ladder try something else.
        for item in basket.keys() - kept.keys():
            self._trust[basket[item]] *= 0.75
        return kept

    def _measure(self, baskets: list[Basket], look: _Look) -> Floats:
        lateness = self._simulate(baskets, look.numbers)
        return np.asarray(self._tardiness(lateness, look.marks).sum(axis=2).mean(axis=0))

    def _tardiness(self, lateness: Array, marks: Floats) -> Floats:
        return np.asarray(np.maximum(np.minimum(lateness, self._cell.horizon) - marks, 0.0))

    def _simulate(self, baskets: list[Basket], numbers: Array) -> Array:
        items, pool = self._items, self._pool
        pool.spent += self._cell.events * len(baskets) * len(numbers)
        choices = items.choices(np.array([self._candidate(basket) for basket in baskets]))
        return pool.sampler.lateness(self._cell, choices, items.departures, STREAM, numbers)

    def _candidate(self, basket: Basket) -> Array:
        candidate = np.full(len(self._items.places), IN_HOUSE, np.int16)
        for item, move in basket.items():
            candidate[item] = move.offer.quote if move.offer and self._items.linked[item] else 0
        return candidate

    def _vendor_risks(self, basket: Basket) -> Floats:
        risks, items = np.zeros(len(self._goal.limits)), self._items
        for move in (move for move in basket.values() if move.risk):
            risks[self._cell.model.overhauls[items.jobs[move.item].overhaul]] += move.risk
        return risks

    def _has_room(self, basket: Basket, move: Move) -> bool:
        scarce = self._items.market.scarce
        if move.offer is None or move.offer.vendor not in scarce:
            return True
        hours = sum(
            self._items.jobs[other.item].hours
            for other in {**basket, move.item: move}.values()
            if other.offer and other.offer.vendor == move.offer.vendor
        )
        return hours <= scarce[move.offer.vendor] + INSTANT

    def _ladder(self, baskets: list[Basket], enough: int) -> Ladder:
        candidates = np.array([self._candidate(basket) for basket in baskets])
        costs = np.array([_cost(basket) for basket in baskets])
        risks = np.array([self._vendor_risks(basket) for basket in baskets])
        heights = np.maximum.accumulate(costs) + 1e-6 * np.arange(len(costs))
        marks = np.searchsorted(heights, heights[enough] * np.array([0.93, 0.97, 1, 1.03]))
        first = np.unique(np.append(marks, len(costs) - 1).clip(max=len(costs) - 1))
        return Ladder(candidates.__getitem__, costs, heights, risks, first)


def _cost(basket: Basket) -> float:
    return sum(move.cost for move in basket.values())
