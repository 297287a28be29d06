"""From a checked selection to the plan that people read."""

import math
from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from functools import partial

import numpy as np

from overhaul.models import realistic
from overhaul.models.cell import Column
from overhaul.models.detail import Detail, detail
from overhaul.models.forecast import Forecast, Forecaster, percentiles
from overhaul.models.hours import Floats
from overhaul.models.methods import Paper, paper_leaves_out
from overhaul.models.model import Model
from overhaul.models.results import Curve, Finish, Order, Outlook, Plan, ShopOutlook
from overhaul.models.selection import Selection
from overhaul.models.variations import chances_if_kept
from overhaul.planner import remarks, vendors
from overhaul.planner.problem import Market
from overhaul.planner.rolling.holding import Holding, holding
from overhaul.planner.rolling.params import ASIDE_EVENTS
from overhaul.planner.rolling.timing import runs_for, time_uncertain
from overhaul.planner.verify import Solution

_POINTS = 61  # on the curve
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
    """The plan, with the status `met` or `missed`. Orders wait as long as `aims` allow.

    A `rough` one has no reasons, work lists or stressed chance. Nor has a large one whose search
    was stopped, since the time is up.
    """
    model, sampler, package = market.model, forecaster.sampler, market.model.package
    sampler.report("Working out the details")
    selection, after = time_uncertain(market, solution.selection, solution.forecast, aims)
    before, few = after, runs_for(forecaster, ASIDE_EVENTS, 256, 4096)
    if selection != _NOTHING:
        if rough or solution.stopped:
            before = forecaster.sample(_NOTHING, "stated", min(after.runs, few))
        else:
            before = forecaster.estimate(_NOTHING, "stated", _ERROR_BEFORE)
    rough = rough or bool(solution.stopped and few < 2048)
    held = held or holding(forecaster, market, selection)
    inside = Detail() if rough else detail(model, sampler, selection, held.may_start)
    kept = {} if rough else chances_if_kept(forecaster, selection, after, solution.stream)
    targets = model.targets
    reasons = {name: float(chances[np.argmin(chances - targets)]) for name, chances in kept.items()}
    back, at_vendors = vendors.returns(forecaster, selection, market.now)
    paper = Forecaster(model, sampler, "paper", aside=True).sample(selection, "", 0)
    stressed = [None] * len(targets) if rough else _stressed(forecaster, selection)
    ignored = paper_leaves_out(forecaster.cells) + ("overlapping overhauls",) * (len(targets) > 1)
    ranking, reserving = tuple(model.work_order(selection)), model.reserving(selection)
    out = {*selection.quotes, *(away.job for away in at_vendors)}
    chase = (away.advice for away in at_vendors if away.advice)
    return Plan(
        package=package,
        status="met" if solution.met else "missed",
        cost=market.cost(selection),
        proven_cheapest=solution.proven and solution.met,
        overhauls=tuple(
            _outlook(o, before, after, paper, ignored, stressed[o]) for o in range(len(targets))
        ),
        orders=_orders(market, selection, held, reasons, back),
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
        assumptions=remarks.assumptions(model),
        warnings=(*chase, *package.warnings, *remarks.warnings(market)),
        sequence=tuple(name for name in ranking if name not in out),
        reserve=tuple(name for name in ranking if name in reserving and name not in out),
        at_vendors=at_vendors,
        learnt=tuple(line for belief in model.beliefs for line in belief.said),
        ranking=ranking,
    )


def _stressed(forecaster: Forecaster, selection: Selection) -> list[float | None]:
    """The chances of the same orders at the same times, with the spreads that the package lacks."""
    model, package = forecaster.model, forecaster.model.package
    sure = {job.overhaul for job, trip in model.trips(selection, every=True) if trip.lead.fixed}
    settings, lacking = package.settings, {o.name for o in package.overhauls if not o.growth_sd}
    if settings.lead_time_spread is None and sure:
        settings = replace(settings, lead_time_spread=realistic.LEAD_TIME_SPREAD)
        lacking |= sure
    if not lacking:
        return [None] * len(package.overhauls)
    overhauls = (
        replace(o, growth_sd=o.growth_sd or realistic.GROWTH_SD) for o in package.overhauls
    )
    stressed = partial(package.replace, overhauls=tuple(overhauls), settings=settings)
    key = "stressed", id(package), settings  # the package is kept too, so that its id stays its own
    _, real = package._memo.get(key, lambda: (package, Model(stressed())))
    other = Forecaster(real, forecaster.sampler, "auto")
    chances = other.sample(
        selection, "stressed", runs_for(other, ASIDE_EVENTS, 1024, 16384)
    ).chances
    return [float(chances[o]) if name in lacking else None for name, o in model.overhauls.items()]


def _orders(
    market: Market,
    selection: Selection,
    held: Holding,
    reasons: dict[str, float],
    back: dict[str, float],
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
                action=held.action(name),
                decide_on=held.decide_on.get(name, market.now),
                may_start=name in held.may_start,
                chance_if_kept=reasons.get(name, math.nan),
                quote=index,
                back_on=back[name],
            )
        )
    return tuple(sorted(orders, key=lambda order: (order.order_by, -order.cost, order.job)))


def _outlook(
    index: int,
    before: Forecast,
    after: Forecast,
    paper: Forecast,
    ignored: tuple[str, ...],
    stressed: float | None,
) -> Outlook:
    """`before` is with nothing ordered, and `after` with each order placed at its order-by time."""
    overhaul, belief = after.model.package.overhauls[index], after.model.beliefs[index]
    standing, planned = partial(before.cdf, index), partial(after.cdf, index)
    ends = np.array([percentiles(cdf, (*_SHARES, 0.002, 0.995)) for cdf in (standing, planned)])
    finish_before, finish = (Finish(*row[: len(_SHARES)]) for row in ends.tolist())
    ends = np.append(ends[np.isfinite(ends)], max(overhaul.due, 0.0))
    pad = max(np.ptp(ends), 0.2 * ends.max(), 1.0) * 0.05
    times = np.union1d(np.linspace(max(ends.min() - pad, 0), ends.max() + pad, _POINTS), ends[-1])
    return Outlook(
        name=overhaul.name,
        due=overhaul.due,
        target=overhaul.target,
        probability=float(after.chances[index]),
        interval=(float(after.bound(-1.96)[index]), float(after.bound(1.96)[index])),
        probability_before=float(before.chances[index]),
        paper_probability=float(paper.chances[index]),
        paper_ignores=ignored,
        finish=finish,
        finish_before=finish_before,
        curve=Curve(*(tuple(x.tolist()) for x in (times, standing(times), planned(times)))),
        growth=belief.growth,
        growth_sd=belief.growth_sd,
        stressed_probability=stressed,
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
            length = model.expected_hours(job) / max(job.workers, 1)
            for shop, workers in job.takes.items():
                tally[shop, model.overhauls[job.overhaul]] += workers * length
    to_shed: dict[Column, float] = {}
    for cell in forecaster.cells:
        paper, choice = Paper(cell), cell.choice(_NOTHING)
        to_shed |= {c: paper.hours_to_shed(choice, i) for i, c in enumerate(cell.columns) if c[0]}
    rows, used = [], {*kept, *out}
    for o, overhaul in enumerate(model.package.overhauls):
        due, overhauls = np.array([float(overhaul.due)]), model.package.overhauls
        sooner = [i for i, other in enumerate(overhauls) if other.due <= overhaul.due]
        for shop in model.shops:
            if len(overhauls) > 1 and not ((shop, o) in to_shed or (shop, o) in used):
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
                    load=_load(model, shop, overhaul.due, staying, selection.hires),
                    load_before=_load(model, shop, overhaul.due, staying + going),
                    idle_hours=inside.idle_by.get((shop, o), math.nan),
                    paper_hours_to_shed=to_shed.get((shop, o), 0.0),
                )
            )
    return tuple(rows)


def _load(model: Model, name: str, due: float, work: float, hires: Collection[int] = ()) -> float:
    """The share of the hours until `due` that `work` and emergencies take; 0 if unlimited."""
    shop, hours = model.shops[name], model.capacity(name, 0.0, due, hires)
    arrivals = shop.emergency_rate * max(due, 0.0) * model.package.calendar_of(shop).hours_per_week
    emergencies = arrivals / model.package.clock.week + shop.emergencies_now
    asked = 0.0 if shop.unlimited else work + emergencies * shop.emergency_hours
    return asked / hours if hours > 0 else math.inf if asked else 0.0
