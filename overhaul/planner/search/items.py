"""The things to decide in one cell, as columns of small integer arrays."""

import math

import numpy as np

from overhaul.models.cell import Cell
from overhaul.models.hours import Floats
from overhaul.models.kernel.layout import IN_HOUSE, Array
from overhaul.models.selection import Selection
from overhaul.planner.market import Market, Offer


class Items:
    """The jobs that can go out, then the hires on offer.

    A *candidate* gives each item a value: IN_HOUSE, or for a linked job the index of its quote,
    and otherwise 0. Which vendor takes an unlinked job makes no difference to the shop, so where
    there is a choice the job is `open`, and the integer program makes it.
    """

    def __init__(self, cell: Cell, market: Market) -> None:
        self.cell, self.market = cell, market
        self.jobs = [job for job in cell.jobs if job.id in market.offers]
        self.hires = [crew for crew in cell.hires if crew in market.hires]
        self.places = [cell.index[j.id] for j in self.jobs] + [cell.hires[h] for h in self.hires]
        self.offers = [market.offers[job.id] for job in self.jobs]
        self.linked = [cell.tracked[place] for place in self.places[: len(self.jobs)]]
        self.values = [
            [offer.quote for offer in offers] if linked else [0]
            for offers, linked in zip(self.offers, self.linked, strict=True)
        ] + [[0]] * len(self.hires)
        self.open = [
            i
            for i, offers in enumerate(self.offers)
            if not self.linked[i] and (len(offers) > 1 or offers[0].vendor in market.scarce)
        ]
        self.pinned = [i for i, job in enumerate(self.jobs) if job.id in market.pinned]
        self.free = [i for i in range(len(self.places)) if i not in self.pinned]
        self.least = np.full(len(self.places), IN_HOUSE, np.int16)
        self.least[self.pinned] = [self.values[i][0] for i in self.pinned]
        self.departures = cell.departures(Selection(), market.now)
        self._base = cell.choice(Selection())
        self._tabulate()

    @property
    def combinations(self) -> int:
        return math.prod(len(v) + (i not in self.pinned) for i, v in enumerate(self.values))

    def every_candidate(self) -> Array:
        rows = self.least[None]
        for i, values in enumerate(self.values):
            options = values if i in self.pinned else [IN_HOUSE, *values]
            count, rows = len(rows), np.tile(rows, (len(options), 1))
            rows[:, i] = np.repeat(options, count)
        return rows

    def choices(self, candidates: Array) -> Array:
        """Candidates as the cell's choices."""
        choices = np.tile(self._base, (len(candidates), 1))
        choices[:, self.places] = candidates
        return choices

    def candidate(self, selection: Selection) -> Array:
        return np.asarray(self.cell.choice(selection)[self.places])

    def price(self, candidates: Array) -> tuple[Floats, Floats]:
        """Cost, and the vendors' risk by overhaul; for open jobs the least that each can be."""
        columns = np.arange(len(self.places))
        return self.costs[columns, candidates].sum(axis=1), (candidates >= 0) @ self.risks

    def offer(self, item: int, value: int) -> Offer:
        """The offer that a value stands for; for an open job, the cheapest."""
        return next(o for o in self.offers[item] if o.quote == value or not self.linked[item])

    def preferred(self, price_of_risk: float) -> tuple[Floats, Floats]:
        """Each item's cost and risk at the offer that is best when risk has this price."""
        best = [min(o, key=lambda x: x.cost + price_of_risk * x.risk) for o in self.offers]
        costs = [offer.cost for offer in best] + [self.market.hires[h] for h in self.hires]
        return np.array(costs, float), np.array([o.risk for o in best] + [0.0] * len(self.hires))

    def _tabulate(self) -> None:
        model, count = self.cell.model, len(self.places)
        widest = max((max(values) for values in self.values), default=0) + 1
        self.costs = np.zeros((count, widest + 1))  # IN_HOUSE indexes the last column
        self.risks = np.zeros((count, len(model.overhauls)))
        self.hours = np.zeros(count)
        for i, (job, offers) in enumerate(zip(self.jobs, self.offers, strict=True)):
            for offer in reversed(offers):
                self.costs[i, offer.quote if self.linked[i] else 0] = offer.cost
            self.risks[i, model.overhauls[job.overhaul]] = min(offer.risk for offer in offers)
            self.hours[i] = model.expected_hours(job)
        for i, index in enumerate(self.hires, len(self.jobs)):
            crew = model.package.crews[index]
            span = min(crew.end, self.cell.dues.max()) - max(crew.start, 0.0)
            self.costs[i, 0] = self.market.hires[index]
            self.hours[i] = (crew.workers - model.shops[crew.shop].workers) * max(span, 0.0)
