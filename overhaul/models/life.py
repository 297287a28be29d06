"""One life of the yard, stepped from review to review, and what a planner would see of it."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import pairwise

from overhaul.models.cell import Cell
from overhaul.models.clock import INSTANT
from overhaul.models.kernel import calls, layout
from overhaul.models.package import Crew, Job, Package, Shop
from overhaul.models.parts import worst
from overhaul.models.sampler import Sampler
from overhaul.models.selection import Selection

_TIMES = "ordered_on", "expected_back", "not_before", "due", "started_on", "finished_on"


class Life:
    """`cell` is the whole yard with every return tracked. Times are on its package's clock."""

    def __init__(self, cell: Cell, sampler: Sampler, number: int, first: Selection) -> None:
        self._cell, self._sampler, self._number = cell, sampler, number
        self._scratch = calls.Scratch(cell.yard)
        self._yard = self._scratch.yard
        self._yard.ties["leave"] = cell.run_times(cell.departures(Selection()))
        self.bought, self._held = Selection(), frozenset[str]()
        self.now = self.status_date = 0.0
        links = (link for job in cell.jobs for link in job.after)
        self._lagged = {link.job for link in links if link.lag > 0 or link.share > 0}
        self.buy(first)
        self._step(begin=True, until=0.0)

    def buy(self, more: Selection) -> None:
        """Place these orders and take these hires now. Their work order replaces the last."""
        cell, old = self._cell, self.bought
        for name, quote in more.quotes.items():
            trip = cell.model.trip(cell.model.jobs[name], quote, self.now)
            self._yard.ties["leave"][cell.index[name]] = cell.run_time(trip.leaves)
        times = {**old.times, **dict.fromkeys(more.quotes, self.now)}
        order = (old if more.order is None else more).order
        reserve = (old if more.reserve is None else more).reserve
        quotes = {**old.quotes, **more.quotes}
        self.bought = Selection(quotes, times, old.hires | more.hires, order, reserve)

    def hold(self, held: Collection[str], may_start: Collection[str]) -> None:
        """Held jobs go to the end of their queues; those that may not start are passed over."""
        cell, yard = self._cell, self._yard
        self._held = frozenset(held)
        if yard.run["shuffle"][0]:
            yard.jobs["tier"] = cell.tier_numbers(self._held)
        yard.jobs["parked"] = [job.id in held and job.id not in may_start for job in cell.jobs]

    def run_for(self, hours: float) -> None:
        """Live on to this time of the package that `seen` gives."""
        clock, self.now = self._cell.model.package.clock, self.status_date + hours
        self._step(begin=False, until=self.now)
        self.status_date = clock.hours(clock.moment(self.now))

    @property
    def over(self) -> bool:
        """Whether every job is done."""
        return not self._yard.run["unfinished"][0]

    def outcome(self) -> layout.Array:
        """Live on to the last due date with nothing held. Whether each overhaul was on time."""
        cell, yard = self._cell, self._yard
        self.hold((), ())
        self._step(begin=False, until=max(float(cell.dues.max(initial=0)) + INSTANT, self.now))
        on_time = (
            worst(yard.finish - cell.run_times(cell.dues), cell.columns, len(cell.model.overhauls))
            <= INSTANT
        )
        on_time[yard.jobs["overhaul"][yard.jobs["state"] != layout.DONE]] = False
        return on_time

    def seen(self) -> Package:
        """The workbook as a planner would have it now. It holds nothing about the future."""
        package, now, yard = self._cell.model.package, self.status_date, self._yard
        present = (yard.shops["serving"] + yard.shops["queued"]).tolist()
        emergencies = {shop.name: n for shop, n in zip(self._cell.shops, present, strict=False)}
        changed = {job.id: job for job in self._progress()}
        return package.replace(
            overhauls=tuple(
                replace(o, start=o.start - now, due=o.due - now) for o in package.overhauls
            ),
            shops=tuple(replace(s, emergencies_now=emergencies[s.name]) for s in package.shops),
            jobs=tuple(_shifted(changed.get(job.id, job), now) for job in package.jobs),
            crews=tuple(replace(c, start=c.start - now, end=c.end - now) for c in self._crews()),
            clock=replace(package.clock, origin=package.clock.moment(self.now)),
        )

    def offered(self) -> list[int]:
        """For each priced crew of `seen`, in order, its index in the original package."""
        crews = self._cell.model.package.crews
        return [i for i, c in enumerate(crews) if c.cost is not None and i not in self.bought.hires]

    def _step(self, begin: bool, until: float) -> None:
        self._sampler.call(
            calls.live,
            self._scratch,
            self._cell.choice(self.bought),
            self._cell.queue(self.bought, self._held)[None],
            self._sampler.stream("life"),
            self._number,
            int(begin),
            float(self._cell.run_time(until)),
        )

    def _hours(self, time: float, opening: bool = False) -> float:
        """A time of the run in the package's working hours."""
        cell = self._cell
        return cell.model.timeline.hours(time, opening=opening) if cell.calendared else float(time)

    def _progress(self) -> Iterator[Job]:
        """The jobs that have moved, with their times still on the package's clock."""
        cell, records = self._cell, self._yard.jobs
        left = (records["left"] + self._yard.ties["beyond"]) * (records["state"] == layout.STARTED)
        states, worked = records["state"].tolist(), (records["hours"] - left).clip(0).tolist()
        ranks, reached = records["rank"].tolist(), dict.fromkeys(cell.model.shops, layout.NO_RANK)
        for job, state, rank in zip(cell.jobs, states, ranks, strict=True):
            if state == layout.READY and job.id not in self._held:
                reached[job.shop] = min(reached[job.shop], rank)
        for typed in (job for job in cell.model.package.jobs if job.open):
            i, away = (
                cell.index[typed.id],
                typed.status == "ordered" or typed.id in self.bought.quotes,
            )
            if states[i] <= layout.READY:
                yield self._ordered(typed, None) if away else typed
                continue
            began = self._hours(records["start"][i], opening=True)
            if away:
                job = self._ordered(typed, began)
                job = replace(job, expected_back=self.now) if states[i] == layout.HELD else job
            elif typed.chance < 1 and not worked[i] and ranks[i] >= reached[typed.shop]:
                continue  # that a job is not needed is found out only when its turn comes
            else:
                job = self._worked_on(typed, worked[i] * max(typed.workers, 1), states[i])
            if typed.id in self._lagged and typed.status == "waiting":
                job = replace(job, started_on=began)
            if states[i] == layout.DONE:
                ended = self._hours(records["end"][i]) if typed.id in self._lagged else None
                job = replace(job, status="done", finished_on=ended)
            yield job

    def _worked_on(self, job: Job, hours: float, state: int) -> Job:
        if job.status == "in progress" and job.hours_left is not None and state == layout.STARTED:
            # Hours left cannot be kept up without knowing the future, so it becomes the estimate.
            rest = self._cell.model.hours[job.id]
            job = replace(job, hours=rest.mean, sd=rest.sd, three_points=None, hours_done=0.0)
        done = hours + job.hours_done * (job.status == "in progress")
        left = 0.0 if state == layout.HELD else None
        return replace(job, status="in progress", hours_done=done, hours_left=left, chance=1.0)

    def _ordered(self, job: Job, left_on: float | None) -> Job:
        """A job that has left waits for no other, and its lead time counts from then."""
        if job.status != "ordered":
            quotes, placed = (job.quotes[self.bought.quotes[job.id]],), self.bought.times[job.id]
            job = replace(job, status="ordered", decision=None, quotes=quotes, ordered_on=placed)
        if left_on is None:
            return job
        after = tuple(link for link in job.after if link.kind[1] == "F")
        return replace(job, after=after, ordered_on=left_on or job.ordered_on or 0.0)

    def _crews(self) -> list[Crew]:
        """Offers that are still open, then the crews as they are with the offers taken."""
        package, offered = self._cell.model.package, self.offered()
        found = [package.crews[i] for i in offered]
        for shop in package.shops:
            own = [
                c for i, c in enumerate(package.crews) if c.shop == shop.name and i not in offered
            ]
            for start, end in pairwise(sorted({t for c in own for t in (c.start, c.end)})):
                if present := [crew for crew in own if crew.start <= start < crew.end]:
                    found.append(_together(package, shop, present, start, end))
        return found


def _together(package: Package, shop: Shop, crews: list[Crew], start: float, end: float) -> Crew:
    """One crew for all these. An offer adds hours, where another crew replaces the shop's."""
    workers = shop.workers + sum(crew.workers - shop.workers for crew in crews)
    if not any(crew.overtime for crew in crews):
        return Crew(shop.name, start, end, workers)
    usual = next((crew for crew in crews if crew.cost is None), shop)
    weeks = [package.calendar_of(who).week for who in (usual, *(c for c in crews if c.overtime))]
    days = tuple(day for day in range(7) if any(week[day] for week in weeks))
    hours = max(closes - opens for week in weeks for day in week for opens, closes in day)
    return Crew(shop.name, start, end, workers, None, hours, days)


def _shifted(job: Job, hours: float) -> Job:
    times = {name: time - hours for name in _TIMES if (time := getattr(job, name)) is not None}
    return replace(job, **times) if times else job
