"""One cell's candidates, and what simulation has shown so far of the risk of each."""

import numpy as np

from overhaul.models.clock import INSTANT
from overhaul.models.forecast import wilson
from overhaul.models.hours import Floats
from overhaul.models.kernel.layout import Array
from overhaul.models.methods import Formula
from overhaul.models.parts import combined, worst
from overhaul.models.sampler import Sampler
from overhaul.planner import params
from overhaul.planner.problem import risk_of
from overhaul.planner.search.options import Options

STREAM = "search"
_EXACT = 2**40  # in place of the runs of a row that needs no more


class Pool:
    """A *row* is a candidate in some work order. All rows are simulated on the same runs.

    With a `formula` their risks are exact. A `complete` pool is sure to hold the cheapest.
    """

    def __init__(self, options: Options, formula: Formula | None, sampler: Sampler) -> None:
        self.options, self.formula, self.sampler = options, formula, sampler
        self.queues: list[Array] = []
        self.complete = False
        self.candidates = np.zeros((0, options.count), np.int32)
        self.prices, self.runs = np.zeros(0), np.zeros(0)
        self._uses, self._late = options.uses[:0], np.zeros((0, options.overhauls))
        self._seen: dict[tuple[bytes, bytes], int] = {}

    def add(self, candidates: Array, queue: Array | None = None) -> Array:
        """The rows of these candidates, which are new only if the pool did not have them."""
        known, candidates = len(self._seen), np.ascontiguousarray(candidates, np.int32)
        queue = self.options.cell.own_queue if queue is None else queue
        order, seen = queue.tobytes(), self._seen
        rows = np.array([seen.setdefault((c.tobytes(), order), len(seen)) for c in candidates])
        numbers, first = np.unique(rows, return_index=True)
        new, options = candidates[first[numbers >= known]], self.options
        uses = np.stack([column[new].sum(axis=1) for column in options.uses.T], axis=1)
        self.candidates, self._uses = (
            np.vstack([self.candidates, new]),
            np.vstack([self._uses, uses]),
        )
        self.prices = np.append(self.prices, options.price[new].sum(axis=1))
        self.runs = np.append(self.runs, np.zeros(len(new)))
        self._late = np.vstack([self._late, np.zeros((len(new), options.overhauls))])
        self.queues += [queue] * len(new)
        return rows

    def add_all(self, queue: Array | None = None) -> None:
        """Add every subset of the items, with every choice of vendors."""
        grid = np.meshgrid(0, *self.options.allowed, indexing="ij", copy=False)
        self.add(np.stack(grid, axis=-1).reshape(grid[0].size, -1)[:, 1:], queue)
        self.complete = True

    @property
    def known(self) -> Array:
        """Which rows are known well enough to be proposed."""
        return self.runs >= params.SCREENED

    def uses(self, z: float = 0.0) -> Floats:
        """[row, resource], with the cell's own risk `z` standard errors up."""
        uses = self._uses.copy()
        uses[:, : self.options.overhauls] += self._risks(z)
        return uses

    def renew(self, prices: Floats, row: int | None) -> None:
        """Add candidates that suit these prices of the resources. Most pools have theirs."""

    def promote(self, rows: Array, events: float, most: int) -> float:
        """More runs for as many of these rows as `events` allow, up to `most`. Gives their cost."""
        rows = rows[self.runs[rows] < most]
        runs = np.clip(self.runs[rows] * 3, params.FIRST_RUNS, most)
        steps = (
            np.ones(len(rows))
            if self.formula or self.options.cell.certain
            else runs - self.runs[rows]
        )
        costs = np.cumsum(steps) * self.options.cell.events
        count = min(max(int(costs.searchsorted(events, "right")), 2), len(rows))
        for level in np.unique(runs[:count]):
            self.measure(rows[:count][runs[:count] == level], int(level))
        return float(costs[count - 1]) if count else 0.0

    def measure(self, rows: Array, runs: int) -> None:
        """Bring these rows up to so many runs."""
        options, cell = self.options, self.options.cell
        for done in np.unique(self.runs[rows][self.runs[rows] < runs]):
            alike = rows[self.runs[rows] == done]
            choices = options.choices(self.candidates[alike])
            if self.formula:
                chances = self.formula.chances(choices, options.departures)
                self._late[alike] = 1 - combined(chances, cell.columns, options.overhauls)
                self.runs[alike] = _EXACT
                continue
            numbers = np.arange(1) if cell.certain else np.arange(int(done), runs)
            until, queues = (
                float(cell.dues.max()) + INSTANT,
                np.array([self.queues[r] for r in alike]),
            )
            late = self.sampler.lateness(
                cell, choices, options.departures, STREAM, numbers, until, queues=queues
            )
            lates = (worst(late, cell.columns, options.overhauls) > INSTANT).sum(axis=0)
            self._late[alike] = (self._late[alike] * done + lates) / (done + len(numbers))
            self.runs[alike] = _EXACT if cell.certain else runs

    def record(self, rows: Array, late: Floats) -> None:
        """Take these as the rows' chances of being late, and simulate them no more."""
        self._late[rows], self.runs[rows] = late, _EXACT

    def _risks(self, z: float) -> Floats:
        late = wilson(self._late, np.maximum(self.runs, 1)[:, None], z) if z else self._late
        return risk_of(1 - np.where(self.runs[:, None] < _EXACT, late, self._late))
