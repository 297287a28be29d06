"""The integer program: a multiple-choice knapsack in several dimensions, in PuLP.

It picks one option from each group at the least cost, within the capacity of every resource. A
group is a shop's candidate plans or a job's quotes, and a resource is risk, hours or money.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from overhaul.models.hours import Floats

Group = tuple[Floats, Floats]
"""The cost of each option, and what it uses as [option, resource]."""

_LARGEST_COST = 1e6  # costs are scaled to this, which suits the solver's tolerances


@dataclass(frozen=True)
class Picks:
    """The option taken from each group, and whether no other picks cost less."""

    options: list[int]
    optimal: bool


def pick(
    groups: Sequence[Group],
    capacity: Floats,
    solver: Any = None,
    gap: float = 0.0,
    seconds: float | None = None,
) -> Picks | None:
    """None if no picks were found that fit. We test that ourselves, whatever the solver says."""
    import pulp  # slow to import

    problem = pulp.LpProblem("plan", pulp.LpMinimize)
    taken = [
        [problem.add_variable(f"x{g}_{k}", cat="Binary") for k in range(len(costs))]
        for g, (costs, _) in enumerate(groups)
    ]
    variables = [variable for options in taken for variable in options]
    costs, uses = (np.concatenate(part) for part in zip(*groups, strict=True))

    def total(weights: Floats) -> Any:
        return pulp.LpAffineExpression([(variables[k], weights[k]) for k in weights.nonzero()[0]])

    problem.setObjective(total(costs * _LARGEST_COST / (abs(costs).max() or 1) + 1e-9))
    for options in taken:
        problem += pulp.lpSum(options) == 1
    for column, most in zip(uses.T, capacity, strict=True):
        if np.isfinite(most) and column.any():
            scale = 1e3 / (abs(most) or abs(column).max())
            problem += total(column * scale) <= most * scale
    problem.solve(solver or _highs(gap, seconds))
    values = [[variable.varValue or 0.0 for variable in options] for options in taken]
    options = [int(np.argmax(row)) for row in values]
    used = sum(use[k] for (_, use), k in zip(groups, options, strict=True))
    if min(map(max, values)) < 0.5 or (used > capacity + 1e-9 * abs(capacity) + 1e-12).any():
        return None
    solved = solver is None and problem.solverModel.getModelStatus().name == "kOptimal"
    return Picks(options, solved and gap == 0)


def _highs(gap: float, seconds: float | None) -> Any:
    """HiGHS on one thread, which keeps within any `threads`. More would gain nothing here."""
    import highspy
    import pulp

    highspy.Highs.resetGlobalScheduler(True)  # or it refuses, having run on more threads before
    return pulp.HiGHS(msg=False, gapRel=gap, timeLimit=seconds, threads=1)
