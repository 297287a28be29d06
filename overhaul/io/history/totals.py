"""Adding bookings up to jobs, where an export may repeat an order's total on each of its rows."""

import math
import re
from dataclasses import replace
from itertools import product

import numpy as np

from overhaul.io.history.past import Codes, Floats, Mask, PastJobs, alike, grouped, sums
from overhaul.io.reading.log import Log
from overhaul.io.reading.table import Column, Table

_MOSTLY = 0.8
"""A column repeats totals if this share of the orders with several rows have one value in it."""
_FEWEST_ORDERS = 3
_SAID, _LIKELY, _DOUBTFUL = -math.log(1.5), -math.log(1.1), math.log(1.5)
"""Handicaps for reading a column as totals, in the logarithm of actual over estimated hours."""
_FAR = math.log(2.5)
_SAYS_TOTAL = re.compile(r"(?i)total|order|gesamt|\bsum|\bwo\b")


def counted_once(rows: PastJobs, orders: Codes, table: Table, add_up: bool, log: Log) -> PastJobs:
    """The rows, with each total that they repeat shared out among them, so that it adds up.

    An estimate that every booking of a job repeats always counts once. With `add_up` the user has
    said that the actual hours are all bookings of their own.
    """
    jobs, first = grouped(rows.overhaul, rows.job, rows.shop)
    count, same = alike(rows.estimate, jobs, len(first))
    estimate = rows.estimate / np.where(same, count, 1)[jobs]
    groups, first = grouped(rows.overhaul, orders)
    columns = table.column("Actual"), table.column("Estimate")
    actuals = _Totals(rows.actual, rows.actual, estimate, groups, len(first), columns[0])
    estimates = _Totals(rows.estimate, estimate, rows.actual, groups, len(first), columns[1])
    if add_up:
        actuals.repeated[:] = False
    once_actual, once_estimate = _reading(actuals, estimates, table, log)
    job = rows.job
    for totals, once in ((actuals, once_actual), (estimates, once_estimate)):
        if once and totals.column:
            job = np.where(totals.repeated[groups], rows.job[first][groups], job)
            log.warn(
                table.place,
                f"Column '{totals.column.header}' repeats an order's total on each of its rows, so "
                f"it counts once for each of {totals.repeated.sum():,} orders."
                + ' If they are separate bookings, give --set "Repeated jobs=add up".'
                * (totals is actuals),
            )
    return replace(
        rows, job=job, actual=actuals.read(once_actual), estimate=estimates.read(once_estimate)
    )


class _Totals:
    """A column that may hold each order's total. `typed` are its cells, `own` each row's part.

    Were it a total, it would be shared out in proportion to the `other` column.
    """

    def __init__(
        self,
        typed: Floats,
        own: Floats,
        other: Floats,
        groups: Codes,
        size: int,
        column: Column | None,
    ) -> None:
        self.column, self._own = column, own
        self.said = bool(column and _SAYS_TOTAL.search(column.header))
        count, same = alike(typed, groups, size)
        self.repeated: Mask = same & (count > 1)
        if self.repeated.sum() < max(
            _MOSTLY * (count > 1).sum(), 1 if self.said else _FEWEST_ORDERS
        ):
            self.repeated[:] = False
        parts = np.nan_to_num(other) * (typed > 0)
        parts = np.where(sums(parts, groups, size)[groups] > 0, parts, typed > 0)
        self.rows: Mask = self.repeated[groups]
        self._varied = len(np.unique(typed[self.rows & (typed > 0)])) >= _FEWEST_ORDERS
        shared = typed * parts / sums(parts, groups, size).clip(1e-300)[groups]
        self._once = np.where(self.rows, shared, own)
        if np.allclose(sums(self._once, groups, size), sums(own, groups, size)):
            self.repeated[:] = False

    def read(self, once: bool) -> Floats:
        return self._once if once else self._own

    def handicap(self, may_be_gang: bool) -> float:
        """Parts are seldom equal within orders and unequal between them, but a gang's hours are."""
        if self.said:
            return _SAID
        return _LIKELY if self._varied and not may_be_gang else _DOUBTFUL

    @property
    def choices(self) -> tuple[bool, ...]:
        return (False, True) if self.repeated.any() else (False,)


def _reading(actuals: _Totals, estimates: _Totals, table: Table, log: Log) -> tuple[bool, bool]:
    """Whether the actuals, and the estimates, count once: whichever brings the two nearest."""
    by_operation = "Operation" in table.used
    rows = (actuals.rows | estimates.rows) & (actuals.read(False) > 0) & (estimates.read(False) > 0)
    if not rows.any():
        once = actuals.repeated.any() and (actuals.said or by_operation)
        if actuals.repeated.any() and not once:
            log.assume("The bookings of a job have equal hours, and each of them is counted.")
        return bool(once), False

    def gap(once: tuple[bool, ...]) -> float:
        return abs(
            math.log(actuals.read(once[0])[rows].sum() / estimates.read(once[1])[rows].sum())
        )

    def merit(once: tuple[bool, ...]) -> float:
        handicaps = actuals.handicap(not by_operation), estimates.handicap(False)
        return gap(once) + float(np.dot(handicaps, once))

    actual, estimate = min(product(actuals.choices, estimates.choices), key=merit)
    if actual and actuals.column and not by_operation and gap((actual, estimate)) > _FAR:
        log.problem(
            actuals.column.place(table.header_row),
            f"Column '{actuals.column.header}' repeats one value on every row of an order, and the "
            "hours are far from the estimates whether that is the order's total or not.",
            'Name the column that tells the rows apart with --column "HEADER=Operation"; or, if '
            'they are separate bookings, give --set "Repeated jobs=add up".',
        )
    return actual, estimate


def added_up(rows: PastJobs) -> PastJobs:
    """One entry for each job in each shop. It arrived with its first booking."""
    jobs, first = grouped(rows.overhaul, rows.job, rows.shop)
    size = len(first)
    arrival = np.full(size, np.nan)
    np.fmin.at(arrival, jobs, rows.arrival)
    finished = sums(~np.isnan(rows.actual), jobs, size) > 0
    return replace(
        rows.only(first),
        arrival=arrival,
        actual=np.where(finished, sums(rows.actual, jobs, size), np.nan),
        estimate=sums(rows.estimate, jobs, size),
        emergency=sums(rows.emergency, jobs, size) > 0,
        finding=sums(rows.finding, jobs, size) > 0,
    )
