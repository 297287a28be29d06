"""One life of the yard, stepped from review to review, and what a planner would see of it."""

import math
from collections.abc import Collection
from dataclasses import replace

from overhaul.models.cell import Cell
from overhaul.models.clock import INSTANT
from overhaul.models.kernel import calls, layout
from overhaul.models.package import Crew, Job, Package
from overhaul.models.parts import worst
from overhaul.models.sampler import Sampler
from overhaul.models.selection import Selection


class Life:
    """`cell` is the whole yard with every return tracked. Times are on its package's clock."""

    def __init__(self, cell: Cell, sampler: Sampler, number: int, first: Selection) -> None:
        self._cell, self._sampler, self._number = cell, sampler, number
        self._scratch = calls.Scratch(cell.yard)
        self._yard = self._scratch.yard
        self._yard.ties["leave"] = cell.run_times(cell.departures(Selection()))
        self.bought, self._held = Selection(), frozenset[str]()
        self.now = 0.0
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

    def run_until(self, time: float) -> None:
        self._step(begin=False, until=time)
        self.now = time

    @property
    def over(self) -> bool:
        return not self._yard.run["unfinished"][0]

    def outcome(self) -> layout.Array:
        """Live on to the last due date with nothing held. Whether each overhaul was on time."""
        cell, yard = self._cell, self._yard
        self.hold((), ())
        self.run_until(max(float(cell.dues.max(initial=0)) + INSTANT, self.now))
        on_time = (
            worst(yard.finish - cell.run_times(cell.dues), cell.columns, len(cell.model.overhauls))
            <= INSTANT
        )
        on_time[yard.jobs["overhaul"][yard.jobs["state"] != layout.DONE]] = False
        return on_time

    def seen(self) -> Package:
        """The workbook as a planner would have it now. It holds nothing about the future."""
        package, now, yard = self._cell.model.package, self.now, self._yard
        present = yard.shops["serving"] + yard.shops["queued"]
        emergencies = {s.name: int(n) for s, n in zip(self._cell.shops, present, strict=True)}
        jobs = self._jobs()
        names = {job.id for job in jobs}
        return package.replace(
            overhauls=tuple(
                replace(o, start=o.start - now, due=o.due - now) for o in package.overhauls
            ),
            shops=tuple(replace(s, emergencies_now=emergencies[s.name]) for s in package.shops),
            jobs=tuple(
                replace(job, after=tuple(link for link in job.after if link.job in names))
                if job.after
                else job
                for job in jobs
            ),
            crews=self._crews(),
            clock=replace(package.clock, origin=package.clock.moment(now)),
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

    def _jobs(self) -> list[Job]:
        cell, records = self._cell, self._yard.jobs
        left = (records["left"] + self._yard.ties["beyond"]) * (records["state"] == layout.STARTED)
        gangs = [max(job.workers, 1) for job in cell.jobs]
        states, worked = (
            records["state"].tolist(),
            ((records["hours"] - left) * gangs).clip(0).tolist(),
        )
        reached_by = dict.fromkeys(cell.model.shops, layout.NO_RANK)  # the first that still waits
        for job, state, rank in zip(cell.jobs, states, records["rank"].tolist(), strict=True):
            if state <= layout.READY:
                reached_by[job.shop] = min(reached_by[job.shop], rank)
        jobs = []
        for i, job in enumerate(cell.jobs):
            if states[i] == layout.DONE:
                # That a job is not needed is found out only when its turn comes.
                unneeded = (
                    job.chance < 1 and not records["hours"][i] and job.id not in self.bought.quotes
                )
                if (
                    unneeded
                    and job.status == "waiting"
                    and records["rank"][i] >= reached_by[job.shop]
                ):
                    jobs.append(job)
            elif job.status == "ordered" or job.id in self.bought.quotes:
                left_at = self._hours(records["start"][i]) if states[i] == layout.AWAY else None
                jobs.append(self._ordered(job, left_at))
            else:
                jobs.append(self._under_way(job, worked[i]) if states[i] > layout.READY else job)
        return jobs

    def _under_way(self, job: Job, worked: float) -> Job:
        if job.status == "waiting":
            return replace(
                job, status="in progress", hours_done=worked, hours_left=None, chance=1.0
            )
        if job.hours_left is None:
            return replace(job, hours_done=job.hours_done + worked)
        rest = self._cell.model.hours[job.id]
        return replace(
            job, hours=rest.mean, sd=rest.sd, three_points=None, hours_done=worked, hours_left=None
        )

    def _ordered(self, job: Job, left_at: float | None) -> Job:
        if job.status == "ordered" and job.expected_back is not None:
            return replace(job, expected_back=job.expected_back - self.now, ordered_on=None)
        quotes, placed = job.quotes, job.ordered_on or 0.0
        if job.status != "ordered":
            quotes, placed = (job.quotes[self.bought.quotes[job.id]],), self.bought.times[job.id]
        placed = left_at or placed
        return replace(
            job, status="ordered", decision=None, quotes=quotes, ordered_on=placed - self.now
        )

    def _crews(self) -> tuple[Crew, ...]:
        """Offers that are still open, then the crews as they are with the hires taken."""
        model, now = self._cell.model, self.now
        crews, offered = model.package.crews, self.offered()
        found = [
            replace(crews[i], start=crews[i].start - now, end=crews[i].end - now) for i in offered
        ]
        for shop in model.shops.values():
            own = [c for i, c in enumerate(crews) if c.shop == shop.name and i not in offered]
            marks = sorted({time for crew in own for time in (crew.start, crew.end)})
            for start, end in zip(marks, marks[1:], strict=False):
                more = sum(c.workers - shop.workers for c in own if c.start <= start < c.end)
                if more and end > now and math.isfinite(end):
                    found.append(Crew(shop.name, start - now, end - now, shop.workers + more))
        return tuple(found)
