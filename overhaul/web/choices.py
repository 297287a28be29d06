"""What a person has chosen on the page, and the package that it makes.

Jobs, quotes, shops and offers go by their place in the package. Figures come as they were typed.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Self

from overhaul.io.ranks import ranked, work_order
from overhaul.models import wording
from overhaul.models.checks import UNLIMITED
from overhaul.models.errors import InputError, Problem
from overhaul.models.package import Crew, Decision, Job, Overhaul, Package, Quote, Shop
from overhaul.models.results import Plan


@dataclass(frozen=True)
class Choices:
    """`out` pairs a job with its quote, or with None to leave the quote to the planner.

    `order` and `reserve` are the last plan's work order; without one, the file's own holds.
    """

    out: tuple[tuple[int, int | None], ...]
    pinned: tuple[int, ...]
    hires: tuple[int, ...]
    targets: tuple[str, ...]
    dues: tuple[str, ...]
    workers: tuple[str, ...]
    order: tuple[int, ...] = ()
    reserve: tuple[int, ...] = ()

    @classmethod
    def of(cls, package: Package) -> Self:
        """What the file itself says."""
        decided = {n: job.decision for n, job in enumerate(package.jobs) if job.decision}
        pinned = tuple(n for n in decided if can_go_out(package.jobs[n]))
        return cls(
            out=tuple((n, None) for n in pinned if decided[n] == "subcontract"),
            pinned=pinned,
            hires=(),
            targets=tuple(wording.target_percent(o.target)[:-1] for o in package.overhauls),
            dues=tuple(_due_text(package, overhaul) for overhaul in package.overhauls),
            workers=tuple(wording.workers(shop.workers) for shop in package.shops),
        )

    @classmethod
    def from_json(cls, data: Any, package: Package) -> Self:
        """What the page sent, or an `InputError` if it is for some other file."""
        with suppress(KeyError, TypeError, ValueError):
            choices = cls(
                out=tuple(sorted(dict(data["out"]).items())),
                pinned=tuple(sorted(data["pinned"])),
                hires=tuple(sorted(set(data["hires"]))),
                **{name: tuple(map(str, data[name])) for name in ("targets", "dues", "workers")},
                order=tuple(data.get("order", ())),
                reserve=tuple(sorted(data.get("reserve", ()))),
            )
            if choices._fit(package):
                return choices
        raise InputError(Problem("These choices do not fit the open file.", "Reload the page."))

    def _fit(self, package: Package) -> bool:
        jobs = {n: job for n, job in enumerate(package.jobs) if can_go_out(job)}
        offers = {n for n, crew in enumerate(package.crews) if crew.cost is not None}
        places = [*self.pinned, *self.hires, *(n for pair in self.out for n in pair)]
        return (
            all(n is None or type(n) is int for n in places)
            and all(quote in (None, *range(len(jobs[n].quotes))) for n, quote in self.out)
            and jobs.keys() >= set(self.pinned)
            and all(
                type(n) is int and 0 <= n < len(package.jobs) for n in self.order + self.reserve
            )
            and offers >= set(self.hires)
            and len(self.targets) == len(self.dues) == len(package.overhauls)
            and len(self.workers) == len(package.shops)
        )

    def as_planned(self, package: Package, plan: Plan) -> Self:
        """The same settings and pins, with what the plan sends out and hires."""
        place = {job.id: n for n, job in enumerate(package.jobs)}
        out = {place[order.job]: order.quote for order in plan.orders}
        # A pinned quote was its job's only one when the planner saw it.
        out |= {n: at for n, at in self.out if at is not None and n in self.pinned and n in out}
        crews = _crews(package, plan.package.shops)  # of equal offers, only so many as were taken
        hires = (n for n, c in enumerate(crews) if c and crews[:n].count(c) < plan.hires.count(c))
        return replace(self, out=tuple(sorted(out.items())), hires=tuple(hires))

    def in_order_of(self, plan: Plan | None) -> Self:
        """The same with this plan's work order, or with the file's own for None."""
        if plan is None:
            return replace(self, order=(), reserve=())
        place = {job.id: n for n, job in enumerate(plan.package.jobs)}
        order, reserve = (
            tuple(map(place.__getitem__, x)) for x in (work_order(plan), plan.reserve)
        )
        return replace(self, order=order, reserve=tuple(sorted(reserve)))

    def yard(self, package: Package) -> Package:
        """The package with these targets, due dates, workers and order; pins are its Decisions."""
        was, problems = self.of(package), list[Problem]()
        overhauls = tuple(
            _overhaul(package, overhaul, self, was, n, problems)
            for n, overhaul in enumerate(package.overhauls)
        )
        shops = tuple(_shop(s, self.workers[n], problems) for n, s in enumerate(package.shops))
        if problems:
            raise InputError(problems)
        crews = tuple(filter(None, _crews(package, shops)))
        out, pinned = dict(self.out), set(self.pinned)
        jobs = tuple(
            _decided(job, ("subcontract" if n in out else "keep") if n in pinned else None)
            for n, job in enumerate(package.jobs)
        )
        yard = package.replace(overhauls=overhauls, shops=shops, crews=crews, jobs=jobs)
        return ranked(yard, [jobs[n].id for n in self.order], [jobs[n].id for n in self.reserve])

    def narrowed(self, yard: Package) -> Package:
        """With only the chosen quote left to each pinned job, which is how a quote is pinned."""
        jobs = list(yard.jobs)
        for n, quote in self.out:
            if quote is not None and jobs[n].decision:
                jobs[n] = replace(jobs[n], quotes=(jobs[n].quotes[quote],))
        return yard.replace(jobs=tuple(jobs))

    def quotes(self, yard: Package) -> dict[str, Quote | None]:
        """A job that only its Decision sends out is left to that, which warns if it is too late."""
        named = ((yard.jobs[n], at) for n, at in self.out if at is not None or n not in self.pinned)
        return {job.id: None if at is None else job.quotes[at] for job, at in named}

    def crews(self, package: Package, yard: Package) -> list[Crew]:
        """The offers that are ticked, as they stand in the `yard` made of this package."""
        crews = _crews(package, yard.shops)
        return list(filter(None, (crews[n] for n in self.hires)))


def _crews(package: Package, shops: Sequence[Shop]) -> list[Crew | None]:
    """Each row of Crews once the shops have these sizes; None where it has lost its point.

    An offer stays one of so many extra hands, and overtime stays that of the whole shop.
    """
    sizes = {new.name: (old, new) for old, new in zip(package.shops, shops, strict=True)}

    def resized(crew: Crew) -> Crew | None:
        old, new = sizes[crew.shop]
        if crew.cost is None and crew.workers != old.workers:
            return crew
        if crew.cost is not None and new.unlimited and not crew.overtime:
            return None
        return replace(crew, workers=min(crew.workers - old.workers + new.workers, UNLIMITED))

    return [resized(crew) for crew in package.crews]


def can_go_out(job: Job) -> bool:
    """Whether the page offers a choice for this job."""
    return bool(job.quotes) and job.status == "waiting" and not job.hours_done


def _decided(job: Job, decision: Decision | None) -> Job:
    return replace(job, decision=decision) if can_go_out(job) and job.decision != decision else job


def _due_text(package: Package, overhaul: Overhaul) -> str:
    due = wording.rough(package.clock, overhaul.due)
    return due.isoformat() if isinstance(due, date) else f"{due:.10g}"


def _number(text: str) -> float:
    with suppress(ValueError):
        return float(text)
    return math.nan


def _share(text: str) -> float:
    """95 and 0.95 are the same target, as they are in a workbook."""
    number = _number(text)
    return number if number < 1 else round(number / 100, 10)


def _overhaul(
    package: Package,
    overhaul: Overhaul,
    now: Choices,
    was: Choices,
    n: int,
    problems: list[Problem],
) -> Overhaul:
    """A figure that was not touched keeps all its digits, and a due date its time of day."""
    target = overhaul.target if now.targets[n] == was.targets[n] else _share(now.targets[n])
    due = overhaul.due if now.dues[n] == was.dues[n] else _due(package, now.dues[n])
    if not 0 < target < 1:
        remedy = "Give a percentage above 0 and below 100, such as 95."
        problems.append(Problem(f"The target of {overhaul.name} cannot be used.", remedy))
    if now.dues[n] != was.dues[n] and not max(overhaul.start, 0) < due < math.inf:
        start = wording.spell(wording.rough(package.clock, max(overhaul.start, 0), opening=True))
        remedy = f"Give a due date after {start}."
        problems.append(Problem(f"The due date of {overhaul.name} cannot be used.", remedy))
    return replace(overhaul, target=target, due=due)


def _due(package: Package, text: str) -> float:
    clock = package.clock
    if not clock.dated:
        return clock.hours(_number(text))
    with suppress(ValueError, OverflowError):
        return clock.hours(clock.closing(date.fromisoformat(text)))
    return math.nan


def _shop(shop: Shop, text: str, problems: list[Problem]) -> Shop:
    if text.strip().casefold() == "unlimited":
        return replace(shop, workers=UNLIMITED)
    workers = _number(text)
    if workers == shop.workers or (workers.is_integer() and 1 <= workers < UNLIMITED):
        return replace(shop, workers=int(workers))
    remedy = "Give a whole number, 1 or more, or 'unlimited'."
    problems.append(Problem(f"The number of workers in {shop.name} cannot be used.", remedy))
    return shop
