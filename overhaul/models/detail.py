"""What the runs look like inside: who works when, what ends last, and who has nothing to do."""

import math
from dataclasses import dataclass, field

import numpy as np

from overhaul.models.cell import Cell
from overhaul.models.clock import INSTANT, OPENING
from overhaul.models.hours import Floats
from overhaul.models.kernel.layout import Array
from overhaul.models.model import Model
from overhaul.models.parts import worst
from overhaul.models.results import IdleWeek, Work
from overhaul.models.sampler import Sampler, Trace
from overhaul.models.selection import Selection

_RUNS, _FEWEST_RUNS = 2000, 250
_TRACED = 1_500_000  # jobs times runs, beyond which a cell gets fewer runs
_BAD = 0.15  # the share of the runs that are latest, from which overruns are measured
_MOST_WEEKS = 520


@dataclass
class Detail:
    """`idle_by` holds each shop's spare hours from its overhaul's start to that one's due date."""

    work: list[Work] = field(default_factory=list)
    weeks: list[IdleWeek] = field(default_factory=list)
    idle_by: dict[tuple[str, int], float] = field(default_factory=dict)


@dataclass
class _Summary:
    """A cell's trace boiled down: `paths` are the chains that end last in the cell."""

    start: Floats
    end: Floats
    end_p80: Floats
    paths: Array
    lateness: Array
    idle: Floats
    busy: Floats
    overrun: Floats

    @property
    def nbytes(self) -> int:
        return int(self.paths.nbytes + self.lateness.nbytes)


def detail(model: Model, sampler: Sampler, selection: Selection, held: set[str]) -> Detail:
    """Held jobs are listed at the end of their queues, without times."""
    weeks, edges = _periods(model)
    runs = int(np.clip(_TRACED / max(1, *(c.nodes for c in model.cells)), _FEWEST_RUNS, _RUNS))
    cells = [cell.under(selection) for cell in model.cells]
    summaries = {cell: _summary(cell, sampler, selection, edges, runs) for cell in cells}
    last = np.max([summary.lateness for summary in summaries.values()], axis=0)
    result, bad = Detail(), _worst_runs(last)
    for cell, summary in summaries.items():
        result.work += _work(cell, _figures(cell, summary, last, bad), selection, held)
        totals = np.pad(np.cumsum([summary.idle, summary.busy], axis=2), ((0, 0), (0, 0), (1, 0)))
        for shop, so_far, worked in zip(cell.shops, *totals, strict=True):
            bounds = np.append(weeks, edges[-1])
            weekly = (np.diff(np.interp(bounds, edges, hours)) for hours in (so_far, worked))
            result.weeks += [IdleWeek(shop.name, *row) for row in np.c_[weeks, *weekly].tolist()]
            for o, overhaul in enumerate(model.package.overhauls):
                ends = np.interp([overhaul.start, overhaul.due], edges, so_far)
                result.idle_by[shop.name, o] = float(ends[1] - ends[0])
    return result


def last_paths(cell: Cell, trace: Trace) -> Array:
    """Each overhaul's last job and the predecessors that it waited for, as runs over jobs."""
    paths = np.zeros(trace.end.shape, bool)
    overhaul_of = cell.yard.jobs["overhaul"]
    for overhaul in cell.overhauls:
        runs = np.arange(len(paths))
        current = np.where(overhaul_of == overhaul, trace.end, -np.inf).argmax(axis=1)
        while len(runs):
            paths[runs, current] = True
            current = trace.cause[runs, current].astype(int)
            runs, current = runs[current >= 0], current[current >= 0]
    return np.array(np.divmod(np.flatnonzero(paths), cell.nodes))


def _worst_runs(lateness: Array) -> Array:
    return np.asarray(lateness >= np.sort(lateness, axis=0)[-round(_BAD * len(lateness))])


def _periods(model: Model) -> tuple[Floats, Floats]:
    """The starts of the weeks up to the last due date, and those with every start and due date."""
    package, clock = model.package, model.package.clock
    end = max(max(overhaul.due for overhaul in package.overhauls), INSTANT)
    weeks = [0.0]
    while len(weeks) < _MOST_WEEKS:
        following = clock.after(0.0, 168 * len(weeks))
        if following >= end - INSTANT:
            break
        weeks.append(following + OPENING * clock.dated)
    marks = [t for o in package.overhauls for t in (o.start, o.due) if t > 0]
    return np.unique(weeks), np.unique([*weeks, *marks, end])


def _summary(
    cell: Cell, sampler: Sampler, selection: Selection, edges: Floats, runs: int
) -> _Summary:
    choice, departures = cell.choice(selection), cell.departures(selection)

    def compute() -> _Summary:
        trace = sampler.trace(cell, choice, departures, "detail", np.arange(runs), edges)
        starts, ends = (np.sort(times[:501], axis=0) for times in (trace.start, trace.end))
        times = starts[len(ends) // 2], ends[len(ends) // 2], ends[len(ends) * 4 // 5]
        lateness = worst(trace.lateness, cell.columns, len(cell.model.overhauls))
        bad = np.array([trace.hours[rows].mean(axis=0) for rows in _worst_runs(lateness).T])
        overrun = bad[cell.yard.jobs["overhaul"], np.arange(cell.nodes)] - trace.hours.mean(axis=0)
        overrun *= [max(job.workers, 1) for job in cell.jobs]
        paths, (start, end, p80) = last_paths(cell, trace), (t.round(7) for t in times)
        return _Summary(start, end, p80, paths, lateness, trace.idle, trace.busy, overrun)

    content = (cell.fingerprint, choice.tobytes(), departures.tobytes(), edges.tobytes())
    return cell.model.package._memo.get(
        (*content, cell.dues.tobytes(), sampler.seed, runs), compute
    )


def _figures(cell: Cell, summary: _Summary, last: Array, bad: Array) -> Floats:
    """For each job, the fields of `Work` from `start` on. `bad` marks the worst of all runs."""
    overhaul_of, (runs, jobs) = cell.yard.jobs["overhaul"], summary.paths
    on_path, late = (x[runs, overhaul_of[jobs]] for x in (summary.lateness >= last, last > INSTANT))
    always = np.bincount(jobs[on_path], minlength=cell.nodes) / len(last)
    lates = np.count_nonzero(last > INSTANT, axis=0)[overhaul_of]
    when_late = np.bincount(jobs[on_path & late], minlength=cell.nodes) / np.maximum(lates, 1)
    share_of_bad = ((summary.lateness >= last) & bad).sum(axis=0) / bad.sum(axis=0)
    overrun = np.maximum(summary.overrun, 0) * share_of_bad[overhaul_of]
    return np.array([summary.start, summary.end, always, when_late, overrun, summary.end_p80]).T


def _work(cell: Cell, figures: Floats, selection: Selection, held: set[str]) -> list[Work]:
    queues: dict[str, list[Work]] = {shop.name: [] for shop in cell.shops}
    rows, jobs = figures.tolist(), cell.jobs
    order = np.maximum(cell.own_queue, ~cell.own_queue).tolist()
    for i in sorted(order, key=lambda i: (jobs[i].status != "in progress", jobs[i].id in held)):
        job, (start, finish, on_last_path, when_late, overrun, p80) = jobs[i], rows[i]
        if job.id in held:
            start, finish, p80, overrun = math.inf, math.inf, math.inf, 0.0
        elif job.status == "ordered" or job.id in selection.quotes:
            continue
        queue, hours = queues[job.shop], cell.model.expected_hours(job)
        place = job.id, job.shop, job.overhaul, len(queue) + 1
        queue.append(Work(*place, hours, start, finish, on_last_path, when_late, overrun, p80))
    return [work for queue in queues.values() for work in queue]
