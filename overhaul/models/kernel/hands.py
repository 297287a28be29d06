"""Who works on what. Only `take` takes workers, and only `give_back` frees them."""

import math

import numpy as np

from overhaul.models.kernel.alarms import NEVER, set_alarm
from overhaul.models.kernel.compiling import hot, inner
from overhaul.models.kernel.draws import Bits, mix
from overhaul.models.kernel.layout import EMERGENCY, NOTHING, STARTED, Record, Yard
from overhaul.models.kernel.shifts import after, between

_SPREAD = Bits(0xD6E8FEB86659FD93)


@inner
def count_hours(yard: Yard, index: int) -> None:
    """Add the shop's idle and busy hours since they were last counted to their periods."""
    shop, now, periods = yard.shops[index], yard.run[0].now, len(yard.edges) - 1
    while shop.period < periods and shop.counted < now:
        until = min(now, yard.edges[shop.period + 1])
        hours = between(yard, shop.calendar, shop.counted, until)
        place = 2 * (index * periods + shop.period)
        yard.tally[place] += hours * (shop.workers - shop.busy)
        yard.tally[place + 1] += hours * shop.busy
        shop.period += until == yard.edges[shop.period + 1]
        shop.counted = until


@hot
def take(yard: Yard, shop: Record, place: int, what: int, key: Bits, count: int) -> int:
    """Put free workers on a need or an emergency, and give their bench. -1 takes a new one."""
    if place < 0:
        place = yard.free[shop.first_bench + shop.benches]
        shop.benches += 1
        bench = yard.alarms[place]
        bench.what, bench.key, bench.shield = what, key, NEVER if what == EMERGENCY else 0
    if yard.run[0].counting:
        count_hours(yard, yard.alarms[place].shop)
    yard.alarms[place].present += count
    shop.busy += count
    return place


@hot
def give_back(yard: Yard, shop: Record, place: int, count: int) -> None:
    """Free workers of a bench. If it is left empty, its alarm is still to be silenced."""
    bench = yard.alarms[place]
    if yard.run[0].counting:
        count_hours(yard, bench.shop)
    shop.busy -= count
    bench.present -= count
    if not bench.present:
        shop.benches -= 1
        yard.free[shop.first_bench + shop.benches] = place
        bench.what, bench.shield = NOTHING, NEVER


@hot
def silence(yard: Yard, place: int) -> None:
    """Stop the alarm of a bench that was left. Most are taken again at once, which resets it."""
    if yard.alarms[place].what == NOTHING:
        set_alarm(yard, place, math.inf)


@hot
def work_left(yard: Yard, job: Record) -> float:
    """Until the job's next stop, at its full pace."""
    if not job.pace:
        return job.left
    rings = yard.alarms[yard.needs[job.first_need].bench].time
    return max(between(yard, job.calendar, yard.run[0].now, rings), 0.0) * job.pace


@hot
def go_on(yard: Yard, job: Record) -> None:
    """Work off `job.left` at the pace of the scarcest shop."""
    job.pace = 1.0
    for index in range(job.first_need, job.last_need):
        need = yard.needs[index]
        present = yard.alarms[need.bench].present if need.bench >= 0 else 0
        if present < need.count:
            job.pace = min(job.pace, present / need.count)
    place = yard.needs[job.first_need].bench
    if job.pace:
        set_alarm(yard, place, after(yard, job.calendar, yard.run[0].now, job.left / job.pace))
    elif place >= 0:
        set_alarm(yard, place, math.inf)


@hot
def note_loan(yard: Yard, shop: Record, need: int) -> None:
    """One of this need's places is empty, and is the first to be filled."""
    yard.borrowed[shop.first_loan + shop.loans] = need
    shop.loans += 1


@hot
def _ticket(key: Bits, lottery: Bits) -> int:
    ticket = (key ^ lottery) * _SPREAD
    return int(np.int64((ticket ^ (ticket >> Bits(32))) * _SPREAD >> Bits(1)))


@hot
def _drawn_by_lot(yard: Yard, shop: Record) -> int:
    """Tickets go by job and not by bench, so two plans borrow from the same job where they can."""
    leaves, lowest = len(yard.alarms), NEVER
    lottery = mix(
        shop.arrivals ^ shop.services * _SPREAD + Bits(shop.loans + (shop.next_change << 20))
    )
    for place in range(shop.first_bench, shop.last_bench):
        bench = yard.alarms[place]
        lowest = min(lowest, _ticket(bench.key, lottery) & -leaves | place | bench.shield)
    for place in range(shop.first_bench, shop.last_bench if shop.gangs else 0):
        bench = yard.alarms[place]
        for mate in range(1, bench.present):
            lowest = min(lowest, _ticket(mix(bench.key + Bits(mate)), lottery) & -leaves | place)
    return lowest & (leaves - 1)


@inner
def _nearest_its_end(yard: Yard, shop: Record) -> int:
    nearest, least = 0, math.inf
    for place in range(shop.first_bench, shop.last_bench):
        if yard.alarms[place].what >= 0:
            index = yard.needs[yard.alarms[place].what].job
            left = work_left(yard, yard.jobs[index]) + yard.ties[index].beyond
            if left <= least:
                nearest, least = place, left
    return nearest


@hot
def borrow(yard: Yard, shop: Record) -> int:
    """Free one worker from planned work, and give the bench that they left."""
    by_rule = yard.run[0].least_work_left
    place = _nearest_its_end(yard, shop) if by_rule else _drawn_by_lot(yard, shop)
    index = yard.alarms[place].what
    need = yard.needs[index]
    job = yard.jobs[need.job]
    job.left = work_left(yard, job)
    give_back(yard, shop, place, 1)
    if yard.alarms[place].what == NOTHING:
        need.bench = -1
    note_loan(yard, shop, index)
    go_on(yard, job)
    return place


@hot
def refill(yard: Yard, shop: Record) -> None:
    """Send a free worker to the place that was borrowed last, unless its job has ended since."""
    shop.loans -= 1
    index = yard.borrowed[shop.first_loan + shop.loans]
    need = yard.needs[index]
    job = yard.jobs[need.job]
    if job.state == STARTED:
        job.left = work_left(yard, job)
        need.bench = take(yard, shop, need.bench, index, job.key, 1)
        go_on(yard, job)
