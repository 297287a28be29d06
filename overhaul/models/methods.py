"""The ways to a cell's chance that need no sampling: exact ones, and the paper's approximation."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Protocol

import numpy as np

from overhaul.models import markov, paper
from overhaul.models.cell import Cell
from overhaul.models.clock import INSTANT
from overhaul.models.features import ANY_METHOD, MARKOV
from overhaul.models.hours import Floats
from overhaul.models.kernel.layout import IN_HOUSE, Array
from overhaul.models.sampler import Sampler
from overhaul.models.selection import Selection

_MOST_EFFORT = 4e8  # numbers updated, about two seconds; a larger chain is simulated instead

# Beyond one worker to a job in a steady shop, the paper leaves things out. It may be asked to
# decide in spite of the first kind. With the second, its figure is of some other yard.
_PAPER_PASSES_OVER = {
    "growth": "Overhaul.growth Overhaul.growth_sd",
    "jobs that may not be needed": "Job.chance",
    "predecessors": "Job.after Link.job Link.lag",
    "changes of crew": "Crew.shop Crew.start Crew.end Crew.workers Crew.cost",
}
_PAPER_CANNOT = {
    "gangs": "Job.workers Job.needs Need.shop Need.workers",
    "links that overlap": "Link.kind Link.share",
    "dates on jobs": "Job.not_before Job.due",
    "calendars": "Job.calendar Link.calendar Shop.hours_per_day Shop.working_days",
    "overtime": "Crew.hours_per_day Crew.working_days",
    "unlimited shops": "Shop.unlimited",
    "emergencies in bursts": "Shop.burstiness",
}


class Formula(Protocol):
    def under(self, selection: Selection) -> "Formula":
        """The formula for this selection's work order."""

    def cdf(self, choices: Array, departures: Array, column: int, times: Floats) -> Floats:
        """The chance that this column of the cell has finished, as [choice, time]."""

    def chances(self, choices: Array, departures: Array) -> Floats:
        """The chance that each column is on time, as [choice, column]."""


class Certain:
    """Nothing is random, so one run tells all."""

    def __init__(self, cell: Cell, sampler: Sampler) -> None:
        self._cell, self._sampler = cell, sampler

    def under(self, selection: Selection) -> "Certain":
        return Certain(self._cell.under(selection), self._sampler)

    def cdf(self, choices: Array, departures: Array, column: int, times: Floats) -> Floats:
        late = self._lateness(choices, departures)[:, [column]].astype(float)
        return np.asarray(late <= times - self._cell.dues[column] + INSTANT, dtype=float)

    def chances(self, choices: Array, departures: Array) -> Floats:
        return np.asarray(self._lateness(choices, departures) <= INSTANT, dtype=float)

    def _lateness(self, choices: Array, departures: Array) -> Array:
        return self._sampler.lateness(self._cell, choices, departures, "", np.arange(1))[0]


class Identical:
    """Identical exponential jobs: all that matters is how many stay."""

    def __init__(self, cell: Cell, rate: float) -> None:
        self._cell, self._rate = cell, rate
        self._shop, self._due = cell.shops[0], max(float(cell.dues[0]), 0.0)

    def under(self, selection: Selection) -> "Identical":
        return self

    @classmethod
    def of(cls, cell: Cell) -> "Identical | None":
        model, shop = cell.model, cell.shops[0]
        if not (cell.plain and cell.features <= MARKOV) or model.correlated:
            return None
        if not all(model.hours[job.id].exponential for job in cell.jobs):
            return None
        hours = {model.hours[job.id] for job in cell.jobs}
        first, sd = min(hours, key=lambda h: h.mean), shop.emergency_sd
        lam, _, m = paper.emergency_figures(shop)
        if not (
            all(math.isclose(h.mean, first.mean) for h in hours)
            and (sd is None or not (lam or m) or math.isclose(sd, shop.emergency_hours))
        ):
            return None
        found = cls(cell, 1 / (first.mean * (1 + model.growth(cell.jobs[0]))))
        return found if found._chain(found._due).effort < _MOST_EFFORT / 4 else None

    def cdf(self, choices: Array, departures: Array, column: int, times: Floats) -> Floats:
        return self._whole.cdf(times, self._kept(choices)).T

    def chances(self, choices: Array, departures: Array) -> Floats:
        return self._solution(self._due).cdf(self._due, self._kept(choices)).T

    @cached_property
    def _whole(self) -> markov.Solution:
        """The solution for as far beyond the due date as it matters, and can be afforded."""
        mean, second = paper.Makespan(self._shop, self._rate).moments(len(self._cell.jobs))
        horizon = max(self._due, mean + 10 * math.sqrt(second - mean**2))
        while self._chain(horizon).effort > _MOST_EFFORT:
            horizon = max(horizon / 2, self._due)
        return self._solution(horizon)

    def _kept(self, choices: Array) -> Array:
        return np.count_nonzero(choices == IN_HOUSE, axis=1)

    def _chain(self, horizon: float) -> markov.Chain:
        return markov.Chain(self._shop, self._rate, len(self._cell.jobs), horizon)

    def _solution(self, horizon: float) -> markov.Solution:
        content = ("chain", replace(self._shop, name=""), self._rate, len(self._cell.jobs), horizon)
        return self._cell.model.package._memo.get(content, lambda: self._chain(horizon).solve())


class Paper:
    """Section 7, for each shop and overhaul as if it were alone."""

    def __init__(self, cell: Cell) -> None:
        self._cell = cell
        self._columns = cell.yard.jobs["column"][: len(cell.jobs)]

    def under(self, selection: Selection) -> "Paper":
        return self

    def cdf(self, choices: Array, departures: Array, column: int, times: Floats) -> Floats:
        model, (shop, overhaul) = self._cell.model, self._cell.columns[column]
        if not shop or model.shops[shop].unlimited:
            return np.ones((len(choices), len(times)))
        start = max(model.package.overhauls[overhaul].start, 0.0)
        finishes = []
        for choice in choices:
            content = (model.shops[shop], *self._work(choice, column))
            finish = model.package._memo.get(content, lambda c=content: paper.unlike_finish(*c))  # type: ignore[misc]
            finishes.append(finish.cdf(times - start))
        return np.array(finishes)

    def chances(self, choices: Array, departures: Array) -> Floats:
        dues = enumerate(self._cell.dues[:, None])
        return np.hstack([self.cdf(choices, departures, column, due) for column, due in dues])

    def hours_to_shed(self, choice: Array, column: int) -> float:
        model, (name, index) = self._cell.model, self._cell.columns[column]
        if model.shops[str(name)].unlimited:
            return 0.0
        overhaul = model.package.overhauls[index]
        time = overhaul.due - max(overhaul.start, 0.0)
        content = (model.shops[str(name)], *self._work(choice, column), time, overhaul.target)
        return model.package._memo.get(content, lambda: paper.hours_to_shed(*content))

    def _work(self, choice: Array, column: int) -> tuple[float, float]:
        kept = (choice[: len(self._columns)] == IN_HOUSE) & (self._columns == column)
        mean, variance = self._cell.moments[kept].sum(axis=0)
        return float(mean), float(variance)


def paper_leaves_out(cells: list[Cell], gravely: bool = False) -> tuple[str, ...]:
    """What these cells have that the paper has not, in a planner's words; or only the grave."""
    left = set[str]().union(*(cell.features for cell in cells)) - ANY_METHOD - {"Overhaul.start"}
    said = []
    for words, names in (_PAPER_PASSES_OVER | _PAPER_CANNOT).items():
        if left & set(names.split()) and (words in _PAPER_CANNOT or not gravely):
            said.append(words)
        left -= set(names.split())
    return (*said, *sorted(left))


def formula(cell: Cell, method: str, sampler: Sampler) -> Formula | None:
    """The formula that `method` uses for this cell, or None if the cell has to be sampled."""
    if method == "paper":
        return Paper(cell)
    if cell.certain:
        return Certain(cell, sampler)
    return None if method == "simulate" else Identical.of(cell)
