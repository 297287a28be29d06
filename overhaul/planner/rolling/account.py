"""The account of risk, by which the overhaul as a whole keeps its promise.

Planning to the target at every review would not do. Part of the allowance for lateness goes to
things that no later order can mend, such as a long job that has started. If those turn out well and
a later review spends the whole allowance again, it has been spent twice.

The *floor* is the chance of being late even with all that can be bought. Each review adds to
`spent` by how much the floor is expected to rise until the next, as jobs start and options expire.
Floor less spent is then a martingale with mean zero, so reviews that aim at target + spent - floor
allow no more lateness on average than the target does.
"""

from collections.abc import Collection, Hashable
from dataclasses import replace

import numpy as np

from overhaul.models.clock import INSTANT
from overhaul.models.forecast import Forecaster
from overhaul.models.hours import Floats
from overhaul.models.kernel.layout import IN_HOUSE, Array
from overhaul.models.parts import worst
from overhaul.models.selection import Selection
from overhaul.planner.problem import Market
from overhaul.planner.rolling import params

_NOTHING = Selection()


class Account:
    """Chances of being late, by overhaul, all on the same `runs`."""

    def __init__(self, forecaster: Forecaster, market: Market, runs: int) -> None:
        self._forecaster, self._market, self._runs = forecaster, market, runs
        self._allowance = 1 - market.model.targets
        self._on_time: dict[Hashable, Array] = {}

    def floor(self, advice: Selection) -> Floats:
        """The least risk to be had. With links, more orders than the `advice` can do harm."""
        safest = replace(self._market.everything(), order=advice.order, reserve=advice.reserve)
        floor = self.late(safest)
        return np.minimum(floor, self.late(advice)) if self._market.model.linked else floor

    def aims(self, standing: Selection, spent: Floats) -> Floats:
        """The chances that a review after the first plans for."""
        targets, trifle = self._market.model.targets, params.TRIFLE * self._allowance
        if (spent <= trifle).all():
            return targets
        owed = np.minimum(spent, params.MOST_SPENT * self._allowance) - self.floor(standing)
        return targets + np.where(owed > trifle, owed, 0.0)

    def restrain(self, selection: Selection, standing: Selection, spent: Floats) -> Selection:
        """`selection`, unless it adds more risk to the `standing` advice than the account has left.

        Then the advice stands, less those of the orders to be released that it can do without.
        """
        dropped = [name for name in standing.quotes if name not in selection.quotes]
        if not dropped or (spent < params.MOST_SPENT * self._allowance).all():
            return selection
        left = np.where(spent < params.MOST_SPENT * self._allowance, self._allowance - spent, 0.0)
        most = self.late(standing) + params.NO_RISK * self._allowance
        most = np.maximum(self.floor(standing) + left, most)
        if (self.late(selection) <= most + 2 * np.sqrt(left / self._runs)).all():
            return selection
        dropped.sort(key=lambda name: self._market.cost(standing.without(name)))
        for name in dropped[: params.MOST_TRIED]:
            if (self.late(standing.without(name)) <= most).all():
                standing = standing.without(name)
        return standing

    def rise(self, advice: Selection, wait: float, may_start: Collection[str]) -> Floats:
        """By how much the floor is expected to rise, if the next review is at `wait`."""
        later = self._market.at(wait).everything()
        then = self.late(replace(advice, hires=advice.hires | later.hires), later, wait, may_start)
        if self._market.model.linked:
            then = np.minimum(then, self.late(advice, _NOTHING, wait, may_start))
        return np.maximum(then - self.floor(advice), 0.0)

    def late(
        self,
        selection: Selection,
        rescue: Selection = _NOTHING,
        at: float = 0.0,
        may_start: Collection[str] = (),
    ) -> Floats:
        """The chance of being late if the unstarted jobs of `rescue` go out `at` that time.

        The selected jobs that `may_start` wait at the end of their queues until then.
        """
        model, sampler = self._market.model, self._forecaster.sampler
        on_time = np.ones((self._runs, len(model.overhauls)), bool)
        for cell in self._forecaster.cells:
            choice, then = cell.choice(selection), cell.choice(rescue)
            then[choice != IN_HOUSE] = IN_HOUSE
            waiting = [cell.index[name] for name in may_start if name in cell.index]
            then[waiting], choice[waiting] = choice[waiting], IN_HOUSE
            departures = cell.departures(selection, max(at, self._market.now))
            queued = cell.under(selection, [name for name in may_start if name in cell.index])
            key = cell, queued.fingerprint, at, np.hstack([choice, then, departures]).tobytes()
            if key not in self._on_time:
                late = sampler.lateness(
                    queued,
                    choice[None],
                    departures,
                    "account",
                    np.arange(self._runs),
                    float(cell.dues.max()) + INSTANT,
                    (at, then),
                )
                self._on_time[key] = worst(late[:, 0], cell.columns, on_time.shape[1]) <= INSTANT
            on_time &= self._on_time[key]
        chances, clock = on_time.mean(axis=0), model.package.clock
        for job, trip in model.trips(selection):
            chances[model.overhauls[job.overhaul]] *= trip.back_by(model.due(job), clock)
        return np.asarray(1 - chances)
