"""Make the sample workbooks: `python -m samples.make`, from the top of the repository.

Every figure and name in them is generated, but for the parameters of the paper's overhaul.
"""

import math
import random
import shutil
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path

from overhaul import Clock, Crew, Job, Link, Overhaul, Package, Quote, Settings, Shop, Vendor
from overhaul.io.inputs import write_package
from overhaul.io.reading.calendar import holiday_years
from overhaul.io.reading.dates import country_holidays
from overhaul.models.realistic import GROWTH_SD, LEAD_TIME_SPREAD
from samples import living
from samples.docking import docking
from samples.trades import TRADES, VERBS, Trade

HERE = Path(__file__).parent
START = datetime(2027, 3, 1, 8)
HOLIDAYS = tuple(sorted(country_holidays("GB-ENG", holiday_years(START, START))))
CLOCK = Clock(START, holidays=HOLIDAYS, country="GB-ENG")
SETTINGS = Settings(currency="EUR", lead_time_spread=LEAD_TIME_SPREAD)
EMERGENCY_HOURS = 10.0
EMERGENCY_SHARE = 0.25


def paper_overhaul_6() -> Package:
    """Row 6 of the paper's Table 1. Each job costs 1, so a plan's cost counts the jobs sent out."""
    quotes = (Quote(cost=1, lead_time=27.5),)
    return Package(
        (Overhaul("Overhaul 6", due=55),),
        (Shop("Repair shop", workers=2, emergency_rate=1, emergency_hours=1),),
        tuple(
            Job(f"J-{n:02}", "Repair shop", "Overhaul 6", hours=1, sd=1, quotes=quotes)
            for n in range(1, 51)
        ),
    )


def frigate() -> Package:
    """Fifteen weeks, five shops and 300 jobs. Three of the shops have little room for growth."""
    rng = random.Random(2027)
    ship = Overhaul("Frigate", due=_end_of(2027, 6, 11), growth_sd=GROWTH_SD)
    shops = [_shop(trade, workers) for trade, workers in zip(TRADES, (5, 6, 4, 5, 4), strict=True)]
    loads = (0.77, 0.79, 0.74, 0.62, 0.57)
    jobs = [
        job
        for trade, shop, load in zip(TRADES, shops, loads, strict=True)
        for job in _jobs(rng, trade, ship, count=60, total=load * _room(shop, ship.due))
    ]
    return Package((ship,), tuple(shops), tuple(jobs), settings=SETTINGS, clock=CLOCK)


def two_ships() -> Package:
    """Two overlapping overhauls with predecessors, growth, possible findings and changing crews."""
    rng = random.Random(2)
    ships = (
        Overhaul("Corvette", due=_end_of(2027, 4, 30), growth=0.10, growth_sd=0.08),
        Overhaul(
            "Tanker",
            start=_start_of(2027, 4, 5),
            due=_end_of(2027, 6, 11),
            target=0.90,
            growth=0.15,
            growth_sd=0.10,
        ),
    )
    shops = [_shop(trade, 3) for trade in TRADES[:3]]
    jobs: list[Job] = []
    for ship in ships:
        own = [
            replace(job, id=f"{ship.name[0]}{job.id}")
            for trade, shop in zip(TRADES, shops, strict=False)
            for job in _jobs(rng, trade, ship, count=24, total=0.40 * _room(shop, ships[1].due))
        ]
        jobs += _with_links_and_findings(rng, own)
    crews = (
        Crew("Hull", _start_of(2027, 4, 12), _end_of(2027, 4, 16), workers=2),
        Crew("Pipework", _start_of(2027, 5, 6), _end_of(2027, 5, 7), workers=0),
        Crew("Propulsion", _start_of(2027, 4, 5), _end_of(2027, 4, 30), workers=4, cost=9600),
    )
    vendors = (Vendor(TRADES[0].vendors[0], max_hours=200),)
    return Package(ships, tuple(shops), tuple(jobs), vendors, crews, SETTINGS, CLOCK)


def _start_of(year: int, month: int, day: int) -> float:
    return CLOCK.hours(CLOCK.opening(date(year, month, day)))


def _end_of(year: int, month: int, day: int) -> float:
    return CLOCK.hours(CLOCK.closing(date(year, month, day)))


def _shop(trade: Trade, workers: int) -> Shop:
    return Shop(trade.name, workers, EMERGENCY_SHARE * workers / EMERGENCY_HOURS, EMERGENCY_HOURS)


def _room(shop: Shop, hours: float) -> float:
    """The worker-hours that emergencies leave."""
    return shop.workers * hours * (1 - EMERGENCY_SHARE)


def _jobs(rng: random.Random, trade: Trade, ship: Overhaul, count: int, total: float) -> list[Job]:
    """Jobs of about `total` hours in all, none of them long enough to set the finish alone."""
    sizes = [min(rng.lognormvariate(0, 0.95), 5.5) for _ in range(count)]
    things = rng.sample([f"{i}, {p}" for i in trade.items for p in trade.places], count)
    days = CLOCK.elapsed(ship.start, ship.due) / 24
    jobs = []
    for number, (size, thing) in enumerate(zip(sizes, things, strict=True), 1):
        hours = max(round(size * total / sum(sizes)), 1)
        verb = rng.choice(next(verbs for most, verbs in VERBS if hours <= most))
        jobs.append(
            Job(
                id=f"{trade.code}-{number:03}",
                shop=trade.name,
                overhaul=ship.name,
                hours=hours,
                sd=round(hours * rng.uniform(0.2, 0.6), 1),
                description=f"{verb} {thing}",
                quotes=_quotes(rng, trade, hours, days) if hours > 5 else (),
            )
        )
    return jobs


def _quotes(rng: random.Random, trade: Trade, hours: float, horizon: float) -> tuple[Quote, ...]:
    """None, one or two offers, with lead times from 10% to 60% of the `horizon` in days."""
    if rng.random() < 0.25:
        return ()
    usual, quick = rng.sample(trade.vendors, 2)
    cost = round(300 + hours * trade.rate * rng.uniform(0.7, 1.4), -1)
    days = round(horizon * rng.uniform(0.1, 0.6))
    first = Quote(cost, days * 24, vendor=usual, elapsed=True)
    if days < 0.3 * horizon or rng.random() < 0.6:
        return (first,)
    dearer = round(cost * rng.uniform(1.2, 1.5), -1)
    return first, Quote(dearer, math.ceil(days / 2) * 24, vendor=quick, elapsed=True)


def _with_links_and_findings(rng: random.Random, jobs: list[Job]) -> list[Job]:
    """Make a quarter of the jobs follow a short one, and some of those depend on what it finds."""
    firsts = [job for job in jobs if job.hours <= 12]
    linked = []
    for job in jobs:
        if 12 < job.hours <= 50 and rng.random() < 0.5:
            link = Link(rng.choice(firsts).id, lag=rng.choice((0, 0, 0, 16)))
            job = replace(job, after=(link,), chance=rng.choice((1, 1, 0.7, 0.4)))
        linked.append(job)
    return linked


def main() -> None:
    write_package(paper_overhaul_6(), HERE / "paper-overhaul-6.xlsx")
    write_package(frigate(), HERE / "frigate.xlsx")
    write_package(two_ships(), HERE / "two-ships.xlsx")
    write_package(docking(), HERE / "docking.xlsx")
    for number, package in enumerate(living.reviews(frigate()), 1):
        write_package(package, HERE / f"frigate-review-{number}.xlsx")
    shutil.copyfile(HERE / "frigate.xlsx", HERE.parent / "overhaul" / "web" / "frigate.xlsx")


if __name__ == "__main__":
    main()
