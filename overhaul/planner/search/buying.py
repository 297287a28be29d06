"""What each purchase does to the finish in a linked yard, and which to make.

Trials change a few purchases at random. Ridge regression on their outcomes gives each option's
effect as a part that follows from its hours and its place in the chains, and a part of its own.
Tabu search on that model then crosses the limit to and fro (strategic oscillation): it buys what
helps most for its price while the plan is late, and drops what is least missed while it is not.
"""

from collections.abc import Iterator

import numpy as np

from overhaul.models.hours import Floats, working_lead
from overhaul.models.kernel.layout import Array
from overhaul.models.sampler import Trace
from overhaul.planner import params
from overhaul.planner.search.options import Options
from overhaul.planner.search.ranking import Goal


class Effects:
    """`hours[option, overhaul]` is how much later each option makes the overhaul's late runs."""

    def __init__(self, options: Options, random: np.random.Generator) -> None:
        self._options, self._random = options, random
        cell, model, count = options.cell, options.cell.model, options.count
        limited = {s.name: s.workers - s.emergency_rate * s.emergency_hours for s in cell.shops}
        limited = {
            name: hands for name, hands in limited.items() if not model.shops[name].unlimited
        }
        groups = {(s, j.overhaul) for j in options.jobs for s in j.takes if s in limited}
        places = {group: k for k, group in enumerate(sorted(groups))}
        self._traits = np.zeros((len(options.item), len(places) + 2))  # the last are the chains'
        self._spans = np.array(
            [model.lengths[job.id] for job in options.jobs] + [0.0] * len(options.hires)
        )[options.item]
        self._owner = np.array(
            [model.overhauls[j.overhaul] for j in options.jobs] + [-1] * len(options.hires), int
        )[options.item]
        self._size = np.where(np.arange(len(options.item)) < count, 0, self._spans)
        hours = options.hours()
        for option, offer in enumerate(options.offers[count:], count):
            if offer is None:
                shop = model.package.crews[
                    options.hires[options.item[option] - len(options.jobs)]
                ].shop
                self._size[option] = 3 * (hours[options.item[option]] / limited.get(shop, 1) + 8)
                continue
            job = options.jobs[options.item[option]]
            for shop in job.takes.keys() & limited.keys():
                shed = job.takes[shop] * self._spans[option] / limited[shop]
                self._traits[option, places[shop, job.overhaul]] = -shed
            self._spans[option] = working_lead(model.package.clock, job.quotes[offer.quote], 0.5)
            self._size[option] += self._spans[option] / 2 * (job.id in model.linked)
        own = np.array(
            [[model.overhauls[name] == o for o in range(options.overhauls)] for _, name in places]
        )
        share = own.reshape(-1, options.overhauls) / max(len(limited), 1)
        self._prior = np.vstack([share, np.full((2, options.overhauls), 0.5)])
        self._doubt = np.append(np.full(len(places), 1 / max(len(limited), 1)), [0.3, 0.3]) ** -2.0
        self._slopes = self._prior.copy()
        self._gram = np.zeros((options.overhauls, len(self._prior), len(self._prior)))
        self._moment = np.zeros_like(self._prior)
        self._sums, self._weights, self._own = np.zeros((3, len(options.item), options.overhauls))
        self._mine = (self._owner[:, None] == np.arange(options.overhauls)) | (
            self._owner[:, None] < 0
        )
        self._errors = 0.1 * self._size[:, None] * self._mine

    @property
    def hours(self) -> Floats:
        """The effects, of which only differences within an item mean anything."""
        shared = self._traits[:, :-2] @ self._slopes[:-2]
        return np.asarray(
            shared + self._mine * (self._traits[:, -2:] @ self._slopes[-2:]) + self._own
        )

    def trace(self, candidate: Array, trace: Trace, scale: float) -> None:
        """Note what each option adds to a chain beyond its slack, or takes off a critical one."""
        options, cell, model = self._options, self._options.cell, self._options.cell.model
        ready, end = np.fmin([trace.ready, trace.end], cell.horizon, dtype=float)
        lived = dict(zip(cell.index, (end - ready).T, strict=True))
        dues = np.array([model.due(job) for job in cell.jobs])
        owners = np.array([model.overhauls[job.overhaul] for job in cell.jobs])
        for overhaul in cell.overhauls:
            late = (end - dues)[:, owners == overhaul].max(axis=1, keepdims=True)
            dues = dues + late * (owners == overhaul)
        latest = dict.fromkeys(model.jobs, 0.0) | dict(zip(cell.index, dues.T, strict=True))
        _, ends = model.network.latest(model.lengths | lived, latest)
        jobs = np.flatnonzero(self._owner >= 0)
        places = np.array(options.places)[options.item[jobs]]
        slack = np.maximum(np.array([ends[name] for name in cell.index]).T - end, 0)[:, places]
        longer = (self._spans[jobs] - (end - ready)[:, places]) * ~np.isin(jobs, candidate)
        gain = scale * np.expm1(np.minimum(longer, 0) / scale) * np.exp(-slack / scale)
        self._traits[jobs, -2:] = np.array([np.maximum(longer - slack, 0), gain]).mean(axis=1).T

    def trials(self, candidate: Array, count: int, flips: float, weights: Floats) -> Array:
        """Candidates that each change a few items, mostly those that are close to paying."""
        options = self._options
        own = candidate[options.item]
        gains = (self.hours[own] - self.hours + self._errors) @ weights
        worth = np.maximum(gains, 0) / np.maximum(options.price - options.price[own], 1e-9)
        buys = own < options.count
        best = np.sort(worth[buys & (worth > 0)])[::-1][: max(options.count // 8, 4)]
        odds = (
            np.where(buys, np.minimum(worth / best[-1], 1) if len(best) else 1, 1) + params.CURIOUS
        )
        odds *= (np.arange(len(own)) != own) & options.open
        odds = np.minimum(odds * flips * np.sqrt(options.count) / max(odds.sum(), 1), 0.25)
        rows, taken = np.nonzero(self._random.random((count, len(odds)), np.float32) < odds)
        trials = np.tile(candidate, (count, 1))
        trials[rows, options.item[taken]] = taken
        return trials

    def learn(self, trials: Array, later: Floats) -> None:
        """From how much `later[trial, overhaul]` each trial was."""
        taken = np.zeros((len(trials), len(self._traits)))
        np.put_along_axis(taken, trials, 1.0, axis=1)
        taken, later = taken - taken.mean(axis=0), later - later.mean(axis=0)
        shared, spread = taken @ self._traits, (taken**2).sum(axis=0)
        for o in self._options.cell.overhauls:
            shared[:, -2:] = taken @ (self._traits[:, -2:] * self._mine[:, [o]])
            rest = later[:, o] - taken @ self._own[:, o]
            noise = min(np.var(rest - shared @ self._slopes[:, o]), np.var(later[:, o])) + 1e-6
            self._gram[o] = params.SHARED_MEMORY * self._gram[o] + shared.T @ shared / noise
            self._moment[:, o] = params.SHARED_MEMORY * self._moment[:, o] + shared.T @ rest / noise
            known = self._moment[:, o] + self._doubt * self._prior[:, o]
            self._slopes[:, o] = np.linalg.solve(self._gram[o] + np.diag(self._doubt), known).clip(
                0
            )
            rest -= shared @ self._slopes[:, o]
            noise = np.var(rest) + 1e-6
            sums = (taken.T @ rest + spread * self._own[:, o]) / noise
            self._sums[:, o] = params.OWN_MEMORY * self._sums[:, o] + sums
            self._weights[:, o] = params.OWN_MEMORY * self._weights[:, o] + spread / noise
        # How large the options' own parts are is itself estimated (empirical Bayes).
        weights, size = self._weights + 1e-9, self._size[:, None] * np.where(self._mine, 1, 0.3)
        squares = self._sums**2 / weights
        usual = np.maximum(
            (np.minimum(squares, 16) - 1).sum(axis=0) / (weights * size**2).sum(axis=0), 1e-4
        )
        variances = usual * size**2 + np.maximum(squares - 9, 0) / weights * (size > 0) + 1e-12
        self._own = self._sums / (weights + 1 / variances)
        self._errors = (weights + 1 / variances) ** -0.5

    def walk(
        self,
        candidate: Array,
        late: Floats,
        scales: Floats,
        goal: Goal,
        weights: Floats,
        jitter: float,
    ) -> Iterator[tuple[Array, Floats]]:
        """Candidates one change apart within the market's limits, each with how late it seems."""
        options, count = self._options, self._options.overhauls
        hours = self.hours + jitter * self._errors * self._random.standard_normal(
            (len(self._own), 1)
        )
        hours += options.uses[:, :count] * scales / np.maximum(goal.limits, 1e-3)
        uses, free, shed = (
            options.uses[:, count:],
            options.open.copy(),
            np.zeros(len(self._prior) - 2),
        )
        work = self._traits[:, :-2]
        for _ in range(params.STEPS + options.count // params.ITEMS_A_STEP):
            own = candidate[options.item]
            # The more a shop has shed, the less it is the one that ends last.
            faded = np.expm1((shed / scales.mean()).clip(max=2))
            effects = hours + work @ (faded[:, None] * self._slopes[:-2]) if shed.any() else hours
            change, extra = effects - effects[own], options.price - options.price[own]
            fits = free & (uses - uses[own] <= goal.capacity - uses[candidate].sum(axis=0)).all(
                axis=1
            )
            helps = (
                -change @ weights
                if goal.safest
                else (np.maximum(late, 0) - np.maximum(late + change, 0)) @ weights
            )
            helps = np.where(fits & (helps > 1e-9), helps / np.maximum(extra, 1e-9), 0)
            harms = (np.maximum(change @ weights, 0) + 1e-6) / np.maximum(-extra, 1e-9)
            harms = np.where(fits & (extra < 0), harms, np.inf)
            option = int(helps.argmax() if helps.any() else harms.argmin())
            if not (helps.any() or np.isfinite(harms[option])):
                return
            late, shed = late + change[option], shed + work[option] - work[own[option]]
            candidate, free[own[option]] = candidate.copy(), False
            candidate[options.item[option]] = option
            yield candidate, late
