"""Improving a basket in rounds: simulate it, probe around it, and exchange by what that shows."""

from dataclasses import dataclass, replace

import numpy as np

from overhaul.models.hours import Floats
from overhaul.models.kernel.layout import Array
from overhaul.planner.search.baskets import Basket, Counter, Runs, cost_of
from overhaul.planner.search.exchange import Exchange
from overhaul.planner.search.goal import Goal
from overhaul.planner.search.probing import Prober, Response

_ROUND = 30_000  # runs that a round can put to use
_SLICES = 4  # of the runs; each round probes another
_FRICTION = 0.04
_ASTRAY = 0.25  # in the log of the risk: a model that was further off than this is trusted less
_STRAYS = 3  # rounds in a row that may be worse than the best, before going back to it
_TIGHTER = 0.5  # of the limits: how far a check can correct the search
_FITTED = 0.03


@dataclass(frozen=True)
class _Trial:
    """`excess` is the log of each overhaul's risk over its limit."""

    basket: Basket
    lateness: Array
    excess: Floats

    def score(self, prices: Floats) -> float:
        """About what it would cost at the limits. Room is worth less than it costs to make."""
        excess = np.where(self.excess > 0, 1.4 * self.excess, 0.7 * self.excess.clip(-0.5))
        return float(cost_of(self.basket) + prices @ excess)


class Refining:
    """Spends about `runs` runs, and judges no basket on more than `finest`."""

    def __init__(self, counter: Counter, goal: Goal, runs: float, finest: int) -> None:
        self._counter, self._goal, self._prober = counter, goal, Prober(counter, goal)
        rounds = int(np.clip(runs / _ROUND, 7, 18))
        self.starts = 2 if rounds >= 14 else 1
        """How many baskets there are runs enough to start from."""
        self._rounds = rounds // self.starts
        self._count = int(np.clip(runs / rounds / 7, 2048, finest))
        self._probing, self._fine = runs / rounds - self._count, finest

    def offer(self, basket: Basket, looser: float) -> None:
        """Offer the best basket that is found from this one, and others near it."""
        response = self._fitted(self._respond(self._search(basket), 0, 0))
        self._counter.offer(
            *self._exchange(response, _FRICTION).nearby(looser, _TIGHTER), self._fine
        )

    def _search(self, basket: Basket) -> _Trial:
        trials, multipliers = [self._tried(basket)], list[Floats]()
        current, friction, strays, flipped = trials[0], _FRICTION, 0, set[int]()
        for turn in range(self._rounds):
            exchange = self._exchange(self._respond(current, turn, self._probing), friction)
            found = exchange.best()
            multipliers.append(exchange.prices)
            prices = np.mean(multipliers, axis=0)
            # A hire changes a shop more than the model can foresee, so some are simply tried.
            if turn % 4 == 3 and turn + _STRAYS < self._rounds:
                for hire in [item for item in exchange.doubtful_hires() if item not in flipped][:1]:
                    found, strays = exchange.flipped(hire), 0
                    flipped.add(hire)
            if found == current.basket:
                friction /= 2
                continue
            trial = self._tried(found)
            self._prober.doubt(current.basket, found)
            trials = sorted([*trials, trial], key=lambda one: one.score(prices))
            friction *= 1.6 if trial.excess.max() > _ASTRAY else 0.8
            # A basket that failed is the best place to learn why.
            strays = strays + 1 if trial.score(prices) > 1.02 * trials[0].score(prices) else 0
            current, strays = (trials[0], 0) if strays == _STRAYS else (trial, strays)
        return trials[0]

    def _tried(self, basket: Basket) -> _Trial:
        counter, runs = self._counter, Runs.first(self._count)
        lateness = counter.lateness([basket], runs.numbers)[:, 0]
        risks = counter.risks({}, counter.by_overhaul(lateness), runs) + 0.5 / self._count
        return _Trial(basket, lateness, self._excess(basket, risks))

    def _excess(self, basket: Basket, risks: Floats) -> Floats:
        limits = np.maximum(self._goal.limits, 1e-9)
        return np.asarray(np.log((risks + self._counter.vendor_risks(basket)) / limits))

    def _respond(self, trial: _Trial, turn: int, effort: float) -> Response:
        rows = np.arange(turn % _SLICES, self._count, _SLICES)
        close = self._counter.close_runs(self._counter.by_overhaul(trial.lateness[rows]))
        probes = int(np.clip(effort / len(close.numbers), 12, 150)) if effort else 0
        runs = Runs(rows[close.numbers], close.weights)
        return self._prober.respond(trial.basket, trial.lateness, runs, probes)

    def _exchange(self, response: Response, friction: float) -> Exchange:
        return Exchange(self._counter, response, self._goal.limits, friction)

    def _fitted(self, response: Response) -> Response:
        """With each overhaul brought to its own limit, on runs that the rounds did not see."""
        counter, runs = self._counter, Runs.first(self._fine)
        unseen = runs.numbers + self._count
        late = counter.by_overhaul(counter.lateness([response.basket], unseen)[:, 0])
        close, risks = counter.close_runs(late), counter.risks({}, late, runs) + 0.5 / self._fine
        offset = risks - counter.risks({}, late[close.numbers], close)
        found = [replace(response, risks=risks)]
        for friction in _FRICTION * np.array([3, 6, 12]):
            if abs(self._excess(found[-1].basket, found[-1].risks)).max() < _FITTED:
                break
            basket = self._exchange(found[-1], friction).best()
            if any(basket == one.basket for one in found):
                break
            late = counter.by_overhaul(counter.lateness([basket], unseen[close.numbers])[:, 0])
            risks = np.maximum(counter.risks({}, late, close) + offset, 0.5 / self._fine)
            found.append(replace(response, basket=basket, risks=risks))

        def score(one: Response) -> float:
            over = self._excess(one.basket, one.risks).clip(0).sum()
            return float(cost_of(one.basket) * (1 + 0.3 * over) + over)

        return min(found, key=score)
