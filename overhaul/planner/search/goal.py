"""What a search is after, and how hard it tries."""

from dataclasses import dataclass, replace

import numpy as np

from overhaul.models.hours import Floats
from overhaul.planner.margins import MARGIN

EXCESS = 100.0
"""How many times more risk counts when it is over its limit."""


@dataclass(frozen=True)
class Goal:
    """The least cost within each overhaul's limit on risk; or, given a budget, the least risk."""

    limits: Floats
    budget: float | None = None

    def load(self, risks: Floats) -> Floats:
        """Risks by overhaul on the last axis, as the largest share of a limit that they use."""
        return np.asarray((risks / np.maximum(self.limits, 1e-9)).max(axis=-1))

    def strain(self, risks: Floats) -> Floats:
        """What to minimise when money or means run out: first the excess over the limits."""
        shares = risks / np.maximum(self.limits, 1e-3)
        return np.asarray((np.maximum(shares - 1, 0) + shares / EXCESS).sum(axis=-1))

    def scaled(self, factor: Floats | float) -> "Goal":
        return replace(self, limits=self.limits * factor)


@dataclass(frozen=True)
class Effort:
    """Work is counted in runs and simulated events, not seconds, so that results repeat."""

    stages: tuple[tuple[int, int], ...]
    """For each stage of climbing ladders, the runs and how many ladders a cell keeps."""
    subsets: int
    """Up to this many combinations, all are tried."""
    error: float
    """The standard error at which a candidate has been raced enough."""
    race: float
    polish: float
    descent: float
    margin: float = MARGIN
    checked: bool = True


FULL = Effort(((384, 14), (1536, 6), (6144, 3), (24576, 2)), 2**17, 0.0005, 4e8, 5e7, 1e8)
ROUGH = Effort(((384, 8), (1536, 3), (6144, 1)), 2**12, 0.0015, 2e7, 3e6, 1e7, margin=0.005)
QUICK = Effort(((128, 4), (512, 2), (2048, 1)), 256, 0.004, 2e6, 6e5, 0, checked=False)
