"""The two questions: what if these jobs go out, and which should?"""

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
from overhaul.planner import params
from overhaul.planner.answering import answer
from overhaul.planner.arguments import Named, check_options, named_selection
from overhaul.planner.explain.enquiries import enquiries
from overhaul.planner.explain.levers import levers, with_a_free_order
from overhaul.planner.explain.rules import rules_of_thumb
from overhaul.planner.explain.shortfalls import shortfalls
from overhaul.planner.problem import Market
from overhaul.planner.rolling.holding import Holding
from overhaul.planner.rolling.timing import time_linked
from overhaul.planner.solve import solve
from overhaul.planner.stopping import Stop
from overhaul.planner.verify import Solution, events_of, passes, precise

OnProgress = Callable[[Progress], None] | None
Cancel = Callable[[], bool] | None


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
    crews of the package. The work order is the package's own. `rough` gives a first look in a
    moment: a wider interval, and no reasons, work lists or idle time. Raises `Cancelled` once
    `cancel()` is true.
    """
    check_options(method, seed, threads)
    package = package.with_target(target)
    # The market keeps its package alive, so no other can have this id while it is remembered.
    market = package._memo.get(("market", id(package)), lambda: Market(Model(package)))
    targets = market.model.targets
    selection = named_selection(market, subcontract, keep, hire)
    with Sampler(seed, threads, progress, cancel) as sampler:
        sampler.check()
        sampler.report("Simulating")
        forecaster = Forecaster(market.model, sampler, method, thin=not rough)
        events = events_of(forecaster)
        if rough:
            runs = 256 * int(np.clip(params.FIRST_LOOK / (256 * events), 1, 16))
            forecast = forecaster.sample(selection, "stated", runs)
        else:
            selection = time_linked(forecaster, market, selection, targets)
            for error in (ERROR, params.CLOSE_ERROR):
                forecast = precise(forecaster, selection, error, params.STATED_EVENTS / events)
                if passes(forecast, targets, params.CLEAR) == passes(
                    forecast, targets, -params.CLEAR
                ):
                    break
        met = passes(forecast, targets, 0.0)
        result = answer(
            forecaster, market, Solution(selection, forecast, "stated", met), targets, rough
        )
    if met and not passes(forecast, targets, params.CLEAR):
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
    """The work order and the cheapest purchases that reach the target.

    With a `budget` it is the best chance for that money. `solver` is any PuLP solver, in place of
    HiGHS. A `time_limit` in seconds covers the search and the check. Once `cancel()` is true, the
    best plan so far is checked briefly and returned.
    """
    check_options(method, seed, threads, budget, time_limit)
    stop = Stop(time_limit, cancel)
    market = Market(Model(package.with_target(target)), budget=budget)
    with Sampler(seed, threads, progress) as sampler:
        forecaster = Forecaster(market.model, sampler, method)
        solution = solve(forecaster, market, solver=solver, stop=stop)
        return conclude(forecaster, market, solution, market.model.targets, stop=stop)


def conclude(
    forecaster: Forecaster,
    market: Market,
    solution: Solution,
    aims: Floats,
    held: Holding | None = None,
    stop: Stop | None = None,
) -> Plan:
    """The plan of a search, with what explains it. Comparisons are left out once time is up."""
    stop = stop or Stop()
    stop(params.SEARCH_TIME)
    solution = replace(solution, stopped=solution.stopped or stop.reason)
    found = answer(forecaster, market, solution, aims, held=held)
    found = replace(found, budget=market.budget, levers=levers(forecaster, market, solution, found))
    if not solution.met:
        reasons = shortfalls(forecaster, market, solution, found)
        found = replace(found, status="unreachable", shortfalls=reasons)
    if solution.met and found.cost <= market.cost(market.least()):
        return found
    if not (solution.stopped or stop(params.CHECK_TIME)):
        found = replace(found, enquiries=enquiries(forecaster, solution.selection, found))
        if solution.met and market.budget is None:
            found = replace(found, rules_of_thumb=rules_of_thumb(forecaster, market, aims))
    if not (solution.stopped or stop(params.CHECK_TIME)):
        said = with_a_free_order(forecaster, market, found, stop)
        found = replace(found, warnings=(*found.warnings, *said))
    return found
