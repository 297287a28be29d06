"""Ladders: series of ever safer, ever dearer candidates. A few rungs tell the risk of the rest."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from overhaul.models.hours import Floats
from overhaul.models.kernel.layout import Array
from overhaul.planner.market import risk_of
from overhaul.planner.search import fronts
from overhaul.planner.search.fronts import Front
from overhaul.planner.search.goal import Effort, Goal
from overhaul.planner.search.pool import Pool

_RUNGS = 4  # measured on a ladder at each stage, beside the best
_OFFERED = 24
_SMOOTH = 60  # events a run; a smaller cell is too lumpy to trust interpolation


@dataclass(eq=False)
class Ladder:
    """`heights` rise from rung to rung, and `first` are the rungs worth measuring first."""

    rungs: Callable[[Array], Array]
    costs: Floats
    heights: Floats
    vendor_risks: Floats
    first: Array
    measured: dict[int, int] = field(default_factory=dict)

    def measure(self, pool: Pool, rungs: Array, runs: int) -> None:
        rows = pool.add(self.rungs(rungs))
        pool.measure_rungs(rows, runs)
        self.measured.update(zip(rungs.tolist(), rows.tolist(), strict=True))

    def fill_in(self, pool: Pool, runs: int) -> None:
        """Offer the rungs between those that had this many runs, at their interpolated risks."""
        known = [rung for rung, row in self.measured.items() if pool.runs[row] >= runs]
        if len(known) > 1:
            rungs = np.unique(np.linspace(min(known), max(known), _OFFERED).round().astype(int))
            rows, risks = pool.add(self.rungs(rungs)), self.risks(pool) - self.vendor_risks
            new = pool.runs[rows] < runs
            pool.lates[rows[new]], pool.runs[rows[new]] = -np.expm1(-risks[rungs[new]]), runs

    def risks(self, pool: Pool) -> Floats:
        """[rung, overhaul], interpolated on the normal scale between the best-measured rungs."""
        rungs, rows = np.array(sorted(self.measured.items())).T
        runs = pool.runs[rows]
        best = rungs[runs == runs.max()]
        use = (runs == runs.max()) | (rungs < best[0]) | (rungs > best[-1])
        rungs, rows, anchor = rungs[use], rows[use], int(np.argmax(runs[use]))
        result = np.empty_like(self.vendor_risks)
        for overhaul, lates in enumerate(pool.lates[rows].T):
            scores = special.ndtri(lates.clip(1e-7, 1 - 1e-7))
            scores[anchor:] = np.minimum.accumulate(scores[anchor:])
            scores[: anchor + 1] = np.maximum.accumulate(scores[anchor::-1])[::-1]
            x = self.heights[rungs]
            slope = (scores[-1] - scores[0]) / (x[-1] - x[0]) if x[-1] > x[0] else 0.0
            beyond = self.heights - self.heights.clip(x[0], x[-1])
            line = np.interp(self.heights, x, scores) + beyond * slope
            line[self.heights < x[0]] += 0.3  # what was not measured is not taken to be as safe
            result[:, overhaul] = risk_of(special.ndtr(-line))
        return result + self.vendor_risks


Variants = Callable[[Ladder, int], list[Ladder]]
"""From a cell's best ladder and its best rung, other ladders that are worth a look."""


@dataclass
class Climb:
    pool: Pool
    ladders: list[Ladder]
    variants: Variants | None = None


@dataclass(frozen=True)
class _Standing:
    ladder: Ladder
    rung: int
    total: float
    loads: Floats


def climb(climbs: Sequence[Climb], others: Sequence[Pool], goal: Goal, effort: Effort) -> None:
    """Measure fewer ladders at each stage, on more runs, ever nearer to their best rungs."""
    first_runs = effort.stages[0][0]
    for done, one in enumerate(climbs):
        one.pool.sampler.report("Looking for the cheapest plan", 0.1 * done / len(climbs))
        for ladder in one.ladders:
            ladder.measure(one.pool, ladder.first, first_runs)
    stages = [*effort.stages[1:2], *effort.stages[1:]] if effort.checked else effort.stages[1:]
    for number, (runs, keep) in enumerate(stages):
        if number == 0 and effort.checked:
            runs, keep = effort.stages[0]
        for done, (one, standings) in enumerate(
            zip(climbs, _rank(climbs, others, goal), strict=True)
        ):
            share = (number + done / len(climbs)) / len(stages)
            one.pool.sampler.report("Looking for the cheapest plan", 0.1 + 0.9 * share**3)
            shared = len(climbs) + len(others) > 1
            _stage(one, standings[:keep], runs, goal, shared, vary=0 < number < len(stages) - 1)
    for one in climbs:
        if one.pool.formula is None and one.pool.items.cell.events > _SMOOTH:
            for ladder in one.ladders:
                ladder.fill_in(one.pool, effort.stages[-1][0])
        one.pool.final |= one.pool.runs >= effort.stages[-1][0]


def _stage(
    one: Climb, standings: list[_Standing], runs: int, goal: Goal, shared: bool, vary: bool
) -> None:
    best, seen = standings[0], max(one.pool.runs.max(), 1)
    # Noise moves a total by about this share, so a ladder further behind will not catch up.
    doubt = 0.002 + 1.5 / np.sqrt(seen)
    own_cost = best.ladder.costs[best.rung]
    close = [s for s in standings if s.total <= best.total + doubt * own_cost + 1e-9]
    one.ladders = [standing.ladder for standing in standings]
    for standing in close:
        window = _window(standing, goal, seen, shared)
        standing.ladder.measure(one.pool, window, runs)
    if len(close) < len(standings) and not vary:
        one.ladders = one.ladders[: len(close)]
    if vary and one.variants:
        for ladder in one.variants(best.ladder, best.rung)[: len(standings) // 2]:
            ladder.measure(one.pool, ladder.first, runs)
            one.ladders.append(ladder)


def _window(standing: _Standing, goal: Goal, seen: float, shared: bool) -> Array:
    """The best rung, and a few about it that span the doubt on where the best really is."""
    loads, rung = standing.loads, standing.rung
    risk = max(loads[rung] * goal.limits.min(), 1e-5)
    ratio = np.exp(min(2.2 / np.sqrt(max(risk * seen, 2)) + (0.25 if shared else 0.04), 2))
    near = np.flatnonzero((loads <= loads[rung] * ratio) & (loads >= loads[rung] / ratio))
    low, high = max(near.min() - 1, 0), min(near.max() + 1, len(loads) - 1)
    half = _RUNGS // 2 + 1
    marks = np.append(np.linspace(low, rung, half), np.linspace(rung, high, half))
    return np.unique(marks.round().astype(int))


def _rank(climbs: Sequence[Climb], others: Sequence[Pool], goal: Goal) -> list[list[_Standing]]:
    """Each cell's ladders, by the cost of the best whole plan that uses them."""
    loads = [[goal.load(ladder.risks(c.pool)) for ladder in c.ladders] for c in climbs]
    own = [
        Front.of(np.concatenate([ladder.costs for ladder in c.ladders]), np.concatenate(x))
        for c, x in zip(climbs, loads, strict=True)
    ]
    own += [Front.of(p.costs[p.screened], goal.load(p.risks()[p.screened])) for p in others]
    most = fronts.ceiling(own, goal.budget)
    rests = fronts.rests([front.within(most) for front in own], most)
    ranked = []
    for one, curves, rest in zip(climbs, loads, rests, strict=False):
        standings = []
        for ladder, curve in zip(one.ladders, curves, strict=True):
            totals = ladder.costs + rest.cost_at(most - curve)
            rung = int(totals.argmin() if np.isfinite(totals).any() else curve.argmin())
            standings.append(_Standing(ladder, rung, float(totals[rung]), curve))
        ranked.append(sorted(standings, key=lambda s: (s.total, s.loads[s.rung])))
    return ranked
