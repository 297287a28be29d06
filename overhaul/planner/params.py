"""The constants that tune the search and the check, each with its reason.

Work is counted in runs and simulated events, never in seconds, so that a seed gives one answer.
An event takes about 40 ns. Those of reviews are in `rolling/params.py`.
"""

from dataclasses import dataclass

import numpy as np

from overhaul.models.hours import Floats

SURE = 3.0
"""Standard errors by which a plan clears its target. One just short of it passes once in 700."""

MARGIN = 0.0024
"""How far above a target of 95% a search usually aims, so that its plan can pass the check."""


@dataclass(frozen=True)
class Effort:
    """How hard to try. `share` scales all the work of a search, and `check` that of its check."""

    share: float
    check: float
    runs: int
    """The runs behind an estimate that is not checked."""


FULL = Effort(1.0, 1.0, 32768)
ROUGH = Effort(0.08, 0.1, 8192)
"""For the variations of an analysis."""
DRAFT = Effort(0.01, 0.0, 2048)
"""For the reviews inside a replay. Its plans keep every limit, but their chance is not checked."""


def margins(targets: Floats, margin: float = MARGIN) -> Floats:
    """The margin for these targets, if it is `margin` at 95%."""
    noise = np.sqrt(targets * (1 - targets) / (0.95 * 0.05)).clip(max=1)
    return np.minimum(margin * noise, 0.4 * (1 - targets))
