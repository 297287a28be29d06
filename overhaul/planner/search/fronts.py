"""Trade-offs between cost and load, and what they add up to over several cells."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from overhaul.models.hours import Floats
from overhaul.models.kernel.layout import Array

_POINTS = 96  # that a sum of fronts is thinned to
_SLACK = 1e-9


def efficient(costs: Floats, loads: Floats) -> Array:
    """The points that no other beats on both counts, cheapest first."""
    order = np.lexsort((loads, costs))
    lowest = np.minimum.accumulate(loads[order])
    return np.asarray(order[np.append(True, lowest[1:] < lowest[:-1])[: len(order)]])


@dataclass(frozen=True)
class Front:
    """Costs that rise, and loads that fall."""

    costs: Floats
    loads: Floats

    @classmethod
    def of(cls, costs: Floats, loads: Floats) -> "Front":
        rows = efficient(costs, loads)
        return cls(costs[rows], loads[rows])

    def within(self, load: float) -> "Front":
        """Without the points over this load, except the safest if that would leave none."""
        first = min(int(np.searchsorted(-self.loads, -load - _SLACK)), len(self.loads) - 1)
        return Front(self.costs[first:], self.loads[first:])

    def cost_at(self, loads: Floats) -> Floats:
        """The least cost within each of these loads; infinite if there is none."""
        return np.append(self.costs, np.inf)[np.searchsorted(-self.loads, -loads - _SLACK)]

    def load_at(self, costs: Floats | float) -> Floats:
        """The least load for each of these costs; infinite if there is none."""
        afforded = np.searchsorted(self.costs, costs + _SLACK, "right")
        return np.asarray(np.append(np.inf, self.loads)[afforded])

    def thinned(self) -> "Front":
        """Points spread evenly in load, in cost and in rank."""
        if len(self.costs) <= 3 * _POINTS:
            return self
        by_load = np.searchsorted(-self.loads, -np.linspace(self.loads[0], self.loads[-1], _POINTS))
        by_cost = np.searchsorted(
            self.costs, np.linspace(self.costs[0], self.costs[-1], _POINTS // 2)
        )
        by_rank = np.linspace(0, len(self.costs) - 1, _POINTS // 2).astype(int)
        rows = np.unique(np.concatenate([by_load, by_cost, by_rank]).clip(max=len(self.costs) - 1))
        return Front(self.costs[rows], self.loads[rows])

    def plus(self, other: "Front", most: float) -> "Front":
        one, two = self.thinned(), other.thinned()
        costs, loads = np.add.outer(one.costs, two.costs), np.add.outer(one.loads, two.loads)
        kept = (loads <= most + _SLACK) | (loads == loads[-1, -1])
        return Front.of(costs[kept], loads[kept]).thinned()


NOTHING = Front(np.zeros(1), np.zeros(1))


def onward(fronts: Sequence[Front], most: float) -> list[Front]:
    """For each front, the sum of those after it."""
    sums = accumulate(fronts[:0:-1], lambda a, b: a.plus(b, most), initial=NOTHING)
    return list(sums)[::-1]


def rests(fronts: Sequence[Front], most: float) -> list[Front]:
    """For each front, the sum of all the others, up to a load of `most`."""
    before = onward(fronts[::-1], most)[::-1]
    return [a.plus(b, most) for a, b in zip(before, onward(fronts, most), strict=True)]


def ceiling(fronts: Sequence[Front], budget: float | None) -> float:
    """The load to stay within: 1, unless that is out of reach or a budget decides."""
    if budget is None:
        least = sum(float(front.loads[-1]) for front in fronts)
        return 1.0 if least <= 1 else least * 1.02

    def total(most: float) -> float:
        whole = fronts[0].plus(onward(fronts, most)[0], most) if len(fronts) > 1 else fronts[0]
        return float(whole.load_at(max(budget, whole.costs[0])))

    return total(2 * total(np.inf))  # the second pass spends its points where they matter
