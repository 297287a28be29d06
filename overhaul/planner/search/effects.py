"""What each purchase does to the finish of a linked yard, as trials and traces show it.

Regression on trials that change a few purchases at random gives a raw effect for each option.
Most are too small to show through the noise, so they are shrunk (empirical Bayes) towards what
the option's *traits* suggest: the hours that it takes off each shop, and its place in the chains.
"""

import numpy as np

from overhaul.models.cell import Cell
from overhaul.models.hours import Floats
from overhaul.models.kernel.layout import Array
from overhaul.models.sampler import Trace
from overhaul.planner import params
from overhaul.planner.search.options import Options

_CHAIN_TRAITS = 2  # what an option adds to a chain beyond its slack, and takes off a critical one


class Effects:
    """`hours[option, overhaul]` is how much later an option makes the late runs, ± `errors`.

    A *load* is one shop's work for one overhaul. `relief[option, load]` is the time by which an
    option shortens it, and `slopes[load, overhaul]` how much of that the finish gains.
    """

    def __init__(self, options: Options) -> None:
        self._options, shape = options, (len(options.item), options.overhauls)
        self.relief, self._prior = _loads(options)
        self.slopes = self._prior.copy()
        self.hours, self.errors, self._sums, self._precisions = np.zeros((4, *shape))
        self._chains = np.zeros((len(options.item), _CHAIN_TRAITS))
        self._spans, owners = options.spans(1.0), options.overhaul[:, None]
        self._own = (owners == np.arange(options.overhauls)) | (owners < 0)
        # An option's own effect is in proportion to its size, by a factor that is estimated.
        self._sizes = _sizes(options)[:, None] * np.where(self._own, 1, params.CROSSING) + 1e-6
        self._factors = np.full(options.overhauls, 1e-3)

    def trace(self, candidate: Array, trace: Trace, scale: float) -> None:
        """Renew the options' places in the chains, from runs of this candidate."""
        options = self._options
        lived, slack = lived_and_slack(options.cell, trace)
        jobs = np.flatnonzero(options.overhaul >= 0)
        places = np.array(options.places)[options.item[jobs]]
        longer = (self._spans[jobs] - lived[:, places]) * ~np.isin(jobs, candidate)
        delays = np.maximum(longer - slack[:, places], 0)
        gains = scale * np.expm1(np.minimum(longer, 0) / scale) * np.exp(-slack[:, places] / scale)
        chains = np.zeros_like(self._chains)
        chains[jobs] = np.column_stack([delays.mean(axis=0), gains.mean(axis=0)])
        fresh = params.FRESH_TRACE if self._chains.any() else 1.0
        self._chains += fresh * (chains - chains[options.item] - self._chains)
        self._estimate()

    def learn(self, trials: Array, later: Floats) -> None:
        """From how much `later[trial, overhaul]` than the others each trial was."""
        taken = np.zeros((len(trials), len(self.hours)))
        np.put_along_axis(taken, trials, 1.0, axis=1)
        taken[:, : self._options.count] = 0  # effects are measured from leaving an item as it is
        taken -= taken.mean(axis=0)
        residuals, spread = later - taken @ self.hours, (taken**2).sum(axis=0)[:, None]
        noise = residuals.var(axis=0) + 1e-6
        self._sums += (taken.T @ residuals + spread * self.hours) / noise
        self._precisions += spread / noise
        self._estimate()

    def forget(self, share: float) -> None:
        """Count what has been seen for this much less, since the plan has moved on."""
        self._sums *= 1 - share
        self._precisions *= 1 - share

    def _estimate(self) -> None:
        for o in self._options.cell.overhauls:
            traits = np.hstack([-self.relief, self._chains * self._own[:, [o]]])
            precisions, sizes = self._precisions[:, o] + 1e-9, self._sizes[:, o] ** 2
            raw = self._sums[:, o] / precisions
            weights = 1 / (1 / precisions + self._factors[o] * sizes)
            slopes = self._ridge(traits, raw, weights, self._prior[:, o])
            rest = raw - traits @ slopes
            if (seen := precisions > 1e-6).any():
                self._factors[o] = _factor(rest[seen], precisions[seen], sizes[seen], weights[seen])
            # What stands out by three standard errors is believed, whatever the option's size.
            variances = np.maximum(self._factors[o] * sizes, rest**2 - 9 / precisions)
            self.errors[:, o] = (precisions + 1 / variances) ** -0.5
            self.hours[:, o] = traits @ slopes + rest * precisions * self.errors[:, o] ** 2
            self.slopes[:, o] = slopes[:-_CHAIN_TRAITS]

    def _ridge(self, traits: Floats, raw: Floats, weights: Floats, loads: Floats) -> Floats:
        """The traits' slopes. Each is believed beforehand to within about its own size."""
        prior = np.append(loads, [params.CHAIN_SLOPE] * _CHAIN_TRAITS)
        firmness = np.maximum(prior, loads.max(initial=0) or params.CHAIN_SLOPE) ** -2
        gram = (traits.T * weights) @ traits + np.diag(firmness)
        return np.linalg.solve(gram, traits.T @ (weights * raw) + firmness * prior).clip(0)


def _factor(rest: Floats, precisions: Floats, sizes: Floats, weights: Floats) -> float:
    """The variance of own effects over squared size, by the method of moments."""
    beyond_noise = np.minimum(rest**2, 9 / weights) - 1 / precisions
    factor = (beyond_noise * sizes * weights**2).sum() / ((sizes * weights) ** 2).sum()
    return float(np.clip(factor, params.LEAST_OWN**2 / len(rest), 1))


def hands_of(cell: Cell) -> dict[str, float]:
    """The workers that emergencies leave, in each shop that is not unlimited."""
    limited = (shop for shop in cell.shops if not shop.unlimited)
    return {s.name: s.workers - s.emergency_rate * s.emergency_hours for s in limited}


def _loads(options: Options) -> tuple[Floats, Floats]:
    """`relief`, and the slopes if each shop is as likely as any other to hold its overhaul up."""
    model, hands = options.cell.model, hands_of(options.cell)
    loads = sorted({(s, job.overhaul) for job in options.jobs for s in job.takes if s in hands})
    relief = np.zeros((len(options.item), len(loads)))
    for option in np.flatnonzero([offer is not None for offer in options.offers]):
        job = options.jobs[options.item[option]]
        for shop in job.takes.keys() & hands.keys():
            work = job.takes[shop] * model.lengths[job.id]
            relief[option, loads.index((shop, job.overhaul))] = work / hands[shop]
    slopes = np.zeros((len(loads), options.overhauls))
    for load, (_, overhaul) in enumerate(loads):
        slopes[load, model.overhauls[overhaul]] = 1 / len(hands)
    return relief, slopes


def _sizes(options: Options) -> Floats:
    """The hours by which each option might move the finish, at a rough guess."""
    model, hands, spans = options.cell.model, hands_of(options.cell), options.spans(1.0)
    sizes, hours = np.zeros(len(options.item)), options.hours()
    for option, item in enumerate(options.item[options.count :], options.count):
        if item < len(options.jobs):
            sizes[option] = spans[item] + spans[option] / 2 * (
                options.jobs[item].id in model.linked
            )
        else:
            shop = model.package.crews[options.hires[item - len(options.jobs)]].shop
            sizes[option] = params.CREW_SIZE * (1 + hours[item] / hands.get(shop, 1))
    return sizes


def lived_and_slack(cell: Cell, trace: Trace) -> tuple[Floats, Floats]:
    """[run, job]: the time from ready to done, and how much longer would not have shown."""
    model = cell.model
    ready, end = np.fmin([trace.ready, trace.end], cell.horizon)
    dues = np.array([model.due(job) for job in cell.jobs], float)
    owners = np.array([model.overhauls[job.overhaul] for job in cell.jobs])
    for own in (owners == overhaul for overhaul in cell.overhauls):
        dues = dues + own * (end - dues)[:, own].max(axis=1, keepdims=True)  # as late as the run
    lived = model.lengths | dict(zip(cell.index, (end - ready).T, strict=True))
    ends = dict.fromkeys(model.jobs, 0.0) | dict(zip(cell.index, dues.T, strict=True))
    _, latest = model.network.latest(lived, ends)
    return end - ready, np.maximum(np.array([latest[name] for name in cell.index]).T - end, 0)
