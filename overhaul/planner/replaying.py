"""Living through the overhaul many times, to show what deciding late is worth."""

import math
from dataclasses import replace
from numbers import Integral

import numpy as np

from overhaul.models.errors import InputError, Problem
from overhaul.models.forecast import Forecaster, wilson
from overhaul.models.hours import Floats
from overhaul.models.life import Life
from overhaul.models.model import Model
from overhaul.models.package import Package
from overhaul.models.results import Method, Replay
from overhaul.models.results import Policy as Fared
from overhaul.models.sampler import Sampler
from overhaul.models.selection import Selection
from overhaul.planner.arguments import check_options
from overhaul.planner.judging import Solution
from overhaul.planner.living import RUNS, decide, follow
from overhaul.planner.market import Market
from overhaul.planner.planning import Cancel, OnProgress
from overhaul.planner.policy import Policy
from overhaul.planner.rehearsing import rehearse, worth_rehearsing
from overhaul.planner.solving import Solver
from overhaul.planner.timing import time_uncertain

_MOST_RUNS = 1_000_000


def replay(
    package: Package,
    *,
    runs: int = 200,
    target: float | None = None,
    method: Method = "auto",
    seed: int = 0,
    threads: int | None = None,
    progress: OnProgress = None,
    cancel: Cancel = None,
) -> Replay:
    """How waiting for each review fares, against ordering the whole plan at the start.

    Both policies meet the same `runs` lives. Raises `Cancelled` once `cancel()` is true.
    """
    check_options(method, seed, threads)
    if not (isinstance(runs, Integral) and 2 <= runs <= _MOST_RUNS):
        raise InputError(Problem(f"The number of runs is {runs!r}.", f"Give 2 to {_MOST_RUNS:,}."))
    package = package.with_target(target)
    market = Market(Model(package), 0.0)
    targets = market.model.targets
    with Sampler(seed, threads, progress, cancel) as sampler:
        forecaster = Forecaster(market.model, sampler, method)
        solution = Solver(forecaster, market, targets).solve(cancel=cancel)
        whole, _ = time_uncertain(market, solution.selection, solution.forecast, targets)
        patient, advised = Market(market.model, 0.0, patient=True), whole
        policy = Policy(forecaster, patient)

        def solve(aims: Floats) -> Solution:
            return Solver(forecaster, patient, aims).solve(cancel=cancel)

        if patient.tilted:
            found, aims = policy.opening(solve(targets), solve)
            advised, _ = time_uncertain(patient, found.selection, found.forecast, aims)
        first = decide(patient, policy, advised, None)
        if worth_rehearsing(forecaster, patient, first):
            first = replace(first, spent=first.spent - rehearse(forecaster, patient, first))
        cell = market.model.joined(track_all=True)
        waiting, eager = [], []
        for number in range(runs):
            sampler.check()
            life = Life(cell, sampler, number, first.now)
            follow(life, first, sampler, method, number)
            waiting.append((life.outcome(), life.bought))
            eager.append((Life(cell, sampler, number, whole).outcome(), whole))
            sampler.report("Living through the overhaul", (number + 1) / runs)
    notes = [*package.warnings]
    if forecaster.blocks:
        notes.append(
            f"Reviews after the first used less precision than real ones: {RUNS} runs for each "
            "estimate, and no check on fresh runs."
        )
    if not solution.met:
        notes.append(
            "The target is out of reach from the start, so both policies buy the best chance."
        )
    return Replay(_fared(market, waiting), _fared(market, eager), runs, seed, tuple(notes))


def _fared(market: Market, lives: list[tuple[Floats, Selection]]) -> Fared:
    runs = len(lives)
    shares = np.mean([on_time for on_time, _ in lives], axis=0)
    costs = np.array([market.cost(bought) for _, bought in lives])
    share = shares[np.argmin(shares - market.model.targets)]
    mean, half = float(costs.mean()), 1.96 * float(costs.std(ddof=1)) / math.sqrt(runs)
    low, high = (float(wilson(share, np.array(runs), z)) for z in (-1.96, 1.96))
    return Fared(
        on_time=float(share),
        on_time_interval=(low, high),
        mean_cost=mean,
        mean_cost_interval=(max(mean - half, 0.0), mean + half),
        mean_jobs_out=float(np.mean([len(bought.quotes) for _, bought in lives])),
        on_time_by_overhaul=dict(zip(market.model.overhauls, shares.tolist(), strict=True)),
    )
