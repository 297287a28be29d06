"""What takes workers from planned jobs: emergencies, and changes of crew."""

import math

from overhaul.models.kernel.alarms import NEVER, set_alarm
from overhaul.models.kernel.compiling import hot, inner
from overhaul.models.kernel.draws import STEP, Bits, draw, exponential, mix, uniform
from overhaul.models.kernel.hands import borrow, count_hours, give_back, silence, take
from overhaul.models.kernel.layout import (
    EMERGENCY,
    EXPONENTIAL,
    IN_HOUSE,
    NOTHING,
    Record,
    Yard,
)
from overhaul.models.kernel.shifts import after, between

CREW_DELAY = 2e-7
"""A crew's alarm rings this much late, so that a job that ends as they leave has been finished."""

_BURST = Bits(0xC2B2AE3D27D4EB4F)


@hot
def seed_emergencies(yard: Yard, shop: Record) -> None:
    shop.arrivals = mix(yard.run[0].stream + shop.key)
    shop.services = mix(shop.arrivals)


@hot
def emergency_gap(shop: Record, source: Bits) -> float:
    """Bursts come at random, and each emergency brings another with the chance `again`."""
    if shop.again and uniform(source ^ _BURST) < shop.again:
        return 0.0
    return shop.gap * exponential(source)


@hot
def emergency_hours(yard: Yard, shop: Record, source: Bits) -> float:
    law = yard.laws[shop.law]
    if law.kind == EXPONENTIAL:
        return law.scale * exponential(source + law.key)
    return draw(law, yard.tables, source)


@hot
def await_emergency(yard: Yard, shop: Record, gap: float) -> None:
    set_alarm(yard, shop.last_bench, after(yard, shop.calendar, yard.run[0].now, gap))


@hot
def start_emergency(yard: Yard, shop: Record) -> None:
    """The first that waits takes a free worker, or else borrows one."""
    if shop.busy == shop.workers:
        borrow(yard, shop)
    if shop.paused:
        shop.paused -= 1
        hours = yard.paused[shop.first_bench + shop.paused]
    else:
        shop.services += STEP
        hours = emergency_hours(yard, shop, shop.services)
    shop.queued -= 1
    shop.serving += 1
    place = take(yard, shop, -1, EMERGENCY, Bits(0), 1)
    set_alarm(yard, place, after(yard, shop.calendar, yard.run[0].now, hours))


@inner
def change_crew(yard: Yard, index: int) -> None:
    """Take every step in the crew that is due. Planned work is set aside before emergencies."""
    shop, now = yard.shops[index], yard.run[0].now
    count_hours(yard, index)
    rings = math.inf
    while shop.next_change < shop.last_change and rings == math.inf:
        change = yard.changes[shop.next_change]
        if change.time > now + CREW_DELAY:
            rings = change.time + CREW_DELAY
        else:
            shop.next_change += 1
            if change.item < 0 or yard.choice[change.item] != IN_HOUSE:
                shop.workers += change.workers
    set_alarm(yard, shop.last_bench + 1, rings)
    while shop.busy > max(shop.workers, shop.serving):
        silence(yard, borrow(yard, shop))
    for place in range(shop.first_bench, shop.last_bench if shop.busy > shop.workers else 0):
        if shop.busy > shop.workers and yard.alarms[place].what == EMERGENCY:
            left = between(yard, shop.calendar, now, yard.alarms[place].time)
            yard.paused[shop.first_bench + shop.paused] = max(left, 0.0)
            shop.paused += 1
            shop.queued += 1
            shop.serving -= 1
            give_back(yard, shop, place, 1)
            silence(yard, place)


@inner
def open_shop(yard: Yard, index: int) -> None:
    """The shop at time zero, with nobody at work."""
    shop = yard.shops[index]
    shop.workers, shop.queued = shop.usual_workers, shop.emergencies_now
    shop.busy = shop.benches = shop.serving = shop.paused = shop.loans = shop.period = 0
    shop.next_change, shop.counted = shop.first_change, 0.0
    shop.unsettled = shop.asleep = False
    for place in range(shop.first_bench, shop.last_bench):
        bench = yard.alarms[place]
        yard.free[place] = place
        bench.what, bench.shield, bench.present = NOTHING, NEVER, 0
    seed_emergencies(yard, shop)
    shop.arrivals += STEP
    if shop.gap < math.inf:
        await_emergency(yard, shop, shop.gap * exponential(shop.arrivals))
    if shop.first_change < shop.last_change:
        change_crew(yard, index)
