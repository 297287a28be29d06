"""The work order as priorities, which an evolution strategy improves.

A job's priority is its latest start by the critical path method, plus an offset that is learnt.
Trial orders come in mirrored pairs, and the offsets move towards the better of each pair. Some of
the noise is shared between jobs, so that all long jobs, say, can move together.
"""

import numpy as np

from overhaul.models.cell import Cell
from overhaul.models.hours import Floats
from overhaul.models.kernel.layout import Array
from overhaul.planner import params
from overhaul.planner.search.options import Options


class Priorities:
    """`offsets` has one entry for each job, and then one for each gang: positive if it reserves.

    They are in SDs of the latest starts. `mean` is their moving average, which is steadier.
    """

    def __init__(self, options: Options, candidate: Array, random: np.random.Generator) -> None:
        self._options, self._random, cell = options, random, options.cell
        self._jobs, self._away = len(cell.jobs), options.spans(0.0)
        self._gangs = np.flatnonzero([sum(job.takes.values()) > 1 for job in cell.jobs])
        self._traits = _traits(cell)
        self.follow(candidate)
        self._unit = max(self._starts.std(), 1e-6)
        shy = np.full(len(self._gangs), -params.SHYNESS)
        self.offsets = self.mean = np.append(np.zeros(self._jobs), shy)

    @property
    def queue(self) -> Array:
        """The order that the mean offsets give."""
        return np.asarray(self.queues(self.mean[None])[0])

    def follow(self, candidate: Array) -> None:
        """Work out the latest starts, with lead times for the jobs that this candidate buys."""
        options, cell, model = self._options, self._options.cell, self._options.cell.model
        lengths = dict(model.lengths)
        for job, option in zip(options.jobs, candidate.tolist(), strict=False):
            if option >= options.count:
                lengths[job.id] = float(self._away[option])
        starts, _ = model.network.latest(lengths, {n: model.due(j) for n, j in model.jobs.items()})
        self._starts = np.array([starts[name] for name in cell.index])

    def adopt(self, queue: Array) -> None:
        """Take the offsets that give this queue."""
        starts, keys = self._starts / self._unit, np.empty(self._jobs)
        keys[np.maximum(queue, ~queue)] = np.sort(starts) + 1e-9 * np.arange(self._jobs)
        reserves = np.where(np.isin(self._gangs, ~queue), params.SHYNESS, -params.SHYNESS)
        self.offsets = self.mean = np.append(keys - starts, reserves)

    def queues(self, offsets: Floats) -> Array:
        """The queue for each row of offsets."""
        order = np.argsort(self._starts / self._unit + offsets[:, : self._jobs], axis=1)
        reserves = np.zeros(order.shape, bool)
        reserves[:, self._gangs] = offsets[:, self._jobs :] > 0
        return np.where(np.take_along_axis(reserves, order, 1), ~order, order).astype(np.int32)

    def changes(self, count: int, done: float) -> Floats:
        """Rows of random changes to the offsets, smaller as more of the search is `done`."""
        first, last = params.FIXED_NOISE if self._options.cell.certain else params.NOISE
        noise = self._random.standard_normal((len(self.offsets), count))
        by_trait = self._random.standard_normal((len(self._traits), count))
        noise[: self._jobs] += params.BY_TRAIT * self._traits.T @ by_trait
        noise[self._jobs :] *= params.RESERVE_NOISE
        size = first * (last / first) ** done * max(params.FEW_JOBS / self._jobs, 1)
        return np.asarray(size * noise.T)

    def learn(self, changes: Floats, worse: Floats, done: float) -> None:
        """Move against the `changes`, by how much `worse` each was than its mirror image."""
        if size := np.linalg.norm(worse):
            step = np.interp(done, (0, 1), params.STEP)
            self.offsets = self.offsets - step * (worse / size) @ changes
            self.mean = self.mean + params.AVERAGING * (self.offsets - self.mean)


def _traits(cell: Cell) -> Floats:
    """[trait, job], standardised: length, its SD, the share of a shop taken, and the due date."""
    shops, (means, variances) = cell.model.shops, cell.moments.T
    lengths = np.array([cell.model.lengths[job.id] for job in cell.jobs])
    sds = lengths * np.sqrt(variances) / np.maximum(means, 1e-9)
    taken = [max((n / shops[s].workers for s, n in j.takes.items()), default=0) for j in cell.jobs]
    traits = np.array([lengths, sds, taken, [cell.model.due(job) for job in cell.jobs]], float)
    traits -= traits.mean(axis=1, keepdims=True)
    return np.asarray(traits / np.maximum(traits.std(axis=1, keepdims=True), 1e-9))
