"""One job from the several rows that book hours to it."""

import math
from collections import Counter, defaultdict
from dataclasses import replace

from overhaul.io.reading.quantities import tidy
from overhaul.models.package import Job


def added_up(jobs: list[Job]) -> dict[int, Job]:
    """A job for each id in a shop, named `id/shop` if it has several, by its first row's place."""
    groups = defaultdict(list)
    for position, job in enumerate(jobs):
        groups[job.id, job.shop].append(position)
    shops = Counter(name for name, _ in groups)
    return {
        places[0]: _sum([jobs[p] for p in places], f"{name}/{shop}" if shops[name] > 1 else name)
        for (name, shop), places in groups.items()
    }


def _sum(bookings: list[Job], name: str) -> Job:
    if len(bookings) == 1:
        return replace(bookings[0], id=name)
    live = [job for job in bookings if job.open] or bookings
    started = any(job.status == "in progress" for job in live)
    sds = [job.sd for job in live if job.sd is not None]
    lefts = [job.hours_left for job in live if job.hours_left is not None]
    return replace(
        bookings[0],
        id=name,
        hours=tidy(sum(job.hours for job in live)),
        sd=tidy(math.hypot(*sds)) if len(sds) == len(live) else None,
        three_points=None,
        status="in progress" if started else live[0].status,
        hours_done=tidy(sum(job.hours_done for job in live)),
        hours_left=tidy(sum(lefts)) if len(lefts) == len(live) else None,
        after=tuple(dict.fromkeys(link for job in bookings for link in job.after)),
    )
