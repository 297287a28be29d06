"""One generated life of the frigate, hour by hour, with a planner who follows each review."""

import random
from collections.abc import Iterator
from dataclasses import replace

import overhaul
from overhaul import Job, Package, Plan, Shop

STEP = 0.5  # hours
GROWTH = 1.15  # this life's work runs over, which the reviews come to learn


def reviews(package: Package, seed: int) -> Iterator[Package]:
    """The package as it would be typed in before each review, from the first order on."""
    life = _Life(package, random.Random(seed))
    plan = overhaul.plan(package)
    life.follow(plan, min(order.decide_on for order in plan.orders if order.action == "hold"))
    history: tuple[overhaul.ReviewRecord, ...] = ()
    while True:
        plan = overhaul.review(seen := life.snapshot(), history=history)
        if history or any(order.action == "order now" for order in plan.orders):
            yield seen
            history = plan.review.history
        if plan.next_review is None:
            return
        life.follow(plan, plan.next_review)


class _Life:
    """Times count from the start. A snapshot shifts them to count from its status date."""

    def __init__(self, package: Package, rng: random.Random) -> None:
        self.package, self.rng, self.now = package, rng, 0.0
        self.jobs = {job.id: job for job in package.jobs}
        self.truth = {
            job.id: GROWTH * rng.gammavariate((job.hours / job.sd) ** 2, job.sd**2 / job.hours)
            for job in package.jobs
        }
        self.emergencies: dict[str, list[float]] = {shop.name: [] for shop in package.shops}

    def snapshot(self) -> Package:
        clock, now = self.package.clock, self.now
        return self.package.replace(
            clock=replace(clock, origin=clock.moment(now, opening=True)),
            overhauls=tuple(
                replace(o, start=o.start - now, due=o.due - now) for o in self.package.overhauls
            ),
            shops=tuple(
                replace(shop, emergencies_now=len(self.emergencies[shop.name]))
                for shop in self.package.shops
            ),
            jobs=tuple(
                replace(job, expected_back=job.expected_back - now)
                if job.status == "ordered"
                else job
                for job in self.jobs.values()
            ),
        )

    def follow(self, plan: Plan, hours: float) -> None:
        """Place the orders that are due, and work for so many hours."""
        for order in plan.orders:
            if order.action == "order now":
                self._order(self.jobs[order.job], order.quote)
        held = {order.job: order.may_start for order in plan.orders if order.action == "hold"}
        places = {job: place for place, job in enumerate(plan.sequence)}
        for _ in range(max(round(hours / STEP), 1)):
            for shop in self.package.shops:
                self._work(shop, held, places)
            self.now += STEP
        for job in self.jobs.values():
            if job.status == "ordered" and job.expected_back <= self.now:
                self.jobs[job.id] = replace(job, status="done", expected_back=None)

    def _order(self, job: Job, choice: int) -> None:
        quote = job.quotes[choice]
        back = self.package.clock.after(self.now, quote.lead_time)
        self.jobs[job.id] = replace(job, status="ordered", quotes=(quote,), expected_back=back)

    def _work(self, shop: Shop, held: dict[str, bool], places: dict[str, int]) -> None:
        urgent = self.emergencies[shop.name]
        if self.rng.random() < shop.emergency_rate * STEP:
            urgent.append(self.rng.expovariate(1 / shop.emergency_hours))
        free = max(shop.workers - len(urgent), 0)
        urgent[: shop.workers] = [left - STEP for left in urgent[: shop.workers] if left > STEP]
        queue = [
            job
            for job in self.jobs.values()
            if job.shop == shop.name
            and job.status in ("waiting", "in progress")
            and held.get(job.id, True)
        ]
        queue.sort(key=lambda job: (job.status == "waiting", job.id in held, places.get(job.id, 0)))
        for job in queue[:free]:
            hours = job.hours_done + STEP
            status = "done" if hours >= self.truth[job.id] else "in progress"
            self.jobs[job.id] = replace(job, status=status, hours_done=hours)
