"""The constants that tune the search and the check, each with its reason.

Work is counted in runs and simulated events, never in seconds, so that a seed gives one answer.
An event takes 40 to 100 ns. The constants of reviews are in `rolling/params.py`.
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
    return np.minimum(margin * noise, 0.8 * (1 - targets))


# The check (verify, solve)

CHECK_RUNS, CHECK_RANGE = 3.2e6, (32768, 600_000)
"""A check's runs are this over the root of a run's events: a large yard trades margin for time."""
MARGIN_NEEDED = 0.62
"""The share of the margin that a whole check uses up. The rest is for the search's own error."""
DRAFT_AS_IF = 190_000
"""A draft aims as high as a check of so many runs needs, so that it buys what a review would."""
PATIENCE, PATIENT_EVENTS = 1.5, 160
"""Above so many events a run, a plan this many standard errors short is given up for the next."""
STATED_EVENTS = 4e8
"""The most for stating a chance precisely. Beyond it the interval is wider."""
ATTEMPTS, STEP_BACK = 6, 0.005
"""Proposals checked. After a failure the risk falls by this share, and by thrice that next time."""
TRUST_IN_SEARCH = 8192
"""The search's estimate of a risk counts for so many runs of a check."""
USED_UP, WORTH_A_CHECK = 0.92, 0.005
"""A plan that passes with less of its risk used is challenged by one that saves this share."""
NEAR_BEST = 0.002
"""Where the target is out of reach, the chance that is given up to save money."""
REAL_GAIN, LOYALTY = 0.03, 0.05
"""Earlier advice stands unless this share is saved, and each of its orders seems this much less."""

# A time limit (stopping)

SEARCH_TIME, CHECK_TIME = 0.55, 0.9
"""The shares of the limit by which the search and the check end. The rest is for the answer."""
TIMING_TIME = 0.01
"""The share for each trial of order-by times."""
HEAD_START = 0.1
"""The share of the search's time that may go on setting up, before the clock hurries it."""
GRACE, MOMENT = 0.2, 3e6
"""What a step gets even when time is up, in seconds; and in events, where the speed is unknown."""
LEAST_RUNS = 128
"""A check on fewer could pass no usual target."""

# Choosing among candidates (proposals, candidates, ranking, goal)

LISTED_EVENTS, LISTED = 1.2e8, 0.01
"""For a race of every subset, which is held if one run of each takes under this share of them."""
PAPER_RUNS = 20
"""The paper's formula takes as long as so many runs."""
FIRST_RUNS, SCREENED, RACED_RUNS = 16, 256, 250_000
"""A candidate's first runs, those it needs before it is proposed, and the most that it gets."""
TURNS, LEAST_TURN = 16, 1e5
"""A race shares out its events in so many turns, each worth the overhead of ranking."""
RENEWALS = (3, 7, 13)
"""The turns at which pools make new candidates, as their estimates and the prices settle."""
LATER_RACES, GLANCE = 0.2, 0.12
"""Of a whole race: one after a check, and one that only shows how far shops are late together."""
HOPE, DOUBT = 2.5, 0.5
"""Standard errors granted to a candidate to stay in a race, and held against it to win."""
SWAPS, SHORTLIST, GAP = 40, 600, 1e-3
"""Greedy changes after pricing; rows left to the integer program; and the gap that it may leave."""
TIE, RISK_TIE, PRICE_TIE = 1e-8, 1e-6, 1e-4
"""Weights that only break ties: for a later order, a lower risk, and in the safest plan a price."""
EXCESS = 100.0
"""In the safest plan, how much more an overhaul's risk counts above its limit than below."""

# Free shops (knapsack)

SHEDDING_RUNS, GUESSED = 28_000, 0.25
"""Runs of each shop in a race, and what one costs where most runs can be guessed."""
BINS, RUNGS = 3000, 40
"""Steps of work in the knapsack, and solutions kept near the limit, with as many spread out."""
RISK_PRICES = (0.35, 1.0, 3.0)
"""Multiples of the price of risk to solve it for, since the price is itself an estimate."""
LONG, STRETCH = 0.4, 1.06
"""A job that may take this share of the time risks being late alone, a little slowed by others."""
LEVEL_DOUBT, SLOPE_DOUBT, WEIGHT_DOUBT, LONG_DOUBT, OWN_DOUBT = 1.5, 0.25, 0.05, 0.3, 0.7
"""SDs of the normal approximation's errors: in the score; relatively in all weights, in each, and
more in a long job's; and in the logarithm of a long job's own risk."""
ROUGHNESS = 0.01
"""The error in a score that no number of runs removes, because the model is not exact."""

# Linked yards: the rounds (local). A *scale* is the hours over which a plan's tail thins out.

RUNS_A_JOB, LOCAL_EVENTS, LOCAL_GROWTH = 14_000, 5.2e7, 0.25
"""The search's runs for each job; but at most these events times a run's events to this power."""
FIXED_RUNS, FIXED_RUNS_A_PAIR = 130_000, 100
"""With fixed hours each run is a whole trial. The most in all, and for each pair of jobs."""
ROUNDS, ROUND_RUNS = 80, (256, 8192)
"""The rounds aimed at, and the runs of one: enough to learn from, yet with moves in between."""
TRIAL_RUNS, BLOCK = (4, 16), 24
"""The runs of one trial, and the trials that share them. Many short trials tell most."""
LEAST_ROUNDS, LEAST_ROUND = 20, 96
"""A brief search has smaller rounds, so as to get this many; but none under so many runs."""
ORDERING_RUNS = 3000
"""With time for fewer runs, the order is left as it is, and all go on the purchases."""
TRUST = 0.25
"""The weight of a round's own lateness against the expected, if they are close."""
ORDER_STAGES, NO_GAIN = (0.1, 0.7), 0.05
"""The shares of the work at which ordering alone stops, if it has gained under so many scales."""
REAL_GAIN_IN_ORDER = 0.25
"""The scales for which a review changes the work order: about a point of chance."""
REWEIGH, LEAST_WEIGHT = 0.2, 0.05
"""How fast weight shifts to the latest overhaul, and what the others keep."""
WARM_UP, SETTLED = 0.07, 0.9
"""Purchases move between these shares of the rounds. Before, a large one has yet to show what it
does, and small ones would take its place. After, the order comes to fit them."""
FINAL_SHARE = 0.17
"""Of the work, for comparing finalists to about a tenth of a point of chance."""
FINALISTS, LADDER = 20, 12
"""Plans compared at the end: those near the limit, and those that buy ever more."""
FAR = 10
"""In picking finalists, being a scale off the limit counts as being beaten by so many others."""

# Linked yards: judging (tail)

SCALE_BETWEEN, LEAST_SCALE = (0.7, 0.96), 0.01
"""A scale is half the hours between these quantiles, and at least this share of the finish."""
RUNS_A_HARD_RUN, HARD_SLOPE, HARD_REACH, HARD_FLOOR = 6, 2.5, 0.6, 0.06
"""Runs screened for each one drawn. The odds rise so steeply, from so many scales before the
quantile, and any run has these at least, since a change can make an easy run late."""
LEAST_TAIL = 64
"""Fewer runs than this show nothing of a tail."""
BLUR, FINAL_BLUR = 0.7, 0.2
"""The scales over which being late is smoothed, in trials and among finalists."""
SHIFT, FREAK = 0.5, 12
"""In blurs: a trial's excess counts from so far before the quantile, and up to so much."""
TRACED = 32
"""Hard runs in which slack is measured each round."""

# Linked yards: the work order (ordering). Offsets are in SDs of the jobs' latest starts.

NOISE, FIXED_NOISE = (0.13, 0.08), (0.45, 0.12)
"""The size of trial changes, first and last. With fixed hours one lucky trial is enough."""
FEW_JOBS = 24
"""Fewer jobs lie further apart, and changes grow in proportion, or none would alter the order."""
STEP, AVERAGING = (0.3, 0.1), 0.15
"""The part of the changes that is made, first and last; and the newest offsets' weight."""
BY_TRAIT = 0.3
"""The size of changes that all jobs with a trait share, against that of each job's own."""
SHYNESS, RESERVE_NOISE = 0.5, 2.0
"""Gangs start this far from reserving, since it harms when many do, and are changed this widely."""

# Linked yards: the purchases (effects, buying)

CHANGES, SECOND_THOUGHTS, CURIOSITY = 0.45, 0.4, 0.06
"""A trial changes this times the root of the items. Against 1 for a promising one: the odds of
undoing a purchase, and of any other change."""
CHAIN_SLOPE, FRESH_TRACE = 0.4, 0.3
"""The part of a change to a chain that is expected to show, and the newest trace's weight."""
CREW_SIZE, CROSSING, LEAST_OWN = 10, 0.3, 0.15
"""Sizes of own effects: a crew's hours and those on another overhaul, against a job's own; and
the least SD of all items' together, so that none is ever taken as known."""
FORGETTING = (0.03, 0.55)
"""What is forgotten each round: if the plan stays, and if it moves by a scale."""
STEPS, ITEMS_A_STEP = 6, 16
"""A walk's steps, with one more for so many items: as far as the effects can be believed."""
WALKS, FINAL_WALKS = (5, 0.3), (60, 2.0)
"""Short walks for a move and for the finalists, and the standard errors of noise that vary them."""
OVERSHOOT = (0.0, 0.3, 1.0, 3.0)
"""Scales that a walk may value beyond the limit, so that it also tries large purchases."""
CAUTION, LEEWAY = 0.1, 0.05
"""Against chasing noise: standard errors held against a change, and scales late that may pass."""
FADING, MOST_FADED = 0.5, 0.7
"""The share by which shedding helps less for each scale that a shop has shed, and at most."""

# Large linked yards (greedy)

MANY_ITEMS, TOO_MANY_ITEMS, FAR_BEHIND = 150, 500, 2.0
"""With many items, purchases begin greedily. With too many, trials tell too little of each to
improve on that. Nor do they tell of the order, while a plan is so many scales late."""
GREEDY_SHARE, GREEDY_ROUNDS, GREEDY_STEP = 0.45, 45, (0.1, 0.9)
"""The most work and rounds for that, and the least and most of the loss that a round removes."""
GREEDY_BLUR, GREEDY_SHED, GREEDY_FOCUS = 0.3, 12, 4
"""The scales over which lateness is smoothed; how many of those a shop may shed in a whole step;
and how fast an overhaul ceases to count once it is on time."""
GREEDY_RUNS = 32
"""Or over this many scales divided by the hard runs, so that a few still tell of every shop."""

# Around the plan (planning, problem, explain, analysis)

FIRST_LOOK, ASIDE_EVENTS, RULE_EVENTS = 3e6, 1e7, 2.5e6
"""Events for a rough what-if, for a figure beside the plan, and for each step of a bisection."""
CLEAR, CLOSE_ERROR = 1.65, 0.0009
"""A what-if within so many standard errors of its target is run on to this standard error."""
PADDING, SAFE_TIME = 1.5, 0.7
"""A slow vendor is safe if the chain, its jobs this much longer, takes this share of the time."""
TIGHT_CHAIN = 0.9
"""A chain that takes this share of the time is named as a cause of being late."""
WORTH_SAYING = 0.05
"""The share of the cost that a free work order must save to be mentioned. Less may be noise."""
ENQUIRIES, WORTH_ASKING = 12, 0.05
"""Jobs with no quote that are tried, and the SDs of the finish that one must gain to be named."""
FASTER, SAFE_LEAD, SHORTEST_LEAD = 0.7, 2.5, 0.4
"""Lead times to ask for: this share of a linked job's length; so many SDs within the time left;
and never under this share of a week, which no vendor manages."""
TRADEOFF, STAFFED_SHOPS, FRAGILITY_ERROR = (0.8, 0.9, 0.95, 0.99), 5, 0.003
"""An analysis's other targets, its shops tried with a worker more, and its standard error."""
