"""Whether a schedule with fixed hours is feasible. It shares no code with the product.

It takes the instance as its own file gives it, with finish-to-start links and whole periods.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

_EPSILON = 1e-4


class Task(NamedTuple):
    length: float
    after: tuple[str, ...]
    takes: Mapping[str, int]


Capacity = Callable[[str, float], float]
"""How many a resource has at a time."""


def violations(
    tasks: Mapping[str, Task], capacity: Capacity, times: Mapping[str, tuple[float, float]]
) -> Iterator[str]:
    """Each task that is missing or of the wrong length, broken link, and overfilled resource."""
    if missing := tasks.keys() - times.keys():
        yield f"{min(missing)} is not scheduled"
        return
    changes = defaultdict(list)
    for name, task in tasks.items():
        start, finish = times[name]
        if not (start >= -_EPSILON and abs(finish - start - task.length) <= _EPSILON):
            yield f"{name} runs from {start:g} to {finish:g}, and should last {task.length:g}"
        for earlier in task.after:
            if times[earlier][1] > start + _EPSILON:
                yield f"{name} starts before {earlier} ends"
        for resource, count in task.takes.items() if task.length else ():
            changes[resource] += [(start + _EPSILON, count), (finish - _EPSILON, -count)]
    for resource, steps in changes.items():
        held = 0
        for time, change in sorted(steps):
            held += change
            if change > 0 and held > capacity(resource, time):
                yield f"{resource} has {held} in use at {time:.0f}"
