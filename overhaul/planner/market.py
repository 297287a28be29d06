"""What can still be bought: the live quotes, the hires on offer, and the vendors' room."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from copy import copy
from dataclasses import dataclass
from graphlib import TopologicalSorter
from typing import Any

import numpy as np

from overhaul.models.clock import INSTANT
from overhaul.models.hours import Floats, latest_departure, working_lead
from overhaul.models.model import Model
from overhaul.models.package import Job
from overhaul.models.selection import Selection
from overhaul.planner.starting import discount

HOPELESS = 30.0
"""The risk of what cannot succeed. Risk is -log(chance), so that independent risks add up."""

_SAFE = 1e-4  # a vendor's risk that is hardly ever worse than doing the job in-house
_SLIGHT = 1e-5  # the risk that an uncertain lead time may take without asking


def risk_of(chances: Floats | float) -> Floats:
    return np.asarray(-np.log(np.maximum(chances, math.exp(-HOPELESS))))


@dataclass(frozen=True)
class Offer:
    """A quote that still fits.

    Ordered at `time`, the latest that adds no risk to speak of, it has `risk` of coming back late.
    For a linked job that is now, and the risk is the simulator's to find. After `expires` even an
    average trip is too long.
    """

    quote: int
    cost: float
    vendor: str | None
    time: float
    risk: float
    expires: float


class Market:
    """In a `patient` market an offer's cost has a discount for how long its order can wait."""

    def __init__(self, model: Model, now: float, patient: bool = False) -> None:
        self.model, self.now = model, now
        self._may_wait = model.undecided if patient else set()
        package = model.package
        self.room = {v.name: v.max_hours for v in package.vendors if v.max_hours is not None}
        for job in model.jobs.values():
            if job.status == "ordered" and job.quotes and job.quotes[0].vendor in self.room:
                vendor = str(job.quotes[0].vendor)
                self.room[vendor] = max(self.room[vendor] - job.hours, 0.0)
        waiting = [job for job in model.jobs.values() if job.status == "waiting"]
        self.offers = {
            job.id: offers
            for job in waiting
            if job.decision != "keep" and (offers := self._worthwhile(job))
        }
        self.pinned = {job.id for job in waiting if job.decision == "subcontract"}
        self.too_late = sorted(self.pinned - self.offers.keys())
        self.pinned &= self.offers.keys()
        self.hires = {
            i: crew.cost
            for i, crew in enumerate(package.crews)
            if crew.cost is not None and crew.start >= now - 10 * INSTANT and crew.end > crew.start
        }
        wanted: defaultdict[str | None, float] = defaultdict(float)
        for name, offers in self.offers.items():
            for asked in {offer.vendor for offer in offers}:
                wanted[asked] += model.jobs[name].hours
        self.scarce = {vendor: room for vendor, room in self.room.items() if wanted[vendor] > room}

    @property
    def nbytes(self) -> int:
        """Roughly what it weighs with its model, once the cells are laid out."""
        return 2500 * len(self.model.jobs)

    def offer(self, job: Job, quote: int) -> Offer | None:
        """The job's quote as an offer, or None if its lead time no longer fits."""
        clock, due, terms = self.model.package.clock, self.model.due(job), job.quotes[quote]
        trip = self.model.trip(job, quote, self.now)
        span = clock.elapsed(trip.leaves, due) if terms.elapsed else due - trip.leaves
        if terms.lead_time > span + INSTANT or due < trip.leaves - INSTANT:
            return None
        time = expires = max(latest_departure(terms, due, clock), self.now)
        risk = 0.0
        if job.id in self.model.linked:
            time = self.now
        elif not trip.lead.fixed:
            time = min(max(latest_departure(terms, due, clock, _SLIGHT), self.now), expires)
            risk = float(risk_of(self.model.trip(job, quote, time).back_by(due, clock)))
        off = discount(self.model, job, expires, self.now) if job.id in self._may_wait else 0.0
        return Offer(quote, terms.cost * (1 - off), terms.vendor, time, risk, expires)

    def live(self, job: Job) -> list[Offer]:
        offers = (self.offer(job, quote) for quote in range(len(job.quotes)))
        return [offer for offer in offers if offer is not None]

    def select(self, offers: dict[str, Offer], hires: frozenset[int] = frozenset()) -> Selection:
        quotes = {name: offer.quote for name, offer in offers.items()}
        return Selection(quotes, {name: offer.time for name, offer in offers.items()}, hires)

    def at(self, later: float) -> "Market":
        """The same market at a later time, without the offers that will have expired."""
        market = copy(self)
        market.now = later
        lasting = {
            n: [o for o in found if o.expires >= later - INSTANT]
            for n, found in self.offers.items()
        }
        market.offers = {name: offers for name, offers in lasting.items() if offers}
        market.pinned = self.pinned & market.offers.keys()
        crews = self.model.package.crews
        market.hires = {i: cost for i, cost in self.hires.items() if crews[i].start >= later}
        return market

    def standing(self, quotes: Mapping[str, int]) -> Selection:
        """The pinned jobs and these earlier choices, as far as they can still be had."""
        offers = self.fill([], lambda offer: offer.cost)
        for name in (name for name in quotes if name in self.offers):
            same = (offer for offer in self.offers[name] if offer.quote == quotes[name])
            offers[name] = next(same, self.offers[name][0])
        return self.select(offers)

    def least(self) -> Selection | None:
        """The pinned jobs alone at their cheapest offers; None if a vendor has no room for that."""
        selection = self.select({name: self.offers[name][0] for name in sorted(self.pinned)})
        return None if self.overbooked(selection) else selection

    def fill(self, names: Iterable[str], key: Callable[[Offer], Any]) -> dict[str, Offer]:
        """The pinned jobs and then these in turn, each at its best offer that still has room."""
        room, taken = dict(self.room), {}
        for name in dict.fromkeys([*sorted(self.pinned), *names]):
            hours = self.model.jobs[name].hours
            fitting = [o for o in self.offers[name] if hours <= room.get(o.vendor or "", math.inf)]
            if fitting or name in self.pinned:
                taken[name] = offer = min(fitting or self.offers[name], key=key)
                if offer.vendor in room:
                    room[offer.vendor] -= hours
        return taken

    def everything(self, budget: float = math.inf) -> Selection:
        """All that is safe to send and there is room and money for, the largest jobs first."""
        model = self.model
        safe = sorted(self.safe, key=lambda name: -model.expected_hours(model.jobs[name]))
        taken = {}
        for name, offer in self.fill(safe, lambda o: (o.risk, -o.expires, o.cost)).items():
            if offer.cost <= budget or name in self.pinned:
                taken[name], budget = offer, budget - offer.cost
        return self.select(taken, frozenset(self.hires if math.isinf(budget) else ()))

    @property
    def safe(self) -> list[str]:
        """The jobs whose going out hardly ever does harm."""
        risky = self._holding_up()
        return [
            name
            for name, offers in self.offers.items()
            if min(offer.risk for offer in offers) <= _SAFE and name not in risky
        ]

    def _holding_up(self) -> set[str]:
        """Linked jobs that a vendor is slower with, on a chain that has little time to spare."""
        model, clock = self.model, self.model.package.clock
        spans, slower = {}, set()
        for name in model.linked:
            job, hours = model.jobs[name], model.expected_hours(model.jobs[name])
            quotes = [job.quotes[offer.quote] for offer in self.offers.get(name, ())]
            lead = min((working_lead(clock, q, 3.0) for q in quotes), default=0.0)
            spans[name] = max(lead, 1.5 * hours)
            slower |= {name} if lead > 1.5 * hours else set()
        graph = {name: [link.job for link in model.after[name]] for name in model.linked}
        order = list(TopologicalSorter(graph).static_order())
        ends = {name: max(model.start(model.jobs[name]), self.now) for name in order}
        for name in order:
            waits = (ends[link.job] + link.lag for link in model.after[name])
            ends[name] = max([ends[name], *waits]) + spans[name]
        latest = {
            n: model.due(model.jobs[n]) - 0.3 * (model.due(model.jobs[n]) - self.now) for n in order
        }
        for name in reversed(order):
            for link in model.after[name]:
                latest[link.job] = min(latest[link.job], latest[name] - spans[name] - link.lag)
        return {name for name in slower if ends[name] > latest[name]}

    @property
    def tilted(self) -> bool:
        """Whether discounts could make a search prefer a dearer selection."""
        jobs = self.model.jobs
        shares = {
            round(offer.cost / cost, 9)
            for name, offers in self.offers.items()
            for offer in offers
            if (cost := jobs[name].quotes[offer.quote].cost)
        }
        return len(shares | ({1.0} if self.hires else set())) > 1

    @property
    def certain(self) -> bool:
        """Whether every lead time on offer is fixed."""
        jobs = self.model.jobs
        return not any(quote.lead_sd for name in self.offers for quote in jobs[name].quotes)

    @property
    def more_is_safer(self) -> bool:
        """Whether `everything` is as good a chance as money can buy."""
        return self.certain and not self.scarce and self.model.linked.isdisjoint(self.offers)

    def cost(self, selection: Selection) -> float:
        jobs, crews = self.model.jobs, self.model.package.crews
        costs = [jobs[name].quotes[quote].cost for name, quote in selection.quotes.items()]
        return round(math.fsum([*costs, *(crews[i].cost or 0.0 for i in selection.hires)]), 9)

    def price(self, selection: Selection) -> float:
        """The cost as a search counts it."""
        if not self._may_wait:
            return self.cost(selection)
        chosen = selection.quotes.items()
        costs = [o.cost for name, quote in chosen for o in self.offers[name] if o.quote == quote]
        return round(math.fsum([*costs, *(self.hires[i] for i in selection.hires)]), 9)

    def overbooked(self, selection: Selection) -> list[str]:
        """The vendors that this selection gives more hours than they have room for."""
        hours: defaultdict[str | None, float] = defaultdict(float)
        for name, quote in selection.quotes.items():
            job = self.model.jobs[name]
            hours[job.quotes[quote].vendor] += job.hours
        return [vendor for vendor, room in self.room.items() if hours[vendor] > room + INSTANT]

    def _worthwhile(self, job: Job) -> list[Offer]:
        """The live offers that no other beats on every count, cheapest first."""
        fitting = [
            o for o in self.live(job) if job.hours <= self.room.get(o.vendor or "", math.inf)
        ]
        kept: list[Offer] = []
        for offer in sorted(fitting, key=lambda o: (o.cost, o.risk, -o.time, -o.expires)):
            if not any(self._beats(job, other, offer) for other in kept):
                kept.append(offer)
        return kept

    def _beats(self, job: Job, cheaper: Offer, offer: Offer) -> bool:
        if cheaper.vendor in self.room and cheaper.vendor != offer.vendor:
            return False
        if job.id not in self.model.linked:
            return cheaper.risk <= offer.risk + (2 * _SLIGHT if cheaper.cost < offer.cost else 0)
        one, other = job.quotes[cheaper.quote], job.quotes[offer.quote]
        no_longer = one.lead_time <= other.lead_time and one.lead_sd <= other.lead_sd
        return no_longer and one.elapsed == other.elapsed
