"""Many runs for the price of few: live through the close calls, and through a share of the rest.

In a large plain shop a cheap guess tells for most runs on which side of the due date they end.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from overhaul.models.cell import Cell
from overhaul.models.clock import INSTANT
from overhaul.models.hours import Floats
from overhaul.models.kernel.layout import Array
from overhaul.models.sampler import BATCH, Sampler

# Runs are sorted by their guess, from plainly on time to plainly late. Of each sort, one in so many
# is lived through and stands for them all. The sorts end at these multiples of the band's ends.
_ONE_IN = (32, 4, 1, 4, 32)
_OUTER, _INNER = 1.5, 0.6

_PILOT = 96  # the closest calls, which show how far off a guess can be
_WORTH_GUESSING = 4 * _PILOT  # runs


@dataclass
class Sample:
    """`lateness[row, column]` of `runs` runs, of which each row stands for `weights` many.

    `thinning` is the variance that leaving runs out adds to the count of the late ones.
    """

    runs: int
    lateness: Array
    weights: Floats | None = None
    thinning: float = 0.0
    _on_time: dict[tuple[int, ...], float] = field(default_factory=dict)
    _sorted: dict[tuple[int, ...], tuple[Array, Floats]] = field(default_factory=dict)

    @property
    def nbytes(self) -> int:
        return 4 * self.lateness.nbytes

    @cached_property
    def heaviest(self) -> float:
        return 1.0 if self.weights is None else float(self.weights.max())

    def on_time(self, columns: list[int]) -> float:
        """The share of runs in which all these columns are on time."""
        if (key := tuple(columns)) not in self._on_time:
            self._on_time[key] = (
                np.count_nonzero(self._worst(columns) <= INSTANT) / self.runs
                if self.weights is None
                else float(self.within(columns, np.zeros(1))[0])
            )
        return self._on_time[key]

    def within(self, columns: list[int], margins: Floats) -> Floats:
        """The shares of runs in which all these columns are at most so late."""
        if tuple(columns) not in self._sorted:
            late = self._worst(columns)
            if self.weights is None:
                self._sorted[tuple(columns)] = np.sort(late), np.arange(self.runs + 1) / self.runs
            else:
                order = np.argsort(late, kind="stable")
                counts = np.append(0.0, np.cumsum(self.weights[order]))
                self._sorted[tuple(columns)] = late[order], counts / counts[-1]
        late, shares = self._sorted[tuple(columns)]
        return shares[late.searchsorted(margins + INSTANT, "right")]

    def _worst(self, columns: list[int]) -> Array:
        return np.asarray(self.lateness[:, columns].max(axis=1, initial=-np.inf))


def sample(sampler: Sampler, cell: Cell, choice: Array, stream: str, runs: int) -> Sample:
    """A stratified sample of a cell that has an outline. No guess, however bad, can bias it."""
    memo, size = cell.model.package._memo, min(runs, BATCH)
    subject = cell.fingerprint, cell.dues.tobytes(), choice.tobytes(), sampler.seed
    content = (*subject, stream, size)
    thinner = _Thinner(sampler, cell, choice, stream, size)

    def whole() -> Sample:
        band = memo.get((*subject, "band"), _Thinner(sampler, cell, choice, "band", BATCH).band)
        keys = {(*content, "batch", first): first for first in range(0, runs, size)}
        batches = memo.get_all(
            list(keys), lambda new: thinner.batches([keys[k] for k in new], band)
        )
        late, weights, sides = np.hstack(batches)
        wrong = weights[np.where(late > INSTANT, sides < 0, sides > 0)]
        return Sample(len(keys) * size, late[:, None], weights, float(wrong @ (wrong - 1)))

    return memo.get((*content, "whole", -(-runs // size)), whole)


def worth_thinning(cell: Cell, runs: int) -> bool:
    return runs >= _WORTH_GUESSING and cell.outline is not None


def screened(
    sampler: Sampler,
    cell: Cell,
    choices: Array,
    departures: Array,
    stream: str,
    numbers: Array,
    until: float | None = None,
) -> Array:
    """As `Sampler.lateness`, but a run that is no close call may be given as its guess.

    That is good enough for a search and for rough figures, and never goes into a stated chance.
    """
    if len(numbers) < _PILOT or not worth_thinning(cell, len(numbers) * len(choices)):
        return sampler.lateness(cell, choices, departures, stream, numbers, until)
    guesses = sampler.guesses(cell, choices, stream, numbers)
    late, pilot = guesses[..., None].astype(float), _closest(guesses)
    late[pilot] = np.nan
    sampler.lateness(cell, choices, departures, stream, numbers, into=late)
    errors = np.sort(late[pilot, 0] - guesses[pilot])
    low, high = _band(errors[_PILOT // 20 : -(_PILOT // 20)])
    late[(guesses > low) & (guesses < high) & ~pilot] = np.nan
    return sampler.lateness(cell, choices, departures, stream, numbers, into=late)


@dataclass
class _Thinner:
    sampler: Sampler
    cell: Cell
    choice: Array
    stream: str
    size: int

    def band(self) -> tuple[float, float]:
        """The guesses that are close calls, to be found on runs that no sample holds."""
        numbers = np.arange(self.size)
        guesses = self._guesses(numbers)
        pilot = _closest(guesses)
        return _band(self._lateness(numbers[pilot]) - guesses[pilot])

    def batches(self, firsts: list[int], band: tuple[float, float]) -> list[Floats]:
        """For each batch, as rows: lateness, weight, and the side guessed (negative is on time)."""
        numbers = np.add.outer(firsts, np.arange(self.size))
        guesses = self._guesses(numbers.ravel()).reshape(numbers.shape)
        low, high = band
        edges = _OUTER * low, _INNER * low, _INNER * high, _OUTER * high
        sorts = sum((guesses > edge for edge in edges), start=np.zeros(numbers.shape, np.int8))
        picked, batches = [], []
        for own, sort in zip(numbers, sorts, strict=True):
            strata = [np.flatnonzero(sort == k) for k in range(len(_ONE_IN))]
            taken = [stratum[::one_in] for stratum, one_in in zip(strata, _ONE_IN, strict=True)]
            rows, counts = np.concatenate(taken), list(map(len, taken))
            weights = np.repeat(np.divide(list(map(len, strata)), np.maximum(counts, 1)), counts)
            picked.append(own[rows])
            batches.append(np.array([np.empty(len(rows)), weights, sort[rows] - len(strata) // 2]))
        ends = np.cumsum([len(own) for own in picked])
        lateness = np.split(self._lateness(np.concatenate(picked)), ends[:-1])
        for batch, late in zip(batches, lateness, strict=True):
            batch[0] = late
        return batches

    def _guesses(self, numbers: Array) -> Array:
        return self.sampler.guesses(self.cell, self.choice[None], self.stream, numbers)[:, 0]

    def _lateness(self, numbers: Array) -> Array:
        cell, never = self.cell, np.zeros(self.cell.nodes)  # a plain cell tracks no departure
        return self.sampler.lateness(cell, self.choice[None], never, self.stream, numbers)[:, 0, 0]


def _closest(guesses: Array) -> Array:
    """A mask of the guesses nearest the due date."""
    distances, mask = abs(guesses).ravel(), np.zeros(guesses.shape, bool)
    near = np.flatnonzero(distances <= np.partition(distances, _PILOT - 1)[_PILOT - 1])
    mask.flat[near[np.argsort(distances[near], kind="stable")[:_PILOT]]] = True
    return mask


def _band(errors: Array) -> tuple[float, float]:
    """The guesses that errors like these could put on the wrong side of the due date."""
    low, high = min(float(errors.min()), 0.0), max(float(errors.max()), 0.0)
    return -high - 2 * INSTANT, -low + 2 * INSTANT
