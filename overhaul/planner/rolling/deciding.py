"""The one review: from the last record and today's package to a decision and its record.

`review` calls it with full effort and puts the outcome into words; `replay` calls it with less.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from overhaul.models.clock import INSTANT, Moment
from overhaul.models.forecast import Forecaster
from overhaul.models.hours import Floats
from overhaul.models.model import Model
from overhaul.models.results import Advice, ReviewRecord
from overhaul.models.selection import Selection
from overhaul.models.wording import deadline
from overhaul.planner.params import FULL, SURE, Effort
from overhaul.planner.problem import Market
from overhaul.planner.rolling import params
from overhaul.planner.rolling.account import Account
from overhaul.planner.rolling.holding import Holding, holding, startable
from overhaul.planner.rolling.timing import runs_for, time_uncertain
from overhaul.planner.solve import solve
from overhaul.planner.stopping import Stop
from overhaul.planner.verify import Solution, passes, verify

Check = Callable[[Selection], Solution]


@dataclass(frozen=True)
class Decision:
    """What a review advises. `kept` says that it holds on to orders that its aims would release."""

    solution: Solution
    aims: Floats
    held: Holding
    kept: bool
    record: ReviewRecord


def decide(
    forecaster: Forecaster,
    market: Market,
    last: ReviewRecord | None,
    as_of: Moment,
    *,
    effort: Effort = FULL,
    release: bool = True,
    solver: Any = None,
    stop: Stop | None = None,
) -> Decision:
    """Plan again from the `last` advice and work order. Without `release`, its orders all stay."""
    targets, limited = market.model.targets, stop is not None and stop.left() is not None
    search = partial(solve, forecaster, effort=effort, solver=solver, stop=stop)
    runs = runs_for(forecaster, params.ACCOUNT_EVENTS, 512 if limited else 2048, effort.runs)
    account = Account(forecaster, market, runs)
    aims, kept, spent = targets, False, None
    if last is None:
        solution = _as_plan_would(search, market)
    else:
        standing, spent = _standing(market, last), _spent(market, last)
        aims = account.aims(standing, spent)
        check = partial(verify, forecaster, market, aims=aims, effort=effort, stop=stop)
        solution = _no_worse(search(market, aims, start=standing), standing, market, check)
        chosen = solution.selection
        if not release:
            quotes, hires = {**standing.quotes, **chosen.quotes}, standing.hires | chosen.hires
            chosen = market.standing(replace(chosen, quotes=quotes, hires=hires))
        elif not solution.stopped:
            chosen = account.restrain(chosen, standing, spent)
        if _purchases(chosen) != _purchases(solution.selection):
            checked = check(chosen)
            if kept := not release or checked.met or not solution.met:
                solution = _instead(solution, checked)
        solution = _in_the_last_order(solution, standing, market.model, check)
        if not solution.met and (aims > targets).any():  # only the target was promised
            solution = replace(solution, met=passes(solution.forecast, targets))
    doubt = SURE if effort.check else 0.5
    timed, forecast = time_uncertain(market, solution.selection, solution.forecast, aims, doubt)
    spent = account.floor(timed) if spent is None else spent
    held, ahead = _until_next(account, market, timed, holding(forecaster, market, timed), spent)
    final = replace(solution, selection=timed, forecast=forecast)
    record = _record(market, final, held, last, as_of, int(forecaster.sampler.seed), spent, ahead)
    return Decision(solution, aims, held, kept, record)


def _as_plan_would(search: Callable[..., Solution], market: Market) -> Solution:
    """What `plan` chooses, unless the time since the status date rules that out."""
    solution = search(Market(market.model) if market.now else market)
    chosen = solution.selection
    if market.breaches(chosen) or min(chosen.times.values(), default=math.inf) < market.now:
        return search(market, start=market.standing(chosen))
    return solution


def _no_worse(found: Solution, standing: Selection, market: Market, check: Check) -> Solution:
    """The standing advice, if it reaches the aims and the search found only dearer or failed."""
    worse = not found.met or market.cost(found.selection) > market.cost(standing)
    if worse and _purchases(found.selection) != _purchases(standing) and not found.stopped:
        checked = check(standing)
        return _instead(found, checked) if checked.met else found
    return found


def _in_the_last_order(
    found: Solution, standing: Selection, model: Model, check: Check
) -> Solution:
    """The same purchases in the last work order, unless the new one is needed."""
    steady = replace(found.selection, order=standing.order, reserve=standing.reserve)
    if not standing.order or _work_order(model, steady) == _work_order(model, found.selection):
        return found
    checked = check(steady)
    loss = (found.forecast.chances - checked.forecast.chances).max()
    good_enough = checked.met or (not found.met and loss < params.NEW_ORDER)
    return _instead(found, checked) if good_enough else found


def _instead(found: Solution, checked: Solution) -> Solution:
    """Another selection in place of the search's, with what the search found out."""
    stopped, ordered = found.stopped or checked.stopped, found.ordered
    return replace(checked, best_chances=found.best_chances, ordered=ordered, stopped=stopped)


def _purchases(selection: Selection) -> tuple[Mapping[str, int], frozenset[int]]:
    return selection.quotes, selection.hires


def _work_order(model: Model, selection: Selection) -> tuple[list[str], frozenset[str]]:
    return model.work_order(selection), model.reserving(selection)


def _until_next(
    account: Account, market: Market, advice: Selection, held: Holding, spent: Floats
) -> tuple[Holding, Floats]:
    """As many starts of held jobs as the account can bear, and what it will be charged."""
    if not held.reviews:
        return held, 0 * spent
    wait, most = held.reviews[0].at, params.BOLD_SPENT * (1 - market.model.targets)
    if (spent <= most).all():
        bold = startable(market, advice, held, params.BOLD_START)
        if (spent + (ahead := account.rise(advice, wait, bold)) <= most).all():
            return replace(held, may_start=bold), ahead
    return held, account.rise(advice, wait, held.may_start)


def _standing(market: Market, last: ReviewRecord) -> Selection:
    """The last review's advice and work order, as far as they can still be followed."""
    model, package, quotes = market.model, market.model.package, {}
    for advice in (advice for advice in last.advice if advice.job in market.offers):
        terms = [(quote.vendor, quote.cost) for quote in model.jobs[advice.job].quotes]
        wanted = advice.vendor, advice.cost
        quotes[advice.job] = terms.index(wanted) if wanted in terms else -1
    hires, starts = set[int](), [(shop, package.clock.hours(start)) for shop, start in last.hires]
    for shop, start in starts:  # of two like offers, each that was taken stands for one
        crews = ((i, package.crews[i]) for i in sorted(market.hires.keys() - hires))
        hires.update([i for i, c in crews if c.shop == shop and abs(c.start - start) < 0.02][:1])
    advised = Selection(quotes, {}, frozenset(hires))
    if last.sequence and package.settings.sequence == "planned":
        order = tuple(name for name in last.sequence if name in model.jobs)
        advised = replace(advised, order=order, reserve=frozenset(last.reserve).intersection(order))
    return market.standing(advised)


def _spent(market: Market, last: ReviewRecord) -> Floats:
    """A review that comes early has used only part of what the last one looked ahead to."""
    clock, names = market.model.package.clock, market.model.overhauls
    then = max(clock.hours(last.as_of), clock.hours(last.status_date))
    planned = 0.0 if last.next_review is None else clock.hours(last.next_review) - then
    passed = min(max(market.now - then, 0.0) / planned, 1.0) if planned > INSTANT else 1.0
    return np.array([last.risk_spent.get(n, 0) + passed * last.risk_ahead.get(n, 0) for n in names])


def _record(
    market: Market,
    solution: Solution,
    held: Holding,
    last: ReviewRecord | None,
    as_of: Moment,
    seed: int,
    spent: Floats,
    ahead: Floats,
) -> ReviewRecord:
    model, chosen, placed = market.model, solution.selection, _placed(market, last)
    clock, crews, settings = model.package.clock, model.package.crews, model.package.settings

    def by_overhaul(values: Floats) -> dict[str, float]:
        return dict(zip(model.overhauls, values.tolist(), strict=True))

    return ReviewRecord(
        as_of=as_of,
        status_date=clock.origin,
        status="met" if solution.met else "unreachable",
        seed=seed,
        probabilities=by_overhaul(solution.forecast.chances),
        cost=market.cost(chosen),
        committed=math.fsum(placed.values()),
        advice=_advice(market, chosen, held),
        next_review=clock.moment(held.reviews[0].at) if held.reviews else None,
        risk_spent=by_overhaul(spent),
        risk_ahead=by_overhaul(ahead),
        placed=placed,
        sequence=tuple(model.work_order(chosen)) if settings.sequence == "planned" else (),
        reserve=tuple(sorted(model.reserving(chosen))),
        hires=tuple((crews[i].shop, clock.moment(crews[i].start)) for i in sorted(chosen.hires)),
    )


def _placed(market: Market, last: ReviewRecord | None) -> dict[str, float]:
    """An order that has come back is marked done, and its cost must not drop out of the total."""
    jobs, before = market.model.package.jobs, last.placed if last else {}
    back = {j.id: before[j.id] for j in jobs if j.status == "done" and j.id in before}
    return back | {j.id: j.quotes[0].cost for j in jobs if j.status == "ordered" and j.quotes}


def _advice(market: Market, selection: Selection, held: Holding) -> tuple[Advice, ...]:
    model, advice = market.model, []
    for name, index in selection.quotes.items():
        quote = model.jobs[name].quotes[index]
        by = deadline(model.package.clock, selection.times[name])
        advice.append(Advice(name, quote.vendor, quote.cost, by, held.action(name)))
    return tuple(sorted(advice, key=lambda one: (selection.times[one.job], -one.cost, one.job)))
