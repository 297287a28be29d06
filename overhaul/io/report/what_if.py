"""The tables that defend a plan: what else could be done, and what could go wrong."""

from collections.abc import Sequence
from dataclasses import replace

from overhaul.io.report.cells import BLANK, Cell, Figures, Row, Table
from overhaul.io.report.tables import SELDOM, SETS_FINISH, chance_columns
from overhaul.models.results import Plan, Scenario, Work

ON_REQUEST = "Not worked out yet: press Report in Excel, or add --analyse to the command."
OUT_OF_REACH = "out of reach"
_RANKED = 10


def tradeoff(plan: Plan) -> Table:
    """The cheapest plan for each target."""
    say = Figures(plan)
    options = sorted(plan.analysis.tradeoff, key=lambda pair: pair[0]) if plan.analysis else []
    rows: list[Row] = [
        (
            *(say.target(target), _cost(say, option), *_chances(say, option, target=target)),
            BLANK if option.cost is None else say.money(option.cost - plan.cost),
        )
        for target, option in options
    ]
    columns = ("Target", "Cost", *chance_columns(plan), "More than this plan")
    note = "The cheapest plan found for each target."
    return Table("Cost against chance", columns, rows, note, ON_REQUEST).without_blanks()


def rules_of_thumb(plan: Plan) -> Table:
    """What simple rules would spend for the same target."""
    note = "Each rule sends jobs out in its own order until the same target is met."
    return _priced(plan, "Against the rules of thumb", plan.rules_of_thumb, note, saves=False)


def alternatives(plan: Plan) -> Table:
    """What a worker or a week more would save."""
    options = plan.analysis.alternatives if plan.analysis else ()
    note = "Planned again with each change. The saving is before what the change itself costs."
    table = _priced(plan, "Alternatives to buying", options, note, saves=True)
    table.empty = "Nothing is bought, so there is nothing to save." if plan.analysis else ON_REQUEST
    return table


def _priced(
    plan: Plan, title: str, options: Sequence[Scenario], note: str, *, saves: bool
) -> Table:
    say, sign = Figures(plan), -1 if saves else 1
    rows: list[Row] = [
        (
            *(Cell(option.label), _cost(say, option), *_chances(say, option)),
            BLANK if option.cost is None else say.money(sign * (option.cost - plan.cost)),
        )
        for option in options
    ]
    if rows:
        own = _as_planned(plan)
        rows.insert(0, [Cell(own.label), say.money(plan.cost), *_chances(say, own), BLANK])
    last = "Saves" if saves else "More than this plan"
    return Table(title, ("Option", "Cost", *chance_columns(plan), last), rows, note)


def fragility(plan: Plan) -> Table:
    """The chance of the same orders in a worse world."""
    say = Figures(plan)
    worlds = plan.analysis.fragility if plan.analysis else ()
    rows: list[Row] = [
        (world.label, *_chances(say, world, bar=True), _holds(say, world))
        for world in ((_as_planned(plan), *worlds) if worlds else ())
    ]
    note = "The same orders in a worse world, with no review to put things right."
    if plan.orders:
        note += " Ordering before the order-by time leaves room for a late vendor."
    columns = ("Case", *chance_columns(plan), "Target")
    return Table("How fragile the plan is", columns, rows, note, ON_REQUEST)


def late_shops(plan: Plan) -> Table:
    """The shops by how often they run past the due date."""
    say = Figures(plan)
    ranked = sorted((s for s in plan.shops if s.probability < 1), key=lambda s: s.probability)
    worst = 1 - ranked[0].probability if ranked else 1
    rows: list[Row] = [
        (
            *(say.whole(rank), shop.shop, say.overhaul(shop.overhaul)),
            replace(say.chance(1 - shop.probability, None), bar=(1 - shop.probability) / worst),
        )
        for rank, shop in enumerate(ranked[:_RANKED], start=1)
    ]
    columns = ("Rank", "Shop", "Overhaul", "Chance of running late")
    empty = "No shop is expected to run late."
    return Table("Shops that drive lateness", columns, rows, empty=empty).without_blanks()


def late_jobs(plan: Plan) -> Table:
    """The jobs by how far they overrun in the worst cases, those of a risky overhaul first."""
    say = Figures(plan)
    risk = {outlook.name: max(1 - outlook.probability, 1e-4) for outlook in plan.overhauls}
    ranked = sorted(
        (item for item in plan.work if item.overrun >= 0.05),
        key=lambda item: -item.overrun * risk[item.overhaul],
    )[:_RANKED]
    worst = max((item.overrun for item in ranked), default=1)
    bars = [replace(say.job_hours(item.overrun), bar=item.overrun / worst) for item in ranked]
    table = _ranking(plan, "Jobs that drive lateness", ranked, {"Overrun": bars})
    table.note = "Overrun: hours longer than usual that the job takes in the worst cases."
    table.empty = "No one job stands out."
    return table


def last_path(plan: Plan) -> Table:
    """Empty without predecessors, where the job that ends last is mostly the last to start."""
    say, linked = Figures(plan), any(job.after for job in plan.package.jobs)
    often = (item for item in plan.work if linked and item.on_last_path >= SELDOM)
    ranked = sorted(often, key=lambda item: -item.on_last_path)[:_RANKED]
    shares = {
        "Sets the finish": [say.share(item.on_last_path, bar=True) for item in ranked],
        "When late": [say.share(item.when_late) for item in ranked],
    }
    table = _ranking(plan, "Jobs that most often set the finish", ranked, shares)
    table.note = f"{SETS_FINISH} When late: the same, in the cases that miss the due date."
    return table


def _ranking(plan: Plan, title: str, ranked: list[Work], figures: dict[str, list[Cell]]) -> Table:
    say, jobs = Figures(plan), {job.id: job for job in plan.package.jobs}
    rows: list[Row] = [
        (
            *(say.whole(n + 1), item.job, jobs[item.job].description, say.overhaul(item.overhaul)),
            *(item.shop, say.job_hours(item.hours)),
            *(column[n] for column in figures.values()),
        )
        for n, item in enumerate(ranked)
    ]
    columns = ("Rank", "Job", "Description", "Overhaul", "Shop", "Hours", *figures)
    return Table(title, columns, rows).without_blanks()


def _as_planned(plan: Plan) -> Scenario:
    return Scenario("This plan", plan.cost, tuple(o.probability for o in plan.overhauls))


def _cost(say: Figures, option: Scenario) -> Cell:
    return Cell(OUT_OF_REACH) if option.cost is None else say.money(option.cost)


def _chances(
    say: Figures, option: Scenario, *, target: float | None = None, bar: bool = False
) -> list[Cell]:
    if not option.probabilities:
        return [BLANK] * len(say.targets)
    pairs = zip(option.probabilities, say.targets.values(), strict=True)
    return [say.chance(chance, target or own, bar=bar) for chance, own in pairs]


def _holds(say: Figures, world: Scenario) -> str:
    pairs = zip(world.probabilities, say.targets.values(), strict=True)
    return "met" if all(chance >= target for chance, target in pairs) else "missed"
