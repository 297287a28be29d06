"""The one gate that every plan passes: first the limits, then fresh random numbers.

The check is a sequential test. It samples until the chance is clearly above the target, or could
no longer turn out so within the runs that it may take.
"""

import math
import time
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from overhaul.models.forecast import ERROR, Forecast, Forecaster
from overhaul.models.hours import Floats
from overhaul.models.sampler import BATCH
from overhaul.models.selection import Selection
from overhaul.planner import params
from overhaul.planner.params import DRAFT, FULL, SURE, Effort
from overhaul.planner.problem import Market, risk_of
from overhaul.planner.rolling.timing import time_linked
from overhaul.planner.stopping import Stop


@dataclass(frozen=True)
class Solution:
    """A selection that has been through the gate. Its `forecast` is on `stream`.

    `best_chances` are the most that money can buy, where that is not enough. `ordered` is the work
    order that was best before anything was bought.
    """

    selection: Selection
    forecast: Forecast
    stream: str
    met: bool
    proven: bool = False
    stopped: Literal["time limit", "cancelled"] | None = None
    best_chances: Floats | None = None
    ordered: Selection | None = None
    rules_of_thumb: tuple[()] = ()


def passes(forecast: Forecast, targets: Floats, z: float = SURE) -> bool:
    """Whether every chance reaches its target with `z` standard errors to spare."""
    return bool((forecast.bound(-z) >= targets - 1e-12).all())


def events_of(forecaster: Forecaster) -> float:
    """The work of one run of all that has to be sampled."""
    return max(sum(cell.events for block in forecaster.blocks for cell in block), 1.0)


def precise(forecaster: Forecaster, selection: Selection, error: float, most: float) -> Forecast:
    """A forecast with this standard error, unless that takes over `most` runs."""
    if most < 0.25 / error**2:
        first = forecaster.sample(selection, "stated", int(min(most, BATCH)))
        if first.runs * (first.error.max() / error) ** 2 > most or most < BATCH:
            return forecaster.sample(selection, "stated", _whole(most))
    return forecaster.estimate(selection, "stated", error)


class Gate:
    """Checks selections against `targets`, each on runs of its own."""

    def __init__(
        self, forecaster: Forecaster, market: Market, targets: Floats, effort: Effort, stop: Stop
    ) -> None:
        self._forecaster, self._market, self.targets = forecaster, market, targets
        self._effort, self._stop, self._checks = effort, stop, 0
        self._events = events_of(forecaster)
        self._error = ERROR / (effort.check or 1) ** 0.4
        runs = np.clip(params.CHECK_RUNS / math.sqrt(self._events), *params.CHECK_RANGE)
        self._runs = max(runs * effort.check, BATCH) if effort.check else params.DRAFT_AS_IF
        if stop.left() is not None and stop.speed is None and forecaster.blocks:
            stop.speed = _speed(forecaster)
        model, self._sunk = market.model, np.zeros(len(targets))
        for job, trip in model.trips(Selection()):
            back = trip.back_by(model.due(job), model.package.clock)
            self._sunk[model.overhauls[job.overhaul]] += risk_of(back)

    def risks(self, chances: Floats) -> Floats:
        """The part of the risk at these chances that is not from orders placed already."""
        return risk_of(chances) - self._sunk

    def chances(self, risks: Floats) -> Floats:
        """The reverse of `risks`."""
        return np.exp(-risks - self._sunk)

    def limits(self) -> Floats:
        """The risks to aim at: so far within the targets that a plan can pass."""
        share = params.CHECK_TIME - params.SEARCH_TIME
        runs = min(self._runs, self._affordable(share * self._stop.limit / 2))
        margin = SURE * math.sqrt(0.95 * 0.05 / runs) / params.MARGIN_NEEDED
        sampled = bool(self._forecaster.blocks)
        return self.risks(self.targets + sampled * params.margins(self.targets, margin)) + 1e-12

    def check(self, selection: Selection, slack: Floats | None = None) -> Solution:
        """`slack` is the risk that a search expects the selection to have to spare."""
        if breaches := self._market.breaches(selection):
            raise RuntimeError(f"A plan was proposed in which {', and '.join(breaches)}.")
        forecaster, self._checks = self._forecaster, self._checks + 1
        stream, unchecked = f"check {self._checks}", self._effort is DRAFT
        selection = self._timed(selection, slack)
        if unchecked:
            forecast = forecaster.sample(selection, stream, self._effort.runs)
        else:
            forecast = self._test(selection, stream)
        met = passes(forecast, self.targets, 0.0 if unchecked else SURE)
        return Solution(selection, forecast, stream, met)

    def settle(self, solution: Solution) -> Solution:
        """A solution that stands whatever its chance, with that chance stated precisely."""
        if solution.met or self._effort is DRAFT:
            return solution
        most = params.STATED_EVENTS * self._effort.check / self._events
        most = min(max(most, BATCH), self._affordable(self._stop.left(params.CHECK_TIME)))
        if most <= solution.forecast.runs and self._stop.reason:
            return solution
        forecast = precise(self._forecaster, solution.selection, self._error, most)
        return replace(solution, forecast=forecast, stream="stated")

    def _timed(self, selection: Selection, slack: Floats | None) -> Selection:
        """With its order-by times. If there is no time to try later ones, all are ordered now."""
        runs = self._affordable(self._stop.limit * params.TIMING_TIME)
        if runs <= params.LEAST_RUNS:
            linked = selection.quotes.keys() & self._market.model.linked
            return selection.at(dict.fromkeys(linked, self._market.now))
        runs = min(self._effort.runs, runs) / 2
        return time_linked(
            self._forecaster, self._market, selection, self.targets, slack, int(runs)
        )

    def _affordable(self, seconds: float | None) -> float:
        """The runs that there is time for, but always enough for a check of sorts."""
        return max(self._stop.affords(seconds) / self._events, params.LEAST_RUNS)

    def _test(self, selection: Selection, stream: str) -> Forecast:
        stop, forecaster, worth = self._stop, self._forecaster, self._worth()
        allowed = self._affordable(stop.left(params.CHECK_TIME))
        runs = _whole(min(BATCH, allowed, max(params.MOMENT / self._events, params.SCREENED)))
        while True:
            forecaster.sampler.report("Checking the plan on fresh runs", min(runs / worth, 1.0))
            forecast = forecaster.sample(selection, stream, runs)
            if stop() and stop.reason == "cancelled":
                allowed = min(allowed, self._affordable(0.0))
            most = _whole(min(worth * forecast.dilution, allowed))
            precise_at = runs * (forecast.error.max() / self._error) ** 2
            if not forecast.sampled or (passes(forecast, self.targets) and precise_at <= runs):
                return forecast
            if runs >= most:
                stop.reason = stop.reason or ("time limit" if allowed < worth else None)
                return forecast
            if self._hopeless(forecast, runs, most, bought=bool(selection.quotes)):
                return forecast
            runs = min(self._next_look(forecast, runs, precise_at), most)

    def _worth(self) -> float:
        """The runs of a whole check. Targets nearer to 1 have narrower margins, and need more."""
        narrowing = params.margins(self.targets, 1e-3) / 1e-3
        noise = self.targets * (1 - self.targets) / (0.95 * 0.05)
        return float(self._runs * max((noise / narrowing**2).max(), 1))

    def _hopeless(self, forecast: Forecast, runs: int, most: int, bought: bool) -> bool:
        """Whether it would hardly pass even on the `most` runs."""
        impatient = bought and runs > 4 * BATCH and self._events > params.PATIENT_EVENTS
        hope = forecast.chances + (params.PATIENCE if impatient else SURE) * forecast.error
        return bool((hope < self.targets + SURE * forecast.error * math.sqrt(runs / most)).any())

    def _next_look(self, forecast: Forecast, runs: int, precise_at: float) -> int:
        """The runs at which it would pass if its chance held, or be stated precisely."""
        room = np.maximum(forecast.chances - self.targets, 1e-9)
        passing_at = 1.1 * runs * (SURE * forecast.error / room).max() ** 2
        wanted = max(min(1.02 * precise_at, 8 * runs), np.clip(passing_at, 1.4 * runs, 2.5 * runs))
        return _whole(wanted + BATCH * (wanted > BATCH))


def _speed(forecaster: Forecaster) -> float:
    """Events a second, from ever more runs until they take long enough to time."""
    runs, seconds = 2, 0.0
    forecaster.sample(Selection(), "speed", 1)  # so that loading the kernel is not timed
    while seconds < params.GRACE / 4 and runs < BATCH:
        runs, began = 4 * runs, time.monotonic()
        forecaster.sample(Selection(), f"speed {began}", runs)  # a stream that is not remembered
        seconds = time.monotonic() - began
    return runs * events_of(forecaster) / max(seconds, 1e-6)


def _whole(runs: float) -> int:
    """Whole batches, which are remembered, or else part of one."""
    return int(runs) if runs < BATCH else BATCH * int(runs // BATCH)


def verify(
    forecaster: Forecaster,
    market: Market,
    selection: Selection,
    aims: Floats,
    effort: Effort = FULL,
    stop: Stop | None = None,
) -> Solution:
    """One selection with its order-by times and its chance, whether it reaches the aims or not."""
    gate = Gate(forecaster, market, aims, effort, stop or Stop())
    return gate.settle(gate.check(selection))
