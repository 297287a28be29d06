"""One cell's candidates, and what is known so far of the risk of each."""

import numpy as np

from overhaul.models.clock import INSTANT
from overhaul.models.forecast import wilson
from overhaul.models.hours import Floats
from overhaul.models.kernel.layout import Array
from overhaul.models.methods import Formula
from overhaul.models.parts import combined, worst
from overhaul.models.sampler import Sampler
from overhaul.models.samples import screened
from overhaul.models.variations import tightest
from overhaul.planner.market import risk_of
from overhaul.planner.search.items import Items

STREAM = "search"
SCREENED = 256  # runs that a candidate needs before it can be proposed
_TAIL = 40  # with fewer late runs than this, the nearly late ones help to estimate the risk
_GUESSED = 512  # runs, up to which more guesses say more than those runs would
_MOST_CELLS = 2**22  # of one array of results


class Pool:
    """All candidates are simulated on the same runs. With a formula their risks are exact.

    `shed` is the work that a candidate takes off the shop, by `weights`, and `keys` are the items
    too lumpy to be counted that way. A `complete` pool is sure to hold the cheapest candidate.
    """

    def __init__(self, items: Items, formula: Formula | None, sampler: Sampler) -> None:
        self.items, self.formula, self.sampler = items, formula, sampler
        self.weights, self.keys = items.hours, list[int]()
        self.complete = False
        self.spent = 0.0
        self.candidates = np.zeros((0, len(items.places)), np.int16)
        self.costs, self.shed, self.runs = np.zeros(0), np.zeros(0), np.zeros(0)
        self.vendor_risks = self.lates = np.zeros((0, len(items.cell.model.overhauls)))
        self.final = np.zeros(0, bool)
        self._rows: dict[bytes, int] = {}
        self._safest: Array | None = None

    def add(self, candidates: Array) -> Array:
        """The rows of these candidates, which are new only if the pool did not have them."""
        known, candidates = len(self._rows), np.ascontiguousarray(candidates, np.int16)
        rows = np.array([self._rows.setdefault(c.tobytes(), len(self._rows)) for c in candidates])
        numbers, first = np.unique(rows, return_index=True)
        if len(new := candidates[first[numbers >= known]]):
            costs, risks = self.items.price(new)
            self.candidates = np.vstack([self.candidates, new])
            self.costs = np.append(self.costs, costs)
            self.vendor_risks = np.vstack([self.vendor_risks, risks])
            self.shed = np.append(self.shed, (new >= 0) @ self.weights)
            self.runs = np.append(self.runs, np.zeros(len(new)))
            self.lates = np.vstack([self.lates, np.zeros_like(risks)])
            self.final = np.append(self.final, np.zeros(len(new), bool))
        return rows.astype(int)

    def risks(self, z: float = 0.0) -> Floats:
        """[candidate, overhaul], `z` standard errors up unless the estimate is final."""
        runs = np.maximum(self.runs, 1)[:, None]
        lates = np.where(self.final[:, None], self.lates, wilson(self.lates, runs, z))
        if z < 0 and self._safest is not None:
            lates = np.where(self.final[:, None], lates, np.maximum(lates, lates[self._safest]))
        return risk_of(1 - lates) + self.vendor_risks

    def measure_safest(self, runs: int) -> None:
        """Measure sending everything out. No other candidate can then hope to do better."""
        self._safest = self.add(np.zeros((1, len(self.items.places)), np.int16))
        self.measure(self._safest, runs)

    @property
    def screened(self) -> Array:
        return self.final | (self.runs >= SCREENED)

    def measure(self, rows: Array, runs: int, error: float = 0.0) -> None:
        """Bring these candidates up to `runs`. They are final once the error is down to `error`."""
        if self.formula is not None:
            self._calculate(self.formula, rows[~self.final[rows]])
            return
        due = float(self.items.cell.dues.max()) + INSTANT
        for done in np.unique(self.runs[rows][self.runs[rows] < runs]):
            numbers, alike = np.arange(int(done), runs), rows[self.runs[rows] == done]
            pieces = len(alike) * len(numbers) * len(self.items.cell.columns) // _MOST_CELLS + 1
            for some in np.array_split(alike, min(pieces, len(alike))):
                late = self.lateness(self.candidates[some], numbers, due) > INSTANT
                self.lates[some] = (self.lates[some] * done + late.sum(axis=0)) / runs
                self.runs[some] = runs
        share = (self.lates[rows] + 3 / runs).clip(max=1 - 1 / runs)
        self.final[rows] |= (share * (1 - share)).max(axis=1) <= error**2 * self.runs[rows]

    def measure_rungs(self, rows: Array, runs: int) -> None:
        """Estimate candidates that each send out a little more than the one before.

        A run that was comfortably on time at one rung is taken to be so at the next.
        """
        if self.formula is not None:
            self._calculate(self.formula, rows[~self.final[rows]])
            return
        numbers, cell = np.arange(runs), self.items.cell
        if runs <= _GUESSED and cell.outline is not None and cell.outline.longest_first:
            rows = rows[self.runs[rows] <= runs]
            choices, numbers = self.items.choices(self.candidates[rows]), np.arange(4 * runs)
            guesses = self.sampler.guesses(cell, choices, STREAM, numbers)
            for row, late in zip(rows, guesses.T, strict=True):
                self.lates[row, cell.overhauls] = _late_share(late[:, None], len(late))
            self.runs[rows] = runs
            return
        for row in rows:
            fresh = self.lateness(self.candidates[[row]], numbers)[:, 0]
            if self.runs[row] <= runs:
                self.lates[row], self.runs[row] = _late_share(fresh, runs), runs
            lates = int((fresh > INSTANT).sum())
            numbers = numbers[tightest(fresh, 2 * lates + 3 * _TAIL + runs // 50)]

    def lateness(self, candidates: Array, numbers: Array, until: float | None = None) -> Array:
        """[run, candidate, overhaul]."""
        items, cell = self.items, self.items.cell
        self.spent += cell.events * len(candidates) * len(numbers)
        choices = items.choices(candidates)
        late = screened(self.sampler, cell, choices, items.departures, STREAM, numbers, until)
        return worst(late, cell.columns, self.lates.shape[1])

    def _calculate(self, formula: Formula, rows: Array) -> None:
        items = self.items
        for some in np.array_split(rows, len(rows) // 4096 + 1) if len(rows) else ():
            self.sampler.check()
            self.spent += items.cell.events * len(some)
            chances = formula.chances(items.choices(self.candidates[some]), items.departures)
            self.lates[some] = 1 - combined(chances, items.cell.columns, self.lates.shape[1])
            self.final[some] = True


def _late_share(lateness: Array, runs: int) -> Floats:
    """The share of `runs` that is late, given the latest of them as [run, overhaul].

    A count of a few is noisy, and a search would pick the candidates that it flatters. An
    exponential tail through the latest runs is steadier.
    """
    shares = np.count_nonzero(lateness > INSTANT, axis=0) / runs
    for overhaul in np.flatnonzero(shares * runs < _TAIL / 2):
        top = np.sort(lateness[:, overhaul])[-min(_TAIL, runs // 8) - 1 :].astype(float)
        if np.isfinite(top).all() and top[-1] > top[0] < 0:
            tail = (len(top) - 1) / runs * np.exp(top[0] / (top[1:] - top[0]).mean())
            count = shares[overhaul] * runs
            doubt = 1 + 1.5 * np.sqrt(count)
            shares[overhaul] = np.clip(tail, (count - doubt) / runs, (count + doubt) / runs)
    return np.asarray(shares)
