"""A guess at how late a run of one plain shop ends, for a tenth of the work of living through it.

The guess draws the same random numbers as the run. It is the later of two finishes: that of all the
work shared evenly among the workers, and that of the one large job that ends last.
"""

import math

import numpy as np

from overhaul.models.kernel.compiling import inner
from overhaul.models.kernel.draws import STEP, Bits
from overhaul.models.kernel.emergencies import emergency_gap, emergency_hours, seed_emergencies
from overhaul.models.kernel.layout import STRETCH, Array, Yard
from overhaul.models.kernel.runs import draw_hours, open_run


@inner
def _emergency_work(yard: Yard, due: float) -> float:
    """The hours spent on emergencies by then, if none has to wait."""
    shop = yard.shops[0]
    seed_emergencies(yard, shop)
    arrivals, services = shop.arrivals, shop.services
    time, work, present = 0.0, 0.0, shop.emergencies_now
    while True:
        present -= 1
        if present < 0:
            arrivals += STEP
            time += emergency_gap(shop, arrivals)
        if time >= due:
            return work
        services += STEP
        work += min(emergency_hours(yard, shop, services), due - time)


@inner
def _guess(yard: Yard, shares: Array, work: float, due: float, hands: float) -> float:
    """The finish, if `work` is that of the emergencies and of all jobs, before any goes out."""
    for k in range(len(shares)):
        work -= 0.0 if shares[k] > -math.inf else yard.jobs[yard.drawn[k]].hours
    finish = shared = max(due + (work - yard.shops[0].usual_workers * due) / hands, 1e-9)
    for k in range(len(shares)):
        finish = max(finish, shares[k] * shared + STRETCH * yard.jobs[yard.drawn[k]].hours)
    return finish


@inner
def foresee(
    yard: Yard,
    seed: Bits,
    numbers: Array,
    large: int,
    totals: Array,
    shares: Array,
    small_work: Array,
    due: float,
    hands: float,
    lateness: Array,
) -> None:
    """Fill lateness[run, choice]. Only the first `large` jobs of `yard.drawn` are drawn.

    `totals[number]` keeps a run's hours of emergencies and large jobs for later calls, which then
    draw only the first of them, one for each column of `shares`: the jobs that go out, or that
    could be late by themselves. `shares[choice, k]` is about the share of the shop's time that
    passes before the kth starts, or minus infinity if it goes out. `small_work[choice]` is the mean
    of the other jobs, and `hands` the workers that emergencies leave on average.
    """
    for row in range(len(numbers)):
        number = numbers[row]
        open_run(yard, seed, number)
        remembered = number < len(totals)
        if remembered and totals[number]:
            total = totals[number]
            draw_hours(yard, shares.shape[1])
        else:
            total = np.float32(_emergency_work(yard, due) + draw_hours(yard, large))
            if remembered:
                totals[number] = total
        for which in range(len(shares)):
            work = total + small_work[which] * yard.growth[yard.jobs[0].overhaul]
            lateness[row, which] = _guess(yard, shares[which], work, due, hands) - due
