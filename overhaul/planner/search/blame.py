"""Which jobs made a run late, read back from its trace."""

from graphlib import TopologicalSorter

import numpy as np

from overhaul.models.cell import Cell
from overhaul.models.clock import INSTANT
from overhaul.models.hours import Floats
from overhaul.models.kernel.layout import Array
from overhaul.models.sampler import Trace


def latest_ends(cell: Cell, choice: Array, trace: Trace, deadlines: Floats) -> Floats:
    """[run, job]: by when each must be done if its successors take as long as they did.

    `deadlines` is [run, overhaul].
    """
    model = cell.model
    latest = deadlines[:, cell.yard.jobs["overhaul"]].astype(float)
    with np.errstate(invalid="ignore"):
        spans = trace.end - np.where(choice[: cell.nodes] >= 0, trace.start, trace.ready)
    spans = np.nan_to_num(spans, nan=cell.horizon, posinf=cell.horizon)
    graph = {job.id: [link.job for link in model.after[job.id]] for job in cell.jobs}
    for name in reversed(list(TopologicalSorter(graph).static_order())):
        i = cell.index[name]
        for link in model.after[name]:
            before = latest[:, cell.index[link.job]]
            np.minimum(before, latest[:, i] - spans[:, i] - link.lag, out=before)
    return latest


class Blame:
    """By how much the mean tardiness of some runs would fall. A guide, which simulation checks.

    From the last job of each late shop we walk back through its predecessors. A job on that chain
    delays the finish hour for hour. One that had to wait for a worker passes blame on to all that
    kept its shop busy until then, each by its share of a worker's time.
    """

    def __init__(self, cell: Cell, choice: Array, trace: Trace, tardiness: Floats) -> None:
        self._cell, self._trace, self._away = cell, trace, choice[: cell.nodes] >= 0
        self._shop_of = cell.yard.jobs["shop"]
        self.on_chain = np.zeros(trace.end.shape, np.float32)
        self.crowding = np.zeros(trace.end.shape, np.float32)
        self.per_hour = np.zeros(len(cell.shops))
        records = cell.yard.jobs
        columns = np.where(self._away, records["away_column"], records["column"])
        for column, late in enumerate(tardiness.T):
            runs, members = np.flatnonzero(late > 0), np.flatnonzero(columns == column)
            if len(runs) and len(members):
                last = members[trace.end[np.ix_(runs, members)].argmax(axis=1)]
                self._walk(runs, last, late[runs])

    def _walk(self, runs: Array, jobs: Array, late: Floats) -> None:
        trace = self._trace
        while len(runs):
            self.on_chain[runs, jobs] += late
            waits = np.where(self._away[jobs], 0, trace.start[runs, jobs] - trace.ready[runs, jobs])
            waited = waits > INSTANT
            for shop in np.unique(self._shop_of[jobs[waited]]):
                here = waited & (self._shop_of[jobs] == shop)
                self._spread(shop, runs[here], jobs[here], np.minimum(late, waits)[here])
            jobs = trace.cause[runs, jobs]
            more = jobs >= 0
            runs, jobs, late = runs[more], jobs[more], np.where(waited, late / 2, late)[more]

    def _spread(self, index: int, runs: Array, jobs: Array, late: Floats) -> None:
        trace, shop = self._trace, self._cell.shops[index]
        pace = shop.workers - shop.emergency_rate * shop.emergency_hours
        block = np.ix_(runs, np.flatnonzero((self._shop_of == index) & ~self._away))
        ahead = trace.start[block] < trace.start[runs, jobs, None]
        ahead &= trace.end[block] > trace.calm[runs, jobs, None]
        self.crowding[block] += ahead * np.minimum(trace.hours[block] / pace, late[:, None])
        self.per_hour[index] += len(runs) / (pace * len(trace.end))
