"""The one gate that every plan passes: the limits, and then fresh random numbers."""

from overhaul.models.forecast import Forecaster
from overhaul.models.hours import Floats
from overhaul.models.selection import Selection
from overhaul.planner import judging
from overhaul.planner.judging import Solution
from overhaul.planner.margins import passes
from overhaul.planner.params import FULL, Effort
from overhaul.planner.problem import Market
from overhaul.planner.search import goal
from overhaul.planner.stopping import Stop

__all__ = ["Solution", "passes", "verify"]


def verify(
    forecaster: Forecaster,
    market: Market,
    selection: Selection,
    aims: Floats,
    effort: Effort = FULL,
    stop: Stop | None = None,
) -> Solution:
    """The selection with its order-by times and its chance."""
    return judging.Judge(forecaster, market, aims, goal.FULL).settle(selection)  # type: ignore[arg-type]
