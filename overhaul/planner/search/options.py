"""What there is to buy for one cell, as arrays that a search can index."""

import math
from dataclasses import replace
from itertools import compress

import numpy as np

from overhaul.models.cell import Cell
from overhaul.models.hours import Floats, working_lead
from overhaul.models.kernel.layout import IN_HOUSE, Array
from overhaul.models.selection import Selection
from overhaul.planner import params
from overhaul.planner.problem import Market, Offer


class Options:
    """The *items* are the jobs that can go out, and then the crews on offer.

    A *candidate* names one option for each item. Option `i` leaves item `i` as it is, and those
    from `count` on buy it. What an option `uses` is the vendor's risk for each overhaul, followed
    by the market's capacity. Its `price` is its cost, less a discount if it was `advised` before.
    """

    def __init__(self, cell: Cell, market: Market, advised: Selection) -> None:
        self.cell, self.market, model = cell, market, market.model
        self.jobs = [job for job in cell.jobs if job.id in market.offers]
        self.hires = [crew for crew in cell.hires if crew in market.hires]
        self.places = [cell.index[j.id] for j in self.jobs] + [cell.hires[h] for h in self.hires]
        self.count, self.overhauls = len(self.places), len(model.overhauls)
        buys: list[tuple[int, Offer | None]] = [
            (i, offer) for i, job in enumerate(self.jobs) for offer in market.offers[job.id]
        ]
        buys += [(i, None) for i in range(len(self.jobs), self.count)]
        self.offers: list[Offer | None] = [*[None] * self.count, *(offer for _, offer in buys)]
        self.item = np.array([*range(self.count), *(i for i, _ in buys)], int)
        owners = [model.overhauls[job.overhaul] for job in self.jobs] + [-1] * len(self.hires)
        self.overhaul = np.array(owners, int)[self.item]  # -1 for a crew, which serves them all
        self.value = np.where(np.arange(len(self.item)) < self.count, IN_HOUSE, 0)
        self.price = np.zeros(len(self.item))
        self.uses = np.zeros((len(self.item), self.overhauls + len(market.capacity)))
        self.allowed = [[i] for i in range(self.count)]
        for option, (i, offer) in enumerate(buys, self.count):
            self.allowed[i].append(option)
            if offer is None:
                crew = self.hires[i - len(self.jobs)]
                self.uses[option, -1], kept = market.hires[crew], crew in advised.hires
            else:
                job = self.jobs[i]
                self.uses[option, model.overhauls[job.overhaul]] = offer.risk
                self.uses[option, self.overhauls :] = market.uses(job.id, offer)
                self.value[option] = offer.quote * cell.tracked[self.places[i]]
                kept = advised.quotes.get(job.id) == offer.quote
            self.price[option] = self.uses[option, -1] * (1 - params.LOYALTY * kept)
        for i, job in enumerate(self.jobs):
            self.allowed[i] = self.allowed[i][job.id in market.pinned :]
        self.open = np.isin(np.arange(len(self.item)), [k for ks in self.allowed for k in ks])
        self._favour_later_orders()
        self.departures = cell.departures(Selection(), market.now)
        self._nothing = cell.choice(Selection())

    @property
    def combinations(self) -> int:
        """How many candidates there are."""
        return math.prod(map(len, self.allowed))

    def hours(self) -> Floats:
        """The work that buying each item takes off its shop by the last due date."""
        model = self.market.model
        hours = [model.expected_hours(job) for job in self.jobs]
        for crew in (model.package.crews[i] for i in self.hires):
            shop = model.shops[crew.shop]
            usual, longer = (model.package.calendar_of(who).hours_per_week for who in (shop, crew))
            more = max(crew.workers, shop.workers) * max(longer, usual) - shop.workers * usual
            span = max(min(crew.end, self.cell.dues.max()) - max(crew.start, 0.0), 0.0)
            hours.append(0.0 if shop.unlimited else more * span / model.package.clock.week)
        return np.array(hours, float)

    def spans(self, sds: float) -> Floats:
        """How long each option's job takes: in-house, or at its vendor with so many SDs added."""
        model, spans = self.market.model, np.zeros(len(self.item))
        for option in np.flatnonzero(self.overhaul >= 0):
            job, offer = self.jobs[self.item[option]], self.offers[option]
            spans[option] = model.lengths[job.id]
            if offer:
                spans[option] = working_lead(model.package.clock, job.quotes[offer.quote], sds)
        return spans

    def by_price_per_hour(self) -> Array:
        """Candidates that buy ever more items, the cheapest for their hours first."""
        least = np.array([allowed[0] for allowed in self.allowed], int)
        buys = np.array([next(k for k in ks if k >= self.count) for ks in self.allowed], int)
        places = np.argsort(np.argsort(self.price[buys] / (self.hours() + 1e-9)))
        return np.where(places < np.arange(self.count + 1)[:, None], buys, least)

    def choices(self, candidates: Array) -> Array:
        """Candidates as the simulator's choices."""
        choices = np.tile(self._nothing, (len(candidates), 1))
        choices[:, self.places] = self.value[candidates]
        return choices

    def candidate(self, selection: Selection) -> Array:
        """What a selection takes of these options."""
        found = np.arange(self.count)
        for option in range(self.count, len(self.item)):
            i, offer = self.item[option], self.offers[option]
            if (
                selection.quotes.get(self.jobs[i].id) == offer.quote
                if offer
                else self.hires[i - len(self.jobs)] in selection.hires
            ):
                found[i] = option
        return found

    def added(self, selection: Selection, candidate: Array) -> Selection:
        """The selection with what this candidate buys."""
        offers = {
            j.id: o for j, k in zip(self.jobs, candidate, strict=False) if (o := self.offers[k])
        }
        hired = compress(self.hires, candidate[len(self.jobs) :] >= self.count)
        more = self.market.select(offers, [*selection.hires, *hired])
        quotes = {**selection.quotes, **more.quotes}
        return replace(selection.at(more.times), quotes=quotes, hires=more.hires)

    def ordered(self, selection: Selection, queue: Array) -> Selection:
        """The selection in this work order, which it spells out only if it has another."""
        if np.array_equal(queue, self.cell.queue(selection)):
            return selection
        order = [self.cell.jobs[max(i, ~i)].id for i in queue.tolist()]
        return replace(selection, order=tuple(order), reserve=frozenset(compress(order, queue < 0)))

    def _favour_later_orders(self) -> None:
        """By far less than a cent, so that it only breaks ties."""
        expires = np.array([offer.expires if offer else np.nan for offer in self.offers])
        if not np.isnan(expires).all():
            early = np.nan_to_num(np.nanmax(expires) - expires)
            self.price += params.TIE * self.price.max() * early / (early.max() or 1)
