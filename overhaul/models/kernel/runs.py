"""Whole runs: drawing one, living through it, and the entry points for Python."""

import math

from overhaul.models.kernel.alarms import clear_alarms, next_alarm
from overhaul.models.kernel.compiling import hot, inner
from overhaul.models.kernel.draws import STEP, Bits, draw, gamma_at_once, mix, uniform
from overhaul.models.kernel.layout import (
    BLOCKED,
    CREW,
    DONE,
    FIXED,
    IN_HOUSE,
    READY,
    STARTED,
    Array,
    Record,
    Yard,
    index_of,
)
from overhaul.models.kernel.network import enqueue, release, ring_timer, unsettle
from overhaul.models.kernel.workshop import count_idle, handle_event, open_shop, settle, silence

_TOGETHER = 1e-9  # events this close happen at once, before any worker chooses
_NEEDED, _PLACE = Bits(0xA0761D6478BD642F), Bits(0xE7037ED1A0B428DB)


@inner
def _shuffle(yard: Yard) -> None:
    """Put each tier of each queue in a random order that depends on the run alone."""
    for place in range(len(yard.queue)):
        index = yard.queue[place]
        job = yard.jobs[index]
        job.left = uniform(yard.run[0].stream + (job.key ^ _PLACE))
        while place > 0:
            ahead = yard.jobs[yard.queue[place - 1]]
            if ahead.tier != job.tier or ahead.left <= job.left:
                break
            yard.queue[place], ahead.rank = yard.queue[place - 1], place
            place -= 1
        yard.queue[place], job.rank = index, place


@inner
def open_run(yard: Yard, seed: Bits, number: int) -> None:
    """Choose the run's random numbers, and draw its growth."""
    run = yard.run[0]
    run.stream = stream = mix(seed + Bits(number) * STEP)
    for overhaul in range(run.overhauls):
        yard.growth[overhaul] = draw(yard.laws[run.first_growth + overhaul], yard.tables, stream)


@inner
def draw_hours(yard: Yard, count: int) -> float:
    """Draw the first jobs of `drawn`, and give the sum of their hours."""
    stream, total = yard.run[0].stream, 0.0
    for k in range(count):
        yard.tries[k] = gamma_at_once(yard.shapes[k], yard.reaches[k], stream + yard.keys[k])
    for k in range(count):
        job, law = yard.jobs[yard.drawn[k]], yard.laws[yard.drawn[k]]
        hours = law.scale * yard.tries[k] if yard.tries[k] > 0 else draw(law, yard.tables, stream)
        job.hours = hours * yard.growth[job.overhaul]
        if job.chance < 1 and uniform(stream + (job.key ^ _NEEDED)) >= job.chance:
            job.hours = 0.0
        total += job.hours
    return total


@inner
def _draw_run(yard: Yard, seed: Bits, number: int) -> None:
    open_run(yard, seed, number)
    draw_hours(yard, len(yard.jobs))
    if yard.run[0].shuffle:
        _shuffle(yard)


@inner
def _begin(yard: Yard, choice: Array) -> None:
    """Go to time zero of the run last drawn, with these jobs out and these hands hired."""
    run = yard.run[0]
    run.now, run.unfinished, run.unsettled, run.period = 0.0, len(yard.jobs), 0, 0
    for item in range(len(choice)):
        yard.choice[item] = choice[item]
    for column in range(len(yard.finish)):
        yard.finish[column] = 0.0
    for word in range(len(yard.waiting)):
        yard.waiting[word] = 0
    clear_alarms(yard)
    for index in range(len(yard.shops)):
        open_shop(yard, yard.shops[index])
        unsettle(yard, index)
    for place in range(len(yard.queue) - 1, -1, -1):
        index = yard.queue[place]
        job = yard.jobs[index]
        job.quote, job.waits_for, job.ready, job.cause = choice[index], job.predecessors, 0.0, -1
        job.start = job.end = job.calm = 0.0
        if not job.tracked and (job.quote != IN_HOUSE or job.hours <= 0):
            job.state = DONE
            run.unfinished -= 1
        elif job.waits_for:
            job.state = BLOCKED
        elif job.quote != IN_HOUSE or job.hours <= 0:
            release(yard, index)
        elif job.under_way:
            shop = yard.shops[job.shop]
            job.state, job.left = STARTED, job.hours
            yard.interrupted[shop.first_rank + shop.interrupted] = index
            shop.interrupted += 1
        else:
            enqueue(yard, job)


@hot
def _may_coincide(yard: Yard, shop: Record, what: int) -> bool:
    """Whether another event can fall at the same instant. None meets a random time by chance."""
    if what >= 0:
        job = yard.jobs[what]
        return (job.last_link > job.first_link) | (yard.laws[what].kind == FIXED)
    return (what == CREW) | (yard.laws[shop.law].kind == FIXED)


@inner
def _advance(yard: Yard, until: float) -> None:
    """Handle events until the work is done and idle time is counted, or the next is too late."""
    run = yard.run[0]
    counted = yard.idle_edges[len(yard.idle_edges) - 1] if len(yard.idle_edges) else 0.0
    while run.unfinished or run.now < counted:
        place = next_alarm(yard)
        alarm = yard.alarms[place]
        if run.unsettled and (alarm.time > run.now + _TOGETHER or alarm.time > until):
            run.unsettled -= 1
            shop = yard.shops[yard.unsettled[run.unsettled]]
            shop.unsettled = False
        else:
            if counted:
                count_idle(yard, min(alarm.time, until))
            if alarm.time > until:
                run.now = until
                return
            run.now = alarm.time
            if alarm.shop < 0:
                ring_timer(yard)
                continue
            shop = yard.shops[alarm.shop]
            shared = run.simultaneous and (run.unsettled or _may_coincide(yard, shop, alarm.what))
            if handle_event(yard, shop, place, not shared):
                continue
            if shared:
                unsettle(yard, index_of(alarm.shop))
        if not shop.unsettled:
            settle(yard, shop)
        silence(yard, place)


@inner
def _send_out(yard: Yard, choice: Array) -> None:
    """Order, now, each job of `choice` that has not started."""
    for index in range(len(yard.jobs)):
        job = yard.jobs[index]
        if choice[index] != IN_HOUSE and job.quote == IN_HOUSE and job.state <= READY:
            job.quote = choice[index]
            if not job.tracked:
                job.state = DONE
                yard.run[0].unfinished -= 1
            elif job.state == READY:
                release(yard, index)


@inner
def _line_up(yard: Yard) -> None:
    """Form the queues anew, after jobs went out, were parked or changed places."""
    for word in range(len(yard.waiting)):
        yard.waiting[word] = 0
    for index in range(len(yard.jobs)):
        if yard.jobs[index].state == READY:
            enqueue(yard, yard.jobs[index])


@inner
def _close(yard: Yard) -> None:
    """What is unfinished when the run is cut off never finishes."""
    for index in range(len(yard.jobs) if yard.run[0].unfinished else 0):
        job = yard.jobs[index]
        if job.state != DONE:
            job.start = math.inf if job.state <= READY else job.start
            job.end = math.inf
            yard.finish[job.column if job.quote == IN_HOUSE else job.away_column] = math.inf


@inner
def _trace(yard: Yard, trace: Array, row: int) -> None:
    for index in range(len(yard.jobs)):
        job = yard.jobs[index]
        trace[row, 0, index], trace[row, 1, index] = job.start, job.end
        trace[row, 2, index], trace[row, 3, index] = job.ready, job.calm
        trace[row, 4, index], trace[row, 5, index] = job.hours, job.cause


@inner
def simulate(
    yard: Yard,
    choices: Array,
    seed: Bits,
    numbers: Array,
    until: float,
    rescue_at: float,
    rescue: Array,
    dues: Array,
    lateness: Array,
    trace: Array,
) -> None:
    """Fill the NaNs of lateness[run, choice, column], and trace[run, TRACED, job] if it has rows.

    If `rescue` is not empty, its jobs that have not started by `rescue_at` go out then.
    """
    for row in range(len(numbers)):
        drawn = False
        for which in range(len(choices)):
            if len(dues) and not math.isnan(lateness[row, which, 0]):
                continue
            if not drawn:
                _draw_run(yard, seed, numbers[row])
                drawn = True
            _begin(yard, choices[which])
            if len(rescue):
                _advance(yard, rescue_at)
                _send_out(yard, rescue)
                _line_up(yard)
            _advance(yard, until)
            _close(yard)
            for column in range(len(dues)):
                lateness[row, which, column] = yard.finish[column] - dues[column]
        if len(trace):
            _trace(yard, trace, row)


@inner
def live(yard: Yard, choice: Array, seed: Bits, number: int, begin: int, until: float) -> None:
    """One run in steps, for a replay. Between steps Python may reorder and park waiting jobs."""
    if begin:
        _draw_run(yard, seed, number)
        _begin(yard, choice)
        return
    for item in range(len(yard.jobs), len(choice)):
        yard.choice[item] = choice[item]
    _send_out(yard, choice)
    _line_up(yard)
    for index in range(len(yard.shops)):
        yard.shops[index].head = yard.shops[index].first_rank
        unsettle(yard, index)
    _advance(yard, until)
