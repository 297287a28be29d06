"""The whole yard in plain SimPy: a second opinion that shares no code with the engine.

It is written to be read, not to be fast. Every job and every emergency is a process, and each
shop hands out its workers once everything else at that instant has happened.
"""

import heapq
import random

import numpy as np
import simpy
from scipy import special

LAST = 2  # SimPy runs the events of one instant by priority: urgent is 0 and normal is 1


def finish_times(package, runs, sent=None, hired=(), seed=0):
    """When each overhaul ends, as an array of runs by overhauls.

    `sent` maps a job's id to its (quote, order time), and `hired` holds the offers taken.
    """
    rng = random.Random(seed)
    return np.array([Yard(package, sent or {}, hired, rng).live() for _ in range(runs)])


def chances(package, runs, sent=None, hired=(), seed=0):
    """The share of runs in which each overhaul is on time."""
    dues = np.array([overhaul.due for overhaul in package.overhauls])
    return (finish_times(package, runs, sent, hired, seed) <= dues + 1e-6).mean(axis=0)


def orders_of(plan):
    """What a plan sends out, in the form that `finish_times` takes."""
    jobs = {job.id: job for job in plan.package.jobs}
    return {o.job: (jobs[o.job].quotes[o.quote], o.order_by) for o in plan.orders}


def gamma(rng, mean, sd):
    if mean <= 0 or sd <= 0:
        return mean
    return rng.gammavariate((mean / sd) ** 2, sd**2 / mean)


def hours_needed(rng, job, default_spread):
    """A draw of the hours that the job still takes, before growth."""
    done = job.hours_done if job.status == "in progress" else 0.0
    if job.three_points:
        low, likely, high = job.three_points
        sd = ((job.hours - low) * (high - job.hours) / 7) ** 0.5
    else:
        sd = default_spread * job.hours if job.sd is None else job.sd
    if job.status == "in progress" and job.hours_left is not None:
        return gamma(rng, job.hours_left, job.hours_left * sd / job.hours if job.hours else 0)
    if sd == 0 or job.hours == 0:
        return max(job.hours - done, 0.0)
    if job.three_points:
        return max(pert_beyond(rng, low, likely, high, done) - done, 0.0)
    if not done:
        return gamma(rng, job.hours, sd)
    shape, scale = (job.hours / sd) ** 2, sd**2 / job.hours
    tail = special.gammaincc(shape, done / scale) * (1 - rng.random())
    return special.gammainccinv(shape, tail) * scale - done


def pert_beyond(rng, low, likely, high, done):
    a = 1 + 4 * (likely - low) / (high - low)
    b = 1 + 4 * (high - likely) / (high - low)
    passed = special.betainc(a, b, min(max((done - low) / (high - low), 0), 1))
    return low + (high - low) * special.betaincinv(a, b, rng.uniform(passed, 1))


class Task:
    """Work for one worker, which can be put down and taken up again."""

    def __init__(self, env, hours):
        self.env, self.left = env, hours
        self.finished = env.event()
        self.process = self.since = None

    def take_up(self):
        self.since = self.env.now
        self.process = self.env.process(self.work())

    def put_down(self):
        self.left = self.left_now()
        self.process.interrupt()
        self.process = None

    def left_now(self):
        return max(self.left - (self.env.now - self.since), 0.0)

    def work(self):
        try:
            yield self.env.timeout(self.left)
        except simpy.Interrupt:
            return
        self.finished.succeed()


class Floor:
    """One shop: who is in, and what each of them works on."""

    def __init__(self, env, shop, package, hired, rng):
        self.env, self.shop, self.rng = env, shop, rng
        self.rule = package.settings.interruption
        self.rota = [c for c in package.crews if c.shop == shop.name and c.cost is None]
        self.hired = [c for c in hired if c.shop == shop.name]
        self.emergencies = []  # in order of arrival, served or not
        self.running = []
        self.interrupted = []  # a stack
        self.waiting = []  # a heap of (rank, task)
        self.called = False
        for crew in self.rota + self.hired:
            for time in (crew.start, crew.end):
                if time > 0:
                    env.process(self.change_shift(time))
        for _ in range(shop.emergencies_now):
            env.process(self.emergency())
        if shop.emergency_rate:
            env.process(self.arrivals())

    def change_shift(self, time):
        yield self.env.timeout(time)
        self.call()

    def workers(self):
        now, usual = self.env.now, self.shop.workers
        own = next((c.workers for c in self.rota if c.start <= now < c.end), usual)
        return own + sum(c.workers - usual for c in self.hired if c.start <= now < c.end)

    def arrivals(self):
        while True:
            yield self.env.timeout(self.rng.expovariate(self.shop.emergency_rate))
            self.env.process(self.emergency())

    def emergency(self):
        mean, sd = self.shop.emergency_hours, self.shop.emergency_sd
        task = Task(self.env, gamma(self.rng, mean, mean if sd is None else sd))
        self.emergencies.append(task)
        self.call()
        yield task.finished
        self.emergencies.remove(task)
        self.call()

    def do(self, hours, rank, under_way):
        task = Task(self.env, hours)
        if under_way:
            self.interrupted.insert(0, task)
        else:
            heapq.heappush(self.waiting, (rank, task))
        self.call()
        yield task.finished
        self.running.remove(task)
        self.call()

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
        workers = self.workers()
        for place, task in enumerate(self.emergencies):
            if place < workers and not task.process:
                task.take_up()
            elif place >= workers and task.process:
                task.put_down()
        spare = max(workers - len(self.emergencies), 0)
        while len(self.running) > spare:
            self.interrupt_one()
        while len(self.running) < spare and (self.interrupted or self.waiting):
            task = self.interrupted.pop() if self.interrupted else heapq.heappop(self.waiting)[1]
            self.running.append(task)
            task.take_up()

    def interrupt_one(self):
        if self.rule == "random":
            task = self.rng.choice(self.running)
        else:
            task = min(self.running, key=Task.left_now)
        task.put_down()
        self.running.remove(task)
        self.interrupted.append(task)


class Yard:
    """One life of all the overhauls."""

    def __init__(self, package, sent, hired, rng):
        self.package, self.sent, self.rng = package, sent, rng
        self.env = simpy.Environment()
        self.floors = {s.name: Floor(self.env, s, package, hired, rng) for s in package.shops}
        self.overhauls = {o.name: o for o in package.overhauls}
        self.growth = {o.name: gamma(rng, 1 + o.growth, o.growth_sd) for o in package.overhauls}
        by_due = sorted(package.overhauls, key=lambda o: o.due)
        self.urgency = {o.name: place for place, o in enumerate(by_due)}
        self.ends = dict.fromkeys(self.overhauls, 0.0)
        self.jobs = {
            job.id: self.env.process(self.job(job, row))
            for row, job in enumerate(package.jobs)
            if job.status not in ("done", "cancelled")
        }

    def live(self):
        self.env.run(self.env.all_of(self.jobs.values()))
        return list(self.ends.values())

    def job(self, job, row):
        if job.status == "ordered":
            yield from self.until(job.expected_back)
        elif job.status == "in progress":
            yield from self.in_house(job, row)
        else:
            yield from self.wait_for_release(job)
            if job.id in self.sent:
                yield from self.outside(*self.sent[job.id])
            elif self.rng.random() < job.chance:
                yield from self.in_house(job, row)
        self.ends[job.overhaul] = max(self.ends[job.overhaul], self.env.now)
        return self.env.now

    def wait_for_release(self, job):
        ready = self.overhauls[job.overhaul].start
        for link in job.after:
            if link.job in self.jobs:
                finished = yield self.jobs[link.job]
                ready = max(ready, finished + link.lag)
        yield from self.until(ready)

    def until(self, time):
        if time > self.env.now:
            yield self.env.timeout(time - self.env.now)

    def outside(self, quote, order_time):
        yield from self.until(order_time)
        lead, now = gamma(self.rng, quote.lead_time, quote.lead_sd), self.env.now
        yield from self.until(self.package.clock.after(now, lead) if quote.elapsed else now + lead)

    def in_house(self, job, row):
        settings = self.package.settings
        hours = hours_needed(self.rng, job, settings.default_spread) * self.growth[job.overhaul]
        turn = {"longest first": -job.hours, "as listed": 0, "random": self.rng.random()}
        rank = (self.urgency[job.overhaul], turn.get(settings.sequence, -job.hours), row)
        if hours > 0:
            yield from self.floors[job.shop].do(hours, rank, job.status == "in progress")
