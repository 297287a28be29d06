"""Defending a plan: cost against chance, how fragile it is, and what else would do."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from overhaul.models.errors import Cancelled, InputError
from overhaul.models.forecast import Forecaster
from overhaul.models.model import Model
from overhaul.models.package import Job, Package, Quote, Shop
from overhaul.models.results import Analysis, Plan, Progress, Scenario
from overhaul.models.sampler import Sampler
from overhaul.models.selection import Selection
from overhaul.models.wording import target_percent
from overhaul.planner import params
from overhaul.planner.planning import Cancel, OnProgress
from overhaul.planner.problem import Market
from overhaul.planner.solve import solve
from overhaul.planner.verify import events_of, precise

# A brief search that cannot climb to a high target buys all there is. That shows as a plan which
# takes under a third of the risk allowed, and is worth a second search four times as long.
_OVERSHOT = 1 / 3
_LONGER = replace(params.ROUGH, share=4 * params.ROUGH.share)


def analyse(
    plan: Plan,
    *,
    solver: Any = None,
    threads: int | None = None,
    progress: OnProgress = None,
    cancel: Cancel = None,
) -> Plan:
    """The plan with its `analysis`. Each variation starts from the plan, and is searched briefly.

    Once `cancel()` is true, what has been worked out so far is returned.
    """
    with Sampler(plan.seed, threads, cancel=cancel) as sampler:
        analyst, found = _Analyst(plan, sampler, solver), Analysis()
        steps = list(analyst.steps())
        try:
            for done, (table, label, work) in enumerate(steps):
                if progress:
                    progress(Progress(f"What if: {label}", done / len(steps)))
                found = replace(found, **{table: (*getattr(found, table), work())})
        except Cancelled:
            plan = replace(plan, warnings=(*plan.warnings, "The analysis was cancelled part way."))
    return replace(plan, analysis=found)


class _Analyst:
    def __init__(self, plan: Plan, sampler: Sampler, solver: Any) -> None:
        self._plan, self._sampler, self._solver = plan, sampler, solver
        self._method = "paper" if plan.method == "paper" else "auto"
        hires, crews = set[int](), plan.package.crews
        for crew in plan.hires:  # of like offers, each that was taken stands for one
            hires.add(next(i for i, one in enumerate(crews) if one == crew and i not in hires))
        quotes, times = ({o.job: getattr(o, f) for o in plan.orders} for f in ("quote", "order_by"))
        self._selection = Selection(quotes, times, frozenset(hires))
        if plan.package.settings.sequence == "planned":
            order = {"order": plan.ranking, "reserve": frozenset(plan.reserve)}
            self._selection = replace(self._selection, **order)  # type: ignore[arg-type]

    def steps(self) -> Iterator[tuple[str, str, Callable[[], Any]]]:
        plan, package = self._plan, self._plan.package
        limited = {shop.name for shop in package.shops if not shop.unlimited}
        own = [shop for shop in plan.shops if shop.shop in limited]
        tightest = min(own, key=lambda s: (s.probability, -s.load), default=None)
        worse = {
            "All estimates are 10% low": partial(_grown, package, 1.1),
            "Emergencies are 25% more frequent": partial(_busier, package, 1.25),
            "Vendors are a week late": partial(_delayed, package, self._selection.quotes),
        }
        if tightest is not None:
            worse[f"{tightest.shop} loses a worker"] = partial(_staffed, package, tightest.shop, -1)
        for label, vary in worse.items():
            yield "fragility", label, partial(self._same_orders, label, vary)
        for chance in sorted(
            {*params.TRADEOFF, *(overhaul.target for overhaul in package.overhauls)}
        ):
            yield "tradeoff", target_percent(chance), partial(self._at_target, chance)
        if plan.cost == 0 and plan.status == "met":
            return
        needy = sorted(own, key=lambda s: (-s.hours_out, s.probability_before))
        shops = list(dict.fromkeys(s.shop for s in needy if s.probability_before < 0.99))
        better = {
            f"One more worker in {s}": _staffed(package, s, 1)
            for s in shops[: params.STAFFED_SHOPS]
        }
        for label, other in {**better, "Due a week later": _extended(package)}.items():
            yield "alternatives", label, partial(self._helped, label, other)

    def _at_target(self, chance: float) -> tuple[float, Scenario]:
        plan, label = self._plan, target_percent(chance)
        package = plan.package.with_target(chance)
        if package == plan.package and plan.status == "met" and plan.levers and plan.budget is None:
            return chance, self._as_planned(label)
        found = self._anew(label, package)
        if all(chance <= outlook.target for outlook in plan.overhauls) and self._no_better(found):
            return chance, self._as_planned(label)
        overshot = 1 - min(found.probabilities) < _OVERSHOT * (1 - chance)
        if overshot and found.cost is not None and found.cost > plan.cost:
            again = self._anew(label, package, _LONGER)
            found = again if again.cost is not None and again.cost < found.cost else found
        return chance, found

    def _helped(self, label: str, package: Package) -> Scenario:
        """With a worker or a week more, the plan's own orders remain a choice."""
        found = self._anew(label, package)
        return self._same_orders(label, lambda: package) if self._no_better(found) else found

    def _same_orders(self, label: str, vary: Callable[[], Package]) -> Scenario:
        plan = self._plan
        try:
            package = vary()
            if package == plan.package:
                return self._as_planned(label)
            forecaster = Forecaster(Model(package), self._sampler, "auto")
        except InputError:  # a gang no longer fits, or emergencies alone fill the shop
            return Scenario(label, plan.cost, (0.0,) * len(plan.overhauls))
        most = params.ASIDE_EVENTS / events_of(forecaster)
        chances = precise(forecaster, self._selection, params.FRAGILITY_ERROR, most).chances
        return Scenario(label, plan.cost, tuple(chances.tolist()))

    def _as_planned(self, label: str) -> Scenario:
        return Scenario(label, self._plan.cost, tuple(o.probability for o in self._plan.overhauls))

    def _anew(self, label: str, package: Package, effort: params.Effort = params.ROUGH) -> Scenario:
        market = Market(Model(package), self._plan.now)
        forecaster = Forecaster(market.model, self._sampler, self._method)
        start = market.standing(self._selection)
        solution = solve(forecaster, market, effort=effort, start=start, solver=self._solver)
        cost = market.cost(solution.selection) if solution.met else None
        return Scenario(label, cost, tuple(solution.forecast.chances.tolist()))

    def _no_better(self, found: Scenario) -> bool:
        """A brief search can miss what the plan's own long one found."""
        return self._plan.status == "met" and (found.cost is None or found.cost > self._plan.cost)


def _grown(package: Package, factor: float) -> Package:
    overhauls = (
        replace(o, growth=(1 + o.growth) * factor - 1, growth_sd=o.growth_sd * factor)
        for o in package.overhauls
    )
    return package.replace(overhauls=tuple(overhauls))


def _busier(package: Package, factor: float) -> Package:
    shops = (replace(shop, emergency_rate=shop.emergency_rate * factor) for shop in package.shops)
    return package.replace(shops=tuple(shops))


def _staffed(package: Package, name: str, more: int) -> Package:
    def staffed(shop: Shop) -> Shop:
        return replace(shop, workers=shop.workers + more) if shop.name == name else shop

    crews = (
        replace(crew, workers=max(crew.workers + more, 0))
        if crew.shop == name and crew.workers
        else crew
        for crew in package.crews
    )
    return package.replace(shops=tuple(map(staffed, package.shops)), crews=tuple(crews))


def _delayed(package: Package, going: Collection[str]) -> Package:
    week = package.clock.week

    def slower(quote: Quote) -> Quote:
        return replace(quote, lead_time=quote.lead_time + (168 if quote.elapsed else week))

    def delayed(job: Job) -> Job:
        if job.status != "ordered" and job.id not in going:
            return job
        back = None if job.expected_back is None else job.expected_back + week
        return replace(job, quotes=tuple(map(slower, job.quotes)), expected_back=back)

    return package.replace(jobs=tuple(map(delayed, package.jobs)))


def _extended(package: Package) -> Package:
    overhauls = (replace(o, due=package.clock.after(o.due, 168)) for o in package.overhauls)
    return package.replace(overhauls=tuple(overhauls))
