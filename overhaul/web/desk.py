"""One open file: what the page is told about it, and the questions that it puts to the planner."""

from dataclasses import replace
from functools import partial
from typing import Any

import overhaul
from overhaul.io.report import describing
from overhaul.io.report.cells import Figures
from overhaul.io.report.html import first_look, page_parts
from overhaul.io.report.summary import summarise
from overhaul.io.writing import render
from overhaul.models import wording
from overhaul.models.errors import Cancelled
from overhaul.models.package import Crew, Job, Package, Quote
from overhaul.models.results import Plan, Progress
from overhaul.web.choices import Choices, can_go_out
from overhaul.web.tasks import Recent, Task

_STAYS = {
    "waiting": "In-house (no quote)",
    "in progress": "In progress",
    "done": "Done",
    "ordered": "Ordered already",
    "cancelled": "Cancelled",
}


class Desk:
    """Plans are remembered by their choices, so undo and a download show the same figures."""

    def __init__(self, package: Package, name: str) -> None:
        self.package, self.name = package, name
        self._plans: Recent[Plan] = Recent(40)

    def describe(self) -> dict[str, Any]:
        package = self.package
        offers = [(n, crew) for n, crew in enumerate(package.crews) if crew.cost is not None]
        return {
            "name": self.name,
            "dated": package.clock.dated,
            "overhauls": [overhaul.name for overhaul in package.overhauls],
            "shops": [shop.name for shop in package.shops],
            "offers": [{"index": n, "label": self._offer(crew)} for n, crew in offers],
            "offersTitle": self._offered(),
            "jobs": [self._job(job) for job in package.jobs],
            "choices": vars(Choices.of(package)),
        }

    def evaluate(self, choices: Choices, task: Task) -> dict[str, Any]:
        plan = self._plan_for(choices, task, preview=True)
        if any(quote is None for _, quote in choices.out):
            choices = choices.as_planned(self.package, plan)
            self._plans.put(_key(choices), plan)
        return self._answer(choices, plan)

    def plan(self, choices: Choices, task: Task) -> dict[str, Any]:
        """Search afresh, from the file's own order, so that what a better one gives is shown."""
        yard = choices.narrowed(choices.in_order_of(None).yard(self.package))
        plan = overhaul.plan(yard, progress=task.report, cancel=task.cancelled)
        choices = choices.as_planned(self.package, plan).in_order_of(plan)
        self._plans.put(_key(choices), plan)
        return self._answer(choices, plan)

    def workbook(self, choices: Choices, task: Task) -> bytes:
        plan = self._plan_for(choices, task)
        task.report(Progress("Writing the workbook"))
        return render(_under(plan, choices.yard(self.package)), ".xlsx")

    def report(self, choices: Choices, task: Task) -> bytes:
        plan = self._plan_for(choices, task)
        yard = choices.narrowed(choices.in_order_of(None).yard(self.package))
        if plan.analysis is None or plan.package != yard:
            plan = overhaul.analyse(_under(plan, yard), progress=task.report, cancel=task.cancelled)
            if task.cancelled():
                raise Cancelled
            self._plans.put(_key(choices), plan)
        return render(plan, ".html")

    def _plan_for(self, choices: Choices, task: Task, *, preview: bool = False) -> Plan:
        if known := self._plans.get(_key(choices)):
            return known
        yard = choices.yard(self.package)
        evaluate = partial(
            overhaul.evaluate,
            *(yard, choices.quotes(yard)),
            hire=choices.crews(self.package, yard),
            progress=task.report,
            cancel=task.cancelled,
        )
        if preview and (rough := evaluate(rough=True)).method == "simulate":
            task.preview(_first_look(rough))
        self._plans.put(_key(choices), plan := evaluate())
        return plan

    def _answer(self, choices: Choices, plan: Plan) -> dict[str, Any]:
        say, summary = Figures(plan), summarise(plan)
        chances = [say.chance(o.probability, o.target).text for o in plan.overhauls]
        return {
            "choices": vars(choices),
            "brief": f"{summary.verdict}: {' and '.join(chances)} for {say.money(plan.cost)}",
            "facts": self._facts(choices, plan),
            **page_parts(plan),
        }

    def _facts(self, choices: Choices, plan: Plan) -> list[tuple[str, str]]:
        """A scenario's column in the side-by-side table."""
        say = Figures(plan)
        facts = [("Result", summarise(plan).verdict), ("Cost", say.money(plan.cost).text)]
        for o in plan.overhauls:
            whose = f", {o.name}" if say.several else ""
            facts += [
                (f"Chance{whose}", say.chance(o.probability, o.target).text),
                (f"Target{whose}", say.target(o.target).text),
                (f"Due{whose}", say.deadline(o.due).text),
            ]
        shops = zip(plan.package.shops, self.package.shops, strict=True)
        changed = [
            f"{wording.workers(new.workers)} in {new.name}" for new, old in shops if new != old
        ]
        jobs = wording.listing([order.job for order in plan.orders])
        facts += [
            ("Workers", wording.listing(changed) or "as in the file"),
            ("Jobs out", jobs or "none"),
            ("Work order", "as planned" if choices.order else "as in the file"),
        ]
        if title := self._offered():
            facts.append((title, wording.listing([hire.shop for hire in plan.hires]) or "none"))
        return facts

    def _job(self, job: Job) -> dict[str, Any]:
        free = can_go_out(job)
        started = job.status == "waiting" and job.hours_done
        return {
            **{name: getattr(job, name) for name in ("id", "description", "shop", "overhaul")},
            "takes": describing.gang(job),
            "hours": job.hours,
            "hoursText": wording.number(job.hours),
            "quotes": [self._quote(quote) for quote in job.quotes] if free else [],
            "inHouse": job.status in ("waiting", "in progress"),
            "stays": _STAYS["in progress" if started else job.status],
        }

    def _quote(self, quote: Quote) -> dict[str, Any]:
        lead = f"{wording.number(quote.lead_time)} working h"
        if quote.elapsed:
            lead = f"{wording.number(quote.lead_time / 24)} d"
        cost = self._money(quote.cost)
        label = f"{quote.vendor or 'Send out'}, {cost}, {lead}"
        return {"label": label, "cost": quote.cost, "costText": cost}

    def _offer(self, crew: Crew) -> str:
        change = describing.crew_change(self.package, crew)
        return f"{crew.shop}: {change}, for {self._money(crew.cost or 0)}"

    def _offered(self) -> str:
        offers = [crew for crew in self.package.crews if crew.cost is not None]
        return wording.bought_in(self.package, offers).capitalize()

    def _money(self, amount: float) -> str:
        return wording.money(amount, self.package.settings.currency)


def _first_look(plan: Plan) -> dict[str, str]:
    say = Figures(plan)
    chances = " and ".join(map(say.between, plan.overhauls))
    return {
        "brief": f"First look: {chances} for {say.money(plan.cost)}",
        "answer": first_look(plan),
    }


def _under(plan: Plan, package: Package) -> Plan:
    """The plan in a package with other pins, where its quotes may stand in other places."""
    old, new = ({job.id: job.quotes for job in p.jobs} for p in (plan.package, package))
    orders = tuple(replace(o, quote=new[o.job].index(old[o.job][o.quote])) for o in plan.orders)
    return replace(plan, package=package, orders=orders)


def _key(choices: Choices) -> Choices:
    """A pin binds the planner, and changes no figure."""
    return replace(choices, pinned=())
