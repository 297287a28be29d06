"""Whole runs: drawing one, setting it up, and the entry points for Python."""

import math

from overhaul.models.kernel.alarms import clear_alarms, set_alarm
from overhaul.models.kernel.compiling import hot, inner
from overhaul.models.kernel.draws import STEP, Bits, draw, gamma_at_once, mix, uniform
from overhaul.models.kernel.emergencies import open_shop
from overhaul.models.kernel.events import advance
from overhaul.models.kernel.hands import count_hours, note_loan, work_left
from overhaul.models.kernel.layout import (
    ARRIVAL,
    BLOCKED,
    DONE,
    EMERGENCY,
    IN_HOUSE,
    READY,
    STARTED,
    Array,
    Yard,
)
from overhaul.models.kernel.links import announce_start, release
from overhaul.models.kernel.queues import clear_queues, enqueue
from overhaul.models.kernel.shifts import EDGE, add_overtime, after, between, on_the_clock

_NEEDED, _PLACE = Bits(0xA0761D6478BD642F), Bits(0xE7037ED1A0B428DB)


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


@hot
def _lot(yard: Yard, index: int) -> float:
    return uniform(yard.run[0].stream + (yard.jobs[index].key ^ _PLACE))


@inner
def _take_order(yard: Yard, queues: Array, row: int) -> None:
    """Rank the jobs. A shuffle stays within each tier, and depends on the run alone."""
    for place in range(len(yard.queue)):
        entry = queues[row, place]
        index = max(entry, ~entry)
        job = yard.jobs[index]
        job.reserve = entry < 0 and job.takes_anybody
        while place > 0 and yard.run[0].shuffle:
            ahead = yard.queue[place - 1]
            if yard.jobs[ahead].tier != job.tier or _lot(yard, ahead) <= _lot(yard, index):
                break
            yard.queue[place], yard.jobs[ahead].rank = ahead, place
            place -= 1
        yard.queue[place], job.rank = index, place


@inner
def _take_hires(yard: Yard, choice: Array) -> None:
    changed = False
    for item in range(len(yard.jobs), len(choice)):
        changed |= yard.choice[item] != choice[item]
        yard.choice[item] = choice[item]
    if changed:
        add_overtime(yard)


@inner
def _resume(yard: Yard, index: int) -> None:
    """A job under way at the status date begins with all its places borrowed."""
    job = yard.jobs[index]
    job.state, job.left, job.pace = STARTED, job.hours, 0.0
    for k in range(job.first_need, job.last_need):
        need = yard.needs[k]
        need.bench = -1
        for _ in range(need.count):
            note_loan(yard, yard.shops[need.shop], k)
    announce_start(yard, index)


@inner
def _begin(yard: Yard, choice: Array) -> None:
    """Go to time zero of the run last drawn, with these jobs out and these hands hired."""
    run = yard.run[0]
    run.now, run.unfinished, run.unsettled = 0.0, len(yard.jobs), 0
    _take_hires(yard, choice)
    for column in range(len(yard.finish)):
        yard.finish[column] = 0.0 if column < run.first_due_column else -math.inf
    clear_alarms(yard)
    yard.alarms[run.timer_alarm + 1].time = math.inf
    for index in range(len(yard.shops)):
        open_shop(yard, index)
    clear_queues(yard)
    for index in range(len(yard.jobs)):
        job = yard.jobs[index]
        job.quote, job.state, job.start, job.end = choice[index], BLOCKED, 0.0, 0.0
        if not job.tracked and (job.quote != IN_HOUSE or job.hours <= 0):
            job.state = DONE
            run.unfinished -= 1
        elif job.tracked or job.not_before:
            ties = yard.ties[index]
            ties.ready, ties.hold, ties.beyond = job.not_before, ties.not_done_before, 0.0
            ties.waits_for, ties.held_by = ties.start_links, ties.finish_links
            ties.next_lead, ties.cause, ties.holder = ties.first_lead, -1, -1
            if not ties.waits_for and not (job.under_way and job.hours > 0):
                release(yard, index)
        elif not job.under_way:
            enqueue(yard, job)
    for place in range(len(yard.queue) if run.under_way else 0):
        index = yard.queue[len(yard.queue) - 1 - place]
        if yard.jobs[index].under_way and yard.jobs[index].hours > 0:
            _resume(yard, index)


@inner
def _send_out(yard: Yard, choice: Array) -> None:
    """Order, now, each job of `choice` that has not started, and form the queues anew."""
    clear_queues(yard)
    for index in range(len(yard.jobs)):
        job = yard.jobs[index]
        if choice[index] != IN_HOUSE and job.quote == IN_HOUSE and job.state <= READY:
            job.quote = choice[index]
            if not job.tracked:
                job.state = DONE
                yard.run[0].unfinished -= 1
            elif job.state == READY:
                release(yard, index)
        elif job.state == READY:
            enqueue(yard, job)


@inner
def _close(yard: Yard) -> None:
    """What is unfinished when the run is cut off never finishes."""
    for index in range(len(yard.shops) if yard.run[0].counting else 0):
        count_hours(yard, index)
    for index in range(len(yard.jobs) if yard.run[0].unfinished else 0):
        job, ties = yard.jobs[index], yard.ties[index]
        if job.state != DONE:
            job.start = math.inf if job.state <= READY else job.start
            job.end = math.inf
            yard.finish[job.column if job.quote == IN_HOUSE else ties.away_column] = math.inf
            if ties.due_column >= 0:
                yard.finish[ties.due_column] = math.inf


@inner
def _trace(yard: Yard, trace: Array, row: int) -> None:
    past_closing = 2 * EDGE * yard.run[0].calendared  # a second shift starts after the first ends
    for index in range(len(yard.jobs)):
        job, ties = yard.jobs[index], yard.ties[index]
        trace[row, 0, index] = on_the_clock(yard, job.start + past_closing * (job.end > job.start))
        trace[row, 1, index] = on_the_clock(yard, job.end)
        trace[row, 2, index] = on_the_clock(yard, ties.ready)
        trace[row, 3, index], trace[row, 4, index] = job.hours, ties.cause


@hot
def _finish_of(yard: Yard, column: int) -> float:
    if column < yard.run[0].first_due_column and yard.finish[column] > 0:
        return on_the_clock(yard, yard.finish[column])
    return yard.finish[column]


@inner
def simulate(
    yard: Yard,
    choices: Array,
    queues: Array,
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

    `queues` has one work order for all choices, or one for each. If `rescue` is not empty, its jobs
    that have not started by `rescue_at` go out then.
    """
    ranked = False
    for row in range(len(numbers)):
        drawn = False
        for which in range(len(choices)):
            if len(dues) and not math.isnan(lateness[row, which, 0]):
                continue
            if not drawn:
                open_run(yard, seed, numbers[row])
                draw_hours(yard, len(yard.jobs))
                drawn, ranked = True, ranked and not yard.run[0].shuffle
            if not ranked:
                _take_order(yard, queues, min(which, len(queues) - 1))
                ranked = len(queues) == 1
            _begin(yard, choices[which])
            if len(rescue):
                advance(yard, rescue_at)
                _send_out(yard, rescue)
            advance(yard, until)
            _close(yard)
            for column in range(len(dues)):
                lateness[row, which, column] = _finish_of(yard, column) - dues[column]
        if len(trace):
            _trace(yard, trace, row)


@inner
def _retime(yard: Yard, to_hours: bool) -> None:
    """Around a change of shifts, turn the alarms that they govern into hours to go, and back."""
    now = yard.run[0].now
    for place in range(yard.run[0].timer_alarm):
        alarm = yard.alarms[place]
        shop = yard.shops[alarm.shop]
        calendar = shop.calendar
        if alarm.what >= 0:
            job = yard.jobs[yard.needs[alarm.what].job]
            if alarm.what != job.first_need or not job.pace:
                continue
            calendar = job.calendar
        elif alarm.what != EMERGENCY and (alarm.what != ARRIVAL or shop.gap == math.inf):
            continue
        if to_hours:
            alarm.time = between(yard, calendar, now, alarm.time)
        else:
            set_alarm(yard, place, after(yard, calendar, now, alarm.time))


@inner
def live(
    yard: Yard, choice: Array, queues: Array, seed: Bits, number: int, begin: int, until: float
) -> None:
    """One run in steps, for a replay. Between steps Python may buy, reorder and park waiting jobs.

    Each step leaves in `job.left` the work until the next stop of the jobs under way.
    """
    if begin:
        open_run(yard, seed, number)
        draw_hours(yard, len(yard.jobs))
    _take_order(yard, queues, 0)
    if begin:
        _begin(yard, choice)
        return
    if len(yard.patterns):
        _retime(yard, True)
    _take_hires(yard, choice)
    if len(yard.patterns):
        _retime(yard, False)
    _send_out(yard, choice)
    advance(yard, until)
    for index in range(len(yard.jobs)):
        if yard.jobs[index].state == STARTED:
            yard.jobs[index].left = work_left(yard, yard.jobs[index])
