"""The last word on a selection: fresh random numbers, until the answer is clear."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from overhaul.models.forecast import ERROR, Forecast, Forecaster
from overhaul.models.hours import Floats
from overhaul.models.results import Scenario
from overhaul.models.sampler import BATCH
from overhaul.models.selection import Selection
from overhaul.planner.margins import MARGIN, SURE, margins, most_runs, passes
from overhaul.planner.market import Market, risk_of
from overhaul.planner.rolling.timing import time_linked
from overhaul.planner.search.goal import Effort, Goal

_NARROW = 0.0014  # the margin for small yards, which are cheap to simulate
_WIDE = 1.4  # times the usual margin, for large ones
_HURRIED = 3e7  # events for a check after the search was stopped


@dataclass(frozen=True)
class Solution:
    """`forecast` is the selection's on `stream`, which no search has seen."""

    selection: Selection
    forecast: Forecast
    stream: str
    met: bool
    proven: bool = False
    stopped: Literal["time limit", "cancelled"] | None = None
    best_chances: Floats | None = None
    rules_of_thumb: tuple[Scenario, ...] = ()


class Judge:
    """Checks selections against `targets`, each on runs of its own."""

    def __init__(
        self, forecaster: Forecaster, market: Market, targets: Floats, effort: Effort
    ) -> None:
        self._forecaster, self._market, self.targets = forecaster, market, targets
        self.precision = ERROR * effort.margin / MARGIN
        self.hurried = False
        self._checks = 0
        self._events = sum(cell.events for block in forecaster.blocks for cell in block)
        listed = 2 ** len(market.offers) <= effort.subsets
        self._narrow = effort.margin <= MARGIN and self._events <= (600 if listed else 160)
        self._margin = _NARROW if self._narrow else effort.margin * _WIDE ** (self._events > 900)
        self.aims = targets + margins(targets, self._margin) * bool(forecaster.blocks)
        model, self._sunk = market.model, np.zeros(len(targets))
        for job, trip in model.trips(Selection()):
            back = trip.back_by(model.due(job), model.package.clock)
            self._sunk[model.overhauls[job.overhaul]] += risk_of(back)

    def risks(self, chances: Floats) -> Floats:
        """The part of the risk at these chances that is not from orders placed already."""
        return np.maximum(risk_of(chances) - self._sunk, 0.0)

    def goal(self, budget: float | None = None) -> Goal:
        return Goal(self.risks(self.aims) + 1e-12, budget)

    def check(self, selection: Selection, slack: Floats | None = None) -> Solution:
        """`slack` is the risk that a search expects the selection to have to spare."""
        selection = time_linked(self._forecaster, self._market, selection, self.targets, slack)
        self._checks += 1
        stream, most = f"check {self._checks}", most_runs(self.targets, self._margin)
        if self.hurried:
            most = int(min(most, _HURRIED / max(self._events, 1)))
        # Where the next plan up costs only a little more, a doubtful one is not worth many runs.
        patience = SURE if self._narrow or not selection.quotes else 1.5
        forecast = self._sample(selection, stream, max(most, BATCH), patience)
        return Solution(selection, forecast, stream, passes(forecast, self.targets))

    def settle(self, selection: Selection) -> Solution:
        """Check a selection that stands whatever the outcome, and state its chance precisely."""
        solution = self.check(selection)
        if solution.met or self.hurried:
            return solution
        forecast = self._forecaster.estimate(solution.selection, "stated", self.precision)
        return replace(solution, forecast=forecast, stream="stated")

    def _sample(self, selection: Selection, stream: str, worth: int, patience: float) -> Forecast:
        """Until it passes, or falls `patience` standard errors short of what would in the end."""
        runs, most = BATCH, worth
        while True:
            self._forecaster.sampler.report(
                "Checking the plan on fresh runs", min(runs / most, 1.0)
            )
            forecast = self._forecaster.sample(selection, stream, runs)
            most = worth if self.hurried else int(worth * forecast.dilution)
            if not forecast.sampled or runs >= most:
                return forecast
            error, room = forecast.error, forecast.chances - self.targets
            precise = runs * (error.max() / self.precision) ** 2
            if passes(forecast, self.targets) and precise <= runs:
                return forecast
            doubt = patience if runs > 4 * BATCH else SURE
            if (room + doubt * error < SURE * error * math.sqrt(runs / most)).any():
                return forecast
            needed = runs * ((SURE * error / np.maximum(room, 1e-9)).max() * 1.05) ** 2
            wanted = max(min(precise * 1.02, 8 * runs), np.clip(needed, 1.4 * runs, 2.5 * runs))
            runs = BATCH * math.ceil(min(wanted, most) / BATCH)
