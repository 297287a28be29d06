"""Generated yards, shaped like those of the paper's section 2.

Job hours are lognormal with a median of 14, four in five under 40 and none over 1,000. SDs are
20% to 70% of the mean, and emergencies take a quarter of each shop's hours. Every shop has more
work than it can safely do by the due date, so every shop has to send some out.
"""

import math
import random
from dataclasses import replace

from overhaul import Job, Link, Need, Overhaul, Package, Quote, Shop

DUE = 570.0
LEAD_TIME = 40.0
EMERGENCY_HOURS = 24.0
EMERGENCY_SHARE = 0.25
LOAD = (0.98, 1.08)  # planned hours over the hours that emergencies leave
SIGMA = math.log(40 / 14) / 0.8416  # 0.8416 is the standard normal's 80th percentile


def yard(shops: int = 1, jobs: int = 150, workers: int = 8, seed: int = 0) -> Package:
    """One overhaul with `jobs` independent jobs in each of `shops` shops."""
    rng = random.Random(seed)
    floors = [_shop(number, workers) for number in range(shops)]
    room = workers * (1 - EMERGENCY_SHARE)
    due = round(DUE * (jobs / 150) * (8 / workers))
    work = [job for shop in floors for job in _jobs(rng, shop, "Frigate", jobs, room * due, due)]
    return Package((Overhaul("Frigate", due),), tuple(floors), tuple(work))


def overlapping(overhauls: int = 3, shops: int = 10, jobs: int = 500, seed: int = 0) -> Package:
    """Staggered overhauls of `jobs` jobs each in shared shops, a third with predecessors."""
    rng = random.Random(seed)
    workers, step, length = 4, 380.0, 570.0
    floors = [_shop(number, workers) for number in range(shops)]
    ships = [
        Overhaul(f"Ship {n + 1}", start=n * step, due=n * step + length, growth_sd=0.05)
        for n in range(overhauls)
    ]
    room = workers * (1 - EMERGENCY_SHARE) * ships[-1].due / overhauls
    work: list[Job] = []
    for ship in ships:
        own = [j for s in floors for j in _jobs(rng, s, ship.name, jobs // shops, room, length)]
        work += _linked(rng, own)
    return Package(tuple(ships), tuple(floors), tuple(work))


def network(jobs: int = 500, seed: int = 0) -> Package:
    """A docking of linked jobs in eight trades that share cranes. More jobs get more workers.

    Half of the jobs take a gang and a third another trade or a crane. One link in seven is no FS.
    """
    rng, width = random.Random(seed), jobs // 20
    trades = [_shop(number, 8 * jobs // 500) for number in range(8)]
    cranes, work = Shop("Cranes", 4 * jobs // 500), list[Job]()
    for number in range(jobs):
        shop, other = rng.sample(trades, 2)
        gang, span = rng.choice((1, 1, 1, 2, 2, 4)), min(rng.lognormvariate(2.5, 0.7), 80)
        earlier = work[max(number - 3 * width, 0) : max(number - width, 0)]
        firsts = rng.sample(earlier, min(rng.choice((1, 1, 2)), len(earlier)))
        kinds = rng.choices(("FS", "SS", "FF"), (12, 1, 1), k=2)
        after = (Link(j.id, 4 * (k != "FS"), k) for j, k in zip(firsts, kinds, strict=False))
        needs = rng.choice([(Need(other.name),), (Need(cranes.name),), *[()] * 4])
        job = Job(f"J{number}", shop.name, "Docking", round(gang * span), round(gang * span / 3, 1))
        work.append(replace(job, workers=gang, needs=needs, after=tuple(after)))
    return Package((Overhaul("Docking", 480, growth_sd=0.1),), (*trades, cranes), tuple(work))


def with_varied_leads(case: Package, rng: random.Random) -> Package:
    """Every lead time drawn evenly from 10% to 60% of the time to the due date."""

    def varied(quote: Quote) -> Quote:
        return replace(quote, lead_time=round(case.overhauls[0].due * rng.uniform(0.1, 0.6)))

    jobs = (replace(job, quotes=tuple(map(varied, job.quotes))) for job in case.jobs)
    return case.replace(jobs=tuple(jobs))


def _shop(number: int, workers: int) -> Shop:
    rate = EMERGENCY_SHARE * workers / EMERGENCY_HOURS
    now = round(EMERGENCY_SHARE * workers)
    return Shop(f"S{number + 1:03}", workers, rate, EMERGENCY_HOURS, emergencies_now=now)


def _jobs(
    rng: random.Random, shop: Shop, overhaul: str, count: int, room: float, window: float
) -> list[Job]:
    jobs = []
    for number, hours in enumerate(_hours(rng, count, room), 1):
        # Short jobs that cannot go out are common. A long one would put the target out of reach.
        sendable = rng.random() < 0.75 or hours > window / 6
        cost = round(400 + hours * rng.uniform(70, 180), -1)
        jobs.append(
            Job(
                id=f"{overhaul[0]}{overhaul[-1]}-{shop.name}-{number:03}",
                shop=shop.name,
                overhaul=overhaul,
                hours=hours,
                sd=round(hours * rng.uniform(0.2, 0.7), 1),
                quotes=(Quote(cost, LEAD_TIME),) if sendable else (),
            )
        )
    return jobs


def _hours(rng: random.Random, count: int, room: float) -> list[float]:
    """Whole hours from the lognormal, drawn again until they overload the shop a little."""
    for _ in range(10_000):
        hours = [
            min(max(round(rng.lognormvariate(math.log(14), SIGMA)), 1), 1000) for _ in range(count)
        ]
        if LOAD[0] <= sum(hours) / room <= LOAD[1]:
            return [float(h) for h in hours]
    raise ValueError(f"{count} jobs of this shape do not come to about {room:.0f} hours.")


def _linked(rng: random.Random, jobs: list[Job]) -> list[Job]:
    """Make a third of the jobs wait for one or two others, in chains that can end in time."""
    order = rng.sample(range(len(jobs)), len(jobs))
    short = [row for row in order if jobs[row].hours <= 60]
    followers = set(short[-(len(jobs) // 3) :])
    linked = list(jobs)
    for place, row in enumerate(short):
        if row in followers:
            firsts = rng.sample(short[:place], rng.choice((1, 1, 2)))
            linked[row] = replace(jobs[row], after=tuple(Link(jobs[n].id) for n in firsts))
    return linked
