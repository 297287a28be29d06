"""Ladders for shops that are tied together: fill a basket, trim it, and refine or shake it."""

from dataclasses import dataclass

import numpy as np

from overhaul.planner.search.ascent import Ascent
from overhaul.planner.search.baskets import Basket, Counter, Runs, cost_of, without
from overhaul.planner.search.goal import Effort, Goal
from overhaul.planner.search.ladders import Ladder
from overhaul.planner.search.pool import Pool
from overhaul.planner.search.refining import Refining
from overhaul.planner.search.trimming import Trimming

# Ways to shake the best basket: fill it until the load is this low; take this share of its cost
# out; or do without one buy that has this share of the cost.
_SHAKES = (("overfill", 0.55), ("ban", 0.08), ("thin", 0.15), ("ban", 0.08), ("overfill", 0.4)) * 2
_SAFER = 0.78  # the load up to which a ladder goes on, to leave room for correction
_AMPLE = 0.5  # the load of a second basket to refine, which has more than it needs
_LADDERS = 3
_REFINED = 1.7  # times the effort of shaking
_FEWEST_RUNS = 250_000  # with fewer, refining is misled by noise


@dataclass(frozen=True)
class _Found:
    load: float
    basket: Basket
    ranking: list[int]
    runs: Runs


def descend(pool: Pool, goal: Goal, effort: Effort, pools: int) -> list[Ladder]:
    """Ladders still to be measured; none if the pool has been given candidates with their risks.

    A cell that is one of several `pools` aims at its share of the goal.
    """
    counter, cell, goal = Counter(pool), pool.items.cell, goal.scaled(1 / pools)
    count = 1 if cell.certain else effort.stages[1][0]
    events = effort.descent * (cell.events / 300) ** 0.5
    allowed, plain = pool.spent + events, Runs.first(count)
    start = counter.obvious(goal.limits) if goal.budget is None else counter.pinned()
    way = Ascent(counter, goal, plain).climb(start, 1.15)
    if goal.budget is not None or not events:
        way += Ascent(counter, goal, plain).climb(way[-1], _SAFER)[1:]
        return [counter.ladder(way, len(way) - 1)]

    def close_runs(basket: Basket, among: int) -> Runs:
        if cell.certain:
            return plain
        late = counter.by_overhaul(counter.lateness([basket], np.arange(among))[:, 0])
        return counter.close_runs(late)

    def improved(basket: Basket) -> _Found:
        """Made to meet the targets on more runs, and then trimmed."""
        runs = close_runs(basket, 4 * count)
        basket = Ascent(counter, goal, runs).climb(basket, 1.0)[-1]
        affordable = events / (12 * cell.events * len(runs.numbers))
        probes = int(np.clip(affordable, 6, 60))
        trimming = Trimming(counter, goal, basket, runs, probes, 1 if affordable > 12 else 3)
        load = round(max(float(goal.load(trimming.risks)), 1.0), 2)
        return _Found(load, trimming.trimmed(trials=min(probes, 16))[-1], trimming.ranking(), runs)

    found = [improved(way[-1])]
    if not cell.certain and _REFINED * events / cell.events >= _FEWEST_RUNS:
        refining = Refining(counter, goal, _REFINED * events / cell.events, effort.stages[-1][0])
        refining.offer(found[0].basket, 1.25 * pools)
        if refining.starts > 1:
            ample = Ascent(counter, goal, found[0].runs).climb(way[-1], _AMPLE)[-1]
            refining.offer(ample, 1.25 * pools)
        return []
    banned: set[int] = set()
    for shake, size in _SHAKES:
        if pool.spent > allowed:
            break
        best, ranking, ascent = found[0].basket, found[0].ranking, Ascent(counter, goal, plain)
        if shake == "overfill":
            best = Ascent(counter, goal, found[0].runs).climb(best, size)[-1]
        elif shake == "thin":
            best = ascent.climb(_shaken(best, ranking, size)[-1], 1.15)[-1]
        elif untried := [item for item in ranking if item in best and item not in banned]:
            dear = [item for item in untried if best[item].cost >= size * cost_of(best)]
            item = (dear or untried)[0]
            banned.add(item)
            best = ascent.climb(_shaken(best, [item], 1.0)[-1], 1.15, {item: best[item]})[-1]
        found.append(improved(best))
        found.sort(key=lambda one: (one.load, cost_of(one.basket)))

    ladders, fine = [], int(min(effort.stages[-1][0], events / 12 / cell.events))
    for one in found[: _LADDERS if pool.spent < 1.5 * allowed else 1]:
        if cost_of(one.basket) <= 1.03 * cost_of(found[0].basket):
            rungs = _shaken(one.basket, one.ranking, 0.05)[::-1]
            ascent = Ascent(counter, goal, close_runs(one.basket, max(fine, count)))
            rungs += ascent.climb(rungs[-1], 1.0)[1:]
            likely = len(rungs) - 1
            rungs += ascent.climb(rungs[-1], _SAFER)[1:]
            ladders.append(counter.ladder(rungs, likely))
    return ladders


def _shaken(basket: Basket, ranking: list[int], share: float) -> list[Basket]:
    """The basket without one buy after another, until this share of its cost is gone."""
    baskets = [basket]
    for item in (item for item in ranking if item in basket):
        if cost_of(baskets[-1]) <= (1 - share) * cost_of(basket):
            break
        baskets.append(without(baskets[-1], [item]))
    return baskets
