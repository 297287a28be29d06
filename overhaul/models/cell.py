"""One cell of a model: what a selection means for it, and what kind of work it holds."""

import hashlib
import math
import threading
from collections.abc import Collection, Sequence
from copy import copy
from functools import cached_property
from typing import cast

import numpy as np

from overhaul.models.features import ONE_RUN, PLAIN, features
from overhaul.models.guessing import Outline
from overhaul.models.hours import Floats
from overhaul.models.kernel import layout
from overhaul.models.kernel.calls import Scratch
from overhaul.models.kernel.layout import IN_HOUSE, Array
from overhaul.models.laying import OWN_DUE, Column, Laying
from overhaul.models.package import Job
from overhaul.models.selection import Selection
from overhaul.models.work import OpenWork

__all__ = ["OWN_DUE", "Cell", "Column"]


class Cell(Laying):
    """Shops that have to be simulated together, and their open jobs.

    A *choice* has one entry for each job and then for each hire on offer: the index of the quote
    taken (0 for a hire), or IN_HOUSE. A *queue* lists the jobs' indices in work order, with
    `~index` for one that reserves. With `track_all`, every return is simulated.
    """

    def __init__(
        self, model: OpenWork, shops: Sequence[str], jobs: Sequence[Job], track_all: bool = False
    ) -> None:
        super().__init__(model, shops, jobs, track_all)
        self._threads = threading.local()

    def choice(self, selection: Selection) -> Array:
        choice = self._as_things_stand.copy()
        for name in selection.quotes.keys() & self.index.keys():
            if choice[i := self.index[name]] == IN_HOUSE:
                choice[i] = selection.quotes[name] if self.tracked[i] else 0
        choice[[item for crew, item in self.hires.items() if crew in selection.hires]] = 0
        return choice

    @cached_property
    def _as_things_stand(self) -> Array:
        away = [job.status == "ordered" for job in self.jobs] + [False] * len(self.hires)
        return np.where(away, 0, IN_HOUSE).astype(np.int16)

    def departures(self, selection: Selection, now: float = 0.0) -> Array:
        """The earliest time at which each tracked job can leave; unselected, if ordered `now`."""
        times = np.zeros(self.nodes)
        for i in np.flatnonzero(self.tracked):
            job = self.jobs[i]
            if job.status == "ordered":
                times[i] = self.ordered_trip(job).leaves
            elif job.quotes:
                quote = selection.quotes.get(job.id, 0)
                times[i] = self.model.trip(job, quote, selection.times.get(job.id, now)).leaves
        return times

    def run_times(self, hours: Floats) -> Floats:
        """`run_time` for each."""
        if not self.model.package.clock.off_hours:
            return hours
        distinct, places = np.unique(hours, return_inverse=True)
        return np.array([self.run_time(time) for time in distinct.tolist()])[places]

    def queue(self, selection: Selection, held: Collection[str] = ()) -> Array:
        """The selection's work order, with the `held` jobs last."""
        index, reserving = self.index, self.model.reserving(selection)
        names = sorted(index, key=self.model.places(selection, held).__getitem__)
        return np.array([~index[n] if n in reserving else index[n] for n in names], np.int32)

    @cached_property
    def own_queue(self) -> Array:
        """The queue in which this cell runs, unless it is given another."""
        return self.queue(Selection())

    def under(self, selection: Selection, held: Collection[str] = ()) -> "Cell":
        """This cell with that queue for its own."""
        queue = self.queue(selection, held)
        shuffled = bool(held) and self.model.package.settings.sequence == "random"
        if not shuffled and np.array_equal(queue, self.own_queue):
            return self
        _ = self._content, self.features, self.events  # worked out once, for all copies
        cell = copy(self)
        if shuffled:
            cell.yard, cell._threads = self.yard.copy(), threading.local()
            cell.yard.jobs["tier"] = self.tier_numbers(frozenset(held))
        for name in ("fingerprint", "outline", *["_content"] * shuffled):
            vars(cell).pop(name, None)
        cell.own_queue = queue
        return cell

    @cached_property
    def moments(self) -> Floats:
        """The mean and variance of each job's labour hours, before growth and if it is needed."""
        return np.array([self.model.hours[job.id].moments for job in self.jobs]).reshape(-1, 2)

    @cached_property
    def features(self) -> frozenset[str]:
        """The fields of the data that are in use here."""
        return features(self.model, (shop.name for shop in self.shops), self.jobs)

    @cached_property
    def certain(self) -> bool:
        """Whether every run is the same, so that one run is the exact answer."""
        yard = self.yard
        laws = np.delete(yard.laws, yard.shops["law"])
        return not self.jobs or bool(
            (laws["kind"] == layout.FIXED).all()
            and np.isin(yard.jobs["chance"], (0, 1)).all()
            and np.isinf(yard.shops["gap"]).all()
            and not yard.shops["emergencies_now"].any()
            and (self.single_file or not (yard.run["shuffle"][0] or len(yard.changes)))
            and self.features <= ONE_RUN
        )

    @cached_property
    def plain(self) -> bool:
        """One shop with a steady crew and one overhaul under way, as in the paper."""
        alone = len(self.shops) == 1 and len(self.overhauls) <= 1
        return alone and not any(self.tracked) and self.features <= PLAIN

    @property
    def single_file(self) -> bool:
        return self.plain and self.shops[0].workers == 1

    @cached_property
    def outline(self) -> Outline | None:
        """What a guess at a run's finish goes by, in a cell that is worth guessing."""
        return Outline.of(self, self.moments, self.own_queue) if self.plain else None

    @cached_property
    def horizon(self) -> float:
        """A time by which all but freak runs have finished."""
        model, live = self.model, [s for s in self.shops if s.emergency_hours > 0]
        spare = min((1 - s.emergency_rate * s.emergency_hours / s.workers for s in live), default=1)
        work = sum(s.emergency_hours * (s.emergencies_now + 10 * s.burstiness) for s in live)
        last = max(self.dues.max(initial=1), *(crew.end for _, crew in self.crews), 1)
        for job, tracked in zip(self.jobs, self.tracked, strict=True):
            work += model.lengths[job.id]
            last = max(last, model.start(job), model.finish_floor.get(job.id, 0.0))
            if tracked:
                work += max((q.lead_time for q in job.quotes), default=0) + (job.expected_back or 0)
                work += sum(max(link.lag, 0.0) for link in model.after[job.id])
        # To a power of two, so that a small change of due date leaves the content the same.
        return 2.0 ** math.ceil(math.log2(last + 20 * work / max(spare, 0.05)))

    @cached_property
    def events(self) -> float:
        """Roughly how many events a run has, as a measure of its cost."""
        span, shops = max(self.dues.max(initial=0), 0), (s for s in self.shops if not s.unlimited)
        return 10 + self.nodes + 2 * span * sum(shop.emergency_rate for shop in shops)

    @cached_property
    def fingerprint(self) -> bytes:
        """Stands for all that decides the finishes. The overhauls' due dates do not."""
        return hashlib.blake2b(self._content + self.own_queue.tobytes(), digest_size=16).digest()

    @cached_property
    def _content(self) -> bytes:
        digest = hashlib.blake2b(repr(self.horizon).encode(), digest_size=16)
        for array in self.yard:
            digest.update(array.tobytes() + b"|")
        return digest.digest()

    @property
    def scratch(self) -> Scratch:
        """This thread's own copy of the yard. Every run begins by resetting it."""
        if not hasattr(self._threads, "scratch"):
            self._threads.scratch = Scratch(self.yard)
        return cast(Scratch, self._threads.scratch)
