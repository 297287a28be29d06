"""One generated life of the frigate, with a planner who follows each review."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from itertools import pairwise

import overhaul
from overhaul import Package, Plan, ReviewRecord
from overhaul.models.clock import OPENING
from overhaul.models.forecast import Forecaster
from overhaul.models.life import Life
from overhaul.models.model import Model
from overhaul.models.sampler import Sampler
from overhaul.models.selection import Selection
from overhaul.planner.params import DRAFT
from overhaul.planner.problem import Market
from overhaul.planner.rolling.deciding import decide
from overhaul.planner.rolling.replaying import follow

MORNINGS = datetime(2027, 4, 7, 8), datetime(2027, 4, 13, 8), datetime(2027, 4, 16, 8)
LIFE = 26  # one whose work runs over, which the reviews come to learn


def reviews(package: Package) -> Iterator[Package]:
    """The package as it would be typed in on each of the `MORNINGS`.

    The weeks before them go by with the brief reviews of `replay`.
    """
    model, clock = Model(package), package.clock
    times = [clock.hours(morning) + OPENING for morning in MORNINGS]
    history: tuple[ReviewRecord, ...] = ()
    with Sampler() as sampler:
        forecaster = Forecaster(model, sampler, "auto")
        first = decide(forecaster, Market(model), None, clock.origin, effort=DRAFT)
        life = follow(model.joined(track_all=True), first, sampler, LIFE, until=times[0])
        yield (seen := _as_typed(life))
        for today, following in pairwise(times):
            plan = overhaul.review(seen, history=history)
            history = plan.review.history if plan.review else ()
            _act(life, plan, following - today)
            yield (seen := _as_typed(life))


def _act(life: Life, plan: Plan, hours: float) -> None:
    """Place the orders that cannot wait so many hours, and work for that long."""
    now = {o.job: o.quote for o in plan.orders if o.action == "order now" or o.order_by <= hours}
    held = [order for order in plan.orders if order.job not in now]
    life.buy(Selection(now, order=plan.ranking, reserve=frozenset(plan.reserve)))
    life.hold([order.job for order in held], [order.job for order in held if order.may_start])
    life.run_for(hours + OPENING)


def _as_typed(life: Life) -> Package:
    """People book half hours."""
    seen = life.seen()
    jobs = (replace(job, hours_done=round(2 * job.hours_done) / 2) for job in seen.jobs)
    return seen.replace(jobs=tuple(jobs))
