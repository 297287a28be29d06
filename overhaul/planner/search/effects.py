"""What each purchase does to the finish of a linked yard, as trials and traces show it.

Regression on trials that change a few purchases at random gives a raw effect for each option.
Most are too small to show through the noise, so they are shrunk (empirical Bayes) towards what
the option's *traits* suggest: the hours that it takes off each shop, and its place in the chains.
"""

import numpy as np

from overhaul.models.hours import Floats, working_lead
from overhaul.models.kernel.layout import Array
from overhaul.models.sampler import Trace
from overhaul.planner import params
from overhaul.planner.search.options import Options


class Effects:
    """`hours[option, overhaul]` is how much later an option makes the late runs, give or take
    `errors`. `relief[option, group]` is the time that it saves a shop on one overhaul's work, and
    `slopes[group, overhaul]` how much of that the finish gains."""

    def __init__(self, options: Options) -> None:
        self._options, model, size = options, options.cell.model, len(options.item)
        shops = [shop for shop in options.cell.shops if not shop.unlimited]
        hands = {s.name: s.workers - s.emergency_rate * s.emergency_hours for s in shops}
        groups = sorted({(s, j.overhaul) for j in options.jobs for s in j.takes if s in hands})
        self.relief, self._chains = np.zeros((size, len(groups))), np.zeros((size, 2))
        self._spans, self._sizes = np.zeros(size), np.zeros((size, options.overhauls))
        self._mine, hours = np.zeros((size, options.overhauls), bool), options.hours()
        for option, (item, offer) in enumerate(zip(options.item, options.offers, strict=True)):
            if item >= len(options.jobs):
                shop = model.package.crews[options.hires[item - len(options.jobs)]].shop
                self._sizes[option] = params.CREW_SIZE * (1 + hours[item] / hands.get(shop, 1))
                continue
            job = options.jobs[item]
            self._mine[option, model.overhauls[job.overhaul]] = True
            self._spans[option] = length = model.lengths[job.id]
            if offer:
                for shop in job.takes.keys() & hands.keys():
                    group = groups.index((shop, job.overhaul))
                    self.relief[option, group] = job.takes[shop] * length / hands[shop]
                self._spans[option] = working_lead(model.package.clock, job.quotes[offer.quote], 1)
                length += self._spans[option] / 2 * (job.id in model.linked)
                self._sizes[option] = length * np.where(self._mine[option], 1, params.CROSSING)
        self._sizes[: options.count] = 0
        share = 1 / max(len(hands), 1)
        own = [[share * (name == other) for other in model.overhauls] for _, name in groups]
        self._prior = np.array([*own, *[[0.5] * options.overhauls] * 2])
        self._doubts = np.array([share] * len(groups) + [0.3, 0.3])
        self._sums, self._weights, self.hours, self.errors = np.zeros((4, size, options.overhauls))
        self.slopes, self._usual = self._prior[:-2].copy(), np.full(options.overhauls, 1e-3)

    def trace(self, candidate: Array, trace: Trace, scale: float) -> None:
        """Note what each option adds to a chain beyond its slack, or takes off a critical one."""
        options, cell, model = self._options, self._options.cell, self._options.cell.model
        ready, end = np.fmin([trace.ready, trace.end], cell.horizon)
        dues = np.array([model.due(job) for job in cell.jobs], float)
        owners = np.array([model.overhauls[job.overhaul] for job in cell.jobs])
        for own in (owners == overhaul for overhaul in cell.overhauls):
            dues = dues + own * (end - dues)[:, own].max(axis=1, keepdims=True)
        lived = model.lengths | dict(zip(cell.index, (end - ready).T, strict=True))
        ends = dict.fromkeys(model.jobs, 0.0) | dict(zip(cell.index, dues.T, strict=True))
        latest = model.network.latest(lived, ends)[1]
        jobs = np.flatnonzero(options.item < len(options.jobs))
        places = np.array(options.places)[options.item[jobs]]
        slack = np.maximum(np.array([latest[name] for name in cell.index]).T - end, 0)[:, places]
        longer = (self._spans[jobs] - (end - ready)[:, places]) * ~np.isin(jobs, candidate)
        gains = scale * np.expm1(np.minimum(longer, 0) / scale) * np.exp(-slack / scale)
        chains = np.zeros_like(self._chains)
        chains[jobs] = np.array([np.maximum(longer - slack, 0), gains]).mean(axis=1).T
        fresh = params.FRESH_TRACE if self._chains.any() else 1.0
        self._chains += fresh * (chains - chains[options.item] - self._chains)
        self._shrink()

    def learn(self, trials: Array, later: Floats) -> None:
        """From how much `later[trial, overhaul]` than the others each trial was."""
        taken = np.zeros((len(trials), len(self.hours)))
        np.put_along_axis(taken, trials, 1.0, axis=1)
        taken[:, : self._options.count] = 0
        taken -= taken.mean(axis=0)
        rest, spread = later - taken @ self.hours, (taken**2).sum(axis=0)[:, None]
        noise = rest.var(axis=0) + 1e-6
        self._sums += (taken.T @ rest + spread * self.hours) / noise
        self._weights += spread / noise
        self._shrink()

    def forget(self, share: float) -> None:
        """Count what has been seen for this much less, since the plan has moved on."""
        self._sums, self._weights = (1 - share) * self._sums, (1 - share) * self._weights

    def _shrink(self) -> None:
        for o in self._options.cell.overhauls:
            traits = np.hstack([-self.relief, self._chains * self._mine[:, [o]]])
            weights, sizes = self._weights[:, o] + 1e-9, self._sizes[:, o] ** 2 + 1e-9
            raw, trust = self._sums[:, o] / weights, 1 / (1 / weights + self._usual[o] * sizes)
            gram = (traits.T * trust) @ traits + np.diag(self._doubts**-2)
            known = traits.T @ (trust * raw) + self._prior[:, o] / self._doubts**2
            slopes = np.linalg.solve(gram, known).clip(0)
            rest = raw - traits @ slopes
            if (seen := weights > 1e-6).any():
                over = np.minimum(rest**2 * trust, 9) / trust - 1 / weights
                usual = (over * sizes * trust**2)[seen].sum() / ((sizes * trust) ** 2)[seen].sum()
                self._usual[o] = np.clip(usual, params.LEAST_OWN**2 / len(raw), 1)
            variances = np.maximum(self._usual[o] * sizes, (rest**2 - 9 / weights) * (sizes > 1e-8))
            self.errors[:, o] = (weights + 1 / variances) ** -0.5
            self.hours[:, o] = traits @ slopes + rest * weights * self.errors[:, o] ** 2
            self.slopes[:, o] = slopes[:-2]
