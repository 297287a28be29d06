"""The account of lateness, as the record of earlier reviews has it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from hashlib import blake2b

import numpy as np

from overhaul.models.clock import Moment
from overhaul.models.hours import Floats
from overhaul.models.package import Package
from overhaul.models.results import ReviewRecord


@dataclass(frozen=True)
class Credit:
    """What a rehearsal found for each overhaul, and the `premises` that it found it on."""

    amounts: dict[str, float] = field(default_factory=dict)
    premises: tuple[str, ...] = ()

    def holds(self, package: Package) -> bool:
        """Progress only takes premises away. An edit adds one that was never rehearsed."""
        return bool(self.premises) and set(premises(package)) <= set(self.premises)

    def of(self, package: Package) -> Floats:
        amounts = self.amounts if self.holds(package) else {}
        return np.array([amounts.get(overhaul.name, 0.0) for overhaul in package.overhauls])


def recorded_credit(history: Sequence[ReviewRecord]) -> Credit:
    return Credit(history[-1].risk_credit, history[-1].rehearsed) if history else Credit()


def recorded_spending(
    package: Package, history: Sequence[ReviewRecord], now: float
) -> Floats | None:
    """A review that comes early has used only part of what the last one looked ahead to."""
    names = [overhaul.name for overhaul in package.overhauls]
    if not history or history[-1].risk_spent.keys().isdisjoint(names):
        return None
    last, clock = history[-1], package.clock
    then = max(clock.hours(last.as_of), clock.hours(last.status_date))
    planned = 0.0 if last.next_review is None else clock.hours(last.next_review) - then
    passed = min(max(now - then, 0.0) / planned, 1.0) if planned > 0 else 1.0
    return np.array(
        [last.risk_spent.get(n, 0.0) + passed * last.risk_ahead.get(n, 0.0) for n in names]
    )


def premises(package: Package) -> tuple[str, ...]:
    """A fingerprint of each thing about the work to come that a change of status date leaves."""
    overhauls = package.overhauls

    def moment(hours: float) -> Moment:
        found = package.clock.moment(hours)
        return found if isinstance(found, datetime) else round(float(found), 2)

    facts: list[object] = [
        package.settings,
        *package.vendors,
        *((o.name, moment(o.due), o.target, o.growth, o.growth_sd) for o in overhauls),
        *((o.name, moment(o.start)) for o in overhauls if o.start > 0),
        *(
            (s.name, s.workers, s.emergency_rate, s.emergency_hours, s.emergency_sd)
            for s in package.shops
        ),
        *(
            (c.shop, moment(c.start), moment(c.end), c.workers)
            for c in package.crews
            if c.start > 0
        ),
    ]
    for j in (job for job in package.jobs if job.status == "waiting"):
        size = j.hours, j.sd, j.three_points, j.chance
        facts.append((j.id, j.shop, j.overhaul, size, j.quotes, j.decision, j.after))
    return tuple(sorted(blake2b(repr(fact).encode(), digest_size=5).hexdigest() for fact in facts))
