"""From a checked selection to the plan that people read."""

import math
from collections import defaultdict
from functools import partial

import numpy as np

from overhaul.models.cell import Column
from overhaul.models.detail import Detail, detail
from overhaul.models.forecast import Forecast, Forecaster, percentiles
from overhaul.models.hours import Floats
from overhaul.models.methods import Paper
from overhaul.models.results import Curve, Finish, Order, Outlook, Plan, ShopOutlook
from overhaul.models.sampler import BATCH
from overhaul.models.selection import Selection
from overhaul.models.variations import chances_if_kept
from overhaul.planner import remarks
from overhaul.planner.holding import Holding, holding
from overhaul.planner.judging import Solution
from overhaul.planner.market import Market
from overhaul.planner.timing import time_uncertain

_POINTS = 61
_SHARES = (0.5, 0.8, 0.95)
_ERROR_BEFORE = 0.0016
_NOTHING = Selection()


def answer(
    forecaster: Forecaster,
    market: Market,
    solution: Solution,
    aims: Floats,
    rough: bool = False,
    held: Holding | None = None,
) -> Plan:
    """The plan, with the status `met` or `missed`. Orders wait as long as `aims` allow."""
    model, sampler, package = market.model, forecaster.sampler, market.model.package
    sampler.report("Working out the details")
    selection, after = time_uncertain(market, solution.selection, solution.forecast, aims)
    before = sooner = after
    if selection.quotes or selection.hires:
        if rough or solution.stopped:
            before = forecaster.sample(_NOTHING, "stated", min(after.runs, BATCH))
        else:
            before = forecaster.estimate(_NOTHING, "stated", _ERROR_BEFORE)
        runs = [part.sample.runs for part in after.sampled]
        if not model.linked.isdisjoint(selection.quotes):
            runs = [min(count, BATCH) for count in runs]
        sooner = forecaster.sample(selection.at_once(market.now), solution.stream, runs)
    held = held or holding(market, selection)
    inside = Detail() if rough else detail(model, sampler, selection, held.may_start)
    paper = Forecaster(model, sampler, "paper").sample(selection, "", 0)
    kept = {} if rough else chances_if_kept(forecaster, selection, after, solution.stream)
    targets = model.targets
    reasons = {name: float(chances[np.argmin(chances - targets)]) for name, chances in kept.items()}
    return Plan(
        package=package,
        status="met" if solution.met else "missed",
        cost=market.cost(selection),
        proven_cheapest=solution.proven and solution.met,
        overhauls=tuple(
            _outlook(o, (before, after, sooner), paper, remarks.paper_ignores(model, selection))
            for o in range(len(targets))
        ),
        orders=_orders(market, selection, held, reasons),
        hires=tuple(package.crews[i] for i in sorted(selection.hires)),
        shops=_shops(forecaster, selection, before, after, inside),
        work=tuple(inside.work),
        idle=tuple(inside.weeks),
        reviews=held.reviews,
        method=forecaster.method,
        seed=sampler.seed,
        runs=after.runs,
        now=market.now,
        stopped=solution.stopped,
        rules_of_thumb=solution.rules_of_thumb,
        assumptions=remarks.assumptions(model),
        warnings=(*package.warnings, *remarks.warnings(market)),
    )


def _orders(
    market: Market, selection: Selection, held: Holding, reasons: dict[str, float]
) -> tuple[Order, ...]:
    orders = []
    for name, index in selection.quotes.items():
        job = market.model.jobs[name]
        orders.append(
            Order(
                job=name,
                shop=job.shop,
                overhaul=job.overhaul,
                vendor=job.quotes[index].vendor,
                cost=job.quotes[index].cost,
                order_by=float(selection.times[name]),
                action="hold" if name in held.decide_on else "order now",
                decide_on=held.decide_on.get(name, market.now),
                may_start=name in held.may_start,
                chance_if_kept=reasons.get(name, math.nan),
                quote=index,
            )
        )
    return tuple(sorted(orders, key=lambda order: (order.order_by, -order.cost, order.job)))


def _outlook(
    index: int,
    forecasts: tuple[Forecast, Forecast, Forecast],
    paper: Forecast,
    ignored: tuple[str, ...],
) -> Outlook:
    """`forecasts` are with nothing ordered, with the plan, and with its orders placed at once."""
    before, after, sooner = forecasts
    overhaul, chance = after.model.package.overhauls[index], float(after.chances[index])
    standing = partial(before.cdf, index)

    def planned(times: Floats) -> Floats:
        # To finish before the due date one would order that much earlier.
        early = np.minimum(sooner.cdf(index, times), chance)
        late = np.maximum(after.cdf(index, times), chance)
        return np.where(times < overhaul.due, early, np.where(times > overhaul.due, late, chance))

    ends = np.array([percentiles(cdf, (*_SHARES, 0.002, 0.995)) for cdf in (standing, planned)])
    finish_before, finish = (Finish(*row[: len(_SHARES)]) for row in ends.tolist())
    ends = np.append(ends[np.isfinite(ends)], max(overhaul.due, 0.0))
    pad = max(np.ptp(ends), 0.2 * ends.max(), 1.0) * 0.05
    times = np.union1d(np.linspace(max(ends.min() - pad, 0), ends.max() + pad, _POINTS), ends[-1])
    return Outlook(
        name=overhaul.name,
        due=overhaul.due,
        target=overhaul.target,
        probability=chance,
        interval=(float(after.bound(-1.96)[index]), float(after.bound(1.96)[index])),
        probability_before=float(before.chances[index]),
        paper_probability=float(paper.chances[index]),
        paper_ignores=ignored,
        finish=finish,
        finish_before=finish_before,
        curve=Curve(*(tuple(x.tolist()) for x in (times, standing(times), planned(times)))),
    )


def _shops(
    forecaster: Forecaster, selection: Selection, before: Forecast, after: Forecast, inside: Detail
) -> tuple[ShopOutlook, ...]:
    model = forecaster.model
    kept: defaultdict[tuple[str, int], float] = defaultdict(float)
    out = kept.copy()
    for job in model.jobs.values():
        if job.status != "ordered":
            tally = out if job.id in selection.quotes else kept
            tally[job.shop, model.overhauls[job.overhaul]] += model.expected_hours(job)
    to_shed: dict[Column, float] = {}
    for cell in forecaster.cells:
        paper, choice = Paper(cell), cell.choice(_NOTHING)
        to_shed |= {c: paper.hours_to_shed(choice, i) for i, c in enumerate(cell.columns) if c[0]}
    rows = []
    for o, overhaul in enumerate(model.package.overhauls):
        due, overhauls = np.array([float(overhaul.due)]), model.package.overhauls
        sooner = [i for i, other in enumerate(overhauls) if other.due <= overhaul.due]
        for shop in model.shops:
            if len(overhauls) > 1 and (shop, o) not in to_shed:
                continue
            staying, going = (sum(hours[shop, i] for i in sooner) for hours in (kept, out))
            rows.append(
                ShopOutlook(
                    shop=shop,
                    overhaul=overhaul.name,
                    probability=float(after.cdf(o, due, shop)[0]),
                    probability_before=float(before.cdf(o, due, shop)[0]),
                    finish=Finish(*percentiles(partial(after.cdf, o, shop=shop), _SHARES).tolist()),
                    hours_kept=kept[shop, o],
                    hours_out=out[shop, o],
                    load=_load(forecaster, shop, overhaul.due, staying, selection),
                    load_before=_load(forecaster, shop, overhaul.due, staying + going, _NOTHING),
                    idle_hours=inside.idle_by.get((shop, o), math.nan),
                    paper_hours_to_shed=to_shed.get((shop, o), 0.0),
                )
            )
    return tuple(rows)


def _load(forecaster: Forecaster, name: str, due: float, work: float, taken: Selection) -> float:
    shop, due = forecaster.model.shops[name], max(due, 0.0)
    capacity = shop.workers * due + sum(
        (crew.workers - shop.workers) * max(min(crew.end, due) - max(crew.start, 0.0), 0.0)
        for i, crew in enumerate(forecaster.model.package.crews)
        if crew.shop == name and (crew.cost is None or i in taken.hires)
    )
    asked = work + (shop.emergency_rate * due + shop.emergencies_now) * shop.emergency_hours
    return asked / capacity if capacity > 0 else math.inf if asked else 0.0
