"""The jobs that are ready. Each stands in one lane: that of the need which last held it up.

A job cannot start before that need is met, so dispatching looks only into the lanes for which a
shop has enough free workers. A long list of gangs that do not fit then costs nothing.
"""

from numba.cpython.unsafe.numbers import trailing_zeros

from overhaul.models.kernel.compiling import hot, inner
from overhaul.models.kernel.layout import NO_RANK, READY, Record, Yard


@hot
def unsettle(yard: Yard, index: int) -> None:
    """Note that this shop's workers must choose again once this instant's events are over."""
    run = yard.run[0]
    yard.unsettled[run.unsettled] = index
    run.unsettled += not yard.shops[index].unsettled
    yard.shops[index].unsettled = True


@inner
def clear_queues(yard: Yard) -> None:
    for word in range(len(yard.waiting)):
        yard.waiting[word] = 0
    for index in range(len(yard.lanes)):
        yard.lanes[index].ready, yard.lanes[index].head = 0, NO_RANK
    for index in range(len(yard.shops)):
        yard.shops[index].barrier = NO_RANK
        unsettle(yard, index)


@hot
def join(yard: Yard, lane: Record, rank: int) -> None:
    yard.waiting[lane.first_word + (rank >> 6)] |= 1 << (rank & 63)
    lane.ready += 1
    lane.head = min(lane.head, rank)


@hot
def leave(yard: Yard, lane: Record, rank: int) -> None:
    yard.waiting[lane.first_word + (rank >> 6)] ^= 1 << (rank & 63)
    lane.ready -= 1


@hot
def next_ready(yard: Yard, lane: Record, rank: int) -> int:
    """The lane's first rank from this one on, or NO_RANK."""
    rank = max(rank, lane.head)
    first = rank == lane.head
    while rank >> 6 < yard.run[0].words:
        ahead = yard.waiting[lane.first_word + (rank >> 6)] >> (rank & 63)
        if ahead:
            rank += trailing_zeros(ahead)
            lane.head = rank if first else lane.head
            return rank
        rank = (rank | 63) + 1
    return NO_RANK


@hot
def enqueue(yard: Yard, job: Record) -> None:
    job.state = READY
    if not job.parked:
        job.lane = yard.needs[job.first_need].lane
        join(yard, yard.lanes[job.lane], job.rank)
        if job.reserve:
            _set_barriers(yard, job, True)


@hot
def dequeue(yard: Yard, job: Record) -> None:
    leave(yard, yard.lanes[job.lane], job.rank)
    if job.reserve:
        _set_barriers(yard, job, False)


@inner
def _set_barriers(yard: Yard, job: Record, reserving: bool) -> None:
    """The job begins or ceases to keep later ones out of its shops."""
    for k in range(job.first_need, job.last_need):
        shop = yard.shops[yard.needs[k].shop]
        lane = yard.lanes[shop.reserving]
        if reserving:
            join(yard, lane, job.rank)
        else:
            leave(yard, lane, job.rank)
            unsettle(yard, yard.needs[k].shop)
        shop.barrier = next_ready(yard, lane, 0)
