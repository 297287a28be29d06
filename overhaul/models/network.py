"""Every pass over the links between jobs: topological order, cycles and the critical path method.

The passes take lengths and lags on one scale of hours. A length may be an array with an entry for
each simulated run.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Any

from overhaul.models.entries import Link

Links = Mapping[str, Sequence[Link]]
"""Each job's links to its predecessors."""

Times = dict[str, Any]


def in_order(after: Links) -> list[str]:
    """The jobs, each after its predecessors. Raises `CycleError` if there is no such order."""
    graph = {job: [link.job for link in links] for job, links in after.items()}
    return list(TopologicalSorter(graph).static_order())


def cycles(after: Links, most: int = 10) -> Iterator[list[str]]:
    """Rings of jobs that wait for each other, no two with a job in common."""
    for _ in range(most):
        try:
            in_order(after)
        except CycleError as error:
            yield error.args[1]
            members = set(error.args[1])
            after = {job: links for job, links in after.items() if job not in members}
        else:
            return


class Network:
    """Jobs and their links. Every predecessor must be a key of `after` too."""

    def __init__(self, after: Links) -> None:
        self.after = after
        self.order = in_order(after)

    def earliest(
        self, lengths: Mapping[str, Any], starts: Mapping[str, Any]
    ) -> tuple[Times, Times]:
        """The forward pass: each job's earliest start and finish, none before its `starts`."""
        start: Times = {}
        finish: Times = {}
        for job in self.order:
            begins, ends = starts[job], -math.inf
            for link in self.after[job]:
                time = (start if link.kind[0] == "S" else finish)[link.job] + link.lag
                if link.kind[1] == "S":
                    begins = _later(begins, time)
                else:
                    ends = _later(ends, time)
            start[job], finish[job] = begins, _later(begins + lengths[job], ends)
        return start, finish

    def latest(self, lengths: Mapping[str, Any], dues: Mapping[str, Any]) -> tuple[Times, Times]:
        """The backward pass: each job's latest start and finish that keep all the `dues`."""
        start: Times = dict.fromkeys(self.order, math.inf)
        finish: Times = {job: dues[job] for job in self.order}
        for job in reversed(self.order):
            start[job] = _sooner(start[job], finish[job] - lengths[job])
            for link in self.after[job]:
                time = (start if link.kind[1] == "S" else finish)[job] - link.lag
                bound = start if link.kind[0] == "S" else finish
                bound[link.job] = _sooner(bound[link.job], time)
        return start, finish

    def tails(self, lengths: Mapping[str, Any]) -> Times:
        """The longest way from each job's start to the end of the work."""
        start, _ = self.latest(lengths, dict.fromkeys(self.order, 0.0))
        return {job: -time for job, time in start.items()}


def _later(one: Any, other: Any) -> Any:
    one, other = (one, other) if isinstance(other, float | int) else (other, one)
    return max(one, other) if isinstance(one, float | int) else one.clip(min=other)


def _sooner(one: Any, other: Any) -> Any:
    return -_later(-one, -other)
