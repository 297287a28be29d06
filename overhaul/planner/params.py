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


# The check
CHECK_RUNS = 3.2e6
CHECK_RANGE = (32768, 600_000)
MARGIN_NEEDED = 0.62
DRAFT_AS_IF = 190_000
PATIENCE = 1.5
STATED_EVENTS = 4e8
LEAST_CHECK = 1e7
ATTEMPTS = 6
STEP_BACK = 0.005
WORTH_A_CHECK = 0.005
NEAR_BEST = 0.002
REAL_GAIN = 0.03
LOYALTY = 0.05
SEARCH_TIME = 0.55
CHECK_TIME = 0.9
HEAD_START = 0.1
LEAST_SEARCH = 2e6
TIE = 1e-8
RISK_TIE = 1e-6
EXCESS = 100.0
SCREENED = 256
FIRST_RUNS = 16
EXACT = 2**40
RACED_RUNS = 250_000
LISTED = 6e6
LISTED_EVENTS = 1.2e8
SHEDDING_RUNS = 28_000
TRUST_IN_SEARCH = 8192
USED_UP = 0.92
FINAL_RACE = 0.2
LATER_BUYS = 0.3
REAL_GAIN_IN_ORDER = 0.25
LATER_RACES = 0.2
GLANCE = 0.12
ROUNDS = 16
LEAST_ROUND = 1e5
RENEWALS = (3, 7, 13)
HOPE = 2.5
DOUBT = 0.5
SWAPS = 40
SHORTLIST = 600
GAP = 1e-3
BINS = 3000
RUNGS = 40
RISK_PRICES = (0.35, 1.0, 3.0)
GUESSED = 0.25
ROUGHNESS = 0.01
LONG = 0.4
STRETCH = 1.06
WEIGHT_DOUBT = 0.05
LONG_DOUBT = 0.3
OWN_DOUBT = 0.7
LEVEL_DOUBT = 1.5
SLOPE_DOUBT = 0.25
SPREAD_IN_TAIL = 0.5
TRAITS = 0.3
SHY = 0.5
KINSHIP = 0.6
RESERVE_NOISE = 2.0
CURIOUS = 0.06
FLIPS = (0.5, 0.4)
CREW_SIZE = 10
CROSSING = 0.3
FRESH_TRACE = 0.3
LEAST_OWN = 0.15
FADING = 0.5
FORGETTING = 0.03
MOVING = 0.5
STEPS = 6
WALKS = 3
CAUTION = 0.1
OVERSHOOT = (0.0, 0.3, 1.0, 3.0)
ITEMS_A_STEP = 16
LOCAL_ROUNDS = 80
ROUND_RUNS = (256, 8192)
TRIAL_RUNS = 16
BLOCK = 12
BLOCKS = 24
SHARP = 0.2
SECOND_THOUGHTS = 0.4
FINAL_RANGE = 0.15
FAR = 10
DECAY = 0.0
AVERAGING = 0.15
NO_GAIN = 0.05
FINAL_WALKS = 40
FINALISTS = 24
REWEIGH = 0.2
TRACED = 32
NOISE = (0.13, 0.08)
TRIALS_A_ROUND = 4
STEP = (0.3, 0.1)
SETTLED = 0.9
JITTER = 0.2
LEEWAY = 0.05
BLUR = 0.7
SHIFT = 0.5
CAP = 12
HARD = 0.15
STEEP = 2.5
EDGE = 0.6
FLOOR = 0.08
TRUST = 0.25
LEAST_SCALE = 0.01
LOCAL_EVENTS = 1.8e8
RUNS_A_JOB = 14000
ORDER_STAGES = (0.1, 0.4, 0.8)
BUY_SHARE = 1.0
FIRST_LOOK = 3e6
CLOSE_ERROR = 0.0009
CLEAR = 1.65
ASIDE_EVENTS = 1e7
WORTH_SAYING = 0.05
WORTH_ASKING = 0.05
ENQUIRIES = 12
FASTER = 0.7
RULE_EVENTS = 2.5e6
TIGHT_CHAIN = 0.9
TRADEOFF = (0.8, 0.9, 0.95, 0.99)
STAFFED_SHOPS = 5
FRAGILITY_ERROR = 0.003
PADDING = 1.5
SAFE_TIME = 0.7
