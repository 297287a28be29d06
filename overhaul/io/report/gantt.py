"""The Gantt chart: its bars, and how they are boiled down so that a large plan stays readable.

The overview names only the jobs that set the finish, those with a Due of their own and the work at
vendors, and gives each shop one bar. Every job is then listed under its shop.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from overhaul.io.report.charts import Scale, Tick, short_day, time_ticks
from overhaul.models import wording
from overhaul.models.package import Job
from overhaul.models.results import Plan

CHAIN, IN_HOUSE, AT_VENDOR, TO_GO_OUT = "Sets the finish", "In-house", "At vendor", "To go out"
STYLES = {CHAIN: "chain", IN_HOUSE: "house", AT_VENDOR: "vendor", TO_GO_OUT: "outgoing"}

_ALL_AT_ONCE = 40  # jobs that need no overview; also the rows that fit on a page
_MOST_IN_CHAIN = 25
_MOST_OUT = 20
_OFTEN = 0.1  # a job that sets the finish less often than this is not marked
_MOSTLY = 0.5  # the same without links, where the job that ends last just began last
_LABEL = 38  # characters beside a bar; its hint has the rest


@dataclass(frozen=True, slots=True)
class Bar:
    """A job, or several as one, from its likely start to its likely finish and on to `p80`.

    `due` is a deadline of the job's own.
    """

    job: str
    description: str
    shop: str
    overhaul: str
    kind: str
    start: float
    finish: float
    p80: float | None = None
    sets_finish: float = 0.0
    vendor: str = ""
    due: float | None = None
    merged: bool = False

    @property
    def names(self) -> tuple[str, str]:
        """What goes under Job and Description, the short one first."""
        return (self.description, self.job) if self.merged else (self.job, self.description)

    @property
    def opening(self) -> bool:
        """Whether its start is a beginning. That of an order is a deadline."""
        return self.kind != TO_GO_OUT


@dataclass(frozen=True, slots=True)
class Drawn:
    """A bar's ends in percent of the frame. `hint` gives its dates in words."""

    label: str
    hint: str
    style: str
    start: float
    finish: float
    p80: float
    due: float | None


@dataclass(frozen=True)
class Frame:
    """The time axis that all parts of one chart share."""

    scale: Scale
    across: list[Tick]
    dues: list[Tick]


class Gantt:
    """One plan's bars, in order of their start."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.bars = sorted(
            (*_in_house(plan), *_outside(plan)), key=lambda bar: (bar.start, bar.finish)
        )
        self.large = len(self.bars) > _ALL_AT_ONCE
        dues = sorted((o.due, o.name) for o in plan.overhauls)
        ends = (t for bar in self.bars for t in (bar.finish, bar.p80 or 0) if math.isfinite(t))
        x = Scale(0, 1.02 * max(1, dues[-1][0], *ends))
        clock, several = plan.package.clock, len(dues) > 1
        marks = [
            (x(max(due, 0)), f"{f'{name} due' if several else 'Due'} {short_day(clock, due)}")
            for due, name in dues
        ]
        self.frame = Frame(x, time_ticks(clock, x), marks)

    def overview(self) -> dict[str, list[Bar]]:
        """Titled groups of few bars. A small plan is shown whole."""
        if not self.large:
            return {"All open jobs": self.bars} if self.bars else {}
        chain = [bar for bar in self.bars if bar.kind == CHAIN]
        often = set(sorted(chain, key=lambda bar: -bar.sets_finish)[:_MOST_IN_CHAIN])
        title = "Jobs that set the finish"
        if len(chain) > len(often):
            title += f": the {len(often)} of {len(chain):,} that do so most often"
        out = [bar for bar in self.bars if bar.kind in (AT_VENDOR, TO_GO_OUT)]
        if len(out) > _MOST_OUT:
            out = _by_vendor(out)
        linking = self._between({bar.job for bar in often})
        dated = [bar for bar in self.bars if bar.due is not None]
        first = "" if len(dated) <= _MOST_OUT else f": the first {_MOST_OUT} of {len(dated):,}"
        groups = {
            title: [bar for bar in self.bars if bar in often or bar.job in linking],
            f"Jobs with a Due of their own{first}": sorted(dated, key=_due)[:_MOST_OUT],
            "At vendors, or to go out": out,
            "Shops, from first start to last finish": self._shops(),
        }
        return {title: bars for title, bars in groups.items() if bars}

    def by_shop(self) -> dict[str, list[Bar]]:
        """Every bar under its shop; nothing if the overview has them all."""
        groups: dict[str, list[Bar]] = {shop.name: [] for shop in self.plan.package.shops}
        for bar in self.bars if self.large else ():
            groups[bar.shop].append(bar)
        return {shop: bars for shop, bars in groups.items() if bars}

    def pages(self, bars: Sequence[Bar]) -> list[list[Drawn]]:
        """The bars placed in the frame, in parts that each fit on a sheet of paper."""
        drawn = [self._drawn(bar) for bar in bars]
        size = math.ceil(len(drawn) / math.ceil(len(drawn) / _ALL_AT_ONCE))
        return [drawn[n : n + size] for n in range(0, len(drawn), size)]

    def _between(self, chain: set[str]) -> set[str]:
        """Work that is away between two jobs of the chain, which would have a gap without it."""
        jobs = self.plan.package.jobs
        awaited = {link.job for job in jobs if job.id in chain for link in job.after}
        following = {job.id for job in jobs if any(link.job in chain for link in job.after)}
        away = {bar.job for bar in self.bars if bar.kind in (AT_VENDOR, TO_GO_OUT)}
        return away & awaited & following

    def _shops(self) -> list[Bar]:
        """A shop ends later than the likely finish of any one job, so its own forecast is used."""
        kept = defaultdict[tuple[str, str], list[Bar]](list)
        for bar in self.bars:
            if bar.kind in (CHAIN, IN_HOUSE):
                kept[bar.shop, bar.overhaul].append(bar)
        several = len(self.plan.overhauls) > 1
        return [
            replace(
                _as_one(s.shop + f", {s.overhaul}" * several, bars),
                kind=IN_HOUSE,
                finish=s.finish.p50,
                p80=s.finish.p80,
            )
            for s in self.plan.shops
            if (bars := kept[s.shop, s.overhaul])
        ]

    def _drawn(self, bar: Bar) -> Drawn:
        clock, x = self.plan.package.clock, self.frame.scale
        times = bar.start, bar.finish, max(bar.finish, bar.p80 or 0)
        start, finish, p80 = (x(min(max(time, 0), x.high)) for time in times)
        label = ": ".join(filter(None, (bar.job, bar.description)))
        first = wording.spell(wording.rough(clock, bar.start, opening=bar.opening))
        hint = f"{label} ({bar.vendor or bar.shop}): {first} to {wording.day(clock, bar.finish)}"
        hint += f", P80 {wording.day(clock, bar.p80)}" if bar.p80 is not None else ""
        hint += f", due {wording.when(clock, bar.due)}" if bar.due is not None else ""
        due = None if bar.due is None else x(min(max(bar.due, 0), x.high))
        finish = max(finish, start + 0.3)
        return Drawn(cut(label, _LABEL), hint, STYLES[bar.kind], start, finish, p80, due)


def cut(text: str, most: int) -> str:
    """At most so many characters, with two dots in place of the rest."""
    return text if len(text) <= most else f"{text[: most - 2].rstrip()}.."


def _due(bar: Bar) -> float:
    return bar.due or 0.0


def _in_house(plan: Plan) -> Iterable[Bar]:
    jobs, outgoing = {job.id: job for job in plan.package.jobs}, {o.job for o in plan.orders}
    often = _OFTEN if any(job.after for job in jobs.values()) else _MOSTLY
    for w in plan.work:
        if w.job not in outgoing and math.isfinite(w.start):
            kind = CHAIN if w.on_last_path >= often else IN_HOUSE
            bar = _bar(jobs[w.job], kind, w.start, w.finish)
            yield replace(bar, p80=w.finish_p80, sets_finish=w.on_last_path)


def _outside(plan: Plan) -> Iterable[Bar]:
    jobs = {job.id: job for job in plan.package.jobs}
    for v in plan.at_vendors:
        yield _bar(jobs[v.job], AT_VENDOR, 0.0, v.back_on, v.vendor)
    for o in plan.orders:
        yield _bar(jobs[o.job], TO_GO_OUT, o.order_by, o.back_on or o.order_by, o.vendor)


def _bar(job: Job, kind: str, start: float, finish: float, vendor: str | None = None) -> Bar:
    about = job.id, job.description, job.shop, job.overhaul
    return Bar(*about, kind, start, finish, vendor=vendor or "", due=job.due)


def _by_vendor(bars: Iterable[Bar]) -> list[Bar]:
    """For each vendor, a bar for what it has and one for what is to go to it."""
    groups = defaultdict[tuple[str, str], list[Bar]](list)
    for bar in bars:
        groups[bar.vendor or "No vendor named", bar.kind].append(bar)
    return [_as_one(vendor, group) for (vendor, _), group in groups.items()]


def _as_one(label: str, bars: Sequence[Bar]) -> Bar:
    """From the first start to the last finish, for the overhaul of the job that ends last."""
    last = max(bars, key=lambda bar: bar.finish)
    start = min(bar.start for bar in bars)
    jobs = wording.count(len(bars), "job")
    return replace(last, job=label, description=jobs, start=start, due=None, merged=True)
