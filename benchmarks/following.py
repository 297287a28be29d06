"""Whether real reviews keep the promise, in small yards with a Growth SD.

    python -m benchmarks.following [YARD:LIVES ...]

`replay` uses brief reviews. This calls `overhaul.review` itself at each review of each life. The
risks that a life's reviews take add up to its chance of being late, if their forecasts are true.
The mean of those sums needs far fewer lives than the count beside it.
"""

import sys

import numpy as np
from scipy import stats

import overhaul
from benchmarks.waiting import one_shop, saving, share
from overhaul.models.forecast import Forecaster
from overhaul.models.life import Life
from overhaul.models.model import Model
from overhaul.models.sampler import Sampler
from overhaul.models.selection import Selection
from overhaul.planner.problem import Market
from overhaul.planner.rolling.account import Account

LIVES = {1: 10, 2: 10}
JOBS, WORKERS = 12, 2
RUNS = 8192


def advice(plan: overhaul.Plan, *actions: str) -> Selection:
    """The plan's work order, and its orders with these actions."""
    quotes = {order.job: order.quote for order in plan.orders if order.action in actions}
    return Selection(quotes, order=plan.ranking, reserve=frozenset(plan.reserve))


def live(plan: overhaul.Plan, sampler: Sampler, number: int) -> tuple[bool, float, float]:
    """Whether one life from this first review was on time, the risk taken and the money spent."""
    model = Model(plan.package)
    life = Life(model.joined(track_all=True), sampler, number, advice(plan, "order now"))
    while True:
        assert plan.review is not None
        history = plan.review.history
        (spent,), (ahead,) = history[-1].risk_spent.values(), history[-1].risk_ahead.values()
        if plan.next_review is None:  # what the last plan leaves above the floor is spent too
            last = Model(plan.package)
            account = Account(Forecaster(last, sampler, "auto"), Market(last), RUNS)
            ahead = 1 - plan.probability - account.floor(advice(plan, "order now"))[0]
            break
        held = [order for order in plan.orders if order.action == "hold"]
        life.hold([order.job for order in held], [order.job for order in held if order.may_start])
        life.run_for(plan.next_review)
        if life.over:
            break
        seed = 1000 * number + len(history)
        plan = overhaul.review(life.seen(), history=history, seed=seed, threads=1)
        life.buy(advice(plan, "order now"))
    return bool(life.outcome().all()), spent + ahead, Market(model).cost(life.bought)


def row(number: int, lives: int) -> str:
    """The figures of one yard."""
    first = overhaul.review(one_shop(number, JOBS, WORKERS), threads=1)
    with Sampler(seed=1, threads=1) as sampler:
        on_time, risks, costs = np.array([live(first, sampler, n) for n in range(lives)]).T
    doubt = stats.t.ppf(0.975, lives - 1) * stats.sem(risks)
    return (
        f"| {number} | {lives} | {share(on_time)} | {1 - risks.mean():.1%} ± {doubt:.1%} "
        f"| {saving(costs, np.full(lives, first.cost))} |"
    )


def main(words: list[str]) -> None:
    """Print a row for each yard."""
    chosen = {int(number): int(lives) for number, lives in (word.split(":") for word in words)}
    print("| Yard | Lives | On time, counted | On time, by the risks taken | Saved |")
    print("|---|---|---|---|---|")
    for number, lives in (chosen or LIVES).items():
        print(row(number, lives), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
