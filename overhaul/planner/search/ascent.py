"""Filling a basket with what helps most for its price, until the targets are met."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from scipy import special

from overhaul.models.clock import INSTANT
from overhaul.models.hours import Floats
from overhaul.models.kernel.layout import Array
from overhaul.planner.search.baskets import Basket, Buy, Counter, Group, Runs, cost_of
from overhaul.planner.search.chains import Chains
from overhaul.planner.search.goal import Goal

_FAR = 0.25  # of runs late: while more are, hours late are a better guide than the chance
_GLANCE = 64  # runs that are enough that far out
_PROBED_RUNS = 256
_SINGLES = 8  # buys that get a probe of their own at each step, at least
_PROBING = 2e6  # events for those
_FEEBLE, _REST = 0.25, 2  # a group that helps less than this share of the best sits out some steps
_TELLING = 0.15  # of the longest delay to a chain
_MOST_STEPS = 200
_TRIFLE = 0.005  # of the cost of the basket


@dataclass(frozen=True)
class _Look:
    """Some runs that tell baskets apart, and how to score their lateness.

    Far from the targets that is each shop's hours late. Near them, given `widths`, it is a smooth
    count of the late runs. `surplus` is the share of the score that has to go, and what
    happens after `until` does not count.
    """

    runs: Runs
    pulling: Array
    widths: Floats | None
    surplus: float
    until: float


class Ascent:
    def __init__(self, counter: Counter, goal: Goal, runs: Runs) -> None:
        self._counter, self._goal, self._runs = counter, goal, runs
        cell = self._cell = counter.cell
        self._dues = cell.model.dues
        self._beyond_help = np.zeros(len(self._dues), bool)
        self._barred: set[Buy] = set()
        self._resting: dict[Group, int] = {}

    def climb(self, basket: Basket, load: float, barred: Basket | None = None) -> list[Basket]:
        """Every basket on the way from this one to the first within `load`, or over the budget."""
        baskets, budget = [basket], self._goal.budget
        self._barred |= set((barred or {}).values())
        for _ in range(_MOST_STEPS):
            if budget is not None and cost_of(baskets[-1]) > budget:
                break
            if (look := self._look(baskets[-1], load if budget is None else 0.02)) is None:
                break
            for buy in self._step(baskets[-1], look):
                baskets.append({**baskets[-1], buy.item: buy})
        return baskets

    def _look(self, basket: Basket, load: float) -> _Look | None:
        counter, limits = self._counter, np.maximum(self._goal.limits, 1e-9)
        glance = Runs.first(min(_GLANCE, len(self._runs.numbers)))
        late = counter.by_overhaul(counter.lateness([basket], glance.numbers)[:, 0])
        missing = counter.risks(basket, late, glance) > np.maximum(2 * limits, _FAR)
        if (far := missing & ~self._beyond_help).any():
            # What goes out for an overhaul that is due early also helps those after it.
            pulling = far & (self._dues == self._dues[far].min())
            until = 1.1 * float((late + self._dues)[:, pulling].max())
            return _Look(glance, pulling, None, 0.6, until)
        late = counter.by_overhaul(counter.lateness([basket], self._runs.numbers)[:, 0])
        loads = counter.risks(basket, late, self._runs) / limits * ~self._beyond_help
        if loads.max() <= load:
            return None
        pulling, widths = loads > max(load, 0.7 * loads.max()), counter.widths(late, self._runs)
        rows = np.flatnonzero((abs(late / widths)[:, pulling] < 2.5).any(axis=1))
        rows = rows[np.argsort(self._runs.numbers[rows])][:_PROBED_RUNS]
        if len(rows) < _GLANCE / 2:
            rows = np.flatnonzero((late[:, pulling] > -2.5 * widths[pulling]).any(axis=1))
        if not len(rows):  # the risk is all the vendors', and no further buy lessens that
            self._beyond_help |= pulling
            return self._look(basket, load)
        runs = Runs(self._runs.numbers[rows], self._runs.weights[rows])
        until = float((self._dues + 6 * widths)[pulling].max()) + INSTANT
        return _Look(runs, pulling, widths, 1 - load / loads.max(), until)

    def _step(self, basket: Basket, look: _Look) -> list[Buy]:
        """The next few buys, to remove most of the surplus."""
        before, gains = self._gains(basket, look)
        price_of_risk = 0.3 * cost_of(basket) / max(self._goal.limits.min(), 1e-6)
        needed = before * max(look.surplus, 0.08)

        def worth(buy: Buy) -> float:
            paid = basket[buy.item].cost if buy.item in basket else 0.0
            extra = buy.cost - paid + buy.risk * (price_of_risk + 20 * buy.cost)
            return min(gains[buy], max(1.3 * needed, 0.3 * before)) / max(extra, 1e-9)

        trial, buys, promised, bar = dict(basket), list[Buy](), 0.0, 0.0
        items, shed = self._counter.items, defaultdict[str, float](float)
        for buy in sorted(gains, key=worth, reverse=True):
            if promised >= 0.7 * needed or worth(buy) < bar:
                break
            shop = items.jobs[buy.item].shop if buy.offer else ""
            if buy.offer and shed[shop] > self._counter.lump(buy.item):
                continue  # beyond what was probed
            if trial.get(buy.item) is basket.get(buy.item) and self._counter.has_room(trial, buy):
                trial[buy.item], promised = buy, promised + gains[buy]
                shed[shop] += items.hours[buy.item]
                buys.append(buy)
                # A bargain that costs next to nothing does not set the standard for the step.
                if not bar and sum(one.cost for one in buys) >= _TRIFLE * cost_of(basket):
                    bar = 0.5 * worth(buy)
        if not buys:
            self._beyond_help |= look.pulling
        # A linked job can do harm by going out, so simulation has to bear those buys out.
        linked = [buy for buy in buys if buy.offer and self._counter.items.linked[buy.item]]
        if not linked or self._scores([trial], look)[0] < before - 0.3 * min(promised, before):
            return buys
        alone = self._scores([{**basket, buy.item: buy} for buy in linked], look)
        self._barred |= {buy for buy, after in zip(linked, alone, strict=True) if after >= before}
        return [buy for buy in buys if buy not in self._barred]

    def _gains(self, basket: Basket, look: _Look) -> tuple[float, dict[Buy, float]]:
        """The basket's score, and by how much each buy would lower it.

        Hires and the jobs that hold up chains are probed one by one. Of the rest, a few of each
        shop and overhaul are probed together, and the others are taken to help as much per hour.
        """
        counter, items, numbers = self._counter, self._counter.items, look.runs.numbers[:96]
        tardiness = np.maximum(counter.lateness([basket], numbers)[:, 0], 0)
        chains = Chains(counter, basket, numbers, tardiness * look.pulling[counter.overhaul_of])
        delays, harmless = chains.delays, chains.harmless
        possible = [
            buy
            for buy in self._counter.buys
            if buy not in self._barred
            and basket.get(buy.item) != buy
            and (buy.item not in basket or (buy.offer and items.linked[buy.item]))
            and self._counter.has_room(basket, buy)
        ]
        room = int(np.clip(_PROBING / (self._cell.events * len(look.runs.numbers)), _SINGLES, 60))
        jobs = [buy for buy in possible if buy.offer]
        if len(jobs) > _SINGLES:  # what a short job does is lost in the noise, unless others wait
            holds_up = (delays > _TELLING * delays.max())[: len(items.jobs)] & counter.awaited
            jobs = [buy for buy in jobs if counter.shows_alone(buy.item) or holds_up[buy.item]]
        jobs.sort(key=lambda b: -(delays[b.item] + items.hours[b.item] / 1000) / (b.cost + 1))
        singles = jobs[:room] + [buy for buy in possible if buy.offer is None]
        alike: defaultdict[Group, list[Buy]] = defaultdict(list)
        latest = self._dues[look.pulling].max()
        for buy in sorted(possible, key=lambda buy: buy.cost / (items.hours[buy.item] + 1e-9)):
            if buy in harmless and buy.item not in basket and buy not in singles:
                job = items.jobs[buy.item]
                if self._cell.model.due(job) <= latest and items.hours[buy.item] > 0:
                    alike[job.shop, job.overhaul].append(buy)
        self._resting = {group: steps - 1 for group, steps in self._resting.items() if steps}
        if len(alike.keys() - self._resting.keys()) >= _SINGLES:
            for name in self._resting:
                alike.pop(name, None)
        probes = [{buy.item: buy} for buy in singles]
        for group in alike.values():
            cheapest = {buy.item: buy for buy in reversed(group)}
            order = list(dict.fromkeys(buy.item for buy in group))
            probes.append({item: cheapest[item] for item in self._counter.probe(order)})
        before, *after = self._scores([basket, *({**basket, **p} for p in probes)], look)
        gains = dict(zip(singles, before - np.array(after), strict=False))
        rates = {
            name: (before - after[k]) / items.hours[list(probes[k])].sum()
            for k, name in enumerate(alike, len(singles))
        }
        for name, rate in rates.items():
            gains |= {buy: rate * items.hours[buy.item] for buy in alike[name]}
            if rate < _FEEBLE * max(rates.values()):
                self._resting[name] = _REST
        return before, {buy: gain for buy, gain in gains.items() if gain > 1e-6 * before}

    def _scores(self, baskets: list[Basket], look: _Look) -> Floats:
        lateness = self._counter.lateness(baskets, look.runs.numbers, look.until)
        if look.widths is None:
            hours = np.maximum(lateness - INSTANT, 0) * look.pulling[self._counter.overhaul_of]
            return np.asarray(look.runs.weights @ hours.sum(axis=2))
        lates = special.expit(self._counter.by_overhaul(lateness) / look.widths) * look.pulling
        return np.asarray(look.runs.weights @ (lates / self._goal.limits.clip(1e-3)).sum(axis=2))
