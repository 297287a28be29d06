"""A package's open work, with all that follows from the package alone worked out once."""

import math
from collections.abc import Collection
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from overhaul.models.clock import INSTANT, OPENING
from overhaul.models.critical_path import lag_of, past
from overhaul.models.hours import Duration, Floats, Trip, ordered_trip, quoted_trip, working_lead
from overhaul.models.learning import hours_to_go, learn
from overhaul.models.network import Network
from overhaul.models.package import Job, Link, Package
from overhaul.models.selection import Selection
from overhaul.models.timeline import Timeline

_FEWEST_DAYS, _MOST_DAYS = 2**9, 2**15  # of calendars, unless a due date lies further off
_FREAK = 12  # times its rough length, by which the work has finished in all but freak runs


class OpenWork:
    """The jobs that are still to be done, their hours, and what holds them back.

    A job is `linked` if it waits for an open job, one waits for it, or it has a date of its own.
    The return of any other job that goes out is independent of the shops, and is calculated instead
    of simulated. `after` has the links between open jobs with their lags in the yard's working
    hours, roughly so if they pass on another calendar. Quotes have the Lead time spread in them.
    """

    def __init__(self, package: Package) -> None:
        self.package = package
        spread = package.settings.lead_time_spread
        self.jobs = {job.id: _with_spread(job, spread) for job in package.jobs if job.open}
        self.shops = {shop.name: shop for shop in package.shops}
        self.overhauls = {overhaul.name: i for i, overhaul in enumerate(package.overhauls)}
        self.beliefs = learn(package)
        spread = package.settings.default_spread
        self.hours: dict[str, Duration] = {
            job.id: hours_to_go(job, self.beliefs[self.overhauls[job.overhaul]], spread)
            for job in self.jobs.values()
        }
        self.start_floor: dict[str, float] = {}
        self.finish_floor: dict[str, float] = {}
        self._everyone = {job.id: job for job in package.jobs}
        self.open_links = {job.id: self._open_links(job) for job in self.jobs.values()}
        self.after = {name: tuple(map(self._plain, ls)) for name, ls in self.open_links.items()}
        self._places = lru_cache(maxsize=8)(self._placed)  # every cell asks for the same
        self.awaited = {link.job for links in self.after.values() for link in links}
        self.linked = self.awaited.union(
            self.start_floor,
            self.finish_floor,
            (job.id for job in self.jobs.values() if self.after[job.id] or job.due is not None),
        )

    @property
    def targets(self) -> Floats:
        return np.array([overhaul.target for overhaul in self.package.overhauls])

    @property
    def dues(self) -> Floats:
        return np.array([overhaul.due for overhaul in self.package.overhauls], float)

    @property
    def correlated(self) -> bool:
        """Whether a shared growth factor makes the cells late together."""
        return any(belief.growth_sd > 0 for belief in self.beliefs)

    @cached_property
    def network(self) -> Network:
        return Network(self.after)

    def growth(self, job: Job) -> float:
        return self.beliefs[self.overhauls[job.overhaul]].growth

    def expected_hours(self, job: Job) -> float:
        """Labour hours still expected in-house, with growth and the chance of being needed."""
        return self._expected[job.id]

    @cached_property
    def _expected(self) -> dict[str, float]:
        return {
            name: self.hours[name].moments[0]
            * (1 + self.growth(job))
            * (job.chance if job.status == "waiting" else 1.0)
            for name, job in self.jobs.items()
        }

    def expected_length(self, job: Job) -> float:
        """How long it is still expected to last in-house if needed, in its own calendar's hours."""
        return self.hours[job.id].moments[0] * (1 + self.growth(job)) / max(job.workers, 1)

    def pace(self, job: Job) -> float:
        """The hours that the job's calendar is open for each of the yard's."""
        package = self.package
        if not package.clock.off_hours:
            return 1.0
        return package.calendar_of(job).hours_per_week / package.clock.week

    @cached_property
    def lengths(self) -> dict[str, float]:
        """Each job's expected time in the yard's working hours, with nothing more sent out."""
        clock, found = self.package.clock, {}
        for name, job in self.jobs.items():
            found[name] = self.expected_length(job) / self.pace(job)
            if job.status == "ordered":
                trip = self.ordered_trip(job)
                found[name] = trip.lead.moments[0] * (clock.week / 168 if trip.elapsed else 1)
        return found

    def fits_alone(self, job: Job, stretch: float = 1.0) -> float:
        """The job's chance with a gang to itself, if it takes `stretch` times as long."""
        hours = (self.due(job) - self.start(job)) * max(job.workers, 1) * self.pace(job)
        hours /= stretch * (1 + self.growth(job))
        return 1 - job.chance * (1 - self.hours[job.id].over_within(hours))

    def start(self, job: Job) -> float:
        """The earliest that dates allow: the overhaul's, Not before, and lags that have begun."""
        overhaul = self.package.overhauls[self.overhauls[job.overhaul]]
        return max(overhaul.start, self.start_floor.get(job.id, 0.0))

    def due(self, job: Job) -> float:
        """The overhaul's due date, or the job's own if that is sooner."""
        due = self.package.overhauls[self.overhauls[job.overhaul]].due
        return due if job.due is None else min(due, job.due)

    def work_order(self, selection: Selection, held: Collection[str] = ()) -> list[str]:
        """The open jobs, first to last. Those that are `held` come after all others."""
        return list(self.places(selection, held))

    def places(self, selection: Selection, held: Collection[str] = ()) -> dict[str, int]:
        """Each open job's place in the work order."""
        away = frozenset(pair for pair in selection.quotes.items() if pair[0] in self.linked)
        if (
            len(selection.order or ()) >= len(self.jobs)
            or self.package.settings.sequence != "planned"
        ):
            away = frozenset()  # the rule has nothing to decide that depends on them
        return self._places(away, selection.order or (), frozenset(held))

    def reserving(self, selection: Selection) -> frozenset[str]:
        return self._reserving if selection.reserve is None else selection.reserve

    @cached_property
    def _reserving(self) -> frozenset[str]:
        return frozenset(job.id for job in self.jobs.values() if job.reserve)

    def _placed(
        self, away: frozenset[tuple[str, int]], first: tuple[str, ...], held: frozenset[str]
    ) -> dict[str, int]:
        rest = self._by_rule(away) if away else self._own_order
        order = dict.fromkeys([*filter(self.jobs.__contains__, first), *rest])
        return {name: place for place, name in enumerate(sorted(order, key=held.__contains__))}

    @cached_property
    def _own_order(self) -> list[str]:
        return self._by_rule(frozenset())

    def _by_rule(self, away: frozenset[tuple[str, int]]) -> list[str]:
        sequence, jobs, clock = self.package.settings.sequence, self.jobs, self.package.clock
        ways = {name: job.length * (sequence == "longest first") for name, job in jobs.items()}
        if sequence == "planned":
            ways = self.lengths | {
                name: working_lead(clock, jobs[name].quotes[quote]) for name, quote in away
            }
            ways = self.network.tails(ways) if self.awaited else ways
        dues = {overhaul.name: overhaul.due for overhaul in self.package.overhauls}

        def place(name: str) -> tuple[float, float, float]:
            job = jobs[name]
            rank = job.rank if sequence == "planned" and job.rank is not None else math.inf
            return rank, dues[job.overhaul], -round(ways[name], 9)

        return sorted(jobs, key=place)

    def capacity(self, shop: str, start: float, end: float, hires: Collection[int] = ()) -> float:
        """The shop's worker-hours between two times, with its crews and these offers taken."""
        package, own = self.package, self.shops[shop]
        crews = [
            c
            for i, c in enumerate(package.crews)
            if c.shop == shop and (c.cost is None or i in hires)
        ]
        spans = [(start, end, own.workers)]
        spans += [(max(c.start, start), min(c.end, end), c.workers - own.workers) for c in crews]
        spans = [span for span in spans if span[0] < span[1]]
        if not package.clock.off_hours:
            return sum(count * (last - first) for first, last, count in spans)
        line, changed = self.timeline, [crew for crew in crews if crew.overtime]
        shifts = [line.worked_by(package.calendar_of(own), [c for c in changed if c.cost is None])]
        hours = line.open_hours(
            np.vstack(shifts + [line.overtime(c) for c in changed if c.cost is not None])
        )
        return sum(
            count * hours.between(line.elapsed(first, opening=True), line.elapsed(last))
            for first, last, count in spans
        )

    def trip(self, job: Job, quote: int, ordered: float) -> Trip:
        """A job cannot leave before it may start."""
        offer, start = self.jobs[job.id].quotes[quote], self.package.clock.office(self.start(job))
        return quoted_trip(offer, max(ordered, start + OPENING * (offer.elapsed and start > 0)))

    def ordered_trip(self, job: Job) -> Trip:
        """What is left of the trip of a job that is ordered."""
        spread = self.package.settings.lead_time_spread or 0.0
        return ordered_trip(job, self.package.clock, self.start(job), spread)

    def trips(self, selection: Selection, every: bool = False) -> list[tuple[Job, Trip]]:
        """The time away of the jobs that are ordered or selected: the unlinked, or every one."""
        trips = [
            (job, self.ordered_trip(job))
            for job in self.jobs.values()
            if job.status == "ordered" and (every or job.id not in self.linked)
        ]
        for name, quote in selection.quotes.items():
            if every or name not in self.linked:
                job = self.jobs[name]
                trips.append((job, self.trip(job, quote, selection.times[name])))
        return trips

    @cached_property
    def timeline(self) -> Timeline:
        """The calendars, for as long as all but freak runs last."""
        package, busy = self.package, dict.fromkeys(self.shops, 0.0)
        lengths = {
            name: max([self.lengths[name], *(working_lead(package.clock, q) for q in job.quotes)])
            for name, job in self.jobs.items()
        }
        for job in self.jobs.values():
            for name, gang in job.takes.items():
                busy[name] += gang * self.lengths[job.id]
        starts = {name: self.start(job) for name, job in self.jobs.items()}
        ends = [0.0, *self.network.earliest(lengths, starts)[1].values()]
        for name, shop in self.shops.items():
            ends.append(busy[name] / (shop.workers - shop.emergency_rate * shop.emergency_hours))
        last = max([0.0, *self.dues, *(crew.end for crew in package.crews)])
        sure, freak = (7 * hours / package.clock.week for hours in (2 * last, _FREAK * max(ends)))
        days = max(_FEWEST_DAYS, sure + min(freak, _MOST_DAYS))
        return Timeline(package, 2 ** math.ceil(math.log2(min(days, 2**20))))

    def _open_links(self, job: Job) -> tuple[Link, ...]:
        """The links that still wait for something. The others may leave a floor of time."""
        under_way, links = job.status == "in progress", []
        if not under_way and (job.not_before or 0.0) > INSTANT:
            self.start_floor[job.id] = job.not_before or 0.0
        for link in job.after:
            before = self._everyone[link.job]
            if under_way and link.kind[1] == "S":
                continue
            if before.open and not (link.kind[0] == "S" and before.status == "in progress"):
                links.append(link)
            elif (time := self._lag_ends(link, before)) > INSTANT:
                floors = self.start_floor if link.kind[1] == "S" else self.finish_floor
                floors[job.id] = max(time, floors.get(job.id, 0.0))
        return tuple(links)

    def _lag_ends(self, link: Link, before: Job) -> float:
        if max(link.lag, link.share, before.started_on or 0.0, before.finished_on or 0.0) <= 0:
            return 0.0
        timeline = self._short_timeline
        if (since := past(before, timeline, self.package)[link.kind[0] == "F"]) is None:
            return 0.0
        lag, calendar = lag_of(self.package, link, before)
        ends = timeline.of(calendar).after(since, lag)
        return timeline.hours(ends, opening=link.kind[1] == "S") if ends > 0 else 0.0

    @cached_property
    def _short_timeline(self) -> Timeline:
        return Timeline(self.package, 8 * _FEWEST_DAYS)

    def _plain(self, link: Link) -> Link:
        if not (link.share or link.calendar):
            return link
        lag, calendar = lag_of(self.package, link, self.jobs[link.job])
        return Link(link.job, lag * self.package.clock.week / calendar.hours_per_week, link.kind)


def _with_spread(job: Job, spread: float | None) -> Job:
    if not spread or all(quote.lead_sd or not quote.lead_time for quote in job.quotes):
        return job
    known = vars(job).setdefault("_with_spread", {})  # a job outlives many packages
    if spread not in known:
        quotes = (replace(q, lead_sd=q.lead_sd or spread * q.lead_time) for q in job.quotes)
        known[spread] = replace(job, quotes=tuple(quotes))
    return known[spread]
