"""The decisions and their limits: quotes that still fit, offers of hands, pins, room and budget.

A limit is stated here and nowhere else. The searches keep within `capacity`, and the gate refuses
whatever has `breaches`.
"""

import math
from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from overhaul.models.clock import INSTANT
from overhaul.models.errors import InputError, Problem
from overhaul.models.hours import Floats, latest_departure, working_lead
from overhaul.models.model import Model
from overhaul.models.package import Job
from overhaul.models.selection import Selection
from overhaul.planner import params, program

HOPELESS = 30.0
"""The risk of what cannot succeed. Risk is -log(chance), so that independent risks add up."""

_SAFE = 1e-4  # a vendor's risk that is hardly ever worse than doing the job in-house
_SLIGHT = 1e-5  # the risk that an uncertain lead time may take without asking


def risk_of(chances: Floats | float) -> Floats:
    """The risk of being late, given the chance of being on time."""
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
    """What can be bought from `now` on. `offers` are each job's, cheapest first.

    `room` is what vendors can still take, and `scarce` has those who could be asked for more.
    """

    def __init__(self, model: Model, now: float = 0.0, budget: float | None = None) -> None:
        self.model, self.now, self.budget = model, now, budget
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
        pins = {job.id for job in waiting if job.decision == "subcontract"}
        self.pinned, self.too_late = pins & self.offers.keys(), sorted(pins - self.offers.keys())
        self.hires = {
            i: crew.cost
            for i, crew in enumerate(package.crews)
            if crew.cost is not None and crew.start >= now - 10 * INSTANT and crew.end > crew.start
        }
        asked = [(n, v) for n, offers in self.offers.items() for v in {o.vendor for o in offers}]
        self.scarce = {vendor: self.room[vendor] for vendor in self._over(asked)}

    @property
    def nbytes(self) -> int:
        """Roughly what it weighs with its model, once the cells are laid out."""
        return 2500 * len(self.model.jobs)

    @property
    def certain(self) -> bool:
        """Whether every lead time on offer is fixed."""
        jobs = self.model.jobs
        return not any(quote.lead_sd for name in self.offers for quote in jobs[name].quotes)

    @property
    def capacity(self) -> Floats:
        """The room of each scarce vendor, and then the budget."""
        budget = math.inf if self.budget is None else self.budget
        return np.array([*self.scarce.values(), budget]) + INSTANT / 2

    def uses(self, name: str, offer: Offer) -> list[float]:
        """What this order takes of `capacity`."""
        hours = self.model.jobs[name].hours
        return [*(hours * (vendor == offer.vendor) for vendor in self.scarce), offer.cost]

    def cost(self, selection: Selection) -> float:
        """What its orders and hires cost."""
        jobs, crews = self.model.jobs, self.model.package.crews
        costs = [jobs[name].quotes[quote].cost for name, quote in selection.quotes.items()]
        return round(math.fsum([*costs, *(crews[i].cost or 0.0 for i in selection.hires)]), 9)

    def overbooked(self, selection: Selection) -> list[str]:
        """The vendors that this selection gives more hours than they have room for."""
        jobs = self.model.jobs
        return self._over(
            (n, jobs[n].quotes[quote].vendor) for n, quote in selection.quotes.items()
        )

    def breaches(self, selection: Selection) -> list[str]:
        """The limits that this selection breaks."""
        quotes, budget = selection.quotes, self.capacity[-1]
        stale = (n for n in quotes if quotes[n] not in [o.quote for o in self.offers.get(n, ())])
        return [
            *(f"job {name} has no such offer" for name in stale),
            *(f"job {name} is pinned" for name in sorted(self.pinned - quotes.keys())),
            *(f"crew {i} is not on offer" for i in sorted(selection.hires - self.hires.keys())),
            *(f"vendor {vendor} has no room" for vendor in self.overbooked(selection)),
            *(["it is over the budget"] if self.cost(selection) > budget else []),
        ]

    def offer(self, job: Job, quote: int) -> Offer | None:
        """The job's quote as an offer, or None if its lead time no longer fits."""
        clock, due = self.model.package.clock, self.model.due(job)
        terms = self.model.jobs[job.id].quotes[quote]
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
        return Offer(quote, terms.cost, terms.vendor, time, risk, expires)

    def live(self, job: Job) -> list[Offer]:
        """All the job's quotes that still fit, worthwhile or not."""
        offers = (self.offer(job, quote) for quote in range(len(job.quotes)))
        return [offer for offer in offers if offer is not None]

    def select(self, offers: Mapping[str, Offer], hires: Iterable[int] = ()) -> Selection:
        """The selection that takes these offers, each at its own time."""
        quotes = {name: offer.quote for name, offer in offers.items()}
        return Selection(quotes, {n: offer.time for n, offer in offers.items()}, frozenset(hires))

    def at(self, later: float) -> "Market":
        """The same market at a later time, without the offers that will have expired."""
        market = copy(self)
        lasting = {
            name: [offer for offer in offers if offer.expires >= later - INSTANT]
            for name, offers in self.offers.items()
        }
        market.now, market.offers = later, {n: offers for n, offers in lasting.items() if offers}
        market.pinned = self.pinned & market.offers.keys()
        crews = self.model.package.crews
        market.hires = {i: cost for i, cost in self.hires.items() if crews[i].start >= later}
        return market

    def assign(self, options: Mapping[str, list[Offer]]) -> dict[str, Offer] | None:
        """Each job's first offer; failing room for that, the cheapest way that fits, or None."""
        if not self._over((name, offers[0].vendor) for name, offers in options.items()):
            return {name: offers[0] for name, offers in options.items()}
        groups = [
            (
                np.array([offer.cost for offer in offers]),
                self.model.jobs[name].hours
                * np.array([[offer.vendor == vendor for vendor in self.room] for offer in offers]),
            )
            for name, offers in options.items()
        ]
        picks = program.pick(groups, np.array([*self.room.values()]) + INSTANT / 2)
        if picks is None:
            return None
        return {n: options[n][k] for n, k in zip(options, picks.options, strict=True)}

    def least(self) -> Selection:
        """The pinned jobs alone, at the least cost. Raises `InputError` if they cannot be had."""
        offers = self.assign({name: self.offers[name] for name in sorted(self.pinned)})
        if offers is None or self.breaches(self.select(offers)):
            raise InputError(
                Problem(
                    "The jobs marked 'subcontract' exceed the budget or a vendor's Max hours.",
                    "Raise the limit, or clear the Decision of some of them.",
                )
            )
        return self.select(offers)

    def fill(self, wishes: Mapping[str, list[Offer]], hires: Iterable[int] = ()) -> Selection:
        """The pinned jobs, and then of each wish the first offer that keeps within the limits."""
        pins = self.assign({name: self.offers[name] for name in sorted(self.pinned)}) or {}
        taken, hired = dict(pins), []
        left = self.capacity - np.sum([self.uses(*pin) for pin in pins.items()], axis=0)
        for name, offers in wishes.items():
            free = left + self.uses(name, pins[name]) if name in pins else left
            if offer := next((o for o in offers if (self.uses(name, o) <= free).all()), None):
                taken[name], left = offer, free - self.uses(name, offer)
        for i in sorted(self.hires.keys() & set(hires)):
            if (cost := self.model.package.crews[i].cost or 0.0) <= left[-1]:
                hired.append(i)
                left[-1] -= cost
        return self.select(taken, hired)

    def standing(self, last: Selection) -> Selection:
        """Earlier advice, as far as it can still be had. A quote that has gone is replaced."""
        wishes = {
            name: sorted(self.offers[name], key=lambda offer: offer.quote != quote)
            for name, quote in last.quotes.items()
            if name in self.offers
        }
        return replace(self.fill(wishes, last.hires), order=last.order, reserve=last.reserve)

    def everything(self) -> Selection:
        """All that is safe to send and there is room and money for, the largest jobs first."""
        model = self.model
        names = sorted(self.safe(), key=lambda name: -model.expected_hours(model.jobs[name]))
        wishes = {n: sorted(self.offers[n], key=lambda o: (o.risk, -o.expires)) for n in names}
        return self.fill(wishes, self.hires)

    def safe(self) -> list[str]:
        """The jobs whose going out hardly ever does harm."""
        return [
            name
            for name, offers in self.offers.items()
            if min(offer.risk for offer in offers) <= _SAFE and name not in self._holding_up
        ]

    @cached_property
    def _holding_up(self) -> set[str]:
        """Linked jobs that a vendor is slower with, on a chain that has little time to spare."""
        model, jobs, clock = self.model, self.model.jobs, self.model.package.clock
        spans, slower = (
            {name: params.PADDING * length for name, length in model.lengths.items()},
            [],
        )
        for name in model.linked & self.offers.keys():
            lead = min(
                working_lead(clock, jobs[name].quotes[o.quote], 3) for o in self.offers[name]
            )
            slower += [name] * (lead > spans[name])
            spans[name] = max(lead, spans[name])
        if not slower:
            return set()
        _, ends = model.network.earliest(
            spans, {n: max(model.start(j), self.now) for n, j in jobs.items()}
        )
        dues = {n: self.now + params.SAFE_TIME * (model.due(j) - self.now) for n, j in jobs.items()}
        _, latest = model.network.latest(spans, dues)
        return {name for name in slower if ends[name] > latest[name]}

    def _over(self, orders: Iterable[tuple[str, str | None]]) -> list[str]:
        left = dict(self.room)
        for name, vendor in orders:
            if vendor in left:
                left[vendor] -= self.model.jobs[name].hours
        return [vendor for vendor, hours in left.items() if hours < -INSTANT]

    def _worthwhile(self, job: Job) -> list[Offer]:
        """The live offers that no other beats on every count, cheapest first."""
        fitting = [o for o in self.live(job) if not self._over([(job.id, o.vendor)])]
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
