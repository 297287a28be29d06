"""Living through the overhaul many times, to show what deciding late is worth."""

import math
from dataclasses import replace
from itertools import count
from numbers import Integral

import numpy as np

from overhaul.models.cell import Cell
from overhaul.models.clock import OPENING
from overhaul.models.errors import InputError, Problem
from overhaul.models.forecast import Forecaster, wilson
from overhaul.models.hours import Floats
from overhaul.models.life import Life
from overhaul.models.model import Model
from overhaul.models.package import Package
from overhaul.models.results import Method, Policy, Replay
from overhaul.models.sampler import Sampler
from overhaul.models.selection import Selection
from overhaul.planner.arguments import check_options
from overhaul.planner.params import DRAFT
from overhaul.planner.planning import Cancel, OnProgress
from overhaul.planner.problem import Market
from overhaul.planner.rolling.deciding import Decision, decide
from overhaul.planner.stopping import Stop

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
    model = Model(package.with_target(target))
    market, cell = Market(model), model.joined(track_all=True)
    with Sampler(seed, threads, progress, cancel) as sampler:
        forecaster = Forecaster(model, sampler, method)
        first = decide(forecaster, market, None, package.clock.origin, stop=Stop(cancel=cancel))
        whole, waiting, eager = first.solution.selection, [], []
        for number in range(runs):
            sampler.check()
            life = follow(cell, first, sampler, number, method)
            waiting.append((life.outcome(), life.bought))
            eager.append((Life(cell, sampler, number, whole).outcome(), whole))
            sampler.report("Living through the overhaul", (number + 1) / runs)
    notes = [*package.warnings]
    if forecaster.blocks:
        notes.append(
            f"Reviews after the first used less precision than real ones: {DRAFT.runs} runs for "
            "each estimate, and no check on fresh runs."
        )
    if not first.solution.met:
        notes.append(
            "The target is out of reach from the start, so both policies buy the best chance."
        )
    return Replay(_fared(market, waiting), _fared(market, eager), runs, seed, tuple(notes))


def _today(made: Decision, package: Package) -> Selection:
    """The work order, and the orders and hires that cannot wait for the next review."""
    chosen, held = made.solution.selection, made.held
    until = held.reviews[0].at - 2 * OPENING if held.reviews else math.inf
    quotes = {name: quote for name, quote in chosen.quotes.items() if name not in held.decide_on}
    hires = frozenset(i for i in chosen.hires if package.crews[i].start < until)
    order = made.record.sequence or None
    return Selection(quotes, dict.fromkeys(quotes, 0.0), hires, order, chosen.reserve)


def follow(
    cell: Cell,
    made: Decision,
    sampler: Sampler,
    number: int,
    method: str = "auto",
    until: float = math.inf,
) -> Life:
    """One life, from a first decision through the reviews before `until` that can still matter."""
    life = Life(cell, sampler, number, _today(made, cell.model.package))
    # Fresh numbers for each review, so that their errors do not lean the same way in all lives.
    samplers = map(sampler.branch(number).branch, count())
    while made.held.reviews:
        life.hold(made.held.decide_on, made.held.may_start)
        life.run_for(min(made.held.reviews[0].at, until - life.status_date))
        if life.over or life.now >= until - OPENING:
            break
        market = Market(Model(seen := life.seen()))
        if not (market.offers or market.hires):
            break
        forecaster = Forecaster(market.model, next(samplers), method)
        made = decide(forecaster, market, made.record, seen.clock.origin, effort=DRAFT)
        today, offered = _today(made, seen), life.offered()
        life.buy(replace(today, hires=frozenset(offered[i] for i in today.hires)))
    return life


def _fared(market: Market, lives: list[tuple[Floats, Selection]]) -> Policy:
    runs = len(lives)
    shares = np.mean([on_time for on_time, _ in lives], axis=0)
    costs = np.array([market.cost(bought) for _, bought in lives])
    share = shares[np.argmin(shares - market.model.targets)]
    mean, half = float(costs.mean()), 1.96 * float(costs.std(ddof=1)) / math.sqrt(runs)
    low, high = (float(wilson(share, np.array(runs), z)) for z in (-1.96, 1.96))
    return Policy(
        on_time=float(share),
        on_time_interval=(low, high),
        mean_cost=mean,
        mean_cost_interval=(max(mean - half, 0.0), mean + half),
        mean_jobs_out=float(np.mean([len(bought.quotes) for _, bought in lives])),
        on_time_by_overhaul=dict(zip(market.model.overhauls, shares.tolist(), strict=True)),
    )
