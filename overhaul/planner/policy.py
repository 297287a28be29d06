"""How high a review aims, so that the overhaul as a whole keeps its promise.

Planning to the target at every review would not do. Early on, part of the allowance for lateness
goes to things that no later order can mend, such as a long job that has started. If those turn out
well and a later review spends the whole allowance again, it has been spent twice.

So reviews keep an account. The *floor* is the chance of being late even if all that can go out
does. Each review adds to `spent` by how much the floor is expected to rise until the next, as jobs
start and options expire. A review aims at target + spent - floor, if that is above the target.
The floor is `spent` on average, so the aims allow no more lateness on average than the target does,
even counting the overhauls whose floor has risen beyond help.

Held jobs that are started raise the floor too, so they are started freely only while the account
can bear it. Once the allowance is all but spent, the aim would call for buying everything. It is
then eased, but only to spare purchases: no order is released on the strength of it.

Where a rehearsal has found a credit, `spent` is net of it, and can be negative.
"""

from collections.abc import Callable, Collection, Hashable
from dataclasses import dataclass, replace

import numpy as np

from overhaul.models.clock import INSTANT
from overhaul.models.forecast import Forecaster
from overhaul.models.hours import Floats
from overhaul.models.kernel.layout import IN_HOUSE, Array
from overhaul.models.parts import worst
from overhaul.models.sampler import BATCH
from overhaul.models.selection import Selection
from overhaul.planner.holding import Holding, holding
from overhaul.planner.judging import Solution
from overhaul.planner.market import Market
from overhaul.planner.search.pool import STREAM

_EVENTS = 8e6  # for each estimate, unless the runs are given
_TRIFLE = 0.04  # of the allowance: less than this is noise
_NO_RISK = 0.002  # of the allowance: what a review's releases may add when none of it is left
_MOST_SPENT = 0.9  # of the allowance; with more, only buying all there is would reach the aim
_BOLD = 0.8  # of the allowance: held jobs are started freely while no more than this is spent
_EXTRA = 0.5  # likewise for extra reviews, each of which is another occasion to spend
_RESERVE, _PREMIUM = 0.2, 0.1  # of the allowance, and the most to pay for it, of the price
_MOST_TRIED = 30  # releases, the dearest first, where each has to be tried by itself
_NOTHING = Selection()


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
        self._on_time: dict[Hashable, Array] = {}

    def aims(self, spent: Floats) -> Floats:
        """The chances that a review after the first plans for."""
        targets, allowance = self._targets, 1 - self._targets
        if (spent <= _TRIFLE * allowance).all():
            return targets
        # On the search's runs, so that noise does not put an aim out of its reach.
        floor = self._late(self._market.everything(), stream=STREAM)
        held_back = np.minimum(spent, _MOST_SPENT * allowance) - floor
        return targets + np.where(held_back > _TRIFLE * allowance, held_back, 0.0)

    def opening(
        self, solution: Solution, solve: Callable[[Floats], Solution]
    ) -> tuple[Solution, Floats]:
        """For a first review: `solution` or a safer one that leaves some allowance, with its aims.

        Without any, later reviews could release next to nothing, which costs more than the reserve.
        """
        market, allowance = self._market, 1 - self._targets

        def exhausts(one: Solution) -> Array:
            account = self.advise(one.selection, None)[1]
            return account.spent + account.ahead > _MOST_SPENT * allowance

        if solution.stopped or not (solution.met and market.tilted and solution.selection.quotes):
            return solution, self._targets
        tight = exhausts(solution) & (self.floor() < (1 - 2 * _RESERVE) * allowance)
        if not tight.any():
            return solution, self._targets
        aims = self._targets + tight * _RESERVE * allowance
        safer = solve(aims)
        cheap = market.price(safer.selection) <= (1 + _PREMIUM) * market.price(solution.selection)
        if safer.met and cheap and not exhausts(safer)[tight].any():
            return safer, aims
        return solution, self._targets

    def restrain(self, selection: Selection, standing: Selection, spent: Floats) -> Selection:
        """`selection`, unless it adds more risk to the `standing` advice than the account has left.

        Then the advice stands, less those of the orders to be released that it can do without.
        """
        market, allowance = self._market, 1 - self._targets
        dropped = [name for name in standing.quotes if name not in selection.quotes]
        if not dropped or (spent < 0).all() or market.overbooked(standing):
            return selection
        late, left = self._late, np.where(spent < _MOST_SPENT * allowance, allowance - spent, 0.0)
        noise = 2 * np.sqrt(left / self._runs)
        most = np.maximum(self.floor() + left, late(standing) + _NO_RISK * allowance)
        if (late(selection) <= most + noise).all():
            return selection
        kept = replace(standing, hires=selection.hires)
        dropped.sort(key=lambda name: market.price(standing.without(name)))
        for name in dropped[:_MOST_TRIED]:
            if (late(kept.without(name)) <= most).all():
                kept = kept.without(name)
        return kept

    def advise(self, selection: Selection, spent: Floats | None) -> tuple[Holding, Account]:
        """What to hold, as boldly as the account can bear; and that account.

        `spent` is None at the first review.
        """
        spent = self.floor() if spent is None else spent
        for share in (_EXTRA, _BOLD):
            most = share * (1 - self._targets)
            if (spent <= most).all():
                bold = holding(self._market, selection, bold=True, extra=share == _EXTRA)
                ahead = self._rise(selection, bold)
                if (spent + ahead <= most).all():
                    return bold, Account(spent, ahead)
        careful = holding(self._market, selection)
        return careful, Account(spent, self._rise(selection, careful))

    def _rise(self, selection: Selection, advice: Holding) -> Floats:
        """By how much the floor is expected to rise until the next review."""
        if not advice.reviews:
            return np.zeros(len(self._targets))
        wait = advice.reviews[0].at
        later = self._market.at(wait).everything()
        firm = Selection(selection.quotes, selection.times, selection.hires | later.hires)
        rise = self._late(firm, later, wait, advice.may_start) - self.floor()
        return np.maximum(rise, 0.0)

    def accepted(self, selection: Selection) -> Floats:
        """The risk above the floor that `selection` takes, if no review follows."""
        return np.maximum(self._late(selection) - self.floor(), 0.0)

    def floor(self) -> Floats:
        return self._late(self._market.everything())

    def _late(
        self,
        selection: Selection,
        rescue: Selection = _NOTHING,
        at: float = 0.0,
        last: Collection[str] = (),
        stream: str = "account",
    ) -> Floats:
        """The chance of being late if the unstarted jobs of `rescue` go out `at` that time.

        The selected jobs in `last` wait at the end of their queues until then.
        """
        model, sampler = self._market.model, self._forecaster.sampler
        on_time = np.ones((self._runs, len(self._targets)), bool)
        for cell in self._forecaster.cells:
            choice, then = cell.choice(selection), cell.choice(rescue)
            then[choice != IN_HOUSE] = IN_HOUSE
            waiting = [cell.index[name] for name in last if name in cell.index]
            then[waiting], choice[waiting] = choice[waiting], IN_HOUSE
            departures = cell.departures(selection, max(at, self._market.now))
            key = (
                cell,
                stream,
                at,
                frozenset(waiting),
                np.hstack([choice, then, departures]).tobytes(),
            )
            if key not in self._on_time:
                late = sampler.lateness(
                    cell.held_back(last) if waiting else cell,
                    choice[None],
                    departures,
                    stream,
                    np.arange(self._runs),
                    float(cell.dues.max()) + INSTANT,
                    (at, then),
                )
                self._on_time[key] = worst(late[:, 0], cell.columns, len(self._targets)) <= INSTANT
            on_time &= self._on_time[key]
        chances = on_time.mean(axis=0)
        for job, trip in model.trips(selection):
            chances[model.overhauls[job.overhaul]] *= trip.back_by(
                model.due(job), model.package.clock
            )
        return np.asarray(1 - chances)
