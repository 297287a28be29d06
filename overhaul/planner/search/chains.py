"""What the traces of some runs say about chains of predecessors."""

from graphlib import TopologicalSorter

import numpy as np

from overhaul.models.cell import Cell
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


def chain_delays(cell: Cell, trace: Trace, tardiness: Floats) -> Floats:
    """For each job, by how much it delays the chain of predecessors that ends last, on average.

    `tardiness` is [run, column]. A job that mostly queued is not what held things up.
    """
    delays, runs = np.zeros(cell.nodes), np.arange(len(tardiness))
    late = tardiness.max(axis=1)
    overhaul = np.array([o for _, o in cell.columns])[tardiness.argmax(axis=1)]
    ready, start, end = (np.minimum(t, cell.horizon) for t in (trace.ready, trace.start, trace.end))
    jobs = np.where(cell.yard.jobs["overhaul"] == overhaul[:, None], end, -1).argmax(axis=1)
    while len(runs):
        np.add.at(delays, jobs, np.minimum(late, end[runs, jobs] - start[runs, jobs]))
        waited = start[runs, jobs] - ready[runs, jobs]
        late, jobs = np.maximum(late - waited, late / 10), trace.cause[runs, jobs].astype(int)
        runs, late, jobs = runs[jobs >= 0], late[jobs >= 0], jobs[jobs >= 0]
    return delays / len(tardiness)
