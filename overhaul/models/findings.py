"""What the planner answers, as plain data.

A `float` time is in working hours from the status date, and `package.clock.moment` gives its date.
A finish that lies beyond what was simulated is `math.inf`.
"""

from dataclasses import dataclass, field
from typing import Literal

from overhaul.models.clock import Moment
from overhaul.models.package import Crew, Package

Method = Literal["auto", "exact", "simulate", "paper"]
Action = Literal["order now", "hold"]
Interval = tuple[float, float]


@dataclass(frozen=True)
class Progress:
    """What long work is doing, and the share of that step that is done, where it is known."""

    step: str
    done: float | None = None


@dataclass(frozen=True)
class Order:
    """A job to send out.

    A held job is decided at the review at `decide_on`. Until then it is last in its shop's queue
    if `may_start`, and must not be started otherwise. `chance_if_kept` is the chance, were this
    one job to stay in-house, of the overhaul that would then fall furthest below its target.
    `quote` is the place of the quote taken among the job's. `back_on` is when it is likely to be
    back, if it is ordered at `order_by`.
    """

    job: str
    shop: str
    overhaul: str
    vendor: str | None
    cost: float
    order_by: float
    action: Action
    decide_on: float
    may_start: bool
    chance_if_kept: float
    quote: int = 0
    back_on: float | None = None


@dataclass(frozen=True)
class AtVendor:
    """A job that is ordered already: when it is likely back, and by when it has to be.

    Where it is likely back too late, `advice` is a sentence on what to do. It quotes its
    overhaul's chance with the job back by `needed_by`, and with the job done in-house after all.
    """

    job: str
    shop: str
    overhaul: str
    vendor: str | None
    cost: float
    back_on: float
    needed_by: float
    advice: str = ""
    chance_if_chased: float | None = None
    chance_if_taken_back: float | None = None


@dataclass(frozen=True)
class Enquiry:
    """A job with no quote that is worth asking about.

    Sent out with a lead time of at most `lead_time` working hours, it lifts the chance by `gain`.
    Up to `price` that pays; None if the plan has no orders to measure a price by.
    """

    job: str
    shop: str
    overhaul: str
    hours: float
    price: float | None
    lead_time: float
    gain: float


@dataclass(frozen=True)
class Finish:
    """The times by which the work is done in 50, 80 and 95 cases out of 100."""

    p50: float
    p80: float
    p95: float


@dataclass(frozen=True)
class Curve:
    """The chance of having finished by each time, as things stand and with the plan."""

    times: tuple[float, ...]
    before: tuple[float, ...]
    after: tuple[float, ...]


@dataclass(frozen=True)
class Outlook:
    """One overhaul's prospects. "Before" is with nothing more ordered. The interval is at 95%.

    `paper_ignores` names what this package has and the paper's figure leaves out. `growth` and
    `growth_sd` are as learnt from progress. `stressed_probability` is the chance with a realistic
    Growth SD and lead time spread, where the package gives none.
    """

    name: str
    due: float
    target: float
    probability: float
    interval: Interval
    probability_before: float
    paper_probability: float
    paper_ignores: tuple[str, ...]
    finish: Finish
    finish_before: Finish
    curve: Curve = field(repr=False)
    growth: float = 0.0
    growth_sd: float = 0.0
    stressed_probability: float | None = None


@dataclass(frozen=True)
class ShopOutlook:
    """One shop's part in one overhaul.

    `load` is the share of the shop's hours up to the due date that is asked for by emergencies
    and by the planned work due by then. `idle_hours` are the worker-hours expected to be left.
    """

    shop: str
    overhaul: str
    probability: float
    probability_before: float
    finish: Finish
    hours_kept: float
    hours_out: float
    load: float
    load_before: float
    idle_hours: float
    paper_hours_to_shed: float


@dataclass(frozen=True)
class Work:
    """An in-house job, at `position` (from 1) in its shop's queue.

    `hours` are the hours still expected; `start` and `finish` are medians. `on_last_path` is how
    often it lies on the chain of jobs that ends last in its overhaul, and `when_late` how often
    it does so in the cases where the overhaul is late. `overrun` is how many hours longer than
    usual the job takes in the overhaul's worst cases: the measure of what drives lateness.
    It has finished by `finish_p80` in 80 cases of 100.
    """

    job: str
    shop: str
    overhaul: str
    position: int
    hours: float
    start: float
    finish: float
    on_last_path: float
    when_late: float
    overrun: float = 0.0
    finish_p80: float | None = None


@dataclass(frozen=True)
class IdleWeek:
    """Worker-hours that a shop is expected to have to spare in the week from `start`.

    `busy` are those that it is expected to work, on planned jobs and emergencies.
    """

    shop: str
    start: float
    hours: float
    busy: float = 0.0


@dataclass(frozen=True)
class Shortfall:
    """Why an overhaul's target is out of reach. `earliest_due` is None if no date would do."""

    overhaul: str
    best_probability: float
    shops: tuple[str, ...]
    jobs: tuple[str, ...]
    earliest_due: float | None
    reason: str


@dataclass(frozen=True)
class Scenario:
    """A variation on the plan: its cost, and each overhaul's chance in the package's order.

    `cost` is None where the variation cannot reach its target.
    """

    label: str
    cost: float | None
    probabilities: tuple[float, ...]


@dataclass(frozen=True)
class Analysis:
    """What it takes to defend a plan.

    `tradeoff` holds the cheapest plan for several targets, as (target, scenario); `fragility` the
    same orders in a worse world; `alternatives` the plan made anew with a worker or a week more.
    """

    tradeoff: tuple[tuple[float, Scenario], ...] = ()
    fragility: tuple[Scenario, ...] = ()
    alternatives: tuple[Scenario, ...] = ()


@dataclass(frozen=True)
class ReviewTime:
    """A time to look again, why, and the jobs whose last chance comes before the one after it."""

    at: float
    reason: Literal["order", "last chance", "routine"]
    jobs: tuple[str, ...] = ()


@dataclass(frozen=True)
class Advice:
    """An order as a review advised it."""

    job: str
    vendor: str | None
    cost: float
    order_by: Moment
    action: Action


@dataclass(frozen=True)
class ReviewRecord:
    """What one review concluded. Times are moments, so they outlast a change of status date.

    `cost` is still to be ordered and `committed`, the sum of `placed`, was ordered already.
    `risk_spent` is the part of each overhaul's allowance for lateness that is used up for good,
    and `risk_ahead` what will be added to that by the next review. `risk_credit` and `rehearsed`
    are read from older records, and not used.

    The next review starts from `sequence`, `reserve` and `hires` (each a shop and a start). It
    measures progress against `booked`, the Hours done of each job under way, `to_go`, the hours
    expected of each open in-house job, `returns`, when each ordered job was likely to be back, and
    each overhaul's `growth` and `dues`. A record with `corrections` is not measured against.
    """

    as_of: Moment
    status_date: Moment
    status: str
    seed: int
    probabilities: dict[str, float]
    cost: float
    committed: float
    advice: tuple[Advice, ...]
    next_review: Moment | None
    risk_spent: dict[str, float] = field(default_factory=dict)
    risk_ahead: dict[str, float] = field(default_factory=dict)
    placed: dict[str, float] = field(default_factory=dict)
    risk_credit: dict[str, float] = field(default_factory=dict)
    rehearsed: tuple[str, ...] = ()
    sequence: tuple[str, ...] = field(default=(), repr=False)
    reserve: tuple[str, ...] = ()
    hires: tuple[tuple[str, Moment], ...] = ()
    booked: dict[str, float] = field(default_factory=dict, repr=False)
    to_go: dict[str, float] = field(default_factory=dict, repr=False)
    returns: dict[str, Moment] = field(default_factory=dict)
    growth: dict[str, float] = field(default_factory=dict)
    dues: dict[str, Moment] = field(default_factory=dict)
    corrections: tuple[str, ...] = ()


@dataclass(frozen=True)
class Review:
    """What a review adds to a plan. `history` runs from the first review to this one.

    `released` no longer need to go out. `missed` were advised, not ordered, and are now too late.
    `stale_hours` is the working time from the status date to the review. `changes` begins with
    the causes, the largest first.

    `corrections` say what is wrong with the progress entered; until it is put right nothing is
    released, and the chance cannot be trusted. `aim` says why the orders go beyond what the target
    alone would need, and is empty if they do not.
    """

    released: tuple[str, ...]
    missed: tuple[str, ...]
    changes: tuple[str, ...]
    stale_hours: float
    history: tuple[ReviewRecord, ...]
    corrections: tuple[str, ...] = ()
    aim: str = ""


@dataclass(frozen=True)
class Findings:
    """What a `Plan` holds.

    `cost` is what is still to be ordered, `hires` included. `stopped` says what cut the search
    short, if anything did. `runs` is the largest number of simulated runs behind a stated chance.
    `now` is the time from which orders can be placed.

    `sequence` is the work order of the open in-house jobs, and `reserve` those of them that
    reserve. `levers` has the chance after each kind of measure in turn, starting from the
    package as it stands. `learnt` says what progress has shown about the estimates. `ranking` is
    the work order of all open jobs, so that one that is taken back in-house has its place.
    """

    package: Package = field(repr=False)
    status: Literal["met", "missed", "unreachable"]
    cost: float
    proven_cheapest: bool
    overhauls: tuple[Outlook, ...]
    orders: tuple[Order, ...]
    hires: tuple[Crew, ...]
    shops: tuple[ShopOutlook, ...] = field(repr=False)
    work: tuple[Work, ...] = field(repr=False)
    idle: tuple[IdleWeek, ...] = field(repr=False)
    reviews: tuple[ReviewTime, ...] = field(repr=False)
    method: Literal["exact", "simulate", "paper"]
    seed: int
    runs: int
    now: float = 0.0
    budget: float | None = None
    stopped: Literal["time limit", "cancelled"] | None = None
    shortfalls: tuple[Shortfall, ...] = ()
    rules_of_thumb: tuple[Scenario, ...] = ()
    analysis: Analysis | None = None
    review: Review | None = None
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    sequence: tuple[str, ...] = field(default=(), repr=False)
    reserve: tuple[str, ...] = ()
    levers: tuple[Scenario, ...] = ()
    at_vendors: tuple[AtVendor, ...] = ()
    enquiries: tuple[Enquiry, ...] = ()
    learnt: tuple[str, ...] = ()
    ranking: tuple[str, ...] = field(default=(), repr=False)

    @property
    def probability(self) -> float:
        """The chance of finishing in time; with several overhauls, the lowest."""
        return min(outlook.probability for outlook in self.overhauls)

    @property
    def order_now(self) -> tuple[str, ...]:
        """The jobs whose orders cannot wait."""
        return tuple(order.job for order in self.orders if order.action == "order now")

    @property
    def next_review(self) -> float | None:
        """When to look again, or None if nothing is left to decide."""
        return self.reviews[0].at if self.reviews else None


@dataclass(frozen=True)
class Policy:
    """How a way of ordering fared. `on_time` is that of the overhaul furthest below its target."""

    on_time: float
    on_time_interval: Interval
    mean_cost: float
    mean_cost_interval: Interval
    mean_jobs_out: float
    on_time_by_overhaul: dict[str, float]


@dataclass(frozen=True)
class Replay:
    """The same `runs` lives of the overhaul under both policies. Intervals are at 95%."""

    wait: Policy
    order_at_start: Policy
    runs: int
    seed: int
    warnings: tuple[str, ...] = ()
