"""A job's gang and labour hours, from whichever of work, duration and units an export gives."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from overhaul.io.reading.log import Log, Place
from overhaul.io.reading.quantities import folded, label, quoted, tidy
from overhaul.io.reading.resources import Resource
from overhaul.io.reading.table import Cell, Row
from overhaul.io.reading.values import Values
from overhaul.io.reading.words import key
from overhaul.models.package import Job, Need, Shop

_ROUNDING = 0.05  # of a worker: 16.3 hours of work in a day of 8 are a gang of two


class Size(NamedTuple):
    """The hours of `labour` of all its resources, and the `length` of a job; 0 where not given."""

    labour: float
    length: float


class Gang(NamedTuple):
    """`hours` are the labour of the job's own shop, which is what a package holds."""

    workers: int
    hours: float
    needs: tuple[Need, ...] = ()


def read_gang(
    row: Row, size: Size, resources: Sequence[Resource], unassigned: bool, values: Values
) -> Gang:
    """The job keeps its length where it has one. One that is `unassigned` takes nobody."""
    labour, length = size
    typed = _typed_workers(row.get("Workers"), values)
    if typed is None and not (length or resources):
        return Gang(1, labour)
    if typed is None and unassigned and length and not labour:
        message = "Tasks with no resource take nobody. To give them a shop, set Default shop."
        values.log.warn(row.place("Shop"), message, quoted(row.label("Job")))
        typed = 0
    counts = [r.units or (r.work / length if r.work and length else None) for r in resources]
    own = typed if typed is not None else counts[0] if counts else None
    others = [count or 1.0 for count in counts[1:]] if labour or length else []
    needs = tuple(
        Need(label(resource.shop.value), _whole(count, row, values.log))
        for resource, count in zip(resources[1:], others, strict=False)
    )
    if typed is not None and typed <= 0:
        return Gang(typed, length or labour, needs)
    if not length and not others and (typed or own is None or not labour):
        return Gang(typed or 1, labour)
    if own is None:
        own = max(labour / length - sum(others), bool(others)) if labour and length else 1.0
    if not length or (typed and labour > length * (own + sum(others))):
        length = labour / (own + sum(others))
    workers = _whole(own, row, values.log)
    return Gang(workers, tidy(length * workers), needs)


def _typed_workers(cell: Cell | None, values: Values) -> int | None:
    """Other systems write 0 for a crew size that nobody filled in."""
    workers = values.count(cell)
    ours = cell is not None and key(cell.column.header) == "workers"
    return workers if ours or workers else None


def _whole(units: float, row: Row, log: Log) -> int:
    workers = max(math.ceil(units - _ROUNDING), 1)
    if workers - units > _ROUNDING:
        message = "Part of a worker is counted as a whole one, for all of the job's duration."
        log.warn(row.place("Hours"), message, quoted(row.label("Job")))
    return workers


def reconcile(
    jobs: list[Job], shops: list[Shop], from_file: set[str], by_flag: set[str], log: Log
) -> None:
    """Settle gangs that exceed a size which was not chosen with them in mind.

    A size `from_file` grows, since schedulers seldom keep it up. Where a number for all shops has
    replaced it, `by_flag`, the job is done by as many as there are.
    """
    places = {shop.name: place for place, shop in enumerate(shops)}
    for position, job in enumerate(jobs):
        for name, count in job.takes.items():
            if name not in places or not 0 < (size := shops[places[name]].workers) < count:
                continue
            if folded(name) in from_file:
                shops[places[name]] = replace(shops[places[name]], workers=count)
                message = "These shops are given as many workers as their largest gang"
                log.warn(Place(), f"{message}, more than the file lists.", quoted(name))
            elif folded(name) in by_flag and name == job.shop:
                jobs[position] = replace(job, workers=size)
                message = "These jobs' gangs are cut to the workers given, so they last longer."
                log.warn(Place(), message, quoted(job.id))
