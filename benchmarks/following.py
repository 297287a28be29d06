"""Whether real reviews, with their record and its credit, keep the promise in small yards.

`replay` uses brief reviews. This calls `overhaul.review` itself at each review of each life. The
risks that a life's reviews take add up to its chance of being late, and their mean needs far fewer
lives than a count would. Name yards as NUMBER:LIVES to follow only those.
"""

import random
import sys
from dataclasses import replace
from itertools import count
from statistics import fmean, stdev

from overhaul.planner.policy import Policy

import overhaul
from benchmarks.yards import with_varied_leads, yard
from overhaul.models.forecast import Forecaster
from overhaul.models.life import Life
from overhaul.models.model import Model
from overhaul.models.sampler import Sampler
from overhaul.models.selection import Selection
from overhaul.planner.problem import Market

LIVES = {0: 50, 1: 50, 2: 50, 3: 200, 4: 50, 5: 200}
JOBS, CHANCE = 12, 0.75  # of being on time with nothing sent out


def small_yard(number: int) -> overhaul.Package:
    """One shop of one to three workers, with lead times from 10% to 60% of the time there is.

    No job takes half that time, since such a job has to go out whatever the reviews learn.
    """
    drawn = (yard(1, JOBS, 1 + number % 3, seed) for seed in count(1000 * (number + 1)))
    case = next(c for c in drawn if max(job.hours for job in c.jobs) < c.overhauls[0].due / 2)
    (ship,) = case.overhauls
    while overhaul.evaluate(case, rough=True).probability < CHANCE:
        ship = replace(ship, due=round(ship.due * 1.03))
        case = case.replace(overhauls=(ship,))
    return with_varied_leads(case, random.Random(number))


def live(first: overhaul.Plan, sampler: Sampler, number: int) -> tuple[float, float]:
    """The risk taken and the money spent in one life. Every job has a single quote."""

    def due_now(plan: overhaul.Plan) -> Selection:
        return Selection({order.job: 0 for order in plan.orders if order.action != "hold"})

    model, plan = Model(first.package), first
    life = Life(model.joined(track_all=True), sampler, number, due_now(first))
    while True:
        assert plan.review is not None
        history = plan.review.history
        (spent,), (ahead,) = history[-1].risk_spent.values(), history[-1].risk_ahead.values()
        if plan.next_review is None:
            last = Model(plan.package)
            (floor,) = Policy(Forecaster(last, sampler, "auto"), Market(last, 0.0)).floor()
            ahead = 1 - plan.probability - floor
            break
        held = [order for order in plan.orders if order.action == "hold"]
        life.hold([order.job for order in held], [order.job for order in held if order.may_start])
        life.run_until(life.now + plan.next_review)
        if life.over:
            break
        seed = 1000 * number + len(history)
        plan = overhaul.review(life.seen(), history=history, seed=seed, threads=1)
        life.buy(due_now(plan))
    return spent + ahead, Market(model, 0.0).cost(life.bought)


def row(number: int, lives: int) -> str:
    package = small_yard(number)
    first, cost = overhaul.review(package, threads=1), overhaul.plan(package, threads=1).cost
    assert first.review is not None
    with Sampler(seed=1, threads=1) as sampler:
        risks, costs = zip(*(live(first, sampler, life) for life in range(lives)), strict=True)
    credit = sum(first.review.history[0].risk_credit.values())
    return (
        f"| {number} | {package.shops[0].workers} | {lives} | {credit:.1%} "
        f"| {1 - fmean(risks):.1%} ± {1.96 * stdev(risks) / lives**0.5:.1%} "
        f"| {1 - fmean(costs) / cost:.0%} ± {1.96 * stdev(costs) / lives**0.5 / cost:.0%} |"
    )


def main(words: list[str]) -> None:
    chosen = {int(number): int(lives) for number, lives in (word.split(":") for word in words)}
    print("| Yard | Workers | Lives | Credit | On time | Saved |\n|---|---|---|---|---|---|")
    for number, lives in (chosen or LIVES).items():
        print(row(number, lives), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
