"""Running the kernel: seeds, threads, progress, cancelling and what is remembered."""

import math
import os
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from dataclasses import dataclass
from typing import Self

import numpy as np

from overhaul.models.cell import Cell
from overhaul.models.errors import Cancelled
from overhaul.models.kernel import calls
from overhaul.models.kernel.layout import TRACED, Array
from overhaul.models.laws import key
from overhaul.models.results import Progress

BATCH = 4096
"""Runs are remembered, and added, in batches of this size."""

_WORTH_A_THREAD = 30_000  # events
_PIECE = 400_000  # events, about a hundredth of a second
_TRACED_TOGETHER = 125  # runs
_TOTALS = 2**21  # runs of a stream whose total work is remembered, over all cells
_GUESS = 0.12  # of the work of a run
_SILENCE = 1.0  # seconds, after which long work says that it is still going on
_COMPILING = "Compiling the simulator; this happens once"
_NO_RESCUE = np.zeros(0, np.int16)


@dataclass(frozen=True)
class Trace:
    """Runs in detail: [run, job] arrays, `lateness[run, column]` and the mean worker-hours that are
    `idle` and `busy`, as [shop, period]. A job's `hours` are how long it lasts with its whole gang.

    `cause` is the predecessor that held a job up longest, or -1.
    """

    start: Array
    end: Array
    ready: Array
    hours: Array
    cause: Array
    lateness: Array
    idle: Array
    busy: Array


class Sampler:
    """Simulates cells. A named `stream` and a run's number fix that run, on any thread."""

    def __init__(
        self,
        seed: int = 0,
        threads: int | None = None,
        progress: Callable[[Progress], None] | None = None,
        cancel: Callable[[], bool] | None = None,
    ) -> None:
        self.seed, self.cancel, self._progress = seed, cancel, progress
        self._threads = threads or min(os.cpu_count() or 1, 16)
        self._pool = ThreadPoolExecutor(max(self._threads - 1, 1))
        self._said, self._said_at = Progress("Simulating"), time.monotonic()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown(cancel_futures=True)

    def branch(self, *names: object) -> "Sampler":
        """A silent sampler on the same threads, with other random numbers."""
        other = copy(self)
        other.seed, other._progress = key(self.seed, *names), None
        return other

    def report(self, step: str, done: float | None = None) -> None:
        self._said, self._said_at = Progress(step, done), time.monotonic()
        if self._progress:
            self._progress(self._said)

    def check(self) -> None:
        if self.cancel and self.cancel():
            raise Cancelled

    def call(self, entry: calls.Entry, scratch: calls.Scratch, *arguments: object) -> None:
        entry(scratch, *arguments, on_compile=self._compiling)

    def _compiling(self) -> None:
        if self._progress:
            self._progress(Progress(_COMPILING))

    def stream(self, name: str) -> np.uint64:
        return np.uint64(key(self.seed, name))

    def lateness(
        self,
        cell: Cell,
        choices: Array,
        departures: Array,
        stream: str,
        numbers: Array,
        until: float | None = None,
        rescue: tuple[float, Array] = (0.0, _NO_RESCUE),
        dues: Array | None = None,
        into: Array | None = None,
        queues: Array | None = None,
    ) -> Array:
        """Finish less due date as [run, choice, column]; infinite if not done by `until`.

        Given `into`, only its NaNs are simulated, in place. `queues` has a work order for each
        choice, or one for all; without it the cell's own is used.
        """
        shape = len(numbers), len(choices), len(cell.columns)
        result = np.full(shape, np.nan) if into is None else into
        choices = np.ascontiguousarray(choices, np.int16)
        numbers, seed = np.ascontiguousarray(numbers, np.int64), self.stream(stream)
        stop = float(cell.run_time(cell.horizon if until is None else until, opening=True))
        marks, leaves = cell.dues if dues is None else dues, cell.run_times(departures)
        orders, untraced = _rows(cell, queues), np.zeros((0, 0, 0))

        def work(rows: slice) -> None:
            cell.scratch.yard.ties["leave"] = leaves
            self.call(
                calls.simulate,
                cell.scratch,
                choices,
                orders,
                seed,
                numbers[rows],
                stop,
                float(cell.run_time(rescue[0])),
                rescue[1],
                marks,
                result[rows],
                untraced,
            )

        wanted = len(numbers) * len(choices) if into is None else np.isnan(into[..., 0]).sum()
        self._share(calls.simulate, work, len(numbers), cell.events * wanted)
        return result

    def guesses(self, cell: Cell, choices: Array, stream: str, numbers: Array) -> Array:
        """About what `lateness` would give, as [run, choice], for a cell that has an outline."""
        assert cell.outline is not None
        result = np.empty((len(numbers), len(choices)), np.float32)
        numbers, seed = np.ascontiguousarray(numbers, np.int64), self.stream(stream)
        outline, due, size = (
            cell.outline,
            float(cell.dues[0]),
            _TOTALS // max(len(cell.model.shops), 16),
        )
        totals = cell.model.package._memo.get(
            (cell.fingerprint, due, seed, size), lambda: np.zeros(size, np.float32)
        )
        order, *watched = outline.watch(choices)
        figures = int(outline.large.sum()), totals, *watched, due, float(outline.hands)

        def work(rows: slice) -> None:
            cell.scratch.yard.draw_in_order(order)
            self.call(calls.foresee, cell.scratch, seed, numbers[rows], *figures, result[rows])

        self._share(calls.foresee, work, len(numbers), _GUESS * cell.events * len(numbers))
        return result

    def sample(self, cell: Cell, choice: Array, departures: Array, stream: str, runs: int) -> Array:
        """Lateness[run, column] of one choice in the first `runs` runs.

        The package remembers the finishes, which serve for another due date as well.
        """
        content = (cell.fingerprint, choice.tobytes(), departures.tobytes(), self.seed, stream)
        size = BATCH * max(int(100 // cell.events), 1) if runs > BATCH else runs

        def batch(first: int) -> Array:
            numbers = np.arange(first, first + size)
            return cell.model.package._memo.get(
                (*content, first, size),
                lambda: self.lateness(
                    cell, choice[None], departures, stream, numbers, dues=0 * cell.dues
                )[:, 0],
            )

        finishes = np.concatenate([batch(first) for first in range(0, runs, size)])[:runs]
        return np.asarray(finishes - cell.dues)

    def trace(
        self,
        cell: Cell,
        choice: Array,
        departures: Array,
        stream: str,
        numbers: Array,
        idle_edges: Array | None = None,
        queue: Array | None = None,
    ) -> Trace:
        """One choice in detail. Worker-hours are counted between `idle_edges`, from zero."""
        edges = np.zeros(0) if idle_edges is None else idle_edges
        lateness = np.full((len(numbers), 1, len(cell.columns)), np.nan)
        trace = np.empty((len(numbers), len(TRACED), cell.nodes))
        # Sums of floats depend on their order, so idle time is added up in parts of a fixed size.
        shape = -(-len(numbers) // _TRACED_TOGETHER), len(cell.yard.shops), len(edges[1:]), 2
        tally, until = (
            np.zeros(shape),
            float(cell.run_time(max(cell.horizon, edges.max(initial=0)))),
        )
        counted = cell.yard._replace(tally=tally[0].ravel(), edges=cell.run_times(edges))
        numbers, seed = np.ascontiguousarray(numbers, np.int64), self.stream(stream)

        def work(parts: slice) -> None:
            scratch = calls.Scratch(counted)
            yard = scratch.yard
            yard.ties["leave"], yard.run["counting"] = cell.run_times(departures), len(edges) > 1
            for part in range(parts.start, parts.stop):
                rows, yard.tally[:] = (
                    slice(part * _TRACED_TOGETHER, (part + 1) * _TRACED_TOGETHER),
                    0,
                )
                what = seed, numbers[rows], until, 0.0, _NO_RESCUE, cell.dues
                self.call(
                    calls.simulate,
                    scratch,
                    choice[None],
                    _rows(cell, queue),
                    *what,
                    lateness[rows],
                    trace[rows],
                )
                tally[part].flat = yard.tally

        self._share(calls.simulate, work, len(tally), cell.events * len(numbers))
        fields = dict(zip(TRACED, trace.swapaxes(0, 1), strict=True))
        idle, busy = np.moveaxis(tally.sum(axis=0)[: len(cell.shops)] / len(numbers), -1, 0)
        idle[[shop.unlimited for shop in cell.shops]] = 0.0
        return Trace(**fields, lateness=lateness[:, 0], idle=idle, busy=busy)

    def _share(
        self, entry: calls.Entry, work: Callable[[slice], None], rows: int, events: float
    ) -> None:
        """Each thread takes the next piece when it is free, so a slow core holds no other up."""
        # Compiling reports progress, which callers expect on their own thread.
        threads = self._threads if entry.loaded and events > _WORTH_A_THREAD else 1
        count = min(threads * math.ceil(events / (_PIECE * threads)), rows)
        pieces = deque(slice(rows * k // count, rows * (k + 1) // count) for k in range(count))

        def take(check: Callable[[], None]) -> None:
            while piece := _next(pieces):
                check()
                work(piece)

        def attend() -> None:
            self.check()
            if time.monotonic() > self._said_at + _SILENCE:
                self.report(self._said.step, self._said.done)

        helpers = [self._pool.submit(take, lambda: None) for _ in range(min(threads, count) - 1)]
        try:
            self.check()
            take(attend)
        finally:
            pieces.clear()
            for helper in helpers:
                if not helper.cancel():
                    helper.result()


def _rows(cell: Cell, queues: Array | None) -> Array:
    return np.ascontiguousarray(
        np.atleast_2d(cell.own_queue if queues is None else queues), np.int32
    )


def _next(pieces: deque[slice]) -> slice | None:
    try:
        return pieces.popleft()
    except IndexError:
        return None
