"""The work order as priorities, which an evolution strategy improves.

A job's priority is its latest start by the critical path method, plus an offset that is learnt.
Trial orders come in mirrored pairs, and the offsets move towards the better of each pair. Some of
the noise is shared between jobs, so that a whole chain, or all long jobs, can move together.
"""

import numpy as np

from overhaul.models.hours import Floats, working_lead
from overhaul.models.kernel.layout import Array
from overhaul.planner import params
from overhaul.planner.search.options import Options


class Priorities:
    """`offsets` has one entry for each job, and then one for each gang: positive if it reserves."""

    def __init__(self, options: Options, candidate: Array, random: np.random.Generator) -> None:
        self._options, self._random = options, random
        cell, model = options.cell, options.cell.model
        jobs, self._count = cell.jobs, len(cell.jobs)
        self._gangs = np.flatnonzero([sum(job.takes.values()) > 1 for job in jobs])
        lengths = np.array([model.lengths[job.id] for job in jobs])
        spreads = lengths * np.sqrt(cell.moments[:, 1]) / np.maximum(cell.moments[:, 0], 1e-9)
        self._lengths = lengths + params.SPREAD_IN_TAIL * spreads
        self.rule = self.latest_starts(candidate)
        self._unit = max(float(self.rule.std()), 1e-6)
        taken = [
            max((n / model.shops[s].workers for s, n in j.takes.items()), default=0) for j in jobs
        ]
        traits = np.array([lengths, spreads, taken, [model.due(job) for job in jobs]], float)
        traits -= traits.mean(axis=1, keepdims=True)
        self._traits = params.TRAITS * traits / np.maximum(traits.std(axis=1, keepdims=True), 1e-9)
        self.offsets = np.append(np.zeros(self._count), np.full(len(self._gangs), -params.SHY))
        self.mean = self.offsets
        self._heirs = self._chains()

    def latest_starts(self, candidate: Array) -> Floats:
        """The priorities by rule, with lead times for the jobs that this candidate sends out."""
        options, model = self._options, self._options.cell.model
        lengths = model.lengths | dict(zip(options.cell.index, self._lengths.tolist(), strict=True))
        for job, option in zip(options.jobs, candidate.tolist(), strict=False):
            if offer := options.offers[option]:
                quote = job.quotes[offer.quote]
                lengths[job.id] = working_lead(model.package.clock, quote, params.SPREAD_IN_TAIL)
        starts, _ = model.network.latest(lengths, {n: model.due(j) for n, j in model.jobs.items()})
        return np.array([starts[name] for name in options.cell.index])

    def like(self, queue: Array) -> Floats:
        """The offsets that give this queue."""
        order, offsets = np.where(queue < 0, ~queue, queue), np.empty(self._count)
        offsets[order] = np.sort(self.rule) / self._unit + 1e-9 * np.arange(self._count)
        reserves = np.isin(self._gangs, ~queue)
        return np.append(offsets - self.rule / self._unit, params.SHY * (2 * reserves - 1))

    def queues(self, offsets: Floats, rule: Floats | None = None) -> Array:
        """The queue for each row of offsets."""
        keys = (self.rule if rule is None else rule) / self._unit + offsets[:, : self._count]
        order = np.argsort(keys, axis=1).astype(np.int32)
        if not len(self._gangs):
            return order
        flips = np.zeros(order.shape, np.int32)
        flips[:, self._gangs] = -1 * (offsets[:, self._count :] > 0)
        return np.asarray(order ^ np.take_along_axis(flips, order, axis=1))

    def noise(self, count: int) -> Floats:
        """Rows of changes to try, of about unit size."""
        noise = self._random.standard_normal((len(self.offsets), count))
        for jobs, heirs in self._heirs:
            noise[jobs] = (
                params.KINSHIP * noise[heirs] + np.sqrt(1 - params.KINSHIP**2) * noise[jobs]
            )
        noise[: self._count] += self._traits.T @ self._random.standard_normal((4, count))
        noise[self._count :] *= params.RESERVE_NOISE
        return noise.T

    def learn(self, noise: Floats, worse: Floats, step: float) -> None:
        """Move against the rows of `noise`, by how much `worse` each made it than its mirror."""
        if size := np.sqrt(worse @ worse):
            self.offsets = (1 - params.DECAY) * self.offsets - step * (worse / size) @ noise
            self.mean = self.mean + params.AVERAGING * (self.offsets - self.mean)

    def _chains(self) -> list[tuple[Array, Array]]:
        """Jobs and their most urgent successors, in layers from the end of the work."""
        cell, model = self._options.cell, self._options.cell.model
        heir, depth, layers = {}, {}, {}
        for name in (name for name in reversed(model.network.order) if name in cell.index):
            i = cell.index[name]
            depth[i] = depth[heir[i]] + 1 if i in heir else 0
            if i in heir:
                layers.setdefault(depth[i], []).append((i, heir[i]))
            for before in (cell.index[link.job] for link in model.after[name]):
                heir[before] = min(heir.get(before, i), i, key=self.rule.__getitem__)
        return [tuple(np.array(layers[depth]).T) for depth in sorted(layers)]
