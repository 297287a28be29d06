"""What the traces of some runs say about chains of predecessors."""

from graphlib import TopologicalSorter

import numpy as np

from overhaul.models.cell import Cell
from overhaul.models.hours import Floats, working_lead
from overhaul.models.kernel.layout import Array
from overhaul.models.sampler import Trace
from overhaul.planner.search.baskets import Basket, Buy, Counter
from overhaul.planner.search.pool import STREAM


class Chains:
    """`delays` is by item, and `harmless` are the buys that would be back in good time.

    `tardiness[run, column]` says how much it matters that each finish of these runs is not sooner.
    """

    def __init__(self, counter: Counter, basket: Basket, numbers: Array, tardiness: Floats) -> None:
        cell, items = counter.cell, counter.items
        choice = items.choices(counter.candidates([basket]))[0]
        trace = counter.pool.sampler.trace(cell, choice, items.departures, STREAM, numbers)
        late = counter.by_overhaul(np.minimum(trace.lateness, cell.horizon))
        latest = latest_ends(cell, choice, trace, cell.model.dues + np.maximum(late, 0))
        latest = np.minimum(np.maximum(latest, trace.end), cell.horizon)
        slack = np.sort(latest - trace.ready, axis=0)[len(numbers) // 30]

        def harmless(buy: Buy) -> bool:
            if buy.offer is None or not items.linked[buy.item]:
                return buy.offer is not None
            quote = items.jobs[buy.item].quotes[buy.offer.quote]
            return working_lead(cell.model.package.clock, quote, 2) <= slack[items.places[buy.item]]

        self.harmless = set(filter(harmless, counter.buys))
        delays = np.append(_delays(cell, trace, tardiness), np.zeros(len(cell.hires)))
        self.delays: Floats = delays[items.places]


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


def _delays(cell: Cell, trace: Trace, tardiness: Floats) -> Floats:
    """For each job, by how much it delays the chain of predecessors that ends last, on average.

    `tardiness` is [run, column]. Time that a job queued is not its predecessor's doing.
    """
    delays, runs = np.zeros(cell.nodes), np.arange(len(tardiness))
    late = tardiness.max(axis=1)
    overhaul = np.array([o for _, o in cell.columns])[tardiness.argmax(axis=1)]
    ready, start, end = (np.minimum(t, cell.horizon) for t in (trace.ready, trace.start, trace.end))
    jobs = np.where(cell.yard.jobs["overhaul"] == overhaul[:, None], end, -1).argmax(axis=1)
    since = start
    while len(runs):
        np.add.at(delays, jobs, np.minimum(late, end[runs, jobs] - since[runs, jobs]))
        since = ready  # a predecessor that goes out does not queue either
        waited = start[runs, jobs] - ready[runs, jobs]
        late, jobs = np.maximum(late - waited, late / 10), trace.cause[runs, jobs].astype(int)
        runs, late, jobs = runs[jobs >= 0], late[jobs >= 0], jobs[jobs >= 0]
    return delays / len(tardiness)
