"""A package's open work, split into cells: groups of shops that predecessors tie together."""

from collections import defaultdict
from functools import cached_property

import numpy as np

from overhaul.models.cell import Cell
from overhaul.models.clock import OPENING
from overhaul.models.hours import Duration, Floats, Trip, ordered_trip, quoted_trip
from overhaul.models.learning import hours_to_go, learn
from overhaul.models.package import Job, Link, Package
from overhaul.models.selection import Selection


class Model:
    """What the simulator and the planner need to know of a package, worked out once.

    A job is `linked` if it waits for an open job or one waits for it. The return of any other job
    that goes out is independent of the shops, and is calculated instead of simulated.
    """

    def __init__(self, package: Package) -> None:
        self.package = package
        self.jobs = {job.id: job for job in package.jobs if job.open}
        self.shops = {shop.name: shop for shop in package.shops}
        self.overhauls = {overhaul.name: i for i, overhaul in enumerate(package.overhauls)}
        self.after = {job.id: self._open_links(job) for job in self.jobs.values()}
        self.awaited = {link.job for links in self.after.values() for link in links}
        self.linked = self.awaited | {name for name, links in self.after.items() if links}
        self.beliefs = learn(package)
        spread = package.settings.default_spread
        self.hours: dict[str, Duration] = {
            job.id: hours_to_go(job, self.beliefs[self.overhauls[job.overhaul]], spread)
            for job in self.jobs.values()
        }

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
    def cells(self) -> list[Cell]:
        group = {shop: [shop] for shop in self.shops}
        for name, links in self.after.items():
            for link in links:
                one, other = group[self.jobs[name].shop], group[self.jobs[link.job].shop]
                if one is not other:
                    one.extend(other)
                    group.update(dict.fromkeys(other, one))
        jobs = defaultdict(list)
        for job in self.jobs.values():
            if job.status != "ordered" or job.id in self.linked:
                jobs[group[job.shop][0]].append(job)
        leaders = [shop for shop in self.shops if group[shop][0] == shop]
        return [Cell(self, sorted(group[shop]), jobs[shop]) for shop in leaders]

    @cached_property
    def undecided(self) -> set[str]:
        """The jobs for which waiting can change the choice: not pinned, and chance plays a part."""
        unsure = (cell for cell in self.cells if not cell.certain)
        return {job.id for cell in unsure for job in cell.jobs if job.decision is None}

    def joined(self, track_all: bool = False) -> Cell:
        """The whole yard as one cell."""
        jobs = [
            job
            for job in self.jobs.values()
            if track_all or job.status != "ordered" or job.id in self.linked
        ]
        return Cell(self, sorted(self.shops), jobs, track_all)

    def growth(self, job: Job) -> float:
        return self.beliefs[self.overhauls[job.overhaul]].growth

    def expected_hours(self, job: Job) -> float:
        """In-house hours still to be expected, with growth and the chance of being needed."""
        return self._expected[job.id]

    @cached_property
    def _expected(self) -> dict[str, float]:
        return {
            name: self.hours[name].moments[0]
            * (1 + self.growth(job))
            * (job.chance if job.status == "waiting" else 1.0)
            for name, job in self.jobs.items()
        }

    def fits_alone(self, job: Job, stretch: float = 1.0) -> float:
        """The job's chance with a worker to itself, if it takes `stretch` times as long."""
        hours = (self.due(job) - self.start(job)) / (stretch * (1 + self.growth(job)))
        return 1 - job.chance * (1 - self.hours[job.id].over_within(hours))

    def start(self, job: Job) -> float:
        return max(self.package.overhauls[self.overhauls[job.overhaul]].start, 0.0)

    def due(self, job: Job) -> float:
        return self.package.overhauls[self.overhauls[job.overhaul]].due

    def trip(self, job: Job, quote: int, ordered: float) -> Trip:
        """A job cannot leave before its overhaul has started."""
        offer, start = job.quotes[quote], self.start(job)
        return quoted_trip(offer, max(ordered, start + OPENING * (offer.elapsed and start > 0)))

    def trips(self, selection: Selection, every: bool = False) -> list[tuple[Job, Trip]]:
        """The time away of the jobs that are ordered or selected: the unlinked, or every one."""
        trips = [
            (job, ordered_trip(job, self.package.clock, self.start(job)))
            for job in self.jobs.values()
            if job.status == "ordered" and (every or job.id not in self.linked)
        ]
        for name, quote in selection.quotes.items():
            if every or name not in self.linked:
                job = self.jobs[name]
                trips.append((job, self.trip(job, quote, selection.times[name])))
        return trips

    def _open_links(self, job: Job) -> tuple[Link, ...]:
        if job.status == "in progress":
            return ()
        return tuple(link for link in job.after if link.job in self.jobs)
