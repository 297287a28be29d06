"""What happens inside one shop: workers, emergencies and the queue of planned jobs."""

import math

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from overhaul.models.kernel.alarms import NEVER, set_alarm
from overhaul.models.kernel.compiling import hot, inner
from overhaul.models.kernel.draws import STEP, Bits, draw, exponential, mix
from overhaul.models.kernel.layout import (
    ARRIVAL,
    CREW,
    EMERGENCY,
    EXPONENTIAL,
    IN_HOUSE,
    NOTHING,
    STARTED,
    Record,
    Yard,
    index_of,
)
from overhaul.models.kernel.network import finish

_SPREAD = Bits(0xD6E8FEB86659FD93)


@hot
def _occupy(yard: Yard, place: int, what: int, key: Bits, hours: float) -> None:
    bench = yard.alarms[place]
    bench.what, bench.shield = what, NEVER if what == EMERGENCY else 0
    bench.key = key
    set_alarm(yard, place, yard.run[0].now + hours)


@hot
def _vacate(yard: Yard, shop: Record, place: int) -> None:
    shop.busy -= 1
    yard.free[shop.first_bench + shop.busy] = place
    yard.alarms[place].what, yard.alarms[place].shield = NOTHING, NEVER


@hot
def silence(yard: Yard, place: int) -> None:
    """Stop the alarm of a bench that was left. Most are taken again at once, which resets it."""
    if yard.alarms[place].what == NOTHING:
        set_alarm(yard, place, math.inf)


@hot
def _victim(yard: Yard, shop: Record) -> int:
    """The bench of the planned job to interrupt.

    The random rule holds a lottery among the jobs rather than among the benches, so that two plans
    interrupt the same job wherever they can.
    """
    leaves, lowest = len(yard.alarms), NEVER
    if yard.run[0].least_work_left:
        for place in range(shop.first_bench, shop.last_bench):
            lowest = min(lowest, yard.tree[leaves + place] | yard.alarms[place].shield)
    else:
        lottery = mix(shop.arrivals ^ shop.services * _SPREAD + Bits(shop.next_change))
        for place in range(shop.first_bench, shop.last_bench):
            ticket = (yard.alarms[place].key ^ lottery) * _SPREAD
            ticket = (ticket ^ (ticket >> Bits(32))) * _SPREAD >> Bits(1)
            lowest = min(lowest, np.int64(ticket) & -leaves | place | yard.alarms[place].shield)
    return lowest & (leaves - 1)


@hot
def _interrupt(yard: Yard, shop: Record) -> int:
    """Set a planned job aside, and give its bench."""
    place = _victim(yard, shop)
    bench = yard.alarms[place]
    yard.jobs[bench.what].left = max(bench.time - yard.run[0].now, 0.0)
    yard.interrupted[shop.first_rank + shop.interrupted] = bench.what
    shop.interrupted += 1
    return place


@hot
def emergency_hours(yard: Yard, shop: Record, source: Bits) -> float:
    law = yard.laws[shop.law]
    if law.kind == EXPONENTIAL:
        return law.scale * exponential(source + law.key)
    return draw(law, yard.tables, source)


@hot
def _start_emergency(yard: Yard, shop: Record) -> None:
    if shop.busy == shop.workers:
        place = _interrupt(yard, shop)
    else:
        place = yard.free[shop.first_bench + shop.busy]
        shop.busy += 1
    if shop.paused:
        shop.paused -= 1
        hours = yard.paused[shop.first_bench + shop.paused]
    else:
        shop.services += STEP
        hours = emergency_hours(yard, shop, shop.services)
    shop.queued -= 1
    shop.serving += 1
    _occupy(yard, place, index_of(EMERGENCY), Bits(0), hours)


@hot
def _start_planned(yard: Yard, shop: Record, place: int) -> bool:
    """Resume the job interrupted last, or else start the first that is ready, if there is one."""
    if shop.interrupted:
        shop.interrupted -= 1
        index = yard.interrupted[shop.first_rank + shop.interrupted]
        _occupy(yard, place, index, yard.jobs[index].key, yard.jobs[index].left)
        return True
    while shop.head < shop.last_rank:
        ahead = yard.waiting[shop.head >> 6] >> (shop.head & 63)
        rank = shop.head + trailing_zeros(ahead) if ahead else (shop.head | 63) + 1
        if ahead and rank < shop.last_rank:
            shop.head, index = rank + 1, yard.queue[rank]
            yard.waiting[rank >> 6] ^= 1 << (rank & 63)
            job = yard.jobs[index]
            job.state, job.start, job.calm = STARTED, yard.run[0].now, shop.calm
            _occupy(yard, place, index, job.key, job.hours)
            return True
        shop.head = min(rank, shop.last_rank)
    return False


@hot
def settle(yard: Yard, shop: Record) -> None:
    """Put the workers on emergencies first and on planned jobs next."""
    while shop.queued and shop.serving < shop.workers:
        _start_emergency(yard, shop)
    while shop.busy < shop.workers:
        if not _start_planned(yard, shop, yard.free[shop.first_bench + shop.busy]):
            shop.calm = yard.run[0].now
            return
        shop.busy += 1


@hot
def draw_arrival(yard: Yard, shop: Record) -> None:
    shop.arrivals += STEP
    set_alarm(yard, shop.last_bench, yard.run[0].now + shop.gap * exponential(shop.arrivals))


@inner
def change_crew(yard: Yard, shop: Record) -> None:
    """Take every step in the crew that is due. Work that loses its worker is set aside."""
    now = yard.run[0].now
    while shop.next_change < shop.last_change and yard.changes[shop.next_change].time <= now:
        change = yard.changes[shop.next_change]
        if change.item < 0 or yard.choice[change.item] != IN_HOUSE:
            shop.workers += change.workers
        shop.next_change += 1
    more = shop.next_change < shop.last_change
    set_alarm(yard, shop.last_bench + 1, yard.changes[shop.next_change].time if more else math.inf)
    while shop.busy > max(shop.workers, shop.serving):
        place = _interrupt(yard, shop)
        _vacate(yard, shop, place)
        silence(yard, place)
    for place in range(shop.first_bench, shop.last_bench):
        if shop.busy > shop.workers and yard.alarms[place].what == EMERGENCY:
            yard.paused[shop.first_bench + shop.paused] = max(yard.alarms[place].time - now, 0.0)
            shop.paused += 1
            shop.queued += 1
            shop.serving -= 1
            _vacate(yard, shop, place)
            silence(yard, place)


@hot
def seed_emergencies(yard: Yard, shop: Record) -> None:
    shop.arrivals = mix(yard.run[0].stream + shop.key)
    shop.services = mix(shop.arrivals)


@inner
def open_shop(yard: Yard, shop: Record) -> None:
    shop.workers, shop.queued = shop.usual_workers, shop.emergencies_now
    shop.busy = shop.serving = shop.paused = shop.interrupted = 0
    shop.head, shop.next_change, shop.calm = shop.first_rank, shop.first_change, 0.0
    seed_emergencies(yard, shop)
    shop.unsettled = False
    for place in range(shop.first_bench, shop.last_bench):
        yard.free[place] = place
        yard.alarms[place].what, yard.alarms[place].shield = NOTHING, NEVER
    draw_arrival(yard, shop)
    change_crew(yard, shop)


@hot
def handle_event(yard: Yard, shop: Record, alarm: int, alone: bool) -> bool:
    """Whether the shop is settled: if nothing else happens now, a worker goes straight on."""
    what = yard.alarms[alarm].what
    if what == ARRIVAL:
        shop.queued += 1
        draw_arrival(yard, shop)
        return False
    if what == CREW:
        change_crew(yard, shop)
        return False
    if what == EMERGENCY:
        shop.serving -= 1
    else:
        finish(yard, index_of(what))
    if alone and not shop.queued and _start_planned(yard, shop, alarm):
        return True
    _vacate(yard, shop, alarm)
    return False


@inner
def count_idle(yard: Yard, now: float) -> None:
    """Add the spare worker-hours since the last event to the periods that they fall in."""
    run, edges = yard.run[0], yard.idle_edges
    periods, since = len(edges) - 1, run.now
    while run.period < periods and edges[run.period] < now:
        hours = min(now, edges[run.period + 1]) - max(since, edges[run.period])
        for index in range(len(yard.shops)):
            spare = yard.shops[index].workers - yard.shops[index].busy
            yard.idle[index * periods + run.period] += max(hours, 0.0) * spare
        if now < edges[run.period + 1]:
            return
        run.period += 1
