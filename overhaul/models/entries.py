"""The rows of a package. Every time is in working hours from the status date."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

UNLIMITED = 1_000_000
"""The Workers of a shop in which no job ever waits for one."""

Status = Literal["waiting", "in progress", "done", "ordered", "cancelled"]
Decision = Literal["keep", "subcontract"]
Sequencing = Literal["planned", "longest first", "as listed", "random"]
Interruption = Literal["random", "least work left"]
LinkKind = Literal["FS", "SS", "FF", "SF"]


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
    """Equal workers and their emergencies. `workers` may be `UNLIMITED`.

    `emergency_rate` is per hour that the shop is open, and their hours are exponential without an
    SD. `burstiness` is the variance of their weekly count over its mean. Without `hours_per_day`
    or `working_days` the shop has the yard's.
    """

    name: str
    workers: int
    emergency_rate: float = 0.0
    emergency_hours: float = 0.0
    emergency_sd: float | None = None
    emergencies_now: int = 0
    hours_per_day: float | None = None
    working_days: tuple[int, ...] | None = None
    burstiness: float = 1.0

    def __post_init__(self) -> None:
        freeze(self, "working_days")

    @property
    def unlimited(self) -> bool:
        return self.workers == UNLIMITED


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
    """A predecessor: the finish (F) or start (S) of `job` holds back another's start or finish.

    The lag, of either sign, is `lag` hours plus `share` of the predecessor's estimated length. It
    passes on the named `calendar`. Without one it passes in the yard's working hours, or on the
    predecessor's calendar if there is a `share`.
    """

    job: str
    lag: float = 0.0
    kind: LinkKind = "FS"
    share: float = 0.0
    calendar: str | None = None


@dataclass(frozen=True)
class Need:
    """So many of another shop, such as riggers or a crane, that a job holds from start to end."""

    shop: str
    workers: int = 1


@dataclass(frozen=True)
class Job:
    """A planned job.

    `hours` is the mean. The spread is PERT if `three_points` (min, likely, max) is given, else
    gamma with `sd`, else the package's default. A job without quotes stays in-house; an ordered
    job's first quote is the one that was taken.

    All hours are labour hours: a gang of `workers` lasts hours / workers, and a wait (0 workers)
    lasts its hours. The lowest `rank` starts first, and a job that may `reserve` keeps later jobs
    out of its shops until its gang is free. `calendar` names one of the package's.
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
    workers: int = 1
    needs: tuple[Need, ...] = ()
    not_before: float | None = None
    due: float | None = None
    calendar: str | None = None
    rank: float | None = None
    reserve: bool = False
    started_on: float | None = None
    finished_on: float | None = None

    def __post_init__(self) -> None:
        freeze(self, "quotes", "after", "three_points", "needs")

    @cached_property
    def takes(self) -> dict[str, int]:
        """How many it holds of each shop, its own included."""
        taken = {self.shop: self.workers}
        for need in self.needs:
            taken[need.shop] = taken.get(need.shop, 0) + need.workers
        return {shop: count for shop, count in taken.items() if count}

    @property
    def length(self) -> float:
        """How long it lasts by its estimate, with its whole gang present."""
        return self.hours / max(self.workers, 1)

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
    shop's usual number are hired hands, on top of whoever else is in. `hours_per_day` and
    `working_days` replace the shop's on the days of the period; an offer only ever adds hours.
    """

    shop: str
    start: float
    end: float
    workers: int
    cost: float | None = None
    hours_per_day: float | None = None
    working_days: tuple[int, ...] | None = None

    def __post_init__(self) -> None:
        freeze(self, "working_days")

    @property
    def overtime(self) -> bool:
        """Whether it changes when the shop works."""
        return self.hours_per_day is not None or self.working_days is not None


@dataclass(frozen=True)
class Settings:
    """What holds for the whole package.

    `review_every` is in working hours, a week if None, and `review_on` a weekday from Monday = 0.
    `default_spread` and `lead_time_spread` are SD over mean, for hours and lead times that have no
    SD. A `lead_time_spread` of None was not given, and counts as 0.
    """

    review_every: float | None = None
    default_spread: float = 0.5
    sequence: Sequencing = "planned"
    interruption: Interruption = "random"
    currency: str = ""
    learn: bool = True
    lead_time_spread: float | None = None
    review_on: int | None = None


def freeze(instance: object, *names: str) -> None:
    """Turn the lists that a caller passed into tuples, so that the instance can be hashed."""
    for name in names:
        value = getattr(instance, name)
        if value is not None and not isinstance(value, tuple):
            object.__setattr__(instance, name, tuple(value))
