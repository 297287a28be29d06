"""The calendar of coming events: a tournament tree in which every alarm has a fixed place.

A node holds the earliest time below it, as the bits of the float with the alarm's number in the
lowest of them. Times that are not negative compare as those integers do, so setting an alarm is a
few `min`s with no branch for the processor to guess wrong. Jobs' timers are many and seldom
set, so they wait in a heap, and share one alarm.
"""

import math

import numpy as np

from overhaul.models.kernel.compiling import hot, inner
from overhaul.models.kernel.layout import Yard

NEVER = np.iinfo(np.int64).max


@inner
def clear_alarms(yard: Yard) -> None:
    for node in range(len(yard.tree)):
        yard.tree[node] = NEVER
    yard.run[0].timers = 0
    yard.alarms[len(yard.alarms) - 1].time = math.inf  # the spare alarm, to which NEVER points


@hot
def set_alarm(yard: Yard, alarm: int, time: float) -> None:
    leaves = len(yard.alarms)
    yard.alarms[alarm].time = time
    node, best = leaves + alarm, np.float64(time).view(np.int64) & -leaves | alarm
    while node > 1:
        yard.tree[node] = best
        best = min(best, yard.tree[node ^ 1])
        node >>= 1
    yard.tree[1] = best


@hot
def next_alarm(yard: Yard) -> int:
    return yard.tree[1] & (len(yard.alarms) - 1)


@hot
def _move_timer(yard: Yard, place: int, time: float, job: int) -> None:
    yard.timers[place].time, yard.timers[place].job = time, job


@inner
def set_timer(yard: Yard, time: float, job: int) -> None:
    run = yard.run[0]
    place = run.timers
    run.timers += 1
    while place:
        above = (place - 1) >> 1
        if yard.timers[above].time <= time:
            break
        _move_timer(yard, place, yard.timers[above].time, yard.timers[above].job)
        place = above
    _move_timer(yard, place, time, job)
    if not place:
        set_alarm(yard, run.timer_alarm, time)


@inner
def take_timer(yard: Yard) -> int:
    """Remove the first timer, and give its job."""
    run, job, place = yard.run[0], yard.timers[0].job, 0
    run.timers -= 1
    last = yard.timers[run.timers]
    while 2 * place + 1 < run.timers:
        below = 2 * place + 1
        below += yard.timers[below + 1].time < yard.timers[below].time
        if yard.timers[below].time >= last.time:
            break
        _move_timer(yard, place, yard.timers[below].time, yard.timers[below].job)
        place = below
    _move_timer(yard, place, last.time, last.job)
    set_alarm(yard, run.timer_alarm, yard.timers[0].time if run.timers else math.inf)
    return job
