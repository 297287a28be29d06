"""Running the kernel: seeds, threads, progress, cancelling and what is remembered."""

import math
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from dataclasses import dataclass
from typing import Self

import numpy as np

from overhaul.models.cell import Cell
from overhaul.models.errors import Cancelled
from overhaul.models.kernel import runs as kernel
from overhaul.models.kernel.compiling import needs_compiling
from overhaul.models.kernel.layout import Array
from overhaul.models.laws import key
from overhaul.models.results import Progress

BATCH = 4096
"""Runs are remembered, and added, in batches of this size."""

_WORTH_A_THREAD = 30_000  # events
_BETWEEN_CHECKS = 8_000_000  # events, about a fifth of a second
_NO_RESCUE = np.zeros(0, np.int16)


@dataclass(frozen=True)
class Trace:
    """Runs in detail: [run, job] arrays, `lateness[run, column]` and mean `idle[shop, period]`.

    `calm` is the last time before a job's start that its shop had a worker to spare, and `cause`
    the predecessor that held it up longest, or -1.
    """

    start: Array
    end: Array
    ready: Array
    calm: Array
    hours: Array
    cause: Array
    lateness: Array
    idle: Array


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
        self._compiled = False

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
        if self._progress:
            self._progress(Progress(step, done))

    def check(self) -> None:
        if self.cancel and self.cancel():
            raise Cancelled

    def announce(self, function: object) -> None:
        if needs_compiling(function):
            self.report("Compiling the simulator; this happens once")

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
    ) -> Array:
        """Finish less due date as [run, choice, column]; infinite if not done by `until`."""
        result = np.empty((len(numbers), len(choices), len(cell.columns)), np.float32)
        choices = np.ascontiguousarray(choices, np.int16)
        numbers, seed = np.ascontiguousarray(numbers, np.int64), self.stream(stream)
        stop, untraced = (
            float(cell.horizon if until is None else until),
            np.zeros((0, 0, 0), np.float32),
        )

        marks = cell.dues if dues is None else dues

        def work(rows: slice) -> None:
            yard = cell.yard.copy()
            yard.jobs["leave"] = departures
            kernel.simulate(
                yard,
                choices,
                seed,
                numbers[rows],
                stop,
                float(rescue[0]),
                rescue[1],
                marks,
                result[rows],
                untraced,
            )

        self._share(work, len(numbers), cell.events * len(choices))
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
        return np.asarray(finishes - cell.dues.astype(np.float32))

    def trace(
        self,
        cell: Cell,
        choice: Array,
        departures: Array,
        stream: str,
        numbers: Array,
        idle_edges: Array | None = None,
    ) -> Trace:
        yard = cell.yard.copy()
        yard.jobs["leave"] = departures
        if idle_edges is not None:
            idle = np.zeros(len(cell.shops) * (len(idle_edges) - 1))
            yard = yard._replace(idle=idle, idle_edges=idle_edges)
        lateness = np.empty((len(numbers), 1, len(cell.columns)), np.float32)
        trace = np.empty((len(kernel.TRACED), len(numbers), cell.nodes), np.float32)
        until = max(cell.horizon, yard.idle_edges.max(initial=0))
        self._prepare()
        numbers, seed = np.ascontiguousarray(numbers, np.int64), self.stream(stream)
        kernel.simulate(
            yard, choice[None], seed, numbers, until, 0.0, _NO_RESCUE, cell.dues, lateness, trace
        )
        fields = dict(zip(kernel.TRACED, trace, strict=True))
        fields["cause"] = fields["cause"].astype(np.int64)
        mean_idle = yard.idle.reshape(len(cell.shops), -1) / len(numbers)
        return Trace(**fields, lateness=lateness[:, 0], idle=mean_idle)

    def _prepare(self) -> None:
        self.check()
        if not self._compiled:
            self.announce(kernel.simulate)
            self._compiled = True

    def _share(self, work: Callable[[slice], None], rows: int, events: float) -> None:
        threads = self._threads if rows * events > _WORTH_A_THREAD else 1
        rounds = math.ceil(rows * events / (_BETWEEN_CHECKS * threads))
        edges = np.linspace(0, rows, min(rounds * threads, rows) + 1).astype(int)
        pieces = [slice(a, b) for a, b in zip(edges[:-1], edges[1:], strict=True)]
        for first in range(0, len(pieces), threads):
            self._prepare()
            own, *others = pieces[first : first + threads]
            futures = [self._pool.submit(work, piece) for piece in others]
            work(own)
            for future in futures:
                future.result()
