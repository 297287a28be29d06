"""A guess at how late a run of one plain shop ends, for a tenth of the work of living through it.

The guess draws the same random numbers as the run. It is the later of two finishes: that of all the
work shared evenly among the workers, and that of the one large job that ends last.
"""

import math

import numpy as np

from overhaul.models.kernel.compiling import entry, inner
from overhaul.models.kernel.draws import STEP, Bits, exponential
from overhaul.models.kernel.layout import STRETCH, Array, Yard
from overhaul.models.kernel.runs import draw_hours, open_run
from overhaul.models.kernel.workshop import emergency_hours, seed_emergencies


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
            time += shop.gap * exponential(arrivals)
        if time >= due:
            return work
        services += STEP
        work += min(emergency_hours(yard, shop, services), due - time)


@inner
def _draw_work(yard: Yard, jobs: Array) -> float:
    work = 0.0
    for index in jobs:
        draw_hours(yard, index)
        work += yard.jobs[index].hours
    return work


@entry
def foresee(
    yard: Yard,
    seed: Bits,
    numbers: Array,
    large: Array,
    totals: Array,
    watched: Array,
    starts: Array,
    small_work: Array,
    due: float,
    hands: float,
    lateness: Array,
) -> None:
    """Fill lateness[run, choice]. Only the `large` jobs are drawn.

    `totals[number]` keeps a run's hours of emergencies and large jobs for later calls, which then
    draw only the `watched`: the jobs that go out, or that could be late by themselves.
    `starts[choice, k]` is about when the kth of those starts, or minus infinity if it goes out.
    `small_work[choice]` is the mean of the other jobs, and `hands` the workers that emergencies
    leave on average.
    """
    for row in range(len(numbers)):
        number = numbers[row]
        open_run(yard, seed, number)
        remembered = 0 <= number < len(totals)
        if remembered and totals[number]:
            total = totals[number]
            _draw_work(yard, watched)
        else:
            total = np.float32(_emergency_work(yard, due) + _draw_work(yard, large))
            if remembered:
                totals[number] = total
        excess = total - yard.shops[0].usual_workers * due
        for which in range(len(starts)):
            work, last = small_work[which] * yard.growth[yard.jobs[0].overhaul], 0.0
            for k in range(len(watched)):
                hours, start = yard.jobs[watched[k]].hours, starts[which, k]
                work -= 0.0 if start > -math.inf else hours
                last = max(last, start + STRETCH * hours)
            lateness[row, which] = max((work + excess) / hands, last - due)
