"""The last word on a selection: fresh random numbers, until the answer is clear."""

import math

import numpy as np

from overhaul.models.forecast import ERROR, Forecast, Forecaster
from overhaul.models.hours import Floats
from overhaul.models.sampler import BATCH
from overhaul.models.selection import Selection
from overhaul.planner.search.goal import FULL

SURE = 3.0
"""Standard errors by which a chance must clear its target. A plan that is just short of the target
gets past one look about once in 700."""

_ROUNDING = 1e-12
_MOST_RUNS = 2**22


def margins(targets: Floats, margin: float = FULL.margin) -> Floats:
    """How far above its target a sampled plan aims, if it is `margin` at 95%."""
    noise = np.sqrt(targets * (1 - targets) / (0.95 * 0.05)).clip(max=1)
    return np.minimum(margin * noise, 0.4 * (1 - targets))


def most_runs(targets: Floats, margin: float) -> int:
    """Enough to pass a plan that has two thirds of its margin."""
    room = np.maximum(0.62 * margins(targets, margin), 1e-9)
    return int(min((targets * (1 - targets) * (SURE / room) ** 2).max(), _MOST_RUNS))


def passes(forecast: Forecast, targets: Floats, z: float = SURE) -> bool:
    return bool((forecast.bound(-z) >= targets - _ROUNDING).all())


def check(
    forecaster: Forecaster,
    selection: Selection,
    targets: Floats,
    stream: str,
    most: int,
    precision: float = ERROR,
) -> Forecast:
    """Sample until the selection passes at the stated precision, or would not within `most` runs."""
    runs, most = BATCH, max(most, BATCH)
    while True:
        forecaster.sampler.report("Checking the plan on fresh runs", runs / most)
        forecast = forecaster.sample(selection, stream, runs)
        if not forecast.sampled or runs >= most:
            return forecast
        error, room = forecast.error, forecast.chances - targets
        precise = runs * (error.max() / precision) ** 2
        if passes(forecast, targets) and precise <= runs:
            return forecast
        if (room + 1.5 * error < SURE * error * math.sqrt(runs / most)).any():
            return forecast
        needed = runs * ((SURE * error / np.maximum(room, 1e-9)).max() * 1.05) ** 2
        wanted = max(precise * 1.02, np.clip(needed, 1.4 * runs, 2.5 * runs))
        runs = BATCH * math.ceil(min(wanted, most) / BATCH)
