"""One worker and fixed hours in every shop: a plain knapsack, which the integer program solves."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from overhaul.models.kernel.layout import Array
from overhaul.planner import program
from overhaul.planner.search.goal import Goal
from overhaul.planner.search.options import Options


def pack(
    shops: Sequence[Options], goal: Goal, solver: Any, seconds: float | None
) -> tuple[list[Array], bool] | None:
    """For each shop a candidate that keeps no more than fits, and whether that is optimal."""
    groups, room = [], []
    for k, options in enumerate(shops):
        cell, kept = options.cell, np.zeros((len(options.item), len(shops)))
        kept[: options.count, k] = options.hours()
        room.append(cell.dues[0] - sum(map(cell.model.expected_hours, cell.jobs)) + kept.sum())
        values = goal.values(options.price, options.uses) if goal.safest else options.price
        uses = np.hstack([options.uses, kept])
        groups += [(values[allowed], uses[allowed]) for allowed in options.allowed]
    bounds = np.append(goal.bounds, np.array(room) + 1e-7)
    picks = program.pick(groups, bounds, solver, 0, seconds) if groups else None
    if picks is None:
        return None
    taken = iter(picks.options)
    candidates = [np.array([ks[next(taken)] for ks in options.allowed], int) for options in shops]
    return candidates, picks.optimal
