"""What happens to a job outside the shops: waiting for predecessors, going out and coming back."""

from overhaul.models.kernel.alarms import set_timer, take_timer
from overhaul.models.kernel.compiling import hot, inner
from overhaul.models.kernel.draws import draw
from overhaul.models.kernel.layout import (
    AWAY,
    BLOCKED,
    DONE,
    IN_HOUSE,
    READY,
    Record,
    Yard,
    index_of,
)

_INSTANT = 1e-6


@hot
def enqueue(yard: Yard, job: Record) -> None:
    job.state = READY
    yard.waiting[job.rank >> 6] |= (not job.parked) << (job.rank & 63)


@hot
def unsettle(yard: Yard, index: int) -> None:
    """Note that this shop's workers must choose again once this instant's events are over."""
    run = yard.run[0]
    yard.unsettled[run.unsettled] = index
    run.unsettled += not yard.shops[index].unsettled
    yard.shops[index].unsettled = True


@inner
def _after_calendar_time(yard: Yard, time: float, elapsed: float) -> float:
    """`Clock.after`, from the calendar hour at which each working day opens."""
    run, openings = yard.run[0], yard.openings
    worked = max(time, 2 * _INSTANT) + run.worked_today
    day = min(int((worked - _INSTANT) / run.hours_per_day), len(openings) - 1)
    back = openings[day] + worked - day * run.hours_per_day + elapsed - 2 * _INSTANT
    while day + 1 < len(openings) and openings[day + 1] <= back:
        day += 1
    hours = back - openings[day]
    if day + 1 < len(openings):
        hours = min(hours, run.hours_per_day)
    return max(time, day * run.hours_per_day + hours - run.worked_today)


@inner
def release(yard: Yard, index: int) -> None:
    """The job's predecessors are done: it joins its queue, leaves, or has nothing to do."""
    run, job = yard.run[0], yard.jobs[index]
    if job.quote == IN_HOUSE and job.hours > 0:
        enqueue(yard, job)
        shop = yard.shops[job.shop]
        shop.head = min(shop.head, job.rank)
        unsettle(yard, index_of(job.shop))
        return
    job.state = AWAY
    job.start = back = run.now
    if job.quote != IN_HOUSE:
        law = yard.laws[job.first_quote + job.quote]
        lead = draw(law, yard.tables, run.stream)
        job.start = max(run.now, job.leave)
        back = _after_calendar_time(yard, job.start, lead) if law.elapsed else job.start + lead
    set_timer(yard, back, index)


@inner
def _tell_successors(yard: Yard, index: int) -> None:
    job = yard.jobs[index]
    for place in range(job.first_link, job.last_link):
        link = yard.links[place]
        successor = yard.jobs[link.job]
        if job.end + link.lag >= successor.ready:
            successor.ready, successor.cause = job.end + link.lag, index
        successor.waits_for -= 1
        if successor.waits_for == 0 and successor.state == BLOCKED:
            if successor.ready > job.end:
                set_timer(yard, successor.ready, link.job)
            else:
                release(yard, link.job)


@hot
def finish(yard: Yard, index: int) -> None:
    run, job = yard.run[0], yard.jobs[index]
    job.state, job.end = DONE, run.now
    yard.finish[job.column if job.quote == IN_HOUSE else job.away_column] = run.now
    run.unfinished -= 1
    if job.last_link > job.first_link:
        _tell_successors(yard, index)


@inner
def ring_timer(yard: Yard) -> None:
    """A lag has run out, or a job is back."""
    index = take_timer(yard)
    if yard.jobs[index].state == BLOCKED:
        release(yard, index)
    else:
        finish(yard, index)
