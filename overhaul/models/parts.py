"""The independent parts of a forecast. The chance of the whole is the product of theirs."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from overhaul.models.cell import OWN_DUE, Cell, Column
from overhaul.models.hours import Floats, Trip
from overhaul.models.kernel.layout import Array
from overhaul.models.methods import Formula
from overhaul.models.model import Model
from overhaul.models.samples import Sample
from overhaul.models.selection import Selection


class Part(Protocol):
    @property
    def columns(self) -> list[Column]: ...

    @property
    def chances(self) -> Floats:
        """For each overhaul of the package, the chance that this part is on time."""

    def cdf(self, overhaul: int, times: Floats, shop: str | None = None) -> Floats:
        """The chance of having finished this overhaul's work, or only that of one shop."""


def pick(columns: list[Column], overhaul: int, shop: str | None = None) -> list[int]:
    """The columns that must all be on time for the overhaul, or for one shop's part of it."""
    return [i for i, (s, o) in enumerate(columns) if o == overhaul and shop in (None, s)]


def finishes(columns: list[Column], overhaul: int, shop: str | None = None) -> list[int]:
    """Those of `pick` whose latest is the finish."""
    return [i for i in pick(columns, overhaul, shop) if columns[i][0] != OWN_DUE]


def worst(lateness: Array, columns: list[Column], overhauls: int) -> Array:
    """Lateness by column on the last axis, turned into lateness by overhaul."""
    result = np.full((*lateness.shape[:-1], overhauls), -np.inf)
    for column, (_, overhaul) in enumerate(columns):
        np.maximum(result[..., overhaul], lateness[..., column], out=result[..., overhaul])
    return result


def combined(chances: Floats, columns: list[Column], overhauls: int) -> Floats:
    """Chances by independent column on the last axis, turned into chances by overhaul."""
    return np.stack([chances[..., pick(columns, o)].prod(axis=-1) for o in range(overhauls)], -1)


@dataclass
class Sampled:
    """Cells simulated on the same runs."""

    model: Model
    cells: list[Cell]
    sample: Sample

    @cached_property
    def columns(self) -> list[Column]:
        return [column for cell in self.cells for column in cell.columns]

    @cached_property
    def chances(self) -> Floats:
        overhauls = range(len(self.model.overhauls))
        return np.array([self.sample.on_time(pick(self.columns, o)) for o in overhauls])

    def cdf(self, overhaul: int, times: Floats, shop: str | None = None) -> Floats:
        due = self.model.package.overhauls[overhaul].due
        return self.sample.within(finishes(self.columns, overhaul, shop), times - due)


@dataclass
class Calculated:
    """A cell whose chance comes from a formula."""

    cell: Cell
    formula: Formula
    choice: Array
    departures: Array

    @property
    def columns(self) -> list[Column]:
        return self.cell.columns

    @cached_property
    def chances(self) -> Floats:
        by_column = self.formula.chances(self.choice[None], self.departures)[0]
        return combined(by_column, self.columns, len(self.cell.model.overhauls))

    def cdf(self, overhaul: int, times: Floats, shop: str | None = None) -> Floats:
        result = np.ones(len(times))
        for column in finishes(self.columns, overhaul, shop):
            result *= self.formula.cdf(self.choice[None], self.departures, column, times)[0]
        return result


@dataclass
class Away:
    """An unlinked job at a vendor."""

    model: Model
    job: str
    trip: Trip

    @cached_property
    def columns(self) -> list[Column]:
        return [(None, self.model.overhauls[self.model.jobs[self.job].overhaul])]

    @cached_property
    def chances(self) -> Floats:
        due, result = self.model.due(self.model.jobs[self.job]), np.ones(len(self.model.overhauls))
        result[self.columns[0][1]] = self.trip.back_by(due, self.model.package.clock)
        return result

    def cdf(self, overhaul: int, times: Floats, shop: str | None = None) -> Floats:
        if shop is not None or overhaul != self.columns[0][1]:
            return np.ones(len(times))
        return np.interp(times, *self._table, left=0.0)

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        return self.trip.table(self.model.package.clock)


def returns(model: Model, selection: Selection, every: bool) -> list[Away]:
    """The parts for `Model.trips`. Of the jobs sure to be back in time, only the last matters."""
    clock, unsure = model.package.clock, []
    last: dict[str, tuple[float, str, Trip]] = {}
    for job, trip in model.trips(selection, every):
        if not trip.lead.fixed or trip.back_by(model.due(job), clock) < 1:
            unsure.append(Away(model, job.id, trip))
            continue
        sure = trip.back_after(max(trip.lead.mean - trip.lead.spent, 0.0), clock), job.id, trip
        last[job.overhaul] = max(sure, last.get(job.overhaul, sure))
    return [*unsure, *(Away(model, name, trip) for _, name, trip in last.values())]
