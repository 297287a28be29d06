"""The event loop: advance to the next alarm, apply it, and dispatch the workers who are free."""

import math

from overhaul.models.kernel.alarms import next_alarm, set_alarm
from overhaul.models.kernel.compiling import hot, inner
from overhaul.models.kernel.draws import STEP
from overhaul.models.kernel.emergencies import (
    CREW_DELAY,
    await_emergency,
    change_crew,
    emergency_gap,
    start_emergency,
)
from overhaul.models.kernel.hands import give_back, go_on, refill, silence, take
from overhaul.models.kernel.layout import (
    ARRIVAL,
    CREW,
    EMERGENCY,
    NO_RANK,
    STARTED,
    TIMERS,
    Record,
    Yard,
)
from overhaul.models.kernel.links import announce_start, finish, plan_next_stop, ring_timer
from overhaul.models.kernel.queues import dequeue, join, leave, next_ready, unsettle
from overhaul.models.kernel.shifts import after, next_open

_TOGETHER = 5e-7  # events this close happen at once, before any worker chooses


@inner
def advance(yard: Yard, until: float) -> None:
    """Handle events until the work is done and the hours are counted, or the next is too late."""
    run = yard.run[0]
    counted = yard.edges[len(yard.edges) - 1] if run.counting else 0.0
    while run.unfinished or run.now < counted:
        place = next_alarm(yard)
        time = yard.alarms[place].time
        if not (run.unsettled and (time > run.now + _TOGETHER or time > until)):
            if time > until:
                run.now = until
                return
            if not run.simultaneous and _goes_straight_on(yard, place):
                continue
            _apply(yard, place)
            if run.simultaneous:
                silence(yard, place)
                continue
        _dispatch(yard)
        if not run.simultaneous:
            silence(yard, place)


@hot
def _goes_straight_on(yard: Yard, place: int) -> bool:
    """Apply and dispatch in one, for the commonest event where each job takes one worker.

    A worker who ends a job while nothing but the queue waits stays at the bench for the next.
    """
    run, bench = yard.run[0], yard.alarms[place]
    shop, lane = yard.shops[bench.shop], yard.lanes[bench.shop]
    if (bench.what < 0) | (shop.queued + shop.loans + run.unsettled > 0) | (lane.ready == 0):
        return False
    run.now = bench.time
    finish(yard, bench.what)  # with one need to a job, they share their numbers
    index = yard.queue[next_ready(yard, lane, 0)]
    job = yard.jobs[index]
    set_alarm(yard, place, run.now + job.hours)
    job.state, job.start, job.pace = STARTED, run.now, 1.0
    bench.what, bench.key, yard.needs[index].bench = index, job.key, place
    dequeue(yard, job)
    return True


@hot
def _apply(yard: Yard, place: int) -> None:
    run, alarm = yard.run[0], yard.alarms[place]
    what, shop = alarm.what, alarm.shop
    run.now = max(run.now, alarm.time - CREW_DELAY) if what == CREW else alarm.time
    if what >= 0:
        _reach_stop(yard, yard.needs[what].job)
    elif what == EMERGENCY:
        yard.shops[shop].serving -= 1
        give_back(yard, yard.shops[shop], place, 1)
        unsettle(yard, shop)
    elif what == ARRIVAL:
        yard.shops[shop].queued += 1
        yard.shops[shop].arrivals += STEP
        gap = emergency_gap(yard.shops[shop], yard.shops[shop].arrivals)
        await_emergency(yard, yard.shops[shop], gap)
        unsettle(yard, shop)
    elif what == CREW:
        change_crew(yard, shop)
        unsettle(yard, shop)
    elif what == TIMERS:
        ring_timer(yard)
    else:
        _wake(yard, place)


@hot
def _reach_stop(yard: Yard, index: int) -> None:
    """The job's work has got as far as a lead, or is done."""
    job = yard.jobs[index]
    if job.tracked and yard.ties[index].beyond > 0:
        _pass_lead(yard, index)
        return
    for k in range(job.first_need, job.last_need):
        need = yard.needs[k]
        place = need.bench
        give_back(yard, yard.shops[need.shop], place, yard.alarms[place].present)
        unsettle(yard, need.shop)
    finish(yard, index)


@inner
def _pass_lead(yard: Yard, index: int) -> None:
    plan_next_stop(yard, index)
    go_on(yard, yard.jobs[index])


@inner
def _wake(yard: Yard, place: int) -> None:
    """A calendar opens, for which a ready job was passed over."""
    set_alarm(yard, place, math.inf)
    for index in range(len(yard.shops)):
        if yard.shops[index].asleep:
            yard.shops[index].asleep = False
            unsettle(yard, index)


@hot
def _dispatch(yard: Yard) -> None:
    """Free workers go to emergencies, then to borrowed places, then to ready jobs in work order."""
    run = yard.run[0]
    for k in range(run.unsettled):
        shop = yard.shops[yard.unsettled[k]]
        while shop.queued and shop.serving < shop.workers:
            start_emergency(yard, shop)
        while shop.loans and shop.busy < shop.workers:
            refill(yard, shop)
    rank = _next_candidate(yard, 0)
    while rank < NO_RANK:
        index = yard.queue[rank]
        if _may_start(yard, yard.jobs[index]) and _start(yard, index):
            return  # it may have released others, so the list is gone through again from the top
        rank = _next_candidate(yard, rank + 1)
    for k in range(run.unsettled):
        yard.shops[yard.unsettled[k]].unsettled = False
    run.unsettled = 0


@hot
def _next_candidate(yard: Yard, rank: int) -> int:
    """From this rank on, the first ready job whose lane has had its need met by a change."""
    first = NO_RANK
    for k in range(yard.run[0].unsettled):
        place = yard.unsettled[k]
        shop = yard.shops[place]
        free = shop.workers - shop.busy if rank <= shop.barrier else 0
        while place >= 0 and yard.lanes[place].count <= free:
            lane = yard.lanes[place]
            if lane.ready:
                first = min(first, next_ready(yard, lane, rank))
            place = lane.wider
    return first


@hot
def _may_start(yard: Yard, job: Record) -> bool:
    """A job that does not fit moves to the lane of the need that is not met."""
    for k in range(job.first_need, job.last_need):
        need = yard.needs[k]
        shop = yard.shops[need.shop]
        if shop.busy + need.count > shop.workers or job.rank > shop.barrier:
            leave(yard, yard.lanes[job.lane], job.rank)
            job.lane = need.lane
            join(yard, yard.lanes[job.lane], job.rank)
            return False
    return not yard.run[0].calendared or _is_open(yard, job)


@inner
def _is_open(yard: Yard, job: Record) -> bool:
    """Whether the job's calendar is open. If not, its shop is woken when it opens."""
    run = yard.run[0]
    opens, wake = next_open(yard, job.calendar, run.now), run.timer_alarm + 1
    if opens <= run.now:
        return True
    yard.shops[yard.lanes[job.lane].shop].asleep = True
    if opens < yard.alarms[wake].time:
        set_alarm(yard, wake, opens)
    return False


@hot
def _start(yard: Yard, index: int) -> bool:
    """Take the job's whole gang. Whether links leave from its start, or from before its end."""
    run, job = yard.run[0], yard.jobs[index]
    job.state, job.start, job.left, job.pace = STARTED, run.now, job.hours, 1.0
    for k in range(job.first_need, job.last_need):
        need = yard.needs[k]
        need.bench = take(yard, yard.shops[need.shop], -1, k, job.key, need.count)
    dequeue(yard, job)
    tells = job.tracked and yard.ties[index].first_link < yard.ties[index].first_lag
    if tells:
        announce_start(yard, index)
    place = yard.needs[job.first_need].bench
    set_alarm(yard, place, after(yard, job.calendar, run.now, job.left))
    return tells
