"""The whole yard in plain SimPy: a second opinion that shares no code with the engine.

It is written to be read, not to be fast. Every job and every emergency is a process, and workers
are handed out once everything else at that instant has happened. It does not learn from progress,
and follows each link by itself, so it knows no lead that reaches back before its predecessor's
start, and no lead or SS link from a job whose finish another link holds.
"""

import bisect
import math
import random
from functools import cache

import numpy as np
import simpy

from tests.peers.drawing import gamma, hours_needed
from tests.peers.rotas import Times

LAST = 2  # SimPy runs the events of one instant by priority: urgent is 0 and normal is 1


def lives(package, runs, sent=None, hired=(), seed=0, order=None, reserve=None):
    """`sent` maps a job's id to its (quote, order time), and `hired` holds the offers taken.

    `order` lists ids in work order and `reserve` those that reserve, in place of the package's.
    """
    rng, times, sent = random.Random(seed), Times(package, hired), sent or {}
    ranks = work_order(package, sent, order)
    reserve = {job.id for job in package.jobs if job.reserve} if reserve is None else reserve
    return (Yard(package, times, sent, hired, ranks, reserve, rng).live() for _ in range(runs))


def finish_times(package, *rest, **more):
    """When each overhaul ends, as an array of runs by overhauls."""
    return np.array([yard.finishes for yard in lives(package, *rest, **more)])


def chances(package, *rest, **more):
    """The share of runs in which each overhaul is on time."""
    return np.mean([yard.on_time for yard in lives(package, *rest, **more)], axis=0)


def orders_of(plan):
    """What a plan sends out, in the form that `lives` takes."""
    jobs = {job.id: job for job in plan.package.jobs}
    return {o.job: (jobs[o.job].quotes[o.quote], o.order_by) for o in plan.orders}


def chances_of(plan, runs, seed=0):
    """Of following the plan: its work order, its hires, and its orders at their last moment."""
    order = None if plan.package.settings.sequence == "random" else plan.sequence
    return chances(plan.package, runs, orders_of(plan), plan.hires, seed, order, plan.reserve)


def work_order(package, sent, order):
    """A key for each open job, by which they sort."""
    jobs = {job.id: job for job in package.jobs if job.status not in ("done", "cancelled")}
    overhauls, sequence = {o.name: o for o in package.overhauls}, package.settings.sequence
    successors = {name: [] for name in jobs}
    for job in jobs.values():
        for link in job.after if job.status != "in progress" else ():
            successors.get(link.job, []).append((job.id, link))

    def length(job):
        if job.id in sent:
            quote = sent[job.id][0]
            return quote.lead_time * (package.clock.week / 168 if quote.elapsed else 1)
        if job.status == "ordered":
            return job.expected_back
        hours = job.hours if job.hours_left is None else job.hours_left
        return hours / max(job.workers, 1) * (1 + overhauls[job.overhaul].growth)

    @cache
    def way(name, end):
        job = jobs[name]
        ways = [0.0 if end == "F" else length(job) + way(name, "F")]
        for other, link in successors[name]:
            if link.kind[0] == end:
                lag = link.lag + link.share * job.hours / max(job.workers, 1)
                ways.append(lag + way(other, link.kind[1]))
        return max(ways)

    def key(job):
        due = overhauls[job.overhaul].due
        if order is not None:
            return places.get(job.id, math.inf), 0, 0
        if sequence == "planned":
            return math.inf if job.rank is None else job.rank, due, -round(way(job.id, "S"), 9)
        return 0, due, -job.hours / max(job.workers, 1) * (sequence == "longest first")

    places = {name: place for place, name in enumerate(order or ())}
    return {name: key(job) for name, job in jobs.items()}


class Task:
    """Work on a calendar, whose pace can change. `marks` are events for so many hours done."""

    def __init__(self, env, hours, rota, needs=None, marks=()):
        self.env, self.hours, self.rota, self.needs = env, hours, rota, needs
        self.finished = env.event()
        self.marks = sorted([*marks, (hours, self.finished)], key=lambda mark: mark[0])
        self.present = dict.fromkeys(needs or (), 0)
        self.done = self.pace = self.since = 0.0
        self.process = None

    def done_now(self):
        return self.done + (self.pace and self.pace * self.rota.between(self.since, self.env.now))

    def set_pace(self, pace):
        if pace != self.pace:
            if self.process and self.process.is_alive:
                self.process.interrupt()
            self.done, self.since, self.pace = self.done_now(), self.env.now, pace
            self.process = self.env.process(self.work()) if pace else None

    def staff(self, floor, change):
        self.present[floor] += change
        floor.hands += [self] * change
        if change < 0:
            floor.hands.remove(self)
        self.set_pace(min(self.present[shop] / count for shop, count in self.needs.items()))

    def work(self):
        try:
            for hours, event in self.marks:
                if self.pace and not (event.triggered or self.finished.triggered):
                    time = self.rota.after(self.since, max(hours - self.done, 0) / self.pace)
                    yield self.env.timeout(max(round(time, 9) - self.env.now, 0))
                    event.succeed()
        except simpy.Interrupt:
            return


class Floor:
    """One shop: who is in, and what each of them works on."""

    def __init__(self, yard, shop):
        self.yard, self.shop, self.env, self.rng = yard, shop, yard.env, yard.rng
        self.rota = yard.times.of_shop(shop)
        crews = [c for c in yard.package.crews if c.cost is None] + list(yard.hired)
        self.crews = [
            (yard.times.of(c.start, True), yard.times.of(c.end), c.workers - shop.workers)
            for c in crews
            if c.shop == shop.name
        ]
        self.emergencies = []  # in order of arrival, served or not
        self.hands = []  # the task of each worker on planned work
        self.borrowed = []  # a stack of the tasks that are a worker short
        self.free = 0
        for start, end, _ in self.crews:
            yard.call_at(start)
            yard.call_at(end)
        for _ in range(shop.emergencies_now):
            self.env.process(self.emergency())
        if shop.emergency_rate:
            self.env.process(self.arrivals())

    def arrivals(self):
        size = (self.shop.burstiness + 1) / 2  # the mean of a geometric burst
        while True:
            gap = self.rng.expovariate(self.shop.emergency_rate / size)
            yield self.env.timeout(self.rota.after(self.env.now, gap) - self.env.now)
            self.env.process(self.emergency())
            while size > 1 and self.rng.random() > 1 / size:
                self.env.process(self.emergency())

    def emergency(self):
        mean, sd = self.shop.emergency_hours, self.shop.emergency_sd
        task = Task(self.env, gamma(self.rng, mean, mean if sd is None else sd), self.rota)
        self.emergencies.append(task)
        self.yard.call()
        yield task.finished
        self.emergencies.remove(task)
        self.yard.call()

    def settle(self):
        """Emergencies come first, then borrowed places. Whoever is left is `free`."""
        now = self.env.now + 1e-8
        workers = self.shop.workers + sum(more for a, b, more in self.crews if a <= now < b)
        for place, task in enumerate(self.emergencies):
            task.set_pace(float(place < workers))
        spare = max(workers - len(self.emergencies), 0)
        while len(self.hands) > spare:
            if self.yard.package.settings.interruption == "random":
                task = self.rng.choice(self.hands)
            else:
                task = min(self.hands, key=lambda task: task.hours - task.done_now())
            task.staff(self, -1)
            self.borrowed.append(task)
        while len(self.hands) < spare and self.borrowed:
            self.borrowed.pop().staff(self, 1)
        self.free = spare - len(self.hands)


class Yard:
    """One life of all the overhauls."""

    def __init__(self, package, times, sent, hired, ranks, reserve, rng):
        self.package, self.times, self.sent, self.hired = package, times, sent, hired
        self.reserve, self.rng, self.env = reserve, rng, simpy.Environment()
        self.called, self.wakes, self.ready = False, set(), []
        self.floors = {shop.name: Floor(self, shop) for shop in package.shops}
        self.overhauls = {o.name: o for o in package.overhauls}
        self.growth = {o.name: gamma(rng, 1 + o.growth, o.growth_sd) for o in package.overhauls}
        self.ends, self.missed = dict.fromkeys(self.overhauls, 0.0), set()
        self.jobs = {job.id: job for job in package.jobs if job.id in ranks}
        self.waits = any(not job.workers for job in self.jobs.values())
        shuffled = package.settings.sequence == "random"
        self.ranks = {
            name: (*ranks[name], shuffled and rng.random(), row)
            for row, name in enumerate(self.jobs)
        }
        self.leaving = {name: [] for name in self.jobs}
        self.holding = {name: {"S": [], "F": []} for name in self.jobs}
        for job in self.jobs.values():
            for link in (link for link in job.after if link.job in self.jobs):
                before, event = self.jobs[link.job], self.env.event()
                lag = link.lag + link.share * before.hours / max(before.workers, 1)
                rota = self.rota_of(before) if link.share else times.named(link.calendar)
                self.leaving[link.job].append((link.kind[0], lag, rota, event))
                self.holding[job.id][link.kind[1]].append(event)

    def live(self):
        jobs = sorted(self.jobs.values(), key=lambda job: self.ranks[job.id])
        self.env.run(self.env.all_of([self.env.process(self.job(job)) for job in jobs]))
        self.finishes = [self.times.working_hours(end) for end in self.ends.values()]
        self.on_time = [
            self.ends[name] <= self.times.of(overhaul.due) + 1e-6 and name not in self.missed
            for name, overhaul in self.overhauls.items()
        ]
        return self

    def rota_of(self, job):
        return self.times.named(job.calendar) if job.calendar else self.floors[job.shop].rota

    def job(self, job):
        if job.status == "waiting":
            yield from self.wait_for(self.holding[job.id]["S"])
            start = max(self.overhauls[job.overhaul].start, job.not_before or 0)
            yield from self.until(self.times.of(start, opening=True))
        if job.status == "ordered":
            yield from self.outside(job, job.expected_back, 0, False)
        elif job.id in self.sent:
            quote, time = self.sent[job.id]
            yield from self.until(self.times.of(time))
            yield from self.outside(job, quote.lead_time, quote.lead_sd, quote.elapsed)
        else:
            yield from self.in_house(job)
        yield from self.wait_for(self.holding[job.id]["F"])
        self.tell(job, "F")
        self.ends[job.overhaul] = max(self.ends[job.overhaul], self.env.now)
        if job.due is not None and self.env.now > self.times.of(job.due) + 1e-6:
            self.missed.add(job.overhaul)

    def wait_for(self, events):
        for event in events:
            yield from self.until((yield event) or 0)

    def until(self, time):
        if time > self.env.now:
            yield self.env.timeout(round(time, 9) - self.env.now + 1e-13)

    def tell(self, job, end):
        """The job has started or finished. Each link from that end says when its lag is over."""
        for kind, lag, rota, event in self.leaving[job.id]:
            if kind == end and not event.triggered:
                event.succeed(rota.after(self.env.now, max(lag, 0)))

    def leads(self, job):
        return [(lag, e) for kind, lag, _, e in self.leaving[job.id] if kind == "F" and lag < 0]

    def outside(self, job, mean, sd, elapsed):
        now, sd = self.env.now, sd or mean * (self.package.settings.lead_time_spread or 0)
        back = self.times.back(now, gamma(self.rng, mean, sd), elapsed)
        self.tell(job, "S")
        for lag, event in self.leads(job):
            event.succeed(min(back, self.times.back(now, max(mean + lag, 0), elapsed)))
        yield from self.until(back)

    def in_house(self, job):
        gang, under_way = max(job.workers, 1), job.status == "in progress"
        hours = hours_needed(self.rng, job, self.package.settings.default_spread)
        hours *= self.growth[job.overhaul] * (under_way or self.rng.random() < job.chance)
        if hours <= 0:
            self.tell(job, "S")
            return
        needs = {self.floors[job.shop]: job.workers} if job.workers else {}
        for need in job.needs:
            needs[self.floors[need.shop]] = needs.get(self.floors[need.shop], 0) + need.workers
        expected = job.hours * (1 + self.overhauls[job.overhaul].growth) / gang
        marks = [(expected + lag, event) for lag, event in self.leads(job)]
        task = Task(self.env, hours / gang, self.rota_of(job), needs, marks)
        if under_way:
            for floor, count in needs.items():
                floor.borrowed[:0] = [task] * count
            task.set_pace(float(not needs))
            self.tell(job, "S")
        else:
            bisect.insort(self.ready, (self.ranks[job.id], job, task))
        self.call()
        yield task.finished
        for floor in needs:
            floor.hands = [other for other in floor.hands if other is not task]
            floor.borrowed = [other for other in floor.borrowed if other is not task]
        self.call()

    def call_at(self, time):
        if time > self.env.now and time not in self.wakes:
            self.wakes.add(time)
            self.env.timeout(round(time, 9) - self.env.now).callbacks.append(lambda _: self.call())

    def call(self):
        """Have the workers choose at the end of this instant."""
        if not self.called:
            self.called = True
            event = self.env.event()
            event._ok, event._value = True, None  # what `succeed` does, but for the priority
            event.callbacks.append(self.choose)
            self.env.schedule(event, priority=LAST)

    def choose(self, _):
        self.called = False
        if self.env.peek() < self.env.now + 1e-8:  # the same instant, but for rounding
            self.env.timeout(self.env.peek() - self.env.now).callbacks.append(lambda _: self.call())
            return None
        for floor in self.floors.values():
            floor.settle()
        reserved, place = set(), 0
        while place < len(self.ready) and (self.waits or any(f.free for f in self.floors.values())):
            _, job, task = self.ready[place]
            fits = all(f.free >= n and f not in reserved for f, n in task.needs.items())
            if fits and self.is_open(task):
                del self.ready[place]
                self.start(job, task)
                if any(kind == "S" or lag < 0 for kind, lag, *_ in self.leaving[job.id]):
                    return self.call()
            else:
                reserved.update(task.needs if job.id in self.reserve else ())
                place += 1
        return None

    def is_open(self, task):
        opens = task.rota.opening(self.env.now)
        self.call_at(opens)
        return opens <= self.env.now + 1e-8

    def start(self, job, task):
        for floor, count in task.needs.items():
            floor.free -= count
            task.staff(floor, count)
        task.set_pace(1.0)
        self.tell(job, "S")
