"""One cell of a model, laid out in the kernel's arrays."""

import hashlib
import math
import threading
from collections import defaultdict
from collections.abc import Collection, Sequence
from copy import copy
from datetime import datetime, timedelta
from functools import cached_property
from typing import TYPE_CHECKING, cast

import numpy as np

from overhaul.models.clock import INSTANT, Clock
from overhaul.models.guessing import Outline
from overhaul.models.hours import (
    Duration,
    Floats,
    Trip,
    emergency,
    latest_departure,
    ordered_trip,
    quoted_trip,
)
from overhaul.models.kernel import layout
from overhaul.models.kernel.calls import Scratch
from overhaul.models.kernel.layout import IN_HOUSE, Array, Yard
from overhaul.models.laws import Laws, key
from overhaul.models.package import Job, Shop
from overhaul.models.selection import Selection

if TYPE_CHECKING:
    from overhaul.models.model import Model

Column = tuple[str | None, int]
"""What a finish time is of: a shop, or None for the vendors, and the index of an overhaul."""

_MOST_DAYS = 10_000  # of calendar laid out for the kernel; later days count as one long shift


class Cell:
    """Shops that have to be simulated together, and their open jobs.

    A *choice* has one entry for each job, then for each gate, then for each hire on offer: the
    index of the quote taken (0 for a hire), or IN_HOUSE. A gate is a job of no hours that holds
    back the work of an overhaul that has not started. With `track_all`, every return is simulated.
    """

    def __init__(
        self, model: "Model", shops: Sequence[str], jobs: Sequence[Job], track_all: bool = False
    ) -> None:
        self.model, self.jobs = model, list(jobs)
        self.shops = [model.shops[name] for name in shops]
        self.tracked = [track_all or job.id in model.linked for job in jobs]
        self.index = {job.id: i for i, job in enumerate(jobs)}
        self.overhauls = sorted({model.overhauls[job.overhaul] for job in jobs})
        self.gates = [o for o in self.overhauls if model.package.overhauls[o].start > 0]
        self.crews = [(i, c) for i, c in enumerate(model.package.crews) if c.shop in shops]
        self.crews = [(i, c) for i, c in self.crews if c.end > max(c.start, 0)]
        self.nodes = len(jobs) + len(self.gates)
        offers = [i for i, crew in self.crews if crew.cost is not None]
        self.hires = {crew: self.nodes + k for k, crew in enumerate(offers)}
        used: list[Column] = [(job.shop, model.overhauls[job.overhaul]) for job in jobs]
        if any(self.tracked) or self.gates:
            used += [(None, o) for o in self.overhauls]
        self._threads = threading.local()
        self.columns = list(dict.fromkeys(used))
        self.dues = np.array([model.package.overhauls[o].due for _, o in self.columns], float)

    def choice(self, selection: Selection) -> Array:
        choice = self._as_things_stand.copy()
        for name in selection.quotes.keys() & self.index.keys():
            if choice[i := self.index[name]] == IN_HOUSE:
                choice[i] = selection.quotes[name] if self.tracked[i] else 0
        choice[[item for crew, item in self.hires.items() if crew in selection.hires]] = 0
        return choice

    @cached_property
    def _as_things_stand(self) -> Array:
        away = [job.status == "ordered" for job in self.jobs] + [True] * len(self.gates)
        return np.where(away + [False] * len(self.hires), 0, IN_HOUSE).astype(np.int16)

    def departures(self, selection: Selection, now: float = 0.0) -> Array:
        """The earliest time at which each tracked job can leave; unselected, if ordered `now`."""
        times = np.zeros(self.nodes)
        times[len(self.jobs) :] = [self.model.package.overhauls[o].start for o in self.gates]
        for i in np.flatnonzero(self.tracked):
            job = self.jobs[i]
            if job.status == "ordered":
                times[i] = self._ordered_trip(job).leaves
            elif job.quotes:
                quote = selection.quotes.get(job.id, 0)
                times[i] = self.model.trip(job, quote, selection.times.get(job.id, now)).leaves
        return times

    def queue(self, held: Collection[str] = ()) -> tuple[list[int], list[int]]:
        """The jobs by shop and priority, and the tier of each; a shuffle stays within tiers."""
        model, shop_at = self.model, {shop.name: i for i, shop in enumerate(self.shops)}
        longest_first = model.package.settings.sequence in ("planned", "longest first")
        tiers = [(shop_at[job.shop], job.id in held, model.due(job)) for job in self.jobs]
        sizes = [-job.hours if longest_first else 0.0 for job in self.jobs]
        order = sorted(range(len(self.jobs)), key=lambda i: (tiers[i], sizes[i]))
        number = {tier: i for i, tier in enumerate(sorted(set(tiers)))}
        return order, [number[tier] for tier in tiers]

    def held_back(self, held: Collection[str]) -> "Cell":
        """A copy with these jobs last in their queues. Its runs must not be remembered."""
        cell, (order, tiers) = copy(self), self.queue(held)
        cell.yard, cell._threads = self.yard.copy(), threading.local()
        cell.yard.line_up(order)
        cell.yard.jobs["tier"][: len(order)] = tiers
        return cell

    @cached_property
    def moments(self) -> Floats:
        """The mean and variance of each job's hours, before growth and if it is needed."""
        return np.array([self.model.hours[job.id].moments for job in self.jobs]).reshape(-1, 2)

    @cached_property
    def certain(self) -> bool:
        """Whether every run is the same, so that one run is the exact answer."""
        yard = self.yard
        laws = np.delete(yard.laws, yard.shops["law"])
        return not self.jobs or bool(
            (laws["kind"] == layout.FIXED).all()
            and np.isin(yard.jobs["chance"], (0, 1)).all()
            and np.isinf(yard.shops["gap"]).all()
            and not yard.shops["emergencies_now"].any()
            and (self.single_file or not (yard.run["shuffle"][0] or self.crews))
        )

    @cached_property
    def plain(self) -> bool:
        """One shop with a steady crew and one overhaul under way, as in the paper."""
        alone = len(self.shops) == 1 and len(self.overhauls) <= 1
        return alone and not (any(self.tracked) or self.crews or self.gates)

    @property
    def single_file(self) -> bool:
        return self.plain and self.shops[0].workers == 1

    @cached_property
    def outline(self) -> Outline | None:
        """What a guess at a run's finish goes by, in a cell that is worth guessing."""
        return Outline.of(self)

    @cached_property
    def horizon(self) -> float:
        """A time by which all but freak runs have finished."""
        yard, live = self.yard, [s for s in self.shops if s.emergency_hours > 0]
        spare = min((1 - s.emergency_rate * s.emergency_hours / s.workers for s in live), default=1)
        work = sum(map(self.model.expected_hours, self.jobs)) + yard.links["lag"].sum()
        work += sum(s.emergency_hours * (s.emergencies_now + 10) for s in live)
        for job, tracked in zip(self.jobs, self.tracked, strict=True):
            if tracked:
                work += max((q.lead_time for q in job.quotes), default=0) + (job.expected_back or 0)
        last = max(self.dues.max(initial=1), *(crew.end for _, crew in self.crews), 1)
        return _round_up(last + 20 * work / max(spare, 0.05))

    @cached_property
    def events(self) -> float:
        """Roughly how many events a run has, as a measure of its cost."""
        span = max(self.dues.max(initial=0), 0)
        return 10 + self.nodes + 2 * span * sum(shop.emergency_rate for shop in self.shops)

    @cached_property
    def fingerprint(self) -> bytes:
        """Stands for all that decides the finishes. The due dates do not."""
        digest = hashlib.blake2b(repr(self.horizon).encode(), digest_size=16)
        for array in self.yard:
            digest.update(array.tobytes() + b"|")
        return digest.digest()

    @cached_property
    def yard(self) -> Yard:
        laws = Laws()
        for job in self.jobs:
            laws.add(self.model.hours[job.id], key("job", job.id))
        for _ in self.gates:
            laws.add(Duration(0.0, 0.0), 0)
        jobs, queue = self._job_records(laws)
        links = self._link_records(jobs)
        shops, changes = self._shop_records(laws, jobs)
        run = self._run_record(laws)
        run["timer_alarm"] = benches = shops["last_bench"][-1] + 2
        alarms = _alarms(shops, benches + jobs["tracked"].any())
        run["simultaneous"] = len(links) > 0 or len(changes) > 0
        law_records, tables = laws.arrays()
        return Yard(
            run=run,
            jobs=jobs,
            shops=shops,
            alarms=alarms,
            tree=np.zeros(2 * len(alarms), np.int64),
            timers=np.zeros(jobs["tracked"].sum(), layout.TIMER),
            waiting=np.zeros(self.nodes // 64 + 1, np.int64),
            free=np.zeros(benches, np.int64),
            unsettled=np.zeros(len(shops) + 1, np.int64),
            queue=queue,
            interrupted=np.zeros(self.nodes, np.int64),
            paused=np.zeros(benches),
            growth=np.ones(len(self.model.overhauls)),
            choice=np.zeros(self.nodes + len(self.hires), np.int16),
            finish=np.zeros(len(self.columns)),
            idle=np.zeros(0),
            laws=law_records,
            drawn=np.zeros(self.nodes, np.int64),
            keys=np.zeros(self.nodes, np.uint64),
            shapes=np.zeros(self.nodes),
            reaches=np.zeros(self.nodes),
            tries=np.zeros(self.nodes),
            tables=tables,
            links=links,
            changes=changes,
            openings=self._openings(run) if law_records["elapsed"].any() else np.zeros(1),
            idle_edges=np.zeros(0),
        ).draw_in_order(np.arange(self.nodes))

    @property
    def scratch(self) -> Scratch:
        """This thread's own copy of the yard. Every run begins by resetting it."""
        if not hasattr(self._threads, "scratch"):
            self._threads.scratch = Scratch(self.yard)
        return cast(Scratch, self._threads.scratch)

    def _ordered_trip(self, job: Job) -> Trip:
        """While its predecessors are open, an ordered job has the whole lead time ahead of it."""
        clock = self.model.package.clock
        if not (self.model.after[job.id] and job.quotes):
            return ordered_trip(job, clock, self.model.start(job))
        quote = job.quotes[0]
        if job.expected_back is None:
            return quoted_trip(quote, max(job.ordered_on or 0.0, self.model.start(job)))
        leaves = latest_departure(quote, job.expected_back, clock)
        return Trip(Duration(quote.lead_time, 0.0), max(leaves, 0.0), quote.elapsed)

    def _job_records(self, laws: Laws) -> tuple[Array, Array]:
        model, count = self.model, len(self.jobs)
        shop_at = {shop.name: i for i, shop in enumerate(self.shops)}
        column_at = {column: i for i, column in enumerate(self.columns)}
        overhauls = [model.overhauls[job.overhaul] for job in self.jobs] + self.gates
        owners = [job.shop for job in self.jobs] + [None] * len(self.gates)
        order, tiers = self.queue()
        queue = np.array([*order, *range(count, self.nodes)], np.int64)
        records = np.zeros(self.nodes, layout.JOB)
        records["overhaul"] = overhauls
        records["column"] = [column_at[column] for column in zip(owners, overhauls, strict=True)]
        records["away_column"] = [column_at.get((None, o), 0) for o in overhauls]
        records["rank"][queue] = np.arange(self.nodes)
        records["chance"], records["tier"], records["tracked"] = 1.0, -1, True
        records["first_quote"] = np.arange(self.nodes)  # a gate is away, for no time, at the start
        real = records[:count]
        real["key"] = np.array([key("luck", job.id) for job in self.jobs], np.uint64)
        real["shop"] = [shop_at[job.shop] for job in self.jobs]
        real["tier"], real["tracked"] = tiers, self.tracked
        real["chance"] = [job.chance if job.status == "waiting" else 1.0 for job in self.jobs]
        real["under_way"] = [job.status == "in progress" for job in self.jobs]
        for i in np.flatnonzero(self.tracked):
            job = self.jobs[i]
            real["first_quote"][i] = len(laws)
            quoted = [quoted_trip(quote, 0.0) for quote in job.quotes]
            for trip in [self._ordered_trip(job)] if job.status == "ordered" else quoted:
                laws.add(trip.lead, key("lead", job.id), trip.elapsed)
        return records, queue

    def _link_records(self, records: Array) -> Array:
        model = self.model
        successors: defaultdict[int, list[tuple[float, int]]] = defaultdict(list)
        for i, job in enumerate(self.jobs):
            for link in model.after[job.id]:
                successors[self.index[link.job]].append((link.lag, i))
            if model.start(job) > 0 and job.status == "waiting":
                gate = len(self.jobs) + self.gates.index(model.overhauls[job.overhaul])
                successors[gate].append((0.0, i))
        rows: list[tuple[float, int]] = []
        for i, links in successors.items():
            records["first_link"][i], records["last_link"][i] = len(rows), len(rows) + len(links)
            rows += links
        result = np.array(rows, layout.LINK)
        records["predecessors"] = np.bincount(result["job"], minlength=self.nodes)
        return result

    def _crew_changes(self, shop: Shop) -> list[tuple[float, int, int]]:
        steps = []
        for i, crew in self.crews:
            if crew.shop == shop.name:
                more, item = crew.workers - shop.workers, self.hires.get(i, -1)
                # A job that ends just as the crew leaves has been finished.
                start, end = (t + INSTANT / 10 if t > 0 else 0.0 for t in (crew.start, crew.end))
                steps += [(start, more, item), (end, -more, item)]
        return sorted(steps)

    def _shop_records(self, laws: Laws, jobs: Array) -> tuple[Array, Array]:
        records = np.zeros(len(self.shops), layout.SHOP)
        sizes = np.bincount(jobs["shop"][: len(self.jobs)], minlength=len(self.shops))
        records["last_rank"] = np.cumsum(sizes)
        records["first_rank"] = records["last_rank"] - sizes
        changes: list[tuple[float, int, int]] = []
        bench = 0
        for record, shop in zip(records, self.shops, strict=True):
            hours, steps = shop.emergency_hours, self._crew_changes(shop)
            record["law"] = laws.add(emergency(shop), 0)
            record["key"] = key("shop", shop.name)
            record["gap"] = 1 / shop.emergency_rate if shop.emergency_rate * hours else math.inf
            record["usual_workers"] = shop.workers
            record["emergencies_now"] = shop.emergencies_now if hours else 0
            record["first_bench"], record["first_change"] = bench, len(changes)
            changes += steps
            record["last_change"] = len(changes)
            extra = [c.workers - shop.workers for _, c in self.crews if c.shop == shop.name]
            record["last_bench"] = bench + shop.workers + sum(max(more, 0) for more in extra)
            bench = record["last_bench"] + 2
        return records, np.array(changes, layout.CHANGE)

    def _run_record(self, laws: Laws) -> Array:
        package = self.model.package
        run = np.zeros(1, layout.RUN)
        run["first_growth"], run["overhauls"] = len(laws), len(package.overhauls)
        for overhaul, belief in zip(package.overhauls, self.model.beliefs, strict=True):
            factor = Duration(1 + belief.growth, belief.growth_sd)
            laws.add(factor, key("growth", overhaul.name))
        run["shuffle"] = package.settings.sequence == "random"
        run["least_work_left"] = package.settings.interruption == "least work left"
        return run

    def _openings(self, run: Array) -> Array:
        """The calendar hour at which each working day opens; also sets the run's clock."""
        clock: Clock = self.model.package.clock
        first = clock.moment(0.0)
        if not isinstance(first, datetime):
            run["hours_per_day"] = clock.week
            return 168.0 * np.arange(_MOST_DAYS)
        run["hours_per_day"] = clock.hours_per_day
        run["worked_today"] = (first - clock.opening(first.date())) / timedelta(hours=1)
        days = min(_round_up(7 * (2 * max(self.dues.max(), 0) / clock.week + 52)), _MOST_DAYS)
        working = [d for d in range(int(days)) if clock.works_on(first.date() + timedelta(d))]
        return 24.0 * np.array(working)


def _round_up(value: float) -> float:
    """To a power of two, so that a small change of due date leaves the cell's content the same."""
    return 2.0 ** math.ceil(math.log2(value))


def _alarms(shops: Array, used: int) -> Array:
    """A power of two of them, with at least one to spare."""
    alarms = np.zeros(1 << int(used).bit_length(), layout.ALARM)
    alarms["shop"] = -1
    for i, shop in enumerate(shops):
        alarms["shop"][shop["first_bench"] : shop["last_bench"] + 2] = i
        alarms["what"][shop["last_bench"] : shop["last_bench"] + 2] = layout.ARRIVAL, layout.CREW
    return alarms
