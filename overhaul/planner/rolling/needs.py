"""When linked work at vendors is needed back: a backward pass over each simulated run."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from overhaul.models.calendars import Calendar
from overhaul.models.cell import Cell
from overhaul.models.clock import INSTANT, MINUTE, NIGHT
from overhaul.models.forecast import Forecaster
from overhaul.models.hours import Floats
from overhaul.models.network import Network
from overhaul.models.selection import Selection
from overhaul.models.timeline import Timeline
from overhaul.planner.rolling import params

STREAM = "timing"


class Return(NamedTuple):
    """A linked job at a vendor, run by run: when it is back, and by when it had to be.

    `needed_away` is by when it had to leave, where another job waits for its start.
    """

    back: Floats
    needed: Floats
    needed_away: Floats | None


def linked_returns(
    forecaster: Forecaster, selection: Selection, runs: int = params.TRACED_RUNS
) -> dict[str, Return]:
    """The linked jobs that are ordered or selected. Needs are those of the runs that are on time.

    A return is needed in time for its successors to take as long as they did, queueing included.
    """
    model, found = forecaster.model, dict[str, Return]()
    for cell in forecaster.cells:
        away = {j.id for j in cell.jobs if j.status == "ordered" or j.id in selection.quotes}
        if not (away := away & model.linked):
            continue
        numbers = np.arange(1 if cell.certain else min(runs, params.TRACED_RUNS))
        choice, departures = cell.choice(selection), cell.departures(selection)
        trace = forecaster.sampler.trace(cell.under(selection), choice, departures, STREAM, numbers)
        start, ready, end = np.fmin([trace.start, trace.ready, trace.end], cell.horizon)
        on_time = (trace.lateness <= INSTANT).all(axis=1)
        rows = on_time if on_time.any() else ~on_time
        lengths = _lengths(cell, away, start[rows], ready[rows], end[rows])
        after = {job.id: model.after[job.id] for job in cell.jobs}
        dues = {job.id: np.full(rows.sum(), model.due(job), float) for job in cell.jobs}
        starts, ends = Network(after).latest(lengths, dues)
        leading = {link.job for links in after.values() for link in links if link.kind[0] == "S"}
        for name in away:  # rounded, so that the last digit does not make a fixed plan late
            begun = starts[name].round(6) if name in leading else None
            found[name] = Return(end[:, cell.index[name]].round(6), ends[name].round(6), begun)
    return found


def _lengths(
    cell: Cell, away: Collection[str], start: Floats, ready: Floats, end: Floats
) -> dict[str, Any]:
    """What the backward pass takes off each job's finish, from [run, job] times."""
    package, lengths = cell.model.package, dict[str, Any]()
    scales: dict[Calendar, _Scale] = {}
    for i, job in enumerate(cell.jobs):
        began, calendar = (start if job.id in away else ready)[:, i], package.calendar_of(job)
        if job.id in away or not cell.calendared or calendar == package.calendar_of():
            lengths[job.id] = end[:, i] - began
            continue
        if calendar not in scales:
            scales[calendar] = _Scale(cell.model.timeline, calendar, float(cell.dues.max()))
        scale = scales[calendar]
        lengths[job.id] = _Length(scale, scale.own(end[:, i]) - scale.own(began))
    return lengths


class _Scale:
    """Between the package's working hours and a calendar's own, for whole arrays of times."""

    def __init__(self, line: Timeline, calendar: Calendar, until: float) -> None:
        days = line.yard.before - line.yard.worked(0.0)
        bends = np.add.outer(days[(days > 0) & (days < 2 * until + 24)], (0, *NIGHT, MINUTE))
        self._hours = np.array([0, *bends.ravel(), 2 * max(until, 0) + 48])
        self._elapsed = np.array([line.elapsed(hours) for hours in self._hours.tolist()])
        self._open = line.of(calendar)

    def own(self, hours: Floats) -> Floats:
        """The calendar's open hours up to these times."""
        shifts, elapsed = self._open, np.interp(hours, self._hours, self._elapsed)
        k = shifts.opens.searchsorted(elapsed, "right") - 1
        return np.asarray(shifts.before[k] + np.fmin(elapsed, shifts.closes[k]) - shifts.opens[k])

    def hours(self, own: Floats) -> Floats:
        """The last times at which the calendar has been open for so many hours."""
        shifts = self._open
        k = shifts.before.searchsorted(own + INSTANT) - 1
        elapsed = shifts.opens[k] + own - shifts.before[k]
        return np.asarray(np.interp(elapsed, self._elapsed, self._hours))


class _Length:
    """Hours on a job's own calendar. Taking them off a time counts back through its shifts."""

    __array_ufunc__ = None  # so that NumPy leaves the subtraction to this class

    def __init__(self, scale: _Scale, hours: Floats) -> None:
        self._scale, self._hours = scale, hours

    def __rsub__(self, finish: Floats) -> Floats:
        return self._scale.hours(self._scale.own(finish) - self._hours)
