"""What the planner is given. Every time is in working hours from the status date."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

from overhaul.models.checks import Flaw, faults, job_flaws
from overhaul.models.clock import Clock
from overhaul.models.errors import InputError, Problem
from overhaul.models.memo import Memo

Status = Literal["waiting", "in progress", "done", "ordered", "cancelled"]
Decision = Literal["keep", "subcontract"]
Sequencing = Literal["longest first", "as listed", "random"]
Interruption = Literal["random", "least work left"]


@dataclass(frozen=True)
class Overhaul:
    """One ship, aircraft or plant. Its in-house hours share a factor with mean 1 + `growth`."""

    name: str
    due: float
    start: float = 0.0
    target: float = 0.95
    growth: float = 0.0
    growth_sd: float = 0.0


@dataclass(frozen=True)
class Shop:
    """Equal workers and their emergencies: so many per working hour, exponential without an SD."""

    name: str
    workers: int
    emergency_rate: float = 0.0
    emergency_hours: float = 0.0
    emergency_sd: float | None = None
    emergencies_now: int = 0


@dataclass(frozen=True)
class Quote:
    """An offer to take a job out. Lead times are working hours, or calendar hours if `elapsed`."""

    cost: float
    lead_time: float = 0.0
    lead_sd: float = 0.0
    vendor: str | None = None
    elapsed: bool = False


@dataclass(frozen=True)
class Link:
    """A job that must have finished `lag` working hours before another can start or leave."""

    job: str
    lag: float = 0.0


@dataclass(frozen=True)
class Job:
    """A planned job.

    `hours` is the mean. The spread is PERT if `three_points` (min, likely, max) is given, else
    gamma with `sd`, else the package's default. A job without quotes stays in-house; an ordered
    job's first quote is the one that was taken.
    """

    id: str
    shop: str
    overhaul: str
    hours: float
    sd: float | None = None
    three_points: tuple[float, float, float] | None = None
    description: str = ""
    quotes: tuple[Quote, ...] = ()
    decision: Decision | None = None
    status: Status = "waiting"
    hours_done: float = 0.0
    hours_left: float | None = None
    ordered_on: float | None = None
    expected_back: float | None = None
    after: tuple[Link, ...] = ()
    chance: float = 1.0

    def __post_init__(self) -> None:
        _freeze(self, "quotes", "after", "three_points")

    @cached_property
    def _flaws(self) -> tuple[Flaw, ...]:
        """Worked out once, since the planner puts the same job into thousands of packages."""
        return tuple(job_flaws(self))

    @property
    def open(self) -> bool:
        """Whether the overhaul still waits for this job."""
        return self.status not in ("done", "cancelled")


@dataclass(frozen=True)
class Vendor:
    """A subcontractor who takes at most `max_hours` of job hours, open orders included."""

    name: str
    max_hours: float | None = None


@dataclass(frozen=True)
class Crew:
    """A period in which a shop has `workers` workers in place of its usual number.

    With a `cost` it is an offer, which the planner may take or leave: the workers beyond the
    shop's usual number are hired hands, on top of whoever else is in.
    """

    shop: str
    start: float
    end: float
    workers: int
    cost: float | None = None


@dataclass(frozen=True)
class Settings:
    """`review_every` is in working hours, a week if None. `default_spread` is SD over mean."""

    review_every: float | None = None
    default_spread: float = 0.5
    sequence: Sequencing = "longest first"
    interruption: Interruption = "random"
    currency: str = ""


@dataclass(frozen=True)
class Package:
    """Everything that is known about the yard's work. Raises `InputError` if it makes no sense.

    `sources` are the files it was read from, which are never written over.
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
    _memo: Memo = field(default_factory=Memo, compare=False, repr=False)

    def __post_init__(self) -> None:
        _freeze(self, "overhauls", "shops", "jobs", "vendors", "crews", "warnings", "sources")
        parts = self.overhauls, self.shops, self.jobs, self.vendors, self.crews
        found = faults(*parts, self.settings, self.clock)
        if problems := [Problem(f.flaw.message, f.flaw.remedy, sheet=f.sheet) for f in found]:
            raise InputError(problems)

    def replace(self, **changes: Any) -> "Package":
        """A copy with some fields changed. It shares the results simulated so far."""
        return replace(self, **changes)

    def with_target(self, target: float | None) -> "Package":
        """A copy in which every overhaul has this target; the package itself for None."""
        if target is None:
            return self
        return self.replace(overhauls=tuple(replace(o, target=target) for o in self.overhauls))


def _freeze(instance: object, *names: str) -> None:
    """Turn the lists that a caller passed into tuples, so that the instance can be hashed."""
    for name in names:
        value = getattr(instance, name)
        if value is not None and not isinstance(value, tuple):
            object.__setattr__(instance, name, tuple(value))
