"""When will it finish, given a selection? The answer, and how sure we are of it."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Literal

import numpy as np

from overhaul.models.cell import OWN_DUE, Cell
from overhaul.models.clock import INSTANT, NIGHT
from overhaul.models.errors import InputError, Problem
from overhaul.models.hours import Floats
from overhaul.models.methods import formula, paper_leaves_out
from overhaul.models.model import Model
from overhaul.models.package import Package
from overhaul.models.parts import Away, Calculated, Part, Sampled, returns, worst
from overhaul.models.sampler import BATCH, Sampler
from overhaul.models.samples import Sample, sample, worth_thinning
from overhaul.models.selection import Selection

ERROR = 0.0013
"""The standard error of a stated chance, which puts it within 0.005 of the truth."""

_MOST_DILUTED = 4.0
_TIMES = np.append(0, np.geomspace(1e-2, 1e7, 64))
_STEPS = np.linspace(1, 0, 56)


def wilson(share: Floats, runs: Floats, z: float) -> Floats:
    """Wilson's upper bound on a proportion, or the lower for negative `z`."""
    spread = z * np.sqrt(share * (1 - share) / runs + z * z / (4 * runs * runs))
    return np.clip((share + z * z / (2 * runs) + spread) / (1 + z * z / runs), 0.0, 1.0)


def percentiles(cdf: Callable[[Floats], Floats], shares: Sequence[float]) -> Floats:
    """The earliest times at which a chance reaches these shares; infinite if it never does."""
    rows, wanted = np.arange(len(shares)), np.array(shares)[:, None]
    grid, reached = np.tile(_TIMES, (len(shares), 1)), cdf(_TIMES) >= wanted
    ever = reached[:, -1].copy()
    for closer in (True,) * 6 + (False,):
        reached[:, -1] = True
        first = reached.argmax(axis=1)
        low, high = grid[rows, np.maximum(first - 1, 0)], grid[rows, first]
        if closer:
            grid = high[:, None] - (high - low)[:, None] * _STEPS
            reached = cdf(grid.ravel()).reshape(grid.shape) >= wanted
    # A chance counts what ends an instant later. Rounding must not move a time that is folded
    # into the start of a working day (see `Clock`), so it only takes off that instant's error.
    exact = np.where(high > 0, high + INSTANT, 0.0)
    plain = abs(exact - exact.round(3)) < NIGHT[0] / 10
    return np.where(ever, np.where(plain, exact.round(3), exact.round(7)), np.inf)


class Forecast:
    """The finish of every overhaul and shop. Arrays of chances have one entry for each overhaul."""

    def __init__(self, model: Model, sampled: Sequence[Sampled], others: Sequence[Part]) -> None:
        self.model, self.sampled = model, sampled
        self.parts: list[Part] = [*sampled, *others]
        self.runs = max((part.sample.runs for part in sampled), default=0)
        ones = np.ones(len(model.overhauls))
        self._sampled = math.prod((part.chances for part in sampled), start=ones)
        self._known = math.prod((part.chances for part in others), start=ones)
        self.chances: Floats = self._sampled * self._known

    @cached_property
    def variances(self) -> Floats:
        """What adds to the variance of `chances`, as [source, sampled part, overhaul].

        The sources are the runs, the wrong guesses seen among those that stand for others, and the
        wrong guesses not seen. The last falls with the square of the runs.
        """
        found = np.zeros((3, len(self.sampled), len(self.chances)))
        for k, part in enumerate(self.sampled):
            runs, heaviest = part.sample.runs, part.sample.heaviest
            share = (part.chances * runs + 0.5) / (runs + 0.5)
            # Half a run, over all parts, is taken to have been guessed wrong and left out.
            unseen = 0.5 * heaviest * (heaviest - 1) / len(self.sampled)
            scale = (self.chances / share / runs) ** 2
            counts = runs * share * (1 - share), part.sample.thinning, unseen
            found[:, k] = [scale * count for count in counts]
        return found

    @cached_property
    def error(self) -> Floats:
        return np.sqrt(self.variances.sum(axis=(0, 1)))

    @property
    def dilution(self) -> float:
        """How many runs are worth one, given that not all were lived through."""
        plain = self.variances[0].max(axis=1).sum()
        return float(np.clip(self.error.max() ** 2 / max(plain, 1e-300), 1.0, _MOST_DILUTED))

    def bound(self, z: float) -> Floats:
        """The chances `z` standard errors up, or down; sound also when no run was late."""
        if not self.sampled:
            return self.chances
        share, variance = self._sampled, (self.error / np.maximum(self._known, 1e-300)) ** 2
        fewest = min(part.sample.runs / part.sample.heaviest for part in self.sampled)
        runs = share * (1 - share) / np.where(variance > 0, variance, np.inf)
        return self._known * wilson(share, np.maximum(runs, fewest), z)

    def cdf(self, overhaul: int, times: Floats, shop: str | None = None) -> Floats:
        parts = self._parts_of[shop, overhaul]
        return math.prod((p.cdf(overhaul, times, shop) for p in parts), start=np.ones(len(times)))

    @cached_property
    def _parts_of(self) -> dict[tuple[str | None, int], list[Part]]:
        found: dict[tuple[str | None, int], list[Part]] = defaultdict(list)
        for part in self.parts:
            for column in {*part.columns, *((None, o) for _, o in part.columns)}:
                found[column].append(part)
        return found


class Forecaster:
    """Makes forecasts for one model by one method. Unless `thin`, it lives through every run.

    The paper's method is refused for work that it cannot describe, unless its figure is an `aside`.
    """

    def __init__(
        self, model: Model, sampler: Sampler, method: str, thin: bool = True, aside: bool = False
    ) -> None:
        self.model, self.sampler, self.asked, self._thin = model, sampler, method, thin
        self.cells = [cell for cell in model.cells if cell.jobs]
        if method == "paper" and not aside and (grave := paper_leaves_out(self.cells, True)):
            message = f"The paper's approximation knows nothing of {', '.join(grave)}."
            raise InputError(Problem(message, "Use the method 'auto' or 'simulate'."))
        self.formulas = {cell: formula(cell, method, sampler) for cell in self.cells}
        random = [cell for cell in self.cells if self.formulas[cell] is None]
        if method == "exact" and random:
            raise InputError(
                Problem(
                    f"There is no exact answer for shop {random[0].shops[0].name}: that takes "
                    "identical exponential jobs, or fixed hours and no emergencies.",
                    "Use the method 'auto' or 'simulate'.",
                )
            )
        self._away: tuple[Selection, list[Away]] | None = None  # of the selection asked last
        self.blocks = [random] if random and model.correlated else [[cell] for cell in random]

    @property
    def method(self) -> Literal["exact", "simulate", "paper"]:
        if self.asked == "paper":
            return "paper"
        return "simulate" if self.blocks or self.asked == "simulate" else "exact"

    def sample(self, selection: Selection, stream: str, runs: int | Sequence[int]) -> Forecast:
        """A forecast on so many runs, or on so many for each block."""
        counts = [runs] * len(self.blocks) if isinstance(runs, int) else runs
        sampled = [
            Sampled(self.model, block, self._sample(block, selection, stream, n))
            for block, n in zip(self.blocks, counts, strict=True)
        ]
        others: list[Part] = [
            Calculated(
                cell, found.under(selection), cell.choice(selection), cell.departures(selection)
            )
            for cell, found in self.formulas.items()
            if found is not None
        ]
        if self._away is None or self._away[0] is not selection:
            self._away = selection, returns(self.model, selection, every=self.asked == "paper")
        return Forecast(self.model, sampled, [*others, *self._away[1]])

    def estimate(self, selection: Selection, stream: str, error: float = ERROR) -> Forecast:
        """A forecast with this standard error. Runs go to the shops whose chance is least sure."""
        runs = np.full(len(self.blocks), BATCH)
        while True:
            forecast = self.sample(selection, stream, runs.tolist())
            if forecast.error.max() <= error:
                return forecast
            wanted = np.minimum(_runs_wanted(forecast, runs, 0.985 * error), 8 * runs)
            more = np.maximum(runs, BATCH * np.ceil(wanted / BATCH).astype(int))
            runs = more if (more > runs).any() else runs + BATCH

    def _sample(self, block: list[Cell], selection: Selection, stream: str, runs: int) -> Sample:
        block = [cell.under(selection) for cell in block]
        if self._thin and len(block) == 1 and worth_thinning(block[0], runs):
            return sample(self.sampler, block[0], block[0].choice(selection), stream, runs)
        columns = [
            self.sampler.sample(c, c.choice(selection), c.departures(selection), stream, runs)
            for c in block
        ]
        return Sample(runs, np.hstack(columns))


def _runs_wanted(forecast: Forecast, runs: Floats, error: float) -> Floats:
    """For each block, to bring down the standard error of a forecast on these runs."""
    plain, seen, unseen = forecast.variances[..., forecast.error.argmax()]
    spread = np.sqrt((plain + seen) * runs)
    # Neyman's allocation, but only a shop that stands out gets more than the others. A shop that
    # got few runs because its first ones were lucky would stay lucky.
    shares = np.maximum(spread, 1e-12)
    usual = shares <= 1.8 * shares.mean()
    shares[usual] = max(shares[usual].mean(), 0.8 * shares.mean())
    # With n * shares runs, the variance is a / n + b / n².
    a, b = (spread**2 / shares).sum(), (unseen * (runs / shares) ** 2).sum()
    return np.asarray(shares * (a + math.sqrt(a**2 + 4 * b * error**2)) / (2 * error**2))


def finish_times(package: Package, runs: int, seed: int = 0, threads: int | None = None) -> Floats:
    """Simulated finishes as [run, overhaul], with nothing more sent out."""
    cell, nothing = Model(package).joined(track_all=_has_orders(package)), Selection()
    with Sampler(seed, threads) as sampler:
        choices, departures = cell.choice(nothing)[None], cell.departures(nothing)
        late = sampler.lateness(cell, choices, departures, "finish", np.arange(runs))[:, 0]
    dues = cell.model.dues
    ends = sum(shop != OWN_DUE for shop, _ in cell.columns)
    return np.maximum(worst(late, cell.columns[:ends], len(dues)) + dues, 0.0)


def _has_orders(package: Package) -> bool:
    return any(job.status == "ordered" for job in package.jobs)
