"""What happens to a job outside the shops: waiting for links and dates, going out, finishing."""

from overhaul.models.clock import INSTANT
from overhaul.models.kernel.alarms import set_timer, take_timer
from overhaul.models.kernel.compiling import hot, inner
from overhaul.models.kernel.draws import draw
from overhaul.models.kernel.layout import (
    AWAY,
    BLOCKED,
    DONE,
    HELD,
    IN_HOUSE,
    Record,
    Yard,
)
from overhaul.models.kernel.queues import enqueue, unsettle
from overhaul.models.kernel.shifts import after, next_open, reached, worked

# In working hours, a return on Saturday falls at Friday's closing. Its end is put a little later,
# so that it misses a deadline on Friday, but not so late that it holds up Monday's work.
_OVERNIGHT, _NO_WAIT = 2 * INSTANT, 2.5 * INSTANT
_YARDS = 0  # calendar


@inner
def _wait_until(yard: Yard, time: float, index: int) -> None:
    now = yard.run[0].now
    set_timer(yard, time if time > now + _NO_WAIT else now, index)


@inner
def release(yard: Yard, index: int) -> None:
    """No link holds back the job's start any more, though a lag or a date still may."""
    job, ready = yard.jobs[index], yard.ties[index].ready
    if job.quote == IN_HOUSE and job.hours > 0 and ready <= yard.run[0].now + _NO_WAIT:
        enqueue(yard, job)
        unsettle(yard, yard.needs[job.first_need].shop)
    else:
        job.state = BLOCKED
        _wait_until(yard, ready, index)


@inner
def _tell(yard: Yard, index: int, place: int, time: float) -> None:
    """This link of the job allows its successor to start or finish at `time`."""
    link = yard.links[place]
    successor = link.job
    ties = yard.ties[successor]
    if link.holds_finish:
        if time >= ties.hold:
            ties.hold, ties.holder = time, index
        ties.held_by -= 1
        if not ties.held_by and yard.jobs[successor].state == HELD:
            _wait_until(yard, ties.hold, successor)
    else:
        if time >= ties.ready:
            ties.ready, ties.cause = time, index
        ties.waits_for -= 1
        if not ties.waits_for:
            release(yard, successor)


@inner
def _tell_all(yard: Yard, index: int, first: int, last: int, time: float) -> None:
    for place in range(first, last):
        link = yard.links[place]
        since = yard.run[0].now if time < yard.run[0].now + _NO_WAIT else time
        lagged = after(yard, link.calendar, since, link.lag) if link.lag > 0 else time
        _tell(yard, index, place, lagged)


@inner
def plan_next_stop(yard: Yard, index: int) -> None:
    """Release the successors whose leads are reached, and set the work until the next one is."""
    job, ties = yard.jobs[index], yard.ties[index]
    left, ties.beyond = ties.beyond, 0.0
    while ties.next_lead < ties.first_lag:
        to_lead = ties.expected + yard.links[ties.next_lead].lag - (job.hours - left)
        if to_lead > INSTANT:
            ties.beyond = max(left - to_lead, 0.0)
            break
        _tell(yard, index, ties.next_lead, yard.run[0].now)
        ties.next_lead += 1
    job.left = left - ties.beyond


@inner
def announce_start(yard: Yard, index: int) -> None:
    """A tracked job has been taken in hand."""
    job, ties = yard.jobs[index], yard.ties[index]
    _tell_all(yard, index, ties.first_link, ties.first_lead, job.start)
    ties.beyond = job.hours
    plan_next_stop(yard, index)


@inner
def _back_from_vendor(yard: Yard, law: Record, leaves: float, lead: float) -> tuple[float, bool]:
    """When, and whether the run's hours hide that the yard had closed by then."""
    if not law.elapsed:
        return after(yard, _YARDS, leaves, lead), False
    if yard.run[0].calendared:
        return leaves + lead, False
    back = reached(yard, _YARDS, max(leaves, INSTANT)) + lead - 6 * INSTANT
    return max(leaves, worked(yard, _YARDS, back)), next_open(yard, _YARDS, back) > back


@inner
def _depart(yard: Yard, index: int) -> None:
    """Start a job that takes no workers: it goes to its vendor, or has nothing to do."""
    job, ties = yard.jobs[index], yard.ties[index]
    job.state, overnight = AWAY, False
    job.start = back = expected = max(yard.run[0].now, ties.ready)
    if job.quote != IN_HOUSE:
        law = yard.laws[ties.first_quote + job.quote]
        job.start = max(job.start, ties.leave)
        lead = draw(law, yard.tables, yard.run[0].stream)
        back, overnight = _back_from_vendor(yard, law, job.start, lead)
        if ties.next_lead < ties.first_lag:
            expected = _back_from_vendor(yard, law, job.start, law.mean)[0]
    _tell_all(yard, index, ties.first_link, ties.first_lead, job.start)
    for place in range(ties.next_lead, ties.first_lag):
        link, early = yard.links[place], expected + yard.links[place].lag
        if yard.run[0].calendared:
            early = reached(yard, link.calendar, worked(yard, link.calendar, expected) + link.lag)
        _tell(yard, index, place, min(max(early, job.start), back))
    ties.next_lead = ties.first_lag
    if back >= ties.hold:
        ties.hold, ties.holder = back + _OVERNIGHT * overnight, ties.cause
    _wait_until(yard, back, index)


@inner
def _finish_tracked(yard: Yard, index: int) -> None:
    run, job, ties = yard.run[0], yard.jobs[index], yard.ties[index]
    _tell_all(yard, index, ties.next_lead, ties.first_lag, run.now)
    ties.next_lead = ties.first_lag
    if ties.held_by or ties.hold > run.now + _NO_WAIT:
        job.state = HELD
        if not ties.held_by:
            _wait_until(yard, ties.hold, index)
        return
    if ties.hold >= run.now:
        ties.cause = ties.holder
    job.state, job.end = DONE, max(run.now, ties.hold)
    run.unfinished -= 1
    column = job.column if job.quote == IN_HOUSE else ties.away_column
    yard.finish[column] = max(yard.finish[column], job.end)
    if ties.due_column >= 0:
        yard.finish[ties.due_column] = max(yard.finish[ties.due_column], job.end - ties.due)
    _tell_all(yard, index, ties.first_lag, ties.last_link, job.end)


@hot
def finish(yard: Yard, index: int) -> None:
    """The job's work is done, or it is back. It has finished, unless a link holds that back."""
    run, job = yard.run[0], yard.jobs[index]
    if job.tracked:
        _finish_tracked(yard, index)
        return
    job.state, job.end = DONE, run.now
    yard.finish[job.column] = max(yard.finish[job.column], run.now)
    run.unfinished -= 1


@inner
def ring_timer(yard: Yard) -> None:
    """A job may start, is back, or may finish."""
    index = take_timer(yard)
    job = yard.jobs[index]
    if job.state in (AWAY, HELD):
        _finish_tracked(yard, index)
    elif job.state == BLOCKED and job.quote == IN_HOUSE and job.hours > 0:
        release(yard, index)
    elif job.state == BLOCKED:
        _depart(yard, index)
