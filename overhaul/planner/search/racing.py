"""Spending runs on the candidates that could still turn out best, and on no others."""

import numpy as np

from overhaul.models.hours import Floats
from overhaul.models.kernel.layout import IN_HOUSE, Array
from overhaul.planner.search import fronts
from overhaul.planner.search.floors import Floors
from overhaul.planner.search.fronts import Front
from overhaul.planner.search.goal import Goal
from overhaul.planner.search.menus import Menu
from overhaul.planner.search.pool import SCREENED, Pool
from overhaul.planner.search.proposing import Proposal, Proposer

HOPE = -3.0  # standard errors in a candidate's favour, until its estimate is final
_MOST_ROUNDS = 400
_ROUND = 10_000  # runs that rivals may have had between them, to be promoted together
_FINALS = 4  # times that the winner of a shortlist is held against all other candidates
_LESSER = 0.2  # of the greatest doubt in a proposal: a cell with less waits its turn
_COARSER = 3
_NEIGHBOURS = 4000


def race(proposer: Proposer, goal: Goal, precision: float, events: float) -> bool:
    """Go on until the best proposal on hopeful estimates is final. False if effort ran out."""
    pools, batch, quick, finals = proposer.pools, 64, True, _FINALS
    allowed = events + sum(pool.spent for pool in pools)
    for _ in range(_MOST_ROUNDS):
        best = proposer.propose(goal, HOPE, quick)
        if best is None or sum(pool.spent for pool in pools) > allowed:
            return best is None
        most = goal.budget if goal.budget is not None else best.cost if best.fits else np.inf
        # A plan that misses its target anyway need not be told from its rivals so finely.
        error = precision * (1 if best.fits else _COARSER)
        eased, busy = goal.scaled(_room(goal, best)), False
        doubts = [_doubt(pool, row, eased) for pool, row in zip(pools, best.rows, strict=True)]
        floors = _bounds(proposer, eased)
        for pool, row, doubt, bounds in zip(pools, best.rows, doubts, floors, strict=True):
            rivals = np.flatnonzero(np.isfinite(bounds) & ~pool.final)
            rivals = rivals[np.argsort(bounds[rivals], kind="stable")]
            new = rivals[~pool.screened[rivals] & (bounds[rivals] <= most + 1e-9)][:batch]
            busy |= len(new) > 0 or not pool.final[row]
            if len(new) == batch:
                _screen(pool, new, eased, error)
            elif len(new) or not pool.final[row]:
                # The next cheapest will be wanted if these fail, and small samples are cheap.
                _screen(pool, rivals[~pool.screened[rivals]][: len(new) + 32], eased, error)
                if doubt < _LESSER * max(doubts):
                    continue
                _promote(pool, row, rivals, error, _ROUND)
                if proposer.sourcing:  # proposals are slow, so each round does more
                    _promote(pool, row, rivals[bounds[rivals] <= most + 1e-9], error, 3 * _ROUND)
        if not busy and not (quick and proposer.sourcing):
            return True
        if not (busy or finals):
            break
        batch, quick, finals = min(2 * batch, 8192), busy, finals - (not busy)
    return False


def polish(proposer: Proposer, goal: Goal, error: float, events: float) -> None:
    """Race the neighbours of the best proposal, for as long as one of them wins."""
    pools, previous = proposer.pools, None
    allowed = events + sum(pool.spent for pool in pools)
    while (left := allowed - sum(pool.spent for pool in pools)) > 0:
        best = proposer.propose(goal, 0.0, quick=True)
        if best is None or best.rows == previous:
            return
        previous = best.rows
        for pool, row in zip(pools, best.rows, strict=True):
            if not pool.complete:
                pool.add(neighbours(pool, pool.candidates[row]))
        race(proposer, goal, error, left)


def neighbours(pool: Pool, candidate: Array) -> Array:
    """One job more or less, another quote, or a swap of one or two that sheds about as much."""
    items = pool.items
    out = [i for i in items.free if candidate[i] != IN_HOUSE]
    sends = [(i, v) for i, values in enumerate(items.values) for v in values if v != candidate[i]]
    drops = [(), *((i,) for i in out), *((i, j) for i in out for j in out if i < j)][:2000]
    takes = [(), *((send,) for send in sends)]
    takes += [(a, b) for a in sends[:40] for b in sends[:40] if a[0] < b[0]]
    lost = np.array([sum(pool.weights[i] for i in drop) for drop in drops])
    won = np.array([sum(pool.weights[i] for i, _ in t if candidate[i] < 0) for t in takes])
    saved = np.array([sum(items.costs[i, candidate[i]] for i in drop) for drop in drops])
    paid = np.array(
        [sum(items.costs[i, v] - items.costs[i, candidate[i]] for i, v in take) for take in takes]
    )
    distance = np.abs(won[None] - lost[:, None])
    distance[paid[None] > saved[:, None] + 0.02 * items.price(candidate[None])[0]] = np.inf
    distance[0, : len(sends) + 1] = distance[: len(out) + 1, 0] = -1  # single changes, always
    nearest = np.argsort(distance, axis=None, kind="stable")
    most = _NEIGHBOURS if pool.formula is not None else len(sends) + len(out) + 200
    nearest = nearest[: min(most, np.isfinite(distance).sum())]
    rows = np.tile(candidate, (len(nearest), 1))
    for row, drop, take in zip(rows, *np.unravel_index(nearest, distance.shape), strict=True):
        row[list(drops[drop])] = IN_HOUSE
        for item, value in takes[take]:
            row[item] = value
    return rows


def _doubt(pool: Pool, row: int, goal: Goal) -> float:
    """How much of the limits this candidate may yet turn out to need, beyond what is hoped."""
    return float(goal.load(pool.risks(-HOPE)[row] - pool.risks(HOPE)[row]))


def _room(goal: Goal, best: Proposal) -> Floats:
    """By what factor each limit has to give for `best` to be within it."""
    shares = best.risks / np.maximum(goal.limits, 1e-9)
    if goal.budget is not None and (best.fits or len(shares) == 1):
        return np.full(len(shares), max(shares.max() if len(shares) == 1 else 1.0, 1e-3))
    return np.maximum(shares, 1.0)


def _bounds(proposer: Proposer, goal: Goal) -> list[Floats]:
    """The least that a plan with each candidate can cost; infinite if none is within the limits."""
    pools = proposer.pools
    risks = [pool.risks(HOPE) for pool in pools]
    loads = [goal.load(some) for some in risks]
    rests = fronts.rests([Front.of(p.costs, x) for p, x in zip(pools, loads, strict=True)], 1.0)
    bounds = [p.costs + r.cost_at(1 - x) for p, x, r in zip(pools, loads, rests, strict=True)]
    if not proposer.sourcing:
        return bounds
    every = [Menu(p, np.arange(len(x)), x) for p, x in zip(pools, risks, strict=True)]
    seen = [m.only(m.pool.screened & np.isfinite(b)) for m, b in zip(every, bounds, strict=True)]
    if not all(len(menu.rows) for menu in seen):
        return bounds
    floors = Floors(proposer.market, seen, goal, safest=False).of(every)
    return [np.maximum(*pair) for pair in zip(bounds, floors, strict=True)]


def _promote(pool: Pool, row: int, rivals: Array, error: float, most: int) -> None:
    """More runs for this candidate, and for the next rivals that have had no more than it."""
    if not pool.final[row]:
        runs = int(pool.runs[row])
        level = rivals[(pool.runs[rivals] == runs) & (rivals != row)][: most // runs]
        pool.measure(np.append(level, row), 3 * runs, error)


def _screen(pool: Pool, rows: Array, goal: Goal, error: float) -> None:
    """A few runs are enough to be rid of most."""
    for runs in (16, 64, SCREENED):
        if len(rows):
            pool.measure(rows, runs, error)
            rows = rows[goal.load(pool.risks(HOPE)[rows]) <= 1 + 1e-6]
