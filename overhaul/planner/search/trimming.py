"""Taking out of a basket what would be missed least for its price."""

from collections import defaultdict

import numpy as np
from scipy import special

from overhaul.models.hours import Floats
from overhaul.planner.search.baskets import Basket, Counter, Runs, without
from overhaul.planner.search.goal import Goal


class Trimming:
    """A basket that is near its targets, and by how much the risks rise without each buy.

    `probes` baskets are simulated, on one in so many of the runs. The largest buys get one each;
    the others are probed together by shop and overhaul, and share the outcome by their hours.
    """

    def __init__(
        self, counter: Counter, goal: Goal, basket: Basket, runs: Runs, probes: int, one_in: int
    ) -> None:
        self._counter, self._goal, self._basket, self._runs = counter, goal, basket, runs
        late = counter.by_overhaul(counter.lateness([basket], runs.numbers)[:, 0])
        self.risks = counter.risks(basket, late, runs)
        groups = self._groups(probes)
        fewer = [without(basket, probed) for probed, _ in groups]
        self._widths = counter.widths(late, runs)
        self._blurred = self._blur([basket], runs)[0]
        some = Runs(runs.numbers[::one_in], runs.weights[::one_in] * one_in)
        before, *others = self._blur([basket, *fewer], some)
        hours, self.missed = counter.items.hours + 1e-9, dict[int, Floats]()
        for (probed, members), other in zip(groups, others, strict=True):
            rate = np.maximum(other - before, 0) / hours[probed].sum()
            self.missed |= {item: rate * hours[item] for item in members}

    def ranking(self) -> list[int]:
        """The buys that may be taken out, the worst value first."""
        limits = np.maximum(self._goal.limits, 1e-6)
        prices = 1 / (np.maximum(limits - self.risks, 0) + 0.25 * limits)
        basket = self._basket
        return sorted(self.missed, key=lambda i: self.missed[i] @ prices / (basket[i].cost + 1e-9))

    def trimmed(self, trials: int) -> list[Basket]:
        """Baskets with ever fewer buys, as long as they stay within the limits."""
        # A little over is allowed: the overhaul that binds would else bar all by mere noise.
        limits = np.maximum(self._goal.limits, self.risks + 0.02 * self._goal.limits)
        baskets, risks, left, most = [self._basket], self.risks, self.ranking(), len(self.missed)
        for _ in range(trials):
            expected, going = risks.copy(), list[int]()
            for item in left:
                if len(going) < most and (expected + 0.8 * self.missed[item] <= limits).all():
                    expected += self.missed[item]
                    going.append(item)
            if not going:
                break
            fewer = without(baskets[-1], going)
            found = self.risks + self._blur([fewer], self._runs)[0] - self._blurred
            if fits := bool((found <= limits).all()):
                risks, most = found, max(most * 3 // 4, 1)
                baskets += [without(baskets[-1], going[: k + 1]) for k in range(len(going))]
            else:
                most = max(len(going) // 2, 1)
            if fits or len(going) == 1:
                most = most if fits else 8
                left = [item for item in left if item not in going]
        return baskets

    def _blur(self, baskets: list[Basket], runs: Runs) -> Floats:
        """A smooth share of late runs, as [basket, overhaul]."""
        late = self._counter.by_overhaul(self._counter.lateness(baskets, runs.numbers))
        shares = np.einsum("r,rbo->bo", runs.weights, special.expit(late / self._widths))
        return np.asarray(shares + [self._counter.vendor_risks(basket) for basket in baskets])

    def _groups(self, probes: int) -> list[tuple[list[int], list[int]]]:
        """Each probe's buys, and the buys that it stands for."""
        items = self._counter.items
        free = sorted(self._basket.keys() - set(items.pinned), key=lambda i: -items.hours[i])
        alike = defaultdict(list)
        for place, item in enumerate(free):
            alone = item >= len(items.jobs) or len(free) <= probes
            alone = alone or (place < probes and self._counter.shows_alone(item))
            alike[item if alone else (items.jobs[item].shop, items.jobs[item].overhaul)].append(
                item
            )
        return [
            (self._counter.probe(members) if len(members) > 1 else members, members)
            for members in alike.values()
        ]
