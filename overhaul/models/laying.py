"""Laying shops and jobs out in the kernel's arrays."""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from overhaul.models.hours import Duration, Trip, emergency, latest_departure, quoted_trip
from overhaul.models.kernel import layout
from overhaul.models.kernel.layout import Array, Yard
from overhaul.models.laws import Laws, key
from overhaul.models.package import UNLIMITED, Crew, Job, Shop
from overhaul.models.rotas import Rotas
from overhaul.models.ties import Tie, ties_of
from overhaul.models.work import OpenWork

Column = tuple[str | None, int]
"""What a time is of, and the index of an overhaul: a shop's finish, None for the vendors', or
`OWN_DUE` for how late the latest job is for a Due of its own."""

OWN_DUE = ""
_NOBODY = Shop("", UNLIMITED)  # where a job that takes no worker has its bench


class Laying:
    """Shops that are simulated together and their open jobs, of which some are `tracked`."""

    def __init__(
        self, work: OpenWork, shops: Sequence[str], jobs: Sequence[Job], track_all: bool
    ) -> None:
        self.model, self.jobs = work, list(jobs)
        self.shops = [work.shops[name] for name in shops]
        self.tracked = [track_all or job.id in work.linked for job in jobs]
        self.index = {job.id: i for i, job in enumerate(jobs)}
        self.overhauls = sorted({work.overhauls[job.overhaul] for job in jobs})
        self.crews = [(i, c) for i, c in enumerate(work.package.crews) if c.shop in shops]
        self.crews = [(i, c) for i, c in self.crews if c.end > max(c.start, 0)]
        self.nodes = len(jobs)
        offers = [i for i, crew in self.crews if crew.cost is not None]
        self.hires = {crew: self.nodes + k for k, crew in enumerate(offers)}
        used: list[Column] = [(job.shop, work.overhauls[job.overhaul]) for job in jobs]
        used += [(None, o) for o in self.overhauls if any(self.tracked)]
        used += [(OWN_DUE, work.overhauls[job.overhaul]) for job in jobs if job.due is not None]
        self.columns = list(dict.fromkeys(used))
        self.dues = np.array([work.dues[o] * (shop != OWN_DUE) for shop, o in self.columns], float)

    @cached_property
    def calendared(self) -> bool:
        """Whether anything here keeps other hours than the yard. Runs then count elapsed ones."""
        package = self.model.package
        if not package.clock.off_hours:
            return False
        links = (link for job in self.jobs for link in self.model.open_links[job.id])
        keepers = *self.shops, *self.jobs, *(link.calendar for link in links)
        own = any(package.calendar_of(who) != package.calendar_of() for who in keepers)
        return own or any(crew.overtime for _, crew in self.crews)

    def run_time(self, hours: float, *, opening: bool = False) -> float:
        """A time of the package as the kernel counts it."""
        if not self.calendared:
            return self.model.package.clock.office(hours)
        timeline = self.model.timeline
        return min(timeline.elapsed(min(hours, 1e8), opening=opening), timeline.end)

    def ordered_trip(self, job: Job) -> Trip:
        """While links hold back its start, an ordered job has the whole lead time ahead of it."""
        work = self.model
        if not (job.quotes and any(link.kind[1] == "S" for link in work.after[job.id])):
            return work.ordered_trip(job)
        quote = job.quotes[0]
        if job.expected_back is None:
            return quoted_trip(quote, max(job.ordered_on or 0.0, work.start(job)))
        leaves = max(latest_departure(quote, job.expected_back, work.package.clock), 0.0)
        sd = quote.lead_sd if work.package.settings.lead_time_spread else 0.0
        return Trip(Duration(quote.lead_time, sd), leaves, quote.elapsed)

    @cached_property
    def yard(self) -> Yard:
        laws, rotas = Laws(), Rotas(self.model, self.calendared)
        for job in self.jobs:
            laws.add(self.model.hours[job.id].shared(max(job.workers, 1)), key("job", job.id))
        floors = [*self.shops, _NOBODY] if not all(job.takes for job in self.jobs) else self.shops
        jobs, needs = self._job_records(floors)
        shops, changes = self._shop_records(floors, needs, laws, rotas)
        if self.calendared:
            place = {shop.name: i for i, shop in enumerate(self.shops)}
            jobs["calendar"] = [
                rotas.of(self.model.package.calendar_of(job))
                if job.calendar
                else shops["calendar"][place[job.shop]]
                for job in self.jobs
            ]
        ties, links = self._tie_records(jobs, laws, rotas)
        run = self._run_record(laws)
        run["timer_alarm"] = benches = shops["last_bench"][-1] + 2
        run["words"], run["under_way"] = self.nodes // 64 + 1, jobs["under_way"].any()
        timed = any(self.tracked) or jobs["not_before"].any() or len(changes) or self.calendared
        run["simultaneous"] = timed or needs["count"].sum() > self.nodes
        alarms, lanes = _alarms(shops, benches), _lanes(shops, needs, run["words"][0])
        law_records, tables = laws.arrays()
        calendars, shifts, patterns = rotas.arrays(bool(law_records["elapsed"].any()))
        return Yard(
            run=run,
            jobs=jobs,
            needs=needs,
            shops=shops,
            alarms=alarms,
            tree=np.zeros(2 * len(alarms), np.int64),
            lanes=lanes,
            waiting=np.zeros(len(lanes) * run["words"][0], np.int64),
            free=np.zeros(benches, np.int64),
            unsettled=np.zeros(len(shops) + 1, np.int64),
            queue=np.zeros(self.nodes, np.int64),
            borrowed=np.zeros(needs["count"].sum(), np.int64),
            paused=np.zeros(benches),
            growth=np.ones(len(self.model.overhauls)),
            choice=np.full(self.nodes + len(self.hires), layout.IN_HOUSE, np.int16),
            finish=np.zeros(len(self.columns)),
            laws=law_records,
            drawn=np.zeros(self.nodes, np.int64),
            keys=np.zeros(self.nodes, np.uint64),
            shapes=np.zeros(self.nodes),
            reaches=np.zeros(self.nodes),
            tries=np.zeros(self.nodes),
            tables=tables,
            ties=ties,
            links=links,
            timers=np.zeros(self.nodes + 1, layout.TIMER),
            changes=changes,
            calendars=calendars,
            shifts=shifts,
            patterns=patterns,
            tally=np.zeros(0),
            edges=np.zeros(0),
        ).draw_in_order(np.arange(self.nodes))

    def tier_numbers(self, held: frozenset[str] = frozenset()) -> list[int]:
        """A random sequence shuffles the jobs of one tier."""
        dues, overhauls = self.model.dues, self.model.overhauls
        tiers = [(job.id in held, dues[overhauls[job.overhaul]]) for job in self.jobs]
        number = {tier: i for i, tier in enumerate(sorted(set(tiers)))}
        return [number[tier] for tier in tiers]

    def _job_records(self, floors: list[Shop]) -> tuple[Array, Array]:
        work, jobs = self.model, self.jobs
        shop_at = {shop.name: i for i, shop in enumerate(floors)}
        column_at = {column: i for i, column in enumerate(self.columns)}
        taken = [job.takes or {_NOBODY.name: 1} for job in jobs]
        rows = [(i, shop_at[s], n, -1, 0) for i, own in enumerate(taken) for s, n in own.items()]
        records = np.zeros(self.nodes, layout.JOB)
        records["last_need"] = np.cumsum(list(map(len, taken)))
        records["first_need"][1:] = records["last_need"][:-1]
        records["overhaul"] = [work.overhauls[job.overhaul] for job in jobs]
        records["column"] = [column_at[job.shop, work.overhauls[job.overhaul]] for job in jobs]
        records["key"] = np.array([key("luck", job.id) for job in jobs], np.uint64)
        records["tracked"], records["takes_anybody"] = self.tracked, [bool(j.takes) for j in jobs]
        records["chance"] = [job.chance if job.status == "waiting" else 1.0 for job in jobs]
        records["under_way"] = [job.status == "in progress" for job in jobs]
        if work.package.settings.sequence == "random":
            records["tier"] = self.tier_numbers()
        starts = [work.start(job) if job.status == "waiting" else 0.0 for job in jobs]
        times = {start: self.run_time(start, opening=True) for start in set(starts)}
        records["not_before"] = [times[start] for start in starts]
        return records, np.array(rows, layout.NEED)

    def _tie_records(self, jobs: Array, laws: Laws, rotas: Rotas) -> tuple[Array, Array]:
        work, records = self.model, np.zeros(self.nodes, layout.TIES)
        column_at = {column: i for i, column in enumerate(self.columns)}
        records["cause"] = records["due_column"] = -1
        leaving: defaultdict[int, list[tuple[Tie, int]]] = defaultdict(list)
        for i in np.flatnonzero(self.tracked).tolist():
            job, record = self.jobs[i], records[i]
            overhaul, (ties, floors) = work.overhauls[job.overhaul], ties_of(work, job)
            for tie in ties:
                leaving[self.index[tie.job]].append((tie, i))
            held_by = sum(tie.holds_finish for tie in ties)
            record["start_links"], record["finish_links"] = len(ties) - held_by, held_by
            if job.status == "waiting" and floors[0] > work.start(job):
                jobs["not_before"][i] = self.run_time(floors[0], opening=True)
            record["not_done_before"] = self.run_time(floors[1])
            record["expected"] = work.expected_length(job)
            record["away_column"], record["first_quote"] = column_at[None, overhaul], len(laws)
            if job.due is not None:
                record["due"], record["due_column"] = (
                    self.run_time(job.due),
                    column_at[OWN_DUE, overhaul],
                )
            quoted = [quoted_trip(quote, 0.0) for quote in job.quotes]
            for trip in [self.ordered_trip(job)] if job.status == "ordered" else quoted:
                laws.add(trip.lead, key("lead", job.id), trip.elapsed)
        rows: list[tuple[float, int, int, bool]] = []
        for i, own in leaving.items():
            own.sort(key=lambda pair: (not pair[0].from_start, pair[0].lag))
            record, starts = records[i], sum(tie.from_start for tie, _ in own)
            record["first_link"], record["first_lead"] = len(rows), len(rows) + starts
            record["first_lag"] = len(rows) + starts + sum(tie.lag < 0 for tie, _ in own)
            rows += [(t.lag, job, rotas.of(t.calendar), t.holds_finish) for t, job in own]
            record["last_link"] = len(rows)
        return records, np.array(rows, layout.LINK)

    def _shop_records(
        self, floors: list[Shop], needs: Array, laws: Laws, rotas: Rotas
    ) -> tuple[Array, Array]:
        records = np.zeros(len(floors), layout.SHOP)
        holders = np.bincount(needs["shop"], minlength=len(floors))
        places = np.bincount(needs["shop"], needs["count"], len(floors)).astype(int)
        records["first_loan"], records["gangs"] = np.cumsum(places) - places, places > holders
        changes: list[tuple[float, int, int]] = []
        bench = 0
        for record, shop, jobs, wanted in zip(records, floors, holders, places, strict=True):
            crews = [(self.hires.get(i, -1), c) for i, c in self.crews if c.shop == shop.name]
            usual, steps = self._strength(shop, crews, wanted)
            # In an unlimited shop an emergency is in nobody's way, unless a crew cuts it down.
            hours = shop.emergency_hours * bool(steps or not shop.unlimited)
            rate, again = shop.emergency_rate * bool(hours), max(1 - 2 / (shop.burstiness + 1), 0)
            record["law"], record["key"] = laws.add(emergency(shop), 0), key("shop", shop.name)
            record["gap"], record["again"] = 1 / (rate * (1 - again)) if rate else math.inf, again
            record["emergencies_now"] = shop.emergencies_now if hours else 0
            record["usual_workers"], record["calendar"] = usual, rotas.of_shop(shop, crews)
            record["first_bench"], record["first_change"] = bench, len(changes)
            changes += steps
            most = usual + sum(max(crew.workers - shop.workers, 0) for _, crew in crews)
            record["last_change"] = len(changes)
            record["last_bench"] = bench + (most if hours else min(most, jobs))
            bench = record["last_bench"] + 2
        return records, np.array(changes, layout.CHANGE)

    def _strength(
        self, shop: Shop, crews: list[tuple[int, Crew]], wanted: int
    ) -> tuple[int, list[tuple[float, int, int]]]:
        """The shop's usual workers and the steps in them. Unlimited is as many as could be busy."""
        usual, steps = shop.workers, []
        if shop.unlimited:
            usual = wanted + shop.emergencies_now + 20
            usual += math.ceil(4 * shop.burstiness * shop.emergency_rate * shop.emergency_hours)
        for item, crew in crews:
            if more := min(crew.workers, usual if shop.unlimited else crew.workers) - usual:
                start = self.run_time(max(crew.start, 0.0), opening=True)
                if not (shop.unlimited and item >= 0):
                    steps += [(start, more, item), (self.run_time(crew.end), -more, item)]
        return usual, sorted(steps)

    def _run_record(self, laws: Laws) -> Array:
        package = self.model.package
        run = np.zeros(1, layout.RUN)
        run["first_growth"], run["overhauls"] = len(laws), len(package.overhauls)
        for overhaul, belief in zip(package.overhauls, self.model.beliefs, strict=True):
            laws.add(Duration(1 + belief.growth, belief.growth_sd), key("growth", overhaul.name))
        run["first_due_column"] = sum(shop != OWN_DUE for shop, _ in self.columns)
        run["shuffle"] = package.settings.sequence == "random"
        run["least_work_left"] = package.settings.interruption == "least work left"
        run["calendared"] = self.calendared
        return run


def _lanes(shops: Array, needs: Array, words: int) -> Array:
    """One for each size of gang in each shop, and one for those who reserve it. Fills in both."""
    kinds = list(zip(needs["shop"].tolist(), needs["count"].tolist(), strict=True))
    singles = [(shop, 1) for shop in range(len(shops))]
    place = {kind: i for i, kind in enumerate(dict.fromkeys(singles + kinds))}
    lanes = np.zeros(len(place) + len(shops), layout.LANE)
    lanes["first_word"], lanes["wider"] = words * np.arange(len(lanes)), -1
    lanes["shop"][: len(place)], lanes["count"][: len(place)] = zip(*place, strict=True)
    for narrow, wide in pairwise(sorted(place)):
        lanes["wider"][place[narrow]] = place[wide] if narrow[0] == wide[0] else -1
    needs["lane"] = [place[kind] for kind in kinds]
    shops["reserving"] = len(place) + np.arange(len(shops))
    return lanes


def _alarms(shops: Array, benches: int) -> Array:
    """A power of two of them, with at least one to spare."""
    alarms = np.zeros(1 << int(benches + 2).bit_length(), layout.ALARM)
    alarms["shop"], alarms["what"] = -1, layout.NOTHING
    alarms["what"][benches : benches + 2] = layout.TIMERS, layout.WAKE
    for i, shop in enumerate(shops):
        alarms["shop"][shop["first_bench"] : shop["last_bench"] + 2] = i
        alarms["what"][shop["last_bench"] : shop["last_bench"] + 2] = layout.ARRIVAL, layout.CREW
    return alarms
