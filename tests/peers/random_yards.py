"""Generated yards that use every rule at once, within what the SimPy yard can follow."""

import random
from dataclasses import replace
from datetime import date, datetime

from overhaul import (
    UNLIMITED,
    Calendar,
    Clock,
    Crew,
    Job,
    Link,
    Need,
    Overhaul,
    Package,
    Quote,
    Settings,
    Shop,
)

SPLIT = Calendar(
    "Split",
    (((7, 12), (13, 18)),) * 5 + (((7, 12),), ()),
    ((date(2027, 3, 4), ()), (date(2027, 3, 7), ((9, 15),))),
)


def random_yard(seed, *, calendars=False, fixed=False, size=16):
    """`fixed` takes all chance out of it. With `calendars` every job has a Rank."""
    rng = random.Random(seed)
    rate = 0 if fixed else 0.08
    shops = [
        Shop("Hull", 4, 2 * rate, 5, burstiness=rng.choice((1, 3))),
        Shop("Pipes", 3, rate, 6, emergency_sd=3, emergencies_now=int(not fixed)),
        Shop("Crane", 1),
        Shop("Paint", UNLIMITED),
    ]
    crews = [Crew("Pipes", 12, 28, 4 if fixed else 1), Crew("Hull", 8, 40, 6, cost=100)]
    if calendars:
        shops[0] = replace(shops[0], hours_per_day=rng.choice((10, 16, 24)))
        crews += [
            Crew("Pipes", 32, 48, 3, hours_per_day=6),
            Crew("Pipes", 0, 56, 3, 100, hours_per_day=12, working_days=(0, 1, 2, 3, 4, 5)),
        ]
    jobs, ranked = [], calendars or rng.random() < 0.5
    for number in range(size):
        job = _job(rng, f"J{number}", rng.choice(shops[:2] * 3 + shops[3:]), fixed)
        jobs.append(
            replace(
                job,
                after=[_link(rng, other, calendars) for other in _some(rng, jobs)],
                calendar=rng.choice((None, None, None, "24/7", "Split")) if calendars else None,
                rank=rng.random() if ranked else None,
            )
        )
    return Package(
        (Overhaul("Ship", 80, growth_sd=0 if fixed else rng.choice((0, 0.1))),),
        shops,
        jobs,
        crews=crews[1:] if fixed and not calendars else crews,
        settings=Settings(interruption=rng.choice(("random", "random", "least work left"))),
        clock=Clock(datetime(2027, 3, 2, 10), holidays=(date(2027, 3, 10),)),
        calendars=(SPLIT,),
    )


def _some(rng, jobs):
    return rng.sample(jobs, min(rng.choice((0, 1, 1, 2)), len(jobs)))


def _job(rng, name, shop, fixed):
    gang = rng.choice((0, 1, 1, 1, 2, 3))
    hours = rng.choice((0, 4, 6, 8, 12, 15, 20)) * max(gang, 1)
    other = "Pipes" if shop.name != "Pipes" else "Hull"
    return Job(
        name,
        shop.name,
        "Ship",
        hours,
        0 if fixed else hours * rng.choice((0, 0.2, 0.5)),
        quotes=(Quote(100 + 10 * hours, rng.choice((6, 16))),),
        workers=gang,
        needs=rng.choice(((), (), (), (Need("Crane"),), (Need(other, 2), Need("Crane")))),
        not_before=rng.choice((None,) * 5 + (9, 24)),
        reserve=rng.random() < 0.2,
        chance=1 if fixed else rng.choice((1,) * 7 + (0.6,)),
    )


def _link(rng, before, calendars):
    held = any(link.kind[1] == "F" for link in before.after)
    kind = rng.choice(("FS", "FS", "FF") if held else ("FS", "FS", "SS", "FF", "SF"))
    if kind[0] == "F" and not held and before.hours and rng.random() < 0.4:
        if calendars or rng.random() < 0.5:
            return Link(before.id, kind=kind, share=-0.25)
        return Link(before.id, -3, kind)
    calendar = rng.choice((None, "24/7")) if calendars else None
    return Link(before.id, rng.choice((0, 0, 2, 9)), kind, calendar=calendar)
