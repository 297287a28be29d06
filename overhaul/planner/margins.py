"""How far a sampled chance has to clear its target before we promise it."""

import numpy as np

from overhaul.models.forecast import Forecast
from overhaul.models.hours import Floats

SURE = 3.0
"""Standard errors. A plan that is just short of its target gets past one look once in 700."""

MARGIN = 0.0024
"""How far above a target of 95% a search aims, so that its plan can pass in a fair time."""

_ROUNDING = 1e-12
_MOST_RUNS = 2**22


def margins(targets: Floats, margin: float = MARGIN) -> Floats:
    """The margin for these targets, if it is `margin` at 95%."""
    noise = np.sqrt(targets * (1 - targets) / (0.95 * 0.05)).clip(max=1)
    return np.minimum(margin * noise, 0.4 * (1 - targets))


def most_runs(targets: Floats, margin: float) -> int:
    """Enough to pass a plan that has two thirds of its margin."""
    room = np.maximum(0.62 * margins(targets, margin), 1e-9)
    return int(min((targets * (1 - targets) * (SURE / room) ** 2).max(), _MOST_RUNS))


def passes(forecast: Forecast, targets: Floats, z: float = SURE) -> bool:
    return bool((forecast.bound(-z) >= targets - _ROUNDING).all())
