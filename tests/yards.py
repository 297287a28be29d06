"""Small packages for the tests of the models and the planner."""

import csv
from dataclasses import replace
from pathlib import Path

from overhaul import Job, Link, Overhaul, Package, Quote, Settings, Shop, evaluate

DATA = Path(__file__).with_name("data")


def table(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


PAPER = [{k: float(v) for k, v in row.items()} for row in table(DATA / "identical_jobs.csv")]

# Tables 4 and 7: each job type's Erlang phases and rate. Table 5: the jobs of each type.
TYPES = {6: ((2, 1), (2, 0.5), (4, 1)), 8: ((20, 0.5), (2, 0.1), (10, 10))}
MIXES = ((40, 0, 10), (10, 0, 40), (40, 10, 0), (10, 40, 0), (0, 40, 10), (0, 10, 40))


def job(id, hours, cost=None, lead=0, *, sd=0, after=(), shop="Hull", overhaul="Ship", **more):
    if cost is not None:
        more["quotes"] = (Quote(cost, lead),)
    links = tuple(Link(*link) if isinstance(link, tuple) else Link(link) for link in after)
    return Job(id, shop, overhaul, hours, sd, after=links, **more)


def ship(jobs, due, workers=1, *, shops=None, target=0.95, growth=0, growth_sd=0, **more):
    overhaul = Overhaul("Ship", due, target=target, growth=growth, growth_sd=growth_sd)
    return Package((overhaul,), shops or (Shop("Hull", workers),), tuple(jobs), **more)


def finish(package):
    """When work with nothing random in it ends."""
    return evaluate(package).overhauls[0].finish.p50


def times(package):
    """The start and finish of each of its jobs."""
    return {work.job: (work.start, work.finish) for work in evaluate(package).work}


def roomy(**more):
    """Little risk is sunk, and one large order is all there is to decide."""
    jobs = [job("First", 60, sd=20), job("Second", 30, sd=8), job("Last", 50, 500, 80, sd=10)]
    return ship(jobs, 160, settings=Settings(review_every=80, sequence="as listed"), **more)


def later(package, hours, **jobs):
    """The package at a later status date, with these changes to its jobs."""
    return package.replace(
        overhauls=tuple(replace(o, start=-hours, due=o.due - hours) for o in package.overhauls),
        jobs=tuple(replace(one, **jobs.get(one.id, {})) for one in package.jobs),
        clock=replace(package.clock, origin=package.clock.moment(hours, opening=True)),
    )


def paper_shop(row):
    return Shop("Hull", int(row["c"]), row["lambda"], 1 / row["mu_e"], None, int(row["m"]))


def paper_overhaul(number, lead=0, jobs=None):
    """An overhaul of the paper's Table 1, in which every job costs 1 to send out."""
    row = PAPER[number - 1]
    hours, count = 1 / row["mu_p"], jobs or int(row["n"])
    work = [job(f"J{i}", hours, 1, lead, sd=hours) for i in range(count)]
    return ship(work, row["due"], shops=(paper_shop(row),))


def unlike_overhaul(table_number, number, **more):
    """An overhaul of the paper's Table 6 or 8."""
    work = [
        job(f"J{kind}-{i}", phases / rate, sd=phases**0.5 / rate)
        for kind, (phases, rate) in enumerate(TYPES[table_number])
        for i in range(MIXES[number - 1][kind])
    ]
    return ship(work, 100, shops=(Shop("Hull", 4, 1, 1),), **more)
