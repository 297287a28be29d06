"""The two questions: what if these jobs go out, and which should?"""

import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from overhaul.models.forecast import ERROR, Forecaster
from overhaul.models.hours import Floats
from overhaul.models.model import Model
from overhaul.models.package import Crew, Package
from overhaul.models.results import Method, Plan, Progress
from overhaul.models.sampler import Sampler
from overhaul.planner.answering import answer
from overhaul.planner.arguments import Named, check_options, named_selection
from overhaul.planner.judging import Solution
from overhaul.planner.margins import passes
from overhaul.planner.market import Market
from overhaul.planner.rolling.holding import Holding
from overhaul.planner.rolling.timing import time_linked
from overhaul.planner.shortfall import shortfalls
from overhaul.planner.solving import Solver
from overhaul.planner.stopping import Stop

OnProgress = Callable[[Progress], None] | None
Cancel = Callable[[], bool] | None

_FIRST_LOOK = 3e6  # events for a rough answer
_ERRORS = (ERROR, 0.0009)  # a what-if is sampled on while it is this close to its target
_CLEAR = 1.65  # standard errors


def evaluate(
    package: Package,
    subcontract: Named = (),
    keep: Iterable[str] = (),
    *,
    hire: Iterable[Crew] = (),
    rough: bool = False,
    target: float | None = None,
    method: Method = "auto",
    seed: int = 0,
    threads: int | None = None,
    progress: OnProgress = None,
    cancel: Cancel = None,
) -> Plan:
    """The chance of finishing in time if these jobs go out. Nothing is searched for.

    `subcontract` lists job ids, or maps each to a vendor's name or to one of its quotes. Jobs
    whose Decision is `subcontract` go out too, unless they are in `keep`. `hire` takes priced
    crews of the package. `rough` gives a first look in a moment: a wider interval, and no
    reasons, work order or idle time. Raises `Cancelled` once `cancel()` is true.
    """
    check_options(method, seed, threads)
    package = package.with_target(target)
    # The market keeps its package alive, so no other can have this id while it is remembered.
    market = package._memo.get(("market", id(package)), lambda: Market(Model(package), 0.0))
    targets = market.model.targets
    selection = named_selection(market, subcontract, keep, hire)
    with Sampler(seed, threads, progress, cancel) as sampler:
        sampler.check()
        sampler.report("Simulating")
        forecaster = Forecaster(market.model, sampler, method, thin=not rough)
        if rough:
            events = sum(cell.events for cell in forecaster.cells)
            runs = 256 * int(np.clip(_FIRST_LOOK / (256 * max(events, 1)), 1, 16))
            forecast = forecaster.sample(selection, "stated", runs)
        else:
            selection = time_linked(forecaster, market, selection, targets)
            for error in _ERRORS:
                forecast = forecaster.estimate(selection, "stated", error)
                if passes(forecast, targets, _CLEAR) or not passes(forecast, targets, -_CLEAR):
                    break
        met = passes(forecast, targets, 0.0)
        solution = Solution(selection, forecast, "stated", met)
        result = answer(forecaster, market, solution, targets, rough)
    if met and not passes(forecast, targets, _CLEAR):
        doubt = "The chance is so close to the target that it may be just under it."
        return replace(result, warnings=(*result.warnings, doubt))
    return result


def plan(
    package: Package,
    *,
    target: float | None = None,
    budget: float | None = None,
    time_limit: float | None = None,
    method: Method = "auto",
    seed: int = 0,
    solver: Any = None,
    threads: int | None = None,
    progress: OnProgress = None,
    cancel: Cancel = None,
) -> Plan:
    """The cheapest orders that reach the target; with a `budget`, the best chance for that money.

    `solver` is any PuLP solver, in place of HiGHS. After `time_limit` seconds, or once `cancel()`
    is true, the search stops, and the best plan so far is checked and returned.
    """
    check_options(method, seed, threads, budget, time_limit)
    deadline = None if time_limit is None else time.monotonic() + time_limit
    package = package.with_target(target)
    market = Market(Model(package), 0.0)
    with Sampler(seed, threads, progress) as sampler:
        forecaster = Forecaster(market.model, sampler, method)
        targets = market.model.targets
        search = Solver(forecaster, market, targets, solver=solver, deadline=deadline)
        return conclude(forecaster, market, search.solve(budget, cancel), targets, budget)


def conclude(
    forecaster: Forecaster,
    market: Market,
    solution: Solution,
    aims: Floats,
    budget: float | None = None,
    held: Holding | None = None,
    stop: Stop | None = None,
) -> Plan:
    """The plan of a search, with why it falls short if it does."""
    result = replace(answer(forecaster, market, solution, aims, held=held), budget=budget)
    if solution.met:
        return result
    reasons = shortfalls(forecaster, Market(market.model, market.now), solution, result)
    return replace(result, status="unreachable", shortfalls=reasons)
