"""Past work as `fit` sees it, whichever kind of file it came from."""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from overhaul.io.reading.understanding import TableUse

Floats = NDArray[np.float64]
Codes = NDArray[np.intp]
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class PastJobs:
    """One entry for each job in each shop, or for each booking until they are added up.

    `job` is a number that the same job has in every overhaul, and `shop` and `overhaul` are places
    among the history's names. `arrival` is in working hours from the start of the period, and NaN
    if unknown, as is the `actual` of an open job. A job that was not estimated has `estimate` 0.
    """

    job: Codes
    shop: Codes
    overhaul: Codes
    arrival: Floats
    actual: Floats
    estimate: Floats
    emergency: Mask
    finding: Mask

    def __len__(self) -> int:
        return len(self.job)

    def only(self, kept: Mask | Codes) -> "PastJobs":
        return PastJobs(*(getattr(self, column.name)[kept] for column in fields(self)))

    def by_shop(self) -> Iterator[tuple[int, "PastJobs"]]:
        order = np.argsort(self.shop, kind="stable")
        shops, starts = np.unique(self.shop[order], return_index=True)
        return zip(shops.tolist(), map(self.only, np.split(order, starts[1:])), strict=False)

    @property
    def planned(self) -> Mask:
        """Foreseen work that is finished and has hours booked."""
        return ~self.emergency & ~self.finding & (self.actual > 0)

    @property
    def estimated(self) -> Mask:
        return self.planned & (self.estimate > 0)

    @property
    def unbooked(self) -> Mask:
        return ~self.emergency & ~self.finding & (self.actual == 0) & (self.estimate > 0)

    @property
    def recurring(self) -> "PastJobs":
        """The planned jobs that were done in several overhauls, with all shops' hours together."""
        planned = self.only(self.planned)
        groups, first = grouped(planned.job, planned.overhaul)
        whole = replace(planned.only(first), actual=sums(planned.actual, groups, len(first)))
        return whole.only(np.bincount(whole.job)[whole.job] > 1)


class Return(NamedTuple):
    """An order that came back `late` calendar days after its promise; negative if early.

    `promised` is the lead time in calendar days, and NaN where the day of the order is unknown.
    """

    vendor: str
    promised: float
    late: float


@dataclass(frozen=True)
class Period:
    """The time that a history covers, as text, and in working hours."""

    first: str
    last: str
    hours: float


@dataclass(frozen=True)
class History:
    """`period` is None unless emergencies are to be fitted. `week` is in working hours."""

    jobs: PastJobs
    shops: list[str]
    overhauls: list[str]
    returns: list[Return]
    table: TableUse
    sources: tuple[str, ...]
    period: Period | None = None
    week: float = 40.0
    workers: dict[str, int | None] = field(default_factory=dict)


def grouped(*keys: Codes) -> tuple[Codes, Codes]:
    """Number the combinations of keys. Gives each entry's number, and each one's first entry."""
    groups = first = np.zeros(len(keys[0]), np.intp)
    for key in keys:
        combined = groups * (int(key.max(initial=0)) + 1) + key
        _, first, groups = np.unique(combined, return_index=True, return_inverse=True)
    return groups, first


def alike(values: Floats, groups: Codes, size: int) -> tuple[Floats, Mask]:
    """For each group, how many of its values are above zero, and whether those are all the same."""
    filled = values > 0
    low, high = np.full(size, np.inf), np.full(size, -np.inf)
    np.minimum.at(low, groups[filled], values[filled])
    np.maximum.at(high, groups[filled], values[filled])
    return sums(filled, groups, size), low == high


def sums(values: Floats | Mask, groups: Codes, size: int) -> Floats:
    """For each group. What is unknown counts as nothing."""
    return np.bincount(groups, np.nan_to_num(values), size).astype(float)
