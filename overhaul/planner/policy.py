"""How high a review aims, so that the overhaul as a whole keeps its promise.

Planning to the target at every review would not do. Early on, part of the allowance for lateness
goes to things that no later order can mend, such as a long job that has started. If those turn out
well and a later review spends the whole allowance again, it has been spent twice.

So reviews keep an account. The *floor* is the chance of being late even if all that can go out
does. Each review adds to `spent` by how much the floor is expected to rise until the next, as jobs
start and options expire. A review aims at target + spent - floor, if that is above the target.
The floor is `spent` on average, so the aims allow no more lateness on average than the target does,
even counting the overhauls whose floor has risen beyond help.
"""

from dataclasses import dataclass

import numpy as np

from overhaul.models.clock import INSTANT
from overhaul.models.forecast import Forecaster
from overhaul.models.hours import Floats
from overhaul.models.kernel.layout import IN_HOUSE
from overhaul.models.parts import worst
from overhaul.models.sampler import BATCH
from overhaul.models.selection import Selection
from overhaul.planner.market import Market
from overhaul.planner.search.pool import STREAM

_EVENTS = 8e6  # for each estimate, unless the runs are given
_TRIFLE = 0.04  # of the allowance: less than this is noise
_MOST_SPENT = 0.9  # of the allowance; with more, only buying all there is would reach the aim


@dataclass(frozen=True)
class Account:
    """By overhaul: the allowance spent so far, and what will be by the next review."""

    spent: Floats
    ahead: Floats


class Policy:
    def __init__(self, forecaster: Forecaster, market: Market, runs: int | None = None) -> None:
        if runs is None:
            events = sum(cell.events for cell in forecaster.cells) + 1
            runs = int(np.clip(_EVENTS / events, 2 * BATCH, 16 * BATCH))
        self._forecaster, self._market, self._runs = forecaster, market, runs
        self._targets = market.model.targets
        self._floor: Floats | None = None

    def aims(self, spent: Floats | None) -> Floats:
        """The chances to plan for. `spent` is None at the first review."""
        targets, allowance = self._targets, 1 - self._targets
        if spent is None or (spent <= _TRIFLE * allowance).all():
            return targets
        held_back = np.minimum(spent, _MOST_SPENT * allowance) - self.floor()
        return targets + np.where(held_back > _TRIFLE * allowance, held_back, 0.0)

    def account(
        self, selection: Selection, next_review: float | None, spent: Floats | None
    ) -> Account:
        """The account after advising this selection. `spent` is None at the first review."""
        spent = self.floor() if spent is None else spent
        if next_review is None:
            return Account(spent, np.zeros(len(spent)))
        later = self._market.at(next_review).everything()
        firm = Selection(selection.quotes, selection.times, selection.hires | later.hires)
        rise = self._late(firm, later, next_review) - self.floor() if later.quotes else 0.0 * spent
        return Account(spent, np.clip(rise, 0.0, 1 - self._targets))

    def floor(self) -> Floats:
        if self._floor is None:
            self._floor = self._late(self._market.everything(), Selection(), 0.0)
        return self._floor

    def _late(self, selection: Selection, rescue: Selection, at: float) -> Floats:
        """The chance of being late if the unstarted jobs of `rescue` go out `at` that time."""
        model, sampler = self._market.model, self._forecaster.sampler
        on_time = np.ones((self._runs, len(self._targets)), bool)
        for cell in self._forecaster.cells:
            choice, then = cell.choice(selection), cell.choice(rescue)
            then[choice != IN_HOUSE] = IN_HOUSE
            late = sampler.lateness(
                cell,
                choice[None],
                cell.departures(selection, max(at, self._market.now)),
                STREAM,  # the search's, so that noise does not put an aim out of its reach
                np.arange(self._runs),
                float(cell.dues.max()) + INSTANT,
                (at, then),
            )
            on_time &= worst(late[:, 0], cell.columns, len(self._targets)) <= INSTANT
        chances = on_time.mean(axis=0)
        for job, trip in model.trips(selection):
            chances[model.overhauls[job.overhaul]] *= trip.back_by(
                model.due(job), model.package.clock
            )
        return np.asarray(1 - chances)
