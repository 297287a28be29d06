"""Which shops the kernel can guess the finish of, and what it needs to know for that."""

from dataclasses import dataclass

import numpy as np

from overhaul.models.hours import Floats, emergency
from overhaul.models.kernel.layout import IN_HOUSE, STRETCH, Array
from overhaul.models.laying import Laying

_IGNORED = 0.02  # of the variance of the work: that of the smallest jobs, which are not drawn
_LARGEST = 12  # jobs that do not count towards that variance, as they may well go out
_FEWEST_JOBS = 40  # with fewer, a run costs little more than its guess
_FREAK = 7.0  # SDs over its mean that a job hardly ever takes


@dataclass(frozen=True)
class Outline:
    """A plain shop's work in figures.

    `means` are before growth, and `queue` is the work order. A `large` job that starts after its
    time in `safe_until` could be late by itself. Guesses are close under `longest_first`.
    """

    means: Floats
    queue: Array
    large: Array
    safe_until: Floats
    growth: float
    hands: float
    longest_first: bool

    @classmethod
    def of(cls, cell: Laying, moments: Floats, queue: Array) -> "Outline | None":
        """For a plain cell with these means and variances of hours, if it is worth guessing."""
        if len(cell.jobs) < _FEWEST_JOBS or cell.yard.run["shuffle"][0]:
            return None
        shop, jobs, due = cell.shops[0], cell.yard.jobs, float(cell.dues[0])
        means, variances = moments.T
        queue = np.maximum(queue, ~queue)
        growth, longest = 1 + cell.model.growth(cell.jobs[0]), means + _FREAK * np.sqrt(variances)
        variances = jobs["chance"] * (variances + (1 - jobs["chance"]) * means**2)
        arrivals = shop.emergency_rate * max(due, 0.0) + shop.emergencies_now
        order = np.argsort(variances, kind="stable")
        below = np.cumsum(variances[order])
        total = below[-_LARGEST] + arrivals * (shop.emergency_hours**2 + emergency(shop).sd ** 2)
        large = np.zeros(len(jobs), bool)
        large[order] = below > _IGNORED * total
        return cls(
            means=jobs["chance"] * means,
            queue=queue[np.argsort(~jobs["under_way"][queue], kind="stable")],
            large=large | (longest * growth > due / 2),
            safe_until=due - STRETCH * growth * longest,
            growth=growth,
            hands=shop.workers - shop.emergency_rate * shop.emergency_hours,
            longest_first=bool((np.diff(means[queue[~jobs["under_way"][queue]]]) <= 0).all()),
        )

    def watch(self, choices: Array) -> tuple[Array, Floats, Floats]:
        """The order in which the kernel draws, and its `shares` and `small_work`."""
        kept = choices[:, : len(self.means)] == IN_HOUSE
        work, ahead = kept * self.means, np.empty(kept.shape)
        ahead[:, self.queue] = np.cumsum(work[:, self.queue], axis=1) - work[:, self.queue]
        # When a job starts, each other worker still has about as long a job in hand.
        starts = np.maximum(ahead / self.hands - self.means, 0.0) * self.growth
        watched = self.large & (~kept | (starts > self.safe_until)).any(axis=0)
        length = np.maximum(work.sum(axis=1, keepdims=True) * self.growth / self.hands, 1e-9)
        shares = np.ascontiguousarray(np.where(kept, starts / length, -np.inf)[:, watched])
        return np.lexsort((~self.large, ~watched)), shares, work[:, ~self.large].sum(axis=1)
