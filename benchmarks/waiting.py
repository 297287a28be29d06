"""What deciding late is worth, and what learning adds: `replay`, life by life.

    python -m benchmarks.waiting [NAME:LIVES ...]

A NAME is one of `PACKAGES`, or a file. Every policy meets the same lives, so the intervals of the
savings are of paired differences. Each life draws its own growth, which the reviews see only
through the hours that are booked.
"""

import itertools
import math
import random
import sys
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import stats

import overhaul
from benchmarks.yards import with_varied_leads, yard
from overhaul import Job, Link, Overhaul, Package, Quote, Settings, Shop
from overhaul.models import realistic
from overhaul.models.forecast import Forecaster
from overhaul.models.hours import Floats
from overhaul.models.life import Life
from overhaul.models.model import Model
from overhaul.models.sampler import Sampler
from overhaul.planner.problem import Market
from overhaul.planner.rolling.deciding import decide
from overhaul.planner.rolling.replaying import follow
from tests.yards import job, paper_overhaul, ship

GROWTH_SD = 0.15
CHANCE = 0.7  # of a generated yard, with nothing sent out


def with_growth(package: Package) -> Package:
    """The package with a Growth SD, and a due date that it meets with about `CHANCE`."""
    (one,) = package.overhauls
    one = replace(one, growth_sd=GROWTH_SD)
    outlook = overhaul.evaluate(package.replace(overhauls=(one,)), rough=True).overhauls[0]
    due = round(np.interp(CHANCE, outlook.curve.after, outlook.curve.times))
    return package.replace(overhauls=(replace(one, due=due),))


def one_shop(seed: int = 0, jobs: int = 40, workers: int = 4) -> Package:
    """Unlinked jobs, with lead times from 10% to 60% of the time that there is.

    No job takes half that time, since such a job has to go out whatever the reviews learn.
    """
    drawn = (yard(1, jobs, workers, n) for n in itertools.count(1000 * seed))
    case = next(c for c in drawn if max(j.hours for j in c.jobs) < c.overhauls[0].due / 2)
    return with_varied_leads(with_growth(case), random.Random(seed))


def chains(seed: int = 0) -> Package:
    """Twelve machines to strip, repair and refit. The repairs can go out, and refits take two."""
    rng, jobs = random.Random(seed), list[Job]()
    for n in range(12):
        strip, repair, refit = (round(rng.uniform(*hours)) for hours in ((3, 9), (15, 55), (6, 16)))
        quote = Quote(round(300 + repair * rng.uniform(60, 120), -1), rng.randint(30, 70))
        jobs += [
            Job(f"S{n}", "Fitters", "Refit", strip, 0.3 * strip),
            Job(f"R{n}", "Bench", "Refit", repair, 0.3 * repair, after=(Link(f"S{n}"),)),
            Job(f"F{n}", "Fitters", "Refit", refit, 0.3 * refit, after=(Link(f"R{n}"),), workers=2),
        ]
        jobs[-2] = replace(jobs[-2], quotes=(quote,))
    shops = Shop("Fitters", 3, 0.02, 8), Shop("Bench", 3, 0.03, 8)
    settings = Settings(lead_time_spread=realistic.LEAD_TIME_SPREAD)
    return with_growth(Package((Overhaul("Refit", 200),), shops, tuple(jobs), settings=settings))


def two_risks() -> Package:
    """Made to tempt reviews: a long job takes most of the allowance, and is seen to end in time."""
    small = [job(f"J{i}", 4, 1, 20 + i % 3 * 20, sd=4, shop="Paint") for i in range(40)]
    shops = Shop("Hull", 1), Shop("Paint", 1)
    return ship([job("A", 100, sd=20), *small], stats.gamma(25, scale=4).ppf(0.96), shops=shops)


PACKAGES: dict[str, tuple[Callable[[], Package], int]] = {
    "paper-6": (lambda: paper_overhaul(6, 13.75), 300),
    "two-risks": (two_risks, 1000),
    "one-shop": (one_shop, 200),
    "chains": (chains, 150),
}


def lives(package: Package, count: int) -> dict[str, Floats]:
    """For each policy, rows of whether a life was on time and what it cost."""
    model, deaf = Model(package), package.replace(settings=replace(package.settings, learn=False))
    market, cell = Market(model), model.joined(track_all=True)
    with Sampler(threads=1) as sampler:
        first = decide(Forecaster(model, sampler, "auto"), market, None, package.clock.origin)
        policies = {
            "Order at the start": lambda n: Life(cell, sampler, n, first.solution.selection),
            "Reviews": lambda n: follow(cell, first, sampler, n),
        }
        if model.correlated:
            other = Model(deaf).joined(track_all=True)
            policies["Reviews, not learning"] = lambda n: follow(other, first, sampler, n)
        return {
            name: np.array(
                [(one.outcome().all(), market.cost(one.bought)) for one in map(live, range(count))]
            )
            for name, live in policies.items()
        }


def share(hits: Floats) -> str:
    """A share with Wilson's 95% interval."""
    low, high = stats.binomtest(int(hits.sum()), len(hits)).proportion_ci(method="wilson")
    return f"{hits.mean():.1%} ({low:.1%} to {high:.1%})"


def saving(costs: Floats, before: Floats) -> str:
    """By how much the mean cost is less, with a 95% interval for that ratio."""
    ratio, count = costs.mean() / before.mean(), len(costs)
    error = (costs - ratio * before).std(ddof=1) / math.sqrt(count) / before.mean()
    return f"{1 - ratio:.0%} ± {stats.t.ppf(0.975, count - 1) * error:.0%}"


def main(words: list[str]) -> None:
    """Print a row for each package and policy."""
    chosen = {name: int(count) for name, count in (word.rsplit(":", 1) for word in words)}
    print("| Package | Lives | Policy | On time | Mean cost | Saved | Saved by learning |")
    print("|---|---|---|---|---|---|---|")
    for name, count in (chosen or {name: n for name, (_, n) in PACKAGES.items()}).items():
        found = lives(PACKAGES[name][0]() if name in PACKAGES else overhaul.read(name), count)
        start, deaf = found["Order at the start"], found.get("Reviews, not learning")
        for policy, rows in found.items():
            costs = rows[:, 1]
            saved = "" if rows is start else saving(costs, start[:, 1])
            learnt = saving(costs, deaf[:, 1]) if policy == "Reviews" and deaf is not None else ""
            cells = name, count, policy, share(rows[:, 0]), f"{costs.mean():,.1f}", saved, learnt
            print(f"| {' | '.join(map(str, cells))} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
