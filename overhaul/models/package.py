"""What the planner is given: the rows, their calendars and the clock, checked as a whole."""

from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any

from overhaul.models.calendars import ALWAYS, Calendar
from overhaul.models.checks import faults
from overhaul.models.clock import Clock
from overhaul.models.entries import (
    UNLIMITED,
    Crew,
    Decision,
    Interruption,
    Job,
    Link,
    LinkKind,
    Need,
    Overhaul,
    Quote,
    Sequencing,
    Settings,
    Shop,
    Status,
    Vendor,
    freeze,
)
from overhaul.models.errors import InputError, Problem
from overhaul.models.memo import Memo

__all__ = [
    "UNLIMITED",
    "Crew",
    "Decision",
    "Interruption",
    "Job",
    "Link",
    "LinkKind",
    "Need",
    "Overhaul",
    "Package",
    "Quote",
    "Sequencing",
    "Settings",
    "Shop",
    "Status",
    "Vendor",
]


@dataclass(frozen=True)
class Package:
    """Everything that is known about the yard's work. Raises `InputError` if it makes no sense.

    `sources` are the files it was read from, which are never written over. `notes` say how it was
    read, and stand among a plan's assumptions.
    """

    overhauls: tuple[Overhaul, ...]
    shops: tuple[Shop, ...]
    jobs: tuple[Job, ...]
    vendors: tuple[Vendor, ...] = ()
    crews: tuple[Crew, ...] = ()
    settings: Settings = Settings()
    clock: Clock = Clock()
    warnings: tuple[str, ...] = field(default=(), compare=False)
    sources: tuple[str, ...] = field(default=(), compare=False)
    calendars: tuple[Calendar, ...] = ()
    notes: tuple[str, ...] = field(default=(), compare=False)
    _memo: Memo = field(default_factory=Memo, compare=False, repr=False)

    def __post_init__(self) -> None:
        freeze(self, "overhauls", "shops", "jobs", "vendors", "crews", "warnings", "sources")
        freeze(self, "calendars", "notes")
        parts = self.overhauls, self.shops, self.jobs, self.vendors, self.crews
        found = faults(*parts, self.settings, self.clock, self.calendars)
        if problems := [Problem(f.flaw.message, f.flaw.remedy, sheet=f.sheet) for f in found]:
            raise InputError(problems)
        if not self.clock.off_hours and self._has_calendars():
            object.__setattr__(self, "clock", replace(self.clock, off_hours=True))

    def _has_calendars(self) -> bool:
        return (
            any(shop.hours_per_day or shop.working_days for shop in self.shops)
            or any(crew.overtime for crew in self.crews)
            or any(job.calendar or any(link.calendar for link in job.after) for job in self.jobs)
        )

    def calendar_of(self, who: Job | Shop | Crew | str | None = None) -> Calendar:
        """The usual working times of a job, shop or crew; a calendar by name; or the yard's."""
        if isinstance(who, str):
            return next(c for c in (*self.calendars, ALWAYS) if c.name == who)
        if isinstance(who, Job):
            return self.calendar_of(who.calendar or self._shops[who.shop])
        chain: list[Shop | Crew] = [who] if who else []
        chain += [self._shops[who.shop]] if isinstance(who, Crew) else []
        hours = next(filter(None, (c.hours_per_day for c in chain)), self.clock.hours_per_day)
        days = next(filter(None, (c.working_days for c in chain)), self.clock.working_days)
        return _daily("", hours, tuple(days))

    @cached_property
    def _shops(self) -> dict[str, Shop]:
        return {shop.name: shop for shop in self.shops}

    def replace(self, **changes: Any) -> "Package":
        """A copy with some fields changed. It shares the results simulated so far."""
        return replace(self, **changes)

    def with_target(self, target: float | None) -> "Package":
        """A copy in which every overhaul has this target; the package itself for None."""
        if target is None:
            return self
        return self.replace(overhauls=tuple(replace(o, target=target) for o in self.overhauls))


_daily = lru_cache(maxsize=256)(Calendar.daily)
