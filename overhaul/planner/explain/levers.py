"""What each kind of measure gave, and what a free choice of the work order would give."""

from dataclasses import replace

from overhaul.models.forecast import Forecaster
from overhaul.models.model import Model
from overhaul.models.results import Plan, Scenario
from overhaul.models.selection import Selection
from overhaul.models.wording import bought_in, money, percent
from overhaul.planner import params
from overhaul.planner.problem import Market
from overhaul.planner.rolling.timing import runs_for
from overhaul.planner.solve import solve
from overhaul.planner.stopping import Stop
from overhaul.planner.verify import Solution


def levers(
    forecaster: Forecaster, market: Market, solution: Solution, plan: Plan
) -> tuple[Scenario, ...]:
    """The cost and chances after each measure that the plan takes, the cheapest kind first."""
    chosen, first = solution.selection, solution.ordered or solution.selection
    order = Selection(order=first.order, reserve=first.reserve)
    if not (chosen.quotes or chosen.hires):
        order = chosen
    steps = {"A better work order": order} if order.order is not None else {}
    if chosen.hires:
        steps[bought_in(plan.package, plan.hires).capitalize()] = replace(order, hires=chosen.hires)
    if chosen.quotes:
        steps["Sending jobs out"] = chosen
    found = [Scenario("As things stand", 0.0, tuple(o.probability_before for o in plan.overhauls))]
    runs = runs_for(forecaster, params.ASIDE_EVENTS / (4 if solution.stopped else 1), 256, 32768)
    for count, (label, selection) in enumerate(steps.items(), 1):
        chances = [outlook.probability for outlook in plan.overhauls]
        if count < len(steps):
            chances = forecaster.sample(selection, "stated", runs).chances.tolist()
        found.append(Scenario(label, market.cost(selection), tuple(chances)))
    return tuple(found) if steps else ()


def with_a_free_order(forecaster: Forecaster, market: Market, plan: Plan, stop: Stop) -> list[str]:
    """Where the package fixes its Sequence, a warning if `planned` would do much better."""
    package, sequence = plan.package, plan.package.settings.sequence
    # In a shop with no links, longest first is the order that would be planned.
    as_planned = sequence == "longest first" and all(cell.plain for cell in forecaster.cells)
    if sequence == "planned" or as_planned or forecaster.asked == "paper":
        return []
    model = Model(package.replace(settings=replace(package.settings, sequence="planned")))
    free, other = (
        Market(model, market.now, market.budget),
        Forecaster(model, forecaster.sampler, "auto"),
    )
    found = solve(other, free, effort=params.ROUGH, stop=stop)
    cost, chance = free.cost(found.selection), float(found.forecast.chances.min())
    price = money(float(f"{cost:.3g}"), package.settings.currency)
    if plan.status == "met" and plan.budget is None:
        if not found.met or cost > (1 - params.WORTH_SAYING) * plan.cost:
            return []
        saved = money(float(f"{plan.cost - cost:.2g}"), package.settings.currency)
        gain = f"save about {saved} ({1 - cost / plan.cost:.0%})"
    elif chance > plan.probability + params.WORTH_SAYING / 2:
        gain = f"lift the chance to about {percent(chance)}, for {price}"
    else:
        return []
    return [
        f"Sequence is '{sequence}', so the work order was kept. Set it to 'planned' to have the "
        f"order chosen too: that would {gain}."
    ]
